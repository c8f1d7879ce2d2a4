//! The outside's view of a run.

use std::{
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    time::Instant,
};

use crr_formats::time::Time;

/// Watches and interrupts a run from another thread. Clones share their state.
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<Watched>);

#[derive(Debug, Default)]
struct Watched {
    interrupted: OnceLock<Instant>,
    depth: AtomicUsize,
    justifying: AtomicBool,
    short_of_memory: AtomicBool,
    searched: AtomicBool,
    refused_hint: AtomicBool,
}

impl Monitor {
    /// Ends the search. The run then certifies the best bound that it has reached, if any.
    pub fn interrupt(&self) {
        self.0.interrupted.get_or_init(Instant::now);
    }

    /// The greatest depth that any engine has reached.
    pub fn depth(&self) -> usize {
        self.0.depth.load(Relaxed)
    }

    /// Whether the search is over and its steps are being justified.
    pub fn is_justifying(&self) -> bool {
        self.0.justifying.load(Relaxed)
    }

    #[doc(hidden)]
    pub fn is_interrupted(&self) -> bool {
        self.interrupted_at().is_some()
    }

    /// Whether some work has been stopped for lack of memory.
    #[doc(hidden)]
    pub fn was_short_of_memory(&self) -> bool {
        self.0.short_of_memory.load(Relaxed)
    }

    /// Whether any engine has been started.
    #[doc(hidden)]
    pub fn has_searched(&self) -> bool {
        self.0.searched.load(Relaxed)
    }

    /// Whether the checker has refused an earlier proof about the very same circuit.
    #[doc(hidden)]
    pub fn has_refused_a_hint(&self) -> bool {
        self.0.refused_hint.load(Relaxed)
    }

    #[doc(hidden)]
    pub fn note_search(&self) {
        self.0.searched.store(true, Relaxed);
    }

    #[doc(hidden)]
    pub fn note_refused_hint(&self) {
        self.0.refused_hint.store(true, Relaxed);
    }

    #[doc(hidden)]
    pub fn interrupted_at(&self) -> Option<Instant> {
        self.0.interrupted.get().copied()
    }

    pub(super) fn note_shortage(&self) {
        self.0.short_of_memory.store(true, Relaxed);
    }

    #[doc(hidden)]
    pub fn reached(&self, time: Time) {
        self.0.depth.fetch_max(time.index(), Relaxed);
    }

    #[doc(hidden)]
    pub fn set_justifying(&self, justifying: bool) {
        self.0.justifying.store(justifying, Relaxed);
    }
}
