//! Our reader and writers against two other readers, on what those can read.

use crr_formats::{
    Model,
    aiger::{Aig, AigerLit, Gate, Latch, Section, write_ascii, write_binary},
};
use fastrand::Rng;
use flussab_aiger::{aig::SymbolTarget, ascii, binary};

use crate::random::{Dialect, circuit};

fn ours(bytes: &[u8]) -> Aig {
    Model::from_bytes(bytes).unwrap().aig().clone()
}

fn read_by_aiger(text: &str) -> Aig {
    let reader = aiger::Reader::from_reader(text.as_bytes()).unwrap();
    let mut aig = Aig { max_var: reader.header().m, ..Aig::default() };
    let lit = |theirs: aiger::Literal| AigerLit::from_code(theirs.0 as u32);
    for record in reader.records() {
        match record.unwrap() {
            aiger::Aiger::Input(input) => aig.inputs.push(lit(input)),
            aiger::Aiger::Output(output) => aig.outputs.push(lit(output)),
            aiger::Aiger::Latch { output, input } => {
                aig.latches.push(Latch {
                    lit: lit(output),
                    next: lit(input),
                    reset: AigerLit::FALSE,
                });
            }
            aiger::Aiger::AndGate { output, inputs } => {
                aig.gates.push(Gate { lit: lit(output), fan_ins: inputs.map(lit) });
            }
            aiger::Aiger::Symbol { type_spec, position, symbol } => {
                let is_input = type_spec == aiger::Symbol::Input;
                let section = if is_input { Section::Input } else { Section::Latch };
                aig.symbols.insert((section, position), symbol);
            }
        }
    }
    aig
}

fn from_flussab(theirs: flussab_aiger::aig::Aig<u32>) -> Aig {
    let lit = AigerLit::from_code;
    let all = |codes: Vec<u32>| codes.into_iter().map(lit).collect();
    let latches = theirs.latches.iter().map(|latch| Latch {
        lit: lit(latch.state),
        next: lit(latch.next_state),
        reset: latch.initialization.map_or(lit(latch.state), AigerLit::constant),
    });
    let gates = theirs.and_gates.iter();
    let symbols = theirs.symbols.iter().map(|symbol| match symbol.target {
        SymbolTarget::Input(index) => ((Section::Input, index), symbol.name.to_string()),
        SymbolTarget::Latch(index) => ((Section::Latch, index), symbol.name.to_string()),
        _ => panic!("only inputs and latches were named"),
    });
    Aig {
        max_var: theirs.max_var_index,
        latches: latches.collect(),
        gates: gates
            .map(|gate| Gate { lit: lit(gate.output), fan_ins: gate.inputs.map(lit) })
            .collect(),
        symbols: symbols.collect(),
        justice: theirs.justice_properties.into_iter().map(all).collect(),
        fairness: all(theirs.fairness_constraints),
        memories: Vec::new(),
        inputs: all(theirs.inputs),
        outputs: all(theirs.outputs),
        bads: all(theirs.bad_state_properties),
        constraints: all(theirs.invariant_constraints),
    }
}

/// flussab-aiger wants an unused variable for each bad state and each constraint.
const SPARE_VARIABLES: usize = 8;

fn with_spare_variables(file: &[u8]) -> Vec<u8> {
    let parts: Vec<&[u8]> = file.splitn(3, |&byte| byte == b' ').collect();
    let max_var: usize = str::from_utf8(parts[1]).unwrap().parse().unwrap();
    [parts[0], (max_var + SPARE_VARIABLES).to_string().as_bytes(), parts[2]].join(&b' ')
}

#[test]
fn the_aiger_crate_agrees_on_version_1_0() {
    for seed in 0..1000 {
        let aig = circuit(&mut Rng::with_seed(seed), Dialect::Original, 40);
        let text = write_ascii(&aig);
        assert_eq!(ours(text.as_bytes()), aig, "seed {seed}");
        assert_eq!(read_by_aiger(&text), aig, "seed {seed}");
    }
}

#[test]
fn flussab_agrees_on_ascii_and_binary() {
    for seed in 0..1000 {
        // The larger circuits need distances of three bytes.
        let max_gates = if seed % 100 == 0 { 30_000 } else { 100 };
        let aig = circuit(&mut Rng::with_seed(seed), Dialect::Extended, max_gates);
        let (text, bytes) = (write_ascii(&aig), write_binary(&aig));
        assert_eq!(ours(text.as_bytes()), aig, "seed {seed}");
        assert_eq!(ours(&bytes), aig, "seed {seed}");
        let (text, bytes) = (with_spare_variables(text.as_bytes()), with_spare_variables(&bytes));
        let expected = Aig { max_var: aig.max_var + SPARE_VARIABLES, ..aig };
        let from_text = ascii::Parser::from_read(&*text, Default::default());
        assert_eq!(from_flussab(from_text.unwrap().parse().unwrap()), expected, "seed {seed}");
        let from_bytes = binary::Parser::from_read(&*bytes, Default::default());
        assert_eq!(
            from_flussab(from_bytes.unwrap().parse().unwrap().into()),
            expected,
            "seed {seed}"
        );
    }
}
