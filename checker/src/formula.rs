//! The formula of an obligation: copies of the circuit, auxiliaries, and clauses about them.
//!
//! docs/certificate.md fixes every clause made here. A gate is built when something first names
//! it. That changes no verdict: a gate that nothing reads can take no part in a conflict.

use crr_formats::{
    certificate::{Auxiliary, AuxiliaryKind, Name, Place, Term},
    literal::Literal,
};
use foldhash::HashMap;

use crate::{
    circuit::{Circuit, Node},
    gate_table::GateTable,
};

/// The numbering of a CNF formula.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum InFormula {}

pub type Lit = Literal<InFormula>;

/// A copy of the circuit. Copies are numbered in the order in which they are added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame(pub usize);

const UNBUILT: Lit = Lit::from_code(u32::MAX);

pub struct Formula<'a> {
    pub circuit: &'a Circuit,
    /// By variable. Only a gate has any but the constant.
    fan_ins: Vec<[Lit; 2]>,
    /// The clauses end to end, and where each starts.
    literals: Vec<Lit>,
    starts: Vec<usize>,
    /// The literal of each node, copy after copy.
    nodes: Vec<Lit>,
    /// The copy whose next state each copy starts in.
    predecessors: Vec<Option<Frame>>,
    gates: GateTable,
    auxiliaries: HashMap<Auxiliary, Lit>,
    pending: Vec<(Frame, Node)>,
}

