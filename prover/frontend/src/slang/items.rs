//! The members of a module that act all the time: assignments and gates, and first values.

use anyhow::{Result, bail, ensure};

use super::{
    effects::Effects,
    hierarchy::units,
    model::{
        Assignment, Expression, Gate, Member, Part, ProcedureKind, SymbolId, SymbolKind, Timing,
        UnsupportedMember,
    },
    reader::{Binding, Reader, Reading},
    store::Key,
    unmodelled::UNKNOWN_PORTS,
};
use crate::{
    circuit::{Kind, Range},
    logic::{Bit, Node, Word},
};

impl<'a> Reader<'a, '_, '_> {
    pub fn read_design(&mut self) -> Result<()> {
        let agenda = self.declare_design()?;
        for member in agenda.iter().flat_map(|(_, members)| members) {
            for symbol in self.driven_by(member).writes {
                *self.writers.entry(symbol).or_default() += 1;
                if let Member::Procedure { kind: ProcedureKind::Final, body, .. } = member {
                    self.final_writes.push((body, symbol));
                }
            }
        }
        self.model.unscheduled.iter().try_for_each(|action| self.give_up_on_effects(action))?;
        for (scope, members) in &agenda {
            self.scope = scope.clone();
            for member in members {
                self.circuit.make_room(0)?;
                self.member(member)?;
                self.close_member();
            }
        }
        if let Some(reset) = &self.model.reset {
            let acts = self.effects.acts(reset);
            ensure!(!acts, "the expression of --reset may not assign or check anything");
            let condition = self.continuous(|reader| Ok(vec![reader.truth(reset)?]))?;
            self.circuit.reset_condition = Some(condition[0]);
        }
        self.circuit.checks.append(&mut self.concurrent);
        self.reconcile(&units(self.model))
    }

    /// What a member may do once time has begun, not counting the members in it.
    fn driven_by(&mut self, member: &'a Member) -> Effects {
        let (mut effects, mut parts) = (Effects::default(), Vec::<Part>::new());
        match member {
            Member::Net { symbol, value, delay, .. } => {
                parts.extend(delay.iter().map(Part::from));
                effects.writes.extend(self.type_of_symbol(*symbol).map(|_| *symbol));
                parts.extend(value.iter().map(Part::from));
            }
            Member::Procedure { body, .. } => parts.push(body.into()),
            Member::Assign { assignment, delay, .. } => {
                parts.extend(delay.iter().map(Part::from).chain([assignment.into()]));
            }
            Member::Gate(gate) => {
                parts.extend(gate.terminals.iter().map(Part::from));
                parts.extend(gate.delay.iter().map(Part::from));
            }
            Member::Alias(nets) => {
                nets.iter().for_each(|it| effects.add(&self.effects.of_target(it)))
            }
            Member::Instance(instance) => {
                instance.ports.iter().for_each(|port| effects.add(&self.effects_of_port(port)));
            }
            // Any of them may be an output.
            Member::BlackBox { connections, .. } => {
                let named = connections.iter().flat_map(|it| self.effects.of(it).reads.clone());
                effects.writes = Vec::from_iter(named)
                    .into_iter()
                    .filter(|&it| !matches!(self.model.symbol(it).is, SymbolKind::Constant(_)))
                    .collect();
            }
            Member::Variable(_) | Member::Initializer { .. } | Member::OpenSignal { .. } => {}
            Member::Locals { .. } | Member::Generate { .. } | Member::Package { .. } => {}
            Member::Subroutine(_) | Member::Specify(_) | Member::Unsupported { .. } => {}
        }
        parts.into_iter().for_each(|part| effects.add(&self.effects.of(part)));
        effects
    }

