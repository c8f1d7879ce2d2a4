//! Ctrl-C, and the signals with which CI, clusters and closed terminals end a job.

use std::{io, process, time::Instant};

use crr_tunables::budget_signals::*;

use super::Monitor;

/// As shells report a program that Ctrl-C has killed.
const ABANDONED: i32 = 130;

/// The first SIGINT, SIGTERM or SIGHUP interrupts the run, and a later one ends the program.
/// Under `nohup`, SIGHUP stays ignored. Call this once.
pub fn listen_for_signals(monitor: &Monitor) -> io::Result<()> {
    let monitor = monitor.clone();
    let on_signal = move || match monitor.interrupted_at() {
        Some(first) if Instant::now() > first + SAME_REQUEST => process::exit(ABANDONED),
        _ => monitor.interrupt(),
    };
    super::system::keeping_nohup(|| ctrlc::set_handler(on_signal).map_err(io::Error::other))
}
