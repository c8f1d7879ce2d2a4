//! The finder: a window, asked for a successor that nothing covers yet.

use crr_checker::kernel::{Frame, Known, Lit, Node, window};
use crr_formats::{
    bits::{Bits, Run},
    time::Time,
};

use super::{
    Setting,
    query::{Halt, Query},
    witness::Witness,
};

/// A run through the window, and the state in which it arrives at t + 1.
pub struct Sample {
    pub run: Run,
    pub successor: Bits,
}

pub struct Finder<'q, 'a> {
    pub query: &'q mut Query<'a>,
    pub window: &'q [Known],
    /// The last frame, and its time t + 1.
    pub last: Frame,
    pub end: Time,
    /// The latches of the last frame.
    pub successor: Vec<Lit>,
    /// Each witness, with the literal that says that it does not work.
    witnesses: Vec<(Witness, Lit)>,
    /// For each cube of the next D, the literal that says that the successor is not in it.
    outside: Vec<Lit>,
}

impl<'q, 'a> Finder<'q, 'a> {
    pub fn new(query: &'q mut Query<'a>, window: &'q [Known], end: Time) -> Self {
        let formula = query.restart();
        let last = window::build(window, formula);
        let latches = formula.circuit.latches.iter();
        let successor = latches.map(|latch| formula.lit(last, latch.node)).collect();
        Self { query, window, last, end, successor, witnesses: Vec::new(), outside: Vec::new() }
    }

    pub fn add_witness(&mut self, setting: Setting, witness: Witness) {
        let checked = witness.checked(setting, self.last, self.end);
        let index = self.witnesses.len();
        let works = checked.works(&mut self.query.formula, index, self.last, setting.allowing);
        self.witnesses.push((witness, !works));
    }

    pub fn add_cube(&mut self, cube: &[Node]) {
        self.outside.push(!self.query.formula.in_cube(self.last, cube));
    }

    /// The newest come first: they tend to be the most general, and so make the smallest core.
    fn no_witness_works(&self) -> impl Iterator<Item = Lit> {
        self.witnesses.iter().rev().map(|&(_, fails)| fails)
    }

    /// A successor that is neither in the next D nor under a D-sequent.
    pub fn uncovered(&mut self) -> Result<Option<Sample>, Halt> {
        let assumptions: Vec<_> =
            self.outside.iter().copied().chain(self.no_witness_works()).collect();
        Ok(self.query.solve(&assumptions)?.then(|| self.sample()))
    }

    /// Whether some successor that is under no D-sequent has all these literals.
    pub fn reaches(&mut self, lits: &[Lit], conflicts: u64) -> Result<bool, Halt> {
        let assumptions: Vec<_> = lits.iter().copied().chain(self.no_witness_works()).collect();
        Ok(self.query.try_solve(&assumptions, conflicts)? == Some(true))
    }

    /// The solver's latest model.
    pub fn sample(&self) -> Sample {
        Sample { run: self.query.run(self.last.0), successor: self.query.bits(&self.successor) }
    }

    /// The witnesses that the join needs, once nothing is uncovered.
    pub fn into_needed(self) -> Vec<Witness> {
        let needed = self.witnesses.into_iter().filter(|&(_, fails)| self.query.failed(fails));
        needed.map(|(witness, _)| witness).collect()
    }
}
