//! Liveness and memories.

/// Whoever calls `crr_aig::closed_loop`
pub mod lassos {
    /// The most nodes to simulate while a loop is repeated until it closes.
    pub const LOOP_NODES: usize = 1 << 27;
}
