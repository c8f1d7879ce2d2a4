//! Sends cohorts out from the archive's places, and adds the places where they see something new.
//!
//! Nobody knows how long the waits are, so each word of lanes has a scale of its own: the first
//! tries many short runs while the last makes one that is longer than all before.

use std::rc::Rc;

use crr_formats::time::Time;
use fastrand::Rng;

use super::{
    Halt,
    archive::{Archive, Origin, Place, PlaceId},
    batch::{Batch, Cohort},
    effort::Meter,
    novelty::{Goal, News, Novelty},
    path::{Launch, Path},
    script::Script,
    stimulus::Clock,
    terrain::Terrain,
};
use crate::engines::simulate::wide::{LANES, Lane, WORDS, Wide};

const SHORTEST_RUN: usize = 16;
/// Runs are up to so many times as long as any that has brought news.
const REACH: usize = 4;
/// One cohort in so many starts from the reset.
const LAUNCH_ODDS: u8 = 10;
/// Launches are made anew until there are so many.
const MOST_LAUNCHES: usize = 256;

#[derive(Clone, Copy)]
struct Outing {
    cohort: Cohort,
    ends: Clock,
    /// The first frame that would be too deep.
    limit: Clock,
}

pub struct Explorer<'a> {
    terrain: &'a Terrain<'a>,
    meter: &'a Meter<'a>,
    pub archive: Archive,
    pub novelty: Novelty<'a>,
    batch: Batch<'a>,
    outings: Vec<Outing>,
    launches: Vec<PlaceId>,
    /// By comparison: where it was nearest to true.
    pub nearest: Vec<Option<PlaceId>>,
    /// The longest run from a place to news.
    longest_leg: usize,
    /// The deepest place that was news, and when the last news came.
    pub deepest: Time,
    last_news: Clock,
    /// Where the next cohort must start.
    urgent: Option<PlaceId>,
    random: Rng,
}

impl<'a> Explorer<'a> {
    pub fn new(terrain: &'a Terrain<'a>, meter: &'a Meter<'a>, seed: u64) -> Result<Self, Halt> {
        let mut explorer = Self {
            terrain,
            meter,
            archive: Archive::default(),
            novelty: Novelty::new(terrain),
            batch: Batch::new(terrain),
            outings: Vec::new(),
            launches: Vec::new(),
            nearest: vec![None; terrain.comparisons.len()],
            longest_leg: SHORTEST_RUN,
            deepest: Time::ZERO,
            last_news: Clock::default(),
            urgent: None,
            random: Rng::with_seed(seed),
        };
        for word in 0..WORDS {
            let outing = explorer.send_out(word)?;
            explorer.outings.push(outing);
        }
        Ok(explorer)
    }

