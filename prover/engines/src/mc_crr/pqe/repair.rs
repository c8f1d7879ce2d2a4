//! Repair: a SAT query for another way to a successor, from a given origin in so many frames.

use crr_checker::kernel::{Frame, Known, Lit, Root, window::state_cube};
use crr_formats::{bits::Bits, time::Time};

use super::{
    Setting,
    finder::Sample,
    lanes::Leaf,
    lift::{Alignment, Pairing},
    query::{Halt, Query, having},
    witness::{Detour, Origin},
};

/// The runs of so many transitions from an origin.
pub struct Repair<'q, 'a> {
    pub query: &'q mut Query<'a>,
    origin: Origin,
    frames: usize,
    /// The latches of the state in which they arrive.
    pub arrival: Vec<Lit>,
}

impl<'q, 'a> Repair<'q, 'a> {
    /// `state` is the origin's, unless that is any initial state.
    pub fn new(
        query: &'q mut Query<'a>,
        setting: Setting,
        (origin, state): (Origin, Option<&Bits>),
        frames: usize,
        end: Time,
    ) -> Self {
        let circuit = setting.circuit;
        let mut first = Known::default();
        if origin.time(setting, end) == Time::ZERO {
            first.root = Some(Root::Resets);
        }
        first.excluded = state.map(|state| [state_cube(circuit, state).collect()].into());
        if origin.must_be_allowed(setting, frames, end) {
            first.clauses = setting.allowing.to_vec();
        }
        let formula = query.restart();
        let mut frame = first.push(formula);
        // Not as a window's frames, since a witness may pass through bad states.
        for _ in 1..frames {
            frame = formula.add_frame(Some(frame));
            circuit
                .constraints
                .iter()
                .for_each(|&constraint| formula.require(frame, &[constraint]));
        }
        let arrival = query.next_state(frame);
        Self { query, origin, frames, arrival }
    }

    /// Whether the successor can be reached. None if that takes more conflicts.
    pub fn reaches(&mut self, successor: &Bits, conflicts: u64) -> Result<Option<bool>, Halt> {
        self.query.try_solve(&having(&self.arrival, successor), conflicts)
    }

    /// The way that the latest query found.
    pub fn detour(&self) -> Detour {
        Detour { origin: self.origin, run: self.query.run(self.frames) }
    }

    /// A way to the sample's successor, which must exist, as like the sample's own as can be.
    pub fn nearest(
        &mut self,
        pairing: &Pairing,
        sample: &Sample,
    ) -> Result<(Detour, Alignment), Halt> {
        let circuit = self.query.formula.circuit;
        let needs = having(&self.arrival, &sample.successor);
        let mut best: Option<(usize, Detour, Alignment)> = None;
        for alignment in pairing.alignments() {
            let wish = |own: Leaf| {
                let value = pairing.partner(own, alignment)?.value(circuit, &sample.run);
                let lit = self.query.formula.lit(Frame(own.frame), own.node);
                Some(lit.having(value)).filter(|lit| !lit.is_constant())
            };
            let wishes: Vec<_> = pairing.places(circuit).filter_map(wish).collect();
            let refused = self.query.solve_near(&needs, &wishes)?.expect("it is reachable");
            let unpaired =
                pairing.places(circuit).filter(|&own| pairing.partner(own, alignment).is_none());
            let distance = refused + unpaired.count() / 2;
            if best.as_ref().is_none_or(|(least, ..)| distance < *least) {
                best = Some((distance, self.detour(), alignment));
            }
        }
        let (_, detour, alignment) = best.expect("there is always an alignment");
        Ok((detour, alignment))
    }
}
