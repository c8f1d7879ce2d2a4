//! Compiles the bridge to slang, and mends the few files of slang that depart from IEEE 1800.

fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    #[cfg(feature = "slang")]
    slang::build();
}

#[cfg(feature = "slang")]
mod slang {
    use std::env;
    use std::fs;
    use std::path::Path;
    use std::path::PathBuf;

    /// A change to a copy of one of slang's files.
    struct Patch {
        file: &'static str,
        old: &'static str,
        new: &'static str,
    }

    /// The linker meets these copies first, and so never needs the originals. Each that changes a
    /// result has a test.
    const PATCHES: &[Patch] = &[
        // 7.4.1: a packed array of a named type has no sign, whatever its elements have.
        Patch {
            file: "ast/types/AllTypes.cpp",
            old: "elementType.isSigned(), elementType.isFourState()),\n    elementType(elementType), range",
            new: "elementType.isSigned() && (elementType.kind == SymbolKind::ScalarType || \
                  elementType.kind == SymbolKind::PackedArrayType), elementType.isFourState()),\n\
                  elementType(elementType), range",
        },
        // 16.8.1: an actual is cast to its formal's type, which gives its operators their width.
        Patch {
            file: "ast/expressions/MiscExpressions.cpp",
            old: "auto& expr = selfDetermined(comp, *regExpr, argCtx, argCtx.flags);",
            new: "Expression* actual = &create(comp, *regExpr, argCtx, argCtx.flags, &type);\n\
                  if (!instanceCtx.flags.has(ASTFlags::LValue) && type.isIntegral() && \
                  actual->type->isIntegral() && type.getBitWidth() > actual->type->getBitWidth())\n\
                  contextDetermined(argCtx, actual, nullptr, *OpInfo::binaryType(comp, &type, \
                  actual->type, false, true), range, ConversionKind::Explicit);\n\
                  else selfDetermined(argCtx, actual);\n\
                  auto& expr = *actual;",
        },
        // That cast also keeps the width and sign of what is around it from those operators.
        Patch {
            file: "ast/expressions/MiscExpressions.cpp",
            old: "ASTFlags::LValue) && !expr.type->isMatching(type)) {",
            new: "ASTFlags::LValue) && (!expr.type->isMatching(type) || (type.isIntegral() && \
                  !ValueExpressionBase::isKind(expr.kind) && expr.kind != ExpressionKind::ElementSelect && \
                  expr.kind != ExpressionKind::RangeSelect && expr.kind != ExpressionKind::MemberAccess))) {",
        },
        // 6.23: `type(type(a))` is the type of `a`, also in a comparison.
        Patch {
            file: "ast/expressions/MiscExpressions.cpp",
            old: "const Type& type = compilation.getType(syntax, context);\n    if (syntax.kind == SyntaxKind::TypeReference &&",
            new: "ASTContext inner = context;\ninner.flags &= ~ASTFlags::AllowTypeReferences;\n\
                  const Type& type = compilation.getType(syntax, inner);\n\
                  if (syntax.kind == SyntaxKind::TypeReference &&",
        },
        // 11.12: a pattern's default is bound anew for each member, which a `let`'s body cannot be.
        Patch {
            file: "ast/expressions/AssignmentExpressions.cpp",
            old: "bad |= defaultSetter->bad();",
            new: "bad |= defaultSetter->bad();\nconst_cast<Expression*>(defaultSetter)->syntax = item.expr;",
        },
        // 11.12: a `let` in its own argument is no recursion.
        Patch {
            file: "ast/expressions/MiscExpressions.cpp",
            old: "if (currInst->argDetails)\n            currInst",
            new: "if (currInst->argDetails || !currInst->symbol) currInst",
        },
        // 16.8.2: an argument may be passed on through any number of others.
        Patch {
            file: "ast/expressions/MiscExpressions.cpp",
            old: "if (inst->argDetails)\n        inst = inst->argDetails;",
            new: "while (inst->argDetails) inst = inst->argDetails;",
        },
        // Sequences that each use the one before twice would fill the memory.
        Patch {
            file: "ast/expressions/MiscExpressions.cpp",
            old: "ASTContext context = parentContext;\n    context.tryFillAssertionDetails();",
            new: "static thread_local int nested;\nif (!parentContext.assertionInstance) nested = 0;\n\
                  if (++nested > 100000) throw std::length_error(\"`\" + std::string(symbol.name) + \
                  \"` is one of over 100000 sequences, properties and lets in one expression\");\n\
                  ASTContext context = parentContext;\ncontext.tryFillAssertionDetails();",
        },
        // So would such macros.
        Patch {
            file: "parsing/Preprocessor_macros.cpp",
            old: "std::pair<MacroActualArgumentListSyntax*, Trivia> Preprocessor::handleTopLevelMacro(\n    \
                  Token directive, const MacroDef& macro) {",
            new: "static thread_local int expansions;\n\
                  std::pair<MacroActualArgumentListSyntax*, Trivia> Preprocessor::handleTopLevelMacro(\n\
                  Token directive, const MacroDef& macro) {\nexpansions = 0;",
        },
        Patch {
            file: "parsing/Preprocessor_macros.cpp",
            old: "MacroActualArgumentListSyntax* actualArgs) {\n    if (macro.isIntrinsic()) {",
            new: "MacroActualArgumentListSyntax* actualArgs) {\n\
                  if (++expansions > 200000) throw std::length_error(\"a macro expands to over 200000 others\");\n\
                  if (macro.isIntrinsic()) {",
        },
        // These two would each walk all of `a ^ b ^ c ^ ...` for every operator.
        Patch {
            file: "ast/expressions/OperatorExpressions.cpp",
            old: "bool bothStrings = lhs.isImplicitString() && rhs.isImplicitString();",
            new: "bool bothStrings = rhs.isImplicitString() && lhs.isImplicitString();",
        },
        Patch {
            file: "ast/expressions/OperatorExpressions.cpp",
            old: "syntax.operatorToken.range(),\n                                  syntax.sourceRange(), context);",
            new: "syntax.operatorToken.range(), lhs->kind == ExpressionKind::BinaryOp && \
                  BinaryExpressionSyntax::isKind(syntax.left->kind) ? \
                  SourceRange(lhs->sourceRange.start(), syntax.right->sourceRange().end()) : \
                  syntax.sourceRange(), context);",
        },
        // 11.5.1: a write that lies partly outside a word leaves the next word alone.
        Patch {
            file: "ast/LValue.cpp",
            old: "void LValue::store(const ConstantValue& newValue) {",
            new: "static thread_local int32_t lowest, highest;\n\
                  void LValue::store(const ConstantValue& newValue) {\n\
                  lowest = INT32_MIN, highest = INT32_MAX;",
        },
        Patch {
            file: "ast/LValue.cpp",
            old: "range = range->subrange(arg.range);",
            new: "lowest = std::max(lowest, range->lower()), highest = std::min(highest, range->upper()), \
                  range = ConstantRange{range->lower() + arg.range.upper(), range->lower() + arg.range.lower()};",
        },
        Patch {
            file: "ast/LValue.cpp",
            old: "target->integer().set(range->upper(), range->lower(), newValue.integer());",
            new: "int32_t base = range->lower(), low = std::max(base, lowest), high = std::min(range->upper(), highest);\n\
                  if (low <= high) target->integer().set(high, low, newValue.integer().slice(high - base, low - base));",
        },
        // 10.9.1: a default that is itself a pattern fills a whole element, not each of its words.
        Patch {
            file: "ast/expressions/AssignmentExpressions.cpp",
            old: "if (elementType.isSimpleBitVector())",
            new: "if (elementType.isSimpleBitVector() || defaultSetter->bad())",
        },
        // 10.9.2: each copy in a replicated pattern has the types of its own members.
        Patch {
            file: "ast/expressions/AssignmentExpressions.cpp",
            old: "<< syntax.items.size() * count;\n        return badExpr(comp, nullptr);\n    }\n\n    \
                  bool bad = false;\n    size_t index = 0;",
            new: "<< syntax.items.size() * count;\nreturn badExpr(comp, nullptr);\n}\n\
                  SmallVector<const Expression*> all;\n\
                  for (auto member : types) all.push_back(&Expression::bindRValue(*member, \
                  *syntax.items[all.size() % syntax.items.size()], {}, context));\n\
                  if (std::ranges::none_of(all, &Expression::bad)) return \
                  *comp.emplace<SimpleAssignmentPatternExpression>(type, false, all.copy(comp), \
                  sourceRange);\nbool bad = true;\nsize_t index = 0;",
        },
        // 5.7.1: an unsized literal that begins with x or z fills any width with that.
        Patch {
            file: "ast/expressions/ConversionExpression.cpp",
            old: "Expression* op = &expr;\n    selfDetermined(context, op);",
            new: "Expression* op = &expr;\nselfDetermined(context, op);\n\
                  if (auto it = op->as_if<IntegerLiteral>(); it && it->isDeclaredUnsized && \
                  targetType.isIntegral() && targetType.getBitWidth() > op->type->getBitWidth() && \
                  it->getValue()[int32_t(op->type->getBitWidth()) - 1].isUnknown())\n\
                  op = comp.emplace<IntegerLiteral>(comp, comp.getType(targetType.getBitWidth(), \
                  op->type->getIntegralFlags()), it->getValue().sext(targetType.getBitWidth()), true, \
                  op->sourceRange);",
        },
        // 16.8.1: a formal may be `untyped`.
        Patch {
            file: "syntax/SyntaxFacts.cpp",
            old: "bool SyntaxFacts::isPossiblePropertyPortItem(TokenKind kind) {",
            new: "bool SyntaxFacts::isPossiblePropertyPortItem(TokenKind kind) {\n\
                  if (kind == TokenKind::UntypedKeyword) return true;",
        },
        // Other tools let a `bind` name what is declared outside of all modules.
        Patch {
            file: "ast/Lookup.cpp",
            old: "if (flags.has(LookupFlags::DisallowUnitReferences) &&",
            new: "if (false &&",
        },
        // 23.9: a name may stand before its declaration only if it has no other meaning there.
        Patch {
            file: "ast/Lookup.cpp",
            old: "if (flags.has(LookupFlags::AllowDeclaredAfter)) {",
            new: "if (false) {",
        },
        Patch {
            file: "ast/Lookup.cpp",
            old: "if (locationGood || flags.has(LookupFlags::AllowDeclaredAfter)) {",
            new: "if (!locationGood && flags.has(LookupFlags::AllowDeclaredAfter) && (symbol->isValue() \
                  || symbol->isType() || symbol->kind == SymbolKind::TransparentMember || \
                  symbol->kind == SymbolKind::ExplicitImport || symbol->kind == SymbolKind::LetDecl)) {\n\
                  auto strictly = [&](LookupResult& into) { unqualifiedImpl(scope, name, location, \
                  sourceRange, flags & ~LookupFlags::AllowDeclaredAfter, outOfBlockIndex, into, \
                  originalScope, originalSyntax); };\n\
                  LookupResult earlier;\nstrictly(earlier);\n\
                  if (earlier.found) return strictly(result);\n}\n\
                  if (locationGood || flags.has(LookupFlags::AllowDeclaredAfter)) {",
        },
        // 23.3.2.4: tools differ on whether `.*` takes a later declaration or the port's default.
        Patch {
            file: "ast/symbols/PortSymbols.cpp",
            old: "!comp.hasFlag(CompilationFlags::AllowUseBeforeDeclare)) {\n\n            auto& diag",
            new: "isWildcard && port.hasInitializer()) {\nauto& diag",
        },
        // crr finds and decodes included files as it does all others.
        Patch {
            file: "text/SourceManager.cpp",
            old: "namespace slang {",
            new: "namespace crr { slang::SourceManager::BufferOrError readHeader(std::string_view, \
                  slang::SourceLocation); }\nnamespace slang {",
        },
        Patch {
            file: "text/SourceManager.cpp",
            old: "fs::path p = path;\n    if (p.is_absolute())",
            new: "return crr::readHeader(path, includedFrom);\n\
                  fs::path p = path;\n    if (p.is_absolute())",
        },
    ];

