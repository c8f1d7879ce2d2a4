//! The gates that elimination has left, each as the cubes that give it a value.

use crr_checker::kernel::Lit;
use crr_sat::{Gates, Solver};

use super::eliminate::{Definition, fan_ins};

/// A cube of fan-ins that makes one literal of a gate true: a clause of its definition.
#[derive(Clone, Copy)]
pub struct Support {
    start: u32,
    end: u32,
}

#[derive(Clone, Default)]
pub struct Definitions {
    /// By variable.
    fan_ins: Lists<Lit>,
    /// By literal.
    supports: Lists<Support>,
    causes: Vec<Lit>,
}

/// Lists end to end.
#[derive(Clone)]
struct Lists<Item> {
    items: Vec<Item>,
    starts: Vec<u32>,
}

impl<Item> Default for Lists<Item> {
    fn default() -> Self {
        Self { items: Vec::new(), starts: vec![0] }
    }
}

impl<Item> Lists<Item> {
    fn push(&mut self, list: impl Iterator<Item = Item>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    fn get(&self, index: usize) -> &[Item] {
        &self.items[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}

impl Definitions {
    /// Adds the next variable, which was `old` before `renumber`. A leaf's definition is empty.
    pub fn push(&mut self, old: Lit, definition: &Definition, renumber: impl Fn(Lit) -> Lit) {
        self.fan_ins.push(fan_ins(definition).into_iter().map(&renumber));
        for implied in [old, !old] {
            let clauses = definition.iter().filter_map(|clause| clause.strip_suffix(&[implied]));
            self.supports.push(clauses.map(|others| {
                let start = self.causes.len() as u32;
                self.causes.extend(others.iter().map(|&other| !renumber(other)));
                Support { start, end: self.causes.len() as u32 }
            }));
        }
    }

    /// Adds the next variable, which is `old` in `other`.
    pub fn push_copy(&mut self, other: &Self, old: Lit, renumber: impl Fn(Lit) -> Lit) {
        self.fan_ins.push(other.fan_ins(old).iter().copied().map(&renumber));
        for implied in [old, !old] {
            self.supports.push(other.supports(implied).iter().map(|&support| {
                let start = self.causes.len() as u32;
                self.causes.extend(other.causes(support).iter().copied().map(&renumber));
                Support { start, end: self.causes.len() as u32 }
            }));
        }
    }

    pub fn supports(&self, lit: Lit) -> &[Support] {
        self.supports.get(lit.code())
    }

    pub fn causes(&self, support: Support) -> &[Lit] {
        &self.causes[support.start as usize..support.end as usize]
    }
}

impl Gates for Definitions {
    fn size(&self) -> usize {
        self.fan_ins.starts.len() - 1
    }

    fn fan_ins(&self, lit: Lit) -> &[Lit] {
        self.fan_ins.get(lit.var())
    }

    fn define(&self, lit: Lit, solver: &mut Solver) {
        let mut clause = Vec::new();
        for implied in [lit, !lit] {
            for &support in self.supports(implied) {
                clause.clear();
                clause.extend(self.causes(support).iter().map(|&cause| !cause).chain([implied]));
                solver.add_clause(&clause);
            }
        }
    }
}
