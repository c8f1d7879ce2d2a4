//! Short facts about a design's registers: as text, and as the bad states of a model.

use std::{collections::HashMap, ops::Range};

use anyhow::Result;
use crr_aig::{AigBuilder, Gates, Rewrite, Variant, Word, cone};
use crr_formats::{
    aiger::{Aig, AigerLit, Section},
    waveform::signals,
};
use crr_frontend::Design;
use crr_tunables::session_exclusions::*;

pub type Value = u128;

/// A position among the [`Registers`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RegisterId(pub usize);

/// A position among the model's constraints.
#[derive(Clone, Copy, PartialEq)]
pub struct AssumptionId(pub usize);

pub struct Register {
    pub name: String,
    /// From the least significant.
    pub bits: Word,
    /// The declared index of each.
    indices: Vec<i32>,
    /// Of an enumeration.
    members: Vec<(Value, String)>,
    /// It may start with any value, so facts about it speak of the cycles after the reset.
    pub is_uninitialised: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Equal,
    /// Unsigned.
    AtLeast,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Term {
    pub register: RegisterId,
    pub bits: Range<usize>,
    pub relation: Relation,
    pub value: Value,
}

/// A conjunction.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Fact(pub Vec<Term>);

/// The design's own registers.
pub struct Registers<'a> {
    pub aig: &'a Aig,
    all: Vec<Register>,
}

pub fn all_ones(width: usize) -> Value {
    Value::MAX >> (Value::BITS as usize - width)
}

impl Term {
    pub fn equal(register: RegisterId, bits: Range<usize>, value: Value) -> Self {
        Self { register, bits, relation: Relation::Equal, value }
    }

    /// Each position in the register, with the value's digit there.
    pub fn digits(&self) -> impl Iterator<Item = (usize, bool)> {
        self.bits.clone().zip(0..).map(|(bit, place)| (bit, self.value >> place & 1 == 1))
    }
}

impl From<Term> for Fact {
    fn from(term: Term) -> Self {
        Self(vec![term])
    }
}

impl Register {
    /// Whether a term can speak of all of it. A constant stands for a bit that the model lacks.
    pub fn is_word(&self) -> bool {
        self.bits.len() <= Value::BITS as usize && !self.bits.iter().any(|bit| bit.is_constant())
    }

    pub fn is_control(&self) -> bool {
        self.bits.len() <= CONTROL_WIDTH
    }

    /// The name without indices, which the words of an array share.
    pub fn family(&self) -> String {
        let mut parts = self.name.split('[');
        let first = parts.next();
        first.into_iter().chain(parts.filter_map(|it| Some(it.split_once(']')?.1))).collect()
    }
}

impl std::ops::Index<RegisterId> for Registers<'_> {
    type Output = Register;

    fn index(&self, RegisterId(index): RegisterId) -> &Register {
        &self.all[index]
    }
}

impl<'a> Registers<'a> {
    pub fn of(design: &'a Design) -> Self {
        let (aig, signals) = (design.model.aig(), signals(design.model.aig()));
        let ranges = HashMap::<_, _>::from_iter(signals.iter().map(|it| it.declared()));
        let resets = HashMap::<_, _>::from_iter(aig.latches.iter().map(|it| (it.lit, it.reset)));
        let register = |it: crr_frontend::Register| {
            let width = it.bits.len() as i32;
            let range = ranges.get(&*it.name).copied().flatten();
            let range = range.filter(|(first, last)| (first - last).abs() + 1 == width);
            let (first, last) = range.unwrap_or((width - 1, 0));
            let is_free = |bit: &AigerLit| {
                !bit.is_constant() && resets.get(&bit.plain()).is_none_or(|it| !it.is_constant())
            };
            let member =
                |(digits, name): (String, _)| Some((Value::from_str_radix(&digits, 2).ok()?, name));
            Register {
                members: it.members.into_iter().filter_map(member).collect(),
                indices: (0..width).map(|bit| last + bit * (first - last).signum()).collect(),
                is_uninitialised: it.bits.iter().any(is_free),
                bits: it.bits.into_iter().rev().collect(),
                name: it.name,
            }
        };
        let mut all = Vec::from_iter(crate::diagnosis::registers(design).into_iter().map(register));
        // An audit must be able to read a fact back from its text.
        all.retain(|it| !it.name.contains([' ', '\n']) && !it.name.starts_with('!'));
        Self { aig, all: without_monitors(aig, all) }
    }

    pub fn iter(&self) -> impl Iterator<Item = (RegisterId, &Register)> {
        self.all.iter().enumerate().map(|(index, register)| (RegisterId(index), register))
    }

    /// As in `full && state == 2`.
    pub fn text(&self, fact: &Fact) -> String {
        let text = |Term { register, bits, relation, value }: &Term| {
            let Register { name, indices, members, .. } = &self[*register];
            let width = bits.len();
            let is_value = *relation == Relation::Equal && width == indices.len();
            if let Some((_, member)) = members.iter().find(|it| is_value && it.0 == *value) {
                return format!("{name} == {member}");
            }
            let name = match width {
                _ if width == indices.len() => name.clone(),
                1 => format!("{name}[{}]", indices[bits.start]),
                _ => format!("{name}[{}:{}]", indices[bits.end - 1], indices[bits.start]),
            };
            match relation {
                Relation::Equal if width == 1 && *value == 0 => format!("!{name}"),
                Relation::Equal if width == 1 => name,
                Relation::Equal if width <= CONTROL_WIDTH || *value == 0 => {
                    format!("{name} == {value}")
                }
                Relation::Equal => format!("{name} == {width}'h{value:x}"),
                Relation::AtLeast if *value <= i32::MAX as Value => format!("{name} >= {value}"),
                Relation::AtLeast => format!("{name} >= {width}'h{value:x}"),
            }
        };
        Vec::from_iter(fact.0.iter().map(text)).join(" && ")
    }

