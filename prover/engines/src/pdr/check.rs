//! PDR as an engine: clear one time after another, and say what the verdict rests on.
//!
//! The search starts at once on a circuit with its evident merges. Signal correspondence gets a
//! share of the work beside it, and if it merges much more, the search starts again.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Node};
use crr_formats::{
    certificate::{Clause, Step},
    time::{Level, Time},
};
use crr_transform::{Keep, Merges, Reduction, Stage};
use crr_tunables::pdr_check::*;

use super::{
    block::Progress,
    candidates::candidates,
    engine::Engine,
    exchange::{Exchange, Party, Role},
    localize::Localization,
    seeds::cubes_of,
    verdict,
};
use crate::{Answer, Finding, Listener, Question, Search, Target, in_circuit};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Style {
    #[default]
    Plain,
    /// Latches and constraints are hidden until a counterexample needs them.
    Localized,
    /// The same, but what is revealed is what a refutation by BMC needs.
    ProofBased,
    /// Clauses name gates as well as latches.
    OverGates,
    /// It starts from the clauses that simulation suggests.
    Mining,
}

impl Style {
    fn keep(self, only: Option<Target>) -> Keep {
        match (self, only) {
            (_, Some(_)) => Keep::EachTarget,
            (Self::OverGates, None) => Keep::StateGates,
            _ => Keep::ConeOfInfluence,
        }
    }

    fn apply_to(self, engine: &mut Engine) -> Option<Localization> {
        // Where blocking CTGs leads the plain search astray, the others get through.
        engine.blocks_ctgs = self == Self::Plain;
        let is_localized = matches!(self, Self::Localized | Self::ProofBased);
        engine.tries_analogues = !is_localized;
        is_localized.then(|| Localization::new(engine, self == Self::ProofBased))
    }
}

pub struct Pdr {
    pub head_start: u64,
    /// The clauses of an earlier proof, to start from.
    pub hints: Vec<Clause>,
    pub style: Style,
    /// A taker's run depends on the clock.
    pub exchange: Option<(Exchange, Role)>,
}

impl Default for Pdr {
    fn default() -> Self {
        Self { head_start: HEAD_START, hints: Vec::new(), style: Style::default(), exchange: None }
    }
}

impl Search for Pdr {
    fn search(
        &self,
        question: Question,
        control: &Control,
        listener: &mut dyn Listener,
    ) -> Option<Answer> {
        let mut pdr = Run::new(question, self, None, control).ok()?;
        let answer = pdr.run(control, listener).ok();
        if answer.is_none() && !control.is_cancelled() {
            pdr.keep_bound();
            let Run { bounds, .. } = { pdr };
            listener.stopped(bounds.deepest()?, &|bound| bounds.steps_for(bound));
        }
        answer
    }
}

impl Pdr {
    /// The position of the first bad state that cannot be reached, with its steps. The runs to those
    /// before it go to `goes_on`. The frames stay from one to the next.
    pub fn first_unreachable(
        &self,
        question: Question,
        control: &Control,
        mut goes_on: impl FnMut(&crr_formats::bits::Run) -> bool,
    ) -> Result<Option<(usize, Vec<Step>)>, Stopped> {
        let mut pdr = Run::new(question, self, Some(Target(0)), control)?;
        for index in 0..question.circuit.bads.len() {
            pdr.only = Some(Target(index));
            pdr.engine.obligations.clear();
            match pdr.run(control, &mut ())? {
                Answer { finding: Finding::Unsafe(run), .. } if goes_on(&run) => {}
                Answer { finding: Finding::Unsafe(_), .. } => break,
                Answer { steps, .. } => return Ok(Some((index, steps))),
            }
        }
        Ok(None)
    }
}

/// Ascending.
#[derive(Default)]
struct Bounds(Vec<(Time, Vec<Step>)>);

impl Bounds {
    fn deepest(&self) -> Option<Time> {
        self.0.last().map(|(bound, _)| *bound)
    }

    fn steps_for(&self, most: Time) -> Option<Answer> {
        let (bound, steps) = self.0.iter().rfind(|(bound, _)| *bound <= most)?;
        Some(Answer::new(Finding::Bounded(*bound), steps.clone()))
    }
}

struct Run<'a> {
    circuit: &'a Circuit,
    deepest: Level,
    merges: Merges,
    engine: Engine,
    style: Style,
    /// The one bad state that counts, if not all do.
    only: Option<Target>,
    localization: Option<Localization>,
    party: Option<Party>,
    hints: Vec<Vec<Node>>,
    candidates: Vec<Vec<Node>>,
    /// Until it has given its merges.
    reduction: Option<&'a Reduction>,
    /// The search's work at which signal correspondence has its next turn.
    next_turn: u64,
    bounds: Bounds,
    /// The search's work at which the next bound is set aside.
    next_bound: u64,
}

