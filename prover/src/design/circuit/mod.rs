//! A design as its readers find it: signals, what drives them, and what is said of them.

mod lags;
mod names;
mod process;
mod races;
mod reset;
mod signals;
mod variables;

use foldhash::HashMap;

use super::{
    logic::{Bit, Logic, Node, Start},
    text::{Files, outline::CheckKind, token::Place},
};
pub use names::{Title, named, property_matches};
pub use process::{Process, Timing, Write};
pub use signals::{Kind, Range, Signal};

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
}

pub struct Circuit<'a> {
    pub logic: Logic,
    pub files: &'a Files,
    /// In the order of their wires.
    pub signals: Vec<Signal>,
    pub checks: Vec<Check>,
    /// Each with the reason.
    pub unchecked: Vec<(Title, String)>,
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
    /// Each wire that has several drivers, with them.
    pub contests: Vec<(Bit, Vec<Bit>)>,
    /// The nets that only their use declares.
    pub undeclared: Vec<Bit>,
    /// The clocks of the checks.
    pub checked_ticks: Vec<(Bit, Place)>,
    drivers: HashMap<Bit, Vec<Bit>>,
    /// Leads from a wire to another of the same net.
    joined: HashMap<Bit, Bit>,
    /// What declarations give their variables.
    declared_values: HashMap<Bit, Bit>,
    /// The registers of `$past`, each with what it samples.
    histories: Vec<(Bit, Bit)>,
    processes: Vec<Process>,
}

impl<'a> Circuit<'a> {
    pub fn new(files: &'a Files) -> Self {
        Self {
            logic: Logic::default(),
            files,
            signals: Vec::new(),
            checks: Vec::new(),
            unchecked: Vec::new(),
            warnings: Vec::new(),
            edges: Vec::new(),
            has_global_clock: false,
            needs_one_clock: None,
            in_reset: Bit::FALSE,
            reset_condition: None,
            contests: Vec::new(),
            undeclared: Vec::new(),
            checked_ticks: Vec::new(),
            drivers: HashMap::default(),
            joined: HashMap::default(),
            declared_values: HashMap::default(),
            histories: Vec::new(),
            processes: Vec::new(),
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

    /// Refuses to grow by so many nodes, if that is too many.
    pub fn make_room(&self, nodes: usize) -> anyhow::Result<()> {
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

    /// The value so many ticks ago, which starts as IEEE 1800 starts `$past`.
    pub fn history(&mut self, tick: Bit, sampled: Bit, distance: usize) -> Bit {
        (0..distance).fold(sampled, |value, _| {
            let register = self.logic.new_register(Start::Uninitialised);
            self.logic.clock(register, tick, value);
            self.histories.push((register, sampled));
            register
        })
    }

    pub fn add_process(&mut self, process: Process) {
        self.processes.push(process);
    }

    /// Gives each wire its driver.
    pub fn finish(&mut self) -> anyhow::Result<()> {
        self.settle_variables()?;
        self.settle_nets();
        self.start_histories();
        self.refuse_misspelt_names()
    }
}