    /// The inverse of [`Self::text`].
    pub fn parse(&self, text: &str) -> Option<Fact> {
        let term = |text: &str| {
            let (name, relation, value) = match Vec::from_iter(text.split(' '))[..] {
                [bit] if bit.starts_with('!') => (&bit[1..], Relation::Equal, "0"),
                [bit] => (bit, Relation::Equal, "1"),
                [name, "==", value] => (name, Relation::Equal, value),
                [name, ">=", value] => (name, Relation::AtLeast, value),
                _ => return None,
            };
            let (register, bits) = self.bits_named(name)?;
            let value = match value.split_once("'h") {
                Some((_, digits)) => Value::from_str_radix(digits, 16).ok()?,
                None => value
                    .parse()
                    .ok()
                    .or_else(|| Some(self[register].members.iter().find(|it| it.1 == value)?.0))?,
            };
            let fits = (1..=Value::BITS as usize).contains(&bits.len());
            (fits && value <= all_ones(bits.len())).then_some(Term {
                register,
                bits,
                relation,
                value,
            })
        };
        text.split(" && ").map(term).collect::<Option<_>>().map(Fact)
    }

    fn bits_named(&self, text: &str) -> Option<(RegisterId, Range<usize>)> {
        let named = |name: &str| self.iter().find(|(_, it)| it.name == name);
        if let Some((id, register)) = named(text) {
            return Some((id, 0..register.bits.len()));
        }
        let (name, range) = text.strip_suffix(']')?.rsplit_once('[')?;
        let ((id, register), (first, last)) =
            (named(name)?, range.split_once(':').unwrap_or((range, range)));
        let position =
            |index: &str| register.indices.iter().position(|it| index.parse() == Ok(*it));
        Some((id, position(last)?..position(first)? + 1))
    }

    /// The design with all assumptions but one, and no bad state yet. Also what says that the reset is over.
    pub fn rewrite(&self, without: Option<AssumptionId>) -> (Rewrite, AigerLit) {
        let mut rewrite = Rewrite::of(self.aig);
        let is_settled = after_reset(&mut rewrite.0);
        let kept = (0..self.aig.constraints.len()).filter(|&it| Some(AssumptionId(it)) != without);
        rewrite.keep_constraints(&Vec::from_iter(kept));
        (rewrite, is_settled)
    }

    /// Its bad states are the facts, each named by its text. An audit builds it again from those names.
    pub fn model(&self, facts: &[Fact], without: Option<AssumptionId>) -> Result<Variant> {
        let (mut rewrite, is_settled) = self.rewrite(without);
        for fact in facts {
            let (builder, mut parts) = (&mut rewrite.0, Vec::new());
            for term in &fact.0 {
                let register = &self[term.register];
                let bits = &register.bits[term.bits.clone()];
                let value = Word::from_iter(term.digits().map(|(_, it)| AigerLit::constant(it)));
                parts.push(match term.relation {
                    Relation::Equal => builder.equal(bits, &value),
                    Relation::AtLeast => !builder.is_less(bits, &value, false),
                });
                parts.extend(register.is_uninitialised.then_some(is_settled));
            }
            let holds = builder.all(parts);
            rewrite.add_bad(holds, self.text(fact));
        }
        Ok(rewrite.finish()?)
    }
}

/// A monitor is read by assumptions, and neither by an assertion nor by a register that those do not read.
fn without_monitors(aig: &Aig, mut all: Vec<Register>) -> Vec<Register> {
    let reads = |cone: &[bool], it: &Register| {
        it.bits.iter().any(|bit| !bit.is_constant() && cone[bit.var()])
    };
    let assumed = cone(aig, &aig.constraints);
    let others = all.iter().filter(|it| !reads(&assumed, it)).flat_map(|it| &it.bits);
    let used = cone(aig, others.chain(aig.properties()));
    if all.iter().any(|it| reads(&used, it)) {
        all.retain(|it| reads(&used, it));
    }
    all
}

/// True from the second cycle on, once `--reset` has ended.
fn after_reset(builder: &mut AigBuilder) -> AigerLit {
    let aig = &builder.aig;
    let is_reset = |&index: &usize| aig.name(Section::Constraint, index) == "--reset";
    let (mut fan_ins, mut reads_input) =
        (vec![None; aig.max_var + 1], vec![false; aig.max_var + 1]);
    aig.inputs.iter().for_each(|input| reads_input[input.var()] = true);
    for gate in &aig.gates {
        fan_ins[gate.lit.var()] = Some(gate.fan_ins);
        reads_input[gate.lit.var()] = gate.fan_ins.iter().any(|it| reads_input[it.var()]);
    }
    // That assumption is broken where the reset lasts and its expression is false.
    let broken = (0..aig.constraints.len()).find(is_reset).map(|index| !aig.constraints[index]);
    let (mut pending, mut lasts) = (Vec::from_iter(broken), Vec::new());
    while let Some(lit) = pending.pop() {
        if !reads_input[lit.var()] {
            lasts.push(lit);
        } else if !lit.is_negated() {
            pending.extend(fan_ins[lit.var()].into_iter().flatten());
        }
    }
    let lasts = if lasts.is_empty() { AigerLit::FALSE } else { builder.all(lasts) };
    let has_begun = builder.since_cycle(1);
    builder.and(has_begun, !lasts)
}
