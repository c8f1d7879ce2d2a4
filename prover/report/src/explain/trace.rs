//! A stretch of the counterexample as a table, with the signals that matter most first.

use std::{collections::BTreeSet, ops::Range};

use crr_checker::kernel::circuit_of;
use crr_formats::waveform::number;
use crr_formats::{
    aiger::Section,
    bits::Run,
    waveform::{Replay, Signal},
};

use super::Explanation;
use crate::names::label;

pub struct Table {
    pub frames: Range<usize>,
    pub rows: Vec<Row>,
    pub omitted_rows: usize,
}

pub struct Row {
    pub label: String,
    pub is_bus: bool,
    pub is_property: bool,
    /// One for each frame.
    pub values: Vec<String>,
}

impl Explanation {
    pub(super) fn table(&self, run: &Run, frames: Range<usize>, most_rows: usize) -> Table {
        let signals = self.ranked_signals(false);
        let shown = &signals[..signals.len().min(most_rows)];
        let row = |signal: &&Signal| Row {
            label: label(signal),
            is_bus: signal.bits.len() > 1,
            is_property: matches!(signal.section, Section::Bad | Section::Justice),
            values: Vec::new(),
        };
        let mut rows: Vec<Row> = shown.iter().map(row).collect();
        let mut replay = Replay::new(self.header.model.aig(), run);
        for frame in 0..frames.end {
            if replay.advance() && frames.contains(&frame) {
                for (row, signal) in rows.iter_mut().zip(shown) {
                    let bits: Vec<bool> =
                        signal.bits.iter().map(|&lit| replay.value(lit)).collect();
                    row.values.push(number(&bits));
                }
            }
        }
        let omitted_rows = signals.len() - rows.len();
        if let Some(start) = self.header.claim.loop_start() {
            let values = frames.clone().map(|frame| number(&[frame >= start.index()])).collect();
            rows.insert(0, Row { label: "loop".into(), is_bus: false, is_property: false, values });
        }
        Table { frames, omitted_rows, rows }
    }

    /// The failing property, then its cone of influence, then the rest of the design if wanted.
    pub(super) fn ranked_signals(&self, only_relevant: bool) -> Vec<&Signal> {
        let cone = circuit_of(self.header.model.aig(), &self.header.claim).ok();
        let in_cone = |signal: &Signal| {
            let mut varying = signal.bits.iter().filter(|lit| !lit.is_constant());
            cone.as_ref().is_none_or(|cone| varying.any(|&lit| cone.node(lit).is_some()))
        };
        // The properties lead the list of signals, in their own order.
        let failing: BTreeSet<_> =
            self.header.claim.failures().iter().map(|one| one.property).collect();
        let fails = |index| failing.contains(&index);
        let mut ranked: Vec<_> = self.names.signals.iter().enumerate().collect();
        let rank = |&(index, signal): &(usize, &Signal)| {
            let is_aside = signal.section >= Section::Bad || signal.name.starts_with('$');
            (!fails(index), is_aside, !in_cone(signal))
        };
        ranked.sort_by_cached_key(rank);
        ranked.retain(|one| !only_relevant || matches!(rank(one), (false, ..) | (_, false, false)));
        ranked.into_iter().map(|(_, signal)| signal).collect()
    }
}
