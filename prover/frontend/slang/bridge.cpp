// The entry point: from a request to slang's answer.
#include "bridge.h"

#include "slang/ast/ASTContext.h"
#include "slang/ast/Expression.h"
#include "slang/ast/SystemSubroutine.h"
#include "slang/ast/symbols/BlockSymbols.h"
#include "slang/ast/symbols/CompilationUnitSymbols.h"
#include "slang/ast/symbols/InstanceSymbols.h"

namespace crr {

using namespace ast;

namespace {

constexpr uint64_t maxInstances = 1'000'000;

std::unique_ptr<Compilation> elaborate(const Request& request, const Sources& sources,
                                       std::shared_ptr<syntax::SyntaxTree> tree) {
    Bag bag = sources.options;
    auto& options = bag.insertOrGet<CompilationOptions>();
    options.languageVersion = LanguageVersion::v1800_2023;
    options.errorLimit = 0;
    options.defaultTimeScale = TimeScale();
    // What commercial tools allow, as far as it leaves no doubt about the meaning.
    using enum CompilationFlags;
    for (auto flag : {AllowHierarchicalConst, RelaxEnumConversions, AllowUseBeforeDeclare,
                      RelaxStringConversions, AllowRecursiveImplicitCall,
                      AllowBareValParamAssignment, AllowSelfDeterminedStreamConcat,
                      AllowMergingAnsiPorts, AllowArrayConcatAssignPattern,
                      AllowTopLevelIfacePorts, IgnoreUninstantiatedModules})
        options.flags |= flag;
    for (auto& top : request.tops.items())
        options.topModules.insert(top.view());

    auto compilation = std::make_unique<Compilation>(bag);
    for (std::string_view name : {"$anyseq"sv, "$anyconst"sv, "$initstate"sv, Edits::globalClock}) {
        compilation->addSystemSubroutine(
            std::make_shared<NonConstantFunction>(std::string(name), compilation->getLogicType()));
    }
    compilation->addSyntaxTree(std::move(tree));
    return compilation;
}

// slang elaborates equal instances once, so this is quick even where the tree is vast.
uint64_t countInstances(const Scope& scope, std::unordered_map<const Scope*, uint64_t>& known) {
    if (auto found = known.find(&scope); found != known.end())
        return found->second;
    uint64_t count = 0;
    for (auto& member : scope.members()) {
        if (auto instance = member.as_if<InstanceSymbol>()) {
            auto body = instance->getCanonicalBody();
            count += 1 + countInstances(body ? *body : instance->body, known);
        } else if (member.kind == SymbolKind::InstanceArray ||
                   member.kind == SymbolKind::GenerateBlockArray ||
                   (member.kind == SymbolKind::GenerateBlock &&
                    !member.as<GenerateBlockSymbol>().isUninstantiated)) {
            count += countInstances(member.as<Scope>(), known);
        }
        if (count > maxInstances) {
            throw Refusal("the design has more than " + std::to_string(maxInstances) +
                          " instances: check a part of it with --top");
        }
    }
    return known[&scope] = count;
}

std::vector<const InstanceSymbol*> findTops(const Request& request, const RootSymbol& root) {
    std::vector<const InstanceSymbol*> tops;
    for (auto& name : request.tops.items()) {
        auto found = std::ranges::find(root.topInstances, name.view(), &Symbol::name);
        if (found != root.topInstances.end())
            tops.push_back(*found);
    }
    return tops;
}

void compile(const Request& request, Sources& sources, Json& out) {
    auto reject = [&](const std::vector<Message>& errors, bool isSyntax) {
        out.variant("Rejected", "errors", [&] { sources.write(out, errors); }, "is_syntax",
                    isSyntax);
    };
    auto tree = syntax::SyntaxTree::fromBuffers(sources.buffers, sources.manager, sources.options);
    Edits edits(sources, *tree);
    auto errors = sources.errors(tree->diagnostics());
    edits.allowMore(errors);
    if (!errors.empty())
        return reject(errors, true);
    tree->diagnostics().clear();
    for (auto& [name, value] : request.parameters.items())
        edits.setParameter(request.tops.data[0].view(), name.view(), value.view());
    edits.addGivenChecks(request.tops.data[0].view());
    edits.emptyBlackBoxes();
    edits.completeBindTargets(request.tops.items());
    auto resetSyntax = request.reset.size ? edits.expression(request.reset.view()) : nullptr;
    if (request.reset.size && !resetSyntax)
        throw Refusal("--reset needs one expression, such as '!reset_n'");

    while (true) {
        auto compilation = elaborate(request, sources, tree);
        auto& root = compilation->getRoot();
        auto tops = findTops(request, root);
        const Expression* reset = nullptr;
        if (resetSyntax && tops.size() == request.tops.size) {
            ASTContext context(tops[0]->body, LookupLocation::max, ASTFlags::NonProcedural);
            reset = &Expression::bind(*resetSyntax, context);
        }
        auto& diagnostics = compilation->getAllDiagnostics();
        errors = sources.errors(diagnostics);
        if (!errors.empty()) {
            if (edits.dropFaultyMessageArguments(errors))
                continue;
            return reject(errors, false);
        }
        if (tops.size() != request.tops.size)
            throw Refusal("slang has not elaborated every top module");
        std::unordered_map<const Scope*, uint64_t> counts;
        countInstances(root, counts);

        Census census(sources, tree->root());
        out.variant("Accepted",
                    "warnings", [&] { sources.write(out, sources.warnings(diagnostics)); },
                    "model", [&] { writeModel(sources, census, *compilation, tops, reset, out); },
                    "sites", [&] {
                        census.count(root);
                        census.write(out);
                    });
        // The process ends soon, which frees it faster.
        (void)compilation.release();
        return;
    }
}

} // namespace

extern "C" void crr_slang_serve(const Request* request) noexcept {
    auto fail = [&](const std::string& cause) {
        request->reply(request->context, false, {cause.data(), cause.size()});
    };
    try {
        Sources sources(*request);
        Json out;
        switch (request->task) {
            case Task::Preprocess:
                preprocess(sources, out);
                break;
            case Task::Compile:
                compile(*request, sources, out);
                break;
            case Task::ListOperators:
                listOperators(out);
                break;
        }
        request->reply(request->context, true, {out.text.data(), out.text.size()});
    } catch (const Refusal& refusal) {
        fail(refusal.what());
    } catch (const std::bad_alloc&) {
        fail("slang has run out of memory: does a macro, a `let` or a generate block multiply "
             "itself?");
    } catch (const std::length_error& error) {
        fail(std::string(error.what()) + ": does one multiply itself?");
    } catch (const std::exception& error) {
        fail(std::string("slang has failed on this design: ") + error.what());
    }
}

} // namespace crr
