//! rlive (Xia, Cimatti, Griggio and Li, CAV 2024): a depth-first search from the end of one round to
//! the next. Where PDR shows that none follows, its invariant is a shoal, which no fair run enters.

use crr_aig::{AigBuilder, Gates};
use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Node};
use crr_formats::{
    aiger::AigerLit,
    bits::{Bits, Run},
    certificate::Step,
};
use foldhash::HashSet;

use super::rounds::Rounds;
use crate::{
    Answer, Finding, Listener, Question, Search, forever,
    pdr::{Reach, reach},
};

pub struct Rlive;

impl Search for Rlive {
    fn search(
        &self,
        question: Question,
        control: &Control,
        _: &mut dyn Listener,
    ) -> Option<Answer> {
        descend(question, control).ok()?
    }
}

fn descend(question: Question, control: &Control) -> Result<Option<Answer>, Stopped> {
    let mut builder = question.builder();
    let (mark, rounds) = (builder.mark(), Rounds::new(&mut builder, question.recurring()));
    let (has_ended, latch) = builder.latch(Some(false));
    let ends = rounds.ends(&mut builder);
    builder.drive(latch, ends);

    // Each run here ends a round, and the state after it starts the next.
    let (mut path, mut on_path) = (Vec::<(Run, Bits)>::new(), HashSet::default());
    let (mut shoals, mut circuit) = (Vec::new(), Circuit::cone(&builder.aig, &[has_ended]));
    let resets = Vec::from_iter(circuit.latches.iter().map(|it| circuit.file_lit(it.reset)));
    loop {
        control.check()?;
        for (at, &reset) in resets.iter().enumerate() {
            let own = circuit.node(reset).expect("the cone only grows");
            circuit.latches[at].reset = path.last().map_or(own, |it| Node::constant(it.1[at]));
        }
        match reach(&circuit, control)? {
            Reach::Run(mut run) => {
                run.inputs.pop();
                let step = |state: Bits, inputs: &Bits| {
                    circuit.next_state(&circuit.simulate(&state, inputs))
                };
                let state = run.inputs.iter().fold(run.state.clone(), step);
                // The last latch only marks the end of the round.
                let state =
                    Bits::from_iter(state[..state.len() - 1].iter().copied().chain([false]));
                path.push((run, state.clone()));
                if !on_path.insert(state) {
                    let inputs = path.iter().flat_map(|(run, _)| run.inputs.clone()).collect();
                    let run = Run { state: path[0].0.state.clone(), inputs };
                    return Ok(question.lasso_in(&builder.aig, &circuit, &run));
                }
            }
            Reach::Invariant(clauses) => {
                let shoal = shoal(&mut builder, &circuit, &clauses, has_ended);
                shoals.push(shoal);
                builder.aig.constraints.push(!shoal);
                circuit = Circuit::cone(&builder.aig, &[has_ended]);
                let Some((_, state)) = path.pop() else { break };
                on_path.remove(&state);
                let (no_inputs, shoal) = (vec![false; circuit.inputs.len()], circuit.node(shoal));
                let is_inside = |state: &Bits| {
                    shoal.is_some_and(|it| circuit.simulate(state, &no_inputs).of(it))
                };
                while let Some((_, state)) = path.pop_if(|(_, state)| is_inside(state)) {
                    on_path.remove(&state);
                }
            }
        }
    }
    let signals = shoals.iter().flat_map(|&shoal| rounds.excluding(&mut builder, shoal)).collect();
    let is_outside = builder.all(shoals.iter().map(|&shoal| !shoal));
    let mut answer =
        Answer::new(Finding::Safe, vec![Step::Define(vec![builder.defined_since(mark)])]);
    let steps = vec![Step::Whole {}, forever(vec![vec![!is_outside]])];
    answer.add_lemma(vec![is_outside], Answer::new(Finding::Safe, steps));
    Ok(Some(answer.stabilised(signals)))
}

/// Nothing reads the mark of a round's end, so it is taken to be false.
fn shoal(
    builder: &mut AigBuilder,
    circuit: &Circuit,
    clauses: &[Vec<Node>],
    mark: AigerLit,
) -> AigerLit {
    let lit = |&node: &Node| match circuit.file_lit(node) {
        lit if lit.plain() == mark => AigerLit::constant(lit.is_negated()),
        lit => lit,
    };
    let clause = |clause: &Vec<Node>| builder.any(&Vec::from_iter(clause.iter().map(lit)));
    let clauses = Vec::from_iter(clauses.iter().map(clause));
    builder.all(clauses)
}
