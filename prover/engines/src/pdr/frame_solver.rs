//! A solver for one frame: the gates, the constraints, and the clauses of one time.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_sat::{ConeSolver, Solver};
use crr_transform::System;

pub struct FrameSolver {
    gates: ConeSolver,
    /// The literals that the domain was last chosen for.
    focus: Vec<Lit>,
}

impl FrameSolver {
    pub fn new(system: &System) -> Self {
        Self::under(&system.constraints)
    }

    fn under(constraints: &[Lit]) -> Self {
        let mut frame = Self { gates: ConeSolver::default(), focus: Vec::new() };
        constraints.iter().for_each(|&constraint| frame.exclude(&[!constraint]));
        frame
    }

    pub fn initial(system: &System, constraints: &[Lit]) -> Self {
        let mut frame = Self::under(constraints);
        for latch in system.latches.iter().filter(|latch| latch.reset != latch.lit) {
            if latch.reset.is_constant() {
                frame.gates.solver.add_clause(&[latch.lit.having(latch.reset == Lit::TRUE)]);
            } else {
                frame.exclude(&[latch.lit, !latch.reset]);
                frame.exclude(&[!latch.lit, latch.reset]);
            }
        }
        frame
    }

    pub fn solver(&self) -> &Solver {
        &self.gates.solver
    }

    pub fn exclude(&mut self, cube: &[Lit]) {
        self.watch_over(cube);
        self.gates.solver.add_clause(&cube.iter().map(|&lit| !lit).collect::<Vec<_>>());
    }

    /// Gives these literals a value in every model from now on.
    pub fn watch_over(&mut self, literals: &[Lit]) {
        self.gates.keep_in_focus(literals);
    }

    fn focus_on(&mut self, system: &System, literals: impl Iterator<Item = Lit> + Clone) {
        if self.gates.needs_focus() || !self.focus.iter().copied().eq(literals.clone()) {
            self.focus.clear();
            self.focus.extend(literals.clone());
            self.gates.focus(&system.gates, literals);
        }
    }

    /// Whether some pair of the frame makes all of `literals` true.
    pub fn allows(
        &mut self,
        system: &System,
        literals: &[Lit],
        control: &Control,
    ) -> Result<bool, Stopped> {
        Ok(self.may_allow(system, literals, None, control)? == Some(true))
    }

    /// The same, unless it takes more than so many conflicts.
    pub fn may_allow(
        &mut self,
        system: &System,
        literals: &[Lit],
        conflicts: Option<u64>,
        control: &Control,
    ) -> Result<Option<bool>, Stopped> {
        self.focus_on(system, literals.iter().copied());
        self.gates.solver.solve(literals, conflicts.unwrap_or(u64::MAX), control)
    }

    /// Whether a pair outside `cube` leads into it. `scope` has every latch of `cube`: queries
    /// with the same scope share the work of finding its cone.
    pub fn enters(
        &mut self,
        system: &System,
        cube: &[Lit],
        scope: &[Lit],
        conflicts: Option<u64>,
        control: &Control,
    ) -> Result<Option<bool>, Stopped> {
        self.focus_on(system, scope.iter().flat_map(|&lit| [lit, system.next(lit)]));
        // A predecessor close to the cube leaves more of it standing when the two are joined.
        cube.iter().for_each(|&lit| self.gates.solver.prefer(lit));
        let next: Vec<_> = cube.iter().map(|&lit| system.next(lit)).collect();
        let outside = cube.iter().map(|&lit| !lit);
        self.gates.solver.solve_with_clause(&next, outside, conflicts.unwrap_or(u64::MAX), control)
    }
}
