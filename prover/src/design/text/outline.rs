//! The modules of a text, what each instantiates, and where its assertions stand.
//!
//! The compiler has the last word on all of it. The outline lets an assertion that the compiler
//! never reached be missed, and so be named as unchecked.

use std::ops::Range;

use anyhow::bail;
use foldhash::{HashMap, HashSet};

use super::token::{Kind, Place, Token, closing, text_at, text_before};

/// A module, interface, program, checker, package or primitive.
pub struct Unit<'a> {
    pub keyword: &'a str,
    pub name: &'a str,
    /// From its keyword to its end keyword, both included.
    pub tokens: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CheckKind {
    Assert,
    Assume,
    Cover,
    /// `unique`, `unique0` or `priority`.
    Qualifier,
    /// `$error` or `$fatal`.
    Error,
}

/// A statement that says what must or may happen.
#[derive(Clone, Debug)]
pub struct Check<'a> {
    pub kind: CheckKind,
    pub position: usize,
    /// An assertion's last line, not counting its action block.
    pub place: Place,
    /// The name before it, which in a `case` may be an item instead.
    pub label: Option<&'a str>,
    pub hidden: bool,
}

pub struct Outline<'a> {
    pub units: Vec<Unit<'a>>,
    pub checks: Vec<Check<'a>>,
    /// The position of each name that instantiates a unit.
    pub instances: Vec<usize>,
    /// By the name of the unit that holds them, or that they are bound into.
    children: HashMap<&'a str, HashSet<&'a str>>,
}

impl<'a> Outline<'a> {
    pub fn of(tokens: &[Token<'a>]) -> Self {
        let (units, checks) = (units(tokens), checks(tokens));
        let names: HashSet<_> = units.iter().map(|unit| unit.name).collect();
        let is_instance =
            |at: &usize| names.contains(tokens[*at].name()) && instantiates(tokens, *at);
        let instances = (0..tokens.len()).filter(is_instance).collect();
        let mut outline = Self { units, checks, instances, children: HashMap::default() };
        for &at in &outline.instances {
            let holder = outline.unit_at(at).map_or("", |unit| unit.name);
            let target = bind_before(tokens, at).map(|bind| tokens[bind + 1].name());
            let parent = target.filter(|name| names.contains(name) || holder.is_empty());
            outline.children.entry(parent.unwrap_or(holder)).or_default().insert(tokens[at].name());
        }
        outline
    }

    /// The innermost unit around a position.
    pub fn unit_at(&self, position: usize) -> Option<&Unit<'a>> {
        let started = self.units.partition_point(|unit| unit.tokens.start <= position);
        self.units[..started].iter().rev().find(|unit| unit.tokens.contains(&position))
    }

    pub fn unit(&self, name: &str) -> Option<&Unit<'a>> {
        self.units.iter().find(|unit| unit.name == name && unit.keyword != "package")
    }

    /// The unit's name with those of all that it may instantiate.
    pub fn below(&self, top: &'a str) -> HashSet<&'a str> {
        let (mut found, mut open) = (HashSet::default(), vec![top]);
        while let Some(name) = open.pop() {
            if found.insert(name) {
                open.extend(self.children.get(name).into_iter().flatten());
            }
        }
        found
    }

    /// The module that no other instantiates. Those from `library` on are never chosen.
    pub fn top(&self, library: usize) -> anyhow::Result<&'a str> {
        let used =
            self.children.iter().flat_map(|(parent, all)| all.iter().filter(move |c| *c != parent));
        let used: HashSet<_> = used.collect();
        let modules = self.units.iter().filter(|unit| unit.keyword.ends_with("module"));
        let modules = modules.filter(|unit| unit.tokens.start < library).map(|unit| unit.name);
        let mut roots: Vec<_> = modules.filter(|name| !used.contains(name)).collect();
        roots.dedup();
        roots.sort_by_cached_key(|root| std::cmp::Reverse(self.below(root).len()));
        for kinds in
            [&[CheckKind::Assert][..], &[CheckKind::Error, CheckKind::Qualifier, CheckKind::Cover]]
        {
            let checks = self.checks.iter().filter(|check| kinds.contains(&check.kind));
            let holders = checks.filter_map(|check| Some(self.unit_at(check.position)?.name));
            let holders: HashSet<_> = holders.collect();
            let mut checked = roots.clone();
            checked.retain(|root| !self.below(root).is_disjoint(&holders));
            match *checked {
                [] => {}
                [top] => return Ok(top),
                _ => bail!(
                    "several modules have assertions and could be the top ({}): choose one with \
                     --top NAME",
                    checked.join(", ")
                ),
            }
        }
        match roots.first() {
            Some(top) => Ok(top),
            None => bail!("the sources have no module that could be the top: name one with --top"),
        }
    }
}

