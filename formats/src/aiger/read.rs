//! The sections of an AIGER file, ASCII or binary.
//!
//! Nothing is reserved on the header's word: lists grow as their lines are read. Only the inputs
//! of a binary file take no room in it, and `MAX_VARIABLES` bounds those.

use super::{
    Aig, AigerLit, Gate, Latch, MAX_ADDRESS_BITS, MAX_VARIABLES, MAX_WORD_BITS, Memory, ReadPort,
    Section, WritePort,
    cursor::{Cursor, excerpt, malformed_at, words},
    order,
};
use crate::ModelError;

struct Reader<'a> {
    cursor: Cursor<'a>,
    binary: bool,
    /// The header's M, which may exceed every variable in use.
    declared_max_var: usize,
    defined: Vec<bool>,
    /// Literals met before their definition, each with its line.
    forward_uses: Vec<(AigerLit, usize)>,
    aig: Aig,
}

pub(crate) fn parse(bytes: &[u8]) -> Result<Aig, ModelError> {
    let mut cursor = Cursor::new(bytes);
    let header = cursor.next_line().ok_or(ModelError::Malformed("the file is empty".into()))?;
    let (binary, counts) = match words(header).next() {
        Some(b"aag") => (false, &header[3..]),
        Some(b"aig") => (true, &header[3..]),
        _ => return Err(not_aiger(header, bytes)),
    };
    if binary && bytes.get(header.len()) == Some(&b'\r') {
        return Err(cursor.error("a binary file with Windows line ends: it was copied as text"));
    }
    let counts: [usize; 10] =
        cursor.numbers_in(counts, 5..=10, "the counts M I L O A [B C J F]")?;
    if counts.iter().any(|&count| count > MAX_VARIABLES) {
        let cause = format!("a count in the header is past the limit of {MAX_VARIABLES}");
        return Err(ModelError::TooLarge(cause));
    }
    let [max_var, inputs, latches, outputs, gates, bads, constraints, justice, fairness, memories] =
        counts;
    if binary && max_var != inputs + latches + gates {
        let cause = format!("M is {max_var}, but I + L + A is {}", inputs + latches + gates);
        return Err(cursor.error(cause));
    }

    let mut reader = Reader {
        cursor,
        binary,
        declared_max_var: max_var,
        defined: vec![true],
        forward_uses: Vec::new(),
        aig: Aig::default(),
    };
    reader.aig.inputs = (0..inputs).map(|_| reader.input()).collect::<Result<_, _>>()?;
    reader.aig.latches = (0..latches).map(|_| reader.latch()).collect::<Result<_, _>>()?;
    reader.aig.outputs = reader.literals(outputs, "an output")?;
    reader.aig.bads = reader.literals(bads, "a bad state")?;
    reader.aig.constraints = reader.literals(constraints, "a constraint")?;
    reader.aig.justice = reader.justice(justice)?;
    reader.aig.fairness = reader.literals(fairness, "a fairness literal")?;
    reader.aig.memories = (0..memories).map(|_| reader.memory()).collect::<Result<_, _>>()?;
    reader.aig.gates = (0..gates).map(|_| reader.gate()).collect::<Result<_, _>>()?;
    reader.symbols()?;

    let mut aig = reader.finish()?;
    if !binary {
        order::sort_gates(&mut aig)?;
    }
    order::refuse_cyclic_resets(&aig)?;
    order::refuse_unsound_reads(&aig)?;
    if aig.property_count() == 0 { Err(ModelError::NoProperty) } else { Ok(aig) }
}

fn not_aiger(header: &[u8], bytes: &[u8]) -> ModelError {
    let mut lines = bytes.split(|&byte| byte == b'\n').take(1000);
    ModelError::Malformed(if lines.any(|line| words(line).nth(1) == Some(b"sort")) {
        "this is BTOR2, a word-level format: convert it to AIGER with btor2aiger".into()
    } else {
        format!(
            "this is not AIGER, which starts with \"aag\" or \"aig\": found {}",
            excerpt(header)
        )
    })
}

