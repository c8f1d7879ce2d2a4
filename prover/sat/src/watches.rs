//! For each literal, the clauses to visit when it becomes false.
//!
//! A short clause is watched by all its literals, and a longer one by its first two.
//! All lists share one vector. A full list moves to the end with twice the room.

use crr_checker::kernel::Lit;

use super::clauses::ClauseId;

#[derive(Clone, Copy)]
pub struct Watch {
    /// Other literals of the clause, or false. A short clause is never read: this is all of it.
    pub others: [Lit; 2],
    pub clause: ClauseId,
}

#[derive(Clone, Copy, Default)]
pub struct List {
    pub start: u32,
    pub end: u32,
    limit: u32,
}

#[derive(Clone, Default)]
pub struct Watches {
    pub lists: Vec<List>,
    pub pool: Vec<Watch>,
}

impl Watches {
    pub fn clear(&mut self) {
        self.lists.clear();
        self.pool.clear();
    }

    pub fn watch(&mut self, clause: ClauseId, literals: &[Lit]) {
        let [first, second, third] =
            [0, 1, 2].map(|place| *literals.get(place).unwrap_or(&Lit::FALSE));
        self.push(first, Watch { others: [second, third], clause });
        self.push(second, Watch { others: [first, third], clause });
        if literals.len() == 3 {
            self.push(third, Watch { others: [first, second], clause });
        }
    }

    pub fn unwatch(&mut self, clause: ClauseId, literals: &[Lit]) {
        let watched = if clause.is_short() { literals } else { &literals[..2] };
        watched.iter().for_each(|&lit| self.remove(lit, clause));
    }

    #[inline]
    pub fn push(&mut self, lit: Lit, watch: Watch) {
        let list = &mut self.lists[lit.code()];
        if list.end == list.limit {
            Self::move_to_end(list, &mut self.pool, watch);
        }
        self.pool[list.end as usize] = watch;
        list.end += 1;
    }

    #[inline(never)]
    fn move_to_end(list: &mut List, pool: &mut Vec<Watch>, filler: Watch) {
        let (start, length) = (pool.len() as u32, list.end - list.start);
        pool.extend_from_within(list.start as usize..list.end as usize);
        *list = List { start, end: start + length, limit: start + (2 * length).max(4) };
        pool.resize(list.limit as usize, filler);
    }

    fn remove(&mut self, lit: Lit, clause: ClauseId) {
        let list = &mut self.lists[lit.code()];
        let watches = &mut self.pool[list.start as usize..list.end as usize];
        if let Some(position) = watches.iter().rposition(|watch| watch.clause == clause) {
            watches.copy_within(position + 1.., position);
            list.end -= 1;
        }
    }

    /// Empties every list, and leaves it its room.
    pub fn empty_lists(&mut self) {
        self.lists.iter_mut().for_each(|list| list.end = list.start);
    }
}
