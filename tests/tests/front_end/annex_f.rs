//! The formal semantics of concurrent assertions (IEEE 1800, Annex F), evaluated as written.

use std::{
    cell::RefCell,
    collections::{BTreeSet, HashMap},
    rc::Rc,
};

/// How many letters of a word's endless tail a match may use.
const HORIZON: usize = 32;

/// The signals `a`, `b`, `c` and `d`, from the lowest bit up. `d` has two bits.
pub type Values = u8;
/// The one local variable, of two bits.
pub type Local = u8;

pub enum Boolean {
    True,
    Signal(u8),
    Not(Rc<Boolean>),
    And(Rc<Boolean>, Rc<Boolean>),
    Past(Rc<Boolean>),
    LocalIsD,
    Triggered(Rc<Sequence>),
}

pub enum Sequence {
    Boolean(Rc<Boolean>),
    /// `(1, v = d)`, or else `(1, v = v + 1)`.
    Assign {
        takes_d: bool,
    },
    Empty,
    Concat(Rc<Sequence>, Rc<Sequence>),
    Fusion(Rc<Sequence>, Rc<Sequence>),
    Or(Rc<Sequence>, Rc<Sequence>),
    Intersect(Rc<Sequence>, Rc<Sequence>),
    FirstMatch(Rc<Sequence>),
    /// `[*1:$]`
    Plus(Rc<Sequence>),
}

pub enum Property {
    Strong(Rc<Sequence>),
    Weak(Rc<Sequence>),
    Not(Rc<Property>),
    And(Rc<Property>, Rc<Property>),
    Or(Rc<Property>, Rc<Property>),
    Implies(Rc<Sequence>, Rc<Property>),
    Next(Rc<Property>),
    Until(Rc<Property>, Rc<Property>),
    Accept(Rc<Boolean>, Rc<Property>),
}

/// Some of a trace, then letters that satisfy everything or nothing.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    trace: &'a [Values],
    memory: &'a Memory,
    /// Whether the letter just after the trace satisfies nothing, whatever the tail.
    has_gap: bool,
    is_top: bool,
}

/// The position after a match, and the local variable there.
type Ends = BTreeSet<(usize, Local)>;

/// The matches found so far, by sequence, start and word. It serves one trace.
pub type Memory = RefCell<HashMap<(*const Sequence, usize, Local, usize, bool, bool), Ends>>;

impl<'a> Word<'a> {
    pub fn then_top(trace: &'a [Values], memory: &'a Memory) -> Self {
        Self { trace, memory, has_gap: false, is_top: true }
    }

    fn dual(self) -> Self {
        Self { is_top: !self.is_top, ..self }
    }

    fn satisfies(self, at: usize, local: Local, boolean: &Boolean) -> bool {
        let Some(values) = self.trace.get(at) else {
            return self.is_top
                && !(self.has_gap && at == self.trace.len())
                && at < self.trace.len() + HORIZON;
        };
        match boolean {
            Boolean::True => true,
            Boolean::Signal(bit) => values >> bit & 1 == 1,
            Boolean::Not(one) => !self.satisfies(at, local, one),
            Boolean::And(one, other) => {
                self.satisfies(at, local, one) && self.satisfies(at, local, other)
            }
            Boolean::Past(one) => self.satisfies(at - 1, local, one),
            Boolean::LocalIsD => values >> 3 == local,
            Boolean::Triggered(sequence) => {
                let so_far = Self::then_top(&self.trace[..=at], self.memory).dual();
                (0..=at).any(|start| so_far.matches(start, 0, sequence).contains(&(at + 1, 0)))
            }
        }
    }

    /// Tight satisfaction.
    pub fn matches(self, at: usize, local: Local, sequence: &Sequence) -> Ends {
        let key =
            (std::ptr::from_ref(sequence), at, local, self.trace.len(), self.has_gap, self.is_top);
        if let Some(ends) = self.memory.borrow().get(&key) {
            return ends.clone();
        }
        let ends = self.find_matches(at, local, sequence);
        self.memory.borrow_mut().insert(key, ends.clone());
        ends
    }

    fn find_matches(self, at: usize, local: Local, sequence: &Sequence) -> Ends {
        let from = |sequence| self.matches(at, local, sequence);
        let tick = |boolean, new| {
            self.satisfies(at, local, boolean).then_some((at + 1, new)).into_iter().collect()
        };
        match sequence {
            Sequence::Boolean(boolean) => tick(boolean, local),
            Sequence::Assign { takes_d: true } => {
                tick(&Boolean::True, self.trace.get(at).map_or(0, |it| it >> 3))
            }
            Sequence::Assign { takes_d: false } => tick(&Boolean::True, (local + 1) % 4),
            Sequence::Empty => [(at, local)].into(),
            Sequence::Concat(one, other) => from(one)
                .into_iter()
                .flat_map(|(end, local)| self.matches(end, local, other))
                .collect(),
            Sequence::Fusion(one, other) => {
                let rest = |(end, local)| {
                    self.matches(end - 1, local, other).into_iter().filter(move |it| it.0 >= end)
                };
                from(one).into_iter().filter(|it| it.0 > at).flat_map(rest).collect()
            }
            Sequence::Or(one, other) => &from(one) | &from(other),
            Sequence::Intersect(one, other) => &from(one) & &from(other),
            Sequence::FirstMatch(one) => {
                let all = from(one);
                all.iter().copied().filter(|it| all.iter().all(|other| it.0 <= other.0)).collect()
            }
            Sequence::Plus(one) => {
                let (mut all, mut open) = (Ends::new(), Vec::from_iter(from(one)));
                while let Some((end, local)) = open.pop() {
                    if all.insert((end, local)) {
                        open.extend(self.matches(end, local, one));
                    }
                }
                all
            }
        }
    }

