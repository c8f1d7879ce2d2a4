//! slang's properties as terms, with each `not` pushed down to the sequences.

use anyhow::{Result, bail, ensure};

use super::{
    assertions::Translation,
    reader::{Reader, Reading},
    sequences::{Clock, count, is_sequence},
    tree::Ref,
};
use crate::design::{
    logic::{Bit, Operand, deeply, resized},
    sva::{Count, Prop, Property, Seq, Sequence},
};

impl Translation<'_> {
    fn junction(&mut self, is_and: bool, one: Prop, other: Prop) -> Prop {
        self.terms.property(if is_and {
            Property::And(one, other)
        } else {
            Property::Or(one, other)
        })
    }

    /// `sequence |-> then`, or else `sequence #-# then`.
    fn after(&mut self, is_each: bool, sequence: Seq, then: Prop) -> Prop {
        self.is_liveness |= !is_each && self.terms.is_unbounded(sequence);
        self.terms.property(if is_each {
            Property::Each(sequence, then)
        } else {
            Property::Some(sequence, then)
        })
    }

    fn matched(&mut self, sequence: Seq, is_strong: bool, is_negated: bool) -> Prop {
        self.is_liveness |= is_strong != is_negated && self.terms.is_unbounded(sequence);
        let end = self.terms.constant(!is_negated);
        self.terms.property(if is_negated {
            Property::Each(sequence, end)
        } else {
            Property::Some(sequence, end)
        })
    }

    fn until(&mut self, hold: Prop, release: Prop, is_strong: bool) -> Prop {
        self.is_liveness |= is_strong;
        self.terms.property(Property::Until { hold, release, is_strong })
    }

    fn refuse_several_clocks(&self, operator: &str) -> Result<()> {
        ensure!(
            !self.has_several_clocks,
            "{operator} is not supported in an assertion of several clocks: use sequences"
        );
        Ok(())
    }
}

