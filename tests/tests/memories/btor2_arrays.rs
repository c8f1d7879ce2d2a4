//! Arrays as ports have the runs of arrays as latches.

use std::fmt::Write;

use crr_formats::aiger::Aig;
use crr_frontend::write_btor2;

use crate::{
    LATCHES, PORTS, circuit,
    runs::{assert_same_runs, follows},
    seeds, with_file,
};

const SORTS: &str = "1 sort bitvec 1\n2 sort bitvec 2\n3 sort array 2 2\n";

/// Addresses and words have two bits.
struct Generator {
    random: fastrand::Rng,
    text: String,
    lines: usize,
    words: Vec<usize>,
    arrays: Vec<usize>,
}

impl Generator {
    fn line(&mut self, rest: String) -> usize {
        self.lines += 1;
        writeln!(self.text, "{} {rest}", self.lines).unwrap();
        self.lines
    }

    fn constant(&mut self) -> usize {
        let value = self.random.u8(..4);
        self.line(format!("constd 2 {value}"))
    }

    fn word(&mut self) -> usize {
        match self.random.u8(..8) {
            0 => self.constant(),
            1 if !self.arrays.is_empty() => self.read(),
            _ => self.words[self.random.usize(..self.words.len())],
        }
    }

    fn read(&mut self) -> usize {
        let (array, address) = (self.arrays[self.random.usize(..self.arrays.len())], self.word());
        self.line(format!("read 2 {array} {address}"))
    }

    fn bit_of(&mut self, word: usize) -> usize {
        let at = self.random.u8(..2);
        self.line(format!("slice 1 {word} {at} {at}"))
    }

    fn filled(&mut self) -> usize {
        let (word, array) = (self.constant(), self.line("state 3".into()));
        self.line(format!("init 3 {array} {word}"));
        self.line(format!("next 3 {array} {array}"));
        array
    }

    fn chain(&mut self, mut array: usize) -> usize {
        let mut earlier = vec![array];
        for _ in 0..self.random.usize(..6) {
            let (address, mut data, other) = (self.word(), self.word(), self.word());
            array = match self.random.u8(..7) {
                0 | 1 => {
                    let zero = earlier[self.random.usize(..earlier.len())];
                    let by = self.bit_of(other);
                    self.line(format!("ite 3 {by} {array} {zero}"))
                }
                2 => {
                    let (one, by) = (self.filled(), self.bit_of(other));
                    self.line(format!("ite 3 {by} {one} {array}"))
                }
                kind => {
                    if kind < 5 {
                        // The second looks like a masked write, and is none.
                        let from = if kind == 3 { array } else { earlier[0] };
                        let old = self.line(format!("read 2 {from} {address}"));
                        let kept = self.line(format!("and 2 {old} -{other}"));
                        let new = self.line(format!("and 2 {other} {data}"));
                        data = self.line(format!("or 2 {new} {kept}"));
                    }
                    self.line(format!("write 3 {array} {address} {data}"))
                }
            };
            earlier.push(array);
        }
        self.arrays.push(array);
        array
    }

    fn init(&mut self, free: usize) -> Option<usize> {
        let mut array = match self.random.u8(..6) {
            0 => return None,
            1 => return Some(self.constant()),
            2 => return Some(free),
            3 => self.filled(),
            _ => self.line("state 3".into()),
        };
        for _ in 0..self.random.usize(..5) {
            let address = self.constant();
            let data = if self.random.u8(..6) == 0 { free } else { self.constant() };
            array = self.line(format!("write 3 {array} {address} {data}"));
        }
        Some(array)
    }
}

pub fn random_model(seed: u64) -> String {
    let random = fastrand::Rng::with_seed(seed);
    let mut it = Generator { random, text: SORTS.into(), lines: 3, words: vec![], arrays: vec![] };
    it.words = Vec::from_iter(["a", "b", "c", "d"].map(|name| it.line(format!("input 2 {name}"))));
    let (register, mut states) = (it.line("state 2 register".into()), Vec::new());
    it.words.push(register);
    for _ in 0..it.random.usize(1..3) {
        let (init, state) = (it.init(register), it.line("state 3".into()));
        init.into_iter().for_each(|init| _ = it.line(format!("init 3 {state} {init}")));
        states.push(state);
    }
    it.arrays.clone_from(&states);
    for state in states {
        if it.random.u8(..6) > 0 {
            let next = it.chain(state);
            it.line(format!("next 3 {state} {next}"));
        }
    }
    let next = it.read();
    it.line(format!("next 2 {register} {next}"));
    for _ in 0..5 {
        let word = it.read();
        let bit = it.bit_of(word);
        it.line(format!("bad {bit}"));
    }
    it.text
}

