//! One PQE step of a chain: a quick pass, and on suspicion thorough ones on ever longer windows.

use crr_checker::{formula::Frame, limits::MAX_WINDOW_FRAMES, obligation::NodeLists};
use crr_formats::certificate::{Pqe, Step};

use super::{
    End, Search,
    chain::{Chain, Precision, Status},
    history::{Block, volume},
    pass::{LONGEST_WINDOW, Pass},
};
use crate::{
    pqe::{
        cubes::{cube_of, free_latches, shape_freeing},
        exact::{self, Noise},
        finder::{Finder, Sample},
        query::{Halt, Query},
        witness::Witness,
    },
    search::in_file,
};

const MOST_CUBES: usize = 400;
/// Past this many new witnesses in one pass, the successors left simply join D.
const MOST_NEW_WITNESSES: usize = 96;
/// How many neighbours of a new cube are searched for a witness before it takes them in.
const NEIGHBOURS_REPAIRED: usize = 24;
/// A D that has had nothing new for this long goes round in circles, on noise.
const STALE_STEPS: usize = 64;

const SHARE_FOR_IMPROVING: u64 = 12;

struct Solution {
    transitions: usize,
    blocks: Vec<Block>,
    witnesses: Vec<Witness>,
}

impl<'a> Search<'a> {
    /// Takes H_t out of the scope of the quantifiers, or finds the chain stuck.
    pub(super) fn solve_pqe(
        &mut self,
        chain: &mut Chain,
        query: &mut Query<'a>,
    ) -> Result<(), End> {
        let near_bound =
            self.question.bound.is_some_and(|bound| bound <= chain.time() + STALE_STEPS);
        let templates = chain.templates.count();
        // Where successors are many, ask for a bad one before listing them all.
        if chain.latest().len() > 1
            && chain.length() <= LONGEST_WINDOW
            && let Some(run) = self.counterexample_one_step_beyond(chain)?
        {
            return Err(End::Counterexample(run));
        }
        let solved = match chain.precision {
            Precision::AllStates => Ok(self.all_states()),
            _ if chain.history.stale_steps >= STALE_STEPS && !near_bound => Err(Halt::Exhausted),
            Precision::Merged if chain.history.stale_steps > 0 => Err(Halt::Exhausted),
            Precision::Exact => self.exact_solution(chain, query),
            Precision::Cubes | Precision::Merged => {
                self.meter.allowing(self.credit(chain), || self.solution(chain, query))
            }
        };
        match solved {
            Ok(solution) => self.take(chain, solution, chain.templates.count() - templates),
            Err(Halt::Stopped) => return Err(End::Unfinished),
            Err(Halt::Exhausted) => {
                chain.status = Status::Stuck;
                // The successors are too many to list, but a bad one among them can still be found.
                if let Some(run) = self.counterexample_one_step_beyond(chain)? {
                    return Err(End::Counterexample(run));
                }
                if chain.precision == Precision::Exact && chain.is_first_choice {
                    return Err(self.prop_back_alone());
                }
            }
        }
        Ok(())
    }

    fn take(&mut self, chain: &mut Chain, solution: Solution, new_templates: usize) {
        let Solution { transitions, blocks, witnesses } = solution;
        let (circuit, end) = (self.circuit, chain.time() + 1);
        let excluded: NodeLists =
            blocks.iter().map(|b| cube_of(circuit, &b.state, &b.shape)).collect();
        chain.steps.push(Step::Pqe(Pqe {
            window: [end.back(transitions), end],
            anchors: Vec::new(),
            d_sequents: witnesses
                .iter()
                .map(|w| w.d_sequent(circuit, Frame(transitions), end))
                .collect(),
            excluded: in_file(circuit, &excluded),
            proof: Vec::new(),
        }));
        chain.frames_logged +=
            1 + transitions + witnesses.iter().map(|w| w.inputs.len()).sum::<usize>();
        chain.widened_steps +=
            usize::from(matches!(chain.precision, Precision::Merged | Precision::AllStates));
        chain.templates.age(&witnesses, new_templates);
        chain.history.record(circuit, &blocks, end);
        chain.advance(excluded);
    }

