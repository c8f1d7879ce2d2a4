//! D-sequents and their join.
//!
//! A witness is a second run that arrives in the state that the window has at t + 1. Put in place
//! of a counterexample's prefix, it gives a shorter counterexample, or one that C allows.

use crr_formats::{
    certificate::{AuxiliaryKind, DSequent, Start, Term, Terms},
    time::Time,
};

use crate::{
    cause::{Cause, ensure},
    circuit::{Node, has_width},
    formula::{Formula, Frame, Lit},
    limits::{MAX_WINDOW_FRAMES, Size, within},
    obligation::{NodeLists, Obligation, weight},
    rules::exclude::{Chain, negations},
    state::State,
    window::{self, Known},
};

/// A literal of the window. The constants are those of its first frame.
pub type Source = (Frame, Node);

/// A D-sequent whose start and time of arrival have been found in order.
pub struct Witness {
    pub subspace: Option<Vec<Source>>,
    pub state: Vec<Source>,
    pub inputs: Vec<Vec<Source>>,
    pub starts_at_reset: bool,
    /// It arrives at t + 1 straight from the root, so its first pair must satisfy G ∧ C.
    pub must_be_allowed: bool,
}

impl State<'_> {
    /// The window implies that its last state lies in `excluded` or in a D-sequent's subspace.
    pub(crate) fn join(
        &mut self,
        chain: &mut Chain,
        window: Vec<Known>,
        mut size: Size,
        d_sequents: &[DSequent],
        excluded: &NodeLists,
    ) -> Result<Obligation, Cause> {
        for d_sequent in d_sequents {
            within(d_sequent.inputs.len(), MAX_WINDOW_FRAMES, "the frames of a witness")?;
            size.add(d_sequent.inputs.len().max(1), self.circuit.frame_weight())?;
        }
        let mut witnesses = Vec::new();
        for (index, d_sequent) in d_sequents.iter().enumerate() {
            witnesses.push(self.witness(chain, window.len(), index, d_sequent)?);
        }
        let allowing: Vec<_> = self.equivalent.iter().chain([&chain.clauses]).cloned().collect();
        let public = witnesses.iter().filter(|witness| witness.must_be_allowed).count();
        size.add(public, allowing.iter().map(weight).sum())?;
        self.counts.pqe += 1;
        self.counts.d_sequents += witnesses.len();
        let excluded = excluded.clone();
        Ok(Obligation::new("join", size, move |formula, judge| {
            let last = window::build(&window, formula);
            let mut covered = window::selectors(formula, last, &excluded);
            for (index, witness) in witnesses.iter().enumerate() {
                let works = witness.works(formula, index, last, &allowing);
                let Some(cube) = &witness.subspace else {
                    covered.push(works);
                    continue;
                };
                let cube = lits(formula, cube);
                let inside = formula.all(cube);
                covered.push(formula.name(AuxiliaryKind::Subspace, index, 0, inside));
                formula.goal(judge, &[!inside, works])?;
            }
            formula.goal(judge, &covered)
        }))
    }

    fn witness(
        &self,
        chain: &mut Chain,
        window_frames: usize,
        index: usize,
        d_sequent: &DSequent,
    ) -> Result<Witness, Cause> {
        let end = chain.time + 1;
        let first = (end + 1).back(window_frames);
        let constant = |&value: &bool| (Frame(0), Node::constant(value));
        let source = |term: &Term| match *term {
            Term::Constant(value) => Ok(constant(&value)),
            Term::Node { copy, lit } => {
                ensure((copy as usize) < window_frames, Cause::OutsideWindow)?;
                Ok((Frame(copy as usize), self.node(lit)?))
            }
        };
        let sources = |terms: &Terms| terms.0.iter().map(source).collect::<Result<Vec<_>, _>>();
        let (start, state) = match &d_sequent.from {
            Start::Initial(terms) => (Time::ZERO, sources(terms)?),
            Start::Trace(time) => (*time, self.kept_state(*time)?.iter().map(constant).collect()),
            Start::Anchor(anchor) => {
                let anchor = self.anchors.get(*anchor)?;
                (anchor.time, anchor.state.iter().map(constant).collect())
            }
            Start::Window(time) => {
                ensure((first..=end).contains(time), Cause::OutsideWindow)?;
                let frame = Frame(time.since(first));
                (*time, self.circuit.latches.iter().map(|latch| (frame, latch.node)).collect())
            }
        };
        has_width("latches", &state, &self.circuit.latches)?;
        let inputs = d_sequent.inputs.iter().map(sources).collect::<Result<Vec<_>, _>>()?;
        inputs.iter().try_for_each(|frame| has_width("inputs", frame, &self.circuit.inputs))?;

        let arrival = start + inputs.len();
        ensure(arrival <= end, Cause::ArrivesLate { d_sequent: index, arrival })?;
        ensure(arrival > Time::ZERO || !self.circuit.reset_reads_input, Cause::ResetReadsInput)?;
        let must_be_allowed =
            arrival == end && self.public(chain, index, &d_sequent.from, start)?;
        let subspace = d_sequent.subspace.as_ref().map(sources).transpose()?;
        Ok(Witness {
            subspace,
            state,
            inputs,
            starts_at_reset: start == Time::ZERO,
            must_be_allowed,
        })
    }

    /// A witness that arrives at t + 1 is the paper's public trace: it leaves this stage's root by
    /// a pair that satisfies G ∧ C. Returns whether the formula has still to see to that.
    fn public(
        &self,
        chain: &mut Chain,
        index: usize,
        from: &Start,
        start: Time,
    ) -> Result<bool, Cause> {
        match from {
            Start::Window(_) => Err(Cause::NotFromRoot(index)),
            Start::Initial(_) | Start::Trace(_) => {
                ensure(start == self.stage(), Cause::NotFromRoot(index)).map(|()| true)
            }
            Start::Anchor(anchor) => {
                let came_by = self.anchors.get(*anchor)?.came_by;
                let pair = self.anchors.root_pair(came_by);
                ensure(pair.stage == self.stage(), Cause::NotFromRoot(index))?;
                if chain.allowed.insert(came_by) {
                    let values = self.circuit.simulate(&pair.state, &pair.inputs);
                    let mut lists = self.equivalent.iter().chain([&chain.clauses]);
                    ensure(lists.all(|list| values.satisfy(list)), Cause::ExcludedRootPair(index))?;
                }
                Ok(false)
            }
        }
    }
}

