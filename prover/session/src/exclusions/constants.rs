//! Values of wide registers that are worth trying. Simulation never meets one value in 2^32, but the
//! circuit names it: a value is only special where some comparison singles it out.
//!
//! Each wide conjunction is solved several times. The bits on which all solutions agree are its constant.

use std::{
    collections::{HashSet, VecDeque},
    ops::Range,
};

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Formula, Lit, Node};
use crr_formats::{aiger::Section, waveform::signals};
use crr_sat::Solver;
use crr_transform::Words;
use crr_tunables::session_exclusions::*;
use fastrand::Rng;

use super::fact::{AssumptionId, Fact, RegisterId, Registers, Term, Value, all_ones};

/// Some bits of a word of some width, and their value.
#[derive(Clone, PartialEq)]
struct Constant {
    width: usize,
    bits: Range<usize>,
    value: Value,
}

pub struct Constants<'a> {
    registers: &'a Registers<'a>,
    /// The whole design.
    circuit: &'a Circuit,
    /// The wide inputs, registers and wires, from the least significant bit.
    words: Vec<Vec<Node>>,
    /// Of the wide registers, one for each array.
    targets: Vec<RegisterId>,
    /// By variable.
    is_comparison: Vec<bool>,
}

impl<'a> Constants<'a> {
    pub fn new(registers: &'a Registers<'a>, circuit: &'a Circuit) -> Self {
        let is_wide = |width| (FEWEST_COMPARED_BITS..=Value::BITS as usize).contains(&width);
        let (mut named, mut families) = (signals(registers.aig), HashSet::new());
        named.retain(|it| is_wide(it.bits.len()) && !it.name.starts_with("$internal"));
        named.sort_by_key(|it| it.section != Section::Input);
        let nodes = |bits: &[_]| bits.iter().rev().filter_map(|&bit| circuit.node(bit)).collect();
        let targets = registers.iter().filter(|(_, it)| {
            it.is_word() && is_wide(it.bits.len()) && families.insert(it.family())
        });
        // A conjunction ends where something reads it other than as a part of a wider one.
        let (mut terms, mut ends) = (vec![1_usize; circuit.size()], vec![false; circuit.size()]);
        for (fan_ins, var) in circuit.gates.iter().zip(circuit.latch_vars().end..) {
            let own = fan_ins.map(|it| if it.is_negated() { 1 } else { terms[it.var()] });
            terms[var] = own[0].saturating_add(own[1]);
            fan_ins.iter().for_each(|it| ends[it.var()] |= it.is_negated());
        }
        let roots = circuit.latches.iter().map(|it| &it.next).chain(&circuit.constraints);
        roots.for_each(|it| ends[it.var()] = true);
        Self {
            words: named.iter().map(|it| nodes(&it.bits)).collect(),
            targets: targets.map(|(id, _)| id).collect(),
            is_comparison: (terms.iter().zip(ends))
                .map(|(&terms, ends)| ends && terms >= FEWEST_COMPARED_BITS)
                .collect(),
            registers,
            circuit,
        }
    }

    /// From the comparisons nearest to the assumption.
    pub fn of_assumption(&self, AssumptionId(index): AssumptionId, control: &Control) -> Vec<Fact> {
        let (circuit, mut nearest) = (self.circuit, Vec::new());
        let mut pending = VecDeque::from([circuit.constraints[index].plain()]);
        let mut is_met = vec![false; circuit.size()];
        while let Some(node) =
            pending.pop_front().filter(|_| nearest.len() < COMPARISONS_OF_AN_ASSUMPTION)
        {
            if !std::mem::replace(&mut is_met[node.var()], true) {
                nearest.extend(self.is_comparison[node.var()].then_some(node));
                let gate = node.var().checked_sub(circuit.latch_vars().end);
                pending.extend(gate.into_iter().flat_map(|it| circuit.gates[it]).map(Node::plain));
                pending
                    .extend(circuit.latch_index(node).map(|it| circuit.latches[it].next.plain()));
            }
        }
        self.facts(nearest, control)
    }

    /// From the comparisons that read inputs, and then the others.
    pub fn of_design(&self, control: &Control) -> Vec<Fact> {
        let circuit = self.circuit;
        let mut reads_input = vec![false; circuit.size()];
        circuit.inputs.iter().for_each(|it| reads_input[it.var()] = true);
        for (fan_ins, var) in circuit.gates.iter().zip(circuit.latch_vars().end..) {
            reads_input[var] = fan_ins.iter().any(|it| reads_input[it.var()]);
        }
        let mut all = Vec::from_iter((0..circuit.size()).filter(|&var| self.is_comparison[var]));
        all.sort_by_key(|&var| !reads_input[var]);
        self.facts(
            all.into_iter().take(COMPARISONS_OF_A_DESIGN).map(Node::of_var).collect(),
            control,
        )
    }

