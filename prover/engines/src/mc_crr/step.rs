//! One PQE step of a chain: a quick pass, and on suspicion thorough ones on ever longer windows.

use crr_checker::kernel::{Frame, MAX_WINDOW_FRAMES, NodeLists};
use crr_formats::{
    bits::{Bits, Run},
    certificate::{Pqe, Step},
};
use crr_tunables::mc_crr_step::*;

use super::{
    End,
    chain::{Chain, ChainState, Precision},
    cover::{Coverer, Solution},
    credit::Credit,
    ground::Ground,
    history::Block,
    listing,
    pass::{LONGEST_WINDOW, Pass},
    pqe::{
        cubes::cube_of,
        finder::Finder,
        query::{Effort, Halt, Query},
    },
};
use crate::in_file;

/// With a solution at hand, the search for a better one gets one part in so many of the credit.
const SHARE_FOR_IMPROVING: Effort = 12;

pub struct Stepper<'s, 'a> {
    ground: &'s Ground<'a>,
    coverer: Coverer<'s, 'a>,
    credit: &'s Credit<'a>,
}

impl<'s, 'a> Stepper<'s, 'a> {
    pub fn new(coverer: Coverer<'s, 'a>, credit: &'s Credit<'a>) -> Self {
        Self { ground: coverer.scout.ground, coverer, credit }
    }

    fn credit(&self, chain: &Chain) -> Effort {
        self.credit.for_step(chain, self.ground.bound_is_near())
    }

    fn counterexample_one_step_beyond(&mut self, chain: &Chain) -> Result<Option<Run>, End> {
        self.coverer.scout.recovery().counterexample_one_step_beyond(chain)
    }

    /// Takes H_t out of the scope of the quantifiers, or finds the chain stuck.
    pub fn solve_pqe(&mut self, chain: &mut Chain, query: &mut Query<'a>) -> Result<(), End> {
        let near_bound = self.ground.bound.is_some_and(|bound| bound <= chain.time() + STALE_STEPS);
        let templates = chain.templates.count();
        // Where successors are many, ask for a bad one before listing them all.
        let asks_first = chain.latest().len() > 1 && chain.length() <= LONGEST_WINDOW;
        if asks_first && let Some(run) = self.counterexample_one_step_beyond(chain)? {
            return Err(End::Counterexample(run));
        }
        let solved = match chain.precision {
            Precision::AllStates => Ok(self.all_states()),
            _ if chain.history.stale_steps >= STALE_STEPS && !near_bound => Err(Halt::Exhausted),
            Precision::Merged if chain.history.stale_steps > 0 => Err(Halt::Exhausted),
            Precision::Exact => self.exact_solution(chain, query),
            Precision::Listed => {
                query.meter.allowing(self.credit(chain), || self.listed_solution(chain, query))
            }
            Precision::Cubes | Precision::Merged => {
                query.meter.allowing(self.credit(chain), || self.solution(chain, query))
            }
        };
        match solved {
            Ok(solution) => self.take(chain, solution, chain.templates.count() - templates),
            Err(Halt::Stopped) => return Err(End::Unfinished),
            Err(Halt::Exhausted) => {
                chain.status = ChainState::Stuck;
                // The successors are too many to list, but a bad one among them can still be found.
                if !asks_first && let Some(run) = self.counterexample_one_step_beyond(chain)? {
                    return Err(End::Counterexample(run));
                }
            }
        }
        Ok(())
    }

    fn take(&mut self, chain: &mut Chain, solution: Solution, new_templates: usize) {
        let Solution { transitions, blocks, witnesses } = solution;
        let (circuit, end) = (self.ground.circuit, chain.time() + 1);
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
        chain.widened_steps +=
            usize::from(matches!(chain.precision, Precision::Merged | Precision::AllStates));
        chain.templates.age(&witnesses, new_templates);
        chain.history.record(circuit, &blocks, end);
        chain.advance(excluded);
    }

    fn all_states(&self) -> Solution {
        let every_latch: Bits = self.ground.circuit.latches.iter().map(|_| true).collect();
        let blocks = vec![Block { state: every_latch.clone(), shape: every_latch }];
        Solution { transitions: 1, blocks, witnesses: Vec::new() }
    }

