//! Shortest runs to many targets, on one unrolling. A run is its own proof, so nothing is logged.

use anyhow::Context;
use cadical_sys::{CaDiCal, Status, Terminator};
use crr_checker::kernel::{Circuit, Formula, Frame, Known, Lit, Node, Root};
use crr_formats::{Model, aiger::Aig, bits::Run, witness::Witness};

use super::{Limits, variant::widened};
use crate::{
    budget::{Control, Stopped},
    engines::bmc::unroller::OPTIONS,
};

/// A run over the whole circuit, and the properties that are true in its last cycle.
pub struct Hit {
    pub properties: Vec<usize>,
    pub run: Run,
}

/// Those of the properties to which no run was found. The checker has replayed the others'.
pub fn unreached(
    model: &Model,
    properties: &[usize],
    bound: u32,
    limits: &Limits,
) -> anyhow::Result<Vec<usize>> {
    reach(model.aig(), properties, bound, limits, |Hit { properties, run }| {
        let witness = Witness { failing: properties, run }.to_string();
        let replayed = crr_checker::verify_witness(witness.as_bytes(), model);
        replayed.map(drop).context("crr's own run does not verify: please report this")
    })
}

/// Reports each property's first hit, and returns those that had none within the bound and the time.
pub fn reach(
    aig: &Aig,
    properties: &[usize],
    bound: u32,
    limits: &Limits,
    mut report: impl FnMut(Hit) -> anyhow::Result<()>,
) -> anyhow::Result<Vec<usize>> {
    let bads: Vec<_> = properties.iter().map(|&index| aig.properties()[index]).collect();
    let mut circuit = Circuit::cone(aig, &bads);
    // One target may lie beyond another, so the window must not rule them out.
    let nodes = std::mem::take(&mut circuit.bads);
    let mut open: Vec<(usize, Node)> = properties.iter().copied().zip(nodes).collect();
    let mut search = Search::new(&circuit, limits.control());
    for cycle in 0..=bound {
        if open.iter().all(|&(_, node)| node == Node::FALSE) {
            break;
        }
        let root = (cycle == 0).then_some(Root::Resets);
        let frame = Known { root, ..Known::default() }.push(&mut search.formula);
        loop {
            let lits: Vec<Lit> =
                open.iter().map(|&(_, node)| search.formula.lit(frame, node)).collect();
            match search.some_is_true(&lits) {
                Ok(true) => {}
                Ok(false) => break,
                Err(Stopped) => return Ok(open.into_iter().map(|(index, _)| index).collect()),
            }
            let mut is_hit = lits.iter().map(|&lit| search.value(lit));
            let hit = open.extract_if(.., |_| is_hit.next() == Some(true));
            let properties = hit.map(|(index, _)| index).collect();
            report(Hit { properties, run: search.run(aig) })?;
        }
    }
    Ok(open.into_iter().map(|(index, _)| index).collect())
}

struct Search<'a> {
    formula: Formula<'a>,
    solver: CaDiCal,
    loaded: usize,
    control: Control,
}

struct Watch(Control);

impl Terminator for Watch {
    fn terminated(&mut self) -> bool {
        self.0.check().is_err()
    }
}

fn dimacs(lit: Lit) -> i32 {
    (lit.var() as i32 + 1) * if lit.is_negated() { -1 } else { 1 }
}

impl<'a> Search<'a> {
    fn new(circuit: &'a Circuit, control: Control) -> Self {
        let mut solver = CaDiCal::new();
        for (option, value) in [("factor", 0)].into_iter().chain(OPTIONS) {
            assert!(solver.set(option, value), "CaDiCaL has no option {option}");
        }
        solver.connect_terminator(Watch(control.clone()));
        Self { formula: Formula::new(circuit), solver, loaded: 0, control }
    }

    /// If none can be, the solver learns that.
    fn some_is_true(&mut self, lits: &[Lit]) -> Result<bool, Stopped> {
        self.control.check()?;
        if lits.iter().all(|&lit| lit == Lit::FALSE) {
            return Ok(false);
        }
        let none = self.formula.all(lits.iter().map(|&lit| !lit).collect());
        for clause in self.formula.clauses_from(self.loaded) {
            clause.iter().for_each(|&lit| self.solver.add(dimacs(lit)));
            self.solver.add(0);
        }
        self.loaded = self.formula.clause_count();
        self.solver.assume(dimacs(!none));
        match self.solver.solve() {
            Status::SATISFIABLE => Ok(true),
            Status::UNSATISFIABLE => {
                self.formula.add_clause(&[none]);
                Ok(false)
            }
            Status::UNKNOWN => Err(Stopped),
        }
    }

    fn value(&mut self, lit: Lit) -> bool {
        let var = dimacs(lit.plain());
        (var <= self.solver.vars() && self.solver.val(var) > 0) != lit.is_negated()
    }

    /// What was never built does not matter, and is false.
    fn run(&mut self, aig: &Aig) -> Run {
        let (circuit, frames) = (self.formula.circuit, self.formula.frames());
        let latches: Vec<Node> = circuit.latches.iter().map(|latch| latch.node).collect();
        let mut values = |frame, nodes: &[Node]| {
            let value =
                |&node| self.formula.built(Frame(frame), node).is_some_and(|lit| self.value(lit));
            nodes.iter().map(value).collect()
        };
        let state = values(0, &latches);
        let inputs = (0..frames).map(|frame| values(frame, &circuit.inputs)).collect();
        let in_file =
            |nodes: &[Node]| Vec::from_iter(nodes.iter().map(|&node| circuit.file_lit(node)));
        widened(aig, &in_file(&circuit.inputs), &in_file(&latches), &Run { state, inputs })
    }
}
