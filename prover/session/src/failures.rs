//! What helps to understand a counterexample.

use std::collections::VecDeque;

use crr_checker::Verdict;
use crr_formats::{
    aiger::{Aig, AigerLit, Section},
    bits::Run,
    time::Time,
    waveform::{Replay, Signal, number, signals},
};
use crr_frontend::{Design, Explanation};
use crr_schedule::Proof;

use crate::evidence::files::Aids;

const MOST_STEADY: usize = 6;

#[derive(Clone)]
pub struct Failure {
    /// The cuts and black boxes without whose free values the run might not fail.
    pub rests_on: Vec<String>,
    pub explanation: Option<Explanation>,
    /// What never happens in the loop of a lasso.
    pub never: Option<String>,
}

/// For each property that the proof's run fails. Only the first few get an explanation.
pub fn examine(
    design: &Design,
    proof: &Proof,
    most_explained: usize,
    wants_test_bench: bool,
) -> (Vec<(usize, Failure)>, Aids) {
    let Some(run) = &proof.counterexample else { return Default::default() };
    let start = proof.loop_start().map(Time::at);
    let depth = |(property, verdict)| match verdict {
        Verdict::Unsafe { depth } => Some((property, depth)),
        _ => None,
    };
    let (aig, mut failing) =
        (design.model.aig(), Vec::from_iter(proof.verdicts().into_iter().filter_map(depth)));
    failing.sort_by_key(|&(_, depth)| depth);
    let never =
        |property, named: &[String]| start.map(|it| never_in_loop(aig, property, (run, it), named));
    let Some(origins) = &design.origins else {
        let failure = |never: String| {
            (failing[0].0, Failure { rests_on: Vec::new(), explanation: None, never: Some(never) })
        };
        let never = never(failing[0].0, &[]);
        return (
            Vec::from_iter(never.clone().map(failure)),
            Aids { never: never.unwrap_or_default(), ..Aids::default() },
        );
    };
    let playback = (most_explained > 0 || wants_test_bench).then(|| origins.play(aig, run));
    let (mut failures, mut aids) = (Vec::new(), Aids::default());
    for (&(property, depth), rests_on) in failing.iter().zip(origins.rests_on(aig, run, &failing)) {
        let playback = playback.as_ref().filter(|_| failures.len() < most_explained);
        let explanation = playback.and_then(|it| {
            (start.map_or(depth, Time::index)..=depth).rev().find_map(|at| it.explain(property, at))
        });
        let named = Vec::from_iter(
            explanation.iter().flat_map(|it| &it.signals).map(|row| row.name.clone()),
        );
        let never = never(property, &named);
        aids.never = never.clone().unwrap_or_default();
        for name in explanation.iter().map(|_| aig.property_name(property)).chain(named) {
            aids.signals.extend((!aids.signals.contains(&name)).then_some(name));
        }
        failures.push((property, Failure { rests_on, explanation, never }));
    }
    aids.test_bench = playback
        .filter(|_| wants_test_bench && start.is_none())
        .map(|it| it.test_bench(run.inputs.len() - 1));
    (failures, aids)
}

/// Each property that fails on the run, with the first step in which it does.
pub fn first_failures(aig: &Aig, run: &Run) -> Vec<(usize, usize)> {
    let (mut intact, mut replay) = (Vec::from_iter(0..aig.bads.len()), Replay::new(aig, run));
    let mut failures = Vec::new();
    for step in 0..run.inputs.len() {
        replay.advance();
        failures.extend(
            intact.extract_if(.., |&mut it| replay.value(aig.bads[it])).map(|it| (it, step)),
        );
    }
    failures
}

/// A sentence on the signals that keep their values all through a lasso's loop: those that are named,
/// or else the bits nearest to the property.
pub fn never_in_loop(
    aig: &Aig,
    property: usize,
    (run, start): (&Run, Time),
    named: &[String],
) -> String {
    let distances = distances(aig, &aig.recurring(property).unwrap_or_default());
    let rank = |signal: &Signal| match named {
        [] => signal.bits.iter().filter_map(|lit| distances[lit.var()]).min(),
        _ => named.iter().position(|name| name == signal.declared().0),
    };
    let is_own = |it: &Signal| it.section < Section::Bad && !it.name.starts_with('$');
    let ranked = |signal: Signal| Some((rank(&signal)?, signal, Vec::new()));
    let mut steady = Vec::from_iter(signals(aig).into_iter().filter(is_own).filter_map(ranked));
    let mut replay = Replay::new(aig, run);
    for time in (0..run.inputs.len()).map(Time::at) {
        if replay.advance() && time >= start {
            steady.retain_mut(|(_, signal, shown)| !replay.update(signal, shown) || time == start);
        }
    }
    steady.sort_by_key(|it| it.0);
    let words = |(_, signal, shown): &(_, Signal, Vec<bool>)| {
        format!("{} stays {}", signal.declared().0, number(shown))
    };
    match Vec::from_iter(steady.iter().take(MOST_STEADY).map(words)).join(", ") {
        list if list.is_empty() => "What it waits for never comes in the loop.".into(),
        list => format!("What it waits for never comes: in the loop, {list}."),
    }
}

/// By variable: how many gates and latches lie between it and the roots.
fn distances(aig: &Aig, roots: &[AigerLit]) -> Vec<Option<usize>> {
    let mut reads = vec![[AigerLit::FALSE; 2]; aig.max_var + 1];
    aig.gates.iter().for_each(|gate| reads[gate.lit.var()] = gate.fan_ins);
    aig.latches.iter().for_each(|latch| reads[latch.lit.var()] = [latch.next; 2]);
    let mut distances = vec![None; aig.max_var + 1];
    let mut pending = VecDeque::from_iter(roots.iter().map(|&root| (root, 0)));
    while let Some((lit, distance)) = pending.pop_front() {
        if !lit.is_constant() && distances[lit.var()].is_none() {
            distances[lit.var()] = Some(distance);
            pending.extend(reads[lit.var()].map(|read| (read, distance + 1)));
        }
    }
    distances
}
