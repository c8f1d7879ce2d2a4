//! Concurrent assertions: their clocks, their attempts, and what becomes of them.

use anyhow::{Context as _, Result, bail, ensure};

use super::{
    decisions::Actions,
    effects::Effects,
    model::{
        Expression, ExpressionKind, Part, Property, PropertyInstance, PropertyKind, SiteId,
        SymbolId,
    },
    reader::{Binding, Context, Reader, Reading},
    sequences::Clock,
    store::Key,
};
use crate::{
    circuit::{Check, CheckKind, Endless, Omission},
    logic::{Bit, Node, Word},
    sva::{self, Prop, Sampling, Terms},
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
    pub disable: Option<&'a Expression>,
    /// Whether an endless run could fail it though no finite one does.
    pub is_liveness: bool,
    /// Whether it has a strong operator, which fails if its clock stops.
    pub needs_ticks: bool,
    /// A cover's sequences are strong.
    pub is_cover: bool,
    /// Whether the implications at its top must be triggered, as in a cover.
    pub needs_triggers: bool,
}

/// What an attempt keeps of the procedure that began it (IEEE 1800, 16.14.6.1).
#[derive(Clone, Copy)]
enum Captured<'a> {
    Variable(SymbolId),
    Cast(&'a Expression),
}

impl<'a> Reader<'a, '_, '_> {
    /// Whether evaluating something more often than a simulator does could take runs away.
    pub fn constrains(&self, effects: &Effects) -> bool {
        effects.is_unbounded
            || effects.writes.iter().any(|&symbol| !self.model.symbol(symbol).is_local())
            || effects.sites.iter().any(|&site| {
                self.kind_of(site) == CheckKind::Assume || !self.tally.is_in_subroutine(site)
            })
    }

    pub fn concurrent_assertion(
        &mut self,
        site: SiteId,
        tree: &'a Property,
        actions: Actions<'a>,
    ) -> Result<()> {
        let kind = self.kind_of(site);
        let clock = match self.run.context {
            Context::Clocked(tick) => Some(tick),
            Context::Initial | Context::Level => self.clock_unless_given(tree)?,
        };
        if let (None, None, PropertyKind::Boolean { expression, repetition: None }) =
            (clock, self.scope.defaults.disable, &*tree.is)
        {
            return self.immediate_assertion(site, expression, actions);
        }
        let (title, effects) = (self.visit(site), self.effects.of(tree));
        ensure!(
            !self.constrains(&effects),
            "this property assigns a signal, assumes something or reports an error: do that in a \
             statement of its own"
        );
        let (is_cover, locals) = (kind == CheckKind::Cover, self.locals.len());
        let captured = self.captures(tree)?;
        let (mut translation, property) = self.translated(|reader, translation| {
            (translation.is_cover, translation.needs_triggers) = (is_cover, is_cover);
            let start = reader.capture(translation, &captured, tree, clock)?;
            let body = reader.property(translation, tree, clock, is_cover)?;
            Ok(start.map_or(body, |start| translation.after(!is_cover, start, body)))
        })?;
        self.end_locals(locals);
        self.run.captured.clear();
        let (leading, watch) = self.watch(&translation, kind)?;
        let (is_liveness, needs_ticks) = (translation.is_liveness, translation.needs_ticks);
        let is_asked = !is_cover && (is_liveness || needs_ticks);
        let from_tick = match is_asked && translation.has_several_clocks {
            true => self.only_at_ticks(watch, leading),
            false => watch,
        };
        let (logic, terms) = (&mut self.circuit.logic, &mut translation.terms);
        let untriggered = terms.untriggered(property);
        let fires = match kind {
            CheckKind::Assume => terms.assumption(logic, property, watch),
            CheckKind::Cover if !self.probes => Ok(Bit::FALSE),
            _ => terms.assertion(logic, property, watch),
        };
        // An assumption of liveness that is left out only allows more runs.
        let is_dispensable = kind == CheckKind::Assume && is_liveness;
        let fires =
            fires.or_else(|cause| if is_dispensable { Ok(Bit::FALSE) } else { Err(cause) })?;
        let is_wanted = self.probes && kind == CheckKind::Assert;
        let trigger =
            if is_wanted { terms.assertion(logic, untriggered, watch)? } else { Bit::TRUE };
        let recurs = is_asked.then(|| match kind {
            CheckKind::Assume => terms.fairness(logic, property, from_tick),
            _ => terms.endless_failure(logic, property, from_tick),
        });
        // A monitor that cannot be built must not cost the other verdicts.
        let endless = recurs.and_then(Result::ok).map(|recurs| Endless {
            recurs,
            is_all: is_liveness && fires == Bit::FALSE,
            is_unbounded: is_liveness,
            ticks: translation.clocks.clone(),
        });
        let is_missed = is_liveness || is_asked && kind == CheckKind::Assert;
        let is_lost = is_missed && endless.is_none() && (!is_cover || self.probes);
        if is_lost {
            let reason =
                if fires == Bit::FALSE { Omission::Liveness } else { Omission::PartlyLiveness };
            self.circuit.omitted.push((title.clone(), reason));
        }
        if !is_lost || fires != Bit::FALSE {
            let is_initial = self.run.context == Context::Initial;
            self.concurrent.push(Check { kind, title, fires, trigger, is_initial, endless });
        }
        self.concurrent_actions(actions, leading)
    }

