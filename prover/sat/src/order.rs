//! Which variable to decide next: the one that took part in a conflict most recently.
//!
//! The queue is a vector with the best variable last. A bumped variable is appended and leaves
//! the constant behind, so that nothing is searched or sifted.

use crr_checker::kernel::Lit;

use super::trail::{Trail, Value};

#[derive(Clone, Default)]
pub struct Order {
    queue: Vec<Lit>,
    /// By variable, its place in the queue, if it is there.
    places: Vec<u32>,
    /// Every variable from this place on is assigned.
    cursor: usize,
    gaps: usize,
    /// By variable, when it was last bumped. This outlives a change of domain.
    stamps: Vec<u32>,
    clock: u32,
    /// The queue is a new domain, not yet in order. Many queries need no decision.
    unsorted: bool,
    keys: Vec<u64>,
    /// Only what has been bumped is queued, and the rest is decided by ascending number.
    pub takes_oldest_first: bool,
    /// Every variable below this is assigned.
    oldest: usize,
}

const UNQUEUED: u32 = u32::MAX;

impl Order {
    pub fn clear(&mut self) {
        self.queue.clear();
        self.places.clear();
        self.stamps.clear();
        (self.cursor, self.gaps, self.unsorted, self.oldest) = (0, 0, false, 0);
    }

    pub fn grow(&mut self, variables: usize) {
        self.places.resize(variables, UNQUEUED);
        self.stamps.resize(variables, 0);
    }

    pub fn members(&self) -> &[Lit] {
        &self.queue
    }

    /// Queues only these variables. Of those never bumped, the last is decided first.
    pub fn restrict(&mut self, domain: impl Iterator<Item = Lit>) {
        self.queue.clear();
        self.queue.extend(domain.map(Lit::plain));
        self.unsorted = true;
    }

    fn sort(&mut self) {
        self.unsorted = false;
        self.keys.clear();
        self.queue.retain(|lit| {
            let stamp = u64::from(self.stamps[lit.var()]);
            if stamp != 0 {
                self.keys.push(stamp << 32 | lit.code() as u64);
            }
            stamp == 0
        });
        self.keys.sort_unstable();
        self.queue.extend(self.keys.iter().map(|&key| Lit::from_code(key as u32)));
        self.close_gaps();
    }

    pub fn push(&mut self, lit: Lit) {
        self.places[lit.var()] = self.queue.len() as u32;
        self.queue.push(lit.plain());
        self.cursor = self.queue.len();
    }

    /// Moves assigned variables to the front, keeping their order among themselves.
    pub fn bump(&mut self, literals: &mut [Lit]) {
        if self.unsorted {
            literals.sort_unstable_by_key(|lit| self.stamps[lit.var()]);
        } else {
            // Those that are not queued come first, the newest of them at the very back.
            let place = |lit: &Lit| u64::from(self.places[lit.var()].wrapping_add(1));
            literals.sort_unstable_by_key(|lit| place(lit) << 32 | u64::from(!(lit.var() as u32)));
        }
        for lit in literals.iter() {
            self.clock = self.clock.wrapping_add(1);
            self.stamps[lit.var()] = self.clock;
        }
        if self.unsorted {
            return;
        }
        for lit in literals.iter() {
            let place = std::mem::replace(&mut self.places[lit.var()], self.queue.len() as u32);
            self.queue.get_mut(place as usize).into_iter().for_each(|gap| *gap = Lit::FALSE);
            self.queue.push(lit.plain());
        }
        self.gaps += literals.len();
        if self.gaps > 64 + self.queue.len() / 2 {
            self.close_gaps();
        }
    }

    fn close_gaps(&mut self) {
        self.queue.retain(|&lit| lit != Lit::FALSE);
        for (place, lit) in self.queue.iter().enumerate() {
            self.places[lit.var()] = place as u32;
        }
        (self.cursor, self.gaps) = (self.queue.len(), 0);
    }

    pub fn unassigned(&mut self, lit: Lit) {
        self.cursor = self.cursor.max(self.places[lit.var()].wrapping_add(1) as usize);
        self.oldest = self.oldest.min(lit.var());
    }

    pub fn next(&mut self, trail: &Trail) -> Option<Lit> {
        if self.unsorted {
            self.sort();
        }
        let open = |&lit: &Lit| trail.value(lit) == Value::Open;
        let place = self.queue[..self.cursor].iter().rposition(open);
        self.cursor = place.unwrap_or(0);
        let lit = match place {
            Some(place) => self.queue[place],
            None if self.takes_oldest_first => {
                let lit = (self.oldest..self.places.len()).map(Lit::of_var).find(open)?;
                self.oldest = lit.var();
                lit
            }
            None => return None,
        };
        Some(lit.having(trail.phases[lit.var()]))
    }
}