    fn member(&mut self, member: &'a Member) -> Result<()> {
        let effects = |reader: &mut Self| reader.driven_by(member);
        match member {
            Member::Net { symbol, is_implicit, value, delay, has_strength } => {
                self.place = self.model.symbol(*symbol).at;
                self.attempt(effects, |reader| {
                    refuse_timing(delay.as_ref(), *has_strength)?;
                    reader.net(*symbol, *is_implicit, value.as_ref())
                })
            }
            Member::Initializer { symbol, value } => {
                self.place = value.at;
                let effects = |reader: &mut Self| {
                    let mut effects = Effects::default();
                    effects.add(&reader.effects.of(value));
                    effects.writes.extend(reader.bindings.contains_key(symbol).then_some(*symbol));
                    effects
                };
                self.attempt(effects, |reader| reader.initialise(*symbol, value))
            }
            Member::Procedure { at, kind, body } => {
                self.place = if at.line > 0 { *at } else { body.at };
                self.procedure(*kind, body)
            }
            Member::Assign { assignment, delay, has_strength } => {
                self.place = assignment.at;
                self.attempt(effects, |reader| {
                    refuse_timing(delay.as_ref(), *has_strength)?;
                    reader.drive_from(assignment, Word::new())
                })
            }
            Member::Alias(nets) => {
                self.place = nets.first().map_or(self.place, |net| net.at);
                self.attempt(effects, |reader| {
                    nets.windows(2).try_for_each(|pair| {
                        let wires = reader.fixed_wires(&pair[0])?;
                        reader.join(&wires, &pair[1])
                    })
                })
            }
            Member::Gate(gate) => {
                self.place = gate.at;
                self.note_bind(gate.bind);
                self.attempt(effects, |reader| reader.gate(gate))
            }
            Member::Instance(instance) => {
                self.note_bind(instance.bind);
                self.circuit
                    .assignments
                    .iter_mut()
                    .for_each(|it| _ = it.instances.insert(instance.at));
                instance.ports.iter().try_for_each(|port| {
                    self.place = instance.at;
                    self.attempt(
                        |reader| reader.effects_of_port(port),
                        |reader| reader.connect(port),
                    )
                })
            }
            Member::BlackBox { name, unit, at, connections } => {
                self.place = *at;
                let acts = connections.iter().any(|it| self.effects.acts(it));
                ensure!(!acts, "a connection of a black box has effects: assign it to a wire");
                let freed = self
                    .circuit
                    .add_freed(format!("{}{name}", self.scope.prefix), Some(unit.clone()));
                for symbol in self.driven_by(member).writes {
                    let wires = self.wires_of(symbol)?;
                    self.circuit.share_with_box(&wires, freed);
                }
                Ok(())
            }
            Member::Subroutine(id) => {
                let body = self.model.subroutine(*id).body.iter();
                body.for_each(|body| self.note_subroutine(body.into()));
                Ok(())
            }
            Member::Specify(at) => {
                self.circuit
                    .warn(*at, "the delays and timing checks of a specify block are ignored");
                Ok(())
            }
            Member::Unsupported { at, kind } => Err(self.refusal(*at, why_not(*kind))),
            // The outside is one of its writers.
            Member::OpenSignal { name, symbol, has_logic: true } if self.writers[symbol] > 1 => {
                let cause = format!(
                    "the design and its interface may both assign `{name}`: instantiate the two in \
                     a top module"
                );
                let value = self.circuit.unmodelled(self.model.symbol(*symbol).at, cause);
                self.give_up_on(*symbol, value);
                Ok(())
            }
            // These only declare.
            Member::Variable(_) | Member::OpenSignal { .. } | Member::Locals { .. } => Ok(()),
            Member::Generate { .. } | Member::Package { .. } => Ok(()),
        }
    }

    fn net(
        &mut self,
        net: SymbolId,
        is_implicit: bool,
        value: Option<&'a Expression>,
    ) -> Result<()> {
        if !is_implicit && value.is_none() {
            return Ok(());
        }
        let wires = self.wires_of(net)?;
        if let Some(value) = value {
            let value = self.continuous(|reader| reader.value(value))?;
            wires
                .iter()
                .zip(value)
                .for_each(|(&wire, bit)| self.circuit.assign(wire, bit, self.place));
        }
        self.circuit.undeclared.extend(wires.into_iter().filter(|_| is_implicit));
        Ok(())
    }

    /// Declarations give their values before any procedure runs (IEEE 1800, 6.8).
    fn initialise(&mut self, variable: SymbolId, initializer: &'a Expression) -> Result<()> {
        if let Some(&Binding::Memory(memory)) = self.bindings.get(&variable) {
            return self.initialise_memory(memory, initializer);
        }
        let has_wires = self.bindings.contains_key(&variable);
        let (value, procedure) = self.at_start(|reader| {
            let value = reader.reading(Reading::Declared, None, |reader| match has_wires {
                true => reader.value(initializer),
                false => reader.perform(initializer).map(|()| Word::new()),
            });
            let mut assigned = reader.run.store.assigned().into_keys();
            let assigns = |key| matches!(key, Key::Now(wire) | Key::Later(wire) if reader.circuit.signal_of(wire).is_some());
            ensure!(!assigned.any(assigns), "a declaration's value assigns another variable: do that in an initial block");
            Ok((value?, reader.run.procedure))
        })?;
        self.run.procedure = procedure;
        self.uninitialised.remove(&variable);
        let wires = if has_wires { self.wires_of(variable)? } else { Word::new() };
        for (wire, value) in wires.into_iter().zip(value) {
            self.circuit.give_declared_value(wire, value);
            self.record(wire, value, Bit::TRUE, false);
        }
        Ok(())
    }

