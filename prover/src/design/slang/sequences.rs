//! slang's sequences as terms, with the derived forms of IEEE 1800, F.3.4, written out.

use anyhow::{Context as _, Result, bail, ensure};

use super::{assertions::Translation, reader::Reader, store::Key, tree::Ref};
use crate::design::{
    logic::{Bit, Word, deeply},
    sva::{Count, MAX_BOUND, Seq, Sequence},
};

/// The clock that flows into a sequence or property, if there is one.
pub type Clock = Option<Bit>;

pub fn count(bounds: Ref<'_>) -> Result<Count> {
    let bound = |key: &str| match bounds[key].number() {
        Some(bound) if bound > MAX_BOUND.into() => {
            bail!("a delay or repetition of more than {MAX_BOUND} is too long: use a counter")
        }
        bound => Ok(bound.map(|bound| bound as u32)),
    };
    Ok(Count { min: bound("min")?.unwrap_or(0), max: bound("max")? })
}

pub fn is_sequence(tree: Ref<'_>) -> bool {
    match (tree.kind(), tree["op"].text()) {
        ("Simple", _) => tree["expr"]["type"].text() != "property",
        ("SequenceConcat" | "SequenceWithMatch" | "FirstMatch", _)
        | ("Binary", "Intersect" | "Within" | "Throughout") => true,
        ("Binary", "And" | "Or") => {
            deeply(|| is_sequence(&tree["left"]) && is_sequence(&tree["right"]))
        }
        ("Clocking", _) => is_sequence(&tree["expr"]),
        _ => false,
    }
}

