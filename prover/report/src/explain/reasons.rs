//! The sentences that the text and the page share.

use crr_formats::{
    certificate::{Claim, Failure},
    time::Level,
};

use super::Explanation;
use crate::names::{counted, printable};

/// The most names in one sentence.
const MAX_NAMES: usize = 5;

fn listed(mut names: impl ExactSizeIterator<Item = String>) -> String {
    let named = Vec::from_iter(names.by_ref().take(MAX_NAMES)).join(", ");
    match names.len() {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}

/// Clauses under a heading.
pub struct Formula {
    pub heading: String,
    pub lines: Vec<String>,
    pub omitted: usize,
}

impl Explanation {
    pub(super) fn claim(&self) -> String {
        match &self.header.claim {
            claim @ Claim::Unsafe { .. } => {
                let fails = |one: Failure| {
                    format!("{} fails at depth {}", self.properties(&[one.property]), one.depth)
                };
                format!("Unsafe: {}.", listed(claim.failures().into_iter().map(fails)))
            }
            Claim::Lasso { property, depth, r#loop } => format!(
                "Unsafe: {} fails on a run that repeats the frames {} to {depth} for ever.",
                self.properties(&[*property]),
                r#loop
            ),
            Claim::Bounded { properties, bound } => {
                format!("Safe up to depth {bound}: {}.", self.share(properties))
            }
            Claim::Safe { properties } => {
                format!("Safe at every depth: {}.", self.share(properties))
            }
            Claim::Range { clause, .. } => format!(
                "Range reduction: H excludes the next states that are lost, and no others that \
                 can occur, when the present state must satisfy {}.",
                self.names.clause(clause)
            ),
        }
    }

    /// A proof of some properties must not pass for a proof of all.
    fn share(&self, indices: &[usize]) -> String {
        let (names, all) = (self.properties(indices), self.header.model.aig().property_count());
        match indices.len() {
            some if some < all => format!("{names}, only {some} of the model's {all} properties"),
            _ => names,
        }
    }

    fn properties(&self, indices: &[usize]) -> String {
        let name = |&index: &usize| printable(&self.header.model.aig().property_name(index));
        listed(indices.iter().map(name))
    }

    /// Labelled facts about the certificate.
    pub(super) fn facts(&self) -> [(&'static str, String); 4] {
        let checker = match &self.outcome {
            Ok(verified) if verified.vacuous => {
                "verified, but vacuous: the constraints allow no first frame".into()
            }
            Ok(_) => "verified".into(),
            Err(rejection) => format!("REJECTED, so the claim is not shown: {rejection}"),
        };
        let aig = self.header.model.aig();
        let sizes = [
            counted(aig.inputs.len(), "input"),
            counted(aig.latches.len(), "latch"),
            counted(aig.gates.len(), "gate"),
            counted(aig.constraints.len(), "constraint"),
        ];
        let engine = printable(&self.header.engine);
        [
            ("Checker", checker),
            ("Model", sizes.join(", ")),
            ("SHA-256", self.header.model.sha256().into()),
            ("Steps", format!("{}, by engine {engine}", self.digest.steps)),
        ]
    }

    /// What never happens in a lasso's loop. Empty for any other claim.
    pub fn never(&self) -> String {
        let (Claim::Lasso { property, r#loop, .. }, Some(run)) =
            (&self.header.claim, self.counterexample())
        else {
            return String::new();
        };
        printable(&crr_session::never_in_loop(
            self.header.model.aig(),
            *property,
            (run, *r#loop),
            &[],
        ))
    }

    /// Why the claim holds, if the checker agrees that it does.
    pub(super) fn reasons(&self) -> Vec<String> {
        let digest = &self.digest;
        let d_sequents = counted(digest.d_sequents, "D-sequent");
        let mut reasons = Vec::new();
        if let Claim::Unsafe { depth, .. } = self.header.claim {
            reasons.push(format!(
                "Simulated from its first state, the run meets every constraint and fails in frame \
                 {depth}. A shorter one may exist."
            ));
        } else if let Claim::Lasso { .. } = self.header.claim {
            reasons.push(format!(
                "Simulated from its first state, the run meets every constraint and comes back to \
                 the start of its loop, in which the property's literals and fairness recur. {}",
                self.never()
            ));
        } else if let Claim::Range { .. } = self.header.claim {
            reasons.push(format!(
                "With {d_sequents}, each next state that H allows is reached under the clause too. \
                 No state that is reached under the clause breaks H."
            ));
        }
        if digest.defined > 0 {
            let nodes = counted(digest.defined, "node");
            reasons.push(format!("The proof adds {nodes} of its own, which change no run."));
        }
        if digest.watched > 0 {
            let words = counted(digest.watched, "word");
            reasons.push(format!(
                "Of the memories it follows {words}, and lets any other be anything."
            ));
        }
        if let Some(signals) = digest.stabilised {
            reasons.push(format!(
                "On a fair run, {} would stop changing, and with {} that is a contradiction.",
                counted(signals, "signal"),
                counted(digest.lemmas, "lemma")
            ));
        }
        if !digest.freed.is_empty() {
            let named = digest.freed.iter().map(|&latch| self.names.literal(latch));
            reasons.push(format!(
                "The proof lets these latches take any value at any time, which only adds runs: {}.",
                listed(named)
            ));
        }
        if digest.chains > 0 {
            reasons.push(format!(
                "Range reduction followed {} of runs, in {} with {d_sequents}. A run is dropped \
                 only once another reaches its state no later, or the bound is reached without a \
                 failure.",
                counted(digest.chains, "set"),
                counted(digest.pqe_steps, "PQE step"),
            ));
        }
        if digest.stage.index() > 0 {
            let stage = digest.stage;
            reasons
                .push(format!("One run is left up to time {stage}, and it has not failed before."));
        }
        if let Some(repeats) = digest.repeats {
            reasons.push(format!(
                "That run is back in its state of time {repeats}, which a shortest bug never is."
            ));
        }
        if let Some(last) = digest.unrolled {
            reasons.push(format!("Unrolling the circuit rules out states up to time {last}."));
        }
        if !digest.inductive.is_empty() {
            let clauses = counted(digest.inductive.values().map(Vec::len).sum(), "clause");
            reasons.push(format!(
                "Induction of depth {} shows {clauses}: true at the start, and kept by each \
                 transition for as long as is claimed.",
                digest.induction_depth
            ));
        }
        reasons
    }

    /// The range's solution, or the inductive clauses that hold longest.
    pub(super) fn formula(&self, most: usize) -> Option<Formula> {
        let (heading, clauses) = if let Claim::Range { solution, .. } = &self.header.claim {
            ("H excludes the next states with".into(), solution)
        } else {
            // A lemma's clauses speak of another question than the claim.
            let own = Some(&self.digest.inductive).filter(|_| self.digest.lemmas == 0);
            let (&level, clauses) = own?.last_key_value()?;
            let span = match level {
                Level::Until(time) => format!(" up to time {time}"),
                Level::Forever => String::new(),
            };
            // The rules promise nothing of the runs that were dropped, or of what follows a failure.
            let run = if self.digest.chains > 0 { "kept run" } else { "run" };
            (format!("Invariant{span}: no {run} meets any of these before it fails"), clauses)
        };
        let lines: Vec<_> = clauses.iter().take(most).map(|one| self.names.negation(one)).collect();
        Some(Formula { heading, omitted: clauses.len() - lines.len(), lines })
    }
}
