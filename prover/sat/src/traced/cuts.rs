//! Localization of an unrolling. Gates are cut out of a query, so that they are free and what they read
//! is not loaded. A model is simulated, and the solver is given those that it gets wrong after all.

use std::ops::Range;

use crr_budget::Stopped;
use crr_checker::kernel::Lit;
use crr_tunables::sat_cuts::*;
use foldhash::HashMap;

use super::{AndGates, CircuitSolver, Limit, Simplified};

/// A node of the circuit that is cut in all frames, or in none. The bits of a word should be neighbours.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct CutPoint(pub usize);

/// How much lies behind a cut point. A model is blamed on the cheapest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost(pub u32);

struct Point {
    cost: Cost,
    copies: Vec<Lit>,
    is_revealed: bool,
}

/// A cut gate that is no copy of a cut point belongs to a wide operator.
pub struct Cuts {
    points: Vec<Point>,
    point_of: HashMap<Lit, CutPoint>,
    /// The refinements in a row that were too small to be worth a query.
    slow_rounds: u32,
    pub has_revealed_an_operator: bool,
}

/// By variable.
struct Values(Vec<bool>);

impl Values {
    fn of(&self, lit: Lit) -> bool {
        self.0[lit.var()] != lit.is_negated()
    }
}

impl Cuts {
    pub fn new(costs: impl Iterator<Item = Cost>) -> Self {
        let points = costs.map(|cost| Point { cost, copies: Vec::new(), is_revealed: false });
        let (points, point_of) = (points.collect(), HashMap::default());
        Self { points, point_of, slow_rounds: 0, has_revealed_an_operator: false }
    }

    pub fn is_revealed(&self, CutPoint(index): CutPoint) -> bool {
        self.points[index].is_revealed
    }

    pub fn cut(&mut self, solver: &mut CircuitSolver, gate: Lit, point: CutPoint) {
        if !self.is_revealed(point) && !self.point_of.contains_key(&gate.plain()) {
            self.point_of.insert(gate.plain(), point);
            self.points[point.0].copies.push(gate.plain());
            solver.cut(gate);
        }
    }

    /// As [`CircuitSolver::solve`], but a model is one of the uncut gates. The limit is for each attempt.
    pub fn solve(
        &mut self,
        solver: &mut CircuitSolver,
        formula: &Simplified,
        assumption: Lit,
        limit: Limit,
    ) -> Result<Option<bool>, Stopped> {
        loop {
            let answer = solver.solve(formula, &[assumption], limit)?;
            let may_be_spurious = answer == Some(true) && solver.has_cuts();
            match may_be_spurious.then(|| blamed(solver, formula, assumption)) {
                Some(blamed) if !blamed.is_empty() => self.refine(solver, formula, blamed)?,
                _ => return Ok(answer),
            }
        }
    }

    fn refine(
        &mut self,
        solver: &mut CircuitSolver,
        formula: &Simplified,
        blamed: Vec<Lit>,
    ) -> Result<(), Stopped> {
        let points = Vec::from_iter(blamed.iter().filter_map(|it| self.point_of.get(it).copied()));
        let cost = |&CutPoint(index): &CutPoint| self.points[index].cost;
        let Some(least) = points.iter().map(cost).min() else {
            self.has_revealed_an_operator = true;
            return solver.uncut(formula, &self.whole_operators(solver, formula, blamed));
        };
        let cheapest = points.iter().filter(|point| cost(point) == least);
        let mut wanted = Vec::from_iter(cheapest.map(|&point| self.with_neighbours(point)));
        wanted.sort_unstable_by_key(|range| range.start);
        let (mut gates, mut done) = (Vec::new(), 0);
        let news = wanted.into_iter().flat_map(|Range { start, end }| {
            let first = start.max(done);
            done = done.max(end);
            first..end
        });
        for index in news {
            let point = &mut self.points[index];
            if point.cost <= least && point.copies.iter().any(|&gate| solver.has(gate)) {
                point.is_revealed = true;
                gates.append(&mut point.copies);
            }
        }
        gates.iter().for_each(|gate| _ = self.point_of.remove(gate));
        let before = solver.clauses();
        solver.uncut(formula, &gates)?;
        let is_slow = before * SHARE_OF_A_LARGE_PART > formula.variables()
            && (solver.clauses() - before) * SHARE_OF_A_SMALL_STEP < before;
        self.slow_rounds = if is_slow { self.slow_rounds + 1 } else { 0 };
        Ok(())
    }

