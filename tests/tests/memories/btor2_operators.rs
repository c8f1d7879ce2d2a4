//! Each operator of BTOR2 against arithmetic on the machine's own integers.

use crr_formats::{
    aiger::{Aig, Section},
    bits::Run,
    waveform::Replay,
};

const WIDTHS: [u32; 9] = [1, 2, 3, 4, 5, 7, 13, 33, 63];
const UNARY: &str = "not inc dec neg redand redor redxor";
const BINARY: &str = "eq neq ugt ugte ult ulte sgt sgte slt slte and nand or nor xor xnor rol ror \
    sll srl sra add sub mul udiv sdiv urem srem smod uaddo saddo usubo ssubo umulo smulo sdivo concat";

/// The result and its width, as SMT-LIB defines them.
fn evaluate(operator: &str, width: u32, a: i128, b: i128) -> (i128, u32) {
    let (size, ones) = (1_i128 << width, (1_i128 << width) - 1);
    let signed = |value: i128| if value >= size / 2 { value - size } else { value };
    let (x, y, flag) = (signed(a), signed(b), |holds: bool| (i128::from(holds), 1));
    let beyond = |exact: i128| flag(!(-size / 2..size / 2).contains(&exact));
    let (far, turn) = (b.min(width.into()) as u32, (b % i128::from(width)) as u32);
    let word = match operator {
        "redand" => return flag(a == ones),
        "redor" => return flag(a != 0),
        "redxor" => return flag(a.count_ones() % 2 == 1),
        "eq" | "iff" => return flag(a == b),
        "implies" => return flag(a <= b),
        "neq" => return flag(a != b),
        "ugt" => return flag(a > b),
        "ugte" => return flag(a >= b),
        "ult" | "usubo" => return flag(a < b),
        "ulte" => return flag(a <= b),
        "sgt" => return flag(x > y),
        "sgte" => return flag(x >= y),
        "slt" => return flag(x < y),
        "slte" => return flag(x <= y),
        "uaddo" => return flag(a + b > ones),
        "umulo" => return flag(a * b > ones),
        "saddo" => return beyond(x + y),
        "ssubo" => return beyond(x - y),
        "smulo" => return beyond(x * y),
        "sdivo" => return beyond(x.checked_div(y).unwrap_or(0)),
        "concat" => return (a * size + b, 2 * width),
        "uext" => return (a, width + 3),
        "sext" => return (x.rem_euclid(8 * size), width + 3),
        "slice" => return (a >> (width / 2), width - width / 2),
        "not" => !a,
        "inc" => a + 1,
        "dec" => a - 1,
        "neg" => -a,
        "and" => a & b,
        "nand" => !(a & b),
        "or" => a | b,
        "nor" => !(a | b),
        "xor" => a ^ b,
        "xnor" => !(a ^ b),
        "rol" => a << turn | a >> (width - turn),
        "ror" => a >> turn | a << (width - turn),
        "sll" => a << far,
        "srl" => a >> far,
        "sra" => x >> far,
        "add" => a + b,
        "sub" => a - b,
        "mul" => a * b,
        "udiv" => a.checked_div(b).unwrap_or(ones),
        "urem" => a.checked_rem(b).unwrap_or(a),
        "sdiv" => x.checked_div(y).unwrap_or(if x < 0 { 1 } else { -1 }),
        "srem" => x.checked_rem(y).unwrap_or(x),
        "smod" if y == 0 => x,
        "smod" => (x % y + y) % y,
        _ => panic!("{operator}"),
    };
    (word.rem_euclid(size), width)
}

/// It is bad if line 10 differs from the input `y`.
fn model(width: u32, result: u32, line: &str) -> Aig {
    let text = format!(
        "1 sort bitvec {width}\n2 sort bitvec {result}\n3 sort bitvec 1\n4 input 1 a\n5 input 1 b\n\
         6 input 2 y\n10 {line}\n11 neq 3 10 6\n12 bad 11\n"
    );
    crr_frontend::read_btor2(text.as_bytes(), false, || false).expect(line).model.aig().clone()
}

fn is_bad(aig: &Aig, [a, b, y]: [i128; 3]) -> bool {
    let bit = |input| {
        let name = aig.name(Section::Input, input);
        let at: u32 = name[1..].trim_matches(['[', ']']).parse().unwrap_or(0);
        [a, b, y]["aby".find(&name[..1]).unwrap()] >> at & 1 == 1
    };
    let inputs = vec![(0..aig.inputs.len()).map(bit).collect()];
    let run = Run { state: Default::default(), inputs };
    let mut replay = Replay::new(aig, &run);
    replay.advance() && replay.value(aig.bads[0])
}

/// All that are narrow, and else the extremes and some others.
fn values(width: u32, random: &mut fastrand::Rng) -> Vec<i128> {
    let size = 1_i128 << width;
    if width <= 5 {
        return (0..size).collect();
    }
    let near = [0, size / 2, i128::from(width)].into_iter().flat_map(|it| [it - 1, it, it + 1]);
    let others = (0..8).map(|_| random.i128(0..size) >> random.u32(..width));
    near.chain(others).map(|value| value.rem_euclid(size)).collect()
}

#[test]
fn every_operator_agrees_with_integers() {
    let mut random = fastrand::Rng::with_seed(22);
    for width in WIDTHS {
        let unary = UNARY.split(' ').map(|name| (name, "4".to_string()));
        let logical = ["iff", "implies"].into_iter().filter(|_| width == 1);
        let binary = BINARY.split_whitespace().chain(logical).map(|name| (name, "4 5".into()));
        let slice = format!("4 {} {}", width - 1, width / 2);
        let indexed = [("uext", "4 3".into()), ("sext", "4 3".into()), ("slice", slice)];
        let values = values(width, &mut random);
        for (name, operands) in unary.chain(binary).chain(indexed) {
            let aig = model(width, evaluate(name, width, 0, 0).1, &format!("{name} 2 {operands}"));
            for (a, b) in values.iter().flat_map(|&a| values.iter().map(move |&b| (a, b))) {
                let (y, _) = evaluate(name, width, a, b);
                assert!(!is_bad(&aig, [a, b, y]), "{name} of {a} and {b} in {width} bits is {y}");
                assert!(is_bad(&aig, [a, b, y ^ 1]));
            }
        }
    }
}

#[test]
fn constants_and_negated_operands_have_their_values() {
    for (width, line, value) in [
        (5, "zero 2", 0),
        (5, "one 2", 1),
        (1, "ones 2", 1),
        (70, "ones 2", (1 << 70) - 1),
        (5, "const 2 00110", 6),
        (5, "constd 2 31", 31),
        (5, "constd 2 -16", 16),
        (5, "constd 2 -0", 0),
        (5, "consth 2 01F", 31),
        (100, "constd 2 1000000000000000000000000007", 1_000_000_000_000_000_000_000_000_007),
        (100, "constd 2 -18446744073709551616", (1 << 100) - (1 << 64)),
        (100, "consth 2 fedcba9876543210abc", 0xfed_cba9_8765_4321_0abc),
        (5, "add 2 -4 5", 28 + 1),
    ] {
        assert!(!is_bad(&model(width, width, line), [3, 1, value]), "{line}");
    }
}