impl<'a> Formula<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        Self {
            circuit,
            fan_ins: vec![[Lit::FALSE; 2]],
            literals: vec![Lit::TRUE],
            starts: vec![0, 1],
            nodes: Vec::new(),
            predecessors: Vec::new(),
            gates: GateTable::default(),
            auxiliaries: HashMap::default(),
            pending: Vec::new(),
        }
    }

    /// Back to the one clause that makes variable 0 false, keeping the memory.
    pub fn clear(&mut self) {
        self.fan_ins.truncate(1);
        self.literals.truncate(1);
        self.starts.truncate(2);
        self.nodes.clear();
        self.predecessors.clear();
        self.gates.clear();
        self.auxiliaries.clear();
        // Clearing a table costs its capacity, which one large obligation must not leave behind.
        self.auxiliaries.shrink_to(256);
    }

    pub fn variables(&self) -> usize {
        self.fan_ins.len()
    }

    /// By variable.
    pub fn fan_ins(&self) -> &[[Lit; 2]] {
        &self.fan_ins
    }

    pub fn clause_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The clauses from the one numbered `first` on.
    pub fn clauses_from(&self, first: usize) -> impl Iterator<Item = &[Lit]> {
        self.starts[first..].windows(2).map(|span| &self.literals[span[0]..span[1]])
    }

    pub fn add_clause(&mut self, clause: &[Lit]) {
        if !clause.contains(&Lit::TRUE) {
            self.literals.extend_from_slice(clause);
            self.starts.push(self.literals.len());
        }
    }

    /// A new copy. Its inputs are free. Its latches are the next state of `predecessor`, or free.
    pub fn add_frame(&mut self, predecessor: Option<Frame>) -> Frame {
        self.nodes.push(Lit::FALSE);
        self.nodes.resize(self.nodes.len() + self.circuit.size() - 1, UNBUILT);
        self.predecessors.push(predecessor);
        Frame(self.predecessors.len() - 1)
    }

    /// Makes `lit` stand for an input or a latch of a new copy, before anything reads it.
    pub fn substitute(&mut self, frame: Frame, node: Node, lit: Lit) {
        self.nodes[frame.0 * self.circuit.size() + node.var()] = lit.negated_if(node.is_negated());
    }

    /// Makes a latch literal of a new copy the constant true, so that the gates after it fold.
    /// The caller adds the clause that justifies this, which also covers what is skipped here.
    pub fn pin(&mut self, frame: Frame, node: Node) {
        if let (Some(latch), None) = (self.circuit.latch_index(node), self.built(frame, node)) {
            if let Some(predecessor) = self.predecessors[frame.0] {
                let next = self.circuit.latches[latch].next;
                self.require(predecessor, &[next.negated_if(node.is_negated())]);
            }
            self.substitute(frame, node, Lit::TRUE);
        }
    }

    /// Settles at once the gates that a new copy's constants decide. This only saves time: one
    /// sweep without branches is several times as fast as building them on demand.
    pub fn fold_constants(&mut self, frame: Frame) {
        let nodes = &mut self.nodes[frame.0 * self.circuit.size()..];
        for (fan_ins, var) in self.circuit.gates.iter().zip(self.circuit.latch_vars().end..) {
            let [left, right] = fan_ins.map(|node| nodes[node.var()].negated_if(node.is_negated()));
            let (low, high) = (left.min(right), left.max(right));
            nodes[var] = if (low == Lit::FALSE) | high.is_constant() { low } else { UNBUILT };
        }
    }

    /// The literal of a node, if it has been built.
    pub fn built(&self, frame: Frame, node: Node) -> Option<Lit> {
        let lit = self.nodes[frame.0 * self.circuit.size() + node.var()];
        (lit != UNBUILT).then(|| lit.negated_if(node.is_negated()))
    }

    pub fn lit(&mut self, frame: Frame, node: Node) -> Lit {
        // A stack of our own, since a chain of gates may be millions long.
        let mut wanted = (frame, node);
        if let Some(lit) = self.built(frame, node) {
            return lit;
        }
        loop {
            match self.define(wanted.0, wanted.1) {
                Err(missing) => self.pending.push(std::mem::replace(&mut wanted, missing)),
                Ok(lit) => {
                    self.substitute(wanted.0, wanted.1.plain(), lit);
                    match self.pending.pop() {
                        Some(reader) => wanted = reader,
                        None => return lit.negated_if(node.is_negated()),
                    }
                }
            }
        }
    }

    /// The literal for the variable of `node`, or a node that must be built first.
    fn define(&mut self, frame: Frame, node: Node) -> Result<Lit, (Frame, Node)> {
        let need = |frame, node| self.built(frame, node).ok_or((frame, node));
        if let Some(gate) = node.var().checked_sub(self.circuit.latch_vars().end) {
            let [left, right] = self.circuit.gates[gate];
            let left = need(frame, left)?;
            let right = if left == Lit::FALSE { left } else { need(frame, right)? };
            return Ok(self.and(left, right));
        }
        match (self.predecessors[frame.0], self.circuit.latch_index(node)) {
            (Some(predecessor), Some(latch)) => need(predecessor, self.circuit.latches[latch].next),
            _ => Ok(self.fresh()),
        }
    }

    pub fn lits(&mut self, frame: Frame, nodes: &[Node]) -> Vec<Lit> {
        nodes.iter().map(|&node| self.lit(frame, node)).collect()
    }

    /// Adds a clause over the nodes of one copy.
    pub fn require(&mut self, frame: Frame, clause: &[Node]) {
        let clause = self.lits(frame, clause);
        self.add_clause(&clause);
    }

    fn fresh(&mut self) -> Lit {
        self.fan_ins.push([Lit::FALSE; 2]);
        Lit::of_var(self.variables() - 1)
    }

    /// Gates with the same fan-ins are one variable, so a witness shares what it does not change.
    fn and(&mut self, left: Lit, right: Lit) -> Lit {
        let (low, high) = (left.min(right), left.max(right));
        if low == Lit::FALSE || low == !high {
            return Lit::FALSE;
        }
        if low == Lit::TRUE || low == high {
            return high;
        }
        let unused = Lit::of_var(self.variables());
        let gate = self.gates.find_or_add([low, high], unused);
        if gate == unused {
            self.fan_ins.push([low, high]);
            self.add_clause(&[!gate, low]);
            self.add_clause(&[!gate, high]);
            self.add_clause(&[gate, !low, !high]);
        }
        gate
    }

    /// A literal that is true exactly when all of `lits` are.
    pub fn all(&mut self, mut lits: Vec<Lit>) -> Lit {
        lits.retain(|&lit| lit != Lit::TRUE);
        lits.sort_unstable();
        lits.dedup();
        match lits[..] {
            [] => Lit::TRUE,
            [only] => only,
            [Lit::FALSE, ..] => Lit::FALSE,
            _ => {
                let all = self.fresh();
                for lit in &mut lits {
                    self.add_clause(&[!all, *lit]);
                    *lit = !*lit;
                }
                lits.push(all);
                self.add_clause(&lits);
                all
            }
        }
    }

    /// A literal that is true exactly when one copy lies in `cube`.
    pub fn in_cube(&mut self, frame: Frame, cube: &[Node]) -> Lit {
        let lits = self.lits(frame, cube);
        self.all(lits)
    }

    /// A literal that is true exactly when the two differ.
    pub fn differ(&mut self, left: Lit, right: Lit) -> Lit {
        let (low, high) = (left.min(right), left.max(right));
        if low.is_constant() {
            return high.negated_if(low == Lit::TRUE);
        }
        if low.var() == high.var() {
            return Lit::constant(low != high);
        }
        let differ = self.fresh();
        self.add_clause(&[!differ, low, high]);
        self.add_clause(&[!differ, !low, !high]);
        self.add_clause(&[differ, !low, high]);
        self.add_clause(&[differ, low, !high]);
        differ
    }

    /// Lets lemmas name `lit`. A constant needs no name.
    pub fn name(&mut self, kind: AuxiliaryKind, owner: usize, item: usize, lit: Lit) -> Lit {
        if !lit.is_constant() {
            self.auxiliaries
                .insert(Auxiliary { kind, owner: owner as u32, item: item as u32 }, lit);
        }
        lit
    }

    pub fn auxiliaries(&self) -> impl Iterator<Item = (Auxiliary, Lit)> {
        self.auxiliaries.iter().map(|(&auxiliary, &lit)| (auxiliary, lit))
    }

    pub fn frames(&self) -> usize {
        self.predecessors.len()
    }

    /// The copy and the node that a certificate means, if there are such.
    pub fn locate(&self, (copy, lit): Place) -> Option<(Frame, Node)> {
        Some(Frame(copy as usize))
            .filter(|frame| frame.0 < self.frames())
            .zip(self.circuit.node(lit))
    }

    /// The literal that a lemma means, if the formula has it by now.
    pub fn resolve(&mut self, name: Name) -> Option<Lit> {
        match name {
            Name::Term(Term::Constant(value)) => Some(Lit::constant(value)),
            Name::Term(Term::Node { copy, lit }) => {
                self.locate((copy, lit)).map(|(frame, node)| self.lit(frame, node))
            }
            Name::Auxiliary { variable, negated } => {
                Some(self.auxiliaries.get(&variable)?.negated_if(negated))
            }
        }
    }
}
