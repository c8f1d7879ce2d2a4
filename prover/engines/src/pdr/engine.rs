//! The state of PDR, and the one question that it keeps asking: can this cube be entered?

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_formats::time::{Level, Time};
use crr_transform::System;
use crr_tunables::pdr_engine::*;
use foldhash::HashSet;

use super::{
    activity::Activity,
    cube::Cube,
    examples::{Example, Examples},
    frame_solver::FrameSolver,
    frames::Frames,
    lift::{Lifted, Lifter},
    obligations::Obligations,
    solvers::Solvers,
};

pub struct Engine {
    pub system: System,
    /// The one of the system's bad states that is being blocked.
    pub bad: Lit,
    pub frames: Frames,
    pub solvers: Solvers,
    pub obligations: Obligations,
    pub activity: Activity,
    pub lifter: Lifter,
    /// The initial states, whether or not they obey the constraints. Made when first needed.
    resets: Option<FrameSolver>,
    examples: Examples,
    /// Where the pair lies that the last satisfiable query found.
    found: Found,
    /// The time being cleared of bad states. No cube is pushed further.
    pub frontier: Time,
    /// The earliest time whose frame has changed since cubes were last pushed.
    pub earliest_change: Time,
    /// No run is bad up to here.
    pub good_through: Option<Level>,
    has_reset_functions: bool,
    /// The assignments made in queries.
    pub work: u64,
    /// It blocks counterexamples to generalisation (CTGs).
    pub blocks_ctgs: bool,
    /// It tries each new cube on the other bits of its words. That floods the short attempts on many targets.
    pub tries_analogues: bool,
    /// The cubes that it was given to start from. With any, it pushes after each bad cube.
    pub candidates: HashSet<Cube>,
    /// The earliest time whose frame has changed since then.
    pub unpushed: Time,
    /// After so many conflicts a query stops the search, which may go on later.
    pub patience: Option<u64>,
    pub has_given_up: bool,
}

#[derive(Clone, Copy)]
enum Found {
    InSolver(Time),
    InExamples(Example),
}

impl Engine {
    pub fn new(system: System) -> Self {
        let is_function =
            |reset: Lit, lit| !reset.is_constant() && (reset != lit || system.is_gate(lit));
        Self {
            bad: system.bads[0],
            frames: Frames::default(),
            solvers: Solvers::default(),
            obligations: Obligations::default(),
            activity: Activity::new(&system),
            lifter: Lifter::new(&system),
            resets: None,
            examples: Examples::new(&system),
            found: Found::InSolver(Time::ZERO),
            frontier: Time::ZERO,
            earliest_change: Time::at(1),
            good_through: None,
            has_reset_functions: system.latches.iter().any(|l| is_function(l.reset, l.lit)),
            system,
            work: 0,
            blocks_ctgs: true,
            tries_analogues: false,
            candidates: HashSet::default(),
            patience: None,
            has_given_up: false,
            unpushed: Time::at(1),
        }
    }

    pub fn frame(&mut self, time: Time) -> (&mut FrameSolver, &System) {
        (self.solvers.at(time, &self.system, &self.frames), &self.system)
    }

    pub fn resets(&mut self) -> (&mut FrameSolver, &System) {
        let system = &self.system;
        (self.resets.get_or_insert_with(|| FrameSolver::initial(system, &[])), system)
    }

    /// The clauses so far hold all the more.
    pub fn add_constraints(&mut self, constraints: impl Iterator<Item = Lit>) {
        self.system.constraints.extend(constraints);
        (self.solvers, self.examples) = (Solvers::default(), Examples::new(&self.system));
    }

    pub fn has_initial_state(&mut self, cube: &[Lit], control: &Control) -> Result<bool, Stopped> {
        if cube.iter().any(|&lit| self.system.reset(lit) == Lit::FALSE) {
            return Ok(false);
        }
        if !self.has_reset_functions {
            return Ok(true);
        }
        let (frame, system) = self.resets();
        frame.allows(system, cube, control)
    }

