//! Liveness to safety (Biere, Artho and Schuppan, 2002), for any engine: can the run come back to a
//! state that it has guessed, with each literal true in between?

use crr_aig::{AigBuilder, Gates};
use crr_budget::Control;
use crr_checker::kernel::{Circuit, Extension};
use crr_formats::certificate::{Definition, Eventually, Step};
use crr_transform::Reduction;

use crate::{Answer, Finding, Listener, Question, Search};

pub struct ToSafety(pub Box<dyn Search>);

impl Search for ToSafety {
    fn search(
        &self,
        question: Question,
        control: &Control,
        _: &mut dyn Listener,
    ) -> Option<Answer> {
        let (circuit, merges) = (question.circuit, question.reduction.evident(control).ok()?);
        let state = circuit.latches.iter().map(|it| it.node).filter(|&it| merges.of(it).is_none());
        let recurrence = Definition::Recurrence(state.map(|it| circuit.file_lit(it)).collect());
        let mut extension = Extension::of(&question.builder().aig);
        extension.define(&recurrence).ok()?;
        let mut builder = AigBuilder::extending(extension.into_aig());
        let (mark, is_there) = (builder.mark(), *builder.aig.fairness.last()?);

        let lits = [&[is_there], &question.recurring()[..]].concat();
        let flags = Vec::from_iter(lits.iter().map(|_| builder.latch(Some(false))));
        let in_loop = builder.or(flags[0].0, is_there);
        let mut signals = Vec::new();
        for (&(seen, latch), &lit) in flags.iter().zip(&lits) {
            let is_seen = builder.and(in_loop, lit);
            let next = builder.or(seen, is_seen);
            builder.drive(latch, next);
            signals.extend([Eventually::Stable(seen), Eventually::Unfair([!seen, lit])]);
        }
        signals.push(Eventually::Unfair([flags[0].0, is_there]));
        let is_back = builder.all(flags.iter().map(|it| it.0).chain([is_there]));

        let reduction = Reduction::new(Circuit::cone(&builder.aig, &[is_back]));
        let own = Question::new(&builder.aig, &reduction, question.bound.map(|it| it + 1));
        let mut proof = self.0.search(own, control, &mut ())?;
        match &proof.finding {
            Finding::Unsafe(run) => question.lasso_in(&builder.aig, own.circuit, run),
            Finding::Safe => {
                let definitions = vec![recurrence, builder.defined_since(mark)];
                let mut answer = Answer::new(Finding::Safe, vec![Step::Define(definitions)]);
                proof.is_on_whole_model = false;
                answer.add_lemma(vec![is_back], proof);
                Some(answer.stabilised(signals))
            }
            Finding::Bounded(_) | Finding::Lasso(..) => None,
        }
    }
}
