//! Random assertions, each as text and in Annex F's basic forms by the derivations of F.3.4.

use std::rc::Rc;

use crate::{
    annex_f::{Boolean, Property, Sequence, Word},
    choices::Choices,
};

pub type Made<T> = (String, Rc<T>);

pub struct Case {
    pub declarations: String,
    pub property: Made<Property>,
    /// An assumption would need a copy of it for each attempt.
    pub has_local: bool,
}

struct Maker<'a> {
    choices: &'a mut Choices,
    has_local: bool,
    /// In a sequence with `.triggered`, which starts before there is a past.
    is_plain: bool,
    declarations: Vec<String>,
    /// With the strong operators, and without `.triggered`, whose values need not repeat with a loop.
    is_endless: bool,
}

fn tick() -> Rc<Sequence> {
    Rc::new(Sequence::Boolean(Rc::new(Boolean::True)))
}

fn concat(one: &Rc<Sequence>, other: &Rc<Sequence>) -> Rc<Sequence> {
    Rc::new(Sequence::Concat(one.clone(), other.clone()))
}

fn repeated(one: &Rc<Sequence>, min: usize, max: Option<usize>) -> Rc<Sequence> {
    let empty = Rc::new(Sequence::Empty);
    let optional = |rest| Rc::new(Sequence::Or(empty.clone(), rest));
    let rest = match max {
        Some(max) => (min..max).fold(empty.clone(), |rest, _| optional(concat(one, &rest))),
        None => optional(Rc::new(Sequence::Plus(one.clone()))),
    };
    (0..min).fold(rest, |rest, _| concat(one, &rest))
}

fn not(one: &Rc<Property>) -> Rc<Property> {
    Rc::new(Property::Not(one.clone()))
}

fn and(one: &Rc<Property>, other: &Rc<Property>) -> Rc<Property> {
    Rc::new(Property::And(one.clone(), other.clone()))
}

fn or(one: &Rc<Property>, other: &Rc<Property>) -> Rc<Property> {
    Rc::new(Property::Or(one.clone(), other.clone()))
}

fn always(one: Rc<Property>) -> Rc<Property> {
    let never = Rc::new(Sequence::Intersect(tick(), Rc::new(Sequence::Empty)));
    Rc::new(Property::Until(one, Rc::new(Property::Weak(never))))
}

fn next(ticks: usize, body: &Rc<Property>) -> Rc<Property> {
    (0..ticks).fold(body.clone(), |body, _| Rc::new(Property::Next(body)))
}

