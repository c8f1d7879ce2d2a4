//! The snapshots where something was seen for the first time, and the way to each.

use std::{ops::Index, rc::Rc};

use crr_budget::Stopped;
use crr_formats::{bits::Bits, time::Time};
use fastrand::Rng;
use foldhash::HashMap;

use super::{
    analysis::Analysis,
    batch::{Batch, Cohort, Generator},
    early,
    effort::Meter,
    novelty::Feature,
    path::{FirstFrame, Path},
    script::{Script, pack},
};
use crate::simulator::{program::Program, wide::Lane};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SnapshotId(usize);

/// How a snapshot's state is reached.
#[derive(Clone)]
pub enum Origin {
    FirstFrame(Rc<FirstFrame>),
    /// By one of a cohort's runs, after so many frames.
    Leg {
        cohort: Cohort,
        bit: usize,
        frames: usize,
    },
    /// By these inputs from another snapshot.
    Script(SnapshotId, Script),
}

/// A pair of some run, and what the inputs were doing then.
#[derive(Clone)]
pub struct Snapshot {
    pub state: Bits,
    pub inputs: Bits,
    pub generator: Generator,
    /// Its time, or a later one if the run has stood still.
    pub depth: Time,
    pub origin: Origin,
}

impl Snapshot {
    pub fn started(first_frame: Rc<FirstFrame>, program: &Program) -> Self {
        let inputs: Bits = program.inputs.iter().map(|&input| first_frame.inputs[input]).collect();
        let (state, generator) = (first_frame.next_state.clone(), Generator::steady(&inputs));
        Self {
            state,
            inputs,
            generator,
            depth: Time::at(1),
            origin: Origin::FirstFrame(first_frame),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Fame {
    /// Those that it is the first or the soonest to show.
    features: u32,
    visits: u32,
}

#[derive(Default)]
pub struct Archive {
    snapshots: Vec<Snapshot>,
    /// By snapshot.
    fame: Vec<Fame>,
    showing: HashMap<Feature, SnapshotId>,
    /// Those that were new coverage, in the order of their discovery.
    sights: Vec<SnapshotId>,
    bytes: usize,
}

impl Index<SnapshotId> for Archive {
    type Output = Snapshot;

    fn index(&self, SnapshotId(index): SnapshotId) -> &Snapshot {
        &self.snapshots[index]
    }
}

impl Archive {
    /// It will not be chosen unless it is `noted`.
    pub fn add(&mut self, snapshot: Snapshot) -> SnapshotId {
        self.bytes += size_of::<Snapshot>() + snapshot.state.len() + 8 * snapshot.inputs.len();
        if let Origin::Script(_, script) = &snapshot.origin {
            self.bytes += script.bytes();
        }
        self.snapshots.push(snapshot);
        self.fame.push(Fame::default());
        SnapshotId(self.snapshots.len() - 1)
    }

    /// Adds a snapshot of another archive, or of none, with the path that ends in it.
    pub fn import(&mut self, analysis: &Analysis, path: &Path, snapshot: Snapshot) -> SnapshotId {
        let first_frame = self.add(Snapshot::started(path.first_frame.clone(), &analysis.program));
        let (mut script, frames) = (path.script.emptied(), path.script.frames());
        script.extend(&path.script, 0, frames - 1);
        self.add(Snapshot {
            depth: Time::at(frames),
            origin: Origin::Script(first_frame, script),
            ..snapshot
        })
    }

    /// The snapshot shows this better than any other.
    pub fn note(&mut self, snapshot: SnapshotId, feature: Feature) {
        if self.fame[snapshot.0].features == 0 {
            self.sights.push(snapshot);
        }
        self.fame[snapshot.0].features += 1;
        if let Some(outdone) = self.showing.insert(feature, snapshot) {
            self.fame[outdone.0].features -= 1;
        }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Any snapshot that was new coverage.
    pub fn sample(&self, random: &mut Rng) -> Option<SnapshotId> {
        random.choice(&self.sights).copied()
    }

    /// What was found late was hard to find, so it is chosen more often.
    pub fn choose(&mut self, random: &mut Rng) -> Option<SnapshotId> {
        loop {
            let last = self.sights.len().checked_sub(1)?;
            let index = if random.u8(..3) > 0 {
                last - early(last + 1, random)
            } else {
                let visits = |&index: &usize| self.fame[self.sights[index].0].visits;
                (0..3).map(|_| random.usize(..=last)).min_by_key(visits)?
            };
            let fame = &mut self.fame[self.sights[index].0];
            if fame.features > 0 {
                fame.visits = fame.visits.saturating_add(1);
                return Some(self.sights[index]);
            }
            self.sights.remove(index);
        }
    }

    /// The run that ends with the snapshot's pair.
    pub fn path(
        &mut self,
        to: SnapshotId,
        analysis: &Analysis,
        meter: &Meter,
    ) -> Result<Path, Stopped> {
        let (mut way, mut first) = (Vec::new(), to);
        let first_frame = loop {
            let from = match &self[first].origin {
                Origin::FirstFrame(first_frame) => break first_frame.clone(),
                Origin::Script(from, _) => *from,
                &Origin::Leg { cohort, bit, frames } => {
                    let script =
                        replay(analysis, &self[cohort.from], cohort, Lane(bit), frames, meter)?;
                    self.bytes += script.bytes();
                    self.snapshots[first.0].origin = Origin::Script(cohort.from, script);
                    cohort.from
                }
            };
            way.push(std::mem::replace(&mut first, from));
        };
        let mut script = Script::new(analysis.program.inputs.len());
        for &snapshot in way.iter().rev() {
            if let Origin::Script(_, leg) = &self[snapshot].origin {
                script.extend(leg, 0, leg.frames());
            }
        }
        let mut last = script.blank_vector();
        pack(self[to].inputs.iter().copied(), &mut last);
        script.push(&last, 1);
        Ok(Path { first_frame, script })
    }
}

fn replay(
    analysis: &Analysis,
    from: &Snapshot,
    cohort: Cohort,
    lane: Lane,
    frames: usize,
    meter: &Meter,
) -> Result<Script, Stopped> {
    let (mut batch, mut script) =
        (Batch::new(analysis), Script::new(analysis.program.inputs.len()));
    let mut vector = script.blank_vector();
    batch.clock = cohort.started;
    batch.load(lane.word(), cohort, from);
    for _ in 0..frames {
        meter.tick()?;
        let legal = batch.frame();
        if legal.has(lane) {
            pack(batch.machine.inputs_of(lane), &mut vector);
            script.push(&vector, 1);
        }
        batch.advance(legal);
    }
    Ok(script)
}
