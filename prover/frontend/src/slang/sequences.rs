//! slang's sequences as terms, with the derived forms of IEEE 1800, F.3.4, written out.

use anyhow::{Context as _, Result, bail, ensure};

use super::{
    assertions::Translation,
    model::{
        Bounds, Connective, Expression, Property, PropertyInstance, PropertyKind, Repetition,
        RepetitionKind,
    },
    reader::Reader,
    store::Key,
    unmodelled::INVALID,
};
use crate::{
    logic::{Bit, deeply},
    sva::{Count, MAX_BOUND, Seq, Sequence},
};

/// The clock that flows into a sequence or property, if there is one.
pub type Clock = Option<Bit>;

const NO_SEQUENCE: &str = "a property stands where a sequence must";

pub fn count(Bounds { min, max }: Bounds) -> Result<Count> {
    ensure!(
        max.unwrap_or(min) <= MAX_BOUND,
        "a delay or repetition of more than {MAX_BOUND} is too long: use a counter"
    );
    Ok(Count { min, max })
}

pub fn is_sequence(tree: &Property) -> bool {
    use Connective::*;
    use PropertyKind::*;
    match &*tree.is {
        Instance { instance, .. } => !instance.is_property,
        Boolean { .. } | Concatenation(_) | WithMatch { .. } | FirstMatch { .. } => true,
        Binary { operator: And | Or, left, right } => {
            deeply(|| is_sequence(left) && is_sequence(right))
        }
        Binary { operator, .. } => matches!(operator, Intersect | Within | Throughout),
        Clocked { body, .. } => is_sequence(body),
        Unary { .. } | Strength { .. } | Abort { .. } | If { .. } | Case { .. } => false,
        Disable { .. } | Invalid => false,
    }
}

impl<'a> Reader<'a, '_, '_> {
    pub fn clock_of(&mut self, translation: &mut Translation<'a>, clock: Clock) -> Result<Bit> {
        let tick = clock.context(
            "a part of this assertion has no clock: write @(posedge clk) before it, or a default \
             clocking",
        )?;
        if !translation.clocks.contains(&tick) {
            translation.clocks.push(tick);
        }
        translation.latest_clock = clock;
        Ok(tick)
    }

    /// Evaluates what an assertion samples.
    pub fn sampling<T>(
        &mut self,
        translation: &mut Translation<'a>,
        clock: Clock,
        evaluate: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let tick = self.clock_of(translation, clock)?;
        self.reading(self.reading_at(tick), clock, evaluate)
    }

    /// The next tick of the clock, at which the bit holds.
    pub fn one_tick(
        &mut self,
        translation: &mut Translation<'a>,
        clock: Clock,
        bit: Bit,
    ) -> Result<Seq> {
        let tick = self.clock_of(translation, clock)?;
        let is_every_step = !translation.has_several_clocks || self.is_global(tick);
        self.circuit.observed.push(bit);
        let (logic, terms) = (&mut self.circuit.logic, &mut translation.terms);
        let holds = terms.boolean(logic, bit);
        if is_every_step {
            return Ok(holds);
        }
        let ticks = logic.ever(tick);
        let (idle, ticks) = (terms.boolean(logic, !ticks), terms.boolean(logic, ticks));
        let wait = terms.sequence(Sequence::Repeat(idle, Count::ANY));
        let then = terms.sequence(Sequence::Fusion(ticks, holds));
        Ok(terms.sequence(Sequence::Concat(wait, then)))
    }

    fn ticks(
        &mut self,
        translation: &mut Translation<'a>,
        clock: Clock,
        count: Count,
    ) -> Result<Seq> {
        if count.max == Some(0) {
            return Ok(translation.terms.sequence(Sequence::Empty));
        }
        let one = self.one_tick(translation, clock, Bit::TRUE)?;
        Ok(translation.terms.sequence(Sequence::Repeat(one, count)))
    }

