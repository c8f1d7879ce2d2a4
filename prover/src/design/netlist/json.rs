//! The part of Yosys's JSON netlist that a circuit needs.

use std::collections::BTreeMap;

use anyhow::Context;
use serde::{Deserialize, de::IgnoredAny};

use crate::design::circuit::Range;

#[derive(Deserialize)]
struct Netlist {
    modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
pub struct Module {
    #[serde(default)]
    attributes: Attributes,
    #[serde(default)]
    pub ports: BTreeMap<String, Port>,
    #[serde(default)]
    pub cells: BTreeMap<String, Cell>,
    #[serde(default)]
    pub memories: BTreeMap<String, Memory>,
    #[serde(default, rename = "netnames")]
    pub wires: BTreeMap<String, Wire>,
}

#[derive(Default, Deserialize)]
pub struct Attributes {
    top: Option<IgnoredAny>,
    /// As in `<stdin>:12.5-12.30`.
    src: Option<String>,
    /// A digit for each bit of a wire, the most significant first.
    pub init: Option<String>,
    pub crr_two_state: Option<IgnoredAny>,
    pub crr_padded: Option<IgnoredAny>,
}

#[derive(Deserialize)]
pub struct Port {
    pub direction: Direction,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    Input,
    Output,
    Inout,
}

#[derive(Deserialize)]
pub struct Cell {
    #[serde(rename = "type")]
    pub kind: String,
    #[serde(default)]
    pub attributes: Attributes,
    /// Texts, and numbers in binary.
    #[serde(default)]
    parameters: BTreeMap<String, String>,
    connections: BTreeMap<String, Vec<Pin>>,
}

#[derive(Deserialize)]
pub struct Memory {
    #[serde(default)]
    pub attributes: Attributes,
    pub width: usize,
    pub start_offset: i64,
    pub size: usize,
}

#[derive(Deserialize)]
pub struct Wire {
    hide_name: u8,
    /// The least significant comes first.
    pub bits: Vec<Pin>,
    #[serde(default)]
    offset: i64,
    #[serde(default)]
    upto: u8,
    #[serde(default)]
    pub attributes: Attributes,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
pub struct Net(u32);

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(untagged)]
pub enum Pin {
    Net(Net),
    /// `0`, `1`, `x` or `z`.
    Constant(char),
}

pub fn top_module(json: &str) -> anyhow::Result<Module> {
    let netlist: Netlist = serde_json::from_str(json).context("cannot read Yosys's netlist")?;
    netlist
        .modules
        .into_values()
        .find(|module| module.attributes.top.is_some())
        .context("the design has no module")
}

impl Attributes {
    /// The last line, since older versions of Yosys start a statement at the token before.
    pub fn line(&self) -> Option<usize> {
        let span = self.src.as_deref()?.rsplit(':').next()?;
        span.rsplit('-').next()?.split('.').next()?.parse().ok().filter(|&line| line > 0)
    }
}

impl Cell {
    pub fn pins(&self, port: &str) -> &[Pin] {
        self.connections.get(port).map_or(&[], Vec::as_slice)
    }

    pub fn parameter(&self, name: &str) -> &str {
        self.parameters.get(name).map_or("", String::as_str)
    }

    pub fn flag(&self, name: &str) -> bool {
        self.parameter(name).contains('1')
    }

    pub fn number(&self, name: &str) -> usize {
        usize::from_str_radix(self.parameter(name), 2).unwrap_or(0)
    }

    /// The cell's type without its `$`, or the statement that a `$check` of a newer Yosys stands for.
    pub fn statement(&self) -> &str {
        if self.kind == "$check" {
            self.parameter("FLAVOR")
        } else {
            self.kind.trim_start_matches('$')
        }
    }
}

impl Wire {
    /// Whether the source has this wire.
    pub fn is_public(&self) -> bool {
        self.hide_name == 0
    }

    pub fn range(&self) -> Range {
        let far = self.offset + self.bits.len() as i64 - 1;
        if self.upto == 1 {
            Range { left: self.offset, right: far }
        } else {
            Range { left: far, right: self.offset }
        }
    }
}
