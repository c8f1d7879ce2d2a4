//! PDR as an engine: clear one time after another, and say what the verdict rests on.

use std::time::Duration;

use crr_checker::circuit::Circuit;
use crr_formats::{
    certificate::Step,
    time::{Level, Time},
};

use super::{block::Progress, claims::Claims, engine::Engine};
use crate::{
    control::{Control, Stopped},
    preprocess::{Keep, Merges, System},
    search::{Answer, Finding, Question},
};

/// A bound is offered at a time-out only if justifying it should take less than this.
const LONGEST_CERTIFICATION: Duration = Duration::from_secs(1);

pub fn check(question: Question, control: &Control) -> Answer {
    let mut search = Search { circuit: question.circuit, engine: None, fallback: None };
    let deepest = question.bound.map_or(Level::Forever, Level::Until);
    let result = search.run(deepest, control);
    result.unwrap_or_else(|Stopped| {
        let best = search.fallback.take().or_else(|| search.bound_so_far());
        best.unwrap_or_else(|| answer(Finding::Unknown, None))
    })
}

struct Search<'a> {
    circuit: &'a Circuit,
    engine: Option<Engine>,
    /// The last bound that was cheap to certify, once the frames no longer are.
    fallback: Option<Answer>,
}

fn answer(finding: Finding, claims: Option<Claims>) -> Answer {
    let steps = claims.and_then(Claims::into_induction).map(Step::Induction).into_iter().collect();
    Answer { finding, steps, justified: Vec::new(), widened: 0 }
}

impl Search<'_> {
    fn run(&mut self, deepest: Level, control: &Control) -> Result<Answer, Stopped> {
        let circuit = self.circuit;
        let system = System::new(circuit, &Merges::none(circuit), Keep::ConeOfInfluence, control)?;
        self.engine = Some(Engine::new(system));
        loop {
            let engine = self.engine.as_mut().expect("just made");
            match engine.block_some(&[], deepest, control)? {
                Progress::Unfinished => continue,
                Progress::Counterexample(path) => {
                    let run = engine.run_along(circuit, &path, control)?;
                    return Ok(answer(Finding::Unsafe(run), None));
                }
                Progress::Cleared => engine.conclude_frontier(control)?,
            }
            control.reached(engine.frontier);
            if engine.good_through == Some(Level::Forever) {
                let mut claims = Claims::new(circuit);
                for cube in engine.needed_invariant(control)? {
                    claims.blocked(Level::Forever, &engine.system, &cube);
                }
                claims.not_bad(Level::Forever);
                return Ok(answer(Finding::Safe, Some(claims)));
            }
            if engine.good_through >= Some(deepest) {
                return Ok(self.bound_so_far().expect("a time has been cleared"));
            }
            engine.frontier = engine.frontier + 1;
            let estimate = Duration::from_micros(200) * engine.frames.count() as u32;
            if self.fallback.is_none() {
                control.reserve(estimate);
                if estimate > LONGEST_CERTIFICATION / 2 {
                    self.fallback = self.bound_so_far();
                }
            }
        }
    }

    fn bound_so_far(&self) -> Option<Answer> {
        let engine = self.engine.as_ref()?;
        let bound = match engine.good_through? {
            Level::Until(time) => time,
            Level::Forever => engine.frontier,
        };
        let mut claims = Claims::new(self.circuit);
        if bound > Time::ZERO {
            claims.resets();
            for (level, cube) in engine.frames.at(Time::at(1)) {
                claims.blocked(level.min(Level::Until(bound)), &engine.system, cube);
            }
        }
        claims.not_bad(Level::Until(bound));
        Some(answer(Finding::Bounded(bound), Some(claims)))
    }
}
