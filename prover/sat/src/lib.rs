//! A CDCL solver for very many small queries, and for huge formulas with few conflicts.
//!
//! It has no preprocessing and no start-up cost, and all that it holds lies in a few flat vectors.
//! Every clause that it learns follows by unit propagation, so its lemmas are a justification.

mod analyze;
mod clauses;
mod cone;
mod focus;
mod order;
mod propagate;
mod reduce;
mod search;
mod temporary;
#[cfg(test)]
mod tests;
mod traced;
mod tracing;
mod trail;
mod watches;

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;

use self::{
    analyze::Mark,
    clauses::{ClauseId, Clauses, Worth},
    order::Order,
    temporary::Temporary,
    tracing::{Origin, Trace},
    trail::{Trail, Value},
    watches::{List, Watches},
};
pub use self::{
    cone::{ConeSolver, Gates},
    traced::{
        AndGates, CircuitSolver, Cost, CutPoint, Derivation, LemmaId, Limit, Recorder, Refuter,
        Simplified, Substitute, absorbed, varisat,
    },
};

#[derive(Clone, Default)]
pub struct Solver {
    clauses: Clauses,
    watches: Watches,
    trail: Trail,
    order: Order,
    /// The clauses have no model, whatever is assumed.
    contradictory: bool,
    /// The last call's assumptions. The next call keeps the propagation of a common prefix.
    assumed: Vec<Lit>,
    /// The failed assumptions, sorted.
    core: Vec<Lit>,
    lemmas: Option<Vec<Vec<Lit>>>,
    trace: Option<Box<Trace>>,
    /// Only the variables of a domain are decided.
    focused: bool,
    temporary: Temporary,
    conflicts: u64,
    /// Assignments undone.
    work: u64,
    /// A search gives up at its first conflict past this.
    most_work: u64,
    next_check: u64,
    given_clauses: usize,
    learnt_clauses: usize,
    learnt_limit: usize,
    marks: Vec<Mark>,
    marked: Vec<Lit>,
    /// Room for the clause being added or learnt.
    clause: Vec<Lit>,
}

impl Solver {
    pub fn new() -> Self {
        let mut solver = Self::default();
        solver.reset();
        solver
    }

    /// Back to knowing only that variable 0 is false. Keeps the memory, and whether to record.
    pub fn reset(&mut self) {
        self.clauses.clear();
        self.watches.clear();
        self.trail.clear();
        self.order.clear();
        self.marks.clear();
        self.core.clear();
        self.lemmas.iter_mut().for_each(Vec::clear);
        self.temporary = Temporary::default();
        (self.contradictory, self.focused) = (false, false);
        (self.conflicts, self.given_clauses, self.most_work) = (0, 0, u64::MAX);
        (self.learnt_clauses, self.learnt_limit) = (0, reduce::FIRST_LEARNT_LIMIT);
        self.reserve_vars(1);
        self.trail.assign(Lit::TRUE, ClauseId::NONE);
    }

    /// The number of variables, the constant included.
    pub fn variables(&self) -> usize {
        self.marks.len()
    }

    /// Makes sure that the variables below `count` exist.
    pub fn reserve_vars(&mut self, count: usize) {
        let known = self.variables();
        if count > known {
            self.marks.resize(count, Mark::Unseen);
            self.watches.lists.resize(2 * count, List::default());
            self.order.grow(count);
            if self.focused {
                self.trail.grow(count, Value::Ignored);
            } else {
                self.trail.grow(count, Value::Open);
                if !self.order.takes_oldest_first {
                    (known..count).for_each(|var| self.order.push(Lit::of_var(var)));
                }
            }
        }
    }

    pub fn new_var(&mut self) -> Lit {
        self.reserve_vars(self.variables() + 1);
        Lit::of_var(self.variables() - 1)
    }

    fn reserve_vars_of(&mut self, literals: &[Lit]) {
        self.reserve_vars(literals.iter().map(|lit| lit.var() + 1).max().unwrap_or(0));
    }

    pub fn add_clause(&mut self, literals: &[Lit]) {
        self.return_to_root();
        self.insert(literals);
        self.given_clauses += 1;
    }

