//! `counterexample`: simulation of the whole model.

use crr_formats::{aiger::Aig, bits::Run, certificate::Claim, time::Time, witness::Witness};

use crate::{
    cause::{Cause, ensure},
    circuit::Circuit,
    state::State,
};

impl State<'_> {
    pub(crate) fn counterexample(&mut self, run: &Run) -> Result<(), Cause> {
        let &Claim::Unsafe { failing, depth, .. } = self.claim else {
            return Err(Cause::WrongKindOfClaim);
        };
        let frames = run.inputs.len();
        ensure(Time::at(frames) == depth + 1, Cause::WrongDepth { frames, depth })?;
        first_failure(self.aig, run, failing, depth)?;
        self.shown = true;
        Ok(())
    }
}

/// What an AIGER witness shows. Its frames after the failure are not looked at.
pub fn of_witness(aig: &Aig, witness: &Witness) -> Result<Claim, Cause> {
    let mut last = None;
    for &property in &witness.failing {
        last = last.max(Some((first_failure(aig, &witness.run, property, Time::ZERO)?, property)));
    }
    let (depth, failing) = last.ok_or(Cause::BadProperties)?;
    Ok(Claim::Unsafe { properties: vec![failing], failing, depth })
}

/// The first time from `earliest` on at which the run, legal so far, fails the property.
fn first_failure(aig: &Aig, run: &Run, property: usize, earliest: Time) -> Result<Time, Cause> {
    let circuit = Circuit::whole(aig, aig.properties());
    let bad = *circuit.bads.get(property).ok_or(Cause::BadProperties)?;
    let mut state = run.state.clone();
    for (index, inputs) in run.inputs.iter().enumerate() {
        let time = Time::at(index);
        let values = circuit.simulate_legal(time, &state, inputs)?;
        if time >= earliest && values.of(bad) {
            return Ok(time);
        }
        state = circuit.next_state(&values);
    }
    Err(Cause::NotBad(Time::at(run.inputs.len()).back(1)))
}
