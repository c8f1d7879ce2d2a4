//! From what is found on an abstraction of the memories to a proof about the model.

use std::{fmt, sync::OnceLock};

use crr_budget::Cancel;
use crr_checker::StepCounts;
use crr_formats::{
    Model,
    aiger::{Aig, AigerLit},
    bits::Run,
    certificate::{Failure, step_line},
    time::Time,
    waveform::Replay,
};
use crr_transform::Abstraction;

use crate::{Proof, Series};

pub struct Lifting {
    pub model: Model,
    pub abstraction: Abstraction,
    pub series: Series,
    /// Ends the search on this abstraction.
    pub cancel: Cancel,
    /// The first counterexample that is none of the model, with the bad states that it reaches.
    pub spurious: OnceLock<(Run, Vec<AigerLit>)>,
}

impl fmt::Debug for Lifting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.series.fmt(f)
    }
}

impl Lifting {
    pub fn has_step(&self) -> bool {
        self.abstraction.step().is_some()
    }

    pub fn lift(&self, proof: Proof) -> Option<Proof> {
        let (model, aig) = (self.model.clone(), self.model.aig());
        let Some(run) = &proof.counterexample else {
            let lines = self.abstraction.step().map(|step| step_line(&step));
            let lines = lines.into_iter().chain(proof.lines.iter().cloned()).collect();
            return Some(Proof { model, lines, invariant: None, ..proof });
        };
        let claimed = proof.claim.as_ref()?.failures();
        let (properties, roots): (Vec<_>, Vec<_>) =
            claimed.iter().map(|it| (it.property, aig.properties()[it.property])).unzip();
        let real = self.abstraction.concrete(run, &roots);
        let failures = failures_on(aig, &real, &properties);
        match claimed.iter().find(|it| failures.iter().all(|own| own.property != it.property)) {
            Some(missed) => {
                let run = Run {
                    state: run.state.clone(),
                    inputs: run.inputs[..=missed.depth.index()].into(),
                };
                self.spurious.get_or_init(|| (run, vec![aig.properties()[missed.property]]));
                self.cancel.cancel();
                None
            }
            None => {
                Some(Proof { model, steps: StepCounts::default(), ..proof }.failing(real, failures))
            }
        }
    }
}

/// Those of the properties that the run fails while it keeps the constraints, the earliest first.
pub fn failures_on(aig: &Aig, run: &Run, properties: &[usize]) -> Vec<Failure> {
    let (mut intact, mut replay, mut failures) =
        (properties.to_vec(), Replay::new(aig, run), Vec::new());
    for depth in (0..run.inputs.len()).map(Time::at) {
        if !replay.advance() || !aig.constraints.iter().all(|&lit| replay.value(lit)) {
            break;
        }
        let failing = intact.extract_if(.., |&mut it| replay.value(aig.properties()[it]));
        failures.extend(failing.map(|property| Failure { property, depth }));
    }
    failures
}
