//! Runs many random designs in one build of Icarus Verilog or Verilator.

use crr_tests::sandbox::{Sandbox, installed};

use crate::{
    designs::{Design, INPUT_WIDTH, Simulator, TYPES},
    runs::Stimulus,
};

/// The output of a design in each frame.
pub type Trace = Vec<String>;

/// Keeps Verilator's run-time library from one build to the next.
pub struct Bench {
    pub simulator: Simulator,
    sandbox: Sandbox,
}

const MAIN: &str = "#include \"Vbench.h\"
double sc_time_stamp() { return 0; }
int main() {
  Vbench bench;
  for (bench.tick = 0; !Verilated::gotFinish(); bench.tick ^= 1) bench.eval();
}
";

/// One unoptimised translation unit, with a library that is compiled once: `--binary` does neither.
const COMPILE: &str = "include=$(verilator --getenv VERILATOR_ROOT)/include
    compile=\"g++ -std=c++17 -w -I$include -I$include/vltstd\"";

impl Bench {
    pub fn icarus() -> Option<Self> {
        let sandbox = installed(&["iverilog", "vvp"]).then(|| Sandbox::with(&[]))?;
        let version = version(&sandbox, "iverilog -V") / 1000;
        Some(Self { simulator: Simulator::Icarus(version), sandbox })
    }

    pub fn verilator() -> Option<Self> {
        let sandbox = installed(&["verilator", "g++"]).then(|| Sandbox::with(&[]))?;
        sandbox.write("main.cpp", MAIN);
        sandbox.write(
            "library.cpp",
            "#include \"verilated.cpp\"\n#include \"verilated_threads.cpp\"\n",
        );
        sandbox.run(0, &format!("{COMPILE}; $compile -c library.cpp"));
        Some(Self {
            simulator: Simulator::Verilator(version(&sandbox, "verilator --version")),
            sandbox,
        })
    }

    /// For each design its trace, or how the simulator failed on it.
    pub fn traces(
        &self,
        designs: &[&Design],
        stimulus: &Stimulus,
        has_several_clocks: bool,
    ) -> Vec<Result<Trace, String>> {
        match self.simulate(designs, &steps(stimulus, has_several_clocks)) {
            Ok(lines) if lines.len() == designs.len() * stimulus.len() => (0..designs.len())
                .map(|at| Ok(lines[at..].iter().step_by(designs.len()).cloned().collect()))
                .collect(),
            failed if designs.len() == 1 => vec![Err(failed.err().unwrap_or("it stopped".into()))],
            _ => designs
                .chunks(designs.len().div_ceil(2))
                .flat_map(|half| self.traces(half, stimulus, has_several_clocks))
                .collect(),
        }
    }

    fn simulate(&self, designs: &[&Design], steps: &[String]) -> Result<Vec<String>, String> {
        let (mut modules, mut show) = (String::from(TYPES), String::new());
        let mut members = format!(
            "reg clk = 0, other = 0, go = 0, gate = 0, rst = 0; reg [{}:0] d0, d1, d2;\n",
            INPUT_WIDTH - 1
        );
        for (at, design) in designs.iter().enumerate() {
            modules += &design.text.replace("top", &format!("part{at}"));
            members += &format!(
                "wire [{}:0] o{at}; part{at} u{at}(clk, other, go, gate, rst, d0, d1, d2, o{at});\n",
                design.width() - 1
            );
            show += &format!("$display(\"o %b\", o{at});\n");
        }
        let cases: String = steps
            .iter()
            .enumerate()
            .map(|(at, step)| format!("{at}: begin {step} end\n"))
            .collect();
        let (ports, script) = match self.simulator {
            Simulator::Icarus(_) => (
                "; reg tick = 0; always #1 tick = !tick;",
                "iverilog -g2012 -gstrict-expr-width bench.sv && vvp -n a.out".into(),
            ),
            Simulator::Verilator(_) => (
                "(input tick);",
                format!(
                    "{COMPILE}; rm -rf obj_dir
                    verilator --cc -O0 -finline -Wno-fatal -Wno-lint -Wno-style --top-module bench bench.sv &&
                    cat main.cpp obj_dir/*.cpp > all.cpp &&
                    $compile -Iobj_dir all.cpp library.o -pthread && ./a.out"
                ),
            ),
        };
        self.sandbox.write(
            "bench.sv",
            format!(
                "{modules}module bench{ports}\n{members}integer step = 0; reg show = 0;\n\
                 always @(posedge show) begin\n{show}end\n\
                 always @(posedge tick) begin show = 0; case (step)\n{cases}\
                 default: $finish; endcase step = step + 1; end\nendmodule\n"
            ),
        );
        let output = self.sandbox.command(&script).output().unwrap();
        if !output.status.success() {
            let printed = String::from_utf8_lossy(&output.stderr);
            let is_error =
                |line: &&str| ["rror", "sorry", "ssert"].iter().any(|it| line.contains(it));
            return Err(printed.lines().find(is_error).unwrap_or(&printed).into());
        }
        let printed = String::from_utf8_lossy(&output.stdout);
        Ok(printed.lines().filter_map(|line| line.strip_prefix("o ")).map(String::from).collect())
    }
}

/// In thousandths.
fn version(sandbox: &Sandbox, command: &str) -> u32 {
    let printed = sandbox.run(0, command).stdout;
    let number = printed.split_whitespace().find_map(|word| word.parse::<f64>().ok());
    (number.expect(&printed) * 1000.0).round() as u32
}

/// The statements that apply a stimulus, each in a time step of its own.
fn steps(stimulus: &Stimulus, has_several_clocks: bool) -> Vec<String> {
    let mut steps = Vec::new();
    for (frame, values) in stimulus.iter().enumerate() {
        let digit = |name: &str| u8::from(values[name]);
        let data: String = (0..3 * INPUT_WIDTH)
            .rev()
            .map(|at| digit(&format!("d{}[{}]", at / INPUT_WIDTH, at % INPUT_WIDTH)).to_string())
            .collect();
        // A latch closes before its data change, and opens after, or the simulator would have a race.
        let close = format!("gate = gate & {};", digit("gate"));
        steps.extend(match has_several_clocks {
            true => [format!("{{clk, other}} = 2'b{}{};", digit("clk"), digit("other")), close],
            false => [format!("clk = 0; {close}"), format!("clk = {};", u8::from(frame > 0))],
        });
        steps.extend([
            format!("{{go, rst, d2, d1, d0}} = 20'b{}{}{data};", digit("go"), digit("rst")),
            format!("gate = {};", digit("gate")),
            "show = 1;".into(),
        ]);
    }
    steps
}
