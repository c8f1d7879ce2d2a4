//! Justice properties, and the fairness that they are judged under.

use crr_formats::aiger::{AigerLit, Section};
use foldhash::HashSet;

use super::{
    Clocks,
    timing::{Source, roots},
    unfold::{Refusal, Unfolder},
};
use crate::{
    circuit::{Check, CheckKind, Circuit, Endless, LIVENESS_OF},
    logic::Bit,
};

impl Clocks {
    /// An edge of each input that is a clock, and that input. An input that resets or disables anything
    /// is none: if it had to keep changing, no attempt would last.
    pub fn ticking(&self, circuit: &Circuit) -> Vec<(Bit, Bit)> {
        let disabled = circuit.checks.iter().flat_map(|it| &it.endless).map(|it| it.disabled);
        let resets = circuit.resets.iter().map(|&edge| super::clock_of(&circuit.logic, edge));
        let others = disabled.chain(resets).chain(circuit.reset_condition);
        let mut known: HashSet<_> =
            others.flat_map(|it| roots(&circuit.logic, it, false).0).collect();
        let input = |&(edge, _): &(Bit, _)| match self.sources[&edge] {
            Source::Input(clock) => known.insert(clock.plain()).then_some((edge, clock.plain())),
            _ => None,
        };
        circuit.edges.iter().filter_map(input).collect()
    }

    /// The assertions that an endless run could fail, under other names than these.
    pub fn justice<'a>(
        &self,
        circuit: &'a Circuit,
        safety: &[(String, &Check)],
    ) -> Vec<(String, &'a Check)> {
        let ticking = self.ticking(circuit);
        let may_stop = |tick: &Bit| match self.sources.get(tick) {
            Some(Source::Input(clock)) => ticking.iter().all(|it| it.1 != clock.plain()),
            source => source.is_some(),
        };
        let counts = |it: &Endless| {
            it.only_if_stopping.is_empty() || it.only_if_stopping.iter().any(may_stop)
        };
        let mut all = circuit
            .named_where(|it| it.kind.is_property() && it.endless.as_ref().is_some_and(counts));
        let taken: HashSet<_> = safety.iter().map(|(name, _)| name).collect();
        for (name, _) in
            all.iter_mut().filter(|(name, check)| check.can_fire() || taken.contains(name))
        {
            name.insert_str(0, LIVENESS_OF);
        }
        all
    }

    pub(super) fn build_liveness(
        &self,
        circuit: &Circuit,
        unfolder: &mut Unfolder,
        justice: &[(String, Bit)],
    ) -> Result<(), Refusal> {
        if justice.is_empty() {
            return Ok(());
        }
        for (index, (name, recurs)) in justice.iter().enumerate() {
            let lit = unfolder.ever(*recurs)?;
            unfolder.builder.aig.justice.push(vec![lit]);
            unfolder.builder.aig.symbols.insert((Section::Justice, index), name.clone());
        }
        let assumptions = circuit.named_checks(|kind| kind == CheckKind::Assume).into_iter();
        let assumed =
            assumptions.filter_map(|(name, check)| Some((name, check.endless.as_ref()?.recurs)));
        let ticks = self
            .ticking(circuit)
            .into_iter()
            .map(|(edge, _)| (format!("{} ticks", clock_name(circuit, edge)), edge));
        for (name, recurs) in assumed.chain(ticks) {
            let (lit, aig) = (unfolder.ever(recurs)?, &mut unfolder.builder.aig);
            if lit != AigerLit::TRUE {
                aig.symbols.insert((Section::Fairness, aig.fairness.len()), name);
                aig.fairness.push(lit);
            }
        }
        Ok(())
    }
}

pub fn clock_name(circuit: &Circuit, edge: Bit) -> String {
    let wire = super::clock_of(&circuit.logic, edge).plain();
    circuit.signal_of(wire).map_or("a clock".into(), |signal| signal.bit_name(wire))
}
