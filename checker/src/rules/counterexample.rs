//! `counterexample`: simulation of the whole model, with its memories.

use std::collections::BTreeSet;

use crr_formats::{
    aiger::{Aig, AigerLit, Contents},
    bits::{Bits, Run},
    certificate::Claim,
    time::Time,
    witness::Witness,
};

use crate::{
    cause::{Cause, ensure},
    circuit::{Circuit, Values},
    limits::{MAX_STORED_BITS, may_simulate, within},
    state::State,
};

impl State<'_> {
    pub(crate) fn counterexample(&mut self, run: &Run) -> Result<(), Cause> {
        let failures = self.claim.failures();
        let (last, also) = failures.split_first().ok_or(Cause::WrongKindOfClaim)?;
        let (frames, depth) = (run.inputs.len(), last.depth);
        ensure(Time::at(frames) == depth + 1, Cause::WrongDepth { frames, depth })?;
        self.shown = true;
        if let Some(start) = self.claim.loop_start() {
            return lasso(self.aig, last.property, run, start);
        }
        let mut unseen: BTreeSet<_> = also.iter().map(|one| (one.depth, one.property)).collect();
        follow(self.aig, run, |time, fails| {
            while unseen.first().is_some_and(|&(due, property)| due == time && fails(property)) {
                unseen.pop_first();
            }
            (time == depth && fails(last.property)).then_some(())
        })?;
        unseen
            .first()
            .map_or(Ok(()), |&(depth, property)| Err(Cause::NotAlsoBad { property, depth }))
    }
}

/// What an AIGER witness shows: the time by which each of its safety properties has failed, and one
/// that was the last to. Without those, its lasso, whose loop is as long as it can be.
pub fn of_witness(aig: &Aig, Witness { failing, run }: &Witness) -> Result<Claim, Cause> {
    let (justice, mut holding): (Vec<_>, _) = failing.iter().partition(|&&it| aig.is_liveness(it));
    let mut claim = Err(Cause::BadProperties);
    for property in justice {
        let repeating = repeating(aig, &aig.recurring(property).ok_or(Cause::BadProperties)?);
        let (mut simulation, mut states) = (Simulation::of(aig, run)?, Vec::new());
        for time in (0..run.inputs.len()).map(Time::at) {
            within(time.index() * repeating.len(), MAX_STORED_BITS, "the states of a lasso")?;
            states.push(simulation.state_of(&repeating));
            simulation.advance(time)?;
        }
        let last = simulation.state_of(&repeating);
        let start = Time::at(states.iter().position(|it| *it == last).ok_or(Cause::NoLoop)?);
        lasso(aig, property, run, start)?;
        claim = Ok(Claim::Lasso { property, depth: Time::at(states.len() - 1), r#loop: start });
    }
    if holding.is_empty() {
        return claim;
    }
    follow(aig, run, |depth, fails| {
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
    let mut simulation = Simulation::of(aig, run)?;
    for time in (0..run.inputs.len()).map(Time::at) {
        let values = simulation.advance(time)?;
        // The claim's and the witness's properties have been found to be the model's.
        if let Some(seen) = look(time, &|property| values.of(simulation.circuit.bads[property])) {
            return Ok(seen);
        }
    }
    Err(Cause::NotBad(Time::at(run.inputs.len()).back(1)))
}

/// The latches that a loop must bring back: those on which its literals, the constraints and the
/// memories depend. The others cannot end a run, whatever they do.
pub fn repeating(aig: &Aig, recurring: &[AigerLit]) -> Vec<usize> {
    let ports = aig.memories.iter().flat_map(|memory| memory.lits());
    let cone = Circuit::cone(aig, &Vec::from_iter(ports.chain(recurring.iter().copied())));
    (0..aig.latches.len()).filter(|&at| cone.node(aig.latches[at].lit).is_some()).collect()
}

fn lasso(aig: &Aig, property: usize, run: &Run, start: Time) -> Result<(), Cause> {
    let mut unseen = aig.recurring(property).ok_or(Cause::BadProperties)?;
    let (repeating, end) = (repeating(aig, &unseen), run.inputs.len());
    ensure(start.index() < end, Cause::NoLoop)?;
    let mut simulation = Simulation::of(aig, run)?;
    (0..start.index()).try_for_each(|time| simulation.advance(Time::at(time)).map(drop))?;
    let (first, kept) = (simulation.state.clone(), simulation.state_of(&repeating));
    // The second round leaves each memory as the first did, so all later ones read the same.
    for _ in 0..if aig.memories.is_empty() { 1 } else { 2 } {
        simulation.state = first.clone();
        for time in (start.index()..end).map(Time::at) {
            let values = simulation.advance(time)?;
            unseen.retain(|&lit| !simulation.circuit.value(&values, lit));
        }
        ensure(simulation.state_of(&repeating) == kept, Cause::NoLoop)?;
    }
    unseen.first().map_or(Ok(()), |&lit| Err(Cause::NotInLoop(lit)))
}

struct Simulation<'a> {
    aig: &'a Aig,
    run: &'a Run,
    circuit: Circuit,
    state: Bits,
    /// A word's first contents are what is first read there.
    contents: Vec<Contents>,
}

impl<'a> Simulation<'a> {
    fn of(aig: &'a Aig, run: &'a Run) -> Result<Self, Cause> {
        let circuit = Circuit::whole(aig, aig.properties());
        may_simulate(&circuit, run.inputs.len())?;
        let ports: usize = aig.memories.iter().map(|memory| memory.lits().count()).sum();
        let stored = ports.saturating_mul(run.inputs.len());
        within(stored, MAX_STORED_BITS, "the bits that a run reads and writes")?;
        let contents = vec![Contents::default(); aig.memories.len()];
        Ok(Self { aig, run, circuit, state: run.state.clone(), contents })
    }

    fn advance(&mut self, time: Time) -> Result<Values, Cause> {
        let values =
            self.circuit.simulate_legal(time, &self.state, &self.run.inputs[time.index()])?;
        let value = |lit| self.circuit.value(&values, lit);
        for (index, (memory, contents)) in
            self.aig.memories.iter().zip(&mut self.contents).enumerate()
        {
            if let Some(port) = memory.reads.iter().position(|port| !contents.read(port, value)) {
                return Err(Cause::WrongRead { memory: index, port, time });
            }
            memory.writes.iter().for_each(|port| contents.write(port, value));
        }
        self.state = self.circuit.next_state(&values);
        Ok(values)
    }

    fn state_of(&self, latches: &[usize]) -> Bits {
        latches.iter().filter_map(|&at| self.state.get(at).copied()).collect()
    }
}
