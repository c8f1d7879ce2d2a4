//! Steers a run of the real circuit along the counterexample of an abstraction, a frame at a time.
//! None of this is logged: a run speaks for itself.

use crr_checker::kernel::{Circuit, Known, Node, NodeLists, Root, window};
use crr_formats::bits::{Bits, Run};

use super::{
    End, credit,
    pass::LONGEST_WINDOW,
    pqe::query::{Halt, Query, having},
};

/// Where a run should be at one time.
pub struct Waypoint {
    /// The one cube of D that it must be in.
    pub cube: NodeLists,
    /// The abstraction's own state there, which it should be near.
    pub state: Vec<Node>,
}

/// By time. The last pair must be bad.
pub type Guide = Vec<Waypoint>;

/// A run so far, as each time's state and inputs. The last inputs are not final.
type Pairs = Vec<(Bits, Bits)>;

pub struct Follower<'s, 'a> {
    pub circuit: &'a Circuit,
    pub helper: &'s mut Query<'a>,
}

impl Follower<'_, '_> {
    /// Ends the search with a counterexample, or gives the latches that stood in the way.
    pub fn follow(&mut self, guide: &Guide) -> Result<Vec<usize>, End> {
        let mut pairs = Pairs::new();
        while pairs.len() < guide.len() {
            let meter = self.helper.meter;
            let outcome = meter.allowing(credit::FOR_A_WAYPOINT, || {
                Ok(if self.extend(&mut pairs, guide)? {
                    None
                } else {
                    Some(self.blame(&pairs, guide)?)
                })
            });
            match outcome {
                Ok(None) => {}
                Ok(Some(latches)) => return Ok(latches),
                Err(Halt::Exhausted) => return Ok(Vec::new()),
                Err(Halt::Stopped) => return Err(End::Unfinished),
            }
            let (state, inputs) = &pairs[pairs.len() - 1];
            let values = self.circuit.simulate(state, inputs);
            if self.circuit.bads.iter().any(|&bad| values.of(bad)) {
                break;
            }
        }
        let state = pairs[0].0.clone();
        Err(End::Counterexample(Run {
            state,
            inputs: pairs.into_iter().map(|pair| pair.1).collect(),
        }))
    }

    /// Reaches the next waypoint, if need be by choosing the last frames anew.
    fn extend(&mut self, pairs: &mut Pairs, guide: &Guide) -> Result<bool, Halt> {
        let next = pairs.len();
        for back in (0..=LONGEST_WINDOW.ilog2()).map(|power| 1 << power) {
            let first = next.saturating_sub(back);
            let root = if first == 0 { Root::Resets } else { Root::State(pairs[first].0.clone()) };
            let known =
                |at: &Waypoint| Known { excluded: Some(at.cube.clone()), ..Known::default() };
            let mut window: Vec<_> = guide[first..=next].iter().map(known).collect();
            window[0].root = Some(root);
            let last = window::build(&window, self.helper.restart());
            let needs = Vec::from_iter((next + 1 == guide.len()).then(|| self.helper.bad(last)));
            let mut wishes = self.helper.formula.lits(last, &guide[next].state);
            wishes.retain(|wish| !wish.is_constant());
            if self.helper.solve_near(&needs, &wishes)?.is_some() {
                let Run { mut state, inputs } = self.helper.run(window.len());
                pairs.truncate(first);
                for inputs in inputs {
                    let after = self.circuit.next_state(&self.circuit.simulate(&state, &inputs));
                    pairs.push((std::mem::replace(&mut state, after), inputs));
                }
                return Ok(true);
            }
            if first == 0 {
                break;
            }
        }
        Ok(false)
    }

    /// The latches whose values in the last pair put the next waypoint out of reach.
    fn blame(&mut self, pairs: &Pairs, guide: &Guide) -> Result<Vec<usize>, Halt> {
        let Some((state, _)) = pairs.last() else { return Ok(Vec::new()) };
        let goal = Known { excluded: Some(guide[pairs.len()].cube.clone()), ..Known::default() };
        let first = Known::default().push(self.helper.restart());
        let last = goal.push(&mut self.helper.formula);
        let latches: Vec<_> = self.circuit.latches.iter().map(|latch| latch.node).collect();
        let mut assumed = having(&self.helper.formula.lits(first, &latches), state);
        assumed.extend((pairs.len() + 1 == guide.len()).then(|| self.helper.bad(last)));
        self.helper.solve(&assumed)?;
        Ok((0..latches.len()).filter(|&latch| self.helper.failed(assumed[latch])).collect())
    }
}