    /// Neutral satisfaction of the word from a position on.
    pub fn holds(self, at: usize, local: Local, property: &Property) -> bool {
        // Within the tail, all positions are alike.
        let (length, at) = (self.trace.len(), at.min(self.trace.len()));
        let is_matched =
            |word: Word, sequence| word.matches(at, local, sequence).iter().any(|it| it.0 > at);
        let cut = |end: usize| Word::then_top(&self.trace[..end], self.memory);
        match property {
            Property::Strong(sequence) => is_matched(self, sequence),
            Property::Weak(sequence) => {
                let whole = Word { has_gap: !self.is_top, ..cut(length) };
                (at + 1..=length).map(cut).chain([whole]).all(|word| is_matched(word, sequence))
            }
            Property::Not(one) => !self.dual().holds(at, local, one),
            Property::And(one, other) => self.holds(at, local, one) && self.holds(at, local, other),
            Property::Or(one, other) => self.holds(at, local, one) || self.holds(at, local, other),
            Property::Implies(sequence, then) => {
                let ends =
                    self.dual().matches(at, local, sequence).into_iter().filter(|it| it.0 > at);
                let lasts: BTreeSet<_> =
                    ends.map(|(end, local)| ((end - 1).min(length), local)).collect();
                lasts.into_iter().all(|(last, local)| self.holds(last, local, then))
            }
            Property::Next(one) => self.holds(at + 1, local, one),
            Property::Until(hold, release) => {
                let verdict = |at| {
                    if self.holds(at, local, release) {
                        Some(true)
                    } else {
                        (!self.holds(at, local, hold)).then_some(false)
                    }
                };
                (at..=length).find_map(verdict).unwrap_or(true)
            }
            Property::Accept(condition, one) => {
                let is_accepted =
                    |end| self.satisfies(end, local, condition) && cut(end).holds(at, local, one);
                self.holds(at, local, one) || (at..=length).any(is_accepted)
            }
        }
    }
}

/// The first cycle after which no continuation could save some attempt.
pub fn first_failure(trace: &[Values], is_disabled: &[bool], property: &Property) -> Option<usize> {
    let memory = Memory::default();
    (0..trace.len()).find(|&last| {
        let mut starts = (0..=last).rev().take_while(|&start| !is_disabled[start]);
        starts.any(|start| !Word::then_top(&trace[..=last], &memory).holds(start, 0, property))
    })
}

/// An endless word: a stem, and then a loop for ever.
pub struct Lasso<'a> {
    /// So long that a match that can end at all ends within it.
    unrolled: Vec<Values>,
    /// From here on `$past` repeats too.
    start: usize,
    period: usize,
    memory: &'a Memory,
}

impl<'a> Lasso<'a> {
    pub fn new(trace: &[Values], stem: usize, memory: &'a Memory) -> Self {
        let unrolled =
            trace[..stem].iter().chain(trace[stem..].iter().cycle()).take(stem + 2 * HORIZON);
        Self {
            unrolled: unrolled.copied().collect(),
            start: stem + 2,
            period: trace.len() - stem,
            memory,
        }
    }

    pub fn holds(&self, at: usize, local: Local, property: &Property) -> bool {
        let at = if at < self.start { at } else { self.start + (at - self.start) % self.period };
        let cut = |end: usize| Word::then_top(&self.unrolled[..end], self.memory);
        let ends = |word: Word, sequence| {
            word.matches(at, local, sequence).into_iter().filter(move |it| it.0 > at)
        };
        let (whole, mut positions) = (cut(self.unrolled.len()), at..self.start + 2 * self.period);
        match property {
            Property::Strong(sequence) => ends(whole.dual(), sequence).next().is_some(),
            Property::Weak(sequence) => {
                let prefixes = (at + 1..at + HORIZON / 2).map(cut).chain([whole]);
                prefixes.into_iter().all(|word| ends(word, sequence).next().is_some())
            }
            Property::Not(one) => !self.holds(at, local, one),
            Property::And(one, other) => self.holds(at, local, one) && self.holds(at, local, other),
            Property::Or(one, other) => self.holds(at, local, one) || self.holds(at, local, other),
            Property::Implies(sequence, then) => {
                ends(whole.dual(), sequence).all(|(end, local)| self.holds(end - 1, local, then))
            }
            Property::Next(one) => self.holds(at + 1, local, one),
            Property::Until(hold, release) => {
                let ending = positions
                    .find(|&at| self.holds(at, local, release) || !self.holds(at, local, hold));
                ending.is_none_or(|at| self.holds(at, local, release))
            }
            Property::Accept(condition, one) => {
                let is_accepted =
                    |end| whole.satisfies(end, local, condition) && cut(end).holds(at, local, one);
                self.holds(at, local, one) || positions.any(is_accepted)
            }
        }
    }
}
