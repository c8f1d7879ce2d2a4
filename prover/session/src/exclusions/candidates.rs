//! Facts that simulation has not seen: each register's values and bits, and pairs of those.

use crr_budget::Control;
use crr_engines::simulator::wide::Wide;
use crr_tunables::session_exclusions::*;

use super::{
    fact::{Fact, Registers, Relation, Term, all_ones},
    samples::{Samples, count},
};

pub struct Candidates {
    /// With all assumptions.
    pub samples: Samples,
    pub terms: Vec<Term>,
    /// Each of the two terms has been seen.
    pub pairs: Vec<Fact>,
}

impl Candidates {
    pub fn find(registers: &Registers, control: &Control) -> Self {
        let mut terms = plain_terms(registers);
        let samples = Samples::draw(registers, None, &mut terms, control);
        for (register, own) in registers.iter().filter(|(_, it)| it.is_word()) {
            let (bits, greatest) = (0..own.bits.len(), samples.greatest[register.0]);
            if greatest < all_ones(bits.len()) - 1 {
                terms.push(Term {
                    register,
                    bits,
                    relation: Relation::AtLeast,
                    value: greatest + 1,
                });
            }
        }
        Self { pairs: unseen_pairs(registers, &samples), terms, samples }
    }

    pub fn facts(&self) -> impl Iterator<Item = Fact> {
        self.terms.iter().cloned().map(Fact::from).chain(self.pairs.iter().cloned())
    }
}

fn plain_terms(registers: &Registers) -> Vec<Term> {
    let mut terms = Vec::new();
    for (id, register) in registers.iter() {
        let width = register.bits.len();
        if width > 1 && register.is_word() {
            let most = all_ones(width);
            let values = if register.is_control() { (0..=most).collect() } else { vec![0, most] };
            terms.extend(values.into_iter().map(|value| Term::equal(id, 0..width, value)));
        }
        for bit in (0..width).filter(|&bit| !register.bits[bit].is_constant()) {
            terms.extend([1, 0].map(|value| Term::equal(id, bit..bit + 1, value)));
        }
    }
    terms
}

/// A term, the frames that have it with their lanes, and its share of all samples.
struct Column {
    term: Term,
    lanes: Vec<(usize, Wide)>,
    share: f64,
}

fn unseen_pairs(registers: &Registers, samples: &Samples) -> Vec<Fact> {
    let width = |term: &Term| registers[term.register].bits.len();
    let mut terms = plain_terms(registers);
    terms.retain(|it| {
        width(it) <= if it.bits.len() == 1 { PAIRED_BIT_WIDTH } else { PAIRED_VALUE_WIDTH }
    });
    terms.sort_by_key(|it| (it.bits.len() < width(it), width(it)));
    let total = (samples.frames.len() * count(Wide::ALL)) as f64;
    let column = |term: Term| {
        let lanes = samples.frames.iter().map(|frame| frame.of_term(&term)).enumerate();
        let lanes = Vec::from_iter(lanes.filter(|(_, lanes)| lanes.any()));
        let share = lanes.iter().map(|&(_, lanes)| count(lanes)).sum::<usize>() as f64 / total;
        (!lanes.is_empty()).then_some(Column { term, lanes, share })
    };
    let mut columns = Vec::from_iter(terms.into_iter().filter_map(column).take(MOST_PAIRED_TERMS));
    columns.sort_by_key(|it| (it.term.register, it.term.bits.start));
    let mut pairs = Vec::new();
    for (at, one) in columns.iter().enumerate() {
        let mut by_frame = vec![Wide::NONE; samples.frames.len()];
        one.lanes.iter().for_each(|&(frame, lanes)| by_frame[frame] = lanes);
        for other in &columns[at + 1..] {
            let (first, second) = (&one.term, &other.term);
            let overlap = first.register == second.register && second.bits.start < first.bits.end;
            if !overlap
                && one.share * other.share * total >= EXPECTED_SIGHTINGS
                && !other.lanes.iter().rev().any(|&(frame, lanes)| (lanes & by_frame[frame]).any())
            {
                pairs.push(Fact(vec![first.clone(), second.clone()]));
            }
        }
    }
    pairs
}
