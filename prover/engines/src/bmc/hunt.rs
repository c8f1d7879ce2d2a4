//! BMC that only hunts for a bug. It keeps no proof, so it may pass over a depth that is hard.
//!
//! The depths just short of a bug are the hardest to refute, while a run with cycles to spare is
//! often easy to find. So the stride doubles with each query that fails, and what was passed over
//! gets more effort in the next pass.

use crr_budget::{Control, Stopped, Weight};
use crr_checker::kernel::{Circuit, Lit, Node};
use crr_formats::{bits::Run, time::Time};
use crr_sat::{CircuitSolver, Gates, Limit};
use crr_transform::{Merges, Unrolling, lasting_conditions};
use crr_tunables::bmc_hunt::*;

use super::unroller::OPTIONS;
use crate::{Answer, Finding, Listener, Question, Search};

pub struct Hunt {
    pub first_conflicts: u32,
    /// Its share of the cores once a depth has been hard or it is deep. Most bugs show before that.
    pub later_weight: Option<Weight>,
}

impl Default for Hunt {
    fn default() -> Self {
        Self { first_conflicts: FIRST_CONFLICTS, later_weight: None }
    }
}

impl Search for Hunt {
    fn search(
        &self,
        question: Question,
        control: &Control,
        listener: &mut dyn Listener,
    ) -> Option<Answer> {
        let merges = question.reduction.evident(control).ok()?;
        let lasting = &lasting_conditions(question.circuit, merges);
        let later_weight = self.later_weight;
        let mut passes =
            Passes { question, merges, lasting, control, later_weight, open: Time::ZERO };
        let mut conflicts = self.first_conflicts;
        loop {
            passes.merges = question.reduction.proved().unwrap_or(merges);
            match passes.pass(conflicts, listener).ok()? {
                End::Found(run) => return Some(Answer::new(Finding::Unsafe(run), Vec::new())),
                End::Incomplete => conflicts = conflicts.saturating_mul(GROWTH).max(1),
                End::Complete => return None,
            }
        }
    }
}

enum End {
    Found(Run),
    /// Some depths were passed over.
    Incomplete,
    Complete,
}

struct Passes<'a> {
    question: Question<'a>,
    merges: &'a Merges,
    lasting: &'a [Node],
    control: &'a Control,
    later_weight: Option<Weight>,
    /// No counterexample is shorter.
    open: Time,
}

impl Passes<'_> {
    fn pass(&mut self, conflicts: u32, listener: &mut dyn Listener) -> Result<End, Stopped> {
        let circuit = self.question.circuit;
        let mut unrolling = Unrolling::new(circuit, self.merges);
        let mut solver = CircuitSolver::new(None, &OPTIONS, self.control);
        let (mut due, mut stride, mut end) = (self.open, 0, End::Complete);
        let times = (0..MOST_NODES / circuit.size()).map(Time::at);
        for time in times.take_while(|&time| self.question.asked().covers(time)) {
            self.control.check()?;
            let is_too_deep = time.index() > REACH * self.open.index() + SPARE_FRAMES;
            if is_too_deep || unrolling.graph.size() > MOST_GATES {
                break;
            }
            if time > Time::ZERO {
                require(self.lasting, time, &mut unrolling, &mut solver)?;
                unrolling.settle(time, |lit| solver.fixed(lit));
            }
            require(&circuit.constraints, time, &mut unrolling, &mut solver)?;
            if time < due {
                continue;
            }
            let good = all(circuit.bads.iter().map(|&bad| !bad), time, &mut unrolling);
            let answer = solver.solve(&unrolling.graph, &[!good], Limit::Conflicts(conflicts))?;
            if let Some(weight) = self.later_weight.take_if(|_| answer.is_none() || time > DEEP) {
                self.control.claim_share(weight);
            }
            match answer {
                Some(true) => {
                    let run = unrolling.run(time, |lit| solver.value(lit));
                    return Ok(End::Found(up_to_first_failure(circuit, run)));
                }
                Some(false) => {
                    solver.add_clause(&unrolling.graph, &[good])?;
                    if time == self.open {
                        listener.reached(time);
                        self.open = time + 1;
                    }
                }
                None => (stride, end) = ((2 * stride).max(1), End::Incomplete),
            }
            due = time + stride;
        }
        Ok(end)
    }
}

pub fn all(nodes: impl Iterator<Item = Node>, time: Time, unrolling: &mut Unrolling) -> Lit {
    let lits: Vec<_> = nodes.map(|node| unrolling.lit(time, node)).collect();
    unrolling.graph.all(lits)
}

pub fn require(
    nodes: &[Node],
    time: Time,
    unrolling: &mut Unrolling,
    solver: &mut CircuitSolver,
) -> Result<(), Stopped> {
    let holds = all(nodes.iter().copied(), time, unrolling);
    solver.add_clause(&unrolling.graph, &[holds])
}

fn up_to_first_failure(circuit: &Circuit, mut run: Run) -> Run {
    let mut state = run.state.clone();
    let failure = run.inputs.iter().position(|inputs| {
        let values = circuit.simulate(&state, inputs);
        state = circuit.next_state(&values);
        circuit.bads.iter().any(|&bad| values.of(bad))
    });
    failure.into_iter().for_each(|last| run.inputs.truncate(last + 1));
    run
}
