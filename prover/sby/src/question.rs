//! What a task's options ask of its design.

use std::sync::Arc;

use crr_aig::{AigBuilder, Gates, Rewrite};
use crr_budget::Limits;
use crr_formats::{
    Model,
    aiger::{AigerLit, Section, write_binary},
    bits::Run,
};
use crr_frontend::{Check, Design, LIVENESS_OF};
use crr_session::{Goal, Inquiry};
use crr_tunables::sby_question::*;

use crate::file::{Mode, Options};

pub struct Question {
    pub design: Arc<Design>,
    pub inquiry: Inquiry,
    /// The option `depth`, in the design's cycles.
    pub depth: u32,
}

impl Question {
    pub fn new(
        mut design: Design,
        frames_per_step: u32,
        options: &Options,
    ) -> anyhow::Result<Self> {
        keep_one_kind(&mut design, options.mode == Mode::Live)?;
        let (kind, count, model) = match (options.mode, &mut design.probes) {
            (Mode::Cover, Some(probes)) => ("cover statement", design.covers.len(), probes),
            (Mode::Cover, None) => ("cover statement", 0, &mut design.model),
            (Mode::Live, _) => ("liveness assertion", design.assertions.len(), &mut design.model),
            _ => ("assertion", design.assertions.len(), &mut design.model),
        };
        if count == 0 {
            design.warnings.push(format!("the design has no {kind}, so nothing is checked"));
        } else if options.skip >= options.depth && options.mode != Mode::Prove {
            design.warnings.push("`skip` is no less than `depth`, so nothing is checked".into());
        }
        if options.skip > 0 {
            let mut builder = AigBuilder::extending(model.aig().clone());
            let counts = builder.since_cycle(options.skip);
            builder.aig.bads =
                model.aig().bads.iter().map(|&bad| builder.and(counts, bad)).collect();
            *model = Model::from_bytes(&write_binary(&builder.aig))?;
        }
        // Covers keep `depth`: more frames might reach one that SymbiYosys does not.
        let factor = if options.mode == Mode::Bmc { frames_per_step } else { 1 };
        let depth = options.depth.saturating_mul(factor).min(i32::MAX as u32);
        if depth != options.depth {
            design.warnings.push(format!(
                "without one plain clock a cycle takes two steps, so {depth} steps are checked"
            ));
        }
        let mut inquiry =
            Inquiry::about_all(model.clone(), Some(depth - 1), Goal::Any { shortest: true });
        if options.mode == Mode::Cover {
            inquiry.goal = Goal::Covers { patience: PATIENCE_FOR_COVERS };
            inquiry.properties.truncate(count);
        } else if options.mode == Mode::Live {
            (inquiry.bound, inquiry.goal) = (None, Goal::Any { shortest: false });
        } else if options.mode == Mode::Prove {
            let is_limited = options.may_give_up && options.timeout.is_none();
            // `smtbmc` knows that a step does not start at the reset. Here that costs a cycle.
            let (depth, patience) =
                (options.depth + options.skip + 1, is_limited.then_some(PATIENCE_FOR_A_PROOF));
            (inquiry.bound, inquiry.goal) = (None, Goal::Inductive { depth, patience });
        }
        Ok(Self { design: design.into(), inquiry, depth })
    }

    /// A run that reaches the property in the same step, and keeps the assumptions for so many more.
    pub fn appended(
        &self,
        property: usize,
        step: usize,
        cycles: u32,
        limits: &Limits,
    ) -> anyhow::Result<Option<Run>> {
        let (aig, step) = (self.inquiry.model.aig(), step as u32);
        let mut rewrite = Rewrite::of(aig);
        let is_due = rewrite.0.since_cycle(step);
        let reached = rewrite.0.and(is_due, aig.bads[property]);
        let later = rewrite.0.delayed(reached, cycles);
        rewrite.add_bad(later, "the appended steps are over");
        let (variant, goal) = (rewrite.finish()?, Goal::Any { shortest: true });
        let findings =
            Inquiry::about_all(variant.model.clone(), Some(step + cycles), goal).answer(limits)?;
        let run = findings.failure().and_then(|(_, it)| it.proof.counterexample.as_ref());
        Ok(run.map(|run| variant.run_in(aig, run)))
    }
}

/// SymbiYosys checks liveness only in live mode, and there it assumes the other assertions.
fn keep_one_kind(design: &mut Design, is_live: bool) -> anyhow::Result<()> {
    let mut aig = design.model.aig().clone();
    let safety = aig.bads.len().min(design.assertions.len());
    if !is_live && aig.justice.is_empty() {
        return Ok(());
    }
    let names = Vec::from_iter((0..design.assertions.len()).map(|it| aig.property_name(it)));
    // What a liveness assertion says of finite runs must not be assumed for its own proof.
    let has_liveness = |at: usize| names[safety..].contains(&format!("{LIVENESS_OF}{}", names[at]));
    let is_dropped =
        |at: usize| if is_live { at < safety && !has_liveness(at) } else { at >= safety };
    let fate = match is_live {
        true => "assumed, as in any job of `mode live`",
        false => "checked only in `mode live`",
    };
    let dropped = take_where(&mut design.assertions, is_dropped);
    let dropped = Vec::from_iter(dropped.iter().map(Check::name));
    design
        .warnings
        .extend((!dropped.is_empty()).then(|| format!("{fate}: {}", dropped.join(", "))));
    let first = design.covers.len();
    if let Some(probes) = design.probes.take().filter(|_| first + design.assertions.len() > 0) {
        let mut probes = probes.aig().clone();
        probes.symbols.retain(|(section, index), _| *section != Section::Bad || *index < first);
        take_where(&mut probes.bads, |at| at.checked_sub(first).is_some_and(is_dropped));
        design.probes = Some(Model::from_bytes(&write_binary(&probes))?);
    }
    if is_live {
        let assumed = take_where(&mut aig.bads, |at| at >= safety || is_dropped(at));
        aig.constraints.extend(assumed.into_iter().map(|bad| !bad));
        aig.symbols.retain(|(section, _), _| *section != Section::Bad);
        let kept = (0..safety).filter(|&at| !is_dropped(at)).enumerate();
        aig.symbols.extend(kept.map(|(new, old)| ((Section::Bad, new), names[old].clone())));
    } else {
        aig = aig.without_liveness();
    }
    if aig.asks_about_outputs() {
        aig.symbols.insert((Section::Bad, 0), "no assertion".into());
        aig.bads.push(AigerLit::FALSE);
    }
    design.model = Model::from_bytes(&write_binary(&aig))?;
    Ok(())
}

/// By position.
fn take_where<T>(all: &mut Vec<T>, is_taken: impl Fn(usize) -> bool) -> Vec<T> {
    let mut positions = 0..;
    all.extract_if(.., |_| positions.next().is_some_and(&is_taken)).collect()
}
