//! Lets more engines than cores take turns, each in proportion to its weight.
//!
//! An engine's clock runs while it holds a core, the slower the greater its weight. A free core
//! goes to the waiting engine whose clock is furthest behind. The clock of an engine that is stuck
//! at a depth which another has cleared runs faster: there it can find no bug.

use std::{
    sync::{
        Arc, Condvar, Mutex, MutexGuard, OnceLock,
        atomic::{AtomicU32, AtomicU64, Ordering::Relaxed},
    },
    thread::{self, ThreadId},
    time::{Duration, Instant},
};

use crr_formats::time::Time;

/// Turns start short, so that an easy model meets the right engine at once. They grow with the
/// run, since each change of turn costs the caches.
const SHORTEST_TURN: Duration = Duration::from_millis(2);
const LONGEST_TURN: Duration = Duration::from_millis(50);

/// What a result earns, the most that can be saved up, and how much slower it makes the clock run.
const REWARD_MICROS: u64 = 50_000;
const MOST_CREDIT_MICROS: u64 = 500_000;
const DISCOUNT: u32 = 8;

/// An engine is stuck once a depth has taken this long, and longer than all before it together.
const STUCK_AFTER: Duration = Duration::from_millis(300);
const STUCK_SURCHARGE: u32 = 3;

/// A share of the cores, relative to the others.
#[derive(Clone, Copy)]
pub struct Weight(pub u32);

pub struct Turns {
    started: Instant,
    table: Mutex<Table>,
    changed: Condvar,
}

struct Table {
    free_cores: usize,
    clocks: Vec<Duration>,
    waiting: Vec<usize>,
    /// By seat, for those that tell.
    progress: Vec<Option<Progress>>,
}

#[derive(Clone, Copy)]
struct Progress {
    cleared: Time,
    /// How long the seat had held a core by then.
    busy: Duration,
}

impl Table {
    fn is_stuck_behind(&self, index: usize, busy: Duration) -> bool {
        self.progress[index].is_some_and(|own| {
            busy.saturating_sub(own.busy) > own.busy.max(STUCK_AFTER)
                && self.progress.iter().flatten().any(|other| other.cleared > own.cleared)
        })
    }
}

pub struct Seat {
    turns: Arc<Turns>,
    index: usize,
    player: OnceLock<ThreadId>,
    weight: AtomicU32,
    /// In microseconds since the start.
    turn_began: AtomicU64,
    /// The microseconds of its finished turns.
    earlier_turns: AtomicU64,
    credit_micros: AtomicU64,
}

impl Turns {
    /// A seat for each weight. The first ones get the first turns.
    pub fn seats(cores: usize, weights: impl IntoIterator<Item = Weight>) -> Vec<Arc<Seat>> {
        let weights: Vec<u32> = weights.into_iter().map(|Weight(weight)| weight).collect();
        let (clocks, waiting) = (vec![Duration::ZERO; weights.len()], (0..weights.len()).collect());
        let progress = vec![None; weights.len()];
        let table = Mutex::new(Table { free_cores: cores, clocks, waiting, progress });
        let turns = Arc::new(Self { started: Instant::now(), table, changed: Condvar::new() });
        let seat = |(index, &weight): (usize, &u32)| Seat {
            turns: turns.clone(),
            index,
            player: OnceLock::new(),
            weight: weight.into(),
            turn_began: 0.into(),
            earlier_turns: 0.into(),
            credit_micros: 0.into(),
        };
        weights.iter().enumerate().map(seat).map(Arc::new).collect()
    }

    fn lock(&self) -> MutexGuard<'_, Table> {
        self.table.lock().expect("nothing panics while it holds the table")
    }
}

/// A seat's hold on a core. Dropping it frees the core, even in a panic.
pub struct Playing<'a>(&'a Seat);

impl Drop for Playing<'_> {
    fn drop(&mut self) {
        self.0.turns.lock().free_cores += 1;
        self.0.turns.changed.notify_all();
    }
}

