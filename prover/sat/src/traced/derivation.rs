//! What the solvers have derived for one obligation, and its trimming.
//!
//! A lemma is written before the first goal that needs it, if any does, and is deleted after its
//! last use. That keeps the checker's propagation short.

use crr_checker::kernel::{Formula, Lit};
use crr_formats::certificate::{Justification, Proof};
use crr_tunables::sat_derivation::*;

use super::{hints::Hinter, naming::Names};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LemmaId(u32);

impl LemmaId {
    fn index(self) -> usize {
        self.0 as usize
    }
}

/// The position of a clause among those that the solvers were given.
#[derive(Clone, Copy)]
pub struct ClauseNumber(pub u32);

/// Where a solver's clause comes from.
#[derive(Clone, Copy, Default)]
pub(super) enum Source {
    #[default]
    Unknown,
    Formula(ClauseNumber),
    Supposition,
    /// With whether it rests on a supposition.
    Lemma(LemmaId, bool),
}

impl Source {
    pub fn lemma(self) -> Option<LemmaId> {
        if let Self::Lemma(lemma, _) = self { Some(lemma) } else { None }
    }

    fn premise(self) -> Option<ClauseNumber> {
        if let Self::Formula(number) = self { Some(number) } else { None }
    }
}

#[derive(Default)]
pub struct Derivation {
    literals: Vec<Lit>,
    /// The lemmas that each lemma was derived from.
    antecedents: Vec<LemmaId>,
    /// The given clauses that it was derived from, if the proof is to have hints.
    premises: Vec<ClauseNumber>,
    /// Where each lemma ends in the three lists above.
    ends: Vec<[usize; 3]>,
    /// By lemma. An implicit one is never written: the checker gets there by propagating through its
    /// literals, once it has the antecedents.
    is_implicit: Vec<bool>,
    /// The unit lemmas that nobody has taken yet.
    units: Vec<(Lit, LemmaId)>,
    /// The part of the weight that simplifying the formula has added.
    pub(super) unweighed: usize,
    pub hinted: bool,
    /// For hints: the variables through which each given clause propagates, and where they end.
    given: Vec<Lit>,
    given_ends: Vec<u32>,
    /// For each goal, the lemmas from which it follows by unit propagation.
    goals: Vec<Vec<LemmaId>>,
}

impl Derivation {
    pub fn with_hints() -> Self {
        Self { hinted: true, ..Self::default() }
    }

    /// Notes a clause that stands for those of some `inner` gates too.
    pub fn given(&mut self, clause: &[Lit], inner: &[Lit]) -> ClauseNumber {
        if self.hinted {
            self.given.extend(clause.iter().chain(inner));
            self.given_ends.push(self.given.len() as u32);
        }
        ClauseNumber((self.given_ends.len() as u32).saturating_sub(1))
    }

    /// Notes the premises of the lemma that comes next.
    pub fn premises(&mut self, premises: impl Iterator<Item = ClauseNumber>) {
        if self.hinted {
            self.premises.extend(premises);
        }
    }

    pub fn lemma(
        &mut self,
        literals: impl IntoIterator<Item = Lit>,
        antecedents: impl IntoIterator<Item = LemmaId>,
    ) -> LemmaId {
        let lemma = self.push(literals, antecedents, false);
        if let [unit] = *self.parts(lemma).0 {
            self.units.push((unit, lemma));
        }
        lemma
    }

    pub(super) fn derived(
        &mut self,
        literals: impl IntoIterator<Item = Lit>,
        sources: impl Iterator<Item = Source> + Clone,
    ) -> LemmaId {
        self.premises(sources.clone().filter_map(Source::premise));
        self.lemma(literals, sources.filter_map(Source::lemma))
    }

