//! Certifies the results that each get a certificate of their own.

use std::time::Duration;

use crr_formats::certificate::Failure;

use super::board::{Desk, Entry};
use crate::{
    Engine, Error, Proof,
    budget::Control,
    engines::{Answer, Finding, Target},
    plan::certifier::failure_proof,
    reduce::over_whole_model,
};

pub fn work(desk: &Desk, control: &Control) {
    // Thousands may be waiting at an interrupt, so they get no more time than a bound does.
    let control = control.for_bound();
    loop {
        let next = desk.wait(Duration::MAX, &control, |trays| {
            trays.single.pop_front().map(Some).or(trays.is_closed.then_some(None))
        });
        let Some(entry) = next.flatten() else { return };
        if control.check().is_ok() {
            certify(desk, entry, &control).transpose().into_iter().for_each(desk.deliver);
        }
    }
}

/// None if it was stopped.
fn certify(desk: &Desk, entry: Entry, control: &Control) -> Result<Option<Proof>, Error> {
    let safe = |targets: &[Target], engine, answer| {
        desk.with_certifier(targets, desk.options, |certifier| {
            certifier.certify(engine, answer, 1, control)
        })
    };
    match entry {
        Entry::Failure(trace) => {
            let run = over_whole_model(desk.model.aig(), desk.circuit, &trace.run);
            let failures = trace
                .failures
                .iter()
                .map(|&(target, depth)| Failure { property: desk.property(target), depth });
            failure_proof(desk.model, run, failures.collect(), desk.options, control)
        }
        Entry::Proved { targets, stock } => {
            match stock.own_steps(desk.circuit, targets[0], control) {
                Ok(steps) => safe(&targets, Engine::Pdr, Answer::new(Finding::Safe, steps)),
                Err(_) => Ok(None),
            }
        }
        Entry::Steps { targets, engine, answer } => safe(&targets, engine, answer),
    }
}
