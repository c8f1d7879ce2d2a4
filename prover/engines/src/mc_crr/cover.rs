//! One pass over the successors of D, which covers each by a witness or by a cube of the next D.

use crr_tunables::mc_crr_cover::*;
use fastrand::Rng;

use super::{
    chain::{Chain, Precision},
    history::{Block, volume},
    pass::Pass,
    pqe::{
        cubes::{cube_of, free_latches, shape_freeing},
        finder::{Finder, Sample},
        query::{Halt, Query},
        witness::Witness,
    },
    witnesses::Scout,
};

pub struct Solution {
    pub transitions: usize,
    pub blocks: Vec<Block>,
    pub witnesses: Vec<Witness>,
}

impl Solution {
    pub fn improves_on(&self, other: &Self) -> bool {
        let (own, others) = (volume(&self.blocks), volume(&other.blocks));
        own < others || self.blocks.len() < other.blocks.len()
    }
}

pub struct Coverer<'s, 'a> {
    pub scout: Scout<'s, 'a>,
    pub rng: &'s mut Rng,
}

impl<'a> Coverer<'_, 'a> {
    /// Covers every successor, by a witness where one is found and otherwise by a cube.
    pub fn pass(
        &mut self,
        chain: &mut Chain,
        query: &mut Query<'a>,
        pass: Pass,
    ) -> Result<Solution, Halt> {
        let (end, transitions) = (chain.time() + 1, pass.transitions);
        let window = self.scout.ground.window(chain, transitions + 1, end);
        let mut finder = Finder::new(query, &window, end);
        for witness in chain.templates.within(transitions) {
            finder.add_witness(self.scout.setting(chain), witness.clone());
        }
        let (mut blocks, mut new_witnesses) = (Vec::<Block>::new(), 0);
        loop {
            if pass.is_thorough() || chain.precision == Precision::Merged {
                finder.query.scatter(self.rng);
            }
            let Some(sample) = finder.uncovered()? else {
                return Ok(Solution { transitions, blocks, witnesses: finder.into_needed() });
            };
            let pass = if new_witnesses < MOST_NEW_WITNESSES { pass } else { pass.listing() };
            match self.cover(chain, &mut finder, sample, pass)? {
                Cover::Witness(witness) => {
                    new_witnesses += 1;
                    self.scout.adopt(chain, &mut finder, witness);
                }
                Cover::Cube(mut block) => {
                    if chain.precision == Precision::Merged {
                        blocks.drain(..).for_each(|earlier| block.merge(&earlier));
                    } else if blocks.len() == MOST_CUBES {
                        return Err(Halt::Exhausted);
                    }
                    finder.add_cube(&cube_of(
                        self.scout.ground.circuit,
                        &block.state,
                        &block.shape,
                    ));
                    blocks.push(block);
                }
            }
        }
    }

    fn cover(
        &mut self,
        chain: &mut Chain,
        finder: &mut Finder<'_, 'a>,
        sample: Sample,
        pass: Pass,
    ) -> Result<Cover, Halt> {
        if let Some(witness) = self.scout.find_witness(chain, finder, &sample, pass)? {
            return Ok(Cover::Witness(witness));
        }
        let (state, latches) = (sample.successor, self.scout.ground.circuit.latches.len());
        let mut shape = (chain.precision == Precision::Merged).then(|| shape_freeing(latches, []));
        // The shapes of the last step mostly hold for this one, which saves a query for each latch.
        for known in chain.history.latest_shapes().iter().filter(|_| !pass.is_thorough()) {
            if shape.is_none() && finder.fits(&state, known, self.rng)? {
                shape = Some(known.clone());
            }
        }
        let shape = match shape {
            Some(shape) => shape,
            None => {
                let neighbours = finder.vary(&state, |_| true, self.rng)?;
                let was_free =
                    |latch: usize| chain.history.latest_shapes().iter().any(|shape| shape[latch]);
                let fresh: Vec<_> =
                    neighbours.iter().filter(|(latch, _)| !was_free(*latch)).collect();
                for (_, neighbour) in fresh.into_iter().take(NEIGHBOURS_REPAIRED) {
                    if let Some(witness) =
                        self.scout.find_witness(chain, finder, neighbour, pass)?
                    {
                        return Ok(Cover::Witness(witness));
                    }
                }
                shape_freeing(latches, neighbours.into_iter().map(|(latch, _)| latch))
            }
        };
        let is_small =
            chain.precision == Precision::Cubes && free_latches(&shape).len() <= FEW_FREE_LATCHES;
        if is_small && let Some(witness) = self.scout.met_before(chain, &state)? {
            return Ok(Cover::Witness(witness));
        }
        Ok(Cover::Cube(Block { state, shape }))
    }
}

enum Cover {
    Witness(Witness),
    Cube(Block),
}