impl<'a> Reader<'a, '_> {
    pub fn property(
        &mut self,
        translation: &mut Translation<'a>,
        tree: Ref<'a>,
        clock: Clock,
        is_negated: bool,
    ) -> Result<Prop> {
        translation.terms.spend(1)?;
        let is_junction = matches!(tree["op"].text(), "And" | "Or");
        // A cover's sequences are strong.
        let is_cover = self
            .site(self.position)
            .is_some_and(|site| site.kind == crate::design::text::outline::CheckKind::Cover);
        deeply(|| match tree.kind() {
            "Clocking" => {
                let tick = self.tick(&tree["clocking"])?;
                self.property(translation, &tree["expr"], Some(tick), is_negated)
            }
            _ if is_junction && is_sequence(tree) => {
                let (left, right) = (
                    self.sequence(translation, &tree["left"], clock)?,
                    self.sequence(translation, &tree["right"], clock)?,
                );
                let is_and = tree["op"].text() == "And";
                if left.admits_empty || right.admits_empty {
                    let both = translation.terms.sequence(if is_and {
                        Sequence::And(left, right)
                    } else {
                        Sequence::Or(left, right)
                    });
                    return Ok(translation.matched(both, is_cover, is_negated));
                }
                let [left, right] =
                    [left, right].map(|side| translation.matched(side, is_cover, is_negated));
                Ok(translation.junction(is_and != is_negated, left, right))
            }
            _ if is_sequence(tree) => {
                let sequence = self.sequence(translation, tree, clock)?;
                Ok(translation.matched(sequence, is_cover, is_negated))
            }
            "StrongWeak" => {
                let sequence = self.sequence(translation, &tree["expr"], clock)?;
                Ok(translation.matched(
                    sequence,
                    tree["strength"].text().eq_ignore_ascii_case("strong"),
                    is_negated,
                ))
            }
            "Simple" => {
                let start = self.instance_locals(translation, &tree["expr"], clock)?;
                let body = self.property(translation, &tree["expr"]["body"], clock, is_negated)?;
                Ok(start.map_or(body, |start| translation.after(!is_negated, start, body)))
            }
            "DisableIff" => {
                ensure!(
                    translation.disable.replace(&tree["condition"]).is_none(),
                    "`disable iff` stands twice: leave one"
                );
                self.property(translation, &tree["expr"], clock, is_negated)
            }
            "Unary" => self.temporal(translation, tree, clock, is_negated),
            "Binary" => self.connective(translation, tree, clock, is_negated),
            "Abort" => self.abort(translation, tree, clock, is_negated),
            "Conditional" => {
                let holds = self
                    .sampling(translation, clock, |reader| reader.condition(&tree["condition"]))?;
                self.first_property(
                    translation,
                    &[(holds, &tree["if"])],
                    &tree["else"],
                    clock,
                    is_negated,
                )
            }
            "Case" => {
                let arms =
                    self.sampling(translation, clock, |reader| reader.property_arms(tree))?;
                self.first_property(translation, &arms, &tree["defaultCase"], clock, is_negated)
            }
            kind => bail!("a property of the kind {kind} is not supported"),
        })
    }

    fn property_arms(&mut self, case: Ref<'a>) -> Result<Vec<(Bit, Ref<'a>)>> {
        let (mut arms, subject) = (Vec::new(), &case["expr"]);
        for item in case["items"].list() {
            let mut matches = Bit::FALSE;
            for label in item["expressions"].list() {
                let (one, other) = (self.value(subject)?, self.value(label)?);
                let is_signed = self.type_of(subject)?.is_signed && self.type_of(label)?.is_signed;
                let [one, other] = [&one, &other]
                    .map(|bits| resized(Operand { bits, is_signed }, one.len().max(other.len())));
                let is_this = self.case_matches(&one, &other, "Normal");
                matches = self.circuit.logic.or(matches, is_this);
            }
            arms.push((matches, &item["body"]));
        }
        Ok(arms)
    }

    fn first_property(
        &mut self,
        translation: &mut Translation<'a>,
        arms: &[(Bit, Ref<'a>)],
        default: Ref<'a>,
        clock: Clock,
        is_negated: bool,
    ) -> Result<Prop> {
        let (mut all, mut is_left) = (translation.terms.constant(!is_negated), Bit::TRUE);
        for &(matches, body) in arms.iter().chain(default.exists().then_some(&(Bit::TRUE, default)))
        {
            let is_taken = self.circuit.logic.and(is_left, matches);
            is_left = self.circuit.logic.and(is_left, !matches);
            let (taken, body) = (
                self.one_tick(translation, clock, is_taken)?,
                self.property(translation, body, clock, is_negated)?,
            );
            let arm = translation.after(!is_negated, taken, body);
            all = translation.junction(!is_negated, all, arm);
        }
        Ok(all)
    }

    fn abort(
        &mut self,
        translation: &mut Translation<'a>,
        tree: Ref<'a>,
        clock: Clock,
        is_negated: bool,
    ) -> Result<Prop> {
        translation.refuse_several_clocks("an abort")?;
        if !tree["isSync"].is_set() {
            self.circuit.needs_one_clock = Some(self.place());
        }
        let condition =
            self.reading(Reading::Sampled, clock, |reader| reader.condition(&tree["condition"]))?;
        let accepts = tree["action"].text().eq_ignore_ascii_case("accept") != is_negated;
        let body = self.property(translation, &tree["expr"], clock, is_negated)?;
        Ok(translation.terms.property(Property::Abort { condition, accepts, body }))
    }

    fn temporal(
        &mut self,
        translation: &mut Translation<'a>,
        tree: Ref<'a>,
        clock: Clock,
        is_negated: bool,
    ) -> Result<Prop> {
        let operator = tree["op"].text();
        translation.needs_triggers = false;
        if operator == "Not" {
            return self.property(translation, &tree["expr"], clock, !is_negated);
        }
        translation.refuse_several_clocks("nexttime, always or eventually")?;
        self.clock_of(translation, clock)?;
        let (body, mut range) =
            (self.property(translation, &tree["expr"], clock, is_negated)?, count(tree)?);
        if operator.ends_with("NextTime") {
            let ticks = if tree["min"].exists() { range.min } else { 1 };
            range = Count { min: ticks, max: Some(ticks) };
        }
        let is_always = operator.ends_with("Always") != is_negated;
        let (never, always) = (translation.terms.constant(false), translation.terms.constant(true));
        let mut property = match range.max {
            None if is_always => translation.until(body, never, false),
            None => translation.until(always, body, true),
            Some(max) => (range.min..max).fold(body, |rest, _| {
                let later = translation.terms.property(Property::Next(rest));
                translation.junction(is_always, body, later)
            }),
        };
        for _ in 0..range.min {
            property = translation.terms.property(Property::Next(property));
        }
        translation.terms.spend(range.max.unwrap_or(range.min) as usize)?;
        Ok(property)
    }

    fn connective(
        &mut self,
        translation: &mut Translation<'a>,
        tree: Ref<'a>,
        clock: Clock,
        is_negated: bool,
    ) -> Result<Prop> {
        let operator = tree["op"].text();
        if operator.contains("Overlapped") {
            return self.implication(translation, tree, clock, is_negated);
        }
        translation.needs_triggers = false;
        let mut side = |key, is_negated| self.property(translation, &tree[key], clock, is_negated);
        if operator == "Iff" {
            let (left, not_left) = (side("left", false)?, side("left", true)?);
            let (right, not_right) = (side("right", is_negated)?, side("right", !is_negated)?);
            // On a finite run the two ways to write it differ, and negation swaps them.
            let [one, other] = match is_negated {
                false => [(not_left, right), (left, not_right)],
                true => [(left, right), (not_left, not_right)],
            }
            .map(|(one, other)| translation.junction(is_negated, one, other));
            return Ok(translation.junction(!is_negated, one, other));
        }
        let (left, right) =
            (side("left", is_negated != (operator == "Implies"))?, side("right", is_negated)?);
        if !operator.contains("Until") {
            return Ok(translation.junction((operator == "And") != is_negated, left, right));
        }
        translation.refuse_several_clocks("until")?;
        self.clock_of(translation, clock)?;
        let (is_strong, is_with) =
            (operator.starts_with('S') != is_negated, operator.ends_with("With"));
        let (hold, release) = if is_negated { (right, left) } else { (left, right) };
        let release =
            if is_with != is_negated { translation.junction(true, hold, release) } else { release };
        Ok(translation.until(hold, release, is_strong))
    }

    fn implication(
        &mut self,
        translation: &mut Translation<'a>,
        tree: Ref<'a>,
        clock: Clock,
        is_negated: bool,
    ) -> Result<Prop> {
        let operator = tree["op"].text();
        let mut antecedent = self.sequence(translation, &tree["left"], clock)?;
        if operator.starts_with("Non") {
            let step = translation.terms.boolean(&self.circuit.logic, Bit::TRUE);
            antecedent = translation.terms.sequence(Sequence::Concat(antecedent, step));
        }
        // Whether a clock flows out of the antecedent depends on parentheses, which the tree lacks.
        let latest = translation.latest_clock.or(clock);
        let is_each =
            (operator.ends_with("Implication") && !translation.needs_triggers) != is_negated;
        let then = self.property(
            translation,
            &tree["right"],
            latest.filter(|_| clock.is_none() || clock == latest),
            is_negated,
        )?;
        Ok(translation.after(is_each, antecedent, then))
    }
}
