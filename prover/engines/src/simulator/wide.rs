//! One bit of 512 runs, and the choice of the instructions that work on it.

use std::{array, ops};

/// The 64-bit words of a [`Wide`].
pub const WORDS: usize = 8;
pub const LANES: usize = 64 * WORDS;

/// One of the runs that are simulated side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lane(pub usize);

impl Lane {
    pub fn in_word(word: usize, bit: usize) -> Self {
        Self(64 * word + bit)
    }

    pub fn word(self) -> usize {
        self.0 / 64
    }

    pub fn bit(self) -> usize {
        self.0 % 64
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(align(64))]
pub struct Wide(pub [u64; WORDS]);

impl Wide {
    pub const NONE: Self = Self([0; WORDS]);
    pub const ALL: Self = Self([u64::MAX; WORDS]);

    #[inline(always)]
    pub fn splat(bit: bool) -> Self {
        Self([u64::from(bit).wrapping_neg(); WORDS])
    }

    #[inline(always)]
    pub fn map(self, change: impl Fn(u64) -> u64) -> Self {
        Self(array::from_fn(|word| change(self.0[word])))
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) != 0
    }

    /// `one` in these lanes, and `zero` in the others.
    #[inline(always)]
    pub fn select(self, one: Self, zero: Self) -> Self {
        self & one | !self & zero
    }

    #[inline(always)]
    pub fn has(&self, lane: Lane) -> bool {
        self.0[lane.word()] >> lane.bit() & 1 == 1
    }

    pub fn set(&mut self, lane: Lane, bit: bool) {
        let word = &mut self.0[lane.word()];
        *word = *word & !(1 << lane.bit()) | u64::from(bit) << lane.bit();
    }

    pub fn lanes(self) -> impl Iterator<Item = Lane> {
        (0..WORDS).flat_map(move |word| ones(self.0[word]).map(move |bit| Lane::in_word(word, bit)))
    }
}

/// The positions of the bits that are set, lowest first.
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        lowest
    })
}

macro_rules! lane_by_lane {
    ($Operator:ident $method:ident $Assign:ident $assign:ident) => {
        impl ops::$Operator for Wide {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                ops::$Assign::$assign(&mut self, other);
                self
            }
        }

        impl ops::$Assign for Wide {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                for word in 0..WORDS {
                    self.0[word].$assign(other.0[word]);
                }
            }
        }
    };
}

lane_by_lane!(BitAnd bitand BitAndAssign bitand_assign);
lane_by_lane!(BitOr bitor BitOrAssign bitor_assign);
lane_by_lane!(BitXor bitxor BitXorAssign bitxor_assign);

impl ops::Not for Wide {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::ALL
    }
}

/// For the body of a loop over many [`Wide`]s. Without it the compiler may work on one word of each
/// of eight at a time, with gathers and scatters, which is ten times slower.
#[inline(always)]
pub fn one_at_a_time() {
    std::hint::black_box(());
}

/// Runs `work` with the widest vectors that this processor has. The result is the same with any.
/// Only what is inlined gets them, so `work` must be marked `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        // Older compilers have no AVX-512.
        #[rustversion::attr(since(1.89), target_feature(enable = "avx512f"))]
        #[rustversion::attr(before(1.89), target_feature(enable = "avx2"))]
        unsafe fn with_avx512<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        #[target_feature(enable = "avx2")]
        unsafe fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        if is_x86_feature_detected!("avx512f") {
            // SAFETY: the processor has these instructions, and AVX-512 includes AVX2.
            return unsafe { with_avx512(work) };
        } else if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has these instructions.
            return unsafe { with_avx2(work) };
        }
    }
    work()
}
