//! A circuit must be able to do what Icarus Verilog and Verilator do with the design.

use std::collections::{BTreeSet, HashMap};

use crr_tests::sandbox::installed;

use crate::{
    choices::{Choices, seeds},
    designs::{Design, INPUT_WIDTH, Style, TYPES, design},
    runs::{Circuit, Stimulus},
    simulators::{Bench, Trace},
};

const CONTROLS: [&str; 5] = ["clk", "other", "go", "gate", "rst"];
const CASES: u64 = 200;
/// So many designs share a build and a stimulus.
const BATCH: u64 = 100;

#[test]
fn random_designs_can_do_what_icarus_does() {
    if let Some(bench) = Bench::icarus() {
        compare_all(&bench, true);
    }
}

#[test]
fn so_can_those_that_yosys_reads() {
    if let Some(bench) = Bench::icarus().filter(|_| installed(&["yosys"])) {
        compare_all(&bench, false);
    }
}

#[test]
fn random_designs_do_what_verilator_does() {
    if let Some(bench) = Bench::verilator() {
        compare_all(&bench, true);
    }
}

fn compare_all(bench: &Bench, is_modern: bool) {
    let (mut agreed, mut unsimulated, mut unset, mut wrong) = (0, 0, 0, Vec::new());
    let mut style =
        Style { is_modern, has_several_clocks: false, simulator: Some(bench.simulator) };
    let mut unused: BTreeSet<_> = style.constructs().collect();
    for batch in Vec::from_iter(seeds(CASES)).chunk_by(|one, other| one / BATCH == other / BATCH) {
        style.has_several_clocks = batch[0] / BATCH % 2 == 1;
        let stimulus = stimulus(batch[0] / BATCH, style);
        let traces =
            |designs: &[&Design]| bench.traces(designs, &stimulus, style.has_several_clocks);
        let mut all: Vec<_> = batch.iter().map(|&seed| Choices::seeded(seed)).collect();
        let designs: Vec<_> = all.iter_mut().map(|choices| design(choices, style)).collect();
        for (at, trace) in traces(&Vec::from_iter(&designs)).into_iter().enumerate() {
            let (seed, whole) = (batch[at], &designs[at]);
            let trace = match trace {
                Ok(trace) => trace,
                Err(cause) => {
                    println!("seed {seed}: not simulated: {cause}\n{}", whole.text);
                    unsimulated += 1;
                    continue;
                }
            };
            let Err(cause) = compare(whole, &trace, &stimulus, style) else {
                unused.retain(|construct| !whole.constructs.contains(construct));
                agreed += 1;
                continue;
            };
            // By a convention of docs/verilog.md, a first value of `x` is some 0 or 1.
            if let ["no", "run", "has", name, "=", digits, "in", "frame", "0,", ..] =
                *Vec::from_iter(cause.split(' '))
                && digits.contains('x')
                && whole.text.contains(&format!("initial begin : {name}_start"))
            {
                unset += 1;
                continue;
            }
            println!("seed {seed}: {cause}\n{}", whole.text);
            wrong.push(seed);
            if wrong.len() == 1 {
                let fault = |design: &Design| {
                    compare(design, &traces(&[design]).remove(0).ok()?, &stimulus, style).err()
                };
                let is_alike =
                    |design: &Design| fault(design).is_some_and(|it| it[..8] == cause[..8]);
                let small = all[at].clone().shrunk(|choices| design(choices, style), is_alike);
                println!(
                    "seed {seed}, shrunk: {}\n{}",
                    fault(&small).unwrap_or_default(),
                    small.text
                );
            }
        }
    }
    println!(
        "{agreed} designs agree with {:?}, which fails on {unsimulated} more. {unset} start with x",
        bench.simulator
    );
    assert!(wrong.is_empty(), "these seeds disagree: {wrong:?}");
    assert!(unsimulated + unset <= agreed / 50, "too few designs were simulated");
    assert!(unused.is_empty() || agreed < CASES * 9 / 10, "no design had {unused:?}");
}

pub fn stimulus(seed: u64, style: Style) -> Stimulus {
    let mut random = fastrand::Rng::with_seed(seed);
    let frame = |frame| {
        // No edge counts until the simulator's clocks have a value.
        let controls = [random.bool(), random.bool(), true, random.bool(), random.u8(..6) == 0];
        let controls = CONTROLS
            .into_iter()
            .zip(controls)
            .map(|(name, value)| (name.into(), value && frame > 0));
        let bits =
            (0..3 * INPUT_WIDTH).map(|at| format!("d{}[{}]", at / INPUT_WIDTH, at % INPUT_WIDTH));
        controls.chain(bits.map(|name| (name, random.bool()))).collect::<HashMap<_, _>>()
    };
    (0..if style.has_several_clocks { 16 } else { 8 }).map(frame).collect()
}

fn compare(
    design: &Design,
    trace: &Trace,
    stimulus: &Stimulus,
    style: Style,
) -> Result<(), String> {
    let (members, width) = (design.text.strip_suffix("endmodule\n").unwrap(), design.width());
    let source = format!(
        "{TYPES}{members}integer i; always @* for (i = 0; i < {width}; i = i + 1) begin\n\
         assert (o[i]);\nassert (!o[i]);\nend\nendmodule\n"
    );
    let circuit =
        if style.is_modern { Circuit::of(&source) } else { Circuit::through_yosys(&source) }?;
    let (mut runs, mut simulated) = (circuit.runs(stimulus), Vec::new());
    for (frame, line) in trace.iter().enumerate() {
        let mut first = 0;
        for (name, length) in &design.shown {
            let (digits, mut lits) = (&line[first..first + length], Vec::new());
            for (at, digit) in (0..width - first).rev().zip(digits.chars()) {
                // Both assertions fail on an `x`.
                let bads = [(at, digit != '1'), (width + at, digit != '0')];
                lits.extend(
                    bads.map(|(bad, fails)| runs.at(frame, circuit.aig.bads[bad]) ^ !fails),
                );
            }
            let place = || {
                let inputs = (0..3).map(|input| {
                    let bit =
                        |at| if stimulus[frame][&format!("d{input}[{at}]")] { '1' } else { '0' };
                    (0..INPUT_WIDTH).rev().map(bit).collect::<String>()
                });
                format!(
                    "{name} = {digits} in frame {frame}, where d0 to d2 are {:?}",
                    Vec::from_iter(inputs)
                )
            };
            simulated.extend(&lits);
            if !runs.allows(&simulated) {
                return Err(format!("no run has {}", place()));
            }
            if design.is_deterministic && lits.iter().any(|&lit| runs.allows(&[!lit])) {
                return Err(format!("some run lacks {}", place()));
            }
            first += length;
        }
    }
    Ok(())
}
