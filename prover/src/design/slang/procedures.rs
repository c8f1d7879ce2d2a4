//! Procedures: what wakes one, and what it has done once it has run.

use anyhow::{Result, bail};
use foldhash::HashSet;

use super::{
    reader::{Context, Reader, Reading, wires},
    store::{Key, Store},
    tree::Ref,
};
use crate::design::{
    circuit::{Process, Timing, Write},
    logic::{Bit, Node, Start, Word},
    marks::GLOBAL_CLOCK,
};

/// What a procedure without edges waits for.
enum Awaited {
    /// All that it reads.
    Everything,
    /// All that it reads outside the functions that it calls.
    Mentioned,
    Listed(Word),
}

/// The one statement in any number of blocks.
fn innermost<'a>(mut statement: Ref<'a>) -> Ref<'a> {
    loop {
        statement = match statement.kind() {
            "Block" => &statement["body"],
            "Invalid" if statement["child"].exists() => &statement["child"],
            "List" if statement["list"].list().len() == 1 => statement["list"].at(0),
            _ => return statement,
        }
    }
}

fn events<'a>(timing: Ref<'a>) -> &'a [super::tree::Tree<'a>] {
    if timing.kind() == "EventList" {
        timing["events"].list()
    } else {
        std::slice::from_ref(timing)
    }
}

