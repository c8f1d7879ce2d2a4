//! Counterexamples in BTOR2's witness format.

use std::fmt::{self, Write};

use crr_aig::Word;
use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::Run,
    touched::Touched,
    waveform::Replay,
};

use super::syntax::{Kind, Node, Sort};

/// What a run chooses for an input or a state.
pub struct Choice {
    is_input: bool,
    position: usize,
    name: Option<String>,
    sort: Sort,
    frames: Frames,
    source: Source,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Frames {
    First,
    Later,
    All,
}

pub enum Source {
    /// Of an array: word after word.
    Bits(Word),
    /// Addresses with their words.
    Reads(Vec<(Word, Word)>),
    /// The first contents of this memory of the circuit.
    Memory(usize),
}

/// How the runs of a model read in terms of its BTOR2 file.
pub struct Btor2Witnesses {
    /// Its inputs and latches are the model's, in the same order.
    aig: Aig,
    choices: Vec<Choice>,
}

impl Choice {
    pub fn of(node: &Node, frames: Frames, source: Source) -> Self {
        let (Kind::Input { position } | Kind::State { position, .. }) = node.kind else {
            unreachable!("nothing else is chosen")
        };
        let (is_input, name) = (matches!(node.kind, Kind::Input { .. }), node.name.clone());
        Self { is_input, position, name, sort: node.sort, frames, source }
    }

    /// Each line's index, if it has one, and value.
    fn assignments(&self, replay: &Replay, memories: &[Touched]) -> Vec<String> {
        let value = |word: &[AigerLit]| digits(word.iter().map(|&bit| replay.value(bit)));
        match (&self.source, self.sort) {
            (Source::Bits(word), Sort::Bits(_)) => vec![value(word)],
            (Source::Bits(all), Sort::Array(shape)) => {
                let words = all.chunks(shape.word_bits).enumerate();
                let line = |(at, word)| {
                    format!("[{at:0bits$b}] {}", value(word), bits = shape.address_bits)
                };
                words.map(line).collect()
            }
            (Source::Reads(reads), _) => {
                let line = |(address, word): &(Word, Word)| {
                    format!("[{}] {}", value(address), value(word))
                };
                Vec::from_iter(std::collections::BTreeSet::from_iter(reads.iter().map(line)))
            }
            (&Source::Memory(memory), _) => {
                let read =
                    memories[memory].words.iter().filter(|it| it.first.iter().any(Option::is_some));
                let line = |word: &crr_formats::touched::Word| {
                    let first = digits(word.first.iter().map(|&bit| bit == Some(true)));
                    format!("[{}] {first}", digits(word.address.iter().copied()))
                };
                read.map(line).collect()
            }
        }
    }
}

/// The most significant first.
fn digits(bits: impl DoubleEndedIterator<Item = bool>) -> String {
    bits.rev().map(|bit| if bit { '1' } else { '0' }).collect()
}

impl Btor2Witnesses {
    pub(super) fn new(aig: Aig, mut choices: Vec<Choice>) -> Self {
        choices.sort_by_key(|choice| choice.position);
        Self { aig, choices }
    }

    /// The first two lines of a witness, as in `sat` and `b0 j1`.
    pub fn head(&self, status: &str, properties: &[usize]) -> String {
        let place = |&property: &usize| {
            let (section, index) = self.aig.property_place(property);
            format!("{}{index}", section.letter())
        };
        format!("{status}\n{}\n", Vec::from_iter(properties.iter().map(place)).join(" "))
    }

    /// What no property depends on is left out, and btorsim takes it for 0.
    pub fn text(&self, failing: &[usize], run: &Run) -> String {
        let mut text = self.head("sat", failing);
        self.write_frames(&mut text, run).expect("a string takes any text");
        text
    }

    fn write_frames(&self, out: &mut String, run: &Run) -> fmt::Result {
        let (memories, mut replay) = (Touched::all(&self.aig, run), Replay::new(&self.aig, run));
        for frame in 0..run.inputs.len() {
            replay.advance();
            let absent = if frame == 0 { Frames::Later } else { Frames::First };
            for (is_input, mark) in [(false, '#'), (true, '@')] {
                let own =
                    self.choices.iter().filter(|it| it.is_input == is_input && it.frames != absent);
                if is_input || frame == 0 || own.clone().next().is_some() {
                    writeln!(out, "{mark}{frame}")?;
                }
                for choice in own {
                    let name = choice.name.iter().map(|name| format!(" {name}{mark}{frame}"));
                    let name = String::from_iter(name);
                    for assignment in choice.assignments(&replay, &memories) {
                        writeln!(out, "{} {assignment}{name}", choice.position)?;
                    }
                }
            }
        }
        writeln!(out, ".")
    }
}
