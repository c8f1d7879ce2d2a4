//! Every condition that a certificate can fail.

use crr_formats::{
    aiger::AigerLit,
    certificate::{Malformed, Name},
    time::Time,
};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    #[error("the model inside has SHA-256 {actual}, not the one stated")]
    WrongHash { actual: String },
    #[error("the certificate is about the model with SHA-256 {actual}, not {given}")]
    OtherModel { actual: String, given: String },
    #[error(
        "the properties must be some of the model's, ascending, with the failing ones among them"
    )]
    BadProperties,
    #[error("this rule cannot serve this kind of claim")]
    WrongKindOfClaim,
    #[error("{what} would exceed the limit of {limit}")]
    OverLimit { what: &'static str, limit: u64 },

    #[error("literal {0} is not in the cone of influence")]
    OutsideCone(AigerLit),
    #[error("literal {0} is not a latch")]
    NotALatch(AigerLit),
    #[error("{found} {what} are given, but the circuit has {expected}")]
    WrongWidth { what: &'static str, found: usize, expected: usize },
    #[error("there must be at least one frame")]
    NoFrames,
    #[error("time {time} is before the stage, {stage}")]
    BeforeStage { time: Time, stage: Time },
    #[error("the levels must descend strictly")]
    LevelsOutOfOrder,

    #[error("a chain is open")]
    ChainOpen,
    #[error("no chain is open")]
    NoChain,
    #[error("the window must end at time {0}")]
    WrongTime(Time),
    #[error("it has not been shown that D has no bad state at time {0}")]
    BadStatesUnchecked(Time),

    #[error("there is no anchor {0}")]
    NoSuchAnchor(usize),
    #[error("the trace has no state at time {0}")]
    NotOnTrace(Time),
    #[error("a witness names a frame outside the window")]
    OutsideWindow,
    #[error("an anchor must start from a concrete state")]
    AnchorNotConcrete,
    #[error("D-sequent {d_sequent} arrives at time {arrival}, after the window's end")]
    ArrivesLate { d_sequent: usize, arrival: Time },
    #[error("D-sequent {0} arrives neither strictly earlier nor from this stage's root")]
    NotFromRoot(usize),
    #[error("D-sequent {0} comes by a root pair that G ∧ C excludes")]
    ExcludedRootPair(usize),
    #[error("D-sequent {0} arrives early, which a range step does not allow")]
    EarlyInRange(usize),
    #[error("a state at time 0 cannot stand in for a later one, since a reset reads an input")]
    ResetReadsInput,

    #[error("latch {0} breaks its reset in frame 0")]
    BrokenReset(AigerLit),
    #[error("constraint {constraint} is broken in frame {time}")]
    BrokenConstraint { constraint: usize, time: Time },
    #[error("the kept state is not the root")]
    NotTheRoot,
    #[error("the kept pair falsifies a clause of G")]
    KeptPairExcluded,
    #[error("the trace's last state does not repeat the one at time {0}")]
    NoRepeat(Time),
    #[error("the property has not failed by the last frame, {0}")]
    NotBad(Time),
    #[error("the run does not fail property {property} in frame {depth}")]
    NotAlsoBad { property: usize, depth: Time },
    #[error("the counterexample has {frames} frames, but the claimed depth is {depth}")]
    WrongDepth { frames: usize, depth: Time },

    #[error("port {port} of memory {memory} reads in frame {time} what is not there")]
    WrongRead { memory: usize, port: usize, time: Time },
    #[error("the run does not come back to the state at the start of its loop")]
    NoLoop,
    #[error("literal {0} must recur, but is never true in the loop")]
    NotInLoop(AigerLit),

    #[error("literal {0} is not defined by then")]
    Undefined(AigerLit),
    #[error("literal {0} is neither a gate nor a latch")]
    CannotCut(AigerLit),
    #[error("there is no memory {0}")]
    NoSuchMemory(usize),
    #[error("the memory has no read port {0}")]
    NoSuchPort(usize),
    #[error("a lemma is open")]
    LemmaOpen,
    #[error("no lemma is open")]
    NoLemma,
    #[error("a lemma needs a literal")]
    EmptyLemma,
    #[error("property {0} is not the claim's next justice property")]
    JusticeOutOfTurn(usize),
    #[error("literal {0} is neither the property's nor a fairness literal")]
    NeedNotRecur(AigerLit),
    #[error("no step shows justice property {0}")]
    JusticeUnshown(usize),

    #[error("no step shows the claim")]
    NeverConcludes,
    #[error("the claim goes beyond the horizon, {0}")]
    BeyondHorizon(Time),
    #[error("nothing shows that time {0} is free of bad states")]
    NotShownGood(Time),

    #[error("{obligation}, goal {goal}: {flaw}")]
    Unjustified { obligation: &'static str, goal: usize, flaw: Flaw },
}

/// What is wrong with a justification. Goals and lemmas are counted from 0.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("it does not follow by unit propagation")]
    GoalDoesNotFollow,
    #[error("lemma {0} does not follow by unit propagation")]
    LemmaDoesNotFollow(usize),
    #[error("the formula has no literal {0}")]
    UnknownLiteral(Name),
    #[error("there is no lemma {0} to delete")]
    UnknownLemma(u32),
    #[error("there is a justification but no such goal")]
    NoSuchGoal,
    #[error(transparent)]
    Malformed(#[from] Malformed),
}

pub(crate) fn ensure(condition: bool, cause: Cause) -> Result<(), Cause> {
    if condition { Ok(()) } else { Err(cause) }
}