impl<'a> Reader<'a, '_> {
    pub fn procedure(&mut self, block: Ref<'a>) -> Result<()> {
        let (body, inner) = (&block["body"], innermost(&block["body"]));
        let (timing, awaited, body) = match (block["procedureKind"].text(), inner.kind()) {
            // A run may end after any frame, and nothing sees what is assigned then.
            ("Final", _) => {
                let ends = self.circuit.logic.choice();
                let run = |reader: &mut Self| reader.changes(ends, |reader| reader.statement(body));
                return self.run(Timing::Level, Awaited::Everything, run).map(drop);
            }
            ("Initial", _) => (Timing::Initial, Awaited::Everything, body),
            ("AlwaysComb" | "AlwaysLatch", _)
            | (_, "ConcurrentAssertion" | "ImmediateAssertion") => {
                (Timing::Level, Awaited::Everything, body)
            }
            (_, "Timed") if inner["timing"].kind() == "ImplicitEvent" => {
                (Timing::Level, Awaited::Mentioned, &inner["stmt"])
            }
            (_, "Timed") if inner["timing"].kind().contains("Event") => {
                let (timing, awaited) = self.waking(events(&inner["timing"]), &inner["stmt"])?;
                (timing, awaited, &inner["stmt"])
            }
            _ => bail!(
                "this always block does not begin with @(...), and delays cannot be modelled: make a clock an input"
            ),
        };
        // A statement of the module itself carries its mark on the block around it.
        let label = self.site(self.position).and_then(|site| site.label).unwrap_or_default();
        self.run(timing, awaited, |reader| reader.labelled(body, label)).map(drop)
    }

    pub fn clocked(
        &mut self,
        tick: Bit,
        action: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let timing = if self.is_global(tick) {
            Timing::Global
        } else {
            Timing::Edges { tick, clocks: vec![], resets: vec![] }
        };
        self.run(timing, Awaited::Everything, action).map(drop)
    }

    pub fn initial_value(&mut self, expression: Ref<'a>) -> Result<Word> {
        Ok(self.run(Timing::Initial, Awaited::Everything, |reader| reader.value(expression))?.0)
    }

    pub fn continuous_value(&mut self, expression: Ref<'a>) -> Result<Word> {
        let (value, is_awake) =
            self.run(Timing::Level, Awaited::Mentioned, |reader| reader.value(expression))?;
        let logic = &mut self.circuit.logic;
        let held = |bit| {
            let register = logic.new_register(Start::Uninitialised);
            logic.clock(register, is_awake, bit);
            logic.mux(is_awake, bit, register)
        };
        Ok(if is_awake == Bit::TRUE { value } else { value.into_iter().map(held).collect() })
    }

    /// The action's result, and the instants at which a procedure without edges runs.
    fn run<T>(
        &mut self,
        timing: Timing,
        awaited: Awaited,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Bit)> {
        let (context, clock) = match timing {
            Timing::Initial => (Context::Initial, None),
            Timing::Level => (Context::Level, None),
            Timing::Edges { tick, .. } => (Context::Clocked(tick), Some(tick)),
            Timing::Global => {
                let tick = self.circuit.logic.shared(Node::Opening);
                (Context::Clocked(tick), Some(tick))
            }
        };
        let (position, first_check) = (self.position, self.circuit.checks.len());
        let outer = (
            std::mem::replace(&mut self.context, context),
            std::mem::take(&mut self.store),
            std::mem::take(&mut self.reads),
        );
        self.steps = 0;
        let result = self.reading(Reading::Current, clock, action)?;
        self.position = position;
        let is_awake = self.awake(awaited);
        let store = std::mem::take(&mut self.store);
        let writes = self.writes(&store, is_awake);
        let checks = first_check..self.circuit.checks.len();
        for check in &mut self.circuit.checks[checks.clone()] {
            check.fires = self.circuit.logic.and(is_awake, check.fires);
        }
        let mut read_early = store.read_early;
        read_early.retain(|&wire, _| self.circuit.signal_of(wire).is_some());
        let surely = read_early.iter().find(|(_, is_sure)| **is_sure && context == Context::Level);
        if let Some(signal) = surely.and_then(|(&wire, _)| self.circuit.signal_of(wire)) {
            let name = signal.name.clone();
            self.warn(format!("`{name}` is read before it is assigned, and so may have any value there: assign it first"));
        }
        if !writes.is_empty() || !checks.is_empty() {
            let (place, read_early) = (self.place(), read_early.into_keys().collect());
            self.circuit.add_process(Process { timing, place, writes, read_early, checks });
        }
        (self.context, self.store, self.reads) = outer;
        Ok((result, is_awake))
    }

    fn writes(&mut self, store: &Store, is_awake: Bit) -> Vec<Write> {
        let mut writes = Vec::new();
        for (key, slot) in store.assigned() {
            let (Key::Now(wire) | Key::Later(wire)) = key else { continue };
            if self.circuit.signal_of(wire).is_some() {
                let enable = self.circuit.logic.and(is_awake, slot.is_written);
                let is_latch = self.context == Context::Level && store.held.contains(&wire);
                writes.push(Write {
                    wire,
                    value: slot.value,
                    enable,
                    is_blocking: key == Key::Now(wire) || is_latch,
                });
            }
        }
        writes
    }

    fn awake(&mut self, awaited: Awaited) -> Bit {
        let read = |is_in_call: bool| {
            let reads = self.reads.iter().filter(move |read| read.2 == is_in_call);
            reads.flat_map(|&(first, width, _)| wires(first, width))
        };
        let mut awaited: Word = match awaited {
            Awaited::Mentioned if read(true).next().is_some() => read(false).collect(),
            Awaited::Listed(bits) => bits,
            _ => return Bit::TRUE,
        };
        awaited.sort();
        awaited.dedup();
        let covered: HashSet<_> = self.circuit.logic.cone(awaited.iter().copied());
        let is_own = |wire| self.store.get(Key::Now(wire)).is_written != Bit::FALSE;
        let missed =
            read(false).chain(read(true)).find(|&wire| !covered.contains(&wire) && !is_own(wire));
        let Some(signal) = missed.and_then(|wire| self.circuit.signal_of(wire)) else {
            return Bit::TRUE;
        };
        let name = signal.name.clone();
        self.warn(format!("this reads `{name}` and does not wait for it, so it may keep old values: use always_comb"));
        self.circuit.awake(&awaited)
    }

    /// An edge of a signal that the body reads is an asynchronous reset.
    fn waking(
        &mut self,
        events: &'a [super::tree::Tree<'a>],
        body: Ref<'a>,
    ) -> Result<(Timing, Awaited)> {
        let is_level =
            |event: Ref<'a>| event["edge"].text() == "None" && !self.is_named_clock(&event["expr"]);
        if events.iter().all(|event| is_level(event) && !event["iff"].exists()) {
            let values: Result<Vec<_>> =
                events.iter().map(|event| self.signal_value(&event["expr"])).collect();
            return Ok((Timing::Level, Awaited::Listed(values?.concat())));
        }
        let mut mentioned = HashSet::default();
        if events.len() > 1 {
            body.walk(&mut |object| {
                mentioned.extend(object["symbol"].link());
                object.kind() != "SignalEvent"
            });
        }
        let is_reset = |event: &Ref<'a>| {
            matches!(event["edge"].text(), "PosEdge" | "NegEdge")
                && !event["iff"].exists()
                && event["expr"].holds(|it| {
                    it["symbol"]
                        .link()
                        .is_some_and(|link| mentioned.contains(&link) && !it["constant"].exists())
                })
        };
        let (mut resets, mut clocks): (Vec<_>, Vec<_>) = events.iter().partition(is_reset);
        if clocks.is_empty() {
            clocks.append(&mut resets);
        }
        let (mut tick, mut clock_bits) = (Bit::FALSE, Word::new());
        for clock in clocks {
            let edge = self.tick(clock)?;
            if self.is_global(edge) {
                return Ok((Timing::Global, Awaited::Everything));
            }
            tick = self.circuit.logic.or(tick, edge);
        }
        let mut edges: Word = self.circuit.logic.cone([tick]).into_iter().collect();
        edges.sort();
        for edge in edges {
            if let Node::Edge(clock) = self.circuit.logic.node(edge) {
                clock_bits.push(clock);
            }
        }
        let reset = |event: Ref<'a>| {
            Ok(self.signal_value(&event["expr"])?[0].negated_if(event["edge"].text() == "NegEdge"))
        };
        let resets = resets.into_iter().map(reset).collect::<Result<_>>()?;
        Ok((Timing::Edges { tick, clocks: clock_bits, resets }, Awaited::Everything))
    }

    fn signal_value(&mut self, expression: Ref<'a>) -> Result<Word> {
        self.reading(Reading::Signals, None, |reader| reader.value(expression))
    }

    fn is_named_clock(&self, expression: Ref<'a>) -> bool {
        expression.kind() == "ClockingEvent"
            || [GLOBAL_CLOCK, "$global_clock", "$inferred_clock"]
                .contains(&expression["subroutine"].text())
            || self
                .symbols
                .linked(&expression["symbol"])
                .is_some_and(|it| it.kind() == "ClockingBlock")
    }

    /// The instants of an event.
    pub fn tick(&mut self, event: Ref<'a>) -> Result<Bit> {
        let mut tick = Bit::FALSE;
        for event in events(event) {
            let mut edge = self.edge(event)?;
            if event["iff"].exists() {
                let holds =
                    self.reading(Reading::Signals, None, |reader| reader.condition(&event["iff"]))?;
                edge = self.circuit.logic.and(edge, holds);
            }
            tick = self.circuit.logic.or(tick, edge);
        }
        Ok(tick)
    }

    fn edge(&mut self, event: Ref<'a>) -> Result<Bit> {
        let expression = &event["expr"];
        let symbol = self.symbols.linked(&expression["symbol"]);
        let named = match expression["subroutine"].text() {
            _ if event.kind() != "SignalEvent" => {
                bail!("this needs a clock: write @(posedge clk) before it, or a default clocking")
            }
            name if name == GLOBAL_CLOCK
                || symbol.is_some_and(|it| it.attribute("gclk").is_some()) =>
            {
                self.circuit.has_global_clock = true;
                return Ok(self.circuit.logic.shared(Node::Opening));
            }
            "$global_clock" => Some(self.global_clocking),
            "$inferred_clock" => Some(self.inferred().clock),
            _ if expression.kind() == "ClockingEvent" => Some(&expression["timingControl"]),
            _ => symbol.filter(|it| it.kind() == "ClockingBlock").map(|block| &block["event"]),
        };
        if let Some(named) = named {
            return self.tick(named);
        }
        let (bits, place) = (self.signal_value(expression)?, self.place());
        let clocks: Word = match event["edge"].text() {
            "PosEdge" => vec![bits[0]],
            "NegEdge" => vec![!bits[0]],
            "BothEdges" => vec![bits[0], !bits[0]],
            _ => bits.iter().flat_map(|&bit| [bit, !bit]).collect(),
        };
        let edges: Word = clocks.into_iter().map(|clock| self.circuit.edge(clock, place)).collect();
        Ok(self.circuit.logic.any(&edges))
    }

    /// What `$inferred_clock` and `$inferred_disable` stand for.
    pub fn inferred(&self) -> super::reader::Defaults<'a> {
        let is_checker = self
            .sources
            .outline
            .unit(self.scope.unit)
            .is_some_and(|unit| unit.keyword == "checker");
        if is_checker { self.scope.inferred } else { self.scope.defaults }
    }
}
