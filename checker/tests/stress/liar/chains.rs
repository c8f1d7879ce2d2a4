//! The liar's chains, from `exclude` to one of their ends.

use crr_checker::circuit::Node;
use crr_formats::{
    certificate::{NoBadState, Step},
    time::Time,
};

use super::{LAST_TIME, Liar, Lie, table::successors};

impl Liar<'_> {
    /// Mostly clauses that some live pair satisfies, so that a collapse may follow.
    fn clauses_to_exclude(&mut self) -> Vec<Vec<Node>> {
        let circuit = self.table.circuit;
        let Some(kept) = self.rng.choice(self.live_pairs()) else { return vec![Vec::new()] };
        let unit = |node: Node| vec![node.having(kept.values.of(node))];
        // Only a witness that breaks G, or that constraint, can make up for these.
        let broken = match self.habit {
            lie if lie == Lie::IgnoreG as usize => {
                self.equivalent.last().and_then(|clause| clause.first())
            }
            lie if lie == Lie::IgnoreConstraints as usize => circuit.constraints.first(),
            _ => None,
        };
        if let Some(&node) = broken.filter(|_| self.rng.bool()) {
            return vec![vec![!node]];
        }
        match self.rng.u8(..10) {
            0 => vec![Vec::new()],
            1 | 2 => vec![self.random_clause()],
            3..=5 => {
                self.rng.choice(&circuit.inputs).map(|&input| unit(input)).into_iter().collect()
            }
            _ => circuit.latches.iter().map(|latch| unit(latch.next)).collect(),
        }
    }

    fn exclude(&mut self, clauses: &[Vec<Node>]) -> bool {
        let clauses = clauses.iter().map(|clause| self.table.in_file(clause)).collect();
        self.session.offer(Step::Exclude { clauses })
    }

    /// A window that holds the frame of `time`, and is to end at `last`.
    pub fn window(&mut self, time: usize, last: usize) -> [Time; 2] {
        let first = time.saturating_sub(self.rng.usize(..2)).max(self.stage());
        let last = last + usize::from(self.lies(Lie::MisplaceWindow));
        [first, last].map(Time::at)
    }

    fn no_bad_state(&mut self, time: usize) -> bool {
        let window = self.window(time, time);
        self.lies(Lie::SkipPartOne)
            || self.session.offer(Step::NoBadState(NoBadState { window, proof: vec![] }))
    }

    pub fn chain(&mut self) {
        if self.lies(Lie::EndNoChain) {
            self.session.offer(if self.rng.bool() { Step::Close {} } else { Step::Abandon {} });
        }
        let clauses = self.clauses_to_exclude();
        assert!(self.exclude(&clauses));
        let admitted = self.follow(&clauses);
        if !admitted {
            assert!(self.session.offer(Step::Abandon {}));
        }
        if admitted || self.lies(Lie::TrustAbandoned) {
            self.equivalent.extend(clauses);
        }
    }

    /// True if the clauses have joined G.
    fn follow(&mut self, clauses: &[Vec<Node>]) -> bool {
        let mut excluded = self.live_pairs();
        excluded.retain(|pair| !pair.values.satisfy(clauses));
        for time in self.stage()..LAST_TIME {
            if !self.no_bad_state(time) {
                return false;
            }
            if self.lies(Lie::OpenSecondChain) {
                self.exclude(clauses);
            } else if self.rng.u8(..12) == 0 {
                self.random_fact();
            }
            let targets = successors(&excluded);
            let bad_ahead = self.table.legal_pairs(&targets).iter().any(|pair| pair.bad);
            if self.rng.u8(..if bad_ahead { 3 } else { 12 }) == 0 {
                return self.session.offer(Step::Close {});
            }
            let next = self.pqe(clauses, time, &targets).or_else(|| {
                self.honest = true;
                let second_try = self.pqe(clauses, time, &targets);
                self.honest = false;
                second_try
            });
            match next {
                Some(next) if !next.is_empty() => excluded = self.table.legal_pairs(&next),
                ending => return ending.is_some(),
            }
        }
        false
    }
}
