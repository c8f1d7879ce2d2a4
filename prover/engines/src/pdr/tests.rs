//! What small random models are solved too soon to reach, on made-to-order ones.

use crr_aig::{AigBuilder, Gates};
use crr_budget::Control;
use crr_certify::justify::justify;
use crr_checker::kernel::{Circuit, State};
use crr_formats::{
    aiger::{Aig, AigerLit, Gate, Latch},
    certificate::Claim,
    time::Time,
};
use crr_transform::{Keep, Merges, Reduction, System};
use fastrand::Rng;

use super::{
    Pdr, Style,
    candidates::candidates,
    refutation::{Element, Outcome, Refutations},
};
use crate::{Finding, Question, Search, in_file};

const INPUTS: usize = 2;
const LATCHES: usize = 5;

fn and(aig: &mut Aig, left: AigerLit, right: AigerLit) -> AigerLit {
    aig.max_var += 1;
    aig.gates.push(Gate { lit: AigerLit::of_var(aig.max_var), fan_ins: [left, right] });
    AigerLit::of_var(aig.max_var)
}

/// A random machine beside a twin whose gates hashing does not recognise. Some twins have a flaw.
fn twins(seed: u64) -> Aig {
    let inputs: Vec<_> = (1..=INPUTS).map(AigerLit::of_var).collect();
    let mut aig = Aig { max_var: INPUTS + 2 * LATCHES, inputs, ..Aig::default() };
    let mut outputs = Vec::new();
    for twin in [false, true] {
        let mut random = Rng::with_seed(seed);
        let latches = (1..=LATCHES).map(|index| INPUTS + usize::from(twin) * LATCHES + index);
        let mut signals: Vec<_> = latches.chain(1..=INPUTS).map(AigerLit::of_var).collect();
        let mut pick =
            |from: &[AigerLit]| from[random.usize(..from.len())].negated_if(random.bool());
        for place in 0..20 {
            let [left, right] = [pick(&signals), pick(&signals)];
            let flawed = seed % 40 == place;
            let right = if twin { !and(&mut aig, left, right.negated_if(!flawed)) } else { right };
            signals.push(and(&mut aig, left, right));
        }
        for &lit in &signals[..LATCHES] {
            let reset = if lit == signals[0] && seed.is_multiple_of(7) {
                lit
            } else {
                pick(&[AigerLit::FALSE])
            };
            aig.latches.push(Latch { lit, next: pick(&signals[LATCHES..]), reset });
        }
        outputs.push([signals[1], pick(&signals)]);
    }
    aig.bads = vec![and(&mut aig, outputs[0][0], !outputs[1][0])];
    aig.constraints.extend(Some(outputs[0][1]).filter(|_| seed.is_multiple_of(3)));
    aig
}

#[test]
fn every_answer_on_a_merged_circuit_holds_on_the_original() {
    let control = Control::unlimited();
    let (mut merged_by_solver, mut proofs, mut counterexamples) = (0, 0, 0);
    for seed in 0..600 {
        let aig = twins(seed);
        let reduction = Reduction::new(Circuit::cone(&aig, &aig.bads));
        let (circuit, evident) = (reduction.circuit(), reduction.evident(&control).unwrap());
        let all = reduction.finish(&control).unwrap();
        let is_news = |node| all.of(node).is_some() && evident.of(node).is_none();
        merged_by_solver += usize::from(circuit.latches.iter().any(|latch| is_news(latch.node)));

        let bound = (seed % 2 == 0).then_some(Time::at(2));
        let question = Question::new(&aig, &reduction, bound);
        let style = [Style::Plain, Style::Mining, Style::ProofBased][seed as usize / 6 % 3];
        let answer = Pdr { head_start: 0, style, ..Pdr::default() }
            .search(question, &control, &mut ())
            .expect("a verdict");
        let claim = match answer.finding {
            Finding::Safe => Claim::Safe { properties: vec![0] },
            Finding::Bounded(bound) => Claim::Bounded { properties: vec![0], bound },
            Finding::Lasso(..) => panic!("seed {seed}: a lasso for a safety property"),
            Finding::Unsafe(run) => {
                let (mut state, mut is_bad) = (run.state, false);
                for inputs in &run.inputs {
                    let values = circuit.simulate(&state, inputs);
                    assert!(circuit.constraints.iter().all(|&node| values.of(node)), "seed {seed}");
                    (state, is_bad) = (circuit.next_state(&values), values.of(circuit.bads[0]));
                }
                assert!(is_bad, "seed {seed}");
                counterexamples += 1;
                continue;
            }
        };
        let justified = justify(State::new(&aig, circuit, &claim), answer.steps, &[], 1, &control);
        assert!(justified.is_ok(), "seed {seed}: {:?}", justified.err());
        proofs += 1;
    }
    assert!(
        merged_by_solver > 100 && proofs > 300 && counterexamples > 10,
        "{merged_by_solver} {proofs} {counterexamples}"
    );
}

