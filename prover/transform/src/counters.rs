//! The design's registers, by their names, and which of them count.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Formula, Frame, Lit, Node};
use crr_formats::{
    aiger::{Aig, Section},
    waveform::signals,
};
use crr_sat::Solver;
use crr_tunables::counters::*;

#[derive(Clone)]
pub struct Register {
    pub name: String,
    /// From the least significant.
    pub bits: Vec<Node>,
}

#[derive(Clone)]
pub struct Counter {
    pub register: Register,
    pub counts_up: bool,
}

/// Those that lie wholly in the circuit.
pub fn registers(aig: &Aig, circuit: &Circuit) -> Vec<Register> {
    let latch = |lit| circuit.node(lit).filter(|&node| circuit.latch_index(node).is_some());
    let register = |signal: crr_formats::waveform::Signal| {
        let bits = signal.bits.iter().rev().map(|&lit| latch(lit)).collect::<Option<_>>()?;
        (signal.section == Section::Latch).then_some(Register { name: signal.name, bits })
    };
    signals(aig).into_iter().filter_map(register).collect()
}

/// The registers that some values of the other signals make step by one, from two values alike.
pub fn counters(aig: &Aig, circuit: &Circuit, control: &Control) -> Result<Vec<Counter>, Stopped> {
    let mut found = Vec::new();
    for register in registers(aig, circuit) {
        if !COUNTER_BITS.contains(&register.bits.len()) {
            continue;
        }
        if let Some(counts_up) = counts_up(circuit, &register.bits, control)? {
            found.push(Counter { register, counts_up });
        }
    }
    Ok(found)
}

/// Which way these latches count, if they do.
pub fn counts_up(
    circuit: &Circuit,
    bits: &[Node],
    control: &Control,
) -> Result<Option<bool>, Stopped> {
    for (counts_up, steps) in [(true, [[3, 4], [5, 6]]), (false, [[4, 3], [6, 5]])] {
        if Steps::new(circuit, bits).with(&steps).solve(&[], control)? {
            return Ok(Some(counts_up));
        }
    }
    Ok(None)
}

impl Counter {
    /// Its bits, so signed that a step makes the number greater.
    pub fn rising(&self) -> Vec<Node> {
        self.register.bits.iter().map(|&bit| bit.having(self.counts_up)).collect()
    }

    /// A value of [`Self::rising`], short of the greatest, from which it never steps on.
    pub fn limit(&self, circuit: &Circuit, control: &Control) -> Result<Option<u64>, Stopped> {
        let (bits, top) = (self.rising(), u64::MAX >> (64 - self.register.bits.len()));
        let mut limit = if self.counts_up { 3 } else { top - 4 };
        for _ in 0..MOST_LIMITS {
            let mut steps = Steps::new(circuit, &bits).with(&[[limit, limit + 1]]);
            let (now, next) = steps.copy(None);
            let (mut is_above, mut carry, mut wrong) = (Lit::FALSE, Lit::TRUE, Vec::new());
            for (at, (&now, next)) in now.iter().zip(next).enumerate() {
                let formula = &mut steps.formula;
                is_above = match limit >> at & 1 {
                    1 => formula.all(vec![is_above, now]),
                    _ => !formula.all(vec![!is_above, !now]),
                };
                let sum = formula.differ(now, carry);
                wrong.push(!formula.differ(sum, next));
                carry = formula.all(vec![carry, now]);
            }
            let stops = !steps.formula.all(wrong);
            if !steps.solve(&[], control)? {
                return Ok(Some(limit));
            } else if !steps.solve(&[is_above, stops, !carry], control)? {
                break;
            }
            limit = now.iter().rfold(0, |sum, &bit| 2 * sum + u64::from(steps.solver.value(bit)));
        }
        Ok(None)
    }
}

/// Copies of one frame that differ only in the value of one register.
struct Steps<'a> {
    formula: Formula<'a>,
    solver: Solver,
    loaded: usize,
    bits: &'a [Node],
}

impl<'a> Steps<'a> {
    fn new(circuit: &'a Circuit, bits: &'a [Node]) -> Self {
        let mut formula = Formula::new(circuit);
        formula.add_frame(None);
        Self { formula, solver: Solver::new(), loaded: 0, bits }
    }

    /// The register's bits in a new copy, and its next state there.
    fn copy(&mut self, value: Option<u64>) -> (Vec<Lit>, Vec<Lit>) {
        let (circuit, formula) = (self.formula.circuit, &mut self.formula);
        let frame = formula.add_frame(None);
        for leaf in (1..circuit.latch_vars().end).map(Node::of_var) {
            if let Some(at) = self.bits.iter().position(|bit| bit.plain() == leaf) {
                let bit = value.map(|value| Lit::constant(value >> at & 1 == 1));
                bit.into_iter().for_each(|bit| formula.substitute(frame, self.bits[at], bit));
            } else {
                let shared = formula.lit(Frame(0), leaf);
                formula.substitute(frame, leaf, shared);
            }
        }
        let next = |&bit: &Node| {
            circuit.latches[bit.var() - circuit.latch_vars().start]
                .next
                .negated_if(bit.is_negated())
        };
        let nexts = Vec::from_iter(self.bits.iter().map(next));
        (formula.lits(frame, self.bits), formula.lits(frame, &nexts))
    }

    fn with(mut self, steps: &[[u64; 2]]) -> Self {
        for &[from, to] in steps {
            for (at, bit) in self.copy(Some(from)).1.into_iter().enumerate() {
                self.formula.add_clause(&[bit.having(to >> at & 1 == 1)]);
            }
        }
        self
    }

    fn solve(&mut self, assumptions: &[Lit], control: &Control) -> Result<bool, Stopped> {
        self.formula.clauses_from(self.loaded).for_each(|clause| self.solver.add_clause(clause));
        self.loaded = self.formula.clause_count();
        Ok(self.solver.solve(assumptions, CONFLICTS, control)? == Some(true))
    }
}
