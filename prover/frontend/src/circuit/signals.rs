//! Nets and variables, and the drivers of nets.

use std::{collections::BTreeMap, sync::Arc};

use foldhash::HashSet;

use super::Circuit;
use crate::{
    logic::{Bit, Logic, Node, Start},
    text::token::Place,
};

/// The bounds of a dimension, as declared.
#[derive(Clone, Copy, Debug, PartialEq, serde::Deserialize)]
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
    /// Of a top module: the outside drives it while the design lets go.
    Inout,
    /// Of a top module: the outside always drives it.
    Input,
    Supply(bool),
    /// Free, whatever drives it.
    Cut,
}

/// How a value is shown, if not as a number.
pub enum Layout {
    /// Each value from the left, with its name.
    Enumeration(Vec<(String, String)>),
    /// Each member's name, bits and layout.
    Members(Vec<(String, std::ops::Range<usize>, Option<Arc<Layout>>)>),
}

/// A vector, or one word of a memory. Its wires are consecutive nodes.
pub struct Signal {
    /// Empty, if the sources have no name for it.
    pub name: String,
    pub first: Bit,
    pub range: Range,
    pub kind: Kind,
    pub is_two_state: bool,
    pub is_port: bool,
    pub layout: Option<Arc<Layout>>,
    pub place: Place,
}

