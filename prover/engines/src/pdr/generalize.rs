//! Generalisation: dropping the literals of a blocked cube one by one while it stays blocked.
//!
//! A state that stands in the way, a counterexample to generalisation (CTG), may itself be
//! unreachable. It is then blocked first, the more persistently the harder the cube was to block.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_formats::time::{Level, Time};
use crr_tunables::pdr_generalize::*;

use super::{cube::Cube, engine::Engine};

/// How hard to try against the states that stand in the way of dropping a literal.
#[derive(Clone, Copy)]
pub struct Effort {
    /// How many are blocked in a row.
    ctgs: usize,
    /// How many cubes may be looked at to block one: it, its predecessors, and theirs.
    cubes_each: usize,
}

impl Effort {
    const PLAIN: Self = Self { ctgs: 0, cubes_each: 0 };

    /// Grows with the number of times that the cube's successor has failed to be blocked.
    pub fn for_difficulty(difficulty: f32) -> Self {
        let beyond_hard = difficulty - HARD;
        Self {
            ctgs: (2 + difficulty as usize / 10).min(5),
            cubes_each: if beyond_hard < 0.0 {
                1
            } else {
                5 + 2 * (beyond_hard as usize).isqrt().isqrt()
            },
        }
    }
}

impl Engine {
    /// Generalises a cube that is blocked at `time`, and adds it as late as it holds.
    pub fn learn(
        &mut self,
        mut time: Time,
        cube: Vec<Lit>,
        effort: Effort,
        control: &Control,
    ) -> Result<Time, Stopped> {
        let mut cube = self.generalize(time, cube, effort, control)?;
        while time < self.frontier {
            let Some(core) = self.try_block(time + 1, &cube, &cube, control)? else { break };
            (cube, time) = (core, time + 1);
        }
        self.activity.bump(&cube);
        let cube = Cube::new(cube);
        self.add_blocked(cube.clone(), time);
        if self.tries_analogues {
            self.block_analogues(&cube, time, control)?;
        }
        Ok(time)
    }

    fn generalize(
        &mut self,
        time: Time,
        mut cube: Vec<Lit>,
        effort: Effort,
        control: &Control,
    ) -> Result<Vec<Lit>, Stopped> {
        self.activity.most_active_first(&mut cube);
        // A cube that is blocked one frame earlier is likely to be the answer here too.
        let whole = Cube::new(cube.clone());
        let earlier = self.frames.with_level(Level::Until(time.back(1)));
        if let Some(parent) = earlier.iter().find(|parent| parent.covers(&whole)).cloned() {
            cube.sort_by_key(|&lit| !parent.has(lit));
            if let Some(core) = self.try_block(time, &cube[..parent.len()], &cube, control)? {
                return Ok(core);
            }
        }
        let mut needed = Vec::new();
        let mut failures = 0;
        while failures < FAILURES_IN_A_ROW {
            let Some(&candidate) = cube.iter().rev().find(|lit| !needed.contains(*lit)) else {
                break;
            };
            let smaller = cube.iter().copied().filter(|&lit| lit != candidate).collect();
            match self.join_until_blocked(time, smaller, &cube, &needed, effort, control)? {
                Some(blocked) => (cube, failures) = (blocked, 0),
                None => {
                    needed.push(candidate);
                    failures += 1;
                }
            }
        }
        Ok(cube)
    }

    /// Enlarges `cube` to take in each predecessor that cannot be blocked, until it is blocked. Gives
    /// up once that would drop a `needed` literal.
    fn join_until_blocked(
        &mut self,
        time: Time,
        mut cube: Vec<Lit>,
        scope: &[Lit],
        needed: &[Lit],
        effort: Effort,
        control: &Control,
    ) -> Result<Option<Vec<Lit>>, Stopped> {
        let mut ctgs = 0;
        while !self.has_initial_state(&cube, control)? {
            control.check()?;
            if let Some(core) = self.try_block(time, &cube, scope, control)? {
                return Ok(Some(core));
            }
            let shared: Vec<_> =
                cube.iter().copied().filter(|&lit| self.found_value(lit)).collect();
            if self.blocks_ctgs && ctgs < effort.ctgs && time > Time::at(1) {
                let ctg = self.predecessor(&cube).cube;
                let mut budget = effort.cubes_each;
                if self.block_within(time.back(1), &ctg, &mut budget, control)? {
                    ctgs += 1;
                    continue;
                }
            }
            if needed.iter().any(|lit| cube.contains(lit) && !shared.contains(lit)) {
                break;
            }
            (cube, ctgs) = (shared, 0);
        }
        Ok(None)
    }

    /// Tries to block `cube` at `time`, looking at no more than `budget` cubes.
    fn block_within(
        &mut self,
        time: Time,
        cube: &[Lit],
        budget: &mut usize,
        control: &Control,
    ) -> Result<bool, Stopped> {
        if time == Time::ZERO || self.has_initial_state(cube, control)? {
            return Ok(false);
        }
        *budget -= 1;
        let mut cube = cube.to_vec();
        self.activity.most_active_first(&mut cube);
        loop {
            if let Some(core) = self.try_block(time, &cube, &cube, control)? {
                self.learn(time, core, Effort::PLAIN, control)?;
                return Ok(true);
            }
            if *budget == 0 {
                return Ok(false);
            }
            let predecessor = self.predecessor(&cube).cube;
            if !self.block_within(time.back(1), &predecessor, budget, control)? {
                return Ok(false);
            }
        }
    }
}
