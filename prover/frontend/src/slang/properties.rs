//! slang's properties as terms, with each `not` pushed down to the sequences.

use anyhow::{Result, bail, ensure};

use super::{
    assertions::Translation,
    model::{self, Bounds, Comparison, Connective, Expression, PropertyKind, TemporalOperator},
    reader::{Reader, Reading},
    sequences::{Clock, count, is_sequence},
    unmodelled::INVALID,
};
use crate::{
    logic::{Bit, Operand, deeply, resized},
    sva::{Count, Prop, Property, Seq, Sequence, Strength},
};

type Tree<'a> = &'a model::Property;

/// Whether a clock ticks at this instant, and whether it does not.
#[derive(Clone, Copy)]
struct Ticks {
    now: Prop,
    idle: Prop,
}

impl Translation<'_> {
    fn junction(&mut self, is_and: bool, one: Prop, other: Prop) -> Prop {
        self.terms.property(if is_and {
            Property::And(one, other)
        } else {
            Property::Or(one, other)
        })
    }

    /// `sequence |-> then`, or else `sequence #-# then`.
    pub fn after(&mut self, is_each: bool, sequence: Seq, then: Prop) -> Prop {
        self.is_liveness |= !is_each && self.terms.is_unbounded(sequence);
        self.terms.property(if is_each {
            Property::Each(sequence, then, Strength::Weak)
        } else {
            Property::Some(sequence, then, Strength::Strong)
        })
    }

    fn matched(&mut self, sequence: Seq, is_strong: bool, is_negated: bool) -> Prop {
        self.is_liveness |= is_strong != is_negated && self.terms.is_unbounded(sequence);
        let (end, strength) =
            (self.terms.constant(!is_negated), Strength::strong_if(is_strong != is_negated));
        self.terms.property(if is_negated {
            Property::Each(sequence, end, strength)
        } else {
            Property::Some(sequence, end, strength)
        })
    }

    /// Among several clocks, only the instants of `ticks` count (Annex F.5.1).
    fn until(&mut self, ticks: Option<Ticks>, hold: Prop, release: Prop, is_strong: bool) -> Prop {
        let (hold, release) = match ticks {
            Some(it) => (self.junction(false, it.idle, hold), self.junction(true, it.now, release)),
            None => (hold, release),
        };
        self.is_liveness |= is_strong;
        self.terms.property(Property::Until { hold, release, is_strong })
    }

    /// From this tick, or among several clocks from the nearest one.
    fn at_tick(&mut self, ticks: Option<Ticks>, body: Prop, is_strong: bool) -> Prop {
        let never = self.terms.constant(false);
        ticks.map_or(body, |_| self.until(ticks, never, body, is_strong))
    }

    fn next(&mut self, ticks: Option<Ticks>, body: Prop, is_strong: bool) -> Prop {
        let body = self.at_tick(ticks, body, is_strong);
        self.terms.property(Property::Next(body, Strength::strong_if(is_strong)))
    }

    fn refuse_several_clocks(&self, operator: &str) -> Result<()> {
        ensure!(
            !self.has_several_clocks,
            "{operator} is not supported in an assertion of several clocks: use sequences"
        );
        Ok(())
    }
}

/// The clock that flows out of a sequence, if it names one outside of parentheses (16.13.3).
fn outflow(sequence: Tree<'_>) -> Option<&model::Timing> {
    match &*sequence.is {
        _ if sequence.is_parenthesized => None,
        PropertyKind::Clocked { clock, body } => outflow(body).or(Some(clock)),
        PropertyKind::Concatenation(elements) => {
            elements.iter().rev().find_map(|it| outflow(&it.1))
        }
        PropertyKind::Binary { left, right, .. } => outflow(right).or_else(|| outflow(left)),
        _ => None,
    }
}