    /// If `cube`, which has no initial state, cannot be entered at `time`: the part of it that the
    /// proof needs, in the same order. Otherwise a predecessor has been found.
    pub fn try_block(
        &mut self,
        time: Time,
        cube: &[Lit],
        scope: &[Lit],
        control: &Control,
    ) -> Result<Option<Vec<Lit>>, Stopped> {
        let before = time.back(1);
        if let Some(example) = self.examples.entering(cube, before) {
            self.found = Found::InExamples(example);
            return Ok(None);
        }
        let (frame, system) = (self.solvers.at(before, &self.system, &self.frames), &self.system);
        let work = frame.solver().work();
        let enters = frame.enters(system, cube, scope, self.patience, control)?;
        self.work += QUERY_OVERHEAD + frame.solver().work() - work;
        self.has_given_up = enters.is_none();
        if enters.ok_or(Stopped)? {
            self.found = Found::InSolver(before);
            self.examples.record(frame.solver(), before, system, &self.frames);
            return Ok(None);
        }
        let needed = |lit: Lit| frame.solver().failed(system.next(lit));
        let not_initial = |lit: Lit| system.reset(lit) == Lit::FALSE;
        let mut witnesses = cube.iter().copied().filter(|&lit| not_initial(lit));
        let witness = witnesses.clone().find(|&lit| needed(lit)).or(witnesses.next());
        let core: Vec<_> =
            cube.iter().copied().filter(|&l| needed(l) || Some(l) == witness).collect();
        Ok(Some(if self.has_initial_state(&core, control)? { cube.to_vec() } else { core }))
    }

    /// The value of a latch in the pair just found.
    pub fn found_value(&self, lit: Lit) -> bool {
        match self.found {
            Found::InSolver(time) => self.solvers.last_asked(time).value(lit),
            Found::InExamples(example) => self.examples.values(example)(lit),
        }
    }

    /// Lifts the pair just found, which makes `target` true.
    fn lift(&mut self, target: &[Lit]) -> Lifted {
        let price = |lit: Lit| self.activity.price(lit);
        match self.found {
            Found::InSolver(time) => {
                let solver = self.solvers.last_asked(time);
                self.lifter.lift(&self.system, |lit| solver.value(lit), target, price)
            }
            Found::InExamples(example) => {
                self.lifter.lift(&self.system, self.examples.values(example), target, price)
            }
        }
    }

    /// After `try_block` has failed.
    pub fn predecessor(&mut self, cube: &[Lit]) -> Lifted {
        let target: Vec<_> = cube.iter().map(|&lit| self.system.next(lit)).collect();
        self.lift(&target)
    }

    /// Some states of the frontier that are bad and in `within`, if there are any.
    pub fn bad_cube(
        &mut self,
        within: &[Lit],
        control: &Control,
    ) -> Result<Option<Lifted>, Stopped> {
        let (frontier, bad, patience) = (self.frontier, self.bad, self.patience);
        let (frame, system) = self.frame(frontier);
        let work = frame.solver().work();
        let is_bad = frame.may_allow(system, &[within, &[bad]].concat(), patience, control)?;
        self.work += frame.solver().work() - work;
        self.found = Found::InSolver(frontier);
        self.has_given_up = is_bad.is_none();
        Ok(is_bad.ok_or(Stopped)?.then(|| {
            let lifted = self.lift(&[bad]);
            Lifted { cube: Cube::new([within, &lifted.cube].concat()), ..lifted }
        }))
    }

    /// Keeps the frames' log of changes from growing with the length of the run.
    pub fn forget_changes_if_many(&mut self) {
        if self.frames.changes.len() > MOST_CHANGES + 4 * self.frames.count() {
            self.frames.changes.clear();
            self.solvers = Solvers::default();
        }
    }

    /// The cube must be unreachable, by an induction over such cubes alone.
    pub fn add_invariant(&mut self, cube: Cube) {
        self.examples.exclude(&cube, Level::Forever);
        self.frames.add_permanent(cube);
    }

    pub fn add_blocked(&mut self, cube: Cube, time: Time) {
        self.examples.exclude(&cube, Level::Until(time));
        let known_until = self.frames.add(cube, time);
        self.earliest_change = self.earliest_change.min(known_until + 1);
        self.unpushed = self.unpushed.min(known_until + 1);
    }
}
