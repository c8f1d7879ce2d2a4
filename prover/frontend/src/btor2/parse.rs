//! Reads the lines of a BTOR2 file, and checks their sorts.

use std::{iter::Peekable, str::SplitAsciiWhitespace};

use anyhow::{Context, Result, bail, ensure};
use crr_formats::aiger::{MAX_ADDRESS_BITS, MAX_WORD_BITS};
use foldhash::HashMap;

use super::{
    number::{Flaw, Number},
    syntax::{Binary, Kind, Node, NodeId, Operand, Program, Root, Shape, Sort, Unary},
};

const BIT: Sort = Sort::Bits(1);
/// The most letters of the file that a message repeats.
const EXCERPT: usize = 40;

/// What a line's number stands for.
#[derive(Clone, Copy)]
enum Entry {
    Sort(Sort),
    Node(NodeId),
    Other,
}

#[derive(Default)]
struct Parser {
    program: Program,
    entries: HashMap<u64, Entry>,
    inputs: usize,
    states: usize,
}

/// The rest of a line, up to its comment.
struct Tokens<'a>(Peekable<SplitAsciiWhitespace<'a>>);

pub fn parse(text: &str) -> Result<Program> {
    let mut parser = Parser::default();
    for (text, line) in text.lines().zip(1..) {
        let mut tokens = Tokens(text.split_ascii_whitespace().peekable());
        if !tokens.is_done() {
            parser.line(line, &mut tokens).with_context(|| format!("line {line}"))?;
        }
    }
    Ok(parser.program)
}

fn excerpt(token: &str) -> String {
    let start: String = token.chars().take(EXCERPT).collect();
    format!("{start:?}{}", if start.len() < token.len() { "…" } else { "" })
}

fn decimal(token: &str) -> Option<u64> {
    token.parse().ok().filter(|_| !token.starts_with('+'))
}

impl<'a> Tokens<'a> {
    fn is_done(&mut self) -> bool {
        self.0.peek().is_none_or(|token| token.starts_with(';'))
    }

    fn next(&mut self, what: &str) -> Result<&'a str> {
        let token = self.0.next_if(|token| !token.starts_with(';'));
        token.with_context(|| format!("the line ends before {what}"))
    }

    fn number(&mut self, what: &str) -> Result<u64> {
        let token = self.next(what)?;
        decimal(token).with_context(|| format!("expected {what}, found {}", excerpt(token)))
    }

    /// A width, or a position in a word.
    fn size(&mut self, what: &str) -> Result<usize> {
        let size = self.number(what)?;
        ensure!(size <= MAX_WORD_BITS as u64, "{size} is past the limit of {MAX_WORD_BITS} bits");
        Ok(size as usize)
    }

    /// It ends the line.
    fn name(&mut self) -> Result<Option<String>> {
        let name = self.next("").ok();
        if let (Some(name), Ok(more)) = (name, self.next("")) {
            bail!("{} follows the name {}", excerpt(more), excerpt(name));
        }
        Ok(name.map(String::from))
    }
}

fn expect(what: &str, found: Sort, wanted: Sort) -> Result<()> {
    ensure!(found == wanted, "{what} is {found}, but must be {wanted}");
    Ok(())
}

fn width_of(what: &str, sort: Sort) -> Result<usize> {
    let Sort::Bits(width) = sort else { bail!("{what} is an array, but must be a bitvec") };
    Ok(width)
}

impl Parser {
    fn line(&mut self, line: usize, tokens: &mut Tokens) -> Result<()> {
        let id = tokens.number("the line's number")?;
        ensure!(id > 0, "numbers start at 1");
        ensure!(!self.entries.contains_key(&id), "{id} is defined twice");
        let keyword = tokens.next("its keyword")?;
        let entry = match keyword {
            "sort" => Entry::Sort(self.new_sort(tokens)?),
            "init" | "next" => self.connect(keyword, tokens).map(|()| Entry::Other)?,
            "bad" | "constraint" | "fair" | "justice" | "output" => {
                self.root(keyword, tokens).map(|()| Entry::Other)?
            }
            _ => {
                let (sort, kind) = self.node(keyword, tokens)?;
                self.program.nodes.push(Node { line, id, sort, name: tokens.name()?, kind });
                Entry::Node(NodeId(self.program.nodes.len() - 1))
            }
        };
        self.entries.insert(id, entry);
        tokens.name().map(drop)
    }

