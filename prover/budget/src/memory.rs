//! Keeps a run within its memory, by stopping the hungriest search in time.
//!
//! Solvers in C++ allocate where Rust cannot count, so the system is asked instead. A search is
//! charged with the growth of the process in proportion to its thread's page faults.

use std::{
    fmt,
    str::FromStr,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError, Weak,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::Instant,
};

use crr_tunables::budget_memory::*;

use super::system::{self, Limits, PageFaults};

/// An amount of memory, written as in `512M` or `4GiB`. The units are powers of 1024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bytes(pub u64);

impl FromStr for Bytes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = text.trim_end_matches(char::is_alphabetic);
        let unit = text[number.len()..].to_ascii_lowercase();
        let prefix = unit.strip_suffix("ib").or(unit.strip_suffix('b')).unwrap_or(&unit);
        let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix);
        let size = power.zip(number.trim().parse::<f64>().ok());
        let size = size.map(|(power, number)| number * 1024_f64.powi(power as i32));
        // Less is a unit that was forgotten.
        let size = size.filter(|&size| size.is_finite() && size >= f64::from(1 << 20));
        size.map(|size| Self(size as u64))
            .ok_or("expected a size of 1M or more, such as 512M or 4G")
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}M", self.0 >> 20)
    }
}

pub struct Memory {
    limits: Limits,
    clock: Clock,
    /// The bits of the share of the limit that was in use at the last look.
    pressure: AtomicU64,
    accounts: Mutex<Vec<Weak<Account>>>,
}

/// What one search holds. It is closed by dropping it.
pub struct Account {
    clock: Clock,
    is_evicted: AtomicBool,
    books: Mutex<Books>,
}

#[derive(Default)]
struct Books {
    /// As a share of the limit.
    held: f64,
    last_look: Option<(f64, PageFaults)>,
}

struct Clock {
    started: Instant,
    next_micros: AtomicU64,
}

impl Clock {
    fn new() -> Self {
        Self { started: Instant::now(), next_micros: (BETWEEN_LOOKS.as_micros() as u64).into() }
    }

    fn is_due(&self, now: Instant) -> bool {
        let micros = now.saturating_duration_since(self.started).as_micros() as u64;
        let is_due = micros >= self.next_micros.load(Relaxed);
        if is_due {
            self.next_micros.store(micros + BETWEEN_LOOKS.as_micros() as u64, Relaxed);
        }
        is_due
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Memory {
    pub fn new(asked: Option<Bytes>) -> Self {
        let limits = system::limits().with_resident(asked);
        Self { limits, clock: Clock::new(), pressure: 0.into(), accounts: Mutex::default() }
    }

    pub fn open_account(&self) -> Arc<Account> {
        let (is_evicted, books) = Default::default();
        let account = Arc::new(Account { clock: Clock::new(), is_evicted, books });
        let mut accounts = lock(&self.accounts);
        accounts.retain(|account| account.strong_count() > 0);
        accounts.push(Arc::downgrade(&account));
        account
    }

    fn pressure(&self) -> f64 {
        f64::from_bits(self.pressure.load(Relaxed))
    }

    fn look(&self) -> f64 {
        let mut pressure = self.limits.share_in_use();
        if pressure > EVICTING {
            pressure = self.limits.share_in_use_after_tidying();
        }
        self.pressure.store(pressure.to_bits(), Relaxed);
        pressure
    }

    pub fn is_scarce(&self) -> bool {
        self.pressure() > SCARCE
    }

    /// If so, even certification must stop.
    pub fn is_critical(&self, now: Instant) -> bool {
        (if self.clock.is_due(now) { self.look() } else { self.pressure() }) > CRITICAL
    }

    /// Whether this search must stop. Its own thread must ask.
    pub fn evicts(&self, account: &Account, now: Instant) -> bool {
        if !account.is_evicted.load(Relaxed) && account.clock.is_due(now) {
            let pressure = self.look();
            if pressure > WORTH_ATTRIBUTING {
                lock(&account.books).update(pressure, PageFaults::now());
            }
            if pressure > EVICTING {
                self.evict_hungriest(pressure);
            }
        }
        account.is_evicted.load(Relaxed)
    }

    fn evict_hungriest(&self, pressure: f64) {
        let open: Vec<_> = lock(&self.accounts).iter().filter_map(Weak::upgrade).collect();
        let (leaving, staying): (Vec<_>, Vec<_>) =
            open.into_iter().partition(|account| account.is_evicted.load(Relaxed));
        // One that is leaving will free what it holds.
        if leaving.is_empty() || pressure > CRITICAL {
            let held = |account: &Arc<Account>| Some(&*lock(&account.books)).and_then(Books::held);
            let searching = staying.iter().filter_map(|account| Some((held(account)?, account)));
            if let Some((_, hungriest)) = searching.max_by(|one, other| one.0.total_cmp(&other.0)) {
                hungriest.is_evicted.store(true, Relaxed);
            }
        }
    }
}

impl Books {
    /// Nothing, for a task that only hands its work to branches.
    fn held(&self) -> Option<f64> {
        self.last_look.map(|_| self.held)
    }

    fn update(&mut self, pressure: f64, faults: PageFaults) {
        if let Some((earlier, earlier_faults)) = self.last_look.replace((pressure, faults)) {
            self.held += (pressure - earlier) * faults.share_of_this_thread_since(earlier_faults);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        for (text, megabytes) in [("512M", 512), ("1g", 1024), ("1.5GiB", 1536), ("64 MB", 64)] {
            assert_eq!(text.parse(), Ok(Bytes(megabytes << 20)), "{text}");
        }
        assert_eq!("1048576".parse(), Ok(Bytes(1 << 20)));
        for text in ["", "G", "512", "-1G", "1X", "inf", "NaN G", "4ü"] {
            assert!(text.parse::<Bytes>().is_err_and(|cause| cause.contains("512M")), "{text}");
        }
    }

    #[test]
    fn only_the_hungriest_is_evicted_until_it_has_left() {
        let memory = Memory::new(None);
        let mut accounts = Vec::from([0.1, 0.4, 0.2].map(|held| {
            let account = memory.open_account();
            *lock(&account.books) = Books { held, last_look: Some((0.0, PageFaults::now())) };
            account
        }));
        let evicted = |accounts: &[Arc<Account>]| {
            memory.evict_hungriest(0.7);
            Vec::from_iter(accounts.iter().map(|account| account.is_evicted.load(Relaxed)))
        };
        assert_eq!(evicted(&accounts), [false, true, false]);
        assert_eq!(evicted(&accounts), [false, true, false]);
        accounts.remove(1);
        assert_eq!(evicted(&accounts), [false, true]);
    }
}
