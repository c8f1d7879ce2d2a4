//! The paper's PropBack: PDR's blocking, for the bad states within given cubes.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Lit, Node};
use crr_formats::{
    bits::Run,
    certificate::Induction,
    time::{Level, Time},
};
use crr_transform::{Keep, Merges, System};
use foldhash::HashSet;

use super::{block::Progress, claims::Claims, engine::Engine};

pub struct PropBack<'a> {
    circuit: &'a Circuit,
    /// Made when first needed.
    engine: Option<Engine>,
    /// What `take_facts` has handed out: the resets, the frames' changes, and the level of ¬bad.
    taken_resets: bool,
    taken_changes: usize,
    taken_good: Option<Level>,
}

impl<'a> PropBack<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        Self { circuit, engine: None, taken_resets: false, taken_changes: 0, taken_good: None }
    }

    /// Either finds a counterexample no deeper than `time`, or strengthens the clauses of that time
    /// until no pair in the cubes `within` is bad. Given all states, it also pushes clauses.
    pub fn block_bad_states(
        &mut self,
        within: &[Vec<Node>],
        time: Time,
        control: &Control,
    ) -> Result<Option<Run>, Stopped> {
        let circuit = self.circuit;
        if self.good_through().is_some_and(|level| level.covers(time)) {
            return Ok(None);
        }
        let engine = match &mut self.engine {
            Some(engine) => engine,
            unmade => {
                let system =
                    System::new(circuit, &Merges::none(circuit), Keep::EveryLatch, control)?;
                unmade.insert(Engine::new(system))
            }
        };
        engine.frontier = time;
        engine.obligations.clear();
        for cube in within {
            let literal = |&node: &Node| {
                let index = circuit.latch_index(node).expect("a state cube names only latches");
                engine.system.latches[index].lit.negated_if(node.is_negated())
            };
            let cube: Vec<Lit> = cube.iter().map(literal).collect();
            loop {
                match engine.block_some(&cube, Level::Until(time), control)? {
                    Progress::Cleared => break,
                    Progress::Unfinished => {}
                    Progress::Counterexample(path) => {
                        return engine.run_along(circuit, &path, control).map(Some);
                    }
                }
            }
        }
        if within.iter().any(Vec::is_empty) {
            engine.conclude_frontier(control)?;
        }
        Ok(None)
    }

    /// No run is bad at any time up to this.
    pub fn good_through(&self) -> Option<Level> {
        self.engine.as_ref()?.good_through
    }

    /// The clauses that are new or have risen since the last call. Given the earlier ones as facts,
    /// they hold by induction.
    pub fn take_facts(&mut self) -> Option<Induction> {
        let engine = self.engine.as_mut()?;
        let mut claims = Claims::new(self.circuit);
        let changes = &engine.frames.changes[self.taken_changes..];
        if !changes.is_empty() && !std::mem::replace(&mut self.taken_resets, true) {
            claims.resets();
        }
        // A cube that has since risen, or been covered, is implied by one that is listed.
        let mut levels: Vec<_> = changes.iter().map(|change| change.level).collect();
        levels.sort_unstable();
        levels.dedup();
        let changed: HashSet<_> =
            changes.iter().map(|change| (change.level, &change.cube)).collect();
        for level in levels {
            let cubes = engine.frames.with_level(level).iter();
            for cube in cubes.filter(|&cube| changed.contains(&(level, cube))) {
                claims.blocked(level, &engine.system, cube);
            }
        }
        if let Some(level) = engine.good_through.filter(|&level| Some(level) > self.taken_good) {
            claims.not_bad(level);
        }
        engine.forget_changes_if_many();
        (self.taken_changes, self.taken_good) = (engine.frames.changes.len(), engine.good_through);
        claims.into_induction()
    }

    /// The clauses whose level is at least `time`, without the resets and ¬bad. They name latches,
    /// and inputs that a reset reads.
    pub fn clauses_at(&self, time: Time) -> impl Iterator<Item = Vec<Node>> {
        self.engine.iter().flat_map(move |engine| {
            let cubes = engine.frames.at(time).map(|(_, cube)| cube);
            cubes.map(|cube| cube.iter().map(|&lit| !engine.system.origin(lit)).collect())
        })
    }
}
