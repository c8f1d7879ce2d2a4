//! Compares two circuits that make their free choices in different ways.

use std::collections::HashMap;

use crr_formats::{
    aiger::{Aig, AigerLit, Section},
    bits::{Bits, Run},
    waveform::Replay,
};
use varisat::{ExtendFormula, Lit, Solver};

const SAMPLES: usize = 24;

/// Each can follow random runs of the other: with the same named inputs, its properties and
/// constraints can have the same values in every frame.
#[track_caller]
pub fn assert_same_runs(one: &Aig, other: &Aig, frames: usize, what: &str) {
    let [one, other] = [one, other].map(|aig| aig.expanded().unwrap());
    assert_eq!(observed(&one).len(), observed(&other).len(), "{what}");
    assert!(follows(&one, &other, frames), "the first lacks a run of the second:\n{what}");
    assert!(follows(&other, &one, frames), "the second lacks a run of the first:\n{what}");
}

fn observed(aig: &Aig) -> Vec<AigerLit> {
    [aig.properties(), &aig.constraints, &aig.justice.concat(), &aig.fairness].concat()
}

fn named_inputs(aig: &Aig) -> HashMap<String, AigerLit> {
    let named = aig.inputs.iter().enumerate().map(|(at, &lit)| (aig.name(Section::Input, at), lit));
    named.filter(|(name, _)| !name.starts_with('$')).collect()
}

pub fn follows(follower: &Aig, leader: &Aig, frames: usize) -> bool {
    let (mut solver, unrolled) = unroll(follower, frames);
    let own = named_inputs(follower);
    let inputs = named_inputs(leader).into_iter();
    let inputs = inputs.filter_map(|(name, lit)| Some((*own.get(&name)?, lit)));
    let pairs = Vec::from_iter(inputs.chain(observed(follower).into_iter().zip(observed(leader))));
    let mut random = fastrand::Rng::with_seed(1);
    (0..SAMPLES).all(|_| {
        let run = random_run(leader, frames, &mut random);
        let (mut replay, mut assumed) = (Replay::new(leader, &run), Vec::new());
        for frame in &unrolled {
            replay.advance();
            assumed
                .extend(pairs.iter().map(|&(own, its)| at(frame, own.having(replay.value(its)))));
        }
        solver.assume(&assumed);
        solver.solve().unwrap()
    })
}

/// Some inputs are mostly 0 and some mostly 1, so that resets end and addresses meet.
fn random_run(aig: &Aig, frames: usize, random: &mut fastrand::Rng) -> Run {
    let odds = Vec::from_iter(aig.inputs.iter().map(|_| [1, 4, 4, 7][random.usize(..4)]));
    let frame = |_| Bits::from_iter(odds.iter().map(|&odds| random.u8(..8) < odds));
    let inputs = (0..frames).map(frame).collect();
    let mut run = Run { state: aig.latches.iter().map(|_| random.bool()).collect(), inputs };
    // Resets are acyclic, so this settles.
    loop {
        let mut first = Replay::new(aig, &run);
        first.advance();
        let reset = aig.latches.iter().map(|latch| first.value(latch.reset)).collect();
        if std::mem::replace(&mut run.state, reset) == run.state {
            return run;
        }
    }
}

fn at(frame: &[Lit], lit: AigerLit) -> Lit {
    frame[lit.var()] ^ lit.is_negated()
}

fn unroll(aig: &Aig, frames: usize) -> (Solver<'static>, Vec<Vec<Lit>>) {
    let (mut solver, mut unrolled) = (Solver::new(), Vec::<Vec<Lit>>::new());
    for _ in 0..frames {
        let frame = Vec::from_iter((0..=aig.max_var).map(|_| solver.new_lit()));
        solver.add_clause(&[!frame[0]]);
        for gate in &aig.gates {
            let [own, one, other] =
                [gate.lit, gate.fan_ins[0], gate.fan_ins[1]].map(|it| at(&frame, it));
            solver.add_clause(&[!own, one]);
            solver.add_clause(&[!own, other]);
            solver.add_clause(&[own, !one, !other]);
        }
        for latch in &aig.latches {
            let own = at(&frame, latch.lit);
            let value =
                unrolled.last().map_or(at(&frame, latch.reset), |last| at(last, latch.next));
            solver.add_clause(&[!own, value]);
            solver.add_clause(&[own, !value]);
        }
        unrolled.push(frame);
    }
    (solver, unrolled)
}
