//! Types. Every value is one word of bits, with its leftmost element or first member in the most
//! significant place.

use std::{rc::Rc, sync::Arc};

use foldhash::HashSet;

use super::model::{Digits, Field, ShapeEntry, TypeEntry, TypeId};
use crate::circuit::{Layout, Range};

/// The most bits of one value.
pub const MAX_WIDTH: usize = 1 << 23;

#[derive(Clone)]
pub struct Type {
    pub width: usize,
    pub is_signed: bool,
    pub is_two_state: bool,
    pub is_packed: bool,
    pub shape: Shape,
    /// The values of an enumeration.
    pub values: Vec<Digits>,
    /// Whether a member, at any depth, has a default.
    pub has_defaults: bool,
    pub layout: Option<Arc<Layout>>,
}

#[derive(Clone)]
pub enum Shape {
    Bit,
    Array(Range, Rc<Type>),
    Members(Vec<Member>),
}

#[derive(Clone)]
pub struct Member {
    pub name: String,
    pub offset: usize,
    pub of: Rc<Type>,
    pub default: Option<Digits>,
}

/// The design's types. One that is no bits has the reason instead.
pub struct Types(Vec<Result<Rc<Type>, String>>);

impl Type {
    /// The bounds of its first dimension, and the width of an element.
    pub fn dimension(&self) -> (Range, usize) {
        match &self.shape {
            Shape::Array(range, element) => (*range, element.width),
            Shape::Bit | Shape::Members(_) => (Range::of_width(self.width), 1),
        }
    }

    pub fn is_vector(&self) -> bool {
        match &self.shape {
            Shape::Bit => true,
            Shape::Array(_, element) => self.is_packed && matches!(element.shape, Shape::Bit),
            Shape::Members(_) => false,
        }
    }

    /// For each bit, whether it has only two states.
    pub fn two_state_bits(&self) -> Vec<bool> {
        self.by_bit(&|of| vec![of.is_two_state; of.width], &|_| None)
    }

    /// For each bit, the digit that a member's default gives it.
    pub fn defaults(&self) -> Vec<Option<u8>> {
        let given = |it: &Member| Some(it.default.as_ref()?.bytes().rev().map(Some).collect());
        self.by_bit(&|of| vec![None; of.width], &given)
    }

    fn by_bit<T: Copy>(
        &self,
        of_packed: &dyn Fn(&Self) -> Vec<T>,
        of_member: &dyn Fn(&Member) -> Option<Vec<T>>,
    ) -> Vec<T> {
        match &self.shape {
            Shape::Array(range, element) if !self.is_packed => {
                element.by_bit(of_packed, of_member).repeat(range.length())
            }
            Shape::Members(members) if !self.is_packed => {
                let own = |it| of_member(it).unwrap_or_else(|| it.of.by_bit(of_packed, of_member));
                members.iter().rev().flat_map(own).collect()
            }
            _ => of_packed(self),
        }
    }
}

impl Types {
    /// Those of memories may have any size.
    pub fn of(entries: &[TypeEntry], memories: &HashSet<TypeId>) -> Self {
        let mut types = Self(Vec::new());
        for entry in entries {
            let is_memory = memories.contains(&TypeId(types.0.len()));
            types.0.push(types.resolve(entry, is_memory).map(Rc::new));
        }
        types
    }

    pub fn get(&self, id: TypeId) -> Result<&Type, &str> {
        self.0[id.0].as_deref().map_err(String::as_str)
    }

    fn resolve(&self, entry: &TypeEntry, is_memory: bool) -> Result<Type, String> {
        let no_bits = |name| {
            format!(
                "the type `{name}` is no fixed number of bits: use logic, bit, or arrays and \
                 structures of them"
            )
        };
        let (&is_signed, &is_two_state, &is_packed, shape) = match entry {
            TypeEntry::Bits { is_signed, is_two_state, is_packed, shape } => {
                (is_signed, is_two_state, is_packed, shape)
            }
            TypeEntry::Enumeration { base, values, names } => {
                let members = values.iter().cloned().zip(names.iter().cloned()).collect();
                let layout = Some(Arc::new(Layout::Enumeration(members)));
                return Ok(Type { values: values.clone(), layout, ..self.get(*base)?.clone() });
            }
            TypeEntry::Void => return Err(no_bits("void")),
            TypeEntry::Other(name) => return Err(no_bits(name)),
        };
        let (width, shape) = match shape {
            ShapeEntry::Bit => (1, Shape::Bit),
            ShapeEntry::Array { range, element } => {
                let element = self.0[element.0].clone()?;
                (element.width.saturating_mul(range.length()), Shape::Array(*range, element))
            }
            ShapeEntry::Structure(fields) => self.members(fields, false)?,
            ShapeEntry::Union(fields) => self.members(fields, true)?,
        };
        if width > MAX_WIDTH && !is_memory {
            return Err(format!("a value has more than {MAX_WIDTH} bits: make it smaller"));
        }
        let has_defaults = match &shape {
            Shape::Bit => false,
            Shape::Array(_, element) => element.has_defaults,
            Shape::Members(all) => all.iter().any(|it| it.default.is_some() || it.of.has_defaults),
        };
        let shown = |it: &Member| {
            (it.name.clone(), it.offset..it.offset + it.of.width, it.of.layout.clone())
        };
        let layout = match &shape {
            Shape::Members(all) => Some(Arc::new(Layout::Members(all.iter().map(shown).collect()))),
            Shape::Bit | Shape::Array(..) => None,
        };
        let values = Vec::new();
        Ok(Type { width, is_signed, is_two_state, is_packed, shape, values, has_defaults, layout })
    }

    fn members(&self, fields: &[Field], is_union: bool) -> Result<(usize, Shape), String> {
        let (mut members, mut width) = (Vec::new(), 0);
        for Field { name, of, default } in fields.iter().rev() {
            let (of, offset) = (self.0[of.0].clone()?, if is_union { 0 } else { width });
            width = width.max(of.width.saturating_add(offset));
            members.push(Member { name: name.clone(), offset, of, default: default.clone() });
        }
        members.reverse();
        Ok((width, Shape::Members(members)))
    }
}