fn lits(formula: &mut Formula, sources: &[Source]) -> Vec<Lit> {
    sources.iter().map(|&(frame, node)| formula.lit(frame, node)).collect()
}

impl Witness {
    /// The literal that is true exactly where the witness works. Its frames assume nothing.
    pub fn works(
        &self,
        formula: &mut Formula,
        index: usize,
        last: Frame,
        allowing: &[NodeLists],
    ) -> Lit {
        let circuit = formula.circuit;
        let mut conditions = Vec::new();
        let mut state = lits(formula, &self.state);
        // The resets need a copy of the circuit even if no frame follows.
        let copies = self.inputs.len().max(self.starts_at_reset.into());
        for position in 0..copies {
            let frame = formula.add_frame(None);
            for (latch, &lit) in circuit.latches.iter().zip(&state) {
                formula.substitute(frame, latch.node, lit);
            }
            if let Some(sources) = self.inputs.get(position) {
                for (&input, lit) in circuit.inputs.iter().zip(lits(formula, sources)) {
                    formula.substitute(frame, input, lit);
                }
                formula.fold_constants(frame);
                conditions.extend(formula.lits(frame, &circuit.constraints));
                state =
                    circuit.latches.iter().map(|latch| formula.lit(frame, latch.next)).collect();
            }
            if position == 0 {
                self.first_pair_conditions(formula, index, frame, allowing, &mut conditions);
            }
        }
        for (latch, own) in circuit.latches.iter().zip(state) {
            let windows = formula.lit(last, latch.node);
            let differ = formula.differ(own, windows);
            let item = circuit.file_lit(latch.node).code();
            conditions.push(!formula.name(AuxiliaryKind::Difference, index, item, differ));
        }
        let works = formula.all(conditions);
        formula.name(AuxiliaryKind::Works, index, 0, works)
    }

    fn first_pair_conditions(
        &self,
        formula: &mut Formula,
        index: usize,
        frame: Frame,
        allowing: &[NodeLists],
        conditions: &mut Vec<Lit>,
    ) {
        let circuit = formula.circuit;
        for latch in circuit.latches.iter().filter(|_| self.starts_at_reset) {
            let (value, reset) = (formula.lit(frame, latch.node), formula.lit(frame, latch.reset));
            let broken = formula.differ(value, reset);
            let item = circuit.file_lit(latch.node).code();
            conditions.push(!formula.name(AuxiliaryKind::BrokenReset, index, item, broken));
        }
        let lists = if self.must_be_allowed { allowing } else { &[] }.iter();
        for (item, cube) in lists.flat_map(|list| negations(list).to_vec()).enumerate() {
            let broken = formula.in_cube(frame, &cube);
            conditions.push(!formula.name(AuxiliaryKind::BrokenClause, index, item, broken));
        }
    }
}
