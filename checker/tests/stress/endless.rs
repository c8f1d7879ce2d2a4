//! The lying prover's attempts with format 3. It defines at random, rightly or not, and then claims what is
//! false: that a fair cycle does not exist, that a bug behind a memory does not, or that a run is one.

use crr_checker::{Model, kernel::Extension};
use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::{Bits, Run},
    certificate::{
        Claim, Definition, Eventually, Induction, LevelClauses, Stabilise, Step, Unroll,
    },
    time::{Level, Time},
};
use fastrand::Rng;

use crate::{
    support::{
        certificate_text,
        design::Design,
        draft::Draft,
        endless_models::{random_live_model, random_memory_model},
        small_models::shortest_depth,
    },
    tally::{Outcome, Tally},
};

struct Liar<'a> {
    rng: Rng,
    draft: Draft,
    /// The model as the steps so far have left it.
    extension: Extension,
    tally: &'a mut Tally,
    verified: Option<String>,
}

/// One attempt on one model. Returns a certificate that was verified on the way, if any.
pub fn lie(seed: u64, tally: &mut Tally) -> Option<String> {
    let model: Model = if seed.is_multiple_of(2) {
        random_live_model(seed)
    } else {
        random_memory_model(seed / 2)
    };
    let (rng, extension) = (Rng::with_seed(!seed), Extension::of(model.aig()));
    let claim = Claim::Safe { properties: vec![0] };
    let draft = Draft { design: Design::unnamed(model), claim, steps: Vec::new() };
    let mut liar = Liar { rng, draft, extension, tally, verified: None };
    match (liar.rng.u8(..4), liar.aig().is_liveness(0)) {
        (0, _) => (0..8).for_each(|_| liar.run()),
        (_, true) => liar.no_fair_cycle(),
        (_, false) => liar.no_bug(),
    }
    liar.verified
}