impl Seat {
    /// Waits for the first turn.
    pub fn play(&self) -> Playing<'_> {
        self.player.get_or_init(|| thread::current().id());
        self.wait(self.turns.lock());
        Playing(self)
    }

    pub fn set_weight(&self, Weight(weight): Weight) {
        self.weight.store(weight, Relaxed);
    }

    pub fn reward(&self, results: usize) {
        let credit = self.credit_micros.load(Relaxed) + REWARD_MICROS * results as u64;
        self.credit_micros.store(credit.min(MOST_CREDIT_MICROS), Relaxed);
    }

    /// Before it plays: so much of its time comes at the discount.
    pub fn endow(&self, credit: Duration) {
        self.credit_micros.store(credit.as_micros() as u64, Relaxed);
    }

    /// Before any seat plays: it starts as if it had held a core so long already.
    pub fn hold_back(&self, handicap: Duration) {
        self.turns.lock().clocks[self.index] += handicap / self.weight.load(Relaxed);
    }

    pub fn note_depth(&self, cleared: Time) {
        let (busy, progress) = (self.busy(), &mut self.turns.lock().progress[self.index]);
        if progress.is_none_or(|known| known.cleared != cleared) {
            *progress = Some(Progress { cleared, busy });
        }
    }

    /// How long it has held a core. It must hold one now.
    pub fn busy(&self) -> Duration {
        let began = Duration::from_micros(self.turn_began.load(Relaxed));
        let held = self.turns.started.elapsed().saturating_sub(began);
        held + Duration::from_micros(self.earlier_turns.load(Relaxed))
    }

    /// Threads that help the player go on meanwhile.
    pub fn yield_if_due(&self, now: Instant) {
        let elapsed = now - self.turns.started;
        let held = elapsed.saturating_sub(Duration::from_micros(self.turn_began.load(Relaxed)));
        if held >= (elapsed / 32).clamp(SHORTEST_TURN, LONGEST_TURN)
            && self.player.get() == Some(&thread::current().id())
        {
            let mut table = self.end_turn(held);
            table.waiting.push(self.index);
            self.wait(table);
        }
    }

    /// Only the player may call this.
    pub fn step_aside(&self, meanwhile: impl FnOnce()) {
        let held = self.busy() - Duration::from_micros(self.earlier_turns.load(Relaxed));
        drop(self.end_turn(held));
        self.turns.changed.notify_all();
        meanwhile();
        let mut table = self.turns.lock();
        table.waiting.push(self.index);
        self.wait(table);
    }

    fn end_turn(&self, held: Duration) -> MutexGuard<'_, Table> {
        let earlier = self.earlier_turns.fetch_add(held.as_micros() as u64, Relaxed);
        let covered = held.min(Duration::from_micros(self.credit_micros.load(Relaxed)));
        self.credit_micros.fetch_sub(covered.as_micros() as u64, Relaxed);
        let mut table = self.turns.lock();
        let is_stuck = table.is_stuck_behind(self.index, Duration::from_micros(earlier) + held);
        let charged = (held - covered) * if is_stuck { STUCK_SURCHARGE } else { 1 };
        table.clocks[self.index] += (charged + covered / DISCOUNT) / self.weight.load(Relaxed);
        table.free_cores += 1;
        table
    }

    fn wait(&self, mut table: MutexGuard<Table>) {
        let is_next = |table: &Table| {
            let next = table.waiting.iter().min_by_key(|&&index| (table.clocks[index], index));
            table.free_cores > 0 && next == Some(&self.index)
        };
        if !is_next(&table) {
            self.turns.changed.notify_all();
            let waited = self.turns.changed.wait_while(table, |table| !is_next(table));
            table = waited.expect("nothing panics while it holds the table");
        }
        table.free_cores -= 1;
        table.waiting.retain(|&index| index != self.index);
        if table.free_cores > 0 {
            self.turns.changed.notify_all();
        }
        self.turn_began.store(self.turns.started.elapsed().as_micros() as u64, Relaxed);
    }
}
