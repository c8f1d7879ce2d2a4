#include "model.h"
#include "slang/ast/SystemSubroutine.h"

namespace crr {

namespace {

// Deeper nesting might exhaust the stack of whoever reads it.
constexpr size_t maxDepth = 20'000;

// These ask about a type, and do not evaluate their first argument.
bool isQuery(const CallExpression& call) {
    static constexpr std::string_view names[] = {
        "$bits", "$size", "$left", "$right", "$low", "$high", "$increment", "$dimensions",
        "$unpacked_dimensions", "$typename", "$isunbounded", "first", "last", "num", "size"};
    return call.isSystemCall() && std::ranges::count(names, call.getSubroutineName()) > 0;
}

bool isConstant(const Symbol& symbol) {
    return symbol.kind == SymbolKind::Parameter || symbol.kind == SymbolKind::EnumValue ||
           symbol.kind == SymbolKind::Specparam;
}

} // namespace

ModelWriter::Dependence ModelWriter::dependence(const Expression& expression) {
    using enum ExpressionKind;
    if (auto name = expression.as_if<ValueExpressionBase>())
        return isConstant(name->symbol) ? Dependence::Constants : Dependence::Variables;
    for (auto kind : {Invalid, Assignment, LValueReference, EmptyArgument, ArbitrarySymbol,
                      ClockingEvent, AssertionInstance, NewClass, NewCovergroup, CopyClass}) {
        if (expression.kind == kind)
            return Dependence::Variables;
    }
    if (auto known = dependences.find(&expression); known != dependences.end())
        return known->second;

    auto found = Dependence::Constants;
    auto add = [&](const Expression& operand) { found = std::max(found, dependence(operand)); };
    auto call = expression.as_if<CallExpression>();
    if (call && isQuery(*call)) {
        found = evaluate(expression) ? Dependence::Constants : Dependence::Variables;
        std::ranges::for_each(call->arguments().subspan(1), [&](auto it) { add(*it); });
    } else {
        if (call && !call->isSystemCall())
            found = Dependence::Calls;
        // slang takes a large index without a sign for a negative one.
        auto select = expression.as_if<ElementSelectExpression>();
        if (select && !select->selector().type->isSigned() &&
            select->value().type->hasFixedRange() &&
            select->value().type->getFixedRange().lower() < 0)
            found = Dependence::Variables;
        expression.visit(Children{add, {}});
    }
    return dependences[&expression] = found;
}

void ModelWriter::writeTyped(const Expression& expression, function_ref<void()> writeKind) {
    if (++depth > maxDepth)
        throw Refusal("an expression nests deeper than " + std::to_string(maxDepth) + ": split it");
    size_t before = actions;
    // slang gives a `dist` no type.
    bool isDist = expression.kind == ExpressionKind::Dist;
    out.object("of", typeId(isDist ? compilation.getLogicType() : *expression.type), "at", at(expression.sourceRange.start()), "is",
               writeKind, "acts", [&] { out.value(actions > before); });
    depth--;
}

void ModelWriter::write(const Expression& expression) {
    auto port = ValueExpressionBase::isKind(expression.kind)
                    ? expression.as<ValueExpressionBase>().symbol.as_if<ModportPortSymbol>()
                    : nullptr;
    if (port && !port->internalSymbol && port->explicitConnection)
        return write(*port->explicitConnection);

    if (isAction(expression))
        writtenActions.insert(&expression);
    auto depends = dependence(expression);
    // A parameter is written once, and not at each mention.
    bool isName = ValueExpressionBase::isKind(expression.kind) && !expression.type->isString();
    ConstantValue value;
    if (depends != Dependence::Variables && !isName && !expression.type->isVoid())
        value = evaluate(expression);
    auto folded = digits(value, *expression.type);
    auto unfolded = [&] { writeKind(expression); };
    writeTyped(expression, [&] {
        if (folded && depends == Dependence::Constants)
            out.object("Constant", *folded);
        else if (value.isString() && depends == Dependence::Constants)
            out.object("Text", value.str());
        else if (folded)
            out.variant("Folded", "value", *folded, "original",
                        [&] { writeTyped(expression, unfolded); });
        else
            unfolded();
    });
}

void ModelWriter::writeKind(const Expression& expression) {
    using enum ExpressionKind;
    switch (expression.kind) {
        case NamedValue:
        case HierarchicalValue:
            return writeName(expression.as<ValueExpressionBase>().symbol,
                             expression.kind == HierarchicalValue);
        case UnaryOp: {
            auto& it = expression.as<UnaryExpression>();
            actions += OpInfo::isLValue(it.op);
            return out.variant("Unary", "operator", toString(it.op), "operand", one(it.operand()));
        }
        case BinaryOp: {
            auto& it = expression.as<BinaryExpression>();
            return out.variant("Binary", "operator", toString(it.op), "left", one(it.left()),
                               "right", one(it.right()));
        }
        case ConditionalOp: {
            auto& it = expression.as<ConditionalExpression>();
            if (it.conditions.size() != 1 || it.conditions[0].pattern)
                return writeOther(it, "Matches");
            return out.variant("Conditional", "condition", one(*it.conditions[0].expr), "then",
                               one(it.left()), "otherwise", one(it.right()));
        }
        case Inside: {
            auto& it = expression.as<InsideExpression>();
            return out.variant("Inside", "subject", one(it.left()), "set", all(it.rangeList()));
        }
        case Dist: {
            // Weights only steer a simulator (IEEE 1800, 16.14.2).
            auto& it = expression.as<DistExpression>();
            auto items = it.items();
            if (it.defaultWeight())
                return writeOther(it, "DefaultWeight");
            return out.variant("Inside", "subject", one(it.left()), "set",
                               out.each(items, [&](auto& item) { write(item.value); }));
        }
        case ValueRange: {
            auto& it = expression.as<ValueRangeExpression>();
            if (it.rangeKind != ValueRangeKind::Simple)
                return writeOther(it, "Tolerance");
            auto bound = [&](const Expression& side) {
                return maybe(side.unwrapImplicitConversions().type->isUnbounded() ? nullptr : &side);
            };
            return out.variant("Range", "low", bound(it.left()), "high", bound(it.right()));
        }
        case Assignment: {
            auto& it = expression.as<AssignmentExpression>();
            actions++;
            // The right side of a compound one has its operator.
            return out.variant("Assignment", "target", one(it.left()), "value", one(it.right()),
                               "is_compound", it.isCompound(), "is_nonblocking",
                               it.isNonBlocking(), "timing", maybe(it.timingControl));
        }
        case Concatenation:
            return out.object("Concatenation",
                              all(expression.as<ConcatenationExpression>().operands()));
        case SimpleAssignmentPattern:
        case StructuredAssignmentPattern:
        case ReplicatedAssignmentPattern: {
            // slang has worked out what the keys and the default give each element.
            auto& it = static_cast<const AssignmentPatternExpressionBase&>(expression);
            return out.object("Pattern", all(it.elements()));
        }
        case Replication:
            // The type has the count.
            return out.object("Replication", one(expression.as<ReplicationExpression>().concat()));
        case Streaming: {
            auto& it = expression.as<StreamingConcatenationExpression>();
            auto streams = it.streams();
            if (std::ranges::any_of(streams, [](auto& stream) { return stream.withExpr; }))
                return writeOther(it, "StreamWith");
            return out.variant("Stream", "slice", it.getSliceSize(), "operands",
                               out.each(streams, [&](auto& stream) { write(*stream.operand); }));
        }
        case ElementSelect: {
            auto& it = expression.as<ElementSelectExpression>();
            return out.variant("Select", "whole", one(it.value()), "selector",
                               [&] { out.object("Element", one(it.selector())); });
        }
        case RangeSelect:
            return writeSlice(expression.as<RangeSelectExpression>());
        case MemberAccess: {
            auto& it = expression.as<MemberAccessExpression>();
            auto field = it.member.as_if<FieldSymbol>();
            if (!field)
                return writeOther(it, "Object");
            return out.variant("Select", "whole", one(it.value()), "selector",
                               [&] { out.object("Member", field->fieldIndex); });
        }
        case Call:
            return writeCall(expression.as<CallExpression>());
        case Conversion: {
            auto& it = expression.as<ConversionExpression>();
            return out.variant("Conversion", "kind", toString(it.conversionKind), "is_const",
                               it.isConstCast, "operand", one(it.operand()));
        }
        case MinTypMax:
            return out.object("Selected", one(expression.as<MinTypMaxExpression>().selected()));
        case LValueReference:
        case EmptyArgument:
            return out.value("Implied");
        case ClockingEvent:
            return out.object("Clock", one(expression.as<ClockingEventExpression>().timingControl));
        case AssertionInstance:
            actions++;
            return out.object("Instance", one(expression.as<AssertionInstanceExpression>()));
        case ArbitrarySymbol: {
            auto& symbol = *expression.as<ArbitrarySymbolExpression>().symbol;
            if (auto block = symbol.as_if<ClockingBlockSymbol>())
                return out.object("Clock", one(block->getEvent()));
            return writeOther(expression, "NoBits");
        }
        // Those that are bits have become constants.
        case IntegerLiteral:
        case UnbasedUnsizedIntegerLiteral:
        case StringLiteral:
        case RealLiteral:
        case TimeLiteral:
        case NullLiteral:
        case UnboundedLiteral:
        case DataType:
        case TypeReference:
        case NewArray:
        case TaggedUnion:
        // It only watches. What it calls is among the unscheduled.
        case NewCovergroup:
            return writeOther(expression, "NoBits");
        case NewClass:
        case CopyClass:
            return writeOther(expression, "Object");
        case Invalid:
            return writeOther(expression, "Invalid");
    }
}

void ModelWriter::writeName(const ValueSymbol& symbol, bool isHierarchical) {
    auto port = symbol.as_if<ModportPortSymbol>();
    if (port && port->internalSymbol && port->internalSymbol->isValue())
        return writeName(port->internalSymbol->as<ValueSymbol>(), true);
    out.variant("Name", "symbol", symbolId(symbol), "is_hierarchical", isHierarchical);
}

// The type has the width.
void ModelWriter::writeSlice(const RangeSelectExpression& slice) {
    out.variant("Select", "whole", one(slice.value()), "selector", [&] {
        switch (slice.getSelectionKind()) {
            case RangeSelectionKind::Simple:
                return out.object("Through", [&] {
                    auto bound = digits(evaluate(slice.right()), *slice.right().type);
                    // A bound is evaluated once, with the design.
                    bound ? writeTyped(slice.right(), [&] { out.object("Constant", *bound); })
                          : write(slice.right());
                });
            case RangeSelectionKind::IndexedUp:
                return out.object("Up", one(slice.left()));
            case RangeSelectionKind::IndexedDown:
                return out.object("Down", one(slice.left()));
        }
    });
}

void ModelWriter::writeCall(const CallExpression& call) {
    actions++;
    if (!call.isSystemCall()) {
        auto& callee = *std::get<0>(call.subroutine);
        auto object = call.thisClass();
        auto isInput = [](auto it) { return it->direction == ArgumentDirection::In; };
        if (object && object->type->isCovergroup() && callee.flags.has(MethodFlags::BuiltIn) &&
            std::ranges::all_of(callee.getArguments(), isInput))
            return writeOther(call, "NoBits");
        if (object || callee.thisVar || callee.isVirtual() ||
            callee.flags.has(MethodFlags::InterfaceExtern | MethodFlags::ModportExport |
                             MethodFlags::BuiltIn))
            return writeOther(call, "Object");
        return out.variant("Call", "subroutine", subroutineId(callee), "arguments",
                           all(call.arguments()));
    }
    auto name = call.getSubroutineName();
    if (name == "$inferred_disable")
        return out.object("InferredDisable", declarationAround(call));
    if (name == "randomize")
        return writeOther(call, "Object");
    auto [body, item] = std::get<1>(call.subroutine).getIteratorInfo();
    auto with = [&, body = body, item = item] {
        body && item ? out.tuple(symbolId(*item), one(*body)) : out.value(nullptr);
    };
    out.variant("SystemCall", "name", name, "arguments", all(call.arguments()), "with", with,
                "site", index(census.find(call.syntax)));
}

void ModelWriter::writeOther(const Expression& expression, const char* kind) {
    actions++;
    auto operand = [&](const Expression& it) { write(it); };
    out.variant("Other", "kind", kind, "operands",
                [&] { out.list([&] { expression.visit(Children{operand, {}}); }); });
}

// The property, sequence or checker whose argument has this call for its default.
size_t ModelWriter::declarationAround(const CallExpression& inferred) {
    auto syntax = std::get<1>(inferred.subroutine).scope->asSymbol().getSyntax();
    if (!syntax)
        throw Refusal("$inferred_clock and $inferred_disable may only be an argument's default");
    return declarationId(*syntax);
}

void listOperators(Json& out) {
    auto names = [&](const auto& values) {
        return out.each(values, [&](auto value) { out.value(toString(value)); });
    };
    out.tuple(names(UnaryOperator_traits::values), names(BinaryOperator_traits::values),
              names(ConversionKind_traits::values), names(UnaryAssertionOperator_traits::values),
              names(BinaryAssertionOperator_traits::values), names(EdgeKind_traits::values),
              names(CaseStatementCondition_traits::values),
              names(ProceduralBlockKind_traits::values), names(ArgumentDirection_traits::values));
}

} // namespace crr
