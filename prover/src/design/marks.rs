//! What is changed in the text before a compiler reads it.

use anyhow::{Context, Result, bail, ensure};
use foldhash::HashSet;

use super::{
    options::Options,
    text::{
        Edits, Sources,
        outline::{CheckKind, Unit, bind_before},
        syntax::{
            attributes, is_procedure, joined, next_outside_brackets, procedural, starts_statement,
        },
        token::{FileId, Kind, closing, text_at, text_before, tokens},
    },
};

/// An attribute that leads from slang's tree, which has no lines, back to a token.
pub const MARK: &str = "crr_at";
/// The wire that carries the expression of `--reset`.
pub const RESET: &str = "crr$reset";
/// Stands for `$global_clock` where no global clocking is declared, as Yosys allows.
pub const GLOBAL_CLOCK: &str = "$crr_global_clock";

/// Puts the parameters and the reset into the top module.
pub fn with_options(sources: &Sources, top: &Unit, options: &Options) -> Result<Edits> {
    let (all, mut edits) = (&sources.text.tokens, Edits::default());
    let mut names = Vec::new();
    // The last setting of a name wins.
    for setting in options.parameters.iter().rev() {
        if names.contains(&&setting.name) {
            continue;
        }
        names.push(&setting.name);
        let at = parameter(sources, top, &setting.name).with_context(|| {
            format!("the module {} has no parameter {}", top.name, setting.name)
        })?;
        let end = next_outside_brackets(all, at + 1, &[",", ";"]);
        edits.replace(at + 1..end, &format!("= {}", setting.value.as_deref().unwrap_or_default()));
    }
    if let Some(text) = &options.reset {
        let line = format!("({text}\n)\n");
        let mut expression = tokens(&line, FileId::default());
        expression.retain(|token| token.kind != Kind::LineEnd);
        let is_stray = |token: &super::text::token::Token| {
            token.is(";")
                || matches!(token.kind, Kind::Broken | Kind::Directive | Kind::Continuation)
        };
        let is_one = expression.len() > 2
            && closing(&expression, 0) == expression.len() - 1
            && expression.iter().map(|it| it.nesting()).sum::<i32>() == 0;
        ensure!(
            is_one && !expression.iter().any(is_stray),
            "--reset needs one expression, such as '!reset_n'"
        );
        edits.insert(top.tokens.end - 1, &format!("wire {RESET} = |{};", joined(&expression)));
    }
    Ok(edits)
}

/// The position of the name in its declaration.
fn parameter(sources: &Sources, top: &Unit, name: &str) -> Option<usize> {
    let all = &sources.text.tokens;
    let lists = top.tokens.clone().filter(|&at| {
        all[at].is("parameter")
            || (all[at].is("(")
                && text_before(all, at, 2) == top.name
                && text_before(all, at, 1) == "#")
    });
    let mut found = lists.flat_map(|start| {
        let next = move |&at: &usize| {
            Some(next_outside_brackets(all, at + 1, &[",", ";", "localparam"]))
                .filter(|&end| text_at(all, end) == ",")
        };
        std::iter::successors(Some(start), next)
            .map(|at| next_outside_brackets(all, at + 1, &[",", ";", "=", "localparam"]) - 1)
    });
    found.find(|&at| all[at].name() == name)
}

/// A module that holds nothing may stand in for one with assertions.
pub fn refuse_black_boxes(sources: &Sources, used: &HashSet<&str>, top: &str) -> Result<()> {
    let mut units =
        sources.outline.units.iter().filter(|unit| unit.name != top && used.contains(unit.name));
    units.try_for_each(|unit| refuse_black_box(sources, unit))
}

fn refuse_black_box(sources: &Sources, unit: &Unit) -> Result<()> {
    let all = &sources.text.tokens;
    let mut members =
        unit.tokens.clone().filter(|&at| at > unit.tokens.start && all[at - 1].is(";"));
    let is_empty = members.all(|at| {
        ["input", "output", "inout", "parameter", "localparam", "endmodule"].contains(&all[at].text)
    });
    let before = &all[all[..unit.tokens.start]
        .iter()
        .rposition(|it| it.is(";") || it.text.starts_with("end"))
        .map_or(0, |at| at + 1)..unit.tokens.start];
    let is_marked =
        attributes(before).any(|range| before[range].iter().any(|token| token.is("blackbox")));
    if unit.keyword.ends_with("module") && (is_empty || is_marked) {
        let cause = format!(
            "the module `{}` is a black box, and may hide assertions: give its source, or declare a wire in it",
            unit.name
        );
        bail!(sources.text.files.refusal(all[unit.tokens.start].place, cause));
    }
    Ok(())
}