impl<'a> Reader<'a, '_, '_> {
    pub fn property(
        &mut self,
        translation: &mut Translation<'a>,
        tree: Tree<'a>,
        clock: Clock,
        is_negated: bool,
    ) -> Result<Prop> {
        use PropertyKind as Kind;
        translation.terms.spend(1)?;
        let is_cover = translation.is_cover;
        let as_sequence = |reader: &mut Self, translation: &mut Translation<'a>| {
            let sequence = reader.sequence(translation, tree, clock)?;
            Ok(translation.matched(sequence, is_cover, is_negated))
        };
        deeply(|| match &*tree.is {
            Kind::Clocked { clock, body } => {
                let tick = self.tick(clock)?;
                self.property(translation, body, Some(tick), is_negated)
            }
            Kind::Binary {
                operator: operator @ (Connective::And | Connective::Or),
                left,
                right,
            } if is_sequence(tree) => {
                let (left, right) = (
                    self.sequence(translation, left, clock)?,
                    self.sequence(translation, right, clock)?,
                );
                let is_and = *operator == Connective::And;
                if left.admits_empty || right.admits_empty {
                    let both =
                        if is_and { Sequence::And(left, right) } else { Sequence::Or(left, right) };
                    let both = translation.terms.sequence(both);
                    return Ok(translation.matched(both, is_cover, is_negated));
                }
                let [left, right] =
                    [left, right].map(|side| translation.matched(side, is_cover, is_negated));
                Ok(translation.junction(is_and != is_negated, left, right))
            }
            Kind::Binary { .. } | Kind::Instance { .. } if is_sequence(tree) => {
                as_sequence(self, translation)
            }
            Kind::Boolean { .. }
            | Kind::Concatenation(_)
            | Kind::WithMatch { .. }
            | Kind::FirstMatch { .. } => as_sequence(self, translation),
            Kind::Strength { is_strong, sequence } => {
                let sequence = self.sequence(translation, sequence, clock)?;
                translation.needs_ticks |= *is_strong && !is_negated;
                Ok(translation.matched(sequence, *is_strong, is_negated))
            }
            // Only a sequence repeats.
            Kind::Instance { instance, repetition: _ } => {
                let (start, body) =
                    self.instance(translation, instance, clock, |reader, translation| {
                        reader.property(translation, &instance.body, clock, is_negated)
                    })?;
                Ok(start.map_or(body, |start| translation.after(!is_negated, start, body)))
            }
            Kind::Disable { condition, body } => {
                let earlier = translation.disable.replace(condition);
                ensure!(earlier.is_none(), "`disable iff` stands twice: leave one");
                self.property(translation, body, clock, is_negated)
            }
            Kind::Unary { operator, range, operand } => {
                self.temporal(translation, (*operator, *range), operand, clock, is_negated)
            }
            Kind::Binary { operator, left, right } => {
                self.connective(translation, *operator, [left, right], clock, is_negated)
            }
            Kind::Abort { accepts, is_synchronous, condition, body } => {
                translation.refuse_several_clocks("an abort")?;
                if !is_synchronous {
                    self.circuit.needs_one_clock = Some(self.place);
                }
                // Its condition has the clock around it, so another one inside makes several.
                if *is_synchronous && clock.is_some() {
                    self.clock_of(translation, clock)?;
                }
                let condition =
                    self.reading(Reading::Sampled, clock, |it| it.condition(condition))?;
                self.circuit.observed.push(condition);
                let (accepts, body) =
                    (*accepts != is_negated, self.property(translation, body, clock, is_negated)?);
                Ok(translation.terms.property(Property::Abort { condition, accepts, body }))
            }
            Kind::If { condition, then, otherwise } => {
                let holds =
                    self.sampling(translation, clock, |reader| reader.condition(condition))?;
                self.first_property(
                    translation,
                    &[(holds, then)],
                    otherwise.as_ref(),
                    clock,
                    is_negated,
                )
            }
            Kind::Case { subject, items, default } => {
                let arms = self
                    .sampling(translation, clock, |reader| reader.property_arms(subject, items))?;
                self.first_property(translation, &arms, default.as_ref(), clock, is_negated)
            }
            Kind::Invalid => bail!(INVALID),
        })
    }

    /// The subject and all labels have the width of the widest, and a sign only if all have one.
    fn property_arms(
        &mut self,
        subject: &'a Expression,
        items: &'a [(Vec<Expression>, model::Property)],
    ) -> Result<Vec<(Bit, Tree<'a>)>> {
        let all = || items.iter().flat_map(|(labels, _)| labels).chain([subject]);
        let types: Vec<_> = all().map(|it| self.type_of(it)).collect::<Result<_>>()?;
        let width = types.iter().map(|of| of.width).max().unwrap_or(1);
        let is_signed = types.iter().all(|of| of.is_signed);
        let extended = |reader: &mut Self, expression: &'a Expression| {
            let bits = reader.value(expression)?;
            ensure!(
                bits.len() == width || !expression.takes_width_from_context(),
                "an operator in this case needs the width of the others: cast it"
            );
            Ok(resized(Operand { bits: &bits, is_signed }, width))
        };
        let (subject, mut arms) = (extended(self, subject)?, Vec::new());
        for (labels, body) in items {
            let mut matches = Bit::FALSE;
            for label in labels {
                let label = extended(self, label)?;
                let is_this = self.case_matches(&subject, &label, Comparison::Normal);
                matches = self.circuit.logic.or(matches, is_this);
            }
            arms.push((matches, body));
        }
        Ok(arms)
    }

    fn first_property(
        &mut self,
        translation: &mut Translation<'a>,
        arms: &[(Bit, Tree<'a>)],
        default: Option<Tree<'a>>,
        clock: Clock,
        is_negated: bool,
    ) -> Result<Prop> {
        let (mut all, mut is_left) = (translation.terms.constant(!is_negated), Bit::TRUE);
        for (matches, body) in arms.iter().copied().chain(default.map(|body| (Bit::TRUE, body))) {
            let is_taken = self.circuit.logic.and(is_left, matches);
            is_left = self.circuit.logic.and(is_left, !matches);
            let taken = self.one_tick(translation, clock, is_taken)?;
            let body = self.property(translation, body, clock, is_negated)?;
            let arm = translation.after(!is_negated, taken, body);
            all = translation.junction(!is_negated, all, arm);
        }
        Ok(all)
    }

    fn temporal(
        &mut self,
        translation: &mut Translation<'a>,
        (operator, bounds): (TemporalOperator, Option<Bounds>),
        operand: Tree<'a>,
        clock: Clock,
        is_negated: bool,
    ) -> Result<Prop> {
        use TemporalOperator::*;
        translation.needs_triggers = false;
        let any = bounds.map_or(Ok(Count::ANY), count)?;
        let (range, is_always) = match operator {
            Not => return self.property(translation, operand, clock, !is_negated),
            NextTime | SNextTime => {
                let ticks = bounds.map_or(1, |bounds| bounds.min);
                (Count { min: ticks, max: Some(ticks) }, false)
            }
            Always | SAlways => (any, true),
            Eventually | SEventually => (any, false),
        };
        let ticks = self.ticks_among_several(translation, clock)?;
        let is_written_strong = matches!(operator, SNextTime | SAlways | SEventually);
        translation.needs_ticks |= is_written_strong && !is_negated;
        let (is_always, is_strong) = (is_always != is_negated, is_written_strong != is_negated);
        let body = self.property(translation, operand, clock, is_negated)?;
        let (never, always) = (translation.terms.constant(false), translation.terms.constant(true));
        let mut property = match range.max {
            None if is_always => translation.until(ticks, body, never, false),
            None => translation.until(ticks, always, body, true),
            Some(max) => (range.min..max).fold(body, |rest, _| {
                let later = translation.next(ticks, rest, is_strong);
                translation.junction(is_always, body, later)
            }),
        };
        for _ in 0..range.min {
            property = translation.next(ticks, property, is_strong);
        }
        let property = translation.at_tick(ticks, property, is_strong);
        translation.terms.spend(range.max.unwrap_or(range.min) as usize)?;
        Ok(property)
    }

    /// Nothing, if the monitor takes its steps at the ticks of this clock anyway.
    fn ticks_among_several(
        &mut self,
        translation: &mut Translation<'a>,
        clock: Clock,
    ) -> Result<Option<Ticks>> {
        let tick = self.clock_of(translation, clock)?;
        if !translation.has_several_clocks || self.is_global(tick) {
            return Ok(None);
        }
        let ticks = self.circuit.logic.ever(tick);
        let [now, idle] = [ticks, !ticks].map(|bit| {
            let sequence = translation.terms.boolean(&self.circuit.logic, bit);
            translation.matched(sequence, false, false)
        });
        Ok(Some(Ticks { now, idle }))
    }

    fn connective(
        &mut self,
        translation: &mut Translation<'a>,
        operator: Connective,
        sides @ [left, right]: [Tree<'a>; 2],
        clock: Clock,
        is_negated: bool,
    ) -> Result<Prop> {
        use Connective::*;
        if let OverlappedImplication
        | NonOverlappedImplication
        | OverlappedFollowedBy
        | NonOverlappedFollowedBy = operator
        {
            return self.implication(translation, operator, sides, clock, is_negated);
        }
        translation.needs_triggers = false;
        let right_clock = outflow(left).map(|clock| self.tick(clock)).transpose()?.or(clock);
        let mut side =
            |tree, clock, is_negated| self.property(translation, tree, clock, is_negated);
        if operator == Iff {
            let (left, not_left) = (side(left, clock, false)?, side(left, clock, true)?);
            let (right, not_right) =
                (side(right, right_clock, is_negated)?, side(right, right_clock, !is_negated)?);
            // On a finite run the two ways to write it differ, and negation swaps them.
            let [one, other] = match is_negated {
                false => [(not_left, right), (left, not_right)],
                true => [(left, right), (not_left, not_right)],
            }
            .map(|(one, other)| translation.junction(is_negated, one, other));
            return Ok(translation.junction(!is_negated, one, other));
        }
        let (left, right) = (
            side(left, clock, is_negated != (operator == Implies))?,
            side(right, right_clock, is_negated)?,
        );
        let (is_strong, is_with) = match operator {
            And | Or | Implies => {
                return Ok(translation.junction((operator == And) != is_negated, left, right));
            }
            Until => (false, false),
            SUntil => (true, false),
            UntilWith => (false, true),
            SUntilWith => (true, true),
            Intersect
            | Throughout
            | Within
            | Iff
            | OverlappedImplication
            | NonOverlappedImplication
            | OverlappedFollowedBy
            | NonOverlappedFollowedBy => unreachable!("they are built elsewhere"),
        };
        let ticks = self.ticks_among_several(translation, clock)?;
        let (hold, release) = if is_negated { (right, left) } else { (left, right) };
        let release =
            if is_with != is_negated { translation.junction(true, hold, release) } else { release };
        Ok(translation.until(ticks, hold, release, is_strong != is_negated))
    }

    fn implication(
        &mut self,
        translation: &mut Translation<'a>,
        operator: Connective,
        [left, right]: [Tree<'a>; 2],
        clock: Clock,
        is_negated: bool,
    ) -> Result<Prop> {
        use Connective::*;
        let mut antecedent = self.sequence(translation, left, clock)?;
        if let NonOverlappedImplication | NonOverlappedFollowedBy = operator {
            let step = translation.terms.boolean(&self.circuit.logic, Bit::TRUE);
            antecedent = translation.terms.sequence(Sequence::Concat(antecedent, step));
        }
        // With no clock around it, other tools take that of a named sequence.
        let flowing = outflow(left).map(|clock| self.tick(clock)).transpose()?;
        let clock = flowing.or(clock).or(translation.latest_clock);
        let is_implication = matches!(operator, OverlappedImplication | NonOverlappedImplication);
        let is_each = (is_implication && !translation.needs_triggers) != is_negated;
        translation.needs_ticks |= !is_implication && !is_negated;
        let then = self.property(translation, right, clock, is_negated)?;
        Ok(translation.after(is_each, antecedent, then))
    }
}
