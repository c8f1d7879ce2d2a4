//! The modules of a text, what each instantiates, and where its assertions stand.
//!
//! slang has the last word on all of it. The outline serves where slang has not elaborated yet, or
//! cannot.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::{
    syntax::{after_selects, joined, starts_statement, statement_end},
    token::{Kind, Token, closing, text_at, text_before},
};
use crate::circuit::{CheckKind, Site};

/// A module, interface, program, checker, package or primitive.
pub struct Unit<'a> {
    pub keyword: &'a str,
    pub name: &'a str,
    /// From its keyword to its end keyword, both included.
    pub tokens: Range<usize>,
}

/// A statement that says what must or may happen. In a `case`, its label may be an item instead.
pub struct Check {
    pub site: Site,
    pub position: usize,
}

pub struct Bind<'a> {
    pub position: usize,
    /// The unit that it stands in.
    pub holder: &'a str,
    /// The unit that it names, or in which its path starts.
    pub target: &'a str,
}

pub struct Outline<'a> {
    pub units: Vec<Unit<'a>>,
    pub checks: Vec<Check>,
    /// Those that stand in a unit.
    pub binds: Vec<Bind<'a>>,
    /// By the name of the unit that holds them, or that they are bound into.
    children: HashMap<&'a str, HashSet<&'a str>>,
}

impl<'a> Outline<'a> {
    pub fn of(tokens: &[Token<'a>]) -> Self {
        let (units, checks) = (units(tokens), checks(tokens));
        let names: HashSet<_> = units.iter().map(|unit| unit.name).collect();
        let is_instance =
            |at: &usize| names.contains(tokens[*at].name()) && instantiates(tokens, *at);
        let mut outline = Self { units, checks, binds: Vec::new(), children: HashMap::default() };
        let holder = |at| outline.unit_at(at).map_or("", |unit| unit.name);
        let instances: Vec<_> =
            (0..tokens.len()).filter(is_instance).map(|at| (at, holder(at))).collect();
        // The unit that a bind names, or else the one that has the instance that it names.
        let target = |bind: usize| {
            let (first, own) = (bind_target(tokens, bind), holder(bind));
            let named = instances
                .iter()
                .filter(|(at, _)| text_at(tokens, instance_name(tokens, *at)) == first);
            let holders: Vec<_> = named.map(|(_, holder)| *holder).collect();
            match holders[..] {
                _ if names.contains(first) || own.is_empty() => first,
                [only] => only,
                _ => own,
            }
        };
        let binds = (0..tokens.len()).filter(|&at| tokens[at].is("bind") && !holder(at).is_empty());
        let binds = binds
            .map(|position| Bind { position, holder: holder(position), target: target(position) })
            .collect();
        let mut children = HashMap::<_, HashSet<_>>::default();
        for &(at, holder) in &instances {
            children
                .entry(bind_before(tokens, at).map_or(holder, target))
                .or_default()
                .insert(tokens[at].name());
        }
        (outline.binds, outline.children) = (binds, children);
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

    /// The units that another one has an instance of.
    pub fn instantiated(&self) -> HashSet<&'a str> {
        let inner = |(parent, all): (&&str, &HashSet<&'a str>)| {
            Vec::from_iter(all.iter().copied().filter(|it| it != parent))
        };
        self.children.iter().flat_map(inner).collect()
    }

    /// The units with a check in them, or under them.
    pub fn holders_of_checks(&self) -> HashSet<&'a str> {
        let mut holders: HashSet<_> =
            self.checks.iter().filter_map(|it| Some(self.unit_at(it.position)?.name)).collect();
        loop {
            let count = holders.len();
            for (parent, children) in &self.children {
                if !children.is_disjoint(&holders) {
                    holders.insert(parent);
                }
            }
            if holders.len() == count {
                return holders;
            }
        }
    }
}

