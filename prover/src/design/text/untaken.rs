//! Finds the checks in the branches of `` `ifdef `` that are not taken.

use std::ops::Range;

use bumpalo::Bump;
use foldhash::{HashMap, HashSet};

use super::{
    Preprocessed,
    outline::{self, Outline, is_surely_instance},
    token::{self, FileId, Kind, Token, text_at, text_before},
    tokens_of,
};
use crate::design::circuit::{CheckKind, Omission, Site};

pub fn use_of(token: &Token) -> Site {
    let label = token.name().into();
    Site {
        kind: CheckKind::Use,
        place: token.place,
        label,
        is_hidden: token.hidden,
        is_report: false,
    }
}

pub fn checks(
    arena: &Bump,
    found: &Preprocessed,
    taken: &[Token],
    outline: &Outline,
    own_macros: &[&str],
) -> Vec<(Site, Omission)> {
    let defined_at: HashSet<_> = found.definitions.iter().map(|it| (it.at, &*it.name)).collect();
    let mut branches: Vec<_> = found.skipped.iter().map(|it| (it, tokens_of(arena, &it.lines))).collect();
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
    let defined = found.definitions.iter().map(|it| (&*it.name, token::tokens(&it.body, FileId::default())));
    let mut definitions: Vec<_> = defined.collect();
    let taken_macros = macros_that_check(&definitions);
    for (_, tokens) in &branches {
        definitions.extend(bodies(tokens).map(|(name, body)| (name, tokens[body].to_vec())));
    }
    let (macros, units) = (macros_that_check(&definitions), outline.holders_of_checks());
    let subroutines = subroutines_that_check(taken, outline);
    let checked_lines: HashSet<_> = outline.checks.iter().map(|check| check.site.place).collect();

    let mut listed = Vec::new();
    for (branch, tokens) in &branches {
        // What crr's own macros leave out is listed even if nothing shows that it checks.
        let is_ours = branch.macros.iter().any(|name| own_macros.contains(&&**name));
        let may_check = |at: &usize| match (tokens[*at].kind, tokens[*at].name()) {
            (Kind::Directive, "`include") => is_ours,
            (Kind::Directive, name) => macros.contains(&name[1..]),
            (_, name) if is_surely_instance(tokens, *at) => {
                units.contains(name) || is_ours && outline.unit(name).is_none()
            }
            (_, name) => subroutines.contains(name) && matches!(text_at(tokens, at + 1), "(" | ";"),
        };
        let uses = (0..tokens.len()).filter(may_check).map(|at| (at, use_of(&tokens[at])));
        let own = outline::checks(tokens).into_iter().map(|check| (check.position, check.site));
        let bodies: Vec<_> = bodies(tokens).collect();
        for (at, site) in own.chain(uses) {
            let around = bodies.iter().find(|(_, body)| body.contains(&at));
            let is_replaced = checked_lines.contains(&site.place)
                || around.is_some_and(|(name, _)| taken_macros.contains(name));
            let reason = if is_replaced { Omission::Replaced } else { Omission::Untaken };
            listed.push((site, reason(branch.macros.clone())));
        }
    }
    // A file may be included many times.
    let mut seen = HashSet::default();
    listed.retain(|(site, _)| seen.insert((site.place, site.kind, site.label.clone())));
    listed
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

/// Themselves, or through other macros.
fn macros_that_check<'a>(definitions: &[(&'a str, Vec<Token<'a>>)]) -> HashSet<&'a str> {
    let (mut users, mut open) = (HashMap::<&str, Vec<&str>>::default(), Vec::new());
    for (name, body) in definitions {
        open.extend((!outline::checks(body).is_empty()).then_some(*name));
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
