//! Assignment patterns and streams.

use anyhow::{Context as _, Result, ensure};

use super::{
    reader::Reader,
    tree::Ref,
    types::{Shape, Type},
};
use crate::design::logic::{Operand, Word, integer, resized};

/// The slices of a stream in reverse order, counted from the right. A size of 0 keeps the order.
pub fn reordered(word: Word, slice: usize) -> Word {
    if slice == 0 { word } else { word.chunks(slice).rev().flatten().copied().collect() }
}

impl<'a> Reader<'a, '_> {
    pub fn stream(&mut self, stream: Ref<'a>) -> Result<Word> {
        let streams = stream["streams"].list();
        ensure!(
            !streams.iter().any(|it| it["withExpr"].exists()),
            "`with` in a stream is not supported: use a slice"
        );
        let word = self.concatenation(streams.iter().map(|stream| &stream["operand"]))?;
        Ok(reordered(word, stream["sliceSize"].number().unwrap_or(0) as usize))
    }

    pub fn pattern(&mut self, pattern: Ref<'a>, of: &Type) -> Result<Word> {
        if pattern.kind() != "StructuredAssignmentPattern" {
            let listed = self.concatenation(pattern["elements"].list().iter())?;
            return Ok(listed.repeat(of.width / listed.len().max(1)));
        }
        let mut setters = Vec::new();
        for setter in pattern["memberSetters"].list() {
            let name = setter["member"].link().map_or("", |(_, name)| name);
            let Shape::Members(members) = &of.shape else { continue };
            setters.extend(
                members.iter().find(|it| it.name == name).map(|it| (it.offset, &setter["expr"])),
            );
        }
        for setter in pattern["indexSetters"].list() {
            let (bits, is_signed) =
                (self.value(&setter["index"])?, self.type_of(&setter["index"])?.is_signed);
            let index = integer(Operand { bits: &bits, is_signed })
                .context("a pattern's index must be constant")?;
            let (range, element) = of.dimension();
            setters.push((range.position(index) as usize * element, &setter["expr"]));
        }
        let mut word = Word::new();
        for part in parts(of) {
            let value = match setters.iter().find(|(offset, _)| *offset == word.len()) {
                Some((_, expression)) => self.value(expression)?,
                None => self.unnamed_part(pattern, part)?,
            };
            word.extend(value);
        }
        Ok(word)
    }

    /// The value that a pattern gives by type, or by default (IEEE 1800, 10.9).
    fn unnamed_part(&mut self, pattern: Ref<'a>, of: &Type) -> Result<Word> {
        for setter in pattern["typeSetters"].list().iter().rev() {
            if *self.type_of(setter)? == *of {
                return self.value(&setter["expr"]);
            }
        }
        let default = &pattern["defaultSetter"];
        let from = if default.exists() { Some(self.type_of(default)?) } else { None };
        if !of.is_vector() && from.as_deref() != Some(of) {
            let values: Result<Vec<_>> =
                parts(of).into_iter().map(|part| self.unnamed_part(pattern, part)).collect();
            return Ok(values?.concat());
        }
        let (from, bits) =
            (from.context("a pattern leaves a member without a value")?, self.value(default)?);
        let is_filler = default.kind() == "UnbasedUnsizedIntegerLiteral";
        ensure!(
            from.width >= of.width || !default.kind().ends_with("Op"),
            "the default of this pattern has no one width: cast it"
        );
        let value =
            resized(Operand { bits: &bits, is_signed: from.is_signed || is_filler }, of.width);
        Ok(self.with_states_of(value, of))
    }
}

/// The least significant first.
fn parts(of: &Type) -> Vec<&Type> {
    match &of.shape {
        Shape::Array(range, element) => vec![element; range.length()],
        Shape::Members(members) => members.iter().rev().map(|member| &*member.of).collect(),
        Shape::Bit => vec![of],
    }
}
