//! Monitors: a register for each property that may remain to be shown.
//!
//! One kind follows all attempts at once. Where a property offers several ways to go on, a free
//! choice takes one. That suits an assumption, since the runs with bad choices just end.
//! An assertion with such choices gets the dual kind. It follows one attempt, chosen freely, and
//! all of that attempt's ways, until none is left.

use anyhow::{Result, bail};
use foldhash::HashMap;

use super::{
    Terms, Update,
    property::{Demand, Prop},
};
use crate::logic::{Bit, Logic, Start, deeply};

/// When a property is evaluated.
#[derive(Clone, Copy)]
pub struct Sampling {
    pub tick: Bit,
    /// Whether an attempt begins at this tick.
    pub begins: Bit,
    /// Ends all attempts.
    pub disabled: Bit,
}

pub(super) struct State {
    pub property: Prop,
    pub is_active: Bit,
    /// The registers of the local variables that it reads.
    locals: Update,
    /// When it becomes active, and with what local values.
    entries: Vec<(Bit, Update)>,
    /// When it becomes active from another state, and that state's position.
    pub arrivals: Vec<(Bit, usize)>,
}

pub(super) struct Monitor<'a> {
    pub terms: &'a mut Terms,
    pub logic: &'a mut Logic,
    is_dual: bool,
    /// The one set of registers for local variables, if all states share it.
    shared: Option<Update>,
    pub states: Vec<State>,
    /// The state whose demand is being spread.
    source: Option<usize>,
    positions: HashMap<Prop, usize>,
    /// Some demand is not met.
    pub broken: Bit,
    has_choices: bool,
    /// Whether states that are active together may want different values of a local variable.
    pub may_diverge: bool,
}

impl Terms {
    /// The ticks at which the choices so far have broken an assumed property.
    pub fn assumption(
        &mut self,
        logic: &mut Logic,
        property: Prop,
        watch: Sampling,
    ) -> Result<Bit> {
        Monitor::build(self, logic, property, watch.begins, false, false)?.of_all_attempts(watch)
    }

    /// The ticks after which no continuation could save some attempt.
    pub fn assertion(&mut self, logic: &mut Logic, property: Prop, watch: Sampling) -> Result<Bit> {
        let monitor = Monitor::build(self, logic, property, watch.begins, false, false)?;
        // With local variables, one attempt needs fewer registers than all.
        if !monitor.has_choices && monitor.states.iter().all(|state| state.locals.is_empty()) {
            return monitor.of_all_attempts(watch);
        }
        let (is_busy, choice) = (logic.new_flag(), logic.choice());
        let begins = logic.all(&[watch.begins, choice, !is_busy]);
        let shared = Monitor::build(self, logic, property, begins, true, true)?;
        if !shared.may_diverge {
            return shared.of_one_attempt(watch, begins, is_busy);
        }
        Monitor::build(self, logic, property, begins, true, false)?
            .of_one_attempt(watch, begins, is_busy)
    }
}

impl<'a> Monitor<'a> {
    pub(super) fn build(
        terms: &'a mut Terms,
        logic: &'a mut Logic,
        property: Prop,
        begins: Bit,
        is_dual: bool,
        shares_locals: bool,
    ) -> Result<Self> {
        let mut monitor = Self {
            terms,
            logic,
            is_dual,
            shared: None,
            states: Vec::new(),
            source: None,
            positions: HashMap::default(),
            broken: Bit::FALSE,
            has_choices: false,
            may_diverge: false,
        };
        monitor.shared = shares_locals.then(|| monitor.registers(!0));
        // A local variable starts without a value.
        let unassigned = monitor.registers(!0);
        monitor.expand(property, begins, &unassigned)?;
        let mut done = 0;
        while let Some(State { property, is_active, locals, .. }) = monitor.states.get(done) {
            let (property, is_active, locals) = (*property, *is_active, locals.clone());
            monitor.source = Some(done);
            monitor.expand(property, is_active, &locals)?;
            done += 1;
        }
        Ok(monitor)
    }

    fn registers(&mut self, variables: u64) -> Update {
        let mut wires: Vec<_> =
            self.terms.locals.iter().filter(|(_, own)| **own & variables != 0).collect();
        wires.sort();
        wires.into_iter().map(|(&wire, _)| (wire, self.logic.new_register(Start::Any))).collect()
    }

    fn expand(&mut self, property: Prop, is_active: Bit, locals: &Update) -> Result<()> {
        self.terms.spend(locals.len() / 4)?;
        let demand = self.terms.demand(self.logic, property)?.after(self.logic, locals);
        self.spread(&if self.is_dual { demand.dual() } else { demand }, is_active);
        Ok(())
    }

    /// Whether the demand is met, if all that it leaves for later is taken as met, or as not met.
    fn bound(&mut self, demand: &Demand, later: Bit) -> Bit {
        let mut bounds = |parts: &[Demand]| {
            deeply(|| parts.iter().map(|part| self.bound(part, later)).collect::<Vec<_>>())
        };
        match demand {
            Demand::Now(bit) => *bit,
            Demand::Later(..) => later,
            Demand::All(parts) => {
                let parts = bounds(parts);
                self.logic.all(&parts)
            }
            Demand::Any(parts) => {
                let parts = bounds(parts);
                self.logic.any(&parts)
            }
        }
    }

