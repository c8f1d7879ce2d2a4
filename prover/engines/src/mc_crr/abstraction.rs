//! MC_CRR on a circuit that has inputs in place of the latches that do not matter.
//!
//! Beside a timer no state repeats, and beside a data path no two runs meet, so witnesses are
//! scarce. Without those latches one narrow chain may do. Its proof holds for the real circuit,
//! and its counterexample guides a real one.

use crr_checker::kernel::{Circuit, Node, window::state_cube};
use crr_formats::{aiger::AigerLit, bits::Run, certificate::Step, time::Time};
use crr_tunables::mc_crr_abstraction::*;

use super::{
    End, McCrr,
    algorithm::Procedures,
    guide::{Follower, Guide, Waypoint},
    log::{Log, Logged},
    pqe::query::{Meter, Query},
};
use crate::{Answer, Finding, Listener, Question, StepsFor};

pub struct Abstractions<'s, 'a> {
    pub settings: McCrr,
    pub question: Question<'a>,
    pub listener: &'s mut dyn Listener,
    pub log: &'s mut Log<'a>,
    pub helper: &'s mut Query<'a>,
}

/// Passes an abstraction's bounds on, as bounds of the real circuit.
struct Abstracted<'s> {
    step: &'s Step,
    listener: &'s mut dyn Listener,
}

fn after(step: &Step, answer: Answer) -> Answer {
    Answer { steps: [step.clone()].into_iter().chain(answer.steps).collect(), ..answer }
}

impl Listener for Abstracted<'_> {
    fn cleared(&mut self, bound: Time, steps_for: StepsFor) {
        self.listener.cleared(bound, &|bound| Some(after(self.step, steps_for(bound)?)));
    }

    fn stopped(&mut self, bound: Time, steps_for: StepsFor) {
        self.listener.stopped(bound, &|bound| Some(after(self.step, steps_for(bound)?)));
    }

    fn reached(&mut self, time: Time) {
        self.listener.reached(time);
    }
}

impl Abstractions<'_, '_> {
    /// Searches abstractions with ever more latches, until one ends the search or none is left.
    pub fn refine(&mut self) -> Result<(), End> {
        let circuit = self.question.circuit;
        let mut kept = vec![false; circuit.latches.len()];
        let mut wanted = latches_read_by(circuit, circuit.bads.clone());
        for _ in 0..MOST_ABSTRACTIONS {
            wanted.iter().for_each(|&latch| kept[latch] = true);
            let latches = circuit.latches.iter().zip(&kept);
            let freed = latches.clone().filter(|(_, kept)| !**kept);
            let freed: Vec<_> = freed.map(|(latch, _)| circuit.file_lit(latch.node)).collect();
            if freed.is_empty() {
                break;
            }
            wanted = self.search_without(freed)?;
            // With no latch to blame, the abstraction gains all that it reads.
            if wanted.iter().all(|&latch| kept[latch]) {
                let read = latches.filter(|(_, kept)| **kept).flat_map(|(l, _)| [l.next, l.reset]);
                wanted = latches_read_by(circuit, read.collect());
            }
            if wanted.iter().all(|&latch| kept[latch]) {
                break;
            }
        }
        Ok(())
    }

    /// Ends the search, or gives the latches that keep the real circuit from the bug that it found.
    fn search_without(&mut self, latches: Vec<AigerLit>) -> Result<Vec<usize>, End> {
        let real = self.question.circuit;
        let circuit = &real.abstraction(self.question.aig, &latches).expect("all are latches");
        let (step, meter) = (Step::Abstract { latches }, Meter::new(self.helper.meter.control));
        let mut listener = Abstracted { step: &step, listener: self.listener };
        let settings = McCrr { exportable: false, prop_back: false, ..self.settings };
        let question = Question { circuit, ..self.question };
        let mut search =
            Procedures::new(settings, question, &meter, &mut listener).on_an_abstraction();
        let end = search.run();
        let guide = match &end {
            End::Counterexample(run) => Some(guide_along(&search, run, circuit, real)),
            _ => None,
        };
        let Logged { finding, mut steps, .. } = search.finish(end);
        steps.insert(0, step);
        let finding = match finding {
            // There is no invariant to give to Certifaiger.
            Some(Finding::Safe) if self.settings.exportable => question.bound.map(Finding::Bounded),
            Some(Finding::Unsafe(_)) => None,
            proved => proved,
        };
        if let Some(finding) = finding {
            return Err(End::ByAbstraction(finding, steps));
        }
        meter.control.check()?;
        self.log.side_search(steps);
        let mut follower = Follower { circuit: real, helper: self.helper };
        guide.map_or(Ok(Vec::new()), |guide| follower.follow(&guide))
    }
}

/// What a counterexample that the `search` of an abstraction found asks of a run of the `real` circuit.
fn guide_along(search: &Procedures, run: &Run, circuit: &Circuit, real: &Circuit) -> Guide {
    let in_real = |cube: &[Node]| -> Vec<Node> {
        cube.iter().filter_map(|&node| real.node(circuit.file_lit(node))).collect()
    };
    let mut state = run.state.clone();
    let waypoint = |(time, inputs): (Time, &_)| {
        let values = circuit.simulate(&state, inputs);
        let own: Vec<_> = state_cube(circuit, &state).collect();
        let around = search.cubes_at(time).find(|cube| cube.iter().all(|&node| values.of(node)));
        state = circuit.next_state(&values);
        Waypoint { cube: [in_real(around.unwrap_or(&own))].into(), state: in_real(&own) }
    };
    (0..).map(Time::at).zip(run.inputs.iter().map(|inputs| &inputs[..])).map(waypoint).collect()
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
