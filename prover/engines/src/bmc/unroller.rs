//! A window that grows a frame at a time, with ¬bad as each frame's goal. It is the checker's own
//! formula, so that the one expensive solve also yields the justification.

use std::{cell::RefCell, rc::Rc};

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Formula, Frame, Known, Lit, MAX_OBLIGATION_SIZE, Node};
use crr_formats::{bits::Run, certificate::Proof};
use crr_sat::{AndGates, Cost, CutPoint, Derivation, LemmaId, Refuter, Simplified, Substitute};
use crr_transform::{cut_points, deep_xors};
use crr_tunables::bmc_unroller::*;

/// For CaDiCaL. A deep unrolling is a huge formula, so whatever visits all of it must be rare: restarts,
/// new phases and inprocessing.
pub const OPTIONS: [(&str, i32); 12] = [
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
    ("inprobeint", 4000),
    ("preprocesslight", 0),
    // A decision level holds much of the formula, and shrinking a lemma walks it again.
    ("shrink", 0),
];

pub struct Unroller<'a> {
    formula: Formula<'a>,
    simplified: Simplified,
    solver: Refuter,
    /// The nodes that the solver takes for free at first, in each frame. Those that are no cut points
    /// are in wide operators.
    cuts: Vec<(Node, Option<CutPoint>)>,
    /// Their copies that the formula has not built yet.
    unbuilt: Vec<(Frame, Node, Option<CutPoint>)>,
    /// The variables and the frames that the formula had at the solver's latest goal.
    seen: (usize, usize),
    derivation: Rc<RefCell<Derivation>>,
    /// The bad state of the latest model.
    culprit: Option<Node>,
}

impl<'a> Unroller<'a> {
    /// For queries that mostly have a model, and so need the whole circuit.
    pub fn new(circuit: &'a Circuit, control: &Control) -> Self {
        Self::cut_at(Vec::new(), circuit, control)
    }

    pub fn localized(circuit: &'a Circuit, control: &Control) -> Self {
        Self::cut_at(cut_points(circuit), circuit, control)
    }

