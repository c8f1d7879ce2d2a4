//! Solving within a domain: other variables are neither decided nor propagated.
//!
//! A query about a circuit needs only the cone of what it names. Each gate outside is a function
//! of its fan-ins, so it can be given a value afterwards.

use crr_checker::kernel::Lit;

use super::{
    Solver,
    trail::{Value, set_both},
};

impl Solver {
    /// Restricts the calls that follow to these variables, which must include the assumptions'.
    /// The caller vouches that a model of the clauses within the domain extends to all clauses.
    pub fn focus(&mut self, domain: &[Lit]) {
        self.return_to_root();
        self.focused = true;
        let values = &mut self.trail.values;
        for &lit in self.order.members() {
            if values[lit.code()] == Value::Open {
                set_both(values, lit, Value::Ignored);
            }
        }
        self.order.restrict(domain.iter().chain(&self.temporary.switch).copied().filter(|&lit| {
            let joins = values[lit.code()] == Value::Ignored;
            if joins {
                set_both(values, lit, Value::Open);
            }
            joins
        }));
    }

    /// The true literals of the model.
    pub fn assignment(&self) -> &[Lit] {
        &self.trail.literals
    }
}
