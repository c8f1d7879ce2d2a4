//! How hard one pass over the successors of D looks for witnesses.

pub use crr_tunables::mc_crr_pass::LONGEST_WINDOW;
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Public {
    Never,
    /// Only from as far back as the latest one started.
    AsLately,
    Any,
}

#[derive(Clone, Copy)]
pub struct Pass {
    /// Of its window.
    pub transitions: usize,
    /// Early witnesses are sought from window states further back than this, if at all.
    pub early_beyond: Option<usize>,
    pub public: Public,
    /// No longer window will follow.
    pub is_last: bool,
}

impl Pass {
    pub fn quick(transitions: usize) -> Self {
        Self { transitions, early_beyond: None, public: Public::AsLately, is_last: false }
    }

    /// The same window, with no more search.
    pub fn listing(self) -> Self {
        Self { public: Public::Never, ..Self::quick(self.transitions) }
    }

    pub fn is_thorough(self) -> bool {
        self.early_beyond.is_some()
    }

    /// Thorough passes on windows that double. None repeats the searches of the one before.
    pub fn ladder(shortest: usize, available: usize, public: bool) -> impl Iterator<Item = Self> {
        let longest = available.min(LONGEST_WINDOW);
        let rung = move |transitions, beyond, kind| Self {
            transitions,
            early_beyond: Some(beyond),
            public: if public { kind } else { Public::Never },
            is_last: transitions >= longest,
        };
        std::iter::successors(Some(rung(shortest, 0, Public::Any)), move |pass| {
            let longer = (2 * pass.transitions).min(longest);
            (!pass.is_last).then(|| rung(longer, pass.transitions, Public::AsLately))
        })
    }
}