fn both_ways(text: &str) -> [Aig; 2] {
    let sandbox = with_file("model.btor2", text);
    [PORTS, LATCHES].map(|setting| circuit(&sandbox, setting, "model.btor2"))
}

#[test]
fn random_arrays_have_the_same_runs_both_ways() {
    let mut with_ports = 0;
    for text in seeds(60).map(random_model) {
        let [ports, latches] = both_ways(&text);
        with_ports += usize::from(!ports.memories.is_empty());
        assert!(latches.memories.is_empty());
        assert_same_runs(&ports, &latches, 4, &text);
    }
    assert!(2 * with_ports > seeds(60).count());
}

#[test]
fn the_comparison_tells_a_lost_write() {
    let text = format!(
        "{SORTS}4 input 2 a\n5 input 2 b\n6 state 3\n7 write 3 6 4 5\n8 next 3 6 7\n9 read 2 6 5\n\
         10 redor 1 9\n11 bad 10\n"
    );
    let [mut ports, latches] = both_ways(&text);
    ports.memories[0].writes.clear();
    assert!(!follows(&ports.expanded().unwrap(), &latches, 6));
}

#[test]
fn what_is_written_reads_back_with_the_same_runs() {
    for text in seeds(40).map(random_model) {
        let sandbox = with_file("model.btor2", &text);
        let mut first = circuit(&sandbox, PORTS, "model.btor2");
        // Reset functions would become constraints, which the comparison takes for properties.
        first.latches.iter_mut().filter(|it| it.has_function()).for_each(|it| it.reset = it.lit);
        sandbox.write("again.btor2", write_btor2(&first));
        assert_same_runs(&first, &circuit(&sandbox, PORTS, "again.btor2"), 4, &text);
    }
}

#[test]
fn a_masked_write_needs_no_read_and_an_unread_array_no_memory() {
    let text = "1 sort bitvec 1\n2 sort bitvec 64\n3 sort array 2 2\n4 input 2 a\n5 input 2 mask\n\
        6 state 3 words\n7 read 2 6 4\n8 not 2 5\n9 and 2 7 8\n10 and 2 4 5\n11 or 2 10 9\n\
        12 write 3 6 4 11\n13 redor 1 5\n14 ite 3 13 12 6\n15 next 3 6 14\n16 read 2 6 5\n17 redor 1 16\n";
    let sandbox = with_file("read.btor2", &format!("{text}18 bad 17\n"));
    let [memory] = &circuit(&sandbox, "", "read.btor2").memories[..] else { panic!() };
    assert_eq!((memory.address_bits, memory.reads.len(), memory.writes.len()), (64, 1, 1));
    sandbox.refuses(1, "crr aiger read.btor2", "give --memories");
    sandbox.write("unread.btor2", format!("{text}18 bad 13\n"));
    assert!(circuit(&sandbox, "", "unread.btor2").memories.is_empty());
}

#[test]
fn only_small_arrays_are_compared_and_copied() {
    for (rest, cause) in [
        ("7 eq 1 5 6\n8 bad 7", "line 5: this array is compared as a whole"),
        (
            "7 next 4 5 6\n8 zero 2\n9 read 3 5 8\n10 redor 1 9\n11 bad 10",
            "line 5: this array becomes a copy",
        ),
        (
            "7 init 4 6 5\n8 zero 2\n9 read 3 5 8\n10 read 3 6 8\n11 neq 1 9 10\n12 bad 11",
            "line 5: this array is copied by an init",
        ),
    ] {
        let text = |bits| {
            format!(
                "1 sort bitvec 1\n2 sort bitvec {bits}\n3 sort bitvec 8\n4 sort array 2 3\n5 state 4\n6 state 4\n{rest}"
            )
        };
        with_file("large.btor2", &text(20)).refuses(1, "crr properties large.btor2", cause);
        let [ports, latches] = both_ways(&text(2));
        assert_eq!(ports, latches);
    }
}
