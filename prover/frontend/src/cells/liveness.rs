//! `$live` and `$fair`, with the meaning that Yosys's `write_aiger` gives them: whenever the cell is
//! enabled, its condition holds then or later.

use crr_aig::Gates;
use crr_formats::aiger::{AigerLit, Section};

use super::{nets::Nets, sides, statements};
use crate::{Check, yosys::netlist::Module};

type Triggers = Vec<(Check, AigerLit)>;

/// Returns the justice properties, and their triggers.
pub fn build(module: &Module, nets: &mut Nets) -> anyhow::Result<(Vec<Check>, Triggers)> {
    let mut triggers = Vec::new();
    for (statement, cell) in statements(module, "$live") {
        let ((enabled, holds), builder) = (sides(nets, cell)?, &mut nets.builder);
        // One attempt is chosen, once.
        let (choice, [has_begun, is_open]) =
            (builder.input(), [(); 2].map(|()| builder.latch(Some(false))));
        let begins = builder.all([choice, enabled, !has_begun.0]);
        let (by_now, is_watched) = (builder.or(has_begun.0, begins), builder.or(is_open.0, begins));
        let stays_open = builder.and(is_watched, !holds);
        builder.drive(has_begun.1, by_now);
        builder.drive(is_open.1, stays_open);
        let aig = &mut builder.aig;
        aig.symbols.insert((Section::Justice, aig.justice.len()), statement.name());
        aig.justice.push(vec![is_open.0]);
        triggers.push((statement, enabled));
    }
    for (statement, cell) in statements(module, "$fair") {
        let ((enabled, holds), builder) = (sides(nets, cell)?, &mut nets.builder);
        let (is_open, latch) = builder.latch(Some(false));
        let is_watched = builder.or(is_open, enabled);
        let stays_open = builder.and(is_watched, !holds);
        builder.drive(latch, stays_open);
        let aig = &mut builder.aig;
        aig.symbols.insert((Section::Fairness, aig.fairness.len()), statement.name());
        aig.fairness.push(!is_open);
    }
    Ok((triggers.iter().map(|it| it.0.clone()).collect(), triggers))
}
