//! What a `define` step may add to the model. Each run of the model extends to one of the result.

use serde::{Deserialize, Serialize};

use crate::aiger::AigerLit;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Definition {
    /// Latches, each as its next state and its reset, and then gates, each as its fan-ins.
    Nodes { latches: Vec<[AigerLit; 2]>, gates: Vec<[AigerLit; 2]> },
    /// These gates and latches become inputs.
    Cut(Vec<AigerLit>),
    /// Inputs that have the signals' values of the next frame, and latches that have the present ones.
    Lookahead(Vec<AigerLit>),
    /// Latches that have, all along, the values of the signals in the first frame in which `when` holds.
    Prophecy { signals: Vec<AigerLit>, when: AigerLit },
    /// Latches that have, all along, values to which the signals return for ever.
    Recurrence(Vec<AigerLit>),
    /// Latches that hold a memory's word at an address that is made of latches.
    Watch { memory: usize, address: Vec<AigerLit> },
    /// The constraint that two read ports have equal data where they have equal addresses.
    Agree { memory: usize, reads: [usize; 2] },
}
