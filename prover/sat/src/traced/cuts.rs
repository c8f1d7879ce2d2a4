//! Wide operators are cut out of a query, so that their gates are free. A model is simulated, and the
//! solver is given those that it gets wrong after all.

use crr_budget::Stopped;
use crr_checker::kernel::Lit;

use super::{AndGates, Cadical, Limit};

/// By variable.
struct Values(Vec<bool>);

impl Values {
    fn of(&self, lit: Lit) -> bool {
        self.0[lit.var()] != lit.is_negated()
    }
}

impl Cadical {
    /// As [`Self::solve`], but a model is one of the uncut gates. The limit is for each attempt.
    pub(super) fn solve_and_refine(
        &mut self,
        gates: &impl AndGates,
        clauses: &[Vec<Lit>],
        assumption: Lit,
        limit: Limit,
    ) -> Result<Option<bool>, Stopped> {
        loop {
            let answer = self.solve(gates, &[assumption], limit)?;
            let may_be_spurious = answer == Some(true) && self.has_cuts();
            match may_be_spurious.then(|| self.wrong_cuts(gates, clauses, assumption)) {
                Some(wrong) if !wrong.is_empty() => self.uncut(gates, &wrong)?,
                _ => return Ok(answer),
            }
        }
    }

    /// The cuts to which the model owes it that it satisfies a clause, and those that they read.
    fn wrong_cuts(
        &mut self,
        gates: &impl AndGates,
        clauses: &[Vec<Lit>],
        assumption: Lit,
    ) -> Vec<Lit> {
        let [mut real, mut assumed] = [(); 2].map(|()| Values(vec![false; gates.variables()]));
        for lit in (1..gates.variables()).map(Lit::of_var) {
            let both =
                |values: &Values| gates.and_gate(lit).map(|it| it.iter().all(|&it| values.of(it)));
            real.0[lit.var()] = both(&real).unwrap_or_else(|| self.value(lit));
            assumed.0[lit.var()] = match both(&assumed) {
                _ if self.is_cut(lit) && self.has(lit) => self.value(lit),
                own => own.unwrap_or(real.of(lit)),
            };
        }
        let broken = clauses.iter().filter(|clause| !clause.iter().any(|&lit| real.of(lit)));
        let mut pending = Vec::from_iter(
            broken.flatten().copied().chain(Some(assumption).filter(|&it| !real.of(it))),
        );
        let (mut is_seen, mut wrong) = (vec![false; gates.variables()], Vec::new());
        while let Some(lit) = pending.pop() {
            if real.of(lit) == assumed.of(lit) || std::mem::replace(&mut is_seen[lit.var()], true) {
                continue;
            } else if self.is_cut(lit) {
                wrong.push(lit.plain());
            } else {
                pending.extend(gates.and_gate(lit).into_iter().flatten());
            }
        }
        // An operator comes whole, up to its operands, which something else has mostly read already.
        pending.extend(wrong.iter().filter_map(|&lit| gates.and_gate(lit)).flatten());
        while let Some(lit) = pending.pop() {
            if !self.has(lit) && !std::mem::replace(&mut is_seen[lit.var()], true) {
                wrong.extend(self.is_cut(lit).then_some(lit.plain()));
                pending.extend(gates.and_gate(lit).into_iter().flatten());
            }
        }
        wrong
    }
}
