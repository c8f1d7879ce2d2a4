//! Sends cohorts out from the archive's snapshots, and adds the snapshots where they see something new.
//!
//! Nobody knows how long the waits are, so each word of lanes has a scale of its own: the first
//! tries many short runs while the last makes one that is longer than all before.

use std::{array, rc::Rc};

use crr_formats::time::Time;
use crr_tunables::sim_explorer::*;
use fastrand::Rng;

use super::{
    Halt,
    analysis::Analysis,
    archive::{Archive, Origin, Snapshot, SnapshotId},
    batch::{Batch, Cohort},
    comparisons::{Distance, Distances},
    effort::Meter,
    novelty::{Feature, News, Novelty, Octave, View},
    path::{FirstFrame, Path},
    script::Script,
    start_finder::StartFinder,
    stimulus::Clock,
};
use crate::simulator::{
    program::Signal,
    wide::{LANES, Lane, WORDS, Wide, vectorized},
};

#[derive(Clone, Copy)]
struct Outing {
    cohort: Cohort,
    /// That of its snapshot.
    depth: Time,
    ends: Clock,
}

/// Only what is seen with fewer of these terms false is new coverage.
pub struct Filter {
    pub terms: Vec<Signal>,
    pub beyond: Distance,
}

pub struct Explorer<'a> {
    analysis: &'a Analysis<'a>,
    meter: &'a Meter<'a>,
    pub archive: Archive,
    pub novelty: Novelty<'a>,
    pub filter: Option<Filter>,
    pub start_finder: Option<StartFinder>,
    batch: Batch<'a>,
    outings: Vec<Outing>,
    /// The first frames, or the one snapshot inside the filter.
    roots: Vec<SnapshotId>,
    /// The longest run from a snapshot to new coverage.
    longest_leg: usize,
    /// When something was last seen for the first time, and when a value last was.
    last_news: Clock,
    pub last_value: Clock,
    /// Where the next cohort must start, and the fewest frames that are of use there.
    urgent: Option<(SnapshotId, usize)>,
    random: Rng,
}

impl<'a> Explorer<'a> {
    /// From the reset, or else from the end of a path.
    pub fn new(
        analysis: &'a Analysis<'a>,
        meter: &'a Meter<'a>,
        restart: Option<(Filter, Path, Snapshot)>,
        random: Rng,
    ) -> Result<Self, Halt> {
        let mut archive = Archive::default();
        let (filter, root) = restart
            .map(|(filter, path, snapshot)| (filter, archive.import(analysis, &path, snapshot)))
            .unzip();
        let mut explorer = Self {
            analysis,
            meter,
            archive,
            novelty: Novelty::new(analysis),
            filter,
            start_finder: None,
            batch: Batch::new(analysis),
            outings: Vec::new(),
            roots: Vec::from_iter(root),
            longest_leg: SHORTEST_RUN,
            last_news: Clock::default(),
            last_value: Default::default(),
            urgent: None,
            random,
        };
        for word in 0..WORDS {
            let outing = explorer.send_out(word)?;
            explorer.outings.push(outing);
        }
        Ok(explorer)
    }

    /// The frames so far.
    pub fn age(&self) -> u64 {
        self.batch.clock.0
    }

    /// The frames since something was seen for the first time.
    pub fn staleness(&self) -> u64 {
        self.age() - self.last_news.0
    }

    pub fn run(&mut self, frames: u64) -> Result<(), Halt> {
        (0..frames).try_for_each(|_| {
            let legal = self.begin_frame()?;
            self.end_frame(legal)
        })
    }

    /// Returns the lanes in which it is legal.
    fn begin_frame(&mut self) -> Result<Wide, Halt> {
        self.meter.tick()?;
        let legal = self.batch.frame();
        let machine = &self.batch.machine;
        let bad = machine.of(self.analysis.program.bad) & legal;
        if bad.any() {
            let snapshot = self.mark(self.shallowest(bad));
            return Err(Halt::Found(self.path(snapshot)?));
        }
        let inside = self.filter.as_ref().map_or(Wide::ALL, |Filter { terms, beyond }| {
            vectorized(
                #[inline(always)]
                || Distances::new(terms, machine).below(&Distances::all(*beyond)),
            )
        });
        let (octaves, mut news) =
            (array::from_fn(|word| Octave::of(self.depth_of(word))), Vec::new());
        let view = View { machine, lanes: legal & inside, octaves };
        self.novelty.look(&view, &mut news);
        if let Some(lanes) =
            self.start_finder.as_mut().and_then(|start_finder| start_finder.look(&view))
        {
            let snapshot = self.mark(self.shallowest(lanes));
            self.start_finder
                .iter_mut()
                .for_each(|start_finder| start_finder.found = Some(snapshot));
        }
        if !news.is_empty() {
            self.record(&news);
        }
        Ok(legal)
    }

    fn end_frame(&mut self, legal: Wide) -> Result<(), Halt> {
        self.batch.advance(legal);
        for word in 0..WORDS {
            if self.outings[word].ends.0 <= self.age()
                || self.depth_of(word) > self.analysis.deepest
            {
                self.outings[word] = self.send_out(word)?;
            }
        }
        Ok(())
    }

    pub fn path(&mut self, to: SnapshotId) -> Result<Path, Halt> {
        Ok(self.archive.path(to, self.analysis, self.meter)?)
    }

