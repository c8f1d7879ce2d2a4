//! BTOR2's operators on bit vectors, with the meaning of SMT-LIB's.

use crr_aig::{AigBuilder, Division, Gates, Word, constant, inverted, resized};
use crr_formats::aiger::AigerLit;

use super::syntax::{Binary, Sign, Unary};

pub fn unary(gates: &mut AigBuilder, operator: Unary, a: &[AigerLit]) -> Word {
    match operator {
        Unary::Not => inverted(a),
        Unary::Increment => gates.adder(a, &constant(0, a.len()), AigerLit::TRUE).0,
        Unary::Decrement => gates.adder(a, &constant(-1, a.len()), AigerLit::FALSE).0,
        Unary::Negate => gates.negated_when(AigerLit::TRUE, a),
        Unary::All => vec![gates.all(a.iter().copied())],
        Unary::Any => vec![gates.any(a)],
        Unary::Parity => vec![a.iter().fold(AigerLit::FALSE, |odd, &bit| gates.xor(odd, bit))],
    }
}

/// About as many gates as [`binary`] may try to build, so that too many are refused at once.
pub fn cost(operator: Binary, a: &[AigerLit], b: &[AigerLit]) -> usize {
    use Binary::*;
    let live = |word: &[AigerLit]| word.iter().filter(|&&bit| bit != AigerLit::FALSE).count();
    let rows = match operator {
        Multiply => 4 * live(a).min(live(b)),
        MultiplyOverflows(_) => 8 * a.len(),
        Divide(_) | Remainder(_) | Modulo => 10 * a.len(),
        RotateLeft | RotateRight if !a.len().is_power_of_two() => 3 * live(b),
        RotateLeft | RotateRight | ShiftLeft | ShiftRight(_) => 3 * a.len().ilog2() as usize,
        _ => 1,
    };
    rows.saturating_mul(a.len())
}

pub fn binary(gates: &mut AigBuilder, operator: Binary, a: &[AigerLit], b: &[AigerLit]) -> Word {
    use Binary::*;
    type Gate = fn(&mut AigBuilder, AigerLit, AigerLit) -> AigerLit;
    let mut bitwise =
        |gate: Gate| Word::from_iter(a.iter().zip(b).map(|(&a, &b)| gate(gates, a, b)));
    let (width, is_signed) = (a.len(), |sign| sign == Sign::Signed);
    let widened = |more, sign| [a, b].map(|word| resized(word, width + more, is_signed(sign)));
    match operator {
        And => bitwise(Gates::and),
        Nand => inverted(&bitwise(Gates::and)),
        Or => bitwise(Gates::or),
        Nor => inverted(&bitwise(Gates::or)),
        Xor => bitwise(Gates::xor),
        Xnor | Iff => inverted(&bitwise(Gates::xor)),
        Implies => vec![gates.or(!a[0], b[0])],
        Equal => vec![gates.equal(a, b)],
        Unequal => vec![!gates.equal(a, b)],
        Less(sign) => vec![gates.is_less(a, b, is_signed(sign))],
        AtLeast(sign) => vec![!gates.is_less(a, b, is_signed(sign))],
        Greater(sign) => vec![gates.is_less(b, a, is_signed(sign))],
        AtMost(sign) => vec![!gates.is_less(b, a, is_signed(sign))],
        RotateLeft => rotated(gates, a, b, <[_]>::rotate_right),
        RotateRight => rotated(gates, a, b, <[_]>::rotate_left),
        ShiftLeft => gates.shifted_up(a, b),
        ShiftRight(Sign::Unsigned) => gates.shifted_down(a, b, AigerLit::FALSE),
        ShiftRight(Sign::Signed) => gates.shifted_down(a, b, a[width - 1]),
        Add => gates.adder(a, b, AigerLit::FALSE).0,
        Subtract => gates.difference(a, b),
        // One order for both, so that `a * b` and `b * a` are the same gates.
        Multiply => gates.product(a.max(b), a.min(b)),
        Divide(sign) => gates.divided(Division::Quotient, a, b, is_signed(sign)),
        Remainder(sign) => gates.divided(Division::Remainder, a, b, is_signed(sign)),
        Modulo => gates.divided(Division::FlooredRemainder, a, b, true),
        AddOverflows(sign) | SubtractOverflows(sign) | MultiplyOverflows(sign) => {
            let (exact, more) = match operator {
                AddOverflows(_) => (Add, 1),
                SubtractOverflows(_) => (Subtract, 1),
                _ => (Multiply, width),
            };
            let [a, b] = widened(more, sign);
            let exact = binary(gates, exact, &a, &b);
            vec![!gates.equal(&exact, &resized(&exact[..width], exact.len(), is_signed(sign)))]
        }
        DivideOverflows => {
            let least = inverted(&a[..width - 1]).into_iter().chain([a[width - 1]]);
            vec![gates.all(least.chain(b.iter().copied()))]
        }
        Concatenate => [b, a].concat(),
    }
}

/// By the amount modulo the width.
fn rotated(
    gates: &mut AigBuilder,
    word: &[AigerLit],
    amount: &[AigerLit],
    rotate: fn(&mut [AigerLit], usize),
) -> Word {
    let (mut word, mut distance) = (word.to_vec(), 1 % word.len());
    for &digit in amount {
        if digit != AigerLit::FALSE && distance > 0 {
            let mut moved = word.clone();
            rotate(&mut moved, distance);
            word = gates.choose(digit, &moved, &word);
        }
        distance = 2 * distance % word.len();
    }
    word
}