    fn spread(&mut self, demand: &Demand, is_active: Bit) {
        match demand {
            _ if is_active == Bit::FALSE => {}
            Demand::Now(bit) => {
                let is_unmet = self.logic.and(is_active, !*bit);
                self.broken = self.logic.or(self.broken, is_unmet);
            }
            Demand::Later(property, update) => {
                let position = self.position(*property);
                self.states[position].entries.push((is_active, update.clone()));
                self.states[position].arrivals.extend(self.source.map(|it| (is_active, it)));
            }
            Demand::All(parts) => {
                let is_fork =
                    parts.iter().filter(|part| !matches!(part, Demand::Now(_))).count() > 1;
                self.may_diverge |= is_fork && !self.agrees(demand, &mut None);
                deeply(|| parts.iter().for_each(|part| self.spread(part, is_active)));
            }
            Demand::Any(parts) => {
                let is_met = self.bound(demand, Bit::FALSE);
                let mut is_open = self.logic.and(is_active, !is_met);
                let mut ways: Vec<_> =
                    parts.iter().filter(|part| !matches!(part, Demand::Now(_))).collect();
                let last = ways.pop();
                let mut others = vec![last.map_or(Bit::FALSE, |last| self.bound(last, Bit::TRUE))];
                for way in ways.iter().rev() {
                    let is_viable = self.bound(way, Bit::TRUE);
                    others.push(self.logic.or(is_viable, others[others.len() - 1]));
                }
                others.pop();
                for (way, other) in ways.into_iter().zip(others.into_iter().rev()) {
                    let is_viable = self.bound(way, Bit::TRUE);
                    let is_choice = self.logic.and(is_viable, other) != Bit::FALSE;
                    self.has_choices |= is_choice;
                    let choice = if is_choice { self.logic.choice() } else { Bit::TRUE };
                    let is_preferred = self.logic.or(choice, !other);
                    let is_taken = self.logic.and(is_viable, is_preferred);
                    let is_active = self.logic.and(is_open, is_taken);
                    deeply(|| self.spread(way, is_active));
                    is_open = self.logic.and(is_open, !is_taken);
                }
                deeply(|| self.spread(last.unwrap_or(&Demand::Now(Bit::FALSE)), is_open));
            }
        }
    }

    fn position(&mut self, property: Prop) -> usize {
        if let Some(&position) = self.positions.get(&property) {
            return position;
        }
        let locals = match self.shared.clone() {
            Some(shared) => shared,
            None => self.registers(self.terms.uses_of(property).reads),
        };
        self.states.push(State {
            property,
            is_active: self.logic.new_flag(),
            locals,
            entries: Vec::new(),
            arrivals: Vec::new(),
        });
        self.positions.insert(property, self.states.len() - 1);
        self.states.len() - 1
    }

    /// Whether the states of a demand all get the values `common`, and never change them.
    fn agrees<'d>(&self, demand: &'d Demand, common: &mut Option<&'d Update>) -> bool {
        match demand {
            Demand::Now(_) => true,
            Demand::Later(property, update) => {
                self.terms.uses_of(*property).writes == 0 && *common.get_or_insert(update) == update
            }
            Demand::All(parts) | Demand::Any(parts) => {
                deeply(|| parts.iter().all(|part| self.agrees(part, common)))
            }
        }
    }

    pub(super) fn of_all_attempts(mut self, watch: Sampling) -> Result<Bit> {
        let is_enabled = self.logic.and(watch.tick, !watch.disabled);
        self.connect(watch, Bit::TRUE)?;
        Ok(self.logic.and(is_enabled, self.broken))
    }

    fn of_one_attempt(mut self, watch: Sampling, begins: Bit, is_busy: Bit) -> Result<Bit> {
        // Here `broken` means that the attempt will not fail in the way that was guessed.
        let remains = self.connect(watch, !self.broken)?;
        self.store(is_busy, remains, watch);
        let is_watched = self.logic.or(begins, is_busy);
        Ok(self.logic.all(&[watch.tick, !watch.disabled, is_watched, !self.broken, !remains]))
    }

    fn store(&mut self, flag: Bit, value: Bit, watch: Sampling) {
        let next = self.logic.mux(watch.tick, value, flag);
        self.logic.register_mut(flag).next = self.logic.and(next, !watch.disabled);
    }

    /// Gives the registers their next values, and tells whether any state will be active.
    pub(super) fn connect(&mut self, watch: Sampling, goes_on: Bit) -> Result<Bit> {
        let mut remains = Bit::FALSE;
        let mut values = HashMap::<Bit, Bit>::default();
        for State { is_active, locals, entries, .. } in std::mem::take(&mut self.states) {
            let mut is_entered = Bit::FALSE;
            for (at, (when, update)) in entries.iter().enumerate() {
                for &(wire, register) in locals.iter() {
                    let value = value_in(update, wire);
                    let mut earlier = entries[..at].iter().filter(|_| self.shared.is_none());
                    if earlier.any(|(other, own)| {
                        value_in(own, wire) != value && self.logic.and(*when, *other) != Bit::FALSE
                    }) {
                        bail!(
                            "it could need any number of copies of a local variable at once: bound the \
                             wait between assigning and reading it, or keep the value in a register"
                        );
                    }
                    let known = values.entry(register).or_insert(register);
                    if let Some(value) = value.filter(|&value| value != register) {
                        *known = self.logic.mux(*when, value, *known);
                    }
                }
                is_entered = self.logic.or(is_entered, *when);
            }
            let next = self.logic.and(is_entered, goes_on);
            self.store(is_active, next, watch);
            remains = self.logic.or(remains, next);
        }
        let mut values: Vec<_> = values.into_iter().collect();
        values.sort();
        values
            .into_iter()
            .for_each(|(register, value)| self.logic.clock(register, watch.tick, value));
        Ok(remains)
    }
}

fn value_in(update: &Update, wire: Bit) -> Option<Bit> {
    update.binary_search_by_key(&wire, |&(wire, _)| wire).ok().map(|at| update[at].1)
}
