//! A solver for one frame: the gates, the constraints, and the clauses of one time.

use crr_checker::formula::Lit;

use super::cone::Cone;
use crate::{
    control::{Control, Stopped},
    preprocess::System,
    sat::Solver,
};

pub struct FrameSolver {
    pub solver: Solver,
    /// What the constraints and the clauses read. Every query's domain has their cone.
    roots: Vec<Lit>,
    is_root: Vec<bool>,
    /// The literals that the domain was last chosen for, unless the roots have changed since.
    focus: Option<Vec<Lit>>,
    cone: Cone,
}

impl FrameSolver {
    pub fn new(system: &System) -> Self {
        let (solver, is_root) = (system.gates.clone(), vec![false; system.size()]);
        let mut frame =
            Self { solver, roots: Vec::new(), is_root, focus: None, cone: Cone::default() };
        system.constraints.iter().for_each(|&constraint| frame.exclude(&[!constraint]));
        frame
    }

    pub fn initial(system: &System) -> Self {
        let mut frame = Self::new(system);
        for latch in system.latches.iter().filter(|latch| latch.reset != latch.lit) {
            if latch.reset.is_constant() {
                frame.solver.add_clause(&[latch.lit.having(latch.reset == Lit::TRUE)]);
            } else {
                frame.exclude(&[latch.lit, !latch.reset]);
                frame.exclude(&[!latch.lit, latch.reset]);
            }
        }
        frame
    }

    pub fn exclude(&mut self, cube: &[Lit]) {
        self.watch_over(cube);
        self.solver.add_clause(&cube.iter().map(|&lit| !lit).collect::<Vec<_>>());
    }

    /// Gives these literals a value in every model from now on.
    pub fn watch_over(&mut self, literals: &[Lit]) {
        for &lit in literals {
            if !std::mem::replace(&mut self.is_root[lit.var()], true) {
                self.roots.push(lit);
                self.focus = None;
            }
        }
    }

    fn focus_on(&mut self, system: &System, literals: impl Iterator<Item = Lit> + Clone) {
        if !self.focus.as_ref().is_some_and(|focus| focus.iter().copied().eq(literals.clone())) {
            let focus = self.focus.insert(literals.collect());
            self.solver.focus(self.cone.of(system, self.roots.iter().chain(&*focus).copied()));
        }
    }

    /// Whether some pair of the frame makes all of `literals` true.
    pub fn allows(
        &mut self,
        system: &System,
        literals: &[Lit],
        control: &Control,
    ) -> Result<bool, Stopped> {
        self.focus_on(system, literals.iter().copied());
        Ok(self.solver.solve(literals, u64::MAX, control)? == Some(true))
    }

    /// Whether a pair outside `cube` leads into it. `scope` has every latch of `cube`: queries
    /// with the same scope share the work of finding its cone.
    pub fn enters(
        &mut self,
        system: &System,
        cube: &[Lit],
        scope: &[Lit],
        control: &Control,
    ) -> Result<bool, Stopped> {
        self.focus_on(system, scope.iter().flat_map(|&lit| [lit, system.next(lit)]));
        let next: Vec<_> = cube.iter().map(|&lit| system.next(lit)).collect();
        let outside = cube.iter().map(|&lit| !lit);
        Ok(self.solver.solve_with_clause(&next, outside, u64::MAX, control)? == Some(true))
    }
}