    /// A unit that the checker's own propagation finds, unless it has deleted an antecedent by then.
    pub(super) fn propagated(
        &mut self,
        unit: Lit,
        sources: impl Iterator<Item = Source> + Clone,
    ) -> LemmaId {
        let lemmas = sources.clone().filter_map(Source::lemma);
        if lemmas.clone().any(|lemma| self.may_be_deleted(lemma)) {
            return self.derived([unit], sources);
        }
        let lemma = self.implicit(&[], lemmas);
        self.units.push((unit, lemma));
        lemma
    }

    /// The checker keeps units and binary clauses anyway.
    fn may_be_deleted(&self, lemma: LemmaId) -> bool {
        !self.is_implicit[lemma.index()] && self.parts(lemma).0.len() > 2
    }

    fn push(
        &mut self,
        literals: impl IntoIterator<Item = Lit>,
        antecedents: impl IntoIterator<Item = LemmaId>,
        is_implicit: bool,
    ) -> LemmaId {
        self.literals.extend(literals);
        self.antecedents.extend(antecedents);
        self.ends.push([self.literals.len(), self.antecedents.len(), self.premises.len()]);
        self.is_implicit.push(is_implicit);
        LemmaId(self.ends.len() as u32 - 1)
    }

    pub(super) fn implicit(
        &mut self,
        passed: &[Lit],
        antecedents: impl IntoIterator<Item = LemmaId>,
    ) -> LemmaId {
        self.push(passed.iter().copied(), antecedents, true)
    }

    /// An implicit lemma, unless there are no antecedents.
    pub(super) fn implicit_if_needed(
        &mut self,
        passed: &[Lit],
        antecedents: impl Iterator<Item = LemmaId>,
    ) -> Option<LemmaId> {
        let mut antecedents = antecedents.peekable();
        antecedents.peek().is_some().then(|| self.implicit(passed, antecedents))
    }

    /// For what the checker has propagated once and for all, and so needs no hint.
    pub(super) fn at_root(&mut self, reasons: [Option<LemmaId>; 2]) -> Option<LemmaId> {
        match reasons {
            [None, None] => None,
            [Some(only), None] | [None, Some(only)] if self.parts(only).0.is_empty() => Some(only),
            _ => Some(self.implicit(&[], reasons.into_iter().flatten())),
        }
    }

    pub(super) fn take_units(&mut self) -> Vec<(Lit, LemmaId)> {
        std::mem::take(&mut self.units)
    }

    pub fn goal(&mut self, antecedents: Vec<LemmaId>) {
        self.goals.push(antecedents);
    }

    /// Their lemmas may still serve later goals.
    pub fn forget_goals(&mut self) {
        self.goals.clear();
    }

    /// Weighs the literals, which are written out, above what is only remembered.
    pub fn weight(&self) -> usize {
        self.literals.len() + (self.antecedents.len() + self.premises.len()) / 8 - self.unweighed
    }

    fn parts(&self, lemma: LemmaId) -> (&[Lit], &[LemmaId], &[ClauseNumber]) {
        let start = lemma.index().checked_sub(1).map_or([0; 3], |previous| self.ends[previous]);
        let span = |list: usize| start[list]..self.ends[lemma.index()][list];
        (&self.literals[span(0)], &self.antecedents[span(1)], &self.premises[span(2)])
    }

    /// The literals of all the clauses that a lemma was derived from. `marks` has, by lemma, the latest
    /// one that has passed through it.
    fn involved(&self, lemma: LemmaId, marks: &mut [Option<LemmaId>]) -> Vec<Lit> {
        let (_, antecedents, premises) = self.parts(lemma);
        let (mut involved, mut pending) = (Vec::new(), antecedents.to_vec());
        for &ClauseNumber(at) in premises {
            let start = at.checked_sub(1).map_or(0, |before| self.given_ends[before as usize]);
            involved.extend(&self.given[start as usize..self.given_ends[at as usize] as usize]);
        }
        while let Some(antecedent) = pending.pop() {
            let (literals, further, _) = self.parts(antecedent);
            if !self.is_implicit[antecedent.index()] {
                involved.extend(literals);
            } else if !literals.is_empty()
                && marks[antecedent.index()].replace(lemma) != Some(lemma)
            {
                involved.extend(literals);
                pending.extend(further);
            }
        }
        involved
    }

