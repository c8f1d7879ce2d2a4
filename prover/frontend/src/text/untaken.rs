//! Finds the checks in the branches of `` `ifdef `` that are not taken, and in the arguments that a
//! macro drops.

use std::ops::Range;

use bumpalo::Bump;
use foldhash::{HashMap, HashSet};

use super::{
    BranchKind, Files, Inputs, Preprocessed,
    outline::{self, Outline, is_surely_instance},
    token::{self, FileId, Kind, Token, text_at, text_before},
    tokens_of,
};
use crate::{
    bridge::Buffer,
    circuit::{CheckKind, Omission, Site},
};

pub fn use_of(token: &Token) -> Site {
    let label = token.name().into();
    Site {
        text: token.text.into(),
        kind: CheckKind::Use,
        place: token.place,
        label,
        is_hidden: token.hidden,
        is_report: false,
    }
}

/// Files that were left out are followed so far.
const MAX_NESTING: usize = 3;

pub struct Search<'a> {
    pub arena: &'a Bump,
    pub inputs: &'a Inputs,
    pub files: &'a Files,
    pub outline: &'a Outline<'a>,
    /// Those that crr defines unasked.
    pub own_macros: &'a [&'a str],
}

/// The names whose use may check something.
struct Checking<'a> {
    macros: HashSet<&'a str>,
    /// These macros may make any word.
    pasting: HashSet<&'a str>,
    units: HashSet<&'a str>,
    subroutines: HashSet<&'a str>,
}

/// An assertion and an `$error` may stand in for each other.
fn role(kind: CheckKind) -> CheckKind {
    if kind == CheckKind::Error { CheckKind::Assert } else { kind }
}

impl Search<'_> {
    pub fn checks(&self, found: &Preprocessed, taken: &[Token]) -> Vec<(Site, Omission)> {
        let defined_at: HashSet<_> =
            found.definitions.iter().map(|it| (it.at, &*it.name)).collect();
        let mut branches: Vec<_> =
            found.skipped.iter().map(|it| (it, tokens_of(self.arena, &it.lines))).collect();
        // An include guard leaves out only what has been read already.
        branches.retain(|(branch, tokens)| {
            let is_guard = |(name, body): (&str, Range<usize>)| {
                branch.macros == [name] && defined_at.contains(&(tokens[body.start].place, name))
            };
            !tokens.is_empty() && !bodies(tokens).any(is_guard)
        });
        if branches.is_empty() {
            return Vec::new();
        }
        let defined = found
            .definitions
            .iter()
            .map(|it| (&*it.name, token::tokens(&it.body, FileId::default())));
        let mut definitions: Vec<_> = defined.collect();
        let taken_macros =
            |kind| macros_with(&definitions, |other| kind == CheckKind::Use || role(other) == kind);
        let roles = [CheckKind::Assert, CheckKind::Assume, CheckKind::Cover, CheckKind::Use];
        let taken_macros: HashMap<_, _> =
            roles.into_iter().map(|it| (it, taken_macros(it))).collect();
        for (_, tokens) in &branches {
            definitions.extend(bodies(tokens).map(|(name, body)| (name, tokens[body].to_vec())));
        }
        let pasting =
            definitions.iter().filter(|(_, body)| body.iter().any(|token| token.is("``")));
        let checking = Checking {
            macros: macros_with(&definitions, |_| true),
            pasting: pasting.map(|(name, _)| *name).collect(),
            units: self.outline.holders_of_checks(),
            subroutines: subroutines_that_check(taken, self.outline),
        };
        let roles = self.outline.checks.iter().map(|it| (it.site.place, role(it.site.kind)));
        let instances =
            (0..taken.len()).filter(|&at| is_surely_instance(taken, at)).map(|at| taken[at].place);
        let uses =
            roles.clone().map(|(place, _)| place).chain(instances).map(|it| (it, CheckKind::Use));
        let has_check: HashSet<_> = roles.chain(uses).collect();

        let mut listed = Vec::new();
        for (branch, tokens) in &branches {
            let is_ours = branch.macros.iter().any(|name| self.own_macros.contains(&&**name));
            let bodies: Vec<_> = bodies(tokens).collect();
            for (at, site) in self.sites(tokens, &checking, is_ours, 0) {
                let (around, role) =
                    (bodies.iter().find(|(_, body)| body.contains(&at)), role(site.kind));
                let is_replaced = branch.kind != BranchKind::InFile
                    && has_check.contains(&(site.place, role))
                    || around
                        .zip(taken_macros.get(&role))
                        .is_some_and(|((name, _), all)| all.contains(name));
                let reason = match (branch.kind, is_replaced) {
                    (BranchKind::Argument, true) => continue,
                    (BranchKind::Argument, false) => Omission::Dropped(branch.macros.concat()),
                    (_, true) => Omission::Replaced(branch.macros.clone()),
                    (_, false) => Omission::Untaken(branch.macros.clone()),
                };
                listed.push((site, reason));
            }
        }
        // A file may be included many times.
        let mut seen = HashSet::default();
        listed.retain(|(site, _)| seen.insert((site.place, site.kind, site.label.clone())));
        listed
    }

    /// With `is_ours`, crr's own macros leave the text out, and what cannot be looked into counts.
    fn sites(
        &self,
        tokens: &[Token],
        checking: &Checking,
        is_ours: bool,
        depth: usize,
    ) -> Vec<(usize, Site)> {
        let file_checks = |buffer: anyhow::Result<Buffer>| {
            let Ok(Buffer { text, .. }) = buffer else { return is_ours };
            // Its own includes are sought beside the file that was read.
            let mut tokens = token::tokens(&text, tokens[0].place.file);
            tokens.retain(|token| token.kind != Kind::LineEnd);
            let bodies: Vec<_> = bodies(&tokens).collect();
            let is_used =
                |(at, _): &(usize, Site)| !bodies.iter().any(|(_, body)| body.contains(at));
            depth < MAX_NESTING
                && self.sites(&tokens, checking, false, depth + 1).iter().any(is_used)
        };
        let may_check = |&at: &usize| match (tokens[at].kind, tokens[at].name()) {
            (Kind::Directive, "`include") => {
                let name = text_at(tokens, at + 1).trim_matches('"');
                file_checks(self.files.clone().include(tokens[at].place.file, name))
            }
            (Kind::Directive, name) => {
                checking.macros.contains(&name[1..])
                    || is_ours && checking.pasting.contains(&name[1..])
            }
            (Kind::Word, name)
                if is_surely_instance(tokens, at) && self.outline.unit(name).is_none() =>
            {
                self.inputs
                    .library_file(name)
                    .map_or(is_ours, |path| file_checks(Files::default().open(&path)))
            }
            (Kind::Word, name) if is_surely_instance(tokens, at) => checking.units.contains(name),
            (_, name) => {
                checking.subroutines.contains(name) && matches!(text_at(tokens, at + 1), "(" | ";")
            }
        };
        let uses = (0..tokens.len()).filter(may_check).map(|at| (at, use_of(&tokens[at])));
        outline::checks(tokens).into_iter().map(|it| (it.position, it.site)).chain(uses).collect()
    }
}