impl Liar<'_> {
    fn aig(&self) -> &Aig {
        self.extension.aig()
    }

    /// Now and then it is one that is not there yet.
    fn any(&mut self) -> AigerLit {
        let last = self.aig().max_var + usize::from(self.rng.u8(..12) == 0);
        AigerLit::of_var(self.rng.usize(..=last)).negated_if(self.rng.bool())
    }

    fn latch(&mut self) -> AigerLit {
        let latch = self.rng.choice(self.aig().latches.clone()).filter(|_| self.rng.u8(..8) > 0);
        latch.map_or_else(|| self.any(), |latch| latch.lit)
    }

    /// Has the certificate checked with these steps at its end, and keeps them if it can.
    fn offer(&mut self, steps: &[Step]) -> bool {
        let known = self.draft.steps.len();
        self.draft.steps.extend_from_slice(steps);
        let (justified, _) = self.draft.justified();
        let text = certificate_text(&self.draft.design.model, &self.draft.claim, &justified);
        let outcome = self.tally.judge(text.as_bytes(), known);
        match outcome {
            Outcome::Refused => self.draft.steps.truncate(known),
            _ => steps
                .iter()
                .for_each(|step| self.tally.rules.entry(step.rule()).or_default().accepted += 1),
        }
        self.verified = (outcome == Outcome::Verified).then_some(text).or(self.verified.take());
        outcome != Outcome::Refused
    }

    fn define(&mut self) {
        let memory = self.rng.usize(..=self.aig().memories.len()).saturating_sub(1);
        let shape = self.aig().memories.get(memory).map(|it| (it.address_bits, it.reads.len()));
        let (bits, ports) = shape.unwrap_or((1, 1));
        let definition = match self.rng.u8(..if shape.is_some() { 14 } else { 6 }) {
            0 => Definition::Nodes {
                latches: vec![[self.any(), self.any()]],
                gates: vec![[self.any(), self.any()]],
            },
            1 => Definition::Nodes { latches: vec![], gates: vec![[self.any(), self.any()]] },
            2 => Definition::Cut(vec![self.any().plain()]),
            3 => Definition::Lookahead(vec![self.any()]),
            4 => Definition::Prophecy { signals: vec![self.any()], when: self.any() },
            5 => Definition::Recurrence(vec![self.any()]),
            6..=8 => {
                Definition::Watch { memory, address: (0..bits).map(|_| self.latch()).collect() }
            }
            _ => Definition::Agree { memory, reads: [self.rng.usize(..=ports), ports - 1] },
        };
        if self.offer(&[Step::Define(vec![definition.clone()])]) {
            self.extension.define(&definition).unwrap();
        }
    }

    fn lemma(&mut self) {
        let bad = self.any();
        let level = if self.rng.u8(..4) > 0 { Level::Forever } else { Level::Until(Time::at(1)) };
        let levels = vec![LevelClauses { level, clauses: vec![vec![!bad]] }];
        let induction = Step::Induction(Induction { depth: 1, levels, base: vec![], step: vec![] });
        self.offer(&[Step::Lemma { bads: vec![bad] }, induction, Step::EndLemma {}]);
    }

    fn prepare(&mut self) {
        for _ in 0..self.rng.usize(..5) {
            if self.rng.u8(..4) == 0 { self.lemma() } else { self.define() }
        }
    }

    fn no_bug(&mut self) {
        let model = self.aig().expanded().unwrap();
        let bad = model.bads[0];
        let depth = shortest_depth(&Aig { bads: vec![bad], ..model }).unwrap_or(1).min(2);
        self.draft.claim = Claim::Bounded { properties: vec![0], bound: Time::at(depth) };
        self.prepare();
        self.offer(&[Step::Unroll(Unroll {
            from: Time::ZERO,
            frames: vec![vec![vec![!bad]]; depth + 1],
            proof: vec![],
        })]);
    }

    /// It keeps each signal that is right, and a wrong one now and then.
    fn no_fair_cycle(&mut self) {
        let property = usize::from(self.rng.u8(..20) == 0);
        if !self.offer(&[Step::Justice { property }]) {
            return;
        }
        self.prepare();
        let (mut signals, mut faults) = (Vec::new(), 1);
        for _ in 0..12 {
            let recurring =
                self.rng.choice(self.aig().recurring(0).unwrap()).filter(|_| self.rng.u8(..6) > 0);
            let signal = if self.rng.u8(..4) == 0 { AigerLit::TRUE } else { self.any() };
            signals.push(match self.rng.bool() {
                true => Eventually::Stable(signal),
                false => Eventually::Unfair([signal, recurring.unwrap_or_else(|| self.any())]),
            });
            let step = Step::Stabilise(Stabilise { signals: signals.clone(), proof: vec![] });
            if self.offer(std::slice::from_ref(&step)) {
                return;
            }
            let mut state = self.draft.clone().then(step.clone());
            state.steps.push(step);
            // A step that is refused counts once, and a false goal once for each of the two copies.
            let now = state.justified().1;
            if now % 2 == 1 || now / 2 > faults && self.rng.u8(..8) > 0 {
                signals.pop();
            } else {
                faults = now / 2;
            }
        }
    }

    fn run(&mut self) {
        let (aig, rng) = (self.extension.aig(), &mut self.rng);
        let first = |latch: &crr_formats::aiger::Latch| {
            if latch.reset.is_constant() { latch.reset == AigerLit::TRUE } else { rng.bool() }
        };
        let state = aig.latches.iter().map(first).collect();
        let held = Bits::from_iter(aig.inputs.iter().map(|_| rng.bool()));
        let inputs = Vec::from_iter(
            (0..rng.usize(1..=4))
                .map(|_| held.iter().map(|&it| it != (rng.u8(..4) == 0)).collect()),
        );
        let depth = Time::at(inputs.len() - 1);
        self.draft.claim = match aig.is_liveness(0) {
            true => {
                Claim::Lasso { property: 0, depth, r#loop: Time::at(rng.usize(..=inputs.len())) }
            }
            false => Claim::Unsafe { properties: vec![0], failing: 0, depth, also: Vec::new() },
        };
        self.draft.steps.clear();
        self.offer(&[Step::Counterexample(Run { state, inputs })]);
    }
}
