//! The expressions of a random design.

use super::{Construct, Maker, Signal};

impl Maker<'_> {
    pub fn constant(&mut self, wildcards: &str) -> String {
        let digits: Vec<_> = "0101".chars().chain(wildcards.chars()).collect();
        let bits: String =
            (0..1 + self.choices.below(5)).map(|_| self.choices.pick(&digits)).collect();
        format!("{}'{}b{bits}", bits.len(), self.choices.pick(&["", "", "s"]))
    }

    /// An index from which `length` more stay in range, if the design is clean.
    pub fn index(&mut self, of: &Signal, length: usize, depth: usize) -> String {
        let room = of.width() - length;
        if self.choices.below(3) == 0 {
            return (of.low() + self.choices.below(room) as i32).to_string();
        }
        let index = match self.choices.below(3) {
            _ if !self.scope.has_inputs => self.name().name,
            0 => format!("d{}[{}:0]", self.choices.below(3), self.choices.below(3)),
            1 => format!("$signed(d{}[{}:0])", self.choices.below(3), self.choices.below(4)),
            _ => self.name().name,
        };
        let is_clean = self.is_clean;
        match is_clean {
            true => format!("$signed({{1'b0, {index}}}) % {room} + {}", of.low()),
            false if self.may_use(Construct::ComputedIndex, 4) => format!(
                "{index} {} {}",
                self.choices.pick(&["+", "-", "^"]),
                self.sized(depth.min(1))
            ),
            false => index,
        }
    }

    /// Icarus wraps a narrow index into a memory that does not start at 0.
    pub fn address(&mut self, memory: &Signal, depth: usize) -> String {
        let index = self.index(memory, 0, depth);
        if memory.low() == 0 { index } else { format!("({index}) + 0") }
    }

    pub fn name(&mut self) -> Signal {
        self.choices.pick(&self.scope.readable)
    }

    pub fn select(&mut self, of: &Signal, depth: usize) -> String {
        let length = self.choices.below(of.width());
        match self.choices.below(4) {
            0 => format!("[{}]", self.index(of, 0, depth)),
            1 => {
                let low = of.low() + self.choices.below(of.width() - length) as i32;
                let high = low + length as i32;
                if of.left < of.right {
                    format!("[{low}:{high}]")
                } else {
                    format!("[{high}:{low}]")
                }
            }
            2 => format!("[{} +: {}]", self.index(of, length, depth), length + 1),
            _ => {
                let upper = Signal {
                    left: of.low() + length as i32,
                    right: of.low() + of.width() as i32 - 1,
                    ..of.clone()
                };
                format!("[{} -: {}]", self.index(&upper, 0, depth), length + 1)
            }
        }
    }

    pub fn expression(&mut self, depth: usize) -> String {
        if depth == 0 || !self.choices.one_in(6) {
            return self.sized(depth);
        }
        let (operand, operator) =
            (self.sized(depth - 1), self.choices.pick(&["+", "-", "<", "&", ">>>", "==", "*"]));
        format!("({operand} {operator} {})", self.choices.pick(&["1", "3", "(-2)", "17"]))
    }

    /// An expression without a plain number, which a concatenation could not hold.
    pub fn sized(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.choices.below(if depth == 0 { 3 } else { 18 }) {
            1 | 15 if !self.scope.values.is_empty() && self.choices.one_in(2) => {
                self.choices.pick(&self.scope.values)
            }
            0 | 1 => self.name().name,
            2 if self.may_be_undefined(3) => self.constant("x"),
            2 => self.constant(""),
            3 | 4 => {
                let signal = self.name();
                format!("{}{}", signal.name, self.select(&signal, inner))
            }
            5 | 6 if !self.scope.memories.is_empty() => {
                let (memory, word) = self.choices.pick(&self.scope.memories);
                // Through Yosys, the others are refused.
                let has_part = self.choices.one_in(4) && (self.style.is_modern || word.right == 0);
                let part = if has_part { self.select(&word, 0) } else { String::new() };
                format!("{}[{}]{part}", memory.name, self.address(&memory, inner))
            }
            7 => format!(
                "({}({}))",
                self.choices.pick(&["~", "-", "!", "&", "|", "^", "~&", "~|", "~^"]),
                self.sized(inner)
            ),
            // Icarus gets some choices on a constant wrong.
            8 => format!(
                "(({} ^ {}) ? {} : {})",
                self.name().name,
                self.expression(inner),
                self.sized(inner),
                self.sized(inner)
            ),
            9 if self.choices.one_in(3) => format!("{{2{{{}}}}}", self.sized(inner)),
            9 => format!("{{{}, {}}}", self.sized(inner), self.sized(inner)),
            10 if self.may_use(Construct::SignCast, 4) => {
                format!("{}'({})", self.choices.pick(&["signed", "unsigned"]), self.sized(inner))
            }
            10 => {
                let casts = ["$signed", "$unsigned", "3'", "8'", "wide_t'", "narrow_t'", "int'"];
                let count = match self.uses(Construct::SizeCast) {
                    true if self.uses(Construct::TypeCast) => 7,
                    true => 4,
                    false => 2,
                };
                format!(
                    "{}({})",
                    self.choices.pick(&casts[..count]),
                    self.argument(Self::sized, inner)
                )
            }
            11 if !self.scope.functions.is_empty() => format!(
                "{}({}, {})",
                self.choices.pick(&self.scope.functions),
                self.argument(Self::expression, inner),
                self.argument(Self::sized, inner)
            ),
            12 if self.may_be_undefined(2) => format!(
                "({} {} {})",
                self.sized(inner),
                self.choices.pick(&["/", "%"]),
                self.sized(inner)
            ),
            12 if self.may_be_undefined(3) => {
                format!("({} ** {{1'b0, {}}})", self.name().name, self.name().name)
            }
            13 => format!(
                "({} {} {})",
                self.sized(inner),
                self.choices.pick(&["<<", ">>", ">>>", "<<<"]),
                self.sized(inner)
            ),
            14 => {
                let operators = ["==", "!=", "<", "<=", ">", ">=", "&&", "||", "===", "!=="];
                format!(
                    "({} {} {})",
                    self.sized(inner),
                    self.choices.pick(&operators),
                    self.sized(inner)
                )
            }
            _ => format!(
                "({} {} {})",
                self.sized(inner),
                self.choices.pick(&["+", "-", "*", "&", "|", "^", "~^"]),
                self.sized(inner)
            ),
        }
    }

    /// Through Yosys, arithmetic on constants is refused in an argument or a cast.
    pub fn argument(&mut self, make: fn(&mut Self, usize) -> String, depth: usize) -> String {
        let text = make(self, depth);
        let may_be_refused = ["'", "<<", "**"].iter().any(|mark| text.contains(mark));
        if may_be_refused && !self.style.is_modern { self.name().name } else { text }
    }
}
