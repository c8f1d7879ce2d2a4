//! slang's elaborated design, as the JSON that it dumps.

use std::{fmt, ops::Index};

use bumpalo::Bump;
use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::design::logic::deeply;

pub enum Tree<'a> {
    Missing,
    Flag(bool),
    Number(i64),
    Text(&'a str),
    List(&'a [Tree<'a>]),
    Object(&'a [(&'a str, Tree<'a>)]),
}

pub type Ref<'a> = &'a Tree<'a>;

/// What tells one symbol from another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(pub i64);

pub const MISSING: Ref = &Tree::Missing;

/// The first value in the text.
pub fn parse<'a>(arena: &'a Bump, json: &'a str) -> serde_json::Result<Ref<'a>> {
    let mut reader = serde_json::Deserializer::from_str(&json[json.find('{').unwrap_or(0)..]);
    reader.disable_recursion_limit();
    Ok(arena.alloc(Builder { arena, open: &mut Vec::new() }.deserialize(&mut reader)?))
}

impl<'a> Index<&str> for Tree<'a> {
    type Output = Tree<'a>;

    fn index(&self, key: &str) -> &Tree<'a> {
        self.fields().iter().find(|(name, _)| *name == key).map_or(MISSING, |(_, value)| value)
    }
}

impl<'a> Tree<'a> {
    pub fn fields(&self) -> &'a [(&'a str, Tree<'a>)] {
        if let Self::Object(fields) = self { fields } else { &[] }
    }

    pub fn list(&self) -> &'a [Tree<'a>] {
        if let Self::List(list) = self { list } else { &[] }
    }

    pub fn at(&self, position: usize) -> Ref<'a> {
        self.list().get(position).unwrap_or(MISSING)
    }

    pub fn text(&self) -> &'a str {
        if let Self::Text(text) = self { text } else { "" }
    }

    pub fn number(&self) -> Option<i64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub fn is_set(&self) -> bool {
        matches!(self, Self::Flag(true))
    }

    pub fn exists(&self) -> bool {
        !matches!(self, Self::Missing)
    }

    pub fn kind(&self) -> &'a str {
        self["kind"].text()
    }

    pub fn name(&self) -> &'a str {
        self["name"].text()
    }

    pub fn address(&self) -> Option<Address> {
        self["addr"].number().map(Address)
    }

    /// What a text such as `1234 count` refers to.
    pub fn link(&self) -> Option<(Address, &'a str)> {
        link(self.text())
    }

    pub fn attribute(&self, name: &str) -> Option<&'a str> {
        self["attributes"].list().iter().find(|it| it.name() == name).map(|it| it["value"].text())
    }

    /// Shows `visit` each object in here, and goes into those for which it says so.
    pub fn walk(&'a self, visit: &mut impl FnMut(Ref<'a>) -> bool) {
        match self {
            Self::List(list) => list.iter().for_each(|item| item.walk(visit)),
            Self::Object(fields) if visit(self) => {
                deeply(|| fields.iter().for_each(|(_, value)| value.walk(visit)));
            }
            _ => {}
        }
    }

    pub fn holds(&'a self, is_wanted: impl Fn(Ref<'a>) -> bool) -> bool {
        let mut is_found = false;
        self.walk(&mut |object| {
            is_found |= is_wanted(object);
            !is_found
        });
        is_found
    }
}

pub fn link(text: &str) -> Option<(Address, &str)> {
    let (address, name) = text.split_once(' ')?;
    Some((Address(address.parse().ok()?), name))
}

struct Builder<'a, 'b> {
    arena: &'a Bump,
    /// The items of the lists and objects that have not ended yet.
    open: &'b mut Vec<(&'a str, Tree<'a>)>,
}

impl<'a> Builder<'a, '_> {
    fn again(&mut self) -> Builder<'a, '_> {
        Builder { arena: self.arena, open: self.open }
    }
}

impl<'a> DeserializeSeed<'a> for Builder<'a, '_> {
    type Value = Tree<'a>;

    fn deserialize<D: Deserializer<'a>>(self, reader: D) -> Result<Tree<'a>, D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'a> Visitor<'a> for Builder<'a, '_> {
    type Value = Tree<'a>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("slang's tree")
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Tree<'a>, E> {
        Ok(Tree::Flag(flag))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Tree<'a>, E> {
        Ok(Tree::Number(number))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Tree<'a>, E> {
        Ok(Tree::Number(number as i64))
    }

    fn visit_f64<E>(self, _: f64) -> Result<Tree<'a>, E> {
        Ok(Tree::Missing)
    }

    fn visit_borrowed_str<E>(self, text: &'a str) -> Result<Tree<'a>, E> {
        Ok(Tree::Text(text))
    }

    fn visit_str<E>(self, text: &str) -> Result<Tree<'a>, E> {
        Ok(Tree::Text(self.arena.alloc_str(text)))
    }

    fn visit_seq<A: SeqAccess<'a>>(mut self, mut items: A) -> Result<Tree<'a>, A::Error> {
        let start = self.open.len();
        while let Some(item) = items.next_element_seed(self.again())? {
            self.open.push(("", item));
        }
        Ok(Tree::List(
            self.arena.alloc_slice_fill_iter(self.open.drain(start..).map(|(_, item)| item)),
        ))
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut fields: A) -> Result<Tree<'a>, A::Error> {
        let start = self.open.len();
        deeply(|| {
            while let Some(key) = fields.next_key()? {
                let value = fields.next_value_seed(self.again())?;
                self.open.push((key, value));
            }
            Ok(Tree::Object(self.arena.alloc_slice_fill_iter(self.open.drain(start..))))
        })
    }
}
