//! Finds the justifications. The checker's own rules pose each obligation, so that there is one
//! definition of it. The bytes do not depend on the clock or on the number of threads.

mod focused;
mod judge;
mod precedent;

use std::{sync::Mutex, thread};

use crr_budget::{Control, Stopped};
use crr_checker::{
    StepCounts,
    kernel::{Obligation, State},
};
use crr_formats::certificate::{MAX_STEP_BYTES, Step, step_line};
use crr_tunables::certify_justify::*;

#[derive(Debug)]
pub enum Failure {
    Stopped,
    /// A step does not hold, or cannot be written within the format's limits.
    Invalid(String),
}

impl From<Stopped> for Failure {
    fn from(Stopped: Stopped) -> Self {
        Self::Stopped
    }
}

pub struct Justified {
    /// One line of JSON for each step.
    pub lines: Vec<String>,
    pub counts: StepCounts,
    pub vacuous: bool,
}

type Steps = std::iter::Enumerate<std::vec::IntoIter<Step>>;

struct Queue<'a> {
    state: State<'a>,
    steps: Steps,
    lines: Vec<String>,
    failure: Option<Failure>,
}

type Posed = (usize, Step, Vec<Obligation>);

/// Fills in the proofs of all steps but those whose indices are in `justified`, which ascends.
pub fn justify(
    state: State,
    steps: Vec<Step>,
    justified: &[usize],
    threads: usize,
    control: &Control,
) -> Result<Justified, Failure> {
    let (threads, lines) = (threads.min(steps.len()), vec![String::new(); steps.len()]);
    let queue = Queue { state, steps: steps.into_iter().enumerate(), lines, failure: None };
    drain(queue, justified, threads, control)
}

fn drain(
    queue: Queue,
    justified: &[usize],
    threads: usize,
    control: &Control,
) -> Result<Justified, Failure> {
    let (circuit, queue) = (queue.state.circuit, Mutex::new(queue));
    let work = || {
        let mut tools = judge::Tools::new(circuit);
        let mut done = Ok(Vec::new());
        loop {
            let batch = queue.lock().expect("another thread has panicked").exchange(done);
            if batch.is_empty() {
                return;
            }
            // Batches are cut the same way on every run, but which thread gets one is chance.
            tools.forget_precedents();
            let line = |(index, step, obligations): Posed| {
                let open =
                    if justified.binary_search(&index).is_ok() { &[][..] } else { &obligations };
                Ok((
                    index,
                    justified_line(step, open, &mut tools, control).map_err(|f| f.at(index))?,
                ))
            };
            done = batch.into_iter().map(line).collect();
        }
    };
    thread::scope(|scope| {
        (1..threads).for_each(|_| _ = scope.spawn(work));
        work();
    });
    let Queue { state, steps, lines, failure } =
        queue.into_inner().expect("the scope has ended well");
    if let Some(failure) = failure {
        return Err(failure);
    }
    if state.next_circuit.is_some() {
        let (aig, claim) = (state.aig, state.claim);
        let (circuit, kept) = state.suspend().expect("it has a next circuit");
        let state = State::new(aig, &circuit, claim).resuming(kept);
        return drain(Queue { state, steps, lines, failure }, justified, threads, control);
    }
    state.conclude().map_err(|cause| Failure::Invalid(cause.to_string()))?;
    Ok(Justified { lines, counts: state.counts, vacuous: state.vacuous })
}

fn justified_line(
    mut step: Step,
    obligations: &[Obligation],
    tools: &mut judge::Tools,
    control: &Control,
) -> Result<String, Failure> {
    for (proof, obligation) in step.proofs_mut().into_iter().zip(obligations) {
        *proof = tools.prove(obligation, control)?;
    }
    let mut line = step_line(&step);
    if line.len() >= MAX_STEP_BYTES {
        return Err(Failure::Invalid(format!("it is over the limit of {MAX_STEP_BYTES} bytes")));
    }
    line.shrink_to_fit();
    Ok(line)
}

impl Failure {
    fn at(self, index: usize) -> Self {
        match self {
            Self::Invalid(cause) => Self::Invalid(format!("step {}: {cause}", index + 1)),
            Self::Stopped => Self::Stopped,
        }
    }
}

impl Queue<'_> {
    /// Takes a thread's finished lines, and gives it more steps.
    fn exchange(&mut self, done: Result<Vec<(usize, String)>, Failure>) -> Vec<Posed> {
        match done {
            Ok(lines) => lines.into_iter().for_each(|(index, line)| self.lines[index] = line),
            Err(failure) => _ = self.failure.get_or_insert(failure),
        }
        let (mut batch, mut size) = (Vec::new(), 0);
        while self.failure.is_none() && self.state.next_circuit.is_none() && size < BATCH_SIZE {
            let Some((index, step)) = self.steps.next() else { break };
            match self.state.apply(&step) {
                Ok(obligations) => {
                    size += obligations.iter().map(|obligation| obligation.size).sum::<usize>();
                    let is_induction = matches!(step, Step::Induction(_));
                    batch.push((index, step, obligations));
                    // An induction has many goals, so it is a batch whatever its formula's size.
                    if is_induction {
                        break;
                    }
                }
                Err(cause) => self.failure = Some(Failure::Invalid(cause.to_string()).at(index)),
            }
        }
        batch
    }
}
