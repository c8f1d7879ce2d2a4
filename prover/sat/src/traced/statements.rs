//! The checker's formula as gates, and the clauses that are stated about them.

use crr_checker::kernel::{Formula, Lit};

use super::AndGates;

/// How many of a formula's clauses, and of its variables, have been looked at.
#[derive(Default)]
pub struct Statements {
    clauses: usize,
    variables: usize,
}

impl Statements {
    /// The formula's new clauses, without the three that follow the making of each gate.
    pub fn news(&mut self, formula: &Formula) -> Vec<Vec<Lit>> {
        let variables = (self.variables..formula.variables()).map(Lit::of_var);
        let mut gates = variables.filter(|&lit| formula.and_gate(lit).is_some()).peekable();
        let (mut clauses, mut stated) = (formula.clauses_from(self.clauses), Vec::new());
        while let Some(clause) = clauses.next() {
            match gates.next_if(|&gate| clause.first() == Some(&!gate)) {
                Some(_) => _ = clauses.nth(1),
                None => stated.push(clause.into()),
            }
        }
        (self.clauses, self.variables) = (formula.clause_count(), formula.variables());
        stated
    }
}

impl AndGates for Formula<'_> {
    fn variables(&self) -> usize {
        self.variables()
    }

    fn and_gate(&self, lit: Lit) -> Option<[Lit; 2]> {
        Some(self.fan_ins()[lit.var()]).filter(|[low, _]| !low.is_constant())
    }
}
