//! Yosys's operators, with the meaning that its simlib.v gives them.

use anyhow::{Result, bail};
use crr_aig::Gates;

use super::import::Import;
use crate::{
    logic::{Bit, Logic, Node, Operand, Word, resized},
    yosys::netlist::Cell,
};

impl Import<'_, '_> {
    pub fn operator(&mut self, name: &str, cell: &Cell) -> Result<Word> {
        let [mut a, b, select, enable] = ["A", "B", "S", "EN"].map(|port| self.word(cell, port));
        let (kind, width) = (cell.statement(), cell.port("Y").len());
        // Yosys 0.23 takes the low end of `[index -: width]` for unsigned if the index is, and so
        // drops a write that lies partly below the vector. Only its own cells are on line 0.
        if let ("sub", [.., sign, top @ Bit::FALSE]) = (kind, a.get_mut(31..).unwrap_or_default())
            && cell.flag("A_SIGNED")
            && name.contains(":0$")
        {
            *top = *sign;
        }
        let (first, second) = (
            Operand { bits: &a, is_signed: cell.flag("A_SIGNED") },
            Operand { bits: &b, is_signed: cell.flag("B_SIGNED") },
        );
        let is_signed = first.is_signed && second.is_signed;
        if matches!(kind, "mul" | "div" | "mod" | "pow") {
            self.circuit.make_room(4 * a.len() * b.len())?;
        }
        let (logic, own) = (&mut self.circuit.logic, resized(first, width.max(a.len())));
        let [left, right] = [&a, &b]
            .map(|bits| resized(Operand { bits, is_signed }, width.max(a.len()).max(b.len())));
        let value = match kind {
            "_BUF_" | "buf" | "pos" => own,
            "not" => logic.inverse(&own),
            "neg" => logic.negate(&own),
            "and" => logic.bitwise(&left, &right, Logic::and),
            "or" => logic.bitwise(&left, &right, Logic::or),
            "xor" => logic.bitwise(&left, &right, Logic::xor),
            "xnor" => logic.bitwise(&left, &right, |logic, a, b| !logic.xor(a, b)),
            "reduce_and" => vec![logic.all(&a)],
            "reduce_or" | "reduce_bool" | "logic_not" => {
                vec![logic.any(&a).negated_if(kind == "logic_not")]
            }
            "reduce_xor" | "reduce_xnor" => {
                vec![logic.parity(&a).negated_if(kind == "reduce_xnor")]
            }
            "logic_and" | "logic_or" => {
                let both = [logic.any(&a), logic.any(&b)];
                vec![if kind == "logic_and" { logic.all(&both) } else { logic.any(&both) }]
            }
            "eq" | "ne" => vec![logic.equal(&left, &right).negated_if(kind == "ne")],
            "eqx" | "nex" => vec![logic.identical(&left, &right).negated_if(kind == "nex")],
            "lt" | "ge" => vec![logic.less(&left, &right, is_signed).negated_if(kind == "ge")],
            "gt" | "le" => vec![logic.less(&right, &left, is_signed).negated_if(kind == "le")],
            "add" => logic.add(&left, &right),
            "sub" => logic.subtract(&left, &right),
            "mul" => logic.multiply(&left, &right),
            "div" | "mod" => {
                logic.divide(&left, &right, is_signed)[usize::from(kind == "mod")].clone()
            }
            "pow" => logic.power(Operand { bits: &own, ..first }, second),
            "shl" | "sshl" => logic.shift_up(&own, &b),
            "shr" => logic.shift_down(&own, &b, Bit::FALSE),
            "sshr" => logic.shift_down(&own, &b, first.sign()),
            // This places a write. At an undefined index it may change nothing, and leave no `x`.
            "shift" => {
                let b: Word = b.iter().map(|&bit| logic.decided(bit)).collect();
                let back = logic.negate(&b);
                let (up, down) =
                    (logic.shift_up(&own, &back), logic.shift_down(&own, &b, Bit::FALSE));
                logic.choose(Operand { bits: &b, ..second }.sign(), &up, &down)
            }
            "shiftx" => {
                let useful = 1 - width as i64..=a.len() as i64 - 1;
                logic.select(&a, width, second, useful, &|at| at)
            }
            "tribuf" => {
                let z = logic.fresh_word(Node::Z, width);
                logic.choose(enable[0], &a, &z)
            }
            // Of an `if` or `case`, a simulator takes one branch, and does not merge them.
            "mux" | "pmux" => {
                b.chunks(width.max(1)).zip(select).fold(a.clone(), |rest, (word, select)| {
                    let select =
                        if name.contains("$procmux") { logic.decided(select) } else { select };
                    logic.choose(select, word, &rest)
                })
            }
            _ => bail!(
                "it needs a {}, which is not supported: give its source, or write it in Verilog",
                cell.kind
            ),
        };
        Ok(resized(Operand { bits: &value, is_signed: false }, width))
    }
}
