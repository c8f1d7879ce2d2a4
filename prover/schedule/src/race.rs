//! One question, and every engine that is asked it on a thread of its own, until one answers.

use std::sync::Mutex;

use crr_budget::{Control, Worker};
use crr_engines::{Answer, Listener, StepsFor};
use crr_formats::time::Time;

use super::{
    Engine, Error, Proof,
    bounds::{BestBound, Checkpoints},
    certifier::Certifier,
    portfolio::Member,
};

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

/// Tells the scheduler how deep an engine has come.
struct Paced<'a> {
    listener: &'a mut dyn Listener,
    control: &'a Control,
    counts: bool,
}

impl Paced<'_> {
    fn note(&self, time: Time) {
        if self.counts {
            self.control.note_depth(time);
        }
    }
}

impl Listener for Paced<'_> {
    fn cleared(&mut self, bound: Time, steps_for: StepsFor) {
        self.note(bound);
        self.listener.cleared(bound, steps_for);
    }

    fn stopped(&mut self, bound: Time, steps_for: StepsFor) {
        self.listener.stopped(bound, steps_for);
    }

    fn reached(&mut self, time: Time) {
        self.note(time);
        self.listener.reached(time);
    }
}

pub fn run(
    members: &[Member],
    certifier: &Certifier,
    bounds: Bounds,
    control: &Control,
) -> Result<Outcome, Error> {
    let most_bytes = if let Bounds::UpTo(bytes) = bounds { bytes } else { usize::MAX };
    let (race, best, first) = (control.branch(None), BestBound::new(most_bytes), Mutex::new(None));
    let cores = control.budget().cores();
    let play = |member: &Member, control: &Control| {
        let cores = (cores / members.len()).max(1);
        let mut checkpoints = Checkpoints::new(member, certifier, &best, cores, control);
        let listener: &mut dyn Listener =
            if bounds == Bounds::None { &mut () } else { &mut checkpoints };
        let mut paced = Paced { listener, control, counts: member.is_paced() };
        if let Some(answer) = member.search.search(certifier.question, control, &mut paced) {
            first.lock().expect("storing does not panic").get_or_insert((member.name, answer));
            race.cancel();
        }
    };
    if let ([only], true) = (members, certifier.options.only.is_empty()) {
        play(only, &race);
    } else {
        let worker = |index: usize| {
            let member = &members[index];
            let play = &play;
            Worker::new(member.share, &race, move |control| {
                if control.wait_while(|| control.budget().elapsed() < member.delay).is_ok() {
                    play(member, control);
                }
            })
        };
        race.share_cores((0..members.len()).map(worker).collect());
    }
    let answer = first.into_inner().expect("storing does not panic");
    // A bound that is past the format's limits must not cost the answer.
    let bound =
        best.take().or_else(|error| if answer.is_some() { Ok(None) } else { Err(error) })?;
    Ok(Outcome { answer, bound })
}
