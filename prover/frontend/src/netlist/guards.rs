//! Finds in the text what Yosys's own reader would get wrong in silence.

use std::ops::Range;

use anyhow::Result;
use foldhash::HashSet;

use super::{
    arrays,
    edits::{Edits, Written},
    refusal, widths,
};
use crate::{
    circuit::CheckKind,
    text::{
        Sources,
        outline::Unit,
        syntax::{
            after_selects, attributes, is_procedure, next_outside_brackets, procedural, procedures,
            starts_statement,
        },
        token::{Kind, Token, closing, text_at, text_before},
    },
    yosys::netlist::Module,
};

/// The attributes that say what a signal is. All others are hints, or change the meaning.
const KEPT_ATTRIBUTES: &[&str] = &["anyconst", "anyseq", "allconst", "allseq", "gclk"];
const TWO_STATE_TYPES: &[&str] = &["bit", "byte", "shortint", "int", "longint"];

pub struct Survey<'a> {
    pub sources: &'a Sources<'a>,
    tokens: &'a [Token<'a>],
    /// The modules that the top may instantiate, with it.
    units: Vec<&'a Unit<'a>>,
    pub procedures: Vec<Range<usize>>,
}

/// What a proof from Yosys's reading of the sources may miss.
pub fn hazards(sources: &Sources) -> Vec<String> {
    let survey =
        Survey { units: sources.outline.units.iter().collect(), ..Survey::of(sources, "") };
    let hidden = sources
        .outline
        .checks
        .iter()
        .filter(|check| check.site.is_hidden && check.site.kind == CheckKind::Assert);
    let hidden = hidden
        .map(|check| (check.position, "Yosys drops this assertion, since translate_off hides it"));
    let mut found: Vec<_> = survey.misread().chain(hidden).collect();
    found.sort();
    let mut causes = HashSet::default();
    found.retain(|(_, cause)| causes.insert(*cause));
    found.into_iter().map(|(at, cause)| format!("{}: {cause}", sources.describe(at))).collect()
}

impl<'a> Survey<'a> {
    pub fn of(sources: &'a Sources<'a>, top: &'a str) -> Self {
        let (tokens, below) = (&sources.text.tokens, sources.outline.below(top));
        let units = sources
            .outline
            .units
            .iter()
            .filter(|unit| below.contains(unit.name) || unit.keyword == "package");
        Self { sources, tokens, units: units.collect(), procedures: procedures(tokens) }
    }

    fn is_used(&self, position: usize) -> bool {
        self.sources
            .outline
            .unit_at(position)
            .is_none_or(|unit| self.units.iter().any(|used| used.name == unit.name))
    }

    /// The index of the procedure around a position.
    pub fn procedure_at(&self, position: usize) -> Option<usize> {
        let index = self.procedures.partition_point(|it| it.start <= position).checked_sub(1)?;
        self.procedures[index].contains(&position).then_some(index)
    }

    /// The parentheses after a procedure's `@`.
    fn events(&self, procedure: &Range<usize>) -> Range<usize> {
        let open = procedure.start + 2;
        let has_list = text_at(self.tokens, open - 1) == "@" && text_at(self.tokens, open) == "(";
        if has_list { open..closing(self.tokens, open) + 1 } else { open..open }
    }

    fn is_clocked(&self, procedure: &Range<usize>) -> bool {
        self.tokens[self.events(procedure)]
            .iter()
            .any(|it| matches!(it.text, "posedge" | "negedge" | "$global_clock"))
    }

    pub fn is_initial(&self, procedure: usize) -> bool {
        self.tokens[self.procedures[procedure].start].is("initial")
    }

    pub fn is_global(&self, procedure: usize) -> bool {
        self.tokens[self.events(&self.procedures[procedure])]
            .iter()
            .any(|it| it.is("$global_clock"))
    }

