//! Why a property is open: its cone, and a counterexample to induction (CTI).
//!
//! A CTI is a state in which the property holds, and from which it fails a frame later. Some of
//! its values are ones that no run reaches, and a helper assertion should say so.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::PathBuf,
    time::Duration,
};

use anyhow::Result;
use crr_aig::{Gates, Rewrite, cone};
use crr_budget::Limits;
use crr_formats::{
    aiger::{Aig, AigerLit, Section},
    bits::Run,
    waveform::{Replay, Signal, number, signals},
};
use crr_frontend::{Design, Register};
use crr_tunables::session_diagnosis::*;
use serde::{Deserialize, Serialize};

use crate::{Findings, Goal, Inquiry, Standing, evidence::folder::ProbeFolder};

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Diagnosis {
    /// The size of its cone, with that of the assumptions.
    pub latches: usize,
    pub inputs: usize,
    pub gates: usize,
    /// The whole search's, which all properties have shared.
    pub seconds: f64,
    pub cores: usize,
    pub induction: Option<Induction>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Induction {
    pub waveform: Option<PathBuf>,
    /// Those of its first state that decide the failure, as in `count = 9`.
    pub registers: Vec<String>,
    /// Those of them that no run was seen to give that value.
    pub unseen: Vec<String>,
}

impl Diagnosis {
    pub fn of(
        aig: &Aig,
        property: usize,
        spent: Duration,
        cores: usize,
        induction: Option<Induction>,
    ) -> Self {
        let is_read = cone(aig, aig.constraints.iter().chain([&aig.properties()[property]]));
        Self {
            latches: aig.latches.iter().filter(|it| is_read[it.lit.var()]).count(),
            inputs: aig.inputs.iter().filter(|it| is_read[it.var()]).count(),
            gates: aig.gates.iter().filter(|it| is_read[it.lit.var()]).count(),
            seconds: (spent.as_secs_f64() * 10.0).round() / 10.0,
            cores,
            induction,
        }
    }
}

/// For the first of the open properties. It assumes those that are proved.
pub fn inductions(
    design: &Design,
    findings: &Findings,
    limits: &Limits,
    folder: &ProbeFolder,
) -> Result<BTreeMap<usize, Induction>> {
    let mut open = findings.with(Standing::Open);
    open.retain(|&it| !design.model.aig().is_liveness(it));
    open.truncate(MOST_PROPERTIES);
    if open.is_empty() || limits.is_spent() {
        return Ok(BTreeMap::new());
    }
    let (aig, registers, mut found) = (design.model.aig(), registers(design), BTreeMap::new());
    let (mut reach, mut values) = (Rewrite::of(aig), Vec::new());
    for (property, run) in counterexamples(aig, findings, &open, &limits.share(2))? {
        let (deciding, mut first) =
            (deciding_latches(aig, &run, aig.properties()[property]), Replay::new(aig, &run));
        first.advance();
        let decides = |lit: &AigerLit| deciding.contains(&lit.var());
        let own = registers.iter().filter(|it| it.bits.iter().chain(&it.unknown).any(decides));
        let mut described = Vec::new();
        for Register { name, bits, unknown, .. } in own.take(MOST_REGISTERS) {
            let unknown = Vec::from_iter(
                unknown.iter().copied().filter(|lit| decides(lit) && first.value(*lit)),
            );
            let digits = Vec::from_iter(bits.iter().map(|&lit| first.value(lit)));
            let (text, has_value) = match unknown.is_empty() {
                true => (
                    format!("{name} = {}", number(&digits)),
                    reach.0.all(bits.iter().zip(digits).map(|(lit, bit)| lit.having(bit))),
                ),
                false => (format!("{name} has an x"), reach.0.all(unknown)),
            };
            reach.add_bad(has_value, "a register has a value");
            values.push((property, text.clone()));
            described.push(text);
        }
        let waveform = folder.write(&format!("induction-{property}.vcd"), |out| {
            crr_formats::vcd::write(aig, &run, out)
        })?;
        found.insert(property, Induction { waveform, registers: described, unseen: Vec::new() });
    }
    if !values.is_empty() && !limits.is_spent() {
        let reached = Inquiry::about_all(reach.finish()?.model, None, Goal::Each { apart: false })
            .answer(limits)?;
        for (index, (property, text)) in values.into_iter().enumerate() {
            if reached.standing(index) != Standing::Reached {
                found.entry(property).and_modify(|it| it.unseen.push(text));
            }
        }
    }
    Ok(found)
}

pub(crate) fn registers(design: &Design) -> Vec<Register> {
    let named = || {
        let latches = signals(design.model.aig())
            .into_iter()
            .filter(|it| it.section == Section::Latch && !it.name.starts_with("$internal"));
        let register = |it: Signal| Register {
            name: it.declared().0.trim_start_matches("$stored.").into(),
            bits: it.bits,
            unknown: Vec::new(),
            members: Vec::new(),
        };
        latches.map(register).collect()
    };
    design.origins.as_ref().map_or_else(named, |origins| origins.registers())
}

/// Runs of two frames, from any state.
fn counterexamples(
    aig: &Aig,
    findings: &Findings,
    open: &[usize],
    limits: &Limits,
) -> Result<Vec<(usize, Run)>> {
    let mut free = aig.clone();
    for latch in &mut free.latches {
        latch.reset = if latch.next.is_constant() { latch.next } else { latch.lit };
    }
    let proved =
        findings.with(Standing::Unreached).into_iter().filter(|_| findings.bound.is_none());
    free.constraints.extend(proved.filter_map(|it| Some(!*aig.properties().get(it)?)));
    let mut step = Rewrite::of(&free);
    for &property in open {
        let (bad, builder) = (aig.properties()[property], &mut step.0);
        let has_held = builder.delayed(!bad, 1);
        let breaks = builder.and(has_held, bad);
        step.add_bad(breaks, "it is not inductive");
    }
    let step = step.finish()?;
    let answers = Inquiry::about_all(step.model.clone(), Some(1), Goal::Each { apart: false })
        .answer(limits)?;
    let run = |(index, &property): (usize, &usize)| {
        let finding = answers.of(index).filter(|it| it.standing == Standing::Reached)?;
        Some((property, step.run_in(&free, finding.proof.counterexample.as_ref()?)))
    };
    Ok(open.iter().enumerate().filter_map(run).collect())
}

/// The variables of the first frame's latches that the bad state of the second follows from.
fn deciding_latches(aig: &Aig, run: &Run, bad: AigerLit) -> BTreeSet<usize> {
    let mut frames = [Replay::new(aig, run), Replay::new(aig, run)];
    for frame in [0, 1, 1] {
        frames[frame].advance();
    }
    let mut is_needed = vec![false; aig.max_var + 1];
    is_needed[bad.var()] = true;
    let back_to_latches = |frame: &Replay, is_needed: &mut Vec<bool>| {
        for gate in aig.gates.iter().rev() {
            if is_needed[gate.lit.var()] {
                let zero = gate.fan_ins.iter().rfind(|&&lit| !frame.value(lit));
                zero.map_or(&gate.fan_ins[..], std::slice::from_ref)
                    .iter()
                    .for_each(|lit| is_needed[lit.var()] = true);
            }
        }
    };
    back_to_latches(&frames[1], &mut is_needed);
    let mut earlier = vec![false; aig.max_var + 1];
    aig.latches
        .iter()
        .filter(|it| is_needed[it.lit.var()])
        .for_each(|it| earlier[it.next.var()] = true);
    back_to_latches(&frames[0], &mut earlier);
    aig.latches.iter().map(|latch| latch.lit.var()).filter(|&var| earlier[var]).collect()
}
