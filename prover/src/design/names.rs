//! The names that a model keeps. None depends on where the sources lie, so neither does its hash.

use std::path::Path;

use super::{
    aliases::Aliases,
    netlist::{Bit, Cell, Module},
};

/// An `assert` or an `assume`.
pub struct Statement<'a> {
    pub cell: &'a Cell,
    /// `dut.no_overflow (fifo.sv:23)`, or without a label `dut (fifo.sv:23)` or `fifo.sv:23`.
    pub name: String,
}

/// The statements of one kind, in the order of the sources.
pub fn statements<'a>(module: &'a Module, kind: &str, aliases: &Aliases) -> Vec<Statement<'a>> {
    let cells = module.cells.iter().filter(|(_, cell)| cell.statement() == kind);
    let mut placed: Vec<_> = cells
        .map(|(name, cell)| (location(cell, aliases), label(name), serial(name), cell))
        .collect();
    placed.sort_by(|one, other| (&one.0, &one.1, one.2).cmp(&(&other.0, &other.1, other.2)));
    let mut repeats = foldhash::HashMap::<String, usize>::default();
    let statement = |((file, line), label, _, cell): ((String, u32), String, u64, _)| {
        let name = match &*label {
            "" => format!("{file}:{line}"),
            label => format!("{label} ({file}:{line})"),
        };
        let count = repeats.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        Statement { cell, name: if *count == 1 { name } else { format!("{name} #{count}") } }
    };
    placed.into_iter().map(statement).collect()
}

/// Whether `wanted` is the label or the source line in the name of a statement.
pub fn property_matches(name: &str, wanted: &str) -> bool {
    let parts = name.strip_suffix(')').and_then(|name| name.split_once(" ("));
    parts.is_some_and(|(label, location)| wanted == label || wanted == location)
}

/// The statement's last line, since older versions of Yosys start it at the token before.
fn location(cell: &Cell, aliases: &Aliases) -> (String, u32) {
    let source = cell.attributes.src.as_deref().unwrap_or_default();
    let (path, span) = source.rsplit_once(':').unwrap_or((source, ""));
    let line = span.rsplit('-').next().and_then(|end| end.split('.').next()?.parse().ok());
    let path = aliases.restore(path);
    let file = Path::new(&path).file_name().unwrap_or_default().to_string_lossy();
    (file.replace(char::is_control, " "), line.unwrap_or(0))
}

/// The instance's path and the statement's label, as far as it has them.
fn label(cell_name: &str) -> String {
    if !cell_name.starts_with('$') {
        return cell_name.into();
    }
    let path = cell_name.strip_prefix("$flatten").and_then(|rest| rest.split_once(".$"));
    path.map(|(path, _)| path.replace('\\', "")).unwrap_or_default()
}

/// The number that ends a generated name. It orders the statements of one loop.
fn serial(cell_name: &str) -> u64 {
    cell_name.rsplit('$').next().and_then(|digits| digits.parse().ok()).unwrap_or(0)
}

/// Every bit that the sources name. Of a bit's names, the one nearest the top comes first.
pub fn named_bits(module: &Module) -> Vec<(String, Bit)> {
    let is_generated = |name: &str| {
        name.contains('$')
            || name.strip_suffix("_EN").is_some_and(|of| module.cells.contains_key(of))
    };
    let mut wires: Vec<_> = module
        .wires
        .iter()
        .filter(|(name, wire)| wire.is_public() && !is_generated(name))
        .collect();
    wires.sort_by_key(|(name, _)| (name.matches('.').count(), !module.ports.contains_key(*name)));
    wires.into_iter().flat_map(|(name, wire)| wire.named_bits(name)).collect()
}
