//! The current assignment, in the order in which it was made.

use crr_checker::kernel::Lit;

use super::clauses::ClauseId;

/// Numbered so that the sum of two tells how many are open, unless one satisfies its clause.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Value {
    False = 0,
    Open = 1,
    /// Unassigned and outside the domain. Above the root, its clauses count as satisfied.
    Ignored = 3,
    True = 4,
}

#[derive(Clone, Copy)]
pub struct Assignment {
    pub reason: ClauseId,
    /// The number of decisions in force.
    pub depth: u32,
}

#[derive(Clone, Default)]
pub struct Trail {
    /// By literal.
    pub values: Vec<Value>,
    /// By variable.
    pub assignments: Vec<Assignment>,
    /// By variable, the value to try first.
    pub phases: Vec<bool>,
    pub literals: Vec<Lit>,
    /// Where each decision stands among the literals.
    pub decisions: Vec<usize>,
    pub propagated: usize,
}

impl Trail {
    pub fn clear(&mut self) {
        self.values.clear();
        self.assignments.clear();
        self.phases.clear();
        self.literals.clear();
        self.decisions.clear();
        self.propagated = 0;
    }

    pub fn grow(&mut self, variables: usize, value: Value) {
        self.values.resize(2 * variables, value);
        self.assignments.resize(variables, Assignment { reason: ClauseId::NONE, depth: 0 });
        self.phases.resize(variables, false);
    }

    pub fn value(&self, lit: Lit) -> Value {
        self.values[lit.code()]
    }

    pub fn depth(&self) -> usize {
        self.decisions.len()
    }

    /// How many literals hold without any decision.
    pub fn root_length(&self) -> usize {
        self.decisions.first().copied().unwrap_or(self.literals.len())
    }

    pub fn depth_of(&self, lit: Lit) -> usize {
        self.assignments[lit.var()].depth as usize
    }

    pub fn reason(&self, lit: Lit) -> ClauseId {
        self.assignments[lit.var()].reason
    }

    #[inline(always)]
    pub fn assign(&mut self, lit: Lit, reason: ClauseId) {
        self.values[lit.code()] = Value::True;
        self.values[(!lit).code()] = Value::False;
        self.assignments[lit.var()] = Assignment { reason, depth: self.depth() as u32 };
        self.phases[lit.var()] = !lit.is_negated();
        self.literals.push(lit);
    }

    /// Opens a new depth, with `lit` true.
    pub fn decide(&mut self, lit: Lit) {
        self.decisions.push(self.literals.len());
        if self.value(lit) != Value::True {
            self.assign(lit, ClauseId::NONE);
        }
    }
}

pub fn set_both(values: &mut [Value], lit: Lit, value: Value) {
    values[lit.plain().code()..][..2].fill(value);
}
