//! Builds the gates of AIGER for a bit at an instant, on demand.

use std::collections::BTreeMap;

use crr_aig::{AigBuilder, Gates};
use crr_formats::aiger::{Aig, AigerLit, Latch, MAX_VARIABLES};
use foldhash::HashMap;

use super::{
    Unfolded,
    memories::Plane,
    timing::{Instant, Source, Timing},
};
use crate::{
    circuit::Circuit,
    logic::{Bit, Logic, MemoryId, Node, RegisterId, Start, deeply},
};

/// What can be asked of a bit.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rail {
    Value,
    Undefined,
    /// Undefined, or never given a value.
    Unknown,
    Z,
}

pub const RAILS: usize = 4;

#[derive(Clone, Copy)]
pub enum Refusal {
    /// The only clock has no one value in a frame.
    ReadsClock,
    Loop(Bit),
    UndrivenClock(Bit),
    /// With the index of its cause.
    Unmodelled(u32),
    UndefinedAddress(MemoryId),
    TooLarge,
}

pub type Built = Result<AigerLit, Refusal>;

#[derive(Clone, Copy)]
pub enum Memo {
    Open,
    Done(AigerLit),
}

pub struct Unfolder<'a> {
    pub(super) logic: &'a Logic,
    pub(super) timing: &'a Timing,
    pub builder: AigBuilder,
    /// By instant and rail, then by node.
    memos: Vec<Vec<Option<Memo>>>,
    /// By rail and node: whether it can be 1 at all.
    possible: [Option<Vec<bool>>; RAILS],
    /// The node behind a variable that is an input, or a register's value.
    origins: HashMap<usize, Bit>,
    /// Latches by what they keep of the frame before.
    kept: HashMap<(Rail, Bit), AigerLit>,
    /// The latches that still lack their next state, by index.
    unfinished: Vec<(usize, Rail, Bit)>,
    first_frame: Option<AigerLit>,
    pub(super) planes: BTreeMap<(MemoryId, Rail), Plane>,
}

impl<'a> Unfolder<'a> {
    /// The circuit is the builder's, as it is about to be renumbered.
    pub fn into_unfolded(self, aig: &Aig) -> Unfolded {
        Unfolded::new(self.memos, self.timing, aig)
    }

    pub fn new(circuit: &'a Circuit, timing: &'a Timing) -> Self {
        Self {
            logic: &circuit.logic,
            timing,
            builder: AigBuilder::default(),
            memos: vec![Vec::new(); (timing.last.0 + 1) * RAILS],
            possible: Default::default(),
            origins: HashMap::default(),
            kept: HashMap::default(),
            unfinished: Vec::new(),
            first_frame: None,
            planes: BTreeMap::new(),
        }
    }

    pub fn origin(&self, lit: AigerLit) -> Option<Bit> {
        self.origins.get(&lit.var()).copied()
    }

    pub fn settled(&mut self, bit: Bit) -> Built {
        self.get(Rail::Value, bit, self.timing.last)
    }

    pub fn has_built(&self, bit: Bit) -> bool {
        let memos = &self.memos[self.timing.last.0 * RAILS + Rail::Value as usize];
        memos.get(bit.var()).is_some_and(Option::is_some)
    }

    /// At any instant.
    pub fn has_ever_built(&self, bit: Bit) -> bool {
        let mut values = self.memos.iter().skip(Rail::Value as usize).step_by(RAILS);
        values.any(|memos| memos.get(bit.var()).is_some_and(Option::is_some))
    }

    pub fn ever(&mut self, bit: Bit) -> Built {
        self.up_to(bit, self.timing.last)
    }

    pub fn may_be_z(&mut self, bit: Bit) -> bool {
        !matches!(self.get(Rail::Z, bit, self.timing.last), Ok(AigerLit::FALSE))
    }

    /// Gives each latch its next state, and each memory its writes.
    pub fn close(&mut self) -> Result<(), Refusal> {
        loop {
            if let Some((index, rail, next)) = self.unfinished.pop() {
                self.builder.aig.latches[index].next = self.get(rail, next, self.timing.last)?;
            } else if !self.write_a_column()? {
                return Ok(());
            }
        }
    }