    fn misread(&self) -> impl Iterator<Item = (usize, &'static str)> {
        let is_procedural = procedural(self.tokens);
        let cause = move |at: usize| {
            let (before, next) = (text_before(self.tokens, at, 1), text_at(self.tokens, at + 1));
            Some(match self.tokens[at].text {
                "bind" => "Yosys ignores `bind`",
                "unique" | "unique0" | "priority" => {
                    "Yosys trusts `unique` and `priority`, and does not check them"
                }
                "$error" | "$fatal" if is_procedural[at] => {
                    "Yosys does not take $error or $fatal for a failure"
                }
                "#" if self.is_delay(at) => "Yosys ignores delays, which cannot be modelled",
                "tri0" | "tri1" | "wand" | "wor" | "triand" | "trior" | "specify" => {
                    "Yosys does not keep the meaning of this"
                }
                "@" if before == "(" || matches!(before, "default" | "clocking") => {
                    "Yosys does not keep the meaning of a clocked property"
                }
                "$assertoff" | "$assertkill" | "force" if next != ":" => {
                    "Yosys ignores this statement"
                }
                _ => return None,
            })
        };
        (0..self.tokens.len())
            .filter_map(move |at| Some((at, cause(at)?)))
            .filter(|&(at, _)| self.is_used(at) || self.tokens[at].is("bind"))
    }

    /// `q <= #1 d` at a clock's edge is none.
    fn is_delay(&self, at: usize) -> bool {
        let (before, amount) = (text_before(self.tokens, at, 1), text_at(self.tokens, at + 1));
        let is_clocked =
            || self.procedure_at(at).is_some_and(|index| self.is_clocked(&self.procedures[index]));
        let is_spacing = before == "="
            && text_before(self.tokens, at, 2) == "<"
            && matches!(amount, "0" | "1")
            && text_at(self.tokens, at + 2) != ".";
        let is_keyword = is_procedure(before)
            || [
                "assign", "begin", "end", "endcase", "else", "forever", "wire", "tri", "and", "or",
                "nand", "nor", "xor", "xnor", "buf", "not",
            ]
            .contains(&before);
        let takes_parameters = at > 0
            && self.tokens[at - 1].kind == Kind::Word
            && !is_keyword
            && amount == "("
            && text_before(self.tokens, at, 3) != "begin";
        let names_unit = at > 0 && self.sources.outline.unit(self.tokens[at - 1].name()).is_some();
        !(takes_parameters || names_unit || (is_spacing && is_clocked()))
    }

    pub fn rewrite(&self, edits: &mut Edits) -> Result<()> {
        if let Some((at, cause)) = self.misread().next() {
            return Err(refusal(self.sources, at, cause));
        }
        if let Some((at, cause)) = self.packed_signed_words().or_else(|| self.never_wakes()) {
            return Err(refusal(self.sources, at, cause));
        }
        widths::refuse_narrow_constants(self.sources, |at| self.is_used(at))?;
        for attribute in attributes(self.tokens) {
            if !self.tokens[attribute.clone()]
                .iter()
                .any(|token| KEPT_ATTRIBUTES.contains(&token.text))
            {
                edits.replace(attribute, "");
            }
        }
        // A cell knows its line, so each check and procedure gets lines of its own.
        let borders = self.procedures.iter().flat_map(|it| [it.start, it.end]);
        borders
            .chain(self.sources.outline.checks.iter().map(|it| it.position))
            .for_each(|at| edits.break_line(at));
        for at in 0..self.tokens.len() {
            // `proc_arst` drops the wildcards of a `casez` on a constant too, so there is none.
            let is_wild = matches!(self.tokens[at].text, "casez" | "casex");
            if is_wild
                && self.procedure_at(at).is_some_and(|it| self.is_clocked(&self.procedures[it]))
            {
                edits.insert(at + 2, "$signed($anyseq(1) & 1'b0) ^ (");
                edits.insert(closing(self.tokens, at + 1), ")");
            }
            if self.tokens[at].is("initial") {
                edits.insert(at, "(* crr_initial *)");
            }
            let start =
                at - usize::from(matches!(text_before(self.tokens, at, 1), "output" | "var"));
            if TWO_STATE_TYPES.contains(&self.tokens[at].text)
                && (start < at || starts_statement(self.tokens, at))
                && text_at(self.tokens, at + 1) != "'"
                && self.is_outside_braces(at)
            {
                edits.insert(start, "(* crr_two_state *)");
            }
            let name = self.tokens.get(at + 2).filter(|name| {
                name.kind == Kind::String && self.tokens[at].text.starts_with("$readmem")
            });
            if let Some(Ok(path)) = name
                .map(|it| self.sources.text.files.data_file(it.place, it.text.trim_matches('"')))
            {
                let path = path
                    .to_string_lossy()
                    .replace('\\', "\\\\")
                    .replace('"', "\\\"")
                    .replace('\n', "\\n");
                edits.replace(at + 2..at + 3, &format!("\"{path}\""));
            }
        }
        self.units.iter().try_for_each(|unit| arrays::pad(self.sources, unit.tokens.clone(), edits))
    }

