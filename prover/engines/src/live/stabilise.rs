//! Stabilising constraints (Claessen and Sörensson, FMCAD 2012): the signals that stop changing on
//! every fair run, and those whose last value fairness fixes. Each that is found helps to find more.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Formula, Frame, Known, Lit, Node, window};
use crr_formats::certificate::Eventually;
use crr_sat::Solver;
use crr_transform::sign;
use crr_tunables::live_stabilise::*;
use fastrand::Rng;

#[derive(Default)]
pub struct Stabilised {
    /// In an order in which each follows from those before it.
    pub signals: Vec<Eventually>,
    /// The latches and gates that are stable, beyond what is false or follows from its fan-ins.
    pub stable: Vec<Node>,
    pub false_in_the_end: Vec<Node>,
    /// The signals alone show that there is no fair run.
    pub is_contradictory: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Open,
    Stable,
    /// Nothing more is to be learnt of it.
    Settled,
}

struct Stabiliser<'a> {
    circuit: &'a Circuit,
    /// By variable of the circuit.
    lits: Vec<[Lit; 2]>,
    standings: Vec<Standing>,
    solver: Solver,
    /// By variable of the formula: a bit for each pair of frames that the solver has found.
    examples: Vec<[u64; EXAMPLE_WORDS]>,
    /// Those that obey all that is known by now.
    valid: [u64; EXAMPLE_WORDS],
    recorded: usize,
    random: Rng,
    found: Stabilised,
}

pub fn stabilise(circuit: &Circuit, control: &Control) -> Result<Stabilised, Stopped> {
    let mut it = Stabiliser::new(circuit);
    let (latches, all) = (circuit.latch_vars(), 1..circuit.size());
    for (vars, budget) in [(latches, WORK_FOR_LATCHES), (all, WORK_FOR_GATES)] {
        let (mut order, end) = (Vec::from_iter(vars.map(Node::of_var)), it.work() + budget);
        let mut known = None;
        while known.replace(it.found.signals.len()) != Some(it.found.signals.len()) {
            for &node in &order {
                if it.work() < end {
                    it.examine(node, control)?;
                }
            }
            // A counter's bits become stable from the top, and gates from their fan-ins.
            order.reverse();
            for &fair in circuit.bads.iter().chain([&Node::TRUE]) {
                if it.is_impossible(&[it.lit(fair)[0]], control)? {
                    let signal =
                        Eventually::Unfair([Node::TRUE, fair].map(|it| circuit.file_lit(it)));
                    it.found.signals.push(signal);
                    return Ok(Stabilised { is_contradictory: true, ..it.found });
                }
            }
        }
    }
    let is_open = |node: &Node| it.standings[node.var()] == Standing::Stable;
    Ok(Stabilised { stable: it.found.stable.iter().copied().filter(is_open).collect(), ..it.found })
}

impl<'a> Stabiliser<'a> {
    fn new(circuit: &'a Circuit) -> Self {
        let (mut formula, mut solver) = (Formula::new(circuit), Solver::new());
        window::build(&[Known::default()], &mut formula);
        // The bad states here are no reason to end a run.
        let second = formula.add_frame(Some(Frame(0)));
        circuit.constraints.iter().for_each(|&constraint| formula.require(second, &[constraint]));
        let both = |var| [Frame(0), second].map(|frame| formula.lit(frame, Node::of_var(var)));
        let lits = (0..circuit.size()).map(both).collect();
        formula.clauses_from(0).for_each(|clause| solver.add_clause(clause));
        solver.reserve_vars(formula.variables());
        let mut standings = vec![Standing::Open; circuit.size()];
        standings[0] = Standing::Settled;
        let (examples, valid) = (vec![[0; EXAMPLE_WORDS]; formula.variables()], [0; EXAMPLE_WORDS]);
        let (random, found) = (Rng::with_seed(0), Stabilised::default());
        Self { circuit, lits, standings, solver, examples, valid, recorded: 0, random, found }
    }

    fn work(&self) -> u64 {
        self.solver.work() + (self.recorded * self.examples.len()) as u64
    }

    fn lit(&self, node: Node) -> [Lit; 2] {
        self.lits[node.var()].map(|lit| lit.negated_if(node.is_negated()))
    }

    fn examine(&mut self, node: Node, control: &Control) -> Result<(), Stopped> {
        let circuit = self.circuit;
        if self.standings[node.var()] == Standing::Open {
            let fan_ins =
                node.var().checked_sub(circuit.latch_vars().end).map(|it| circuit.gates[it]);
            if fan_ins
                .is_some_and(|it| it.iter().all(|it| self.standings[it.var()] != Standing::Open))
            {
                self.standings[node.var()] = Standing::Settled;
                return Ok(());
            }
            for signal in [node, !node] {
                let [now, next] = self.lit(signal);
                if self.is_impossible(&[now, !next], control)? {
                    self.exclude(&[now, !next]);
                    self.exclude(&[!now, next]);
                    self.standings[node.var()] = Standing::Stable;
                    self.found.signals.push(Eventually::Stable(circuit.file_lit(signal)));
                    self.found.stable.push(node);
                    break;
                }
            }
        }
        for (signal, &fair) in
            [node, !node].into_iter().flat_map(|it| circuit.bads.iter().map(move |fair| (it, fair)))
        {
            let ([now, next], [is_fair, _]) = (self.lit(signal), self.lit(fair));
            if self.standings[node.var()] == Standing::Stable
                && self.is_impossible(&[now, is_fair], control)?
            {
                self.exclude(&[now]);
                self.exclude(&[next]);
                self.standings[node.var()] = Standing::Settled;
                self.found
                    .signals
                    .push(Eventually::Unfair([signal, fair].map(|it| circuit.file_lit(it))));
                self.found.false_in_the_end.push(signal);
            }
        }
        Ok(())
    }

    /// Of the examples in one word: those that are valid and lie in the cube.
    fn within(&self, cube: &[Lit], word: usize) -> u64 {
        cube.iter()
            .fold(self.valid[word], |all, &lit| all & (self.examples[lit.var()][word] ^ sign(lit)))
    }

    fn exclude(&mut self, cube: &[Lit]) {
        self.solver.add_clause(&Vec::from_iter(cube.iter().map(|&lit| !lit)));
        (0..EXAMPLE_WORDS).for_each(|word| self.valid[word] &= !self.within(cube, word));
    }

    fn is_impossible(&mut self, cube: &[Lit], control: &Control) -> Result<bool, Stopped> {
        if (0..EXAMPLE_WORDS).any(|word| self.within(cube, word) != 0) {
            return Ok(false);
        }
        control.check()?;
        let answer = self.solver.solve(cube, CONFLICTS, control)?;
        if answer == Some(true) {
            self.record();
        }
        Ok(answer == Some(false))
    }

    fn record(&mut self) {
        let vacant = self.valid.iter().position(|&word| word != u64::MAX);
        let place = vacant.map(|word| (word, self.valid[word].trailing_ones() as usize));
        let (word, bit) = place.unwrap_or((self.recorded / 64 % EXAMPLE_WORDS, self.recorded % 64));
        (self.recorded, self.valid[word]) = (self.recorded + 1, self.valid[word] | 1 << bit);
        for (var, words) in self.examples.iter_mut().enumerate() {
            let value = u64::from(self.solver.value(Lit::of_var(var)));
            words[word] = words[word] & !(1 << bit) | value << bit;
        }
        // An example that is unlike the last one settles more.
        self.solver.add_clause(&[Lit::TRUE]);
        (1..self.examples.len())
            .for_each(|var| self.solver.prefer(Lit::of_var(var).having(self.random.bool())));
    }
}
