//! What the solvers have derived for one obligation, and its trimming.
//!
//! A lemma is written before the first goal that needs it, if any does, and is deleted after its
//! last use. That keeps the checker's propagation short.

use crr_checker::kernel::{Formula, Lit};
use crr_formats::certificate::{Justification, Proof};
use crr_tunables::sat_derivation::*;

use super::{hints::hints, naming::Names};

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

#[derive(Default)]
pub struct Derivation {
    literals: Vec<Lit>,
    /// The lemmas that each lemma was derived from.
    antecedents: Vec<LemmaId>,
    /// The given clauses that it was derived from, if the proof is to have hints.
    premises: Vec<ClauseNumber>,
    /// Where each lemma ends in the three lists above.
    ends: Vec<[usize; 3]>,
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
        self.literals.extend(literals);
        self.antecedents.extend(antecedents);
        self.ends.push([self.literals.len(), self.antecedents.len(), self.premises.len()]);
        LemmaId(self.ends.len() as u32 - 1)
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
        self.literals.len() + (self.antecedents.len() + self.premises.len()) / 8
    }

    fn parts(&self, lemma: LemmaId) -> (&[Lit], &[LemmaId], &[ClauseNumber]) {
        let start = lemma.index().checked_sub(1).map_or([0; 3], |previous| self.ends[previous]);
        let span = |list: usize| start[list]..self.ends[lemma.index()][list];
        (&self.literals[span(0)], &self.antecedents[span(1)], &self.premises[span(2)])
    }

    /// The literals of all the clauses that a lemma was derived from.
    fn involved(&self, lemma: LemmaId) -> impl Iterator<Item = Lit> {
        let (_, antecedents, premises) = self.parts(lemma);
        let premises = premises.iter().map(|&ClauseNumber(at)| {
            let start = at.checked_sub(1).map_or(0, |before| self.given_ends[before as usize]);
            &self.given[start as usize..self.given_ends[at as usize] as usize]
        });
        antecedents.iter().map(|&lemma| self.parts(lemma).0).chain(premises).flatten().copied()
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
        let needed: Vec<_> =
            goals.iter().map(|roots| self.take_needed(roots, &mut taken)).collect();
        let mut uses = vec![0_u32; self.ends.len()];
        let antecedents = needed.iter().flatten().flat_map(|&lemma| self.parts(lemma).1);
        antecedents.chain(goals.iter().flatten()).for_each(|lemma| uses[lemma.index()] += 1);

        let names = Names::of(formula);
        let is_hinted = self.hinted && formula.variables() >= LEAST_HINTED_VARIABLES;
        let mut numbers = vec![0; self.ends.len()];
        let (mut written, mut spent) = (0, Vec::new());
        let mut release = |antecedents: &[LemmaId], spent: &mut Vec<LemmaId>| {
            for &lemma in antecedents {
                uses[lemma.index()] -= 1;
                // The checker keeps units and binary clauses anyway.
                if uses[lemma.index()] == 0 && self.parts(lemma).0.len() > 2 {
                    spent.push(lemma);
                }
            }
        };
        let mut proof = Proof::new();
        for (lemmas, roots) in needed.iter().zip(goals) {
            let mut text = Justification::default();
            // A hint ends with its goal, as it can name only what the formula has by then.
            let hinted = lemmas.iter().filter(|_| is_hinted);
            let needs = hinted.map(|&lemma| self.involved(lemma));
            let mut hints = hints(needs).into_iter().peekable();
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