    fn up_to(&mut self, bit: Bit, last: Instant) -> Built {
        (Instant::FIRST.0..=last.0).try_fold(AigerLit::FALSE, |any, at| {
            let now = self.get(Rail::Value, bit, Instant(at))?;
            Ok(self.builder.or(any, now))
        })
    }

    pub(super) fn get(&mut self, rail: Rail, bit: Bit, at: Instant) -> Built {
        let is_impossible = match rail {
            Rail::Value => bit.is_constant(),
            _ => (rail == Rail::Z && bit.is_negated()) || !self.is_possible(rail, bit),
        };
        let negate = rail == Rail::Value && bit.is_negated();
        if is_impossible {
            return Ok(AigerLit::constant(negate));
        }
        let table = at.0 * RAILS + rail as usize;
        self.memos[table].resize(self.logic.size(), None);
        let lit = match self.memos[table][bit.var()] {
            Some(Memo::Done(lit)) => lit,
            Some(Memo::Open) => return Err(Refusal::Loop(bit.plain())),
            None if self.builder.aig.max_var >= MAX_VARIABLES - 100 => {
                return Err(Refusal::TooLarge);
            }
            None => {
                if matches!(self.logic.node(bit), Node::Wire(_)) {
                    self.memos[table][bit.var()] = Some(Memo::Open);
                }
                let built = deeply(|| self.build(rail, bit.plain(), at));
                self.memos[table][bit.var()] = built.ok().map(Memo::Done);
                built?
            }
        };
        Ok(lit.negated_if(negate))
    }

    fn is_possible(&mut self, rail: Rail, bit: Bit) -> bool {
        let logic = self.logic;
        let is_source = |bit| match (logic.node(bit), rail) {
            (Node::Z | Node::Arbitrary | Node::Unmodelled(_), _)
            | (Node::X, Rail::Undefined | Rail::Unknown) => true,
            (Node::Floating, Rail::Unknown | Rail::Z) => true,
            (Node::Register(id), Rail::Unknown) => logic.register(id).start == Start::Uninitialised,
            (Node::Column(column), Rail::Unknown) => {
                logic.memory(column.memory).first.has_free(column.bit as usize)
            }
            _ => false,
        };
        let feeders = |bit, feeders: &mut Vec<Bit>| match (logic.node(bit), rail) {
            _ if logic.is_known(bit) => {}
            (Node::Register(id), _) => feeders.push(logic.register(id).next),
            (Node::Column(column), _) => {
                let ports = logic.memory(column.memory).writes.iter();
                feeders.extend(ports.map(|port| port.data[column.bit as usize]));
            }
            (Node::Read(column, _), _) => feeders.push(column),
            (Node::Wire(one) | Node::Sampled(one) | Node::Smear(_, one), _)
            | (Node::Blur(one, _), Rail::Z) => {
                feeders.push(one);
            }
            (Node::Mux(_, one, zero), Rail::Z) => feeders.extend([one, zero]),
            (_, Rail::Z) => {}
            (node, _) => feeders.extend(node.operands()),
        };
        !logic.is_known(bit)
            && self.possible[rail as usize].get_or_insert_with(|| logic.fed_by(is_source, feeders))
                [bit.var()]
    }

    fn build(&mut self, rail: Rail, bit: Bit, at: Instant) -> Built {
        match (self.logic.node(bit), rail) {
            (Node::Wire(driver), _) => self.get(rail, driver, at),
            (Node::Register(id), _) => self.register(rail, bit, id, at),
            (Node::Read(column, address), _) => self.read(rail, column, address, at),
            (Node::Sampled(bit), _) => {
                self.get(rail, bit, if self.timing.has_instants() { Instant::BEFORE } else { at })
            }
            (Node::Unmodelled(cause), _) => Err(Refusal::Unmodelled(cause)),
            (node, Rail::Value) => self.value(bit, node, at),
            (Node::Arbitrary, Rail::Undefined) => Ok(self.builder.input()),
            (Node::Arbitrary, _) => {
                let is_undefined = self.get(Rail::Undefined, bit, at)?;
                let is_so = if rail == Rail::Z { self.builder.input() } else { AigerLit::TRUE };
                Ok(self.builder.and(is_undefined, is_so))
            }
            (Node::X | Node::Z | Node::Floating, _) => Ok(AigerLit::TRUE),
            (node, Rail::Z) => self.z(node, at),
            (node, _) => self.undefinedness(rail, node, at),
        }
    }

