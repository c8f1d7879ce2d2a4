//! The checker's state, and the dispatch of each step to its rule.
//!
//! Invariant: if the least depth δ of a counterexample is finite and at most the horizon, then δ
//! is at least the stage and some counterexample of depth δ is live.

use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::Bits,
    certificate::{Claim, Failure, Step},
    time::{Level, Time},
};

use crate::{
    StepCounts,
    cause::{Cause, ensure},
    circuit::{Circuit, Node},
    facts::Facts,
    limits::Size,
    obligation::{NodeLists, Obligation, weight},
    rules::{anchor::Anchors, exclude::Chain, scope::Scope},
    window::{Known, Root},
};

#[derive(Clone)]
pub struct State<'a> {
    pub aig: &'a Aig,
    pub circuit: &'a Circuit,
    pub claim: &'a Claim,
    pub(crate) scope: Scope,
    /// The kept states e_0 … e_k. Empty until the first collapse.
    pub(crate) trace: Vec<Bits>,
    /// G, the P^n-equivalent clauses of this stage.
    pub(crate) equivalent: Vec<NodeLists>,
    pub(crate) facts: Facts,
    pub(crate) horizon: Level,
    pub(crate) chain: Option<Chain>,
    pub(crate) anchors: Anchors,
    /// The trace has repeated a state.
    pub(crate) looped: bool,
    /// A `counterexample`, `range` or `stabilise` step has shown the claim, or its present part.
    pub(crate) shown: bool,
    /// The steps that follow start afresh, on this circuit: see [`Self::suspend`].
    pub next_circuit: Option<Circuit>,
    pub vacuous: bool,
    pub counts: StepCounts,
}

/// What outlives a change of the circuit.
#[derive(Clone, Default)]
pub struct Suspended {
    scope: Scope,
    counts: StepCounts,
    vacuous: bool,
}

/// The circuit that the steps of a certificate with this claim speak of.
pub fn circuit_of(aig: &Aig, claim: &Claim) -> Result<Circuit, Cause> {
    let properties = match claim {
        Claim::Range { .. } => return Ok(Circuit::transition_relation(aig)),
        Claim::Safe { properties } | Claim::Bounded { properties, .. } => properties,
        Claim::Lasso { property, .. } => {
            return Ok(Circuit::cone(aig, &aig.recurring(*property).ok_or(Cause::BadProperties)?));
        }
        Claim::Unsafe { properties, failing, also, .. } => {
            let is_listed = |one: &Failure| properties.binary_search(&one.property).is_ok();
            let is_other = also.is_sorted_by(|a, b| a.property < b.property)
                && also.iter().all(|one| one.property != *failing);
            ensure(is_other && claim.failures().iter().all(is_listed), Cause::BadProperties)?;
            properties
        }
    };
    ensure(!properties.is_empty() && properties.is_sorted_by(|a, b| a < b), Cause::BadProperties)?;
    let is_justice = |index| matches!(claim, Claim::Safe { .. }) && aig.is_liveness(index);
    ensure(properties.last() < Some(&aig.property_count()), Cause::BadProperties)?;
    let safety = properties.iter().filter(|&&index| !is_justice(index));
    let bads = safety.map(|&index| aig.properties().get(index).copied());
    Ok(Circuit::cone(aig, &bads.collect::<Option<Vec<_>>>().ok_or(Cause::BadProperties)?))
}

impl<'a> State<'a> {
    pub fn new(aig: &'a Aig, circuit: &'a Circuit, claim: &'a Claim) -> Self {
        Self {
            aig,
            circuit,
            claim,
            scope: Scope::default(),
            trace: Vec::new(),
            equivalent: Vec::new(),
            facts: Facts::default(),
            horizon: Level::Forever,
            chain: None,
            anchors: Anchors::default(),
            looped: false,
            shown: false,
            next_circuit: None,
            vacuous: false,
            counts: StepCounts::default(),
        }
    }

    /// Ends this state, after a step that has named the next circuit.
    pub fn suspend(self) -> Option<(Circuit, Suspended)> {
        let Self { next_circuit, scope, counts, vacuous, .. } = self;
        Some((next_circuit?, Suspended { scope, counts, vacuous }))
    }

    pub fn resuming(self, Suspended { scope, counts, vacuous }: Suspended) -> Self {
        Self { scope, counts, vacuous, ..self }
    }

