#include <map>
#include <set>

#include "bridge.h"

namespace crr {

using namespace syntax;
using parsing::TokenKind;

void walk(const SyntaxNode& root, function_ref<void(const SyntaxNode&)> visit) {
    visit(root);
    for (size_t index = 0, count = root.getChildCount(); index < count; index++) {
        if (auto child = root.childNode(index))
            walk(*child, visit);
    }
}

std::string_view systemName(const SyntaxNode& node) {
    auto name = node.as_if<SystemNameSyntax>();
    return name ? name->systemIdentifier.valueText() : "";
}

bool isMessage(std::string_view name) {
    for (auto start : {"$display", "$write", "$strobe", "$monitor", "$fdisplay", "$fwrite",
                       "$fstrobe", "$fmonitor", "$dumpvars", "$info", "$warning", "$error",
                       "$fatal"}) {
        if (name.starts_with(start))
            return !name.starts_with("$writemem");
    }
    return false;
}

namespace {

bool mayHaveEffects(const SyntaxNode& argument) {
    bool isFound = false;
    walk(argument, [&](const SyntaxNode& node) {
        if (auto call = node.as_if<InvocationExpressionSyntax>()) {
            auto name = systemName(*call->left);
            isFound |= name != "$sformatf" && name != "$signed" && name != "$unsigned" &&
                       name != "$past" && name != "$sampled" && name != "$time";
        }
        isFound |= SyntaxFacts::isAssignmentOperator(node.kind) ||
                   node.kind == SyntaxKind::PostincrementExpression ||
                   node.kind == SyntaxKind::PostdecrementExpression ||
                   node.kind == SyntaxKind::UnaryPreincrementExpression ||
                   node.kind == SyntaxKind::UnaryPredecrementExpression;
    });
    return isFound;
}

// Removes the errors that lie in a node's tokens. Returns whether there were any.
bool removeErrorsIn(const SyntaxNode& node, std::vector<Message>& errors) {
    size_t removed = 0;
    for (auto token = node.tokens_begin(); token != node.tokens_end(); ++token) {
        auto range = (*token).range();
        removed += std::erase_if(errors, [&](const Message& error) {
            return error.location.buffer() == range.start().buffer() &&
                   range.start() <= error.location && error.location < range.end();
        });
    }
    return removed > 0;
}

} // namespace

ExpressionSyntax* Edits::expression(std::string_view text) {
    auto wrapped = "localparam p = (" + std::string(text) + "\n);";
    auto snippet = SyntaxTree::fromFileInMemory(wrapped, sources.manager, "option", "",
                                                sources.options);
    snippets.push_back(snippet);
    auto unit = snippet->root().as_if<CompilationUnitSyntax>();
    if (!unit || unit->members.size() != 1 || !sources.errors(snippet->diagnostics()).empty())
        return nullptr;
    auto& statement = unit->members[0]->as<ParameterDeclarationStatementSyntax>();
    auto& declarators = statement.parameter->as<ParameterDeclarationSyntax>().declarators;
    auto whole = declarators[0]->initializer->expr->as_if<ParenthesizedExpressionSyntax>();
    return whole && declarators.size() == 1 ? whole->expression.get() : nullptr;
}

// As if the number stood in the source.
void Edits::setParameter(std::string_view module, std::string_view name, std::string_view value) {
    auto number = expression(value);
    if (!number)
        throw Refusal("the value of the parameter " + std::string(name) + " is no number");
    bool isFound = false;
    auto set = [&](ParameterDeclarationBaseSyntax& base) {
        auto declaration = base.as_if<ParameterDeclarationSyntax>();
        for (size_t at = 0; declaration && at < declaration->declarators.size(); at++) {
            auto declarator = declaration->declarators[at];
            if (declarator->name.valueText() == name) {
                declarator->initializer = tree.allocator().emplace<EqualsValueClauseSyntax>(
                    declarator->name, *number);
                declarator->initializer->parent = declarator;
                isFound = true;
            }
        }
    };
    for (auto member : tree.root().as<CompilationUnitSyntax>().members) {
        auto unit = member->as_if<ModuleDeclarationSyntax>();
        if (!unit || unit->kind == SyntaxKind::PackageDeclaration ||
            unit->header->name.valueText() != module)
            continue;
        if (auto ports = unit->header->parameters) {
            bool isLocal = false;
            for (auto declaration : ports->declarations) {
                if (declaration->keyword)
                    isLocal = declaration->keyword.kind == TokenKind::LocalParamKeyword;
                if (!isLocal)
                    set(*declaration);
            }
        }
        for (auto item : unit->members) {
            auto statement = item->as_if<ParameterDeclarationStatementSyntax>();
            if (statement && statement->parameter->keyword.kind == TokenKind::ParameterKeyword)
                set(*statement->parameter);
        }
    }
    if (!isFound) {
        throw Refusal("the module " + std::string(module) + " has no parameter " +
                      std::string(name));
    }
}

void Edits::addGivenChecks(std::string_view module) {
    ModuleDeclarationSyntax* top = nullptr;
    std::vector<ModuleDeclarationSyntax*> given;
    for (auto member : tree.root().as<CompilationUnitSyntax>().members) {
        auto unit = member->as_if<ModuleDeclarationSyntax>();
        auto name = unit && unit->kind != SyntaxKind::PackageDeclaration
                        ? unit->header->name.valueText()
                        : "";
        if (name == module)
            top = unit;
        else if (name == "--assume" || name == "--assert")
            given.push_back(unit);
    }
    for (auto unit : given) {
        if (!top)
            throw Refusal("--assume and --assert need a top module that stands in no other");
        std::vector<MemberSyntax*> members(top->members.begin(), top->members.end());
        for (auto check : unit->members) {
            check->parent = top;
            members.push_back(check);
        }
        top->members = SyntaxList<MemberSyntax>(tree.allocator(), members);
        unit->members = SyntaxList<MemberSyntax>(tree.allocator(), std::vector<MemberSyntax*>());
    }
}

void Edits::completeBindTargets(std::span<const Text> tops) {
    std::set<std::string_view> units;
    std::vector<std::pair<BindDirectiveSyntax*, std::string_view>> binds;
    // By the name of an instance, the top modules that have one.
    std::multimap<std::string_view, std::string_view> holders;
    for (auto member : tree.root().as<CompilationUnitSyntax>().members) {
        auto unit = member->as_if<ModuleDeclarationSyntax>();
        auto name = unit ? unit->header->name.valueText() : "";
        units.insert(name);
        if (tops.size() < 2 || !unit || std::ranges::count(tops, name, &Text::view) == 0)
            continue;
        walk(*unit, [&](const SyntaxNode& node) {
            if (auto bind = node.as_if<BindDirectiveSyntax>())
                binds.emplace_back(const_cast<BindDirectiveSyntax*>(bind), name);
            else if (auto instance = node.as_if<InstanceNameSyntax>())
                holders.emplace(instance->name.valueText(), name);
        });
    }
    for (auto [bind, own] : binds) {
        auto first = bind->target->getFirstToken().valueText();
        auto holder = holders.find(first);
        if (units.contains(first) || holders.count(first) != 1 || holder->second == own)
            continue;
        auto path = expression("\\" + std::string(holder->second) + " ." + bind->target->toString());
        if (auto name = path ? path->as_if<NameSyntax>() : nullptr) {
            bind->target = name;
            name->parent = bind;
        }
    }
}

void Edits::allowMore(std::vector<Message>& errors) {
    std::vector<SystemNameSyntax*> clocks;
    bool hasGlobalClocking = false;
    walk(tree.root(), [&](const SyntaxNode& node) {
        if (systemName(node) == "$global_clock") {
            clocks.push_back(&const_cast<SyntaxNode&>(node).as<SystemNameSyntax>());
        } else if (auto block = node.as_if<ClockingDeclarationSyntax>()) {
            hasGlobalClocking |= block->globalOrDefault.kind == TokenKind::GlobalKeyword;
        } else if (node.kind == SyntaxKind::SequenceDeclaration ||
                   node.kind == SyntaxKind::PropertyDeclaration) {
            // A.2.10: the semicolon before its end is optional.
            auto sequence = node.as_if<SequenceDeclarationSyntax>();
            auto semicolon = sequence ? sequence->optionalSemi
                                      : node.as<PropertyDeclarationSyntax>().optionalSemi;
            std::erase_if(errors, [&](const Message& error) {
                return semicolon && semicolon.isMissing() &&
                       error.location == semicolon.location() && error.text == "expected ';'";
            });
        } else if (auto free = node.as_if<CheckerDataDeclarationSyntax>()) {
            // `rand` outside of a checker.
            auto range = free->sourceRange();
            std::erase_if(errors, [&](const Message& error) {
                return error.location == range.start() && error.code.starts_with("NotAllowedIn");
            });
        }
    });
    for (auto clock : hasGlobalClocking ? decltype(clocks)() : clocks) {
        auto token = expression(globalClock)->getFirstToken();
        clock->systemIdentifier =
            token.withLocation(tree.allocator(), clock->systemIdentifier.location());
    }
}

bool Edits::dropFaultyMessageArguments(const std::vector<Message>& errors) {
    auto left = errors;
    std::vector<SimpleSequenceExprSyntax*> faulty;
    walk(tree.root(), [&](const SyntaxNode& node) {
        auto call = node.as_if<InvocationExpressionSyntax>();
        if (!call || !call->arguments || !isMessage(systemName(*call->left)))
            return;
        for (auto argument : call->arguments->parameters) {
            auto ordered = argument->as_if<OrderedArgumentSyntax>();
            auto property = ordered ? ordered->expr->as_if<SimplePropertyExprSyntax>() : nullptr;
            auto plain = property ? property->expr->as_if<SimpleSequenceExprSyntax>() : nullptr;
            // One that was emptied before has no place, so this comes to an end.
            if (plain && sources.place(plain->sourceRange().start()).line > 0 &&
                !mayHaveEffects(*plain) && removeErrorsIn(*plain, left))
                faulty.push_back(const_cast<SimpleSequenceExprSyntax*>(plain));
        }
    });
    for (auto argument : faulty)
        argument->expr = expression("\"\"");
    return left.empty();
}

} // namespace crr
