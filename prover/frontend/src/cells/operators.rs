//! Yosys's combinational cells. Where they give `x`, the value is the one that `write_smt2` gives.

use crr_aig::{AigBuilder, Division, Gates, Word, resized};
use crr_formats::aiger::AigerLit;

use crate::yosys::netlist::{Cell, Pin};

/// If one bit of the cell's result depends on only some of its inputs, those. Wires that feed
/// other bits of their own word are then no loops.
pub fn lane(cell: &Cell, index: usize) -> Option<Vec<Pin>> {
    let is_signed = cell.flag("A_SIGNED");
    let at = |name| {
        let port = cell.port(name);
        let sign = port.last().filter(|_| is_signed);
        port.get(index).or(sign).copied().unwrap_or(Pin::Constant('0'))
    };
    Some(match &*cell.kind {
        "$not" | "$pos" | "$buf" => vec![at("A")],
        "$and" | "$or" | "$xor" | "$xnor" | "$bweqx" => vec![at("A"), at("B")],
        "$bwmux" => vec![at("A"), at("B"), at("S")],
        "$mux" | "$pmux" => {
            let cases = cell.port("B").iter().skip(index).step_by(cell.port("Y").len());
            let pairs = cases.zip(cell.port("S")).flat_map(|(&value, &select)| [value, select]);
            [at("A")].into_iter().chain(pairs).collect()
        }
        gate if gate.starts_with("$_") => {
            ["A", "B", "C", "D", "S"].iter().flat_map(|&name| cell.port(name)).copied().collect()
        }
        _ => return None,
    })
}

/// One bit of the result, from the values of its [`lane`].
pub fn bit(words: &mut AigBuilder, kind: &str, lane: &[AigerLit]) -> Option<AigerLit> {
    Some(match (kind, lane) {
        ("$pos" | "$buf" | "$_BUF_", &[a]) => a,
        ("$not" | "$_NOT_", &[a]) => !a,
        ("$and" | "$_AND_", &[a, b]) => words.and(a, b),
        ("$or" | "$_OR_", &[a, b]) => words.or(a, b),
        ("$xor" | "$_XOR_", &[a, b]) => words.xor(a, b),
        ("$xnor" | "$bweqx" | "$_XNOR_", &[a, b]) => !words.xor(a, b),
        ("$_NAND_", &[a, b]) => !words.and(a, b),
        ("$_NOR_", &[a, b]) => !words.or(a, b),
        ("$_ANDNOT_", &[a, b]) => words.and(a, !b),
        ("$_ORNOT_", &[a, b]) => words.or(a, !b),
        ("$_NMUX_", &[a, b, select]) => !words.mux(select, b, a),
        ("$_AOI3_", &[a, b, c]) => neither_pair(words, [a, b], [c, c]),
        ("$_OAI3_", &[a, b, c]) => !neither_pair(words, [!a, !b], [!c, !c]),
        ("$_AOI4_", &[a, b, c, d]) => neither_pair(words, [a, b], [c, d]),
        ("$_OAI4_", &[a, b, c, d]) => !neither_pair(words, [!a, !b], [!c, !d]),
        // Of several selected cases, the last wins.
        ("$mux" | "$pmux" | "$bwmux" | "$_MUX_", &[default, ref cases @ ..]) => {
            cases.chunks(2).fold(default, |others, case| words.mux(case[1], case[0], others))
        }
        _ => return None,
    })
}

fn neither_pair(words: &mut AigBuilder, one: [AigerLit; 2], other: [AigerLit; 2]) -> AigerLit {
    let (one, other) = (words.all(one), words.all(other));
    !words.or(one, other)
}

