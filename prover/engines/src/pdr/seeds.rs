//! The clauses of an earlier proof, sorted by what they are still worth. None is taken on trust.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Lit, Node};
use crr_formats::time::Time;
use crr_transform::{Merges, System};
use foldhash::HashMap;

use super::{cube::Cube, engine::Engine, frame_solver::FrameSolver};

pub struct Seeds {
    /// The largest part that is inductive.
    pub inductive: Vec<Cube>,
    /// The others that have no initial state.
    pub loose: Vec<Cube>,
}

impl Seeds {
    pub fn sort(
        clauses: &[Vec<Node>],
        merges: &Merges,
        system: &System,
        control: &Control,
    ) -> Result<Self, Stopped> {
        let mut seeds = Self { inductive: cubes_of(clauses, merges, system), loose: Vec::new() };
        loop {
            let mut frame = FrameSolver::new(system);
            seeds.inductive.iter().for_each(|cube| frame.exclude(cube));
            let dropped = seeds.loose.len();
            for cube in std::mem::take(&mut seeds.inductive) {
                control.check()?;
                let next: Vec<_> = cube.iter().map(|&lit| system.next(lit)).collect();
                let is_entered = frame.allows(system, &next, control)?;
                if is_entered { &mut seeds.loose } else { &mut seeds.inductive }.push(cube);
            }
            if seeds.loose.len() == dropped {
                return Ok(seeds);
            }
        }
    }
}

/// By the circuit's variable, the latch of a system that stands for it.
pub struct Latches(HashMap<usize, Lit>);

impl Latches {
    pub fn of(system: &System) -> Self {
        let named = system.latches.iter().map(|latch| (latch.origin, latch.lit));
        let never = system.excuses.iter().chain([&Node::FALSE]).map(|&node| (node, Lit::FALSE));
        let by_var = |(node, lit): (Node, Lit)| (node.var(), lit.negated_if(node.is_negated()));
        Self(named.chain(never).map(by_var).collect())
    }

    /// What a clause excludes, if that is a set of states without an initial one.
    pub fn excluded_by(&self, clause: &[Node], merges: &Merges, system: &System) -> Option<Cube> {
        let falsified = |&node: &Node| {
            let node = merges.of(node).unwrap_or(node);
            Some(!self.0.get(&node.var())?.negated_if(node.is_negated()))
        };
        let mut cube: Vec<_> = clause.iter().map(falsified).collect::<Option<_>>()?;
        cube.retain(|&lit| lit != Lit::TRUE);
        let cube = Cube::new(cube);
        let is_empty = cube.has(Lit::FALSE) || cube.windows(2).any(|pair| pair[0] == !pair[1]);
        (!is_empty && cube.iter().any(|&lit| system.reset(lit) == Lit::FALSE)).then_some(cube)
    }
}

pub fn cubes_of(clauses: &[Vec<Node>], merges: &Merges, system: &System) -> Vec<Cube> {
    let latches = Latches::of(system);
    clauses.iter().filter_map(|clause| latches.excluded_by(clause, merges, system)).collect()
}

impl Engine {
    pub fn seeded(
        system: System,
        hints: &[Vec<Node>],
        merges: &Merges,
        control: &Control,
    ) -> Result<Self, Stopped> {
        let Seeds { inductive, loose } = Seeds::sort(hints, merges, &system, control)?;
        let mut engine = Self::new(system);
        inductive.into_iter().for_each(|cube| engine.add_invariant(cube));
        engine.sow(&loose, control).map(|()| engine)
    }

    /// Puts into the first frame those cubes that no initial state leads to. Pushing does the rest.
    pub fn sow(&mut self, loose: &[Cube], control: &Control) -> Result<(), Stopped> {
        for cube in loose {
            if self.try_block(Time::at(1), cube, cube, control)?.is_some() {
                self.activity.bump(cube);
                self.add_blocked(cube.clone(), Time::at(1));
            }
        }
        Ok(())
    }
}
