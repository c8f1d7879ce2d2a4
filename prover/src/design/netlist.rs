//! The part of Yosys's JSON netlist that a model needs.

use std::collections::BTreeMap;

use anyhow::Context;
use serde::Deserialize;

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
    #[serde(default, rename = "netnames")]
    pub wires: BTreeMap<String, Wire>,
}

#[derive(Default, Deserialize)]
pub struct Attributes {
    top: Option<serde::de::IgnoredAny>,
    /// As in `fifo.sv:12.5-12.30`.
    pub src: Option<String>,
    /// A digit for each bit of a wire, the most significant first.
    pub init: Option<String>,
}

#[derive(Deserialize)]
pub struct Port {
    pub direction: Direction,
    pub bits: Vec<Bit>,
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
    #[serde(default)]
    pub parameters: Parameters,
    #[serde(default)]
    pub port_directions: BTreeMap<String, Direction>,
    pub connections: BTreeMap<String, Vec<Bit>>,
}

#[derive(Default, Deserialize)]
pub struct Parameters {
    #[serde(rename = "FLAVOR")]
    flavor: Option<String>,
}

#[derive(Deserialize)]
pub struct Wire {
    hide_name: u8,
    /// The least significant comes first.
    pub bits: Vec<Bit>,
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
pub enum Bit {
    Net(Net),
    /// `0`, `1`, `x` or `z`.
    Constant(char),
}

pub fn top_module(json: &[u8]) -> anyhow::Result<(String, Module)> {
    let netlist: Netlist = serde_json::from_slice(json).context("cannot read Yosys's netlist")?;
    let mut modules = netlist.modules.into_iter();
    modules.find(|(_, module)| module.attributes.top.is_some()).context("the design has no module")
}

impl Bit {
    pub fn net(self) -> Option<Net> {
        match self {
            Self::Net(net) => Some(net),
            Self::Constant(_) => None,
        }
    }
}

impl Cell {
    /// The bit at a port of width one.
    pub fn bit(&self, port: &str) -> anyhow::Result<Bit> {
        let bit = self.connections.get(port).and_then(|bits| bits.first());
        bit.copied().with_context(|| format!("Yosys made a {} without port {port}", self.kind))
    }

    pub fn outputs(&self) -> impl Iterator<Item = Bit> {
        let drives = |port: &str| self.port_directions.get(port) != Some(&Direction::Input);
        let ports = self.connections.iter().filter(move |(port, _)| drives(port));
        ports.flat_map(|(_, bits)| bits.iter().copied())
    }

    /// The cell's type without its `$`, or the statement that a `$check` of a newer Yosys stands for.
    pub fn statement(&self) -> &str {
        let flavor = self.parameters.flavor.as_deref().filter(|_| self.kind == "$check");
        flavor.or(self.kind.strip_prefix('$')).unwrap_or_default()
    }

    pub fn is_flip_flop(&self) -> bool {
        matches!(&*self.kind, "$_DFF_P_" | "$_DFF_N_" | "$_FF_")
    }
}

impl Wire {
    /// Whether the source has this wire.
    pub fn is_public(&self) -> bool {
        self.hide_name == 0
    }

    /// Each bit with its name, such as `count[3]`.
    pub fn named_bits(&self, name: &str) -> impl Iterator<Item = (String, Bit)> {
        let width = self.bits.len() as i64;
        self.bits.iter().zip(0..).map(move |(&bit, position)| {
            let index = self.offset + if self.upto == 1 { width - 1 - position } else { position };
            (if width == 1 { name.into() } else { format!("{name}[{index}]") }, bit)
        })
    }
}
