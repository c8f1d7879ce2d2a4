//! A circuit must be able to do what Icarus Verilog does with the design.

use std::collections::HashMap;

use crr_tests::sandbox::{Sandbox, installed, slang_yosys};

use crate::{
    choices::{Choices, seeds},
    designs::{Design, INPUT_WIDTH, Style, design},
    runs::{Circuit, Stimulus},
};

const BATCH: usize = 20;
const TYPES: &str = "typedef logic [7:0] wide_t; typedef logic signed [2:0] narrow_t;\n";
const CONTROLS: [&str; 5] = ["clk", "other", "go", "gate", "rst"];

#[test]
fn random_designs_can_do_what_the_simulator_does() {
    if let Some(yosys) = slang_yosys().filter(|_| installed(&["iverilog", "vvp"])) {
        compare_all(yosys, true);
    }
}

#[test]
fn so_can_those_that_yosys_reads_alone() {
    if installed(&["yosys", "iverilog", "vvp"]) {
        compare_all("yosys", false);
    }
}

fn compare_all(yosys: &str, is_modern: bool) {
    let mut unsimulated = 0;
    for batch in Vec::from_iter(seeds(120)).chunks(BATCH) {
        let style = Style { is_modern, has_several_clocks: batch[0] / BATCH as u64 % 3 == 2 };
        let stimulus = stimulus(batch[0], style);
        let mut all: Vec<_> = batch.iter().map(|&seed| Choices::seeded(seed)).collect();
        let designs: Vec<_> = all.iter_mut().map(|choices| design(choices, style)).collect();
        let Err(first) = compare(yosys, &designs, &stimulus, style) else { continue };
        let fault =
            |design: &Design| compare(yosys, std::slice::from_ref(design), &stimulus, style).err();
        let faults = designs.iter().enumerate().filter_map(|(at, it)| Some((at, fault(it)?)));
        let (crashes, faults): (Vec<_>, Vec<_>) =
            faults.partition(|(_, cause)| cause.starts_with("Icarus"));
        assert!(
            !crashes.is_empty() || !faults.is_empty(),
            "seeds {batch:?} fail only together: {first}"
        );
        unsimulated += crashes.len();
        let Some((at, cause)) = faults.into_iter().next() else { continue };
        let is_alike =
            |design: &Design| fault(design).is_some_and(|other| other[..8] == cause[..8]);
        let small = all.remove(at).shrunk(|choices| design(choices, style), is_alike);
        panic!("seed {}: {}\nmodule m{}", batch[at], fault(&small).unwrap(), small.text);
    }
    let all = seeds(120).count();
    println!("{} designs agree, and Icarus fails on {unsimulated} more", all - unsimulated);
    assert!(unsimulated <= all / 100);
}

fn stimulus(seed: u64, style: Style) -> Stimulus {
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
    yosys: &str,
    designs: &[Design],
    stimulus: &Stimulus,
    style: Style,
) -> Result<(), String> {
    let (mut modules, mut instances, mut width) = (String::from(TYPES), String::new(), 0);
    for (at, design) in designs.iter().enumerate() {
        modules += &format!("module part{at}{}", design.text);
        instances += &format!(
            "part{at} u{at}(clk, other, go, gate, rst, d0, d1, d2, o[{}:{width}]);\n",
            width + design.width - 1
        );
        width += design.width;
    }
    let shown = simulate(&modules, &instances, width, stimulus, style)?;
    let second_clock = if style.has_several_clocks {
        "reg n; always @(negedge clk) n <= other; always @(posedge clk) cover (n);"
    } else {
        ""
    };
    let top = format!(
        "{modules}module top(input clk, other, go, gate, rst, input [{}:0] d0, d1, d2);\nwire [{}:0] o;\n{instances}{second_clock}\n\
         integer i; always @* for (i = 0; i < {width}; i = i + 1) begin\nassert (o[i]);\nassert (!o[i]);\nend\nendmodule\n",
        INPUT_WIDTH - 1,
        width - 1
    );
    let circuit = Circuit::of(yosys, &top).map_err(|cause| format!("refused: {cause}"))?;
    let mut first = 0;
    for design in designs {
        let (mut runs, mut simulated) = (circuit.runs(stimulus), Vec::new());
        for (frame, line) in shown.lines().enumerate() {
            // Both assertions fail on an `x`.
            for (at, digit) in line.chars().rev().enumerate().skip(first).take(design.width) {
                let bads = [(at, digit != '1'), (width + at, digit != '0')];
                simulated.extend(
                    bads.map(|(bad, fails)| runs.at(frame, circuit.aig.bads[bad]) ^ !fails),
                );
            }
            if !runs.allows(&simulated) {
                return Err(format!("no run has what is simulated in frame {frame} of\n{shown}"));
            }
        }
        if design.is_clean && simulated.iter().any(|&lit| runs.allows(&[!lit])) {
            return Err(format!("another run exists of\n{}than\n{shown}", design.text));
        }
        first += design.width;
    }
    Ok(())
}

/// The output in each frame, a line each.
fn simulate(
    modules: &str,
    instances: &str,
    width: usize,
    stimulus: &Stimulus,
    style: Style,
) -> Result<String, String> {
    let mut steps = String::new();
    for (frame, values) in stimulus.iter().enumerate() {
        let digit = |name: &str| u8::from(values[name]);
        let data: String = (0..3 * INPUT_WIDTH)
            .rev()
            .map(|at| digit(&format!("d{}[{}]", at / INPUT_WIDTH, at % INPUT_WIDTH)).to_string())
            .collect();
        let inputs =
            format!("{{go, rst, d2, d1, d0}} <= 20'b{}{}{data};", digit("go"), digit("rst"));
        // A latch closes before its data change, and opens after, or the simulator would have a race.
        let close = format!("gate = gate & {};", digit("gate"));
        steps += &match style.has_several_clocks {
            true => format!(
                "#1 {{clk, other}} = 2'b{}{}; #1 {close} #1 {inputs}",
                digit("clk"),
                digit("other")
            ),
            false => format!("#1 clk = 0; {close} #1 clk = {}; {inputs}", u8::from(frame > 0)),
        };
        steps += &format!(" #1 gate = {}; #1 $display(\"%b\", o);\n", digit("gate"));
    }
    let sandbox = Sandbox::with(&[]);
    let signals = format!(
        "reg clk = 0, other = 0, go = 0, gate = 0, rst = 0; reg [{}:0] d0, d1, d2; wire [{}:0] o;",
        INPUT_WIDTH - 1,
        width - 1
    );
    sandbox.write(
        "bench.sv",
        format!(
            "{modules}module bench; {signals}\n{instances}initial begin\n{steps}end\nendmodule\n"
        ),
    );
    let output = sandbox
        .command("iverilog -g2012 -gstrict-expr-width bench.sv && vvp -n a.out")
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    let is_whole = output.status.success() && printed.lines().count() == stimulus.len();
    is_whole
        .then_some(printed)
        .ok_or_else(|| format!("Icarus failed: {}", String::from_utf8_lossy(&output.stderr)))
}
