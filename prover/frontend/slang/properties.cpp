// Sequences and properties.
#include "model.h"

namespace crr {

namespace {

const auto* pointer(const auto& optional) {
    return optional ? &*optional : nullptr;
}

// Parentheses end a clock's flow, and only the syntax has them.
bool isParenthesized(const syntax::SyntaxNode* syntax) {
    using syntax::SyntaxKind;
    if (auto simple = syntax ? syntax->as_if<syntax::SimplePropertyExprSyntax>() : nullptr)
        syntax = simple->expr;
    return syntax && (syntax->kind == SyntaxKind::ParenthesizedSequenceExpr ||
                      syntax->kind == SyntaxKind::ParenthesizedPropertyExpr);
}

} // namespace

void ModelWriter::write(const AssertionExpr& property) {
    out.object("is_parenthesized", isParenthesized(property.syntax), "is",
               [&] { writeKind(property); });
}

void ModelWriter::writeKind(const AssertionExpr& property) {
    using enum AssertionExprKind;
    switch (property.kind) {
        case Simple: {
            auto& it = property.as<SimpleAssertionExpr>();
            auto repetition = maybe(pointer(it.repetition));
            if (auto instance = it.expr.as_if<AssertionInstanceExpression>())
                return out.variant("Instance", "instance", one(*instance), "repetition", repetition);
            return out.variant("Boolean", "expression", one(it.expr), "repetition", repetition);
        }
        case SequenceConcat:
            return out.object("Concatenation",
                              out.each(property.as<SequenceConcatExpr>().elements, [&](auto& it) {
                                  out.tuple(one(it.delay), one(*it.sequence));
                              }));
        case SequenceWithMatch: {
            auto& it = property.as<SequenceWithMatchExpr>();
            return out.variant("WithMatch", "sequence", one(it.expr), "items", all(it.matchItems),
                               "repetition", maybe(pointer(it.repetition)));
        }
        case FirstMatch: {
            auto& it = property.as<FirstMatchAssertionExpr>();
            return out.variant("FirstMatch", "sequence", one(it.seq), "items", all(it.matchItems));
        }
        case Unary: {
            auto& it = property.as<UnaryAssertionExpr>();
            return out.variant("Unary", "operator", toString(it.op), "range",
                               maybe(pointer(it.range)), "operand", one(it.expr));
        }
        case Binary: {
            auto& it = property.as<BinaryAssertionExpr>();
            return out.variant("Binary", "operator", toString(it.op), "left", one(it.left), "right",
                               one(it.right));
        }
        case Clocking: {
            auto& it = property.as<ClockingAssertionExpr>();
            return out.variant("Clocked", "clock", one(it.clocking), "body", one(it.expr));
        }
        case StrongWeak: {
            auto& it = property.as<StrongWeakAssertionExpr>();
            return out.variant("Strength", "is_strong",
                               it.strength == StrongWeakAssertionExpr::Strong, "sequence",
                               one(it.expr));
        }
        case Abort: {
            auto& it = property.as<AbortAssertionExpr>();
            return out.variant("Abort", "accepts", it.action == AbortAssertionExpr::Accept,
                               "is_synchronous", it.isSync, "condition", one(it.condition), "body",
                               one(it.expr));
        }
        case Conditional: {
            auto& it = property.as<ConditionalAssertionExpr>();
            return out.variant("If", "condition", one(it.condition), "then", one(it.ifExpr),
                               "otherwise", maybe(it.elseExpr));
        }
        case Case: {
            auto& it = property.as<CaseAssertionExpr>();
            auto item = [&](auto& group) { out.tuple(all(group.expressions), one(*group.body)); };
            return out.variant("Case", "subject", one(it.expr), "items", out.each(it.items, item),
                               "default", maybe(it.defaultCase));
        }
        case DisableIff: {
            auto& it = property.as<DisableIffAssertionExpr>();
            return out.variant("Disable", "condition", one(it.condition), "body", one(it.expr));
        }
        case Invalid:
            return out.value("Invalid");
    }
}

// slang has put the actual arguments into the body.
void ModelWriter::write(const AssertionInstanceExpression& instance) {
    auto local = [&](const LocalAssertionVarSymbol* variable) {
        out.tuple(symbolId(*variable), maybe(variable->getInitializer()));
    };
    bool hasLocalArguments = std::ranges::any_of(instance.arguments, [](auto& argument) {
        return std::get<0>(argument)->isLocalVar();
    });
    auto syntax = instance.symbol.getSyntax();
    out.object("declaration", index(syntax ? std::optional(declarationId(*syntax)) : std::nullopt),
               "is_property", instance.type->isPropertyType(), "is_recursive",
               instance.isRecursiveProperty, "has_local_arguments", hasLocalArguments, "locals",
               out.each(instance.localVars, local), "body", one(instance.body));
}

void ModelWriter::write(const SequenceRange& range) {
    out.object("min", range.min, "max", index(range.max));
}

void ModelWriter::write(const SequenceRepetition& repetition) {
    auto kind = [&] {
        switch (repetition.kind) {
            case SequenceRepetition::Consecutive:
                return out.value("Consecutive");
            case SequenceRepetition::Nonconsecutive:
                return out.value("Nonconsecutive");
            case SequenceRepetition::GoTo:
                return out.value("GoTo");
        }
    };
    out.object("kind", kind, "range", one(repetition.range));
}

} // namespace crr
