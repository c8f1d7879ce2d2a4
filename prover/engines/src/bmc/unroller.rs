//! A window that grows a frame at a time, with ¬bad as each frame's goal. It is the checker's own
//! formula, so that the one expensive solve also yields the justification.

use std::{cell::RefCell, rc::Rc};

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Formula, Frame, Known, Lit, MAX_OBLIGATION_SIZE, Node};
use crr_formats::{bits::Run, certificate::Proof};
use crr_sat::{Derivation, LemmaId, RecentFrames, Refuter};
use crr_transform::deep_xors;
use crr_tunables::bmc_unroller::*;

/// A deep unrolling is a huge formula with few conflicts, so whatever visits all of it must be rare:
/// restarts, new phases, and inprocessing until the conflicts have become many.
pub const OPTIONS: [(&str, i32); 10] = [
    ("lucky", 0),
    // A new frame's variables must not outrank those that the conflicts so far have bumped.
    ("reverse", 1),
    ("walk", 0),
    ("rephase", 0),
    ("stabilize", 0),
    ("chrono", 0),
    ("phase", 0),
    ("restartint", 50),
    ("elimint", 20_000),
    ("inprobeint", 1000),
];

pub struct Unroller<'a> {
    formula: Formula<'a>,
    solver: Refuter,
    /// The nodes that the solver takes for free at first, in each frame.
    cuts: Vec<Node>,
    /// The variables and the frames that the formula had at the solver's latest goal.
    seen: (usize, usize),
    /// For the goals of the last frame, with the number of its frames.
    recent: Option<(RecentFrames, usize)>,
    control: Control,
    derivation: Rc<RefCell<Derivation>>,
    /// The bad state of the latest model.
    culprit: Option<Node>,
}

impl<'a> Unroller<'a> {
    pub fn new(circuit: &'a Circuit, control: &Control) -> Self {
        let derivation = Rc::new(Derivation::with_hints().into());
        let (formula, cuts, control) = (Formula::new(circuit), deep_xors(circuit), control.clone());
        let solver = Refuter::new(&derivation, &OPTIONS, !cuts.is_empty(), &control);
        Self {
            formula,
            solver,
            cuts,
            seen: (0, 0),
            recent: None,
            control,
            derivation,
            culprit: None,
        }
    }

    pub fn frames(&self) -> usize {
        self.formula.frames()
    }

    /// Whether another frame is within the checker's limits.
    pub fn has_room(&self) -> bool {
        let circuit = self.formula.circuit;
        let each = circuit.frame_weight() + 4 * (circuit.bads.len() + 1);
        (self.frames() + 1) * each <= MAX_OBLIGATION_SIZE
    }

    pub fn push(&mut self, known: &Known) {
        known.push(&mut self.formula);
        self.recent = None;
    }

    /// The size of what has been derived.
    pub fn weight(&self) -> usize {
        self.derivation.borrow().weight()
    }

    pub fn forget_goals(&mut self) {
        self.derivation.borrow_mut().forget_goals();
    }

    /// Whether the last frame is free of bad states. If not, the solver holds a model.
    pub fn last_is_good(&mut self) -> Result<bool, Stopped> {
        let last = Frame(self.frames() - 1);
        // It tends to hold again, and then the proofs of the goals before it would be wasted.
        if let Some(bad) = self.culprit.filter(|&bad| bad != self.formula.circuit.bads[0]) {
            let goal = self.formula.lit(last, !bad);
            if self.prove(goal)?.is_none() {
                return Ok(false);
            }
        }
        for &bad in &self.formula.circuit.bads {
            self.culprit = Some(bad);
            let goal = self.formula.lit(last, !bad);
            let Some(lemmas) = self.prove(goal)? else { return Ok(false) };
            self.derivation.borrow_mut().goal(lemmas);
            self.formula.add_clause(&[goal]);
        }
        self.culprit = None;
        Ok(true)
    }

    fn prove(&mut self, goal: Lit) -> Result<Option<Vec<LemmaId>>, Stopped> {
        if goal == Lit::TRUE {
            return Ok(Some(Vec::new()));
        } else if let Some(lemmas) = self.prove_on_recent_frames(goal)? {
            return Ok(Some(lemmas));
        }
        let formula = &self.formula;
        for frame in (0..formula.frames()).map(Frame) {
            let built = self.cuts.iter().filter_map(|&node| formula.built(frame, node));
            built.filter(|lit| lit.var() >= self.seen.0).for_each(|lit| self.solver.cut(lit));
        }
        self.seen = (formula.variables(), formula.frames());
        self.solver.prove(formula, goal)
    }

    fn prove_on_recent_frames(&mut self, goal: Lit) -> Result<Option<Vec<LemmaId>>, Stopped> {
        let Self { formula, recent, derivation, control, seen, .. } = self;
        let is_large = formula.variables() - seen.0 >= MANY_VARIABLES;
        let mut count = recent.as_ref().map_or(FEWEST_FRAMES, |it| it.1);
        while is_large && SHARE_OF_THE_FRAMES * count <= formula.frames() - seen.1 {
            let first = Frame(formula.frames() - count);
            let new = || (RecentFrames::new(first, derivation, &OPTIONS, control), count);
            if let Some(lemmas) = recent.get_or_insert_with(new).0.prove(formula, goal)? {
                return Ok(Some(lemmas));
            }
            (*recent, count) = (None, 2 * count);
        }
        Ok(None)
    }

    /// The run in the solver's model. What was never built does not matter, and is false.
    pub fn run(&mut self) -> Run {
        let circuit = self.formula.circuit;
        let frames = self.frames();
        let mut value = |frame, node: Node| {
            self.formula.built(Frame(frame), node).is_some_and(|lit| self.solver.value(lit))
        };
        let state = circuit.latches.iter().map(|latch| value(0, latch.node)).collect();
        let inputs = |frame| circuit.inputs.iter().map(|&input| value(frame, input)).collect();
        Run { state, inputs: (0..frames).map(inputs).collect() }
    }

    /// Of the first so many goals.
    pub fn proof(&self, goals: usize) -> Proof {
        self.derivation.borrow().trimmed(&self.formula, goals)
    }
}
