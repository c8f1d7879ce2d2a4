//! The left sides of assignments. A write outside a dimension changes nothing.

use std::ops;

use anyhow::{Result, bail, ensure};

use super::{
    aggregates::reordered,
    reader::{Context, Reader},
    selects::Named,
    store::Key,
    tree::Ref,
};
use crate::design::logic::{Bit, Node, Word, integer};

/// Its parts, the least significant first.
pub struct Target {
    parts: Vec<Part>,
    /// The size of the slices whose order a stream reverses.
    slice: usize,
}

struct Part {
    width: usize,
    ways: Vec<Way>,
}

/// One place where a part may lie.
struct Way {
    guard: Bit,
    /// The node of the part's lowest bit.
    first: i64,
    /// The nodes that it may touch.
    inside: ops::Range<i64>,
}

impl Way {
    /// Each wire that it touches, with the position in the part.
    fn wires(&self) -> impl Iterator<Item = (usize, Bit)> {
        self.inside.clone().map(|node| ((node - self.first) as usize, Bit::of_var(node as usize)))
    }
}

impl Target {
    fn width(&self) -> usize {
        self.parts.iter().map(|part| part.width).sum()
    }

    /// Each wire with its guard and its position in the value.
    fn wires(&self) -> Vec<(Bit, Bit, usize)> {
        let (mut wires, mut offset) = (Vec::new(), 0);
        for Part { width, ways } in &self.parts {
            wires.extend(
                ways.iter()
                    .flat_map(|way| way.wires().map(|(at, wire)| (wire, way.guard, offset + at))),
            );
            offset += width;
        }
        wires
    }

    fn arranged(&self, value: Word) -> Result<Word> {
        let width = self.width();
        ensure!(
            value.len() >= width && (self.slice == 0 || width.is_multiple_of(self.slice)),
            "this stream does not fit its target: make their widths equal"
        );
        Ok(reordered(value[value.len() - width..].to_vec(), self.slice))
    }
}

