//! Certifies the results that each get a certificate of their own.

use std::time::Duration;

use crr_budget::Control;
use crr_engines::{Answer, Finding, Target};
use crr_formats::certificate::Failure;
use crr_transform::over_whole_model;

use super::state::{Entry, SharedState};
use crate::{Engine, Error, Proof, certifier::failure_proof};

pub fn work(state: &SharedState, control: &Control) {
    // Thousands may be waiting at an interrupt, so they get no more time than a bound does.
    let control = control.for_bound();
    loop {
        let next = state.wait(Duration::MAX, &control, |queues| {
            queues.single.pop_front().map(Some).or(queues.is_closed.then_some(None))
        });
        let Some(entry) = next.flatten() else { return };
        if control.check().is_ok() {
            certify(state, entry, &control).transpose().into_iter().for_each(state.deliver);
        }
    }
}

/// None if it was stopped.
fn certify(state: &SharedState, entry: Entry, control: &Control) -> Result<Option<Proof>, Error> {
    let safe = |targets: &[Target], engine, answer| {
        state.with_certifier(targets, state.options, |certifier| {
            certifier.certify(engine, answer, 1, control)
        })
    };
    match entry {
        Entry::Failure(trace) => {
            let run = over_whole_model(state.model.aig(), state.circuit, &trace.run);
            let failures = trace
                .failures
                .iter()
                .map(|&(target, depth)| Failure { property: state.property(target), depth });
            failure_proof(state.model, run, failures.collect(), state.options, control)
        }
        Entry::Proved { targets, lemmas } => {
            match lemmas.own_steps(state.circuit, targets[0], control) {
                Ok(steps) => safe(&targets, Engine::Pdr, Answer::new(Finding::Safe, steps)),
                Err(_) => Ok(None),
            }
        }
        Entry::Steps { targets, engine, answer } => safe(&targets, engine, answer),
    }
}
