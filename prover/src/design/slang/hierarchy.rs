//! Goes through the instances and generate blocks, and declares their signals.

use std::rc::Rc;

use anyhow::{Result, bail, ensure};
use foldhash::HashSet;

use super::{
    reader::{Defaults, Reader, Scope, Variable},
    tree::{MISSING, Ref},
    types::{Shape, Type},
};
use crate::design::{
    circuit::{Kind, Range},
    logic::{Bit, Word, deeply},
    marks::RESET,
};

/// What remains to be read once all signals are known.
#[derive(Default)]
pub struct Agenda<'a> {
    /// Each scope with the members that do something.
    pub scopes: Vec<(Rc<Scope<'a>>, Vec<Ref<'a>>)>,
    pub units: HashSet<&'a str>,
}

fn dotted(path: &str, name: &str) -> String {
    if path.is_empty() { name.into() } else { format!("{path}.{name}") }
}

impl<'a> Reader<'a, '_> {
    pub fn declare_root(&mut self, root: Ref<'a>) -> Result<Agenda<'a>> {
        let mut agenda = Agenda::default();
        for member in root["members"].list() {
            let scope = Scope::clone(&self.scope);
            match member.kind() {
                "Instance" => self.declare_body(
                    member,
                    Scope { prefix: String::new(), ..scope },
                    &mut agenda,
                )?,
                _ => self.declare_scope(
                    member,
                    Scope { prefix: "$unit.".into(), ..scope },
                    &mut agenda,
                )?,
            }
        }
        Ok(agenda)
    }

    fn declare_body(
        &mut self,
        instance: Ref<'a>,
        outer: Scope<'a>,
        agenda: &mut Agenda<'a>,
    ) -> Result<()> {
        let body = &instance["body"];
        ensure!(
            body["members"].exists() || body.address().is_some(),
            "slang left out an instance's body"
        );
        let unit = body["definition"].link().map_or(body.name(), |(_, name)| name);
        agenda.units.insert(unit);
        // A module that is declared in another has that one's defaults.
        let outline = &self.sources.outline;
        let around =
            outline.unit(unit).and_then(|it| outline.unit_at(it.tokens.start.checked_sub(1)?));
        let is_nested = around.is_some_and(|around| {
            around.name == outer.unit
                && outline.unit(unit).is_some_and(|it| it.tokens.end < around.tokens.end)
        });
        let defaults = if is_nested { outer.defaults } else { Defaults::NONE };
        self.declare_scope(
            body,
            Scope { unit, defaults, inferred: outer.defaults, blocks: String::new(), ..outer },
            agenda,
        )
    }

    fn declare_scope(
        &mut self,
        holder: Ref<'a>,
        mut scope: Scope<'a>,
        agenda: &mut Agenda<'a>,
    ) -> Result<()> {
        let members = holder["members"].list();
        for block in members.iter().filter(|member| member.kind() == "ClockingBlock") {
            if block["isDefault"].is_set() {
                scope.defaults.clock = &block["event"];
            }
            if block["isGlobal"].is_set() {
                ensure!(
                    !self.global_clocking.exists(),
                    "there are several global clockings: leave one"
                );
                self.global_clocking = &block["event"];
            }
        }
        if let Some(disable) = members.iter().find(|member| member.kind() == "defaultDisable") {
            scope.defaults.disable = &disable["expr"];
        }
        let scope = Rc::new(scope);
        let index = agenda.scopes.len();
        agenda.scopes.push((scope.clone(), Vec::new()));
        let mut items = Vec::new();
        let is_top = scope.prefix.is_empty();
        let outer_ports: HashSet<_> = ports(holder)
            .filter(|port| is_top && port["direction"].text() != "Out")
            .filter_map(|port| port["internalSymbol"].link())
            .collect();
        let signals = self.circuit.signals.len();
        for member in members {
            let is_outer = member
                .address()
                .is_some_and(|address| outer_ports.contains(&(address, member.name())));
            self.has_open_interface |= is_top && member.kind() == "InterfacePort";
            deeply(|| {
                self.declare_member(member, &scope, &scope.prefix, is_outer, &mut items, agenda)
            })?;
        }
        for port in ports(holder).filter(|_| is_top) {
            let own = self.circuit.signals[signals..]
                .iter_mut()
                .filter(|signal| signal.name == port.name());
            own.for_each(|signal| signal.is_port = true);
        }
        agenda.scopes[index].1 = items;
        Ok(())
    }

    fn declare_member(
        &mut self,
        member: Ref<'a>,
        scope: &Rc<Scope<'a>>,
        prefix: &str,
        is_outer: bool,
        items: &mut Vec<Ref<'a>>,
        agenda: &mut Agenda<'a>,
    ) -> Result<()> {
        let name = member.name();
        match member.kind() {
            "Net" | "Variable" | "FormalArgument"
                if member["lifetime"].text() != "Automatic"
                    || member.kind() == "FormalArgument" =>
            {
                self.position = self.sources.position_of(scope.unit, name);
                self.declare_variable(member, &format!("{prefix}{name}"), is_outer)?;
                items.push(member);
            }
            "StatementBlock" => {
                let prefix =
                    if name.is_empty() { prefix.into() } else { format!("{prefix}{name}.") };
                for inner in member["members"].list() {
                    deeply(|| self.declare_member(inner, scope, &prefix, false, items, agenda))?;
                }
            }
            "Package" => {
                agenda.units.insert(name);
                self.declare_scope(
                    member,
                    Scope { prefix: format!("{name}."), unit: name, ..Scope::clone(scope) },
                    agenda,
                )?;
            }
            "Instance" | "CheckerInstance" | "InstanceArray" | "PrimitiveInstance" => {
                self.declare_instance(member, name, scope, items, agenda)?;
            }
            "GenerateBlock" if !member["isUninstantiated"].is_set() => {
                let is_named = !name.starts_with("genblk");
                self.declare_scope(member, inner_block(scope, name, is_named), agenda)?;
            }
            "GenerateBlockArray" => {
                for block in
                    member["members"].list().iter().filter(|it| it.kind() == "GenerateBlock")
                {
                    let index = block["members"].at(0)["value"].text();
                    self.declare_scope(
                        block,
                        inner_block(scope, &format!("{name}[{index}]"), true),
                        agenda,
                    )?;
                }
            }
            "UninstantiatedDef" => {
                bail!("the module `{}` is missing: add its source", member["definitionName"].text())
            }
            _ => items.push(member),
        }
        Ok(())
    }

    fn declare_instance(
        &mut self,
        instance: Ref<'a>,
        name: &str,
        scope: &Rc<Scope<'a>>,
        items: &mut Vec<Ref<'a>>,
        agenda: &mut Agenda<'a>,
    ) -> Result<()> {
        if instance.kind() == "InstanceArray" {
            let bounds = instance["range"].text().trim_matches(['[', ']']).split(':');
            let lowest = bounds.filter_map(|bound| bound.parse::<i64>().ok()).min().unwrap_or(0);
            for (element, index) in instance["members"].list().iter().zip(lowest..) {
                self.declare_instance(element, &format!("{name}[{index}]"), scope, items, agenda)?;
            }
            return Ok(());
        }
        items.push(instance);
        if instance.kind() == "PrimitiveInstance" {
            return Ok(());
        }
        let path = format!("{}{name}", scope.prefix);
        self.declare_body(
            instance,
            Scope { prefix: format!("{path}."), instance: path, ..Scope::clone(scope) },
            agenda,
        )
    }

    /// One whose type is no bits gets no wires, and is refused where it is read.
    pub fn declare_variable(&mut self, symbol: Ref<'a>, name: &str, is_outer: bool) -> Result<()> {
        let (Some(address), Ok(of)) = (symbol.address(), self.type_of(symbol)) else {
            return Ok(());
        };
        self.circuit.make_room(of.width)?;
        let has = |attribute| symbol.attribute(attribute).is_some();
        let flags = symbol["flags"].text();
        ensure!(
            !has("allconst") && !has("allseq"),
            "`{name}` is an allconst or allseq, which AIGER cannot express: use anyconst or anyseq"
        );
        let kind = match symbol["netType"].name() {
            _ if is_outer => Kind::Port,
            _ if has("anyconst") || (flags.contains("checker_free") && flags.contains("const")) => {
                Kind::AnyConstant
            }
            _ if has("anyseq") || flags.contains("checker_free") => Kind::AnySequence,
            "" if of.is_packed => Kind::Variable,
            "" => Kind::Memory,
            "wire" | "tri" | "uwire" => Kind::Net,
            "wand" | "triand" => Kind::WiredAnd,
            "wor" | "trior" => Kind::WiredOr,
            net @ ("tri0" | "tri1") => Kind::Pulled(net == "tri1"),
            net @ ("supply0" | "supply1") => Kind::Supply(net == "supply1"),
            net => bail!("a net of the type `{net}` is not supported: make `{name}` a wire"),
        };
        self.declare_signals(address, name, &of, kind);
        Ok(())
    }

    pub fn declare_signals(
        &mut self,
        address: super::tree::Address,
        name: &str,
        of: &Type,
        kind: Kind,
    ) -> Variable {
        let variable = Variable { first: Bit::of_var(self.circuit.logic.size()), is_local: false };
        self.declare_words(name.into(), of, kind);
        self.variables.insert(address, variable);
        variable
    }

    /// The least significant first.
    fn declare_words(&mut self, name: String, of: &Type, kind: Kind) {
        match &of.shape {
            Shape::Array(range, element) if !of.is_packed => {
                (0..range.length()).for_each(|at| {
                    self.declare_words(format!("{name}[{}]", range.index(at)), element, kind)
                });
            }
            Shape::Members(members) if !of.is_packed => {
                members
                    .iter()
                    .rev()
                    .for_each(|it| self.declare_words(format!("{name}.{}", it.name), &it.of, kind));
            }
            _ => {
                let range =
                    if of.is_vector() { of.dimension().0 } else { Range::of_width(of.width) };
                let starts_at_zero =
                    of.is_two_state && matches!(kind, Kind::Variable | Kind::Memory);
                let (is_reset, kind) =
                    (name == RESET, if starts_at_zero { Kind::TwoState } else { kind });
                let first = self.circuit.declare(
                    if is_reset { String::new() } else { name },
                    range,
                    kind,
                    self.place(),
                );
                if is_reset {
                    self.circuit.reset_condition = Some(first);
                }
            }
        }
    }

    /// All the wires of a net or variable.
    pub fn wires_of(&mut self, symbol: Ref<'a>) -> Result<Word> {
        let width = self.type_of(symbol)?.width;
        let Some(variable) = symbol.address().and_then(|address| self.variables.get(&address))
        else {
            bail!("`{}` is no net or variable of the design", symbol.name());
        };
        Ok(super::reader::wires(variable.first, width).collect())
    }
}

fn ports<'a>(body: Ref<'a>) -> impl Iterator<Item = Ref<'a>> {
    let members = body["members"].list().iter();
    members.flat_map(|member| match member.kind() {
        "Port" => std::slice::from_ref(member),
        "MultiPort" => member["ports"].list(),
        _ => MISSING.list(),
    })
}

fn inner_block<'a>(scope: &Scope<'a>, name: &str, is_in_names: bool) -> Scope<'a> {
    let blocks = if is_in_names { dotted(&scope.blocks, name) } else { scope.blocks.clone() };
    Scope { blocks, prefix: format!("{}{name}.", scope.prefix), ..scope.clone() }
}
