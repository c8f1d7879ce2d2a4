// Types and constants. A value is one word, with its leftmost element or first member on the left.
#include "model.h"
#include "slang/ast/EvalContext.h"

namespace crr {

size_t ModelWriter::typeId(const Type& given) {
    auto& type = given.getCanonicalType();
    if (auto known = typeIds.find(&type); known != typeIds.end())
        return known->second;
    // The types of its parts come before it.
    Json entry;
    describe(type, entry);
    auto [found, isNew] = typesByText.try_emplace(entry.text, typesByText.size());
    if (isNew)
        types.raw(entry.text);
    return typeIds[&type] = found->second;
}

void ModelWriter::describe(const Type& type, Json& entry) {
    auto bits = [&](auto&& shape) {
        entry.variant("Bits", "is_signed", type.isSigned(), "is_two_state", !type.isFourState(),
                      "is_packed", type.isIntegral(), "shape", shape);
    };
    auto array = [&](const Type& element) {
        auto range = type.getFixedRange();
        bits([&] {
            entry.variant("Array", "range", [&] { entry.tuple(range.left, range.right); },
                          "element", typeId(element));
        });
    };
    auto other = [&] { entry.object("Other", type.toString()); };
    auto members = [&](const char* shape) {
        std::vector<std::pair<const FieldSymbol*, std::optional<std::string>>> fields;
        for (auto& field : type.as<Scope>().membersOfType<FieldSymbol>()) {
            auto initializer = field.getInitializer();
            auto start = initializer ? digits(evaluate(*initializer), field.getType())
                                     : std::nullopt;
            if (initializer && !start)
                return other();
            fields.emplace_back(&field, start);
        }
        auto member = [&](auto& pair) {
            auto& [field, start] = pair;
            entry.object("name", field->name, "of", typeId(field->getType()), "default",
                         [&] { pair.second ? entry.value(*pair.second) : entry.value(nullptr); });
        };
        bits([&] { entry.object(shape, entry.each(fields, member)); });
    };

    if (type.kind == SymbolKind::ScalarType) {
        bits("Bit");
    } else if (type.kind == SymbolKind::PredefinedIntegerType) {
        array(type.isFourState() ? compilation.getLogicType() : compilation.getBitType());
    } else if (type.kind == SymbolKind::PackedArrayType ||
               type.kind == SymbolKind::FixedSizeUnpackedArrayType) {
        array(*type.getArrayElementType());
    } else if (type.isStruct()) {
        members("Structure");
    } else if (type.isPackedUnion() && !type.isTaggedUnion()) {
        members("Union");
    } else if (auto enumeration = type.as_if<EnumType>()) {
        auto values = enumeration->values();
        entry.variant("Enumeration", "base", typeId(enumeration->baseType), "values",
                      entry.each(values, [&](const EnumValueSymbol& value) {
                          entry.value(digits(value.getValue(), type).value());
                      }),
                      "names",
                      entry.each(values, [&](const EnumValueSymbol& it) { entry.value(it.name); }));
    } else if (type.isVoid()) {
        entry.value("Void");
    } else {
        other();
    }
}

ConstantValue ModelWriter::evaluate(const Expression& expression) {
    try {
        return ASTContext(compilation.getRoot(), LookupLocation::max).tryEval(expression);
    } catch (const assert::AssertionException&) {
        // Folding is optional, so a fault of slang's in it need not refuse the design.
        return nullptr;
    }
}

static bool appendDigits(const ConstantValue& value, const Type& given, std::string& digits) {
    auto& type = given.getCanonicalType();
    if (type.isIntegral()) {
        if (!value.isInteger() || value.integer().getBitWidth() != type.getBitWidth())
            return false;
        for (auto at = int32_t(type.getBitWidth()); at-- > 0;)
            digits += value.integer()[at].toChar();
        return true;
    }
    if (!value.isUnpacked())
        return false;
    auto elements = value.elements();
    if (auto structure = type.as_if<UnpackedStructType>()) {
        return elements.size() == structure->fields.size() &&
               std::ranges::all_of(structure->fields, [&](auto field) {
                   return appendDigits(elements[field->fieldIndex], field->getType(), digits);
               });
    }
    auto array = type.as_if<FixedSizeUnpackedArrayType>();
    return array && elements.size() == array->range.width() &&
           std::ranges::all_of(elements, [&](auto& element) {
               return appendDigits(element, array->elementType, digits);
           });
}

std::optional<std::string> ModelWriter::digits(const ConstantValue& value, const Type& type) {
    std::string digits;
    return appendDigits(value, type, digits) ? std::optional(digits) : std::nullopt;
}

} // namespace crr
