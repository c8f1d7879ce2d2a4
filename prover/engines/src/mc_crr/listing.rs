//! The next D of a chain that excludes every pair: all the successors, in few cubes.
//!
//! Where no state repeats there are no witnesses to look for. But the values that a counter can have
//! at a time are an interval, which has about as many cubes as the counter has bits.

use crr_formats::bits::Bits;
use crr_tunables::mc_crr_listing::*;
use fastrand::Rng;

use super::{
    history::Block,
    pqe::{
        cubes::{Shape, cube_of, shape_freeing},
        finder::Finder,
        query::{Halt, having},
    },
};

/// `shapes` are those of the step before, the largest first.
pub fn successors(
    finder: &mut Finder,
    shapes: &[Shape],
    rng: &mut Rng,
) -> Result<Vec<Block>, Halt> {
    let mut blocks = Vec::new();
    for _ in 0..MOST_CUBES {
        let Some(sample) = finder.uncovered()? else { return Ok(blocks) };
        let mut block = around(finder, sample.successor, shapes, rng)?;
        while let Some(index) = blocks.iter().position(|other| block.is_beside(other)) {
            block.merge(&blocks.swap_remove(index));
        }
        blocks.retain(|other| !block.contains(other));
        finder.add_cube(&cube_of(finder.query.formula.circuit, &block.state, &block.shape));
        blocks.push(block);
    }
    Err(Halt::Exhausted)
}

fn around(
    finder: &mut Finder,
    state: Bits,
    shapes: &[Shape],
    rng: &mut Rng,
) -> Result<Block, Halt> {
    let latches = state.len();
    let mut block = Block { state, shape: shape_freeing(latches, []) };
    for shape in shapes.iter().filter(|shape| shape.contains(&true)) {
        let known = Block { state: block.state.clone(), shape: shape.clone() };
        if is_reached(finder, &known, rng)? {
            return Ok(known);
        }
    }
    let mut free = Vec::new();
    for latch in 0..latches {
        if finder.successor[latch].is_constant() {
            continue;
        }
        let shape = shape_freeing(latches, free.iter().copied().chain([latch]));
        let wider = Block { state: block.state.clone(), shape };
        if is_reached(finder, &wider, rng)? {
            block = wider;
            free.push(latch);
        }
    }
    Ok(block)
}

/// Tests the greatest corner, the least, and one more. For an interval, two would be exact.
fn is_reached(finder: &mut Finder, block: &Block, rng: &mut Rng) -> Result<bool, Halt> {
    for corner in [Some(true), Some(false), None] {
        let value = |(&value, &is_free): (&bool, &bool)| {
            if is_free { corner.unwrap_or_else(|| rng.bool()) } else { value }
        };
        let state: Bits = block.state.iter().zip(block.shape.iter()).map(value).collect();
        let lits = having(&finder.successor, &state);
        if state != block.state && !finder.reaches(&lits, CONFLICTS_FOR_A_CORNER)? {
            return Ok(false);
        }
    }
    Ok(true)
}
