//! k-liveness (Claessen and Sörensson, FMCAD 2012): if no run ends more than k rounds, none is fair.
//!
//! Our count starts again whenever a stabilising constraint is broken. A round in which a rank has
//! only risen is not counted, so a long wait costs no k.

use crr_aig::{AigBuilder, Gates};
use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Extension, Node};
use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::Run,
    certificate::{Definition, Eventually, Step},
};
use crr_transform::{Reduction, onto_cone, over_whole_model};
use crr_tunables::live_klive::*;

use super::{
    first_loop,
    rounds::Rounds,
    stabilise::{Stabilised, stabilise},
};
use crate::{Answer, Finding, Listener, Question, Search, pdr::Pdr};

pub struct KLiveness {
    pub stabilises: bool,
}

impl Search for KLiveness {
    fn search(
        &self,
        question: Question,
        control: &Control,
        _: &mut dyn Listener,
    ) -> Option<Answer> {
        let stabilised = match self.stabilises {
            true => stabilise(question.circuit, control).ok()?,
            false => Stabilised::default(),
        };
        let start = Answer::new(Finding::Safe, Vec::new());
        if stabilised.is_contradictory {
            return Some(start.stabilised(stabilised.signals));
        }
        let count = Count { question, stabilised: &stabilised, rank: &[], frees_rank: false };
        count.bound(&question.builder().aig, &start, control).ok()?
    }
}

#[derive(Clone, Copy)]
pub struct Count<'a> {
    pub question: Question<'a>,
    pub stabilised: &'a Stabilised,
    /// Latch literals, from the least significant.
    pub rank: &'a [Node],
    /// The search takes those latches for inputs, so that no run to the next count is long.
    pub frees_rank: bool,
}

/// The nodes that say when to count, and what follows once that has stopped.
struct Monitor {
    /// The stabilising constraints hold.
    is_calm: AigerLit,
    counts: AigerLit,
    before: Vec<Eventually>,
    after: Vec<Eventually>,
}

