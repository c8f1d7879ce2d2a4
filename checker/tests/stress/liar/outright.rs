//! The liar's certificates of a single step: counterexamples and range reductions.

use std::collections::BTreeMap;

use crr_checker::{
    Model,
    circuit::{Circuit, Node},
    state::circuit_of,
};
use crr_formats::{
    bits::Run,
    certificate::{Claim, DSequent, Failure, Range, Start, Step},
    time::Time,
};
use fastrand::Rng;

use super::{
    session::Session,
    table::{Pair, States, Table, constants},
};
use crate::tally::Tally;

fn offer(model: &Model, claim: &Claim, step: Step, tally: &mut Tally) -> Option<String> {
    let circuit = circuit_of(model.aig(), claim).unwrap();
    let mut session = Session::new(model, &circuit, claim, Vec::new(), tally);
    session.offer(step);
    session.verified
}

/// Runs to a bad pair that may break the resets or the constraints, or claim another depth.
pub fn counterexamples(model: &Model, rng: &mut Rng, tally: &mut Tally) -> Option<String> {
    let circuit = Circuit::whole(model.aig(), &model.aig().bads);
    let table = Table::new(&circuit);
    let mut attempt = |lie: u8| {
        let first = |pair: &Pair| pair.initial || lie == 0;
        let usable = |pair: &Pair| pair.legal || lie == 1;
        let ends = |pair: &&Pair| (pair.bad || lie == 2) && (usable(pair) || lie == 3);
        let (path, last) = table.paths(0, first, usable).take(8).find_map(|layer| {
            let mut lasts = table.pairs.iter().filter(ends);
            lasts.find_map(|last| Some((layer.get(&last.state)?.clone(), last)))
        })?;
        let pairs = path.pairs.iter().map(|&at| &table.pairs[at]).chain([last]);
        let inputs = pairs.map(|pair| pair.inputs.clone()).collect();
        let (count, failing) = (circuit.bads.len(), rng.usize(..circuit.bads.len()));
        let other = Failure {
            property: rng.usize(..count),
            depth: Time::at(rng.usize(..path.pairs.len() + 2)),
        };
        let claim = Claim::Unsafe {
            properties: (0..count).collect(),
            failing,
            depth: Time::at(path.pairs.len() - usize::from(lie == 4)),
            also: Vec::from_iter((other.property != failing).then_some(other)),
        };
        let run = Run { state: table.bits(path.state), inputs };
        offer(model, &claim, Step::Counterexample(run), tally)
    };
    (0..6).fold(None, |verified, lie| attempt(lie).or(verified))
}

/// Solutions that may be off by a state or rest on ¬bad, with witnesses that may break the rules.
pub fn ranges(model: &Model, rng: &mut Rng, tally: &mut Tally) -> Option<String> {
    let circuit = Circuit::transition_relation(model.aig());
    let table = Table::new(&circuit);
    let bad = circuit.node(model.aig().bads[0]).unwrap();
    let mut attempt = |lie: u8| {
        let node = |rng: &mut Rng| Node::from_code(rng.u32(2..2 * circuit.size() as u32));
        let clause: Vec<_> = (0..rng.usize(1..4)).map(|_| node(rng)).collect();
        let pairs = table.pairs.iter().filter(|pair| lie != 0 || !pair.values.of(bad));
        let (kept, cut): (Vec<_>, Vec<_>) =
            pairs.partition(|pair| clause.iter().any(|&node| pair.values.of(node)));
        let mut sources: BTreeMap<_, _> = kept.iter().map(|&pair| (pair.next, pair)).collect();
        let targets: States = cut.iter().map(|pair| pair.next).collect();
        match (lie, rng.choice(&cut)) {
            (1 | 2, Some(&pair)) => _ = sources.insert(pair.next, pair),
            (3, _) => _ = sources.pop_first(),
            _ => {}
        }
        let d_sequent = |pair: &&Pair| {
            let early = lie == 2;
            let state = table.bits(if early { pair.next } else { pair.state });
            let inputs = if early { vec![] } else { vec![constants(&pair.inputs)] };
            DSequent { subspace: None, from: Start::Initial(constants(&state)), inputs }
        };
        let d_sequents =
            targets.iter().filter_map(|state| sources.get(state)).map(d_sequent).collect();
        let allowed = |state: &usize| sources.contains_key(state) || !targets.contains(state);
        let solution = table.clauses(&(0..1 << circuit.latches.len()).filter(allowed).collect());
        let claim = Claim::Range { clause: table.in_file(&clause), solution };
        let step = Step::Range(Range { d_sequents, proof: vec![], converse: vec![] });
        offer(model, &claim, step, tally)
    };
    (0..5).fold(None, |verified, lie| attempt(lie).or(verified))
}
