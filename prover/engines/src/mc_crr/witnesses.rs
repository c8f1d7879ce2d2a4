//! Where a chain looks for a witness, the cheap places first.

use crr_checker::kernel::Node;
use crr_formats::{
    bits::{Bits, Run},
    time::Time,
};
use crr_tunables::mc_crr_witnesses::*;
use fastrand::Rng;

use super::{
    chain::Chain,
    ground::Ground,
    pass::{Pass, Public},
    pqe::{
        Setting,
        anchors::Anchors,
        exact::{self, Noise},
        finder::{Finder, Sample},
        lift::{Alignment, Lifter, Pairing},
        query::{Halt, Query},
        repair::Repair,
        witness::{Detour, Origin, Witness},
    },
    recover::Recovery,
};

const PUBLIC_LEADS: [usize; 4] = [0, 1, 3, 7];

pub struct Scout<'s, 'a> {
    pub ground: &'s Ground<'a>,
    anchors: &'s mut Anchors,
    helper: &'s mut Query<'a>,
}

impl<'s, 'a> Scout<'s, 'a> {
    pub fn new(
        ground: &'s Ground<'a>,
        anchors: &'s mut Anchors,
        helper: &'s mut Query<'a>,
    ) -> Self {
        Self { ground, anchors, helper }
    }

    pub fn setting<'c>(&'c self, chain: &'c Chain) -> Setting<'c> {
        self.ground.setting(self.anchors, chain)
    }

    pub fn recovery(&mut self) -> Recovery<'_, 'a> {
        Recovery::new(self.ground, self.anchors, self.helper)
    }

    /// The true PQE solution on the finder's window.
    pub fn exact_cubes(
        &mut self,
        chain: &Chain,
        finder: &mut Finder<'_, 'a>,
        rng: &mut Rng,
    ) -> Result<Vec<Vec<Node>>, Halt> {
        let setting = self.ground.setting(self.anchors, chain);
        exact::solve(finder, self.helper, setting, Noise::Avoided, rng)
    }

    /// Gives the finder a new witness, and keeps it for later steps if it can serve there.
    pub fn adopt(&self, chain: &mut Chain, finder: &mut Finder, witness: Witness) {
        let early = witness.arrival(self.setting(chain), finder.end) < finder.end;
        let looked_up =
            witness.inputs.is_empty() && !matches!(witness.origin, Origin::Window { .. });
        if early && !looked_up {
            chain.templates.learn(&witness);
        }
        finder.add_witness(self.setting(chain), witness);
    }

    pub fn find_witness(
        &mut self,
        chain: &mut Chain,
        finder: &Finder<'_, 'a>,
        sample: &Sample,
        pass: Pass,
    ) -> Result<Option<Witness>, Halt> {
        if let Some(origin) = self.reached_before(&sample.successor, finder.end) {
            return Ok(Some(Witness::at(origin)));
        }
        if pass.is_thorough()
            && let Some(witness) = self.early_witness(chain, finder, sample, pass)?
        {
            return Ok(Some(witness));
        }
        let mut leads: Vec<_> =
            chain.public_lead.filter(|_| pass.public != Public::Never).into_iter().collect();
        if pass.public == Public::Any {
            leads.extend(PUBLIC_LEADS.into_iter().filter(|&lead| Some(lead) != chain.public_lead));
        }
        for lead in leads {
            if let Some(witness) = self.public_witness(chain, finder, sample, lead)? {
                chain.public_lead = Some(lead);
                return Ok(Some(witness));
            }
        }
        Ok(None)
    }

    /// A state of the trace or an anchor that is this state, before time `end`.
    fn reached_before(&self, state: &Bits, end: Time) -> Option<Origin> {
        let anchor =
            || self.anchors.earliest(state).filter(|&anchor| self.anchors[anchor].time < end);
        self.ground
            .stage()
            .first_met(state)
            .map(Origin::Trace)
            .or_else(|| anchor().map(Origin::Anchor))
    }

    /// If an earlier D had this very state, anchors lead to it.
    pub fn met_before(&mut self, chain: &Chain, state: &Bits) -> Result<Option<Witness>, Halt> {
        for time in chain.history.times_of(self.ground.circuit, state) {
            if let Some(detour) = self.recovery().detour_through(chain, state, time)? {
                return Ok(Some(Witness::at(self.anchors.along(
                    self.ground.circuit,
                    detour.origin,
                    &detour.run,
                ))));
            }
        }
        Ok(None)
    }

