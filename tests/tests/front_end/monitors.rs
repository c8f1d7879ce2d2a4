//! A random assertion must fail first in the very cycle that Annex F gives.

use crr_formats::aiger::Section;

use crate::{
    annex_f::{Values, first_failure},
    assertions::{Case, case},
    choices::{Choices, seeds},
    runs::{Circuit, Stimulus},
};

const BATCH: usize = 50;
const TRACES: usize = 6;
const CYCLES: usize = 10;

#[test]
fn random_assertions_fail_when_annex_f_says() {
    let (mut compared, mut failing) = (0, 0);
    for batch in Vec::from_iter(seeds(300)).chunks(BATCH) {
        let mut all: Vec<_> = batch.iter().map(|&seed| Choices::seeded(seed)).collect();
        let cases: Vec<_> = all.iter_mut().map(case).collect();
        match compare(cases.iter().collect(), batch[0]) {
            Ok((cases, failed)) => (compared, failing) = (compared + cases, failing + failed),
            Err(first) => {
                let fault = |case: &Case| compare(vec![case], batch[0]).err();
                let at = cases.iter().position(|case| fault(case).is_some()).expect(&first);
                let small = all.remove(at).shrunk(case, |case| fault(case).is_some());
                panic!(
                    "seed {}: {} {}\n{}",
                    batch[at],
                    small.declarations,
                    small.property.0,
                    fault(&small).unwrap()
                );
            }
        }
    }
    println!("{compared} assertions compared, {failing} of which failed on some trace");
    assert!(10 * compared >= 9 * seeds(300).count() && 2 * failing > compared);
}

/// Takes the illegal ones out. Each of the others is asserted and assumed in a block `gPOSITION`.
pub fn circuit_of(cases: &mut Vec<&Case>, more: &str) -> Result<Circuit, String> {
    loop {
        let line = |(at, Case { declarations, property, has_local }): (usize, &&Case)| {
            let (local, assumption) =
                if *has_local { ("logic [1:0] v;", "") } else { ("", "q: assume property (p);") };
            let property =
                format!("property p; {local} disable iff (r) {}; endproperty", property.0);
            format!(
                "if (1) begin : g{at} {declarations} {property} x: assert property (p); {assumption} end\n"
            )
        };
        let lines: String = cases.iter().enumerate().map(line).collect();
        let header = "module top(input clk, r, a, b, c, input [1:0] d); default clocking @(posedge clk); endclocking";
        let cause = match Circuit::of(&format!(
            "{header} always @* assert (r || !r); {more}\n{lines}endmodule\n"
        )) {
            Ok(circuit) => return Ok(circuit),
            Err(cause) => cause,
        };
        // The standard forbids some sequences that can never match.
        let line =
            |text: &str| text.split_once("top.sv:")?.1.split_once(':')?.0.parse::<usize>().ok();
        let illegal = cause
            .lines()
            .filter(|text| text.contains("empty match") || text.contains("never be matched"))
            .find_map(line);
        cases.remove(illegal.ok_or(cause)? - 2);
    }
}

/// How many were legal, and how many of those failed on some trace.
fn compare(mut cases: Vec<&Case>, seed: u64) -> Result<(usize, usize), String> {
    let circuit = circuit_of(&mut cases, "")?;
    let (aig, mut random) = (&circuit.aig, fastrand::Rng::with_seed(seed));
    let mut has_failed = vec![false; cases.len()];
    for bias in 0..TRACES {
        let trace: Vec<Values> = (0..CYCLES)
            .map(|_| (0..bias % 3).fold(random.u8(..32), |bits, _| bits | random.u8(..8)))
            .collect();
        let is_disabled: Vec<_> =
            (0..CYCLES).map(|cycle| cycle < 2 || random.u8(..12) == 0).collect();
        let frame = |(values, &r): (&Values, &bool)| {
            let bits = ["a", "b", "c", "d[0]", "d[1]"]
                .into_iter()
                .enumerate()
                .map(|(at, name)| (name.into(), values >> at & 1 == 1));
            bits.chain([("r".into(), r)]).collect()
        };
        let stimulus: Stimulus = trace.iter().zip(&is_disabled).map(frame).collect();
        for (at, case) in cases.iter().enumerate() {
            let (expected, mut runs) =
                (first_failure(&trace, &is_disabled, &case.property.1), circuit.runs(&stimulus));
            let own = |section, lits: &[_]| {
                (0..lits.len())
                    .find(|&it| aig.name(section, it).starts_with(&format!("g{at}.")))
                    .map(|it| lits[it])
            };
            let asserted = own(Section::Bad, &aig.bads).and_then(|bad| {
                (0..CYCLES).find(|&cycle| {
                    let fails = runs.at(cycle, bad);
                    runs.allows(&[fails])
                })
            });
            let assumed = own(Section::Constraint, &aig.constraints).and_then(|constraint| {
                let holds: Vec<_> = (0..CYCLES).map(|cycle| runs.at(cycle, constraint)).collect();
                (0..CYCLES).find(|&cycle| !runs.allows(&holds[..=cycle]))
            });
            if asserted != expected || (assumed != expected && !case.has_local) {
                return Err(format!(
                    "on {trace:?}, disabled at {is_disabled:?}: {expected:?}, but {asserted:?} asserted and {assumed:?} assumed"
                ));
            }
            has_failed[at] |= expected.is_some();
        }
    }
    Ok((cases.len(), has_failed.iter().filter(|&&it| it).count()))
}