    fn new_sort(&self, tokens: &mut Tokens) -> Result<Sort> {
        match tokens.next("bitvec or array")? {
            "bitvec" => {
                let width = tokens.size("a width")?;
                ensure!(width > 0, "a bitvec needs at least one bit");
                Ok(Sort::Bits(width))
            }
            "array" => {
                let (Sort::Bits(address_bits), Sort::Bits(word_bits)) =
                    (self.sort(tokens)?, self.sort(tokens)?)
                else {
                    bail!("arrays of arrays are not supported")
                };
                ensure!(
                    address_bits <= MAX_ADDRESS_BITS,
                    "an index of {address_bits} bits is past the limit of {MAX_ADDRESS_BITS}"
                );
                Ok(Sort::Array(Shape { address_bits, word_bits }))
            }
            other => bail!("expected bitvec or array, found {}", excerpt(other)),
        }
    }

    fn entry(&self, id: u64) -> Result<Entry> {
        self.entries.get(&id).copied().with_context(|| format!("no earlier line defines {id}"))
    }

    fn sort(&self, tokens: &mut Tokens) -> Result<Sort> {
        let id = tokens.number("a sort")?;
        let Entry::Sort(sort) = self.entry(id)? else { bail!("{id} is no sort") };
        Ok(sort)
    }

    fn operand(&self, tokens: &mut Tokens) -> Result<(Operand, Sort)> {
        let token = tokens.next("an operand")?;
        let id = decimal(token.strip_prefix('-').unwrap_or(token));
        let id = id.with_context(|| format!("expected an operand, found {}", excerpt(token)))?;
        let Entry::Node(node) = self.entry(id)? else { bail!("{id} has no value") };
        let (sort, is_negated) = (self.program.node(node).sort, token.starts_with('-'));
        ensure!(!is_negated || matches!(sort, Sort::Bits(_)), "an array cannot be negated");
        Ok((Operand { node, is_negated }, sort))
    }

    fn operand_of(&self, tokens: &mut Tokens, what: &str, wanted: Sort) -> Result<Operand> {
        let (operand, sort) = self.operand(tokens)?;
        expect(what, sort, wanted).map(|()| operand)
    }

    fn bits(&self, tokens: &mut Tokens) -> Result<(Operand, usize)> {
        let (operand, sort) = self.operand(tokens)?;
        Ok((operand, width_of("an operand", sort)?))
    }

    fn connect(&mut self, keyword: &str, tokens: &mut Tokens) -> Result<()> {
        let sort = self.sort(tokens)?;
        let (state, (value, given)) =
            (self.operand_of(tokens, "the state", sort)?, self.operand(tokens)?);
        let fills = matches!(sort, Sort::Array(shape) if given == Sort::Bits(shape.word_bits));
        if !fills || keyword != "init" {
            expect("the value", given, sort)?;
        }
        let Node { id, kind, .. } = &mut self.program.nodes[state.node.0];
        let (Kind::State { init, next, .. }, false) = (kind, state.is_negated) else {
            bail!("the first operand of {keyword} must be a state")
        };
        let earlier = if keyword == "init" { init } else { next }.replace(value);
        ensure!(earlier.is_none(), "the state {id} has a second {keyword}");
        Ok(())
    }

    fn root(&mut self, keyword: &str, tokens: &mut Tokens) -> Result<()> {
        let count = if keyword == "justice" { tokens.number("a count")? } else { 1 };
        let operand = |_| match keyword {
            "output" => Ok(self.operand(tokens)?.0),
            _ => self.operand_of(tokens, "the condition", BIT),
        };
        let operands = (0..count).map(operand).collect::<Result<_>>()?;
        let Program { bads, constraints, justice, fairness, outputs, .. } = &mut self.program;
        let all = match keyword {
            "bad" => bads,
            "constraint" => constraints,
            "justice" => justice,
            "fair" => fairness,
            _ => outputs,
        };
        all.push(Root { operands, name: tokens.name()? });
        Ok(())
    }

    fn node(&mut self, keyword: &str, tokens: &mut Tokens) -> Result<(Sort, Kind)> {
        type Rest = fn(&mut Parser, &str, Sort, &mut Tokens) -> Result<(Sort, Kind)>;
        let rest: Rest = match keyword {
            "input" | "state" => Self::variable,
            "zero" | "one" | "ones" | "const" | "constd" | "consth" => Self::constant,
            "uext" | "sext" | "slice" => Self::resizing,
            "read" | "write" => Self::access,
            "ite" => Self::choice,
            _ if Unary::named(keyword).is_some() => Self::operation,
            _ if Binary::named(keyword).is_some() => Self::operation,
            _ => bail!("{} is no keyword of BTOR2", excerpt(keyword)),
        };
        let sort = self.sort(tokens)?;
        let (result, kind) = rest(self, keyword, sort, tokens)?;
        expect("the line's sort", sort, result).map(|()| (sort, kind))
    }

