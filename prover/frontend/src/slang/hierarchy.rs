//! Goes through the instances and generate blocks, and declares their signals.

use std::rc::Rc;

use anyhow::Result;
use foldhash::HashSet;

use super::{
    model::{self, Direction, Freedom, Instance, Member, Model, NetKind, SymbolId, SymbolKind},
    reader::{Binding, Defaults, Reader, Scope, Variable, wires},
    types::{Shape, Type},
    unmodelled::UNKNOWN_PORTS,
};
use crate::{
    circuit::{Kind, Range},
    logic::{Bit, deeply},
};

/// Each scope with its members, which are read once all signals are known.
pub type Agenda<'a> = Vec<(Rc<Scope<'a>>, Vec<&'a Member>)>;

/// The modules, interfaces, programs and checkers that the design has instances of.
pub fn units(model: &Model) -> HashSet<&str> {
    let mut units: HashSet<_> = model.tops.iter().map(|top| &*top.unit).collect();
    let mut open: Vec<_> = model.tops.iter().map(|top| &top.scope).collect();
    while let Some(scope) = open.pop() {
        for member in &scope.members {
            if let Member::Instance(instance) = member {
                units.insert(&instance.unit);
                open.push(&instance.scope);
            } else if let Member::Generate { scope, .. } = member {
                open.push(scope);
            }
        }
    }
    units
}

