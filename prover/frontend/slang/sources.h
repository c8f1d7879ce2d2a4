// Gives slang the texts that crr has read, and leads from its locations back to files and lines.
#pragma once

#include <algorithm>
#include <string>
#include <unordered_map>
#include <vector>

#include "json.h"
#include "request.h"
#include "slang/diagnostics/Diagnostics.h"
#include "slang/text/SourceManager.h"
#include "slang/util/Bag.h"

namespace crr {

using namespace slang;

struct Place {
    uint32_t file = 0;
    uint32_t line = 0;

    bool operator==(const Place&) const = default;
};

struct Message {
    SourceLocation location;
    std::string code;
    std::string text;
};

class Sources {
public:
    SourceManager manager;
    std::vector<SourceBuffer> buffers;
    Bag options;

    explicit Sources(const Request& request);

    bool isBlackBox(std::string_view module) const {
        return std::ranges::count(request.boxes.items(), module, &Text::view) > 0;
    }

    // What a macro gives stands on the last line of the macro's use.
    Place place(SourceLocation location) const;

    auto at(Json& out, SourceLocation location) const {
        return [&out, found = place(location)] { out.tuple(found.file, found.line); };
    }

    SourceManager::BufferOrError include(std::string_view name, SourceLocation from);

    // The diagnostics that refuse the design, or else those that its user should hear of.
    std::vector<Message> errors(const Diagnostics& all) const;
    std::vector<Message> warnings(const Diagnostics& all) const;

    void write(Json& out, const std::vector<Message>& messages) const;

private:
    struct File {
        uint32_t id;
        std::vector<size_t> lineStarts;
    };

    const Request& request;
    std::unordered_map<uint32_t, File> files;
    std::vector<Message> failedIncludes;

    SourceBuffer add(const Source& source, SourceLocation includedFrom);
};

} // namespace crr
