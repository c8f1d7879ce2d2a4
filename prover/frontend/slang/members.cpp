// Scopes with their members, and the tables of symbols and subroutines.
#include <ranges>

#include "model.h"

namespace crr {

namespace {

bool hasStrength(std::pair<std::optional<DriveStrength>, std::optional<DriveStrength>> strengths,
                 DriveStrength usual = DriveStrength::Strong) {
    return strengths.first.value_or(usual) != usual || strengths.second.value_or(usual) != usual;
}

// A module that is declared in another has that one's default, unless it has its own.
const TimingControl* defaultClock(const Compilation& compilation, const Scope* scope) {
    while (scope) {
        if (auto block = compilation.getDefaultClocking(*scope))
            return &block->as<ClockingBlockSymbol>().getEvent();
        auto body = scope->getContainingInstance();
        scope = body ? body->getDefinition().getParentScope() : nullptr;
    }
    return nullptr;
}

const char* netKind(const NetType& type) {
    switch (type.netKind) {
        case NetType::Wire:
        case NetType::Tri:
        case NetType::UWire:
            return "Plain";
        case NetType::WAnd:
        case NetType::TriAnd:
            return "WiredAnd";
        case NetType::WOr:
        case NetType::TriOr:
            return "WiredOr";
        case NetType::Tri0:
            return "PulledDown";
        case NetType::Tri1:
            return "PulledUp";
        case NetType::Supply0:
            return "Ground";
        case NetType::Supply1:
            return "Supply";
        case NetType::TriReg:
        case NetType::Interconnect:
        case NetType::UserDefined:
        case NetType::Unknown:
            break;
    }
    return "Other";
}

bool isInSubroutine(const Symbol& symbol) {
    auto scope = symbol.getParentScope();
    while (scope && scope->asSymbol().kind == SymbolKind::StatementBlock)
        scope = scope->asSymbol().getParentScope();
    return scope && scope->asSymbol().kind == SymbolKind::Subroutine;
}

// Calls `each` with the name of each instance in an array of any dimension.
void forElements(const Symbol& symbol, const std::string& name,
                 function_ref<void(const Symbol&, const std::string&)> each) {
    auto array = symbol.as_if<InstanceArraySymbol>();
    if (!array)
        return each(symbol, name);
    auto position = array->range.lower();
    for (auto element : array->elements)
        forElements(*element, name + "[" + std::to_string(position++) + "]", each);
}

} // namespace

void writeModel(const Sources& sources, const Census& census, Compilation& compilation,
                std::span<const InstanceSymbol* const> tops, const Expression* reset, Json& out) {
    ModelWriter(sources, census, compilation, out).writeDesign(tops, reset);
}

void ModelWriter::writeDesign(std::span<const InstanceSymbol* const> tops, const Expression* reset) {
    auto units = compilation.getRoot().compilationUnits;
    // A subroutine may call others, and any of them may name more symbols and types.
    auto subroutines = [&] {
        for (size_t position = 0; position < subroutineId.items.size(); position++)
            writeSubroutine(*subroutineId.items[position]);
    };
    auto symbol = [&](auto it) { writeSymbol(*it); };
    out.object("units", out.each(units, [&](const Scope* unit) { write(*unit); }),
               "tops", out.each(tops, [&](auto top) { writeInstance(*top, std::string(top->name)); }),
               "reset", maybe(reset),
               "unscheduled", [&] { writeUnscheduled(); },
               "has_exports", !compilation.getDPIExports().empty(),
               "subroutines", [&] { out.list(subroutines); },
               "symbols", out.each(symbolId.items, symbol),
               "types", [&] { out.raw("[" + types.text + "]"); });
}

void ModelWriter::write(const Scope& scope) {
    auto members = scope.members();
    out.object("clock", maybe(defaultClock(compilation, &scope)), "disable",
               maybe(compilation.getDefaultDisable(scope)), "members",
               out.each(members, [&](const Symbol& member) { writeMember(member); }));
}

void ModelWriter::writeMember(const Symbol& member) {
    using enum SymbolKind;
    auto block = [&](const std::string& name, bool isNamed, const Scope& scope) {
        out.variant("Generate", "name", name, "is_named", isNamed, "scope", one(scope));
    };
    switch (member.kind) {
        case Net: {
            auto& it = member.as<NetSymbol>();
            return out.variant("Net", "symbol", symbolId(it), "is_implicit", it.isImplicit, "value",
                               maybe(it.getInitializer()), "delay", maybe(it.getDelay()),
                               "has_strength", hasStrength(it.getDriveStrength()));
        }
        case Variable:
        case FormalArgument: {
            // Such an argument is the output of a checker.
            auto& it = member.as<VariableSymbol>();
            if (it.lifetime == VariableLifetime::Automatic && member.kind == Variable)
                return;
            out.object("Variable", symbolId(it));
            auto formal = member.as_if<FormalArgumentSymbol>();
            return writeInitializer(it, formal ? formal->getDefaultValue() : it.getInitializer());
        }
        case Port: {
            // An input's default has become its connection.
            auto& it = member.as<PortSymbol>();
            if (it.direction == ArgumentDirection::Out && it.internalSymbol)
                writeInitializer(it.internalSymbol->as<ValueSymbol>(), it.getInitializer());
            return;
        }
        case InterfacePort: {
            auto body = member.getParentScope()->asSymbol().as_if<InstanceBodySymbol>();
            if (body && sources.isBlackBox(body->getDefinition().name))
                return writeUnsupported(member, "BlackBox");
            auto connected = member.as<InterfacePortSymbol>().getConnection().first;
            if (body && body->parentInstance->isTopLevel() && connected)
                writeOpenInterface(*connected, std::string(member.name));
            return;
        }
        case StatementBlock: {
            auto members = member.as<StatementBlockSymbol>().members();
            return out.variant("Locals", "name", member.name, "members",
                               out.each(members, [&](const Symbol& it) { writeMember(it); }));
        }
        case ProceduralBlock: {
            auto& it = member.as<ProceduralBlockSymbol>();
            return out.variant("Procedure", "at", at(it.location), "kind",
                               toString(it.procedureKind), "body", one(it.getBody()));
        }
        case ContinuousAssign: {
            auto& it = member.as<ContinuousAssignSymbol>();
            return out.variant("Assign", "assignment", one(it.getAssignment()), "delay",
                               maybe(it.getDelay()), "has_strength",
                               hasStrength(it.getDriveStrength()));
        }
        case NetAlias:
            return out.object("Alias", all(member.as<NetAliasSymbol>().getNetReferences()));
        case Instance:
        case InstanceArray:
        case CheckerInstance:
        case PrimitiveInstance:
            return forElements(member, std::string(member.name),
                               [&](auto& it, auto& name) { writeInstances(it, name); });
        case GenerateBlock: {
            auto& it = member.as<GenerateBlockSymbol>();
            if (!it.isUninstantiated)
                block(it.getExternalName(), !it.getExternalName().starts_with("genblk"), it);
            return;
        }
        case GenerateBlockArray: {
            auto& it = member.as<GenerateBlockArraySymbol>();
            if (!it.valid)
                return writeUnsupported(member, "Invalid");
            for (auto entry : it.entries) {
                if (auto position = entry->getArrayIndex(); position && !entry->isUninstantiated)
                    block(it.getExternalName() + "[" + position->toString() + "]", true, *entry);
            }
            return;
        }
        case Package:
            return out.variant("Package", "name", member.name, "scope", one(member.as<Scope>()));
        case Subroutine:
            return out.object("Subroutine", subroutineId(member.as<SubroutineSymbol>()));
        case SpecifyBlock:
            for (auto& check : member.as<Scope>().membersOfType<SystemTimingCheckSymbol>()) {
                // 31.9: from the eighth on, a check drives its arguments.
                auto delayed = check.getArguments() | std::views::drop(7);
                if (std::ranges::any_of(delayed, [](auto& it) { return it.expr != nullptr; }))
                    return writeUnsupported(check, "DelayedSignal");
            }
            return out.object("Specify", at(member.location));
        case ClassType:
            // Nothing else of a class runs unless it is called.
            for (auto& it : member.as<Scope>().membersOfType<ClassPropertySymbol>()) {
                if (it.lifetime == VariableLifetime::Static)
                    writeInitializer(it, it.getInitializer());
            }
            return;
        case GenericClassDef:
            for (auto& specialization : member.as<GenericClassDefSymbol>().specializations())
                writeMember(specialization);
            return;
        case UninstantiatedDef:
            return writeBlackBox(member.as<UninstantiatedDefSymbol>());
        case Unknown:
        case DeferredMember:
        case Root:
        case CompilationUnit:
        case InstanceBody:
        case CheckerInstanceBody:
            return writeUnsupported(member, "Invalid");

        // Elaboration has given these their effect.
        case Definition: case TransparentMember: case EmptyMember: case Parameter:
        case TypeParameter: case DefParam: case Specparam: case Genvar: case ExplicitImport:
        case WildcardImport: case Attribute: case ElabSystemTask: case ConfigBlock: case MultiPort:
        // These act only where they are used.
        case Modport: case ModportPort: case ModportClocking: case MethodPrototype: case Primitive:
        case PrimitivePort: case Sequence: case Property: case AssertionPort: case LetDecl:
        case Checker: case ClockingBlock: case ClockVar: case LocalAssertionVar: case Iterator:
        case PatternVar: case RandSeqProduction: case AnonymousProgram:
        // Types, and their parts.
        case PredefinedIntegerType: case ScalarType: case FloatingType: case EnumType:
        case EnumValue: case PackedArrayType: case FixedSizeUnpackedArrayType:
        case DynamicArrayType: case DPIOpenArrayType: case AssociativeArrayType: case QueueType:
        case PackedStructType: case UnpackedStructType: case PackedUnionType:
        case UnpackedUnionType: case CovergroupType: case VoidType: case NullType: case CHandleType:
        case StringType: case EventType: case UnboundedType: case TypeRefType: case UntypedType:
        case SequenceType: case PropertyType: case VirtualInterfaceType: case TypeAlias:
        case ErrorType: case ForwardingTypedef: case SymbolKind::NetType: case Field:
        case ClassProperty: case ConstraintBlock: case CovergroupBody: case Coverpoint:
        case CoverCross: case CoverCrossBody: case CoverageBin:
        // The parts of a specify block.
        case TimingPath: case PulseStyle: case SystemTimingCheck:
            return;
    }
}

void ModelWriter::writeInitializer(const ValueSymbol& variable, const Expression* initializer) {
    if (initializer)
        out.variant("Initializer", "symbol", symbolId(variable), "value", one(*initializer));
}

void ModelWriter::writeUnsupported(const Symbol& member, const char* kind) {
    out.variant("Unsupported", "at", at(member.location), "kind", kind);
}

// Without a source, only its connections are known.
void ModelWriter::writeBlackBox(const UninstantiatedDefSymbol& instance) {
    if (!sources.isBlackBox(instance.definitionName))
        return writeUnsupported(instance, "Invalid");
    std::vector<const Expression*> connections;
    for (auto connection : instance.getSyntax()->as<syntax::HierarchicalInstanceSyntax>().connections) {
        if (connection->kind == syntax::SyntaxKind::WildcardPortConnection)
            return writeUnsupported(instance, "BlackBox");
    }
    for (auto connection : instance.getPortConnections()) {
        auto simple = connection->as_if<SimpleAssertionExpr>();
        if (!simple || simple->expr.bad() || simple->expr.kind == ExpressionKind::ArbitrarySymbol)
            return writeUnsupported(instance, "BlackBox");
        connections.push_back(&simple->expr);
    }
    out.variant("BlackBox", "name", instance.name, "unit", instance.definitionName, "at",
                at(instance.location), "connections", all(connections));
}

void ModelWriter::writeInstances(const Symbol& symbol, const std::string& name) {
    if (auto instance = symbol.as_if<InstanceSymbol>()) {
        auto connections = instance->getPortConnections();
        auto isJoined = [](auto it) { return it->port.kind == SymbolKind::MultiPort; };
        if (instance->getDefinition().unconnectedDrive != UnconnectedDrive::None)
            return writeUnsupported(symbol, "UnconnectedDrive");
        if (std::ranges::any_of(connections, isJoined))
            return writeUnsupported(symbol, "JoinedPorts");
        out.object("Instance", [&] { writeInstance(*instance, name); });
    } else if (auto checker = symbol.as_if<CheckerInstanceSymbol>()) {
        if (checker->body.isProcedural)
            return writeUnsupported(symbol, "Checker");
        out.object("Instance", [&] { writeChecker(*checker, name); });
    } else if (auto gate = symbol.as_if<PrimitiveInstanceSymbol>()) {
        auto& type = gate->primitiveType;
        auto usual = type.name.starts_with("pull") ? DriveStrength::Pull : DriveStrength::Strong;
        out.variant("Gate", "at", at(gate->location), "primitive", type.name, "is_built_in",
                    type.primitiveKind != PrimitiveSymbol::UserDefined, "terminals",
                    all(gate->getPortConnections()), "delay", maybe(gate->getDelay()),
                    "has_strength", hasStrength(gate->getDriveStrength(), usual), "bind",
                    index(census.bindOf(symbol)));
    } else {
        writeUnsupported(symbol, "Invalid");
    }
}

void ModelWriter::writeInstance(const InstanceSymbol& instance, const std::string& name) {
    auto ports = instance.body.getPortList();
    auto port = [&](const Symbol* symbol) {
        // Names lead through an interface port to the interface itself.
        if (auto plain = symbol->as_if<PortSymbol>()) {
            auto connection = instance.isTopLevel() ? nullptr : instance.getPortConnection(*plain);
            writePort(*plain, connection ? connection->getExpression() : nullptr);
        } else if (auto joined = symbol->as_if<MultiPortSymbol>()) {
            std::ranges::for_each(joined->ports, [&](auto part) { writePort(*part, nullptr); });
        }
    };
    out.object("name", name, "at", at(instance.location), "unit", instance.getDefinition().name,
               "checker", nullptr, "bind", index(census.bindOf(instance)), "ports",
               out.each(ports, port), "scope", one(static_cast<const Scope&>(instance.body)));
}

void ModelWriter::writePort(const PortSymbol& port, const Expression* outer) {
    auto inner = port.getInternalExpr();
    std::optional<NamedValueExpression> name;
    if (!inner && port.internalSymbol)
        inner = &name.emplace(port.internalSymbol->as<ValueSymbol>(),
                              SourceRange(port.location, port.location));
    // Such a port connects nothing.
    if (!inner)
        return;
    out.object("direction", toString(port.direction), "inner", one(*inner), "outer", maybe(outer));
}

// slang has put the actual inputs into the body.
void ModelWriter::writeChecker(const CheckerInstanceSymbol& checker, const std::string& name) {
    auto connections = checker.getPortConnections();
    auto output = [&](const CheckerInstanceSymbol::Connection& connection) {
        auto formal = connection.formal.as_if<FormalArgumentSymbol>();
        auto actual = std::get_if<const Expression*>(&connection.actual);
        if (!formal || !actual || !*actual)
            return;
        NamedValueExpression inner(*formal, {formal->location, formal->location});
        out.object("direction", "Out", "inner", one(static_cast<const Expression&>(inner)), "outer",
                   one(**actual));
    };
    auto& declaration = checker.body.checker;
    out.object("name", name, "at", at(checker.location), "unit", declaration.name, "checker",
               declarationId(*declaration.getSyntax()), "bind", index(census.bindOf(checker)),
               "ports", out.each(connections, output), "scope",
               one(static_cast<const Scope&>(checker.body)));
}

// The interface behind a port of a top module, of which only the signals count.
void ModelWriter::writeOpenInterface(const Symbol& symbol, const std::string& name) {
    forElements(symbol, name, [&](const Symbol& element, const std::string& path) {
        auto instance = element.as_if<InstanceSymbol>();
        if (!instance)
            return writeUnsupported(symbol, "Invalid");
        bool hasLogic = std::ranges::any_of(instance->body.members(), [](const Symbol& it) {
            auto procedure = it.as_if<ProceduralBlockSymbol>();
            return procedure ? !procedure->isFromAssertion
                             : it.kind == SymbolKind::ContinuousAssign ||
                                   it.kind == SymbolKind::GenerateBlock ||
                                   it.kind == SymbolKind::GenerateBlockArray;
        });
        for (auto& member : instance->body.members()) {
            auto inner = path + "." + std::string(member.name);
            if (member.kind == SymbolKind::Net || member.kind == SymbolKind::Variable)
                out.variant("OpenSignal", "name", inner, "has_logic", hasLogic, "symbol",
                            symbolId(member.as<ValueSymbol>()));
            else if (member.kind == SymbolKind::Instance || member.kind == SymbolKind::InstanceArray)
                writeOpenInterface(member, inner);
        }
    });
}

void ModelWriter::writeSymbol(const ValueSymbol& symbol) {
    auto has = [&](std::string_view name) {
        return std::ranges::count(compilation.getAttributes(symbol), name, &Symbol::name) > 0;
    };
    auto variable = VariableSymbol::isKind(symbol.kind) ? &symbol.as<VariableSymbol>() : nullptr;
    bool isFree = variable && variable->flags.has(VariableFlags::CheckerFreeVariable) &&
                  !(variable->flags.has(VariableFlags::Const) && variable->getInitializer());
    auto freedom = [&] {
        if (has("allconst") || has("allseq"))
            out.value("Universal");
        else if (has("anyconst") || (isFree && variable->flags.has(VariableFlags::Const)))
            out.value("Constant");
        else if (has("anyseq") || isFree)
            out.value("Sequence");
        else
            out.value(nullptr);
    };
    auto constant = [&](const ConstantValue& value) {
        auto found = digits(value, symbol.getType());
        found ? out.object("Constant", *found) : out.value("Unmodelled");
    };
    auto kind = [&] {
        if (auto parameter = symbol.as_if<ParameterSymbol>())
            constant(parameter->getValue());
        else if (auto value = symbol.as_if<EnumValueSymbol>())
            constant(value->getValue());
        else if (auto specparam = symbol.as_if<SpecparamSymbol>())
            constant(specparam->getValue());
        else if (auto net = symbol.as_if<NetSymbol>())
            out.object("Net", netKind(net->netType));
        else if (symbol.kind == SymbolKind::ClockVar)
            out.value("ClockingSignal");
        else if (!variable || symbol.kind == SymbolKind::ClassProperty)
            out.value("Unmodelled");
        else if (variable->lifetime == VariableLifetime::Automatic &&
                 (symbol.kind != SymbolKind::FormalArgument || isInSubroutine(symbol)))
            out.value("Automatic");
        else if (isInSubroutine(symbol))
            out.value("OfSubroutine");
        else
            out.value("Variable");
    };
    out.object("name", symbol.name, "at", at(symbol.location), "of", typeId(symbol.getType()),
               "freedom", freedom, "is", kind);
}

void ModelWriter::writeSubroutine(const SubroutineSymbol& subroutine) {
    auto formals = subroutine.getArguments();
    auto formal = [&](const FormalArgumentSymbol* it) {
        out.object("symbol", symbolId(*it), "direction", toString(it->direction), "is_const",
                   it->flags.has(VariableFlags::Const));
    };
    auto result = subroutine.getReturnType().isVoid() ? nullptr : subroutine.returnValVar;
    bool isImported = subroutine.flags.has(MethodFlags::DPIImport);
    out.object("name", subroutine.name, "block", blockId(subroutine), "is_task",
               subroutine.subroutineKind == SubroutineKind::Task, "is_automatic",
               subroutine.defaultLifetime == VariableLifetime::Automatic, "formals",
               out.each(formals, formal), "result",
               index(result ? std::optional(symbolId(*result)) : std::nullopt), "statics",
               [&] { out.list([&] { writeStatics(subroutine); }); }, "body",
               maybe(isImported ? nullptr : &subroutine.getBody()));
}

void ModelWriter::writeStatics(const Scope& scope) {
    for (auto& member : scope.members()) {
        if (auto block = member.as_if<StatementBlockSymbol>()) {
            writeStatics(*block);
        } else if (member.kind == SymbolKind::Variable) {
            auto& variable = member.as<VariableSymbol>();
            if (variable.lifetime == VariableLifetime::Static &&
                !variable.flags.has(VariableFlags::CompilerGenerated))
                out.tuple(symbolId(variable), maybe(variable.getInitializer()));
        }
    }
}

} // namespace crr
