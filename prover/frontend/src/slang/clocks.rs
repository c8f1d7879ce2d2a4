//! Events: the instants at which one happens, and which of a procedure's are its resets.

use anyhow::{Context as _, Result, bail, ensure};
use foldhash::HashSet;

use super::{
    model::{
        self, DeclarationId, Edge, Event, EventSource, Expression, Part, Statement, SymbolKind,
    },
    procedures::Awaited,
    reader::{Defaults, Reader, Reading},
};
use crate::{
    circuit::Timing,
    logic::{Bit, Node, Word},
};

pub const NO_CLOCK: &str =
    "this needs a clock: write @(posedge clk) before it, or a default clocking";

impl<'a> Reader<'a, '_, '_> {
    /// An edge of a signal that the body reads is an asynchronous reset.
    pub fn waking(
        &mut self,
        events: &'a [Event],
        body: &[&'a Statement],
    ) -> Result<(Timing, Awaited)> {
        let signal = |event: &'a Event| match (&event.source, &event.iff) {
            (EventSource::Signal { edge, signal }, None) => Some((*edge, signal)),
            _ => None,
        };
        let levels = events.iter().map(|it| signal(it).filter(|(edge, _)| *edge == Edge::Change));
        if let Some(levels) = levels.collect::<Option<Vec<_>>>() {
            let values: Result<Vec<_>> =
                levels.into_iter().map(|it| self.signal_value(it.1)).collect();
            return Ok((Timing::Level, Awaited::Listed(values?.concat())));
        }
        if events.iter().any(|event| matches!(event.source, EventSource::Clocking(_))) {
            bail!(
                "a clocking block wakes a procedure after its registers have changed: wait for the clock itself"
            );
        }
        let mut mentioned = HashSet::default();
        for &statement in body.iter().filter(|_| events.len() > 1) {
            Part::from(statement).walk(&mut |part| {
                mentioned.extend(part.expression().and_then(Expression::symbol));
                !matches!(part, Part::Timing(_)) && !is_message(part)
            });
        }
        mentioned
            .retain(|&symbol| !matches!(self.model.symbol(symbol).is, SymbolKind::Constant(_)));
        let is_read = |it: Part| {
            it.expression().and_then(Expression::symbol).is_some_and(|it| mentioned.contains(&it))
        };
        let reset = |event: &'a Event| {
            signal(event).filter(|&(edge, signal)| {
                matches!(edge, Edge::Rising | Edge::Falling) && Part::from(signal).holds(is_read)
            })
        };
        let has_clock = events.iter().any(|event| reset(event).is_none());
        let (mut tick, mut resets) = (Bit::FALSE, Word::new());
        for event in events {
            if let Some((edge, signal)) = reset(event).filter(|_| has_clock) {
                resets.push(self.signal_value(signal)?[0].negated_if(edge == Edge::Falling));
                continue;
            }
            let edge = self.event(event)?;
            if self.is_global(edge) {
                ensure!(events.len() == 1, "the global clock stands among other events: leave one");
                return Ok((Timing::Global, Awaited::Everything));
            }
            tick = self.circuit.logic.or(tick, edge);
        }
        let mut edges: Word = self.circuit.logic.cone([tick]).into_iter().collect();
        edges.sort();
        let clock = |edge| {
            if let Node::Edge(clock) = self.circuit.logic.node(edge) { Some(clock) } else { None }
        };
        let clocks = edges.into_iter().filter_map(clock).collect();
        Ok((Timing::Edges { tick, clocks, resets }, Awaited::Everything))
    }

    /// A procedure lends its one edge of a signal that its statements do not name (IEEE 1800,
    /// 16.14.6). If it has none or several, the default clocking counts.
    pub fn refuse_other_clock(
        &mut self,
        events: &'a [Event],
        body: &[&'a Statement],
    ) -> Result<()> {
        if events.len() == 1 && self.scope.defaults.clock.is_none() {
            return Ok(());
        }
        let (mut named, mut needs_clock) = (HashSet::default(), false);
        for &statement in body {
            Part::from(statement).walk(&mut |part| {
                named.extend(part.expression().and_then(Expression::symbol));
                !matches!(part, Part::Timing(_)) && !is_assertion(part)
            });
            needs_clock |= Part::from(statement).holds(infers_clock);
        }
        named.retain(|&symbol| !matches!(self.model.symbol(symbol).is, SymbolKind::Constant(_)));
        let is_named = |it: Part| {
            it.expression().and_then(Expression::symbol).is_some_and(|it| named.contains(&it))
        };
        let is_candidate = |event: &&Event| match &event.source {
            EventSource::Signal { edge, signal } => {
                *edge != Edge::Change && !Part::from(signal).holds(is_named)
            }
            _ => true,
        };
        let candidates: Vec<_> = events.iter().filter(is_candidate).collect();
        if !needs_clock || events.len() == 1 && candidates.len() == 1 {
            return Ok(());
        }
        let (Timing::Edges { tick, .. }, _) = self.waking(events, body)? else { return Ok(()) };
        let inferred = match candidates[..] {
            [only] => Some(self.event(only)?),
            _ => self.default_tick()?,
        };
        ensure!(
            inferred.is_none_or(|inferred| inferred == tick),
            "an assertion or $past in this procedure would get another clock than the procedure's: \
             move it out"
        );
        Ok(())
    }

    fn signal_value(&mut self, expression: &'a Expression) -> Result<Word> {
        if self.effects.acts(expression) {
            return Err(self.refusal(
                expression.at,
                "an event may not assign or check anything: wait for a wire",
            ));
        }
        self.reading(Reading::Signals, None, |reader| reader.value(expression))
    }

    pub fn default_tick(&mut self) -> Result<Option<Bit>> {
        self.scope.defaults.clock.map(|clock| self.tick(clock)).transpose()
    }

    /// The instants at which any of the events happens.
    pub fn tick(&mut self, timing: &'a model::Timing) -> Result<Bit> {
        let model::Timing::Events(events) = timing else { bail!(NO_CLOCK) };
        events.iter().try_fold(Bit::FALSE, |tick, event| {
            let edge = self.event(event)?;
            Ok(self.circuit.logic.or(tick, edge))
        })
    }

    fn event(&mut self, event: &'a Event) -> Result<Bit> {
        let edge = match &event.source {
            EventSource::Signal { edge, signal } => self.edge(*edge, signal)?,
            EventSource::Named(timing) | EventSource::Clocking(timing) => self.tick(timing)?,
            EventSource::Global => {
                self.circuit.has_global_clock = true;
                self.circuit.logic.shared(Node::Opening)
            }
            EventSource::Inferred(declaration) => {
                let mut instances = self.run.instances.iter();
                match instances.rfind(|(own, _)| own == declaration) {
                    Some((_, clock)) => clock.context(NO_CLOCK)?,
                    None => self.tick(self.inferred(*declaration).clock.context(NO_CLOCK)?)?,
                }
            }
        };
        let Some(condition) = &event.iff else { return Ok(edge) };
        let value = self.signal_value(condition)?;
        let logic = &mut self.circuit.logic;
        let holds = logic.any(&value);
        let holds = logic.decided(holds);
        Ok(logic.and(edge, holds))
    }

    fn edge(&mut self, edge: Edge, signal: &'a Expression) -> Result<Bit> {
        let bits = self.signal_value(signal)?;
        let clocks: Word = match edge {
            Edge::Rising => vec![bits[0]],
            Edge::Falling => vec![!bits[0]],
            Edge::Both => vec![bits[0], !bits[0]],
            Edge::Change => bits.iter().flat_map(|&bit| [bit, !bit]).collect(),
        };
        let edges: Word = clocks.into_iter().map(|it| self.circuit.edge(it, self.place)).collect();
        Ok(self.circuit.logic.any(&edges))
    }

    /// The defaults where a checker is instantiated. Those of a property are the present ones.
    pub fn inferred(&self, declaration: DeclarationId) -> Defaults<'a> {
        let checker = self.scope.checkers.iter().rfind(|(own, _)| *own == declaration);
        checker.map_or(self.scope.defaults, |(_, defaults)| *defaults)
    }
}

fn is_assertion(part: Part) -> bool {
    use model::StatementKind::{Concurrent, Immediate};
    matches!(part, Part::Statement(it) if matches!(*it.is, Concurrent { .. } | Immediate { .. }))
}

/// Whether it is a concurrent assertion or a sampled value function that may lack a clock.
fn infers_clock(part: Part) -> bool {
    match part {
        Part::Statement(it) => match &*it.is {
            model::StatementKind::Concurrent { property, .. } => {
                !matches!(*property.is, model::PropertyKind::Clocked { .. })
            }
            _ => false,
        },
        Part::Expression(Expression { is: model::ExpressionKind::SystemCall(call), .. }) => {
            matches!(&*call.name, "$past" | "$rose" | "$fell" | "$stable" | "$changed")
        }
        Part::Expression(_) | Part::Property(_) | Part::Timing(_) => false,
    }
}

/// What only a message names must not turn a clock into a reset.
fn is_message(part: Part) -> bool {
    use super::system_names::{Class, class_of};
    let Some(model::ExpressionKind::SystemCall(call)) = part.expression().map(|it| &it.is) else {
        return false;
    };
    matches!(class_of(&call.name), Class::Message | Class::LaterMessage)
}