    /// The next cohort starts at the end of this path, and stays out for at least so many frames.
    pub fn visit(&mut self, path: &Path, snapshot: Snapshot, frames: usize) {
        self.urgent = Some((self.archive.import(self.analysis, path, snapshot), frames));
    }

    fn age_of(&self, word: usize) -> usize {
        (self.age() - self.outings[word].cohort.started.0) as usize
    }

    fn depth_of(&self, word: usize) -> Time {
        self.outings[word].depth + self.age_of(word)
    }

    fn shallowest(&self, lanes: Wide) -> Lane {
        let words = (0..WORDS).filter(|&word| lanes.0[word] != 0);
        let word = words.min_by_key(|&word| self.depth_of(word)).expect("some lane shows it");
        // No lane is favoured.
        let turn = self.age() as u32 % 64;
        let bit = (lanes.0[word].rotate_right(turn).trailing_zeros() + turn) % 64;
        Lane::in_word(word, bit as usize)
    }

    fn mark(&mut self, lane: Lane) -> SnapshotId {
        let (cohort, frames) = (self.outings[lane.word()].cohort, self.age_of(lane.word()));
        self.archive.add(Snapshot {
            state: self.batch.machine.state_of(lane),
            inputs: self.batch.machine.inputs_of(lane).collect(),
            generator: self.batch.generator_of(lane),
            depth: self.depth_of(lane.word()),
            origin: Origin::Leg { cohort, bit: lane.bit(), frames },
        })
    }

    /// As few snapshots as will show all this new coverage.
    fn record(&mut self, news: &[News]) {
        let (mut marked, mut snapshots) = (Wide::NONE, [None; LANES]);
        for &News { feature, lanes, is_first } in news {
            let lane = self.shallowest(if (lanes & marked).any() { lanes & marked } else { lanes });
            let snapshot = *snapshots[lane.0].get_or_insert_with(|| self.mark(lane));
            marked.set(lane, true);
            self.archive.note(snapshot, feature);
            let (word, age) = (lane.word(), self.age_of(lane.word()));
            if is_first {
                (self.last_news, self.longest_leg) = (self.batch.clock, self.longest_leg.max(age));
            }
            if is_first && matches!(feature, Feature::Value(_)) {
                self.last_value = self.batch.clock;
            }
            // A counter's next bit takes as long again, so a cohort with a new value stays out.
            if is_first
                && matches!(feature, Feature::Value(_))
                && (word >= WORDS / 2 || self.archive[snapshot].generator.repetition.is_some())
            {
                let ends = &mut self.outings[word].ends.0;
                *ends = (self.batch.clock.0 + 2 * age as u64).max(*ends);
            }
        }
    }

    fn send_out(&mut self, word: usize) -> Result<Outing, Halt> {
        let urgent = self.urgent.take();
        let chosen = self.random.u8(..ROOT_ODDS) > 0;
        let chosen = chosen.then(|| self.archive.choose(&mut self.random)).flatten();
        let from = match urgent.map(|(snapshot, _)| snapshot).or(chosen) {
            Some(snapshot) => snapshot,
            None => self.root()?,
        };
        let frames = if word == WORDS - 1 {
            REACH * (self.age() as usize + SHORTEST_RUN)
        } else {
            let longest = (REACH * self.longest_leg).max(self.staleness() as usize / 2);
            // In whole numbers, since floating point differs between machines.
            let octaves = (longest / SHORTEST_RUN).ilog2() as usize;
            let octave = self.random.usize(word * octaves..=(word + 1) * octaves) / (WORDS - 1);
            self.random.usize(SHORTEST_RUN << octave..SHORTEST_RUN << (octave + 1))
        };
        let frames = urgent.map_or(frames, |(_, fewest)| frames.max(fewest));
        let (snapshot, started) = (&self.archive[from], self.batch.clock);
        let frames = frames.min(self.analysis.deepest.since(snapshot.depth) + 1);
        let cohort = Cohort { from, seed: self.random.u64(..), started, frames };
        self.batch.load(word, cohort, snapshot);
        Ok(Outing { cohort, depth: snapshot.depth, ends: Clock(started.0 + frames as u64) })
    }

    fn root(&mut self) -> Result<SnapshotId, Halt> {
        let Analysis { circuit, program, deepest, .. } = self.analysis;
        // A first frame costs as much as some dozens of frames.
        let is_due = self.filter.is_none()
            && self.roots.len() < MOST_FIRST_FRAMES.min(1 + self.age() as usize / 64);
        let mut first_frame =
            is_due.then(|| FirstFrame::random(circuit, program, &mut self.random)).flatten();
        if self.roots.is_empty() && first_frame.is_none() {
            first_frame = FirstFrame::solved(circuit, self.meter.control)?;
        }
        match first_frame.map(Rc::new) {
            Some(first_frame) if first_frame.is_bad => {
                Err(Halt::Found(Path { first_frame, script: Script::new(0) }))
            }
            Some(first_frame) if *deepest > Time::ZERO => {
                let root = self.archive.add(Snapshot::started(first_frame, program));
                self.roots.push(root);
                Ok(root)
            }
            _ => self.random.choice(self.roots.iter().copied()).ok_or(Halt::Over),
        }
    }
}
