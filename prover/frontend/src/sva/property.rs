//! Properties without negation, and what one asks of this tick and of the next.

use anyhow::Result;

use super::{
    Terms, Update, Uses, after, composed,
    sequence::{Letter, Seq},
};
use crate::logic::{Bit, Logic, deeply};

/// A property among the [`Terms`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Prop(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Property {
    Constant(bool),
    And(Prop, Prop),
    Or(Prop, Prop),
    /// From the last tick of every match: `|->`.
    Each(Seq, Prop, Strength),
    /// From the last tick of some match: `#-#`.
    Some(Seq, Prop, Strength),
    Next(Prop, Strength),
    /// Its body, as a state that says whether its tick must come.
    Awaited(Prop, Strength),
    Until {
        hold: Prop,
        release: Prop,
        is_strong: bool,
    },
    /// `accept_on` or `reject_on`.
    Abort {
        condition: Bit,
        accepts: bool,
        body: Prop,
    },
}

/// Whether it is a failure to stay in a term for ever.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Strength {
    Weak,
    Strong,
}

impl Strength {
    pub fn strong_if(is_strong: bool) -> Self {
        if is_strong { Self::Strong } else { Self::Weak }
    }
}

/// The endless words of Annex F that satisfy everything, and nothing.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Extreme {
    Top,
    Bottom,
}

/// What must hold at this tick, and from the next on.
#[derive(Clone)]
pub enum Demand {
    Now(Bit),
    Later(Prop, Update),
    All(Vec<Demand>),
    Any(Vec<Demand>),
}

impl Demand {
    /// A conjunction, or else a disjunction, with what concerns only this tick gathered in front.
    fn junction(logic: &mut Logic, is_all: bool, parts: Vec<Self>) -> Self {
        let (mut now, mut later, mut open) = (Bit::constant(is_all), Vec::new(), parts);
        while let Some(part) = open.pop() {
            match (part, is_all) {
                (Self::Now(bit), true) => now = logic.and(now, bit),
                (Self::Now(bit), false) => now = logic.or(now, bit),
                (Self::All(parts), true) | (Self::Any(parts), false) => open.extend(parts),
                (part, _) => later.push(part),
            }
        }
        if later.is_empty() || now == Bit::constant(!is_all) {
            return Self::Now(now);
        } else if !now.is_constant() {
            later.insert(0, Self::Now(now));
        }
        match (later.len(), is_all) {
            (1, _) => later.remove(0),
            (_, true) => Self::All(later),
            (_, false) => Self::Any(later),
        }
    }

    fn mapped(self, logic: &mut Logic, change: &mut dyn FnMut(&mut Logic, Self) -> Self) -> Self {
        let (is_all, parts) = match self {
            Self::All(parts) => (true, parts),
            Self::Any(parts) => (false, parts),
            leaf => return change(logic, leaf),
        };
        let parts = deeply(|| parts.into_iter().map(|part| part.mapped(logic, change)).collect());
        Self::junction(logic, is_all, parts)
    }

    /// What must happen for this to fail: `Later` then asks that its property fail.
    pub fn dual(self) -> Self {
        let duals = |parts: Vec<Self>| deeply(|| parts.into_iter().map(Self::dual).collect());
        match self {
            Self::Now(bit) => Self::Now(!bit),
            Self::All(parts) => Self::Any(duals(parts)),
            Self::Any(parts) => Self::All(duals(parts)),
            later => later,
        }
    }

    /// The same demand, made once the local variables have changed.
    pub fn after(self, logic: &mut Logic, update: &Update) -> Self {
        if update.is_empty() {
            return self;
        }
        self.mapped(logic, &mut |logic, leaf| match leaf {
            Self::Now(bit) => Self::Now(after(logic, update, bit)),
            Self::Later(state, own) => Self::Later(state, composed(logic, update, &own)),
            other => other,
        })
    }
}

impl Terms {
    pub(super) fn uses_of(&self, property: Prop) -> Uses {
        self.properties.terms[property.0 as usize].1
    }

    fn property_term(&self, property: Prop) -> Property {
        self.properties.terms[property.0 as usize].0
    }

    pub fn property(&mut self, term: Property) -> Prop {
        let uses = match term {
            Property::Constant(_) => Uses::default(),
            Property::And(one, other)
            | Property::Or(one, other)
            | Property::Until { hold: one, release: other, .. } => {
                Uses::of([self.uses_of(one), self.uses_of(other)])
            }
            Property::Each(sequence, then, _) | Property::Some(sequence, then, _) => {
                Uses::of([self.uses(sequence), self.uses_of(then)])
            }
            Property::Next(body, _) | Property::Awaited(body, _) | Property::Abort { body, .. } => {
                self.uses_of(body)
            }
        };
        Prop(self.properties.add(term, uses))
    }

    pub fn constant(&mut self, holds: bool) -> Prop {
        self.property(Property::Constant(holds))
    }

    /// A property that fails where this one's antecedents have all matched.
    pub fn untriggered(&mut self, property: Prop) -> Prop {
        let never = self.constant(false);
        match self.property_term(property) {
            Property::Each(sequence, then, strength) if then != never => {
                let then = deeply(|| self.untriggered(then));
                self.property(Property::Each(sequence, then, strength))
            }
            _ => never,
        }
    }

