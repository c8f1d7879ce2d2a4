//! The order in which a crowded literal is propagated. No outcome depends on it.
//!
//! A literal with many watches, such as a clock enable, floods the formula, while the conflict is
//! seldom far from the clause in hand. So it waits until nothing else is left, and then first goes
//! only to the gates near that clause.

use std::{cmp::Reverse, collections::BinaryHeap};

use crate::formula::{Formula, Lit};

pub const MANY_WATCHES: usize = 24;
const NEAR_GATES: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Near,
    Everywhere,
}

#[derive(Default)]
pub struct Agenda {
    waiting: BinaryHeap<Reverse<(Reach, usize, Lit)>>,
    /// These two are by variable.
    fan_ins: Vec<[Lit; 2]>,
    is_near: Vec<bool>,
    near: Vec<Lit>,
}

impl Agenda {
    pub fn clear(&mut self) {
        self.restart();
        self.fan_ins.clear();
    }

    pub fn catch_up(&mut self, formula: &Formula) {
        self.fan_ins.extend(formula.fan_ins().iter().skip(self.fan_ins.len()));
        self.is_near.resize(self.fan_ins.len(), false);
    }

    pub fn restart(&mut self) {
        self.waiting.clear();
        self.near.drain(..).for_each(|lit| self.is_near[lit.var()] = false);
    }

    pub fn postpone(&mut self, lit: Lit, watches: usize, first: Reach) {
        self.waiting.push(Reverse((first, watches, lit)));
    }

    pub fn next(&mut self, clause: &[Lit]) -> Option<(Lit, Reach)> {
        let Reverse((reach, watches, lit)) = self.waiting.pop()?;
        if reach == Reach::Near {
            self.waiting.push(Reverse((Reach::Everywhere, watches, lit)));
        }
        if reach == Reach::Near && self.near.is_empty() {
            clause.iter().for_each(|&lit| self.add_near(lit));
            for next in 0..NEAR_GATES {
                let Some(lit) = self.near.get(next) else { break };
                self.fan_ins[lit.var()].into_iter().for_each(|fan_in| self.add_near(fan_in));
            }
        }
        Some((lit, reach))
    }

    fn add_near(&mut self, lit: Lit) {
        if !std::mem::replace(&mut self.is_near[lit.var()], true) {
            self.near.push(lit);
        }
    }

    pub fn is_near(&self, lit: Lit) -> bool {
        self.is_near[lit.var()]
    }
}