    fn packed_signed_words(&self) -> Option<(usize, &'static str)> {
        let all = self.tokens;
        let is_signed = |it: &Token| {
            it.is("signed") || it.is("integer") || TWO_STATE_TYPES[1..].contains(&it.text)
        };
        let definitions = (0..all.len()).filter(|&at| all[at].is("typedef"));
        let definitions = definitions.map(|at| &all[at..next_outside_brackets(all, at, &[";"])]);
        let signed: HashSet<_> = definitions
            .filter(|it| it.iter().any(is_signed))
            .filter_map(|it| Some(it.last()?.text))
            .collect();
        let at = (0..all.len()).find(|&at| {
            signed.contains(all[at].text) && text_at(all, at + 1) == "[" && self.is_used(at)
        })?;
        Some((at, "Yosys gives a packed array the sign of its elements"))
    }

    /// An `always @*` that assigns, and reads only constants.
    fn never_wakes(&self) -> Option<(usize, &'static str)> {
        let all = self.tokens;
        let lists = (0..all.len()).filter(|&at| matches!(all[at].text, "parameter" | "localparam"));
        let lists = lists.flat_map(|at| at..next_outside_brackets(all, at, &[";"]));
        let constants: HashSet<_> =
            lists.filter(|&at| text_at(all, at + 1) == "=").map(|at| all[at].text).collect();
        let is_target = |at: usize| {
            let end = after_selects(all, at + 1);
            starts_statement(all, at)
                && matches!((text_at(all, end), text_at(all, end + 1)), ("=", _) | ("<", "="))
        };
        let is_read = |at: usize| {
            let is_fixed = constants.contains(all[at].text)
                || ["begin", "end", "if", "else"].contains(&all[at].text);
            all[at].kind == Kind::Word && !is_fixed && !is_target(at)
        };
        let sleeps = |it: &&Range<usize>| {
            let is_implicit =
                text_at(all, it.start + 2) == "*" || text_at(all, it.start + 3) == "*";
            let mut body = it.start + 1..it.end;
            is_implicit
                && all[it.start].is("always")
                && body.clone().any(is_target)
                && !body.any(is_read)
        };
        let procedure = self.procedures.iter().filter(|it| self.is_used(it.start)).find(sleeps)?;
        Some((procedure.start, "Yosys runs this, though it waits for nothing: use always_comb"))
    }

    fn is_outside_braces(&self, at: usize) -> bool {
        self.tokens[..at]
            .iter()
            .rfind(|it| matches!(it.text, "{" | "}" | "module"))
            .is_none_or(|it| !it.is("{"))
    }

    /// The names that a procedure assigns, each with its position and whether `=` assigns it.
    fn assignments(&self, procedure: &Range<usize>) -> Vec<(usize, bool)> {
        let mut found = Vec::new();
        for at in procedure.start + 1..procedure.end {
            let is_list = self.tokens[at].is("{");
            let after = if is_list {
                closing(self.tokens, at) + 1
            } else {
                after_selects(self.tokens, at + 1)
            };
            let [first, second, third] =
                [0, 1, 2].map(|offset| text_at(self.tokens, after + offset));
            let is_blocking = (first == "=" && second != "=")
                || (second == "=" && "+-*/|&^".contains(first))
                || (first == second && matches!(first, "+" | "-") && matches!(third, ";" | ")"));
            if is_blocking || (first == "<" && second == "=" && starts_statement(self.tokens, at)) {
                let names = if is_list { at..after } else { at..at + 1 };
                let is_target = |at: &usize| {
                    self.tokens[*at].kind == Kind::Word
                        && (!is_list || matches!(self.tokens[at - 1].text, "{" | ","))
                };
                found.extend(names.filter(is_target).map(|at| (at, is_blocking)));
            }
        }
        found
    }

