//! Which node of the new model each node of the old one has become.
//!
//! Inputs and latches are paired by name, then by their place in logic of the same shape, and last
//! by position. A gate is paired with the gate that has the same fan-ins.

use std::hash::BuildHasher;

use crr_formats::aiger::{Aig, AigerLit, MAX_VARIABLES, Section};
use crr_tunables::reuse_matching::*;
use foldhash::{HashMap, HashSet, fast::FixedState};

pub struct Matching {
    /// By old variable.
    images: Vec<Option<AigerLit>>,
    first_defined: usize,
    /// The circuits differ at most in their names.
    pub is_identity: bool,
    pub is_plausible: bool,
}

/// An input or a latch.
struct Leaf<'a> {
    section: Section,
    lit: AigerLit,
    name: Option<&'a str>,
}

fn leaves(aig: &Aig) -> Vec<Leaf<'_>> {
    let leaf = |section, (index, lit)| Leaf {
        section,
        lit,
        name: aig.symbols.get(&(section, index)).map(String::as_str),
    };
    let inputs = aig.inputs.iter().copied().enumerate().map(|one| leaf(Section::Input, one));
    let latches = aig.latches.iter().map(|latch| latch.lit).enumerate();
    inputs.chain(latches.map(|one| leaf(Section::Latch, one))).collect()
}

impl Matching {
    pub fn of(&self, old: AigerLit) -> Option<AigerLit> {
        // What a certificate defines is numbered after the model, and so moves with its end.
        let defined = || {
            self.first_defined
                .checked_add(old.var() - self.images.len())
                .filter(|&it| it <= MAX_VARIABLES)
        };
        let image =
            self.images.get(old.var()).copied().unwrap_or_else(|| defined().map(AigerLit::of_var));
        Some(image?.negated_if(old.is_negated()))
    }

    pub fn new(old: &Aig, new: &Aig) -> Self {
        if (&old.inputs, &old.latches, &old.gates, &old.constraints)
            == (&new.inputs, &new.latches, &new.gates, &new.constraints)
            && (&old.justice, &old.fairness, &old.memories)
                == (&new.justice, &new.fairness, &new.memories)
        {
            let images = (0..=old.max_var).map(|var| Some(AigerLit::of_var(var))).collect();
            return Self {
                images,
                first_defined: new.max_var + 1,
                is_identity: true,
                is_plausible: true,
            };
        }
        let mut images = vec![None; old.max_var + 1];
        images[0] = Some(AigerLit::FALSE);
        let mut matching = Self {
            images,
            first_defined: new.max_var + 1,
            is_identity: false,
            is_plausible: false,
        };
        let (old_leaves, new_leaves) = (leaves(old), leaves(new));
        matching.by_name(&old_leaves, &new_leaves);
        matching.by_shape((old, &old_leaves), (new, &new_leaves));
        matching.by_position(&old_leaves, &new_leaves);
        let gates = matching.gates(old, new);
        let has_leaf = old_leaves.iter().any(|leaf| matching.of(leaf.lit).is_some());
        Self { is_plausible: has_leaf && gates >= old.gates.len().div_ceil(FEW_GATES), ..matching }
    }

    fn taken(&self) -> HashSet<AigerLit> {
        self.images.iter().flatten().copied().collect()
    }

    /// Leaves that share a name are paired in order.
    fn by_name(&mut self, old: &[Leaf], new: &[Leaf]) {
        let mut named = HashMap::<_, Vec<AigerLit>>::default();
        for leaf in new.iter().rev().filter(|leaf| leaf.name.is_some()) {
            named.entry((leaf.section.letter(), leaf.name)).or_default().push(leaf.lit);
        }
        for leaf in old {
            self.images[leaf.lit.var()] =
                named.get_mut(&(leaf.section.letter(), leaf.name)).and_then(Vec::pop);
        }
    }

