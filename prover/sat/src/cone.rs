//! A solver that looks only at the cone of what it is asked, and loads a gate when first needed.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;

use super::Solver;

/// A circuit in which each gate is a function of its fan-ins.
pub trait Gates {
    /// The number of variables, the constant included.
    fn size(&self) -> usize;
    fn fan_ins(&self, lit: Lit) -> &[Lit];
    /// Adds the clauses that define the variable, if it is a gate.
    fn define(&self, lit: Lit, solver: &mut Solver);
}

pub struct ConeSolver {
    pub solver: Solver,
    is_loaded: Vec<bool>,
    /// First the lasting part, which every query has, then the rest of the present query's.
    /// Readers come before what they read, roughly, so that the solver decides leaves first.
    cone: Vec<Lit>,
    lasting: usize,
    membership: Vec<Membership>,
    /// To be added to the lasting part.
    newly_lasting: Vec<Lit>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Membership {
    Outside,
    Passing,
    Lasting,
}

impl Default for ConeSolver {
    fn default() -> Self {
        let mut solver = Solver::new();
        solver.focus(&[]);
        Self {
            solver,
            is_loaded: Vec::new(),
            cone: Vec::new(),
            lasting: 0,
            membership: Vec::new(),
            newly_lasting: Vec::new(),
        }
    }
}

impl ConeSolver {
    pub fn cone(&self) -> &[Lit] {
        &self.cone
    }

    /// Makes these literals part of every query from the next `focus` on.
    pub fn keep_in_focus(&mut self, literals: &[Lit]) {
        let is_new = |lit: &&Lit| self.membership.get(lit.var()) != Some(&Membership::Lasting);
        self.newly_lasting.extend(literals.iter().filter(is_new));
    }

    pub fn needs_focus(&self) -> bool {
        !self.newly_lasting.is_empty()
    }

    /// Turns to the cone of `roots`. The circuit may have grown since the last call.
    pub fn focus(&mut self, gates: &impl Gates, roots: impl Iterator<Item = Lit>) {
        self.solver.reserve_vars(gates.size());
        self.is_loaded.resize(gates.size(), false);
        self.membership.resize(gates.size(), Membership::Outside);
        for lit in self.cone.drain(self.lasting..) {
            self.membership[lit.var()] = Membership::Outside;
        }
        let newly_lasting = std::mem::take(&mut self.newly_lasting);
        self.add_cone(gates, newly_lasting.into_iter(), Membership::Lasting);
        self.lasting = self.cone.len();
        self.add_cone(gates, roots, Membership::Passing);
        self.solver.focus(&self.cone);
    }

    /// For two literals in focus. If they cannot, the solver keeps that as clauses.
    pub fn can_differ(
        &mut self,
        [left, right]: [Lit; 2],
        conflicts: u64,
        control: &Control,
    ) -> Result<Option<bool>, Stopped> {
        for difference in [[left, !right], [!left, right]] {
            match self.solver.solve(&difference, conflicts, control)? {
                Some(false) => self.solver.add_clause(&difference.map(|lit| !lit)),
                other => return Ok(other),
            }
        }
        Ok(Some(false))
    }

    fn add_cone(&mut self, gates: &impl Gates, roots: impl Iterator<Item = Lit>, kind: Membership) {
        let mut next = self.cone.len();
        roots.for_each(|root| self.include(root, kind));
        while let Some(&lit) = self.cone.get(next) {
            next += 1;
            gates.fan_ins(lit).iter().for_each(|&fan_in| self.include(fan_in, kind));
            if !std::mem::replace(&mut self.is_loaded[lit.var()], true) {
                gates.define(lit, &mut self.solver);
            }
        }
    }

    fn include(&mut self, lit: Lit, kind: Membership) {
        if self.membership[lit.var()] == Membership::Outside {
            self.membership[lit.var()] = kind;
            self.cone.push(lit.plain());
        }
    }
}