    pub fn sequence(
        &mut self,
        translation: &mut Translation<'a>,
        tree: &'a Property,
        clock: Clock,
    ) -> Result<Seq> {
        use PropertyKind::*;
        translation.terms.spend(1)?;
        let (once, repetition) = deeply(|| {
            Ok(match &*tree.is {
                Boolean { expression, repetition } => {
                    let consecutive =
                        repetition.filter(|it| it.kind == RepetitionKind::Consecutive);
                    (self.boolean(translation, expression, *repetition, clock)?, consecutive)
                }
                Instance { instance, repetition } => {
                    (self.instance_sequence(translation, instance, clock)?, *repetition)
                }
                Concatenation(elements) => (self.delayed(translation, elements, clock)?, None),
                WithMatch { sequence, items, repetition } => {
                    if let (Boolean { expression, repetition: None }, []) =
                        (&*sequence.is, &items[..])
                    {
                        let consecutive =
                            repetition.filter(|it| it.kind == RepetitionKind::Consecutive);
                        return Ok((
                            self.boolean(translation, expression, *repetition, clock)?,
                            consecutive,
                        ));
                    }
                    let inner = self.sequence(translation, sequence, clock)?;
                    (self.with_match_items(translation, inner, items)?, *repetition)
                }
                FirstMatch { sequence, items } => {
                    let inner = self.sequence(translation, sequence, clock)?;
                    let first = translation.terms.sequence(Sequence::FirstMatch(vec![inner]));
                    (self.with_match_items(translation, first, items)?, None)
                }
                Clocked { clock, body } => {
                    let tick = self.tick(clock)?;
                    (self.sequence(translation, body, Some(tick))?, None)
                }
                Binary { operator, left, right } => {
                    (self.combined(translation, *operator, [left, right], clock)?, None)
                }
                Unary { .. }
                | Strength { .. }
                | Abort { .. }
                | If { .. }
                | Case { .. }
                | Disable { .. } => bail!(NO_SEQUENCE),
                Invalid => bail!(INVALID),
            })
        })?;
        match repetition {
            None => Ok(once),
            Some(Repetition { kind: RepetitionKind::Consecutive, range }) => {
                Ok(translation.terms.sequence(Sequence::Repeat(once, count(range)?)))
            }
            Some(_) => bail!("only a Boolean may have [->n] or [=n]"),
        }
    }

    /// A Boolean, with `[->n]` or `[=n]` if it has one.
    fn boolean(
        &mut self,
        translation: &mut Translation<'a>,
        expression: &'a Expression,
        repetition: Option<Repetition>,
        clock: Clock,
    ) -> Result<Seq> {
        let truth = self.sampling(translation, clock, |reader| reader.truth(expression))?;
        let holds = self.circuit.logic.decided(truth);
        let hit = self.one_tick(translation, clock, holds)?;
        let Some(repetition) = repetition.filter(|it| it.kind != RepetitionKind::Consecutive)
        else {
            return Ok(hit);
        };
        // An undefined Boolean is neither true nor false.
        let is_undefined = self.circuit.logic.is_undefined(truth);
        let (stalls, miss) =
            (self.circuit.logic.decided(!truth), self.one_tick(translation, clock, !holds)?);
        let is_miss = self.circuit.logic.or(!is_undefined, stalls);
        let is_miss = translation.terms.boolean(&self.circuit.logic, is_miss);
        let terms = &mut translation.terms;
        let miss = terms.sequence(Sequence::Fusion(miss, is_miss));
        let wait = terms.sequence(Sequence::Repeat(miss, Count::ANY));
        let next_hit = terms.sequence(Sequence::Concat(wait, hit));
        let hits = terms.sequence(Sequence::Repeat(next_hit, count(repetition.range)?));
        Ok(if repetition.kind == RepetitionKind::GoTo {
            hits
        } else {
            terms.sequence(Sequence::Concat(hits, wait))
        })
    }

    fn delayed(
        &mut self,
        translation: &mut Translation<'a>,
        elements: &'a [(Bounds, Property)],
        clock: Clock,
    ) -> Result<Seq> {
        let mut all = None;
        for (delay, element) in elements {
            let delay = count(*delay)?;
            let gap = match all {
                None => delay,
                Some(_) => Count {
                    min: delay.min.saturating_sub(1),
                    max: delay.max.map(|max| max.saturating_sub(1)),
                },
            };
            let (gap, next) =
                (self.ticks(translation, clock, gap)?, self.sequence(translation, element, clock)?);
            let terms = &mut translation.terms;
            let later = terms.sequence(Sequence::Concat(gap, next));
            all = Some(all.map_or(later, |before| {
                let apart = terms.sequence(Sequence::Concat(before, later));
                let fused = terms.sequence(Sequence::Fusion(before, next));
                match (delay.min, delay.max) {
                    (0, Some(0)) => fused,
                    (0, _) => terms.sequence(Sequence::Or(fused, apart)),
                    _ => apart,
                }
            }));
        }
        all.context("a sequence has no elements")
    }

