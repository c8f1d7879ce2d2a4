//! Random designs, with much that is undefined or out of range.

mod expressions;

use crate::choices::Choices;

/// The width of each of the three data inputs.
pub const INPUT_WIDTH: usize = 6;

#[derive(Clone, Copy)]
pub struct Style {
    /// Whether it may use what only slang reads.
    pub is_modern: bool,
    pub has_several_clocks: bool,
}

pub struct Design {
    /// Its ports and members, without the module's name.
    pub text: String,
    /// Of the output `o`, which shows every signal.
    pub width: usize,
    /// Whether nothing in it can be undefined, or can race.
    pub is_clean: bool,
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
    is_clean: bool,
    readable: Vec<Signal>,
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

pub fn design(choices: &mut Choices, style: Style) -> Design {
    let is_clean = choices.one_in(3);
    let (readable, memories, functions, text) = Default::default();
    let mut maker = Maker { choices, style, is_clean, readable, memories, functions, text };
    let ports: Vec<_> = (0..3).map(|at| format!("input [{}:0] d{at}", INPUT_WIDTH - 1)).collect();
    for at in 0..3 {
        let input = maker.declare("wire", &format!("i{at}"), &format!(" = d{at}"));
        maker.readable.push(input);
    }
    let inputs = maker.readable.len();
    let mut registers = Vec::new();
    for at in 0..maker.choices.below(3) {
        let start = format!(" = {}", maker.choices.below(64));
        registers.push(maker.declare("reg", &format!("r{at}"), &start));
    }
    maker.readable.extend(registers.clone());
    (0..maker.choices.below(3)).for_each(|at| maker.memory(at));
    (0..1 + maker.choices.below(4)).for_each(|at| maker.combinational(at));
    registers.iter().for_each(|register| maker.register(register));
    maker.memories.clone().iter().for_each(|(memory, word)| maker.write_port(memory, word));

    let mut shown: Vec<_> =
        maker.readable[inputs..].iter().map(|it| (it.name.clone(), it.width())).collect();
    for (memory, word) in &maker.memories {
        shown.extend(
            (memory.low()..)
                .take(memory.width())
                .map(|at| (format!("{}[{at}]", memory.name), word.width())),
        );
    }
    let (names, widths): (Vec<_>, Vec<_>) = shown.into_iter().unzip();
    let width: usize = widths.iter().sum();
    let header = format!(
        "(input clk, other, go, gate, rst, {}, output [{}:0] o);",
        ports.join(", "),
        width - 1
    );
    Design {
        text: format!("{header}\n{}assign o = {{{}}};\nendmodule\n", maker.text, names.join(", ")),
        width,
        is_clean: is_clean && !maker.text.contains("posedge divided"),
    }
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
        self.text += &format!("{kind}{sign} [{}:{}] {name}{rest};\n", signal.left, signal.right);
        signal
    }

    fn may_be_undefined(&mut self, odds: usize) -> bool {
        !self.is_clean && self.choices.one_in(odds)
    }

