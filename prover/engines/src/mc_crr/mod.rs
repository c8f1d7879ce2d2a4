//! `--engine crr`: the paper's MC_CRR, with the corrections in docs/method.md.
//!
//! `algorithm` holds the five procedures and owns the parts. Each part has its own file and its own
//! methods, and a signature says which other parts it reads or changes.

mod abstraction;
mod algorithm;
mod bounds;
mod chain;
mod cover;
mod credit;
mod ground;
mod guide;
mod history;
mod listing;
mod log;
mod pass;
pub mod pqe;
mod recover;
mod rivals;
mod stage;
mod step;
mod templates;
mod witnesses;

use crr_budget::{Control, Stopped};
use crr_formats::{bits::Run, certificate::Step, time::Time};

use self::{
    algorithm::Procedures,
    pqe::query::{Effort, Halt, Meter},
};
use super::{Answer, Finding, Listener, Question, Search};

#[derive(Clone, Copy, Default)]
pub struct McCrr {
    /// Take true PQE solutions only.
    pub exact: bool,
    /// Log only what the verdict rests on.
    pub trim: bool,
    /// Conclude "safe" only from an inductive invariant.
    pub exportable: bool,
    /// Go on by PropBack where chains fail. That is PDR, so beside PDR it is better to give up.
    pub prop_back: bool,
    /// In place of the credit that the search would earn.
    pub credit: Option<Effort>,
}

impl Search for McCrr {
    fn search(
        &self,
        question: Question,
        control: &Control,
        listener: &mut dyn Listener,
    ) -> Option<Answer> {
        let meter = Meter::new(control);
        let mut procedures = Procedures::new(*self, question, &meter, listener);
        let end = procedures.run();
        procedures.finish(end).into_answer()
    }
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
    /// It was stopped, or gives up.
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