    /// What a constant selector rules out is not built, and so closes no loop.
    fn selected(&mut self, rail: Rail, [select, one, zero]: [Bit; 3], at: Instant) -> Built {
        match self.get(Rail::Value, select, at)? {
            AigerLit::TRUE => self.get(rail, one, at),
            AigerLit::FALSE => self.get(rail, zero, at),
            select => {
                let (one, zero) = (self.get(rail, one, at)?, self.get(rail, zero, at)?);
                Ok(self.builder.mux(select, one, zero))
            }
        }
    }

    fn value(&mut self, bit: Bit, node: Node, at: Instant) -> Built {
        let has_instants = self.timing.has_instants();
        Ok(match node {
            Node::And(one, other) => {
                let is_tick = |bit: Bit| {
                    matches!(self.logic.node(bit), Node::Edge(_) | Node::Opening | Node::Settled)
                };
                let (one, other) = if is_tick(other) { (other, one) } else { (one, other) };
                self.selected(Rail::Value, [one, other, Bit::FALSE], at)?
            }
            Node::Mux(select, one, zero) => self.selected(Rail::Value, [select, one, zero], at)?,
            Node::Xor(one, other) => {
                let (one, other) =
                    (self.get(Rail::Value, one, at)?, self.get(Rail::Value, other, at)?);
                self.builder.xor(one, other)
            }
            Node::Buffer(one) | Node::Defined(one) | Node::Smear(one, _) | Node::Blur(one, _) => {
                self.get(Rail::Value, one, at)?
            }
            Node::Input | Node::Floating => self.outside_value(bit, at)?,
            Node::Choice | Node::X | Node::Z | Node::Arbitrary => self.builder.input(),
            Node::Decided(one) => {
                let (value, undefined) =
                    (self.get(Rail::Value, one, at)?, self.get(Rail::Undefined, one, at)?);
                let any = if undefined == AigerLit::FALSE { value } else { self.builder.input() };
                self.builder.mux(undefined, any, value)
            }
            Node::IsUndefined(one) => self.get(Rail::Undefined, one, at)?,
            Node::IsZ(one) => self.get(Rail::Z, one, at)?,
            Node::IsUnknown(one) => self.get(Rail::Unknown, one, at)?,
            Node::Edge(clock) => self.edge(bit, clock, at)?,
            Node::Opening if has_instants && at == Instant::FIRST => !self.first_frame(),
            Node::Opening => AigerLit::constant(!has_instants),
            Node::Settled => AigerLit::constant(at == self.timing.last),
            Node::FirstFrame if at == Instant::BEFORE => {
                self.keep(Rail::Value, bit, bit, Some(true))
            }
            Node::FirstFrame => self.first_frame(),
            Node::Ever(one) => self.up_to(one, at)?,
            Node::False
            | Node::Wire(_)
            | Node::Register(_)
            | Node::Column(_)
            | Node::Address(..)
            | Node::Read(..)
            | Node::Sampled(_)
            | Node::Unmodelled(_) => AigerLit::FALSE,
        })
    }

    fn undefinedness(&mut self, rail: Rail, node: Node, at: Instant) -> Built {
        Ok(match node {
            Node::And(one, other) => {
                let (mut any, mut none_zero) = (AigerLit::FALSE, AigerLit::TRUE);
                for bit in [one, other] {
                    let (undefined, value) =
                        (self.get(rail, bit, at)?, self.get(Rail::Value, bit, at)?);
                    let is_not_zero = self.builder.or(undefined, value);
                    (any, none_zero) =
                        (self.builder.or(any, undefined), self.builder.and(none_zero, is_not_zero));
                    if none_zero == AigerLit::FALSE {
                        break;
                    }
                }
                self.builder.and(any, none_zero)
            }
            Node::Xor(one, other) | Node::Blur(one, other) => {
                let (one, other) = (self.get(rail, one, at)?, self.get(rail, other, at)?);
                self.builder.or(one, other)
            }
            Node::Buffer(one) | Node::Smear(_, one) => self.get(rail, one, at)?,
            Node::Mux(select, one, zero) => {
                let (chosen, is_open) =
                    (self.selected(rail, [select, one, zero], at)?, self.get(rail, select, at)?);
                if is_open == AigerLit::FALSE {
                    return Ok(chosen);
                }
                let (value_one, value_zero) =
                    (self.get(Rail::Value, one, at)?, self.get(Rail::Value, zero, at)?);
                let differ = self.builder.xor(value_one, value_zero);
                let defined = [!self.get(rail, one, at)?, !self.get(rail, zero, at)?, !differ];
                let merged = !self.builder.all(defined);
                self.builder.mux(is_open, merged, chosen)
            }
            _ => AigerLit::FALSE,
        })
    }