    fn statement(&mut self, target: &Signal, operator: &str, depth: usize) -> String {
        let inner = |maker: &mut Self| maker.statement(target, operator, depth - 1);
        match self.choices.below(if depth == 0 { 2 } else { 8 }) {
            0 => format!("{} {operator} {};", target.name, self.expression(2)),
            // Without slang, these are refused.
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
                let mut text = format!("{keyword} ({})", self.sized(1));
                for _ in 0..1 + self.choices.below(3) {
                    let second = if self.choices.one_in(3) {
                        format!(", {}", self.sized(0))
                    } else {
                        String::new()
                    };
                    text += &format!(" {}{second}: {}", self.constant(wildcards), inner(self));
                }
                text + &if self.choices.one_in(2) {
                    format!(" default: {} endcase ", inner(self))
                } else {
                    " endcase ".into()
                }
            }
            _ => {
                let (counter, beyond) =
                    (format!("k{}", self.text.len()), usize::from(self.may_be_undefined(3)));
                self.text += &format!("integer {counter};\n");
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

    fn combinational(&mut self, at: usize) {
        let name = format!("w{at}");
        let signal = match self.choices.below(8) {
            0..=2 => {
                let value = format!(" = {}", self.expression(3));
                self.declare("wire", &name, &value)
            }
            3 | 4 => {
                // It reads an input, so that the simulator runs it at all.
                let (signal, first) = (self.declare("reg", &name, ""), self.expression(1));
                self.readable.push(signal.clone());
                let body = self.statement(&signal, "=", 2);
                return self.text +=
                    &format!("always @* begin {name} = d0 ^ {first}; {body} end\n");
            }
            5 => {
                let (signal, value) = (self.declare("reg", &name, " = 1"), self.expression(2));
                self.text += &format!("always @* if (gate) {name} = {value};\n");
                signal
            }
            6 if !self.is_clean => {
                let kinds = ["wire", "tri1", "tri0", "wand", "wor"];
                let kind = self.choices.pick(&kinds[..if self.style.is_modern { 5 } else { 1 }]);
                let signal = self.declare(kind, &name, "");
                for _ in 0..1 + self.choices.below(2) {
                    let (enable, value) = (format!("d{}[0]", self.choices.below(3)), self.sized(1));
                    self.text +=
                        &format!("assign {name} = {enable} ? {value} : {}'bz;\n", signal.width());
                }
                signal
            }
            _ => return self.function(&name),
        };
        self.readable.push(signal);
    }

    fn function(&mut self, name: &str) {
        let outer = (
            std::mem::take(&mut self.readable),
            std::mem::take(&mut self.memories),
            std::mem::take(&mut self.text),
        );
        self.readable = vec![self.declare("input", "a", ""), self.declare("input", "b", "")];
        let (value, other, exit) = (self.plain(2), self.plain(1), self.plain(1));
        let early =
            if self.style.is_modern { format!("if ({exit}) return a;") } else { String::new() };
        let text = format!(
            "function [4:0] f{name};\n{}begin {early} f{name} = {value}; if (a < b) f{name} = {other}; end\nendfunction\n",
            self.text
        );
        (self.readable, self.memories, self.text) = (outer.0, outer.1, outer.2 + &text);
        self.functions.push(format!("f{name}"));
        let [first, second] = [(); 2].map(|()| self.argument(Self::expression, 1));
        let call = format!(" = f{name}({first}, {second})");
        let signal = self.declare("wire", name, &call);
        self.readable.push(signal);
    }

    fn edge(&mut self) -> &'static str {
        let edges =
            ["posedge clk", "negedge clk", "posedge other", "posedge divided", "posedge gated"];
        let edge = self.choices.pick(&edges[..if self.style.has_several_clocks { 5 } else { 1 }]);
        if edge.ends_with("ed") && !self.text.contains("divided") {
            self.text += "reg divided = 0; always @(posedge clk) if (go) divided <= !divided;\n\
                          reg open = 0; always @(negedge clk) if (go) open <= d1[1]; wire gated = clk & open;\n";
        }
        edge
    }

    fn register(&mut self, register: &Signal) {
        let (edge, body) = (self.edge(), self.statement(register, "<=", 2));
        self.text += &match self.choices.one_in(3) {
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
            self.text +=
                &format!("initial {}[{index}] = {};\n", memory.name, self.choices.below(64));
        }
        self.memories.push((memory, word));
    }

    fn write_port(&mut self, memory: &Signal, word: &Signal) {
        let mut body = String::new();
        for _ in 0..self.choices.below(3) {
            let target = Signal {
                name: format!("{}[{}]", memory.name, self.address(memory, 1)),
                ..word.clone()
            };
            let depth = self.choices.below(2);
            // Yosys 0.23 fails on some parts of a memory's word.
            body += &match self.style.is_modern {
                true => self.statement(&target, "<=", depth) + " ",
                false => {
                    format!("if ({}) {} <= {}; ", self.sized(1), target.name, self.expression(2))
                }
            };
        }
        let edge = self.edge();
        self.text += &format!("always @({edge}) if (go) begin {body} end\n");
    }
}