impl Maker<'_> {
    fn strong(&mut self, depth: usize) -> Made<Property> {
        let ((left, one), (range, min, max)) = (self.property(depth), self.range(0));
        let eventually = |one| not(&always(not(one)));
        let (text, meaning) = match (self.choices.below(8), max) {
            (0, _) => (format!("s_nexttime [{min}] {left}"), not(&next(min, &not(&one)))),
            (1, Some(max)) => (
                format!("s_always [{range}] {left}"),
                not(&(min + 1..=max)
                    .fold(next(min, &not(&one)), |any, at| or(&any, &next(at, &not(&one))))),
            ),
            (kind @ (2..=4), _) => {
                let (right, other) = self.property(depth);
                let (operator, release) = if kind == 2 {
                    ("s_until_with", and(&one, &other))
                } else {
                    ("s_until", other)
                };
                (
                    format!("{left} {operator} {right}"),
                    and(&Rc::new(Property::Until(one, release.clone())), &eventually(&release)),
                )
            }
            _ => (format!("s_eventually [{min}:$] {left}"), not(&next(min, &always(not(&one))))),
        };
        (format!("({text})"), meaning)
    }

    fn boolean(&mut self) -> Made<Boolean> {
        let bit = self.choices.below(3);
        let (name, now) = (["a", "b", "c"][bit], Rc::new(Boolean::Signal(bit as u8)));
        let (negation, both) =
            (|one| Rc::new(Boolean::Not(one)), |one, other| Rc::new(Boolean::And(one, other)));
        let past = Rc::new(Boolean::Past(now.clone()));
        match self.choices.below(if self.is_plain { 8 } else { 16 }) {
            4 => (format!("(!{name})"), negation(now)),
            5..=7 => (
                format!("({name} || !c)"),
                negation(both(negation(now), Rc::new(Boolean::Signal(2)))),
            ),
            8 => (format!("$past({name}, 2)"), Rc::new(Boolean::Past(past))),
            9 => (format!("$rose({name})"), both(now, negation(past))),
            10 => (format!("(!$fell({name}))"), negation(both(past, negation(now)))),
            11 => (
                format!("$stable({name})"),
                both(
                    negation(both(now.clone(), negation(past.clone()))),
                    negation(both(past, negation(now))),
                ),
            ),
            12 if !self.is_endless && self.choices.one_in(3) => {
                let outer = (
                    std::mem::replace(&mut self.is_plain, true),
                    std::mem::take(&mut self.has_local),
                );
                let (text, sequence) = self.filled(1);
                (self.is_plain, self.has_local) = outer;
                self.declarations
                    .push(format!("sequence s{}; {text}; endsequence", self.declarations.len()));
                (
                    format!("s{}.triggered", self.declarations.len() - 1),
                    Rc::new(Boolean::Triggered(sequence)),
                )
            }
            13.. if self.has_local => ("(v == d)".into(), Rc::new(Boolean::LocalIsD)),
            _ => (name.into(), now),
        }
    }

    fn range(&mut self, least: usize) -> (String, usize, Option<usize>) {
        let min = least + self.choices.below(3 - least);
        let max = Some(min + self.choices.below(3))
            .filter(|_| !self.choices.one_in(5))
            .map(|max| max.max(1));
        (format!("{min}:{}", max.map_or("$".into(), |max| max.to_string())), min, max)
    }

    fn sequence(&mut self, depth: usize) -> Made<Sequence> {
        let (kind, (boolean, meaning)) =
            (self.choices.below(if depth == 0 { 1 } else { 15 }), self.boolean());
        let hit = Rc::new(Sequence::Boolean(meaning.clone()));
        let (range, min, max) = self.range(0);
        let any = repeated(&tick(), 0, None);
        match kind {
            0 => return (boolean, hit),
            1 | 2 => {
                let wait =
                    repeated(&Rc::new(Sequence::Boolean(Rc::new(Boolean::Not(meaning)))), 0, None);
                let goto = repeated(&concat(&wait, &hit), min, max);
                let (operator, whole) =
                    if kind == 1 { ("->", goto) } else { ("=", concat(&goto, &wait)) };
                return (format!("({boolean}[{operator}{range}])"), whole);
            }
            _ => {}
        }
        let (left, one) = self.sequence(depth - 1);
        match kind {
            3 | 4 => return (format!("(({left})[*{range}])"), repeated(&one, min, max)),
            5 => {
                return (
                    format!("(##[{range}] {left})"),
                    concat(&repeated(&tick(), min, max), &one),
                );
            }
            6 => return (format!("first_match({left})"), Rc::new(Sequence::FirstMatch(one))),
            7 => {
                return (
                    format!("({boolean} throughout {left})"),
                    Rc::new(Sequence::Intersect(repeated(&hit, 0, None), one)),
                );
            }
            _ => {}
        }
        let (right, other) = self.sequence(depth - 1);
        let (fused, intersect) = (Rc::new(Sequence::Fusion(one.clone(), other.clone())), |a, b| {
            Rc::new(Sequence::Intersect(a, b))
        });
        let (operator, meaning) = match kind {
            8 => ("##1".into(), concat(&one, &other)),
            9 => ("##0".into(), fused),
            10 => {
                let apart = concat(
                    &one,
                    &concat(&repeated(&tick(), min.max(1) - 1, max.map(|max| max - 1)), &other),
                );
                (
                    format!("##[{range}]"),
                    if min == 0 { Rc::new(Sequence::Or(fused, apart)) } else { apart },
                )
            }
            11 => ("or".into(), Rc::new(Sequence::Or(one, other))),
            12 => (
                "and".into(),
                Rc::new(Sequence::Or(
                    intersect(concat(&one, &any), other.clone()),
                    intersect(one, concat(&other, &any)),
                )),
            ),
            13 => ("intersect".into(), intersect(one, other)),
            _ => ("within".into(), intersect(concat(&any, &concat(&one, &any)), other)),
        };
        (format!("({left} {operator} {right})"), meaning)
    }

    /// A sequence without an empty match, as a property needs.
    fn filled(&mut self, depth: usize) -> Made<Sequence> {
        let (text, sequence) = self.sequence(depth);
        if Word::then_top(&[], &Default::default()).matches(0, 0, &sequence).contains(&(0, 0)) {
            return (
                format!("({text} ##1 a)"),
                concat(&sequence, &Rc::new(Sequence::Boolean(Rc::new(Boolean::Signal(0))))),
            );
        }
        (text, sequence)
    }

    fn property(&mut self, depth: usize) -> Made<Property> {
        if self.is_endless && depth > 0 && self.choices.one_in(2) {
            return self.strong(depth - 1);
        }
        let kind = self.choices.below(if depth == 0 { 1 } else { 17 });
        if kind < 2 {
            let (text, sequence) = self.filled(if self.is_endless { 1 } else { 2 });
            return if kind == 0 && !(self.is_endless && self.choices.one_in(2)) {
                (text, Rc::new(Property::Weak(sequence)))
            } else {
                (format!("strong({text})"), Rc::new(Property::Strong(sequence)))
            };
        }
        let (left, one) = self.property(depth - 1);
        let (range, min, max) = self.range(0);
        let (text, meaning) = match (kind, max) {
            (2..=6, _) => {
                let ((antecedent, sequence), is_late) = (self.filled(2), self.choices.one_in(2));
                let sequence = if is_late { concat(&sequence, &tick()) } else { sequence };
                let (operators, meaning) = match kind {
                    6 => (["#-#", "#=#"], not(&Rc::new(Property::Implies(sequence, not(&one))))),
                    _ => (["|->", "|=>"], Rc::new(Property::Implies(sequence, one))),
                };
                (format!("{antecedent} {} {left}", operators[usize::from(is_late)]), meaning)
            }
            (7, _) => (format!("not {left}"), not(&one)),
            (8, _) => (format!("nexttime [{min}] {left}"), next(min, &one)),
            (9, None) => (format!("always [{range}] {left}"), next(min, &always(one))),
            (9, Some(max)) => (
                format!("always [{range}] {left}"),
                (min + 1..=max).fold(next(min, &one), |all, at| and(&all, &next(at, &one))),
            ),
            (10, Some(max)) => (
                format!("eventually [{range}] {left}"),
                (min + 1..=max).fold(next(min, &one), |any, at| or(&any, &next(at, &one))),
            ),
            (11, _) => {
                let (accepts, bit) = (self.choices.one_in(2), self.choices.below(3));
                let accept =
                    |body| Rc::new(Property::Accept(Rc::new(Boolean::Signal(bit as u8)), body));
                let (operator, meaning) = if accepts {
                    ("accept_on", accept(one))
                } else {
                    ("sync_reject_on", not(&accept(not(&one))))
                };
                (format!("{operator} ({}) {left}", ["a", "b", "c"][bit]), meaning)
            }
            _ => self.connective((left, one), depth - 1),
        };
        (format!("({text})"), meaning)
    }

    fn connective(&mut self, (left, one): Made<Property>, depth: usize) -> Made<Property> {
        let (right, other) = self.property(depth);
        let until = |release| Rc::new(Property::Until(one.clone(), release));
        let (operator, meaning) = match self.choices.below(8) {
            0 => ("and", and(&one, &other)),
            1 | 2 => ("or", or(&one, &other)),
            3 => ("until", until(other)),
            4 => ("until_with", until(and(&one, &other))),
            5 => ("implies", or(&not(&one), &other)),
            6 => ("iff", and(&or(&not(&one), &other), &or(&one, &not(&other)))),
            _ => {
                let (text, condition) = self.boolean();
                let condition = Rc::new(Sequence::Boolean(condition));
                let (then, otherwise) = (
                    Rc::new(Property::Implies(condition.clone(), one)),
                    or(&Rc::new(Property::Weak(condition)), &other),
                );
                return (format!("if ({text}) {left} else {right}"), and(&then, &otherwise));
            }
        };
        (format!("{left} {operator} {right}"), meaning)
    }
}

