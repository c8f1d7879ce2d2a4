// Writes slang's elaborated design as the types of src/slang/model/.
//
// Each `switch` here names every kind of its enum and has no default, and build.rs makes a missing
// case an error. So a slang with a new kind of node does not build until it has a meaning here.
#pragma once

#include <deque>

#include "bridge.h"
#include "slang/ast/ASTVisitor.h"

namespace crr {

using namespace ast;

class ModelWriter {
public:
    ModelWriter(const Sources& sources, const Census& census, Compilation& compilation, Json& out) :
        sources(sources), census(census), compilation(compilation), out(out) {}

    void writeDesign(std::span<const InstanceSymbol* const> tops, const Expression* reset);

private:
    // What an expression's value depends on. Later ones include the earlier.
    enum class Dependence { Constants, Calls, Variables };

    // Gives each thing an index, in the order of their first mentions.
    template<typename T>
    struct Table {
        std::unordered_map<const T*, size_t> indices;
        std::deque<const T*> items;

        size_t operator()(const T& item) {
            auto [entry, isNew] = indices.try_emplace(&item, items.size());
            if (isNew)
                items.push_back(&item);
            return entry->second;
        }
    };

    const Sources& sources;
    const Census& census;
    Compilation& compilation;
    Json& out;

    Table<ValueSymbol> symbolId;
    Table<SubroutineSymbol> subroutineId;
    Table<Symbol> blockId;
    Table<syntax::SyntaxNode> declarationId;
    std::unordered_map<const Type*, size_t> typeIds;
    std::unordered_map<std::string, size_t> typesByText;
    Json types;
    std::unordered_map<const Expression*, Dependence> dependences;
    std::unordered_set<const Expression*> writtenActions;
    // How many calls and assignments have been written.
    size_t actions = 0;
    size_t depth = 0;

    auto at(SourceLocation location) { return sources.at(out, location); }

    // These make a field's value of a node, of one that may be missing, and of a list.
    auto one(const auto& node) {
        return [this, &node] { write(node); };
    }
    auto maybe(const auto* node) {
        return [this, node] { node ? write(*node) : out.value(nullptr); };
    }
    auto all(auto nodes) {
        return [this, nodes] {
            out.list([&] {
                for (auto node : nodes)
                    write(*node);
            });
        };
    }
    auto index(std::optional<size_t> found) {
        return [this, found] { found ? out.value(*found) : out.value(nullptr); };
    }

    // types.cpp
    size_t typeId(const Type& type);
    void describe(const Type& type, Json& entry);
    ConstantValue evaluate(const Expression& expression);
    // From the left. Nothing, if the value is no fixed number of bits.
    static std::optional<std::string> digits(const ConstantValue& value, const Type& type);

    // expressions.cpp
    Dependence dependence(const Expression& expression);
    void write(const Expression& expression);
    void writeTyped(const Expression& expression, function_ref<void()> writeKind);
    void writeKind(const Expression& expression);
    void writeName(const ValueSymbol& symbol, bool isHierarchical);
    void writeCall(const CallExpression& call);
    void writeSlice(const RangeSelectExpression& slice);
    void writeOther(const Expression& expression, const char* kind);
    size_t declarationAround(const CallExpression& inferred);

    // statements.cpp
    void write(const Statement& statement);
    void writeKind(const Statement& statement);
    void writeCase(const CaseStatement& statement);
    void writeQualifier(UniquePriorityCheck check, const Statement& statement);
    void writeOther(const Statement& statement, const char* kind);
    void write(const TimingControl& timing);
    void writeEvents(const TimingControl& timing);
    void writeSignalEvent(const SignalEventControl& event);
    void writeDelay(std::initializer_list<const Expression*> amounts);

    // properties.cpp
    void write(const AssertionExpr& property);
    void writeKind(const AssertionExpr& property);
    void write(const AssertionInstanceExpression& instance);
    void write(const SequenceRange& range);
    void write(const SequenceRepetition& repetition);

    // members.cpp
    void write(const Scope& scope);
    void writeMember(const Symbol& member);
    void writeBlackBox(const UninstantiatedDefSymbol& instance);
    void writeInstances(const Symbol& symbol, const std::string& name);
    void writeInstance(const InstanceSymbol& instance, const std::string& name);
    void writeChecker(const CheckerInstanceSymbol& checker, const std::string& name);
    void writePort(const PortSymbol& port, const Expression* outer);
    void writeOpenInterface(const Symbol& symbol, const std::string& name);
    void writeInitializer(const ValueSymbol& variable, const Expression* initializer);
    void writeUnsupported(const Symbol& member, const char* kind);
    void writeSymbol(const ValueSymbol& symbol);
    void writeSubroutine(const SubroutineSymbol& subroutine);
    void writeStatics(const Scope& scope);

    // unscheduled.cpp
    struct Unscheduled;
    static bool isAction(const Expression& expression);
    void writeUnscheduled();
};

// Calls `expression` or `statement` for each direct child of a node.
struct Children {
    function_ref<void(const Expression&)> expression;
    function_ref<void(const Statement&)> statement;
    bool isInside = false;

    template<typename T>
    void visit(const T& node) {
        if (!isInside || !(std::is_base_of_v<Expression, T> || std::is_base_of_v<Statement, T>)) {
            isInside = true;
            if constexpr (requires { node.visitExprs(*this); })
                node.visitExprs(*this);
            if constexpr (requires { node.visitStmts(*this); })
                node.visitStmts(*this);
        } else if constexpr (std::is_base_of_v<Expression, T>) {
            expression(node);
        } else if constexpr (std::is_base_of_v<Statement, T>) {
            statement(node);
        }
    }
};

} // namespace crr