/// The whole result of a cell that has no lanes, from the values at its ports A and B.
pub fn word(words: &mut AigBuilder, cell: &Cell, a: &[AigerLit], b: &[AigerLit]) -> Option<Word> {
    let (width, is_signed) = (cell.port("Y").len(), cell.flag("A_SIGNED"));
    let both = |width| (resized(a, width, is_signed), resized(b, width, is_signed));
    let result = match &*cell.kind {
        "$neg" => words.negated_when(AigerLit::TRUE, &both(width).0),
        "$add" | "$sub" | "$mul" => match (&*cell.kind, both(width)) {
            ("$add", (a, b)) => words.adder(&a, &b, AigerLit::FALSE).0,
            ("$sub", (a, b)) => words.difference(&a, &b),
            // One order for both, so that `a * b` and `b * a` are the same gates.
            (_, (a, b)) => words.product((&a).max(&b), (&a).min(&b)),
        },
        "$div" | "$mod" | "$divfloor" | "$modfloor" => {
            let (a, b) = both(width.max(a.len()).max(b.len()));
            let wanted = match &*cell.kind {
                "$div" => Division::Quotient,
                "$mod" => Division::Remainder,
                "$divfloor" => Division::FlooredQuotient,
                _ => Division::FlooredRemainder,
            };
            words.divided(wanted, &a, &b, is_signed)
        }
        "$shl" | "$sshl" | "$shr" | "$sshr" | "$shift" | "$shiftx" => {
            shift(words, cell, &both(width.max(a.len())).0, b)
        }
        "$concat" => [a, b].concat(),
        "$slice" => a.get(cell.number("OFFSET").ok()?..)?.to_vec(),
        kind => {
            let (wide_a, wide_b) = both(a.len().max(b.len()));
            let compared = comparison(words, kind, &wide_a, &wide_b, is_signed);
            vec![compared.or_else(|| reduction(words, kind, a, b))?]
        }
    };
    Some(resized(&result, width, false))
}

/// Where Yosys defines the result as `x`: for a [`lane`] its bit, and else each bit of the
/// [`word`]. Empty, if it never does.
pub fn undefined(words: &mut AigBuilder, cell: &Cell, operands: &[AigerLit]) -> Word {
    let (width, a_width) = (cell.port("Y").len(), cell.port("A").len());
    match &*cell.kind {
        "$div" | "$mod" | "$divfloor" | "$modfloor" => {
            vec![!words.any(&operands[a_width..]); width]
        }
        "$shiftx" => {
            let inside = resized(&vec![AigerLit::TRUE; a_width], width.max(a_width), false);
            shift(words, cell, &inside, &operands[a_width..]).into_iter().map(|bit| !bit).collect()
        }
        "$pmux" => {
            let selects = Word::from_iter(operands.iter().copied().skip(2).step_by(2));
            vec![words.some_and_several(&selects).1]
        }
        _ => Word::new(),
    }
}

fn comparison(
    words: &mut AigBuilder,
    kind: &str,
    a: &[AigerLit],
    b: &[AigerLit],
    is_signed: bool,
) -> Option<AigerLit> {
    Some(match kind {
        "$eq" | "$eqx" => words.equal(a, b),
        "$ne" | "$nex" => !words.equal(a, b),
        "$lt" => words.is_less(a, b, is_signed),
        "$ge" => !words.is_less(a, b, is_signed),
        "$gt" => words.is_less(b, a, is_signed),
        "$le" => !words.is_less(b, a, is_signed),
        _ => return None,
    })
}

fn reduction(
    words: &mut AigBuilder,
    kind: &str,
    a: &[AigerLit],
    b: &[AigerLit],
) -> Option<AigerLit> {
    Some(match kind {
        "$reduce_and" => words.all(a.iter().copied()),
        "$reduce_or" | "$reduce_bool" => words.any(a),
        "$reduce_xor" | "$reduce_xnor" => a
            .iter()
            .fold(AigerLit::constant(kind == "$reduce_xnor"), |odd, &bit| words.xor(odd, bit)),
        "$logic_not" => !words.any(a),
        "$logic_or" => words.any(&[a, b].concat()),
        "$logic_and" => {
            let (a, b) = (words.any(a), words.any(b));
            words.and(a, b)
        }
        _ => return None,
    })
}

fn shift(words: &mut AigBuilder, cell: &Cell, a: &[AigerLit], amount: &[AigerLit]) -> Word {
    match &*cell.kind {
        "$shl" | "$sshl" => words.shifted_up(a, amount),
        "$sshr" => words.shifted_down(a, amount, sign(a, cell.flag("A_SIGNED"))),
        "$shift" | "$shiftx" if cell.flag("B_SIGNED") => {
            let opposite = words.negated_when(AigerLit::TRUE, amount);
            let (up, down) =
                (words.shifted_up(a, &opposite), words.shifted_down(a, amount, AigerLit::FALSE));
            words.choose(sign(amount, true), &up, &down)
        }
        _ => words.shifted_down(a, amount, AigerLit::FALSE),
    }
}

fn sign(word: &[AigerLit], is_signed: bool) -> AigerLit {
    word.last().copied().filter(|_| is_signed).unwrap_or(AigerLit::FALSE)
}