    /// Those about whole registers come first.
    fn facts(&self, comparisons: Vec<Node>, control: &Control) -> Vec<Fact> {
        let (mut random, mut terms, mut constants) = (Rng::with_seed(0), Vec::new(), Vec::new());
        let mut free = Words(
            (0..self.circuit.size()).map(|var| random.u64(..) * u64::from(var > 0)).collect(),
        );
        free.compute_gates(self.circuit, |_| None);
        for comparison in comparisons {
            let Ok(Some(solved)) = self.solved(comparison, &free, &mut random, control) else {
                continue;
            };
            let forced = |word: &[Node], lanes| {
                agreed(word, &solved, lanes)
                    .filter(|it| agreed(word, &free, u64::MAX).as_ref() != Some(it))
            };
            for constant in self.words.iter().filter_map(|word| forced(word, u64::MAX)) {
                constants.extend((!constants.contains(&constant)).then_some(constant));
            }
            // A register may take some function of the word that has no name.
            for &id in &self.targets {
                let nodes =
                    self.registers[id].bits.iter().filter_map(|&bit| self.circuit.node(bit));
                let latches = nodes
                    .filter_map(|it| Some(self.circuit.latches[self.circuit.latch_index(it)?]));
                let (next, changes): (Vec<_>, Vec<_>) =
                    latches.map(|it| (it.next, solved.of(it.next) ^ solved.of(it.node))).unzip();
                let changing = changes.into_iter().fold(0, |all, lanes| all | lanes);
                if changing.count_ones() as usize >= SOLUTIONS / 2 {
                    let constant = forced(&next, changing).filter(|it| it.bits.len() == it.width);
                    terms.extend(constant.map(|it| Term::equal(id, it.bits, it.value)));
                }
            }
        }
        for Constant { width, bits, value } in constants {
            for &id in &self.targets {
                let own = self.registers[id].bits.len();
                if own == bits.len() {
                    terms.push(Term::equal(id, 0..own, value));
                } else if (width..=width + EXTRA_BITS).contains(&own) {
                    terms.push(Term::equal(id, bits.clone(), value));
                }
            }
        }
        let mut known = HashSet::new();
        terms.retain(|term| known.insert(term.clone()));
        // Most wide conjunctions are tests for zero, or carries.
        let is_plain = |it: &Term| it.value == 0 || it.value == all_ones(it.bits.len());
        terms.sort_by_key(|it| {
            (is_plain(it), self.registers[it.register].bits.len() - it.bits.len())
        });
        terms.into_iter().map(Fact::from).collect()
    }

    /// The random values, changed where the comparison reads them so that it holds in every lane.
    fn solved(
        &self,
        comparison: Node,
        free: &Words,
        random: &mut Rng,
        control: &Control,
    ) -> Result<Option<Words>, Stopped> {
        control.check()?;
        let (mut formula, mut solver) = (Formula::new(self.circuit), Solver::new());
        let frame = formula.add_frame(None);
        formula.require(frame, &[comparison]);
        formula.clauses_from(0).for_each(|clause| solver.add_clause(clause));
        let read = |var| Some((var, formula.built(frame, Node::of_var(var))?));
        let leaves = Vec::from_iter((1..self.circuit.latch_vars().end).filter_map(read));
        let mut words = Words(free.0.clone());
        for solution in 0..SOLUTIONS {
            // Each clause takes the solver back to its root, so that it decides anew.
            solver.add_clause(&[Lit::TRUE]);
            for var in 1..formula.variables() {
                solver.prefer(Lit::of_var(var).negated_if(random.bool()));
            }
            if solver.solve(&[], CONFLICTS, control)? != Some(true) {
                return Ok(None);
            }
            let lanes = (solution..64).step_by(SOLUTIONS).fold(0_u64, |all, lane| all | 1 << lane);
            for &(var, lit) in &leaves {
                words.0[var] = words.0[var] & !lanes | if solver.value(lit) { lanes } else { 0 };
            }
        }
        words.compute_gates(self.circuit, |_| None);
        Ok(Some(words))
    }
}

/// The longest stretch of bits that have one value in all these lanes, unless it is short.
fn agreed(word: &[Node], words: &Words, lanes: u64) -> Option<Constant> {
    let digit = |&node: &Node| match words.of(node) & lanes {
        0 => Some(0),
        ones => (ones == lanes).then_some(1),
    };
    let digits = Vec::<(usize, Option<Value>)>::from_iter(word.iter().map(digit).enumerate());
    let stretch = digits.split(|(_, digit)| digit.is_none()).max_by_key(|it| it.len())?;
    let first = stretch.first().filter(|_| stretch.len() >= FEWEST_COMPARED_BITS)?.0;
    let value = stretch.iter().filter_map(|it| it.1).rfold(0, |sum, digit| 2 * sum + digit);
    Some(Constant { width: word.len(), bits: first..first + stretch.len(), value })
}
