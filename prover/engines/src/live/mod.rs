//! The engines for one justice property. The bad states of their question's circuit are the literals
//! that must recur. An answer's steps come after a `justice` step.

mod klive;
mod rank;
mod rlive;
mod rounds;
mod stabilise;
mod to_safety;

use crr_aig::AigBuilder;
use crr_budget::Control;
use crr_checker::kernel::Circuit;
use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::Run,
    certificate::{Eventually, Proof, Stabilise, Step},
    time::Time,
};
use crr_transform::{onto_cone, over_whole_model};
use crr_tunables::live_sim::*;
use fastrand::Rng;
use foldhash::HashMap;

pub use self::{klive::KLiveness, rank::Ranking, rlive::Rlive, to_safety::ToSafety};
use crate::{Answer, Finding, Listener, Question, Search, simulator::random_lasso};

/// Random runs whose inputs end in a short pattern, until the state repeats.
pub struct LassoSimulation;

impl Search for LassoSimulation {
    fn search(
        &self,
        question: Question,
        control: &Control,
        _: &mut dyn Listener,
    ) -> Option<Answer> {
        let random = &mut Rng::with_seed(0);
        (1_usize..)
            .find_map(|attempt| {
                // Each length gets about the same time in all.
                let frames = (FIRST_FRAMES << attempt.trailing_zeros()).min(MOST_FRAMES);
                let frames = crate::simulator::frames_within(question.asked(), frames);
                random_lasso(question.circuit, frames, random, control).transpose()
            })?
            .ok()
            .map(|(run, start)| {
                let run = over_whole_model(question.aig, question.circuit, &run);
                Answer::new(Finding::Lasso(run, start), Vec::new())
            })
    }
}

impl Question<'_> {
    fn recurring(self) -> Vec<AigerLit> {
        self.circuit.bads.iter().map(|&node| self.circuit.file_lit(node)).collect()
    }

    fn builder(self) -> AigBuilder {
        AigBuilder::extending(Aig { symbols: Default::default(), ..self.aig.clone() })
    }

    /// The answer, if a run of a cone of this larger model has a lasso in it.
    fn lasso_in(self, larger: &Aig, cone: &Circuit, run: &Run) -> Option<Answer> {
        // The larger model has its own latches after ours, and no other inputs.
        let mut run = onto_cone(self.aig, self.circuit, &over_whole_model(larger, cone, run));
        let (start, end) = first_loop(self.circuit, &run)?;
        run.inputs.truncate(end.index());
        let run = over_whole_model(self.aig, self.circuit, &run);
        Some(Answer::new(Finding::Lasso(run, start), Vec::new()))
    }
}

/// The first two times with the same state between which each bad state has been true.
fn first_loop(circuit: &Circuit, run: &Run) -> Option<(Time, Time)> {
    let (mut state, mut firsts) = (run.state.clone(), HashMap::default());
    let mut latest = vec![None; circuit.bads.len()];
    for (time, inputs) in run.inputs.iter().enumerate() {
        let values = circuit.simulate(&state, inputs);
        let true_now = circuit.bads.iter().zip(&mut latest).filter(|(bad, _)| values.of(**bad));
        true_now.for_each(|(_, latest)| *latest = Some(time));
        firsts.entry(state).or_insert(time);
        state = circuit.next_state(&values);
        if let Some(&first) =
            firsts.get(&state).filter(|&&it| latest.iter().all(|&at| at >= Some(it)))
        {
            return Some((Time::at(first), Time::at(time + 1)));
        }
    }
    None
}

impl Answer {
    /// Adds another answer's proof that these literals are never true.
    pub fn add_lemma(&mut self, bads: Vec<AigerLit>, proof: Self) {
        self.steps.push(Step::Lemma { bads });
        self.append(proof);
        self.steps.push(Step::EndLemma {});
    }

    fn stabilised(mut self, mut signals: Vec<Eventually>) -> Self {
        signals.retain(|signal| !matches!(signal, Eventually::Stable(lit) if lit.is_constant()));
        self.steps.push(Step::Stabilise(Stabilise { signals, proof: Proof::new() }));
        self
    }
}