pub fn case(choices: &mut Choices) -> Case {
    made(choices, false)
}

pub fn endless_case(choices: &mut Choices) -> Case {
    made(choices, true)
}

fn made(choices: &mut Choices, is_endless: bool) -> Case {
    let mut maker =
        Maker { choices, has_local: false, is_plain: false, declarations: Vec::new(), is_endless };
    let (has_local, depth) = (maker.choices.one_in(5), 1 + maker.choices.below(2));
    let (mut text, mut start) = maker.filled(1);
    maker.has_local = has_local;
    let mut property = maker.property(depth);
    if has_local {
        let assigned = |sequence, takes_d| {
            Rc::new(Sequence::Fusion(sequence, Rc::new(Sequence::Assign { takes_d })))
        };
        (text, start) = (format!("({text}, v = d)"), assigned(start, true));
        if maker.choices.one_in(2) {
            let ((boolean, meaning), (range, min, max)) = (maker.boolean(), maker.range(1));
            let counting =
                repeated(&assigned(Rc::new(Sequence::Boolean(meaning)), false), min, max);
            (text, start) = (
                format!("{text} ##1 ({boolean}, v = v + 2'd1)[*{range}]"),
                concat(&start, &counting),
            );
        }
        property =
            (format!("{text} |-> {}", property.0), Rc::new(Property::Implies(start, property.1)));
    }
    Case { declarations: maker.declarations.join(" "), property, has_local }
}
