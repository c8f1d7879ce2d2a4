//! Chooses the arrays that stay memories. One that turns out to need latches gets them in the next
//! reading of the design.

use std::collections::BTreeMap;

use anyhow::{Result, anyhow};
use foldhash::HashSet;

use super::{
    Accepted,
    model::{Model, ShapeEntry, SymbolId, SymbolKind, TypeEntry, TypeId},
    types::Types,
};
use crate::{
    Stopped,
    circuit::{Circuit, NeedsLatches, VariableKey},
    logic::Dimension,
    memories::{self, Size, Threshold},
};

/// The most that constant addresses may have.
const MAX_ADDRESS_BITS: usize = 47;

#[derive(Clone)]
pub struct Array {
    pub dimensions: Vec<Dimension>,
    pub word: TypeId,
    /// Its own, and those of its rows.
    types: Vec<TypeId>,
    size: Size,
}

pub struct Plan<'a> {
    model: &'a Model,
    /// Without the arrays that are too large for latches.
    plain: Types,
    pub kept: BTreeMap<SymbolId, Array>,
    /// The large arrays that get latches, each with its reason.
    reasons: BTreeMap<SymbolId, &'static str>,
}

impl<'a> Plan<'a> {
    pub fn of(Accepted { model, .. }: &'a Accepted) -> Self {
        let plain = Types::of(&model.types, &HashSet::default());
        let variables = model.symbols.iter().zip((0..).map(SymbolId));
        let variables =
            variables.filter(|(it, _)| it.is == SymbolKind::Variable && it.freedom.is_none());
        let mut kept = BTreeMap::from_iter(
            variables.filter_map(|(it, id)| Some((id, array(model, &plain, it.of)?))),
        );
        let threshold = Threshold::among(kept.values().map(|array| array.size));
        kept.retain(|_, array| threshold.keeps(array.size));
        let mut plan = Self { model, plain, kept, reasons: BTreeMap::new() };
        plan.keep_oversize_types_apart();
        plan
    }

    pub fn types(&self) -> Types {
        let oversize = self.kept.values().flat_map(|array| array.types.iter().copied());
        Types::of(&self.model.types, &oversize.collect())
    }

    /// Only a memory may have a type that is too large for wires.
    fn keep_oversize_types_apart(&mut self) {
        loop {
            let symbols = self.model.symbols.iter().zip((0..).map(SymbolId));
            let others = symbols
                .filter(|(it, id)| self.plain.get(it.of).is_err() && !self.kept.contains_key(id));
            let taken = HashSet::from_iter(others.map(|(symbol, _)| symbol.of));
            let shares = |array: &Array| array.types.iter().any(|of| taken.contains(of));
            let Some((&id, _)) = self.kept.iter().find(|(_, array)| shares(array)) else { return };
            self.give_latches(id, "a port, an argument or an array of latches has its type");
        }
    }

    fn give_latches(&mut self, id: SymbolId, reason: &'static str) {
        if self
            .kept
            .remove(&id)
            .is_some_and(|array| memories::is_costly_as_latches(array.size.bits))
        {
            self.reasons.insert(id, reason);
        }
    }

    fn remark(&self, id: SymbolId) -> String {
        let (name, reason) = (&self.model.symbol(id).name, self.reasons[&id]);
        format!("`{name}` needs a latch for each bit, since {reason}")
    }

    pub fn warn(&self, circuit: &mut Circuit) {
        self.reasons.keys().for_each(|&id| circuit.warn(self.model.symbol(id).at, self.remark(id)));
    }

    /// Keeps fewer memories after a reading has failed, or else gives the error to report.
    pub fn retreat(&mut self, cause: anyhow::Error) -> Result<()> {
        let count = self.kept.len();
        match cause.downcast_ref() {
            _ if cause.is::<Stopped>() => return Err(cause),
            Some(NeedsLatches(unfit)) => {
                unfit
                    .iter()
                    .for_each(|(&VariableKey(id), reason)| self.give_latches(SymbolId(id), reason));
            }
            // A check may depend on a part of a memory that can be modelled, and not on the rest.
            None => self.kept.retain(|_, array| memories::is_costly_as_latches(array.size.bits)),
        }
        self.keep_oversize_types_apart();
        let remarks =
            String::from_iter(self.reasons.keys().map(|&id| format!("\n{}", self.remark(id))));
        match () {
            () if self.kept.len() < count => Ok(()),
            () if remarks.is_empty() => Err(cause),
            () => Err(anyhow!("{cause:#}{remarks}")),
        }
    }
}

/// Unpacked dimensions around a packed word.
fn array(model: &Model, plain: &Types, mut word: TypeId) -> Option<Array> {
    let (mut dimensions, mut types) = (Vec::new(), Vec::new());
    while let TypeEntry::Bits {
        is_packed: false,
        shape: ShapeEntry::Array { range, element },
        ..
    } = &model.types[word.0]
    {
        dimensions.push(Dimension(range.left.min(range.right)..=range.left.max(range.right)));
        types.push(std::mem::replace(&mut word, *element));
    }
    let width = plain.get(word).ok().filter(|of| of.is_packed)?.width;
    let words = dimensions.iter().map(Dimension::length).fold(1, usize::saturating_mul);
    let size = Size { words, bits: words.saturating_mul(width) };
    let address_bits = dimensions.iter().map(Dimension::address_bits).sum();
    let fits = (1..=MAX_ADDRESS_BITS).contains(&address_bits)
        && width <= crr_formats::aiger::MAX_WORD_BITS;
    fits.then_some(Array { dimensions, word, types, size })
}