pub fn for_slang(sources: &Sources, edits: &mut Edits) {
    let all = &sources.text.tokens;
    let mut marked = Vec::new();
    let is_procedural = procedural(all);
    for check in &sources.outline.checks {
        let at = check.position;
        // A statement has its attributes after its label, and a member of a module before.
        if check.label.is_some_and(|label| label != "default")
            && !is_procedural[at]
            && check.kind != CheckKind::Error
        {
            edits.insert(at - 2, &mark(at));
        } else if check.kind != CheckKind::Error || starts_statement(all, at) {
            marked.push(at);
        }
    }
    marked.extend(
        sources
            .outline
            .instances
            .iter()
            .filter(|&&at| starts_statement(all, at) && bind_before(all, at).is_none()),
    );
    let has_global_clocking =
        (1..all.len()).any(|at| all[at].is("clocking") && all[at - 1].is("global"));
    let (mut depth, mut is_in_property) = (0, false);
    for (at, token) in all.iter().enumerate() {
        depth += token.nesting();
        match token.text {
            "property" if depth == 0 && text_at(all, at + 1) != "(" => is_in_property = true,
            "endproperty" => is_in_property = false,
            word if (is_procedure(word) || word == "assign") && depth == 0 && !is_in_property => {
                marked.push(at)
            }
            "$global_clock" if !has_global_clocking => edits.replace(at..at + 1, GLOBAL_CLOCK),
            // The tree shows a default clocking only where it is declared.
            "clocking" if text_before(all, at, 1) == "default" && text_at(all, at + 2) == ";" => {
                edits.insert(at + 1, "@(");
                edits.replace(at + 2..at + 3, "); endclocking");
            }
            "bind" => qualify_bind(sources, at, edits),
            "'" if text_at(all, at + 1) == "(" => mark_cast(sources, at, edits),
            _ => {}
        }
    }
    marked.into_iter().for_each(|at| edits.insert(at, &mark(at)));
}

/// From a `bind`, slang does not find the parameters that stand outside of all modules.
fn qualify_bind(sources: &Sources, bind: usize, edits: &mut Edits) {
    let (all, outline) = (&sources.text.tokens, &sources.outline);
    let is_declared = |at: &usize| text_at(all, at + 1) == "=" && outline.unit_at(*at).is_none();
    let outer: HashSet<_> = (0..bind).filter(is_declared).map(|at| all[at].text).collect();
    let target =
        outline.unit(text_at(all, bind + 1)).map_or(&outline.units[..], std::slice::from_ref);
    for at in bind + 2..next_outside_brackets(all, bind, &[";"]) {
        let is_plain = all[at].kind == Kind::Word
            && !matches!(all[at - 1].text, "." | ":")
            && text_at(all, at + 1) != ":";
        let is_hidden = || {
            target
                .iter()
                .any(|unit| unit.tokens.clone().any(|own| own != at && all[own].is(all[at].text)))
        };
        if is_plain && outer.contains(all[at].text) && !is_hidden() {
            edits.insert(at, "$unit::");
        }
    }
}

fn mark(position: usize) -> String {
    format!("(* {MARK} = {position} *)")
}

/// The tree does not tell a cast, which extends a sign, from the conversion of an operand, which
/// may not. `(0:x:0)` means `x`, and shows.
fn mark_cast(sources: &Sources, apostrophe: usize, edits: &mut Edits) {
    let all = &sources.text.tokens;
    let is_sized = apostrophe == 0 || all[apostrophe - 1].kind == Kind::Number;
    let keeps_width = matches!(
        text_before(all, apostrophe, 1),
        "signed" | "unsigned" | "const" | "void" | "string"
    );
    if !is_sized && !keeps_width && !matches!(text_at(all, apostrophe + 2), "{" | "'") {
        edits.insert(apostrophe + 2, "(0:");
        edits.insert(closing(all, apostrophe + 1), ":0)");
    }
}

/// The tree has lost what makes a formal argument local.
pub fn refuse_local_arguments(sources: &Sources, unit: &Unit) -> Result<()> {
    let all = &sources.text.tokens;
    let is_local = |at: &usize| {
        all[*at].is("local")
            && matches!(text_before(all, *at, 1), "(" | ",")
            && text_at(all, at + 1) != ":"
    };
    let cause =
        "a local argument is not supported: declare a local variable in the body, and assign it";
    unit.tokens
        .clone()
        .find(is_local)
        .map_or(Ok(()), |at| Err(sources.text.files.refusal(all[at].place, cause)))
}