    fn all_states(&self) -> Solution {
        let every_latch: crr_formats::bits::Bits =
            self.circuit.latches.iter().map(|_| true).collect();
        let blocks = vec![Block { state: every_latch.clone(), shape: every_latch }];
        Solution { transitions: 1, blocks, witnesses: Vec::new() }
    }

    fn exact_solution(&mut self, chain: &Chain, query: &mut Query<'a>) -> Result<Solution, Halt> {
        // A public witness runs all the way from the root.
        if chain.length() + 1 >= MAX_WINDOW_FRAMES {
            return Err(Halt::Exhausted);
        }
        let (circuit, transitions) = (self.circuit, (chain.length() + 1).min(LONGEST_WINDOW));
        let window = self.window(chain, transitions + 1, chain.time() + 1);
        let mut finder = Finder::new(query, &window, chain.time() + 1);
        let (trace, anchors) = (&self.stage.trace, &self.anchors);
        let setting = crate::pqe::Setting { circuit, trace, anchors, allowing: &chain.allowing };
        let cubes =
            exact::solve(&mut finder, &mut self.helper, setting, Noise::Avoided, &mut self.rng)?;
        let blocks = cubes.iter().map(|cube| Block::of_cube(circuit, cube)).collect();
        Ok(Solution { transitions, blocks, witnesses: finder.into_needed() })
    }

    fn solution(&mut self, chain: &mut Chain, query: &mut Query<'a>) -> Result<Solution, Halt> {
        // Templates that are seldom needed may reach far back, so the last step's come first.
        let (usual, all) = (chain.templates.reach_of_latest(), chain.templates.reach());
        let mut best = spent_as_none(self.pass(chain, query, Pass::quick(usual)))?;
        if all > usual && !self.is_clear(chain, best.as_ref()) {
            best = spent_as_none(self.pass(chain, query, Pass::quick(all)))?.or(best);
        }
        let suspicion =
            best.as_ref().map(|quick| chain.history.suspicion(self.circuit, &quick.blocks));
        if suspicion
            .is_none_or(|found| found.is_some_and(|it| chain.history.is_worth_following(it)))
        {
            // A solution is at hand, so the search for a better one gets only part of the credit.
            let share = if best.is_some() {
                self.credit(chain) / SHARE_FOR_IMPROVING
            } else {
                self.credit(chain)
            };
            let meter = self.meter;
            meter.allowing(share, || {
                for pass in Pass::ladder(all, self.transitions_worth_having(chain), true) {
                    if let Some(thorough) = spent_as_none(self.pass(chain, query, pass))?
                        && best.as_ref().is_none_or(|best| thorough.improves_on(best))
                    {
                        suspicion.flatten().iter().for_each(|&it| chain.history.confirm(it));
                        best = Some(thorough);
                    }
                    if self.is_clear(chain, best.as_ref()) || meter.charge(0).is_err() {
                        break;
                    }
                }
                Ok::<_, Halt>(())
            })?;
        }
        let best = best.ok_or(Halt::Exhausted)?;
        Ok(self.without_public_witnesses(chain, query, &best)?.unwrap_or(best))
    }

    /// A long window makes every later step dearer. That pays if a template saves D from growing for
    /// thousands of steps, but not if there are only a few to go.
    fn transitions_worth_having(&self, chain: &Chain) -> usize {
        (chain.length() + 1).min(if self.bound_is_near() { 2 } else { LONGEST_WINDOW })
    }

    fn is_clear(&self, chain: &Chain, solution: Option<&Solution>) -> bool {
        solution.is_some_and(|found| chain.history.suspicion(self.circuit, &found.blocks).is_none())
    }

    /// A public witness must be found anew at every step, but an early one serves again. So now
    /// and then, as windows can grow, see whether early ones would do as well.
    fn without_public_witnesses(
        &mut self,
        chain: &mut Chain,
        query: &mut Query<'a>,
        with: &Solution,
    ) -> Result<Option<Solution>, Halt> {
        let (available, end) = (chain.length() + 1, chain.time() + 1);
        let due = !self.bound_is_near()
            && available.is_power_of_two()
            && (4..=4 * LONGEST_WINDOW).contains(&available);
        if !due || with.witnesses.iter().all(|w| w.arrival(self.setting(chain), end) < end) {
            return Ok(None);
        }
        for pass in Pass::ladder(chain.templates.reach(), available, false) {
            if let Some(without) = spent_as_none(self.pass(chain, query, pass))?
                && !with.improves_on(&without)
            {
                chain.public_lead = None;
                return Ok(Some(without));
            }
        }
        Ok(None)
    }

