//! The left sides of assignments. A write outside a dimension changes nothing.

use std::ops;

use anyhow::{Result, bail, ensure};

use super::{
    expressions::reordered,
    memories::AS_A_WHOLE,
    model::{Assignment, Expression, ExpressionKind, Part, Timing},
    reader::{Binding, Context, Reader, Reading, Run, Within},
    store::Key,
    types::Type,
    unmodelled::DELAYS,
};
use crate::{
    circuit::{self, Assignments},
    logic::{Bit, Logic, Word, integer},
};

/// Its locations, the least significant first.
pub struct Target {
    parts: Vec<Location>,
    /// The size of the slices whose order a stream reverses.
    slice: usize,
    /// For each bit, whether it has two states. Empty, if the value has been converted to fit.
    two_state_bits: Vec<bool>,
}

/// A variable, or a part of one.
#[derive(Clone)]
pub struct Location {
    width: usize,
    /// Whether the whole variable has four states, so that a part with two must convert them.
    may_be_undefined: bool,
    ways: Vec<Way>,
}

/// One place where a location may lie.
#[derive(Clone)]
struct Way {
    guard: Bit,
    /// The node of the location's lowest bit.
    first: i64,
    /// The nodes that it may touch.
    inside: ops::Range<i64>,
}

impl Location {
    /// Each wire with its guard and its position in the value.
    fn wires(&self) -> impl Iterator<Item = (Bit, Bit, usize)> {
        self.ways.iter().flat_map(|way| {
            let wire = |node| (Bit::of_var(node as usize), way.guard, (node - way.first) as usize);
            way.inside.clone().map(wire)
        })
    }
}

impl Target {
    fn width(&self) -> usize {
        self.parts.iter().map(|part| part.width).sum()
    }

    /// Each wire with its guard and its position in the value.
    pub fn wires(&self) -> Vec<(Bit, Bit, usize)> {
        let (mut wires, mut offset) = (Vec::new(), 0);
        for part in &self.parts {
            wires.extend(part.wires().map(|(wire, guard, at)| (wire, guard, offset + at)));
            offset += part.width;
        }
        wires
    }

    fn arranged(&self, logic: &mut Logic, value: Word) -> Result<Word> {
        let width = self.width();
        ensure!(
            value.len() >= width && (self.slice == 0 || width.is_multiple_of(self.slice)),
            "this stream does not fit its target: make their widths equal"
        );
        let mut value = reordered(value[value.len() - width..].to_vec(), self.slice);
        for (bit, _) in value.iter_mut().zip(&self.two_state_bits).filter(|(_, it)| **it) {
            *bit = logic.two_state(*bit);
        }
        Ok(value)
    }
}

impl<'a> Reader<'a, '_, '_> {
    pub fn target(&mut self, expression: &'a Expression) -> Result<Target> {
        let (operands, slice) = match &expression.is {
            ExpressionKind::Concatenation(operands) | ExpressionKind::Pattern(operands) => {
                (operands, 0)
            }
            ExpressionKind::Stream { operands, slice } => (operands, *slice),
            _ => {
                let parts = vec![self.location(expression)?];
                return Ok(Target { parts, slice: 0, two_state_bits: Vec::new() });
            }
        };
        let (mut parts, mut two_state_bits) = (Vec::new(), Vec::new());
        for operand in operands.iter().rev() {
            ensure!(
                operand
                    .assignment()
                    .is_none_or(|it| matches!(it.value.is, ExpressionKind::Implied)),
                "the members of this pattern need the types of what they get"
            );
            let inner = self.target(operand.connected())?;
            ensure!(
                inner.slice == 0,
                "streams within streams are not supported: assign them apart"
            );
            two_state_bits.extend(match inner.two_state_bits.is_empty() {
                true => self.type_of(operand.connected())?.two_state_bits(),
                false => inner.two_state_bits,
            });
            parts.extend(inner.parts);
        }
        Ok(Target { parts, slice, two_state_bits })
    }

