//! The functions, tasks and `let` declarations of a random design.

use super::{Construct, Maker, Signal};

impl Maker<'_> {
    pub fn function(&mut self, name: &str) {
        let (formals, body) = self.within(&[], |maker| {
            maker.scope.readable = ["a", "b"].map(|it| maker.declare("input", it, "")).into();
            let [value, other, exit] = [2, 1, 1].map(|depth| maker.expression(depth));
            let early = if maker.style.is_modern {
                format!("if ({exit}) return a;")
            } else {
                String::new()
            };
            format!("begin {early} f{name} = {value}; if (a < b) f{name} = {other}; end")
        });
        self.scope.text += &format!("function [4:0] f{name};\n{formals}{body}\nendfunction\n");
        self.call(name);
    }

    fn call(&mut self, name: &str) {
        self.scope.functions.push(format!("f{name}"));
        let [first, second] = [(); 2].map(|()| self.argument(Self::expression, 1));
        let signal = self.declare("wire", name, &format!(" = f{name}({first}, {second})"));
        self.scope.readable.push(signal);
    }

    /// No simulator has typed formals, so they get the function that 11.12 makes it equal to.
    pub fn typed_let(&mut self, name: &str) {
        let [(one, a), (other, b)] = ["a", "b"].map(|formal| self.data_type(formal));
        let formals = format!("f{name}({one} a, {other} b)");
        // A formal stands for a cast, which takes no select.
        let [a, b] = [a, b].map(|it| it.name);
        let operator = self.choices.pick(&["+", "<", ">>>", "*", "==", "^"]);
        let (value, result) =
            (format!("{a} {operator} {b}"), self.choices.pick(&["wide_t", "narrow_t"]));
        let declaration = format!("let {formals} = {result}'({value});\n");
        self.scope.text += &match self.style.simulator {
            None => declaration,
            Some(_) => format!(
                "`ifdef FORMAL\n{declaration}`else\n\
                 function automatic {result} {formals}; return {value}; endfunction\n`endif\n"
            ),
        };
        self.call(name);
    }

    /// A task or function with formals of every direction, and the procedure that calls it.
    pub fn subroutine(&mut self, name: &str) {
        let is_function = self.may_use(Construct::FunctionOutput, 2);
        let (is_automatic, is_clocked) = (self.choices.one_in(2), self.choices.one_in(2));
        let (kind, input) = self.data_type("a");
        let (mut formals, mut actuals) =
            (vec![format!("input {kind} a")], vec![self.expression(1)]);
        let (mut known, mut written) = (vec![input], Vec::new());
        let (mut variables, mut before, mut start) = (Vec::new(), String::new(), String::new());
        let mut referred: Option<(String, Signal)> = None;
        for at in 0..1 + self.choices.below(3) {
            let (formal_name, actual_name) = (format!("b{at}"), format!("{name}_{at}"));
            let is_ref = is_automatic && self.may_use(Construct::RefArgument, 2);
            let direction = if is_ref { "ref" } else { self.choices.pick(&["output", "inout"]) };
            let (kind, actual) = match referred.clone().filter(|_| is_ref) {
                Some(same) => same,
                None => {
                    let (kind, actual) = self.data_type(&actual_name);
                    self.scope.text += &format!("{kind} {actual_name};\n");
                    before += &format!("{actual_name} = d0 ^ {}; ", self.expression(1));
                    variables.push(actual.clone());
                    (kind, actual)
                }
            };
            actuals.push(actual.name.clone());
            let (kind, formal) = match is_ref {
                true => {
                    referred = Some((kind.clone(), actual.clone()));
                    (kind, Signal { name: formal_name, ..actual })
                }
                false if !self.uses(Construct::ConvertedOutput) => {
                    (kind, Signal { name: formal_name, ..actual })
                }
                false if self.uses(Construct::SignedOutput) => self.data_type(&formal_name),
                false => {
                    let formal = self.range(&formal_name, 6, &[0, 1]);
                    (format!("logic [{}:{}]", formal.left, formal.right), formal)
                }
            };
            formals.push(format!("{direction} {kind} {}", formal.name));
            if direction == "output" {
                let (_, value) = self.within(&known, |maker| maker.expression(1));
                start += &format!("{} = {value}; ", formal.name);
            }
            known.push(formal.clone());
            written.push(formal);
        }
        let (kind, local) = self.data_type("t");
        let (_, value) = self.within(&known, |maker| maker.expression(1));
        let is_kept = is_clocked && !is_automatic && self.may_use(Construct::StaticVariable, 2);
        let declaration = match is_kept {
            true => {
                // A circuit may give it any value at each call.
                self.is_deterministic = false;
                start += &format!("t = t + {value}; ");
                format!("static {kind} t = 1;")
            }
            false => {
                start += &format!("t = {value}; ");
                format!("{kind} t;")
            }
        };
        known.push(local);
        let (counters, body) = self.within(&known, |maker| {
            let [first, second] = [(); 2].map(|()| {
                let target = maker.choices.pick(&written);
                maker.statement(&target, "=", 1)
            });
            let exit =
                if is_function { format!("if ({}) return;", maker.sized(1)) } else { "".into() };
            format!("begin {first} end {exit} {second}")
        });
        let (keyword, result) = if is_function { ("function", " void") } else { ("task", "") };
        let lifetime = if is_automatic { " automatic" } else { "" };
        self.scope.text += &format!(
            "{keyword}{lifetime}{result} t{name}({});\n{declaration} {counters}{start}{body}\nend{keyword}\n",
            formals.join(", ")
        );
        let call = format!("{before}t{name}({});", actuals.join(", "));
        if !is_clocked {
            self.scope.text += &format!("always @* begin {call} end\n");
            return self.scope.readable.extend(variables);
        }
        // Other procedures would race with the blocking assignments, so they read copies.
        let mut copies = String::new();
        for variable in variables {
            let copy = self.declare("reg", &format!("{}_q", variable.name), " = 0");
            copies += &format!("{} <= {}; ", copy.name, variable.name);
            self.scope.readable.push(copy);
        }
        let edge = self.edge();
        self.scope.text += &format!("always @({edge}) if (go) begin {call} {copies}end\n");
    }
}