    fn variable(&mut self, keyword: &str, sort: Sort, _: &mut Tokens) -> Result<(Sort, Kind)> {
        let count = if keyword == "input" { &mut self.inputs } else { &mut self.states };
        let position = std::mem::replace(count, *count + 1);
        Ok(match keyword {
            "input" => (sort, Kind::Input { position }),
            _ => (sort, Kind::State { position, init: None, next: None }),
        })
    }

    fn constant(&mut self, keyword: &str, sort: Sort, tokens: &mut Tokens) -> Result<(Sort, Kind)> {
        let width = width_of("a constant's sort", sort)?;
        let mut written = |base| {
            let digits = tokens.next("its digits")?;
            match Number::parse(digits, base, width) {
                Err(Flaw::NoNumber) => bail!("{} is no number in base {base}", excerpt(digits)),
                Ok(number) if base != 2 || digits.len() == width => Ok(number),
                _ => bail!("{} is no constant of {width} bits", excerpt(digits)),
            }
        };
        let number = match keyword {
            "zero" => Number::small(0),
            "one" => Number::small(1),
            "ones" => Number::small(-1),
            "const" => written(2)?,
            "constd" => written(10)?,
            _ => written(16)?,
        };
        Ok((sort, Kind::Constant(number)))
    }

    fn resizing(&mut self, keyword: &str, _: Sort, tokens: &mut Tokens) -> Result<(Sort, Kind)> {
        let (of, width) = self.bits(tokens)?;
        if keyword != "slice" {
            let more = tokens.size("a width")?;
            return Ok((
                Sort::Bits(width + more),
                Kind::Extend { of, is_signed: keyword == "sext" },
            ));
        }
        let (highest, lowest) = (tokens.size("the upper bit")?, tokens.size("the lower bit")?);
        ensure!(
            lowest <= highest && highest < width,
            "a bitvec {width} has no bits from {highest} down to {lowest}"
        );
        Ok((Sort::Bits(highest - lowest + 1), Kind::Slice { of, lowest }))
    }

    fn access(&mut self, keyword: &str, _: Sort, tokens: &mut Tokens) -> Result<(Sort, Kind)> {
        let (Operand { node: array, .. }, sort @ Sort::Array(shape)) = self.operand(tokens)? else {
            bail!("the first operand of {keyword} must be an array")
        };
        let address = self.operand_of(tokens, "the index", Sort::Bits(shape.address_bits))?;
        let word = Sort::Bits(shape.word_bits);
        Ok(match keyword {
            "read" => (word, Kind::Read { array, address }),
            _ => {
                let data = self.operand_of(tokens, "the element", word)?;
                (sort, Kind::Write { array, address, data })
            }
        })
    }

    fn choice(&mut self, _: &str, _: Sort, tokens: &mut Tokens) -> Result<(Sort, Kind)> {
        let (condition, (one, sort)) =
            (self.operand_of(tokens, "the condition", BIT)?, self.operand(tokens)?);
        Ok((sort, Kind::Ite(condition, one, self.operand_of(tokens, "the last operand", sort)?)))
    }

    fn operation(&mut self, keyword: &str, _: Sort, tokens: &mut Tokens) -> Result<(Sort, Kind)> {
        let (left, sort) = self.operand(tokens)?;
        let Some(operator) = Binary::named(keyword) else {
            let operator = Unary::named(keyword).context("this is no operator")?;
            let reduces = matches!(operator, Unary::All | Unary::Any | Unary::Parity);
            width_of("the operand", sort)?;
            return Ok((if reduces { BIT } else { sort }, Kind::Unary(operator, left)));
        };
        match operator {
            Binary::Concatenate => {
                let (high, (right, low)) = (width_of("an operand", sort)?, self.bits(tokens)?);
                return Ok((Sort::Bits(high + low), Kind::Binary(operator, left, right)));
            }
            Binary::Iff | Binary::Implies => expect("the first operand", sort, BIT)?,
            Binary::Equal | Binary::Unequal => {}
            _ => _ = width_of("an operand", sort)?,
        }
        let right = self.operand_of(tokens, "the second operand", sort)?;
        Ok((if operator.gives_one_bit() { BIT } else { sort }, Kind::Binary(operator, left, right)))
    }
}
