#include "sources.h"

#include "slang/diagnostics/AllDiags.h"
#include "slang/diagnostics/DiagnosticEngine.h"
#include "slang/driver/CompatSettings.h"
#include "slang/parsing/Lexer.h"
#include "slang/parsing/Parser.h"
#include "slang/parsing/Preprocessor.h"

namespace crr {

// A process serves one request.
static Sources* current;

// build.rs makes slang call this for each `include.
SourceManager::BufferOrError readHeader(std::string_view name, SourceLocation from) {
    return current->include(name, from);
}

Sources::Sources(const Request& request) : request(request) {
    current = this;
    // `__FILE__` has no folder then, so the circuit does not depend on where the sources lie.
    manager.setDisableProximatePaths(true);
    for (auto& source : request.sources.items())
        buffers.push_back(add(source, {}));
    options.insertOrGet<parsing::LexerOptions>().languageVersion = LanguageVersion::v1800_2023;
    options.insertOrGet<parsing::ParserOptions>().languageVersion = LanguageVersion::v1800_2023;
    auto& preprocessor = options.insertOrGet<parsing::PreprocessorOptions>();
    preprocessor.languageVersion = LanguageVersion::v1800_2023;
    preprocessor.maxIncludeDepth = 200;
}

SourceBuffer Sources::add(const Source& source, SourceLocation includedFrom) {
    auto text = source.text.view();
    // slang wants a path of its own for each buffer.
    auto path = std::to_string(files.size()) + "/" + std::string(source.name.view());
    auto buffer = manager.assignText(path, text, includedFrom);
    File file{source.file, {0}};
    for (size_t end = text.find('\n'); end != text.npos; end = text.find('\n', end + 1))
        file.lineStarts.push_back(end + 1);
    files.emplace(buffer.id.getId(), std::move(file));
    return buffer;
}

SourceManager::BufferOrError Sources::include(std::string_view name, SourceLocation from) {
    Source found{};
    if (request.include(request.context, place(from).file, {name.data(), name.size()}, &found))
        return add(found, from);
    failedIncludes.push_back({from, "Include", std::string(found.text.view())});
    return nonstd::make_unexpected(make_error_code(std::errc::no_such_file_or_directory));
}

Place Sources::place(SourceLocation location) const {
    if (!location || location == SourceLocation::NoLocation)
        return {};
    auto file = files.find(location.buffer().getId());
    while (file == files.end() && manager.isMacroLoc(location)) {
        location = manager.getExpansionRange(location).end();
        file = files.find(location.buffer().getId());
    }
    if (file == files.end())
        return {};
    auto& starts = file->second.lineStarts;
    auto line = std::ranges::upper_bound(starts, location.offset()) - starts.begin();
    return {file->second.id, uint32_t(line)};
}

static Message describe(DiagnosticEngine& engine, const Diagnostic& diagnostic) {
    return {diagnostic.location, std::string(toString(diagnostic.code)),
            engine.formatMessage(diagnostic)};
}

std::vector<Message> Sources::errors(const Diagnostics& all) const {
    DiagnosticEngine engine(manager);
    driver::CompatSettings commercial;
    commercial.setMode(driver::CompatMode::Vcs);
    commercial.configureDiagnostics(engine);
    // slang would go on without a part of the user's text.
    for (auto code : {diag::ProtectedEnvelope, diag::ParameterDoesNotExist,
                      diag::RedefinitionDifferentType, diag::RangeSelectReversed,
                      diag::MemberImplNotFound, diag::UsedBeforeDeclared})
        engine.setSeverity(code, DiagnosticSeverity::Error);

    auto found = failedIncludes;
    for (auto& diagnostic : all) {
        auto severity = engine.getSeverity(diagnostic.code, diagnostic.location);
        if (diagnostic.code == diag::UnknownModule) {
            auto name = std::get_if<std::string>(&diagnostic.args[0]);
            if (name && isBlackBox(*name))
                continue;
        }
        if (severity >= DiagnosticSeverity::Error &&
            diagnostic.code != diag::CouldNotOpenIncludeFile)
            found.push_back(describe(engine, diagnostic));
    }
    return found;
}

std::vector<Message> Sources::warnings(const Diagnostics& all) const {
    DiagnosticEngine engine(manager);
    std::vector<Message> found;
    for (auto& diagnostic : all) {
        if (diagnostic.code == diag::Redefinition || diagnostic.code == diag::WarningTask)
            found.push_back(describe(engine, diagnostic));
    }
    return found;
}

void Sources::write(Json& out, const std::vector<Message>& messages) const {
    out.value(out.each(messages, [&](const Message& message) {
        out.object("at", at(out, message.location), "code", message.code, "text", message.text);
    }));
}

} // namespace crr