    pub fn location(&mut self, expression: &'a Expression) -> Result<Location> {
        let &Type { width, is_two_state, .. } = self.type_of(expression)?;
        if let Some(word) = self.memory_word(expression) {
            let (first, guard) = self.word_to_assign(&word)?;
            let first = first.var() as i64;
            let way = Way { guard, first, inside: first..first + width as i64 };
            return Ok(Location { width, may_be_undefined: !is_two_state, ways: vec![way] });
        }
        match &expression.is {
            ExpressionKind::Name { symbol, .. } => match self.binding(*symbol) {
                Ok(Binding::Variable(variable)) => {
                    let first = variable.first.var() as i64;
                    let way = Way { guard: Bit::TRUE, first, inside: first..first + width as i64 };
                    Ok(Location { width, may_be_undefined: !is_two_state, ways: vec![way] })
                }
                Ok(Binding::Memory(memory)) => {
                    Err(self.circuit.give_up_on_ports(memory, AS_A_WHOLE))
                }
                Ok(Binding::Reference(location)) => Ok(Location::clone(&location)),
                Ok(Binding::Port(outer)) => self.location(outer),
                Ok(Binding::Constant(_)) => bail!("a constant cannot be assigned"),
                Err(cause) => bail!(cause),
            },
            ExpressionKind::Select { whole, selector } => {
                let (around, window) =
                    (self.location(whole)?, self.window(expression, whole, selector)?);
                let (fixed, logic, mut ways) =
                    (integer(window.operand()), &mut self.circuit.logic, Vec::new());
                for index in fixed.map_or(window.useful.clone(), |index| index..=index) {
                    let matches = if fixed.is_some() {
                        Bit::TRUE
                    } else {
                        logic.has_value(window.operand(), index)
                    };
                    let matches = logic.decided(matches);
                    for outer in &around.ways {
                        let (guard, first) =
                            (logic.and(outer.guard, matches), outer.first + window.start(index));
                        let inside = first.max(outer.inside.start)
                            ..(first + width as i64).min(outer.inside.end);
                        ways.extend((guard != Bit::FALSE && !inside.is_empty()).then_some(Way {
                            guard,
                            first,
                            inside,
                        }));
                    }
                }
                Ok(Location { width, ways, ..around })
            }
            _ => bail!("this cannot be assigned here: assign a signal, or a part of one"),
        }
    }

    /// Where a `ref` argument lies. The accesses of memories must come in the order of their writes.
    pub fn lasting_location(&mut self, expression: &'a Expression) -> Result<Location> {
        let location = self.location(expression)?;
        let memory = location.wires().find_map(|(wire, ..)| Some(self.access_of(wire)?.0.memory));
        match memory {
            Some(memory) => {
                Err(self.circuit.give_up_on_ports(memory, "a word of it is passed by ref"))
            }
            None => Ok(location),
        }
    }

    pub fn read_target(&mut self, target: &Target, of: &Type) -> Word {
        self.read_wires(target.wires(), target.parts.iter().any(|it| it.may_be_undefined), of)
    }

    pub fn read_location(&mut self, location: &Location, of: &Type) -> Word {
        self.read_wires(location.wires().collect(), location.may_be_undefined, of)
    }

    fn read_wires(&mut self, wires: Vec<(Bit, Bit, usize)>, converts: bool, of: &Type) -> Word {
        let mut value = self.default_value(of);
        for (wire, guard, at) in wires {
            let is_local = self.circuit.signal_of(wire).is_none();
            let reading = if is_local { Reading::Current } else { self.run.reading };
            if !is_local && reading == Reading::Current {
                // The caller names what a `ref` stands for.
                self.run.reads.push((wire, 1, Within::Procedure));
            }
            let bit = self.read_through(wire).unwrap_or_else(|| self.read_wire(wire, reading));
            value[at] = self.circuit.logic.mux(guard, bit, value[at]);
        }
        if converts { self.with_states_of(value, of) } else { value }
    }

    pub fn assign(&mut self, target: &Target, value: Word, is_later: bool) -> Result<()> {
        let (value, wires) = (target.arranged(&mut self.circuit.logic, value)?, target.wires());
        self.circuit.make_room(wires.len())?;
        for (wire, guard, at) in wires {
            ensure!(
                !is_later
                    || self.circuit.signal_of(wire).is_some()
                    || self.access_of(wire).is_some(),
                "`<=` assigns a variable of a function or task: use `=`"
            );
            let key = if is_later { Key::Later(wire) } else { Key::Now(wire) };
            self.run.store.write(&mut self.circuit.logic, key, guard, value[at]);
            self.record(wire, value[at], guard, !is_later);
        }
        Ok(())
    }

