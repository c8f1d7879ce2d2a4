//! The places in a source where a rewrite is safe. What is not understood offers no place.

use super::tokens::{Span, Tokens, is_in};

const NETS: &str = "wire tri tri0 tri1 wand wor";
const TYPES: &str = "logic reg bit byte shortint int longint integer var struct enum union";
const DIRECTIONS: &str = "input output inout ref";
const PURE: &str =
    "$signed $unsigned $countones $countbits $onehot $onehot0 $isunknown $clog2 $bits";
pub const SAMPLING: &str = "$past $rose $fell $stable $changed $sampled";
const TEMPORAL: &str = "|-> |=> #-# #=# ## @ disable iff not and or intersect within throughout \
    first_match implies until s_until until_with s_until_with always s_always eventually \
    s_eventually nexttime s_nexttime strong weak if case dist accept_on reject_on sync_accept_on \
    sync_reject_on";

pub struct Outline<'a> {
    pub tokens: Tokens<'a>,
    pub modules: Vec<Module<'a>>,
    pub sites: Vec<Site<'a>>,
}

pub struct Module<'a> {
    pub name: &'a str,
    pub whole: Span,
    /// The list of ports, if they are declared in it.
    pub ports: Option<Span>,
    pub signals: Vec<Signal<'a>>,
    pub items: Vec<Span>,
}

#[derive(Clone)]
pub struct Signal<'a> {
    pub name: &'a str,
    pub is_input: bool,
    /// Whether its type is a plain vector of four states.
    pub is_vector: bool,
    /// The index of its name.
    pub declared: usize,
}

/// An expression without effects, whose variables are all signals of its module.
#[derive(Clone)]
pub struct Site<'a> {
    pub module: usize,
    pub item: Span,
    pub span: Span,
    pub role: Role,
    /// Each once.
    pub signals: Vec<Signal<'a>>,
}

#[derive(Clone, PartialEq)]
pub enum Role {
    /// Of an `if` or an immediate assertion.
    Condition,
    /// An operand in a concurrent assertion, with all that the assertion's parentheses hold.
    Boolean(Span),
    /// A right-hand side, with the type of the left, and with the statement if it is procedural.
    Value(String, Option<Span>),
}

impl<'a> Outline<'a> {
    pub fn of(source: &'a str) -> Self {
        let mut outline =
            Self { tokens: Tokens::of(source), modules: Vec::new(), sites: Vec::new() };
        let mut at = 0;
        while at < outline.tokens.len() {
            let whole = at..outline.tokens.after(at);
            at = whole.end;
            if outline.tokens.at(whole.start) == "module" {
                outline.module(whole);
            }
        }
        outline
    }

    fn module(&mut self, whole: Span) {
        let tokens = &self.tokens;
        let mut at = whole.start + 2;
        while tokens.at(at) == "import" {
            at = tokens.after(at);
        }
        let list = if tokens.at(at) == "#" { tokens.skip(at + 1) } else { at };
        let has_ports = tokens.at(list) == "(" && is_in(tokens.at(list + 1), DIRECTIONS);
        let ports = has_ports.then(|| tokens.inside(list));
        let mut signals = ports.iter().flat_map(|it| declared(tokens, it)).collect::<Vec<_>>();
        let mut items = Vec::new();
        at = tokens.find(at, ";") + 1;
        while at < whole.end && tokens.at(at) != "endmodule" {
            let item = at..tokens.after(at);
            at = item.end;
            if is_declaration(tokens, item.start) {
                signals.extend(declared(tokens, &(item.start..item.end - 1)));
            }
            items.push(item);
        }
        let name = tokens.at(whole.start + 1);
        self.modules.push(Module { name, whole, ports, signals, items: items.clone() });
        for item in items {
            let found = candidates(&self.tokens, &item).into_iter();
            let sites =
                Vec::from_iter(found.filter_map(|(span, role)| self.site(&item, span, role)));
            // What a constant rules out need not be valid anywhere else.
            let is_constant_guard = |site: &Site| {
                site.signals.is_empty() && self.tokens.at(site.span.start - 2) == "if"
            };
            if !sites.iter().any(is_constant_guard) {
                self.sites.extend(sites);
            }
        }
    }

