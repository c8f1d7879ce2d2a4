//! The engines, one a folder, behind one trait. They know neither the clock nor each other's
//! progress: a [`Control`] stops them, and a [`Listener`] says which bounds are worth having.

pub mod bmc;
mod board;
pub mod constrained;
pub mod cutting;
pub mod kind;
pub mod live;
pub mod mc_crr;
pub mod pdr;
pub mod sim;
pub mod simulator;
pub mod zones;

use crr_budget::Control;
use crr_checker::kernel::{Circuit, Node};
use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::Run,
    certificate::{Clause, Induction, LevelClauses, Step},
    time::{Level, Time},
};
use crr_transform::Reduction;

pub use self::board::{Board, Sweep, Target};

pub trait Search: Sync {
    /// The answer, if this engine finds it before it is stopped. On the way it tells the listener
    /// how deep it has come, and it does so once more before it gives up.
    fn search(
        &self,
        question: Question,
        control: &Control,
        listener: &mut dyn Listener,
    ) -> Option<Answer>;
}

pub trait Listener {
    /// No run is bad up to `bound`. The listener may ask for the steps of any bound that it has
    /// been told of.
    fn cleared(&mut self, bound: Time, steps_for: StepsFor);

    /// The same, from a search that is about to end without an answer.
    fn stopped(&mut self, bound: Time, steps_for: StepsFor);

    /// The search is at this depth, whether or not it can show a bound there.
    fn reached(&mut self, time: Time);
}

/// Gives the steps of a bound, or of the greatest one below it that can be shown.
pub type StepsFor<'a> = &'a dyn Fn(Time) -> Option<Answer>;

/// Wants no bounds.
impl Listener for () {
    fn cleared(&mut self, _: Time, _: StepsFor) {}
    fn stopped(&mut self, _: Time, _: StepsFor) {}
    fn reached(&mut self, _: Time) {}
}

#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub aig: &'a Aig,
    /// The cone of influence. Its bad states are the targets.
    pub circuit: &'a Circuit,
    /// Of that circuit.
    pub reduction: &'a Reduction,
    pub bound: Option<Time>,
}

impl<'a> Question<'a> {
    pub fn new(aig: &'a Aig, reduction: &'a Reduction, bound: Option<Time>) -> Self {
        Self { aig, circuit: reduction.circuit(), reduction, bound }
    }

    /// How far ¬bad must be shown.
    pub fn asked(self) -> Level {
        self.bound.map_or(Level::Forever, Level::Until)
    }
}

#[derive(Clone)]
pub enum Finding {
    /// Over the cone's latches and inputs. The last pair is bad, and no deeper than the bound.
    Unsafe(Run),
    /// Over the whole model, with the start of its loop.
    Lasso(Run, Time),
    Safe,
    Bounded(Time),
}

#[derive(Clone)]
pub struct Answer {
    pub finding: Finding,
    /// The steps from which the finding follows, without a counterexample's own.
    pub steps: Vec<Step>,
    /// The indices of the steps that have their proofs already. The others' are left empty.
    pub justified: Vec<usize>,
    /// PQE steps that gave up precision.
    pub widened: usize,
    /// Its lemmas may name what lies outside the cone.
    pub is_on_whole_model: bool,
}

impl Answer {
    /// With steps that are all still to be justified.
    pub fn new(finding: Finding, steps: Vec<Step>) -> Self {
        Self { finding, steps, justified: Vec::new(), widened: 0, is_on_whole_model: false }
    }

    /// If so, its steps can stand beside those of other proofs.
    pub fn makes_only_facts(&self) -> bool {
        self.steps.iter().all(|step| matches!(step, Step::Unroll(_) | Step::Induction(_)))
    }

    /// Takes the steps of another answer, after its own.
    pub fn append(&mut self, other: Self) {
        self.justified.extend(other.justified.iter().map(|index| index + self.steps.len()));
        self.steps.extend(other.steps);
        self.is_on_whole_model |= other.is_on_whole_model;
    }
}

/// Clauses or cubes in the literals of the model's file.
pub fn in_file(circuit: &Circuit, lists: &[Vec<Node>]) -> Vec<Vec<AigerLit>> {
    lists.iter().map(|list| list.iter().map(|&node| circuit.file_lit(node)).collect()).collect()
}

/// Those of the clauses that lie in the circuit.
pub fn in_circuit(circuit: &Circuit, clauses: &[Clause]) -> Vec<Vec<Node>> {
    clauses
        .iter()
        .filter_map(|clause| clause.iter().map(|&lit| circuit.node(lit)).collect())
        .collect()
}

/// The step that says that these clauses are inductive.
pub fn forever(clauses: Vec<Clause>) -> Step {
    let levels = vec![LevelClauses { level: Level::Forever, clauses }];
    Step::Induction(Induction { depth: 1, levels, base: Vec::new(), step: Vec::new() })
}
