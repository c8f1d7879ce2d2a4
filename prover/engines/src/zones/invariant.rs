//! A graph as steps: gates that say that a run is in one of its states, and an induction over those.
//!
//! The defined latches only make the goals easy. One says that the frame before was in a state, so that
//! each state has a goal of its own. Others hold differences, so that no goal about a wait has to subtract.

use crr_aig::{AigBuilder, Gates, Word, constant, inverted, resized};
use crr_checker::kernel::{Circuit, Node};
use crr_formats::{
    aiger::{Aig, AigerLit},
    certificate::{Clause, Induction, LevelClauses, Step},
    time::{Level, Time},
};
use crr_tunables::zones::*;
use foldhash::HashMap;

use super::{
    graph::{Graph, StateId},
    layout::Layout,
    trim::Needs,
    zone::{Cell, Number},
};
use crate::{Question, forever};

pub struct Invariant<'a> {
    pub question: Question<'a>,
    pub layout: &'a Layout<'a>,
    pub graph: &'a Graph,
    pub states: &'a [StateId],
    pub needs: &'a Needs,
}

/// A counter, or the time.
struct Variable {
    now: Word,
    next: Word,
}

impl Invariant<'_> {
    /// With a bound, which must be within the horizon, they prove that. Without one, time plays no part.
    pub fn steps(&self, bound: Option<Time>) -> Vec<Step> {
        let (circuit, max_var) = (self.question.circuit, self.question.aig.max_var);
        let builder = &mut AigBuilder::extending(Aig { max_var, ..Aig::default() });
        let start = builder.mark();
        let timer = bound.map(|bound| timer(builder, bound));
        let word = |bits: &[Node]| Word::from_iter(bits.iter().map(|&bit| circuit.file_lit(bit)));
        let counter = |bits: &[Node]| Variable {
            now: word(bits),
            next: word(&Vec::from_iter(bits.iter().map(|&bit| next_of(circuit, bit)))),
        };
        let counters = self.layout.counters.iter().map(|it| counter(&it.bits));
        let variables = Vec::from_iter(counters.chain(timer));
        let cells =
            |id| self.needs[id].iter().copied().filter(|it| it.0.max(it.1) <= variables.len());
        let mut pairs = Vec::from_iter(
            self.states.iter().flat_map(cells).map(|it| (it.0.min(it.1), it.0.max(it.1))),
        );
        pairs.retain(|&(first, _)| first > 0);
        pairs.sort_unstable();
        pairs.dedup();
        let of = |(first, second): (usize, usize)| [&variables[first - 1], &variables[second - 1]];
        let differences =
            Vec::from_iter(pairs.iter().map(|&it| difference(builder, of(it).map(|it| &it.now))));
        let first = builder.defined_since(start);

        // A reset may only read what an earlier definition has made.
        let start = builder.mark();
        let was_in = Vec::from_iter(self.states.iter().map(|_| builder.latch(Some(false))));
        let latches = |bits: &Word| Vec::from_iter(bits.iter().map(|_| builder.latch(None)));
        let held = Vec::from_iter(differences.iter().map(latches));
        let (mut words, mut equalities) = (HashMap::default(), Vec::new());
        for ((&pair, now), held) in pairs.iter().zip(&differences).zip(held) {
            let (stays, next) = (
                keeps_difference(builder, of(pair)),
                difference(builder, of(pair).map(|it| &it.next)),
            );
            for ((&(lit, latch), &now), next) in held.iter().zip(now).zip(next) {
                let next = builder.mux(stays, lit, next);
                builder.drive(latch, next);
                builder.aig.latches[latch].reset = now;
                equalities.extend([vec![lit, !now], vec![!lit, now]]);
            }
            words.insert(pair, Word::from_iter(held.iter().map(|&(lit, _)| lit)));
        }
        let mut is_in = HashMap::default();
        for (id, &(_, latch)) in self.states.iter().zip(&was_in) {
            let (state, mut parts) = (&self.graph[*id], Vec::new());
            for (latch, &own) in circuit.latches.iter().zip(state.pattern.0.iter()) {
                parts.push(!builder.xor(circuit.file_lit(latch.node), circuit.file_lit(own)));
            }
            for cell in cells(id) {
                let (most, Cell(plus, minus)) = (state.zone[cell], cell);
                let offset = |word: &Word| 1 << (word.len() - 1);
                parts.push(match (plus, minus) {
                    (_, 0) => at_most(builder, &variables[plus - 1].now, most),
                    (0, _) => !at_most(builder, &variables[minus - 1].now, -most - 1),
                    _ if plus < minus => at_most(
                        builder,
                        &words[&(plus, minus)],
                        offset(&words[&(plus, minus)]) + most,
                    ),
                    _ => !at_most(
                        builder,
                        &words[&(minus, plus)],
                        offset(&words[&(minus, plus)]) - most - 1,
                    ),
                });
            }
            is_in.insert(*id, builder.all(parts));
            builder.drive(latch, is_in[id]);
        }
        let mut steps =
            vec![Step::Define(vec![first, builder.defined_since(start)]), Step::Whole {}];

        steps.extend(
            bound.iter().flat_map(|&it| time_limits(&variables[variables.len() - 1].now, it)),
        );
        steps.extend((!equalities.is_empty()).then(|| forever(equalities)));
        let goes_on = |(id, &(was_in, _)): (&StateId, &(AigerLit, usize))| {
            self.graph[*id].successors.iter().map(|it| is_in[it]).chain([!was_in]).collect()
        };
        let mut clauses = Vec::<Clause>::from_iter(self.states.iter().zip(&was_in).map(goes_on));
        clauses.push(self.states.iter().map(|id| is_in[id]).collect());
        let not_bad = Vec::from_iter(circuit.bads.iter().map(|&bad| circuit.file_lit(!bad)));
        for &good in &not_bad {
            clauses.extend(self.states.iter().map(|id| vec![!is_in[id], good]));
        }
        clauses.extend(not_bad.into_iter().map(|good| vec![good]));
        steps.push(induction(vec![LevelClauses {
            level: bound.map_or(Level::Forever, Level::Until),
            clauses,
        }]));
        steps
    }
}

