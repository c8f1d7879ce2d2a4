//! A long counterexample as its few events. A signal that changes all the time, such as the counter
//! of a wait, is left out, and so are the frames in which nothing else changes.

use std::collections::{BTreeMap, BTreeSet};

use crr_formats::{
    aiger::Section,
    bits::Run,
    waveform::{Replay, number},
};

use super::Explanation;
use crate::names::{counted, label};

/// Of the signals that matter most, so many are followed.
const MOST_SIGNALS: usize = 200;
/// So many of those that are left out are named.
const MOST_NAMED: usize = 8;

pub struct Event {
    pub frame: usize,
    /// The frames since the event before.
    pub wait: usize,
    /// As in `rx=1, count=3`.
    pub changes: String,
}

pub struct Events {
    pub listed: Vec<Event>,
    /// A sentence on the signals that are left out, if any are.
    pub left_out: Option<String>,
}

impl Explanation {
    /// At most so many, which show every change of the signals that they name.
    pub(super) fn events(&self, run: &Run, most: usize) -> Events {
        let mut signals = self.ranked_signals(true);
        signals.truncate(MOST_SIGNALS);
        // By signal, until it has too many: its first value, and each later one.
        let mut histories: Vec<Vec<(usize, String)>> = vec![Vec::new(); signals.len()];
        let (mut shown, mut frame) = (vec![Vec::new(); signals.len()], 0);
        let mut replay = Replay::new(self.header.model.aig(), run);
        while replay.advance() {
            for ((signal, history), shown) in signals.iter().zip(&mut histories).zip(&mut shown) {
                if history.len() <= most && replay.update(signal, shown) {
                    history.push((frame, number(shown)));
                }
            }
            frame += 1;
        }
        // What the user would have to do comes before what the design does.
        let mut changing: Vec<_> =
            (0..signals.len()).filter(|&at| histories[at].len() > 1).collect();
        let is_inner = |at: usize| !matches!(signals[at].section, Section::Bad | Section::Input);
        changing.sort_by_key(|&at| (histories[at].len() > 2 && is_inner(at), histories[at].len()));
        let (mut frames, mut chosen, mut busy) = (BTreeSet::new(), BTreeSet::new(), Vec::new());
        for at in changing {
            let own = histories[at].iter().map(|&(frame, _)| frame);
            if frames.len() + own.clone().filter(|frame| !frames.contains(frame)).count() <= most {
                frames.extend(own);
                chosen.insert(at);
            } else {
                busy.push(label(signals[at]));
            }
        }
        let mut by_frame: BTreeMap<usize, Vec<String>> = BTreeMap::new();
        for at in chosen {
            for (frame, value) in &histories[at] {
                by_frame.entry(*frame).or_default().push(format!("{}={value}", label(signals[at])));
            }
        }
        let mut before = 0;
        let event = |(frame, changes): (usize, Vec<String>)| {
            let wait = frame - std::mem::replace(&mut before, frame);
            Event { frame, wait, changes: changes.join(", ") }
        };
        Events { listed: by_frame.into_iter().map(event).collect(), left_out: left_out(busy) }
    }
}

fn left_out(mut busy: Vec<String>) -> Option<String> {
    if busy.len() > MOST_NAMED {
        let others = busy.drain(MOST_NAMED..).count();
        busy.push(format!("and {}", counted(others, "more signal")));
    }
    (!busy.is_empty()).then(|| format!("Too busy to list: {}.", busy.join(", ")))
}
