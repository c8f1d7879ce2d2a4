//! `--engine sim`: guided simulation, for bugs that lie behind long waits. docs/deep.md describes it.
//!
//! The `explorer` makes random runs from wherever something new was seen. A `climb` edits one of them
//! until a comparison comes true, and an `echo` repeats its end. The `campaign` shares the effort.

mod archive;
mod batch;
mod campaign;
mod climb;
mod climber;
mod comparisons;
mod echo;
mod effort;
mod explorer;
mod mutation;
mod novelty;
mod parity;
mod path;
mod regress;
mod relevance;
mod scout;
mod script;
mod share;
mod shorten;
mod steering;
mod stimulus;
mod terrain;
mod variants;

use crr_budget::{Control, Stopped};
use fastrand::Rng;

pub use self::shorten::shorten;
use self::{campaign::Campaign, effort::Meter, path::Path, terrain::Terrain};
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
        let terrain = Terrain::new(question, control).ok()?;
        let meter = Meter::new(&terrain.program, control);
        let Err(Halt::Found(path)) = Campaign::run(&terrain, &meter) else { return None };
        if self.is_racing {
            share::give_way(&path, control).ok()?;
        }
        Some(Answer::new(Finding::Unsafe(path.run(&terrain.program)), Vec::new()))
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
