//! Random designs, with much that is undefined or out of range.

mod expressions;
mod ports;
mod style;
mod subroutines;
mod types;

use std::{collections::BTreeSet, mem};

pub use style::{Construct, Simulator, Style};

use crate::choices::Choices;

/// The width of each of the three data inputs.
pub const INPUT_WIDTH: usize = 6;
/// What must come before the designs, once.
pub const TYPES: &str = "typedef logic [7:0] wide_t; typedef logic signed [2:0] narrow_t;\n";

pub struct Design {
    /// The module `top`, after those that it instantiates, whose names start with `top` too.
    pub text: String,
    /// The names and widths of the signals that make up the output `o`, from the left.
    pub shown: Vec<(String, usize)>,
    /// Whether the inputs leave its circuit only one run.
    pub is_deterministic: bool,
    pub constructs: BTreeSet<Construct>,
}

#[derive(Clone)]
struct Signal {
    name: String,
    left: i32,
    right: i32,
}

struct Maker<'a> {
    choices: &'a mut Choices,
    style: Style,
    /// Whether nothing in it may be undefined.
    is_clean: bool,
    is_deterministic: bool,
    constructs: BTreeSet<Construct>,
    /// Those that `top` instantiates.
    modules: String,
    scope: Scope,
}

#[derive(Default)]
struct Scope {
    has_inputs: bool,
    readable: Vec<Signal>,
    /// Operands that take no select.
    values: Vec<String>,
    /// Each with the bounds of its words.
    memories: Vec<(Signal, Signal)>,
    functions: Vec<String>,
    text: String,
}

impl Signal {
    fn width(&self) -> usize {
        self.left.abs_diff(self.right) as usize + 1
    }

    fn low(&self) -> i32 {
        self.left.min(self.right)
    }
}

impl Design {
    pub fn width(&self) -> usize {
        self.shown.iter().map(|(_, width)| width).sum()
    }
}

pub fn design(choices: &mut Choices, style: Style) -> Design {
    let is_clean = choices.one_in(3) || style.is_two_state();
    let (constructs, modules) = Default::default();
    let scope = Scope { has_inputs: true, ..Scope::default() };
    let mut maker =
        Maker { choices, style, is_clean, is_deterministic: is_clean, constructs, modules, scope };
    let ports: Vec<_> = (0..3).map(|at| format!("input [{}:0] d{at}", INPUT_WIDTH - 1)).collect();
    for at in 0..3 {
        let input = maker.declare("wire", &format!("i{at}"), &format!(" = d{at}"));
        maker.scope.readable.push(input);
    }
    let inputs = maker.scope.readable.len();
    let mut registers = Vec::new();
    for at in 0..maker.choices.below(3) {
        let start = format!(" = {}", maker.choices.below(64));
        registers.push(maker.declare("reg", &format!("r{at}"), &start));
    }
    maker.scope.readable.extend(registers.clone());
    (0..maker.choices.below(3)).for_each(|at| maker.memory(at));
    (0..1 + maker.choices.below(4)).for_each(|at| maker.member(at));
    registers.iter().for_each(|register| maker.register(register));
    maker.scope.memories.clone().iter().for_each(|(memory, word)| maker.write_port(memory, word));

    if style.has_several_clocks {
        // The frames are time steps only if some check depends on two edges.
        maker.scope.text += "reg early = 0; always @(posedge clk) if (go) early <= d0[0];\n\
                             reg [0:0] late = 0; always @(negedge clk) if (go) late <= early;\n";
        maker.scope.readable.push(Signal { name: "late".into(), left: 0, right: 0 });
        if style.simulator.is_none() {
            maker.scope.text += "always @(posedge clk) assert (!late);\n";
        }
    }

    let mut shown: Vec<_> =
        maker.scope.readable[inputs..].iter().map(|it| (it.name.clone(), it.width())).collect();
    for (memory, word) in &maker.scope.memories {
        shown.extend(
            (memory.low()..)
                .take(memory.width())
                .map(|at| (format!("{}[{at}]", memory.name), word.width())),
        );
    }
    let names: Vec<_> = shown.iter().map(|(name, _)| name.as_str()).collect();
    let width: usize = shown.iter().map(|(_, width)| width).sum();
    if style.simulator.is_none() {
        (0..2 + maker.choices.below(5)).for_each(|_| maker.assertion());
    }
    let text = format!(
        "{}module top(input clk, other, go, gate, rst, {}, output [{}:0] o);\n{}assign o = {{{}}};\nendmodule\n",
        maker.modules,
        ports.join(", "),
        width - 1,
        maker.scope.text,
        names.join(", ")
    );
    let is_deterministic = maker.is_deterministic && !text.contains("posedge divided");
    Design { text, shown, is_deterministic, constructs: maker.constructs }
}

