//! SymbiYosys's statuses and exit codes.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Pass,
    Fail,
    Unknown,
    Timeout,
    Error,
    Cancelled,
}

impl Status {
    pub const ALL: [Self; 6] =
        [Self::Pass, Self::Fail, Self::Unknown, Self::Timeout, Self::Error, Self::Cancelled];

    pub fn named(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|status| status.to_string().eq_ignore_ascii_case(word))
    }

    /// Each unexpected status has a bit of its own, so a job's code is the OR of its tasks'.
    pub fn exit_code(self, expected: &[Self]) -> u8 {
        if expected.contains(&self) { 0 } else { 1 << self as u8 }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_uppercase())
    }
}
