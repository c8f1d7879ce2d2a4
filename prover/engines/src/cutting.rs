//! Any engine, on a circuit whose multipliers and dividers are inputs until a counterexample needs them.

use crr_budget::Control;
use crr_checker::kernel::Circuit;
use crr_formats::{
    bits::Run,
    certificate::{Definition, Step},
    time::Time,
};
use crr_transform::{Cuts, Reduction, onto_cone, over_whole_model};

use crate::{Answer, Finding, Listener, Question, Search, StepsFor};

pub struct Cutting<Inner>(pub Inner);

impl<Inner: Search> Search for Cutting<Inner> {
    fn search(
        &self,
        question: Question,
        control: &Control,
        listener: &mut dyn Listener,
    ) -> Option<Answer> {
        let mut cuts = Cuts::all(question.circuit);
        while let Some((aig, definition)) = cuts.applied_to(question.aig) {
            let reduction = Reduction::new(Circuit::cone(&aig, &question.circuit.bads_in_file()));
            let own = Question::new(&aig, &reduction, question.bound);
            let answer =
                self.0.search(own, control, &mut Defining { definition: &definition, listener })?;
            let Finding::Unsafe(run) = &answer.finding else {
                return Some(after(&definition, answer));
            };
            let run = over_whole_model(&aig, own.circuit, run);
            if !cuts.refine(&aig, &run) {
                // The cuts are the last inputs.
                let free = run
                    .inputs
                    .iter()
                    .map(|it| it.iter().copied().take(question.aig.inputs.len()).collect());
                let run = Run { state: run.state.clone(), inputs: free.collect() };
                let run = onto_cone(question.aig, question.circuit, &run);
                return Some(Answer::new(Finding::Unsafe(run), Vec::new()));
            }
        }
        self.0.search(question, control, listener)
    }
}

fn after(definition: &Definition, answer: Answer) -> Answer {
    let mut whole =
        Answer::new(answer.finding.clone(), vec![Step::Define(vec![definition.clone()])]);
    whole.append(answer);
    whole
}

/// Puts the definition before the steps of each bound.
struct Defining<'a> {
    definition: &'a Definition,
    listener: &'a mut dyn Listener,
}

impl Listener for Defining<'_> {
    fn cleared(&mut self, bound: Time, steps_for: StepsFor) {
        self.listener.cleared(bound, &|bound| Some(after(self.definition, steps_for(bound)?)));
    }

    fn stopped(&mut self, bound: Time, steps_for: StepsFor) {
        self.listener.stopped(bound, &|bound| Some(after(self.definition, steps_for(bound)?)));
    }

    fn reached(&mut self, time: Time) {
        self.listener.reached(time);
    }
}
