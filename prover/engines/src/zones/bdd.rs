//! Binary decision diagrams with complement edges, for one frame of a circuit. Nothing is ever freed.

use crr_budget::{Control, Weight};
use crr_formats::literal::Literal;
use crr_tunables::zones::*;
use foldhash::HashMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum InBdds {}

pub type Bdd = Literal<InBdds>;

/// A variable's place in the order, from the root.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(pub usize);

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    And,
    Cofactor,
}

pub struct Bdds<'a> {
    /// Each with its branches for 0 and 1. The first is never negated.
    nodes: Vec<(Level, [Bdd; 2])>,
    unique: HashMap<(Level, [Bdd; 2]), Bdd>,
    computed: Vec<Option<(Operation, [Bdd; 2], Bdd)>>,
    work: usize,
    control: &'a Control,
    /// The share of the cores to go on with, once the nodes are many.
    pub if_large: Option<Weight>,
    /// It has been stopped, or is too large. From then on no result means anything.
    pub has_failed: bool,
}

impl<'a> Bdds<'a> {
    pub fn new(control: &'a Control) -> Self {
        Self {
            nodes: vec![(Level(usize::MAX), [Bdd::FALSE; 2])],
            unique: HashMap::default(),
            computed: vec![None; COMPUTED_TABLE],
            work: 0,
            control,
            if_large: None,
            has_failed: false,
        }
    }

    pub fn level(&self, function: Bdd) -> Level {
        self.nodes[function.var()].0
    }

    /// For 0 and 1 at a level that is not below the function's own.
    pub fn branches(&self, function: Bdd, level: Level) -> [Bdd; 2] {
        match self.nodes[function.var()] {
            (own, [low, high]) if own == level => {
                [low.negated_if(function.is_negated()), high.negated_if(function.is_negated())]
            }
            _ => [function; 2],
        }
    }

    fn node(&mut self, level: Level, [low, high]: [Bdd; 2]) -> Bdd {
        if low == high {
            return low;
        }
        let node = (level, [low.plain(), high.negated_if(low.is_negated())]);
        let plain = *self.unique.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Bdd::of_var(self.nodes.len() - 1)
        });
        plain.negated_if(low.is_negated())
    }

    pub fn variable(&mut self, level: Level) -> Bdd {
        self.node(level, [Bdd::FALSE, Bdd::TRUE])
    }

    fn cached(
        &mut self,
        operation: Operation,
        operands @ [one, other]: [Bdd; 2],
        compute: impl FnOnce(&mut Self, Level) -> Bdd,
    ) -> Bdd {
        let mixed = one.code().wrapping_mul(0x9e37_79b1) ^ other.code().wrapping_mul(0x85eb_ca6b);
        let slot = ((mixed >> 8) + operation as usize) % COMPUTED_TABLE;
        match self.computed[slot] {
            Some((own, known, result)) if own == operation && known == operands => return result,
            _ if self.has_failed => return Bdd::FALSE,
            _ => self.work += 1,
        }
        if self.work.is_multiple_of(BETWEEN_CHECKS) {
            self.has_failed = self.control.check().is_err() || self.nodes.len() > MOST_BDD_NODES;
            let is_large = self.nodes.len() > MANY_BDD_NODES;
            self.if_large
                .take_if(|_| is_large)
                .into_iter()
                .for_each(|it| self.control.claim_share(it));
        }
        let result = compute(self, self.level(one).min(self.level(other)));
        self.computed[slot] = Some((operation, operands, result));
        result
    }

    pub fn and(&mut self, one: Bdd, other: Bdd) -> Bdd {
        let (low, high) = (one.min(other), one.max(other));
        if low == Bdd::FALSE || low == !high {
            return Bdd::FALSE;
        } else if low == Bdd::TRUE || low == high {
            return high;
        }
        self.cached(Operation::And, [low, high], |bdds, level| {
            let (left, right) = (bdds.branches(low, level), bdds.branches(high, level));
            let branches = [bdds.and(left[0], right[0]), bdds.and(left[1], right[1])];
            bdds.node(level, branches)
        })
    }

    pub fn or(&mut self, one: Bdd, other: Bdd) -> Bdd {
        !self.and(!one, !other)
    }

    pub fn mux(&mut self, select: Bdd, one: Bdd, zero: Bdd) -> Bdd {
        let (one, zero) = (self.and(select, one), self.and(!select, zero));
        self.or(one, zero)
    }

    /// Coudert and Madre's generalised cofactor. Two functions get the same exactly if they are equal
    /// wherever the condition holds, which it must somewhere.
    pub fn cofactor(&mut self, function: Bdd, condition: Bdd) -> Bdd {
        if function.is_constant() || condition.is_constant() {
            return function;
        }
        let plain = function.plain();
        let result = self.cached(Operation::Cofactor, [plain, condition], |bdds, level| {
            let own = bdds.branches(plain, level);
            match bdds.branches(condition, level) {
                [Bdd::FALSE, high] => bdds.cofactor(own[1], high),
                [low, Bdd::FALSE] => bdds.cofactor(own[0], low),
                [low, high] => {
                    let branches = [bdds.cofactor(own[0], low), bdds.cofactor(own[1], high)];
                    bdds.node(level, branches)
                }
            }
        });
        result.negated_if(function.is_negated())
    }

    /// Builds a function anew from its leaves up, with `join` for each node.
    fn rebuilt(
        &mut self,
        function: Bdd,
        known: &mut HashMap<Bdd, Bdd>,
        join: &impl Fn(&mut Self, Level, [Bdd; 2]) -> Bdd,
    ) -> Bdd {
        if let Some(&result) = known.get(&function).or(function.is_constant().then_some(&function))
        {
            return result;
        }
        let level = self.level(function);
        let branches = self.branches(function, level).map(|it| self.rebuilt(it, known, join));
        let result = join(self, level, branches);
        known.insert(function, result);
        result
    }

    pub fn exists(&mut self, function: Bdd, is_bound: impl Fn(Level) -> bool) -> Bdd {
        self.rebuilt(function, &mut HashMap::default(), &|bdds, level, [low, high]| {
            if is_bound(level) { bdds.or(low, high) } else { bdds.node(level, [low, high]) }
        })
    }

    /// With a function in the place of each variable.
    pub fn composed(&mut self, function: Bdd, image: impl Fn(Level) -> Bdd) -> Bdd {
        self.rebuilt(function, &mut HashMap::default(), &|bdds, level, [low, high]| {
            bdds.mux(image(level), high, low)
        })
    }
}