impl<'a> Reader<'a, '_, '_> {
    pub fn declare_design(&mut self) -> Result<Agenda<'a>> {
        let mut agenda = Agenda::new();
        for unit in &self.model.units {
            let scope = Scope { prefix: "$unit.".into(), ..Scope::default() };
            self.declare_scope(unit, scope, &mut agenda)?;
        }
        for (index, top) in self.model.tops.iter().enumerate() {
            let mut scope = Scope::default();
            // The first top's names are those that it has alone.
            if index > 0 {
                (scope.instance, scope.prefix) = (top.name.clone(), format!("{}.", top.name));
            }
            self.declare_scope(&top.scope, scope, &mut agenda)?;
            top.ports.iter().try_for_each(|port| self.open_port(port))?;
        }
        Ok(agenda)
    }

    fn declare_scope(
        &mut self,
        holder: &'a model::Scope,
        mut scope: Scope<'a>,
        agenda: &mut Agenda<'a>,
    ) -> Result<()> {
        scope.defaults =
            Defaults { clock: holder.clock.as_ref(), disable: holder.disable.as_ref() };
        let (scope, index) = (Rc::new(scope), agenda.len());
        agenda.push((scope.clone(), Vec::new()));
        for member in &holder.members {
            deeply(|| self.declare_member(member, &scope.prefix, index, agenda))?;
        }
        Ok(())
    }

    /// `index` is that of the member's scope in the agenda.
    fn declare_member(
        &mut self,
        member: &'a Member,
        prefix: &str,
        index: usize,
        agenda: &mut Agenda<'a>,
    ) -> Result<()> {
        agenda[index].1.push(member);
        let outer = agenda[index].0.clone();
        match member {
            Member::Net { symbol, .. } | Member::Variable(symbol) => {
                let name = format!("{prefix}{}", self.model.symbol(*symbol).name);
                if self.plan.kept.contains_key(symbol) {
                    return self.declare_memory(*symbol, name, outer.boxed.is_none());
                }
                let first = self.circuit.signals.len();
                self.declare_signal(*symbol, name, self.signal_kind(*symbol))?;
                if let Some((freed, _)) = outer.boxed.as_ref().filter(|it| !it.1.contains(symbol)) {
                    self.circuit.cut_from(first, *freed);
                }
                if self.circuit.signals[first..].iter().any(|signal| signal.kind == Kind::Cut) {
                    *self.writers.entry(*symbol).or_default() += 1;
                }
                Ok(())
            }
            Member::OpenSignal { name, symbol, has_logic: _ } => {
                self.circuit.warn_once(
                    "the top module's interfaces are taken as free signals, without their own logic",
                );
                if self.plan.kept.contains_key(symbol) {
                    return self.declare_memory(*symbol, name.clone(), false);
                }
                *self.writers.entry(*symbol).or_default() += 1;
                self.declare_signal(*symbol, format!("{prefix}{name}"), Kind::Inout)
            }
            Member::Initializer { symbol, .. } => {
                self.uninitialised.insert(*symbol);
                Ok(())
            }
            Member::Locals { name, members } => {
                let prefix =
                    if name.is_empty() { prefix.into() } else { format!("{prefix}{name}.") };
                members.iter().try_for_each(|it| self.declare_member(it, &prefix, index, agenda))
            }
            Member::Package { name, scope } => self.declare_scope(
                scope,
                Scope { prefix: format!("{name}."), ..Scope::default() },
                agenda,
            ),
            Member::Instance(instance) => self.declare_instance(instance, &outer, agenda),
            Member::Generate { name, is_named, scope } => {
                let mut inner =
                    Scope { prefix: format!("{prefix}{name}."), ..Scope::clone(&outer) };
                if *is_named {
                    inner.blocks += if inner.blocks.is_empty() { "" } else { "." };
                    inner.blocks += name;
                }
                self.declare_scope(scope, inner, agenda)
            }
            Member::Procedure { .. }
            | Member::Assign { .. }
            | Member::Alias(_)
            | Member::Gate(_) => Ok(()),
            Member::Subroutine(_) | Member::Specify(_) | Member::Unsupported { .. } => Ok(()),
            Member::BlackBox { .. } => Ok(()),
        }
    }

    fn declare_instance(
        &mut self,
        instance: &'a Instance,
        outer: &Scope<'a>,
        agenda: &mut Agenda<'a>,
    ) -> Result<()> {
        for port in instance.ports.iter().filter(|port| port.direction == Direction::Ref) {
            let (Some(symbol), Some(connection)) = (port.inner.symbol(), &port.outer) else {
                return Err(self.refusal(instance.at, "a ref port needs a name and a connection"));
            };
            self.bindings.insert(symbol, Binding::Port(connection.connected()));
        }
        let path = format!("{}{}", outer.prefix, instance.name);
        let mut scope = Scope { prefix: format!("{path}."), instance: path, ..Scope::default() };
        if self.circuit.boxed_units.contains(&instance.unit) {
            if instance.ports.iter().any(|port| port.direction == Direction::Ref) {
                return Err(self.refusal(instance.at, UNKNOWN_PORTS));
            }
            let inputs = instance.ports.iter().filter(|port| port.direction == Direction::In);
            let inputs = inputs.filter_map(|port| port.inner.connected().symbol()).collect();
            let freed = self.circuit.add_freed(scope.instance.clone(), Some(instance.unit.clone()));
            scope.boxed = Some((freed, inputs));
        }
        if let Some(checker) = instance.checker {
            scope.checkers = [&outer.checkers[..], &[(checker, outer.defaults)]].concat();
        }
        self.declare_scope(&instance.scope, scope, agenda)
    }

    fn signal_kind(&self, id: SymbolId) -> Kind {
        let symbol = self.model.symbol(id);
        match symbol.freedom {
            Some(Freedom::Constant) => return Kind::AnyConstant,
            Some(Freedom::Sequence | Freedom::Universal) => return Kind::AnySequence,
            None => {}
        }
        match symbol.is {
            // An input of a type with two states is a net only in name.
            SymbolKind::Net(net) if self.is_net(id) => match net {
                NetKind::Plain | NetKind::Other => Kind::Net,
                NetKind::WiredAnd => Kind::WiredAnd,
                NetKind::WiredOr => Kind::WiredOr,
                NetKind::PulledDown | NetKind::PulledUp => Kind::Pulled(net == NetKind::PulledUp),
                NetKind::Ground | NetKind::Supply => Kind::Supply(net == NetKind::Supply),
            },
            _ if self.type_of_symbol(id).is_some_and(|of| of.is_packed) => Kind::Variable,
            _ => Kind::Memory,
        }
    }

    pub fn is_net(&self, id: SymbolId) -> bool {
        let has_four_states =
            |of: &Type| !of.is_two_state && (of.is_packed || !of.two_state_bits().contains(&true));
        matches!(self.model.symbol(id).is, SymbolKind::Net(_))
            && self.type_of_symbol(id).is_some_and(has_four_states)
    }

    /// One whose type is no bits gets no wires, and is unmodelled where it is read.
    fn declare_signal(&mut self, id: SymbolId, name: String, kind: Kind) -> Result<()> {
        let (symbol, of) = (self.model.symbol(id), self.type_of_symbol(id));
        let Some(of) = of.filter(|_| !self.bindings.contains_key(&id)) else { return Ok(()) };
        self.place = symbol.at;
        self.circuit.make_room(of.width)?;
        let first = Bit::of_var(self.circuit.logic.size());
        self.declare_words(name, of, kind);
        self.bindings.insert(id, Binding::Variable(Variable { first, is_local: false }));
        if of.has_defaults && matches!(kind, Kind::Memory) {
            for (wire, digit) in wires(first, of.width).zip(of.defaults()) {
                if let Some(value) = digit.map(|digit| self.circuit.logic.digit(digit)) {
                    self.circuit.give_declared_value(wire, value);
                }
            }
        }
        let cause = match (symbol.freedom, &symbol.is) {
            (Some(Freedom::Universal), _) => {
                "is an allconst or allseq, which AIGER cannot express: use anyconst or anyseq"
            }
            (_, SymbolKind::Net(NetKind::Other)) => {
                "is a kind of net that is not supported: make it a wire"
            }
            _ => return Ok(()),
        };
        let value = self.circuit.unmodelled(symbol.at, format!("`{}` {cause}", symbol.name));
        self.give_up_on(id, value).then_some(()).ok_or_else(|| self.refusal(symbol.at, cause))
    }

    /// The least significant first.
    fn declare_words(&mut self, name: String, of: &Type, kind: Kind) {
        match &of.shape {
            Shape::Array(range, element) if !of.is_packed => {
                for at in 0..range.length() {
                    self.declare_words(format!("{name}[{}]", range.index(at)), element, kind);
                }
            }
            Shape::Members(members) if !of.is_packed => {
                for member in members.iter().rev() {
                    self.declare_words(format!("{name}.{}", member.name), &member.of, kind);
                }
            }
            _ => {
                let range =
                    if of.is_vector() { of.dimension().0 } else { Range::of_width(of.width) };
                let starts_at_zero =
                    of.is_two_state && matches!(kind, Kind::Variable | Kind::Memory);
                let kind = if starts_at_zero { Kind::TwoState } else { kind };
                self.circuit.declare(name, range, kind, self.place);
                self.circuit
                    .signals
                    .last_mut()
                    .into_iter()
                    .for_each(|it| it.layout = of.layout.clone());
            }
        }
    }
}