    /// A witness that arrives before t + 1: at t, or when an earlier D had the state.
    fn early_witness(
        &mut self,
        chain: &Chain,
        finder: &Finder<'_, 'a>,
        sample: &Sample,
        pass: Pass,
    ) -> Result<Option<Witness>, Halt> {
        let states = self.states_along(&sample.run);
        let (end, transitions) = (finder.end, finder.last.0);
        let state_back = |back: usize| &states[transitions - back];
        let can_stand_in =
            |back| end.back(back) > Time::ZERO || !self.ground.circuit.reset_reads_input;
        if let Some(back) =
            (1..=transitions).find(|&b| *state_back(b) == sample.successor && can_stand_in(b))
        {
            return Ok(Some(Witness::at(Origin::Window { back })));
        }
        let met = chain.history.times_of(self.ground.circuit, &sample.successor);
        let mut lags: Vec<_> = met.iter().map(|&time| end.since(time)).chain([1]).collect();
        lags.dedup();
        for lag in lags {
            let untried = |frames: &usize| Some(lag + frames) > pass.early_beyond;
            for frames in doubling_up_to(transitions.saturating_sub(lag)).filter(untried) {
                let start = (Origin::Window { back: lag + frames }, Some(state_back(lag + frames)));
                if let Some((_, witness)) = self.repair(chain, finder, sample, start, frames)? {
                    return Ok(Some(witness));
                }
            }
        }
        // The window is the better start, as such a witness moves along with it.
        let near_root =
            |time: Time| time.since(self.ground.time()) <= LONGEST_DETOUR && end.since(time) > 1;
        let times: Vec<_> =
            met.into_iter().filter(|&time| pass.is_last || near_root(time)).collect();
        for time in times {
            if let Some(detour) = self.recovery().detour_through(chain, &sample.successor, time)? {
                let detour = self.last_frames_of(detour);
                return self
                    .lifter(chain, finder, sample)
                    .lift(&detour, Alignment::ByArrival)
                    .map(Some);
            }
        }
        Ok(None)
    }

    /// A witness that arrives at t + 1 by an allowed run. It starts `lead` anchors before where
    /// the latest ones arrived, or at the root.
    fn public_witness(
        &mut self,
        chain: &mut Chain,
        finder: &Finder<'_, 'a>,
        sample: &Sample,
        lead: usize,
    ) -> Result<Option<Witness>, Halt> {
        let end = finder.end;
        let ancestor =
            |&anchor| std::iter::successors(Some(anchor), |&a| self.anchors.parent(a)).nth(lead);
        let before_end =
            chain.allowed.iter().rev().filter(|&&anchor| self.anchors[anchor].time < end);
        let latest = before_end.clone().map(|&anchor| self.anchors[anchor].time).max();
        let recent = before_end.filter(|&&anchor| Some(self.anchors[anchor].time) == latest);
        let mut origins: Vec<_> =
            recent.take(ALLOWED_ANCHORS_KEPT).filter_map(ancestor).map(Origin::Anchor).collect();
        // C speaks of the next state, so no allowed pair has the successor of an excluded one.
        if lead == 0
            && chain.length() > 0
            && (origins.is_empty() || chain.length() < ALLOWED_ANCHORS_KEPT)
        {
            origins.push(Origin::root(self.setting(chain)));
        }
        for origin in origins {
            let frames = end.since(origin.time(self.setting(chain), end));
            let state = origin.state(self.setting(chain)).cloned();
            if frames <= LONGEST_DETOUR
                && let Some((run, witness)) =
                    self.repair(chain, finder, sample, (origin, state.as_ref()), frames)?
            {
                if let Origin::Anchor(arrival) =
                    self.anchors.along(self.ground.circuit, origin, &run)
                {
                    chain.allowed.retain(|&anchor| Some(self.anchors[anchor].time) >= latest);
                    chain.allowed.push(arrival);
                }
                return Ok(Some(witness));
            }
        }
        Ok(None)
    }

    fn repair(
        &mut self,
        chain: &Chain,
        finder: &Finder<'_, 'a>,
        sample: &Sample,
        start: (Origin, Option<&Bits>),
        frames: usize,
    ) -> Result<Option<(Run, Witness)>, Halt> {
        let setting = self.ground.setting(self.anchors, chain);
        let mut repair = Repair::new(self.helper, setting, start, frames, finder.end);
        if repair.reaches(&sample.successor, CONFLICTS_FOR_A_REPAIR)? != Some(true) {
            return Ok(None);
        }
        let pairing = Pairing::new(setting, start.0, frames, finder.window, finder.end);
        let (detour, alignment) = repair.nearest(&pairing, sample)?;
        let witness = self.lifter(chain, finder, sample).lift(&detour, alignment)?;
        Ok(Some((detour.run, witness)))
    }

    fn lifter<'c>(
        &'c self,
        chain: &'c Chain,
        finder: &'c Finder<'c, 'a>,
        sample: &'c Sample,
    ) -> Lifter<'c> {
        let (window, end) = (finder.window, finder.end);
        Lifter { setting: self.setting(chain), window, end, sample, meter: self.helper.meter }
    }

    /// The same detour, with all but its last frames left to anchors.
    fn last_frames_of(&mut self, Detour { origin, mut run }: Detour) -> Detour {
        let inputs = run.inputs.split_off(run.inputs.len().saturating_sub(LONGEST_DETOUR));
        let origin = self.anchors.along(self.ground.circuit, origin, &run);
        let state = if let Origin::Anchor(anchor) = origin {
            self.anchors[anchor].state.clone()
        } else {
            run.state
        };
        Detour { origin, run: Run { state, inputs } }
    }

    fn states_along(&self, run: &Run) -> Vec<Bits> {
        let mut states = vec![run.state.clone()];
        for (frame, inputs) in run.inputs.iter().enumerate() {
            states.push(
                self.ground
                    .circuit
                    .next_state(&self.ground.circuit.simulate(&states[frame], inputs)),
            );
        }
        states
    }
}

/// 1, 2, 4 and so on, and last `most` itself.
fn doubling_up_to(most: usize) -> impl Iterator<Item = usize> {
    let next = move |&frames: &usize| (frames < most).then(|| (2 * frames).min(most));
    std::iter::successors((most > 0).then_some(1), next)
}
