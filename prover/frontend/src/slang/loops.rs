//! Loops, which are unrolled until no run can take another turn.

use anyhow::{Result, ensure};

use super::{
    model::{Expression, Loop, Part, Statement, SymbolId},
    reader::{Exit, Reader},
    statements::Row,
};
use crate::{
    circuit::Range,
    logic::{Bit, Word, constant, number},
};

/// The most turns of loops, and calls, in one procedure.
const MAX_STEPS: usize = 1 << 20;
/// The most turns of a loop that may end at any of them.
const MAX_OPEN_TURNS: usize = 4096;
/// From so many such turns on, a solver is asked whether there is another, at each power of two.
const FIRST_SOLVED_TURN: usize = 16;

impl<'a> Reader<'a, '_, '_> {
    pub fn count_steps(&mut self, steps: usize) -> Result<()> {
        self.run.steps += steps;
        ensure!(
            self.run.steps <= MAX_STEPS,
            "its loops and calls take more than {MAX_STEPS} steps: does one never end?"
        );
        self.circuit.make_room(0)
    }

    pub fn general_loop(&mut self, general: &'a Loop) -> Result<()> {
        let Loop { initializers, condition, tests_first, steps, body } = general;
        let outer = self.run.loop_variables.len();
        for initializer in initializers {
            self.run.loop_variables.extend(initializer.connected().symbol());
            self.perform(initializer)?;
        }
        if self.swept_loop(general)? {
            self.run.loop_variables.truncate(outer);
            return Ok(());
        }
        self.unroll(body, |reader, turn| {
            steps.iter().filter(|_| turn > 0).try_for_each(|step| reader.perform(step))?;
            let condition = condition.as_ref().filter(|_| turn > 0 || *tests_first);
            condition.map_or(Ok(Bit::TRUE), |condition| reader.truth(condition))
        })?;
        // The loop may have ended before them.
        steps.iter().chain(condition).map(Part::from).for_each(|part| self.pass_over(part));
        self.run.loop_variables.truncate(outer);
        Ok(())
    }

    pub fn repeat(&mut self, count: &'a Expression, body: &'a Statement) -> Result<()> {
        let (bits, of) = (self.self_determined(count)?, self.type_of(count)?);
        let is_negative = bits.last().copied().filter(|_| of.is_signed).unwrap_or(Bit::FALSE);
        let mut count: Word =
            bits.iter().map(|&it| self.circuit.logic.and(it, !is_negative)).collect();
        ensure!(
            number(&count).is_none_or(|turns| turns <= MAX_STEPS),
            "a repeat of more than {MAX_STEPS} turns is too long"
        );
        count.push(Bit::FALSE);
        self.unroll(body, |reader, turn| {
            Ok(reader.circuit.logic.less(&constant(turn, count.len()), &count, false))
        })
    }

    /// `test` does what comes before a turn, and tells whether the turn is taken.
    fn unroll(
        &mut self,
        body: &'a Statement,
        mut test: impl FnMut(&mut Self, i64) -> Result<Bit>,
    ) -> Result<()> {
        let (mut row, place, mut has_turned) = (Row::default(), self.place, false);
        // A simulator takes a turn only if each test so far was 1, and none of them `x`.
        let (mut needed, mut next_solved) = (vec![self.run.store.is_reached], FIRST_SOLVED_TURN);
        for turn in 0.. {
            let open = row.open.len();
            if !self.goes_on(&mut row, Bit::TRUE) {
                break;
            }
            needed.extend(row.open[open..].iter().map(|(stays, _)| *stays));
            let holds = test(self, turn)?;
            needed.extend((holds != Bit::TRUE).then_some(holds));
            let (logic, is_due) = (&mut self.circuit.logic, row.open.len() >= next_solved);
            next_solved *= if is_due { 2 } else { 1 };
            let is_over = logic.is_never(holds) || is_due && logic.exclude_each_other(&needed);
            let holds = if is_over { Bit::FALSE } else { logic.decided(holds) };
            if !self.goes_on(&mut row, holds) {
                break;
            }
            self.place = place;
            ensure!(
                row.open.len() <= MAX_OPEN_TURNS,
                "a loop may take more than {MAX_OPEN_TURNS} turns: give it a constant bound"
            );
            self.turn(body)?;
            has_turned = true;
        }
        if !has_turned {
            self.pass_over(body);
        }
        self.end(row);
        Ok(())
    }

    pub fn turn(&mut self, body: &'a Statement) -> Result<()> {
        self.count_steps(1)?;
        self.within(Exit::Turn, |reader| reader.statement(body))
    }

    pub fn foreach(&mut self, dimensions: &[(SymbolId, Range)], body: &'a Statement) -> Result<()> {
        if self.swept_foreach(dimensions, body)? {
            return Ok(());
        }
        let mut row = Row::default();
        let turns = dimensions.iter().fold(1_usize, |all, it| all.saturating_mul(it.1.length()));
        // Without a loop variable there is nothing to iterate over.
        let turns = if dimensions.is_empty() { 0 } else { turns };
        if turns == 0 {
            self.pass_over(body);
        }
        for turn in (0..turns).rev() {
            if !self.goes_on(&mut row, Bit::TRUE) {
                break;
            }
            let (locals, mut rest) = (self.locals.len(), turn);
            for &(variable, range) in dimensions.iter().rev() {
                self.declare_local(variable, &constant(range.index(rest % range.length()), 32));
                rest /= range.length();
            }
            self.turn(body)?;
            self.end_locals(locals);
        }
        self.end(row);
        Ok(())
    }
}
