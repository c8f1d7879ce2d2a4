//! The state of PDR, and the one question that it keeps asking: can this cube be entered?

use std::cmp::Ordering;

use crr_checker::formula::Lit;
use crr_formats::time::{Level, Time};

use super::{
    cube::Cube,
    frame_solver::FrameSolver,
    frames::Frames,
    lift::{Lifted, Lifter},
    obligations::Obligations,
    solvers::Solvers,
};
use crate::{
    control::{Control, Stopped},
    preprocess::System,
};

const ACTIVITY_GROWTH: f64 = 1.01;

pub struct Engine {
    pub system: System,
    pub frames: Frames,
    pub solvers: Solvers,
    pub obligations: Obligations,
    pub activity: Activity,
    lifter: Lifter,
    /// The time being cleared of bad states. No cube is pushed further.
    pub frontier: Time,
    /// The earliest time whose frame has changed since cubes were last pushed.
    pub earliest_change: Time,
    /// No run is bad up to here.
    pub good_through: Option<Level>,
    has_reset_functions: bool,
}

/// By latch, how much it has featured in recent clauses.
pub struct Activity {
    scores: Vec<f64>,
    increment: f64,
}

impl Activity {
    pub fn bump(&mut self, cube: &[Lit]) {
        cube.iter().for_each(|lit| self.scores[lit.var()] += self.increment);
        self.increment *= ACTIVITY_GROWTH;
        if self.increment > 1e100 {
            self.scores.iter_mut().for_each(|score| *score /= self.increment);
            self.increment = 1.0;
        }
    }

    fn compare(&self, left: Lit, right: Lit) -> Ordering {
        self.scores[right.var()].total_cmp(&self.scores[left.var()]).then(left.cmp(&right))
    }

    pub fn most_active_first(&self, literals: &mut [Lit]) {
        literals.sort_unstable_by(|&left, &right| self.compare(left, right));
    }
}

impl Engine {
    pub fn new(system: System) -> Self {
        let is_function = |reset: Lit, lit| !reset.is_constant() && reset != lit;
        Self {
            frames: Frames::default(),
            solvers: Solvers::default(),
            obligations: Obligations::default(),
            activity: Activity { scores: vec![0.0; system.latch_vars().end], increment: 1.0 },
            lifter: Lifter::new(&system),
            frontier: Time::ZERO,
            earliest_change: Time::at(1),
            good_through: None,
            has_reset_functions: system.latches.iter().any(|l| is_function(l.reset, l.lit)),
            system,
        }
    }

    pub fn frame(&mut self, time: Time) -> (&mut FrameSolver, &System) {
        (self.solvers.at(time, &self.system, &self.frames), &self.system)
    }

    pub fn has_initial_state(&mut self, cube: &[Lit], control: &Control) -> Result<bool, Stopped> {
        if cube.iter().any(|&lit| self.system.reset(lit) == Lit::FALSE) {
            return Ok(false);
        }
        if !self.has_reset_functions {
            return Ok(true);
        }
        let (frame, system) = self.frame(Time::ZERO);
        frame.allows(system, cube, control)
    }

    /// If `cube`, which has no initial state, cannot be entered at `time`: the part of it that the
    /// proof needs, in the same order. Otherwise the frame before holds a predecessor.
    pub fn try_block(
        &mut self,
        time: Time,
        cube: &[Lit],
        scope: &[Lit],
        control: &Control,
    ) -> Result<Option<Vec<Lit>>, Stopped> {
        let (frame, system) = self.frame(time.back(1));
        if frame.enters(system, cube, scope, control)? {
            return Ok(None);
        }
        let needed = |lit: Lit| frame.solver.failed(system.next(lit));
        let not_initial = |lit: Lit| system.reset(lit) == Lit::FALSE;
        let mut witnesses = cube.iter().copied().filter(|&lit| not_initial(lit));
        let witness = witnesses.clone().find(|&lit| needed(lit)).or(witnesses.next());
        let core: Vec<_> =
            cube.iter().copied().filter(|&l| needed(l) || Some(l) == witness).collect();
        Ok(Some(if self.has_initial_state(&core, control)? { cube.to_vec() } else { core }))
    }

    /// Lifts the pair that the frame at `time` has just found for `target`.
    pub fn lift(
        &mut self,
        time: Time,
        target: &[Lit],
        control: &Control,
    ) -> Result<Lifted, Stopped> {
        let model = &self.solvers.last_asked(time).solver;
        let order = |state: &mut [Lit]| self.activity.most_active_first(state);
        self.lifter.lift(&self.system, model, target, order, control)
    }

    /// After `try_block` has failed at `time`.
    pub fn predecessor(
        &mut self,
        time: Time,
        cube: &[Lit],
        control: &Control,
    ) -> Result<Lifted, Stopped> {
        let target: Vec<_> = cube.iter().map(|&lit| self.system.next(lit)).collect();
        self.lift(time.back(1), &target, control)
    }

    pub fn add_blocked(&mut self, cube: Cube, time: Time) {
        let known_until = self.frames.add(cube, Level::Until(time));
        self.earliest_change = self.earliest_change.min(known_until + 1);
    }
}