    fn z(&mut self, node: Node, at: Instant) -> Built {
        let (cause, plain, both) = match node {
            Node::Blur(one, cause) => (cause, self.get(Rail::Z, one, at)?, AigerLit::FALSE),
            Node::Mux(select, one, zero) => {
                let both = [self.get(Rail::Z, one, at)?, self.get(Rail::Z, zero, at)?];
                (select, self.selected(Rail::Z, [select, one, zero], at)?, self.builder.all(both))
            }
            _ => return Ok(AigerLit::FALSE),
        };
        let is_open = self.get(Rail::Undefined, cause, at)?;
        Ok(self.builder.mux(is_open, both, plain))
    }

    fn outside_value(&mut self, bit: Bit, at: Instant) -> Built {
        if self.timing.only_clock.is_some_and(|clock| clock.plain() == bit) {
            return Err(Refusal::ReadsClock);
        } else if at == self.timing.last {
            let input = self.builder.input();
            self.origins.insert(input.var(), bit);
            return Ok(input);
        }
        let new = self.settled(bit)?;
        if at > Instant::BEFORE && self.timing.early.contains(&bit) {
            return Ok(new);
        }
        let (first, old) = (self.first_frame(), self.keep(Rail::Value, bit, bit, Some(false)));
        Ok(self.builder.mux(first, new, old))
    }

    fn edge(&mut self, edge: Bit, clock: Bit, at: Instant) -> Built {
        match self.timing.sources.get(&edge) {
            Some(Source::Undriven) => return Err(Refusal::UndrivenClock(edge)),
            Some(Source::Constant) => return Ok(AigerLit::FALSE),
            _ if !self.timing.has_instants() => return Ok(AigerLit::TRUE),
            _ if at == Instant::BEFORE => return Ok(AigerLit::FALSE),
            _ => {}
        }
        let before = match at {
            Instant::FIRST => self
                .keep(Rail::Value, clock.plain(), clock.plain(), Some(false))
                .negated_if(clock.is_negated()),
            _ => self.get(Rail::Value, clock, at.previous())?,
        };
        let now = self.get(Rail::Value, clock, at)?;
        let rises = [now, !before, !self.first_frame()];
        Ok(self.builder.all(rises))
    }

    fn register(&mut self, rail: Rail, bit: Bit, id: RegisterId, at: Instant) -> Built {
        let register = self.logic.register(id);
        if at > Instant::FIRST {
            return self.get(rail, register.next, at.previous());
        }
        let start = match (rail, register.start) {
            (Rail::Value, Start::At(value)) => Some(value),
            (Rail::Value, _) => None,
            (_, start) => Some(rail == Rail::Unknown && start == Start::Uninitialised),
        };
        let latch = self.keep(rail, bit, register.next, start);
        if rail == Rail::Value {
            self.origins.insert(latch.var(), bit);
        }
        Ok(latch)
    }

    /// The latch of `owner`, which takes `next` at the end of each frame.
    fn keep(&mut self, rail: Rail, owner: Bit, next: Bit, start: Option<bool>) -> AigerLit {
        *self.kept.entry((rail, owner)).or_insert_with(|| {
            self.unfinished.push((self.builder.aig.latches.len(), rail, next));
            latch(&mut self.builder, start, None)
        })
    }

    fn first_frame(&mut self) -> AigerLit {
        *self
            .first_frame
            .get_or_insert_with(|| latch(&mut self.builder, Some(true), Some(AigerLit::FALSE)))
    }
}

/// Without `next`, it keeps its value.
fn latch(builder: &mut AigBuilder, start: Option<bool>, next: Option<AigerLit>) -> AigerLit {
    let lit = builder.fresh();
    let reset = start.map_or(lit, AigerLit::constant);
    builder.aig.latches.push(Latch { lit, next: next.unwrap_or(lit), reset });
    lit
}
