//! Turns Yosys's netlist into a circuit.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail};
use foldhash::{HashMap, HashSet};

use super::{arrays::PADDING, edits::Written, guards::Survey, settings::RESET, state::Group};
use crate::{
    circuit::{Circuit, Kind, Range},
    logic::{Bit, Node, Start, Word},
    text::token::Place,
    yosys::netlist::{Attributes, Cell, Module, Net, Pin},
};

pub struct Import<'a, 'c> {
    pub circuit: &'a mut Circuit<'c>,
    pub survey: &'a Survey<'a>,
    pub module: &'a Module,
    written: &'a Written,
    nets: HashMap<Net, Bit>,
    /// What the cells without state give each wire.
    pub drivers: BTreeMap<Bit, Vec<Bit>>,
    /// The wires that are `x`, whatever drives them: the padding of arrays, and shared counters.
    pub blanks: HashSet<Bit>,
    /// The nets of variables that never hold `x`.
    two_state: HashSet<Bit>,
    /// The wires of each memory, from its first word on.
    pub memories: HashMap<&'a str, Word>,
    /// The flip-flop behind a wire, with the bit's position there.
    pub flip_flops: HashMap<Bit, (&'a Cell, usize)>,
    pub groups: Vec<Group<'a>>,
    /// The cells that give memories their first values.
    pub memory_starts: Vec<&'a Cell>,
}

pub fn import(
    module: &Module,
    survey: &Survey,
    written: &Written,
    circuit: &mut Circuit,
) -> Result<()> {
    let mut import = Import {
        circuit,
        survey,
        module,
        written,
        nets: HashMap::default(),
        drivers: BTreeMap::new(),
        blanks: HashSet::default(),
        two_state: HashSet::default(),
        memories: HashMap::default(),
        flip_flops: HashMap::default(),
        groups: Vec::new(),
        memory_starts: Vec::new(),
    };
    import.declare_wires();
    import.declare_memories()?;
    let mut cells: Vec<_> = module.cells.iter().collect();
    // Checks look behind flip-flops. The number in a name orders the statements of one loop.
    let serial = |name: &str| name.rsplit('$').next().and_then(|digits| digits.parse::<u64>().ok());
    cells.sort_by_cached_key(|(name, cell)| {
        (
            is_check(cell),
            cell.number("PORTID").unwrap_or(0),
            cell.number("PRIORITY").unwrap_or(0),
            serial(name),
        )
    });
    for (name, cell) in cells {
        let place = import.place(&cell.attributes);
        import.cell(name, cell).map_err(|cause| import.circuit.files.refusal(place, cause))?;
    }
    import.finish()
}

fn is_check(cell: &Cell) -> bool {
    matches!(cell.statement(), "assert" | "assume" | "cover" | "live" | "fair")
}

/// The array and the index in a name such as `table[3]`.
fn word_of(name: &str) -> Option<(&str, i64)> {
    let (array, index) = name.strip_suffix(']')?.rsplit_once('[')?;
    Some((array, index.parse().ok()?))
}

impl<'a> Import<'a, '_> {
    /// The first token on a cell's or wire's last line.
    pub fn position(&self, attributes: &Attributes) -> Option<usize> {
        attributes.line().map(|line| self.written.position(line))
    }

    pub fn place(&self, attributes: &Attributes) -> Place {
        self.survey.sources.place(self.position(attributes).unwrap_or(0))
    }

    fn declare_wires(&mut self) {
        let module = self.module;
        let is_generated = |name: &str| {
            let statement = name.strip_suffix("_EN").or(name.strip_suffix("_CHECK"));
            name.contains('$') || statement.is_some_and(|of| module.cells.contains_key(of))
        };
        let mut wires: Vec<_> =
            module.wires.iter().filter(|(_, wire)| !wire.bits.is_empty()).collect();
        wires.sort_by_cached_key(|(name, wire)| {
            (!module.ports.contains_key(*name), !wire.is_public(), name.matches('.').count())
        });
        let mut last_words = HashMap::default();
        for (array, index) in wires
            .iter()
            .filter(|(_, wire)| wire.attributes.crr_padded.is_some())
            .filter_map(|(name, _)| word_of(name))
        {
            last_words
                .entry(array)
                .and_modify(|last: &mut i64| *last = index.max(*last))
                .or_insert(index);
        }
        for (name, wire) in wires {
            let port = module.ports.get(name);
            let is_padding = word_of(name).is_some_and(|(array, index)| {
                last_words.get(array).is_some_and(|last| last - index < PADDING as i64)
            });
            let kind = match port {
                Some(port) if port.direction == "input" => Kind::Input,
                Some(port) if port.direction != "output" => Kind::Inout,
                _ if wire.attributes.crr_two_state.is_some() => Kind::TwoState,
                _ => Kind::Net,
            };
            let shown = if wire.is_public() && !is_generated(name) && !is_padding {
                name.clone()
            } else {
                String::new()
            };
            let first =
                self.circuit.declare(shown, wire.range(), kind, self.place(&wire.attributes));
            self.circuit
                .signals
                .last_mut()
                .into_iter()
                .for_each(|signal| signal.is_port = port.is_some());
            let mut digits = wire.attributes.init.as_deref().unwrap_or_default().chars().rev();
            for (own, &pin) in (first.var()..).map(Bit::of_var).zip(&wire.bits) {
                let net = if let Pin::Net(net) = pin {
                    *self.nets.entry(net).or_insert(own)
                } else {
                    self.bit(pin)
                };
                match pin {
                    Pin::Net(_) => self.circuit.join(own, net),
                    Pin::Constant(_) => self.circuit.add_driver(own, net),
                }
                if let Some(digit @ ('0' | '1')) = digits.next() {
                    self.circuit.give_declared_value(net, Bit::constant(digit == '1'));
                } else if kind == Kind::TwoState {
                    self.circuit.give_declared_value(net, Bit::FALSE);
                }
                self.two_state.extend((kind == Kind::TwoState).then_some(net));
                self.blanks.extend(is_padding.then_some(net));
            }
            if name == RESET {
                self.circuit.reset_condition = Some(first);
            }
        }
    }

