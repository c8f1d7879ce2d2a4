//! Models with named signals, written as statements with `;` between them:
//! `input X`, `latch X RESET NEXT`, `gate X LEFT RIGHT`, `bad X` and `constraint X`.
//! Also `justice X…`, `fair X`, and `memory ADDRESS_BITS WORD_BITS` with its ports after it:
//! `read DATA… ADDRESS…` and `write DATA… ENABLES… ADDRESS…`.
//! A literal is `0`, `1`, a name, or `!` and a name.

use crr_checker::Model;
use crr_formats::{
    aiger::{Aig, AigerLit, Gate, Latch, Memory, ReadPort, WritePort, write_ascii},
    certificate::Terms,
};

#[derive(Clone)]
pub struct Design {
    /// By variable.
    names: Vec<String>,
    pub model: Model,
}

fn lit(names: &[String], word: &str) -> AigerLit {
    match (word, word.strip_prefix('!')) {
        ("1", _) => AigerLit::TRUE,
        (_, Some(name)) => !lit(names, name),
        _ => AigerLit::of_var(names.iter().position(|name| name == word).expect(word)),
    }
}

impl Design {
    pub fn new(source: &str) -> Self {
        let statements: Vec<Vec<_>> =
            source.split(';').map(|statement| statement.split_whitespace().collect()).collect();
        let defining =
            statements.iter().filter(|words| ["input", "latch", "gate"].contains(&words[0]));
        let mut names = vec!["0".to_owned()];
        names.extend(defining.map(|words| words[1].to_owned()));
        let mut aig = Aig { max_var: names.len() - 1, ..Aig::default() };
        for words in &statements {
            let lits: Vec<_> = words[1..].iter().map(|word| lit(&names, word)).collect();
            match (words[0], &lits[..]) {
                ("input", &[lit]) => aig.inputs.push(lit),
                ("latch", &[lit, reset, next]) => aig.latches.push(Latch { lit, next, reset }),
                ("gate", &[lit, a, b]) => aig.gates.push(Gate { lit, fan_ins: [a, b] }),
                ("bad", &[lit]) => aig.bads.push(lit),
                ("constraint", &[lit]) => aig.constraints.push(lit),
                ("justice", _) => aig.justice.push(lits),
                ("fair", &[lit]) => aig.fairness.push(lit),
                ("memory", _) => {
                    let [address_bits, word_bits] = [1, 2].map(|at| words[at].parse().unwrap());
                    aig.memories.push(Memory { address_bits, word_bits, ..Memory::default() });
                }
                ("read" | "write", _) => {
                    let memory = aig.memories.last_mut().unwrap();
                    let (data, rest) = lits.split_at(memory.word_bits);
                    match (words[0], data.into(), rest.split_at_checked(data.len())) {
                        ("write", data, Some((enables, address))) => {
                            memory.writes.push(WritePort {
                                address: address.into(),
                                enables: enables.into(),
                                data,
                            })
                        }
                        (_, data, _) => memory.reads.push(ReadPort { address: rest.into(), data }),
                    }
                }
                _ => panic!("no such statement: {words:?}"),
            }
        }
        Self { names, model: Model::from_bytes(write_ascii(&aig).as_bytes()).unwrap() }
    }

    pub fn unnamed(model: Model) -> Self {
        Self { names: Vec::new(), model }
    }

    /// Gives these names to the variables from this one on, which a certificate defines.
    pub fn name(&mut self, first: usize, names: &str) {
        self.names.resize(first, String::new());
        self.names.extend(names.split_whitespace().map(String::from));
    }

    pub fn lit(&self, word: &str) -> AigerLit {
        lit(&self.names, word)
    }

    /// Clauses or cubes with `,` between them. `()` is one without literals.
    pub fn lists(&self, text: &str) -> Vec<Vec<AigerLit>> {
        let list = |list: &str| {
            list.split_whitespace().filter(|&word| word != "()").map(|w| self.lit(w)).collect()
        };
        text.split_terminator(',').map(list).collect()
    }

    /// Turns each word such as `2:!go` into the certificate's `2:3`.
    pub fn numbered(&self, text: &str) -> String {
        let numbered = |word: &str| match word.trim_end_matches([' ', ';']).split_once(':') {
            Some((_, name)) if name.contains(char::is_alphabetic) => {
                word.replace(name, &self.lit(name).to_string())
            }
            _ => word.to_owned(),
        };
        text.split_inclusive([' ', ';']).map(numbered).collect()
    }

    pub fn terms(&self, text: &str) -> Terms {
        self.numbered(text).try_into().unwrap()
    }
}
