// Writes the JSON that design/slang/model.rs reads.
#pragma once

#include <concepts>
#include <cstdio>
#include <string>
#include <string_view>

namespace crr {

class Json {
public:
    std::string text;

    // A value is a flag, a number, a string, or a function that writes one.
    void value(bool flag) { raw(flag ? "true" : "false"); }
    void value(std::integral auto number) { raw(std::to_string(number)); }
    void value(std::nullptr_t) { raw("null"); }
    void value(const char* string) { value(std::string_view(string)); }
    void value(const std::string& string) { value(std::string_view(string)); }
    void value(std::invocable auto&& write) { write(); }

    void value(double number) {
        char digits[32];
        std::snprintf(digits, sizeof digits, "%.17g", number);
        raw(digits);
    }

    void value(std::string_view string) {
        raw("\"");
        for (char letter : string) {
            if (letter == '"' || letter == '\\' || (letter >= 0 && letter < ' ')) {
                char escape[8];
                std::snprintf(escape, sizeof escape, "\\u%04x", letter);
                text += escape;
            } else {
                text += letter;
            }
        }
        text += '"';
    }

    void raw(std::string_view json) {
        if (!text.empty() && text.back() != '[' && text.back() != '{' && text.back() != ':')
            text += ',';
        text += json;
    }

    // Takes each key, and then its value.
    void object(auto&&... fields) {
        raw("{");
        entries(fields...);
        text += '}';
    }

    void tuple(auto&&... items) {
        raw("[");
        (value(items), ...);
        text += ']';
    }

    // A variant of a Rust enum that has named fields.
    void variant(const char* name, auto&&... fields) {
        object(name, [&] { object(fields...); });
    }

    // A list of whatever `write` writes.
    void list(std::invocable auto&& write) { tuple(write); }

    auto each(const auto& items, auto write) {
        return [this, &items, write] {
            list([&] {
                for (auto&& item : items)
                    write(item);
            });
        };
    }

private:
    void entries() {}

    void entries(const char* key, auto&& first, auto&&... rest) {
        raw("\"");
        text += key;
        text += "\":";
        value(first);
        entries(rest...);
    }
};

} // namespace crr