    fn site(&self, item: &Span, span: Span, role: Role) -> Option<Site<'a>> {
        let (tokens, module) = (&self.tokens, self.modules.last()?);
        let is_impure = tokens.has(&span, "= ++ -- += -= *= /= %= &= |= ^= <<= >>= with # @ $ new")
            || tokens.text(&span).contains(['`', '"']);
        if span.is_empty() || is_impure {
            return None;
        }
        let mut signals: Vec<Signal> = Vec::new();
        for at in span.clone() {
            let word = tokens.at(at);
            if word.starts_with('$') && !is_in(word, PURE) && !is_in(word, SAMPLING) {
                return None;
            } else if !self.is_reference(at) {
                continue;
            }
            match module.signals.iter().find(|it| it.name == word) {
                Some(signal) if signal.declared > item.start => return None,
                Some(_) if signals.iter().any(|it| it.name == word) => {}
                Some(signal) => signals.push(signal.clone()),
                None if self.is_constant(at, item) => {}
                None => return None,
            }
        }
        Some(Site { module: self.modules.len() - 1, item: item.clone(), span, role, signals })
    }

    /// Whether this is a name that is looked up in the scope, unlike a member or a key.
    pub fn is_reference(&self, at: usize) -> bool {
        let [before, after] = [at - 1, at + 1].map(|at| self.tokens.at(at));
        self.tokens.is_name(at)
            && !is_in(before, ". ::")
            && !(after == ":" && is_in(before, "'{ ,"))
    }

    /// Whether a name is a keyword, a type, a package, a parameter or label, or a pure function.
    fn is_constant(&self, at: usize, item: &Span) -> bool {
        let (tokens, word) = (&self.tokens, self.tokens.at(at));
        if tokens.at(at + 1) == "(" {
            let module = self.modules.last().unwrap();
            return module
                .items
                .iter()
                .any(|it| it.end <= item.start && self.defines_pure(it, word));
        }
        word == "inside" || is_in(tokens.at(at + 1), "' ::") || word == word.to_uppercase()
    }

    /// Whether an item is a `let` or function of this name that reads only its inputs, and has no checks.
    fn defines_pure(&self, item: &Span, name: &str) -> bool {
        let (tokens, signals) = (&self.tokens, &self.modules.last().unwrap().signals);
        let named = tokens.find(item.start, "( ;") - 1;
        let is_formal = |word| {
            item.clone().any(|at| tokens.at(at) == word && is_in(tokens.at(at + 1), ", ) ;"))
        };
        let is_outer = |word| signals.iter().any(|it| it.name == word) && !is_formal(word);
        is_in(tokens.at(item.start), "function let")
            && tokens.at(named) == name
            && !tokens
                .has(item, "output inout ref static assert assume cover unique unique0 priority")
            && !tokens.has(item, "$error $fatal ++ --")
            && !tokens.has(item, SAMPLING)
            && !item.clone().any(|at| is_outer(tokens.at(at)))
    }
}

fn is_declaration(tokens: &Tokens, at: usize) -> bool {
    let word = tokens.at(at);
    [NETS, TYPES, DIRECTIONS].iter().any(|list| is_in(word, list)) || word.ends_with("_t")
}

/// The signals of a declaration or a list of ports.
fn declared<'a>(tokens: &Tokens<'a>, list: &Span) -> Vec<Signal<'a>> {
    let (mut is_input, mut is_vector) = (false, false);
    let signal = |part: Span| {
        let end = tokens.find(part.start, "=").min(part.end);
        let outer = std::iter::successors(Some(part.start), |&at| Some(tokens.skip(at)));
        let names: Vec<_> =
            outer.take_while(|&at| at < end).filter(|&at| tokens.is_name(at)).collect();
        let (&declared, before) = names.split_last()?;
        if is_in(tokens.at(part.start), DIRECTIONS) {
            is_input = tokens.at(part.start) == "input";
        }
        if !before.is_empty() {
            let is_plain =
                |word| [NETS, DIRECTIONS, "logic reg signed"].iter().any(|it| is_in(word, it));
            is_vector = before.iter().all(|&at| is_plain(tokens.at(at)));
        }
        let is_vector = is_vector && declared + 1 == end;
        Some(Signal { name: tokens.at(declared), is_input, is_vector, declared })
    };
    tokens.split(list, ",").into_iter().filter_map(signal).collect()
}

