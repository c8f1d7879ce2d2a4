//! The paper's five procedures. Each returns `Err(End)` once the search is over.

use std::convert::Infallible;

use crr_checker::kernel::Node;
use crr_formats::{
    certificate::{NoBadState, Step},
    time::Time,
};
use crr_tunables::mc_crr_algorithm::*;
use fastrand::Rng;

use super::{
    End, McCrr,
    abstraction::Abstractions,
    bounds::Bounds,
    chain::{Chain, ChainState, Precision},
    cover::Coverer,
    credit::Credit,
    ground::Ground,
    log::{Log, Logged},
    pqe::{
        anchors::Anchors,
        query::{Halt, Meter, Query},
    },
    recover::Recovery,
    rivals::{Rivals, Turn},
    stage::KeptPair,
    step::Stepper,
    witnesses::Scout,
};
use crate::{Listener, Question};

pub struct Procedures<'a> {
    settings: McCrr,
    question: Question<'a>,
    listener: &'a mut dyn Listener,
    ground: Ground<'a>,
    rivals: Rivals,
    credit: Credit<'a>,
    anchors: Anchors,
    log: Log<'a>,
    helper: Query<'a>,
    rng: Rng,
    /// The circuit is an abstraction, which is worth following only while its chains stay precise.
    is_abstract: bool,
    may_abstract: bool,
    may_list: bool,
}

impl<'a> Procedures<'a> {
    pub fn new(
        settings: McCrr,
        question: Question<'a>,
        meter: &'a Meter<'a>,
        listener: &'a mut dyn Listener,
    ) -> Self {
        Self {
            settings,
            question,
            listener,
            ground: Ground::new(question),
            rivals: Rivals::default(),
            credit: Credit::new(question.circuit, meter, settings.credit),
            anchors: Anchors::default(),
            log: Log::new(question.circuit, settings.trim),
            helper: Query::new(question.circuit, meter),
            rng: Rng::with_seed(0),
            is_abstract: false,
            may_abstract: !settings.exact,
            may_list: !settings.exact && question.bound.is_some(),
        }
    }

    pub fn on_an_abstraction(self) -> Self {
        let credit = self.credit.for_an_abstraction();
        Self { credit, is_abstract: true, may_abstract: false, ..self }
    }

    pub fn run(&mut self) -> End {
        let Err(end) = self.mc_crr(&mut Query::new(self.ground.circuit, self.helper.meter));
        end
    }

    /// MC_CRR: collapses one time frame after another to a single pair.
    fn mc_crr(&mut self, finder: &mut Query<'a>) -> Result<Infallible, End> {
        loop {
            self.earn(self.ground.time(), false);
            if let Some(run) = self.ground.bad_root_pair(&mut self.helper)? {
                return Err(End::Counterexample(run));
            }
            if Some(self.ground.time()) == self.ground.bound {
                return Err(End::Collapsed);
            }
            self.announce();
            let kept = self.constr_time_frame(finder)?;
            let repeated = self.ground.would_repeat(&kept);
            self.log.collapse(self.ground.collapse(kept), self.ground.time());
            if let Some(earlier) = repeated {
                return Err(self.unless_unexportable(End::Repeated(earlier)));
            }
        }
    }

    /// ConstrTimeFrame: adds P^n-equivalent clauses to G until all pairs left go one way.
    fn constr_time_frame(&mut self, finder: &mut Query<'a>) -> Result<KeptPair, End> {
        loop {
            let Some(kept) = self.ground.choose_kept_pair(&mut self.helper)? else {
                return Err(self.unless_unexportable(End::NoPairLeft));
            };
            let Some(clauses) = self.ground.clauses_against_others(&kept, &mut self.helper)? else {
                return Ok(kept);
            };
            self.rivals = Rivals::open(&self.ground, clauses, kept, self.settings.exact);
            while let Some(turn) = self.next_turn() {
                self.take_turn(turn, finder)?;
                self.try_abstractions()?;
                self.try_listing(finder)?;
            }
            let (winner, losers) = self.rivals.take_winner();
            self.log.abandoned(losers, &mut self.anchors);
            self.ground.admit(&winner);
            self.log.chain(winner, &mut self.anchors);
        }
    }

