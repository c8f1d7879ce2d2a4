//! A clause that holds for one call only.
//!
//! It is guarded by a switch, which is assumed first. Whatever is learnt from it inherits the
//! guard and is deleted with it, so one switch serves every call.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;

use super::{
    Solver,
    clauses::{ClauseId, Worth},
    trail::{Value, set_both},
};

#[derive(Clone, Default)]
pub struct Temporary {
    pub switch: Option<Lit>,
    pub in_force: bool,
    pub clauses: Vec<ClauseId>,
    /// The length of the root's trail when the clause was added.
    root: usize,
    literals: Vec<Lit>,
}

impl Temporary {
    pub fn note(&mut self, id: ClauseId, clause: &[Lit]) {
        if self.in_force && self.switch.is_some_and(|switch| clause.contains(&!switch)) {
            self.clauses.push(id);
        }
    }
}

impl Solver {
    /// Like `solve`, with one more clause. The first such call takes a new variable.
    pub fn solve_with_clause(
        &mut self,
        assumptions: &[Lit],
        clause: impl IntoIterator<Item = Lit>,
        conflicts: u64,
        control: &Control,
    ) -> Result<Option<bool>, Stopped> {
        self.return_to_root();
        let switch = self.temporary.switch.unwrap_or_else(|| self.new_switch());
        self.temporary.in_force = true;
        self.temporary.root = self.trail.literals.len();
        let mut literals = std::mem::take(&mut self.temporary.literals);
        literals.clear();
        literals.extend(clause.into_iter().chain([!switch]));
        self.insert(&literals);
        literals.clear();
        literals.push(switch);
        literals.extend_from_slice(assumptions);
        let answer = self.search(&literals, conflicts, control);
        self.temporary.literals = literals;
        answer
    }

    fn new_switch(&mut self) -> Lit {
        let switch = self.new_var();
        if self.focused {
            set_both(&mut self.trail.values, switch, Value::Open);
            self.order.push(switch);
        }
        *self.temporary.switch.insert(switch)
    }

    pub(super) fn drop_temporary_clauses(&mut self) {
        let Some(switch) = self.temporary.switch.filter(|_| self.temporary.in_force) else {
            return;
        };
        self.temporary.in_force = false;
        while let Some(id) = self.temporary.clauses.pop() {
            self.watches.unwatch(id, self.clauses.literals(id));
            if self.clauses.worth(id) != Worth::GIVEN {
                self.learnt_clauses = self.learnt_clauses.saturating_sub(1);
            }
            self.clauses.delete(id);
        }
        // No clause holds the plain switch, so nothing has followed from its being off.
        if self.trail.value(switch) == Value::False {
            let since = self.trail.literals.split_off(self.temporary.root);
            self.trail.literals.extend(since.into_iter().filter(|&lit| lit != !switch));
            self.trail.propagated = self.trail.propagated.min(self.temporary.root);
            set_both(&mut self.trail.values, switch, Value::Open);
            self.order.unassigned(switch);
        }
    }
}