impl Reader<'_> {
    fn in_range(&self, code: usize) -> Result<AigerLit, ModelError> {
        let max_var = self.declared_max_var;
        if code / 2 > max_var {
            return Err(self
                .cursor
                .error(format!("literal {code} is too large for M = {max_var}")));
        }
        Ok(AigerLit::from_code(code as u32))
    }

    fn is_defined(&self, lit: AigerLit) -> bool {
        self.defined.get(lit.var()) == Some(&true)
    }

    fn define(&mut self, code: usize) -> Result<AigerLit, ModelError> {
        let lit = self.in_range(code)?;
        if lit.is_constant() || lit.is_negated() {
            let cause = format!("literal {lit} cannot be defined: it is odd or a constant");
            return Err(self.cursor.error(cause));
        } else if self.is_defined(lit) {
            return Err(self.cursor.error(format!("literal {lit} is defined twice")));
        }
        self.defined.resize(self.defined.len().max(lit.var() + 1), false);
        self.defined[lit.var()] = true;
        Ok(lit)
    }

    fn mention(&mut self, code: usize) -> Result<AigerLit, ModelError> {
        let lit = self.in_range(code)?;
        if !self.is_defined(lit) {
            self.forward_uses.push((lit, self.cursor.line));
        }
        Ok(lit)
    }

    /// A binary file defines its variables in order, without naming them.
    fn next_code(&self) -> usize {
        2 * self.defined.len()
    }

    fn input(&mut self) -> Result<AigerLit, ModelError> {
        let code =
            if self.binary { self.next_code() } else { self.cursor.numbers(1..=1, "an input")?[0] };
        self.define(code)
    }

    fn latch(&mut self) -> Result<Latch, ModelError> {
        let [lit, next, reset] = if self.binary {
            let [next, reset, _] = self.cursor.numbers(1..=2, "a latch")?;
            [self.next_code(), next, reset]
        } else {
            self.cursor.numbers(2..=3, "a latch")?
        };
        Ok(Latch { lit: self.define(lit)?, next: self.mention(next)?, reset: self.mention(reset)? })
    }

    fn gate(&mut self) -> Result<Gate, ModelError> {
        let [lit, left, right] = if self.binary {
            let lit = self.next_code();
            let left = self.cursor.literal_below(lit, lit)?;
            if left == lit {
                return Err(ModelError::Malformed(format!("gate {lit} depends on itself")));
            }
            [lit, left, self.cursor.literal_below(left, lit)?]
        } else {
            self.cursor.numbers(3..=3, "a gate")?
        };
        Ok(Gate { lit: self.define(lit)?, fan_ins: [self.mention(left)?, self.mention(right)?] })
    }

    fn literals(&mut self, count: usize, what: &str) -> Result<Vec<AigerLit>, ModelError> {
        let literal = |_| self.cursor.numbers(1..=1, what).and_then(|line| self.mention(line[0]));
        (0..count).map(literal).collect()
    }

    fn justice(&mut self, count: usize) -> Result<Vec<Vec<AigerLit>>, ModelError> {
        let size = |_| Ok(self.cursor.numbers(1..=1, "a justice size")?[0]);
        let sizes: Vec<_> = (0..count).map(size).collect::<Result<_, ModelError>>()?;
        sizes.into_iter().map(|size| self.literals(size, "a justice literal")).collect()
    }

    fn memory(&mut self) -> Result<Memory, ModelError> {
        let what = "a memory's address bits, word bits, read ports and write ports";
        let line = self.cursor.line_before(what)?;
        let [address_bits, word_bits, reads, writes] = self.cursor.numbers_in(line, 4..=4, what)?;
        if !(1..=MAX_ADDRESS_BITS).contains(&address_bits)
            || !(1..=MAX_WORD_BITS).contains(&word_bits)
        {
            return Err(self.cursor.error(format!(
                "an address has 1 to {MAX_ADDRESS_BITS} bits, and a word 1 to {MAX_WORD_BITS}"
            )));
        }
        let mut memory = Memory { address_bits, word_bits, ..Memory::default() };
        for _ in 0..reads {
            let mut data = self.port(&[word_bits + address_bits], "a read port")?;
            memory.reads.push(ReadPort { address: data.split_off(word_bits), data });
        }
        for _ in 0..writes {
            let mut data =
                self.port(&[2 * word_bits + address_bits, 2 * word_bits], "a write port")?;
            let (address, enables) = (data.split_off(2 * word_bits), data.split_off(word_bits));
            memory.writes.push(WritePort { address, enables, data });
        }
        Ok(memory)
    }

    fn port(&mut self, lengths: &[usize], what: &str) -> Result<Vec<AigerLit>, ModelError> {
        let line = self.cursor.line_before(what)?;
        if !lengths.contains(&words(line).count()) {
            return Err(self.cursor.error(format!("{what} needs {} literals", lengths[0])));
        }
        words(line).map(|word| self.mention(self.cursor.number(word)?)).collect()
    }

    fn symbols(&mut self) -> Result<(), ModelError> {
        while let Some(line) = self.cursor.next_line() {
            let (section, count) = match (line[0], line.get(1).is_some_and(u8::is_ascii_digit)) {
                (b'c', false) => break, // The rest of the file is a comment.
                (b'i', true) => (Section::Input, self.aig.inputs.len()),
                (b'l', true) => (Section::Latch, self.aig.latches.len()),
                (b'o', true) => (Section::Output, self.aig.outputs.len()),
                (b'b', true) => (Section::Bad, self.aig.bads.len()),
                (b'c', true) => (Section::Constraint, self.aig.constraints.len()),
                (b'j', true) => (Section::Justice, self.aig.justice.len()),
                (b'f', true) => (Section::Fairness, self.aig.fairness.len()),
                (b'm', true) => (Section::Memory, self.aig.memories.len()),
                _ => {
                    let cause = "expected a symbol or \"c\" after all that the header counts";
                    return Err(self.cursor.error(format!("{cause}, found {}", excerpt(line))));
                }
            };
            let (place, name) = line.split_at(words(line).next().map_or(1, <[u8]>::len));
            let (index, name) = (self.cursor.number(&place[1..]), name.trim_ascii());
            let is_new = |&it: &usize| it < count && !self.aig.symbols.contains_key(&(section, it));
            // Models of released certificates may have any symbols in these two sections.
            if matches!(section, Section::Justice | Section::Fairness)
                && !index.as_ref().is_ok_and(is_new)
            {
                continue;
            }
            let index = index?;
            if !is_new(&index) {
                let cause = if index >= count { "does not exist" } else { "is named twice" };
                return Err(self.cursor.error(format!("{} {cause}", excerpt(place))));
            } else if !name.is_empty() {
                let latin_1 = |_| name.iter().copied().map(char::from).collect();
                let name = String::from_utf8(name.to_vec()).unwrap_or_else(latin_1);
                self.aig.symbols.insert((section, index), name);
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<Aig, ModelError> {
        match self.forward_uses.iter().find(|&&(lit, _)| !self.is_defined(lit)) {
            Some(&(lit, line)) => Err(malformed_at(line, format!("literal {lit} is not defined"))),
            None => Ok(Aig { max_var: self.defined.len() - 1, ..self.aig }),
        }
    }
}
