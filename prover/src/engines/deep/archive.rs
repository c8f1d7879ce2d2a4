//! The places where something was seen for the first time, and the way to each.

use std::{ops::Index, rc::Rc};

use crr_formats::{bits::Bits, time::Time};
use fastrand::Rng;

use super::{
    batch::{Batch, Cohort},
    early,
    effort::Meter,
    path::{Launch, Path},
    script::{Script, pack},
    stimulus::Habit,
    terrain::{Key, Terrain},
};
use crate::{budget::Stopped, engines::simulate::wide::Lane};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PlaceId(usize);

/// How a place's state is reached.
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
pub struct Place {
    pub state: Bits,
    pub inputs: Bits,
    pub habits: Box<[Habit]>,
    pub key: Option<Key>,
    /// Its time, or a later one if the run has stood still.
    pub depth: Time,
    pub origin: Origin,
}

impl Place {
    /// With inputs that stay as they are.
    pub fn steady(state: Bits, inputs: Bits, depth: Time, origin: Origin) -> Self {
        let habits = inputs.iter().map(|&bit| Habit::steady(bit)).collect();
        Self { state, inputs, habits, key: None, depth, origin }
    }
}

#[derive(Default)]
pub struct Archive {
    places: Vec<Place>,
    /// Those that were news, in the order of their discovery, each with the visits that it has had.
    sights: Vec<(PlaceId, u32)>,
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
        PlaceId(self.places.len() - 1)
    }

    pub fn note(&mut self, place: PlaceId) {
        self.sights.push((place, 0));
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// What was found late was hard to find, so it is chosen more often.
    pub fn choose(&mut self, random: &mut Rng) -> Option<PlaceId> {
        let last = self.sights.len().checked_sub(1)?;
        let index = if random.u8(..3) > 0 {
            last - early(last + 1, random)
        } else {
            (0..3).map(|_| random.usize(..=last)).min_by_key(|&index| self.sights[index].1)?
        };
        let (place, visits) = &mut self.sights[index];
        *visits = visits.saturating_add(1);
        Some(*place)
    }

    /// The run that ends with the place's pair, and the place of its launch.
    pub fn path(
        &mut self,
        to: PlaceId,
        terrain: &Terrain,
        meter: &Meter,
    ) -> Result<(PlaceId, Path), Stopped> {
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
        Ok((first, Path { launch, script }))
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
