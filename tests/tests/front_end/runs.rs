//! What a circuit can do on given inputs, whatever it chooses for the rest.

use std::collections::HashMap;

use crr_formats::{
    Model,
    aiger::{Aig, AigerLit, Section},
};
use crr_tests::{designs::ONLY_YOSYS, sandbox::Sandbox};
use varisat::{ExtendFormula, Lit, Solver};

/// The values of the inputs that have names, frame by frame.
pub type Stimulus = Vec<HashMap<String, bool>>;

pub struct Circuit {
    pub aig: Aig,
    nodes: HashMap<usize, Node>,
}

enum Node {
    Input(String),
    Latch { reset: AigerLit, next: AigerLit },
    Gate([AigerLit; 2]),
}

pub struct Runs<'a> {
    circuit: &'a Circuit,
    stimulus: &'a Stimulus,
    solver: Solver<'static>,
    truth: Lit,
    encoded: HashMap<(usize, usize), Lit>,
}

impl Circuit {
    /// The circuit of a module `top`, or what `crr` says against it.
    pub fn of(source: &str) -> Result<Self, String> {
        Self::read(&Sandbox::with(&[]), source, "--top top", false)
    }

    /// The same through Yosys's own reader, which gets what slang rejects.
    pub fn through_yosys(source: &str) -> Result<Self, String> {
        let source = format!("{source}{ONLY_YOSYS}");
        Self::read(&Sandbox::with(&[]), &source, "--top top", true)
    }

    pub fn read(
        sandbox: &Sandbox,
        source: &str,
        flags: &str,
        is_dialect: bool,
    ) -> Result<Self, String> {
        sandbox.write("top.sv", source);
        let command = format!("exec crr aiger top.sv {flags} --no-wires");
        let output = sandbox.command(&command).output().unwrap();
        let printed = String::from_utf8_lossy(&output.stderr);
        if !output.status.success() || printed.contains("dialect") != is_dialect {
            return Err(format!("refused: {printed}"));
        }
        let aig = Model::from_bytes(&output.stdout).unwrap().aig().clone();
        let inputs = aig
            .inputs
            .iter()
            .enumerate()
            .map(|(at, lit)| (lit.var(), Node::Input(aig.name(Section::Input, at))));
        let latches = aig
            .latches
            .iter()
            .map(|it| (it.lit.var(), Node::Latch { reset: it.reset, next: it.next }));
        let gates = aig.gates.iter().map(|gate| (gate.lit.var(), Node::Gate(gate.fan_ins)));
        Ok(Self { nodes: inputs.chain(latches).chain(gates).collect(), aig })
    }

    pub fn runs<'a>(&'a self, stimulus: &'a Stimulus) -> Runs<'a> {
        let mut solver = Solver::new();
        let truth = solver.new_lit();
        solver.add_clause(&[truth]);
        Runs { circuit: self, stimulus, solver, truth, encoded: HashMap::new() }
    }
}

impl Runs<'_> {
    pub fn at(&mut self, frame: usize, lit: AigerLit) -> Lit {
        let plain = self.encoded.get(&(frame, lit.var())).copied().unwrap_or_else(|| {
            let plain = self.encode(frame, lit.var());
            self.encoded.insert((frame, lit.var()), plain);
            plain
        });
        plain ^ lit.is_negated()
    }

    fn encode(&mut self, frame: usize, variable: usize) -> Lit {
        match self.circuit.nodes.get(&variable) {
            None => !self.truth,
            Some(Node::Input(name)) => match self.stimulus[frame].get(name) {
                Some(&value) => self.truth ^ !value,
                None => self.solver.new_lit(),
            },
            Some(&Node::Latch { next, .. }) if frame > 0 => self.at(frame - 1, next),
            Some(&Node::Latch { reset, .. }) if reset.is_constant() => self.at(0, reset),
            Some(Node::Latch { .. }) => self.solver.new_lit(),
            Some(&Node::Gate(operands)) => {
                let [one, other] = operands.map(|operand| self.at(frame, operand));
                if one == self.truth || other == !self.truth {
                    return other;
                } else if other == self.truth || one == !self.truth {
                    return one;
                }
                let gate = self.solver.new_lit();
                [&[!gate, one][..], &[!gate, other], &[gate, !one, !other]]
                    .iter()
                    .for_each(|it| self.solver.add_clause(it));
                gate
            }
        }
    }

    /// For each property that can fail within the stimulus, the first such frame, in rising order.
    pub fn depths(&mut self) -> Vec<usize> {
        let aig = &self.circuit.aig;
        let (mut open, mut depths) = (aig.bads.clone(), Vec::new());
        for frame in 0..self.stimulus.len() {
            for &constraint in &aig.constraints {
                let holds = self.at(frame, constraint);
                self.solver.add_clause(&[holds]);
            }
            open.retain(|&bad| {
                let bad = self.at(frame, bad);
                let fails = bad != !self.truth && self.allows(&[bad]);
                depths.extend(fails.then_some(frame));
                !fails
            });
        }
        depths
    }

    pub fn allows(&mut self, all: &[Lit]) -> bool {
        // Most are constant, since the stimulus decides them.
        if all.contains(&!self.truth) {
            return false;
        }
        self.solver.assume(&Vec::from_iter(all.iter().copied().filter(|&lit| lit != self.truth)));
        self.solver.solve().unwrap()
    }
}