    /// The variables that `for` loops start.
    pub fn counters(&self) -> HashSet<&'a str> {
        let loops = self.tokens.windows(4).filter(|it| it[0].is("for") && it[3].is("="));
        loops.map(|it| it[2].name()).collect()
    }

    /// The names that a procedure assigns with `=`.
    pub fn blocking_names(&self, procedure: usize) -> HashSet<&'a str> {
        let assignments = self.assignments(&self.procedures[procedure]).into_iter();
        assignments
            .filter(|&(_, is_blocking)| is_blocking)
            .map(|(at, _)| self.tokens[at].name())
            .collect()
    }

    /// Yosys 0.23 writes the wrong bits of an ascending vector, if `+:` or `-:` selects them.
    pub fn refuse_ascending_parts(&self, module: &Module, written: &Written) -> Result<()> {
        let unit = |position| self.sources.outline.unit_at(position).map(|unit| unit.name);
        let ascending = module.wires.iter().filter(|(_, wire)| wire.range().ascends());
        let ascending: HashSet<_> = ascending
            .map(|(name, wire)| {
                (
                    wire.attributes.line().and_then(|line| unit(written.position(line))),
                    name.rsplit('.').next(),
                )
            })
            .collect();
        // A wire without a line may be of any module.
        let ascends = |at| {
            [unit(at), None]
                .iter()
                .any(|&unit| ascending.contains(&(unit, Some(self.tokens[at].name()))))
        };
        let targets = self
            .procedures
            .iter()
            .filter(|it| self.is_used(it.start))
            .flat_map(|it| self.assignments(it));
        for (at, _) in targets.filter(|&(at, _)| ascends(at)) {
            let select = &self.tokens[at..after_selects(self.tokens, at + 1)];
            let mut depth = 0;
            let is_own_part = |pair: &[Token]| {
                depth += i32::from(pair[0].is("[")) - i32::from(pair[0].is("]"));
                depth == 1 && matches!(pair[0].text, "+" | "-") && pair[1].is(":")
            };
            if select.windows(2).any(is_own_part) {
                return Err(refusal(
                    self.sources,
                    at,
                    "Yosys may assign the wrong part of an ascending vector",
                ));
            }
        }
        Ok(())
    }

    /// Yosys makes plain gates of a procedure that a simulator would let keep old values.
    pub fn refuse_races_with_simulation(&self, module: &Module) -> Result<()> {
        let names = module.wires.keys().chain(module.memories.keys());
        let signals: HashSet<_> =
            names.filter_map(|name| name.rsplit('.').next()?.split('[').next()).collect();
        let is_level = |it: &&Range<usize>| {
            !self.tokens[it.start].is("initial") && !self.is_clocked(it) && self.is_used(it.start)
        };
        for procedure in self.procedures.iter().filter(is_level) {
            let (events, assignments) = (self.events(procedure), self.assignments(procedure));
            let listed: HashSet<_> = self.tokens[events.clone()].iter().map(Token::name).collect();
            let (mut seen, body) =
                (HashSet::default(), events.end.max(procedure.start + 1)..procedure.end);
            for at in body.filter(|&at| signals.contains(self.tokens[at].name())) {
                let name = self.tokens[at].name();
                let is_declared = matches!(
                    text_before(self.tokens, at, 1),
                    "]" | "reg" | "logic" | "integer" | "int" | "bit" | "."
                ) || text_before(self.tokens, at, 2) == "begin"
                    && text_before(self.tokens, at, 1) == ":";
                let is_label = text_at(self.tokens, at + 1) == ":"
                    && matches!(text_at(self.tokens, at + 2), "assert" | "assume" | "cover");
                if is_label || !seen.insert(name) || is_declared {
                    continue;
                }
                let mut own =
                    assignments.iter().filter(|&&(target, _)| self.tokens[target].name() == name);
                let cause = match own.next() {
                    None if !events.is_empty()
                        && !listed.contains("*")
                        && !listed.contains(name) =>
                    {
                        "reads it and does not wait for it: use always @*"
                    }
                    Some(&(target, true))
                        if target > at && text_at(self.tokens, target + 1) != "[" =>
                    {
                        "reads it before it assigns it: assign it first"
                    }
                    _ => continue,
                };
                return Err(refusal(
                    self.sources,
                    at,
                    &format!(
                        "Yosys would not keep old values of `{name}`, though this procedure {cause}"
                    ),
                ));
            }
        }
        Ok(())
    }
}
