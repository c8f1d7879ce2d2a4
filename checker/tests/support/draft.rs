//! A certificate written step by step in a design's names, and justified as far as it can be.

use crr_checker::{
    Verified,
    cause::{Cause, Flaw},
    kernel::Extension,
    state::{State, circuit_of},
};
use crr_formats::{
    bits::{Bits, Run},
    certificate::*,
    time::{Level, Time},
};

use super::{certificate_text, design::Design, justifier::justify, oracle, rejection, verify};

#[derive(Clone)]
pub struct Draft {
    pub design: Design,
    pub claim: Claim,
    pub steps: Vec<Step>,
}

pub fn bits(text: &str) -> Bits {
    text.to_owned().try_into().unwrap()
}

pub fn at(time: usize) -> Time {
    Time::at(time)
}

pub fn until(time: usize) -> Level {
    Level::Until(at(time))
}

/// The cause when a goal is false.
pub fn false_goal(obligation: &'static str, goal: usize) -> Cause {
    Cause::Unjustified { obligation, goal, flaw: Flaw::GoalDoesNotFollow }
}

/// A [`Start`] in a design's names.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    Initial(&'a str),
    Trace(usize),
    Anchor(usize),
    Window(usize),
}

impl Draft {
    fn new(source: &str, claim: impl Fn(Vec<usize>) -> Claim) -> Self {
        let design = Design::new(source);
        let claim = claim((0..design.model.aig().property_count()).collect());
        Self { design, claim, steps: Vec::new() }
    }

    pub fn safe(source: &str) -> Self {
        Self::new(source, |properties| Claim::Safe { properties })
    }

    pub fn bounded(source: &str, bound: usize) -> Self {
        Self::new(source, |properties| Claim::Bounded { properties, bound: at(bound) })
    }

    pub fn fails(source: &str, failing: usize, depth: usize) -> Self {
        Self::new(source, |properties| Claim::Unsafe {
            properties,
            failing,
            depth: at(depth),
            also: vec![],
        })
    }

    pub fn solves(source: &str, clause: &str, solution: &str) -> Self {
        let design = Design::new(source);
        let (clause, solution) = (design.lists(clause).remove(0), design.lists(solution));
        Self { design, claim: Claim::Range { clause, solution }, steps: Vec::new() }
    }

    pub fn claiming(self, claim: Claim) -> Self {
        Self { claim, ..self }
    }

    pub fn then(mut self, step: Step) -> Self {
        self.steps.push(step);
        self
    }

    pub fn unroll(self, from: usize, frames: &[&str]) -> Self {
        let frames = frames.iter().map(|clauses| self.design.lists(clauses)).collect();
        self.then(Step::Unroll(Unroll { from: at(from), frames, proof: vec![] }))
    }

    pub fn induction(self, depth: usize, levels: &[(Level, &str)]) -> Self {
        let listed = |&(level, text)| LevelClauses { level, clauses: self.design.lists(text) };
        let levels = levels.iter().map(listed).collect();
        self.then(Step::Induction(Induction { depth, levels, base: vec![], step: vec![] }))
    }

    pub fn exclude(self, clauses: &str) -> Self {
        let clauses = self.design.lists(clauses);
        self.then(Step::Exclude { clauses })
    }

    pub fn no_bad_state(self, first: usize, last: usize) -> Self {
        self.then(Step::NoBadState(NoBadState { window: [at(first), at(last)], proof: vec![] }))
    }

    /// Opens a chain at the stage `time`, and checks part 1 there.
    pub fn open(self, time: usize, clauses: &str) -> Self {
        self.exclude(clauses).no_bad_state(time, time)
    }

    pub fn pqe(self, first: usize, last: usize, excluded: &str) -> Self {
        let (window, excluded) = ([at(first), at(last)], self.design.lists(excluded));
        let (anchors, d_sequents, proof) = Default::default();
        self.then(Step::Pqe(Pqe { window, anchors, d_sequents, excluded, proof }))
    }

    pub fn close(self) -> Self {
        self.then(Step::Close {})
    }

    pub fn abandon(self) -> Self {
        self.then(Step::Abandon {})
    }

    pub fn collapse(self, state: &str, inputs: &str) -> Self {
        let (state, inputs) = (bits(state), bits(inputs));
        self.then(Step::Collapse(Collapse { state, inputs, proof: vec![] }))
    }

    pub fn repeats(self, time: usize) -> Self {
        self.then(Step::Loop { repeats: at(time) })
    }

    pub fn freeing(self, latches: &str) -> Self {
        let latches = self.design.lists(latches).remove(0);
        self.then(Step::Abstract { latches })
    }

    /// `names` are those of its first new variables.
    pub fn define(mut self, definition: Definition, names: &str) -> Self {
        self.design.name(self.next_variable(), names);
        self.then(Step::Define(vec![definition]))
    }

    fn next_variable(&self) -> usize {
        let mut extension = Extension::of(self.design.model.aig());
        let own = |step: &Step| if let Step::Define(own) = step { own.clone() } else { Vec::new() };
        self.steps.iter().flat_map(own).for_each(|definition| _ = extension.define(&definition));
        extension.aig().max_var + 1
    }

    /// Latches as `NAME RESET NEXT` and gates as `NAME LEFT RIGHT`, with `,` between them.
    pub fn nodes(mut self, latches: &str, gates: &str) -> Self {
        let all = latches.split(',').chain(gates.split(','));
        let names = Vec::from_iter(all.filter_map(|node| node.split_whitespace().next()));
        self.design.name(self.next_variable(), &names.join(" "));
        let latches = self.design.lists(latches).iter().map(|it| [it[2], it[1]]).collect();
        let gates = self.design.lists(gates).iter().map(|it| [it[1], it[2]]).collect();
        self.then(Step::Define(vec![Definition::Nodes { latches, gates }]))
    }