    /// Walks both circuits down from what is paired, as far as they look alike.
    fn by_shape(&mut self, (old, old_leaves): (&Aig, &[Leaf]), (new, new_leaves): (&Aig, &[Leaf])) {
        let mut taken = self.taken();
        let from = Shapes::new(old, old_leaves, |lit| self.of(lit));
        let to = Shapes::new(new, new_leaves, |lit| taken.get(&lit).copied());
        let roots = |aig: &Aig| {
            [aig.properties(), &aig.constraints, &aig.justice.concat(), &aig.fairness].concat()
        };
        let mut by_shape = HashMap::<_, Vec<AigerLit>>::default();
        roots(new)
            .into_iter()
            .rev()
            .for_each(|lit| by_shape.entry(to.of(lit)).or_default().push(lit));
        let partner = |lit| Some((lit, by_shape.get_mut(&from.of(lit))?.pop()?));
        let mut pending: Vec<_> = roots(old).into_iter().filter_map(partner).collect();
        let mut is_seen = vec![false; old.max_var + 1];
        pending
            .extend(old.latches.iter().filter_map(|latch| Some((latch.lit, self.of(latch.lit)?))));
        while let Some((one, other)) = pending.pop() {
            if from.of(one) != to.of(other) || std::mem::replace(&mut is_seen[one.var()], true) {
                continue;
            }
            if !from.is_gate[one.var()] && self.of(one).is_none() && taken.insert(other.plain()) {
                self.images[one.var()] = Some(other.plain());
            }
            pending.extend(from.reads(one).into_iter().zip(to.reads(other)));
        }
    }

    /// What has lost its name is paired if the numbers agree, and what never had one in any case.
    fn by_position(&mut self, old: &[Leaf], new: &[Leaf]) {
        let taken = self.taken();
        for section in [Section::Input, Section::Latch] {
            let old =
                old.iter().filter(|leaf| leaf.section == section && self.of(leaf.lit).is_none());
            let new =
                new.iter().filter(|leaf| leaf.section == section && !taken.contains(&leaf.lit));
            let (old, new) = (Vec::from_iter(old), Vec::from_iter(new));
            for (one, other) in old.iter().zip(&new) {
                if old.len() == new.len() || one.name.or(other.name).is_none() {
                    self.images[one.lit.var()] = Some(other.lit);
                }
            }
        }
    }

    /// Returns how many have a counterpart.
    fn gates(&mut self, old: &Aig, new: &Aig) -> usize {
        let sorted = |[left, right]: [AigerLit; 2]| [left.min(right), left.max(right)];
        let mut gates = HashMap::<_, Vec<AigerLit>>::default();
        new.gates
            .iter()
            .rev()
            .for_each(|gate| gates.entry(sorted(gate.fan_ins)).or_default().push(gate.lit));
        // Gates with the same fan-ins are paired in order, and the last serves all that are left.
        let mut partner = |fan_ins| {
            let alike = gates.get_mut(&sorted(fan_ins))?;
            if alike.len() > 1 { alike.pop() } else { alike.first().copied() }
        };
        for gate in &old.gates {
            let fan_ins = self.of(gate.fan_ins[0]).zip(self.of(gate.fan_ins[1]));
            self.images[gate.lit.var()] = fan_ins.and_then(|pair| partner(pair.into()));
        }
        old.gates.iter().filter(|gate| self.of(gate.lit).is_some()).count()
    }
}

/// A hash of each node's logic, down to the leaves.
struct Shapes {
    hashes: Vec<u64>,
    is_gate: Vec<bool>,
    /// A gate's fan-ins, or a latch's next state and reset.
    reads: Vec<[AigerLit; 2]>,
}

impl Shapes {
    /// Of a leaf without a `partner`, only the kind counts and the bit's index, which outlives a name.
    fn new(aig: &Aig, leaves: &[Leaf], partner: impl Fn(AigerLit) -> Option<AigerLit>) -> Self {
        let (hasher, size) = (FixedState::default(), aig.max_var + 1);
        let mut shapes = Self {
            hashes: vec![0; size],
            is_gate: vec![false; size],
            reads: vec![[AigerLit::FALSE; 2]; size],
        };
        for leaf in leaves {
            let partner = partner(leaf.lit);
            let bit = leaf.name.and_then(|name| name.rsplit_once('[')).map(|(_, bit)| bit);
            shapes.hashes[leaf.lit.var()] = hasher.hash_one((
                leaf.section.letter(),
                partner,
                bit.filter(|_| partner.is_none()),
            ));
        }
        aig.latches
            .iter()
            .for_each(|latch| shapes.reads[latch.lit.var()] = [latch.next, latch.reset]);
        for gate in &aig.gates {
            let mut fan_ins = gate.fan_ins;
            fan_ins.sort_by_key(|&lit| (shapes.of(lit), lit));
            shapes.hashes[gate.lit.var()] = hasher.hash_one(fan_ins.map(|lit| shapes.of(lit)));
            (shapes.is_gate[gate.lit.var()], shapes.reads[gate.lit.var()]) = (true, fan_ins);
        }
        shapes
    }

    fn of(&self, lit: AigerLit) -> (u64, bool) {
        (self.hashes[lit.var()], lit.is_negated())
    }

    fn reads(&self, lit: AigerLit) -> [AigerLit; 2] {
        self.reads[lit.var()]
    }
}
