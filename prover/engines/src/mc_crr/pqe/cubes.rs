//! Grows a successor that has no witness into a cube of D.
//!
//! A latch is left free only if it really varies, and independently of the others. A cube from an
//! unsatisfiable core would hold masses of unreachable states, and PropBack would pay for each.

use crr_checker::kernel::{Circuit, Lit, Node};
use crr_formats::bits::Bits;
use crr_tunables::mc_crr_cubes::*;
use fastrand::Rng;

use super::{
    finder::{Finder, Sample},
    query::{Halt, having},
};

/// For each latch, whether a cube leaves it free.
pub type Shape = Bits;

pub fn cube_of(circuit: &Circuit, state: &[bool], shape: &[bool]) -> Vec<Node> {
    let latches = circuit.latches.iter().zip(state).zip(shape);
    latches
        .filter(|(_, free)| !**free)
        .map(|((latch, &value), _)| latch.node.having(value))
        .collect()
}

pub fn free_latches(shape: &[bool]) -> Vec<usize> {
    (0..shape.len()).filter(|&latch| shape[latch]).collect()
}

impl Finder<'_, '_> {
    /// Whether the corners of the cube around `state` are successors that no D-sequent covers.
    fn corners_occur(
        &mut self,
        state: &[Lit],
        free: &[usize],
        rng: &mut Rng,
    ) -> Result<bool, Halt> {
        let in_full = free.len() <= TESTED_IN_FULL;
        let corners = if in_full { 1..1 << free.len() } else { 0..RANDOM_CORNERS };
        for corner in corners {
            let mut lits = state.to_vec();
            for (bit, &latch) in free.iter().enumerate() {
                let flipped = if in_full { corner >> bit & 1 == 1 } else { rng.bool() };
                lits[latch] = lits[latch].negated_if(flipped);
            }
            lits.retain(|&lit| lit != Lit::TRUE);
            if !self.reaches(&lits, CONFLICTS_FOR_A_CORNER)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether a shape from an earlier step suits this successor too.
    pub fn fits(&mut self, state: &Bits, shape: &Shape, rng: &mut Rng) -> Result<bool, Halt> {
        let free = free_latches(shape);
        if free.iter().any(|&latch| self.successor[latch].is_constant()) {
            return Ok(false);
        }
        // The shape has been tested before, so one far corner is evidence enough.
        let mut corner = having(&self.successor, state);
        for &latch in &free {
            corner[latch] = corner[latch].negated_if(free.len() <= TESTED_IN_FULL || rng.bool());
        }
        corner.retain(|&lit| lit != Lit::TRUE);
        Ok(free.is_empty() || self.reaches(&corner, CONFLICTS_FOR_A_CORNER)?)
    }

    /// Frees one latch after another, of those that `may_free` permits. Each comes with a sample
    /// in which it is flipped.
    pub fn vary(
        &mut self,
        state: &Bits,
        may_free: impl Fn(usize) -> bool,
        rng: &mut Rng,
    ) -> Result<Vec<(usize, Sample)>, Halt> {
        let mut lits = having(&self.successor, state);
        let (mut free, mut neighbours) = (Vec::new(), Vec::new());
        for latch in (0..lits.len()).filter(|&latch| may_free(latch)) {
            lits[latch] = !lits[latch];
            // The flipped literal comes first, since it is the one that is likely to fail.
            let asked = [lits[latch]].into_iter().chain(lits.iter().copied());
            let asked: Vec<_> = asked.filter(|&lit| lit != Lit::TRUE).collect();
            if !lits[latch].is_constant() && self.reaches(&asked, CONFLICTS_FOR_A_CORNER)? {
                let neighbour = self.sample();
                if self.corners_occur(&lits, &free, rng)? {
                    free.push(latch);
                    neighbours.push((latch, neighbour));
                }
            }
            lits[latch] = !lits[latch];
        }
        Ok(neighbours)
    }
}

pub fn shape_freeing(latches: usize, free: impl IntoIterator<Item = usize>) -> Shape {
    let mut shape = vec![false; latches];
    free.into_iter().for_each(|latch| shape[latch] = true);
    shape.into_iter().collect()
}
