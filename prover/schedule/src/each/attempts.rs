//! The portfolio's engines, which take one question at a time: all open targets together, and single
//! ones in slices of time that grow, so that a hard target starves no other.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    sync::Mutex,
    time::{Duration, Instant},
};

use crr_budget::{Control, Stopped, Weight};
use crr_checker::kernel::{Circuit, Node};
use crr_engines::{Board, Finding, Target};
use crr_transform::{onto_cone, over_whole_model};
use crr_tunables::schedule_each_attempts::*;

use super::{
    Certificates,
    state::{Entry, SharedState},
};
use crate::{
    Engine,
    certifier::Certifier,
    portfolio::Member,
    race::{self, Bounds, Outcome},
};

#[derive(PartialEq)]
enum End {
    Answered,
    /// It has shown something of several targets together, and each needs a certificate of its own.
    NotSeparable,
    OutOfTime,
    /// Some of its targets were closed.
    Outdated,
    GaveUp,
}

/// All open targets as one question, so that each may assume the others.
pub fn joint(
    state: &SharedState,
    member: &Member,
    singles: &Singles,
    control: &Control,
) -> Result<(), Stopped> {
    loop {
        let targets = state.open();
        let bounds = match state.certificates {
            Certificates::Separate if targets.len() == 1 => Bounds::Any,
            Certificates::Shared if targets.len() == 1 || member.name == Engine::Bmc => {
                Bounds::UpTo(SMALL_BOUND.max(BOUND_SIZE * state.model.bytes().len()))
            }
            _ => Bounds::None,
        };
        match attempt(state, &targets, member, None, bounds, control)? {
            End::Answered | End::Outdated => {}
            End::NotSeparable => return singles.run(member.share.weight, control),
            End::OutOfTime | End::GaveUp => return Ok(()),
        }
    }
}

/// Several threads may run one of these. They share its queue.
pub struct Singles<'a> {
    state: &'a SharedState<'a>,
    members: Vec<&'a Member>,
    queue: Mutex<BinaryHeap<Reverse<Slice>>>,
}

/// A member's next attempt on a target.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Slice {
    /// Its length over the member's weight, so that the members share each target's time as they
    /// would if it were alone.
    price: Duration,
    target: Target,
    member: usize,
    length: Duration,
}

impl<'a> Singles<'a> {
    pub fn new(state: &'a SharedState<'a>, members: Vec<&'a Member>) -> Self {
        let singles = Self { state, members, queue: Mutex::default() };
        for target in state.open() {
            (0..singles.members.len()).for_each(|at| singles.push(target, at, FIRST_SLICE));
        }
        singles
    }

    fn push(&self, target: Target, member: usize, length: Duration) {
        let price = length / self.members[member].share.weight.0;
        let slice = Slice { price, target, member, length };
        self.queue.lock().expect("a queue does not panic").push(Reverse(slice));
    }

    pub fn run(&self, weight: Weight, control: &Control) -> Result<(), Stopped> {
        let state = self.state;
        let next = || self.queue.lock().expect("a queue does not panic").pop();
        let is_auto = state.options.chosen_engine() == Engine::Auto;
        // Under `auto`, one worker certifies the bounds of all.
        let gives_bounds = !is_auto || self.members.len() == 1;
        let bounds = if gives_bounds { Bounds::Any } else { Bounds::None };
        // So few targets need no slices, as each has a thread.
        let unsliced = if is_auto { 0 } else { control.budget().cores() };
        while let Some(Reverse(Slice { target, member, length, .. })) = next() {
            if !state.is_open(target) {
                continue;
            }
            // The last target has the whole portfolio anyway. An engine may have claimed more.
            control.claim_share(if state.open_count() == 1 { Weight(1) } else { weight });
            let limit = (state.open_count() > unsliced).then_some(length);
            let end = attempt(state, &[target], self.members[member], limit, bounds, control)?;
            if end == End::OutOfTime {
                self.push(target, member, GROWTH * length);
            }
        }
        Ok(())
    }
}

fn attempt(
    state: &SharedState,
    targets: &[Target],
    member: &Member,
    slice: Option<Duration>,
    bounds: Bounds,
    control: &Control,
) -> Result<End, Stopped> {
    control.check()?;
    if targets.is_empty() {
        return Ok(End::GaveUp);
    }
    let sliced = state.attempt(targets, control.branch(slice));
    state.with_certifier(targets, state.options, |certifier| {
        ask(state, targets, certifier, member, bounds, [control, &sliced])
    })
}

/// The open targets that read only the inputs and latches of a cone.
fn open_within(state: &SharedState, cone: &Circuit) -> Vec<Target> {
    let whole = state.circuit;
    let is_in_cone = |var| cone.node(whole.file_lit(Node::of_var(var))).is_some();
    let mut is_within = Vec::from_iter((0..whole.latch_vars().end).map(is_in_cone));
    for fan_ins in &whole.gates {
        is_within.push(fan_ins.iter().all(|fan_in| is_within[fan_in.var()]));
    }
    let open = state.open().into_iter();
    open.filter(|&Target(index)| is_within[whole.bads[index].var()]).collect()
}

fn ask(
    state: &SharedState,
    targets: &[Target],
    certifier: &Certifier,
    member: &Member,
    bounds: Bounds,
    [control, sliced]: [&Control; 2],
) -> Result<End, Stopped> {
    let started = Instant::now();
    // A bound that is past the format's limits is no reason to give up the other properties.
    let Outcome { answer, bound } =
        race::run(std::slice::from_ref(member), certifier, bounds, sliced).unwrap_or_default();
    bound.into_iter().for_each(|proof| state.offer_bound(targets, proof));
    let Some((engine, answer)) = answer else {
        return Ok(match sliced.check() {
            Ok(()) => End::GaveUp,
            Err(Stopped) if sliced.is_cancelled() => End::Outdated,
            Err(Stopped) => End::OutOfTime,
        });
    };
    let is_shared = state.certificates == Certificates::Shared;
    match &answer.finding {
        Finding::Unsafe(run) if state.options.chosen_engine() == Engine::Auto || is_shared => {
            let aig = state.model.aig();
            state.failed(
                &onto_cone(
                    aig,
                    state.circuit,
                    &over_whole_model(aig, certifier.question.circuit, run),
                ),
                control,
            )?;
        }
        _ if !is_shared && targets.len() > 1 => return Ok(End::NotSeparable),
        Finding::Safe if is_shared && answer.makes_only_facts() => {
            // Its steps assume all of these targets, whoever has closed them.
            if !state.close(targets).is_empty() {
                state.enter(Entry::Steps { targets: targets.to_vec(), engine, answer });
            }
        }
        finding => {
            // A chain cannot join the shared certificate, but may serve all that lies in its cone.
            if let (Finding::Safe, &[target], true) = (finding, targets, is_shared) {
                let kin = open_within(state, certifier.question.circuit);
                let slice = FIRST_SLICE.max(GROWTH * started.elapsed());
                if kin.len() > 1 {
                    _ = attempt(state, &kin, member, Some(slice), Bounds::None, control);
                }
                if !state.is_open(target) {
                    return Ok(End::Answered);
                }
            }
            let certified = certifier.certify(engine, answer, 1, &control.for_verdict());
            if let Some(result) = certified.transpose().filter(|_| !state.close(targets).is_empty())
            {
                (state.deliver)(result);
            } else if targets.iter().all(|&target| state.is_open(target)) {
                // Time or memory was too short to certify it.
                return Ok(End::GaveUp);
            }
        }
    }
    Ok(End::Answered)
}
