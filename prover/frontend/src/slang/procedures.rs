//! Procedures: what wakes one, and what it has done once it has run.

use anyhow::{Result, bail, ensure};
use foldhash::HashSet;

use super::{
    effects::Effects,
    model::{self, Part, ProcedureKind, Statement, StatementKind},
    reader::{Binding, Context, Reader, Reading, Run, Within, wires},
    store::{Key, Store},
    unmodelled::DELAYS,
};
use crate::{
    circuit::{Assignments, CheckKind, Process, Timing, Trigger, Write},
    logic::{Bit, Node, Start, Word},
};

/// What a procedure without edges waits for.
pub enum Awaited {
    /// All that it reads.
    Everything,
    /// All that it reads in places up to this one.
    Read(Within),
    Listed(Word),
    /// Nothing that ever changes.
    Nothing,
}

/// The statements of a body, out of the blocks that no `disable` names.
fn flattened(statement: &Statement) -> Vec<&Statement> {
    let leaves = |block| {
        let names = |it: Part| matches!(it, Part::Statement(it) if matches!(*it.is, StatementKind::Disable(named) if named == block));
        Part::from(statement).holds(names)
    };
    match &*statement.is {
        StatementKind::Block { name, body } if !name.is_some_and(leaves) => flattened(body),
        StatementKind::List(all) => all.iter().flat_map(flattened).collect(),
        StatementKind::Empty => Vec::new(),
        _ => vec![statement],
    }
}

impl<'a> Reader<'a, '_, '_> {
    pub fn procedure(&mut self, kind: ProcedureKind, body: &'a Statement) -> Result<()> {
        match kind {
            ProcedureKind::Initial => self.initial_procedure(body),
            // A run may end after any frame, and nothing sees what is assigned then.
            ProcedureKind::Final => self.unless_idle(&[body], |reader| {
                let reads = &reader.effects.of(body).reads;
                let races = |(other, it): &(&Statement, _)| {
                    !std::ptr::eq(*other, body) && reads.contains(it)
                };
                ensure!(
                    !reader.final_writes.iter().any(races),
                    "this reads what another final block assigns, in no set order: make them one"
                );
                let ends = reader.circuit.logic.choice();
                let run = |reader: &mut Self| reader.changes(ends, |reader| reader.statement(body));
                reader.run(Timing::Level, Awaited::Everything, run).map(drop)
            }),
            ProcedureKind::AlwaysComb | ProcedureKind::AlwaysLatch => {
                self.unless_idle(&[body], |reader| {
                    reader
                        .run(Timing::Level, Awaited::Read(Within::Function), |it| {
                            it.statement(body)
                        })
                        .map(drop)
                })
            }
            ProcedureKind::Always | ProcedureKind::AlwaysFF => {
                self.unless_idle(&[body], |reader| reader.always(body))
            }
        }
    }

