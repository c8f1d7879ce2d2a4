//! Times, which count transitions from the reset, and the levels of induction.

use std::{fmt, ops};

use serde::{Deserialize, Serialize};

/// A file can name times up to `u32::MAX` only, so adding a count of frames cannot overflow.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(from = "u32")]
pub struct Time(u64);

impl Time {
    pub const ZERO: Self = Self(0);

    pub const fn at(index: usize) -> Self {
        Self(index as u64)
    }

    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The transitions from `earlier` to this time; none if it is not earlier.
    pub const fn since(self, earlier: Self) -> usize {
        self.0.saturating_sub(earlier.0) as usize
    }

    /// The time so many frames before this one, or zero.
    pub const fn back(self, frames: usize) -> Self {
        Self(self.0.saturating_sub(frames as u64))
    }
}

impl From<u32> for Time {
    fn from(time: u32) -> Self {
        Self(time.into())
    }
}

impl ops::Add<usize> for Time {
    type Output = Self;

    fn add(self, frames: usize) -> Self {
        Self(self.0 + frames as u64)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The last time at which something holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Level {
    Until(Time),
    Forever,
}

impl Level {
    /// The level so many frames lower.
    pub const fn back(self, frames: usize) -> Self {
        match self {
            Self::Until(time) => Self::Until(time.back(frames)),
            Self::Forever => Self::Forever,
        }
    }

    pub fn covers(self, time: Time) -> bool {
        self >= Self::Until(time)
    }
}
