//! How time is cut into frames.
//!
//! With one plain clock, a frame is a tick. Otherwise it is a time step of a simulator, in several
//! instants: the clock inputs change first, the registers of each level of derived clocks follow,
//! latches see those, and the other inputs change last.

use foldhash::{HashMap, HashSet};

use super::unfold::Unfolder;
use crate::{
    circuit::Circuit,
    logic::{Bit, Logic, Node, RegisterId},
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(pub usize);

impl Instant {
    /// The end of the frame before, for sampled values.
    pub const BEFORE: Self = Self(0);
    pub const FIRST: Self = Self(1);

    pub fn previous(self) -> Self {
        Self(self.0 - 1)
    }
}

/// Where the clock of an edge comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// An input, which is negated for its falling edge.
    Input(Bit),
    Constant,
    Undriven,
    Derived,
}

pub struct Timing {
    pub sources: HashMap<Bit, Source>,
    /// The last instant of a frame.
    pub last: Instant,
    /// The inputs that change at the first instant.
    pub early: HashSet<Bit>,
    /// The input whose ticks are the frames.
    pub only_clock: Option<Bit>,
}

pub fn sources(circuit: &Circuit) -> HashMap<Bit, Source> {
    let timing = Timing::by_tick(HashMap::default(), None);
    let mut trial = Unfolder::new(circuit, &timing);
    let source = |&(edge, _): &(Bit, _)| {
        let source = match trial.settled(clock_of(&circuit.logic, edge)) {
            Ok(lit) if lit.is_constant() => Source::Constant,
            Ok(lit) => match trial.origin(lit).map(|bit| (bit, circuit.logic.node(bit))) {
                Some((input, Node::Input)) => Source::Input(input.negated_if(lit.is_negated())),
                Some((_, Node::Floating)) => Source::Undriven,
                _ => Source::Derived,
            },
            Err(_) => Source::Derived,
        };
        (edge, source)
    };
    circuit.edges.iter().map(source).collect()
}

pub fn clock_of(logic: &Logic, edge: Bit) -> Bit {
    match logic.node(edge) {
        Node::Edge(clock) => clock,
        _ => Bit::FALSE,
    }
}

impl Timing {
    fn by_tick(sources: HashMap<Bit, Source>, only_clock: Option<Bit>) -> Self {
        Self { sources, last: Instant::FIRST, early: HashSet::default(), only_clock }
    }

    /// Nothing, unless the design has one plain clock at most.
    pub fn of_one_clock(circuit: &Circuit, sources: &HashMap<Bit, Source>) -> Option<Self> {
        let mut only_clock = None;
        for source in sources.values() {
            match *source {
                Source::Constant | Source::Undriven => {}
                Source::Input(clock) if *only_clock.get_or_insert(clock) == clock => {}
                _ => return None,
            }
        }
        (only_clock.is_none() || !circuit.has_global_clock)
            .then(|| Self::by_tick(sources.clone(), only_clock))
    }

    pub fn of_time_steps(circuit: &Circuit, sources: HashMap<Bit, Source>) -> Self {
        let mut levels = Levels {
            logic: &circuit.logic,
            early: HashSet::default(),
            known: HashMap::default(),
            is_timed: circuit.has_global_clock,
        };
        let deepest = circuit.edges.iter().map(|&(edge, _)| levels.of_edge(edge)).max();
        let last = Instant(3 + deepest.unwrap_or(0));
        Self { sources, last, early: levels.early, only_clock: None }
    }

    pub fn has_instants(&self) -> bool {
        self.last > Instant::FIRST
    }
}

/// Counts the registers between the inputs and a clock.
struct Levels<'a> {
    logic: &'a Logic,
    early: HashSet<Bit>,
    known: HashMap<Bit, usize>,
    /// Only the global clock can tell if a tick from behind a latch falls into the next frame.
    is_timed: bool,
}

impl Levels<'_> {
    fn of_edge(&mut self, edge: Bit) -> usize {
        if let Some(&level) = self.known.get(&edge) {
            return level;
        }
        self.known.insert(edge, 0);
        let clock = clock_of(self.logic, edge);
        self.early.extend(roots(self.logic, clock, false).0);
        let (_, registers) = roots(self.logic, clock, self.is_timed);
        let ticks = registers.iter().flat_map(|&id| self.logic.register(id).ticks.iter().copied());
        let mut causes: Vec<_> = self.logic.cone(ticks).into_iter().collect();
        causes.retain(|&bit| matches!(self.logic.node(bit), Node::Edge(_) | Node::Opening));
        causes.sort();
        let level =
            crate::logic::deeply(|| causes.into_iter().map(|it| 1 + self.of_edge(it)).max());
        self.known.insert(edge, level.unwrap_or(0));
        level.unwrap_or(0)
    }
}

/// The inputs and registers that a bit follows. Only if `is_deep` does it look behind latches and resets.
pub fn roots(logic: &Logic, bit: Bit, is_deep: bool) -> (Vec<Bit>, Vec<RegisterId>) {
    let (mut inputs, mut registers) = (Vec::new(), Vec::new());
    let (mut seen, mut open) = (HashSet::default(), vec![bit]);
    while let Some(bit) = open.pop().map(Bit::plain) {
        match logic.node(bit) {
            _ if !seen.insert(bit) => {}
            Node::Input => inputs.push(bit),
            Node::Register(id) => registers.push(id),
            Node::Wire(driver) => {
                open.push(storage(logic, bit, driver, 4).filter(|_| !is_deep).unwrap_or(driver))
            }
            node => open.extend(node.operands()),
        }
    }
    (inputs, registers)
}

/// The wire's own register, if the driver may show it.
fn storage(logic: &Logic, wire: Bit, driver: Bit, depth: u32) -> Option<Bit> {
    match logic.node(driver) {
        Node::Register(id) => (logic.register(id).wire == Some(wire)).then_some(driver),
        Node::Mux(_, one, zero) if depth > 0 => {
            [one, zero].into_iter().find_map(|bit| storage(logic, wire, bit, depth - 1))
        }
        _ => None,
    }
}
