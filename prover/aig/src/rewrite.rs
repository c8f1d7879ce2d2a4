//! A model that asks a new question of a circuit.

use std::iter::repeat;

use crr_formats::{
    Model, ModelError,
    aiger::{Aig, AigerLit, ReadPort, Section, write_binary},
    bits::Run,
};

use crate::{AigBuilder, with_true_reads};

/// A circuit with new bad states in the making. The old literals keep their meaning.
pub struct Rewrite(pub AigBuilder);

/// The cone of a [`Rewrite`], and where its inputs and latches came from.
pub struct Variant {
    pub model: Model,
    inputs: Vec<AigerLit>,
    latches: Vec<AigerLit>,
}

impl Rewrite {
    /// With the circuit's constraints and memories, and no bad state yet.
    pub fn of(aig: &Aig) -> Self {
        let is_kept = |section| {
            !matches!(
                section,
                Section::Output | Section::Bad | Section::Justice | Section::Fairness
            )
        };
        let symbols = aig.symbols.iter().filter(|((section, _), _)| is_kept(*section));
        Self(AigBuilder::extending(Aig {
            max_var: aig.max_var,
            inputs: aig.inputs.clone(),
            latches: aig.latches.clone(),
            gates: aig.gates.clone(),
            constraints: aig.constraints.clone(),
            memories: aig.memories.clone(),
            symbols: symbols.map(|(&place, name)| (place, name.clone())).collect(),
            ..Aig::default()
        }))
    }

    pub fn add_bad(&mut self, bad: AigerLit, name: impl Into<String>) {
        let aig = &mut self.0.aig;
        aig.symbols.insert((Section::Bad, aig.bads.len()), name.into());
        aig.bads.push(bad);
    }

    /// Drops the other constraints.
    pub fn keep_constraints(&mut self, kept: &[usize]) {
        let aig = &mut self.0.aig;
        let names: Vec<_> = kept.iter().map(|&old| aig.name(Section::Constraint, old)).collect();
        aig.constraints = kept.iter().map(|&old| aig.constraints[old]).collect();
        aig.symbols.retain(|(section, _), _| *section != Section::Constraint);
        aig.symbols.extend((0..).map(|new| (Section::Constraint, new)).zip(names));
    }

    /// Keeps only what the bad states and the constraints depend on.
    pub fn finish(self) -> Result<Variant, ModelError> {
        let mut aig = self.0.aig;
        let liveness = aig.justice.iter().flatten().chain(&aig.fairness);
        let needed = cone(&aig, aig.bads.iter().chain(&aig.constraints).chain(liveness));
        let old_latches: Vec<_> = aig.latches.iter().map(|latch| latch.lit).collect();
        let mut names = std::mem::take(&mut aig.symbols);
        for (section, lits) in [(Section::Input, &aig.inputs), (Section::Latch, &old_latches)] {
            let kept = (0..lits.len()).filter(|&old| needed[lits[old].var()]).enumerate();
            let named = |(new, old)| Some(((section, new), names.remove(&(section, old))?));
            aig.symbols.extend(kept.filter_map(named));
        }
        names.retain(|(section, _), _| matches!(section, Section::Bad | Section::Constraint));
        aig.symbols.extend(names);
        aig.inputs.retain(|input| needed[input.var()]);
        aig.latches.retain(|latch| needed[latch.lit.var()]);
        aig.gates.retain(|gate| needed[gate.lit.var()]);
        aig.memories.iter_mut().for_each(|it| it.reads.retain(|port| needed[port.data[0].var()]));
        aig.memories.retain(|memory| !memory.reads.is_empty());
        let model = Model::from_bytes(&write_binary(&aig))?;
        let latches = aig.latches.iter().map(|latch| latch.lit).collect();
        Ok(Variant { model, inputs: aig.inputs, latches })
    }
}

impl Variant {
    /// A run of the variant as one of the circuit that it was made from. What it lacks is 0, where
    /// that is allowed.
    pub fn run_in(&self, aig: &Aig, run: &Run) -> Run {
        let mut values = vec![false; aig.max_var + 1];
        let mut spread = |from: &[AigerLit], bits: &[bool], onto: &[AigerLit]| {
            for (lit, &bit) in from.iter().zip(bits).filter(|(lit, _)| lit.var() <= aig.max_var) {
                values[lit.var()] = bit;
            }
            onto.iter().map(|lit| values[lit.var()]).collect()
        };
        let all_latches: Vec<_> = aig.latches.iter().map(|latch| latch.lit).collect();
        let state = spread(&self.latches, &run.state, &all_latches);
        let inputs =
            run.inputs.iter().map(|frame| spread(&self.inputs, frame, &aig.inputs)).collect();
        let is_kept = |port: &ReadPort| self.inputs.contains(&port.data[0]);
        with_true_reads(aig, &Run { state, inputs }, is_kept)
    }
}

/// By variable, whether the roots depend on it in any cycle, through memories too.
pub fn cone<'a>(aig: &Aig, roots: impl IntoIterator<Item = &'a AigerLit>) -> Vec<bool> {
    let mut reads = vec![[AigerLit::FALSE; 2]; aig.max_var + 1];
    aig.gates.iter().for_each(|gate| reads[gate.lit.var()] = gate.fan_ins);
    aig.latches.iter().for_each(|latch| reads[latch.lit.var()] = [latch.next, latch.reset]);
    let mut needed = vec![false; aig.max_var + 1];
    let mut pending: Vec<AigerLit> = roots.into_iter().copied().collect();
    let mut ports =
        Vec::from_iter(aig.memories.iter().flat_map(|it| it.reads.iter().zip(repeat(it))));
    while !pending.is_empty() {
        while let Some(lit) = pending.pop() {
            if !std::mem::replace(&mut needed[lit.var()], true) {
                pending.extend(reads[lit.var()]);
            }
        }
        for (port, memory) in ports.extract_if(.., |it| it.0.data.iter().any(|it| needed[it.var()]))
        {
            let writes = memory.writes.iter().flat_map(|it| [&it.address, &it.enables, &it.data]);
            pending.extend(writes.chain([&port.address, &port.data]).flatten());
        }
    }
    needed
}