    fn listed_solution(&mut self, chain: &Chain, query: &mut Query<'a>) -> Result<Solution, Halt> {
        let window = self.ground.window(chain, 2, chain.time() + 1);
        let mut finder = Finder::new(query, &window, chain.time() + 1);
        let shapes = chain.history.latest_shapes();
        let blocks = listing::successors(&mut finder, shapes, self.coverer.rng)?;
        Ok(Solution { transitions: 1, blocks, witnesses: Vec::new() })
    }

    fn exact_solution(&mut self, chain: &Chain, query: &mut Query<'a>) -> Result<Solution, Halt> {
        // A public witness runs all the way from the root.
        if chain.length() + 1 >= MAX_WINDOW_FRAMES {
            return Err(Halt::Exhausted);
        }
        let (circuit, transitions) =
            (self.ground.circuit, (chain.length() + 1).min(LONGEST_WINDOW));
        let window = self.ground.window(chain, transitions + 1, chain.time() + 1);
        let mut finder = Finder::new(query, &window, chain.time() + 1);
        let cubes = self.coverer.scout.exact_cubes(chain, &mut finder, self.coverer.rng)?;
        let blocks = cubes.iter().map(|cube| Block::of_cube(circuit, cube)).collect();
        Ok(Solution { transitions, blocks, witnesses: finder.into_needed() })
    }

    fn solution(&mut self, chain: &mut Chain, query: &mut Query<'a>) -> Result<Solution, Halt> {
        // Templates that are seldom needed may reach far back, so the last step's come first.
        let (usual, all) = (chain.templates.reach_of_latest(), chain.templates.reach());
        let mut best = spent_as_none(self.coverer.pass(chain, query, Pass::quick(usual)))?;
        if all > usual && !self.is_clear(chain, best.as_ref()) {
            best = spent_as_none(self.coverer.pass(chain, query, Pass::quick(all)))?.or(best);
        }
        let suspicion =
            best.as_ref().map(|quick| chain.history.suspicion(self.ground.circuit, &quick.blocks));
        if suspicion
            .is_none_or(|found| found.is_some_and(|it| chain.history.is_worth_following(it)))
        {
            let share = if best.is_some() {
                self.credit(chain) / SHARE_FOR_IMPROVING
            } else {
                self.credit(chain)
            };
            let meter = query.meter;
            meter.allowing(share, || {
                for pass in Pass::ladder(all, self.transitions_worth_having(chain), true) {
                    if let Some(thorough) = spent_as_none(self.coverer.pass(chain, query, pass))?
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
        let (meter, share) = (query.meter, self.credit(chain) / 2);
        let simpler =
            meter.allowing(share, || self.without_public_witnesses(chain, query, &best))?;
        Ok(simpler.unwrap_or(best))
    }

    /// A long window makes every later step dearer. That pays if a template saves D from growing for
    /// thousands of steps, but not if there are only a few to go.
    fn transitions_worth_having(&self, chain: &Chain) -> usize {
        (chain.length() + 1).min(if self.ground.bound_is_near() { 2 } else { LONGEST_WINDOW })
    }

    fn is_clear(&self, chain: &Chain, solution: Option<&Solution>) -> bool {
        solution.is_some_and(|found| {
            chain.history.suspicion(self.ground.circuit, &found.blocks).is_none()
        })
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
        let due = !self.ground.bound_is_near()
            && available.is_power_of_two()
            && (4..=4 * LONGEST_WINDOW).contains(&available);
        if !due
            || with
                .witnesses
                .iter()
                .all(|w| w.arrival(self.coverer.scout.setting(chain), end) < end)
        {
            return Ok(None);
        }
        for pass in Pass::ladder(chain.templates.reach(), available, false) {
            if let Some(without) = spent_as_none(self.coverer.pass(chain, query, pass))?
                && !with.improves_on(&without)
            {
                chain.public_lead = None;
                return Ok(Some(without));
            }
        }
        Ok(None)
    }
}

fn spent_as_none<T>(result: Result<T, Halt>) -> Result<Option<T>, Halt> {
    match result {
        Err(Halt::Exhausted) => Ok(None),
        other => other.map(Some),
    }
}