    /// Leaves only the wide operators cut, now and in the frames to come.
    pub fn reveal_all(
        &mut self,
        solver: &mut CircuitSolver,
        formula: &Simplified,
    ) -> Result<(), Stopped> {
        let mut gates = Vec::new();
        for point in &mut self.points {
            point.is_revealed = true;
            gates.append(&mut point.copies);
        }
        self.point_of.clear();
        solver.uncut(formula, &gates)
    }

    /// A model shows few bits of a word to be wrong. So the more of it is revealed, the more comes along.
    fn with_neighbours(&self, CutPoint(index): CutPoint) -> Range<usize> {
        let within = |reach: usize| {
            index.saturating_sub(reach)..self.points.len().min(reach.saturating_add(index + 1))
        };
        let revealed =
            self.points[within(NEIGHBOURHOOD)].iter().filter(|it| it.is_revealed).count();
        within((revealed + 1).saturating_mul(2_usize.saturating_pow(self.slow_rounds)) - 1)
    }

    /// An operator comes whole, up to its operands, which something else has mostly read already.
    fn whole_operators(
        &self,
        solver: &CircuitSolver,
        formula: &Simplified,
        mut cuts: Vec<Lit>,
    ) -> Vec<Lit> {
        let mut is_seen = vec![false; formula.variables()];
        let fan_ins = |lit| formula.and_gate(lit).into_iter().flatten();
        let mut pending = Vec::from_iter(cuts.iter().copied().flat_map(fan_ins));
        while let Some(lit) = pending.pop() {
            let is_operand = solver.has(lit) || self.point_of.contains_key(&lit.plain());
            if !is_operand && !std::mem::replace(&mut is_seen[lit.var()], true) {
                cuts.extend(solver.is_cut(lit).then_some(lit.plain()));
                pending.extend(fan_ins(lit));
            }
        }
        cuts
    }
}

/// The cuts to which the model owes it that it satisfies the premises and the assumption.
fn blamed(solver: &mut CircuitSolver, formula: &Simplified, assumption: Lit) -> Vec<Lit> {
    let [mut real, mut assumed] = [(); 2].map(|()| Values(vec![false; formula.variables()]));
    for lit in (1..formula.variables()).map(Lit::of_var) {
        (real.0[lit.var()], assumed.0[lit.var()]) = match formula.and_gate(lit) {
            None => [solver.value(lit); 2].into(),
            Some([left, right]) => {
                let is_free = solver.is_cut(lit) && solver.has(lit);
                let own = assumed.of(left) & assumed.of(right);
                (real.of(left) & real.of(right), if is_free { solver.value(lit) } else { own })
            }
        };
    }
    let clauses = formula.premises.iter().map(|premise| &premise.clause);
    let broken = clauses.filter(|clause| !clause.iter().any(|&lit| real.of(lit)));
    let mut pending = Vec::from_iter(
        broken.flatten().copied().chain(Some(assumption).filter(|&it| !real.of(it))),
    );
    let (mut is_seen, mut blamed) = (vec![false; formula.variables()], Vec::new());
    while let Some(lit) = pending.pop() {
        if real.of(lit) == assumed.of(lit) || std::mem::replace(&mut is_seen[lit.var()], true) {
            continue;
        } else if solver.is_cut(lit) {
            blamed.push(lit.plain());
        } else {
            pending.extend(formula.and_gate(lit).into_iter().flatten());
        }
    }
    blamed
}
