//! For the many small goals of an induction. A general solver floods the whole formula for each.
//! Ours looks at ever more of it: the goal's nearest gates, its cone, the clauses' latches, and all.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Formula, Frame, Lit};
use crr_sat::{Derivation, LemmaId, Recorder, Solver};
use crr_tunables::justify_focused::*;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Reach {
    Nearest,
    Cone,
    Clauses,
    All,
}

/// What the formula's clauses say of a variable. A wrong guess here can only cost time.
#[derive(Clone, Copy, Default)]
struct Role {
    fan_ins: Option<[Lit; 2]>,
    /// It has been merged into this, which may be a constant.
    equal: Option<Lit>,
    is_in_clause: bool,
    is_in_domain: bool,
}

#[derive(Default)]
pub struct Focused {
    solver: Solver,
    loaded: usize,
    recorder: Recorder,
    /// By variable.
    roles: Vec<Role>,
    studied: usize,
    /// The variables of the clauses that are neither gates nor merges.
    in_clauses: Vec<Lit>,
    domain: Vec<Lit>,
}

impl Focused {
    /// The lemmas from which the goal follows, if they are found soon.
    pub fn prove(
        &mut self,
        formula: &Formula,
        goal: &[Lit],
        derivation: &mut Derivation,
        control: &Control,
    ) -> Result<Option<Vec<LemmaId>>, Stopped> {
        self.catch_up(formula);
        let assumptions: Vec<_> = goal.iter().map(|&lit| !lit).collect();
        let mut answer = Some(true);
        for reach in [Reach::Nearest, Reach::Cone, Reach::Clauses, Reach::All] {
            if answer == Some(true) {
                self.focus(formula, goal, reach);
                answer = self.solver.solve(&assumptions, CONFLICTS, control)?;
            }
        }
        let needed = self.recorder.record(&mut self.solver, |lit| lit, derivation);
        Ok((answer == Some(false)).then_some(needed))
    }

    fn catch_up(&mut self, formula: &Formula) {
        if self.loaded == 0 || self.solver.conflicts() > MOST_CONFLICTS {
            (self.solver, self.loaded, self.recorder) = (Solver::new(), 0, Recorder::default());
            self.solver.start_tracing();
            self.solver.focus(&[]);
        }
        self.solver.reserve_vars(formula.variables());
        formula.clauses_from(self.loaded).for_each(|clause| self.solver.add_clause(clause));
        self.loaded = formula.clause_count();
        self.roles.resize(formula.variables(), Role::default());
        let news: Vec<_> = formula.clauses_from(self.studied).collect();
        let mut rest = &news[..];
        // The other half of a merge may be the next goal.
        while !matches!(rest, [] | [[_, _]]) {
            let count = self.study(rest);
            (rest, self.studied) = (&rest[count..], self.studied + count);
        }
    }

    /// Returns how many of the first clauses belong together.
    fn study(&mut self, clauses: &[&[Lit]]) -> usize {
        match *clauses {
            [&[first, left], &[second, right], &[gate, _, _], ..]
                if [first, second] == [!gate; 2] =>
            {
                self.roles[gate.var()].fan_ins = Some([left, right]);
                3
            }
            [&[node, other], &[not_node, not_other], ..]
                if [not_node, not_other] == [!node, !other] =>
            {
                if self.representative(other).var() != node.var() {
                    self.roles[node.var()].equal.get_or_insert(other);
                }
                2
            }
            [&[unit], ..] if !unit.is_constant() => {
                self.roles[unit.var()].equal = Some(Lit::FALSE);
                1
            }
            _ => {
                for &lit in clauses[0] {
                    if !std::mem::replace(&mut self.roles[lit.var()].is_in_clause, true) {
                        self.in_clauses.push(lit);
                    }
                }
                1
            }
        }
    }

    fn representative(&self, lit: Lit) -> Lit {
        std::iter::successors(Some(lit), |lit| self.roles[lit.var()].equal).last().unwrap_or(lit)
    }

    fn include(&mut self, lit: Lit) {
        if !std::mem::replace(&mut self.roles[lit.var()].is_in_domain, true) {
            self.domain.push(lit.plain());
        }
    }

    /// Readers come before what they read, roughly, so that the solver decides leaves first.
    fn focus(&mut self, formula: &Formula, goal: &[Lit], reach: Reach) {
        self.domain.drain(..).for_each(|lit| self.roles[lit.var()].is_in_domain = false);
        goal.iter().for_each(|&lit| self.include(lit));
        if reach >= Reach::Cone {
            let constraints = &formula.circuit.constraints;
            let built = |frame| {
                constraints.iter().filter_map(move |&node| formula.built(Frame(frame), node))
            };
            (0..formula.frames()).flat_map(built).for_each(|lit| self.include(lit));
        }
        let (roots, mut next) = (self.domain.len(), 0);
        while let Some(&lit) =
            self.domain.get(next).filter(|_| reach > Reach::Nearest || next < NEAREST)
        {
            let Role { fan_ins, equal, .. } = self.roles[lit.var()];
            equal.into_iter().for_each(|equal| self.include(equal));
            if equal.is_none() || next < roots || reach == Reach::All {
                fan_ins.into_iter().flatten().for_each(|fan_in| self.include(fan_in));
            }
            next += 1;
        }
        let cone = self.domain.len();
        match reach {
            Reach::Clauses => {
                (0..self.in_clauses.len()).for_each(|at| self.include(self.in_clauses[at]))
            }
            Reach::All => {
                (0..formula.variables()).rev().for_each(|var| self.include(Lit::of_var(var)))
            }
            Reach::Nearest | Reach::Cone => {}
        }
        // What lies outside the cone is decided last.
        self.domain.rotate_left(cone);
        self.solver.focus(&self.domain);
    }
}
