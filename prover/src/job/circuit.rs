//! A task's design, whichever front end has read it.

use crr_formats::aiger::{Aig, AigerLit};

use crate::{Model, vacuity::Trigger};

pub struct Circuit {
    pub top: String,
    /// Its constraints are the assumptions, and its outputs the wires of a waveform.
    pub aig: Aig,
    pub assertions: Vec<Statement>,
    pub covers: Vec<Statement>,
    pub triggers: Vec<Trigger>,
    /// The circuit in which the triggers lie, if it is another.
    pub probes: Option<Model>,
    /// How many of the circuit's cycles one of SymbiYosys's steps may take.
    pub frames_per_step: u32,
    pub warnings: Vec<String>,
}

/// An assertion or a cover, in one instance.
#[derive(Clone)]
pub struct Statement {
    /// The instance's path below the top module.
    pub scope: String,
    pub label: Option<String>,
    /// As in `fifo.sv:12.5-12.30`. It may be empty.
    pub location: String,
    /// True where the assertion fails, or the cover is reached.
    pub lit: AigerLit,
}

impl Statement {
    /// As in `dut.no_overflow at fifo.sv:12.5-12.30`.
    pub fn name(&self) -> String {
        let parts = [&*self.scope, self.label.as_deref().unwrap_or_default()];
        let path = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(".");
        match (&*path, &*self.location) {
            ("", "") => "(unnamed)".into(),
            (only, "") | ("", only) => only.into(),
            (path, location) => format!("{path} at {location}"),
        }
    }
}
