//! A certificate that grows by the steps that the checker accepts.

use crr_checker::{Model, circuit::Circuit, state::State};
use crr_formats::certificate::{Claim, Step, step_line, write_certificate};

use crate::{
    support::justifier::justify,
    tally::{Outcome, Tally},
};

pub struct Session<'a> {
    pub model: &'a Model,
    aim: &'a Claim,
    pub state: State<'a>,
    pub lines: Vec<String>,
    tally: &'a mut Tally,
    /// The latest certificate that was verified.
    pub verified: Option<String>,
}

impl<'a> Session<'a> {
    /// `lines` are the steps so far, which end in the abstraction that gives `circuit`.
    pub fn new(
        model: &'a Model,
        circuit: &'a Circuit,
        aim: &'a Claim,
        lines: Vec<String>,
        tally: &'a mut Tally,
    ) -> Self {
        let state = State::new(model.aig(), circuit, aim);
        Self { model, aim, state, lines, tally, verified: None }
    }

    fn judge(&mut self, claim: &Claim, known: usize) -> Outcome {
        let mut certificate = Vec::new();
        write_certificate(&mut certificate, claim, "liar", self.model, &self.lines).unwrap();
        let outcome = self.tally.judge(&certificate, known);
        if outcome == Outcome::Verified {
            self.verified = String::from_utf8(certificate).ok();
        }
        outcome
    }

    /// Has the whole certificate checked with this step at its end, and keeps the step if it can.
    pub fn offer(&mut self, mut step: Step) -> bool {
        let mut state = self.state.clone();
        let holds = justify(&mut state, &mut step) == Ok(0);
        self.lines.push(step_line(&step));
        let accepted = self.judge(self.aim, self.lines.len() - 1) != Outcome::Refused;
        assert_eq!(accepted, holds, "the checker and DPLL disagree: {:#?}", self.lines);
        if accepted {
            self.tally.rules.entry(step.rule()).or_default().accepted += 1;
            self.state = state;
        } else {
            self.lines.pop();
        }
        accepted
    }

    /// Tries another claim about the same properties.
    pub fn claim(&mut self, claim: &Claim) {
        self.judge(claim, self.lines.len());
    }
}
