//! What holds of two bits of some words mostly holds of the others. The latches of a word are neighbours,
//! so two such cubes differ by a shift of some literals. Each further shift then costs one query, where
//! finding the cube takes dozens.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_formats::time::Time;
use crr_tunables::pdr_analogy::*;

use super::{cube::Cube, engine::Engine};

/// The literals of `cube` that `other` lacks, if it has them all at one short distance instead.
fn shifted_part(cube: &Cube, other: &Cube) -> Option<Vec<Lit>> {
    if cube.len() != other.len() {
        return None;
    }
    let own = cube.iter().copied().filter(|&lit| !other.has(lit));
    let mut shifts =
        own.clone().zip(other.iter().filter(|&&lit| !cube.has(lit))).map(|(own, other)| {
            (own.var() as isize - other.var() as isize, own.is_negated() != other.is_negated())
        });
    let first = shifts.next().filter(|(shift, _)| (1..=WIDEST_WORD).contains(&shift.abs()))?;
    shifts.all(|shift| shift == first).then(|| own.collect())
}

impl Engine {
    /// For a cube that has just been blocked until `time`.
    pub fn block_analogues(
        &mut self,
        cube: &Cube,
        time: Time,
        control: &Control,
    ) -> Result<(), Stopped> {
        let recent = self.frames.changes.iter().rev().take(RECENT_CUBES);
        let parts = recent.filter_map(|change| shifted_part(cube, &change.cube));
        let Some(part) = parts.max_by_key(Vec::len) else { return Ok(()) };
        // Two bits that must be equal, or must differ, take two cubes.
        for &negates in if part.len() == 2 { &[false, true][..] } else { &[false] } {
            for step in [1, -1] {
                for distance in isize::from(!negates || step < 0)..WIDEST_WORD {
                    control.check()?;
                    match self.analogue(cube, &part, step * distance, negates) {
                        Some(analogue) if self.block_at_once(&analogue, time, control)? => {}
                        _ => break,
                    }
                }
            }
        }
        Ok(())
    }

    fn analogue(&self, cube: &Cube, part: &[Lit], shift: isize, negates: bool) -> Option<Cube> {
        let latches = 1..self.system.latch_vars().end - self.system.state_gates;
        let rest = cube.iter().copied().filter(|lit| !part.contains(lit));
        let is_free =
            |var: &usize| latches.contains(var) && rest.clone().all(|it| it.var() != *var);
        let shifted = part.iter().map(|lit| {
            let var = lit.var().checked_add_signed(shift).filter(is_free)?;
            Some(Lit::of_var(var).negated_if(lit.is_negated() != negates))
        });
        shifted.chain(rest.clone().map(Some)).collect::<Option<_>>().map(Cube::new)
    }

    /// Whether a guess is blocked at `time`, after at most one query.
    fn block_at_once(
        &mut self,
        cube: &Cube,
        time: Time,
        control: &Control,
    ) -> Result<bool, Stopped> {
        if self.frames.blocker(time, cube).is_some() {
            return Ok(true);
        } else if self.has_initial_state(cube, control)? {
            return Ok(false);
        }
        let core = self.try_block(time, cube, cube, control)?;
        Ok(core.map(|core| self.add_blocked(Cube::new(core), time)).is_some())
    }
}

#[cfg(test)]
mod tests {
    use crr_aig::{AigBuilder, Word};
    use crr_checker::kernel::Circuit;
    use crr_formats::time::Level;
    use crr_transform::{Keep, Merges, System};

    use super::*;

    fn cube(codes: &[u32]) -> Cube {
        Cube::new(codes.iter().copied().map(Lit::from_code).collect())
    }

    #[test]
    fn only_literals_that_move_together_are_a_part() {
        let part = |one: &[u32], other: &[u32]| shifted_part(&cube(one), &cube(other));
        assert_eq!(part(&[2, 10, 31], &[2, 14, 35]), Some(cube(&[10, 31]).to_vec()));
        assert_eq!(part(&[2, 10, 31], &[2, 15, 34]), Some(cube(&[10, 31]).to_vec()));
        for other in [&[2, 14, 37][..], &[2, 14, 34], &[2, 11, 30], &[2, 10, 31], &[14, 35]] {
            assert_eq!(part(&[2, 10, 31], other), None, "{other:?}");
        }
    }

    #[test]
    fn two_equal_bits_show_the_rest_of_the_word_and_no_more() {
        const WIDTH: usize = 16;
        let mut builder = AigBuilder::default();
        let data = Vec::from_iter((0..=WIDTH).map(|_| builder.input()));
        let stray = builder.input();
        let [one, other] = [data[WIDTH], stray].map(|last| -> Word {
            data[..WIDTH].iter().chain([&last]).map(|&bit| builder.delayed(bit, 1)).collect()
        });
        builder.aig.bads = vec![!builder.equal(&one, &other)];
        let (circuit, control) =
            (Circuit::cone(&builder.aig, &builder.aig.bads), Control::unlimited());
        let system = System::new(&circuit, &Merges::none(&circuit), Keep::EveryLatch, &control);
        let (mut engine, time) = (Engine::new(system.unwrap()), Time::at(1));
        assert_eq!(engine.system.latches.len(), 2 * (WIDTH + 1));
        let differ = |bit| Cube::new(vec![Lit::of_var(1 + bit), !Lit::of_var(2 + WIDTH + bit)]);
        [3, 9].into_iter().for_each(|bit| engine.add_blocked(differ(bit), time));
        engine.block_analogues(&differ(9), time, &control).unwrap();
        let is_blocked = |bit| engine.frames.blocker(time, &differ(bit)).is_some();
        assert!((0..WIDTH).all(is_blocked) && !is_blocked(WIDTH));
        assert_eq!(engine.frames.with_level(Level::Until(time)).len(), 2 * WIDTH);
    }
}