impl Count<'_> {
    /// Goes on from an answer whose steps have made this model. Nothing, if the count has no bound that
    /// is within reach.
    pub fn bound(
        self,
        aig: &Aig,
        answer: &Answer,
        control: &Control,
    ) -> Result<Option<Answer>, Stopped> {
        for &most in &MOST_K[usize::from(self.question.circuit.gates.len() > FEW_GATES)..] {
            let builder = AigBuilder::extending(aig.clone());
            if let Some(end) = self.bound_below(most, builder, answer.clone(), control)? {
                return Ok(end);
            }
        }
        Ok(None)
    }

    /// Nothing, if a greater k might do.
    fn bound_below(
        self,
        most: usize,
        mut builder: AigBuilder,
        mut answer: Answer,
        control: &Control,
    ) -> Result<Option<Option<Answer>>, Stopped> {
        let mark = builder.mark();
        let Monitor { is_calm, counts, mut before, after } = self.monitor(&mut builder);
        let (mut definitions, mut units) = (vec![builder.defined_since(mark)], Vec::new());
        // The count is unary, so that what PDR has learnt for one k serves the next.
        for _ in 0..most {
            let (mark, (unit, latch)) = (builder.mark(), builder.latch(Some(false)));
            let rises = builder.and(counts, units.last().copied().unwrap_or(AigerLit::TRUE));
            let is_set = builder.or(unit, rises);
            let next = builder.and(is_calm, is_set);
            builder.drive(latch, next);
            definitions.push(builder.defined_since(mark));
            units.push(unit);
        }
        let lits = self.rank.iter().map(|&bit| self.question.circuit.file_lit(bit.plain()));
        let cut = self.frees_rank.then(|| Definition::Cut(lits.collect()));
        let mut extension = Extension::of(&builder.aig);
        cut.iter().for_each(|cut| extension.define(cut).expect("these are latches"));
        let aig = extension.aig();
        let reduction = Reduction::new(Circuit::cone(aig, &units));
        let (mut lasso, mut is_endless) = (None, false);
        let proved = Pdr::default().first_unreachable(
            Question::new(aig, &reduction, None),
            control,
            |run| {
                if self.frees_rank {
                    is_endless = self.counts_for_ever(aig, reduction.circuit(), counts, run);
                } else {
                    lasso = self.question.lasso_in(aig, reduction.circuit(), run);
                    is_endless = lasso.is_some();
                }
                !is_endless
            },
        )?;
        let Some((k, steps)) = proved else { return Ok(is_endless.then_some(lasso)) };

        let named = steps.iter().flat_map(Step::levels).flat_map(|it| it.clauses.iter().flatten());
        let last = named.map(|lit| lit.var()).fold(units[k].var(), usize::max);
        definitions.truncate(1 + units.partition_point(|unit| unit.var() <= last));
        answer.steps.push(Step::Define(definitions));
        let opening = cut.map(|cut| Step::Define(vec![cut])).into_iter().chain([Step::Whole {}]);
        answer
            .add_lemma(vec![units[k]], Answer::new(Finding::Safe, opening.chain(steps).collect()));
        before.extend(units[..k].iter().copied().map(Eventually::Stable).chain(after));
        Ok(Some(Some(answer.stabilised(before))))
    }

    fn counts_for_ever(self, aig: &Aig, cone: &Circuit, counts: AigerLit, run: &Run) -> bool {
        let own = Circuit::cone(aig, &[counts]);
        first_loop(&own, &onto_cone(aig, &own, &over_whole_model(aig, cone, run))).is_some()
    }

    fn monitor(self, builder: &mut AigBuilder) -> Monitor {
        let (circuit, stabilised) = (self.question.circuit, self.stabilised);
        let lit = |node| circuit.file_lit(node);
        let next = |node: Node| {
            let latch = circuit.latches[node.var() - circuit.latch_vars().start];
            lit(latch.next.negated_if(node.is_negated()))
        };
        let (latches, mut gates): (Vec<_>, Vec<_>) =
            stabilised.stable.iter().partition(|&&node| circuit.latch_index(node).is_some());
        gates.truncate(MOST_STABLE_GATES);
        let rounds = Rounds::new(builder, self.question.recurring());
        let delays =
            Vec::from_iter(gates.iter().map(|&gate| (lit(gate), builder.latch(Some(false)))));
        let flags = (!self.rank.is_empty()).then(|| [(); 2].map(|()| builder.latch(Some(false))));

        delays.iter().for_each(|&(gate, (_, latch))| builder.drive(latch, gate));
        let (now, earlier): (Vec<_>, Vec<_>) =
            delays.iter().map(|&(gate, (it, _))| (gate, it)).unzip();
        let gates_stay = builder.equal(&now, &earlier);
        let (now, coming): (Vec<_>, Vec<_>) = latches.iter().map(|&it| (lit(it), next(it))).unzip();
        let latches_stay = builder.equal(&now, &coming);
        let fixed = stabilised.false_in_the_end.iter().map(|&node| !lit(node));
        let is_calm = builder.all(fixed.chain([gates_stay, latches_stay]));
        // That holds in the second frame of any two, so this gives it for the first.
        let before = [&stabilised.signals[..], &[Eventually::Stable(gates_stay)]].concat();

        let (mut counts, mut after) = (rounds.ends(builder), Vec::new());
        if let Some([has_risen, has_fallen]) = flags {
            let (now, coming): (Vec<_>, Vec<_>) =
                self.rank.iter().map(|&it| (lit(it), next(it))).unzip();
            let moves =
                [builder.is_less(&now, &coming, false), builder.is_less(&coming, &now, false)];
            let [risen, fallen] =
                [(has_risen, moves[0]), (has_fallen, moves[1])].map(|((flag, latch), moves)| {
                    let by_now = builder.or(flag, moves);
                    let next = builder.and(by_now, !counts);
                    builder.drive(latch, next);
                    by_now
                });
            let is_wait = builder.and(risen, !fallen);
            counts = builder.and(counts, !is_wait);
            after = rounds.excluding(builder, has_fallen.0);
            after.extend(now.into_iter().rev().chain([!has_risen.0]).map(Eventually::Stable));
        }
        after.extend(rounds.excluding(builder, AigerLit::TRUE));
        Monitor { is_calm, counts, before, after }
    }
}
