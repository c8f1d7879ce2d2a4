//! The files that stand behind a result, and what becomes of an earlier run's.

pub mod certifaiger;
mod draft;
pub mod earlier;
pub mod files;
pub mod folder;
mod signal_list;

use std::path::{Path, PathBuf};

pub use self::draft::{Draft, write_whole};

/// Where a proof has been written.
#[derive(Clone, Default)]
pub struct Evidence {
    pub certificate: Option<PathBuf>,
    /// Each kind of file that was asked for, with its path if this verdict has one.
    pub exports: Vec<(Export, Option<PathBuf>)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Export {
    Witness,
    Waveform,
    WitnessCircuit,
    SignalList,
    TestBench,
}

impl Evidence {
    pub fn waveform(&self) -> Option<&Path> {
        self.exports.iter().find(|(kind, _)| *kind == Export::Waveform)?.1.as_deref()
    }
}