fn bind_target<'a>(tokens: &[Token<'a>], bind: usize) -> &'a str {
    let first = bind + if text_at(tokens, bind + 1) == "$root" { 3 } else { 1 };
    tokens.get(first).map_or("", Token::name)
}

/// The position of an instance's name, from that of its unit's.
fn instance_name(tokens: &[Token], unit: usize) -> usize {
    let has_parameters = text_at(tokens, unit + 1) == "#" && text_at(tokens, unit + 2) == "(";
    1 + if has_parameters { closing(tokens, unit + 2) } else { unit }
}

/// Whether a statement starts here that can only be an instance, whatever the name.
pub fn is_surely_instance(tokens: &[Token], at: usize) -> bool {
    const NO_UNITS: &str = "always always_comb always_ff always_latch initial final assert assume \
        cover restrict else begin end generate endgenerate endcase unique unique0 priority property \
        sequence covergroup default return do forever let and or not nand nor xor xnor buf";
    let is_word = |at: usize| {
        tokens
            .get(at)
            .is_some_and(|it| it.kind == Kind::Word && !NO_UNITS.split(' ').any(|word| it.is(word)))
    };
    let name = instance_name(tokens, at);
    let ports = after_selects(tokens, name + 1);
    text_at(tokens, ports) == "("
        && instantiates(tokens, at)
        && is_word(at)
        && is_word(name)
        && !matches!(
            text_at(tokens, name),
            "if" | "for" | "case" | "casez" | "casex" | "while" | "foreach" | "repeat"
        )
        && matches!(text_at(tokens, closing(tokens, ports) + 1), ";" | ",")
        && (starts_statement(tokens, at) || bind_before(tokens, at).is_some())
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
fn bind_before(tokens: &[Token], position: usize) -> Option<usize> {
    (0..position).rev().take_while(|&at| !tokens[at].is(";")).find(|&at| tokens[at].is("bind"))
}

pub fn units<'a>(tokens: &[Token<'a>]) -> Vec<Unit<'a>> {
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

pub fn checks(tokens: &[Token]) -> Vec<Check> {
    // Where the action of the latest assertion ends.
    let mut reports_until = 0;
    let check = |(position, token): (usize, &Token)| {
        let (next, is_report) = (text_at(tokens, position + 1), position < reports_until);
        let kind = match token.text {
            "assert" | "expect" => CheckKind::Assert,
            "assume" | "restrict" => CheckKind::Assume,
            "cover" => CheckKind::Cover,
            "unique" | "unique0" | "priority" => CheckKind::Qualifier,
            "$error" | "$fatal" => CheckKind::Error,
            "bind" => CheckKind::Bind,
            _ => return None,
        };
        let last = match kind {
            CheckKind::Qualifier if next != "if" && !next.starts_with("case") => return None,
            CheckKind::Qualifier | CheckKind::Error | CheckKind::Bind => position,
            _ if !["(", "property", "sequence", "final", "#", "eventually"].contains(&next) => {
                return None;
            }
            _ => {
                let open = (position..position + 4).find(|&at| text_at(tokens, at) == "(");
                let last = open.map_or(position, |open| closing(tokens, open));
                let action =
                    (last + 1..tokens.len()).find(|&at| tokens[at].kind != Kind::Continuation);
                if let Some(action) = action.filter(|&at| tokens[at].is("else")) {
                    reports_until = statement_end(tokens, action + 1);
                }
                last
            }
        };
        let name = tokens.get(position.wrapping_sub(2)).filter(|name| name.kind == Kind::Word);
        let label =
            name.filter(|_| text_before(tokens, position, 1) == ":" && kind != CheckKind::Error);
        let label = label.map_or("", Token::name).into();
        let (place, text) = (tokens[last].place, joined(&tokens[position..=last]));
        Some(Check {
            site: Site { kind, place, label, text, is_hidden: token.hidden, is_report },
            position,
        })
    };
    tokens.iter().enumerate().filter_map(check).collect()
}
