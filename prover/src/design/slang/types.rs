//! Types, from the texts that slang prints for them. Every value is one word of bits, with its
//! leftmost element or first member in the most significant place.

use std::{collections::BTreeMap, rc::Rc};

use anyhow::{Context, Result, bail, ensure};
use foldhash::HashMap;

use super::tree::{Address, Ref, link};
use crate::design::circuit::Range;

/// The most bits of one value.
const MAX_WIDTH: usize = 1 << 23;

#[derive(Clone, PartialEq)]
pub struct Type {
    pub width: usize,
    pub is_signed: bool,
    pub is_two_state: bool,
    pub is_packed: bool,
    pub shape: Shape,
    /// The declaration, if it is an enumeration.
    pub enumeration: Option<Address>,
}

#[derive(Clone, PartialEq)]
pub enum Shape {
    Bit,
    Array(Range, Rc<Type>),
    Members(Vec<Member>),
}

#[derive(Clone, PartialEq)]
pub struct Member {
    pub name: String,
    pub offset: usize,
    pub of: Rc<Type>,
}

/// Every symbol of the design, and the types that have been met.
pub struct Symbols<'a> {
    root: Ref<'a>,
    all: HashMap<Address, Ref<'a>>,
    type_parameters: BTreeMap<Address, Ref<'a>>,
    types: HashMap<&'a str, Rc<Type>>,
}

impl Type {
    fn bit(is_two_state: bool) -> Self {
        Self {
            width: 1,
            is_signed: false,
            is_two_state,
            is_packed: true,
            shape: Shape::Bit,
            enumeration: None,
        }
    }

    fn array(self, range: Range, is_packed: bool) -> Result<Self> {
        let width = self.width.saturating_mul(range.length());
        ensure!(width <= MAX_WIDTH, "a value has more than {MAX_WIDTH} bits: make it smaller");
        Ok(Self {
            width,
            is_packed,
            shape: Shape::Array(range, Rc::new(self.clone())),
            ..Self::bit(self.is_two_state)
        })
    }

    /// The bounds of its first dimension, and the width of an element.
    pub fn dimension(&self) -> (Range, usize) {
        match &self.shape {
            Shape::Array(range, element) => (*range, element.width),
            _ => (Range::of_width(self.width), 1),
        }
    }

    pub fn is_vector(&self) -> bool {
        match &self.shape {
            Shape::Bit => true,
            Shape::Array(_, element) => self.is_packed && element.shape == Shape::Bit,
            Shape::Members(_) => false,
        }
    }

    /// For each bit, whether it has only two states.
    pub fn two_state_bits(&self) -> Vec<bool> {
        match &self.shape {
            Shape::Array(range, element) if !self.is_packed => {
                element.two_state_bits().repeat(range.length())
            }
            Shape::Members(members) if !self.is_packed => {
                members.iter().rev().flat_map(|member| member.of.two_state_bits()).collect()
            }
            _ => vec![self.is_two_state; self.width],
        }
    }
}

impl<'a> Symbols<'a> {
    pub fn of(root: Ref<'a>) -> Self {
        let (mut all, mut type_parameters) = (HashMap::default(), BTreeMap::new());
        root.walk(&mut |object| {
            if let Some(address) = object.address() {
                all.entry(address).or_insert(object);
                type_parameters
                    .extend((object.kind() == "TypeParameter").then_some((address, object)));
            }
            true
        });
        Self { root, all, type_parameters, types: HashMap::default() }
    }