    /// CompRrForm: one round of its loop, so that rival chains can take turns.
    fn comp_rr_form(&mut self, chain: &mut Chain, finder: &mut Query<'a>) -> Result<(), End> {
        if self.is_abstract && !matches!(chain.precision, Precision::Cubes | Precision::Listed) {
            return Err(End::Unfinished);
        }
        if chain.good_until != Some(chain.time()) {
            self.elim_bad_states(chain)?;
        }
        if chain.status != ChainState::Running {
            return Ok(());
        }
        if Some(chain.time()) == self.ground.bound {
            chain.close();
            return Ok(());
        }
        self.stepper().solve_pqe(chain, finder)?;
        let is_exact_choice = chain.precision == Precision::Exact && chain.is_first_choice;
        if chain.status == ChainState::Stuck && is_exact_choice {
            return Err(self.prop_back_alone());
        }
        self.earn(chain.time(), chain.is_long_and_narrow());
        Ok(())
    }

    /// ElimBadStates: shows that the latest D holds no reachable bad state.
    fn elim_bad_states(&mut self, chain: &mut Chain) -> Result<(), End> {
        let time = chain.time();
        let window = match self.ground.window_without_bad_states(chain, &mut self.helper) {
            Ok(Some(frames)) => frames,
            Err(Halt::Stopped) => return Err(End::Unfinished),
            Ok(None) | Err(Halt::Exhausted) => {
                let mut recovery = Recovery::new(&self.ground, &self.anchors, &mut self.helper);
                if let Some(run) = recovery.counterexample_through(chain)? {
                    return Err(End::Counterexample(run));
                }
                if !chain.is_first_choice || chain.precision == Precision::Listed {
                    chain.status = ChainState::Stuck;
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
    fn prop_back(&mut self, within: &[Vec<Node>], time: Time) -> Result<(), End> {
        if !self.settings.prop_back {
            return Err(End::Unfinished);
        }
        let (stage, facts) = (self.ground.time(), &mut self.ground.facts);
        let found = facts.block_bad_states(within, time, self.helper.meter.control)?;
        self.log.facts(facts, stage);
        let answers = facts.good_through() >= Some(self.question.asked());
        self.announce();
        match found {
            Some(run) => Err(End::Counterexample(run)),
            None if answers => Err(End::ByFacts),
            None => Ok(()),
        }
    }
}

/// What joins the procedures to the parts, and to the listener.
impl<'a> Procedures<'a> {
    /// Leaves the whole question to PropBack.
    fn prop_back_alone(&mut self) -> End {
        let mut times = (0..).map(Time::at);
        times.find_map(|time| self.prop_back(&[Vec::new()], time).err()).expect("times do not end")
    }

    /// A proof by chains has no inductive invariant to give to Certifaiger.
    fn unless_unexportable(&mut self, end: End) -> End {
        if self.settings.exportable && !self.log.has_horizon() {
            self.prop_back_alone()
        } else {
            end
        }
    }

    fn stepper(&mut self) -> Stepper<'_, 'a> {
        let scout = Scout::new(&self.ground, &mut self.anchors, &mut self.helper);
        Stepper::new(Coverer { scout, rng: &mut self.rng }, &self.credit)
    }

    fn earn(&mut self, reached: Time, in_narrow_chain: bool) {
        self.credit.earn(reached, in_narrow_chain);
        self.listener.reached(reached);
    }

    fn next_turn(&mut self) -> Option<Turn> {
        self.log.abandoned(self.rivals.exclude_all_if_spreading(&self.ground), &mut self.anchors);
        self.rivals.let_join(&self.ground);
        let is_steady =
            |chain: &Chain| chain.precision == Precision::Listed || !chain.is_spreading();
        if self.rivals.iter().any(|chain| chain.length() >= DEEP && is_steady(chain)) {
            let weight = self.ground.bound.map_or(WEIGHT_WHEN_DEEP, |_| WEIGHT_WHEN_BOUNDED);
            self.helper.meter.control.claim_share(weight);
        }
        self.announce();
        self.rivals.next_turn()
    }

    fn take_turn(&mut self, turn: Turn, finder: &mut Query<'a>) -> Result<(), End> {
        let (Turn { mut chain, index }, before) = (turn, self.credit.spent());
        let outcome = self.comp_rr_form(&mut chain, finder);
        chain.spent += self.credit.spent() - before;
        self.rivals.put_back(index, chain);
        outcome
    }

    /// At most once, when each stage up to the bound would need a chain as long as this one's. A chain
    /// that excludes every pair is the whole proof. If that gets stuck, the others go on.
    fn try_listing(&mut self, finder: &mut Query<'a>) -> Result<(), End> {
        if !self.may_list || self.ground.bound_is_near() || !self.rivals.is_aimless(&self.ground) {
            return Ok(());
        }
        self.may_list = false;
        let mut others = Rivals::excluding_all(&self.ground, Precision::Listed);
        std::mem::swap(&mut self.rivals, &mut others);
        let status = |rivals: &Rivals| rivals.first_choice().map(|chain| chain.status);
        while status(&self.rivals) == Some(ChainState::Running)
            && let Some(turn) = self.next_turn()
        {
            self.take_turn(turn, finder)?;
        }
        if status(&self.rivals) == Some(ChainState::Stuck) {
            std::mem::swap(&mut self.rivals, &mut others);
        }
        self.log.abandoned(others.take_all(), &mut self.anchors);
        Ok(())
    }

    /// At most once, when the first choice looks like a long or a costly way.
    fn try_abstractions(&mut self) -> Result<(), End> {
        let may = self.may_abstract && !self.ground.bound_is_near();
        if !may || !(self.rivals.is_aimless(&self.ground) || self.credit.is_overspending()) {
            return Ok(());
        }
        self.may_abstract = false;
        let Self { settings, question, listener, log, helper, .. } = self;
        Abstractions { settings: *settings, question: *question, listener: *listener, log, helper }
            .refine()
    }

    /// For each time after the stage, the cubes in which the chains hold their runs.
    pub fn cubes_at(&self, time: Time) -> impl Iterator<Item = &Vec<Node>> {
        let chains = self.rivals.iter().filter(move |_| time > self.ground.time());
        chains.filter_map(move |chain| chain.at(time)).flat_map(|cubes| cubes.iter())
    }

    /// Without PropBack the search may give up at any time, so only a deep bound is of interest.
    fn bound_to_tell(&mut self) -> Option<(Time, Bounds<'_>, &mut dyn Listener)> {
        let Self { ground, log, rivals, anchors, .. } = self;
        let bounds = Bounds { ground, log, rivals, anchors };
        let least = Time::at(if self.settings.prop_back { 0 } else { DEEP });
        Some((bounds.deepest().filter(|&bound| bound >= least)?, bounds, self.listener))
    }

    fn announce(&mut self) {
        if let Some((bound, bounds, listener)) = self.bound_to_tell() {
            listener.cleared(bound, &|bound| bounds.steps_for(bound));
        }
    }

    pub fn finish(mut self, end: End) -> Logged {
        // The search of the real circuit goes on after an abstraction has given up.
        let is_last = !self.is_abstract || self.helper.meter.control.check().is_err();
        if matches!(end, End::Unfinished)
            && is_last
            && let Some((bound, bounds, listener)) = self.bound_to_tell()
        {
            listener.stopped(bound, &|bound| bounds.steps_for(bound));
        }
        self.log.finish(end, &self.ground, self.rivals.take_all(), &mut self.anchors)
    }
}
