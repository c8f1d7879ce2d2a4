//! Random cases that shrink. A case is made from a list of choices, of which 0 is the simplest.

use std::{
    env,
    ops::Range,
    time::{Duration, Instant},
};

const TIME_TO_SHRINK: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub struct Choices {
    made: Vec<usize>,
    used: usize,
    /// Without it, every choice past the list is 0.
    random: Option<fastrand::Rng>,
}

/// The seeds to try: so many, unless the environment says otherwise.
pub fn seeds(count: u64) -> Range<u64> {
    let number = |name| env::var(name).ok().map(|text: String| text.parse::<u64>().unwrap());
    let first = number("CRR_SEED").unwrap_or(0);
    first..first + number("CRR_CASES").unwrap_or(count)
}

impl Choices {
    pub fn seeded(seed: u64) -> Self {
        Self { made: Vec::new(), used: 0, random: Some(fastrand::Rng::with_seed(seed)) }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        if self.used == self.made.len() {
            self.made.push(self.random.as_mut().map_or(0, |random| random.usize(..bound)));
        }
        self.used += 1;
        self.made[self.used - 1] % bound
    }

    pub fn one_in(&mut self, bound: usize) -> bool {
        self.below(bound) == bound - 1
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// The smallest case that it finds to fail as these choices, once made, do.
    pub fn shrunk<T>(self, make: impl Fn(&mut Self) -> T, fails: impl Fn(&T) -> bool) -> T {
        let replay = |made: Vec<usize>| {
            let mut choices = Self { made, used: 0, random: None };
            let case = make(&mut choices);
            choices.made.truncate(choices.used);
            (choices.made, case)
        };
        let (mut best, mut case) = replay(self.made);
        let begun = Instant::now();
        for size in [64, 16, 4, 2, 1] {
            let mut start = 0;
            while start < best.len() && begun.elapsed() < TIME_TO_SHRINK {
                let (before, after) = (&best[..start], &best[best.len().min(start + size)..]);
                let candidates =
                    [[before, after].concat(), [before, &vec![0; size], after].concat()];
                let smaller = candidates
                    .into_iter()
                    .map(replay)
                    .filter(|(made, _)| (made.len(), made) < (best.len(), &best));
                match smaller.into_iter().find(|(_, case)| fails(case)) {
                    Some(found) => (best, case) = found,
                    None => start += size,
                }
            }
        }
        case
    }
}

#[test]
fn a_case_shrinks_to_what_fails() {
    let make = |choices: &mut Choices| (0..20).map(|_| choices.below(10)).collect::<Vec<_>>();
    let mut choices = Choices::seeded(1);
    assert!(make(&mut choices).contains(&7));
    assert_eq!(choices.shrunk(make, |case| case.contains(&7)).iter().sum::<usize>(), 7);
}
