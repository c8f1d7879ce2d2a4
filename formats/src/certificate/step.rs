//! The claim and the steps. Each step is named after the rule that checks it.

use serde::{Deserialize, Serialize};

use super::{Definition, Justification, Terms};
use crate::{
    aiger::{Aig, AigerLit},
    bits::{Bits, Run},
    time::{Level, Time},
};

pub type Clause = Vec<AigerLit>;
pub type Cube = Vec<AigerLit>;

/// A justification for each goal of an obligation, in order. Missing ones are empty.
pub type Proof = Vec<Justification>;

/// `properties` lists, in ascending order, the properties that the steps call "bad". Only `Safe`
/// may list justice properties.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Claim {
    Unsafe {
        properties: Vec<usize>,
        failing: usize,
        depth: Time,
        /// What else the same run fails.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        also: Vec<Failure>,
    },
    /// The run to `depth` can repeat from the time `loop` on, and then fails a justice property.
    Lasso {
        property: usize,
        depth: Time,
        r#loop: Time,
    },
    Bounded {
        properties: Vec<usize>,
        bound: Time,
    },
    Safe {
        properties: Vec<usize>,
    },
    /// H ∧ ∃W[T] ≡ ∃W[C ∧ T], for the clause C and the solution H.
    Range {
        clause: Clause,
        solution: Vec<Clause>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Failure {
    pub property: usize,
    pub depth: Time,
}

impl Claim {
    /// All that an `unsafe` or `lasso` claim says, with `failing` first.
    pub fn failures(&self) -> Vec<Failure> {
        match *self {
            Self::Unsafe { failing, depth, ref also, .. } => {
                [&[Failure { property: failing, depth }], &also[..]].concat()
            }
            Self::Lasso { property, depth, .. } => vec![Failure { property, depth }],
            _ => Vec::new(),
        }
    }

    /// Where a lasso's loop begins.
    pub fn loop_start(&self) -> Option<Time> {
        if let Self::Lasso { r#loop, .. } = *self { Some(r#loop) } else { None }
    }

    /// The first version of the format that has it, about this model.
    pub(super) fn format(&self, aig: &Aig) -> u64 {
        match self {
            _ if !aig.memories.is_empty() || aig.properties().is_empty() => 3,
            Self::Lasso { .. } => 3,
            _ if self.failures().len() > 1 => 2,
            _ => 1,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Step {
    Unroll(Unroll),
    Induction(Induction),
    /// Opens a chain for the P^n-equivalent clauses C.
    Exclude {
        clauses: Vec<Clause>,
    },
    NoBadState(NoBadState),
    Pqe(Pqe),
    /// Ends the open chain at its present time, which becomes the horizon.
    Close {},
    /// Drops the open chain. Its clauses do not join G.
    Abandon {},
    Collapse(Collapse),
    Loop {
        repeats: Time,
    },
    /// The steps after this one start afresh, with inputs in place of these latches.
    Abstract {
        latches: Vec<AigerLit>,
    },
    /// The steps after this one start afresh, on the whole model in place of the cone.
    Whole {},
    Range(Range),
    /// Over every latch and input of the model, where the other steps speak of the cone.
    Counterexample(Run),
    /// The steps after this one start afresh, on a model with more nodes.
    Define(Vec<Definition>),
    /// The steps up to `end_lemma` show that none of these is ever true.
    Lemma {
        bads: Vec<AigerLit>,
    },
    /// The lemma's negated literals become constraints.
    EndLemma {},
    /// The steps after this one are about a justice property.
    Justice {
        property: usize,
    },
    Stabilise(Stabilise),
}

/// Shows that there is no fair run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stabilise {
    pub signals: Vec<Eventually>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub proof: Proof,
}

/// What a signal does on every fair run, from some time on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Eventually {
    /// It never falls, and so it stops changing.
    Stable(AigerLit),
    /// The first never falls and rules out the second, which must recur. So the first is false.
    Unfair([AigerLit; 2]),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Unroll {
    pub from: Time,
    /// The unreachability clauses of each frame.
    pub frames: Vec<Vec<Clause>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub proof: Proof,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Induction {
    pub depth: usize,
    /// In strictly descending level.
    pub levels: Vec<LevelClauses>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub base: Proof,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub step: Proof,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LevelClauses {
    pub level: Level,
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NoBadState {
    /// The times of the first and the last frame.
    pub window: [Time; 2],
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub proof: Proof,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pqe {
    /// The times of the first frame and of the last, t + 1.
    pub window: [Time; 2],
    /// New anchors. They are numbered from 0 through the steps on one circuit.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub anchors: Vec<Anchor>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub d_sequents: Vec<DSequent>,
    /// D at t + 1: the state cubes that the range reduction formula excludes.
    pub excluded: Vec<Cube>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub proof: Proof,
}

/// The state that one frame of simulation reaches.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Anchor {
    pub from: Start,
    pub inputs: Bits,
}

/// Where an anchor or a witness starts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Start {
    /// A state at time 0, one term a latch.
    Initial(Terms),
    /// The kept state of that time.
    Trace(Time),
    Anchor(usize),
    /// The window's own state at that time.
    Window(Time),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DSequent {
    /// A cube of window literals. Without one, the subspace is wherever the witness works.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subspace: Option<Terms>,
    pub from: Start,
    /// The witness's inputs, frame by frame.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<Terms>,
}

/// Names the kept pair.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Collapse {
    pub state: Bits,
    pub inputs: Bits,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub proof: Proof,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Range {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub d_sequents: Vec<DSequent>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub proof: Proof,
    /// That C ∧ T implies each clause of H.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub converse: Proof,
}

impl Step {
    /// The step's key in the certificate.
    pub fn rule(&self) -> &'static str {
        match self {
            Self::Unroll(_) => "unroll",
            Self::Induction(_) => "induction",
            Self::Exclude { .. } => "exclude",
            Self::NoBadState(_) => "no_bad_state",
            Self::Pqe(_) => "pqe",
            Self::Close {} => "close",
            Self::Abandon {} => "abandon",
            Self::Collapse(_) => "collapse",
            Self::Loop { .. } => "loop",
            Self::Abstract { .. } => "abstract",
            Self::Whole {} => "whole",
            Self::Range(_) => "range",
            Self::Counterexample(_) => "counterexample",
            Self::Define(_) => "define",
            Self::Lemma { .. } => "lemma",
            Self::EndLemma {} => "end_lemma",
            Self::Justice { .. } => "justice",
            Self::Stabilise(_) => "stabilise",
        }
    }

    /// The first version of the format that has the rule with this key.
    pub(super) fn format(rule: &str) -> u64 {
        match rule {
            "define" | "lemma" | "end_lemma" | "justice" | "stabilise" => 3,
            "whole" | "packed" => 2,
            _ => 1,
        }
    }

    /// The same, of a line as `step_line` writes it.
    pub(super) fn format_of_line(line: &str) -> u64 {
        line.split('"').nth(1).map_or(1, Self::format)
    }

    /// What it shows by induction.
    pub fn levels(&self) -> &[LevelClauses] {
        if let Self::Induction(induction) = self { &induction.levels } else { &[] }
    }

    /// The step's proofs, in the order of its obligations.
    pub fn proofs_mut(&mut self) -> Vec<&mut Proof> {
        match self {
            Self::Unroll(Unroll { proof, .. })
            | Self::NoBadState(NoBadState { proof, .. })
            | Self::Pqe(Pqe { proof, .. })
            | Self::Stabilise(Stabilise { proof, .. })
            | Self::Collapse(Collapse { proof, .. }) => vec![proof],
            Self::Induction(Induction { base, step, .. }) => vec![base, step],
            Self::Range(Range { proof, converse, .. }) => vec![proof, converse],
            Self::Exclude { .. }
            | Self::Close {}
            | Self::Abandon {}
            | Self::Loop { .. }
            | Self::Abstract { .. }
            | Self::Whole {}
            | Self::Define(_)
            | Self::Lemma { .. }
            | Self::EndLemma {}
            | Self::Justice { .. }
            | Self::Counterexample(_) => Vec::new(),
        }
    }
}
