//! AIGER witnesses: a status, the failing properties, a first state, each frame's inputs, a dot.

use crate::{
    aiger::{Aig, AigerLit},
    bits::{Bits, Run},
    text::unix_text,
};

/// A claimed counterexample, over all latches and inputs. Reading it does not simulate it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    /// The properties that are said to fail; at least one.
    pub failing: Vec<usize>,
    /// At least one frame.
    pub run: Run,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum WitnessError {
    #[error("the witness is not text")]
    NotText,
    #[error("the witness ends before {0}")]
    Truncated(&'static str),
    #[error("the witness has status {0}, so it holds no counterexample")]
    NoCounterexample(char),
    #[error("line {line}: {cause}")]
    Malformed { line: usize, cause: String },
}

#[derive(Clone, Copy)]
struct Line<'a> {
    text: &'a str,
    number: usize,
}

impl Witness {
    pub fn parse(aig: &Aig, bytes: &[u8]) -> Result<Self, WitnessError> {
        let bytes = unix_text(bytes).map_err(|_| WitnessError::NotText)?;
        let text = String::from_utf8_lossy(&bytes);
        let mut lines = (text.lines().zip(1..))
            .map(|(text, number)| Line { text: text.trim(), number })
            .filter(|line| !line.text.starts_with('c'));
        // A blank line is a vector only where the vector has no bits.
        let mut next = |may_be_blank: bool, what| {
            let line = lines.find(|line| may_be_blank || !line.text.is_empty());
            line.ok_or(WitnessError::Truncated(what))
        };

        next(false, "its status")?.status()?;
        let failing = next(false, "the failing property")?.properties(aig)?;
        let state = next(aig.latches.is_empty(), "the initial state")?;
        let state = state.vector(aig.latches.len(), "latches")?;
        let mut inputs: Vec<Bits> = Vec::new();
        let dot = loop {
            let line = next(aig.inputs.is_empty(), "its closing \".\"")?;
            if line.text == "." {
                break line;
            }
            let vector = line.vector(aig.inputs.len(), "inputs")?;
            inputs.push(vector.into_iter().map(|bit| bit.unwrap_or(false)).collect());
        };
        if let Ok(line) = next(false, "its end") {
            return Err(line.error("more follows the closing \".\": give one witness a file"));
        }
        let first_inputs = inputs.first().ok_or_else(|| dot.error("the witness has no frame"))?;
        Ok(Self { failing, run: Run { state: first_state(aig, &state, first_inputs), inputs } })
    }
}

impl Line<'_> {
    fn error(self, cause: impl Into<String>) -> WitnessError {
        WitnessError::Malformed { line: self.number, cause: cause.into() }
    }

    fn status(self) -> Result<(), WitnessError> {
        match self.text {
            "1" => Ok(()),
            "0" => Err(WitnessError::NoCounterexample('0')),
            "2" => Err(WitnessError::NoCounterexample('2')),
            _ => Err(self.error("expected the status 1 of an AIGER witness")),
        }
    }

    fn properties(self, aig: &Aig) -> Result<Vec<usize>, WitnessError> {
        let unreadable = || self.error("expected the failing property, such as b0 or j0");
        let (safety, letters) = (aig.properties().len(), ['b', 'j']);
        let property = |(letter, digits): (&str, &str)| {
            let (first, end) =
                if letter == "b" { (0, safety) } else { (safety, aig.property_count()) };
            match digits.trim_end().parse::<usize>() {
                Ok(index) if index < end - first => Ok(first + index),
                Ok(index) => Err(self.error(format!("the model has no property {letter}{index}"))),
                Err(_) => Err(unreadable()),
            }
        };
        let numbers = self.text.strip_prefix(letters).ok_or_else(unreadable)?.split(letters);
        let listed = self.text.matches(letters).zip(numbers);
        let mut failing = listed.map(property).collect::<Result<Vec<_>, _>>()?;
        failing.sort_unstable();
        failing.dedup();
        Ok(failing)
    }

    /// An `x` is `None`.
    fn vector(self, width: usize, what: &str) -> Result<Vec<Option<bool>>, WitnessError> {
        let bit = |character| match character {
            '0' | '1' => Ok(Some(character == '1')),
            'x' | 'X' => Ok(None),
            _ => Err(self.error(format!("expected 0, 1 or x, found {character:?}"))),
        };
        let bits = self.text.chars().map(bit).collect::<Result<Vec<_>, _>>()?;
        if bits.len() != width {
            let found = bits.len();
            return Err(self.error(format!("{found} values, but the model has {width} {what}")));
        }
        Ok(bits)
    }
}

/// Gives each `x` its latch's reset value, or 0 if it has none.
fn first_state(aig: &Aig, given: &[Option<bool>], inputs: &Bits) -> Bits {
    let mut values = vec![None; aig.max_var + 1];
    values[0] = Some(false);
    for (input, &bit) in aig.inputs.iter().zip(inputs.iter()) {
        values[input.var()] = Some(bit);
    }
    for (latch, &bit) in aig.latches.iter().zip(given) {
        let constant = (!latch.has_function()).then_some(latch.reset == AigerLit::TRUE);
        values[latch.lit.var()] = bit.or(constant);
    }
    for node in aig.first_frame().unwrap_or_default() {
        let value = node.fan_ins.iter().all(|lit| values[lit.var()] == Some(!lit.is_negated()));
        values[node.lit.var()].get_or_insert(value);
    }
    aig.latches.iter().map(|latch| values[latch.lit.var()] == Some(true)).collect()
}

impl Witness {
    pub fn text(&self, aig: &Aig) -> String {
        let mut text = format!("1\n{}\n{}\n", names(aig, &self.failing), self.run.state);
        text.extend(self.run.inputs.iter().map(|inputs| format!("{inputs}\n")));
        text + ".\n"
    }
}

/// The properties as a witness lists them, such as `b0j1`.
pub fn names(aig: &Aig, properties: &[usize]) -> String {
    let name = |&index: &usize| match index.checked_sub(aig.properties().len()) {
        Some(index) => format!("j{index}"),
        None => format!("b{index}"),
    };
    properties.iter().map(name).collect()
}