    fn return_to_root(&mut self) {
        self.backtrack(0);
        self.drop_temporary_clauses();
    }

    fn insert(&mut self, literals: &[Lit]) {
        self.reserve_vars_of(literals);
        let origin = Origin::given(self.given_clauses);
        if literals.iter().any(|&lit| self.trail.value(lit) == Value::True) {
            return;
        }
        let mut clause = std::mem::take(&mut self.clause);
        clause.clear();
        clause.extend_from_slice(literals);
        clause.sort_unstable();
        clause.dedup();
        if !clause.windows(2).any(|pair| pair[0] == !pair[1]) {
            match self.set_false_literals_aside(&mut clause) {
                2.. => _ = self.attach(&clause, Worth::GIVEN, origin),
                1 if self.trace.is_none() => self.trail.assign(clause[0], ClauseId::NONE),
                open => {
                    let id = self.clauses.add(&clause, Worth::GIVEN, origin);
                    if open == 1 { self.trail.assign(clause[0], id) } else { self.contradict(id) }
                }
            }
        }
        self.clause = clause;
    }

    /// Returns how many others there are. A trace needs the clause whole, so then they only go last.
    fn set_false_literals_aside(&self, clause: &mut Vec<Lit>) -> usize {
        let mut open = 0;
        for place in 0..clause.len() {
            if self.trail.value(clause[place]) != Value::False {
                clause.swap(open, place);
                open += 1;
            }
        }
        if self.trace.is_none() {
            clause.truncate(open);
        }
        open
    }

    fn attach(&mut self, clause: &[Lit], worth: Worth, origin: Origin) -> ClauseId {
        let id = self.clauses.add(clause, worth, origin);
        self.watches.watch(id, clause);
        self.temporary.note(id, clause);
        id
    }

    /// Whether the clauses and the assumptions have a model; `None` after so many conflicts.
    pub fn solve(
        &mut self,
        assumptions: &[Lit],
        conflicts: u64,
        control: &Control,
    ) -> Result<Option<bool>, Stopped> {
        if self.temporary.in_force {
            self.return_to_root();
        }
        self.reserve_vars_of(assumptions);
        self.search(assumptions, conflicts, control)
    }

    /// The value in the model, until the next clause or call. An unknown variable is false.
    pub fn value(&self, lit: Lit) -> bool {
        (self.trail.values.get(lit.plain().code()) == Some(&Value::True)) != lit.is_negated()
    }

    /// Whether the model has a value for it.
    pub fn is_assigned(&self, lit: Lit) -> bool {
        matches!(self.trail.values.get(lit.code()), Some(Value::True | Value::False))
    }

    /// The value that unit propagation gives it, with nothing assumed.
    pub fn fixed(&mut self, lit: Lit) -> Option<bool> {
        self.return_to_root();
        self.propagate_at_root();
        self.is_assigned(lit).then(|| self.value(lit))
    }

    /// Whether the last refutation used this assumption.
    pub fn failed(&self, assumption: Lit) -> bool {
        self.core.binary_search(&assumption).is_ok()
    }

    /// Makes the next decision on this variable try `lit` first.
    pub fn prefer(&mut self, lit: Lit) {
        self.reserve_vars(lit.var() + 1);
        self.trail.phases[lit.var()] = !lit.is_negated();
    }

    /// The conflicts since the last reset.
    pub fn conflicts(&self) -> u64 {
        self.conflicts
    }

    /// A measure of the time spent that is the same on every run: the assignments undone.
    pub fn work(&self) -> u64 {
        self.work
    }

    pub fn record_lemmas(&mut self, record: bool) {
        self.lemmas = record.then(|| self.lemmas.take().unwrap_or_default());
    }

    /// The clauses learnt since the last call. Each follows by unit propagation from the clauses
    /// and the lemmas before it. With them, refuted assumptions propagate to a conflict.
    pub fn take_lemmas(&mut self) -> Vec<Vec<Lit>> {
        self.lemmas.as_mut().map(std::mem::take).unwrap_or_default()
    }
}