/// Whether the word at a position is followed as the name of a module would be.
pub fn instantiates(tokens: &[Token], at: usize) -> bool {
    const NOT_AFTER: &[&str] = &[
        ".",
        "module",
        "macromodule",
        "interface",
        "program",
        "checker",
        "package",
        "primitive",
        "bind",
        "automatic",
        "static",
        "function",
        "task",
        "virtual",
        "(",
        ",",
    ];
    let names_instance = tokens.get(at + 1).is_some_and(|next| next.kind == Kind::Word)
        && matches!(text_at(tokens, at + 2), "(" | "[");
    let ends_block = text_before(tokens, at, 1) == ":" && {
        let keyword = text_before(tokens, at, 2);
        keyword == "begin" || keyword.starts_with("end")
    };
    tokens[at].kind == Kind::Word
        && (names_instance || text_at(tokens, at + 1) == "#")
        && !NOT_AFTER.contains(&text_before(tokens, at, 1))
        && !ends_block
}

/// The position of the `bind` whose statement holds this position.
pub fn bind_before(tokens: &[Token], position: usize) -> Option<usize> {
    (0..position).rev().take_while(|&at| !tokens[at].is(";")).find(|&at| tokens[at].is("bind"))
}

fn units<'a>(tokens: &[Token<'a>]) -> Vec<Unit<'a>> {
    let (mut units, mut open, mut depth) = (Vec::<Unit>::new(), Vec::new(), 0);
    for (at, token) in tokens.iter().enumerate() {
        depth += token.nesting();
        match token.text {
            "module" | "macromodule" | "interface" | "program" | "checker" | "package"
            | "primitive"
                if depth == 0
                    && !matches!(text_before(tokens, at, 1), "virtual" | "extern" | "module")
                    && (at == 0 || text_at(tokens, at + 1) != "class") =>
            {
                let has_lifetime = matches!(text_at(tokens, at + 1), "automatic" | "static");
                let name = tokens.get(at + 1 + usize::from(has_lifetime));
                if let Some(name) = name.filter(|name| name.kind == Kind::Word) {
                    open.push(units.len());
                    let tokens = at..tokens.len();
                    units.push(Unit { keyword: token.text, name: name.name(), tokens });
                }
            }
            "endmodule" | "endinterface" | "endprogram" | "endchecker" | "endpackage"
            | "endprimitive" => {
                depth = 0;
                if let Some(index) = open.pop() {
                    units[index].tokens.end = at + 1;
                }
            }
            _ => {}
        }
    }
    units
}

pub fn checks<'a>(tokens: &[Token<'a>]) -> Vec<Check<'a>> {
    let check = |(position, token): (usize, &Token<'a>)| {
        let kind = match token.text {
            "assert" | "expect" => CheckKind::Assert,
            "assume" | "restrict" => CheckKind::Assume,
            "cover" => CheckKind::Cover,
            "unique" | "unique0" | "priority" => CheckKind::Qualifier,
            "$error" | "$fatal" => CheckKind::Error,
            _ => return None,
        };
        let next = text_at(tokens, position + 1);
        let place = match kind {
            CheckKind::Qualifier if next != "if" && !next.starts_with("case") => return None,
            CheckKind::Qualifier | CheckKind::Error => token.place,
            _ if !["(", "property", "sequence", "final", "#", "eventually"].contains(&next) => {
                return None;
            }
            _ => {
                let open = (position..position + 4).find(|&at| text_at(tokens, at) == "(");
                tokens[open.map_or(position, |open| closing(tokens, open))].place
            }
        };
        let name = tokens.get(position.wrapping_sub(2)).filter(|name| name.kind == Kind::Word);
        let label = name.filter(|_| text_before(tokens, position, 1) == ":").map(Token::name);
        Some(Check { kind, position, place, label, hidden: token.hidden })
    };
    tokens.iter().enumerate().filter_map(check).collect()
}
