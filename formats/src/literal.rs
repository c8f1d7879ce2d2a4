//! Literals in AIGER's encoding: twice the variable, plus one if negated. Variable 0 is false.

use std::{fmt, marker::PhantomData, ops};

use serde::{Deserialize, Serialize};

/// A literal whose variable is numbered in `Space`, so that two numberings cannot be mixed up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Literal<Space> {
    code: u32,
    #[serde(skip)]
    space: PhantomData<Space>,
}

impl<Space: Copy> Literal<Space> {
    pub const FALSE: Self = Self::from_code(0);
    pub const TRUE: Self = Self::from_code(1);

    pub const fn from_code(code: u32) -> Self {
        Self { code, space: PhantomData }
    }

    /// The plain literal of a variable. The stated limits keep variables far below 2^31.
    pub const fn of_var(var: usize) -> Self {
        Self::from_code(2 * var as u32)
    }

    pub const fn constant(value: bool) -> Self {
        Self::from_code(value as u32)
    }

    pub const fn code(self) -> usize {
        self.code as usize
    }

    pub const fn var(self) -> usize {
        self.code() / 2
    }

    pub const fn is_negated(self) -> bool {
        self.code % 2 == 1
    }

    pub const fn is_constant(self) -> bool {
        self.code < 2
    }

    pub const fn plain(self) -> Self {
        Self::from_code(self.code & !1)
    }

    pub const fn negated_if(self, negate: bool) -> Self {
        Self::from_code(self.code ^ negate as u32)
    }

    /// The literal that is true when this one has the given value.
    pub const fn having(self, value: bool) -> Self {
        self.negated_if(!value)
    }
}

impl<Space: Copy> ops::Not for Literal<Space> {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

impl<Space> fmt::Display for Literal<Space> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.code.fmt(f)
    }
}

impl<Space> fmt::Debug for Literal<Space> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
