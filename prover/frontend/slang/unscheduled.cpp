// Finds the calls and assignments that a simulator may run, though no member of the model has them.
//
// They hide in clocking blocks, covergroups, nested classes, and the static variables of functions.
// slang's own visitor goes through the design, so that no such place has to be known here.
#include "model.h"

namespace crr {

struct ModelWriter::Unscheduled : ASTVisitor<Unscheduled, VisitFlags::AllGood> {
    ModelWriter& writer;

    explicit Unscheduled(ModelWriter& writer) : writer(writer) {}

    template<std::derived_from<Expression> T>
    void handle(const T& expression) {
        if (!isAction(expression))
            return visitDefault(expression);
        if (writer.dependence(expression) == Dependence::Constants)
            return;
        if (writer.writtenActions.contains(&expression))
            return visitDefault(expression);
        writer.write(static_cast<const Expression&>(expression));
    }

    template<std::derived_from<Symbol> T>
    void handle(const T& symbol) {
        if constexpr (std::is_same_v<T, GenerateBlockSymbol>) {
            if (symbol.isUninstantiated)
                return;
        } else if constexpr (std::is_base_of_v<VariableSymbol, T>) {
            if (symbol.lifetime == VariableLifetime::Automatic && symbol.kind != SymbolKind::ClockVar)
                return;
        }
        if constexpr (std::is_same_v<T, CovergroupBodySymbol>) {
            for (auto& option : symbol.options)
                option.visitExprs(*this);
        }
        // These run only where they are used.
        constexpr bool isDeclaration =
            std::is_base_of_v<ParameterSymbolBase, T> ||
            IsAnyOf<T, FormalArgumentSymbol, CheckerSymbol, PropertySymbol, SequenceSymbol,
                    LetDeclSymbol, DefParamSymbol, ConstraintBlockSymbol, PortSymbol,
                    RandSeqProductionSymbol, UninstantiatedDefSymbol>;
        if constexpr (std::is_same_v<T, SubroutineSymbol>) {
            // Its static variables get their first values even if nothing calls it.
            for (auto& member : symbol.members())
                member.visit(*this);
        } else if constexpr (std::is_same_v<T, MethodPrototypeSymbol>) {
            if (auto body = symbol.getSubroutine())
                handle(*body);
        } else if constexpr (!isDeclaration) {
            visitDefault(symbol);
        }
    }
};

bool ModelWriter::isAction(const Expression& expression) {
    using enum ExpressionKind;
    if (auto unary = expression.as_if<UnaryExpression>())
        return OpInfo::isLValue(unary->op);
    return expression.kind == Call || expression.kind == Assignment || expression.kind == NewClass;
}

// It must follow the members, and come before the subroutines, whose static variables it looks for.
void ModelWriter::writeUnscheduled() {
    Unscheduled visitor(*this);
    out.list([&] { compilation.getRoot().visit(visitor); });
}

} // namespace crr
