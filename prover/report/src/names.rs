//! Literals, cubes and clauses in the model's own names.

use std::collections::BTreeMap;

use crr_formats::{
    aiger::{Aig, AigerLit, Section},
    waveform::{Signal, number, signals},
};
use foldhash::HashMap;

/// The most terms shown of one cube.
const MAX_TERMS: usize = 24;

pub struct Names {
    pub signals: Vec<Signal>,
    /// The place of each variable that has a name.
    places: HashMap<usize, BitPosition>,
    /// A latch for each variable that is a next state, negated as that is.
    latch_after: HashMap<usize, AigerLit>,
}

#[derive(Clone, Copy)]
struct BitPosition {
    signal: usize,
    /// From the most significant bit.
    position: usize,
}

impl Names {
    pub fn of(aig: &Aig) -> Self {
        let signals = signals(aig);
        let mut places = HashMap::default();
        // A latch that is also an output or a property is best known as a latch.
        let mut ranked: Vec<_> = signals.iter().enumerate().collect();
        ranked.sort_by_key(|(_, signal)| signal.section);
        for (index, signal) in ranked {
            for (position, lit) in signal.bits.iter().enumerate() {
                places.entry(lit.var()).or_insert(BitPosition { signal: index, position });
            }
        }
        places.remove(&0);
        let latches = aig.latches.iter();
        let latch_after =
            latches.map(|one| (one.next.var(), one.lit.negated_if(one.next.is_negated())));
        Self { signals, places, latch_after: latch_after.collect() }
    }

    /// As in `!count[2]`. A gate without a name goes by the latch that it feeds, or its literal.
    pub fn literal(&self, lit: AigerLit) -> String {
        let (name, value) = self.bit(lit);
        if value { name } else { format!("!{name}") }
    }

    /// As in `!count[2] | full`.
    pub fn clause(&self, clause: &[AigerLit]) -> String {
        let literals: Vec<String> = clause.iter().map(|&lit| self.literal(lit)).collect();
        if literals.is_empty() { "false".into() } else { literals.join(" | ") }
    }

    /// As in `count=5, head=1x, full=0`: a whole bus in decimal, most of one in binary.
    pub fn cube(&self, cube: impl IntoIterator<Item = AigerLit>) -> String {
        let mut by_signal = BTreeMap::<Option<usize>, Vec<AigerLit>>::new();
        for lit in cube {
            let signal = self.places.get(&lit.var()).map(|place| place.signal);
            by_signal.entry(signal).or_default().push(lit);
        }
        let mut terms = Vec::new();
        for (signal, lits) in by_signal {
            match signal.and_then(|signal| self.bus(&self.signals[signal], &lits)) {
                Some(term) => terms.push(term),
                None => terms.extend(lits.iter().map(|&lit| self.bit(lit)).map(assignment)),
            }
        }
        match terms.len() {
            0 => "any state".into(),
            1..=MAX_TERMS => terms.join(", "),
            count => format!("{}, and {} more", terms[..MAX_TERMS].join(", "), count - MAX_TERMS),
        }
    }

    /// What a clause forbids.
    pub fn negation(&self, clause: &[AigerLit]) -> String {
        self.cube(clause.iter().map(|&lit| !lit))
    }

    /// The name of the literal's bit, and the value that the literal gives it.
    fn bit(&self, lit: AigerLit) -> (String, bool) {
        let Some(place) = self.places.get(&lit.var()) else {
            return match self.latch_after.get(&lit.var()) {
                _ if lit.is_constant() => ("true".into(), lit == AigerLit::TRUE),
                Some(latch) if self.places.contains_key(&latch.var()) => {
                    let (name, value) = self.bit(latch.negated_if(lit.is_negated()));
                    (format!("next({name})"), value)
                }
                _ => (format!("gate {}", lit.plain()), !lit.is_negated()),
            };
        };
        let signal = &self.signals[place.signal];
        let position = place.position as i32;
        let name = match signal.declared().1 {
            Some((first, last)) if first < last => {
                format!("{}[{}]", short(signal), first + position)
            }
            Some((first, _)) => format!("{}[{}]", short(signal), first - position),
            None => short(signal),
        };
        (name, lit == signal.bits[place.position])
    }

    fn bus(&self, signal: &Signal, lits: &[AigerLit]) -> Option<String> {
        if lits.len() < 2 || 3 * lits.len() < signal.bits.len() {
            return None;
        }
        let mut bits = vec![None; signal.bits.len()];
        for &lit in lits {
            let position = self.places[&lit.var()].position;
            // A cube that names a bit twice is shown literal by literal.
            if bits[position].replace(lit == signal.bits[position]).is_some() {
                return None;
            }
        }
        let digit = |bit: &Option<bool>| bit.map_or('x', |bit| if bit { '1' } else { '0' });
        let value = match bits.iter().copied().collect::<Option<Vec<bool>>>() {
            Some(whole) => number(&whole),
            None => format!("'b{}", bits.iter().map(digit).collect::<String>()),
        };
        Some(format!("{}={value}", label(signal)))
    }
}

fn assignment((name, value): (String, bool)) -> String {
    format!("{name}={}", u8::from(value))
}

fn short(signal: &Signal) -> String {
    let name = printable(signal.declared().0);
    match signal.section {
        Section::Bad => format!("fails({name})"),
        Section::Constraint => format!("holds({name})"),
        _ => name,
    }
}

/// A signal's name, with its indices unless they are the usual ones of a bus.
pub fn label(signal: &Signal) -> String {
    match signal.declared().1 {
        None | Some((1.., 0)) => short(signal),
        Some((first, last)) if first == last => format!("{}[{last}]", short(signal)),
        Some((first, last)) => format!("{}[{first}:{last}]", short(signal)),
    }
}

/// A name from a file, which must not be able to steer a terminal.
pub fn printable(name: &str) -> String {
    name.replace(char::is_control, "\u{fffd}")
}

/// As in `1 latch` and `2 latches`.
pub fn counted(count: usize, noun: &str) -> String {
    let ending = match count {
        1 => "",
        _ if noun.ends_with("ch") => "es",
        _ => "s",
    };
    format!("{count} {noun}{ending}")
}

#[cfg(test)]
mod tests {
    use crr_formats::Model;

    use super::*;

    fn cube(codes: &[u32]) -> String {
        let text = "aag 6 1 3 1 2 1\n2\n4 2\n6 13\n8 2\n11\n10\n10 4 2\n12 6 2\n\
                    i0 go\x1b\nl0 q[0]\nl1 q[1]\nl2 q[2]\no0 idle\n";
        let names = Names::of(Model::from_bytes(text.as_bytes()).unwrap().aig());
        names.cube(codes.iter().copied().map(AigerLit::from_code))
    }

    #[test]
    fn cubes_show_buses_as_numbers_or_patterns() {
        assert_eq!(cube(&[4, 7, 8]), "q=5");
        assert_eq!(cube(&[8, 5]), "q='b1x0");
        assert_eq!(cube(&[6, 3]), "go\u{fffd}=0, q[1]=1");
        assert_eq!(cube(&[4, 5]), "q[0]=1, q[0]=0");
        assert_eq!(cube(&[10, 99]), "gate 98=0, idle=0");
        assert_eq!(cube(&[12]), "next(q[1])=0");
        assert_eq!(cube(&[]), "any state");
    }

    #[test]
    fn wide_values_are_hexadecimal() {
        assert_eq!(number(&[true; 32]), "4294967295");
        assert_eq!(number(&[true; 33]), "'h1ffffffff");
    }
}
