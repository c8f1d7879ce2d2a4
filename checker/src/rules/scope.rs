//! The steps that change what the later ones speak of: `define`, `lemma`, `end_lemma` and `justice`.

use std::sync::Arc;

use crr_formats::{
    aiger::{Aig, AigerLit},
    certificate::{Claim, Definition},
    time::Level,
};

use super::define::Extension;
use crate::{
    cause::{Cause, ensure},
    circuit::Circuit,
    state::State,
};

#[derive(Clone, Default)]
pub struct Scope {
    /// The model with its definitions and lemmas, once it has any.
    extended: Option<Arc<Aig>>,
    /// The justice property that the steps are about.
    justice: Option<usize>,
    /// While a lemma is open: the model that it is about, and the bad states outside it.
    outer: Option<(Arc<Aig>, Vec<AigerLit>)>,
}

impl State<'_> {
    /// What the steps speak of now.
    pub fn model(&self) -> &Aig {
        self.scope.extended.as_deref().unwrap_or(self.aig)
    }

    /// The justice property whose own steps these are, outside any lemma.
    pub(crate) fn justice(&self) -> Option<usize> {
        self.scope.justice.filter(|_| self.scope.outer.is_none())
    }

    pub(crate) fn define(&mut self, definitions: &[Definition]) -> Result<(), Cause> {
        self.claims_safety()?;
        let mut extension = Extension::of(self.model());
        definitions.iter().try_for_each(|definition| extension.define(definition))?;
        self.restart(Some(extension.into_aig().into()), &self.circuit.bads_in_file());
        Ok(())
    }

    pub(crate) fn lemma(&mut self, bads: &[AigerLit]) -> Result<(), Cause> {
        self.claims_safety()?;
        ensure(self.scope.outer.is_none(), Cause::LemmaOpen)?;
        ensure(!bads.is_empty(), Cause::EmptyLemma)?;
        let extension = Extension::of(self.model());
        extension.has(bads)?;
        let aig = Arc::new(extension.into_aig());
        self.scope.outer = Some((aig.clone(), self.circuit.bads_in_file()));
        self.restart(Some(aig), bads);
        Ok(())
    }

    /// What was defined inside the lemma is dropped with it.
    pub(crate) fn end_lemma(&mut self) -> Result<(), Cause> {
        let (aig, bads) = self.scope.outer.take().ok_or(Cause::NoLemma)?;
        self.is_good_through(Level::Forever)?;
        let mut aig = Arc::unwrap_or_clone(aig);
        aig.constraints.extend(self.circuit.bads_in_file().into_iter().map(|bad| !bad));
        self.restart(Some(aig.into()), &bads);
        Ok(())
    }

    pub(crate) fn turn_to(&mut self, property: usize) -> Result<(), Cause> {
        ensure(self.next_justice() == Some(property), Cause::JusticeOutOfTurn(property))?;
        self.conclude_scope(Level::Forever)?;
        self.scope.justice = Some(property);
        self.restart(None, &[]);
        Ok(())
    }

    /// The first of the claim's justice properties that has had no steps yet.
    pub(crate) fn next_justice(&self) -> Option<usize> {
        let Claim::Safe { properties } = self.claim else { return None };
        let is_done = |&it: &usize| !self.aig.is_liveness(it) || Some(it) <= self.scope.justice;
        properties.get(properties.partition_point(is_done)).copied()
    }

    /// The present justice property holds, or else the claim's safety properties do up to this level.
    pub(crate) fn conclude_scope(&self, claimed: Level) -> Result<(), Cause> {
        ensure(self.scope.outer.is_none(), Cause::LemmaOpen)?;
        match self.scope.justice {
            Some(_) => ensure(self.shown, Cause::NeverConcludes),
            None if self.circuit.bads.is_empty() => Ok(()),
            None => self.is_good_through(claimed),
        }
    }

    fn claims_safety(&self) -> Result<(), Cause> {
        let is_safety = matches!(self.claim, Claim::Safe { .. } | Claim::Bounded { .. });
        ensure(is_safety, Cause::WrongKindOfClaim)
    }

    fn restart(&mut self, extended: Option<Arc<Aig>>, bads: &[AigerLit]) {
        self.scope.extended = extended;
        let circuit = if self.justice().is_some() { Circuit::whole } else { Circuit::cone };
        self.next_circuit = Some(circuit(self.model(), bads));
    }
}