    fn declare_memories(&mut self) -> Result<()> {
        for (name, memory) in &self.module.memories {
            let size =
                memory.size - if memory.attributes.crr_padded.is_some() { PADDING } else { 0 };
            self.circuit.make_room(size.saturating_mul(memory.width))?;
            let kind = if memory.attributes.crr_two_state.is_some() {
                Kind::TwoState
            } else {
                Kind::Memory
            };
            let (first, place) = (self.circuit.logic.size(), self.place(&memory.attributes));
            for index in (memory.start_offset..).take(size) {
                self.circuit.declare(
                    format!("{name}[{index}]"),
                    Range::of_width(memory.width),
                    kind,
                    place,
                );
            }
            self.memories
                .insert(name, (first..self.circuit.logic.size()).map(Bit::of_var).collect());
        }
        Ok(())
    }

    pub fn bit(&mut self, pin: Pin) -> Bit {
        let logic = &mut self.circuit.logic;
        match pin {
            Pin::Net(net) => self.nets.get(&net).copied().unwrap_or_else(|| logic.fresh(Node::X)),
            Pin::Constant(digit @ ('0' | '1')) => Bit::constant(digit == '1'),
            Pin::Constant(digit) => logic.fresh(if digit == 'z' { Node::Z } else { Node::X }),
        }
    }

    /// What a wire holds once it is given a bit.
    pub fn stored(&mut self, wire: Bit, bit: Bit) -> Bit {
        if self.two_state.contains(&wire) { self.circuit.logic.two_state(bit) } else { bit }
    }

    pub fn word(&mut self, cell: &Cell, port: &str) -> Word {
        cell.port(port).iter().map(|&pin| self.bit(pin)).collect()
    }

    /// The bit at a port, as 1 where it is active.
    pub fn control(&mut self, cell: &Cell, port: &str, at: usize) -> Result<Bit> {
        let pin = cell
            .port(port)
            .get(at)
            .with_context(|| format!("Yosys made a {} without port {port}", cell.kind))?;
        let polarity = cell.parameter(&format!("{port}_POLARITY"));
        Ok(self.bit(*pin).negated_if(
            polarity.chars().rev().nth(if port == "TRG" { at } else { 0 }) == Some('0'),
        ))
    }

    fn cell(&mut self, name: &'a str, cell: &'a Cell) -> Result<()> {
        self.circuit.make_room(0)?;
        let width = cell.port("Y").len();
        let (port, value) = match cell.statement() {
            "scopeinfo" | "print" | "input_port" => return Ok(()),
            _ if is_check(cell) => return self.check(name, cell),
            "dff" | "adff" | "aldff" | "dffsr" | "ff" => return self.flip_flop(name, cell),
            "memwr_v2" => return self.memory_write(name, cell),
            "meminit" | "meminit_v2" => {
                self.memory_starts.push(cell);
                return Ok(());
            }
            "memrd" | "memrd_v2" => ("DATA", self.memory_read(cell)?),
            "anyseq" => ("Y", self.circuit.logic.fresh_word(Node::Input, width)),
            "anyconst" => {
                ("Y", (0..width).map(|_| self.circuit.logic.new_register(Start::Any)).collect())
            }
            "initstate" => ("Y", vec![self.circuit.logic.shared(Node::FirstFrame)]),
            "allconst" | "allseq" => bail!(
                "it needs a {}, which AIGER cannot express: use anyconst or anyseq",
                cell.kind
            ),
            _ => ("Y", self.operator(name, cell)?),
        };
        for (wire, bit) in self.word(cell, port).into_iter().zip(value) {
            self.drivers.entry(wire).or_default().push(bit);
        }
        Ok(())
    }
}
