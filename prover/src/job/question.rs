//! What a task's options ask of its circuit.

use std::time::Duration;

use anyhow::Context;
use crr_formats::{
    aiger::{AigerLit, Section},
    bits::Run,
};

use super::{
    circuit::{Circuit, Statement},
    file::{Mode, Options},
};
use crate::inquiry::{Evidence, Goal, Inquiry, Limits, Rewrite, Standing, Variant};

/// A job that expects UNKNOWN must end, so the engines other than k-induction get this long.
const PATIENCE_FOR_A_PROOF: Duration = Duration::from_secs(60);
/// The task has failed by then. This is only for a better reason than "not within the depth".
const PATIENCE_FOR_COVERS: Duration = Duration::from_secs(2);

pub struct Question {
    pub circuit: Circuit,
    pub inquiry: Inquiry,
    /// The option `depth`, in the circuit's cycles.
    pub depth: u32,
    variant: Variant,
    is_about_covers: bool,
}

impl Question {
    pub fn new(mut circuit: Circuit, options: &Options) -> anyhow::Result<Self> {
        let is_about_covers = options.mode == Mode::Cover;
        let statements = if is_about_covers { &circuit.covers } else { &circuit.assertions };
        let mut targets: Vec<_> = statements.iter().map(|one| (one.lit, one.name())).collect();
        if targets.is_empty() {
            let kind = if is_about_covers { "cover statement" } else { "assertion" };
            circuit.warnings.push(format!("the design has no {kind}, so nothing is checked"));
            // A model needs a property.
            targets.push((AigerLit::FALSE, format!("no {kind}")));
        } else if options.skip >= options.depth && options.mode != Mode::Prove {
            circuit.warnings.push("`skip` is no less than `depth`, so nothing is checked".into());
        }
        let mut rewrite = Rewrite::of(&circuit.aig);
        let counts = rewrite.from_cycle(options.skip);
        for (index, (lit, name)) in targets.into_iter().enumerate() {
            let bad = rewrite.words().0.and(counts, lit);
            rewrite.add_bad(bad, &*name);
            circuit.aig.bads.push(lit);
            circuit.aig.symbols.insert((Section::Bad, index), name);
        }
        // Covers keep `depth`: more frames might reach one that SymbiYosys does not.
        let factor = if options.mode == Mode::Bmc { circuit.frames_per_step } else { 1 };
        let depth = options.depth.saturating_mul(factor).min(i32::MAX as u32);
        if depth != options.depth {
            circuit.warnings.push(format!(
                "without one plain clock a cycle takes two steps, so {depth} steps are checked"
            ));
        }
        let (variant, bound) = (rewrite.finish()?, depth - 1);
        let goal = match options.mode {
            Mode::Cover => Goal::Covers { bound, patience: PATIENCE_FOR_COVERS },
            Mode::Bmc | Mode::Prep => Goal::Any { bound: Some(bound) },
            Mode::Prove => {
                let is_limited = options.may_give_up && options.timeout.is_none();
                // `smtbmc` knows that a step does not start at the reset. Here that costs a cycle.
                let depth = options.depth + options.skip + 1;
                Goal::Inductive { depth, patience: is_limited.then_some(PATIENCE_FOR_A_PROOF) }
            }
        };
        let inquiry = Inquiry { model: variant.model.clone(), goal };
        Ok(Self { circuit, inquiry, depth, variant, is_about_covers })
    }

    /// In the order of the model's properties.
    pub fn statements(&self) -> &[Statement] {
        if self.is_about_covers { &self.circuit.covers } else { &self.circuit.assertions }
    }

    /// A counterexample as a run of the whole circuit, and its last step.
    pub fn run_of(&self, evidence: &Evidence) -> anyhow::Result<(Run, usize)> {
        let run = evidence.run().context("the certificate has no run")?;
        Ok((self.variant.run_in(&self.circuit.aig, run), run.inputs.len() - 1))
    }

    /// A run that reaches the same statement in the same step, and keeps the assumptions for so
    /// many more.
    pub fn appended(
        &self,
        evidence: &Evidence,
        cycles: u32,
        limits: &Limits,
    ) -> anyhow::Result<Option<Run>> {
        let (Some(run), 1..) = (evidence.run(), cycles) else { return Ok(None) };
        let (aig, step) = (&self.circuit.aig, run.inputs.len() as u32 - 1);
        let mut rewrite = Rewrite::of(aig);
        let is_due = rewrite.from_cycle(step);
        let reached = rewrite.words().0.and(is_due, aig.bads[evidence.properties()[0]]);
        let later = rewrite.words().delayed(reached, cycles);
        rewrite.add_bad(later, "the appended steps are over");
        let variant = rewrite.finish()?;
        let goal = Goal::Covers { bound: step + cycles, patience: Duration::ZERO };
        let findings = Inquiry { model: variant.model.clone(), goal }.answer(limits)?;
        let found = findings.of(0).filter(|_| findings.standing(0) == Standing::Reached);
        Ok(found.and_then(Evidence::run).map(|run| variant.run_in(aig, run)))
    }
}