/// A net with several drivers.
pub struct Contest {
    pub wire: Bit,
    pub drivers: Vec<Bit>,
    /// Whether no one of the signals that make up the net has two of them.
    pub is_joined: bool,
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
    /// Of the one that has this wire. They are in the order of their wires.
    pub fn index_of(all: &[Self], wire: Bit) -> Option<usize> {
        let index = all.partition_point(|signal| signal.first <= wire).checked_sub(1)?;
        (wire.var() < all[index].first.var() + all[index].range.length()).then_some(index)
    }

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
        let is_two_state = kind == Kind::TwoState;
        let is_cut = !name.is_empty() && self.cuts.iter().any(|it| it.matches_signal(&name));
        let freed = is_cut.then(|| self.add_freed(name.clone(), None));
        self.signals.push(Signal {
            name,
            first,
            range,
            kind,
            is_two_state,
            is_port: false,
            layout: None,
            place,
        });
        freed.into_iter().for_each(|freed| self.cut_from(self.signals.len() - 1, freed));
        first
    }

    pub fn signal_of(&self, wire: Bit) -> Option<&Signal> {
        Signal::index_of(&self.signals, wire).map(|index| &self.signals[index])
    }

    /// The signals that these consecutive wires make up.
    pub fn signals_with(&mut self, wires: &[Bit]) -> &mut [Signal] {
        let [start, end] = [wires.first(), wires.last()]
            .map(|wire| self.signals.partition_point(|it| Some(&it.first) <= wire));
        &mut self.signals[start.saturating_sub(1)..end]
    }

    pub fn is_two_state(&self, wire: Bit) -> bool {
        self.signal_of(wire).is_some_and(|signal| signal.is_two_state)
    }

    /// Whether it is free in spite of a first value.
    pub(super) fn is_free(&self, wire: Bit) -> bool {
        let is_free = |it: &Signal| {
            matches!(
                it.kind,
                Kind::AnyConstant | Kind::AnySequence | Kind::Input | Kind::Inout | Kind::Cut
            )
        };
        self.signal_of(wire).is_some_and(is_free)
    }

    pub fn add_driver(&mut self, wire: Bit, driver: Bit) {
        if !self.is_cut(wire) {
            self.drivers.entry(wire).or_default().push(driver);
        }
    }

    pub fn give_declared_value(&mut self, wire: Bit, value: Bit) {
        self.declared_values.insert(wire, value);
    }

    pub fn has_declared_value(&self, wire: Bit) -> bool {
        self.declared_values.contains_key(&wire)
    }

    /// Makes two wires one net.
    pub fn join(&mut self, one: Bit, other: Bit) {
        let (one, other) = (self.net_of(one), self.net_of(other));
        if one != other {
            self.joined.insert(one.max(other), one.min(other));
        }
    }

    pub fn net_of(&self, mut wire: Bit) -> Bit {
        while let Some(&next) = self.joined.get(&wire) {
            wire = next;
        }
        wire
    }

    pub(super) fn settle_nets(&mut self) {
        let mut joined_kinds = BTreeMap::<Bit, Vec<Kind>>::new();
        let mut joined: Vec<_> = self.joined.keys().copied().collect();
        joined.sort();
        let contested = self.drivers.iter().filter(|(_, drivers)| drivers.len() > 1);
        let contested: HashSet<_> = contested.map(|(&wire, _)| self.net_of(wire)).collect();
        for wire in joined {
            let (net, drivers) =
                (self.net_of(wire), self.drivers.remove(&wire).unwrap_or_default());
            self.drivers.entry(net).or_default().extend(drivers);
            if let Some(&unmodelled) = self.given_up.get(&wire) {
                self.give_up_on(net, unmodelled);
            }
            if let Some(&freed) = self.freed_wires.get(&wire) {
                self.freed_wires.entry(net).or_insert(freed);
            }
            self.logic.drive(wire, net);
            let kind = self.signal_of(wire).map(|signal| signal.kind);
            joined_kinds.entry(net).or_default().extend(kind);
        }
        for index in 0..self.signals.len() {
            for wire in self.signals[index].wires() {
                if !self.joined.contains_key(&wire) {
                    let mut kinds = joined_kinds.remove(&wire).unwrap_or_default();
                    kinds.push(self.signals[index].kind);
                    let driver =
                        self.resolve(wire, &kinds, kinds.len() > 1 && !contested.contains(&wire));
                    self.logic.drive(wire, driver);
                }
            }
        }
        for wire in std::mem::take(&mut self.undeclared) {
            let net = self.net_of(wire);
            let floats = matches!(self.logic.node(net), Node::Wire(driver) if self.logic.node(driver) == Node::Floating);
            if let Some(Signal { name, place, .. }) = self.signal_of(wire).filter(|_| floats) {
                let cause =
                    format!("`{name}` is not declared, and nothing drives it: is it misspelt?");
                let unmodelled = self.unmodelled(*place, cause);
                self.logic.drive(net, unmodelled);
            }
        }
    }

    /// `kinds` are those of all the signals that make up the net.
    fn resolve(&mut self, wire: Bit, kinds: &[Kind], is_joined: bool) -> Bit {
        if kinds.contains(&Kind::Cut) {
            return self.free_value(wire);
        } else if let Some(&unmodelled) = self.given_up.get(&wire) {
            return unmodelled;
        }
        let mut drivers = self.drivers.remove(&wire).unwrap_or_default();
        let has = |kind| kinds.contains(&kind);
        if let Some(signal) =
            self.signal_of(wire).filter(|_| has(Kind::WiredAnd) && has(Kind::WiredOr))
        {
            let cause = format!("`{}` is both a wand and a wor: make it one of them", signal.name);
            return self.unmodelled(signal.place, cause);
        }
        let wired = kinds.iter().find(|kind| matches!(kind, Kind::WiredAnd | Kind::WiredOr));
        let both = match wired {
            Some(Kind::WiredAnd) => Logic::and,
            Some(_) => Logic::or,
            None => Logic::agreed,
        };
        let kind = kinds.iter().copied().max().unwrap_or(Kind::Net);
        let is_torn = |level: fn(bool) -> Kind| has(level(false)) && has(level(true));
        // Each input that the net has is a driver.
        for _ in kinds.iter().filter(|&&kind| kind == Kind::Input) {
            drivers.push(self.logic.fresh(Node::Input));
        }
        let driven =
            drivers.iter().copied().reduce(|one, other| self.logic.resolved(one, other, both));
        if drivers.len() > 1 && wired.is_none() {
            self.contests.push(Contest { wire, drivers, is_joined });
        }
        let otherwise = match (kind, driven) {
            (Kind::Supply(_), _) if is_torn(Kind::Supply) => return self.logic.fresh(Node::X),
            (Kind::Supply(level), _) => return Bit::constant(level),
            (Kind::Pulled(_), _) if is_torn(Kind::Pulled) => self.logic.fresh(Node::X),
            (Kind::Pulled(level), _) => Bit::constant(level),
            (Kind::Inout, _) | (Kind::AnySequence, None) => self.free_value(wire),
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
            (Kind::Variable, None) => {
                let value = self.logic.fresh(Node::Floating);
                self.logic.buffer(value)
            }
            (_, None) => self.logic.fresh(Node::Floating),
        };
        driven.map_or(otherwise, |driven| {
            let is_released = self.logic.is_z(driven);
            self.logic.mux(is_released, otherwise, driven)
        })
    }
}