impl<'a> Reader<'a, '_> {
    pub fn clock_of(&mut self, translation: &mut Translation<'a>, clock: Clock) -> Result<Bit> {
        let tick = clock.context("a part of this assertion has no clock: write @(posedge clk) before it, or a default clocking")?;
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
        let (logic, terms) = (&mut self.circuit.logic, &mut translation.terms);
        let holds = terms.boolean(logic, bit);
        if is_every_step {
            return Ok(holds);
        }
        let ticks = logic.ever(tick);
        let (idle, ticks) = (terms.boolean(logic, !ticks), terms.boolean(logic, ticks));
        let (wait, then) = (
            terms.sequence(Sequence::Repeat(idle, Count::ANY)),
            terms.sequence(Sequence::Fusion(ticks, holds)),
        );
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
        tree: Ref<'a>,
        clock: Clock,
    ) -> Result<Seq> {
        translation.terms.spend(1)?;
        let once = deeply(|| match tree.kind() {
            "Simple" if tree["expr"]["type"].text() == "sequence" => {
                self.instance_sequence(translation, &tree["expr"], clock)
            }
            "Simple" => self.boolean(translation, tree, clock),
            "SequenceConcat" => self.delayed(translation, tree, clock),
            "SequenceWithMatch" => {
                let inner = self.sequence(translation, &tree["expr"], clock)?;
                self.with_match_items(translation, inner, tree)
            }
            "FirstMatch" => {
                let inner = self.sequence(translation, &tree["seq"], clock)?;
                let first = translation.terms.sequence(Sequence::FirstMatch(vec![inner]));
                self.with_match_items(translation, first, tree)
            }
            "Clocking" => {
                let tick = self.tick(&tree["clocking"])?;
                self.sequence(translation, &tree["expr"], Some(tick))
            }
            "Binary" => self.combined(translation, tree, clock),
            kind => bail!("a property of the kind {kind} stands where a sequence must"),
        })?;
        let repetition = &tree["repetition"];
        Ok(match repetition.kind() {
            "Consecutive" => translation.terms.sequence(Sequence::Repeat(once, count(repetition)?)),
            _ => once,
        })
    }

    /// A Boolean, with `[->n]` or `[=n]` if it has one.
    fn boolean(
        &mut self,
        translation: &mut Translation<'a>,
        tree: Ref<'a>,
        clock: Clock,
    ) -> Result<Seq> {
        let truth = self.sampling(translation, clock, |reader| reader.truth(&tree["expr"]))?;
        let (holds, repetition) = (self.circuit.logic.decided(truth), &tree["repetition"]);
        let hit = self.one_tick(translation, clock, holds)?;
        if matches!(repetition.kind(), "" | "Consecutive") {
            return Ok(hit);
        }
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
        let hits = terms.sequence(Sequence::Repeat(next_hit, count(repetition)?));
        Ok(if repetition.kind() == "GoTo" {
            hits
        } else {
            terms.sequence(Sequence::Concat(hits, wait))
        })
    }

    fn delayed(
        &mut self,
        translation: &mut Translation<'a>,
        tree: Ref<'a>,
        clock: Clock,
    ) -> Result<Seq> {
        let mut all = None;
        for element in tree["elements"].list() {
            let delay = count(element)?;
            let gap = if all.is_none() {
                delay
            } else {
                Count {
                    min: delay.min.saturating_sub(1),
                    max: delay.max.map(|max| max.saturating_sub(1)),
                }
            };
            let (gap, next) = (
                self.ticks(translation, clock, gap)?,
                self.sequence(translation, &element["sequence"], clock)?,
            );
            let terms = &mut translation.terms;
            let later = terms.sequence(Sequence::Concat(gap, next));
            all = Some(all.map_or(later, |before| {
                let (apart, fused) = (
                    terms.sequence(Sequence::Concat(before, later)),
                    terms.sequence(Sequence::Fusion(before, next)),
                );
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
        tree: Ref<'a>,
        clock: Clock,
    ) -> Result<Seq> {
        let (left, right) = (
            self.sequence(translation, &tree["left"], clock)?,
            self.sequence(translation, &tree["right"], clock)?,
        );
        let term = match tree["op"].text() {
            "And" => Sequence::And(left, right),
            "Or" => Sequence::Or(left, right),
            "Intersect" => Sequence::Intersect(left, right),
            "Throughout" => Sequence::Intersect(
                translation.terms.sequence(Sequence::Repeat(left, Count::ANY)),
                right,
            ),
            "Within" => {
                let (any, terms) = (
                    self.ticks(translation, translation.latest_clock, Count::ANY)?,
                    &mut translation.terms,
                );
                let tail = terms.sequence(Sequence::Concat(left, any));
                Sequence::Intersect(terms.sequence(Sequence::Concat(any, tail)), right)
            }
            operator => bail!("the property operator {operator} stands where a sequence must"),
        };
        Ok(translation.terms.sequence(term))
    }

    fn with_match_items(
        &mut self,
        translation: &mut Translation<'a>,
        sequence: Seq,
        tree: Ref<'a>,
    ) -> Result<Seq> {
        let items = tree["matchItems"].list();
        if items.is_empty() {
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
        Ok(translation.terms.assignment(&self.circuit.logic, update.into()))
    }

    /// Declares an instance's local variables. Returns the tick that gives them their first values.
    pub fn instance_locals(
        &mut self,
        translation: &mut Translation<'a>,
        instance: Ref<'a>,
        clock: Clock,
    ) -> Result<Option<Seq>> {
        ensure!(
            instance["body"].exists() && !instance["isRecursiveProperty"].is_set(),
            "a recursive property is not supported: use always or until"
        );
        let mut initialised: Vec<(Word, Ref<'a>)> = Vec::new();
        for local in instance["localVars"].list() {
            let (address, width) = (
                local.address().context("a local variable has no address")?,
                self.type_of(local)?.width,
            );
            let wires = self.declare_unset_local(address, width);
            translation.terms.add_local(&wires)?;
            initialised
                .extend(local["initializer"].exists().then_some((wires, &local["initializer"])));
        }
        if initialised.is_empty() {
            return Ok(None);
        }
        let body = &instance["body"];
        let clock =
            if body.kind() == "Clocking" { Some(self.tick(&body["clocking"])?) } else { clock };
        let assignment = self.local_assignment(translation, clock, |reader| {
            initialised.iter().try_for_each(|(wires, initializer)| {
                let value = reader.value(initializer)?;
                wires
                    .iter()
                    .zip(value)
                    .for_each(|(&wire, bit)| reader.store.set(Key::Now(wire), bit));
                Ok(())
            })
        })?;
        let tick = self.one_tick(translation, clock, Bit::TRUE)?;
        Ok(Some(translation.terms.sequence(Sequence::Fusion(tick, assignment))))
    }

    pub fn instance_sequence(
        &mut self,
        translation: &mut Translation<'a>,
        instance: Ref<'a>,
        clock: Clock,
    ) -> Result<Seq> {
        let start = self.instance_locals(translation, instance, clock)?;
        let body = self.sequence(translation, &instance["body"], clock)?;
        let (Some(start), terms) = (start, &mut translation.terms) else { return Ok(body) };
        let (started, empty) =
            (terms.sequence(Sequence::Fusion(start, body)), terms.sequence(Sequence::Empty));
        Ok(if body.admits_empty { terms.sequence(Sequence::Or(started, empty)) } else { started })
    }
}
