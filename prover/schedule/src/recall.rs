//! What earlier certificates settle without any search: old counterexamples that still fail, and
//! old proofs that the checker still accepts.

use clap::ValueEnum;
use crr_budget::Control;
use crr_certify::reuse::EarlierProof;
use crr_engines::{
    Answer, Finding, Question, Target,
    simulator::{explore, frames_within},
};
use crr_formats::{certificate::Step, time::Level};
use crr_transform::onto_cone;
use fastrand::Rng;

use super::{Engine, Error, Options, Proof, certifier::Certifier};

/// The answer to one question.
pub fn answer(
    certifier: &Certifier,
    options: &Options,
    control: &Control,
) -> Result<Option<Proof>, Error> {
    let question @ Question { aig, circuit, .. } = certifier.question;
    let (cores, targets) =
        (control.budget().cores(), Vec::from_iter((0..circuit.bads.len()).map(Target)));
    for run in &options.hints.traces {
        let (run, random) = (onto_cone(aig, circuit, run), &mut Rng::with_seed(0));
        let frames = frames_within(question.asked(), run.inputs.len());
        let traces = explore(circuit, Some(&run), frames, &targets, random, &control.branch(None));
        if let Some(trace) = traces.into_iter().flatten().next() {
            let answer = Answer::new(Finding::Unsafe(trace.up_to(trace.failures[0].1)), Vec::new());
            return certifier.certify(
                options.chosen_engine(),
                answer,
                cores,
                &control.for_verdict(),
            );
        }
    }
    let is_about_all = |earlier: &&EarlierProof| {
        circuit.bads.iter().all(|&bad| earlier.bads.contains(&circuit.file_lit(bad)))
    };
    let again = |earlier| {
        once_more(earlier, options, |engine, answer, options| {
            certifier.with(options).certify(engine, answer, cores, &control.for_bound())
        })
    };
    Ok(options.hints.proofs.iter().map(AsRef::as_ref).filter(is_about_all).find_map(again))
}

/// Has an earlier proof certified as it is, or else with new lemmas, if it answers the question and still holds.
pub fn once_more(
    earlier: &EarlierProof,
    options: &Options,
    mut certify: impl FnMut(Engine, Answer, &Options) -> Result<Option<Proof>, Error>,
) -> Option<Proof> {
    let asked = options.bound.map_or(Level::Forever, |bound| Level::Until(bound.into()));
    // Nothing says that its proof is of the kind that can be exported.
    if earlier.level < asked || options.exportable {
        return None;
    }
    let finding = match earlier.level {
        Level::Until(bound) => Finding::Bounded(bound),
        Level::Forever => Finding::Safe,
    };
    let engine = Engine::from_str(&earlier.engine, false).unwrap_or_default();
    // No engine vouches for these steps, so the checker must, whatever the options say.
    let checking = Options { verify: true, ..options.clone() };
    let mut attempt = |justified: usize| {
        let answer = Answer {
            justified: (0..justified).collect(),
            is_on_whole_model: earlier.is_on_whole_model,
            ..Answer::new(finding.clone(), earlier.steps.clone())
        };
        certify(engine, answer, &checking)
    };
    if earlier.is_complete {
        match attempt(earlier.steps.len()) {
            Ok(proof) => return proof,
            Err(_) if earlier.is_on_same_circuit => options.monitor.note_refused_hint(),
            Err(_) => {}
        }
    }
    // The lemmas of anything deeper would cost as much as a search.
    let is_shallow = |step: &Step| match step {
        Step::Induction(induction) => induction.depth == 1,
        Step::Define(_) | Step::Lemma { .. } | Step::EndLemma {} | Step::Whole {} => true,
        step => matches!(step, Step::Justice { .. } | Step::Stabilise(_)),
    };
    earlier.steps.iter().all(is_shallow).then(|| attempt(0).ok().flatten())?
}
