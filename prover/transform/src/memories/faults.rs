//! Where a run of the abstraction reads what is not there.

use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::Run,
    waveform::Replay,
};
use crr_tunables::memories::MOST_TRACED_BITS;
use foldhash::HashMap;

use super::Port;

/// The values of the model's variables in each frame, and which of them the failure rests on.
pub struct Trace {
    values: Vec<Vec<bool>>,
    needed: Vec<Vec<bool>>,
}

#[derive(Clone, Copy)]
pub struct Fault {
    pub port: Port,
    pub time: usize,
    /// When the word had another value, and the port that read it then, unless it was written.
    pub since: usize,
    pub witness: Option<Port>,
}

#[derive(Clone, Copy)]
struct Event {
    order: usize,
    time: usize,
    port: Option<Port>,
    value: bool,
}

impl Trace {
    /// The roots matter from the time `from` on. Nothing, if the run is too long to keep.
    pub fn new(
        model: &Aig,
        larger: &Aig,
        run: &Run,
        roots: &[AigerLit],
        from: usize,
    ) -> Option<Self> {
        let (vars, mut replay) = (0..=model.max_var, Replay::new(larger, run));
        (run.inputs.len().saturating_mul(model.max_var) <= MOST_TRACED_BITS).then_some(())?;
        let frame = || {
            replay
                .advance()
                .then(|| vars.clone().map(|it| replay.value(AigerLit::of_var(it))).collect())
        };
        let values: Vec<Vec<bool>> = std::iter::from_fn(frame).collect();
        let mut trace = Self { needed: vec![vec![false; model.max_var + 1]; values.len()], values };
        for time in (0..trace.frames()).rev() {
            let mut needed = std::mem::take(&mut trace.needed[time]);
            let own = roots.iter().filter(|&&root| time >= from && trace.value(time, root));
            own.chain(&model.constraints).for_each(|lit| needed[lit.var()] = true);
            if let Some(later) = trace.needed.get(time + 1) {
                let latches = model.latches.iter().filter(|latch| later[latch.lit.var()]);
                latches.for_each(|latch| needed[latch.next.var()] = true);
            }
            for gate in model.gates.iter().rev() {
                if needed[gate.lit.var()] {
                    let zeros = gate.fan_ins.into_iter().filter(|&it| !trace.value(time, it));
                    let reasons =
                        zeros.max_by_key(|it| needed[it.var()]).map_or(gate.fan_ins, |it| [it; 2]);
                    reasons.into_iter().for_each(|lit| needed[lit.var()] = true);
                }
            }
            trace.needed[time] = needed;
        }
        Some(trace)
    }

    pub fn frames(&self) -> usize {
        self.values.len()
    }

    pub fn value(&self, time: usize, lit: AigerLit) -> bool {
        self.values[time][lit.var()] != lit.is_negated()
    }

    pub fn word(&self, time: usize, lits: &[AigerLit]) -> Vec<bool> {
        lits.iter().map(|&lit| self.value(time, lit)).collect()
    }

    pub fn is_ever_needed(&self, lit: AigerLit) -> bool {
        self.needed.iter().any(|needed| needed[lit.var()])
    }

    /// Of these ports, the latest first. If the failure rests on some, only those.
    pub fn faults(&self, model: &Aig, ports: &[Port]) -> Vec<Fault> {
        let mut words = HashMap::<(usize, Vec<bool>), Vec<Option<Event>>>::default();
        let (mut all, mut needed, mut order) = (Vec::new(), Vec::new(), 0);
        for time in 0..self.frames() {
            for &port in ports {
                let own = &model.memories[port.memory].reads[port.index];
                let everywhere = words.get(&(port.memory, Vec::new())).cloned().unwrap_or_default();
                let word = words.entry((port.memory, self.word(time, &own.address)));
                let word = word.or_insert_with(|| vec![None; own.data.len()]);
                order += 1;
                for (bit, &lit) in own.data.iter().enumerate() {
                    let events =
                        word[bit].into_iter().chain(everywhere.get(bit).copied().flatten());
                    let value = self.value(time, lit);
                    match events.max_by_key(|event| event.order) {
                        Some(event) if event.value != value => {
                            let list =
                                if self.needed[time][lit.var()] { &mut needed } else { &mut all };
                            list.push(Fault { port, time, since: event.time, witness: event.port });
                        }
                        _ => word[bit] = Some(Event { order, time, port: Some(port), value }),
                    }
                }
            }
            for (index, memory) in model.memories.iter().enumerate() {
                for port in memory
                    .writes
                    .iter()
                    .filter(|it| it.enables.iter().any(|&it| self.value(time, it)))
                {
                    let word = words.entry((index, self.word(time, &port.address)));
                    let word = word.or_insert_with(|| vec![None; port.data.len()]);
                    order += 1;
                    for bit in (0..word.len()).filter(|&bit| self.value(time, port.enables[bit])) {
                        word[bit] = Some(Event {
                            order,
                            time,
                            port: None,
                            value: self.value(time, port.data[bit]),
                        });
                    }
                }
            }
        }
        let mut faults = if needed.is_empty() { all } else { needed };
        faults.dedup_by_key(|it| (it.port, it.time, it.since, it.witness));
        faults.reverse();
        faults
    }
}