    /// Among several clocks an attempt begins at any instant, and waits for its leading clock. But it
    /// must not be owed a tick that never comes.
    fn only_at_ticks(&mut self, watch: Sampling, leading: Bit) -> Sampling {
        if self.is_global(leading) {
            return watch;
        }
        let logic = &mut self.circuit.logic;
        let ticks = logic.ever(leading);
        let mut may_begin = watch.begins;
        if self.run.context == Context::Initial {
            let is_waiting = logic.new_flag();
            may_begin = logic.or(may_begin, is_waiting);
            let next = logic.and(may_begin, !ticks);
            logic.clock(is_waiting, watch.tick, next);
        }
        Sampling { begins: logic.and(may_begin, ticks), ..watch }
    }

    fn clock_unless_given(&mut self, tree: &Property) -> Result<Clock> {
        if matches!(*tree.is, PropertyKind::Clocked { .. }) {
            Ok(None)
        } else {
            self.default_tick()
        }
    }

    /// The automatic variables and `const'` casts that a property names, with their values.
    fn captures(&mut self, tree: &'a Property) -> Result<Vec<(Captured<'a>, Word)>> {
        let (mut casts, mut captured) = (Vec::new(), Vec::new());
        Part::from(tree).walk(&mut |part| match part.expression() {
            Some(
                cast @ Expression { is: ExpressionKind::Conversion { is_const: true, .. }, .. },
            ) => {
                casts.push(cast);
                false
            }
            _ => true,
        });
        for cast in casts {
            let value = self.value(cast)?;
            ensure!(
                matches!(self.run.context, Context::Clocked(_))
                    || value.iter().all(|it| it.is_constant()),
                "const' of a signal needs a procedure with a clock around it: use a local variable"
            );
            captured.push((Captured::Cast(cast), value));
        }
        for &symbol in &self.effects.of(tree).reads {
            let is_local =
                matches!(self.bindings.get(&symbol), Some(Binding::Variable(it)) if it.is_local);
            if is_local || self.run.loop_variables.contains(&symbol) {
                let value = self.present_value(symbol).context("a variable has no value")?;
                if !value.iter().all(|bit| bit.is_constant()) {
                    captured.push((Captured::Variable(symbol), value));
                }
            }
        }
        for bit in captured.iter_mut().flat_map(|(_, value)| value) {
            *bit = self.handed(*bit)?;
        }
        Ok(captured)
    }