impl<'a> Reader<'a, '_> {
    pub fn target(&mut self, expression: Ref<'a>) -> Result<Target> {
        let operands: Vec<_> =
            match expression.kind() {
                "Concatenation" => expression["operands"].list().iter().collect(),
                "Streaming" => {
                    expression["streams"].list().iter().map(|stream| &stream["operand"]).collect()
                }
                "SimpleAssignmentPattern" => {
                    let elements = expression["elements"].list().iter();
                    let is_plain = |element: Ref<'a>| element["right"].kind() != "Conversion";
                    ensure!(
                        elements.clone().all(is_plain),
                        "the members of this pattern need the types of what they get"
                    );
                    elements
                        .map(|element| {
                            if element.kind() == "Assignment" { &element["left"] } else { element }
                        })
                        .collect()
                }
                _ => return Ok(Target { parts: vec![self.part(expression)?], slice: 0 }),
            };
        let mut parts = Vec::new();
        for operand in operands.into_iter().rev() {
            let inner = self.target(operand)?;
            ensure!(
                inner.slice == 0,
                "streams within streams are not supported: assign them apart"
            );
            parts.extend(inner.parts);
        }
        Ok(Target { parts, slice: expression["sliceSize"].number().unwrap_or(0) as usize })
    }

    fn part(&mut self, expression: Ref<'a>) -> Result<Part> {
        let width = self.type_of(expression)?.width;
        match expression.kind() {
            "NamedValue" | "HierarchicalValue" => match self.named(expression)? {
                Named::Variable(variable) => {
                    let first = variable.first.var() as i64;
                    Ok(Part {
                        width,
                        ways: vec![Way {
                            guard: Bit::TRUE,
                            first,
                            inside: first..first + width as i64,
                        }],
                    })
                }
                Named::Expression(inner) => self.part(inner),
                Named::Constant(_) => bail!("a constant cannot be assigned"),
            },
            "ElementSelect" | "RangeSelect" | "MemberAccess" => {
                let (whole, window) = (self.part(&expression["value"])?, self.window(expression)?);
                let indices =
                    integer(window.operand()).map_or(window.useful.clone(), |index| index..=index);
                let (logic, mut ways) = (&mut self.circuit.logic, Vec::new());
                for index in indices {
                    let matches = if integer(window.operand()).is_some() {
                        Bit::TRUE
                    } else {
                        logic.has_value(window.operand(), index)
                    };
                    let matches = logic.decided(matches);
                    for outer in &whole.ways {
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
                Ok(Part { width, ways })
            }
            kind => {
                bail!("an expression of the kind {kind} cannot be assigned here: assign a signal")
            }
        }
    }

    pub fn read_target(&mut self, target: &Target) -> Word {
        let logic = &mut self.circuit.logic;
        let mut value = logic.fresh_word(Node::X, target.width());
        for (wire, guard, at) in target.wires() {
            let bit = self.store.read(logic, wire);
            value[at] = logic.mux(guard, bit, value[at]);
        }
        value
    }

    pub fn assign(&mut self, target: &Target, value: Word, is_later: bool) -> Result<()> {
        let (value, wires) = (target.arranged(value)?, target.wires());
        self.circuit.make_room(wires.len())?;
        let is_local = |&(wire, ..): &(Bit, Bit, usize)| self.circuit.signal_of(wire).is_none();
        ensure!(
            !is_later || !wires.first().is_some_and(is_local),
            "`<=` assigns a variable of a function or task: use `=`"
        );
        for (wire, guard, at) in wires {
            let key = if is_later { Key::Later(wire) } else { Key::Now(wire) };
            self.store.write(&mut self.circuit.logic, key, guard, value[at]);
        }
        Ok(())
    }

    /// The wires of a continuous assignment, each with its bit of the value.
    pub fn distributed(&mut self, target: &Target, value: Word) -> Result<Vec<(Bit, Bit)>> {
        let (value, wires) = (target.arranged(value)?, target.wires());
        ensure!(
            wires.iter().all(|&(_, guard, _)| guard == Bit::TRUE),
            "the left side's index must be constant: assign it in always_comb"
        );
        Ok(wires.into_iter().map(|(wire, _, at)| (wire, value[at])).collect())
    }

    pub fn fixed_wires(&mut self, expression: Ref<'a>) -> Result<Word> {
        let target = self.target(expression)?;
        let wires = self.distributed(&target, vec![Bit::FALSE; target.width()])?;
        ensure!(wires.len() == target.width(), "a part of this net lies outside its range");
        Ok(wires.into_iter().map(|(wire, _)| wire).collect())
    }

    pub fn assignment(&mut self, assignment: Ref<'a>) -> Result<Word> {
        let is_later = assignment["isNonBlocking"].is_set();
        self.refuse_delay(&assignment["timingControl"], is_later)?;
        let (value, target);
        if assignment["op"].exists() {
            target = self.target(&assignment["left"])?;
            self.implied = self.read_target(&target);
            value = self.value(&assignment["right"])?;
        } else {
            value = self.value(&assignment["right"])?;
            target = self.target(&assignment["left"])?;
        }
        self.assign(&target, value.clone(), is_later)?;
        Ok(value)
    }

    /// `q <= #1 d` only spaces out a waveform, unless the clock is as fast.
    fn refuse_delay(&mut self, timing: Ref<'a>, is_later: bool) -> Result<()> {
        if !timing.exists() {
            return Ok(());
        }
        let text = timing["expr"]["constant"].text();
        let units = text
            .parse::<f64>()
            .ok()
            .or_else(|| self.count(&timing["expr"]).ok().map(|units| units as f64));
        let is_harmless =
            is_later && timing.kind() == "Delay" && matches!(self.context, Context::Clocked(_));
        if !is_harmless || !units.is_some_and(|units| units <= 1.0) {
            return Err(
                self.refusal("#", "a delay cannot be modelled: remove it, or count clock cycles")
            );
        }
        self.circuit.warn_once(
            "`<= #1` is taken for `<=`: the clocks' edges must lie further apart than that",
        );
        Ok(())
    }
}