    pub fn opening(self, bads: &str) -> Self {
        let bads = self.design.lists(bads).remove(0);
        self.then(Step::Lemma { bads })
    }

    /// A whole lemma, shown by these inductive clauses.
    pub fn lemma(self, bads: &str, clauses: &str) -> Self {
        self.opening(bads).induction(1, &[(Level::Forever, clauses)]).then(Step::EndLemma {})
    }

    pub fn justice(self, property: usize) -> Self {
        self.then(Step::Justice { property })
    }

    /// One literal is a stable signal, and two are an unfair one.
    pub fn stabilise(self, signals: &str) -> Self {
        let signal = |lits: Vec<_>| {
            lits[..].try_into().map_or(Eventually::Stable(lits[0]), Eventually::Unfair)
        };
        let signals = self.design.lists(signals).into_iter().map(signal).collect();
        self.then(Step::Stabilise(Stabilise { signals, proof: vec![] }))
    }

    pub fn range(self) -> Self {
        self.then(Step::Range(Range { d_sequents: vec![], proof: vec![], converse: vec![] }))
    }

    pub fn run(self, state: &str, inputs: &[&str]) -> Self {
        let inputs = inputs.iter().map(|frame| bits(frame)).collect();
        self.then(Step::Counterexample(Run { state: bits(state), inputs }))
    }

    fn start(&self, origin: Origin) -> Start {
        match origin {
            Origin::Initial(terms) => Start::Initial(self.design.terms(terms)),
            Origin::Trace(time) => Start::Trace(at(time)),
            Origin::Anchor(index) => Start::Anchor(index),
            Origin::Window(time) => Start::Window(at(time)),
        }
    }

    /// Adds an anchor to the last step.
    pub fn anchor(mut self, origin: Origin, inputs: &str) -> Self {
        let anchor = Anchor { from: self.start(origin), inputs: bits(inputs) };
        let Some(Step::Pqe(step)) = self.steps.last_mut() else { panic!("no PQE step") };
        step.anchors.push(anchor);
        self
    }

    fn d_sequents(&mut self) -> &mut Vec<DSequent> {
        match self.steps.last_mut() {
            Some(Step::Pqe(step)) => &mut step.d_sequents,
            Some(Step::Range(step)) => &mut step.d_sequents,
            _ => panic!("no step with D-sequents"),
        }
    }

    /// Adds a D-sequent to the last step.
    pub fn witness(mut self, origin: Origin, inputs: &[&str]) -> Self {
        let inputs = inputs.iter().map(|frame| self.design.terms(frame)).collect();
        let d_sequent = DSequent { subspace: None, from: self.start(origin), inputs };
        self.d_sequents().push(d_sequent);
        self
    }

    /// Gives the last D-sequent a subspace.
    pub fn within(mut self, cube: &str) -> Self {
        self.d_sequents().last_mut().unwrap().subspace = Some(self.design.terms(cube));
        self
    }

    /// Gives the last step's first obligation this proof, in place of the justifier's.
    pub fn proved_by(mut self, proof: &[&str]) -> Self {
        let proof = proof.iter().map(|text| Justification(self.design.numbered(text))).collect();
        *self.steps.last_mut().unwrap().proofs_mut()[0] = proof;
        self
    }

    /// The steps with their proofs, and the number of faults up to the first step that its rule
    /// refuses. A false goal is one, and so is a claim that does not follow.
    pub fn justified(&self) -> (Vec<Step>, usize) {
        let (aig, mut steps) = (self.design.model.aig(), self.steps.clone());
        let Ok(mut circuit) = circuit_of(aig, &self.claim) else { return (steps, 1) };
        let (mut state, mut faults) = (State::new(aig, &circuit, &self.claim), 0);
        let ending = 'steps: {
            for step in &mut steps {
                match justify(&mut state, step) {
                    Ok(false_goals) => faults += false_goals,
                    Err(cause) => break 'steps Err(cause),
                }
                if state.next_circuit.is_some() {
                    let kept;
                    (circuit, kept) = state.suspend().unwrap();
                    state = State::new(aig, &circuit, &self.claim).resuming(kept);
                }
            }
            state.conclude()
        };
        (steps, faults + usize::from(ending.is_err()))
    }

    pub fn text(&self) -> String {
        certificate_text(&self.design.model, &self.claim, &self.justified().0)
    }

    #[track_caller]
    pub fn accepted(&self) -> Verified {
        assert!(oracle::is_true(self.design.model.aig(), &self.claim), "the claim is false");
        verify(self.text()).unwrap()
    }

    /// Step 0 stands for the header and the conclusion.
    #[track_caller]
    pub fn refused(&self, step: usize, rule: &str, cause: Cause) {
        let found = rejection(verify(self.text()));
        assert_eq!(
            (found.step, found.rule, found.cause),
            ((step > 0).then_some(step), rule, cause)
        );
    }

    /// The claim is false, and this one fault is what stands in its way.
    #[track_caller]
    pub fn forged(&self, step: usize, rule: &str, cause: Cause) {
        assert!(!oracle::is_true(self.design.model.aig(), &self.claim), "the claim is true");
        assert_eq!(self.justified().1, 1, "the number of faults");
        self.refused(step, rule, cause);
    }
}