    /// The frames so far, and those since the last news.
    pub fn age(&self) -> u64 {
        self.batch.clock.0
    }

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
        let bad = self.batch.machine.of(self.terrain.program.bad) & legal;
        if bad.any() {
            let place = self.mark(self.shallowest(bad));
            return Err(Halt::Found(self.path(place)?.1));
        }
        let mut news = Vec::new();
        self.novelty.look(&self.batch.machine, legal, &mut news);
        if !news.is_empty() {
            self.record(&news);
        }
        Ok(legal)
    }

    fn end_frame(&mut self, legal: Wide) -> Result<(), Halt> {
        self.batch.advance(legal);
        for word in 0..WORDS {
            if self.outings[word].ends.0 <= self.age() {
                self.outings[word] = self.send_out(word)?;
            }
        }
        Ok(())
    }

    pub fn path(&mut self, to: PlaceId) -> Result<(PlaceId, Path), Halt> {
        Ok(self.archive.path(to, self.terrain, self.meter)?)
    }

    /// The next cohort starts here.
    pub fn visit(&mut self, place: Place) {
        self.urgent = Some(self.archive.add(place));
    }

    /// Where one of the cohorts is nearest to the goal, if it is no deeper than this.
    pub fn sample(&mut self, goal: Goal, deepest: Time) -> Result<Option<PlaceId>, Halt> {
        let words = (0..WORDS).filter(|&word| self.depth_of(word) <= deepest);
        let Some(word) = self.random.choice(Vec::from_iter(words)) else { return Ok(None) };
        let legal = self.begin_frame()?;
        let mut lanes = Wide::NONE;
        lanes.0[word] = legal.0[word];
        let distances = self.terrain.comparisons[goal.0].distances(&self.batch.machine);
        let place = distances.nearest(lanes).lanes().next().map(|lane| self.mark(lane));
        self.end_frame(legal)?;
        Ok(place)
    }

    fn age_of(&self, word: usize) -> usize {
        (self.age() - self.outings[word].cohort.started.0) as usize
    }

    fn depth_of(&self, word: usize) -> Time {
        self.archive[self.outings[word].cohort.from].depth + self.age_of(word)
    }

    fn shallowest(&self, lanes: Wide) -> Lane {
        let word =
            (0..WORDS).filter(|&word| lanes.0[word] != 0).min_by_key(|&word| self.depth_of(word));
        let word = word.expect("some lane shows it");
        // No lane is favoured.
        let turn = self.age() as u32 % 64;
        Lane::in_word(
            word,
            ((lanes.0[word].rotate_right(turn).trailing_zeros() + turn) % 64) as usize,
        )
    }

    fn mark(&mut self, lane: Lane) -> PlaceId {
        let (cohort, frames) = (self.outings[lane.word()].cohort, self.age_of(lane.word()));
        self.archive.add(Place {
            state: self.batch.machine.state_of(lane),
            inputs: self.batch.machine.inputs_of(lane).collect(),
            habits: self.batch.stimulus.habits_of(lane),
            key: self.batch.key_of(lane),
            depth: self.depth_of(lane.word()),
            origin: Origin::Leg { cohort, bit: lane.bit(), frames },
        })
    }

    /// As few places as will show all this news.
    fn record(&mut self, news: &[(News, Wide)]) {
        let (mut marked, mut places) = (Wide::NONE, [None; LANES]);
        for &(what, lanes) in news {
            let lane = self.shallowest(if (lanes & marked).any() { lanes & marked } else { lanes });
            if places[lane.0].is_none() {
                let place = self.mark(lane);
                self.archive.note(place);
                marked.set(lane, true);
                places[lane.0] = Some(place);
                self.reward(lane.word());
            }
            if let News::Nearer(goal) = what {
                self.nearest[goal.0] = places[lane.0];
            }
        }
        self.last_news = self.batch.clock;
    }

    /// A counter's next bit takes as long again, so a cohort with news stays out.
    fn reward(&mut self, word: usize) {
        let age = self.age_of(word);
        self.longest_leg = self.longest_leg.max(age);
        self.deepest = self.deepest.max(self.depth_of(word));
        if word >= WORDS / 2 {
            let outing = &mut self.outings[word];
            outing.ends.0 =
                (self.batch.clock.0 + 2 * age as u64).clamp(outing.ends.0, outing.limit.0);
        }
    }

    fn send_out(&mut self, word: usize) -> Result<Outing, Halt> {
        let chosen =
            (self.random.u8(..LAUNCH_ODDS) > 0).then(|| self.archive.choose(&mut self.random));
        let from = match self.urgent.take().or(chosen.flatten()) {
            Some(place) => place,
            None => self.launch()?,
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
        let (place, started) = (&self.archive[from], self.batch.clock);
        let room = self.terrain.deepest.since(place.depth) + 1;
        let cohort = Cohort { from, seed: self.random.u64(..), started, frames: frames.min(room) };
        self.batch.load(word, cohort, place);
        let after = |frames: usize| Clock(started.0 + frames as u64);
        Ok(Outing { cohort, ends: after(cohort.frames), limit: after(room) })
    }

    fn launch(&mut self) -> Result<PlaceId, Halt> {
        let Terrain { circuit, program, deepest, .. } = self.terrain;
        // One costs as much as some dozens of frames.
        let is_due = self.launches.len() < MOST_LAUNCHES.min(1 + self.age() as usize / 64);
        let mut launch =
            is_due.then(|| Launch::random(circuit, program, &mut self.random)).flatten();
        if self.launches.is_empty() && launch.is_none() {
            launch = Launch::solved(circuit, self.meter.control)?;
        }
        match launch.map(Rc::new) {
            Some(launch) if launch.is_bad => {
                Err(Halt::Found(Path { launch, script: Script::new(0) }))
            }
            Some(launch) if *deepest > Time::ZERO => {
                let inputs = program.inputs.iter().map(|&input| launch.inputs[input]).collect();
                let place = Place::steady(
                    launch.next_state.clone(),
                    inputs,
                    Time::at(1),
                    Origin::Launch(launch),
                );
                self.launches.push(self.archive.add(place));
                Ok(self.launches[self.launches.len() - 1])
            }
            _ => self.random.choice(self.launches.iter().copied()).ok_or(Halt::Over),
        }
    }
}
