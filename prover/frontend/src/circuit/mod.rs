//! A design as its readers find it: signals, what drives them, and what is said of them.

mod assignments;
mod histories;
mod lags;
mod memories;
mod names;
mod process;
mod races;
mod reset;
mod setup;
mod signals;
mod sites;
mod variables;

pub use assignments::{AssignedWord, Assignment, Assignments, Condition, ConditionId, Trigger};
use foldhash::{HashMap, HashSet};
use histories::History;
pub use memories::{Declared, MemoryWrite, NO_CLOCK, NeedsLatches, VariableKey};
pub use names::{LIVENESS_OF, Title, label_and_place, named, property_matches};
pub use process::{Process, Timing, Write};
pub use setup::Freed;
pub use signals::{Contest, Kind, Layout, Range, Signal};
pub use sites::{CheckKind, Omission, Site, SiteId};

use std::{
    collections::{BTreeMap, BTreeSet},
    path::PathBuf,
};

use super::{
    Pattern, Stopped,
    logic::{Bit, Logic, MemoryId, Node},
    text::{Files, token::Place},
};

/// The most nodes of logic in a design.
const MAX_NODES: usize = 30_000_000;

/// One assertion, assumption or cover of one instance.
pub struct Check {
    pub kind: CheckKind,
    pub title: Title,
    /// The instants at which it fails or, if it is a cover, is reached.
    pub fires: Bit,
    /// The instants at which it has something to say.
    pub trigger: Bit,
    /// An `initial` block has no later turn, so `--reset` does not turn it off.
    pub is_initial: bool,
    pub endless: Option<Endless>,
}

/// What a check says of endless runs.
pub struct Endless {
    /// An assertion fails on a run on which this recurs, and an assumption asks that it does.
    pub recurs: Bit,
    /// No finite run can fail it.
    pub is_all: bool,
    /// If not, it says something of them only where one of its clocks stops.
    pub is_unbounded: bool,
    pub ticks: Vec<Bit>,
}

impl Check {
    pub fn can_fire(&self) -> bool {
        self.endless.as_ref().is_none_or(|it| !it.is_all)
    }
}

pub struct Circuit<'a> {
    pub logic: Logic,
    pub files: &'a Files,
    /// In the order of their wires.
    pub signals: Vec<Signal>,
    pub checks: Vec<Check>,
    pub sites: Vec<Site>,
    pub omitted: Vec<(Title, Omission)>,
    /// The bind of each instance that one has made.
    pub bound: Vec<SiteId>,
    /// What assertions sample, whether or not their monitors are built.
    pub observed: Vec<Bit>,
    /// By the index in a [`Node::Unmodelled`].
    pub causes: Vec<String>,
    pub warnings: Vec<String>,
    /// Each [`Node::Edge`], with a place that waits for it.
    pub edges: Vec<(Bit, Place)>,
    /// Whether anything happens at every frame, whatever the clocks do.
    pub has_global_clock: bool,
    /// Where an abort needs each frame to be a tick.
    pub needs_one_clock: Option<Place>,
    /// The instants of the reset that the user asked for.
    pub in_reset: Bit,
    pub reset_condition: Option<Bit>,
    pub contests: Vec<Contest>,
    /// The nets that only their use declares.
    pub undeclared: Vec<Bit>,
    /// The clocks of the checks.
    pub checked_ticks: Vec<(Bit, Place)>,
    /// The wires that `<= #1` assigns.
    pub delayed: HashSet<Bit>,
    /// Those that one pass of a procedure may assign with both `=` and `<=`.
    pub pulsed: HashSet<Bit>,
    /// The edges that act by their level.
    pub resets: Vec<Bit>,
    /// The conditions of `disable iff`.
    pub disables: Vec<Bit>,
    /// For each procedure that stores something: the signals whose rises are its ticks.
    pub clock_lists: Vec<Vec<Bit>>,
    /// Those of `$readmemh`.
    pub data_files: Vec<PathBuf>,
    /// Nothing, unless failures are to be explained.
    pub assignments: Option<Assignments>,
    pub cuts: Vec<Pattern>,
    pub boxed_units: BTreeSet<String>,
    pub freed: Vec<Freed>,
    pub memories: BTreeMap<MemoryId, Declared>,
    unfit: NeedsLatches,
    /// By wire, or once the nets are settled by net: its index among the freed.
    freed_wires: HashMap<Bit, usize>,
    drivers: HashMap<Bit, Vec<Bit>>,
    /// Leads from a wire to another of the same net.
    joined: HashMap<Bit, Bit>,
    /// What declarations give their variables.
    declared_values: HashMap<Bit, Bit>,
    /// The wires that have an unmodelled value, whatever else drives them.
    given_up: HashMap<Bit, Bit>,
    /// By cause.
    unmodelled: HashMap<String, Bit>,
    histories: Vec<History>,
    processes: Vec<Process>,
    must_stop: &'a dyn Fn() -> bool,
}

