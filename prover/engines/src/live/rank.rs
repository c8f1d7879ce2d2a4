//! `--engine rank`: k-liveness with the design's own counters as a ranking function.

use std::cmp::Reverse;

use crr_aig::{AigBuilder, Gates, cone};
use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Node};
use crr_formats::{aiger::AigerLit, certificate::Step};
use crr_transform::{Counter, Reduction, counters};
use crr_tunables::live_rank::*;

use super::{klive::Count, stabilise::stabilise};
use crate::{Answer, Finding, Listener, Question, Search, pdr::Pdr};

pub struct Ranking;

impl Search for Ranking {
    fn search(
        &self,
        question: Question,
        control: &Control,
        _: &mut dyn Listener,
    ) -> Option<Answer> {
        rank(question, control).ok()?
    }
}

fn rank(question: Question, control: &Control) -> Result<Option<Answer>, Stopped> {
    let mut counters = counters(question.aig, question.circuit, control)?;
    counters.sort_by_key(|it| Reverse(it.register.bits.len()));
    counters.truncate(MOST_COUNTERS);
    if counters.is_empty() {
        return Ok(None);
    }
    let (stabilised, mut answer) =
        (stabilise(question.circuit, control)?, Answer::new(Finding::Safe, Vec::new()));
    if stabilised.is_contradictory {
        return Ok(Some(answer.stabilised(stabilised.signals)));
    }
    let mut builder = question.builder();
    for counter in &counters {
        add_limit(question, counter, &mut builder, &mut answer, control)?;
    }
    // A prescaler is less significant than the counter that it drives.
    counters.sort_by_cached_key(|it| {
        let top = it.register.bits.last().map(|&bit| question.circuit.file_lit(bit));
        cone(question.aig, &top).into_iter().filter(|&is_read| is_read).count()
    });
    let words = Vec::from_iter(counters.iter().map(Counter::rising));
    let mut ranks: Vec<Vec<Node>> = vec![words.concat()];
    if words.len() > 1 {
        ranks.push(words.iter().rev().flatten().copied().collect());
        ranks.extend(words);
    }
    let freed = ranks.iter().map(|rank| (rank, true));
    for (rank, frees_rank) in freed.chain([(&ranks[0], false)]) {
        let count = Count { question, stabilised: &stabilised, rank, frees_rank };
        if let Some(answer) = count.bound(&builder.aig, &answer, control)? {
            return Ok(Some(answer));
        }
    }
    Ok(None)
}

/// A counter that is an input would wrap for ever, unless a lemma keeps it below its limit.
fn add_limit(
    question: Question,
    counter: &Counter,
    builder: &mut AigBuilder,
    answer: &mut Answer,
    control: &Control,
) -> Result<(), Stopped> {
    let Some(limit) = counter.limit(question.circuit, control)? else { return Ok(()) };
    let bits = Vec::from_iter(counter.rising().into_iter().map(|it| question.circuit.file_lit(it)));
    let limit = Vec::from_iter((0..bits.len()).map(|at| AigerLit::constant(limit >> at & 1 == 1)));
    let mark = builder.mark();
    let is_beyond = builder.is_less(&limit, &bits, false);
    answer.steps.push(Step::Define(vec![builder.defined_since(mark)]));
    let reduction = Reduction::new(Circuit::cone(&builder.aig, &[is_beyond]));
    let (own, slice) =
        (Question::new(&builder.aig, &reduction, None), control.branch(Some(TIME_FOR_A_LIMIT)));
    let pdr = Pdr { style: crate::pdr::Style::OverGates, ..Pdr::default() };
    if let Some(proof @ Answer { finding: Finding::Safe, .. }) = pdr.search(own, &slice, &mut ()) {
        answer.add_lemma(vec![is_beyond], proof);
        builder.aig.constraints.push(!is_beyond);
    }
    control.check()
}
