//! The checker's formula, without the gates that its unit clauses and its structure make redundant.
//!
//! The checker folds only the reset's constants. Here an assumed reset folds too, and so do assumed
//! equalities and whatever a solver has fixed. Each variable keeps its number, and comes with the lemmas
//! under which the checker propagates between it and what stands for it.
//! So a lemma about these gates is one about the formula.

use crr_checker::kernel::{Formula, GateTable, Lit};
use foldhash::HashMap;

use super::{AndGates, Derivation, LemmaId, statements::Statements};

/// A literal that stands for another.
#[derive(Clone, Copy)]
pub struct Substitute {
    pub lit: Lit,
    pub reason: Option<LemmaId>,
}

/// A clause over what is left.
pub struct Premise {
    pub clause: Vec<Lit>,
    pub reason: Option<LemmaId>,
}

#[derive(Clone, Copy)]
struct Variable {
    /// Constants, unless it is a gate that was kept.
    fan_ins: [Lit; 2],
    rests_on: Option<LemmaId>,
    /// It may have been replaced in turn.
    substitute: Substitute,
}

#[derive(Default)]
pub struct Simplified {
    variables: Vec<Variable>,
    gates: GateTable,
    /// By their fan-ins, the gates that a premise makes false.
    false_gates: HashMap<[Lit; 2], Lit>,
    statements: Statements,
    /// With the gates, they have the formula's models.
    pub premises: Vec<Premise>,
}

impl AndGates for Simplified {
    fn variables(&self) -> usize {
        self.variables.len()
    }

    fn and_gate(&self, lit: Lit) -> Option<[Lit; 2]> {
        Some(self.variables[lit.var()].fan_ins).filter(|[low, _]| !low.is_constant())
    }

    fn rests_on(&self, lit: Lit) -> Option<LemmaId> {
        self.variables[lit.var()].rests_on
    }
}

impl Simplified {
    /// Takes in what the formula has gained, and the units that have been derived.
    pub fn catch_up(&mut self, formula: &Formula, derivation: &mut Derivation) {
        let weight = derivation.weight();
        for (unit, lemma) in derivation.take_units() {
            self.fix(unit, derivation.at_root([Some(lemma), None]));
        }
        let (units, others): (Vec<_>, Vec<_>) =
            self.statements.news(formula).into_iter().partition(|clause| clause.len() == 1);
        // Each counts as soon as its variable is there, so that the gates after it fold.
        let mut units = formula.conjuncts_from(self.variables.len(), units.concat());
        units.sort_unstable();
        let mut units = units.into_iter().peekable();
        loop {
            while let Some(unit) = units.next_if(|unit| unit.var() < self.variables.len()) {
                self.require(unit, derivation);
            }
            if self.variables.len() == formula.variables() {
                break;
            }
            self.add_variable(formula, derivation);
        }
        for clause in others {
            let parts = Vec::from_iter(clause.iter().map(|&it| self.substitute(it, derivation)));
            let reason =
                derivation.implicit_if_needed(&clause, parts.iter().filter_map(|it| it.reason));
            let clause = Vec::from_iter(parts.iter().map(|it| it.lit));
            if !clause.contains(&Lit::TRUE) {
                self.premises.push(Premise { clause, reason });
            }
        }
        derivation.unweighed += derivation.weight() - weight;
    }

    fn step(&self, lit: Lit) -> Option<Substitute> {
        let Substitute { lit: other, reason } = self.variables[lit.var()].substitute;
        (other.var() != lit.var())
            .then(|| Substitute { lit: other.negated_if(lit.is_negated()), reason })
    }

    /// What stands for a literal of the formula.
    pub fn lit(&self, lit: Lit) -> Lit {
        std::iter::successors(Some(lit), |&lit| Some(self.step(lit)?.lit)).last().unwrap_or(lit)
    }

    pub fn substitute(&mut self, lit: Lit, derivation: &mut Derivation) -> Substitute {
        let Some(mut found) = self.step(lit) else { return Substitute { lit, reason: None } };
        while let Some(next) = self.step(found.lit) {
            let reasons = [found.reason, next.reason];
            let reason = match next.lit.is_constant() {
                true => derivation.at_root(reasons),
                false => derivation.implicit_if_needed(&[found.lit], reasons.into_iter().flatten()),
            };
            found = Substitute { lit: next.lit, reason };
            self.replace(lit, found);
        }
        found
    }

    fn replace(&mut self, old: Lit, Substitute { lit, reason }: Substitute) {
        let lit = lit.negated_if(old.is_negated());
        self.variables[old.var()].substitute = Substitute { lit, reason };
    }

