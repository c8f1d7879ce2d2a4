//! The instances of a random design.

use super::{Construct, Maker, Signal};

impl Maker<'_> {
    /// An instance whose ports differ in width and sign from what they are connected to.
    pub fn instance(&mut self, name: &str) {
        let (members, ()) = self.within(&[], |maker| {
            maker.scope.readable = ["a", "b"].map(|it| maker.declare("input", it, "")).into();
            maker.declare("output", "y", "");
            let value = maker.expression(2);
            let register = maker.declare("output reg", "q", " = 1");
            maker.scope.readable.push(register.clone());
            let body = maker.statement(&register, "<=", 1);
            maker.scope.text +=
                &format!("assign y = {value};\nalways @(posedge clk) if (go) {body}\n");
        });
        self.modules += &format!(
            "module top_{name}(clk, go, a, b, y, q);\ninput clk, go;\n{members}endmodule\n"
        );
        let first = match self.uses(Construct::SignedConnection) {
            true => self.expression(1),
            false => format!("{{{}}}", self.sized(1)),
        };
        let second = self.name().name;
        let outputs = ["y", "low", "q"].map(|it| self.declare("wire", &format!("{name}_{it}"), ""));
        let result = match self.choices.one_in(3) {
            true => format!("{{{name}_y, {name}_low}}"),
            false => {
                self.scope.text += &format!("assign {name}_low = 0;\n");
                format!("{name}_y")
            }
        };
        self.scope.text += &match self.choices.one_in(2) {
            true => format!(
                "top_{name} {name}(.q({name}_q), .y({result}), .b({second}), .a({first}), .*);\n"
            ),
            false => {
                format!("top_{name} {name}(clk, go, {first}, {second}, {result}, {name}_q);\n")
            }
        };
        self.scope.readable.extend(outputs);
        if self.may_use(Construct::RefPort, 3) {
            self.ref_port(&format!("{name}_r"));
        }
    }

    fn ref_port(&mut self, name: &str) {
        let ((kind, outer), (input, a)) = (self.data_type(name), self.data_type("a"));
        let inner = Signal { name: "v".into(), ..outer.clone() };
        let (counters, body) =
            self.within(&[a, inner.clone()], |maker| maker.statement(&inner, "<=", 1));
        self.modules += &format!(
            "module top_{name}(input clk, go, input var {input} a, ref {kind} v);\n\
             {counters}always @(posedge clk) if (go) {body}\nendmodule\n"
        );
        let value = self.name().name;

        self.scope.text +=
            &format!("{kind} {name} = 2;\ntop_{name} {name}_u(clk, go, {value}, {name});\n");
        self.scope.readable.push(outer);
    }

    /// A net with drivers on both sides of a port. The instance reports what it sees of the net.
    pub fn shared_net(&mut self, name: &str) {
        let width = 1 + self.choices.below(3);
        let (range, floating) = (format!("[{}:0]", width - 1), format!("{width}'bz"));
        let is_pulled_inside = self.may_use(Construct::PulledPort, 2);
        let pulled = self.choices.pick(&["tri0", "tri1"]);
        let (inner, outer) = match is_pulled_inside {
            true => (pulled, "wire"),
            false if self.may_be_undefined(2) => {
                ("wire", self.choices.pick(&["wire", "wand", "wor"]))
            }
            false => ("wire", pulled),
        };
        let direction = if self.may_use(Construct::PulledPort, 2) { "output" } else { "inout" };
        self.modules += &format!(
            "module top_{name}(input on, input {range} a, {direction} {inner} {range} line, output {range} seen);\n\
             assign line = on ? a : {floating};\nassign seen = line;\nendmodule\n"
        );
        self.scope.text += &format!("{outer} {range} {name};\n");
        let (selector, mut signals) =
            (format!("d{}[1:0]", self.choices.below(3)), vec![name.into()]);
        for at in 0..2 + self.choices.below(2) {
            // Only then may the drivers disagree.
            let on = if self.may_be_undefined(3) {
                "d0[3]".into()
            } else {
                format!("{selector} == {at}")
            };
            let (value, seen) =
                (format!("d{}{range}", self.choices.below(3)), format!("{name}_{at}"));
            self.scope.text += &match at > 0 && self.choices.one_in(2) {
                true => format!("assign {name} = {on} ? {value} : {floating};\n"),
                false => {
                    signals.push(seen.clone());
                    format!(
                        "wire {range} {seen};\ntop_{name} {seen}_u({on}, {value}, {name}, {seen});\n"
                    )
                }
            };
        }
        let signal = |name| Signal { name, left: width as i32 - 1, right: 0 };
        self.scope.readable.extend(signals.into_iter().map(signal));
    }
}
