//! `--engine zones`: proofs about dividers and time-outs, at any size. docs/deep.md describes it.
//!
//! It reads the circuit as a timed automaton (Alur and Dill, 1994) whose clocks are the design's counters.
//! The `graph` of abstract states leaps over each wait. If none is bad, it becomes an `invariant`.
//! Otherwise a timed graph says how soon one can be, which gives a bound, and often a shortest `run`.

mod bdd;
mod graph;
mod invariant;
mod layout;
mod pattern;
mod run;
mod system;
mod trim;
mod zone;

use crr_budget::{Control, Stopped};
use crr_formats::time::Time;
use crr_tunables::zones::*;

use self::{
    graph::Graph,
    invariant::Invariant,
    layout::{Layout, RegisterId, Role},
    system::System,
    zone::{Number, UNBOUNDED},
};
use super::{Answer, Finding, Listener, Question, Search};

pub struct Zones {
    /// Other engines run beside it, and are better where no counter is wide.
    pub is_racing: bool,
    /// Its "safe" rests on defined nodes, which a witness circuit for Certifaiger lacks.
    pub may_prove: bool,
}

/// Why an attempt ends without an answer.
enum Halt {
    /// These registers have too many values to be control.
    Demote(Vec<RegisterId>),
    /// These counters should be control.
    Unroll(Vec<RegisterId>),
    /// It was stopped, or gives up.
    Over,
}

impl From<Stopped> for Halt {
    fn from(Stopped: Stopped) -> Self {
        Self::Over
    }
}

impl Search for Zones {
    fn search(
        &self,
        question: Question,
        control: &Control,
        listener: &mut dyn Listener,
    ) -> Option<Answer> {
        let circuit = question.circuit;
        if circuit.latch_vars().end > MOST_LEAVES
            || self.is_racing && circuit.gates.len() > MOST_RACING_GATES
        {
            return None;
        }
        let mut registers = layout::registers(question, control).ok()?;
        if self.is_racing && !registers.iter().any(|it| it.role == Role::Counter) {
            return None;
        }
        // What PDR proves at once, it proves with a smaller certificate, which others can share.
        control.wait_while(|| self.is_racing && control.budget().elapsed() < HEAD_START).ok()?;
        control.claim_share(WEIGHT_WITH_COUNTERS);
        loop {
            let mut system = System::new(circuit, Layout::new(question, &registers), control);
            if system.layout.counters.len() > MOST_COUNTERS {
                return None;
            }
            match attempt(question, &mut system, control, listener) {
                Ok(Answer { finding: Finding::Safe, .. }) if !self.may_prove => return None,
                Ok(answer) => return Some(answer),
                Err(Halt::Demote(all)) if !all.is_empty() => {
                    all.iter().for_each(|it| registers[it.0].demote())
                }
                Err(Halt::Unroll(all)) if !all.is_empty() => {
                    for RegisterId(index) in all {
                        (registers[index].role, registers[index].is_unrolled) =
                            (Role::Control, true);
                    }
                }
                Err(_) => return None,
            }
        }
    }
}

fn attempt(
    question: Question,
    system: &mut System,
    control: &Control,
    listener: &mut dyn Listener,
) -> Result<Answer, Halt> {
    let asked = question.bound.map_or(UNBOUNDED - 1, |bound| bound.index() as Number);
    // No other engine is likely to show a deep bound on a design with long waits.
    let is_deep = question.bound.is_some_and(|bound| bound.index() >= DEEP_BOUND);
    let if_large = if is_deep { WEIGHT_WITH_COUNTERS } else { WEIGHT_IF_LARGE };
    system.bdds.if_large = (!is_deep).then_some(WEIGHT_WITH_LARGE_BDDS);
    let mut best = None::<Graph>;
    for settling in [0, SETTLING_FRAMES] {
        let mut explore = |horizon| Graph::explore(system, horizon, settling, if_large, control);
        let explored =
            explore(None).and_then(|it| if it.meets_bad { explore(Some(asked)) } else { Ok(it) });
        let mut graph = match explored {
            // Only the finer graph is too large.
            Err(Halt::Demote(_)) if settling > 0 => break,
            explored => explored?,
        };
        control.claim_share(WEIGHT_WITH_COUNTERS);
        let Some(horizon) = graph.horizon.filter(|_| graph.meets_bad) else {
            return proof(question, system, graph, control, listener);
        };
        if horizon < DEEPEST {
            let states = graph.needed(horizon + 1);
            if let Some(run) = run::shortest_run(system, &graph, &states, horizon + 1, control)? {
                return Ok(Answer::new(Finding::Unsafe(run), Vec::new()));
            }
        }
        best = best.filter(|it| it.horizon >= graph.horizon).or(Some(graph));
    }
    let graph = best.ok_or(Halt::Over)?;
    // A counter that steps once in each wait is no clock, and zones lose how it goes with the time.
    let is_slow = |&(counter, _): &(usize, _)| {
        let range = graph.range_of(counter);
        !graph.is_clock[counter] && range.high - range.low < MOST_UNROLLED
    };
    let slow = system.layout.with_role(Role::Counter).enumerate().filter(is_slow);
    let slow = Vec::from_iter(slow.map(|(_, (id, _))| id));
    if slow.is_empty() && graph.horizon >= Some(0) {
        return proof(question, system, graph, control, listener);
    }
    Err(Halt::Unroll(slow))
}

/// A bound that does not answer the question goes to the listener.
fn proof(
    question: Question,
    system: &mut System,
    mut graph: Graph,
    control: &Control,
    listener: &mut dyn Listener,
) -> Result<Answer, Halt> {
    let horizon = graph.horizon.filter(|_| graph.is_cut);
    // A proof for all time must not rest on any state being late.
    graph.horizon = graph.horizon.map(|_| horizon.unwrap_or(UNBOUNDED));
    let states = &graph.needed(horizon.unwrap_or(UNBOUNDED));
    let needs = &trim::needed_bounds(system, &graph, states, control)?;
    let invariant = Invariant { question, layout: &system.layout, graph: &graph, states, needs };
    let up_to = |bound| Answer::new(Finding::Bounded(bound), invariant.steps(Some(bound)));
    let Some(horizon) = horizon else {
        return Ok(Answer::new(Finding::Safe, invariant.steps(None)));
    };
    let at_most = |deepest: Number| Time::at(horizon.min(deepest) as usize);
    if question.bound == Some(at_most(DEEPEST)) {
        return Ok(up_to(at_most(DEEPEST)));
    }
    control.claim_share(WEIGHT_IF_LARGE);
    listener.stopped(at_most(DEEPEST_UNASKED), &|bound| Some(up_to(bound)));
    Err(Halt::Over)
}
