//! What the user has cut, boxed and skipped.

use anyhow::{Result, bail, ensure};

use super::{CheckKind, Circuit, Kind, Omission, named};
use crate::{
    Options, Pattern,
    logic::{Bit, Node},
};

/// A cut signal, or an instance of a black box.
pub struct Freed {
    pub name: String,
    /// Of a black box.
    pub unit: Option<String>,
    /// The free values that stand in for what would drive it.
    pub inputs: Vec<Bit>,
}

impl Circuit<'_> {
    /// Returns its index.
    pub fn add_freed(&mut self, name: String, unit: Option<String>) -> usize {
        self.freed.push(Freed { name, unit, inputs: Vec::new() });
        self.freed.len() - 1
    }

    /// Frees the signals from that index on, whatever drives them.
    pub fn cut_from(&mut self, first_signal: usize, freed: usize) {
        for signal in &mut self.signals[first_signal..] {
            (signal.kind, signal.is_two_state) = (Kind::Cut, false);
            self.freed_wires.extend(signal.wires().map(|wire| (wire, freed)));
        }
    }

    /// Lets a black box of unknown ports drive these wires wherever the design does not.
    pub fn share_with_box(&mut self, wires: &[Bit], freed: usize) {
        for signal in self.signals_with(wires) {
            signal.kind = match signal.kind {
                Kind::WiredAnd | Kind::WiredOr => Kind::Cut,
                kind => kind.max(Kind::Inout),
            };
        }
        wires.iter().for_each(|&wire| _ = self.freed_wires.entry(wire).or_insert(freed));
    }

    pub fn is_cut(&self, wire: Bit) -> bool {
        self.freed_wires.contains_key(&wire)
            && self.signal_of(wire).is_some_and(|signal| signal.kind == Kind::Cut)
    }

    /// A free value for a net, noted with the cut or box that it stands for.
    pub(super) fn free_value(&mut self, net: Bit) -> Bit {
        let input = self.logic.fresh(Node::Input);
        if let Some(&freed) = self.freed_wires.get(&net) {
            self.freed[freed].inputs.push(input);
        }
        input
    }

    /// Leaves out the skipped checks, and refuses a pattern that has had no effect.
    pub fn apply_setup(&mut self, options: &Options) -> Result<()> {
        for text in &options.cuts {
            let pattern = Pattern::new(text);
            let is_named =
                |it: &super::Signal| !it.name.is_empty() && pattern.matches_signal(&it.name);
            ensure!(
                self.signals.iter().any(is_named),
                "--cut {text} matches no signal: give its path below the top module, as in u_fifo.count"
            );
        }
        for text in &options.black_boxes {
            let (pattern, mut units) =
                (Pattern::new(text), self.freed.iter().flat_map(|it| &it.unit));
            ensure!(
                units.any(|unit| pattern.matches(unit)),
                "--blackbox {text} matches no module that the design has an instance of"
            );
        }
        options.skips.iter().try_for_each(|text| self.skip(text))
    }

    fn skip(&mut self, text: &str) -> Result<()> {
        let (pattern, mut matching) = (Pattern::new(text), Vec::<usize>::new());
        // Each kind is named on its own.
        for is_wanted in [CheckKind::is_property, |kind| kind == CheckKind::Assume] {
            let checks = self.checks.iter().zip(0..).filter(|(check, _)| is_wanted(check.kind));
            let all = named(checks.map(|(check, index)| (&check.title, index)).collect());
            matching
                .extend(all.into_iter().filter(|it| pattern.matches_check(&it.0)).map(|it| it.1));
        }
        if matching.is_empty() {
            bail!(
                "--skip {text} matches no assertion or assumption: `crr properties --json` lists them"
            );
        }
        for index in matching {
            let check = &mut self.checks[index];
            if !std::mem::replace(&mut check.title.is_skipped, true) {
                (check.fires, check.trigger) = (Bit::FALSE, Bit::FALSE);
                check.endless.iter_mut().for_each(|it| it.recurs = Bit::FALSE);
                self.omitted.push((check.title.clone(), Omission::Skipped));
            }
        }
        Ok(())
    }
}
