//! The circuit as an automaton with counters. Its edges are found from a pattern when they are needed.

use std::{cell::OnceCell, rc::Rc};

use crr_budget::Control;
use crr_checker::kernel::{Circuit, Node};
use crr_tunables::zones::*;
use foldhash::{HashMap, HashSet};

use super::{
    Halt,
    bdd::{Bdd, Bdds, Level},
    layout::{Layout, Register, RegisterId, Role},
    pattern::Pattern,
    zone::{Interval, Number, Update},
};

/// An interval for each counter.
pub type Guard = Vec<Interval>;

/// The frames that give the control the same next values, and update the counters alike.
pub struct Edge {
    /// Over the counters, the inputs and the pattern's first latches.
    pub condition: Bdd,
    /// The counters' values for which that can hold.
    pub guards: Vec<Guard>,
    pub updates: Vec<Update>,
    target: OnceCell<Pattern>,
}

/// What one frame does from a pattern.
pub struct Expansion {
    /// By latch.
    next: Vec<Bdd>,
    pub bad: Bdd,
    pub bad_guards: Vec<Guard>,
    /// They obey the constraints, and are not bad.
    pub edges: Vec<Edge>,
}

pub struct System<'a> {
    pub circuit: &'a Circuit,
    pub layout: Layout<'a>,
    pub bdds: Bdds<'a>,
    /// By the variable of an input or a latch.
    variables: Vec<Bdd>,
    is_counter: Vec<bool>,
    expansions: HashMap<Pattern, Rc<Expansion>>,
}

impl Expansion {
    pub fn next_of(&self, circuit: &Circuit, bit: Node) -> Bdd {
        self.next[bit.var() - circuit.latch_vars().start].negated_if(bit.is_negated())
    }

    fn word(&self, circuit: &Circuit, register: &Register) -> Vec<Bdd> {
        register.bits.iter().map(|&bit| self.next_of(circuit, bit)).collect()
    }
}

fn image(functions: &[Bdd], node: Node) -> Bdd {
    functions[node.var()].negated_if(node.is_negated())
}

impl<'a> System<'a> {
    pub fn new(circuit: &'a Circuit, layout: Layout<'a>, control: &'a Control) -> Self {
        let (mut bdds, leaves) = (Bdds::new(control), circuit.latch_vars().end);
        let (mut variables, mut is_counter) = (vec![Bdd::FALSE; leaves], vec![false; leaves]);
        for (level, leaf) in layout.leaves.iter().enumerate() {
            variables[leaf.var()] = bdds.variable(Level(level)).negated_if(leaf.is_negated());
        }
        layout.counters.iter().flat_map(|it| &it.bits).for_each(|bit| is_counter[bit.var()] = true);
        Self { circuit, layout, bdds, variables, is_counter, expansions: HashMap::default() }
    }

    /// Around the states of time 0.
    pub fn initial(&self) -> (Pattern, Guard) {
        let known =
            self.circuit.latches.iter().map(|it| it.reset.is_constant().then_some([it.reset; 2]));
        let all = Pattern::of(self.circuit, known.clone());
        let interval = |counter: &&Register| Interval {
            low: counter.value(|bit| all.image(self.circuit, bit) == Node::TRUE),
            high: counter.value(|bit| all.image(self.circuit, bit) != Node::FALSE),
        };
        let known = known
            .zip(self.circuit.latch_vars())
            .map(|(key, var)| key.filter(|_| !self.is_counter[var]));
        (Pattern::of(self.circuit, known), self.layout.counters.iter().map(interval).collect())
    }

