//! What a property asks of endless runs, by the breakpoint construction (Miyano and Hayashi, 1984).
//!
//! No attempt may stay in a strong term for ever. So a monitor marks the states that have stayed in
//! such terms since its last breakpoint, and has another when no mark is left. For an attempt to
//! fail, it is the weak terms that it must leave.

use anyhow::Result;

use super::{Prop, Sampling, Strength, Terms, monitor::Monitor};
use crate::logic::{Bit, Logic};

impl Terms {
    /// A bit that can recur exactly if no attempt fails, or stays open against its terms.
    pub fn fairness(&mut self, logic: &mut Logic, property: Prop, watch: Sampling) -> Result<Bit> {
        (self.is_endless, self.work) = (true, 0);
        let mut monitor = Monitor::build(self, logic, property, watch.begins, false, false)?;
        let recurs = monitor.breakpoints(Strength::Strong, watch);
        // Its choices are its own, so a bad one must not end an attempt for nothing.
        let fires = monitor.of_all_attempts(watch)?;
        if fires == Bit::FALSE {
            return Ok(recurs);
        }
        let has_fired = logic.new_flag();
        logic.register_mut(has_fired).next = logic.or(has_fired, fires);
        Ok(logic.and(recurs, !has_fired))
    }

    /// A bit that can recur exactly if some attempt fails though no tick shows it. One attempt is chosen,
    /// once, so that its end is for good.
    pub fn endless_failure(
        &mut self,
        logic: &mut Logic,
        property: Prop,
        watch: Sampling,
    ) -> Result<Bit> {
        (self.is_endless, self.work) = (true, 0);
        let (has_begun, choice) = (logic.new_flag(), logic.choice());
        let begins = logic.all(&[watch.begins, choice, !has_begun]);
        let by_now = logic.or(has_begun, begins);
        logic.clock(has_begun, watch.tick, by_now);
        let shares_locals = !Monitor::build(self, logic, property, begins, true, true)?.may_diverge;
        let mut monitor = Monitor::build(self, logic, property, begins, true, shares_locals)?;
        let recurs = monitor.breakpoints(Strength::Weak, watch);
        let is_open =
            monitor.logic.any(&Vec::from_iter(monitor.states.iter().map(|it| it.is_active)));
        monitor.connect(watch, !monitor.broken)?;
        Ok(logic.and(is_open, recurs))
    }
}

impl Monitor<'_> {
    /// They come at any instant, so that a clock that stops ends them only if a state is to be left.
    fn breakpoints(&mut self, to_leave: Strength, watch: Sampling) -> Bit {
        let is_passing = |property| self.terms.strength(property) == to_leave;
        let marks =
            self.states.iter().map(|it| is_passing(it.property).then(|| self.logic.new_flag()));
        let marks = Vec::from_iter(marks);
        let is_breakpoint = !self.logic.any(&Vec::from_iter(marks.iter().copied().flatten()));
        let marked = self.states.iter().zip(&marks).map(|(state, mark)| {
            let mark = mark.map_or(Bit::FALSE, |mark| self.logic.or(mark, is_breakpoint));
            self.logic.and(state.is_active, mark)
        });
        let marked = Vec::from_iter(marked);
        for (at, mark) in marks.into_iter().enumerate().filter_map(|(at, it)| Some((at, it?))) {
            let arrivals = self.states[at].arrivals.iter();
            let arrivals =
                Vec::from_iter(arrivals.map(|&(when, from)| self.logic.and(when, marked[from])));
            let arrives = self.logic.any(&arrivals);
            let next = self.logic.mux(watch.tick, arrives, marked[at]);
            self.logic.register_mut(mark).next = self.logic.and(next, !watch.disabled);
        }
        is_breakpoint
    }
}
