//! MC_CRR on a circuit that has inputs in place of the latches that do not matter.
//!
//! Beside a timer no state repeats, and beside a data path no two runs meet, so witnesses are
//! scarce. Without those latches one narrow chain may do. Its proof holds for the real circuit,
//! and its counterexample guides a real one.

use crr_checker::circuit::{Circuit, Node};
use crr_formats::{aiger::AigerLit, bits::Run, certificate::Step, time::Time};

use super::{
    End, Search,
    guide::{Guide, Waypoint},
};
use crate::{
    pqe::query::Meter,
    search::{Answer, Finding, Question},
};

const MOST_ABSTRACTIONS: usize = 8;

impl Search<'_> {
    /// At most once, when the first choice looks like a long or a costly way.
    pub(super) fn try_abstractions(&mut self) -> Result<(), End> {
        let may = !(self.has_tried_abstractions || self.question.exact || self.bound_is_near());
        if !may || !(self.is_aimless() || self.is_overspending()) {
            return Ok(());
        }
        self.has_tried_abstractions = true;
        let mut kept = vec![false; self.circuit.latches.len()];
        let mut wanted = latches_read_by(self.circuit, self.circuit.bads.clone());
        for _ in 0..MOST_ABSTRACTIONS {
            wanted.iter().for_each(|&latch| kept[latch] = true);
            let latches = self.circuit.latches.iter().zip(&kept);
            let freed = latches.clone().filter(|(_, kept)| !**kept);
            let freed: Vec<_> = freed.map(|(latch, _)| self.circuit.file_lit(latch.node)).collect();
            if freed.is_empty() {
                break;
            }
            wanted = self.search_without(freed)?;
            // With no latch to blame, the abstraction gains all that it reads.
            if wanted.iter().all(|&latch| kept[latch]) {
                let read = latches.filter(|(_, kept)| **kept).flat_map(|(l, _)| [l.next, l.reset]);
                wanted = latches_read_by(self.circuit, read.collect());
            }
            if wanted.iter().all(|&latch| kept[latch]) {
                break;
            }
        }
        Ok(())
    }

    /// Ends the search, or gives the latches that keep the real circuit from the bug that it found.
    fn search_without(&mut self, latches: Vec<AigerLit>) -> Result<Vec<usize>, End> {
        let circuit =
            self.circuit.abstraction(self.question.aig, &latches).expect("all are latches");
        let question = Question { circuit: &circuit, exportable: false, ..self.question };
        let meter = Meter::new(self.meter.control);
        let mut search = Search::new(question, &meter);
        (search.is_abstract, search.has_tried_abstractions) = (true, true);
        search.log.cost.of_others = self.time_to_certify() + self.log.cost.of_others;
        let end = search.run();
        let guide = match &end {
            End::Counterexample(run) => Some(search.guide_along(run, self.circuit)),
            _ => None,
        };
        self.log.cost.of_others += search.time_to_certify();
        self.reserve_for_log();
        let Answer { finding, mut steps, .. } = search.into_answer(end);
        steps.insert(0, Step::Abstract { latches });
        let is_stopped = self.meter.control.check().is_err();
        let finding = match finding {
            // There is no invariant to give to Certifaiger.
            Finding::Safe if self.question.exportable => self.question.bound.map(Finding::Bounded),
            Finding::Safe => Some(Finding::Safe),
            Finding::Bounded(_) if is_stopped || finding.decides(self.question.bound) => {
                Some(finding)
            }
            _ => None,
        };
        if let Some(finding) = finding {
            return Err(End::ByAbstraction(finding, steps));
        }
        self.log_side_search(steps);
        guide.map_or(Ok(Vec::new()), |guide| self.follow(&guide))
    }

    /// What a counterexample of this abstraction asks of a run of the `real` circuit.
    fn guide_along(&self, run: &Run, real: &Circuit) -> Guide {
        let in_real = |cube: &[Node]| -> Vec<Node> {
            cube.iter().filter_map(|&node| real.node(self.circuit.file_lit(node))).collect()
        };
        let mut state = run.state.clone();
        let waypoint = |(time, inputs): (Time, &_)| {
            let values = self.circuit.simulate(&state, inputs);
            let own: Vec<_> = crr_checker::window::state_cube(self.circuit, &state).collect();
            let chains = self.rivals.iter().filter(|_| time > self.stage.time());
            let mut cubes =
                chains.filter_map(|chain| chain.at(time)).flat_map(|cubes| cubes.iter());
            let around = cubes.find(|cube| cube.iter().all(|&node| values.of(node)));
            state = self.circuit.next_state(&values);
            Waypoint { cube: [in_real(around.unwrap_or(&own))].into(), state: in_real(&own) }
        };
        (0..).map(Time::at).zip(run.inputs.iter().map(|inputs| &inputs[..])).map(waypoint).collect()
    }
}

/// The positions of the latches that these nodes read within a frame.
fn latches_read_by(circuit: &Circuit, mut pending: Vec<Node>) -> Vec<usize> {
    let (mut seen, mut latches) = (vec![false; circuit.size()], Vec::new());
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut seen[node.var()], true) {
            let gate = node.var().checked_sub(circuit.latch_vars().end);
            pending.extend(gate.into_iter().flat_map(|gate| circuit.gates[gate]));
            latches.extend(circuit.latch_index(node));
        }
    }
    latches
}
