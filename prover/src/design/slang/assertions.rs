//! Concurrent assertions: their clocks, their attempts, and what becomes of them.

use anyhow::{Result, bail, ensure};

use super::{
    reader::{Context, Reader, Reading},
    tree::Ref,
};
use crate::design::{
    circuit::Check,
    logic::{Bit, Node},
    sva::{Prop, Property, Terms, Watch},
    text::outline::CheckKind,
};

/// One assertion on its way to terms.
#[derive(Default)]
pub struct Translation<'a> {
    pub terms: Terms,
    /// The clocks of its Booleans, in the order of their first use.
    pub clocks: Vec<Bit>,
    pub latest_clock: Option<Bit>,
    /// Whether each Boolean waits for its own clock, as Annex F has it for several.
    pub has_several_clocks: bool,
    pub disable: Option<Ref<'a>>,
    /// Whether an endless run could fail it though no finite one does.
    pub is_liveness: bool,
    /// Whether the implications at its top must be triggered, as in a cover.
    pub needs_triggers: bool,
}

impl<'a> Reader<'a, '_> {
    pub fn concurrent_assertion(&mut self, assertion: Ref<'a>, label: &str) -> Result<()> {
        let (position, specification) = (self.position, &assertion["propertySpec"]);
        let Some(site) = self.site(position) else {
            bail!("this assertion has no place in the sources")
        };
        ensure!(
            assertion["assertionKind"].text() != "Expect",
            "expect is not supported: use assert property"
        );
        let default = self.scope.defaults.clock;
        let clock = match self.context {
            Context::Clocked(tick) => Some(tick),
            _ if default.exists() && specification.kind() != "Clocking" => {
                Some(self.tick(default)?)
            }
            _ => None,
        };
        let expression = &specification["expr"];
        let is_boolean = specification.kind() == "Simple"
            && !specification["repetition"].exists()
            && !matches!(expression["type"].text(), "sequence" | "property");
        if clock.is_none() && is_boolean && !self.scope.defaults.disable.exists() {
            return self.assertion_of(assertion, expression, label);
        }
        self.visited.insert(position);
        let (is_cover, locals) = (site.kind == CheckKind::Cover, self.locals.len());
        let (mut translation, property) = self.translated(|reader, translation| {
            translation.needs_triggers = is_cover;
            reader.property(translation, specification, clock, is_cover)
        })?;
        self.end_locals(locals);
        let (leading, watch) = self.watch(&translation, site.kind)?;
        let (title, logic, terms) =
            (self.title(site, label), &mut self.circuit.logic, &mut translation.terms);
        let fires = match site.kind {
            CheckKind::Assume => terms.assumption(logic, property, watch)?,
            CheckKind::Cover if !self.probes => Bit::FALSE,
            _ => terms.assertion(logic, property, watch)?,
        };
        let untriggered = terms.untriggered(property);
        let is_wanted = self.probes && site.kind == CheckKind::Assert;
        let trigger =
            if is_wanted { terms.assertion(logic, untriggered, watch)? } else { Bit::TRUE };
        match site.kind {
            _ if !translation.is_liveness => {}
            CheckKind::Assume => self.warn("what this assumption asks of endless runs is left out"),
            CheckKind::Cover if !self.probes => {}
            _ if fires == Bit::FALSE => {
                self.circuit.unchecked.push((title.clone(), "it is a liveness property".into()))
            }
            _ => {
                let reason =
                    "it is a liveness property, so only its failures in finite time are checked";
                self.circuit.unchecked.push((title.clone(), reason.into()));
            }
        }
        if !translation.is_liveness || fires != Bit::FALSE {
            self.concurrent.push(Check { kind: site.kind, title, fires, trigger });
        }
        self.concurrent_actions(assertion, leading)
    }

    /// Translates once more if several clocks turn up.
    fn translated(
        &mut self,
        translate: impl Fn(&mut Self, &mut Translation<'a>) -> Result<Prop>,
    ) -> Result<(Translation<'a>, Prop)> {
        let mut translation = Translation::default();
        let mut property = translate(self, &mut translation)?;
        if translation.clocks.len() > 1 {
            translation = Translation { has_several_clocks: true, ..Translation::default() };
            property = translate(self, &mut translation)?;
        }
        Ok((translation, property))
    }

    /// The instants at which the monitor takes a step.
    fn monitor_tick(&mut self, translation: &Translation) -> Bit {
        match translation.clocks[..] {
            [tick] if !self.is_global(tick) => tick,
            _ => self.circuit.logic.shared(Node::Settled),
        }
    }

    /// The leading clock, and when the assertion is evaluated.
    fn watch(&mut self, translation: &Translation<'a>, kind: CheckKind) -> Result<(Bit, Watch)> {
        let Some(&leading) = translation.clocks.first() else {
            bail!("this assertion has no clock")
        };
        let place = self.place();
        self.circuit.checked_ticks.extend(translation.clocks.iter().map(|&tick| (tick, place)));
        let disable = translation.disable.unwrap_or(self.scope.defaults.disable);
        let mut disabled = Bit::FALSE;
        if disable.exists() {
            disabled =
                self.reading(Reading::Signals, Some(leading), |reader| reader.condition(disable))?;
        }
        let (tick, is_reached) = (self.monitor_tick(translation), self.store.is_reached);
        let logic = &mut self.circuit.logic;
        if kind != CheckKind::Assume {
            disabled = logic.or(disabled, self.circuit.in_reset);
        }
        let begins = match self.context {
            Context::Level => logic.sampled(is_reached),
            Context::Clocked(own) => {
                ensure!(
                    own == leading,
                    "an assertion in a procedure needs that procedure's clock: move it out"
                );
                let begins = logic.and(own, is_reached);
                if translation.has_several_clocks { logic.ever(begins) } else { is_reached }
            }
            Context::Initial => {
                ensure!(
                    is_reached.is_constant(),
                    "an assertion in an initial block needs a constant condition: use |->"
                );
                let has_begun = logic.new_flag();
                logic.clock(has_begun, tick, Bit::TRUE);
                !has_begun
            }
        };
        Ok((leading, Watch { tick, begins, disabled }))
    }

    /// An action that assigns something may run at any tick.
    fn concurrent_actions(&mut self, assertion: Ref<'a>, tick: Bit) -> Result<()> {
        let acts = |action: Ref<'a>| {
            action.holds(|it| {
                it.kind() == "Assignment"
                    || it["op"].text().ends_with("crement")
                    || it["subroutine"].link().is_some()
            })
        };
        let mut errors = Vec::new();
        assertion["ifTrue"].walk(&mut |object| {
            errors.extend(
                self.mark(object)
                    .and_then(|mark| self.site(mark))
                    .filter(|site| site.kind == CheckKind::Error),
            );
            true
        });
        for site in errors {
            self.circuit.unchecked.push((
                self.title(site, ""),
                "it is the action of a concurrent assertion that passes".into(),
            ));
        }
        for action in
            [&assertion["ifTrue"], &assertion["ifFalse"]].into_iter().filter(|action| acts(action))
        {
            let run = |reader: &mut Self| {
                let (runs, outer) = (
                    reader.circuit.logic.choice(),
                    std::mem::replace(&mut reader.is_reporting, true),
                );
                reader.branch(runs, |reader| reader.statement(action), |_| Ok(()))?;
                reader.is_reporting = outer;
                Ok(())
            };
            if self.context == Context::Clocked(tick) {
                run(self)?
            } else {
                self.clocked(tick, run)?
            }
        }
        Ok(())
    }

    /// Whether a match of the sequence ends in this time step.
    pub fn triggered(&mut self, instance: Ref<'a>) -> Result<Bit> {
        let default = self.scope.defaults.clock;
        let clock = if self.clock.is_none() && default.exists() {
            Some(self.tick(default)?)
        } else {
            self.clock
        };
        let locals = self.locals.len();
        let (mut translation, property) = self.translated(|reader, translation| {
            let sequence = reader.instance_sequence(translation, instance, clock)?;
            // A wire at 0, since a plain `false` would end an attempt at its first match.
            let (zero, terms) = (reader.circuit.logic.wire(), &mut translation.terms);
            let (zero, end) = (terms.boolean(&reader.circuit.logic, zero), terms.constant(true));
            let never = terms.property(Property::Some(zero, end));
            Ok(translation.terms.property(Property::Each(sequence, never)))
        })?;
        self.end_locals(locals);
        let is_own = |(address, _)| {
            self.locals.iter().all(|(outer, ..)| *outer != address)
                || self.symbols.get(address).is_none_or(|it| it.kind() != "LocalAssertionVar")
        };
        ensure!(
            !instance.holds(|it| !it["symbol"].link().is_none_or(is_own)),
            "a local variable cannot be passed to a sequence with .triggered"
        );
        let watch = Watch {
            tick: self.monitor_tick(&translation),
            begins: Bit::TRUE,
            disabled: Bit::FALSE,
        };
        ensure!(!translation.has_several_clocks, ".triggered needs a sequence of one clock");
        let matches = translation.terms.assumption(&mut self.circuit.logic, property, watch)?;
        Ok(self.circuit.logic.ever(matches))
    }
}
