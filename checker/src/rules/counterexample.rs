//! `counterexample`: simulation of the whole model.

use crr_formats::{aiger::Aig, bits::Run, certificate::Claim, time::Time, witness::Witness};

use crate::{
    cause::{Cause, ensure},
    circuit::Circuit,
    limits::may_simulate,
    state::State,
};

impl State<'_> {
    pub(crate) fn counterexample(&mut self, run: &Run) -> Result<(), Cause> {
        let &Claim::Unsafe { failing, depth, .. } = self.claim else {
            return Err(Cause::WrongKindOfClaim);
        };
        let frames = run.inputs.len();
        ensure(Time::at(frames) == depth + 1, Cause::WrongDepth { frames, depth })?;
        last_failure(self.aig, run, &[failing], depth)?;
        self.shown = true;
        Ok(())
    }
}

/// What an AIGER witness shows. Its frames after the failure are not looked at.
pub fn of_witness(aig: &Aig, witness: &Witness) -> Result<Claim, Cause> {
    let (depth, failing) = last_failure(aig, &witness.run, &witness.failing, Time::ZERO)?;
    Ok(Claim::Unsafe { properties: vec![failing], failing, depth })
}

/// Follows a legal run until each of the properties has failed, at time `earliest` or later.
/// Returns that time, and a property that was the last to fail.
fn last_failure(
    aig: &Aig,
    run: &Run,
    properties: &[usize],
    earliest: Time,
) -> Result<(Time, usize), Cause> {
    let circuit = Circuit::whole(aig, aig.properties());
    may_simulate(&circuit, run.inputs.len())?;
    let mut holding = properties.to_vec();
    let mut state = run.state.clone();
    for (index, inputs) in run.inputs.iter().enumerate() {
        let time = Time::at(index);
        let values = circuit.simulate_legal(time, &state, inputs)?;
        let last = *holding.last().ok_or(Cause::BadProperties)?;
        // The claim's and the witness's properties have been found to be the model's.
        holding.retain(|&property| time < earliest || !values.of(circuit.bads[property]));
        if holding.is_empty() {
            return Ok((time, last));
        }
        state = circuit.next_state(&values);
    }
    Err(Cause::NotBad(Time::at(run.inputs.len()).back(1)))
}
