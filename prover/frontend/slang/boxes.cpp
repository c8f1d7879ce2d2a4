// Black boxes that have a source. What is left out of one is never elaborated, so its effects
// are judged by names alone, which errs on the side of more.
#include <map>
#include <set>

#include "bridge.h"

namespace crr {

using namespace syntax;

namespace {

bool mayBeAssignedOrCalled(const SyntaxNode& name) {
    using enum SyntaxKind;
    static constexpr SyntaxKind wrappers[] = {
        ScopedName, MemberAccessExpression, ElementSelectExpression, ParenthesizedExpression,
        ConcatenationExpression, StreamExpression, StreamingConcatenationExpression,
        SimpleAssignmentPattern, AssignmentPatternExpression, SimpleSequenceExpr,
        SimplePropertyExpr, OrderedArgument, NamedArgument, ArgumentList};
    static constexpr SyntaxKind assigning[] = {
        ExpressionStatement, ProceduralAssignStatement, ProceduralForceStatement,
        PostincrementExpression, PostdecrementExpression, UnaryPreincrementExpression,
        UnaryPredecrementExpression, OrderedPortConnection, NamedPortConnection,
        DefParamAssignment, NetAlias};
    auto part = &name;
    while (std::ranges::count(wrappers, part->parent->kind) > 0)
        part = part->parent;
    const SyntaxNode& whole = *part->parent;
    if (auto call = whole.as_if<InvocationExpressionSyntax>())
        return !isMessage(systemName(*call->left));
    if (SyntaxFacts::isAssignmentOperator(whole.kind))
        return whole.as<BinaryExpressionSyntax>().left == part;
    return std::ranges::count(assigning, whole.kind) > 0;
}

// Of a variable, subroutine, instance or block.
std::string_view declaredName(const SyntaxNode& node) {
    if (auto variable = node.as_if<DeclaratorSyntax>())
        return variable->name.valueText();
    if (auto subroutine = node.as_if<FunctionDeclarationSyntax>())
        return subroutine->prototype->name->getLastToken().valueText();
    if (auto instance = node.as_if<InstanceNameSyntax>())
        return instance->name.valueText();
    if (auto block = node.as_if<NamedBlockClauseSyntax>())
        return block->name.valueText();
    if (auto label = node.as_if<NamedLabelSyntax>())
        return label->name.valueText();
    auto header = node.as_if<ModuleHeaderSyntax>();
    return header ? header->name.valueText() : "";
}

// The names by which a module can reach past its ports (IEEE 1800, 23.8 and 26.3).
class Outside {
public:
    explicit Outside(const SyntaxNode& root) {
        walk(root, [&](const SyntaxNode& node) { add(node); });
    }

    void refuseEffectsOf(const ModuleDeclarationSyntax& box) const {
        std::vector<const SyntaxNode*> open{&box};
        std::set<const SyntaxNode*> seen{&box};
        auto enter = [&](auto& all, std::string_view name) {
            for (auto [it, end] = all.equal_range(name); it != end; ++it) {
                if (seen.insert(it->second).second)
                    open.push_back(it->second);
            }
        };
        for (size_t next = 0; next < open.size(); next++) {
            std::set<std::string_view> own;
            walk(*open[next], [&](const SyntaxNode& node) { own.insert(declaredName(node)); });
            walk(*open[next], [&](const SyntaxNode& node) {
                if (auto instances = node.as_if<HierarchyInstantiationSyntax>())
                    return enter(units, instances->type.valueText());
                if (node.kind != SyntaxKind::IdentifierName && node.kind != SyntaxKind::RootScope &&
                    node.kind != SyntaxKind::IdentifierSelectName)
                    return;
                auto name = node.getFirstToken().valueText();
                enter(sharedSubroutines, name);
                if (isOutside(node, own.contains(name)) && mayBeAssignedOrCalled(node)) {
                    throw Refusal("the black box " + std::string(box.header->name.valueText()) +
                                  " may act on `" + std::string(name) +
                                  "`, which is none of its ports: use --cut on what it drives");
                }
            });
        }
    }

private:
    std::multimap<std::string_view, const SyntaxNode*> units, sharedSubroutines;
    std::set<std::string_view> sharedVariables, scopes{"$root"}, subroutinesOfUnits;

    static bool isShared(const SyntaxNode& member) {
        return member.parent->kind == SyntaxKind::PackageDeclaration ||
               member.parent->kind == SyntaxKind::CompilationUnit;
    }

    void add(const SyntaxNode& node) {
        auto name = declaredName(node);
        if (name.empty())
            return;
        if (node.kind == SyntaxKind::Declarator) {
            auto kind = node.parent->kind;
            if ((kind == SyntaxKind::DataDeclaration || kind == SyntaxKind::NetDeclaration) &&
                isShared(*node.parent))
                sharedVariables.insert(name);
        } else if (!FunctionDeclarationSyntax::isKind(node.kind)) {
            scopes.insert(name);
            if (ModuleHeaderSyntax::isKind(node.kind))
                units.emplace(name, node.parent);
        } else if (isShared(node)) {
            sharedSubroutines.emplace(name, &node);
        } else {
            subroutinesOfUnits.insert(name);
        }
    }

    bool isOutside(const SyntaxNode& node, bool isOwn) const {
        auto name = node.getFirstToken().valueText();
        auto path = node.parent->as_if<ScopedNameSyntax>();
        bool isDotted = path && path->separator.kind == parsing::TokenKind::Dot;
        if (path && path->right == &node)
            return !isDotted && sharedVariables.contains(name);
        if (isOwn || (path && !isDotted))
            return false;
        return sharedVariables.contains(name) || (isDotted && scopes.contains(name)) ||
               (subroutinesOfUnits.contains(name) && !sharedSubroutines.contains(name) &&
                isCalled(node));
    }

    static bool isCalled(const SyntaxNode& name) {
        return name.parent->kind == SyntaxKind::InvocationExpression ||
               name.parent->kind == SyntaxKind::ExpressionStatement;
    }
};

} // namespace

void Edits::emptyBlackBoxes() {
    using enum SyntaxKind;
    // What the ports may need, and what the rest of the design may name.
    static constexpr SyntaxKind declarations[] = {
        PortDeclaration,     DataDeclaration,           NetDeclaration,
        TypedefDeclaration,  ForwardTypedefDeclaration, ParameterDeclarationStatement,
        FunctionDeclaration, PackageImportDeclaration,  LetDeclaration};
    std::vector<ModuleDeclarationSyntax*> boxes;
    for (auto member : tree.root().as<CompilationUnitSyntax>().members) {
        auto unit = member->as_if<ModuleDeclarationSyntax>();
        if (unit && unit->kind == ModuleDeclaration &&
            sources.isBlackBox(unit->header->name.valueText()))
            boxes.push_back(unit);
    }
    if (boxes.empty())
        return;
    Outside outside(tree.root());
    for (auto unit : boxes)
        outside.refuseEffectsOf(*unit);
    for (auto unit : boxes) {
        std::vector<MemberSyntax*> kept;
        for (auto item : unit->members) {
            if (std::ranges::count(declarations, item->kind) > 0)
                kept.push_back(item);
        }
        unit->members = SyntaxList<MemberSyntax>(tree.allocator(), kept);
    }
}

} // namespace crr
