//! The engines that take one question at a time, in slices of time that grow, so that a hard
//! property starves no other. Only they certify bounds.

use std::{
    collections::VecDeque,
    sync::Mutex,
    time::{Duration, Instant},
};

use crr_checker::kernel::{Circuit, Node};

use super::{
    Certificates,
    board::{Desk, Entry},
};
use crate::{
    Engine,
    budget::{Control, Stopped},
    engines::{Board, Finding, Target, bmc::Bmc, kind::KInduction},
    plan::{
        certifier::Certifier,
        race::{self, Bounds, Entrant, Outcome},
    },
    reduce::{onto_cone, over_whole_model},
};

const FIRST_SLICE: Duration = Duration::from_millis(50);
const GROWTH: u32 = 4;
/// Among shared certificates, a bound that nobody asked for may take so many times the model's
/// bytes, and a few in any case.
const BOUND_SIZE: usize = 2;
const SMALL_BOUND: usize = 16 << 10;

#[derive(PartialEq)]
enum End {
    Answered,
    OutOfTime,
    GaveUp,
}

/// All open targets as one question, so that each may assume the others.
pub struct Joint<'a>(pub &'a Desk<'a>);

impl Joint<'_> {
    pub fn run(&self, control: &Control) -> Result<(), Stopped> {
        let Self(desk) = self;
        let (entrant, mut slice) = match desk.options.bound {
            Some(_) => (Entrant::new(Engine::Bmc, Bmc, 1), None),
            None => {
                (Entrant::new(Engine::Kind, KInduction::default(), 1), Some(GROWTH * FIRST_SLICE))
            }
        };
        let bounds = Bounds::UpTo(SMALL_BOUND.max(BOUND_SIZE * desk.model.bytes().len()));
        loop {
            match attempt(desk, &desk.open(), &entrant, slice, bounds, control)? {
                End::Answered => {}
                End::OutOfTime => slice = slice.map(|slice| GROWTH * slice),
                End::GaveUp => return Ok(()),
            }
        }
    }
}

/// Several threads may run one of these. They share its queue.
pub struct Singles<'a> {
    desk: &'a Desk<'a>,
    entrants: Vec<Entrant>,
    /// A target, an entrant and a slice.
    queue: Mutex<VecDeque<(Target, usize, Duration)>>,
    /// So few jobs need no slices, as each has a thread.
    unsliced: usize,
}

impl<'a> Singles<'a> {
    pub fn new(desk: &'a Desk<'a>, cores: usize) -> Self {
        let (mut entrants, is_auto) =
            (Entrant::all_for(desk.options), desk.options.chosen_engine() == Engine::Auto);
        if is_auto {
            // Other engines do the work of BMC and PDR for all targets, but certify no bound.
            entrants.retain(|entrant| {
                entrant.name == Engine::Crr
                    || entrant.name == Engine::Pdr && desk.options.bound.is_some()
            });
            let deepest = if desk.options.exportable { 1 } else { KInduction::default().deepest };
            entrants
                .insert(0, Entrant::new(Engine::Kind, KInduction { deepest, eager_base: true }, 1));
        }
        let jobs = |target| (0..entrants.len()).map(move |entrant| (target, entrant, FIRST_SLICE));
        let queue = Mutex::new(desk.open().into_iter().flat_map(jobs).collect());
        Self { desk, entrants, queue, unsliced: if is_auto { 0 } else { cores } }
    }

    pub fn run(&self, control: &Control) -> Result<(), Stopped> {
        let desk = self.desk;
        let queue = || self.queue.lock().expect("a queue does not panic");
        let next = || queue().pop_front();
        let has_joint = desk.certificates == Certificates::Shared && self.unsliced == 0;
        let bounds = if has_joint { Bounds::None } else { Bounds::Any };
        while let Some((target, entrant, slice)) = next() {
            let limit = (desk.open_count() > self.unsliced).then_some(slice);
            if desk.is_open(target)
                && attempt(desk, &[target], &self.entrants[entrant], limit, bounds, control)?
                    == End::OutOfTime
            {
                queue().push_back((target, entrant, GROWTH * slice));
            }
        }
        Ok(())
    }
}

fn attempt(
    desk: &Desk,
    targets: &[Target],
    entrant: &Entrant,
    slice: Option<Duration>,
    bounds: Bounds,
    control: &Control,
) -> Result<End, Stopped> {
    control.check()?;
    if targets.is_empty() {
        return Ok(End::GaveUp);
    }
    let sliced = control.branch(slice);
    desk.with_certifier(targets, desk.options, |certifier| {
        ask(desk, targets, certifier, entrant, bounds, [control, &sliced])
    })
}

/// The open targets that read only the inputs and latches of a cone.
fn open_within(desk: &Desk, cone: &Circuit) -> Vec<Target> {
    let whole = desk.circuit;
    let is_in_cone = |var| cone.node(whole.file_lit(Node::of_var(var))).is_some();
    let mut is_within = Vec::from_iter((0..whole.latch_vars().end).map(is_in_cone));
    for fan_ins in &whole.gates {
        is_within.push(fan_ins.iter().all(|fan_in| is_within[fan_in.var()]));
    }
    let open = desk.open().into_iter();
    open.filter(|&Target(index)| is_within[whole.bads[index].var()]).collect()
}

fn ask(
    desk: &Desk,
    targets: &[Target],
    certifier: &Certifier,
    entrant: &Entrant,
    bounds: Bounds,
    [control, sliced]: [&Control; 2],
) -> Result<End, Stopped> {
    let started = Instant::now();
    // A bound that is past the format's limits is no reason to give up the other properties.
    let Outcome { answer, bound } =
        race::run(std::slice::from_ref(entrant), certifier, bounds, sliced).unwrap_or_default();
    bound.into_iter().for_each(|proof| desk.offer_bound(targets, proof));
    let Some((engine, answer)) = answer else {
        return Ok(if sliced.check().is_ok() { End::GaveUp } else { End::OutOfTime });
    };
    let is_shared = desk.certificates == Certificates::Shared;
    match &answer.finding {
        Finding::Unsafe(run) if desk.options.chosen_engine() == Engine::Auto || is_shared => {
            let aig = desk.model.aig();
            desk.failed(
                &onto_cone(
                    aig,
                    desk.circuit,
                    &over_whole_model(aig, certifier.question.circuit, run),
                ),
                control,
            )?;
        }
        Finding::Safe if is_shared && answer.makes_only_facts() => {
            // Its steps assume all of these targets, whoever has closed them.
            if !desk.close(targets).is_empty() {
                desk.enter(Entry::Steps { targets: targets.to_vec(), engine, answer });
            }
        }
        finding => {
            // A chain cannot join the shared certificate, but may serve all that lies in its cone.
            if let (Finding::Safe, &[target], true) = (finding, targets, is_shared) {
                let kin = open_within(desk, certifier.question.circuit);
                let slice = FIRST_SLICE.max(GROWTH * started.elapsed());
                if kin.len() > 1 {
                    _ = attempt(desk, &kin, entrant, Some(slice), Bounds::None, control);
                }
                if !desk.is_open(target) {
                    return Ok(End::Answered);
                }
            }
            let certified = certifier.certify(engine, answer, 1, &control.for_verdict());
            if let Some(result) = certified.transpose().filter(|_| !desk.close(targets).is_empty())
            {
                (desk.deliver)(result);
            }
        }
    }
    Ok(End::Answered)
}
