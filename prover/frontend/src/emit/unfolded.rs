//! Finds a bit of the circuit in the finished model, so that a run can be explained.

use crr_formats::aiger::{Aig, AigerLit};
use foldhash::HashSet;

use super::{
    timing::{Instant, Timing},
    unfold::{Memo, RAILS, Rail},
};
use crate::logic::Bit;

/// The literal that a finished model has for each bit of the circuit, at each instant of a frame.
pub struct Unfolded {
    memos: Vec<Vec<Option<Memo>>>,
    /// By the builder's variable: the model's, or 0 if it has been dropped.
    variables: Vec<usize>,
    /// How many a frame has.
    pub instants: usize,
    /// The inputs that change first in a frame.
    pub early: HashSet<Bit>,
    /// The input whose ticks are the frames.
    pub only_clock: Option<Bit>,
}

impl Unfolded {
    pub(super) fn new(memos: Vec<Vec<Option<Memo>>>, timing: &Timing, aig: &Aig) -> Self {
        let (latches, gates) =
            (aig.latches.iter().map(|it| it.lit), aig.gates.iter().map(|it| it.lit));
        let mut variables = vec![0; aig.max_var + 1];
        for (lit, variable) in aig.inputs.iter().copied().chain(latches).chain(gates).zip(1..) {
            variables[lit.var()] = variable;
        }
        let Timing { last, early, only_clock, .. } = timing;
        Self { memos, variables, instants: last.0, early: early.clone(), only_clock: *only_clock }
    }

    /// The first instant is 0.
    pub fn value(&self, bit: Bit, instant: usize) -> Option<AigerLit> {
        Some(self.find(Rail::Value, bit, instant)?.negated_if(bit.is_negated()))
    }

    pub fn is_undefined(&self, bit: Bit, instant: usize) -> Option<AigerLit> {
        self.find(Rail::Undefined, bit, instant)
    }

    /// Undefined, or never given a value.
    pub fn is_unknown(&self, bit: Bit, instant: usize) -> Option<AigerLit> {
        self.find(Rail::Unknown, bit, instant)
    }

    fn find(&self, rail: Rail, bit: Bit, instant: usize) -> Option<AigerLit> {
        let table = &self.memos[(Instant::FIRST.0 + instant) * RAILS + rail as usize];
        let Memo::Done(lit) = (*table.get(bit.var())?)? else { return None };
        let variable = self.variables[lit.var()];
        (variable > 0 || lit.is_constant())
            .then(|| AigerLit::of_var(variable).negated_if(lit.is_negated()))
    }
}