    /// One that only prints is no part of the circuit.
    fn unless_idle(
        &mut self,
        body: &[&'a Statement],
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let effects = self.lasting_effects(body);
        if effects.are_none() { Ok(()) } else { self.attempt(|_| effects, read) }
    }

    fn lasting_effects(&mut self, body: &[&'a Statement]) -> Effects {
        let mut effects = Effects::default();
        body.iter().for_each(|&statement| effects.add(&self.effects.of(statement)));
        effects.writes.retain(|&symbol| !self.model.symbol(symbol).is_local());
        effects
    }

    fn always(&mut self, whole: &'a Statement) -> Result<()> {
        let mut body = flattened(whole);
        let (timing, awaited) = match body.first().map(|first| &*first.is) {
            Some(StatementKind::Concurrent { .. } | StatementKind::Immediate { .. })
                if body.len() == 1 =>
            {
                (Timing::Level, Awaited::Everything)
            }
            Some(StatementKind::Timed { timing: model::Timing::Implicit, body: first })
                if body.len() == 1 =>
            {
                body[0] = first;
                (
                    Timing::Level,
                    if self.may_wake(first.into(), whole) {
                        Awaited::Read(Within::Procedure)
                    } else {
                        Awaited::Nothing
                    },
                )
            }
            Some(StatementKind::Timed {
                timing: timing @ model::Timing::Events(events),
                body: first,
            }) => {
                body[0] = first;
                self.refuse_other_clock(events, &body)?;
                match self.waking(events, &body)? {
                    (Timing::Level, _) if !self.may_wake(timing.into(), whole) => {
                        (Timing::Level, Awaited::Nothing)
                    }
                    waking => waking,
                }
            }
            _ => bail!(
                "this always block does not begin with @(...), and delays cannot be modelled: make \
                 a clock an input"
            ),
        };
        let assumes = |it: Part| matches!(it, Part::Statement(it) if matches!(*it.is, StatementKind::Concurrent { site, .. } if self.kind_of(site) == CheckKind::Assume));
        ensure!(
            !matches!(awaited, Awaited::Listed(_)) || !Part::from(whole).holds(assumes),
            "this assumption begins only when the list of events wakes it: move it out"
        );
        // A checker's procedures read sampled values (IEEE 1800, 17.5).
        let samples = !self.scope.checkers.is_empty()
            && matches!(&timing, Timing::Edges { resets, .. } if resets.is_empty());
        let run = |reader: &mut Self| {
            let reading = if samples { Reading::Sampled } else { Reading::Current };
            reader.reading(reading, reader.run.clock, |reader| reader.in_a_row(body))
        };
        self.run(timing, awaited, run).map(drop)
    }

    /// Whether anything else can change a signal that the part names. If a procedure only checks,
    /// it does not matter, unless it assumes something behind a list of events or a call.
    fn may_wake(&mut self, part: Part<'a>, procedure: &'a Statement) -> bool {
        let Effects { reads, writes: own, sites, .. } = self.lasting_effects(&[procedure]);
        let changes = |id| {
            let writers = self.writers.get(&id).copied().unwrap_or(0);
            writers > usize::from(own.contains(&id))
                || self.model.symbol(id).freedom.is_some()
                || matches!(self.bindings.get(&id), Some(Binding::Port(_)))
        };
        let constrains = sites.iter().any(|&site| self.kind_of(site) == CheckKind::Assume)
            && (matches!(part, Part::Timing(_)) || reads.into_iter().any(changes));
        own.is_empty() && !constrains
            || part.holds(|it| it.expression().and_then(|it| it.symbol()).is_some_and(changes))
    }

    /// Delays cut it into stretches. Those after time 0 may only check.
    fn initial_procedure(&mut self, body: &'a Statement) -> Result<()> {
        let (mut stretches, mut open) = (vec![(0.0, Vec::new())], flattened(body));
        open.reverse();
        while let Some(statement) = open.pop() {
            let (time, stretch) = stretches.last_mut().expect("there is a first");
            if let StatementKind::Timed { timing: model::Timing::Delay(delay), body } =
                &*statement.is
            {
                let later = *time + delay;
                stretches.push((later, Vec::new()));
                open.extend(flattened(body).into_iter().rev());
            } else {
                stretch.push(statement);
            }
        }
        let waits = |it: Part| matches!(it, Part::Timing(_));
        let is_plain = |it: &&'a Statement| {
            !Part::from(*it).holds(waits) && !self.effects.of(*it).is_unbounded
        };
        let is_cut = stretches.len() > 1 && stretches.iter().flat_map(|it| &it.1).all(is_plain);
        if !is_cut {
            return self.unless_idle(&[body], |reader| reader.at_start(|it| it.statement(body)));
        }
        for (index, (time, stretch)) in stretches.into_iter().enumerate() {
            self.place = stretch.first().map_or(self.place, |first| first.at);
            self.unless_idle(&stretch, |reader| match index {
                0 => reader.at_start(|reader| reader.in_a_row(stretch.iter().copied())),
                _ => reader.after_delay(time, &stretch),
            })?;
        }
        Ok(())
    }

    /// The first edge comes after one unit of time. What is later may fall into any frame.
    fn after_delay(&mut self, time: f64, stretch: &[&'a Statement]) -> Result<()> {
        let effects = self.lasting_effects(stretch);
        let only_asserts =
            effects.sites.iter().all(|&site| self.kind_of(site) != CheckKind::Assume);
        ensure!(effects.writes.is_empty() && (time <= 1.0 || only_asserts), DELAYS);
        self.warn(match time <= 1.0 {
            true => "this is checked in the first frame: the first edge must come after its delay",
            false => "a delay may end in any frame, so this is checked in each",
        });
        let timing = match time {
            // `#0` ends before `<=` has assigned.
            0.0 => Timing::Initial,
            ..=1.0 => Timing::Started,
            _ => Timing::Level,
        };
        self.run(timing, Awaited::Everything, |it| it.in_a_row(stretch.iter().copied())).map(drop)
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

    pub fn at_start<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        Ok(self.run(Timing::Initial, Awaited::Everything, action)?.0)
    }

    /// The right side of a continuous assignment.
    pub fn continuous(&mut self, evaluate: impl FnOnce(&mut Self) -> Result<Word>) -> Result<Word> {
        let (value, is_awake) =
            self.run(Timing::Level, Awaited::Read(Within::Procedure), evaluate)?;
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
            Timing::Initial | Timing::Started => (Context::Initial, None),
            Timing::Level => (Context::Level, None),
            Timing::Edges { tick, .. } => (Context::Clocked(tick), Some(tick)),
            Timing::Global => {
                let tick = self.circuit.logic.shared(Node::Opening);
                (Context::Clocked(tick), Some(tick))
            }
        };
        let (place, first_check, locals) =
            (self.place, self.circuit.checks.len(), self.locals.len());
        let procedure =
            self.circuit.assignments.as_mut().map(|Assignments { triggers, .. }| {
                triggers.push(match (context, &timing) {
                    (Context::Initial, _) => Trigger::Start,
                    (Context::Level, _) => Trigger::Level,
                    (_, Timing::Edges { tick, resets, .. }) => {
                        Trigger::Edges { tick: *tick, resets: resets.clone() }
                    }
                    (Context::Clocked(tick), _) => Trigger::Edges { tick, resets: Vec::new() },
                });
                triggers.len() - 1
            });
        let outer =
            std::mem::replace(&mut self.run, Run { context, clock, procedure, ..Run::default() });
        let result = action(self)?;
        self.end_locals(locals);
        self.place = place;
        let is_awake = self.awake(awaited);
        let ended = std::mem::replace(&mut self.run, outer);
        let (memory_writes, Run { store, handed, .. }) = (self.memory_writes(&ended), ended);
        let writes = self.writes(&store, context, is_awake);
        let checks = first_check..self.circuit.checks.len();
        for check in &mut self.circuit.checks[checks.clone()] {
            check.fires = self.circuit.logic.and(is_awake, check.fires);
        }
        // After `<=` it runs again, but only plain logic forgets the pass with the old value.
        let is_logic = checks.is_empty() && writes.iter().all(|write| write.enable == Bit::TRUE);
        let is_stale = |it: &&Write| {
            context == Context::Level && !is_logic && !it.is_blocking && store.was_read(it.wire)
        };
        let stale: Vec<_> =
            writes.iter().filter(is_stale).map(|write| (write.wire, true)).collect();
        let mut read_early = store.read_early;
        read_early.extend(stale);
        read_early.retain(|&wire, _| self.circuit.signal_of(wire).is_some());
        let surely = read_early.iter().find(|(_, is_sure)| **is_sure && context == Context::Level);
        if let Some(signal) = surely.and_then(|(&wire, _)| self.circuit.signal_of(wire)) {
            let name = signal.name.clone();
            self.warn(format!(
                "`{name}` is read before it is assigned, and so may have any value there: assign \
                 it first"
            ));
        }
        if !writes.is_empty()
            || !memory_writes.is_empty()
            || !checks.is_empty()
            || !handed.is_empty()
        {
            let read_early = read_early.into_keys().collect();
            self.circuit.add_process(Process {
                timing,
                place,
                writes,
                memory_writes,
                read_early,
                checks,
                handed,
            });
        }
        Ok((result, is_awake))
    }

    fn writes(&mut self, store: &Store, context: Context, is_awake: Bit) -> Vec<Write> {
        let mut writes = Vec::new();
        for (key, slot) in store.assigned() {
            let (Key::Now(wire) | Key::Later(wire)) = key else { continue };
            if self.circuit.signal_of(wire).is_some() {
                let enable = self.circuit.logic.and(is_awake, slot.is_written);
                let both = [slot.is_written, store.get(Key::Now(wire)).is_written];
                if context != Context::Initial
                    && key == Key::Later(wire)
                    && both[1] != Bit::FALSE
                    && !self.circuit.logic.exclude_each_other(&both)
                {
                    self.circuit.pulsed.insert(wire);
                }
                let is_latch = context == Context::Level && store.held.contains(&wire);
                let is_blocking = key == Key::Now(wire) || is_latch;
                writes.push(Write { wire, value: slot.value, enable, is_blocking });
            }
        }
        writes
    }

    fn awake(&mut self, awaited: Awaited) -> Bit {
        let read = |up_to: Within| {
            let reads = self.run.reads.iter().filter(move |read| read.2 <= up_to);
            reads.flat_map(|&(first, width, _)| wires(first, width))
        };
        let mut awaited: Word = match awaited {
            Awaited::Read(up_to) if self.run.reads.iter().any(|it| it.2 > up_to) => {
                read(up_to).collect()
            }
            Awaited::Listed(bits) => bits,
            Awaited::Everything | Awaited::Read(_) => return Bit::TRUE,
            Awaited::Nothing => {
                self.warn(
                    "this waits for nothing that changes, so it may never run: use always_comb",
                );
                return self.circuit.logic.fixed_choice();
            }
        };
        let column = self.run.reads.iter().find_map(|read| self.circuit.logic.column(read.0));
        if let Some(column) = column {
            let reason = "a list of events, or a function that names it, must wait for its words";
            self.circuit.give_up_on_ports(column.memory, reason);
        }
        awaited.sort();
        awaited.dedup();
        // An expression may keep its value while its operands change.
        let covered: HashSet<_> = awaited.iter().map(|bit| bit.plain()).collect();
        let is_own = |wire| self.run.store.get(Key::Now(wire)).is_written != Bit::FALSE;
        let missed = read(Within::Task).find(|&it| !covered.contains(&it) && !is_own(it));
        let Some(signal) = missed.and_then(|wire| self.circuit.signal_of(wire)) else {
            return Bit::TRUE;
        };
        let name = signal.name.clone();
        self.warn(format!(
            "this reads `{name}` and does not wait for it, so it may keep old values: use always_comb"
        ));
        self.circuit.awake(&awaited)
    }
}
