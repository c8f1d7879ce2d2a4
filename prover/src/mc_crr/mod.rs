//! `--engine crr`: the paper's MC_CRR, with the corrections in docs/method.md.

mod abstraction;
mod algorithm;
mod chain;
mod cost;
mod cover;
mod credit;
mod guide;
mod history;
mod log;
mod pass;
mod recover;
mod rivals;
mod stage;
mod step;
mod templates;
mod witnesses;

use crr_checker::circuit::Circuit;
use crr_formats::{bits::Run, certificate::Step, time::Time};
use fastrand::Rng;

use self::{log::Log, rivals::Rivals, stage::Stage};
use crate::{
    control::{Control, Stopped},
    pdr::PropBack,
    pqe::{
        anchors::Anchors,
        query::{Effort, Halt, Meter, Query},
    },
    search::{Answer, Finding, Question},
};

/// The state of a run of MC_CRR.
struct Search<'a> {
    question: Question<'a>,
    circuit: &'a Circuit,
    meter: &'a Meter<'a>,
    stage: Stage,
    /// The chains under way at this stage.
    rivals: Rivals,
    /// The latest time that any chain or stage has reached.
    deepest: Time,
    /// The steps that have earned credit.
    paying_steps: Effort,
    anchors: Anchors,
    prop_back: PropBack<'a>,
    log: Log,
    helper: Query<'a>,
    rng: Rng,
    /// The circuit is an abstraction, which is worth following only while its chains stay precise.
    is_abstract: bool,
    has_tried_abstractions: bool,
}

/// Why the search ends.
enum End {
    Counterexample(Run),
    /// The trace has repeated the state of that time.
    Repeated(Time),
    /// The frames before the bound have collapsed, and the last is good.
    Collapsed,
    /// G leaves no pair at this stage.
    NoPairLeft,
    /// PropBack's clauses alone answer the question.
    ByFacts,
    /// The search of an abstraction has found this, by these steps.
    ByAbstraction(Finding, Vec<Step>),
    /// It was stopped, or leaves the question to the other engines of a race.
    Unfinished,
}

impl From<Stopped> for End {
    fn from(Stopped: Stopped) -> Self {
        Self::Unfinished
    }
}

impl From<Halt> for End {
    fn from(_: Halt) -> Self {
        Self::Unfinished
    }
}

pub fn check(question: Question, control: &Control) -> Answer {
    let meter = Meter::new(control);
    let mut search = Search::new(question, &meter);
    let end = search.run();
    search.into_answer(end)
}

impl<'a> Search<'a> {
    fn new(question: Question<'a>, meter: &'a Meter<'a>) -> Self {
        let circuit = question.circuit;
        Self {
            question,
            circuit,
            meter,
            stage: Stage::default(),
            rivals: Rivals::default(),
            deepest: Time::ZERO,
            paying_steps: 0,
            anchors: Anchors::default(),
            prop_back: PropBack::new(circuit),
            log: Log::default(),
            helper: Query::new(circuit, meter),
            rng: Rng::with_seed(0),
            is_abstract: false,
            has_tried_abstractions: false,
        }
    }

    fn run(&mut self) -> End {
        let Err(end) = self.mc_crr(&mut Query::new(self.circuit, self.meter));
        end
    }
}
