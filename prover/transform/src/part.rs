//! The part of a system that some targets depend on, as a system of its own. A search on it costs
//! nothing for the rest, and making it costs little more than walking it.

use crr_checker::kernel::Lit;

use super::{System, definitions::Definitions, graph::image, hashed::Input};

/// How the variables of a part and of the whole correspond. Both keep their order.
pub struct Part {
    outer: Vec<Lit>,
    /// False marks what is left out.
    inner: Vec<Lit>,
}

impl Part {
    pub fn outer(&self, lit: Lit) -> Lit {
        image(&self.outer, lit)
    }

    /// Of a variable that is not the constant.
    pub fn inner(&self, lit: Lit) -> Option<Lit> {
        Some(image(&self.inner, lit)).filter(|lit| !lit.is_constant())
    }
}

impl System {
    /// The variables that `bads` depend on, unless they are more than `most`.
    fn cone(&self, bads: &[Lit], most: usize) -> Option<Vec<Lit>> {
        let (mut is_seen, mut cone) = (vec![false; self.simulated_size()], Vec::new());
        let mut pending = [&[Lit::FALSE], bads, &self.constraints].concat();
        while let Some(lit) = pending.pop() {
            if std::mem::replace(&mut is_seen[lit.var()], true) {
                continue;
            } else if cone.len() == most {
                return None;
            }
            cone.push(lit.plain());
            if self.latch_vars().contains(&lit.var()) {
                pending.extend([self.next(lit), self.reset(lit)]);
            } else if let Some(place) = self.place_of(lit) {
                pending.extend(&self.and_gates[place][1..]);
            }
        }
        Some(cone)
    }

    fn place_of(&self, gate: Lit) -> Option<usize> {
        Some(self.places[gate.var().checked_sub(self.input_vars().end)?])
    }

    /// With these as its bad states. None if it would have more than `most` nodes.
    pub fn part(&self, bads: &[Lit], most: usize) -> Option<(Self, Part)> {
        let mut outer = self.cone(bads, most)?;
        let mut and_gates: Vec<_> = outer.iter().filter_map(|&lit| self.place_of(lit)).collect();
        let mut inner = vec![Lit::FALSE; self.simulated_size()];
        outer.sort_unstable();
        and_gates.sort_unstable();
        outer.iter().enumerate().for_each(|(var, lit)| inner[lit.var()] = Lit::of_var(var));
        let new = |lit| image(&inner, lit);
        let within = |vars: std::ops::Range<usize>| {
            outer.iter().filter(move |lit| vars.contains(&lit.var())).map(|lit| lit.var())
        };
        let mut gates = Definitions::default();
        within(0..self.size()).for_each(|var| gates.push_copy(&self.gates, Lit::of_var(var), new));
        let input = |var: usize| self.inputs[var - self.input_vars().start];
        let system = Self::of_parts(
            within(self.latch_vars()).map(|var| self.latches[var - 1].renumbered(new)).collect(),
            within(self.input_vars())
                .map(input)
                .map(|old| Input { lit: new(old.lit), ..old })
                .collect(),
            [bads, &self.constraints].map(|lits| lits.iter().copied().map(new).collect()),
            gates,
            and_gates.into_iter().map(|place| self.and_gates[place].map(new)).collect(),
        );
        Some((system, Part { outer, inner }))
    }
}