impl<'a> Circuit<'a> {
    pub fn new(files: &'a Files, must_stop: &'a dyn Fn() -> bool) -> Self {
        Self {
            logic: Logic::default(),
            files,
            signals: Vec::new(),
            checks: Vec::new(),
            sites: Vec::new(),
            omitted: Vec::new(),
            bound: Vec::new(),
            observed: Vec::new(),
            causes: Vec::new(),
            warnings: Vec::new(),
            edges: Vec::new(),
            has_global_clock: false,
            needs_one_clock: None,
            in_reset: Bit::FALSE,
            reset_condition: None,
            contests: Vec::new(),
            undeclared: Vec::new(),
            checked_ticks: Vec::new(),
            delayed: HashSet::default(),
            pulsed: HashSet::default(),
            resets: Vec::new(),
            disables: Vec::new(),
            clock_lists: Vec::new(),
            data_files: Vec::new(),
            assignments: None,
            cuts: Vec::new(),
            boxed_units: BTreeSet::new(),
            freed: Vec::new(),
            memories: BTreeMap::new(),
            unfit: NeedsLatches::default(),
            freed_wires: HashMap::default(),
            drivers: HashMap::default(),
            joined: HashMap::default(),
            declared_values: HashMap::default(),
            given_up: HashMap::default(),
            unmodelled: HashMap::default(),
            histories: Vec::new(),
            processes: Vec::new(),
            must_stop,
        }
    }

    pub fn warn(&mut self, place: Place, text: impl std::fmt::Display) {
        self.warn_once(&format!("{}: {text}", self.files.describe(place)));
    }

    pub fn warn_once(&mut self, warning: &str) {
        if !self.warnings.iter().any(|known| known == warning) {
            self.warnings.push(warning.into());
        }
    }

    pub fn add_site(&mut self, site: Site) -> SiteId {
        self.sites.push(site);
        SiteId(self.sites.len() - 1)
    }

    /// Of text that no compiler has seen.
    pub fn add_omitted(&mut self, site: Site, reason: Omission) {
        let site = self.add_site(site);
        self.omitted.push((self.title(site, "", ""), reason));
    }

    /// A bit that refuses the design, with this cause, if a check depends on it.
    pub fn unmodelled(&mut self, place: Place, cause: impl std::fmt::Display) -> Bit {
        let cause = self.files.refusal(place, cause).to_string();
        *self.unmodelled.entry(cause).or_insert_with_key(|cause| {
            self.causes.push(cause.clone());
            self.logic.fresh(Node::Unmodelled(self.causes.len() as u32 - 1))
        })
    }

    pub fn give_up_on(&mut self, wire: Bit, unmodelled: Bit) {
        if !self.is_cut(wire) {
            self.given_up.entry(wire).or_insert(unmodelled);
        }
    }

    /// Refuses to grow by so many nodes, if that is too many, or if the run must stop.
    pub fn make_room(&self, nodes: usize) -> anyhow::Result<()> {
        anyhow::ensure!(!(self.must_stop)(), Stopped);
        anyhow::ensure!(
            self.logic.size().saturating_add(nodes) <= MAX_NODES,
            "the design needs more than {MAX_NODES} gates: make its memories or words smaller"
        );
        Ok(())
    }

    /// The instants at which a bit rises.
    pub fn edge(&mut self, clock: Bit, place: Place) -> Bit {
        let size = self.logic.size();
        let edge = self.logic.shared(Node::Edge(clock));
        if edge.var() >= size {
            self.edges.push((edge, place));
        }
        edge
    }

    pub fn add_process(&mut self, mut process: Process) {
        process.writes.retain(|write| !self.is_cut(write.wire));
        if let Timing::Edges { resets, clocks, .. } = &process.timing {
            self.resets.extend(resets);
            let stores = !process.writes.is_empty() || !process.memory_writes.is_empty();
            self.clock_lists.extend(stores.then(|| clocks.clone()));
        }
        self.processes.push(process);
    }

    /// Gives each wire its driver.
    pub fn finish(&mut self) {
        self.settle_variables();
        self.settle_nets();
        self.settle_histories();
        self.refuse_clocks_from_memories();
    }
}
