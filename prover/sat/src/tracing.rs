//! Which learnt clauses each learnt clause rests on, so that a proof can be trimmed.
//!
//! A tracing solver never tidies, so a clause keeps its id. Whoever owns it starts a new one in time.

use crr_checker::kernel::Lit;
use foldhash::HashMap;

use super::{
    Solver,
    analyze::Mark,
    clauses::{ClauseId, Worth},
};

/// Lemmas are numbered from 0 in the order in which they are learnt.
#[derive(Clone, Default)]
pub struct Trace {
    numbers: HashMap<ClauseId, usize>,
    count: usize,
    /// The lemmas that the analysis in progress has used.
    used: Vec<usize>,
    news: Traced,
    /// How much of the root's trail has been looked at.
    root: usize,
}

/// What has happened since it was last taken.
#[derive(Clone, Default)]
pub struct Traced {
    pub lemmas: Vec<(Vec<Lit>, Vec<usize>)>,
    /// The lemmas behind any refutation, and behind what has become true at the root. Analysis passes
    /// over the root, so those must be kept whatever else is.
    pub needed: Vec<usize>,
}

impl Solver {
    pub fn start_tracing(&mut self) {
        self.trace = Some(Box::default());
    }

    pub fn take_traced(&mut self) -> Traced {
        let root = self.trail.decisions.first().copied().unwrap_or(self.trail.literals.len());
        let Some(trace) = &mut self.trace else { return Traced::default() };
        let reasons =
            self.trail.literals[trace.root..root].iter().map(|&lit| self.trail.reason(lit));
        trace.news.needed.extend(reasons.filter_map(|reason| trace.numbers.get(&reason)));
        trace.news.needed.append(&mut trace.used);
        trace.root = root;
        std::mem::take(&mut trace.news)
    }

    pub(super) fn note_use(&mut self, clause: ClauseId) {
        if let Some(trace) = &mut self.trace
            && self.clauses.worth(clause) != Worth::GIVEN
        {
            trace.used.push(trace.numbers[&clause]);
        }
    }

    /// A unit has no id.
    pub(super) fn note_lemma(&mut self, lemma: &[Lit], id: Option<ClauseId>) {
        let Some(trace) = &mut self.trace else { return };
        trace.news.lemmas.push((lemma.to_vec(), std::mem::take(&mut trace.used)));
        match id {
            Some(id) => _ = trace.numbers.insert(id, trace.count),
            None => trace.news.needed.push(trace.count),
        }
        trace.count += 1;
    }

    /// Ends a refutation at a conflict that has only assumptions behind it, and so needs no lemma.
    pub(super) fn explain_conflict(&mut self, conflict: ClauseId) {
        self.note_use(conflict);
        for &lit in self.clauses.literals(conflict) {
            if self.trail.depth_of(lit) > 0 {
                self.marks[lit.var()] = Mark::Seen;
                self.marked.push(lit);
            }
        }
        self.trace_marked_to_assumptions();
    }
}