    /// Covers every successor, by a witness where one is found and otherwise by a cube.
    fn pass(
        &mut self,
        chain: &mut Chain,
        query: &mut Query<'a>,
        pass: Pass,
    ) -> Result<Solution, Halt> {
        let (end, transitions) = (chain.time() + 1, pass.transitions);
        let window = self.window(chain, transitions + 1, end);
        let mut finder = Finder::new(query, &window, end);
        for witness in chain.templates.within(transitions) {
            finder.add_witness(self.setting(chain), witness.clone());
        }
        let (mut blocks, mut new_witnesses) = (Vec::<Block>::new(), 0);
        loop {
            if pass.is_thorough() || chain.precision == Precision::Merged {
                finder.query.scatter(&mut self.rng);
            }
            let Some(sample) = finder.uncovered()? else {
                return Ok(Solution { transitions, blocks, witnesses: finder.into_needed() });
            };
            let pass = if new_witnesses < MOST_NEW_WITNESSES { pass } else { pass.listing() };
            match self.cover(chain, &mut finder, sample, pass)? {
                Cover::Witness(witness) => {
                    new_witnesses += 1;
                    self.adopt(chain, &mut finder, witness);
                }
                Cover::Cube(mut block) => {
                    if chain.precision == Precision::Merged {
                        blocks.drain(..).for_each(|earlier| block.merge(&earlier));
                    } else if blocks.len() == MOST_CUBES {
                        return Err(Halt::Exhausted);
                    }
                    finder.add_cube(&cube_of(self.circuit, &block.state, &block.shape));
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
        if let Some(witness) = self.find_witness(chain, finder, &sample, pass)? {
            return Ok(Cover::Witness(witness));
        }
        let (state, latches) = (sample.successor, self.circuit.latches.len());
        let mut shape = (chain.precision == Precision::Merged).then(|| shape_freeing(latches, []));
        // The shapes of the last step mostly hold for this one, which saves a query for each latch.
        for known in chain.history.latest_shapes().iter().filter(|_| !pass.is_thorough()) {
            if shape.is_none() && finder.fits(&state, known, &mut self.rng)? {
                shape = Some(known.clone());
            }
        }
        let shape = match shape {
            Some(shape) => shape,
            None => {
                let neighbours = finder.vary(&state, |_| true, &mut self.rng)?;
                let was_free =
                    |latch: usize| chain.history.latest_shapes().iter().any(|shape| shape[latch]);
                let fresh: Vec<_> =
                    neighbours.iter().filter(|(latch, _)| !was_free(*latch)).collect();
                for (_, neighbour) in fresh.into_iter().take(NEIGHBOURS_REPAIRED) {
                    if let Some(witness) = self.find_witness(chain, finder, neighbour, pass)? {
                        return Ok(Cover::Witness(witness));
                    }
                }
                shape_freeing(latches, neighbours.into_iter().map(|(latch, _)| latch))
            }
        };
        let single = chain.precision == Precision::Cubes && free_latches(&shape).is_empty();
        if single && let Some(witness) = self.met_before(chain, &state)? {
            return Ok(Cover::Witness(witness));
        }
        Ok(Cover::Cube(Block { state, shape }))
    }
}

enum Cover {
    Witness(Witness),
    Cube(Block),
}

impl Solution {
    fn improves_on(&self, other: &Self) -> bool {
        let (own, others) = (volume(&self.blocks), volume(&other.blocks));
        own < others || self.blocks.len() < other.blocks.len()
    }
}

fn spent_as_none<T>(result: Result<T, Halt>) -> Result<Option<T>, Halt> {
    match result {
        Err(Halt::Exhausted) => Ok(None),
        other => other.map(Some),
    }
}