    /// The lemmas that `roots` rest on and that are not yet taken, in the order of their derivation.
    fn take_needed(&self, roots: &[LemmaId], taken: &mut Vec<bool>) -> Vec<LemmaId> {
        taken.resize(self.ends.len(), false);
        let mut take = |lemma: &&LemmaId| !std::mem::replace(&mut taken[lemma.index()], true);
        let mut needed: Vec<_> = roots.iter().filter(&mut take).copied().collect();
        let mut next = 0;
        while let Some(&lemma) = needed.get(next) {
            needed.extend(self.parts(lemma).1.iter().filter(&mut take));
            next += 1;
        }
        needed.sort_unstable();
        needed
    }

    /// The proof of the first so many goals.
    pub fn trimmed(&self, formula: &Formula, goals: usize) -> Proof {
        let goals = &self.goals[..goals.min(self.goals.len())];
        if goals.iter().all(Vec::is_empty) {
            return Proof::new();
        }
        let mut taken = Vec::new();
        let mut needed: Vec<_> =
            goals.iter().map(|roots| self.take_needed(roots, &mut taken)).collect();
        // Only short lemmas are behind an implicit one, and those are never deleted.
        needed.iter_mut().for_each(|lemmas| lemmas.retain(|it| !self.is_implicit[it.index()]));
        let mut marks = vec![None; self.ends.len()];
        let mut uses = vec![0_u32; self.ends.len()];
        let antecedents = needed.iter().flatten().flat_map(|&lemma| self.parts(lemma).1);
        antecedents.chain(goals.iter().flatten()).for_each(|lemma| uses[lemma.index()] += 1);

        let names = Names::of(formula);
        let is_hinted = self.hinted && formula.variables() >= LEAST_HINTED_VARIABLES;
        let mut hinter = Hinter::new(if is_hinted { formula.variables() } else { 0 });
        let mut numbers = vec![0; self.ends.len()];
        let (mut written, mut spent) = (0, Vec::new());
        let mut release = |antecedents: &[LemmaId], spent: &mut Vec<LemmaId>| {
            for &lemma in antecedents {
                uses[lemma.index()] -= 1;
                if uses[lemma.index()] == 0 && self.may_be_deleted(lemma) {
                    spent.push(lemma);
                }
            }
        };
        let mut proof = Proof::new();
        for (lemmas, roots) in needed.iter().zip(goals) {
            let mut text = Justification::default();
            // A hint ends with its goal, as it can name only what the formula has by then.
            let hinted = lemmas.iter().filter(|_| is_hinted);
            let needs = hinted.map(|&lemma| self.involved(lemma, &mut marks));
            let mut hints = hinter.hints(needs).into_iter().peekable();
            for (position, &lemma) in lemmas.iter().enumerate() {
                if position % DELETION_INTERVAL == 0 && !spent.is_empty() {
                    text.push_deletions(
                        spent.drain(..).map(|lemma: LemmaId| numbers[lemma.index()]),
                    );
                }
                if let Some(hint) = hints.next_if(|hint| hint.first == position) {
                    text.push_hint(
                        hint.variables.iter().filter_map(|&lit| names.place(lit)).collect(),
                    );
                }
                let (literals, antecedents, _) = self.parts(lemma);
                text.push_lemma(literals.iter().map(|&lit| names.name(lit)));
                numbers[lemma.index()] = written;
                written += 1;
                release(antecedents, &mut spent);
            }
            release(roots, &mut spent);
            proof.push(text);
        }
        while proof.last().is_some_and(|text| text.0.is_empty()) {
            proof.pop();
        }
        proof
    }
}
