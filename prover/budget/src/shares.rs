//! Who gets a core next: stride scheduling, with discounts for results and a surcharge for stalling.
//!
//! Each worker has a virtual clock, which runs while it holds a core, the slower the greater its
//! weight. A free core goes to the waiting worker whose clock is furthest behind. Nothing here reads
//! the time: the caller says how long each turn took.

use std::time::Duration;

use crr_formats::time::Time;
use crr_tunables::{Weight, budget_shares::*};

/// What a worker starts with.
#[derive(Clone, Copy)]
pub struct Share {
    pub weight: Weight,
    /// Initial CPU time that is charged at the discount.
    pub credit: Duration,
    /// CPU time that it is charged before its first turn.
    pub handicap: Duration,
}

impl Share {
    pub const fn of(weight: u32) -> Self {
        Self { weight: Weight(weight), credit: Duration::ZERO, handicap: Duration::ZERO }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct WorkerId(usize);

#[derive(Clone, Copy, PartialEq)]
enum State {
    Waiting,
    Running,
    /// It wants no core for now, or has ended.
    Away,
}

struct Entry {
    state: State,
    is_hurried: bool,
    /// The first of those that joined with it, and so work on the same circuit.
    group: WorkerId,
    weight: Weight,
    clock: Duration,
    credit: Duration,
    /// The time of its finished turns.
    busy: Duration,
    /// The depth that it has cleared, and how long it had been busy by then.
    progress: Option<(Time, Duration)>,
}

pub struct Shares {
    free_cores: usize,
    entries: Vec<Entry>,
}

impl Shares {
    pub fn new(cores: usize) -> Self {
        Self { free_cores: cores, entries: Vec::new() }
    }

    /// They wait for their first turns in this order. Time before they came earns them nothing.
    pub fn join(&mut self, shares: impl IntoIterator<Item = Share>) -> Vec<WorkerId> {
        let present = self.entries.iter().filter(|entry| entry.state != State::Away);
        let now = present.map(|entry| entry.clock).min().unwrap_or_default();
        let group = WorkerId(self.entries.len());
        self.entries.extend(shares.into_iter().map(|Share { weight, credit, handicap }| Entry {
            state: State::Waiting,
            is_hurried: false,
            group,
            weight,
            clock: now + handicap / weight.0,
            credit,
            busy: Duration::ZERO,
            progress: None,
        }));
        (group.0..self.entries.len()).map(WorkerId).collect()
    }

    /// The worker that may take a core now.
    pub fn next(&self) -> Option<WorkerId> {
        let waiting = self.entries.iter().enumerate().filter(|(_, it)| it.state == State::Waiting);
        let first = waiting.min_by_key(|&(index, entry)| (!entry.is_hurried, entry.clock, index));
        first.filter(|_| self.free_cores > 0).map(|(index, _)| WorkerId(index))
    }

    pub fn begin_turn(&mut self, WorkerId(index): WorkerId) {
        self.free_cores -= 1;
        self.entries[index].state = State::Running;
        self.entries[index].is_hurried = false;
    }

    /// The weight counts `boost` times for this turn.
    pub fn end_turn(&mut self, worker: WorkerId, held: Duration, boost: u32) {
        self.entries[worker.0].busy += held;
        let surcharge = if self.has_stalled(worker) { STALLED_SURCHARGE } else { 1 };
        let entry = &mut self.entries[worker.0];
        let covered = held.min(entry.credit);
        entry.credit -= covered;
        entry.clock += ((held - covered) * surcharge + covered / DISCOUNT) / entry.weight.0 / boost;
        entry.state = State::Away;
        self.free_cores += 1;
    }

    pub fn ask_for_turn(&mut self, WorkerId(index): WorkerId) {
        self.entries[index].state = State::Waiting;
    }

    /// It has the next turn, whatever it has been charged.
    pub fn hurry(&mut self, WorkerId(index): WorkerId) {
        self.entries[index].is_hurried = true;
    }

    pub fn set_weight(&mut self, WorkerId(index): WorkerId, weight: Weight) {
        self.entries[index].weight = weight;
    }

    pub fn reward(&mut self, WorkerId(index): WorkerId, results: usize) {
        let credit = &mut self.entries[index].credit;
        *credit = MOST_CREDIT.min(*credit + REWARD * results as u32);
    }

    pub fn note_depth(&mut self, WorkerId(index): WorkerId, cleared: Time, busy: Duration) {
        let progress = &mut self.entries[index].progress;
        if progress.is_none_or(|(known, _)| known != cleared) {
            *progress = Some((cleared, busy));
        }
    }

    /// At a depth that another has cleared, it can find no bug.
    fn has_stalled(&self, WorkerId(index): WorkerId) -> bool {
        let own = &self.entries[index];
        own.progress.is_some_and(|(cleared, busy_then)| {
            let peers = self.entries.iter().filter(|other| other.group == own.group);
            own.busy.saturating_sub(busy_then) > busy_then.max(STALLED_AFTER)
                && peers.filter_map(|other| other.progress).any(|(depth, _)| depth > cleared)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TURN: Duration = Duration::from_millis(10);

    /// How many of so many turns on one core go to each worker.
    fn turns(shares: &mut Shares, count: usize, boosts: &[u32]) -> Vec<usize> {
        let mut taken = vec![0; shares.entries.len()];
        for _ in 0..count {
            let worker = shares.next().unwrap();
            shares.begin_turn(worker);
            assert_eq!(shares.next(), None, "the only core is taken");
            shares.end_turn(worker, TURN, boosts.get(worker.0).copied().unwrap_or(1));
            shares.ask_for_turn(worker);
            taken[worker.0] += 1;
        }
        taken
    }

    fn with(all: impl IntoIterator<Item = Share>) -> Shares {
        let mut shares = Shares::new(1);
        shares.join(all);
        shares
    }

    #[test]
    fn turns_go_by_weight_and_boost() {
        assert_eq!(turns(&mut with([1, 2, 5].map(Share::of)), 80, &[]), [10, 20, 50]);
        assert_eq!(turns(&mut with([1, 1].map(Share::of)), 50, &[4, 1]), [40, 10]);
    }

    #[test]
    fn credit_is_charged_at_an_eighth_and_a_handicap_in_full() {
        let credited = Share { credit: 8 * TURN, ..Share::of(1) };
        assert_eq!(turns(&mut with([Share::of(1), credited]), 9, &[]), [1, 8]);
        let handicapped = Share { handicap: 5 * TURN, ..Share::of(1) };
        assert_eq!(turns(&mut with([handicapped, Share::of(1)]), 7, &[]), [1, 6]);
    }

    #[test]
    fn results_earn_credit_up_to_a_limit() {
        let mut shares = with([1, 1].map(Share::of));
        shares.reward(WorkerId(1), 1000);
        assert_eq!(turns(&mut shares, 77, &[]), [17, 60]);
    }

    #[test]
    fn a_worker_that_stalls_behind_its_own_group_pays_threefold() {
        let mut shares = with([1, 1].map(Share::of));
        let stranger = shares.join([Share::of(1)])[0];
        for (worker, depth) in [(WorkerId(0), 3), (WorkerId(1), 9), (stranger, 1)] {
            shares.note_depth(worker, Time::at(depth), Duration::ZERO);
        }
        assert_eq!(turns(&mut shares, 90, &[]), [30, 30, 30]);
        assert_eq!(turns(&mut shares, 70, &[]), [10, 30, 30]);
    }

    #[test]
    fn a_late_worker_does_not_catch_up() {
        let mut shares = with([Share::of(1)]);
        turns(&mut shares, 100, &[]);
        shares.join([Share::of(1)]);
        assert_eq!(turns(&mut shares, 10, &[]), [5, 5]);
    }
}
