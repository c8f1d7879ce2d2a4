// The text that slang's preprocessor gives, and the text that it leaves out.
#include <set>

#include "bridge.h"
#include "slang/parsing/Preprocessor.h"
#include "slang/syntax/AllSyntax.h"

namespace crr {

using namespace parsing;
using namespace syntax;

namespace {

// Tokens, joined for as long as they have one place.
struct Line {
    Place at;
    bool isHidden;
    std::string text;
};

struct Branch {
    const char* kind;
    // Those that its `ifdef and `elsif directives ask for, or the one that it is given to.
    std::vector<std::string_view> macros;
    std::vector<Line> lines;
};

class Collector {
public:
    std::vector<Line> lines;
    std::vector<Branch> skipped;
    // The macros that any `ifdef has asked for.
    std::set<std::string_view> tested;
    // Each `define that took effect.
    std::vector<const DefineDirectiveSyntax*> definitions;

    explicit Collector(const Sources& sources) : sources(sources) {}

    void take(Token token, std::vector<Line>& into) {
        takeTrivia(token);
        if (token.rawText().empty())
            return;
        auto at = sources.place(token.location());
        if (into.empty() || into.back().at != at || into.back().isHidden != isHidden(at))
            into.push_back({at, isHidden(at), ""});
        else if (!token.trivia().empty())
            into.back().text += ' ';
        into.back().text += token.rawText();
        // An escaped name ends only with a space.
        if (token.rawText()[0] == '\\' && token.kind == TokenKind::Identifier)
            into.back().text += ' ';
    }

private:
    const Sources& sources;
    // For each open `ifdef, the macros that it has asked for.
    std::vector<std::vector<std::string_view>> conditions;
    // The files in which translate_off is in force, or was where they were included.
    std::set<uint32_t> hiding;
    std::set<uint32_t> hiddenIncludes;
    uint32_t latestFile = UINT32_MAX;
    bool isIncluding = false;

    bool isHidden(Place at) const {
        return hiding.contains(at.file) || hiddenIncludes.contains(at.file);
    }

    void takeTrivia(Token token) {
        auto file = sources.place(token.location()).file;
        for (auto& trivia : token.trivia()) {
            if (trivia.kind == TriviaKind::Directive) {
                takeDirective(*trivia.syntax());
            } else if (trivia.kind == TriviaKind::LineComment ||
                       trivia.kind == TriviaKind::BlockComment) {
                takeComment(trivia.getRawText(), file);
            }
        }
        if (std::exchange(isIncluding, false) && file != latestFile && isHidden({latestFile, 0}))
            hiddenIncludes.insert(file);
        latestFile = file;
    }

    void takeComment(std::string_view comment, uint32_t file) {
        auto word = [&] {
            comment.remove_prefix(std::min(comment.find_first_not_of("/* \t\n"), comment.size()));
            auto found = comment.substr(0, comment.find_first_of("/* \t\n"));
            comment.remove_prefix(found.size());
            return found;
        };
        auto tool = word();
        auto hint = tool == "synopsys" || tool == "synthesis" ? word() : "";
        if (hint == "translate_off")
            hiding.insert(file);
        else if (hint == "translate_on")
            hiding.erase(file);
    }

    void takeDirective(const SyntaxNode& directive) {
        takeTrivia(directive.getFirstToken());
        isIncluding = directive.kind == SyntaxKind::IncludeDirective;
        if (auto definition = directive.as_if<DefineDirectiveSyntax>()) {
            definitions.push_back(definition);
        } else if (auto use = directive.as_if<MacroUsageSyntax>(); use && use->args) {
            takeArguments(*use);
        } else if (auto branch = directive.as_if<ConditionalBranchDirectiveSyntax>()) {
            if (branch->kind != SyntaxKind::ElsIfDirective || conditions.empty())
                conditions.emplace_back();
            for (auto it = branch->expr->tokens_begin(); it != branch->expr->tokens_end(); ++it) {
                if ((*it).kind == TokenKind::Identifier)
                    conditions.back().push_back((*it).valueText());
            }
            tested.insert(conditions.back().begin(), conditions.back().end());
            skip(branch->disabledTokens);
        } else if (auto last = directive.as_if<UnconditionalBranchDirectiveSyntax>()) {
            skip(last->disabledTokens);
            if (last->kind == SyntaxKind::EndIfDirective && !conditions.empty())
                conditions.pop_back();
        }
    }

    // A macro may drop a check that it is given.
    void takeArguments(const MacroUsageSyntax& use) {
        std::string text;
        bool mayCheck = false;
        for (auto it = use.args->tokens_begin(); it != use.args->tokens_end(); ++it) {
            auto word = (*it).rawText();
            mayCheck |= (*it).kind == TokenKind::Directive || word == ";" || word == "$error" ||
                        word == "$fatal" || word == "assert" || word == "assume" || word == "cover";
            text += " " + std::string(word);
        }
        auto at = sources.place(use.args->getLastToken().location());
        if (mayCheck)
            skipped.push_back({"Argument", {use.directive.rawText()}, {{at, false, text}}});
    }

    void skip(const TokenList& tokens) {
        if (tokens.empty() || conditions.empty())
            return;
        bool isInMacro = sources.manager.isMacroLoc(tokens[0].location());
        Branch branch{isInMacro ? "InMacro" : "InFile", conditions.back(), {}};
        for (auto token : tokens) {
            take(token, branch.lines);
            // The definition of a macro goes on past such a line.
            if (token.kind == TokenKind::LineContinuation)
                branch.lines.back().text += '\n';
        }
        skipped.push_back(std::move(branch));
    }
};

} // namespace

void preprocess(Sources& sources, Json& out) {
    BumpAllocator allocator;
    Diagnostics diagnostics;
    Preprocessor preprocessor(sources.manager, allocator, diagnostics, sources.options);
    for (auto buffer = sources.buffers.rbegin(); buffer != sources.buffers.rend(); ++buffer)
        preprocessor.pushSource(*buffer);
    Collector collector(sources);
    Token token;
    do {
        token = preprocessor.next();
        collector.take(token, collector.lines);
    } while (token.kind != TokenKind::EndOfFile);

    auto line = [&](const Line& line) {
        out.object("at", [&] { out.tuple(line.at.file, line.at.line); }, "is_hidden",
                   line.isHidden, "text", line.text);
    };
    auto name = [&](std::string_view name) { out.value(name); };
    auto branch = [&](const Branch& branch) {
        out.object("kind", branch.kind, "macros", out.each(branch.macros, name),
                   "lines", out.each(branch.lines, line));
    };
    auto definition = [&](const DefineDirectiveSyntax* it) {
        std::string body;
        for (auto token : it->body)
            body += " " + std::string(token.rawText());
        out.object("at", sources.at(out, it->directive.location()), "name", it->name.valueText(),
                   "body", body);
    };
    std::string macros;
    for (auto it : preprocessor.getDefinedMacros()) {
        // Those that slang has by itself stand nowhere.
        if (it->directive && sources.place(it->directive.location()).line > 0) {
            macros += "`define " + std::string(it->name.rawText());
            macros += it->formalArguments ? it->formalArguments->toString() : "";
            for (auto token : it->body)
                macros += token.toString();
            // Its last line may end with a backslash.
            macros += "\n\n";
        }
    }
    out.object("errors", [&] { sources.write(out, sources.errors(diagnostics)); },
               "lines", out.each(collector.lines, line),
               "skipped", out.each(collector.skipped, branch),
               "definitions", out.each(collector.definitions, definition),
               "macros", macros, "tested", out.each(collector.tested, name));
}

} // namespace crr