#[test]
fn a_hard_query_gives_way_to_signal_correspondence() {
    let mut builder = AigBuilder::extending(Aig::default());
    let [a, b] = [(); 2].map(|()| Vec::from_iter((0..14).map(|_| builder.input())));
    let disguised = Vec::from_iter(a.iter().zip(&b).map(|(&a, &b)| {
        let difference = builder.xor(a, b);
        builder.xor(difference, b)
    }));
    let [one, other] = [&a, &disguised].map(|a| builder.product(a, &b));
    let differ = !builder.equal(&one, &other);
    let aig = Aig { bads: vec![differ], ..builder.aig };
    let reduction = Reduction::new(Circuit::cone(&aig, &aig.bads));
    let pdr = Pdr { head_start: u64::MAX, ..Pdr::default() };
    let answer = pdr.search(Question::new(&aig, &reduction, None), &Control::unlimited(), &mut ());
    assert!(matches!(answer.unwrap().finding, Finding::Safe));
    assert!(reduction.proved().is_some());
}

/// An input that is assumed false, one that is free, and a latch that follows each. A second follows the free one.
fn followers() -> (Aig, [AigerLit; 3]) {
    let mut builder = AigBuilder::extending(Aig::default());
    let [forbidden, free] = [(); 2].map(|()| builder.input());
    let latches = [forbidden, free, free].map(|input| builder.delayed(input, 1));
    let bad = builder.all(latches);
    (Aig { bads: vec![bad], constraints: vec![!forbidden], ..builder.aig }, latches)
}

#[test]
fn the_candidates_are_what_holds_on_legal_runs() {
    let (aig, [idle, one, other]) = followers();
    let circuit = Circuit::cone(&aig, &aig.bads);
    let found = in_file(&circuit, &candidates(&circuit, &Control::unlimited()).unwrap());
    assert_eq!(found, [vec![!idle], vec![other, !one], vec![!other, one]]);
}

#[test]
fn a_refutation_needs_only_what_keeps_the_bad_state_away() {
    let ((aig, [idle, ..]), control) = (followers(), &Control::unlimited());
    let circuit = Circuit::cone(&aig, &aig.bads);
    let system = System::new(&circuit, &Merges::none(&circuit), Keep::EachTarget, control).unwrap();
    let ask = |constraints| {
        let mut refutations = Refutations::new(&system, constraints);
        refutations.ask(&system, (system.bads[0], 2), |_| true, control).unwrap()
    };
    let Outcome::Needs(needed) = ask(&system.constraints) else { panic!("it is not refuted") };
    let [Element::Latch(latch), Element::Constraint(_)] = needed[..] else { panic!("too much") };
    assert_eq!(circuit.file_lit(system.origin(latch)), idle);
    assert!(matches!(ask(&[]), Outcome::Counterexample(path) if path.length == 2));
}
