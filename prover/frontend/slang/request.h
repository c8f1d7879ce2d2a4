// What src/bridge.rs asks for. The two sides must agree on these layouts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace crr {

template<typename T>
struct Slice {
    const T* data;
    size_t size;

    std::span<const T> items() const { return {data, size}; }
};

struct Text {
    const char* data;
    size_t size;

    std::string_view view() const { return {data, size}; }
};

struct Source {
    uint32_t file;
    Text name;
    Text text;
};

struct Parameter {
    Text name;
    Text value;
};

enum class Task : uint32_t { Preprocess, Compile, ListOperators };

struct Request {
    Task task;
    Slice<Source> sources;
    // The first has the parameters and the reset.
    Slice<Text> tops;
    Slice<Parameter> parameters;
    Text reset;
    // The modules of `--blackbox`.
    Slice<Text> boxes;
    void* context;
    // If it fails, the text of `found` is the cause.
    bool (*include)(void* context, uint32_t from, Text name, Source* found);
    void (*reply)(void* context, bool isDone, Text json);
};

} // namespace crr
