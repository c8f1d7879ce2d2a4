//! Each step in words, for the page's list.

use std::collections::VecDeque;

use crr_formats::{
    aiger::AigerLit,
    certificate::{Clause, DSequent, Definition, Eventually, Start, Step},
    time::Level,
};

use super::digest::Digest;
use crate::names::{Names, counted};

/// So many steps are listed from the start of a certificate, and so many from its end. More would
/// make the page slow to open.
const LISTED: (usize, usize) = (45_000, 5_000);
const MAX_DETAILS: usize = 12;

pub struct Described {
    /// From 1, as in the checker's messages.
    pub number: usize,
    pub rule: &'static str,
    pub summary: String,
    pub details: Vec<String>,
}

#[derive(Default)]
pub struct Listing {
    pub first: Vec<Described>,
    pub last: VecDeque<Described>,
}

impl Listing {
    pub fn push(&mut self, step: Described) {
        if self.first.len() < LISTED.0 {
            return self.first.push(step);
        }
        if self.last.len() == LISTED.1 {
            self.last.pop_front();
        }
        self.last.push_back(step);
    }
}

/// `before` is the digest of the steps before this one.
pub fn describe(step: &Step, before: &Digest, names: &Names) -> Described {
    let never = |when: String, clause: &Clause| format!("{when}: {}", names.negation(clause));
    let (stage, literal) = (before.stage, |lit: &AigerLit| names.literal(*lit));
    let (summary, details) = match step {
        Step::Unroll(unroll) => {
            let frames = unroll.frames.iter().enumerate();
            let clauses = frames.flat_map(|(frame, clauses)| {
                clauses.iter().map(move |clause| (unroll.from + frame, clause))
            });
            (
                format!("{} from time {}", counted(unroll.frames.len(), "frame"), unroll.from),
                first_few(clauses, |(time, clause)| never(format!("not at time {time}"), clause)),
            )
        }
        Step::Induction(induction) => {
            let groups = induction.levels.iter();
            let clauses =
                groups.flat_map(|group| group.clauses.iter().map(|one| (group.level, one)));
            (
                format!(
                    "{}, depth {}",
                    counted(clauses.clone().count(), "clause"),
                    induction.depth
                ),
                first_few(clauses, |(level, clause)| never(span(level), clause)),
            )
        }
        Step::Exclude { clauses } => (
            format!("at stage {stage}, tries to do without the runs that start with"),
            first_few(clauses.iter(), |clause| names.negation(clause)),
        ),
        Step::NoBadState(step) => (format!("D_{} has no bad state", step.window[1]), Vec::new()),
        Step::Pqe(pqe) => {
            let mut details =
                first_few(pqe.excluded.iter(), |cube| names.cube(cube.iter().copied()));
            details.extend(first_few(pqe.d_sequents.iter(), d_sequent));
            let size = counted(pqe.excluded.len(), "cube");
            (format!("D_{} has {size}", pqe.window[1]), details)
        }
        Step::Close {} => ("ends the chain, and the claim with it".into(), Vec::new()),
        Step::Abandon {} => ("drops the chain: nothing rests on it".into(), Vec::new()),
        Step::Collapse(collapse) => (
            format!("keeps one pair at time {stage}"),
            vec![format!("state {}, inputs {}", collapse.state, collapse.inputs)],
        ),
        Step::Loop { repeats } => {
            (format!("the kept state of time {stage} is that of time {repeats}"), Vec::new())
        }
        Step::Abstract { latches } => (
            format!("starts afresh, with inputs in place of {}", counted(latches.len(), "latch")),
            first_few(latches.iter(), |&latch| names.literal(latch)),
        ),
        Step::Whole {} => ("starts afresh, on the whole model".into(), Vec::new()),
        Step::Range(range) => {
            ("both directions of the claim".into(), first_few(range.d_sequents.iter(), d_sequent))
        }
        Step::Counterexample(run) => (counted(run.inputs.len(), "frame"), Vec::new()),
        Step::Define(all) => {
            let count = counted(all.len(), "definition");
            (format!("starts afresh, with {count}"), first_few(all.iter(), definition))
        }
        Step::Lemma { bads } => {
            ("sets out to show that these are never true".into(), first_few(bads.iter(), literal))
        }
        Step::EndLemma {} => ("the lemma holds on every run".into(), Vec::new()),
        Step::Justice { property } => (format!("turns to property {property}"), Vec::new()),
        Step::Stabilise(step) => (
            "there is no fair run, since from some time on".into(),
            first_few(step.signals.iter(), |signal| match signal {
                Eventually::Stable(signal) => format!("{} is stable", literal(signal)),
                Eventually::Unfair([signal, _]) => format!("{} is false", literal(signal)),
            }),
        ),
    };
    Described { number: before.steps + 1, rule: step.rule(), summary, details }
}

fn definition(definition: &Definition) -> String {
    match definition {
        Definition::Nodes { latches, gates } => {
            format!("{} and {}", counted(latches.len(), "latch"), counted(gates.len(), "gate"))
        }
        Definition::Cut(nodes) => format!("inputs in place of {}", counted(nodes.len(), "node")),
        Definition::Lookahead(all) => {
            format!("the next values of {}", counted(all.len(), "signal"))
        }
        Definition::Prophecy { signals, .. } => {
            format!("a later value of {}", counted(signals.len(), "signal"))
        }
        Definition::Recurrence(all) => {
            format!("a recurring value of {}", counted(all.len(), "signal"))
        }
        Definition::Watch { memory, .. } => format!("a word of memory {memory}"),
        Definition::Agree { memory, reads: [one, other] } => {
            format!("ports {one} and {other} of memory {memory} agree")
        }
    }
}

fn span(level: Level) -> String {
    match level {
        Level::Until(time) => format!("not up to time {time}"),
        Level::Forever => "never".into(),
    }
}

fn d_sequent(d_sequent: &DSequent) -> String {
    let start = match &d_sequent.from {
        Start::Initial(_) => "an initial state".into(),
        Start::Trace(time) => format!("the kept state of time {time}"),
        Start::Anchor(anchor) => format!("anchor {anchor}"),
        Start::Window(time) => format!("the run's own state of time {time}"),
    };
    match d_sequent.inputs.len() {
        0 => format!("D-sequent: the successor is {start}"),
        frames => format!("D-sequent: reached in {} from {start}", counted(frames, "frame")),
    }
}

fn first_few<T>(mut items: impl Iterator<Item = T>, words: impl Fn(T) -> String) -> Vec<String> {
    let mut lines: Vec<String> = items.by_ref().take(MAX_DETAILS).map(words).collect();
    match items.count() {
        0 => {}
        more => lines.push(format!("and {more} more")),
    }
    lines
}
