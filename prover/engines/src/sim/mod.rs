//! `--engine sim`: guided simulation, for bugs that lie behind long waits. docs/deep.md describes it.
//!
//! The `explorer` makes random runs from wherever something new was seen. A `climb` edits one of them
//! until a comparison comes true, and a `repetition` repeats its end. The `driver` shares the effort.

mod analysis;
mod archive;
mod batch;
mod climb;
mod climber;
mod comparisons;
mod driver;
mod effort;
mod explorer;
mod mutation;
mod novelty;
mod parity;
mod path;
mod regress;
mod relevance;
mod repetition;
mod sampler;
mod script;
mod share;
mod shorten;
mod start_finder;
mod steering;
mod stimulus;
mod variants;

use crr_budget::{Control, Stopped};
use fastrand::Rng;

use self::{analysis::Analysis, driver::Driver, effort::Meter, path::Path};
pub use self::{
    sampler::{Sample, sample},
    shorten::shorten,
};
use super::{Answer, Finding, Listener, Question, Search};

pub struct Simulation {
    /// Other engines run beside it.
    pub is_racing: bool,
}

impl Search for Simulation {
    fn search(
        &self,
        question: Question,
        control: &Control,
        _: &mut dyn Listener,
    ) -> Option<Answer> {
        control.claim_share(share::at_first(question.circuit));
        let analysis = Analysis::new(question, control).ok()?;
        let meter = Meter::new(&analysis.program, control);
        let Err(Halt::Found(path)) = Driver::run(&analysis, &meter) else { return None };
        if self.is_racing {
            share::give_way(&path, control).ok()?;
        }
        Some(Answer::new(Finding::Unsafe(path.run(&analysis.program)), Vec::new()))
    }
}

/// Why the search ends.
enum Halt {
    /// This run ends in a bad pair.
    Found(Path),
    /// It was stopped, or gives up.
    Over,
}

impl From<Stopped> for Halt {
    fn from(Stopped: Stopped) -> Self {
        Self::Over
    }
}

/// A number below `count`, as likely to be in one octave as in another.
fn early(count: usize, random: &mut Rng) -> usize {
    let octave = random.u32(..=count.ilog2());
    random.usize(1 << octave..=count.min((2 << octave) - 1)) - 1
}
