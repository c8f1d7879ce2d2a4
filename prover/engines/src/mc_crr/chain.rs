//! A chain: the range reduction formulas of some clauses C, as the sets D that they exclude.

use crr_checker::kernel::{Circuit, NodeLists, negations};
use crr_formats::{certificate::Step, time::Time};
use crr_tunables::mc_crr_chain::*;

use super::{history::History, stage::Stage, templates::Templates};
use crate::{
    in_file,
    mc_crr::pqe::{anchors::AnchorId, query::Effort},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChainState {
    Running,
    /// It cannot go on at its present precision.
    Stuck,
    /// C is P^n-equivalent.
    Equivalent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// True PQE solutions.
    Exact,
    /// A successor joins D unless a short search finds a witness.
    Cubes,
    /// Every pair is excluded, and every successor joins D.
    Listed,
    /// Widened: each D is the one least cube around those successors.
    Merged,
    /// Widened for good: MC_CRR is now PropBack.
    AllStates,
}

const DEAR: Effort = 6_000_000;
const DEAR_A_STEP: Effort = 300_000;

pub struct Chain {
    /// G, and last C.
    pub allowing: Vec<NodeLists>,
    stage: Time,
    /// D for each time from the stage.
    excluded: Vec<NodeLists>,
    pub good_until: Option<Time>,
    pub status: ChainState,
    pub precision: Precision,
    pub is_first_choice: bool,
    /// They wait here until the chain ends, as a certificate has one open chain at a time.
    pub steps: Vec<Step>,
    pub widened_steps: usize,
    pub spent: Effort,
    pub spent_unwidened: Effort,
    pub history: History,
    pub templates: Templates,
    /// Where the latest public witnesses arrived. The next ones start from there.
    pub allowed: Vec<AnchorId>,
    /// How far back the latest public witness started, in anchors.
    pub public_lead: Option<usize>,
}

impl Chain {
    pub fn new(circuit: &Circuit, stage: &Stage, clauses: NodeLists, precision: Precision) -> Self {
        Self {
            stage: stage.time(),
            excluded: vec![negations(&clauses)],
            good_until: None,
            status: ChainState::Running,
            precision,
            is_first_choice: false,
            steps: vec![Step::Exclude { clauses: in_file(circuit, &clauses) }],
            widened_steps: 0,
            spent: 0,
            spent_unwidened: 0,
            history: History::default(),
            templates: Templates::new(circuit),
            allowed: Vec::new(),
            public_lead: None,
            allowing: stage.equivalent.iter().cloned().chain([clauses]).collect(),
        }
    }

    /// The number of PQE steps so far.
    pub fn length(&self) -> usize {
        self.excluded.len() - 1
    }

    pub fn time(&self) -> Time {
        self.stage + self.length()
    }

    pub fn at(&self, time: Time) -> Option<&NodeLists> {
        self.excluded.get(time.since(self.stage))
    }

    pub fn latest(&self) -> &NodeLists {
        &self.excluded[self.length()]
    }

    /// D has many cubes, or a few dear ones, and half as many again as at half the chain's length.
    pub fn is_spreading(&self) -> bool {
        let (now, then) = (self.latest().len(), self.excluded[self.length().div_ceil(2)].len());
        let is_dear = self.spent > DEAR + DEAR_A_STEP * self.length() as Effort;
        self.length() > 0 && now > (if is_dear { 2 } else { NARROW }) && 2 * now >= 3 * then
    }

    pub fn is_long_and_narrow(&self) -> bool {
        self.length() >= LONG
            && self.latest().len() <= NARROW
            && self.precision != Precision::AllStates
    }

    /// Takes the next D. If that is empty, the chain has ended by itself.
    pub fn advance(&mut self, excluded: NodeLists) {
        if excluded.is_empty() {
            self.status = ChainState::Equivalent;
        } else {
            self.excluded.push(excluded);
        }
    }

    /// Its steps up to the one that shows the D of that time good.
    pub fn steps_until(&self, time: Time) -> &[Step] {
        &self.steps[..2 * (time.since(self.stage) + 1)]
    }

    /// Ends the chain, whose latest D is good.
    pub fn close(&mut self) {
        self.steps.push(Step::Close {});
        self.status = ChainState::Equivalent;
    }

    /// The last resort for a chain that is stuck.
    pub fn widen(&mut self) {
        self.status = ChainState::Running;
        self.history.stale_steps = 0;
        self.spent_unwidened = self.spent;
        self.precision = match self.precision {
            Precision::Exact | Precision::Cubes | Precision::Listed => Precision::Merged,
            Precision::Merged | Precision::AllStates => Precision::AllStates,
        };
    }

    /// Merged cubes that take in unreachable bad states will go on doing so. PropBack does better
    /// with all states, where it can find an invariant.
    pub fn give_up_merged_cubes(&mut self) {
        if self.precision == Precision::Merged {
            self.precision = Precision::AllStates;
        }
    }
}
