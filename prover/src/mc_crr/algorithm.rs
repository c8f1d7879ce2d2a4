//! The paper's five procedures. Each returns `Err(End)` once the search is over.

use std::{convert::Infallible, time::Instant};

use crr_checker::circuit::Node;
use crr_formats::{
    certificate::{NoBadState, Step},
    time::{Level, Time},
};

use super::{
    End, Search,
    chain::{Chain, Precision, Status},
    credit,
    rivals::Turn,
    stage::KeptPair,
};
use crate::pqe::query::{Halt, Query};

/// A longer window can show that a bad state of D is noise, where PropBack would have to go back
/// to the reset.
const WINDOWS_FOR_BAD_STATES: [usize; 3] = [2, 8, 32];

impl<'a> Search<'a> {
    /// MC_CRR: collapses one time frame after another to a single pair.
    pub(super) fn mc_crr(&mut self, finder: &mut Query<'a>) -> Result<Infallible, End> {
        loop {
            self.earn(self.stage.time(), false);
            if let Some(run) = self.bad_root_pair()? {
                return Err(End::Counterexample(run));
            }
            if Some(self.stage.time()) == self.question.bound {
                return Err(End::Collapsed);
            }
            let kept = self.constr_time_frame(finder)?;
            if let Some(earlier) = self.collapse(kept) {
                return Err(self.unless_unexportable(End::Repeated(earlier)));
            }
        }
    }

    /// ConstrTimeFrame: adds P^n-equivalent clauses to G until all pairs left go one way.
    fn constr_time_frame(&mut self, finder: &mut Query<'a>) -> Result<KeptPair, End> {
        loop {
            let Some(kept) = self.choose_kept_pair()? else {
                return Err(self.unless_unexportable(End::NoPairLeft));
            };
            let Some(clauses) = self.clauses_against_others(&kept)? else { return Ok(kept) };
            self.open_rivals(clauses, &kept);
            while let Some(Turn { mut chain, index }) = self.next_turn() {
                if self.is_abstract && chain.precision != Precision::Cubes {
                    self.rivals.put_back(index, chain);
                    return Err(End::Unfinished);
                }
                let before = self.meter.spent();
                let outcome = self.comp_rr_form(&mut chain, finder);
                chain.spent += self.meter.spent() - before;
                self.rivals.put_back(index, chain);
                outcome?;
                self.try_abstractions()?;
            }
            self.admit_winner();
        }
    }

    /// CompRrForm: one round of its loop, so that rival chains can take turns.
    fn comp_rr_form(&mut self, chain: &mut Chain, finder: &mut Query<'a>) -> Result<(), End> {
        if chain.good_until != Some(chain.time()) {
            self.elim_bad_states(chain)?;
        }
        if chain.status != Status::Running {
            return Ok(());
        }
        if Some(chain.time()) == self.question.bound {
            chain.close();
        } else {
            self.solve_pqe(chain, finder)?;
            self.earn(chain.time(), chain.is_long_and_narrow());
        }
        Ok(())
    }

    /// ElimBadStates: shows that the latest D holds no reachable bad state.
    fn elim_bad_states(&mut self, chain: &mut Chain) -> Result<(), End> {
        let time = chain.time();
        let window = match self.bad_states_by_window(chain) {
            Ok(Some(frames)) => frames,
            Err(Halt::Stopped) => return Err(End::Unfinished),
            Ok(None) | Err(Halt::Exhausted) => {
                if let Some(run) = self.counterexample_through(chain)? {
                    return Err(End::Counterexample(run));
                }
                if !chain.is_first_choice {
                    chain.status = Status::Stuck;
                    return Ok(());
                }
                self.prop_back(chain.latest(), time)?;
                chain.give_up_merged_cubes();
                1
            }
        };
        let window = [(time + 1).back(window), time];
        chain.steps.push(Step::NoBadState(NoBadState { window, proof: Vec::new() }));
        chain.good_until = Some(time);
        Ok(())
    }

    /// PropBack: traces the bad states in `within` back to the reset, or learns why it cannot.
    pub(super) fn prop_back(&mut self, within: &[Vec<Node>], time: Time) -> Result<(), End> {
        if self.question.racing || self.is_abstract {
            return Err(End::Unfinished);
        }
        let started = Instant::now();
        let found = self.prop_back.block_bad_states(within, time, self.meter.control)?;
        self.log_facts(started.elapsed());
        let asked = self.question.bound.map_or(Level::Forever, Level::Until);
        match found {
            Some(run) => Err(End::Counterexample(run)),
            None if self.prop_back.good_through() >= Some(asked) => Err(End::ByFacts),
            None => Ok(()),
        }
    }

    /// Leaves the whole question to PropBack.
    pub(super) fn prop_back_alone(&mut self) -> End {
        let mut times = (0..).map(Time::at);
        times.find_map(|time| self.prop_back(&[Vec::new()], time).err()).expect("times do not end")
    }

    /// A proof by chains has no inductive invariant to give to Certifaiger.
    fn unless_unexportable(&mut self, end: End) -> End {
        if self.question.exportable && !self.log.has_horizon { self.prop_back_alone() } else { end }
    }

    /// The frames of a window on which the latest D has no bad state, if a short one will do.
    fn bad_states_by_window(&mut self, chain: &Chain) -> Result<Option<usize>, Halt> {
        if chain.precision == Precision::AllStates {
            return Ok(None);
        }
        let available = (chain.time() + 1).since(self.stage.time());
        let longer = WINDOWS_FOR_BAD_STATES.iter().map(|&frames| frames.min(available));
        let mut lengths: Vec<_> = std::iter::once(1).chain(longer).collect();
        lengths.dedup();
        self.meter.allowing(credit::FOR_BAD_STATES, || {
            for frames in lengths {
                if !self.has_bad_state(chain, frames)? {
                    return Ok(Some(frames));
                }
            }
            Ok(None)
        })
    }
}
