//! Gives an engine that only finds bugs the constraints that the model has folded into a latch, and
//! those that show a cycle late. Otherwise a run that can never be bad looks as good as any.

use crr_budget::Control;
use crr_transform::{folded_constraints, with_foresight};

use super::{Answer, Finding, Listener, Question, Search};

pub struct Constrained<Finder>(pub Finder);

impl<Finder: Search> Search for Constrained<Finder> {
    fn search(
        &self,
        question: Question,
        control: &Control,
        listener: &mut dyn Listener,
    ) -> Option<Answer> {
        let folded = folded_constraints(question.circuit);
        if folded.is_empty() && question.circuit.constraints.is_empty() {
            return self.0.search(question, control, listener);
        }
        let mut circuit = question.circuit.clone();
        circuit.constraints.extend(folded);
        let reduction = crr_transform::Reduction::new(with_foresight(&circuit).unwrap_or(circuit));
        let answer = self.0.search(
            Question::new(question.aig, &reduction, question.bound),
            control,
            listener,
        );
        answer.filter(|answer| matches!(answer.finding, Finding::Unsafe(_)))
    }
}
