//! Sequences, and what remains of one after a tick: its partial derivatives.

use std::{collections::VecDeque, rc::Rc};

use anyhow::{Result, ensure};
use foldhash::HashMap;

use super::{Terms, Update, Uses, after, composed};
use crate::logic::{Bit, Logic, deeply};

/// A sequence among the [`Terms`], with whether it matches no ticks at all.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Seq {
    position: u32,
    pub admits_empty: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Count {
    pub min: u32,
    /// `None` for `$`.
    pub max: Option<u32>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Sequence {
    Empty,
    /// One tick at which the bit holds.
    Bool(Bit),
    /// One tick, at which local variables change.
    Assign(Update),
    /// `##1`
    Concat(Seq, Seq),
    /// `##0`
    Fusion(Seq, Seq),
    Or(Seq, Seq),
    And(Seq, Seq),
    Intersect(Seq, Seq),
    /// The earliest matches of any of these.
    FirstMatch(Vec<Seq>),
    Repeat(Seq, Count),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Letter {
    Real,
    /// Annex F's letter that satisfies every Boolean.
    Top,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    pub rest: Seq,
    /// Bits that must all hold, in order.
    pub guard: Vec<Bit>,
    pub update: Update,
}

impl Count {
    pub const ANY: Self = Self { min: 0, max: None };

    fn less_one(self) -> Self {
        Self { min: self.min.saturating_sub(1), max: self.max.map(|max| max - 1) }
    }
}

/// Nothing, if they contradict each other.
fn conjoined(bits: impl IntoIterator<Item = Bit>) -> Option<Vec<Bit>> {
    let mut bits: Vec<_> = bits.into_iter().collect();
    bits.push(Bit::TRUE);
    bits.sort();
    bits.dedup();
    (!bits.windows(2).any(|pair| pair[0] == !pair[1])).then(|| bits.split_off(1))
}

impl Terms {
    fn term(&self, sequence: Seq) -> &Sequence {
        &self.sequences.terms[sequence.position as usize].0
    }

    pub(super) fn uses(&self, sequence: Seq) -> Uses {
        self.sequences.terms[sequence.position as usize].1
    }

    pub(super) fn is_empty(&self, sequence: Seq) -> bool {
        *self.term(sequence) == Sequence::Empty
    }

    pub fn boolean(&mut self, logic: &Logic, bit: Bit) -> Seq {
        let uses = Uses { reads: self.locals_in(logic, [bit]), writes: 0 };
        Seq { position: self.sequences.add(Sequence::Bool(bit), uses), admits_empty: false }
    }

    pub fn assignment(&mut self, logic: &Logic, update: Update) -> Seq {
        let reads = self.locals_in(logic, update.iter().map(|&(_, value)| value));
        let uses =
            Uses { reads, writes: self.locals_in(logic, update.iter().map(|&(wire, _)| wire)) };
        Seq { position: self.sequences.add(Sequence::Assign(update), uses), admits_empty: false }
    }

    pub fn sequence(&mut self, term: Sequence) -> Seq {
        use Sequence::*;
        let (admits_empty, parts) = match term {
            Concat(one, other) | And(one, other) if self.is_empty(one) => return other,
            Concat(one, other) | And(one, other) if self.is_empty(other) => return one,
            Repeat(_, Count { max: Some(0), .. }) => return self.sequence(Empty),
            Repeat(one, Count { min: 1, max: Some(1) }) => return one,
            Empty => (true, vec![]),
            Bool(_) | Assign(_) => (false, vec![]),
            Fusion(one, other) => (false, vec![one, other]),
            Or(one, other) => (one.admits_empty || other.admits_empty, vec![one, other]),
            Concat(one, other) | And(one, other) | Intersect(one, other) => {
                (one.admits_empty && other.admits_empty, vec![one, other])
            }
            FirstMatch(ref all) if all.iter().any(|one| one.admits_empty) => {
                return self.sequence(Empty);
            }
            FirstMatch(ref all) => (false, all.clone()),
            Repeat(one, count) => (count.min == 0 || one.admits_empty, vec![one]),
        };
        let uses = Uses::of(parts.into_iter().map(|part| self.uses(part)));
        Seq { position: self.sequences.add(term, uses), admits_empty }
    }

    /// Whether there is no bound on the length of its matches.
    pub fn is_unbounded(&self, sequence: Seq) -> bool {
        use Sequence::*;
        deeply(|| match self.term(sequence) {
            Empty | Bool(_) | Assign(_) => false,
            Concat(a, b) | Fusion(a, b) | Or(a, b) | And(a, b) => {
                self.is_unbounded(*a) || self.is_unbounded(*b)
            }
            Intersect(a, b) => self.is_unbounded(*a) && self.is_unbounded(*b),
            FirstMatch(all) => all.iter().any(|&one| self.is_unbounded(one)),
            Repeat(one, count) => count.max.is_none() || self.is_unbounded(*one),
        })
    }

    pub(super) fn steps(
        &mut self,
        logic: &mut Logic,
        sequence: Seq,
        letter: Letter,
    ) -> Result<Rc<[Step]>> {
        if let Some(steps) = self.derivatives.get(&(sequence, letter)) {
            return Ok(steps.clone());
        }
        let mut steps = deeply(|| self.derive(logic, sequence, letter))?;
        steps.sort();
        steps.dedup();
        self.spend(1 + steps.len())?;
        let steps: Rc<[Step]> = steps.into();
        self.derivatives.insert((sequence, letter), steps.clone());
        Ok(steps)
    }

    fn derive(&mut self, logic: &mut Logic, sequence: Seq, letter: Letter) -> Result<Vec<Step>> {
        use Sequence::*;
        let (rest, is_real) = (self.sequence(Empty), letter == Letter::Real);
        let mut steps = Vec::new();
        match self.term(sequence).clone() {
            Empty => {}
            Bool(bit) => {
                let guard = conjoined(is_real.then_some(bit));
                steps.extend(guard.map(|guard| Step { rest, guard, update: Update::default() }));
            }
            Assign(update) => {
                steps.push(Step {
                    rest,
                    guard: vec![],
                    update: if is_real { update } else { Update::default() },
                });
            }
            Concat(one, other) => {
                steps = self.followed(logic, one, letter, |rest| Concat(rest, other))?;
                if one.admits_empty {
                    steps.extend_from_slice(&self.steps(logic, other, letter)?);
                }
            }
            Repeat(one, count) => {
                let count = if one.admits_empty { Count { min: 0, ..count } } else { count };
                let again = self.sequence(Repeat(one, count.less_one()));
                steps = self.followed(logic, one, letter, |rest| Concat(rest, again))?;
            }
            Fusion(one, other) => {
                for first in self.steps(logic, one, letter)?.iter() {
                    if !self.is_empty(first.rest) {
                        steps.push(Step {
                            rest: self.sequence(Fusion(first.rest, other)),
                            ..first.clone()
                        });
                    }
                    let seconds = if first.rest.admits_empty {
                        self.steps(logic, other, letter)?
                    } else {
                        Rc::default()
                    };
                    for second in seconds.iter() {
                        let later =
                            second.guard.iter().map(|&bit| after(logic, &first.update, bit));
                        let guard = conjoined(later.chain(first.guard.clone()));
                        let update = composed(logic, &first.update, &second.update);
                        steps.extend(guard.map(|guard| Step { rest: second.rest, guard, update }));
                    }
                }
            }
            Or(one, other) => {
                steps =
                    [self.steps(logic, one, letter)?, self.steps(logic, other, letter)?].concat();
            }
            And(one, other) => {
                steps = self.together(logic, [one, other], letter, And)?;
                for (done, open) in [(one, other), (other, one)] {
                    if done.admits_empty {
                        steps.extend_from_slice(&self.steps(logic, open, letter)?);
                    }
                }
            }
            Intersect(one, other) => {
                steps = self.together(logic, [one, other], letter, Intersect)?
            }
            FirstMatch(all) => {
                let mut open = Vec::new();
                for one in all {
                    open.extend_from_slice(&self.steps(logic, one, letter)?);
                }
                self.split(open, Vec::new(), &mut steps)?;
            }
        }
        Ok(steps)
    }

    fn followed(
        &mut self,
        logic: &mut Logic,
        first: Seq,
        letter: Letter,
        term: impl Fn(Seq) -> Sequence,
    ) -> Result<Vec<Step>> {
        let steps = self.steps(logic, first, letter)?;
        Ok(steps
            .iter()
            .map(|step| Step { rest: self.sequence(term(step.rest)), ..step.clone() })
            .collect())
    }

    fn together(
        &mut self,
        logic: &mut Logic,
        [one, other]: [Seq; 2],
        letter: Letter,
        term: fn(Seq, Seq) -> Sequence,
    ) -> Result<Vec<Step>> {
        let (left, right) = (self.uses(one), self.uses(other));
        ensure!(
            left.writes & right.reads == 0 && right.writes & left.reads == 0,
            "one side of `and` or `intersect` assigns a local variable that the other reads: give each its own"
        );
        let (lefts, rights) = (self.steps(logic, one, letter)?, self.steps(logic, other, letter)?);
        self.spend(lefts.len() * rights.len())?;
        let mut steps = Vec::new();
        for (left, right) in
            lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right)))
        {
            let Some(guard) = conjoined([&*left.guard, &right.guard].concat()) else { continue };
            let has_ended = self.is_empty(left.rest) || self.is_empty(right.rest);
            let rest = match term(left.rest, right.rest) {
                Sequence::Intersect(a, b) if has_ended && a.admits_empty && b.admits_empty => {
                    Sequence::Empty
                }
                Sequence::Intersect(..) if has_ended => continue,
                rest => rest,
            };
            steps.push(Step {
                rest: self.sequence(rest),
                guard,
                update: composed(logic, &left.update, &right.update),
            });
        }
        Ok(steps)
    }

    /// Splits cases until it is known which of the steps are taken, and makes one step of those.
    fn split(
        &mut self,
        mut open: Vec<Step>,
        decided: Vec<Bit>,
        steps: &mut Vec<Step>,
    ) -> Result<()> {
        self.spend(1 + open.len())?;
        if open.iter().any(|step| step.rest.admits_empty && step.guard.is_empty()) {
            open.retain(|step| {
                step.rest.admits_empty && (step.guard.is_empty() || !step.update.is_empty())
            });
        }
        let undecided = open.iter().filter(|step| !step.guard.is_empty());
        if let Some(bit) =
            undecided.max_by_key(|step| step.rest.admits_empty).map(|step| step.guard[0])
        {
            return [bit, !bit].into_iter().try_for_each(|bit| {
                let mut possible = open.clone();
                possible.retain(|step| !step.guard.contains(&!bit));
                possible.iter_mut().for_each(|step| step.guard.retain(|&other| other != bit));
                deeply(|| self.split(possible, [&*decided, &[bit]].concat(), steps))
            });
        }
        let Some(update) = open.first().map(|step| step.update.clone()) else { return Ok(()) };
        ensure!(
            open.iter().all(|step| step.update == update),
            "the branches of first_match assign local variables differently: assign them after it"
        );
        let mut rests: Vec<_> = open.iter().map(|step| step.rest).collect();
        rests.sort();
        rests.dedup();
        let rest = self.sequence(Sequence::FirstMatch(rests));
        steps.extend(conjoined(decided).map(|guard| Step { rest, guard, update }));
        Ok(())
    }

    /// Whether one or more ticks that satisfy everything would complete a match.
    pub(super) fn can_match(&mut self, logic: &mut Logic, sequence: Seq) -> Result<bool> {
        let mut parents = HashMap::from_iter([(sequence, None)]);
        let mut open = VecDeque::from([sequence]);
        while let Some(state) = open.pop_front() {
            let steps = match self.can_match.get(&state) {
                Some(false) => continue,
                Some(true) => None,
                None => Some(self.steps(logic, state, Letter::Top)?),
            };
            let Some(steps) =
                steps.filter(|steps| !steps.iter().any(|step| step.rest.admits_empty))
            else {
                let path = std::iter::successors(Some(state), |state| parents[state]);
                self.can_match.extend(path.map(|state| (state, true)));
                return Ok(true);
            };
            self.spend(steps.len())?;
            for step in steps.iter() {
                parents.entry(step.rest).or_insert_with(|| {
                    open.push_back(step.rest);
                    Some(state)
                });
            }
        }
        self.can_match.extend(parents.into_keys().map(|state| (state, false)));
        Ok(false)
    }
}
