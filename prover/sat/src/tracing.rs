//! Which clauses each derived clause rests on, so that a proof can be trimmed.

use crr_checker::kernel::Lit;

use super::{Solver, analyze::Mark, clauses::ClauseId, trail::Value};

/// Given clauses are numbered from 0 in the order in which they come, and so are derived ones.
#[derive(Clone, Copy, Default)]
pub struct Origin(pub(super) u32);

impl Origin {
    pub fn given(number: usize) -> Self {
        Self(2 * number as u32)
    }

    fn derived(number: usize) -> Self {
        Self(2 * number as u32 + 1)
    }

    pub fn is_derived(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn number(self) -> usize {
        self.0 as usize / 2
    }
}

#[derive(Clone, Default)]
pub struct Trace {
    count: usize,
    /// How many have ended.
    analyses: u32,
    /// What the analysis in progress has used.
    used: Vec<Origin>,
    news: Traced,
    /// By variable, the clause that fixes it at the root.
    units: Vec<Unit>,
    /// How much of the root's trail has its units.
    root: usize,
    /// The empty clause.
    contradiction: Option<Origin>,
}

#[derive(Clone, Copy, Default)]
struct Unit {
    origin: Origin,
    /// The analysis that last used it, counted from 1.
    used_by: u32,
}

/// What has happened since it was last taken.
#[derive(Clone, Default)]
pub struct Traced {
    literals: Vec<Lit>,
    antecedents: Vec<Origin>,
    /// Where each derived clause ends in those lists.
    ends: Vec<([usize; 2], Step)>,
    /// What the latest refutation rests on.
    pub refutation: Vec<Origin>,
}

#[derive(Clone, Copy)]
pub enum Step {
    Learnt,
    /// A unit that propagation at the root has found.
    Propagated,
}

impl Traced {
    pub fn derived(&self) -> impl Iterator<Item = (Step, &[Lit], &[Origin])> {
        let starts = std::iter::once([0; 2]).chain(self.ends.iter().map(|it| it.0));
        starts.zip(&self.ends).map(|(start, &(end, step))| {
            (step, &self.literals[start[0]..end[0]], &self.antecedents[start[1]..end[1]])
        })
    }
}

impl Trace {
    /// Its antecedents have just been listed.
    fn derive(&mut self, step: Step, clause: &[Lit]) -> Origin {
        let Traced { literals, antecedents, ends, .. } = &mut self.news;
        literals.extend_from_slice(clause);
        ends.push(([literals.len(), antecedents.len()], step));
        self.count += 1;
        Origin::derived(self.count - 1)
    }

    fn use_unit(&mut self, lit: Lit) {
        let (unit, analysis) = (&mut self.units[lit.var()], self.analyses + 1);
        if !lit.is_constant() && std::mem::replace(&mut unit.used_by, analysis) != analysis {
            self.used.push(unit.origin);
        }
    }
}

impl Solver {
    /// For a solver that has no clause yet.
    pub fn start_tracing(&mut self) {
        self.trace = Some(Box::new(Trace { root: 1, ..Trace::default() }));
    }

    pub fn take_traced(&mut self) -> Traced {
        self.trace_units();
        let Some(trace) = &mut self.trace else { return Traced::default() };
        trace.news.refutation.extend(trace.used.drain(..).chain(trace.contradiction));
        trace.analyses += 1;
        std::mem::take(&mut trace.news)
    }

    /// Derives a unit clause for each literal that has come to hold at the root.
    pub(super) fn trace_units(&mut self) {
        let Some(trace) = &mut self.trace else { return };
        let root = self.trail.root_length();
        trace.units.resize(self.marks.len(), Unit::default());
        for &lit in &self.trail.literals[std::mem::replace(&mut trace.root, root)..root] {
            let reason = self.trail.reason(lit);
            if reason != ClauseId::NONE {
                let others = self.clauses.literals(reason).iter();
                let others = others.filter(|&&other| other != lit && !other.is_constant());
                trace.news.antecedents.push(self.clauses.origin(reason));
                trace.news.antecedents.extend(others.map(|it| trace.units[it.var()].origin));
                trace.units[lit.var()].origin = trace.derive(Step::Propagated, &[lit]);
            }
        }
    }

    /// The clause that fixes a literal at the root, once the trace has been taken.
    pub(super) fn origin_of_unit(&self, lit: Lit) -> Origin {
        self.trace.as_ref().map_or_else(Origin::default, |trace| trace.units[lit.var()].origin)
    }

    pub(super) fn note_use(&mut self, clause: ClauseId) {
        let Some(trace) = &mut self.trace else { return };
        trace.used.push(self.clauses.origin(clause));
        for &lit in self.clauses.literals(clause) {
            if self.trail.depth_of(lit) == 0 && self.trail.value(lit) == Value::False {
                trace.use_unit(lit);
            }
        }
    }

    pub(super) fn note_use_of_unit(&mut self, lit: Lit) {
        self.trace.iter_mut().for_each(|trace| trace.use_unit(lit));
    }

    /// Ends the analysis in progress.
    pub(super) fn note_lemma(&mut self, lemma: &[Lit]) -> Origin {
        let Some(trace) = &mut self.trace else { return Origin::default() };
        trace.news.antecedents.append(&mut trace.used);
        trace.analyses += 1;
        let origin = trace.derive(Step::Learnt, lemma);
        match lemma {
            [] => trace.contradiction = Some(origin),
            [unit] => trace.units[unit.var()].origin = origin,
            _ => {}
        }
        origin
    }

    /// A clause is false at the root.
    pub(super) fn contradict(&mut self, conflict: ClauseId) {
        if !std::mem::replace(&mut self.contradictory, true) {
            self.trace_units();
            self.note_use(conflict);
            self.note_lemma(&[]);
        }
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
