//! A random assertion must fail on a lasso exactly if Annex F says so, and as an assumption must allow
//! the lasso exactly if it does not.

use std::{collections::HashMap, num::NonZeroUsize};

use crr_aig::{Gates, Rewrite};
use crr_formats::aiger::{Aig, AigerLit, Section};

use crate::{
    annex_f::{Lasso, Memory, Values, first_failure},
    assertions::{Case, endless_case},
    choices::{Choices, seeds},
    monitors::circuit_of,
};

const BATCH: usize = 50;
const LASSOS: usize = 3;
/// Two of these cycles give `$past` its values.
const STEM: usize = 5;

#[test]
fn random_liveness_assertions_fail_on_the_lassos_that_annex_f_says() {
    let mut counts = HashMap::<_, usize>::new();
    for batch in Vec::from_iter(seeds(150)).chunks(BATCH) {
        let all =
            Vec::from_iter(batch.iter().map(|&seed| endless_case(&mut Choices::seeded(seed))));
        let mut cases = Vec::from_iter(&all);
        let aig = circuit_of(&mut cases, "assert property (s_eventually r);").unwrap().aig;
        let mut random = fastrand::Rng::with_seed(batch[0]);
        for (at, case) in cases.into_iter().enumerate() {
            let own = |section, count| {
                (0..count).find(|&it| aig.name(section, it).contains(&format!("g{at}.")))
            };
            let places = [
                (Section::Bad, aig.bads.len()),
                (Section::Justice, aig.justice.len()),
                (Section::Constraint, aig.constraints.len()),
                (Section::Fairness, aig.fairness.len()),
            ];
            let places = places.map(|(section, count)| own(section, count));
            *counts.entry("with a justice property").or_default() +=
                usize::from(places[1].is_some());
            for bias in 0..LASSOS {
                let kind = compare(&aig, places, case, bias, &mut random);
                *counts.entry(kind).or_default() += 1;
            }
        }
    }
    println!("{counts:?}");
    assert!(
        ["holds", "fails", "fails only for ever"]
            .iter()
            .all(|kind| 20 * counts[kind] > seeds(150).count()),
        "{counts:?}"
    );
}

fn compare(
    aig: &Aig,
    [bad, justice, constraint, fair]: [Option<usize>; 4],
    case: &Case,
    bias: usize,
    random: &mut fastrand::Rng,
) -> &'static str {
    let length = STEM + random.usize(1..=3);
    let mut values = || match bias {
        0 => random.u8(..32),
        1 => random.u8(..32) | random.u8(..8),
        _ => random.u8(..32) & !random.u8(..8),
    };
    let trace: Vec<Values> = (0..length).map(|_| values()).collect();
    let disabled: Vec<_> =
        (0..length).map(|cycle| cycle < 2 || cycle < STEM && random.u8(..12) == 0).collect();
    let (memory, property) = (Memory::default(), &case.property.1);
    let word = Lasso::new(&trace, STEM, &memory);
    let mut starts = (0..length + 2).rev().take_while(|&it| disabled.get(it) != Some(&true));
    let expected = starts.any(|start| !word.holds(start, 0, property))
        || first_failure(&trace[..STEM], &disabled, property).is_some();

    let on_lasso = || on_lasso(aig, &trace, &disabled);
    let fails = |rewrite: Rewrite| {
        let mut options = crr::Options::default();
        (options.engine, options.jobs) = (crr::Engine::Pdr, NonZeroUsize::new(1));
        let proof = crr::prove(&rewrite.finish().unwrap().model, &options).unwrap();
        assert!(proof.decided);
        proof.counterexample.is_some()
    };
    let with_justice = |mut rewrite: Rewrite, lits| {
        rewrite.0.aig.justice.push(lits);
        fails(rewrite)
    };
    let is_finite = bad.is_some_and(|it| {
        let mut rewrite = on_lasso();
        rewrite.add_bad(aig.bads[it], "");
        fails(rewrite)
    });
    let asserted =
        is_finite || justice.is_some_and(|it| with_justice(on_lasso(), aig.justice[it].clone()));
    let mut assumption = on_lasso();
    assumption.0.aig.constraints.extend(constraint.map(|it| aig.constraints[it]));
    let is_excluded = case.has_local.then_some(expected);
    let assumed = is_excluded.unwrap_or_else(|| {
        !with_justice(assumption, Vec::from_iter(fair.map(|it| aig.fairness[it])))
    });
    assert_eq!(
        [asserted, assumed],
        [expected; 2],
        "{} on {trace:?}, disabled at {disabled:?}",
        case.property.0
    );
    [["holds"; 2], ["fails only for ever", "fails"]][usize::from(expected)][usize::from(is_finite)]
}

/// The circuit with no other constraint than that its inputs follow the lasso.
fn on_lasso(aig: &Aig, trace: &[Values], disabled: &[bool]) -> Rewrite {
    let mut rewrite = Rewrite::of(aig);
    rewrite.keep_constraints(&[]);
    let builder = &mut rewrite.0;
    let places = Vec::from_iter((0..trace.len()).map(|at| builder.latch(Some(at == 0))));
    for (at, &(_, latch)) in places.iter().enumerate() {
        let before = at.checked_sub(1).map_or(AigerLit::FALSE, |it| places[it].0);
        let next = if at == STEM { builder.or(before, places[trace.len() - 1].0) } else { before };
        builder.drive(latch, next);
    }
    for (bit, name) in ["a", "b", "c", "d[0]", "d[1]", "r"].into_iter().enumerate() {
        let input = (0..aig.inputs.len()).find(|&it| aig.name(Section::Input, it) == name).unwrap();
        let is_high =
            |&at: &usize| if name == "r" { disabled[at] } else { trace[at] >> bit & 1 == 1 };
        let value =
            builder.any(&Vec::from_iter((0..trace.len()).filter(is_high).map(|at| places[at].0)));
        let follows = !builder.xor(aig.inputs[input], value);
        builder.aig.constraints.push(follows);
    }
    rewrite
}
