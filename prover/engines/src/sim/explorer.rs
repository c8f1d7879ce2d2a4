//! Sends cohorts out from the archive's places, and adds the places where they see something new.
//!
//! Nobody knows how long the waits are, so each word of lanes has a scale of its own: the first
//! tries many short runs while the last makes one that is longer than all before.

use std::{array, rc::Rc};

use crr_formats::time::Time;
use fastrand::Rng;

use super::{
    Halt,
    archive::{Archive, Origin, Place, PlaceId},
    batch::{Batch, Cohort},
    comparisons::{Distance, Distances},
    effort::Meter,
    novelty::{Feature, News, Novelty, Octave, View},
    path::{Launch, Path},
    scout::Scout,
    script::Script,
    stimulus::Clock,
    terrain::Terrain,
};
use crate::simulator::{
    program::Signal,
    wide::{LANES, Lane, WORDS, Wide, vectorized},
};

const SHORTEST_RUN: usize = 16;
/// Runs are up to so many times as long as any that has brought news.
const REACH: usize = 4;
/// One cohort in so many starts from a root.
const ROOT_ODDS: u8 = 10;
/// Launches are made anew until there are so many.
const MOST_LAUNCHES: usize = 256;

#[derive(Clone, Copy)]
struct Outing {
    cohort: Cohort,
    /// That of its place.
    depth: Time,
    ends: Clock,
}

/// Only what is seen with fewer of these terms false is news.
pub struct Fence {
    pub terms: Vec<Signal>,
    pub beyond: Distance,
}

pub struct Explorer<'a> {
    terrain: &'a Terrain<'a>,
    meter: &'a Meter<'a>,
    pub archive: Archive,
    pub novelty: Novelty<'a>,
    pub fence: Option<Fence>,
    pub scout: Option<Scout>,
    batch: Batch<'a>,
    outings: Vec<Outing>,
    /// The launches, or the one place inside the fence.
    roots: Vec<PlaceId>,
    /// The longest run from a place to news.
    longest_leg: usize,
    /// When something was last seen for the first time, and when a value last was.
    last_news: Clock,
    pub last_value: Clock,
    /// Where the next cohort must start, and the fewest frames that are of use there.
    urgent: Option<(PlaceId, usize)>,
    random: Rng,
}

impl<'a> Explorer<'a> {
    /// From the reset, or else from the end of a path.
    pub fn new(
        terrain: &'a Terrain<'a>,
        meter: &'a Meter<'a>,
        camp: Option<(Fence, Path, Place)>,
        random: Rng,
    ) -> Result<Self, Halt> {
        let mut archive = Archive::default();
        let (fence, root) =
            camp.map(|(fence, path, place)| (fence, archive.import(terrain, &path, place))).unzip();
        let mut explorer = Self {
            terrain,
            meter,
            archive,
            novelty: Novelty::new(terrain),
            fence,
            scout: None,
            batch: Batch::new(terrain),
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
        let bad = machine.of(self.terrain.program.bad) & legal;
        if bad.any() {
            let place = self.mark(self.shallowest(bad));
            return Err(Halt::Found(self.path(place)?));
        }
        let inside = self.fence.as_ref().map_or(Wide::ALL, |Fence { terms, beyond }| {
            vectorized(
                #[inline(always)]
                || Distances::new(terms, machine).below(&Distances::all(*beyond)),
            )
        });
        let (octaves, mut news) =
            (array::from_fn(|word| Octave::of(self.depth_of(word))), Vec::new());
        let view = View { machine, lanes: legal & inside, octaves };
        self.novelty.look(&view, &mut news);
        if let Some(lanes) = self.scout.as_mut().and_then(|scout| scout.look(&view)) {
            let place = self.mark(self.shallowest(lanes));
            self.scout.iter_mut().for_each(|scout| scout.found = Some(place));
        }
        if !news.is_empty() {
            self.record(&news);
        }
        Ok(legal)
    }

    fn end_frame(&mut self, legal: Wide) -> Result<(), Halt> {
        self.batch.advance(legal);
        for word in 0..WORDS {
            if self.outings[word].ends.0 <= self.age() || self.depth_of(word) > self.terrain.deepest
            {
                self.outings[word] = self.send_out(word)?;
            }
        }
        Ok(())
    }

    pub fn path(&mut self, to: PlaceId) -> Result<Path, Halt> {
        Ok(self.archive.path(to, self.terrain, self.meter)?)
    }

    /// The next cohort starts at the end of this path, and stays out for at least so many frames.
    pub fn visit(&mut self, path: &Path, place: Place, frames: usize) {
        self.urgent = Some((self.archive.import(self.terrain, path, place), frames));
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

    fn mark(&mut self, lane: Lane) -> PlaceId {
        let (cohort, frames) = (self.outings[lane.word()].cohort, self.age_of(lane.word()));
        self.archive.add(Place {
            state: self.batch.machine.state_of(lane),
            inputs: self.batch.machine.inputs_of(lane).collect(),
            manner: self.batch.manner_of(lane),
            depth: self.depth_of(lane.word()),
            origin: Origin::Leg { cohort, bit: lane.bit(), frames },
        })
    }

    /// As few places as will show all this news.
    fn record(&mut self, news: &[News]) {
        let (mut marked, mut places) = (Wide::NONE, [None; LANES]);
        for &News { feature, lanes, is_first } in news {
            let lane = self.shallowest(if (lanes & marked).any() { lanes & marked } else { lanes });
            let place = *places[lane.0].get_or_insert_with(|| self.mark(lane));
            marked.set(lane, true);
            self.archive.note(place, feature);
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
                && (word >= WORDS / 2 || self.archive[place].manner.echo.is_some())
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
        let from = match urgent.map(|(place, _)| place).or(chosen) {
            Some(place) => place,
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
        let (place, started) = (&self.archive[from], self.batch.clock);
        let frames = frames.min(self.terrain.deepest.since(place.depth) + 1);
        let cohort = Cohort { from, seed: self.random.u64(..), started, frames };
        self.batch.load(word, cohort, place);
        Ok(Outing { cohort, depth: place.depth, ends: Clock(started.0 + frames as u64) })
    }

    fn root(&mut self) -> Result<PlaceId, Halt> {
        let Terrain { circuit, program, deepest, .. } = self.terrain;
        // A launch costs as much as some dozens of frames.
        let is_due = self.fence.is_none()
            && self.roots.len() < MOST_LAUNCHES.min(1 + self.age() as usize / 64);
        let mut launch =
            is_due.then(|| Launch::random(circuit, program, &mut self.random)).flatten();
        if self.roots.is_empty() && launch.is_none() {
            launch = Launch::solved(circuit, self.meter.control)?;
        }
        match launch.map(Rc::new) {
            Some(launch) if launch.is_bad => {
                Err(Halt::Found(Path { launch, script: Script::new(0) }))
            }
            Some(launch) if *deepest > Time::ZERO => {
                let root = self.archive.add(Place::launched(launch, program));
                self.roots.push(root);
                Ok(root)
            }
            _ => self.random.choice(self.roots.iter().copied()).ok_or(Halt::Over),
        }
    }
}