    fn combined(
        &mut self,
        translation: &mut Translation<'a>,
        operator: Connective,
        [left, right]: [&'a Property; 2],
        clock: Clock,
    ) -> Result<Seq> {
        use Connective::*;
        let (left, right) =
            (self.sequence(translation, left, clock)?, self.sequence(translation, right, clock)?);
        let term = match operator {
            And => Sequence::And(left, right),
            Or => Sequence::Or(left, right),
            Intersect => Sequence::Intersect(left, right),
            Throughout => Sequence::Intersect(
                translation.terms.sequence(Sequence::Repeat(left, Count::ANY)),
                right,
            ),
            Within => {
                let any = self.ticks(translation, translation.latest_clock, Count::ANY)?;
                let tail = translation.terms.sequence(Sequence::Concat(left, any));
                Sequence::Intersect(translation.terms.sequence(Sequence::Concat(any, tail)), right)
            }
            Iff
            | Until
            | SUntil
            | UntilWith
            | SUntilWith
            | Implies
            | OverlappedImplication
            | NonOverlappedImplication
            | OverlappedFollowedBy
            | NonOverlappedFollowedBy => bail!(NO_SEQUENCE),
        };
        Ok(translation.terms.sequence(term))
    }

    fn with_match_items(
        &mut self,
        translation: &mut Translation<'a>,
        sequence: Seq,
        items: &'a [Expression],
    ) -> Result<Seq> {
        if !items.iter().any(|item| self.effects.acts(item)) {
            return Ok(sequence);
        }
        let perform = |reader: &mut Self| items.iter().try_for_each(|item| reader.perform(item));
        let assignment = self.local_assignment(translation, translation.latest_clock, perform)?;
        Ok(translation.terms.sequence(Sequence::Fusion(sequence, assignment)))
    }

    fn local_assignment(
        &mut self,
        translation: &mut Translation<'a>,
        clock: Clock,
        assign: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Seq> {
        let changes =
            self.sampling(translation, clock, |reader| reader.changes(Bit::TRUE, assign))?;
        let mut update = Vec::new();
        for (key, slot) in changes {
            let wire = if let Key::Now(wire) = key { wire } else { Bit::FALSE };
            ensure!(
                translation.terms.locals_in(&self.circuit.logic, [wire]) != 0,
                "a sequence may assign only its local variables"
            );
            update.push((wire, self.circuit.logic.mux(slot.is_written, slot.value, wire)));
        }
        self.circuit.observed.extend(update.iter().map(|(_, value)| value));
        Ok(translation.terms.assignment(&self.circuit.logic, update.into()))
    }

    /// The first tick of a body, at which its local variables get their values.
    pub fn first_tick(
        &mut self,
        translation: &mut Translation<'a>,
        mut body: &'a Property,
        mut clock: Clock,
        assign: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Seq> {
        loop {
            body = match &*body.is {
                PropertyKind::Clocked { clock: given, body } => {
                    clock = Some(self.tick(given)?);
                    body
                }
                PropertyKind::Disable { body, .. } => body,
                PropertyKind::Instance { instance, .. } if clock.is_none() => &instance.body,
                _ => break,
            };
        }
        let assignment = self.local_assignment(translation, clock, assign)?;
        let tick = self.one_tick(translation, clock, Bit::TRUE)?;
        Ok(translation.terms.sequence(Sequence::Fusion(tick, assignment)))
    }

    /// Translates an instance's body, after the tick that gives its local variables first values.
    pub fn instance<T>(
        &mut self,
        translation: &mut Translation<'a>,
        instance: &'a PropertyInstance,
        clock: Clock,
        translate: impl FnOnce(&mut Self, &mut Translation<'a>) -> Result<T>,
    ) -> Result<(Option<Seq>, T)> {
        let PropertyInstance {
            declaration,
            is_recursive,
            has_local_arguments,
            locals,
            body,
            is_property: _,
        } = instance;
        ensure!(!is_recursive, "a recursive property is not supported: use always or until");
        ensure!(
            !has_local_arguments,
            "a local argument is not supported: declare a local variable in the body, and assign it"
        );
        let (outer, mut initialised) = (self.run.instances.len(), Vec::new());
        self.run.instances.extend(declaration.map(|declaration| (declaration, clock)));
        for (symbol, initializer) in locals {
            let of = self
                .types
                .get(self.model.symbol(*symbol).of)
                .map_err(|it| anyhow::anyhow!("{it}"))?;
            let wires = self.declare_unset_local(*symbol, of.width);
            translation.terms.add_local(&wires)?;
            initialised.extend(initializer.as_ref().map(|initializer| (wires, initializer)));
        }
        let assign = |reader: &mut Self| {
            for (wires, initializer) in &initialised {
                for (&wire, bit) in wires.iter().zip(reader.value(initializer)?) {
                    reader.run.store.set(Key::Now(wire), bit);
                }
            }
            Ok(())
        };
        let start =
            (!initialised.is_empty()).then(|| self.first_tick(translation, body, clock, assign));
        let translated = (start.transpose()?, translate(self, translation)?);
        self.run.instances.truncate(outer);
        Ok(translated)
    }

    pub fn instance_sequence(
        &mut self,
        translation: &mut Translation<'a>,
        instance: &'a PropertyInstance,
        clock: Clock,
    ) -> Result<Seq> {
        let (start, body) =
            self.instance(translation, instance, clock, |reader, translation| {
                reader.sequence(translation, &instance.body, clock)
            })?;
        let (Some(start), terms) = (start, &mut translation.terms) else { return Ok(body) };
        let (started, empty) =
            (terms.sequence(Sequence::Fusion(start, body)), terms.sequence(Sequence::Empty));
        Ok(if body.admits_empty { terms.sequence(Sequence::Or(started, empty)) } else { started })
    }
}
