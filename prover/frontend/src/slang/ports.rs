//! Ports. Two nets on either side of one are a single net, whatever its direction (IEEE 1800,
//! 23.3.3.7). With a variable or an expression on one side, it is a continuous assignment.

use anyhow::{Result, ensure};

use super::{
    effects::Effects,
    model::{ConversionKind, Direction, Expression, ExpressionKind, Port, SymbolKind},
    reader::Reader,
};
use crate::{
    circuit::Kind,
    logic::{Bit, Word},
};

impl<'a> Reader<'a, '_, '_> {
    /// Of a top module, where the outside drives the inputs.
    pub fn open_port(&mut self, port: &'a Port) -> Result<()> {
        let inner = port.inner.connected();
        if self.types.get(inner.of).is_err() {
            return Ok(());
        }
        self.place = inner.at;
        let kind = match port.direction {
            Direction::Out => None,
            Direction::In => Some(Kind::Input),
            Direction::InOut => Some(Kind::Inout),
            Direction::Ref => {
                let cause = "the top module has a ref port: make it an input or an output";
                return Err(self.refusal(inner.at, cause));
            }
        };
        let Some(symbol) = inner.symbol() else {
            ensure!(
                kind.is_none(),
                "a port of the top module is an expression: make it a plain signal"
            );
            return Ok(());
        };
        *self.writers.entry(symbol).or_default() += usize::from(kind.is_some());
        let wires = self.wires_of(symbol)?;
        for signal in self.circuit.signals_with(&wires) {
            (signal.kind, signal.is_port) = (kind.unwrap_or(signal.kind), true);
        }
        Ok(())
    }

    pub fn effects_of_port(&mut self, port: &'a Port) -> Effects {
        let mut effects = Effects::default();
        let Some(outer) = &port.outer else { return effects };
        effects.add(&self.effects.of(outer));
        if port.direction != Direction::Out {
            effects.add(&self.effects.of_target(port.inner.connected()));
        }
        effects
    }

    pub fn connect(&mut self, port: &'a Port) -> Result<()> {
        let (inner, Some(outer)) = (port.inner.connected(), &port.outer) else { return Ok(()) };
        match port.direction {
            Direction::In => {
                let value = self.continuous(|reader| reader.value(outer))?;
                self.connect_to(inner, without_implicit_conversions(outer), value)
            }
            Direction::Out => {
                let (implied, target) =
                    (self.continuous(|reader| reader.value(inner))?, outer.connected());
                let converted = outer.assignment().map_or(outer, |assignment| &assignment.value);
                let value = self.continuous(|reader| {
                    reader.run.implied = implied;
                    reader.value(converted)
                })?;
                self.connect_to(target, inner, value)
            }
            Direction::InOut => {
                let wires = self.fixed_wires(inner)?;
                self.join(&wires, outer.connected())
            }
            // The name inside stands for the variable outside.
            Direction::Ref => Ok(()),
        }
    }

    /// Joins the bits that are nets on both sides, and drives the others.
    fn connect_to(
        &mut self,
        sink: &'a Expression,
        source: &'a Expression,
        value: Word,
    ) -> Result<()> {
        let (sinks, sources) = (self.nets_in(sink)?, self.nets_in(source)?);
        let target = self.target(sink)?;
        // Without a gap, each bit of the value has its wire.
        let is_whole = |pairs: usize| pairs == sinks.len();
        let pairs = self.distributed(&target, value)?;
        let joined = sinks.iter().zip(&sources).map(|(sink, source)| sink.and(*source));
        let mut joined = joined.take(if is_whole(pairs.len()) { usize::MAX } else { 0 });
        for (wire, bit) in pairs {
            match joined.next().flatten() {
                // A cut on this side leaves the other as it is.
                Some(net) if !self.circuit.is_cut(wire) => self.circuit.join(wire, net),
                _ => self.circuit.assign(wire, bit, self.place),
            }
        }
        Ok(())
    }

    /// For each bit of a connection, the wire of the net that it is.
    fn nets_in(&mut self, expression: &'a Expression) -> Result<Vec<Option<Bit>>> {
        let Ok(of) = self.types.get(expression.of) else { return Ok(Vec::new()) };
        if let ExpressionKind::Concatenation(operands) = &expression.is {
            let parts: Result<Vec<_>> = operands.iter().rev().map(|it| self.nets_in(it)).collect();
            return Ok(parts?.concat());
        }
        let mut root = expression;
        while let ExpressionKind::Select { whole, selector } = &root.is {
            if selector.index().is_some_and(|index| !self.is_constant(index)) {
                break;
            }
            root = whole;
        }
        let mut nets = vec![None; of.width];
        if root.symbol().is_some_and(|symbol| self.is_net(symbol)) {
            for (wire, _, at) in self.target(expression)?.wires() {
                nets[at] = Some(wire);
            }
        }
        Ok(nets)
    }

    pub fn is_constant(&mut self, expression: &'a Expression) -> bool {
        match expression.is {
            ExpressionKind::Constant(_) => true,
            _ => {
                let (effects, model) = (self.effects.of(expression), self.model);
                let is_constant = |&it| matches!(model.symbol(it).is, SymbolKind::Constant(_));
                !expression.acts && effects.reads.iter().all(is_constant)
            }
        }
    }
}

fn without_implicit_conversions(expression: &Expression) -> &Expression {
    match &expression.is {
        ExpressionKind::Conversion {
            kind: ConversionKind::Implicit | ConversionKind::Propagated,
            operand,
            ..
        } => without_implicit_conversions(operand),
        _ => expression,
    }
}
