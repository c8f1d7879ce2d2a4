//! Yosys's JSON netlist, with its word-level cells.

use std::{collections::BTreeMap, fmt};

use anyhow::{Context, ensure};
use foldhash::HashSet;
use serde::{Deserialize, Deserializer, de};

use crate::circuit::Range;

#[derive(Deserialize)]
struct Netlist {
    modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
pub struct Module {
    attributes: Attributes,
    #[serde(default)]
    pub memories: BTreeMap<String, Memory>,
    pub ports: BTreeMap<String, Port>,
    pub cells: BTreeMap<String, Cell>,
    #[serde(rename = "netnames")]
    pub wires: BTreeMap<String, Wire>,
}

#[derive(Deserialize)]
pub struct Attributes {
    top: Option<de::IgnoredAny>,
    blackbox: Option<de::IgnoredAny>,
    /// On an `$anyseq` that stands for more than a lack of drivers.
    pub driven: Option<de::IgnoredAny>,
    /// As in `fifo.sv:12.5-12.30`.
    pub src: Option<String>,
    /// A digit for each bit, the most significant first.
    pub init: Option<String>,
    /// On a clock that now ticks in every cycle: its value after its edge.
    pub replaced_by_gclk: Option<String>,
    pub crr_two_state: Option<de::IgnoredAny>,
    pub crr_padded: Option<de::IgnoredAny>,
}

#[derive(Deserialize)]
pub struct Memory {
    pub attributes: Attributes,
    pub width: usize,
    pub start_offset: i64,
    pub size: usize,
}

#[derive(Deserialize)]
pub struct Port {
    pub direction: String,
    pub bits: Vec<Pin>,
}

#[derive(Deserialize)]
pub struct Cell {
    #[serde(rename = "type")]
    pub kind: String,
    pub attributes: Attributes,
    parameters: BTreeMap<String, String>,
    #[serde(default)]
    port_directions: BTreeMap<String, String>,
    connections: BTreeMap<String, Vec<Pin>>,
}

#[derive(Deserialize)]
pub struct Wire {
    hide_name: u8,
    pub bits: Vec<Pin>,
    #[serde(default)]
    offset: i64,
    #[serde(default)]
    upto: u8,
    pub attributes: Attributes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Net(u64);

/// Words list their least significant bit first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pin {
    Net(Net),
    /// `0`, `1`, `x` or `z`.
    Constant(char),
}

impl<'de> Deserialize<'de> for Pin {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct NumberOrDigit;
        impl de::Visitor<'_> for NumberOrDigit {
            type Value = Pin;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a net's number, or a digit")
            }

            fn visit_u64<E>(self, number: u64) -> Result<Pin, E> {
                Ok(Pin::Net(Net(number)))
            }

            fn visit_str<E>(self, digit: &str) -> Result<Pin, E> {
                Ok(Pin::Constant(digit.chars().next().unwrap_or('x')))
            }
        }
        deserializer.deserialize_any(NumberOrDigit)
    }
}

impl Pin {
    pub fn net(self) -> Option<Net> {
        if let Self::Net(net) = self { Some(net) } else { None }
    }
}

pub fn modules(json: &[u8]) -> anyhow::Result<BTreeMap<String, Module>> {
    let netlist: Netlist = serde_json::from_str(&String::from_utf8_lossy(json))
        .context("cannot read Yosys's netlist")?;
    Ok(netlist.modules)
}

pub fn top_module(json: &[u8]) -> anyhow::Result<(String, Module)> {
    let top = modules(json)?.into_iter().find(|(_, module)| module.attributes.top.is_some());
    let (name, module) =
        top.context("the script chooses no top module: end it with `prep -top NAME`")?;
    ensure!(module.attributes.blackbox.is_none(), "the top module {name} is empty, or a black box");
    Ok((name, module))
}

/// The bits of a constant, the least significant first. `x` has no value.
pub fn digits(constant: &str) -> impl Iterator<Item = Option<bool>> {
    constant.bytes().rev().map(|digit| matches!(digit, b'0' | b'1').then_some(digit == b'1'))
}

impl Module {
    /// One of the nets, if any has a name from the source.
    pub fn describe(&self, nets: &[Net]) -> Option<String> {
        let nets: HashSet<Net> = nets.iter().copied().collect();
        let mut public = self.wires.iter().filter(|(_, wire)| wire.is_public());
        public.find_map(|(name, wire)| {
            let is_meant = |bit: &Pin| bit.net().is_some_and(|net| nets.contains(&net));
            Some(format!("`{}`", wire.name_of_bit(name, wire.bits.iter().position(is_meant)?)))
        })
    }
}

impl Attributes {
    /// The last line, since older versions of Yosys start a statement at the token before.
    pub fn line(&self) -> Option<usize> {
        let span = self.src.as_deref()?.rsplit(':').next()?;
        span.rsplit('-').next()?.split('.').next()?.parse().ok().filter(|&line| line > 0)
    }
}

impl Cell {
    /// Its type without the `$`, or the statement that a `$check` of a newer Yosys stands for.
    pub fn statement(&self) -> &str {
        if self.kind == "$check" {
            self.parameter("FLAVOR")
        } else {
            self.kind.trim_start_matches('$')
        }
    }

    /// Whether `setundef` has made it, for an `x` or a wire that nothing drives.
    pub fn is_undefined(&self) -> bool {
        self.kind == "$anyseq" && self.attributes.src.is_none()
    }

    /// Empty, if the cell has no such port.
    pub fn port(&self, name: &str) -> &[Pin] {
        self.connections.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn inputs(&self) -> impl Iterator<Item = Pin> {
        let ports = self.port_directions.iter().filter(|(_, direction)| *direction == "input");
        ports.flat_map(|(name, _)| self.port(name)).copied()
    }

    pub fn outputs(&self) -> impl Iterator<Item = Pin> {
        let ports = self.port_directions.iter().filter(|(_, direction)| *direction != "input");
        ports.flat_map(|(name, _)| self.port(name)).copied()
    }

    pub fn parameter(&self, name: &str) -> &str {
        self.parameters.get(name).map_or("", String::as_str)
    }

    /// Whether any bit of the parameter is set.
    pub fn flag(&self, name: &str) -> bool {
        self.parameter(name).contains('1')
    }

    pub fn number(&self, name: &str) -> anyhow::Result<usize> {
        usize::from_str_radix(self.parameter(name), 2)
            .with_context(|| format!("Yosys made a {} without a number for {name}", self.kind))
    }

    /// As in ` at fifo.sv:12.5-12.30`, if that is known.
    pub fn place(&self) -> String {
        self.attributes.src.as_ref().map_or_else(String::new, |src| format!(" at {src}"))
    }
}

impl Wire {
    /// Whether the source has this wire.
    pub fn is_public(&self) -> bool {
        self.hide_name == 0
    }

    pub fn range(&self) -> Range {
        let (near, far) = (self.offset, self.offset + self.bits.len() as i64 - 1);
        if self.upto == 1 {
            Range { left: near, right: far }
        } else {
            Range { left: far, right: near }
        }
    }

    /// As in `count[3]`.
    pub fn name_of_bit(&self, name: &str, position: usize) -> String {
        let from_offset = if self.upto == 1 { self.bits.len() - 1 - position } else { position };
        match self.bits.len() {
            1 => name.into(),
            _ => format!("{name}[{}]", self.offset + from_offset as i64),
        }
    }
}
