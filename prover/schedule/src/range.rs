//! `crr range`, the paper's experiment: take one clause C out of ∃W[C ∧ T].

use crr_checker::{
    Verdict,
    kernel::{Circuit, Known, Node, NodeLists, negations},
};
use crr_engines::{
    in_file,
    mc_crr::pqe::{
        Setting,
        anchors::Anchors,
        exact::{self, Noise},
        finder::Finder,
        query::{Meter, Query},
    },
};
use crr_formats::{
    Model,
    aiger::AigerLit,
    certificate::{Claim, Clause, Range, Step},
    time::Time,
};
use fastrand::Rng;

use crate::{
    Engine, Error, Options, Proof,
    certifier::{checked, with_steps},
};

/// A clause over that fraction of the latches, with random signs.
pub fn random_clause(model: &Model, fraction: f64, seed: u64) -> Clause {
    let mut rng = Rng::with_seed(seed);
    let mut latches: Vec<_> = model.aig().latches.iter().map(|latch| latch.lit).collect();
    rng.shuffle(&mut latches);
    latches.truncate(((fraction * latches.len() as f64).round() as usize).max(1));
    latches.sort_unstable();
    latches.into_iter().map(|lit| lit.negated_if(rng.bool())).collect()
}

/// Finds H with H ∧ ∃W[T] ≡ ∃W[C ∧ T]. The proof's claim holds H. Of the options, only the
/// budget and `verify` matter.
pub fn range(
    model: &Model,
    clause: &[AigerLit],
    expansion: bool,
    options: &Options,
) -> Result<Proof, Error> {
    let control = options.control();
    let circuit = &Circuit::transition_relation(model.aig());
    let node = |&lit: &AigerLit| circuit.node(lit).ok_or(Error::NoSuchLiteral(lit.code() as u32));
    let allowing: [NodeLists; 1] = [[clause.iter().map(node).collect::<Result<_, _>>()?].into()];
    let setting =
        Setting { circuit, trace: &[], anchors: &Anchors::default(), allowing: &allowing };
    let window = [excluded_pairs(&allowing[0], expansion), Known::default()];

    let meter = Meter::new(&control);
    let (mut query, mut helper) = (Query::new(circuit, &meter), Query::new(circuit, &meter));
    let mut finder = Finder::new(&mut query, &window, Time::at(1));
    let undecided = Proof::undecided(model, Engine::Crr);
    let rng = &mut Rng::with_seed(0);
    let Ok(cubes) = exact::solve(&mut finder, &mut helper, setting, Noise::Welcome, rng) else {
        return Ok(undecided);
    };
    let (last, end) = (finder.last, finder.end);
    let d_sequents = finder.into_needed().iter().map(|w| w.d_sequent(circuit, last, end)).collect();
    let solution = in_file(circuit, &negations(&cubes.into()));
    let proof = Proof {
        verdict: Some(Verdict::Range { clauses: solution.len() }),
        claim: Some(Claim::Range { clause: clause.to_vec(), solution }),
        decided: true,
        ..undecided.clone()
    };
    let steps = vec![Step::Range(Range { d_sequents, proof: Vec::new(), converse: Vec::new() })];
    options.monitor.set_justifying(true);
    let control = control.for_verdict();
    let proof = with_steps(proof, circuit, steps, &[], 1, &control)?;
    let check = |proof| checked(proof, options, control.budget().cores(), &control);
    Ok(proof.map_or(Ok(None), check)?.unwrap_or(undecided))
}

/// The frame of the pairs that falsify C.
///
/// The paper expands C by each literal l for which T implies C ∨ ¬l. Here that is done by
/// simulating ¬C on the circuit as it is built: a gate that ¬C decides becomes a constant, in the
/// window and in every witness. Without expansion the gates stay, under unit clauses.
fn excluded_pairs(clause: &NodeLists, expansion: bool) -> Known {
    let cubes = negations(clause);
    if expansion {
        return Known { excluded: Some(cubes), ..Known::default() };
    }
    let units = cubes[0].iter().map(|&node: &Node| vec![node]).collect();
    Known { clauses: vec![units], excluded: Some([Vec::new()].into()), root: None }
}
