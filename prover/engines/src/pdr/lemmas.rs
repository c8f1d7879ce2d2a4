//! What the proofs of many targets share: one reduced circuit, and the clauses of each proof so
//! far. Those hold at all times and assume no property, so every later proof may start from them.

use std::sync::RwLock;

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Lit, Node};
use crr_formats::{certificate::Step, time::Level};
use crr_transform::{Keep, Merges, Part, System};

use super::{claims::Claims, cube::Cube, seeds::Seeds, shrink::needed_cubes, verdict};
use crate::Target;

pub struct Lemmas {
    pub merges: Merges,
    pub(super) system: System,
    /// Inductive together, at every length at which another thread can see them.
    proved: RwLock<Proved>,
    /// The hints that are not inductive as they are.
    pub(super) loose: Vec<Cube>,
}

struct Proved {
    cubes: Vec<Cube>,
    /// By latch: the places of the cubes that end in it.
    ending_in: Vec<Vec<usize>>,
}

impl Lemmas {
    /// It starts with those of the `hints` that are inductive.
    pub fn new(
        circuit: &Circuit,
        merges: Merges,
        hints: &[Vec<Node>],
        control: &Control,
    ) -> Result<Self, Stopped> {
        let system = System::new(circuit, &merges, Keep::EachTarget, control)?;
        let Seeds { inductive, loose } = Seeds::sort(hints, &merges, &system, control)?;
        let proved =
            Proved { cubes: Vec::new(), ending_in: vec![Vec::new(); system.latch_vars().end] };
        let lemmas = Self { merges, system, proved: proved.into(), loose };
        lemmas.add(inductive);
        Ok(lemmas)
    }

    pub(super) fn bad(&self, Target(index): Target) -> Lit {
        self.system.bads[index]
    }

    pub(super) fn cubes_from(&self, first: usize) -> Vec<Cube> {
        self.proved.read().expect("copying does not panic").cubes[first..].to_vec()
    }

    /// Those that lie in a part with this system, in its literals, and how many there are in all.
    pub(super) fn cubes_in(&self, part: &Part, system: &System) -> (Vec<Cube>, usize) {
        let proved = self.proved.read().expect("copying does not panic");
        let places =
            system.latches.iter().flat_map(|latch| &proved.ending_in[part.outer(latch.lit).var()]);
        (places.filter_map(|&place| proved.cubes[place].within(part)).collect(), proved.cubes.len())
    }

    pub(super) fn add(&self, cubes: Vec<Cube>) {
        let Proved { cubes: known, ending_in } =
            &mut *self.proved.write().expect("copying does not panic");
        for cube in cubes {
            ending_in[cube.last().map_or(0, |lit| lit.var())].push(known.len());
            known.push(cube);
        }
    }

    /// The inductions that show these proved targets, with all the clauses there are.
    pub fn all_steps(&self, circuit: &Circuit, targets: &[Target]) -> Vec<Step> {
        self.steps(circuit, targets, &self.cubes_from(0))
    }

    /// The same with only the clauses that one target needs.
    pub fn own_steps(
        &self,
        circuit: &Circuit,
        target: Target,
        control: &Control,
    ) -> Result<Vec<Step>, Stopped> {
        let cubes =
            needed_cubes(&self.system, &[self.bad(target)], &[], self.cubes_from(0), control)?;
        Ok(self.steps(circuit, &[target], &cubes))
    }

    fn steps(&self, circuit: &Circuit, targets: &[Target], cubes: &[Cube]) -> Vec<Step> {
        let bads: Vec<_> = targets.iter().map(|&Target(index)| circuit.bads[index]).collect();
        let mut claims =
            verdict::merges_behind(circuit, &self.merges, &self.system, &bads, cubes.iter());
        cubes.iter().for_each(|cube| claims.blocked(Level::Forever, &self.system, cube));
        bads.iter().for_each(|&bad| claims.clause(Level::Forever, [!bad]));
        Vec::from_iter(Claims::into_induction(claims).map(Step::Induction))
    }
}
