//! Proof-based refinement (McMillan and Amla, 2003): the hidden latches and constraints without which
//! there would be a counterexample of some length.

use std::sync::Arc;

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_sat::Solver;
use crr_transform::System;
use crr_tunables::pdr_refutation::*;

use super::{cube::Cube, lift::Lifted, obligations::Path};

/// What can be hidden.
#[derive(Clone, Copy, PartialEq)]
pub enum Element {
    Latch(Lit),
    Constraint(Lit),
}

pub enum Outcome {
    Counterexample(Arc<Path>),
    Needs(Vec<Element>),
    TooHard,
}

/// The system from its reset on. Each element has a switch.
pub struct Refutations {
    solver: Solver,
    switches: Vec<(Element, Lit)>,
    /// The solver's variable that each frame starts at.
    frames: Vec<usize>,
    /// By frame: the constraints count only up to the last frame that is asked about.
    is_reached: Vec<Lit>,
}

impl Refutations {
    pub fn new(system: &System, constraints: &[Lit]) -> Self {
        let mut solver = Solver::new();
        let latches = system.latches.iter().map(|latch| Element::Latch(latch.lit));
        let elements = constraints.iter().copied().map(Element::Constraint).chain(latches);
        let switches = elements.map(|element| (element, solver.new_var())).collect();
        Self { solver, switches, frames: Vec::new(), is_reached: Vec::new() }
    }

    pub fn work(&self) -> u64 {
        self.solver.work()
    }

    fn at(&self, time: usize, lit: Lit) -> Lit {
        let var = if lit.is_constant() { 0 } else { self.frames[time] + lit.var() - 1 };
        Lit::of_var(var).negated_if(lit.is_negated())
    }

    fn add_frame(&mut self, system: &System) {
        let (time, is_reached) = (self.frames.len(), self.solver.new_var());
        self.frames.push(self.solver.variables());
        self.solver.reserve_vars(self.solver.variables() + system.size() - 1);
        for gate in (system.input_vars().end..system.size()).map(Lit::of_var) {
            for lit in [gate, !gate] {
                for &support in system.gates.supports(lit) {
                    let causes = system.gates.causes(support).iter().map(|&cause| !cause);
                    let clause = Vec::from_iter(causes.chain([lit]).map(|it| self.at(time, it)));
                    self.solver.add_clause(&clause);
                }
            }
        }
        for &(element, switch) in &self.switches {
            match element {
                Element::Constraint(lit) => {
                    self.solver.add_clause(&[!switch, !is_reached, self.at(time, lit)]);
                }
                Element::Latch(lit) => {
                    let value = match time.checked_sub(1) {
                        Some(before) => self.at(before, system.next(lit)),
                        None => self.at(time, system.reset(lit)),
                    };
                    let lit = self.at(time, lit);
                    self.solver.add_clause(&[!switch, !lit, value]);
                    self.solver.add_clause(&[!switch, lit, !value]);
                }
            }
        }
        if let Some(&before) = self.is_reached.last() {
            self.solver.add_clause(&[!is_reached, before]);
        }
        self.is_reached.push(is_reached);
    }

    /// Whether `bad` can hold after exactly so many transitions.
    pub fn ask(
        &mut self,
        system: &System,
        (bad, length): (Lit, usize),
        is_hidden: impl Fn(Element) -> bool,
        control: &Control,
    ) -> Result<Outcome, Stopped> {
        if (length + 1) * system.size() > MOST_VARIABLES {
            return Ok(Outcome::TooHard);
        }
        while self.frames.len() <= length {
            control.check()?;
            self.add_frame(system);
        }
        let (mut hidden, revealed): (Vec<_>, Vec<_>) =
            self.switches.iter().partition(|(element, _)| is_hidden(*element));
        revealed.iter().for_each(|&(_, switch)| self.solver.add_clause(&[switch]));
        let goal = [self.is_reached[length], self.at(length, bad)];
        let mut conflicts = CONFLICTS;
        let mut solve = |solver: &mut Solver, on: &[(Element, Lit)]| {
            let assumptions = Vec::from_iter(goal.into_iter().chain(on.iter().map(|it| it.1)));
            let before = solver.conflicts();
            let answer = solver.solve(&assumptions, conflicts, control);
            conflicts =
                conflicts.saturating_sub(solver.conflicts() - before + CONFLICTS_FOR_A_QUERY);
            answer.map(|answer| answer.filter(|&has_model| !has_model || conflicts > 0))
        };
        match solve(&mut self.solver, &hidden)? {
            Some(true) => return Ok(Outcome::Counterexample(self.path(system, length))),
            Some(false) => hidden.retain(|it| self.solver.failed(it.1)),
            None => return Ok(Outcome::TooHard),
        }
        // The last are tried first, and those are latches: a constraint costs the search less.
        let mut needed = Vec::new();
        while let Some(last) = hidden.pop() {
            match solve(&mut self.solver, &[&needed[..], &hidden].concat())? {
                Some(false) => hidden.retain(|it| self.solver.failed(it.1)),
                Some(true) => needed.push(last),
                None => needed.extend(hidden.drain(..).chain([last])),
            }
        }
        Ok(Outcome::Needs(needed.into_iter().map(|it| it.0).collect()))
    }

    fn path(&self, system: &System, length: usize) -> Arc<Path> {
        let step = |successor, time| {
            let holds = |lit: &Lit| self.solver.value(self.at(time, *lit));
            let state = system.latches.iter().map(|latch| latch.lit.having(holds(&latch.lit)));
            let true_inputs = system.input_vars().map(Lit::of_var).filter(holds).collect();
            let cube = Cube::new(state.collect());
            Some(Path::new(Lifted { cube, true_inputs, guessed: Vec::new() }, successor))
        };
        (0..=length).rev().fold(None, step).expect("there is a frame")
    }
}