    /// What is known after the edge.
    pub fn target<'e>(&mut self, expansion: &Expansion, edge: &'e Edge) -> &'e Pattern {
        edge.target.get_or_init(|| {
            let key = |(&next, var): (&Bdd, usize)| {
                (!self.is_counter[var]).then(|| [self.bdds.cofactor(next, edge.condition); 2])
            };
            Pattern::of(self.circuit, expansion.next.iter().zip(self.circuit.latch_vars()).map(key))
        })
    }

    pub fn expansion(&mut self, pattern: &Pattern) -> Result<Rc<Expansion>, Halt> {
        if let Some(known) = self.expansions.get(pattern) {
            return Ok(known.clone());
        }
        let (circuit, functions) = (self.circuit, self.functions(pattern));
        let mut all = |nodes: &[Node], negated| {
            nodes.iter().fold(Bdd::TRUE, |all, it| {
                self.bdds.and(all, image(&functions, it.negated_if(negated)))
            })
        };
        let (legal, good) = (all(&circuit.constraints, false), all(&circuit.bads, true));
        let (bad, goes_on) = (self.bdds.and(legal, !good), self.bdds.and(legal, good));
        let next = circuit.latches.iter().map(|latch| image(&functions, latch.next)).collect();
        let mut expansion =
            Expansion { next, bad, bad_guards: self.guards(bad), edges: Vec::new() };
        let mut cases = Vec::from_iter(
            self.by_control(&expansion, goes_on)?.into_iter().map(|it| (it, Vec::new())),
        );
        for counter in self.layout.counters.clone() {
            let next = expansion.word(circuit, counter);
            let steps = [0, 1].map(|amount| self.adds(counter, &next, amount));
            for (case, updates) in std::mem::take(&mut cases) {
                let own = self.by_update(counter, &next, steps, case).into_iter();
                cases.extend(own.map(|(case, update)| (case, [&updates[..], &[update]].concat())));
            }
            if cases.len() > MOST_EDGES {
                return Err(Halt::Over);
            }
        }
        for (condition, updates) in cases {
            let guards = self.guards(condition);
            expansion.edges.push(Edge { condition, guards, updates, target: OnceCell::new() });
        }
        self.is_well()?;
        Ok(self.expansions.entry(pattern.clone()).or_insert(expansion.into()).clone())
    }

    /// By variable, for what a frame reads. A gate that the pattern's constants mask is left out, since
    /// a reset often masks a comparison of two uninitialised words.
    fn functions(&mut self, pattern: &Pattern) -> Vec<Bdd> {
        let (circuit, mut functions) = (self.circuit, self.variables.clone());
        for (var, &own) in circuit.latch_vars().zip(pattern.0.iter()) {
            functions[var] = image(&self.variables, own);
        }
        let gates = || circuit.gates.iter().zip(circuit.latch_vars().end..circuit.size());
        let open = Bdd::of_var(1);
        for (fan_ins, _) in gates() {
            let [left, right] = fan_ins.map(|it| image(&functions, it));
            let is_decided = left.min(right) == Bdd::FALSE || left.max(right) == Bdd::TRUE;
            functions.push(if is_decided { left.min(right) } else { open });
        }
        let mut is_read = vec![false; circuit.size()];
        let next = circuit.latches.iter().map(|latch| &latch.next);
        next.chain(&circuit.bads)
            .chain(&circuit.constraints)
            .for_each(|it| is_read[it.var()] = true);
        for (fan_ins, var) in gates().rev() {
            is_read[var] &= functions[var] == open;
            fan_ins.iter().for_each(|it| is_read[it.var()] |= is_read[var]);
        }
        for (&[left, right], var) in gates().filter(|&(_, var)| is_read[var]) {
            functions[var] = self.bdds.and(image(&functions, left), image(&functions, right));
        }
        functions
    }

    pub fn is_well(&self) -> Result<(), Halt> {
        if self.bdds.has_failed { Err(Halt::Over) } else { Ok(()) }
    }

    /// Splits a condition until it decides the next value of all the control.
    fn by_control(&mut self, expansion: &Expansion, condition: Bdd) -> Result<Vec<Bdd>, Halt> {
        let mut cases = Vec::from_iter((condition != Bdd::FALSE).then_some(condition));
        let mut splitting = Vec::<RegisterId>::new();
        for (id, register) in self.layout.with_role(Role::Control) {
            let next = expansion.word(self.circuit, register);
            if next.iter().all(|bit| bit.is_constant()) {
                continue;
            }
            let (before, mut values) = (cases.len(), HashSet::default());
            for mut rest in std::mem::take(&mut cases) {
                while rest != Bdd::FALSE {
                    let (case, value) = self.extreme(&next, rest, false);
                    (rest, _) = (self.bdds.and(rest, !case), values.insert(value));
                    cases.push(case);
                    self.is_well()?;
                    if values.len() > MOST_NEXT_VALUES {
                        return Err(if register.is_unrolled {
                            Halt::Over
                        } else {
                            Halt::Demote(vec![id])
                        });
                    }
                }
            }
            splitting.extend((cases.len() > before && !register.is_unrolled).then_some(id));
            if cases.len() > MOST_CASES {
                return Err(Halt::Demote(splitting.split_off(splitting.len() / 2)));
            }
        }
        Ok(cases)
    }

    /// The least or greatest value of a word under a condition, and where it has that.
    fn extreme(&mut self, word: &[Bdd], mut condition: Bdd, is_greatest: bool) -> (Bdd, Vec<bool>) {
        let digit = |bit: &Bdd| {
            let wanted = self.bdds.and(condition, bit.having(is_greatest));
            condition = if wanted == Bdd::FALSE { condition } else { wanted };
            is_greatest != (wanted == Bdd::FALSE)
        };
        let digits = word.iter().rev().map(digit).collect();
        (condition, digits)
    }

    /// Where the next value is the present one plus 1, 0 or -1, without wrapping round.
    fn adds(&mut self, counter: &Register, next: &[Bdd], amount: Number) -> Bdd {
        let (mut carry, mut all) = (Bdd::constant(amount != 0), Bdd::TRUE);
        for (&bit, &next) in counter.bits.iter().zip(next) {
            let now = image(&self.variables, bit);
            let sum = self.bdds.mux(now, !carry, carry);
            let is_right = self.bdds.mux(sum, next, !next);
            (carry, all) =
                (self.bdds.and(carry, now.having(amount > 0)), self.bdds.and(all, is_right));
        }
        self.bdds.and(all, !carry)
    }

    fn by_update(
        &mut self,
        counter: &Register,
        next: &[Bdd],
        [holds, steps]: [Bdd; 2],
        mut rest: Bdd,
    ) -> Vec<(Bdd, Update)> {
        let number =
            |digits: Vec<bool>| digits.into_iter().fold(0, |sum, it| 2 * sum + Number::from(it));
        let mut cases = Vec::new();
        for turn in 0.. {
            if rest == Bdd::FALSE {
                break;
            }
            let (case, low) = self.extreme(next, rest, false);
            let low = number(low);
            // A constant is sometimes the next count too, and would otherwise split off that point.
            let (case, update) = match turn {
                _ if case == rest => (case, Update::Load(Interval::point(low))),
                0 => (steps, Update::Add(1)),
                1 => (holds, Update::Add(0)),
                2 => (self.adds(counter, next, -1), Update::Add(-1)),
                _ if turn < 3 + MOST_LOADS => (case, Update::Load(Interval::point(low))),
                _ => (
                    rest,
                    Update::Load(Interval { low, high: number(self.extreme(next, rest, true).1) }),
                ),
            };
            let case = self.bdds.and(rest, case);
            rest = self.bdds.and(rest, !case);
            cases.extend((case != Bdd::FALSE).then_some((case, update)));
        }
        cases
    }

    fn guards(&mut self, condition: Bdd) -> Vec<Guard> {
        let others = self.layout.first_levels[self.layout.counters.len()];
        let condition = self.bdds.exists(condition, |level| level >= others);
        self.boxes(condition).into_iter().map(|(guard, _)| guard).collect()
    }

    /// Guards that cover a condition, each with what is left of it there. They are exact, unless it
    /// cuts a counter into many pieces.
    pub fn boxes(&mut self, condition: Bdd) -> Vec<(Guard, Bdd)> {
        let mut boxes =
            Vec::from_iter((condition != Bdd::FALSE).then_some((Guard::new(), condition)));
        for counter in 0..self.layout.counters.len() {
            let levels = self.layout.first_levels[counter]..self.layout.first_levels[counter + 1];
            for (guard, rest) in std::mem::take(&mut boxes) {
                let (mut pieces, range) = (Vec::new(), self.layout.counters[counter].range());
                if boxes.len() > MOST_GUARDS || !self.cut(rest, levels.clone(), range, &mut pieces)
                {
                    pieces = vec![(range, self.bdds.exists(rest, |level| levels.contains(&level)))];
                }
                pieces.retain(|&(_, rest)| rest != Bdd::FALSE);
                boxes.extend(
                    pieces.into_iter().map(|(it, rest)| ([&guard[..], &[it]].concat(), rest)),
                );
            }
        }
        boxes
    }

    /// The levels are the low bits, which run through the interval. False if there are too many pieces.
    fn cut(
        &self,
        function: Bdd,
        levels: std::ops::Range<Level>,
        values: Interval,
        pieces: &mut Vec<(Interval, Bdd)>,
    ) -> bool {
        if self.bdds.level(function) >= levels.end {
            match pieces.last_mut() {
                Some((last, rest)) if *rest == function => last.high = values.high,
                _ => pieces.push((values, function)),
            }
            return pieces.len() <= MOST_PIECES;
        }
        let ([low, high], middle) =
            (self.bdds.branches(function, levels.start), values.low.midpoint(values.high));
        let below = Level(levels.start.0 + 1)..levels.end;
        self.cut(low, below.clone(), Interval { high: middle, ..values }, pieces)
            && self.cut(high, below, Interval { low: middle + 1, ..values }, pieces)
    }
}
