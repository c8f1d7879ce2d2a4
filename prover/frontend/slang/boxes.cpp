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

// Whether a name is looked for in the instances above, if it is not found here (23.8).
bool mayGoUpwards(const SyntaxNode& name) {
    if (auto path = name.parent->as_if<ScopedNameSyntax>())
        return path->left == &name && path->separator.kind == parsing::TokenKind::Dot;
    return name.parent->kind == SyntaxKind::InvocationExpression ||
           name.parent->kind == SyntaxKind::ExpressionStatement;
}

std::string_view firstWord(const SyntaxNode& name) {
    return name.getFirstToken().valueText();
}

std::string_view instantiatedUnit(const SyntaxNode& instanceName) {
    auto all = instanceName.parent->parent->as_if<HierarchyInstantiationSyntax>();
    return all ? all->type.valueText() : "";
}

// The names by which a module can reach past its ports.
class Names {
public:
    explicit Names(const SyntaxNode& root) {
        walk(root, [&](const SyntaxNode& node) { add(node); });
    }

    void refuseEffectsOf(const ModuleDeclarationSyntax& box) const {
        forEachUse(box, [&](const SyntaxNode& name, bool isOwn) {
            if (isOutside(name, isOwn) && mayBeAssignedOrCalled(name))
                refuse(box, "may act on", name, "which is none of its ports");
        });
    }

    // With the box's own scopes gone, such a name could find a namesake above the box.
    void refuseBindsInto(const ModuleDeclarationSyntax& box) const {
        std::set<std::string_view> lost;
        walk(box, [&](const SyntaxNode& node) {
            bool stays = node.parent == &box && node.kind != SyntaxKind::TaskDeclaration;
            if (node.kind != SyntaxKind::Declarator && !stays)
                lost.insert(declaredName(node));
        });
        for (auto bind : binds) {
            bool isInto = false;
            walk(*bind->target, [&](const SyntaxNode& part) {
                isInto |= firstWord(part) == declaredName(*box.header) ||
                          instances.contains({declaredName(*box.header), firstWord(part)});
            });
            if (!isInto)
                continue;
            forEachUse(*bind->instantiation, [&](const SyntaxNode& name, bool isOwn) {
                if (!isOwn && mayGoUpwards(name) && lost.contains(firstWord(name)))
                    refuse(box, "leaves out", name, "which a bind names");
            });
        }
    }

private:
    std::multimap<std::string_view, const SyntaxNode*> units, sharedSubroutines;
    std::set<std::string_view> sharedVariables, scopes{"$root"}, subroutinesOfUnits;
    // Each after its module's name.
    std::set<std::pair<std::string_view, std::string_view>> instances;
    std::vector<const BindDirectiveSyntax*> binds;

    static void refuse(const ModuleDeclarationSyntax& box, const char* verb, const SyntaxNode& name,
                       const char* fault) {
        throw Refusal("the black box " + std::string(declaredName(*box.header)) + " " + verb + " `" +
                      std::string(firstWord(name)) + "`, " + fault + ": use --cut on what it drives");
    }

    // Also in what it instantiates or calls. `isOwn` says that the name is declared beside its use.
    void forEachUse(const SyntaxNode& root,
                    function_ref<void(const SyntaxNode& name, bool isOwn)> visit) const {
        std::vector<const SyntaxNode*> open{&root};
        std::set<const SyntaxNode*> seen{&root};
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
                using enum SyntaxKind;
                if (auto it = node.as_if<HierarchyInstantiationSyntax>()) {
                    enter(units, it->type.valueText());
                } else if (node.kind == IdentifierName || node.kind == IdentifierSelectName ||
                           node.kind == RootScope) {
                    enter(sharedSubroutines, firstWord(node));
                    visit(node, own.contains(firstWord(node)));
                }
            });
        }
    }

    static bool isShared(const SyntaxNode& member) {
        return member.parent->kind == SyntaxKind::PackageDeclaration ||
               member.parent->kind == SyntaxKind::CompilationUnit;
    }

    void add(const SyntaxNode& node) {
        if (auto bind = node.as_if<BindDirectiveSyntax>())
            binds.push_back(bind);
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
            else if (node.kind == SyntaxKind::InstanceName)
                instances.emplace(instantiatedUnit(node), name);
        } else if (isShared(node)) {
            sharedSubroutines.emplace(name, &node);
        } else {
            subroutinesOfUnits.insert(name);
        }
    }

    bool isOutside(const SyntaxNode& node, bool isOwn) const {
        auto name = firstWord(node);
        auto path = node.parent->as_if<ScopedNameSyntax>();
        if (path && path->separator.kind != parsing::TokenKind::Dot)
            return path->right == &node && sharedVariables.contains(name);
        // The parameter may be named from outside.
        if (node.parent->kind == SyntaxKind::DefParamAssignment)
            return true;
        if (isOwn || (path && path->right == &node))
            return false;
        bool isAbove = path ? scopes.contains(name) || name.starts_with("genblk")
                            : subroutinesOfUnits.contains(name) && !sharedSubroutines.contains(name);
        return sharedVariables.contains(name) || (isAbove && mayGoUpwards(node));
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
    Names names(tree.root());
    for (auto unit : boxes) {
        names.refuseEffectsOf(*unit);
        names.refuseBindsInto(*unit);
    }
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