impl<'a> Run<'a> {
    fn new(
        Question { circuit, reduction, bound, .. }: Question<'a>,
        settings: &Pdr,
        only: Option<Target>,
        control: &Control,
    ) -> Result<Self, Stopped> {
        let merges = reduction.evident(control)?.clone();
        let hints = in_circuit(circuit, &settings.hints);
        let style = settings.style;
        let system = reduction.system(Stage::Evident, style.keep(only), control)?;
        let mut engine = Engine::seeded(system, &hints, &merges, control)?;
        let candidates = match style {
            Style::Mining => candidates(circuit, control)?,
            _ => Vec::new(),
        };
        engine.start_from(&cubes_of(&candidates, &merges, &engine.system), control)?;
        let localization = style.apply_to(&mut engine);
        let deepest = bound.map_or(Level::Forever, Level::Until);
        Ok(Self {
            party: settings.exchange.clone().map(|it| Party::new(it, &engine)),
            circuit,
            deepest,
            merges,
            engine,
            style,
            only,
            localization,
            reduction: Some(reduction),
            next_turn: settings.head_start,
            hints,
            candidates,
            bounds: Bounds::default(),
            next_bound: 0,
        })
    }

    fn run(&mut self, control: &Control, listener: &mut dyn Listener) -> Result<Answer, Stopped> {
        loop {
            let has_waited = std::mem::take(&mut self.engine.has_given_up);
            let is_due = |it: &&Reduction| {
                has_waited || self.engine.work >= self.next_turn || it.proved().is_some()
            };
            if let Some(reduction) = self.reduction.filter(is_due) {
                self.look_for_merges(reduction, control)?;
            }
            let Self { circuit, merges, engine, localization, .. } = self;
            if let Some(party) = &mut self.party {
                party.trade(circuit, merges, engine, control)?;
            }
            let bads = self.only.map_or(&circuit.bads[..], |Target(at)| &circuit.bads[at..=at]);
            engine.bad = engine.system.bads[self.only.map_or(0, |Target(at)| at)];
            // One hard query must not keep the merges from coming that would make it easy.
            engine.patience = self.reduction.map(|_| PATIENCE + engine.work / WORK_FOR_A_CONFLICT);
            let progress = engine.block_some(&[], self.deepest, control);
            engine.patience = None;
            if engine.has_given_up {
                continue;
            }
            match progress? {
                Progress::Unfinished => continue,
                Progress::Counterexample(path) => {
                    let real = match localization {
                        Some(localization) => localization.refine(engine, path, control)?,
                        None => Some(path),
                    };
                    let Some(path) = real else { continue };
                    return verdict::unsafe_along(circuit, engine, &path, control);
                }
                Progress::Cleared => engine.conclude_frontier(control)?,
            }
            listener.reached(engine.frontier);
            if self.style == Style::Mining {
                control.claim_share(engine.share_of_candidates());
            }
            if engine.good_through == Some(Level::Forever) {
                return verdict::safe(circuit, bads, merges, engine, control);
            }
            if engine.good_through >= Some(self.deepest) {
                return Ok(verdict::bounded(circuit, merges, engine, engine.frontier));
            }
            engine.frontier = engine.frontier + 1;
            engine.forget_changes_if_many();
            if engine.work >= self.next_bound && self.only.is_none() {
                self.keep_bound();
                let bounds = &self.bounds;
                listener.cleared(self.engine.frontier.back(1), &|bound| bounds.steps_for(bound));
            }
        }
    }

    fn look_for_merges(&mut self, reduction: &Reduction, control: &Control) -> Result<(), Stopped> {
        self.next_turn = 2 * self.engine.work.max(HEAD_START);
        let is_small = self.circuit.gates.len() <= MOST_GATES_FOR_EARLY_WORK;
        let early = if is_small { self.next_turn.min(EARLY_WORK) } else { 0 };
        let budget = self.next_turn / SEARCH_SHARE + early;
        let Some(merges) = reduction.advance(budget, control)?.cloned() else { return Ok(()) };
        self.reduction = None;
        let system = reduction.system(Stage::Proved, self.style.keep(self.only), control)?;
        if system.is_much_smaller_than(&self.engine.system) {
            self.keep_bound();
            self.engine = Engine::seeded(system, &self.hints, &merges, control)?;
            let candidates = cubes_of(&self.candidates, &merges, &self.engine.system);
            self.engine.start_from(&candidates, control)?;
            self.localization = self.style.apply_to(&mut self.engine);
            self.party = self.party.take().map(|party| party.anew(&self.engine));
            (self.merges, self.next_bound) = (merges, 0);
        }
        Ok(())
    }

    /// Sets the present bound aside, if it is better than those before.
    fn keep_bound(&mut self) {
        let Some(Level::Until(bound)) = self.engine.good_through else { return };
        if Some(bound) > self.bounds.deepest() {
            let answer = verdict::bounded(self.circuit, &self.merges, &self.engine, bound);
            self.bounds.0.push((bound, answer.steps));
        }
        let least = WORK_FOR_A_NODE * self.circuit.size() as u64;
        self.next_bound = self.engine.work + least.max(self.engine.work / BETWEEN_BOUNDS);
    }
}
