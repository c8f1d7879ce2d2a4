//! Which facts are worth a proof, and which are worth reading.

use std::collections::{BTreeMap, HashMap, HashSet};

use crr_engines::simulator::wide::Wide;
use crr_tunables::session_exclusions::*;

use super::{
    fact::{Fact, Registers, Relation, Term},
    samples::Frame,
};

/// The most telling first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Class {
    Control,
    DataWord,
    ControlPair,
    DataBit,
    DataPair,
}

/// Among terms that say the same, the first is easiest to read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Form {
    Flag,
    Value,
    Bound,
    Bit,
}

impl Registers<'_> {
    fn class(&self, Fact(terms): &Fact) -> Class {
        match (&terms[..], terms.iter().all(|it| self[it.register].is_control())) {
            ([_], true) => Class::Control,
            ([only], false) if only.bits.len() > 1 => Class::DataWord,
            ([_], false) => Class::DataBit,
            (_, true) => Class::ControlPair,
            (_, false) => Class::DataPair,
        }
    }

    /// Whether it is one term about the control.
    pub fn is_control(&self, fact: &Fact) -> bool {
        self.class(fact) == Class::Control
    }

    fn rank(&self, fact: &Fact) -> (Class, Option<Form>) {
        let form = |term: &Term| match (term.relation, term.bits.len()) {
            (Relation::AtLeast, _) => Form::Bound,
            (_, 1) if self[term.register].bits.len() == 1 => Form::Flag,
            (_, 1) => Form::Bit,
            _ => Form::Value,
        };
        (self.class(fact), fact.0.iter().map(form).max())
    }

    fn families(&self, fact: &Fact) -> Vec<String> {
        let mut all = Vec::from_iter(fact.0.iter().map(|it| self[it.register].family()));
        all.dedup();
        all
    }

    /// So many of the facts, of every class and about many registers. The earlier ones are preferred.
    pub fn shortlist(&self, facts: impl IntoIterator<Item = Fact>, most: usize) -> Vec<Fact> {
        let (mut alike, mut known) = (HashMap::<_, usize>::new(), HashSet::new());
        let mut by_class = BTreeMap::<_, Vec<_>>::new();
        for fact in facts.into_iter().filter(|it| known.insert(it.clone())) {
            let is_word = self.class(&fact) == Class::DataWord;
            let before = alike.entry((self.rank(&fact), self.families(&fact))).or_default();
            // Few constants are a register's own, and nothing tells which.
            if *before < CANDIDATES_ALIKE || is_word {
                by_class.entry(self.class(&fact)).or_default().push((*before, fact));
            }
            *before += 1;
        }
        let mut all = Vec::new();
        for (class, mut own) in by_class {
            own.sort_by_key(|&(before, _)| before);
            // Each class gets fewer places than the one before.
            let cost = class as usize + 1;
            all.extend(own.into_iter().zip(0..).map(|((_, fact), place)| (place * cost, fact)));
        }
        all.sort_by_key(|&(place, _)| place);
        all.into_iter().take(most).map(|(_, fact)| fact).collect()
    }

    /// The positions of the facts that are worth listing, best first. One fact is taken to imply
    /// another if it does so in these frames. Among equals the earlier is preferred.
    pub fn best(&self, facts: &[&Fact], frames: &[&Frame], most: usize) -> Vec<usize> {
        let lanes = |fact: &&Fact| Vec::<Wide>::from_iter(frames.iter().map(|it| it.of(fact)));
        let lanes = Vec::from_iter(facts.iter().map(lanes));
        let implies = |one: usize, other: usize| {
            lanes[one].iter().any(|it| it.any())
                && lanes[one].iter().zip(&lanes[other]).all(|(&one, &other)| !(one & !other).any())
        };
        let has_wider = |&narrow: &usize| {
            let is_read =
                |term: &Term| facts[narrow].0.iter().any(|it| it.register == term.register);
            (0..facts.len()).any(|wide| {
                facts[wide].0.iter().all(is_read) && implies(narrow, wide) && !implies(wide, narrow)
            })
        };
        let mut order = Vec::from_iter((0..facts.len()).filter(|it| !has_wider(it)));
        order.sort_by_key(|&it| self.rank(facts[it]));
        let mut kept = Vec::<usize>::new();
        for next in order {
            let families = self.families(facts[next]);
            let alike = kept.iter().filter(|&&it| self.families(facts[it]) == families).count();
            if alike < LISTED_ALIKE && !kept.iter().any(|&it| implies(next, it)) {
                kept.push(next);
            }
        }
        // A long list of one class must not crowd out the best of another.
        while kept.len() > most {
            let class = |at: usize| self.class(facts[kept[at]]);
            let place = |at: usize| (0..at).filter(|&before| class(before) == class(at)).count();
            let worst = (0..kept.len()).max_by_key(|&at| place(at) + class(at) as usize);
            kept.remove(worst.unwrap_or_default());
        }
        kept
    }
}