    /// Of a state of a monitor.
    pub(super) fn strength(&self, property: Prop) -> Strength {
        match self.property_term(property) {
            Property::Each(.., own) | Property::Some(.., own) | Property::Awaited(_, own) => own,
            Property::Until { is_strong, .. } => Strength::strong_if(is_strong),
            Property::Abort { body, .. } => deeply(|| self.strength(body)),
            _ => Strength::Weak,
        }
    }

    pub(super) fn demand(&mut self, logic: &mut Logic, property: Prop) -> Result<Demand> {
        self.spend(1)?;
        deeply(|| {
            Ok(match self.property_term(property) {
                Property::Constant(holds) => Demand::Now(Bit::constant(holds)),
                term @ (Property::And(one, other) | Property::Or(one, other)) => {
                    let parts = vec![self.demand(logic, one)?, self.demand(logic, other)?];
                    Demand::junction(logic, matches!(term, Property::And(..)), parts)
                }
                Property::Each(sequence, then, strength) => {
                    self.after_matches(logic, true, sequence, then, strength)?
                }
                Property::Some(sequence, then, strength) => {
                    self.after_matches(logic, false, sequence, then, strength)?
                }
                Property::Next(body, strength) if self.is_endless => {
                    let awaited = self.property(Property::Awaited(body, strength));
                    self.later(logic, awaited)?
                }
                Property::Next(body, _) => self.later(logic, body)?,
                Property::Awaited(body, _) => self.demand(logic, body)?,
                Property::Until { hold, release, .. } => {
                    let goes_on = vec![self.demand(logic, hold)?, self.later(logic, property)?];
                    let ways =
                        vec![self.demand(logic, release)?, Demand::junction(logic, true, goes_on)];
                    Demand::junction(logic, false, ways)
                }
                Property::Abort { condition, accepts, body } => {
                    let extreme = if accepts { Extreme::Top } else { Extreme::Bottom };
                    let is_accepted = self.holds_on(logic, body, extreme)?;
                    let inner =
                        self.demand(logic, body)?.mapped(logic, &mut |_, leaf| match leaf {
                            Demand::Later(body, update) => Demand::Later(
                                self.property(Property::Abort { condition, accepts, body }),
                                update,
                            ),
                            other => other,
                        });
                    Demand::junction(
                        logic,
                        !is_accepted,
                        vec![Demand::Now(condition.negated_if(!is_accepted)), inner],
                    )
                }
            })
        })
    }

    fn after_matches(
        &mut self,
        logic: &mut Logic,
        is_each: bool,
        sequence: Seq,
        then: Prop,
        strength: Strength,
    ) -> Result<Demand> {
        let mut parts = Vec::new();
        let steps = self.steps(logic, sequence, Letter::Real)?;
        self.spend(steps.len())?;
        for step in steps.iter() {
            let mut ways = Vec::new();
            if step.rest.admits_empty {
                ways.push(self.demand(logic, then)?);
            }
            if !self.is_empty(step.rest) {
                let term = if is_each { Property::Each } else { Property::Some };
                let rest = self.property(term(step.rest, then, strength));
                ways.push(self.later(logic, rest)?);
            }
            let taken = Demand::junction(logic, is_each, ways).after(logic, &step.update);
            let guard = Demand::Now(logic.all(&step.guard).negated_if(is_each));
            parts.push(Demand::junction(logic, !is_each, vec![guard, taken]));
        }
        Ok(Demand::junction(logic, is_each, parts))
    }

    /// What no continuation could satisfy has failed already.
    fn later(&mut self, logic: &mut Logic, property: Prop) -> Result<Demand> {
        Ok(match self.property_term(property) {
            Property::Constant(holds) => Demand::Now(Bit::constant(holds)),
            // What can never match is not waited for.
            Property::Each(sequence, _, Strength::Strong)
                if !self.can_match(logic, sequence)? =>
            {
                Demand::Now(Bit::TRUE)
            }
            _ if self.holds_on(logic, property, Extreme::Top)? => {
                Demand::Later(property, Update::default())
            }
            _ => Demand::Now(Bit::FALSE),
        })
    }

    fn holds_on(&mut self, logic: &mut Logic, property: Prop, word: Extreme) -> Result<bool> {
        if let Some(&holds) = self.extremes.get(&(property, word)) {
            return Ok(holds);
        }
        let is_top = word == Extreme::Top;
        let holds = deeply(|| {
            anyhow::Ok(match self.property_term(property) {
                Property::Constant(holds) => holds,
                Property::And(one, other) => {
                    self.holds_on(logic, one, word)? && self.holds_on(logic, other, word)?
                }
                Property::Or(one, other) => {
                    self.holds_on(logic, one, word)? || self.holds_on(logic, other, word)?
                }
                Property::Each(sequence, then, _) => {
                    is_top
                        || !self.can_match(logic, sequence)?
                        || self.holds_on(logic, then, word)?
                }
                Property::Some(sequence, then, _) => {
                    is_top
                        && self.can_match(logic, sequence)?
                        && self.holds_on(logic, then, word)?
                }
                Property::Until { hold, release, is_strong } => {
                    self.holds_on(logic, release, word)?
                        || (!is_strong && self.holds_on(logic, hold, word)?)
                }
                Property::Next(body, _)
                | Property::Awaited(body, _)
                | Property::Abort { body, .. } => self.holds_on(logic, body, word)?,
            })
        })?;
        self.extremes.insert((property, word), holds);
        Ok(holds)
    }
}
