// Statements, and what they wait for.
#include <cmath>

#include "model.h"

namespace crr {

void ModelWriter::write(const Statement& statement) {
    // slang overlooks an error in a branch that constants rule out, but marks all around it.
    if (auto invalid = statement.as_if<InvalidStatement>(); invalid && invalid->child) {
        if (!invalid->child->syntax)
            const_cast<Statement*>(invalid->child)->syntax = invalid->syntax;
        return write(*invalid->child);
    }
    out.object("at", at(statement.sourceRange.start()), "is", [&] { writeKind(statement); });
}

void ModelWriter::writeKind(const Statement& statement) {
    using enum StatementKind;
    auto loop = [&](const Expression* condition, bool testsFirst, const Statement& body,
                    std::span<const Expression* const> initializers = {},
                    std::span<const Expression* const> steps = {}) {
        out.variant("Loop", "initializers", all(initializers), "condition", maybe(condition),
                    "tests_first", testsFirst, "steps", all(steps), "body", one(body));
    };
    switch (statement.kind) {
        case Empty:
            return out.value("Empty");
        case List:
            return out.object("List", all(statement.as<StatementList>().list));
        case Block: {
            auto& it = statement.as<BlockStatement>();
            if (it.blockKind != StatementBlockKind::Sequential)
                return writeOther(it, "Fork");
            bool isNamed = it.blockSymbol && !it.blockSymbol->name.empty();
            return out.variant("Block", "name",
                               index(isNamed ? std::optional(blockId(*it.blockSymbol)) : std::nullopt),
                               "body", one(it.body));
        }
        case ExpressionStatement:
            return out.object("Expression", one(statement.as<ast::ExpressionStatement>().expr));
        case VariableDeclaration: {
            // A static one is a member of its scope.
            auto& variable = statement.as<VariableDeclStatement>().symbol;
            if (variable.lifetime == VariableLifetime::Static)
                return out.value("Empty");
            return out.variant("Declaration", "symbol", symbolId(variable), "initializer",
                               maybe(variable.getInitializer()));
        }
        case Return:
            return out.object("Return", maybe(statement.as<ReturnStatement>().expr));
        case Continue:
            return out.value("Continue");
        case Break:
            return out.value("Break");
        case Disable: {
            auto target = statement.as<DisableStatement>().target.as_if<ArbitrarySymbolExpression>();
            return target ? out.object("Disable", blockId(*target->symbol))
                          : writeOther(statement, "Invalid");
        }
        case Conditional: {
            auto& it = statement.as<ConditionalStatement>();
            if (it.conditions.size() != 1 || it.conditions[0].pattern)
                return writeOther(it, "Matches");
            return out.variant("If", "qualifier", [&] { writeQualifier(it.check, it); },
                               "condition", one(*it.conditions[0].expr), "then", one(it.ifTrue),
                               "otherwise", maybe(it.ifFalse));
        }
        case Case:
            return writeCase(statement.as<CaseStatement>());
        case ForLoop: {
            // Its variables are declared in a block around it.
            auto& it = statement.as<ForLoopStatement>();
            return loop(it.stopExpr, true, it.body, it.initializers, it.steps);
        }
        case WhileLoop: {
            auto& it = statement.as<WhileLoopStatement>();
            return loop(&it.cond, true, it.body);
        }
        case DoWhileLoop: {
            auto& it = statement.as<DoWhileLoopStatement>();
            return loop(&it.cond, false, it.body);
        }
        case ForeverLoop:
            return loop(nullptr, true, statement.as<ForeverLoopStatement>().body);
        case RepeatLoop: {
            auto& it = statement.as<RepeatLoopStatement>();
            return out.variant("Repeat", "count", one(it.count), "body", one(it.body));
        }
        case ForeachLoop: {
            auto& it = statement.as<ForeachLoopStatement>();
            if (std::ranges::any_of(it.loopDims, [](auto& dim) { return dim.loopVar && !dim.range; }))
                return writeOther(it, "DynamicForeach");
            auto dimension = [&](const ForeachLoopStatement::LoopDim& dim) {
                if (dim.loopVar)
                    out.tuple(symbolId(*dim.loopVar),
                              [&] { out.tuple(dim.range->left, dim.range->right); });
            };
            return out.variant("Foreach", "dimensions", out.each(it.loopDims, dimension), "body",
                               one(it.body));
        }
        case Timed: {
            auto& it = statement.as<TimedStatement>();
            return out.variant("Timed", "timing", one(it.timing), "body", one(it.stmt));
        }
        case ImmediateAssertion: {
            auto& it = statement.as<ImmediateAssertionStatement>();
            return out.variant("Immediate", "site", index(census.find(it.syntax)), "is_deferred",
                               it.isDeferred, "condition", one(it.cond), "pass", maybe(it.ifTrue), "fail", maybe(it.ifFalse));
        }
        case ConcurrentAssertion: {
            auto& it = statement.as<ConcurrentAssertionStatement>();
            if (it.assertionKind == AssertionKind::Expect)
                return writeOther(it, "Expect");
            return out.variant("Concurrent", "site", index(census.find(it.syntax)), "property",
                               one(it.propertySpec), "pass", maybe(it.ifTrue), "fail",
                               maybe(it.ifFalse));
        }
        case PatternCase:
            return writeOther(statement, "Matches");
        case DisableFork:
        case WaitFork:
            return writeOther(statement, "Fork");
        case Wait:
        case WaitOrder:
            return writeOther(statement, "Wait");
        case EventTrigger:
            return writeOther(statement, "Trigger");
        case ProceduralAssign:
        case ProceduralDeassign:
            return writeOther(statement, "Force");
        case RandCase:
            return writeOther(statement, "RandomCase");
        case RandSequence:
            return writeOther(statement, "RandomSequence");
        case ProceduralChecker:
            return writeOther(statement, "Checker");
        case Invalid:
            return writeOther(statement, "Invalid");
    }
}

void ModelWriter::writeQualifier(UniquePriorityCheck check, const Statement& statement) {
    if (check == UniquePriorityCheck::None)
        return out.value(nullptr);
    out.object("kind", toString(check), "site", index(census.find(statement.syntax)));
}

void ModelWriter::writeCase(const CaseStatement& statement) {
    // A choice by a constant text or type becomes `case (1)`, with labels of 0 and 1.
    auto& subject = statement.expr;
    auto matches = [&](const Expression& label) -> std::optional<bool> {
        auto type = subject.as_if<TypeReferenceExpression>();
        if (auto other = label.as_if<TypeReferenceExpression>(); type && other)
            return type->targetType.isMatching(other->targetType);
        if (!subject.type->isString() || dependence(subject) != Dependence::Constants ||
            dependence(label) != Dependence::Constants)
            return std::nullopt;
        auto one = evaluate(subject), other = evaluate(label);
        return one.isString() && other.isString() ? std::optional(one == other) : std::nullopt;
    };
    bool isDecided = std::ranges::all_of(statement.items, [&](auto& item) {
        return std::ranges::all_of(item.expressions, [&](auto it) { return matches(*it).has_value(); });
    });
    auto operand = [&](const Expression& it) {
        if (!isDecided || statement.items.empty())
            return write(it);
        out.object("of", typeId(compilation.getBitType()), "at", at(it.sourceRange.start()), "is",
                   [&] { out.object("Constant", *matches(it) ? "1" : "0"); }, "acts", false);
    };
    auto item = [&](const CaseStatement::ItemGroup& group) {
        out.tuple(out.each(group.expressions, [&](auto label) { operand(*label); }),
                  one(*group.stmt));
    };
    out.variant("Case", "qualifier", [&] { writeQualifier(statement.check, statement); },
                "comparison", toString(statement.condition), "subject", [&] { operand(subject); },
                "items", out.each(statement.items, item), "default", maybe(statement.defaultCase));
}

void ModelWriter::writeOther(const Statement& statement, const char* kind) {
    auto expression = [&](const Expression& it) { write(it); };
    auto inner = [&](const Statement& it) { write(it); };
    auto ignore = [](auto&) {};
    out.variant("Other", "kind", kind, "site", index(census.find(statement.syntax)),
                "expressions", [&] { out.list([&] { statement.visit(Children{expression, ignore}); }); },
                "statements", [&] { out.list([&] { statement.visit(Children{ignore, inner}); }); });
}

void ModelWriter::write(const TimingControl& timing) {
    using enum TimingControlKind;
    switch (timing.kind) {
        case SignalEvent:
        case EventList:
            return out.object("Events", [&] { out.list([&] { writeEvents(timing); }); });
        case ImplicitEvent:
            return out.value("Implicit");
        case Delay:
            return writeDelay({&timing.as<DelayControl>().expr});
        case Delay3: {
            auto& it = timing.as<Delay3Control>();
            return writeDelay({&it.expr1, it.expr2, it.expr3});
        }
        case RepeatedEvent:
        case OneStepDelay:
        case CycleDelay:
        case BlockEventList:
        case Invalid: {
            auto operand = [&](const Expression& it) { write(it); };
            Children children{operand, {}};
            return out.object("Other", [&] { out.list([&] { timing.visit(children); }); });
        }
    }
}

// The longest of them, if all are constants.
void ModelWriter::writeDelay(std::initializer_list<const Expression*> amounts) {
    double longest = 0;
    bool isConstant = true;
    for (auto amount : amounts) {
        if (!amount)
            continue;
        auto value = dependence(*amount) == Dependence::Constants ? evaluate(*amount) : nullptr;
        auto units = value ? value.convertToReal() : nullptr;
        isConstant &= units.isReal() && units.real() >= 0 && std::isfinite(units.real());
        longest = isConstant ? std::max<double>(longest, units.real()) : 0;
    }
    if (isConstant)
        return out.object("Delay", longest);
    out.object("Other", out.each(amounts, [&](auto amount) {
        if (amount)
            write(*amount);
    }));
}

void ModelWriter::writeEvents(const TimingControl& timing) {
    if (auto list = timing.as_if<EventListControl>())
        std::ranges::for_each(list->events, [&](auto event) { writeEvents(*event); });
    else if (auto event = timing.as_if<SignalEventControl>())
        writeSignalEvent(*event);
    else
        out.object("source", [&] { out.object("Named", one(timing)); }, "iff", nullptr);
}

void ModelWriter::writeSignalEvent(const SignalEventControl& event) {
    auto source = [&] {
        auto call = event.expr.as_if<CallExpression>();
        auto name = call && call->isSystemCall() ? call->getSubroutineName() : "";
        auto symbol = event.expr.kind == ExpressionKind::ArbitrarySymbol
                          ? event.expr.as<ArbitrarySymbolExpression>().symbol.get()
                          : event.expr.getSymbolReference(false);
        auto isGlobal = [](auto attribute) { return attribute->name == "gclk"; };
        if (name == Edits::globalClock ||
            (symbol && std::ranges::any_of(compilation.getAttributes(*symbol), isGlobal)))
            return out.value("Global");
        if (name == "$inferred_clock")
            return out.object("Inferred", declarationAround(*call));
        if (name == "$global_clock")
            symbol = compilation.getGlobalClockingAndNoteUse(*std::get<1>(call->subroutine).scope);
        if (auto port = symbol ? symbol->as_if<ModportClockingSymbol>() : nullptr)
            symbol = port->target;
        if (auto block = symbol ? symbol->as_if<ClockingBlockSymbol>() : nullptr)
            return out.object(block->isGlobal ? "Named" : "Clocking", one(block->getEvent()));
        if (auto inner = event.expr.as_if<ClockingEventExpression>())
            return out.object("Named", one(inner->timingControl));
        out.variant("Signal", "edge", toString(event.edge), "signal", one(event.expr));
    };
    out.object("source", source, "iff", maybe(event.iffCondition));
}

} // namespace crr