impl Maker<'_> {
    fn range(&mut self, name: &str, longest: usize, lowest: &[i32]) -> Signal {
        let low = self.choices.pick(lowest);
        let high = low + self.choices.below(longest) as i32;
        let (left, right) = if self.choices.one_in(4) { (low, high) } else { (high, low) };
        Signal { name: name.into(), left, right }
    }

    fn declare(&mut self, kind: &str, name: &str, rest: &str) -> Signal {
        let (signal, sign) = (
            self.range(name, INPUT_WIDTH, &[0, 0, 0, 1, 3, -2]),
            self.choices.pick(&["", "", " signed"]),
        );
        self.scope.text +=
            &format!("{kind}{sign} [{}:{}] {name}{rest};\n", signal.left, signal.right);
        signal
    }

    /// Whether the design may have this construct. If so, it is taken to have it.
    fn uses(&mut self, construct: Construct) -> bool {
        let is_supported = self.style.supports(construct);
        self.constructs.extend(is_supported.then_some(construct));
        is_supported
    }

    fn may_use(&mut self, construct: Construct, odds: usize) -> bool {
        self.choices.one_in(odds) && self.uses(construct)
    }

    /// Makes something in a scope that sees only these signals. Its declarations come first.
    fn within<T>(&mut self, readable: &[Signal], make: impl FnOnce(&mut Self) -> T) -> (String, T) {
        let inner = Scope { readable: readable.into(), ..Scope::default() };
        let outer = mem::replace(&mut self.scope, inner);
        let made = make(self);
        (mem::replace(&mut self.scope, outer).text, made)
    }

    fn may_be_undefined(&mut self, odds: usize) -> bool {
        !self.is_clean && self.choices.one_in(odds)
    }

    fn statement(&mut self, target: &Signal, operator: &str, depth: usize) -> String {
        let inner = |maker: &mut Self| maker.statement(target, operator, depth - 1);
        match self.choices.below(if depth == 0 { 2 } else { 8 }) {
            0 => format!("{} {operator} {};", target.name, self.expression(2)),
            // Through Yosys, these are refused.
            1 | 2 if !self.style.is_modern && target.left < target.right => {
                format!(
                    "{}[{}] {operator} {};",
                    target.name,
                    self.index(target, 0, 1),
                    self.expression(2)
                )
            }
            1 | 2 => format!(
                "{}{} {operator} {};",
                target.name,
                self.select(target, 1),
                self.expression(2)
            ),
            3 => format!("if ({}) begin {} end", self.expression(2), inner(self)),
            4 => format!(
                "if ({}) begin {} end else {}",
                self.expression(1),
                inner(self),
                inner(self)
            ),
            5 => format!("begin {} {} end", inner(self), inner(self)),
            6 => {
                let (keyword, wildcards) =
                    self.choices.pick(&[("case", ""), ("casez", "?"), ("casex", "x?")]);
                let is_signed = self.uses(Construct::SignedCase);
                let operand = |text: String| if is_signed { text } else { format!("{{{text}}}") };
                let mut text = format!("{keyword} ({})", operand(self.sized(1)));
                for _ in 0..1 + self.choices.below(3) {
                    let second = if self.choices.one_in(3) {
                        format!(", {}", operand(self.sized(0)))
                    } else {
                        String::new()
                    };
                    let label =
                        self.constant(wildcards).replace('s', if is_signed { "s" } else { "" });
                    text += &format!(" {label}{second}: {}", inner(self));
                }
                text + &if self.choices.one_in(2) {
                    format!(" default: {} endcase ", inner(self))
                } else {
                    " endcase ".into()
                }
            }
            _ => {
                let (counter, beyond) =
                    (format!("k{}", self.scope.text.len()), usize::from(self.may_be_undefined(3)));
                self.scope.text += &format!("integer {counter};\n");
                let (end, condition) =
                    (target.low() + (target.width() + beyond) as i32, self.sized(1));
                let body = format!(
                    "if ({condition} > {counter}) {}[{counter}] {operator} {};",
                    target.name,
                    self.expression(1)
                );
                format!(
                    "begin for ({counter} = {}; {counter} < {end}; {counter} = {counter} + 1) {body} end",
                    target.low()
                )
            }
        }
    }

    fn member(&mut self, at: usize) {
        let name = format!("w{at}");
        match self.choices.below(18) {
            7 | 8 if self.uses(Construct::PackedStruct) => self.structure(&name),
            9 if self.uses(Construct::Enum) => self.enumeration(&name),
            10 if self.uses(Construct::PackedArray) => self.packed_array(&name),
            11 if self.uses(Construct::ArrayPattern) => self.unpacked_array(&name),
            12 | 13 if self.uses(Construct::Task) => self.subroutine(&name),
            14 if self.uses(Construct::Let) => self.typed_let(&name),
            15 if self.uses(Construct::Ports) => self.instance(&name),
            16 if self.uses(Construct::SharedNet) => self.shared_net(&name),
            17 if self.uses(Construct::Initial) => self.initial(&name),
            _ => self.combinational(name),
        }
    }

    fn assertion(&mut self) {
        let test = |maker: &mut Self| {
            let (operator, limit) =
                (maker.choices.pick(&["!=", "<", ">="]), maker.choices.below(9));
            format!("{} {operator} {limit}", maker.sized(1))
        };
        let first = test(self);
        let text = match self.choices.below(5) {
            0 => format!("always_comb assert ({first});\n"),
            1 => format!("always @(posedge clk) assert ({first});\n"),
            2 => format!("assert property (@(posedge clk) {first});\n"),
            _ => {
                let operator = self.choices.pick(&["|->", "|=>", "|-> ##[0:1]"]);
                format!("assert property (@(posedge clk) {first} {operator} {});\n", test(self))
            }
        };
        self.scope.text += &text;
    }

    /// A register whose `initial` block reads and overwrites what declarations have given.
    fn initial(&mut self, name: &str) {
        let [given, signal] = [format!("{name}_given"), name.into()].map(|name| {
            let (kind, signal) = self.data_type(&name);
            let value = self.constant("");
            self.scope.text += &format!("{kind} {name} = {value};\n");
            signal
        });
        let (counters, body) =
            self.within(&[given, signal.clone()], |maker| maker.statement(&signal, "=", 2));
        self.scope.text += &format!("initial begin : {name}_start {counters}{body} end\n");
        self.scope.readable.push(signal.clone());
        if self.choices.one_in(2) {
            self.register(&signal);
        }
    }

    fn combinational(&mut self, name: String) {
        let signal = match self.choices.below(8) {
            0..=2 => {
                let value = format!(" = {}", self.expression(3));
                self.declare("wire", &name, &value)
            }
            3 | 4 => {
                // It reads an input, so that the simulator runs it at all.
                let (signal, first) = (self.declare("reg", &name, ""), self.expression(1));
                self.scope.readable.push(signal.clone());
                let body = self.statement(&signal, "=", 2);
                return self.scope.text +=
                    &format!("always @* begin {name} = d0 ^ {first}; {body} end\n");
            }
            5 => {
                let (signal, value) = (self.declare("reg", &name, " = 1"), self.expression(2));
                self.scope.text += &format!("always @* if (gate) {name} = {value};\n");
                signal
            }
            6 if !self.is_clean => {
                let kinds = ["wire", "tri1", "tri0", "wand", "wor"];
                let kind = self.choices.pick(&kinds[..if self.style.is_modern { 5 } else { 1 }]);
                let signal = self.declare(kind, &name, "");
                for _ in 0..1 + self.choices.below(2) {
                    let (enable, value) = (format!("d{}[0]", self.choices.below(3)), self.sized(1));
                    self.scope.text +=
                        &format!("assign {name} = {enable} ? {value} : {}'bz;\n", signal.width());
                }
                signal
            }
            _ => return self.function(&name),
        };
        self.scope.readable.push(signal);
    }

    fn edge(&mut self) -> &'static str {
        let edges =
            ["posedge clk", "negedge clk", "posedge other", "posedge divided", "posedge gated"];
        let allowed = if self.style.is_two_state() { 3 } else { 5 };
        let count = if self.style.has_several_clocks { allowed } else { 1 };
        let edge = self.choices.pick(&edges[..count]);
        if edge.ends_with("ed") && !self.scope.text.contains("divided") {
            self.scope.text += "reg divided = 0; always @(posedge clk) if (go) divided <= !divided;\n\
                          reg open = 0; always @(negedge clk) if (go) open <= d1[1]; wire gated = clk & open;\n";
        }
        edge
    }

    fn register(&mut self, register: &Signal) {
        let (edge, body) = (self.edge(), self.statement(register, "<=", 2));
        self.scope.text += &match self.choices.one_in(3) {
            true => format!(
                "always @({edge} or posedge rst) if (rst) {} <= 2; else if (go) {body}\n",
                register.name
            ),
            false => format!("always @({edge}) if (go) {body}\n"),
        };
    }

    fn memory(&mut self, at: usize) {
        let memory = self.range(&format!("m{at}"), 6, &[0, 0, 1, 4]);
        let word =
            self.declare("reg", &memory.name, &format!(" [{}:{}]", memory.left, memory.right));
        for index in (memory.low()..).take(memory.width()) {
            self.scope.text +=
                &format!("initial {}[{index}] = {};\n", memory.name, self.choices.below(64));
        }
        self.scope.memories.push((memory, word));
    }

    fn write_port(&mut self, memory: &Signal, word: &Signal) {
        let mut body = String::new();
        for _ in 0..self.choices.below(3) {
            let target = Signal {
                name: format!("{}[{}]", memory.name, self.address(memory, 1)),
                ..word.clone()
            };
            let depth = self.choices.below(2);
            body += &match self.uses(Construct::PartOfWord) {
                true => self.statement(&target, "<=", depth) + " ",
                false => {
                    format!("if ({}) {} <= {}; ", self.sized(1), target.name, self.expression(2))
                }
            };
        }
        let edge = self.edge();
        self.scope.text += &format!("always @({edge}) if (go) begin {body} end\n");
    }
}
