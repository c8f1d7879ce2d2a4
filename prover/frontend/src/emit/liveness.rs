//! Justice properties, and the fairness that they are judged under.

use std::collections::BTreeSet;

use crr_formats::aiger::{AigerLit, Section};
use foldhash::HashSet;

use super::{
    Clocks, clock_of,
    timing::{Source, roots},
    unfold::{Refusal, Unfolder},
};
use crate::{
    circuit::{Check, CheckKind, Circuit, Endless, Kind, LIVENESS_OF, Signal},
    logic::{Bit, Node},
};

impl Clocks {
    /// The inputs that liveness takes to tick for ever. One too many would hide a failure, so each is a
    /// port that resets and disables nothing, and is plainly a clock: of registers, or of a liveness check.
    pub(super) fn find_ticking(&self, circuit: &Circuit) -> Vec<Bit> {
        if circuit.checks.iter().all(|check| check.endless.is_none()) {
            return Vec::new();
        }
        let logic = &circuit.logic;
        let inputs = |bits: &mut dyn Iterator<Item = Bit>| {
            HashSet::from_iter(bits.flat_map(|bit| roots(logic, bit, false).0))
        };
        let only_input = |clocks: &[Bit]| {
            let all = inputs(&mut clocks.iter().copied());
            all.iter().copied().find(|_| all.len() == 1)
        };
        let ports = inputs(&mut ports(circuit).flat_map(Signal::wires));
        let others = circuit.disables.iter().chain(&circuit.resets).chain(&circuit.reset_condition);
        // The design may drive an inout with what is free.
        let free = circuit.signals.iter().filter(|it| it.kind == Kind::AnySequence);
        let freed = circuit.freed.iter().flat_map(|it| &it.inputs);
        let others = inputs(&mut others.chain(freed).copied().chain(free.flat_map(Signal::wires)));

        // Of the edges that wake one procedure, any may be a reset that it reads by another name.
        let needed = HashSet::from_iter(circuit.edges.iter().map(|it| clock_of(logic, it.0)));
        let lists = circuit.clock_lists.iter().filter(|it| it.iter().any(|it| needed.contains(it)));
        let (single, several): (Vec<_>, Vec<_>) =
            lists.partition(|list| list.iter().all(|it| it.plain() == list[0].plain()));
        let doubtful = inputs(&mut several.into_iter().flatten().copied());
        let of_registers =
            single.into_iter().filter_map(|it| only_input(it)).filter(|it| !doubtful.contains(it));

        let checks = circuit.checks.iter().filter(|check| !check.title.is_skipped);
        let of_checks =
            checks.flat_map(|it| &it.endless).flat_map(|it| &it.ticks).filter_map(|&tick| {
                let edges =
                    logic.cone([tick]).into_iter().filter(|it| self.sources.contains_key(it));
                only_input(&Vec::from_iter(edges.map(|edge| clock_of(logic, edge))))
            });
        let all = BTreeSet::from_iter(of_registers.chain(of_checks));
        all.into_iter().filter(|it| ports.contains(it) && !others.contains(it)).collect()
    }

    /// Whether each clock that is an input ticks for ever. Only then may a frame be a tick.
    pub(super) fn do_all_tick(&self) -> bool {
        self.sources.values().all(|source| match source {
            Source::Input(clock) => self.ticking.contains(&clock.plain()),
            _ => true,
        })
    }

    /// The assertions that an endless run could fail, under other names than these.
    pub fn justice<'a>(
        &self,
        circuit: &'a Circuit,
        safety: &[(String, &Check)],
    ) -> Vec<(String, &'a Check)> {
        let may_stop = |tick: &Bit| match self.sources.get(tick) {
            Some(Source::Input(clock)) => !self.ticking.contains(&clock.plain()),
            _ => circuit.logic.node(*tick) != Node::Opening,
        };
        let counts = |it: &Endless| it.is_unbounded || it.ticks.iter().any(may_stop);
        let mut all = circuit
            .named_where(|it| it.kind.is_property() && it.endless.as_ref().is_some_and(counts));
        let mut taken = HashSet::from_iter(safety.iter().map(|(name, _)| name.clone()));
        for (name, check) in &mut all {
            if let Some((own, _)) = safety.iter().find(|it| std::ptr::eq(it.1, *check)) {
                *name = format!("{LIVENESS_OF}{own}");
                continue;
            }
            let mut count = 1;
            while !taken.insert(name.clone()) {
                count += 1;
                *name = format!("{} #{count}", check.title.name());
            }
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
        let ticks = self.ticking.iter().flat_map(|&input| {
            let is_its =
                |edge: &Bit| matches!(self.sources[edge], Source::Input(it) if it.plain() == input);
            // A clock that only feeds a gate has no edge of its own.
            let edge = circuit.edges.iter().map(|it| it.0).find(is_its);
            let name = format!("{} ticks", clock_name(circuit, input));
            edge.map_or(vec![input, !input], |it| vec![it])
                .into_iter()
                .map(move |it| (name.clone(), it))
        });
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

/// With the signals of the top module's interfaces.
fn ports<'a>(circuit: &'a Circuit) -> impl Iterator<Item = &'a Signal> {
    circuit.signals.iter().filter(|signal| matches!(signal.kind, Kind::Input | Kind::Inout))
}

pub fn clock_name(circuit: &Circuit, input: Bit) -> String {
    let mut wires =
        ports(circuit).flat_map(|signal| signal.wires().map(move |wire| (signal, wire)));
    let found = wires.find(|&(_, wire)| roots(&circuit.logic, wire, false).0 == [input]);
    found.map_or("a clock".into(), |(signal, wire)| signal.bit_name(wire))
}