/// The conditions, operands of assertions and right-hand sides of a module item.
fn candidates(tokens: &Tokens, item: &Span) -> Vec<(Span, Role)> {
    let first = item.start + if tokens.at(item.start + 1) == ":" { 2 } else { 0 };
    let (equals, last) = (tokens.find(first, "="), item.end - 1);
    let is_single = equals < last && tokens.find(first, ",") > last;
    let mut found = Vec::new();
    match tokens.at(first) {
        "assign" if is_single && !is_in(tokens.at(first + 1), "( #") => {
            let kind = format!("type({})", tokens.text(&(first + 1..equals)));
            found.push((equals + 1..last, Role::Value(kind, None)));
        }
        "wire" if is_single && tokens.is_name(equals - 1) => {
            let kind = format!("logic {}", tokens.text(&(first + 1..equals - 1)));
            found.push((equals + 1..last, Role::Value(kind, None)));
        }
        // A declaration within might hide a signal.
        "always" | "always_comb" | "always_ff" | "always_latch" | "initial" | "assert"
        | "assume"
            if !item.clone().any(|at| is_declaration(tokens, at) && tokens.at(at + 1) != "'") =>
        {
            statement(tokens, first, &mut found)
        }
        _ => {}
    }
    found
}

fn statement(tokens: &Tokens, at: usize, found: &mut Vec<(Span, Role)>) {
    match tokens.at(at) {
        "always" | "always_comb" | "always_ff" | "always_latch" | "initial" | "unique"
        | "unique0" | "priority" => statement(tokens, at + 1, found),
        "@" | "for" | "while" | "repeat" => statement(tokens, tokens.skip(at + 1), found),
        "begin" => {
            let mut inner = at + if tokens.at(at + 1) == ":" { 3 } else { 1 };
            while !matches!(tokens.at(inner), "end" | "") {
                statement(tokens, inner, found);
                inner = tokens.after(inner);
            }
        }
        "case" | "casez" | "casex" => {
            let mut label = tokens.skip(at + 1);
            while !matches!(tokens.at(label), "endcase" | "")
                && tokens.find(label, ": ? ;") == tokens.find(label, ":")
            {
                let body = tokens.find(label, ":") + 1;
                statement(tokens, body, found);
                label = tokens.after(body);
            }
        }
        "if" => {
            found.push((tokens.inside(at + 1), Role::Condition));
            let then = tokens.skip(at + 1);
            statement(tokens, then, found);
            if tokens.at(tokens.after(then)) == "else" {
                statement(tokens, tokens.after(then) + 1, found);
            }
        }
        "assert" | "assume" if tokens.at(at + 1) == "property" => {
            let whole = tokens.inside(at + 2);
            found.extend(booleans(tokens, &whole).map(|it| (it, Role::Boolean(whole.clone()))));
        }
        "assert" | "assume" => found.push((tokens.inside(tokens.opening(at)), Role::Condition)),
        _ if tokens.at(at + 1) == ":" => statement(tokens, at + 2, found),
        word if (tokens.is_name(at) || word == "{")
            && !is_in(word, "force assign do foreach fork forever") =>
        {
            let (equals, end) = (tokens.find(at, "= <= ;"), tokens.find(at, ";"));
            let target = at..equals;
            let is_local = !tokens.has(&target, "++ -- ( . << >>");
            if equals < end && is_local {
                let kind = format!("type({})", tokens.text(&target));
                found.push((equals + 1..end, Role::Value(kind, Some(at..end + 1))));
            }
        }
        _ => {}
    }
}

/// The operands of the implications and delays at the top of a property.
fn booleans<'a>(tokens: &'a Tokens, whole: &Span) -> impl Iterator<Item = Span> + 'a {
    let operand = |mut part: Span| {
        if tokens.at(part.start - 1) == "##" {
            part.start = tokens.skip(part.start);
        }
        if tokens.at(part.start) == "@" {
            part.start = tokens.skip(part.start + 1);
        }
        if tokens.at(part.start) == "disable" {
            part.start = tokens.skip(part.start + 2);
        }
        let repeats =
            part.clone().any(|at| tokens.at(at) == "[" && is_in(tokens.at(at + 1), "* + = ->"));
        (!repeats && !tokens.has(&part, TEMPORAL)).then_some(part)
    };
    tokens.split(whole, "|-> |=> ##").into_iter().filter_map(operand)
}