fn induction(levels: Vec<LevelClauses>) -> Step {
    Step::Induction(Induction { depth: 1, levels, base: Vec::new(), step: Vec::new() })
}

fn next_of(circuit: &Circuit, bit: Node) -> Node {
    circuit.latches[bit.var() - circuit.latch_vars().start].next.negated_if(bit.is_negated())
}

/// The word plus 1, and whether that wraps round.
fn incremented(builder: &mut AigBuilder, word: &[AigerLit]) -> (Word, AigerLit) {
    builder.adder(word, &constant(0, word.len()), AigerLit::TRUE)
}

/// Counts the frames.
fn timer(builder: &mut AigBuilder, bound: Time) -> Variable {
    let width = (bound.index() + 1).ilog2() + 1;
    let (now, latches): (Word, Vec<_>) = (0..width).map(|_| builder.latch(Some(false))).unzip();
    let (next, _) = incremented(builder, &now);
    latches.into_iter().zip(&next).for_each(|(latch, &next)| builder.drive(latch, next));
    Variable { now, next }
}

/// With one more bit, which is 1 unless it is negative.
fn difference(builder: &mut AigBuilder, words: [&Word; 2]) -> Word {
    let [plus, minus] = words.map(|it| resized(it, words[0].len().max(words[1].len()), false));
    let (mut bits, carry) = builder.adder(&plus, &inverted(&minus), AigerLit::TRUE);
    bits.push(carry);
    bits
}

/// Both step, or both hold.
fn keeps_difference(builder: &mut AigBuilder, pair: [&Variable; 2]) -> AigerLit {
    let steps = pair.map(|Variable { now, next }| {
        let (stepped, wraps) = incremented(builder, now);
        let is_next = builder.equal(&stepped, next);
        builder.and(is_next, !wraps)
    });
    let holds = pair.map(|Variable { now, next }| builder.equal(now, next));
    let (steps, holds) = (builder.all(steps), builder.all(holds));
    builder.or(steps, holds)
}

fn at_most(builder: &mut AigBuilder, word: &[AigerLit], most: Number) -> AigerLit {
    match most >> word.len() {
        0 => !builder.is_less(&constant(most, word.len()), word, false),
        above => AigerLit::constant(above > 0),
    }
}

/// That the timer is at most t until each time t. A level follows only from the one below it, so each time
/// needs a clause. The steps ascend, so that none has to carry those of the steps before.
fn time_limits(timer: &[AigerLit], bound: Time) -> Vec<Step> {
    let lacks = |value: usize| {
        Vec::from_iter((0..timer.len()).filter(|bit| value >> bit & 1 == 1).map(|bit| !timer[bit]))
    };
    let step = |first: usize| {
        let last = bound.index().min(first + LEVELS_OF_A_STEP - 1);
        let above = (0..timer.len())
            .filter(|bit| last >> bit & 1 == 0)
            .map(|bit| lacks((last >> bit | 1) << bit));
        let level = |time, clauses| LevelClauses { level: Level::Until(Time::at(time)), clauses };
        let below = (first..last).rev().map(|time| level(time, vec![lacks(time + 1)]));
        induction([level(last, above.collect())].into_iter().chain(below).collect())
    };
    (0..=bound.index()).step_by(LEVELS_OF_A_STEP).map(step).collect()
}
