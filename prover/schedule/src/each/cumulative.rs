//! The one certificate of all that is safe, which grows by batches.
//!
//! A step that holds for some properties holds for more, as it only gains hypotheses. So the steps
//! that are justified stay, a batch adds its own, and a last step lists every property.

use std::{
    collections::BTreeSet,
    sync::Arc,
    time::{Duration, Instant},
};

use crr_budget::Control;
use crr_engines::{Answer, Finding, Target, forever, pdr::Lemmas};
use crr_formats::{
    aiger::AigerLit,
    certificate::{Clause, Step},
    time::Level,
};
use crr_tunables::schedule_each_cumulative::*;
use foldhash::HashSet;

use super::state::{Entry, SharedState};
use crate::{Engine, Error, Options, Proof, Series, certifier::Certifier};

#[derive(Clone, Default)]
pub struct CumulativeCertificate {
    targets: BTreeSet<Target>,
    /// All justified, and without a `whole` step or a closing one.
    steps: Vec<Step>,
    is_on_whole_model: bool,
    listed: HashSet<Clause>,
    engine: Option<Engine>,
}

impl CumulativeCertificate {
    /// Takes what the engines prove, until they have ended.
    pub fn keep(mut self, state: &SharedState, control: &Control) {
        let (control, mut pause) = (control.for_verdict(), FIRST_PAUSE);
        loop {
            let left = control.time_left().unwrap_or(Duration::MAX);
            state.wait(pause.min(left / 3), &control, |queues| queues.is_closed.then_some(()));
            let batch = state.wait(Duration::MAX, &control, |queues| {
                let is_ready = queues.is_closed || !queues.cumulative.is_empty();
                is_ready.then(|| (std::mem::take(&mut queues.cumulative), queues.is_closed))
            });
            let Some((entries, is_last)) = batch.filter(|(entries, _)| !entries.is_empty()) else {
                return;
            };
            state.options.monitor.set_justifying(is_last);
            let (cores, started) =
                (if is_last { control.budget().cores() } else { 1 }, Instant::now());
            let added = self.add(entries, state, state.options, cores, &control).transpose();
            let justifying = added.iter().flatten().map(|proof| proof.time_to_justify).sum();
            added.into_iter().for_each(state.deliver);
            let repeated = started.elapsed().saturating_sub(justifying);
            state.search.reserve(RESERVE * repeated);
            pause = FIRST_PAUSE.max(PAUSE * repeated);
        }
    }

    /// The certificate with these entries too. Without one, the cumulative is as it was.
    pub fn add(
        &mut self,
        entries: Vec<Entry>,
        state: &SharedState,
        options: &Options,
        cores: usize,
        control: &Control,
    ) -> Result<Option<Proof>, Error> {
        let mut next = self.clone();
        let mut answer = Answer::new(Finding::Safe, std::mem::take(&mut next.steps));
        answer.justified.extend(0..answer.steps.len());
        answer.is_on_whole_model = next.is_on_whole_model;
        let mut by_lemmas: Vec<(Arc<Lemmas>, Vec<Target>)> = Vec::new();
        for entry in entries {
            match entry {
                Entry::Proved { targets, lemmas } => {
                    match by_lemmas.iter_mut().find(|(known, _)| Arc::ptr_eq(known, &lemmas)) {
                        Some((_, all)) => all.extend(targets),
                        None => by_lemmas.push((lemmas, targets)),
                    }
                }
                Entry::Steps { targets, engine, answer: own } => {
                    next.note(&targets, engine);
                    answer.append(own);
                }
                Entry::Failure(_) => unreachable!("a failure has a certificate of its own"),
            }
        }
        for (lemmas, targets) in by_lemmas {
            next.note(&targets, Engine::Pdr);
            let steps = lemmas.all_steps(state.circuit, &targets);
            answer.steps.extend(steps.into_iter().filter_map(|step| next.only_news(step)));
        }

        let targets = Vec::from_iter(next.targets.iter().copied());
        let not_bad =
            targets.iter().map(|&Target(index)| state.circuit.file_lit(!state.circuit.bads[index]));
        let closing = closing_step(answer.steps.last(), not_bad.collect());
        let closing_steps = usize::from(closing.is_some());
        answer.steps.extend(closing);
        let engine = next.engine.unwrap_or_default();
        let certify = |certifier: &Certifier| certifier.certify(engine, answer, cores, control);
        let Some(proof) = state.with_certifier(&targets, options, certify)? else {
            return Ok(None);
        };
        // The step that defines an abstraction is added anew each time.
        let own = usize::from(options.lifting.as_ref().is_some_and(|it| it.has_step()));
        next.steps = proof.steps().take(proof.lines.len() - closing_steps).skip(own).collect();
        next.is_on_whole_model = next.steps.first() == Some(&Step::Whole {});
        next.steps.drain(..usize::from(next.is_on_whole_model));
        *self = next;
        Ok(Some(Proof {
            series: Some(options.lifting.as_ref().map_or(Series(0), |it| it.series)),
            ..proof
        }))
    }

    fn note(&mut self, targets: &[Target], engine: Engine) {
        self.targets.extend(targets);
        self.engine = Some(if self.engine.is_none_or(|so_far| so_far == engine) {
            engine
        } else {
            Engine::Auto
        });
    }

    /// Without the clauses that are facts already.
    fn only_news(&mut self, step: Step) -> Option<Step> {
        let Step::Induction(induction) = step else { return Some(step) };
        let levels = induction.levels.into_iter().filter(|listed| listed.level == Level::Forever);
        let clauses = levels.flat_map(|listed| listed.clauses);
        let news: Vec<_> = clauses.filter(|clause| self.listed.insert(clause.clone())).collect();
        (!news.is_empty()).then(|| forever(news))
    }
}

/// One list must give all of ¬bad. None, if the last step has such a list.
fn closing_step(last: Option<&Step>, not_bad: BTreeSet<AigerLit>) -> Option<Step> {
    let units: Vec<Clause> = not_bad.into_iter().map(|lit| vec![lit]).collect();
    if let Some(Step::Induction(induction)) = last
        && let Some(first) = induction.levels.first().filter(|first| first.level == Level::Forever)
    {
        let listed: HashSet<_> = first.clauses.iter().collect();
        if units.iter().all(|unit| listed.contains(unit)) {
            return None;
        }
    }
    Some(forever(units))
}