    fn fix(&mut self, lit: Lit, reason: Option<LemmaId>) {
        if !lit.is_constant() && self.step(lit).is_none() {
            self.replace(lit, Substitute { lit: Lit::TRUE, reason });
        }
    }

    /// Later gates read a constant in its place, and so the premise is all that says what it means.
    fn require(&mut self, unit: Lit, derivation: &mut Derivation) {
        let mut pending = vec![(unit, None)];
        while let Some((unit, given)) = pending.pop() {
            let Substitute { lit, reason } = self.substitute(unit, derivation);
            if lit == Lit::TRUE {
                continue;
            }
            let reason = derivation.at_root([given, reason]);
            self.premises.push(Premise { clause: vec![lit], reason });
            self.fix(lit, reason);
            match self.and_gate(lit) {
                Some(_) if lit.is_negated() => _ = self.equate(!lit, derivation),
                Some(fan_ins) => {
                    let reason = derivation.at_root([reason, self.rests_on(lit)]);
                    pending.extend(fan_ins.map(|fan_in| (fan_in, reason)));
                }
                None => {}
            }
        }
    }

    /// If a gate that is required to be false makes two literals equal, later gates read only the first.
    fn equate(&mut self, gate: Lit, derivation: &mut Derivation) -> Option<()> {
        let fan_ins = self.and_gate(gate)?;
        self.false_gates.insert(fan_ins, gate);
        // An XOR is two halves, which are both false, or else a gate that makes one of them true.
        let (pair, gates) = match self.false_gates.get(&fan_ins.map(|it| !it)) {
            Some(&other) => ([fan_ins[0], !fan_ins[1]], vec![gate, other]),
            None => {
                let [one, other] = fan_ins.map(|it| self.and_gate(it).filter(|_| it.is_negated()));
                (one? == other?.map(|it| !it)).then_some(())?;
                (one?, vec![gate, fan_ins[0], fan_ins[1]])
            }
        };
        let mut parts = pair.map(|lit| self.substitute(lit, derivation));
        parts.sort_unstable_by_key(|part| part.lit);
        let [first, second] = parts.map(|part| part.lit);
        (!first.is_constant() && first.var() != second.var()).then_some(())?;
        let reasons = gates
            .iter()
            .flat_map(|&it| [self.rests_on(it), self.step(it).and_then(|it| it.reason)]);
        let reasons = reasons.chain(parts.map(|part| part.reason)).flatten();
        let reason =
            Some(derivation.implicit(&[&gates[..], &pair, &[first, second]].concat(), reasons));
        self.replace(second, Substitute { lit: first, reason });
        Some(())
    }

    fn add_variable(&mut self, formula: &Formula, derivation: &mut Derivation) {
        let lit = Lit::of_var(self.variables.len());
        let substitute = Substitute { lit, reason: None };
        let mut variable = Variable { fan_ins: [Lit::FALSE; 2], rests_on: None, substitute };
        if let Some(own) = formula.and_gate(lit) {
            let mut parts = own.map(|fan_in| self.substitute(fan_in, derivation));
            parts.sort_unstable_by_key(|part| part.lit);
            let ([low, high], reasons) = (parts, parts.map(|part| part.reason));
            let (fan_ins, passed) = ([low.lit, high.lit], [lit, own[0], own[1]]);
            let through_gate = |derivation: &mut Derivation| {
                derivation.implicit(&passed, reasons.into_iter().flatten())
            };
            if low.lit == Lit::FALSE {
                variable.substitute = low;
            } else if high.lit.is_constant() {
                variable.substitute = Substitute { reason: derivation.at_root(reasons), ..high };
            } else if low.lit == Lit::TRUE {
                variable.substitute = Substitute { reason: Some(through_gate(derivation)), ..high };
            } else if let Some(other) = self.equal_gate(lit, fan_ins) {
                let own = through_gate(derivation);
                variable.substitute = self.merge(lit, fan_ins, other, own, derivation);
            } else {
                variable.fan_ins = fan_ins;
                variable.rests_on =
                    derivation.implicit_if_needed(&passed, reasons.into_iter().flatten());
            }
        }
        self.variables.push(variable);
    }

    /// Otherwise `gate` is from now on the one with these fan-ins.
    fn equal_gate(&mut self, gate: Lit, fan_ins: [Lit; 2]) -> Option<Lit> {
        absorbed(self, fan_ins)
            .or_else(|| Some(self.gates.find_or_add(fan_ins, gate)).filter(|&it| it != gate))
    }