    pub fn get(&self, address: Address) -> Option<Ref<'a>> {
        self.all.get(&address).copied()
    }

    pub fn linked(&self, link: Ref<'a>) -> Option<Ref<'a>> {
        self.get(link.link()?.0)
    }

    pub fn type_of(&mut self, object: Ref<'a>) -> Result<Rc<Type>> {
        self.named(object["type"].text())
    }

    pub fn named(&mut self, text: &'a str) -> Result<Rc<Type>> {
        if let Some(known) = self.types.get(text) {
            return Ok(known.clone());
        }
        let mut rest = text;
        let parsed = self.parse(&mut rest)?;
        ensure!(rest.is_empty(), unsupported(text));
        Ok(self.types.entry(text).or_insert(Rc::new(parsed)).clone())
    }

    fn parse(&mut self, rest: &mut &'a str) -> Result<Type> {
        let whole = *rest;
        let mut parsed = self.parse_base(rest)?;
        let is_signed = eat(rest, " signed") || (!eat(rest, " unsigned") && parsed.is_signed);
        let packed = dimensions(rest).with_context(|| unsupported(whole))?;
        // The sign of `logic signed[3:0]` is the vector's, but an array of signed words has none.
        let keeps_sign = packed.is_empty() || parsed.shape == Shape::Bit;
        parsed = packed
            .into_iter()
            .rev()
            .try_fold(parsed, |element, range| element.array(range, true))?;
        parsed.is_signed = is_signed && keeps_sign;
        while eat(rest, "$") {
            let unpacked = dimensions(rest).with_context(|| unsupported(whole))?;
            parsed = unpacked
                .into_iter()
                .rev()
                .try_fold(parsed, |element, range| element.array(range, false))?;
        }
        Ok(parsed)
    }

    fn parse_base(&mut self, rest: &mut &'a str) -> Result<Type> {
        if let Some((address, named)) = link(rest) {
            *rest = named;
            let name = take_name(rest);
            return self.declared(address, name);
        }
        let keyword = take(rest, |letter| letter.is_ascii_alphabetic());
        let (width, is_two_state) = match keyword {
            "logic" | "reg" | "bit" => return Ok(Type::bit(keyword == "bit")),
            "struct" | "union" => return self.parse_members(rest, keyword == "union"),
            "byte" => (8, true),
            "shortint" => (16, true),
            "int" => (32, true),
            "longint" => (64, true),
            "integer" => (32, false),
            "time" => (64, false),
            _ => bail!(unsupported(keyword)),
        };
        let vector = Type::bit(is_two_state).array(Range::of_width(width), true)?;
        Ok(Type { is_signed: keyword != "time", ..vector })
    }

    fn declared(&mut self, address: Address, name: &str) -> Result<Type> {
        let symbol = self.get(address).or_else(|| self.type_parameter(address, name));
        let symbol = symbol.with_context(|| unsupported(name))?;
        let target = match symbol.kind() {
            "TypeAlias" => "target",
            "EnumType" => "baseType",
            "TypeParameter" => "type",
            _ => bail!(unsupported(name)),
        };
        let mut declared = Type::clone(&*self.named(symbol[target].text())?);
        declared.enumeration = (target == "baseType").then_some(address).or(declared.enumeration);
        Ok(declared)
    }

    /// The dump lacks the alias that stands for a type parameter. As a rule it lies just behind the
    /// parameter. Else it is the parameter of that name around the alias's first use.
    fn type_parameter(&mut self, alias: Address, path: &str) -> Option<Ref<'a>> {
        let (unit, name) = (path.split(['.', ':']).next()?, path.rsplit(['.', ':']).next()?);
        let near = self.type_parameters.range(Address(alias.0 - 256)..alias).next_back();
        let mut found = near.map(|(_, it)| *it).filter(|it| it.name() == name);
        let (link, mut open) = (format!("{} ", alias.0), vec![(self.root, false, None)]);
        let is_use = |object: Ref<'a>| {
            ["type", "target", "baseType"].iter().any(|&key| object[key].text().contains(&link))
        };
        while let (None, Some((scope, is_own, mut parameter))) = (found, open.pop()) {
            let (members, is_own) = (
                scope["members"].list(),
                if scope.kind() == "InstanceBody" {
                    scope.name() == unit
                } else {
                    is_own || scope.name() == unit
                },
            );
            let own = members
                .iter()
                .find(|it| is_own && it.kind() == "TypeParameter" && it.name() == name);
            parameter = own.filter(|own| !is_use(own)).or(parameter);
            let (inner, plain): (Vec<_>, Vec<_>) = members.iter().partition(|it| {
                it["body"]["members"].exists()
                    || it.kind().starts_with("Generate")
                    || it.kind() == "InstanceArray"
            });
            found = parameter.filter(|_| plain.iter().any(|it| it.holds(is_use)));
            let inner =
                inner.into_iter().chain(plain.into_iter().filter(|it| it["members"].exists()));
            open.extend(inner.rev().map(|it| {
                (if it["body"]["members"].exists() { &it["body"] } else { it }, is_own, parameter)
            }));
        }
        self.all.extend(found.map(|parameter| (alias, parameter)));
        found
    }

    fn parse_members(&mut self, rest: &mut &'a str, is_union: bool) -> Result<Type> {
        let (is_packed, is_signed) = (eat(rest, " packed"), eat(rest, " signed"));
        ensure!(
            eat(rest, "{") && (is_packed || !is_union),
            unsupported("a tagged or unpacked union")
        );
        let mut members = Vec::new();
        while !eat(rest, "}") {
            let of = Rc::new(self.parse(rest)?);
            let (name, after) = rest.split_once(';').with_context(|| unsupported(rest))?;
            members.push(Member { name: name.trim().into(), offset: 0, of });
            *rest = after;
        }
        take_name(rest);
        let mut width = 0;
        for member in members.iter_mut().rev() {
            member.offset = if is_union { 0 } else { width };
            width = width.max(member.offset + member.of.width);
        }
        let is_two_state = members.iter().all(|member| member.of.is_two_state);
        Ok(Type {
            width,
            is_signed,
            is_two_state,
            is_packed,
            shape: Shape::Members(members),
            enumeration: None,
        })
    }
}

fn unsupported(name: &str) -> String {
    format!(
        "the type `{name}` is no fixed number of bits: use logic, bit, or arrays and structures of them"
    )
}

fn eat(rest: &mut &str, prefix: &str) -> bool {
    rest.strip_prefix(prefix).map(|after| *rest = after).is_some()
}

fn take<'a>(rest: &mut &'a str, belongs: impl Fn(char) -> bool) -> &'a str {
    let (taken, after) = rest.split_at(rest.find(|letter| !belongs(letter)).unwrap_or(rest.len()));
    *rest = after;
    taken
}

/// A path such as `top.lane[2].state_t`, up to the dimensions after it.
fn take_name<'a>(rest: &mut &'a str) -> &'a str {
    let word = &rest[..rest.find([' ', ';']).unwrap_or(rest.len())];
    let last = word.rfind('.').unwrap_or(0);
    let end = word[last..].find('[').map_or(word.len(), |at| last + at);
    let name = if end < word.len() { word[..end].trim_end_matches('$') } else { word };
    *rest = &rest[name.len()..];
    name
}

fn dimensions(rest: &mut &str) -> Option<Vec<Range>> {
    let mut ranges = Vec::new();
    while eat(rest, "[") {
        let (bounds, after) = rest.split_once(']')?;
        let (left, right) = bounds.split_once(':')?;
        ranges.push(Range { left: left.parse().ok()?, right: right.parse().ok()? });
        *rest = after;
    }
    Some(ranges)
}