/// The name and the body of each `define.
fn bodies<'a>(tokens: &[Token<'a>]) -> impl Iterator<Item = (&'a str, Range<usize>)> {
    (0..tokens.len()).filter(|&at| tokens[at].is("`define")).map(|at| {
        let ends = |&next: &usize| {
            tokens[next].place != tokens[next - 1].place
                && !matches!(tokens[next - 1].kind, Kind::Continuation | Kind::Broken)
        };
        (text_at(tokens, at + 1), at..(at + 1..tokens.len()).find(ends).unwrap_or(tokens.len()))
    })
}

/// The macros that have such a check, themselves or through others.
fn macros_with<'a>(
    definitions: &[(&'a str, Vec<Token<'a>>)],
    is_wanted: impl Fn(CheckKind) -> bool,
) -> HashSet<&'a str> {
    let (mut users, mut open) = (HashMap::<&str, Vec<&str>>::default(), Vec::new());
    for (name, body) in definitions {
        open.extend(
            outline::checks(body)
                .iter()
                .any(|it| !it.site.is_report && is_wanted(it.site.kind))
                .then_some(*name),
        );
        for used in body.iter().filter_map(|token| token.text.strip_prefix('`')) {
            users.entry(used).or_default().push(name);
        }
    }
    let mut found = HashSet::default();
    while let Some(name) = open.pop() {
        if found.insert(name) {
            open.extend(users.get(name).into_iter().flatten());
        }
    }
    found
}

fn subroutines_that_check<'a>(tokens: &[Token<'a>], outline: &Outline) -> HashSet<&'a str> {
    let (mut found, mut start) = (HashSet::default(), 0);
    for (at, token) in tokens.iter().enumerate() {
        if matches!(token.text, "function" | "task") {
            start = at;
        } else if matches!(token.text, "endfunction" | "endtask") {
            let first = outline.checks.partition_point(|check| check.position < start);
            if outline.checks.get(first).is_some_and(|check| check.position < at) {
                let end = super::syntax::next_outside_brackets(tokens, start, &[";"]);
                let open = (start..end).find(|&at| {
                    tokens[at].is("(")
                        && tokens[at - 1].kind == Kind::Word
                        && !tokens[at - 1].text.starts_with('$')
                });
                found.insert(text_before(tokens, open.unwrap_or(end), 1));
            }
        }
    }
    found
}