    /// Writes the lemmas that make `gate` equal to `other`. Each follows on the two levels below them.
    fn merge(
        &mut self,
        gate: Lit,
        fan_ins: [Lit; 2],
        other: Lit,
        own: LemmaId,
        derivation: &mut Derivation,
    ) -> Substitute {
        let (mut passed, mut reasons) = (Vec::new(), vec![own]);
        for lit in fan_ins.into_iter().chain([other]) {
            passed.extend(self.and_gate(lit).into_iter().flatten().chain([lit]));
            reasons.extend(self.rests_on(lit));
        }
        let ground = derivation.implicit(&passed, reasons);
        let reason = match other {
            Lit::FALSE => derivation.lemma([!gate], [ground]),
            _ => {
                let both =
                    [[!gate, other], [gate, !other]].map(|it| derivation.lemma(it, [ground]));
                derivation.implicit(&[gate], both)
            }
        };
        let last = self.substitute(other, derivation);
        match last.lit.is_constant() {
            true => Substitute { reason: derivation.at_root([Some(reason), last.reason]), ..last },
            false => Substitute { lit: other, reason: Some(reason) },
        }
    }
}

/// The conjunction of two literals, if two levels of gates show that it needs no new
/// one. These are the rules of Brummayer and Biere, "Local two-level and-inverter graph
/// minimization without blowup".
pub fn absorbed(gates: &impl AndGates, [left, right]: [Lit; 2]) -> Option<Lit> {
    if left.var() == right.var() {
        return Some(if left == right { left } else { Lit::FALSE });
    }
    let sides = [left, right].map(|lit| (lit, gates.and_gate(lit)));
    for [(one, below), (other, others)] in [sides, [sides[1], sides[0]]] {
        let Some(below) = below else { continue };
        let implied = others.filter(|_| !other.is_negated()).unwrap_or([other; 2]);
        let clashes = below.iter().any(|&lit| lit == !other || implied.contains(&!lit));
        if clashes {
            return Some(if one.is_negated() { other } else { Lit::FALSE });
        } else if !one.is_negated() && below.contains(&other) {
            return Some(one);
        }
    }
    // A multiplexer between a literal and itself.
    let [(_, Some([a, b])), (_, Some(others))] = sides else { return None };
    let is_shared = |&(data, select): &(Lit, Lit)| {
        others.contains(&data)
            && others.contains(&!select)
            && left.is_negated()
            && right.is_negated()
    };
    [(a, b), (b, a)].into_iter().find(is_shared).map(|(data, _)| !data)
}

#[cfg(test)]
mod tests {
    use super::*;

    const LEAVES: usize = 4;

    struct Two([[Lit; 2]; 2]);

    impl AndGates for Two {
        fn variables(&self) -> usize {
            1 + LEAVES + 2
        }

        fn and_gate(&self, lit: Lit) -> Option<[Lit; 2]> {
            Some(self.0[lit.var().checked_sub(1 + LEAVES)?])
        }
    }

    impl Two {
        fn value(&self, lit: Lit, leaves: usize) -> bool {
            let both = |fan_ins: [Lit; 2]| fan_ins.iter().all(|&it| self.value(it, leaves));
            self.and_gate(lit).map_or((2 * leaves) >> lit.var() & 1 == 1, both) != lit.is_negated()
        }
    }

    fn pairs(variables: usize) -> impl Iterator<Item = [Lit; 2]> + Clone {
        let lits = move || (2..2 * variables as u32).map(Lit::from_code);
        lits().flat_map(move |low| lits().map(move |high| [low, high]))
    }

    #[test]
    fn what_absorbs_a_conjunction_is_equal_to_it() {
        let (mut count, apart) = (0, |[low, high]: &[Lit; 2]| low.var() < high.var());
        for first in pairs(1 + LEAVES).filter(apart) {
            for gates in pairs(2 + LEAVES).filter(apart).map(|second| Two([first, second])) {
                for pair in pairs(gates.variables()) {
                    let Some(found) = absorbed(&gates, pair) else { continue };
                    count += usize::from(pair[0].var() != pair[1].var());
                    for leaves in 0..1 << LEAVES {
                        let both = pair.iter().all(|&lit| gates.value(lit, leaves));
                        assert_eq!(gates.value(found, leaves), both, "{:?} {pair:?}", gates.0);
                    }
                }
            }
        }
        assert!(count > 10_000, "{count}");
    }
}
