//! `range`: H ∧ ∃W[T] ≡ ∃W[C ∧ T]. The circuit is the bare transition relation, so its windows
//! hold no resets, constraints or ¬bad, and no other rule can have made a fact.

use crr_formats::{
    certificate::{Claim, Range},
    time::Time,
};

use crate::{
    cause::Cause,
    obligation::Obligation,
    rules::exclude::{Chain, negations},
    state::State,
    window,
};

impl State<'_> {
    pub(crate) fn range(&mut self, step: &Range) -> Result<[Obligation; 2], Cause> {
        let Claim::Range { clause, solution } = self.claim else {
            return Err(Cause::WrongKindOfClaim);
        };
        let clause = self.node_lists(std::slice::from_ref(clause))?;
        let solution = self.state_cubes(solution)?;
        if let Some(early) = step.d_sequents.iter().position(|listed| listed.inputs.is_empty()) {
            return Err(Cause::EarlyInRange(early));
        }
        // H and the range of T imply the range of C ∧ T: one PQE step.
        let mut chain = Chain::new(clause.clone(), Time::ZERO);
        let (window, size) = self.chain_window(&chain, [Time::ZERO, Time::at(1)], Time::at(1))?;
        let join = self.join(&mut chain, window, size, &step.d_sequents, &negations(&solution))?;

        // C ∧ T implies H.
        let (mut window, size) = self.window(Time::ZERO, 2)?;
        window[0].clauses.push(clause);
        let converse = Obligation::new("converse", size, move |formula, judge| {
            let last = window::build(&window, formula);
            formula.goals(judge, last, &solution)
        });
        self.shown = true;
        Ok([join, converse])
    }
}