    /// Makes local variables of those that are not constant. Returns the tick that assigns them.
    fn capture(
        &mut self,
        translation: &mut Translation<'a>,
        captured: &[(Captured<'a>, Word)],
        tree: &'a Property,
        clock: Clock,
    ) -> Result<Option<sva::Seq>> {
        let mut assigned = Vec::new();
        self.run.captured.clear();
        for (what, value) in captured {
            let own = match *what {
                Captured::Cast(cast) if value.iter().all(|bit| bit.is_constant()) => {
                    self.run.captured.push((cast, value.clone()));
                    continue;
                }
                Captured::Cast(cast) => {
                    let own = self.circuit.logic.fresh_word(Node::Wire(Bit::FALSE), value.len());
                    self.run.captured.push((cast, own.clone()));
                    own
                }
                Captured::Variable(symbol) => self.declare_unset_local(symbol, value.len()),
            };
            translation.terms.add_local(&own)?;
            assigned.extend(own.into_iter().zip(value.iter().copied()));
        }
        let assign = |reader: &mut Self| {
            assigned.iter().for_each(|&(wire, bit)| reader.run.store.set(Key::Now(wire), bit));
            Ok(())
        };
        (!assigned.is_empty())
            .then(|| self.first_tick(translation, tree, clock, assign))
            .transpose()
    }

    /// A bit of the procedure, as an assertion in it gets it at its clock's tick.
    fn handed(&mut self, bit: Bit) -> Result<Bit> {
        Ok(match self.run.context {
            _ if bit.is_constant() => bit,
            Context::Level => self.circuit.logic.sampled(bit),
            // The procedure may race with others, which only the finished circuit knows.
            Context::Clocked(_) => {
                let wire = self.circuit.logic.wire();
                self.run.handed.push((wire, bit));
                wire
            }
            Context::Initial => {
                bail!(
                    "an assertion in an initial block needs constant conditions and variables: use |->"
                )
            }
        })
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
    fn watch(&mut self, translation: &Translation<'a>, kind: CheckKind) -> Result<(Bit, Sampling)> {
        let Some(&leading) = translation.clocks.first() else {
            bail!("this assertion has no clock")
        };
        let place = self.place;
        self.circuit.checked_ticks.extend(translation.clocks.iter().map(|&tick| (tick, place)));
        let mut disabled = Bit::FALSE;
        if let Some(disable) = translation.disable.or(self.scope.defaults.disable) {
            let effects = self.effects.of(disable);
            ensure!(
                !self.constrains(&effects),
                "`disable iff` assigns or assumes something: use a signal"
            );
            disabled = self.reading(Reading::Signals, Some(leading), |it| it.condition(disable))?;
        }
        let (tick, is_reached) =
            (self.monitor_tick(translation), self.handed(self.run.store.is_reached)?);
        let logic = &mut self.circuit.logic;
        let is_reached = logic.decided(is_reached);
        // A cover that is not built must cut time into the same frames.
        self.circuit.observed.extend([disabled, is_reached]);
        self.circuit.disables.push(disabled);
        if kind != CheckKind::Assume && self.run.context != Context::Initial {
            disabled = logic.or(disabled, self.circuit.in_reset);
        }
        let begins = match self.run.context {
            Context::Level => is_reached,
            Context::Clocked(own) => {
                ensure!(
                    own == leading,
                    "an assertion in a procedure needs that procedure's clock: move it out"
                );
                let begins = logic.and(own, is_reached);
                if translation.has_several_clocks { logic.ever(begins) } else { is_reached }
            }
            Context::Initial => {
                let has_begun = logic.new_flag();
                logic.clock(has_begun, tick, Bit::TRUE);
                logic.and(is_reached, !has_begun)
            }
        };
        Ok((leading, Sampling { tick, begins, disabled }))
    }

    /// An action that assigns something may run at any tick, and read any values.
    fn concurrent_actions(&mut self, actions: Actions<'a>, tick: Bit) -> Result<()> {
        for action in actions.into_iter().flatten() {
            let is_call = |it: Part| {
                matches!(it.expression().map(|it| &it.is), Some(ExpressionKind::Call { .. }))
            };
            let effects = self.effects.of(action);
            let acts = !effects.writes.is_empty() || effects.is_unbounded;
            if acts || !effects.sites.is_empty() && Part::from(action).holds(is_call) {
                let run = |reader: &mut Self| {
                    let runs = reader.circuit.logic.choice();
                    reader.reading(Reading::Arbitrary, Some(tick), |it| {
                        it.when(runs, |it| it.reporting(Some(action)))
                    })
                };
                // As a procedure of its own, it races with the one around it.
                self.clocked(tick, run)?;
            }
            let is_pass = actions[0].is_some_and(|pass| std::ptr::eq(pass, action));
            for &site in &effects.sites {
                let is_report = !is_pass && self.kind_of(site) == CheckKind::Error;
                self.replace_omission(
                    site,
                    if is_report { Omission::Report } else { Omission::Action },
                );
            }
        }
        Ok(())
    }

    /// Whether a match of the sequence ends in this time step.
    pub fn triggered(
        &mut self,
        whole: &'a Expression,
        instance: &'a PropertyInstance,
    ) -> Result<Bit> {
        let clock = match self.run.clock {
            None => self.clock_unless_given(&instance.body)?,
            given => given,
        };
        let effects = self.effects.of(whole);
        for &symbol in &effects.reads {
            let is_local =
                matches!(self.bindings.get(&symbol), Some(Binding::Variable(it)) if it.is_local);
            let is_own = instance.locals.iter().any(|(own, _)| *own == symbol);
            ensure!(
                !is_local
                    || is_own
                    || self
                        .present_value(symbol)
                        .is_some_and(|it| it.iter().all(|it| it.is_constant())),
                "a local variable cannot be passed to a sequence with .triggered"
            );
        }
        ensure!(
            !self.constrains(&effects),
            "this sequence assigns a signal or assumes something: do that apart"
        );
        let locals = self.locals.len();
        let (mut translation, property) = self.translated(|reader, translation| {
            let sequence = reader.instance_sequence(translation, instance, clock)?;
            // A wire at 0, since a plain `false` would end an attempt at its first match.
            let (zero, terms) = (reader.circuit.logic.wire(), &mut translation.terms);
            let (zero, end) = (terms.boolean(&reader.circuit.logic, zero), terms.constant(true));
            let never = terms.property(sva::Property::Some(zero, end, sva::Strength::Weak));
            Ok(translation.terms.property(sva::Property::Each(
                sequence,
                never,
                sva::Strength::Weak,
            )))
        })?;
        self.end_locals(locals);
        let watch = Sampling {
            tick: self.monitor_tick(&translation),
            begins: Bit::TRUE,
            disabled: Bit::FALSE,
        };
        ensure!(!translation.has_several_clocks, ".triggered needs a sequence of one clock");
        let matches = translation.terms.assumption(&mut self.circuit.logic, property, watch)?;
        Ok(self.circuit.logic.ever(matches))
    }
}
