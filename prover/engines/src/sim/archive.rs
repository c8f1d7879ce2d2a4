//! The places where something was seen for the first time, and the way to each.

use std::{ops::Index, rc::Rc};

use crr_budget::Stopped;
use crr_formats::{bits::Bits, time::Time};
use fastrand::Rng;
use foldhash::HashMap;

use super::{
    batch::{Batch, Cohort, Manner},
    early,
    effort::Meter,
    novelty::Feature,
    path::{Launch, Path},
    script::{Script, pack},
    terrain::Terrain,
};
use crate::simulator::{program::Program, wide::Lane};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PlaceId(usize);

/// How a place's state is reached.
#[derive(Clone)]
pub enum Origin {
    Launch(Rc<Launch>),
    /// By one of a cohort's runs, after so many frames.
    Leg {
        cohort: Cohort,
        bit: usize,
        frames: usize,
    },
    /// By these inputs from another place.
    Script(PlaceId, Script),
}

/// A pair of some run, and what the inputs were doing then.
#[derive(Clone)]
pub struct Place {
    pub state: Bits,
    pub inputs: Bits,
    pub manner: Manner,
    /// Its time, or a later one if the run has stood still.
    pub depth: Time,
    pub origin: Origin,
}

impl Place {
    pub fn launched(launch: Rc<Launch>, program: &Program) -> Self {
        let inputs: Bits = program.inputs.iter().map(|&input| launch.inputs[input]).collect();
        let (state, manner) = (launch.next_state.clone(), Manner::steady(&inputs));
        Self { state, inputs, manner, depth: Time::at(1), origin: Origin::Launch(launch) }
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
    places: Vec<Place>,
    /// By place.
    fame: Vec<Fame>,
    showing: HashMap<Feature, PlaceId>,
    /// Those that were news, in the order of their discovery.
    sights: Vec<PlaceId>,
    bytes: usize,
}

impl Index<PlaceId> for Archive {
    type Output = Place;

    fn index(&self, PlaceId(index): PlaceId) -> &Place {
        &self.places[index]
    }
}

impl Archive {
    /// It will not be chosen unless it is `noted`.
    pub fn add(&mut self, place: Place) -> PlaceId {
        self.bytes += size_of::<Place>() + place.state.len() + 8 * place.inputs.len();
        if let Origin::Script(_, script) = &place.origin {
            self.bytes += script.bytes();
        }
        self.places.push(place);
        self.fame.push(Fame::default());
        PlaceId(self.places.len() - 1)
    }

    /// Adds a place of another archive, or of none, with the path that ends in it.
    pub fn import(&mut self, terrain: &Terrain, path: &Path, place: Place) -> PlaceId {
        let launch = self.add(Place::launched(path.launch.clone(), &terrain.program));
        let (mut script, frames) = (path.script.emptied(), path.script.frames());
        script.extend(&path.script, 0, frames - 1);
        self.add(Place { depth: Time::at(frames), origin: Origin::Script(launch, script), ..place })
    }

    /// The place shows this better than any other.
    pub fn note(&mut self, place: PlaceId, feature: Feature) {
        if self.fame[place.0].features == 0 {
            self.sights.push(place);
        }
        self.fame[place.0].features += 1;
        if let Some(outdone) = self.showing.insert(feature, place) {
            self.fame[outdone.0].features -= 1;
        }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Any place that was news.
    pub fn sample(&self, random: &mut Rng) -> Option<PlaceId> {
        random.choice(&self.sights).copied()
    }

    /// What was found late was hard to find, so it is chosen more often.
    pub fn choose(&mut self, random: &mut Rng) -> Option<PlaceId> {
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

    /// The run that ends with the place's pair.
    pub fn path(&mut self, to: PlaceId, terrain: &Terrain, meter: &Meter) -> Result<Path, Stopped> {
        let (mut way, mut first) = (Vec::new(), to);
        let launch = loop {
            let from = match &self[first].origin {
                Origin::Launch(launch) => break launch.clone(),
                Origin::Script(from, _) => *from,
                &Origin::Leg { cohort, bit, frames } => {
                    let script =
                        replay(terrain, &self[cohort.from], cohort, Lane(bit), frames, meter)?;
                    self.bytes += script.bytes();
                    self.places[first.0].origin = Origin::Script(cohort.from, script);
                    cohort.from
                }
            };
            way.push(std::mem::replace(&mut first, from));
        };
        let mut script = Script::new(terrain.program.inputs.len());
        for &place in way.iter().rev() {
            if let Origin::Script(_, leg) = &self[place].origin {
                script.extend(leg, 0, leg.frames());
            }
        }
        let mut last = script.blank_vector();
        pack(self[to].inputs.iter().copied(), &mut last);
        script.push(&last, 1);
        Ok(Path { launch, script })
    }
}

fn replay(
    terrain: &Terrain,
    from: &Place,
    cohort: Cohort,
    lane: Lane,
    frames: usize,
    meter: &Meter,
) -> Result<Script, Stopped> {
    let (mut batch, mut script) = (Batch::new(terrain), Script::new(terrain.program.inputs.len()));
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
