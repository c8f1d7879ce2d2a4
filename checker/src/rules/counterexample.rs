//! `counterexample`: simulation of the whole model.

use std::collections::BTreeSet;

use crr_formats::{aiger::Aig, bits::Run, certificate::Claim, time::Time, witness::Witness};

use crate::{
    cause::{Cause, ensure},
    circuit::Circuit,
    limits::may_simulate,
    state::State,
};

impl State<'_> {
    pub(crate) fn counterexample(&mut self, run: &Run) -> Result<(), Cause> {
        let &Claim::Unsafe { failing, depth, ref also, .. } = self.claim else {
            return Err(Cause::WrongKindOfClaim);
        };
        let frames = run.inputs.len();
        ensure(Time::at(frames) == depth + 1, Cause::WrongDepth { frames, depth })?;
        let mut unseen: BTreeSet<_> = also.iter().map(|one| (one.depth, one.property)).collect();
        follow(self.aig, run, |time, fails| {
            while unseen.first().is_some_and(|&(due, property)| due == time && fails(property)) {
                unseen.pop_first();
            }
            (time == depth && fails(failing)).then_some(())
        })?;
        if let Some(&(depth, property)) = unseen.first() {
            return Err(Cause::NotAlsoBad { property, depth });
        }
        self.shown = true;
        Ok(())
    }
}

/// What an AIGER witness shows: the time by which each of its properties has failed, and one that
/// was the last to. Its frames after that are not looked at.
pub fn of_witness(aig: &Aig, witness: &Witness) -> Result<Claim, Cause> {
    let mut holding = witness.failing.clone();
    ensure(!holding.is_empty(), Cause::BadProperties)?;
    follow(aig, &witness.run, |depth, fails| {
        let failing = *holding.last()?;
        holding.retain(|&property| !fails(property));
        let claim =
            || Claim::Unsafe { properties: vec![failing], failing, depth, also: Vec::new() };
        holding.is_empty().then(claim)
    })
}

/// Follows a legal run until `look` has seen enough. It is told which properties fail in each frame.
fn follow<T>(
    aig: &Aig,
    run: &Run,
    mut look: impl FnMut(Time, &dyn Fn(usize) -> bool) -> Option<T>,
) -> Result<T, Cause> {
    let circuit = Circuit::whole(aig, aig.properties());
    may_simulate(&circuit, run.inputs.len())?;
    let mut state = run.state.clone();
    for (index, inputs) in run.inputs.iter().enumerate() {
        let time = Time::at(index);
        let values = circuit.simulate_legal(time, &state, inputs)?;
        // The claim's and the witness's properties have been found to be the model's.
        if let Some(seen) = look(time, &|property| values.of(circuit.bads[property])) {
            return Ok(seen);
        }
        state = circuit.next_state(&values);
    }
    Err(Cause::NotBad(Time::at(run.inputs.len()).back(1)))
}