    pub fn build() {
        println!("cargo:rerun-if-changed=slang");
        let folder = |name| PathBuf::from(env::var_os(name).expect(name));
        let (headers, out) = (folder("DEP_SLANG_C_INCLUDE"), folder("OUT_DIR"));
        let vendor = headers.parent().expect("the headers lie in slang's tree");
        let mut build = cc::Build::new();
        // The options that sv-lang-sys compiles slang with, on which its types' layouts depend.
        build.cpp(true).std("c++20").debug(false).opt_level(1).extra_warnings(false);
        build.define("SLANG_ASSERT_ENABLED", None).define("SLANG_STATIC_DEFINE", None);
        build.define("SLANG_USE_THREADS", "1").flag("-fexceptions");
        // A `switch` that lacks a kind of node must not compile.
        build.flag("-Werror=switch").includes([Path::new("."), &out]);
        let (generated, fmt) =
            (folder("DEP_SLANG_C_GENERATED"), vendor.join("../deps/fmt/include"));
        for others in [&headers, &generated, &vendor.join("external"), &fmt] {
            build.flag(format!("-isystem{}", others.display()));
        }
        fs::create_dir_all(out.join("slang")).expect("OUT_DIR can be written");
        write(&out.join("slang/slang_export.h"), "#define SLANG_EXPORT\n");

        // One unit, since slang's headers take most of the time.
        let files = fs::read_dir("slang").expect("the bridge's sources");
        let mut files: Vec<_> = files.map(|entry| entry.expect("a source").path()).collect();
        files.retain(|path| path.extension().is_some_and(|ending| ending == "cpp"));
        files.sort();
        let includes = files.iter().map(|path| format!("#include \"{}\"\n", path.display()));
        build.file(write(&out.join("bridge.cpp"), &includes.collect::<String>()));

        let mut all = Vec::from_iter(PATCHES);
        all.sort_by_key(|patch| patch.file);
        for patches in all.chunk_by(|one, other| one.file == other.file) {
            let original = vendor.join("source").join(patches[0].file);
            let mut text = fs::read_to_string(&original).expect("slang's sources");
            for Patch { file, old, new } in patches {
                assert_eq!(text.matches(old).count(), 1, "slang's {file} has changed at: {old}");
                text = text.replace(old, new);
            }
            build.include(original.with_file_name(""));
            build.file(write(&out.join(original.file_name().expect("a file")), &text));
        }
        build.compile("crr-slang");
    }

    fn write(path: &Path, text: &str) -> PathBuf {
        fs::write(path, text).expect("OUT_DIR can be written");
        path.into()
    }
}
