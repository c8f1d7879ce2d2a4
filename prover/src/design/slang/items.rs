//! The members of a module that act all the time: assignments, ports and gates.

use anyhow::{Context as _, Result, bail, ensure};

use super::{
    hierarchy::Agenda,
    reader::Reader,
    tree::{MISSING, Ref},
};
use crate::design::{
    circuit::{Kind, Range},
    logic::{Bit, Node, Word},
    text::outline::CheckKind,
};

impl<'a> Reader<'a, '_> {
    pub fn read_agenda(&mut self, agenda: &Agenda<'a>) -> Result<()> {
        for (scope, items) in &agenda.scopes {
            self.scope = scope.clone();
            self.visited.clear();
            items.iter().try_for_each(|item| self.item(item))?;
            self.note_unvisited(items);
        }
        Ok(())
    }

    fn note_unvisited(&mut self, items: &[Ref<'a>]) {
        for item in items
            .iter()
            .filter(|item| matches!(item.kind(), "ProceduralBlock" | "Subroutine" | "ClassType"))
        {
            let mut marks = Vec::new();
            item.walk(&mut |object| {
                marks.extend(self.mark(object));
                true
            });
            for site in marks.into_iter().filter_map(|mark| self.site(mark)).collect::<Vec<_>>() {
                if site.kind == CheckKind::Assert && self.visited.insert(site.position) {
                    let title = self.title(site, site.label.unwrap_or_default());
                    if item.kind() == "ProceduralBlock" {
                        self.circuit
                            .unchecked
                            .push((title, "with these parameters it is never reached".into()));
                    } else {
                        self.uncalled.push((site.position, title));
                    }
                }
            }
        }
    }

    fn item(&mut self, item: Ref<'a>) -> Result<()> {
        let unit = self.scope.unit;
        if !item.name().is_empty() {
            self.position = self.sources.position_of(unit, item.name());
        }
        self.move_to(item);
        self.refuse_timing(item)?;
        match item.kind() {
            "ProceduralBlock" => self.procedure(item),
            "ContinuousAssign" => self.continuous(&item["assignment"], Word::new()),
            "Net" if item["isImplicit"].is_set() => {
                let wires = self.wires_of(item)?;
                self.circuit.undeclared.extend(wires);
                Ok(())
            }
            "Net" if item["initializer"].exists() => {
                let value = self.continuous_value(&item["initializer"])?;
                let wires = self.wires_of(item)?;
                self.drive(&wires, &value);
                Ok(())
            }
            "Variable" if item["initializer"].exists() => {
                self.initialise(item, &item["initializer"])
            }
            "Port" if item["initializer"].exists() && item["direction"].text() == "Out" => self
                .initialise(
                    self.symbols.linked(&item["internalSymbol"]).unwrap_or(MISSING),
                    &item["initializer"],
                ),
            "Instance" => item["connections"]
                .list()
                .iter()
                .try_for_each(|it| self.connect(&it["port"], &it["expr"])),
            "CheckerInstance" => item["connections"].list().iter().try_for_each(|connection| {
                if connection["actual"].kind() != "Assignment" {
                    return Ok(());
                }
                let formal = &connection["formal"];
                let inner = self.wires_of(self.symbols.linked(formal).unwrap_or(formal))?;
                self.continuous(&connection["actual"], inner)
            }),
            "FormalArgument" if item["defaultValue"].exists() => {
                self.initialise(item, &item["defaultValue"])
            }
            "PrimitiveInstance" => self.gate(item),
            "NetAlias" => {
                let nets = item["netReferences"].list();
                nets.windows(2).try_for_each(|pair| {
                    let wires = self.fixed_wires(&pair[0])?;
                    self.join(&wires, &pair[1])
                })
            }
            "SpecifyBlock" => {
                self.warn("the delays of a specify block are ignored");
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn refuse_timing(&mut self, item: Ref<'a>) -> Result<()> {
        if item["delay"].exists() && item["delay"]["expr"]["constant"].text() != "0" {
            bail!("a delay on a net, gate or continuous assignment cannot be modelled: remove it");
        }
        let strengths = [item["driveStrength0"].text(), item["driveStrength1"].text()];
        let is_plain = strengths.iter().all(|&it| matches!(it, "" | "Strong"))
            || item["primitiveType"].text().contains("pull");
        ensure!(is_plain, "drive strengths cannot be modelled: use `z` and a pullup or pulldown");
        Ok(())
    }

    fn initialise(&mut self, variable: Ref<'a>, initializer: Ref<'a>) -> Result<()> {
        let Ok(wires) = self.wires_of(variable) else { return Ok(()) };
        let value = self.initial_value(initializer)?;
        for (wire, value) in wires.into_iter().zip(value) {
            self.circuit.give_declared_value(wire, value);
        }
        Ok(())
    }

    fn drive(&mut self, wires: &[Bit], value: &[Bit]) {
        wires.iter().zip(value).for_each(|(&wire, &bit)| self.circuit.add_driver(wire, bit));
    }

    /// `implied` is the port or gate output that the assignment's right side stands for.
    fn continuous(&mut self, assignment: Ref<'a>, implied: Word) -> Result<()> {
        self.implied = implied;
        let value = self.continuous_value(&assignment["right"])?;
        let target = self.target(&assignment["left"])?;
        for (wire, bit) in self.distributed(&target, value)? {
            self.circuit.add_driver(wire, bit);
        }
        Ok(())
    }

    fn connect(&mut self, port: Ref<'a>, outer: Ref<'a>) -> Result<()> {
        if port.kind() == "InterfacePort" {
            return Ok(());
        }
        let direction = port["direction"].text();
        let outer = if direction == "In" && !outer.exists() { &port["initializer"] } else { outer };
        if !outer.exists() {
            return Ok(());
        }
        let symbol = self
            .symbols
            .linked(&port["internalSymbol"])
            .filter(|it| it["type"].text() == port["type"].text());
        let symbol = symbol.with_context(|| {
            format!("the port `{}` is an expression: make it a plain signal", port.name())
        })?;
        let inner = self.wires_of(symbol)?;
        match direction {
            "In" => {
                let value = self.continuous_value(outer)?;
                self.drive(&inner, &value);
                Ok(())
            }
            "Out" => self.continuous(outer, inner),
            _ => {
                self.join(&inner, if outer.kind() == "Assignment" { &outer["left"] } else { outer })
            }
        }
    }

    fn join(&mut self, wires: &[Bit], other: Ref<'a>) -> Result<()> {
        let others = self.fixed_wires(other)?;
        wires.iter().zip(others).for_each(|(&one, other)| self.circuit.join(one, other));
        Ok(())
    }

    fn gate(&mut self, gate: Ref<'a>) -> Result<()> {
        let kind =
            gate["primitiveType"].link().map_or(gate["primitiveType"].text(), |(_, name)| name);
        let (outputs, inputs): (Vec<_>, Vec<_>) =
            gate["ports"].list().iter().partition(|port| port.kind() == "Assignment");
        let mut bits = Word::new();
        for input in inputs {
            bits.extend(self.continuous_value(input)?.first());
        }
        let place = self.place();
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
                let pull = self.circuit.declare(
                    String::new(),
                    Range::of_width(1),
                    Kind::Pulled(kind == "pullup"),
                    place,
                );
                return outputs.iter().try_for_each(|output| self.join(&[pull], &output["left"]));
            }
            _ => {
                return Err(self.refusal(
                    kind,
                    format!("the primitive `{kind}` is not supported: write it as a module"),
                ));
            }
        };
        outputs.iter().try_for_each(|output| self.continuous(output, vec![value]))
    }
}
