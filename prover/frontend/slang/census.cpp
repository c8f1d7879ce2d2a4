#include <unordered_set>

#include "bridge.h"
#include "slang/ast/ASTVisitor.h"

namespace crr {

using namespace ast;
using namespace syntax;
using parsing::Token;
using parsing::TokenKind;

namespace {

const char* assertionKind(Token keyword) {
    if (keyword.kind == TokenKind::CoverKeyword)
        return "cover";
    bool isAssumed = keyword.kind == TokenKind::AssumeKeyword ||
                     keyword.kind == TokenKind::RestrictKeyword;
    return isAssumed ? "assume" : "assert";
}

bool isError(Token name) {
    return name.valueText() == "$error" || name.valueText() == "$fatal";
}

struct Surroundings {
    // The innermost module, interface, program or checker.
    std::string_view unit;
    const char* holder = "Module";
    // Whether it stands in the `else` of an assertion.
    bool isReport = false;
};

Surroundings surroundings(const SyntaxNode& site) {
    Surroundings found;
    auto hold = [&](const char* holder) {
        found.holder = found.holder == "Module"sv ? holder : found.holder;
    };
    if (site.kind == SyntaxKind::ElabSystemTask)
        hold("Elaboration");
    for (const SyntaxNode* node = site.parent; node && found.unit.empty(); node = node->parent) {
        auto kind = node->kind;
        found.isReport |= kind == SyntaxKind::ElseClause &&
                          node->parent->kind == SyntaxKind::ActionBlock;
        if (kind == SyntaxKind::FunctionDeclaration || kind == SyntaxKind::TaskDeclaration)
            hold("Subroutine");
        else if (kind == SyntaxKind::PropertyDeclaration || kind == SyntaxKind::SequenceDeclaration)
            hold("Property");
        else if (kind == SyntaxKind::CovergroupDeclaration)
            hold("Covergroup");
        else if (kind == SyntaxKind::IfGenerate || kind == SyntaxKind::CaseGenerate ||
                 kind == SyntaxKind::LoopGenerate)
            hold("Generate");
        else if (auto checker = node->as_if<CheckerDeclarationSyntax>())
            found.unit = checker->name.valueText();
        else if (ModuleDeclarationSyntax::isKind(kind) && kind != SyntaxKind::PackageDeclaration)
            found.unit = node->as<ModuleDeclarationSyntax>().header->name.valueText();
    }
    return found;
}

} // namespace

Census::Census(const Sources& sources, const SyntaxNode& root) : sources(sources) {
    walk(root, [&](const SyntaxNode& node) {
        // An assertion stands on its last line, not counting its action block.
        auto add = [&](const char* kind, Token last) {
            auto statement = node.as_if<StatementSyntax>();
            auto label = statement && statement->label ? statement->label->name.valueText() : "";
            indices.emplace(&node, sites.size());
            sites.push_back({&node, kind, last.location(), label});
        };
        if (auto it = node.as_if<ImmediateAssertionStatementSyntax>())
            add(assertionKind(it->keyword), it->expr->closeParen);
        else if (auto it = node.as_if<ConcurrentAssertionStatementSyntax>())
            add(assertionKind(it->keyword), it->closeParen);
        else if (auto it = node.as_if<ConditionalStatementSyntax>(); it && it->uniqueOrPriority)
            add("qualifier", it->uniqueOrPriority);
        else if (auto it = node.as_if<CaseStatementSyntax>(); it && it->uniqueOrPriority)
            add("qualifier", it->uniqueOrPriority);
        else if (auto it = node.as_if<SystemNameSyntax>(); it && isError(it->systemIdentifier))
            add("error", it->systemIdentifier);
        else if (auto it = node.as_if<ElabSystemTaskSyntax>(); it && isError(it->name))
            add("error", it->name);
        else if (auto it = node.as_if<CoverageBinsSyntax>();
                 it && it->keyword.kind == TokenKind::IllegalBinsKeyword)
            add("error", it->keyword);
        else if (auto it = node.as_if<BindDirectiveSyntax>())
            add("bind", it->bind);
    });
}

std::optional<size_t> Census::find(const SyntaxNode* syntax) const {
    if (auto call = syntax ? syntax->as_if<InvocationExpressionSyntax>() : nullptr)
        syntax = call->left;
    auto found = indices.find(syntax);
    return found == indices.end() ? std::nullopt : std::optional(found->second);
}

std::optional<size_t> Census::bindOf(const Symbol& instance) const {
    const SyntaxNode* node = instance.getSyntax();
    for (int up = 0; node && up < 2; up++)
        node = node->parent;
    return node && node->kind == SyntaxKind::BindDirective ? find(node) : std::nullopt;
}

struct Census::Counter
    : ASTVisitor<Counter, VisitFlags(int(VisitFlags::AllGood) | int(VisitFlags::Bad))> {
    Census& census;
    std::unordered_set<const SubroutineSymbol*> called;
    bool isInCall = false;

    explicit Counter(Census& census) : census(census) {}

    void note(std::optional<size_t> index) {
        if (index && isInCall)
            census.sites[*index].isCalled = true;
        else if (index)
            census.sites[*index].count++;
    }

    template<std::derived_from<Statement> T>
    void handle(const T& statement) {
        if constexpr (std::is_same_v<T, InvalidStatement>) {
            if (statement.child)
                statement.child->visit(*this);
        } else {
            // The block that a label makes has the syntax of its statement.
            if constexpr (!std::is_same_v<T, BlockStatement> && !std::is_same_v<T, StatementList>)
                note(census.find(statement.syntax));
            visitDefault(statement);
        }
    }

    template<std::derived_from<Expression> T>
    void handle(const T& expression) {
        // What slang has evaluated may be a bound or a count, and never run.
        if (expression.getConstant())
            return;
        if constexpr (std::is_same_v<T, CallExpression>)
            follow(expression);
        visitDefault(expression);
    }

    void follow(const CallExpression& call) {
        if (call.isSystemCall())
            return note(census.find(call.syntax));
        auto subroutine = std::get<0>(call.subroutine);
        if (called.insert(subroutine).second) {
            bool outer = std::exchange(isInCall, true);
            subroutine->getBody().visit(*this);
            isInCall = outer;
        }
    }

    template<std::derived_from<Symbol> T>
    void handle(const T& symbol) {
        if constexpr (std::is_same_v<T, GenerateBlockSymbol>) {
            if (symbol.isUninstantiated)
                return;
        } else if constexpr (std::is_base_of_v<InstanceSymbolBase, T>) {
            note(census.bindOf(symbol));
        }
        // Declarations run only where they are used.
        constexpr bool isDeclaration =
            std::is_base_of_v<Type, T> || std::is_base_of_v<ParameterSymbolBase, T> ||
            IsAnyOf<T, SubroutineSymbol, MethodPrototypeSymbol, GenericClassDefSymbol,
                    CheckerSymbol, PropertySymbol, SequenceSymbol, LetDeclSymbol, DefParamSymbol,
                    SpecifyBlockSymbol, AnonymousProgramSymbol, ModportSymbol, ClockingBlockSymbol,
                    PortSymbol>;
        if constexpr (!isDeclaration)
            visitDefault(symbol);
    }
};

void Census::count(const RootSymbol& root) {
    Counter counter(*this);
    root.visit(counter);
}

void Census::write(Json& out) const {
    out.value(out.each(sites, [&](const Site& site) {
        auto [unit, holder, isReport] = surroundings(*site.syntax);
        auto bind = site.syntax->as_if<BindDirectiveSyntax>();
        auto name = bind ? bind->target->as_if<IdentifierNameSyntax>() : nullptr;
        out.object("kind", site.kind, "at", sources.at(out, site.location), "label", site.label,
                   "unit", unit, "holder", holder, "is_report", isReport, "target",
                   name ? name->identifier.valueText() : "", "count", site.count, "is_called",
                   site.isCalled);
    }));
}

} // namespace crr
