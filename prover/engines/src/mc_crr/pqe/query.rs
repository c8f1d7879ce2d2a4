//! A formula with its solver, and a meter of the effort that they take.

use std::cell::Cell;

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Formula, Frame, Lit, Node};
use crr_formats::bits::{Bits, Run};
use crr_sat::Solver;
use crr_tunables::mc_crr_query::*;
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Stopped,
    /// The allowance of effort, cubes or frames is spent.
    Exhausted,
}

impl From<Stopped> for Halt {
    fn from(Stopped: Stopped) -> Self {
        Self::Stopped
    }
}

/// Nodes visited and variables assigned. Unlike the clock, it is the same on every run.
pub type Effort = u64;

pub struct Meter<'a> {
    pub control: &'a Control,
    spent: Cell<Effort>,
    limit: Cell<Effort>,
}

impl<'a> Meter<'a> {
    pub fn new(control: &'a Control) -> Self {
        Self { control, spent: Cell::new(0), limit: Cell::new(Effort::MAX) }
    }

    pub fn spent(&self) -> Effort {
        self.spent.get()
    }

    pub fn charge(&self, effort: usize) -> Result<(), Halt> {
        self.spent.set(self.spent() + effort as Effort);
        self.control.check()?;
        if self.spent() > self.limit.get() { Err(Halt::Exhausted) } else { Ok(()) }
    }

    /// Runs `work`, which is exhausted once it has taken so much effort.
    pub fn allowing<T>(&self, effort: Effort, work: impl FnOnce() -> T) -> T {
        let outer = self.limit.get();
        self.limit.set(outer.min(self.spent().saturating_add(effort)));
        let result = work();
        self.limit.set(outer);
        result
    }
}

pub struct Query<'a> {
    pub formula: Formula<'a>,
    pub meter: &'a Meter<'a>,
    solver: Solver,
    clauses_loaded: usize,
    frames_charged: usize,
}

impl<'a> Query<'a> {
    pub fn new(circuit: &'a Circuit, meter: &'a Meter<'a>) -> Self {
        let (formula, solver) = (Formula::new(circuit), Solver::new());
        Self { formula, meter, solver, clauses_loaded: 0, frames_charged: 0 }
    }

    /// The formula, empty again.
    pub fn restart(&mut self) -> &mut Formula<'a> {
        self.formula.clear();
        self.solver.reset();
        (self.clauses_loaded, self.frames_charged) = (0, 0);
        &mut self.formula
    }

    /// None after so many conflicts.
    pub fn try_solve(&mut self, assumptions: &[Lit], conflicts: u64) -> Result<Option<bool>, Halt> {
        self.solver.reserve_vars(self.formula.variables());
        for clause in self.formula.clauses_from(self.clauses_loaded) {
            self.solver.add_clause(clause);
        }
        let built = (self.formula.frames() - self.frames_charged) * self.formula.circuit.size()
            + 2 * (self.formula.clause_count() - self.clauses_loaded);
        (self.clauses_loaded, self.frames_charged) =
            (self.formula.clause_count(), self.formula.frames());
        let before = self.solver.work();
        let answer = self.solver.solve(assumptions, conflicts, self.meter.control)?;
        self.meter
            .charge(built + assumptions.len() + 2 * (self.solver.work() - before) as usize)?;
        Ok(answer)
    }

    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<bool, Halt> {
        loop {
            if let Some(answer) = self.try_solve(assumptions, CONFLICTS_BETWEEN_CHARGES)? {
                return Ok(answer);
            }
        }
    }

    /// A model of `needs` that grants most of the wishes. Returns how many it does not grant.
    pub fn solve_near(&mut self, needs: &[Lit], wishes: &[Lit]) -> Result<Option<usize>, Halt> {
        let mut assumptions = [needs, wishes].concat();
        for round in 0.. {
            if self.solve(&assumptions)? {
                break;
            }
            let mut kept = assumptions.split_off(needs.len());
            let Some(last) = kept.iter().rposition(|&wish| self.failed(wish)) else {
                return Ok(None);
            };
            kept.remove(last);
            if round >= CAREFUL_ROUNDS {
                kept.retain(|&wish| !self.failed(wish));
            }
            assumptions.extend(kept);
        }
        Ok(Some(wishes.iter().filter(|&&wish| !self.holds(wish)).count()))
    }

    /// Makes the next model a typical one, where it would be one of mostly zeros.
    pub fn scatter(&mut self, rng: &mut Rng) {
        for var in 1..self.formula.variables() {
            self.solver.prefer(Lit::of_var(var).negated_if(rng.bool()));
        }
    }

    pub fn failed(&self, assumption: Lit) -> bool {
        self.solver.failed(assumption)
    }

    pub fn holds(&self, lit: Lit) -> bool {
        self.solver.value(lit)
    }

    /// An input or a first latch that nothing has read is free, and counts as false.
    fn value(&self, frame: Frame, node: Node) -> bool {
        self.formula.built(frame, node).is_some_and(|lit| self.holds(lit))
    }

    /// The model's run through the first so many frames.
    pub fn run(&self, frames: usize) -> Run {
        let circuit = self.formula.circuit;
        let inputs = |frame| circuit.inputs.iter().map(|&x| self.value(Frame(frame), x)).collect();
        let state = circuit.latches.iter().map(|latch| self.value(Frame(0), latch.node)).collect();
        Run { state, inputs: (0..frames).map(inputs).collect() }
    }

    pub fn bits(&self, lits: &[Lit]) -> Bits {
        lits.iter().map(|&lit| self.holds(lit)).collect()
    }

    pub fn next_state(&mut self, frame: Frame) -> Vec<Lit> {
        let latches = self.formula.circuit.latches.iter();
        latches.map(|latch| self.formula.lit(frame, latch.next)).collect()
    }

    /// A literal that says that the frame is bad.
    pub fn bad(&mut self, frame: Frame) -> Lit {
        let bads = self.formula.circuit.bads.iter();
        let good = bads.map(|&bad| self.formula.lit(frame, !bad)).collect();
        !self.formula.all(good)
    }
}

/// The assumptions that give these literals these values.
pub fn having(lits: &[Lit], values: &[bool]) -> Vec<Lit> {
    lits.iter().zip(values).map(|(lit, &value)| lit.having(value)).collect()
}