    /// Whether the rule can serve what is to be shown now.
    fn admits(&self, step: &Step) -> bool {
        match (self.claim, step) {
            (Claim::Range { .. }, _) | (_, Step::Range(_)) => {
                matches!((self.claim, step), (Claim::Range { .. }, Step::Range(_)))
            }
            (Claim::Lasso { .. }, _) => matches!(step, Step::Counterexample(_)),
            (_, Step::Justice { .. }) => true,
            (_, Step::Stabilise(_)) => self.justice().is_some(),
            (_, Step::Define(_) | Step::Lemma { .. }) if self.justice().is_some() => true,
            _ => !self.circuit.bads.is_empty(),
        }
    }

    /// Takes the step, on condition that the obligations returned hold.
    pub fn apply(&mut self, step: &Step) -> Result<Vec<Obligation>, Cause> {
        ensure(self.admits(step), Cause::WrongKindOfClaim)?;
        let none = |()| Vec::new();
        let one = |obligation| vec![obligation];
        match step {
            Step::Unroll(step) => self.unroll(step).map(one),
            Step::Induction(step) => self.induction(step).map(Vec::from),
            Step::NoBadState(step) => self.no_bad_state(step).map(one),
            Step::Pqe(step) => self.pqe(step).map(one),
            Step::Close {} => self.close().map(none),
            Step::Abandon {} => self.abandon().map(none),
            _ if self.chain.is_some() => Err(Cause::ChainOpen),
            Step::Exclude { clauses } => self.exclude(clauses).map(none),
            Step::Collapse(step) => self.collapse(step).map(one),
            Step::Loop { repeats } => self.repeat(*repeats).map(none),
            Step::Abstract { latches } => {
                self.next_circuit = Some(self.circuit.abstraction(self.model(), latches)?);
                Ok(Vec::new())
            }
            Step::Whole {} => {
                self.next_circuit =
                    Some(Circuit::whole(self.model(), &self.circuit.bads_in_file()));
                Ok(Vec::new())
            }
            Step::Range(step) => self.range(step).map(Vec::from),
            Step::Counterexample(run) => self.counterexample(run).map(none),
            Step::Define(definitions) => self.define(definitions).map(none),
            Step::Lemma { bads } => self.lemma(bads).map(none),
            Step::EndLemma {} => self.end_lemma().map(none),
            Step::Justice { property } => self.turn_to(*property).map(none),
            Step::Stabilise(step) => self.stabilise(step).map(one),
        }
    }

    pub(crate) fn stage(&self) -> Time {
        Time::at(self.trace.len()).back(1)
    }

    pub(crate) fn not_before_stage(&self, time: Time) -> Result<(), Cause> {
        ensure(time >= self.stage(), Cause::BeforeStage { time, stage: self.stage() })
    }

    /// The facts for a time, and G if it is the stage.
    fn clauses_at(&self, time: Time) -> impl Iterator<Item = &NodeLists> {
        let equivalent = if time == self.stage() { &self.equivalent[..] } else { &[] };
        self.facts.at(time).chain(equivalent)
    }

    pub(crate) fn window_size(&self, first: Time, frames: usize) -> Result<Size, Cause> {
        let mut size = Size::default();
        size.add(frames, self.circuit.frame_weight())?;
        for offset in 0..frames {
            size.add(1, self.clauses_at(first + offset).map(weight).sum())?;
        }
        Ok(size)
    }

    /// The window of so many frames from time `first`, without D.
    pub(crate) fn window(&self, first: Time, frames: usize) -> Result<(Vec<Known>, Size), Cause> {
        self.not_before_stage(first)?;
        ensure(frames > 0, Cause::NoFrames)?;
        let size = self.window_size(first, frames)?;
        let root = || self.trace.last().cloned().map_or(Root::Resets, Root::State);
        let known = |time| Known {
            root: (time == self.stage()).then(root),
            clauses: self.clauses_at(time).cloned().collect(),
            excluded: None,
        };
        Ok(((0..frames).map(|offset| known(first + offset)).collect(), size))
    }

    pub(crate) fn node(&self, lit: AigerLit) -> Result<Node, Cause> {
        self.circuit.node(lit).ok_or(Cause::OutsideCone(lit))
    }

    pub(crate) fn node_lists(&self, lists: &[Vec<AigerLit>]) -> Result<NodeLists, Cause> {
        lists.iter().map(|list| list.iter().map(|&lit| self.node(lit)).collect()).collect()
    }
}
