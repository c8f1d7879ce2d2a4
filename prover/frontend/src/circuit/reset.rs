//! The reset that `--reset` asks for.

use super::{Check, CheckKind, Circuit, Title};
use crate::logic::{Bit, Node, constant};

impl Circuit<'_> {
    /// From here on, checks say nothing during the reset.
    pub fn expect_reset(&mut self) {
        self.in_reset = self.logic.wire();
    }

    /// Assumes `condition` until each of the ticks has come so many times, and if `is_once`, its
    /// negation from then on.
    pub fn hold_reset(&mut self, condition: Bit, cycles: u32, is_once: bool, ticks: &[Bit]) {
        let width = (u32::BITS - cycles.leading_zeros()) as usize;
        let mut lasts = Bit::FALSE;
        for &tick in ticks {
            let count: Vec<_> = (0..width).map(|_| self.logic.new_flag()).collect();
            let is_counting = !self.logic.equal(&count, &constant(cycles.into(), width));
            let (step, next) =
                (self.logic.and(tick, is_counting), self.logic.add(&count, &constant(1, width)));
            count.iter().zip(next).for_each(|(&digit, next)| self.logic.clock(digit, step, next));
            lasts = self.logic.or(lasts, is_counting);
        }
        self.logic.drive(self.in_reset, lasts);
        for check in self
            .checks
            .iter_mut()
            .filter(|check| check.kind != CheckKind::Assume && !check.is_initial)
        {
            check.fires = self.logic.and(check.fires, !self.in_reset);
            check.trigger = self.logic.and(check.trigger, !self.in_reset);
        }
        let (settled, holds) = (self.logic.shared(Node::Settled), self.logic.decided(condition));
        let once = is_once.then_some(("--reset-once", !lasts, holds));
        for (option, trigger, is_broken) in [("--reset", lasts, !holds)].into_iter().chain(once) {
            let (title, fires) =
                (Title::of_option(option), self.logic.all(&[settled, trigger, is_broken]));
            self.checks.push(Check {
                kind: CheckKind::Assume,
                title,
                fires,
                trigger,
                is_initial: false,
                endless: None,
            });
        }
    }
}
