//! Clauses for an and-inverter graph, with fewer variables than it has gates.
//!
//! A cell is an AND of ORs. It takes in the gates that nothing else reads, which covers wide gates,
//! multiplexers and XORs. No literal enters a cell twice, so whatever its clauses propagate, those
//! of its gates do too. A lemma that is found on cells therefore follows in the checker's formula.

use crr_checker::kernel::Lit;
use crr_tunables::sat_cells::*;
use foldhash::HashSet;

use super::LemmaId;

/// Each gate comes after its fan-ins. It may grow between calls.
pub trait AndGates {
    fn variables(&self) -> usize;
    fn and_gate(&self, lit: Lit) -> Option<[Lit; 2]>;

    /// What the checker needs to propagate through the gate, if it has other fan-ins there.
    fn rests_on(&self, _: Lit) -> Option<LemmaId> {
        None
    }

    /// What the literals are the conjunction of. Variables below `first` count as leaves.
    fn conjuncts_from(&self, first: usize, mut pending: Vec<Lit>) -> Vec<Lit> {
        let (mut seen, mut found) = (HashSet::default(), Vec::new());
        while let Some(lit) = pending.pop() {
            match self.and_gate(lit).filter(|_| lit.var() >= first && !lit.is_negated()) {
                _ if !seen.insert(lit) => {}
                Some(fan_ins) => pending.extend(fan_ins),
                None => found.push(lit),
            }
        }
        found
    }
}

#[derive(Default)]
pub struct Cells {
    /// By variable.
    readers: Vec<u8>,
    is_taken: Vec<bool>,
    /// The gates that count as leaves.
    is_cut: Vec<bool>,
    pub cuts: usize,
    pub are_single_gates: bool,
    /// The cell at hand: its ORs end to end, where each ends, and the gates within it.
    leaves: Vec<Lit>,
    ends: Vec<usize>,
    inner: Vec<Lit>,
}

impl Cells {
    /// The variables that `roots` need and no earlier call has given, ascending.
    pub fn take_cone(&mut self, gates: &impl AndGates, roots: &[Lit]) -> Vec<Lit> {
        for var in self.readers.len()..gates.variables() {
            self.readers.push(0);
            for fan_in in gates.and_gate(Lit::of_var(var)).into_iter().flatten() {
                self.readers[fan_in.var()] = self.readers[fan_in.var()].saturating_add(1);
            }
        }
        self.is_taken.resize(self.readers.len(), false);
        roots.iter().for_each(|root| self.readers[root.var()] = u8::MAX);
        let (mut cone, mut pending) = (Vec::new(), roots.to_vec());
        while let Some(lit) = pending.pop() {
            if !std::mem::replace(&mut self.is_taken[lit.var()], true) {
                cone.push(lit.plain());
                self.shape(gates, lit.plain());
                pending.extend(&self.leaves);
            }
        }
        cone.sort_unstable();
        cone
    }

    pub fn is_cut(&self, lit: Lit) -> bool {
        self.is_cut.get(lit.var()) == Some(&true)
    }

    pub fn cut(&mut self, gate: Lit) {
        self.is_cut.resize(self.is_cut.len().max(gate.var() + 1), false);
        self.cuts += usize::from(!std::mem::replace(&mut self.is_cut[gate.var()], true));
    }

    /// The next cone that has this gate has its definition.
    pub fn uncut(&mut self, gate: Lit) {
        if self.is_cut(gate) {
            (self.is_cut[gate.var()], self.cuts) = (false, self.cuts - 1);
            self.is_taken.get_mut(gate.var()).into_iter().for_each(|it| *it = false);
        }
    }

    fn fan_ins(&self, gates: &impl AndGates, lit: Lit) -> Option<[Lit; 2]> {
        gates.and_gate(lit).filter(|_| !self.is_cut(lit))
    }

    /// Gives each clause of a variable of the latest cone, and the gates that it passes over.
    pub fn define(
        &mut self,
        gates: &impl AndGates,
        cell: Lit,
        mut emit: impl FnMut(&[Lit], &[Lit]),
    ) {
        self.shape(gates, cell);
        if self.leaves.is_empty() {
            return;
        }
        let starts = std::iter::once(&0).chain(&self.ends);
        let ors = starts.zip(&self.ends).map(|(&start, &end)| &self.leaves[start..end]);
        let mut clause = Vec::with_capacity(self.leaves.len() + 1);
        for or in ors.clone() {
            clause.clear();
            clause.extend([!cell].iter().chain(or));
            emit(&clause, &self.inner);
        }
        for mut product in 0..ors.clone().map(<[Lit]>::len).product() {
            clause.clear();
            clause.push(cell);
            for or in ors.clone() {
                clause.push(!or[product % or.len()]);
                product /= or.len();
            }
            if !clause.iter().any(|&lit| clause.contains(&!lit)) {
                emit(&clause, &self.inner);
            }
        }
    }

    fn shape(&mut self, gates: &impl AndGates, cell: Lit) {
        self.leaves.clear();
        self.ends.clear();
        self.inner.clear();
        let Some(fan_ins) = self.fan_ins(gates, cell) else { return };
        self.leaves.extend(fan_ins);
        self.ends.extend([1, 2]);
        let mut place = 0;
        while place < self.leaves.len() && !self.are_single_gates {
            place += usize::from(!self.absorb(gates, place));
        }
    }

    /// Replaces a leaf by its fan-ins, if the cell stays small.
    fn absorb(&mut self, gates: &impl AndGates, place: usize) -> bool {
        let leaf = self.leaves[place];
        let Some(fan_ins) = self.fan_ins(gates, leaf).filter(|_| self.readers[leaf.var()] == 1)
        else {
            return false;
        };
        let fan_ins = fan_ins.map(|fan_in| fan_in.negated_if(leaf.is_negated()));
        let or = self.ends.partition_point(|&end| end <= place);
        let width = |or: usize| self.ends[or] - or.checked_sub(1).map_or(0, |last| self.ends[last]);
        let fits = if leaf.is_negated() {
            let others: usize = (0..self.ends.len()).filter(|&one| one != or).map(width).product();
            others * (width(or) + 1) <= MOST_PRODUCTS && (others == 1 || self.ends.len() == 2)
        } else {
            width(or) == 1 && self.leaves.len() == self.ends.len()
        };
        let repeats = fan_ins.iter().any(|fan_in| self.leaves.contains(fan_in));
        if !fits || repeats || self.leaves.len() == MOST_LEAVES {
            return false;
        }
        self.leaves[place] = fan_ins[0];
        self.leaves.insert(place + 1, fan_ins[1]);
        self.ends[or..].iter_mut().for_each(|end| *end += 1);
        if !leaf.is_negated() {
            self.ends.insert(or, place + 1);
        }
        self.inner.push(leaf);
        true
    }
}