    fn cut_at(points: Vec<(Node, Cost)>, circuit: &'a Circuit, control: &Control) -> Self {
        let derivation = Rc::new(Derivation::with_hints().into());
        let formula = Formula::new(circuit);
        let solver = Refuter::new(&derivation, &OPTIONS, points.iter().map(|it| it.1), control);
        let points = points.iter().enumerate().map(|(at, it)| (it.0, Some(CutPoint(at))));
        let cuts = points.chain(deep_xors(circuit).into_iter().map(|it| (it, None))).collect();
        Self {
            formula,
            simplified: Simplified::default(),
            solver,
            cuts,
            unbuilt: Vec::new(),
            seen: (0, 0),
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
        self.simplified.catch_up(&self.formula, &mut self.derivation.borrow_mut());
    }

    /// The size of what has been derived.
    pub fn weight(&self) -> usize {
        self.derivation.borrow().weight()
    }

    /// So many more hard goals count as failed, without a model.
    pub fn allow_passes(&mut self, passes: usize) {
        self.solver.passes = passes;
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
        self.simplified.catch_up(&self.formula, &mut self.derivation.borrow_mut());
        let Substitute { lit, reason } =
            self.simplified.substitute(goal, &mut self.derivation.borrow_mut());
        if lit == Lit::TRUE {
            return Ok(Some(Vec::from_iter(reason)));
        }
        self.cut_what_is_new();
        let lemmas = self.solver.prove(&self.simplified, lit)?;
        Ok(lemmas.map(|lemmas| lemmas.into_iter().chain(reason).collect()))
    }

    fn cut_what_is_new(&mut self) {
        let Self { formula, simplified, solver, cuts, unbuilt, seen, .. } = self;
        cuts.retain(|(_, point)| point.is_none_or(|point| !solver.is_revealed(point)));
        let frames = (seen.1..formula.frames()).map(Frame);
        unbuilt.extend(frames.flat_map(|frame| cuts.iter().map(move |it| (frame, it.0, it.1))));
        unbuilt.retain(|&(frame, node, point)| {
            let Some(lit) = formula.built(frame, node) else {
                return frame.0 + FRAMES_TO_BE_BUILT > formula.frames();
            };
            let gate = if point.is_some() { simplified.lit(lit) } else { lit };
            if gate.var() >= seen.0 && simplified.and_gate(gate).is_some() {
                solver.cut(gate, point);
            }
            false
        });
        *seen = (formula.variables(), formula.frames());
    }

    /// The run in the solver's model. What was never built does not matter, and is false.
    pub fn run(&mut self) -> Run {
        let circuit = self.formula.circuit;
        let frames = self.frames();
        let mut value = |frame, node: Node| {
            let lit = self.formula.built(Frame(frame), node);
            lit.is_some_and(|lit| self.solver.value(self.simplified.lit(lit)))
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

#[cfg(test)]
mod tests {
    use crr_aig::{AigBuilder, Gates, Word};
    use crr_checker::kernel::Root;
    use crr_formats::aiger::AigerLit;

    use super::*;

    const WIDTH: usize = 12;

    /// Each register is squared in each cycle, or else cleared.
    fn squaring(builder: &mut AigBuilder, first: Option<bool>, clear: AigerLit) -> Word {
        let (word, latches): (Word, Vec<_>) = (0..WIDTH).map(|_| builder.latch(first)).unzip();
        let square = builder.product(&word, &word);
        let next = builder.choose(clear, &[AigerLit::TRUE; WIDTH], &square);
        latches.into_iter().zip(next).for_each(|(latch, next)| builder.drive(latch, next));
        word
    }

    fn cleared<'a>(circuit: &'a Circuit, frames: usize) -> Unroller<'a> {
        let mut unroller = Unroller::localized(circuit, &Control::unlimited());
        for frame in 0..frames {
            unroller
                .push(&Known { root: (frame == 0).then_some(Root::Resets), ..Known::default() });
            assert_eq!(unroller.last_is_good(), Ok(true));
        }
        unroller
    }

    #[test]
    fn an_assumed_reset_makes_two_copies_one() {
        let mut builder = AigBuilder::default();
        let (reset, clear, is_later) = (builder.input(), builder.input(), builder.since_cycle(1));
        let clear = builder.or(reset, clear);
        let [one, other] = [(); 2].map(|()| squaring(&mut builder, None, clear));
        let differ = !builder.equal(&one, &other);
        builder.aig.constraints = vec![builder.xor(reset, is_later)];
        builder.aig.bads = vec![builder.and(is_later, differ)];
        let circuit = Circuit::cone(&builder.aig, &builder.aig.bads);
        let unroller = cleared(&circuit, 6);
        assert_eq!(unroller.seen, (0, 0), "the solver was asked");
        assert!(unroller.formula.variables() > 1000);
    }

    #[test]
    fn the_hypothesis_of_an_induction_makes_two_copies_one() {
        // The two ways in which gates say that two bits are equal.
        for is_sum_of_products in [false, true] {
            let mut builder = AigBuilder::default();
            let clear = builder.input();
            let [one, other] = [(); 2].map(|()| squaring(&mut builder, Some(true), clear));
            let is_equal = |(&one, &other): (&AigerLit, &AigerLit)| {
                let other = other.negated_if(!is_sum_of_products);
                let (both, neither) = (builder.and(one, other), builder.and(!one, !other));
                builder.or(both, neither).negated_if(!is_sum_of_products)
            };
            let equalities = Vec::from_iter(one.iter().zip(&other).map(is_equal));
            builder.aig.bads = vec![!builder.all(equalities)];
            let circuit = Circuit::cone(&builder.aig, &builder.aig.bads);
            let mut unroller = Unroller::new(&circuit, &Control::unlimited());
            [(); 2].map(|()| Known::default()).iter().for_each(|known| unroller.push(known));
            assert_eq!(unroller.last_is_good(), Ok(true));
            assert_eq!(unroller.seen, (0, 0), "the solver was asked");
        }
    }

    #[test]
    fn a_datapath_that_a_property_does_not_need_stays_cut() {
        let mut builder = AigBuilder::default();
        let clear = builder.input();
        let data = squaring(&mut builder, None, clear);
        let (is_less, is_equal) =
            (builder.is_less(&data[..6], &data[6..], false), builder.equal(&data[..6], &data[6..]));
        let [was_less, was_equal] = [is_less, is_equal].map(|it| builder.delayed(it, 1));
        builder.aig.bads = vec![builder.and(was_less, was_equal)];
        let circuit = Circuit::cone(&builder.aig, &builder.aig.bads);
        let unroller = cleared(&circuit, 6);
        let is_revealed = |at| unroller.solver.is_revealed(CutPoint(at));
        let points = cut_points(&circuit).into_iter().enumerate();
        let (revealed, hidden): (Vec<_>, Vec<_>) = points.partition(|&(at, _)| is_revealed(at));
        let revealed = Vec::from_iter(revealed.iter().map(|it| circuit.file_lit(it.1.0)));
        assert_eq!(revealed, [is_less, is_equal]);
        assert!(hidden.len() > WIDTH / 2);
    }
}