    /// `implied` is the port or gate output that the assignment's right side stands for.
    pub fn drive_from(&mut self, assignment: &'a Expression, implied: Word) -> Result<()> {
        let Some(Assignment { target, value, .. }) = assignment.assignment() else {
            bail!("slang has found no assignment here")
        };
        let value = self.continuous(|reader| {
            reader.run.implied = implied;
            reader.value(value)
        })?;
        self.drive(target, value)
    }

    pub fn drive(&mut self, target: &'a Expression, value: Word) -> Result<()> {
        let target = self.target(target)?;
        for (wire, bit) in self.distributed(&target, value)? {
            self.circuit.assign(wire, bit, self.place);
        }
        Ok(())
    }

    pub fn join(&mut self, wires: &[Bit], other: &'a Expression) -> Result<()> {
        let others = self.fixed_wires(other)?;
        wires.iter().zip(others).for_each(|(&one, other)| self.circuit.join(one, other));
        Ok(())
    }

    fn gate(&mut self, gate: &'a Gate) -> Result<()> {
        refuse_timing(gate.delay.as_ref(), gate.has_strength)?;
        let kind = if gate.is_built_in { &*gate.primitive } else { "" };
        let (outputs, inputs): (Vec<_>, Vec<_>) =
            gate.terminals.iter().partition(|terminal| terminal.assignment().is_some());
        let mut bits = Word::new();
        for input in inputs {
            bits.extend(self.continuous(|reader| reader.value(input))?.first());
        }
        let logic = &mut self.circuit.logic;
        let is_inverting = matches!(kind, "nand" | "nor" | "xnor" | "not" | "notif0" | "notif1");
        let value = match (kind, &*bits) {
            ("and" | "nand" | "buf" | "not", _) => logic.all(&bits).negated_if(is_inverting),
            ("or" | "nor", _) => logic.any(&bits).negated_if(is_inverting),
            ("xor" | "xnor", _) => logic.parity(&bits).negated_if(is_inverting),
            ("bufif0" | "bufif1" | "notif0" | "notif1", &[data, enable]) => {
                let (data, z) = (logic.buffer(data).negated_if(is_inverting), logic.fresh(Node::Z));
                logic.mux(enable.negated_if(kind.ends_with('0')), data, z)
            }
            ("pullup" | "pulldown", _) => {
                let (kind, range) = (Kind::Pulled(kind == "pullup"), Range::of_width(1));
                return outputs.iter().try_for_each(|output| {
                    let pull = self.circuit.declare(String::new(), range, kind, gate.at);
                    self.join(&[pull], output.connected())
                });
            }
            _ => bail!("the primitive `{}` is not supported: write it as a module", gate.primitive),
        };
        outputs.iter().try_for_each(|output| self.drive_from(output, vec![value]))
    }
}

fn refuse_timing(delay: Option<&Timing>, has_strength: bool) -> Result<()> {
    ensure!(
        delay.is_none_or(|delay| matches!(delay, Timing::Delay(0.0))),
        "a delay on a net, gate or continuous assignment cannot be modelled: remove it"
    );
    ensure!(!has_strength, "drive strengths cannot be modelled: use `z` and a pullup or pulldown");
    Ok(())
}

fn why_not(member: UnsupportedMember) -> &'static str {
    match member {
        UnsupportedMember::Checker => "a checker inside a procedure is not supported: move it out",
        UnsupportedMember::JoinedPorts => "a port is a concatenation: make it a plain signal",
        UnsupportedMember::UnconnectedDrive => {
            "`unconnected_drive is not supported: connect the ports"
        }
        UnsupportedMember::DelayedSignal => {
            "this timing check drives a delayed signal: use the cell's model without timing"
        }
        UnsupportedMember::BlackBox => UNKNOWN_PORTS,
        UnsupportedMember::Invalid => "slang could not elaborate this: is a source missing?",
    }
}
