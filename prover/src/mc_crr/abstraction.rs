//! A way round free-running latches.
//!
//! Beside a timer no state repeats, so each frame up to the bound needs a chain of its own. With
//! inputs in place of the timer, the kept pair can idle, and one chain is the proof.

use crr_checker::circuit::{Circuit, Node};
use crr_formats::{bits::Bits, certificate::Step};

use super::{End, Search};
use crate::{
    pqe::query::Meter,
    search::{Answer, Finding, Question},
};

/// A latch that changes only so early on marks the start of a run, and must stay.
const SETTLING_FRAMES: usize = 32;
const WATCHED_FRAMES: usize = 128;

impl Search<'_> {
    /// Once a chain has run all the way to a far bound, tries to save the chains to come.
    pub(super) fn try_abstraction(&mut self) -> Result<(), End> {
        if !self.log.has_horizon || self.bound_is_near() || self.question.exact {
            return Ok(());
        }
        if self.is_abstract || std::mem::replace(&mut self.has_tried_abstraction, true) {
            return Ok(());
        }
        let freed = free_running(self.circuit, &self.stage.trace[0]);
        let latches: Vec<_> = freed.into_iter().map(|node| self.circuit.file_lit(node)).collect();
        if latches.is_empty() {
            return Ok(());
        }
        let circuit =
            self.circuit.abstraction(self.question.aig, &latches).expect("they are latches");
        let question = Question { circuit: &circuit, exportable: false, ..self.question };
        let meter = Meter::new(self.meter.control);
        let mut search = Search::new(question, &meter);
        search.is_abstract = true;
        search.log.other_parts = self.time_to_certify();
        let end = search.run();
        self.log.other_parts = search.time_to_certify() - search.log.other_parts;
        let Answer { finding, mut steps, widened, .. } = search.into_answer(end);
        steps.insert(0, Step::Abstract { latches });
        self.log.widened += widened;

        let bound = self.question.bound.expect("only a bound closes a chain");
        let finding = match finding {
            // It has no invariant to give to Certifaiger.
            Finding::Safe if self.question.exportable => Finding::Bounded(bound),
            Finding::Safe => Finding::Safe,
            Finding::Bounded(reached)
                if reached >= bound || self.meter.control.check().is_err() =>
            {
                Finding::Bounded(reached)
            }
            _ => {
                self.log_failed_part(steps);
                return Ok(());
            }
        };
        self.log_last_part(steps);
        Err(End::ByAbstraction(finding))
    }
}

/// The latches that no input can reach, and that go on changing or read one that does.
fn free_running(circuit: &Circuit, first_state: &Bits) -> Vec<Node> {
    let driven = downstream(circuit, circuit.inputs.clone());
    let (mut state, inputs) = (first_state.clone(), vec![false; circuit.inputs.len()]);
    let mut changing = Vec::new();
    for frame in 0..WATCHED_FRAMES {
        let values = circuit.simulate(&state, &inputs);
        let latches = circuit.latches.iter().filter(|_| frame >= SETTLING_FRAMES);
        let changed = latches.filter(|latch| values.of(latch.node) != values.of(latch.next));
        changing.extend(changed.map(|latch| latch.node).filter(|node| !driven[node.var()]));
        state = circuit.next_state(&values);
    }
    let running = downstream(circuit, changing);
    let latches = circuit.latches.iter().map(|latch| latch.node);
    latches.filter(|node| running[node.var()] && !driven[node.var()]).collect()
}

/// By variable, whether it is one of these, or reads one in any number of frames.
fn downstream(circuit: &Circuit, mut pending: Vec<Node>) -> Vec<bool> {
    let mut readers = vec![Vec::new(); circuit.size()];
    let gates = circuit.gates.iter().zip((circuit.latch_vars().end..).map(Node::of_var));
    let gates = gates.flat_map(|(fan_ins, gate)| fan_ins.map(|fan_in| (fan_in, gate)));
    for (read, reader) in gates.chain(circuit.latches.iter().map(|l| (l.next, l.node))) {
        readers[read.var()].push(reader);
    }
    let mut reached = vec![false; circuit.size()];
    while let Some(node) = pending.pop() {
        reached[node.var()] = true;
        pending.append(&mut readers[node.var()]);
    }
    reached
}
