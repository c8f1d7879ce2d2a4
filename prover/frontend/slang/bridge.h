// The parts of the bridge between slang and crr. docs/architecture.md says how they fit.
#pragma once

#include <memory>
#include <stdexcept>

#include "slang/ast/Compilation.h"
#include "slang/syntax/AllSyntax.h"
#include "slang/syntax/SyntaxTree.h"
#include "sources.h"

namespace crr {

// Ends the request. Its text is for the user.
struct Refusal : std::runtime_error {
    using std::runtime_error::runtime_error;
};

void preprocess(Sources& sources, Json& out);

// Calls `visit` for each node, parents first.
void walk(const syntax::SyntaxNode& root, function_ref<void(const syntax::SyntaxNode&)> visit);

// As in `$display`. Empty for any other node.
std::string_view systemName(const syntax::SyntaxNode& node);
// Whether a system task only prints.
bool isMessage(std::string_view name);

// Changes to the syntax tree, made before it is elaborated.
class Edits {
public:
    // Stands for `$global_clock` where no global clocking is declared, as Yosys allows.
    static constexpr std::string_view globalClock = "$crr_global_clock";

    Edits(Sources& sources, syntax::SyntaxTree& tree) : sources(sources), tree(tree) {}

    void setParameter(std::string_view module, std::string_view name, std::string_view value);
    // Moves the checks of `--assume` and `--assert` from their own modules into this one.
    void addGivenChecks(std::string_view module);

    // Leaves only the declarations of each black box. Refuses one that acts other than by its ports.
    void emptyBlackBoxes();

    // Lets a bind in one top module name an instance of another, as commercial tools do.
    void completeBindTargets(std::span<const Text> tops);
    // Allows what Yosys does, and a little of the standard that slang does not. Drops the errors.
    void allowMore(std::vector<Message>& errors);
    // Empties the arguments of messages that have these errors. Returns whether that mends all.
    bool dropFaultyMessageArguments(const std::vector<Message>& errors);
    // Nothing, if the text is not one expression.
    syntax::ExpressionSyntax* expression(std::string_view text);

private:
    Sources& sources;
    syntax::SyntaxTree& tree;
    std::vector<std::shared_ptr<syntax::SyntaxTree>> snippets;
};

// Every check and bind of the syntax tree, and how often the elaborated design has it. This
// shares no code with the translation, whose result is compared with it.
class Census {
public:
    Census(const Sources& sources, const syntax::SyntaxNode& root);

    // The index of the site that a statement, call or bind is.
    std::optional<size_t> find(const syntax::SyntaxNode* syntax) const;
    // The bind that made an instance.
    std::optional<size_t> bindOf(const ast::Symbol& instance) const;
    void count(const ast::RootSymbol& root);
    void write(Json& out) const;

private:
    struct Site {
        const syntax::SyntaxNode* syntax;
        const char* kind;
        SourceLocation location;
        std::string_view label;
        // In procedures or, for a bind, as instances.
        size_t count = 0;
        // Whether it stands in a function or task that the design calls.
        bool isCalled = false;
    };

    struct Counter;

    const Sources& sources;
    std::vector<Site> sites;
    std::unordered_map<const syntax::SyntaxNode*, size_t> indices;
};

void writeModel(const Sources& sources, const Census& census, ast::Compilation& compilation,
                std::span<const ast::InstanceSymbol* const> tops, const ast::Expression* reset,
                Json& out);

void listOperators(Json& out);

} // namespace crr
