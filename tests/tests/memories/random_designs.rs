//! Random uses of arrays, with ports and with latches.

use fastrand::Rng;

use crate::{
    seeds,
    verilog::{compared, design},
};

struct Generator {
    random: Rng,
    /// How many indices `m` takes.
    dimensions: usize,
}

impl Generator {
    fn pick<'t>(&mut self, options: &[&'t str]) -> &'t str {
        options[self.random.usize(..options.len())]
    }

    fn word(&mut self, is_read: bool) -> String {
        let dimensions = self.dimensions;
        let index = |_| match self.random.u8(..24) {
            0 if is_read => "[{a[0], 1'bx}]".into(),
            1 if is_read => format!("[{}]", self.word(true)),
            _ => format!(
                "[{}]",
                self.pick(&["a", "a", "b", "b", "c", "e", "0", "2", "a + 1", "$signed(c)"])
            ),
        };
        format!("m{}", String::from_iter((0..dimensions).map(index)))
    }

    fn value(&mut self) -> String {
        match self.random.u8(..12) {
            0..3 => self.word(true),
            3 => format!("(f ? d : {})", self.pick(&["2'bx1", "2'bz", "2'b10"])),
            _ => self.pick(&["d", "d", "~d", "c", "2'd0", "2'd3"]).into(),
        }
    }

    fn sweep(&mut self, assign: &str, value: &str) -> String {
        let (indices, part) = (["[i]", "[i][j]"][self.dimensions - 1], self.pick(&["", "", "[0]"]));
        let inner = if self.dimensions == 2 { "for (int j = 0; j < 2; j++)" } else { "" };
        let head = self.pick(&[
            "for (int i = $low(m); i <= $high(m); i++)",
            "for (int i = $high(m); i >= $low(m); i--)",
            "for (int i = 0; i < 2; i++)",
            "foreach (m[i])",
        ]);
        format!("{head} {inner} m{indices}{part} {assign} {value};")
    }

    fn statement(&mut self, assign: &str, depth: u32) -> String {
        let condition = self.pick(&["e", "f", "!e", "rst", "a == b", "q[0]"]);
        match self.random.u8(..10) {
            0 | 1 if depth > 0 => format!(
                "begin {} {} end",
                self.statement(assign, depth - 1),
                self.statement(assign, depth - 1)
            ),
            2 if depth > 0 => format!(
                "if ({condition}) begin {} end else {}",
                self.statement(assign, depth - 1),
                self.statement(assign, depth - 1)
            ),
            3 => {
                let value = self.pick(&["0", "d", "i", "'x"]);
                format!("if ({condition}) {}", self.sweep(assign, value))
            }
            4 => format!(
                "begin assert ({} != d); {} {assign} {}; end",
                self.word(true),
                self.word(false),
                self.value()
            ),
            _ => {
                let part = self.pick(&["", "", "", "[0]", "[f]", "[c +: 2]"]);
                format!("if ({condition}) {}{part} {assign} {};", self.word(false), self.value())
            }
        }
    }

    fn procedure(&mut self, clock: &str) -> String {
        let assign = self.pick(&["<=", "<=", "<=", "<=", "="]);
        let body = self.statement(assign, 2);
        match self.random.u8(..6) {
            0 => format!(
                "always @({clock}, posedge rst) if (rst) begin {} end else {body}",
                self.sweep(assign, "1")
            ),
            _ => format!("always @({clock}) {body}"),
        }
    }
}

fn random_design(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let mut it = Generator { dimensions: if random.u8(..4) == 0 { 2 } else { 1 }, random };
    let (kind, range) =
        (it.pick(&["logic", "logic", "bit"]), it.pick(&["[4]", "[4]", "[3]", "[3:1]", "[-1:1]"]));
    let (inner, first) =
        (["", "[2]"][it.dimensions - 1], it.pick(&["", "", "", " = '{default: 1}"]));
    let mut lines = vec![format!("{kind} [1:0] m {range}{inner}{first};")];
    if it.random.bool() {
        let value = it.pick(&["0", "2", "i", "2'bx1"]);
        lines.push(format!(
            "initial begin {} m[1]{} = 3; end",
            it.sweep("=", value),
            ["", "[0]"][it.dimensions - 1]
        ));
    }
    let clocks =
        ["posedge clk", it.pick(&["posedge clk", "posedge clk", "negedge clk", "posedge other"])];
    for clock in &clocks[..it.random.usize(1..3)] {
        lines.push(it.procedure(clock));
    }
    let (read, clock) = (it.word(true), it.pick(&clocks));
    lines.push(match it.random.u8(..4) {
        0 => format!("always @({clock}) q <= {read};"),
        // Before the first tick, a constant index out of range is folded in more cases with ports.
        1 => {
            let indices = String::from_iter((0..it.dimensions).map(|_| it.pick(&["[1]", "[b]"])));
            format!("always @({clock}) q <= $past(m{indices});")
        }
        _ => format!("assign q = {read};"),
    });
    lines.push(format!("assert property (@({clock}) {} == d);", it.word(true)));
    design(&lines.join("\n"))
}

#[test]
fn random_designs_have_the_same_runs_both_ways() {
    let kept =
        seeds(60).filter(|&seed| !compared(&random_design(seed)).memories.is_empty()).count();
    assert!(2 * kept > seeds(60).count(), "only {kept} kept their memories");
}