    /// Notes an assignment of the present statement, if failures are to be explained.
    pub fn record(&mut self, wire: Bit, value: Bit, guard: Bit, is_blocking: bool) {
        let (Run { condition, procedure, .. }, place) = (&self.run, self.place);
        let (guards, condition, procedure) =
            ([self.run.store.is_reached, guard], *condition, *procedure);
        if let Some(Assignments { all, .. }) = &mut self.circuit.assignments {
            all.push(circuit::Assignment {
                wire,
                value,
                place,
                guards,
                condition,
                procedure,
                is_blocking,
            });
        }
    }

    /// The wires of a continuous assignment, each with its bit of the value.
    pub fn distributed(&mut self, target: &Target, value: Word) -> Result<Vec<(Bit, Bit)>> {
        let (value, wires) = (target.arranged(&mut self.circuit.logic, value)?, target.wires());
        ensure!(
            wires.iter().all(|&(_, guard, _)| guard == Bit::TRUE),
            "the left side's index must be constant: assign it in always_comb"
        );
        Ok(wires.into_iter().map(|(wire, _, at)| (wire, value[at])).collect())
    }

    pub fn fixed_wires(&mut self, expression: &'a Expression) -> Result<Word> {
        let target = self.target(expression)?;
        let wires = self.distributed(&target, vec![Bit::FALSE; target.width()])?;
        ensure!(wires.len() == target.width(), "a part of this net lies outside its range");
        Ok(wires.into_iter().map(|(wire, _)| wire).collect())
    }

    pub fn assignment(&mut self, assignment: &'a Assignment) -> Result<Word> {
        let &Assignment { ref target, ref value, is_compound, is_nonblocking, ref timing } =
            assignment;
        timing.iter().try_for_each(|timing| self.refuse_delay(timing, is_nonblocking))?;
        if target.acts || value.acts {
            let used = if is_compound { vec![target] } else { indices(target) };
            self.refuse_open_order(used.into_iter().chain([value]))?;
        }
        let outer = std::mem::take(&mut self.run.implied);
        let mut early = None;
        if is_compound {
            let (located, of) = (self.target(target)?, self.type_of(target)?);
            self.run.implied = self.read_target(&located, of);
            early = Some(located);
        } else {
            self.run.implied.clone_from(&outer);
        }
        let value = match self.lack_of_bits(value) {
            Some(cause) => return Err(self.refusal(value.at, cause)),
            None => self.value(value)?,
        };
        self.run.implied = outer;
        let located = early.map_or_else(|| self.target(target), Ok)?;
        if is_nonblocking {
            self.refuse_overtaking(&located, timing.as_ref())?;
        }
        self.assign(&located, value.clone(), is_nonblocking)?;
        Ok(value)
    }

    /// Of two `<=`, the one with the longer delay wins, even if it comes first.
    fn refuse_overtaking(&mut self, target: &Target, timing: Option<&Timing>) -> Result<()> {
        let delay = if let Some(&Timing::Delay(units)) = timing { units } else { 0.0 };
        if delay == 0.0 && self.run.delays.is_empty() {
            return Ok(());
        }
        for (wire, ..) in target.wires() {
            let longest = self.run.delays.entry(wire).or_insert(delay);
            ensure!(
                *longest <= delay || self.run.store.get(Key::Later(wire)).is_written == Bit::FALSE,
                "an earlier `<=` with a longer delay would overwrite this: give both the same delay"
            );
            *longest = longest.max(delay);
            self.circuit.delayed.extend((delay > 0.0).then_some(wire));
        }
        Ok(())
    }

    /// `q <= #1 d` only spaces out a waveform, unless the clock is as fast.
    fn refuse_delay(&mut self, timing: &Timing, is_nonblocking: bool) -> Result<()> {
        let is_spacing = matches!(timing, Timing::Delay(units) if *units <= 1.0);
        ensure!(
            is_spacing && is_nonblocking && matches!(self.run.context, Context::Clocked(_)),
            DELAYS
        );
        self.circuit.warn_once(
            "`<= #1` is taken for `<=`: the clocks' edges must lie further apart than that",
        );
        Ok(())
    }
}

/// The expressions that say which part of its variables a target is.
fn indices(target: &Expression) -> Vec<&Expression> {
    if let ExpressionKind::Select { whole, selector } = &target.is {
        return indices(whole).into_iter().chain(selector.index()).collect();
    }
    let mut found = Vec::new();
    Part::from(target)
        .for_children(&mut |part| found.extend(part.expression().into_iter().flat_map(indices)));
    found
}
