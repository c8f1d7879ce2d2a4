//! Nets and variables, and the drivers of nets.

use std::collections::BTreeMap;

use super::Circuit;
use crate::design::{
    logic::{Bit, Logic, Node, Start},
    text::token::Place,
};

/// The bounds of a dimension, as declared.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub left: i64,
    pub right: i64,
}

/// What a signal is where nothing drives it, or several things do. Of joined nets, the last kind wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Net,
    WiredAnd,
    WiredOr,
    Variable,
    Memory,
    /// A variable that starts at 0.
    TwoState,
    AnyConstant,
    AnySequence,
    Pulled(bool),
    /// An input or `inout` of the top module.
    Port,
    Supply(bool),
}

/// A vector, or one word of a memory. Its wires are consecutive nodes.
pub struct Signal {
    /// Empty, if the sources have no name for it.
    pub name: String,
    pub first: Bit,
    pub range: Range,
    pub kind: Kind,
    pub is_port: bool,
    pub place: Place,
}

impl Range {
    pub fn of_width(width: usize) -> Self {
        Self { left: width as i64 - 1, right: 0 }
    }

    pub fn length(self) -> usize {
        self.left.abs_diff(self.right) as usize + 1
    }

    pub fn ascends(self) -> bool {
        self.left < self.right
    }

    /// How far an index is from the right end. It may lie outside.
    pub fn position(self, index: i64) -> i64 {
        if self.ascends() { self.right - index } else { index - self.right }
    }

    pub fn index(self, position: usize) -> i64 {
        if self.ascends() { self.right - position as i64 } else { self.right + position as i64 }
    }
}

impl Signal {
    pub fn wires(&self) -> impl Iterator<Item = Bit> + use<> {
        (self.first.var()..self.first.var() + self.range.length()).map(Bit::of_var)
    }

    pub fn bit_name(&self, wire: Bit) -> String {
        match self.range.length() {
            1 => self.name.clone(),
            _ => format!("{}[{}]", self.name, self.range.index(wire.var() - self.first.var())),
        }
    }
}

impl Circuit<'_> {
    /// The new signal's first wire.
    pub fn declare(&mut self, name: String, range: Range, kind: Kind, place: Place) -> Bit {
        let first = Bit::of_var(self.logic.size());
        self.logic.fresh_word(Node::Wire(Bit::FALSE), range.length());
        self.signals.push(Signal { name, first, range, kind, is_port: false, place });
        first
    }

    pub fn signal_of(&self, wire: Bit) -> Option<&Signal> {
        let started = self.signals.partition_point(|signal| signal.first <= wire);
        let signal = self.signals[..started].last()?;
        (wire.var() < signal.first.var() + signal.range.length()).then_some(signal)
    }

    pub fn add_driver(&mut self, wire: Bit, driver: Bit) {
        self.drivers.entry(wire).or_default().push(driver);
    }

    pub(super) fn refuse_misspelt_names(&self) -> anyhow::Result<()> {
        let floats = |wire: &&Bit| matches!(self.logic.node(self.net_of(**wire)), Node::Wire(driver) if self.logic.node(driver) == Node::Floating);
        let Some(signal) =
            self.undeclared.iter().find(floats).and_then(|&wire| self.signal_of(wire))
        else {
            return Ok(());
        };
        let cause =
            format!("`{}` is not declared, and nothing drives it: is it misspelt?", signal.name);
        Err(self.files.refusal(signal.place, cause))
    }

    pub fn give_declared_value(&mut self, wire: Bit, value: Bit) {
        self.declared_values.insert(wire, value);
    }

    /// Makes two wires one net.
    pub fn join(&mut self, one: Bit, other: Bit) {
        let (one, other) = (self.net_of(one), self.net_of(other));
        if one != other {
            self.joined.insert(one.max(other), one.min(other));
        }
    }

    pub(super) fn net_of(&self, mut wire: Bit) -> Bit {
        while let Some(&next) = self.joined.get(&wire) {
            wire = next;
        }
        wire
    }

    pub(super) fn settle_nets(&mut self) {
        let mut joined_kinds = BTreeMap::<Bit, Vec<Kind>>::new();
        let mut joined: Vec<_> = self.joined.keys().copied().collect();
        joined.sort();
        for wire in joined {
            let (net, drivers) =
                (self.net_of(wire), self.drivers.remove(&wire).unwrap_or_default());
            self.drivers.entry(net).or_default().extend(drivers);
            self.logic.drive(wire, net);
            let kind = self.signal_of(wire).map(|signal| signal.kind);
            joined_kinds.entry(net).or_default().extend(kind);
        }
        for index in 0..self.signals.len() {
            for wire in self.signals[index].wires() {
                if !self.joined.contains_key(&wire) {
                    let mut kinds = joined_kinds.remove(&wire).unwrap_or_default();
                    kinds.push(self.signals[index].kind);
                    let driver = self.resolve(wire, &kinds);
                    self.logic.drive(wire, driver);
                }
            }
        }
    }

    /// `kinds` are those of all the signals that make up the net.
    fn resolve(&mut self, wire: Bit, kinds: &[Kind]) -> Bit {
        let drivers = self.drivers.remove(&wire).unwrap_or_default();
        let wired = kinds.iter().find(|kind| matches!(kind, Kind::WiredAnd | Kind::WiredOr));
        let both = match wired {
            Some(Kind::WiredAnd) => Logic::and,
            Some(_) => Logic::or,
            None => Logic::agreed,
        };
        let is_torn = kinds.contains(&Kind::Pulled(false)) && kinds.contains(&Kind::Pulled(true));
        let kind =
            kinds.iter().copied().chain(is_torn.then_some(Kind::Port)).max().unwrap_or(Kind::Net);
        let driven =
            drivers.iter().copied().reduce(|one, other| self.logic.resolved(one, other, both));
        if drivers.len() > 1 && wired.is_none() {
            self.contests.push((wire, drivers));
        }
        let otherwise = match (kind, driven) {
            (Kind::Supply(level), _) => return Bit::constant(level),
            (Kind::Pulled(level), _) => Bit::constant(level),
            (Kind::Port, _) | (Kind::AnySequence, None) => self.logic.fresh(Node::Input),
            (_, Some(driven)) => return driven,
            (Kind::AnyConstant, None) => self.logic.new_register(Start::Any),
            (Kind::Memory, None) => self.logic.new_register(Start::Uninitialised),
            (Kind::TwoState, None) => {
                let signal =
                    self.signal_of(wire).filter(|it| it.first == wire && !it.name.ends_with(']'));
                if let Some((place, name)) = signal.map(|it| (it.place, it.name.clone())) {
                    self.warn(
                        place,
                        format!("nothing assigns `{name}`, so it is always 0, and not free"),
                    );
                }
                Bit::FALSE
            }
            (_, None) => self.logic.fresh(Node::Floating),
        };
        driven.map_or(otherwise, |driven| {
            let is_released = self.logic.is_z(driven);
            self.logic.mux(is_released, otherwise, driven)
        })
    }
}
