//! One question, and every engine that is asked it on a thread of its own, until one answers.

use std::{sync::Mutex, thread};

use super::{
    Engine, Error, Options, Proof,
    bounds::{BestBound, Checkpoints},
    certifier::Certifier,
};
use crate::{
    budget::{Control, Turns, Weight},
    engines::{
        Answer, Listener, Search, bmc::Bmc, deep::Simulation, kind::KInduction, mc_crr::McCrr,
        pdr::Pdr,
    },
};

/// Of the time-out, what an engine gives up for certifying its bound while a verdict may yet come.
const CLOSING_SHARE: f64 = 0.06;

pub struct Entrant {
    pub name: Engine,
    pub search: Box<dyn Search>,
    /// Its share of the cores.
    pub weight: Weight,
    /// The most of the time-out that may go to certifying its bound.
    pub closing_share: f64,
}

impl Entrant {
    pub fn new(name: Engine, search: impl Search + 'static, weight: u32) -> Self {
        Self {
            name,
            search: Box::new(search),
            weight: Weight(weight),
            closing_share: CLOSING_SHARE,
        }
    }

    /// On two cores, PDR keeps one. MC_CRR and simulation claim more while they get deeper.
    pub fn all_for(options: &Options) -> Vec<Self> {
        let &Options { exact, trim, exportable, credit, .. } = options;
        let chosen = options.chosen_engine();
        // Beside the others, none need stand in for another.
        let alone = chosen != Engine::Auto;
        let mc_crr = McCrr { exact, exportable, credit, trim: trim || !alone, prop_back: alone };
        let deepest = if exportable { 1 } else { KInduction::default().deepest };
        let mut entrants = vec![
            Self::new(Engine::Pdr, Pdr::default(), 12),
            Self::new(Engine::Bmc, Bmc, 6),
            Self::new(Engine::Crr, mc_crr, 1),
            Self::new(Engine::Kind, KInduction { deepest, eager_base: alone }, 2),
            Self::new(Engine::Sim, Simulation { is_racing: !alone }, 1),
        ];
        if options.inductive && !alone {
            entrants.retain(|entrant| !matches!(entrant.name, Engine::Bmc | Engine::Kind));
            entrants
                .insert(0, Self::new(Engine::Kind, KInduction { deepest, eager_base: true }, 36));
        }
        let hints = options.hints.clauses();
        if !hints.is_empty() {
            // Old clauses can lead astray, so the search that starts from nothing keeps its core.
            let seeded = Self::new(Engine::Pdr, Pdr { hints, ..Pdr::default() }, 12);
            entrants.insert(0, seeded);
        }
        if alone {
            entrants.retain(|entrant| entrant.name == chosen);
            entrants.truncate(1);
            // Whoever names another engine than PDR may well be after its bound.
            entrants[0].closing_share = if chosen == Engine::Pdr { CLOSING_SHARE } else { 1.0 };
        }
        entrants
    }
}

/// Which bounds short of an answer are worth certifying.
#[derive(Clone, Copy, PartialEq)]
pub enum Bounds {
    None,
    Any,
    /// Those whose steps take at most so many bytes.
    UpTo(usize),
}

/// The first answer, and the best bound that was certified on the way.
#[derive(Default)]
pub struct Outcome {
    pub answer: Option<(Engine, Answer)>,
    pub bound: Option<Proof>,
}

impl Outcome {
    pub fn of(engine: Engine, answer: Answer) -> Self {
        Self { answer: Some((engine, answer)), bound: None }
    }

    /// The answer, or else the bound.
    pub fn certified(
        self,
        certifier: &Certifier,
        control: &Control,
    ) -> Result<Option<Proof>, Error> {
        let Some((engine, answer)) = self.answer else { return Ok(self.bound) };
        let cores = control.budget().cores();
        Ok(certifier.certify(engine, answer, cores, &control.for_verdict())?.or(self.bound))
    }
}

pub fn run(
    entrants: &[Entrant],
    certifier: &Certifier,
    bounds: Bounds,
    control: &Control,
) -> Result<Outcome, Error> {
    let most_bytes = if let Bounds::UpTo(bytes) = bounds { bytes } else { usize::MAX };
    let (race, best, first) = (control.branch(None), BestBound::new(most_bytes), Mutex::new(None));
    let cores = control.budget().cores();
    let play = |entrant: &Entrant, control: &Control| {
        let cores = (cores / entrants.len()).max(1);
        let mut checkpoints = Checkpoints::new(entrant, certifier, &best, cores, control);
        let listener: &mut dyn Listener =
            if bounds == Bounds::None { &mut () } else { &mut checkpoints };
        if let Some(answer) = entrant.search.search(certifier.question, control, listener) {
            first.lock().expect("storing does not panic").get_or_insert((entrant.name, answer));
            race.cancel();
        }
    };
    if let [only] = entrants {
        play(only, &race);
    } else {
        let seats = Turns::seats(cores, entrants.iter().map(|entrant| entrant.weight));
        thread::scope(|scope| {
            for (entrant, seat) in entrants.iter().zip(&seats) {
                let unless_late = |control: &Control| {
                    if !control.is_cancelled() {
                        play(entrant, control);
                    }
                };
                let race = &race;
                scope.spawn(move || race.seated(seat, unless_late));
            }
        });
    }
    let answer = first.into_inner().expect("storing does not panic");
    // A bound that is past the format's limits must not cost the answer.
    let bound =
        best.take().or_else(|error| if answer.is_some() { Ok(None) } else { Err(error) })?;
    Ok(Outcome { answer, bound })
}
