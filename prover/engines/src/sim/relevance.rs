//! Finds the inputs that matter. Synthesis leaves many that nothing can see: one for each undefined
//! value. Set to 0 they cost no time, and hide no comparison.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Formula, Frame, Lit, Node};
use crr_sat::Solver;
use crr_transform::Words;
use crr_tunables::sim_relevance::*;
use fastrand::Rng;

/// Positions of inputs, ascending. No pair has been found in which the others matter.
pub fn relevant_inputs(circuit: &Circuit, control: &Control) -> Result<Vec<usize>, Stopped> {
    let all = || (0..circuit.inputs.len()).collect();
    if circuit.inputs.len() < FEWEST_INPUTS || circuit.gates.len() > MOST_GATES {
        return Ok(all());
    }
    let roots = circuit.latches.iter().map(|latch| latch.next);
    let roots: Vec<Node> =
        roots.chain(circuit.bads.iter().chain(&circuit.constraints).copied()).collect();
    let (mut idle, mut work): (Vec<usize>, _) = (all(), 0);
    let (mut random, mut samples) = (Rng::with_seed(0), 0..SAMPLES);
    let mut pair = vec![false; circuit.latch_vars().end];
    loop {
        while let Some(seen) = first_seen(circuit, &roots, &pair, &idle) {
            control.check()?;
            idle.remove(seen);
            work += circuit.size() as u64;
        }
        if idle.len() < FEWEST_INPUTS / 2 || work > MOST_WORK {
            return Ok(all());
        }
        if let Some(shown) = samples.find_map(|_| telling_pair(circuit, &roots, &idle, &mut random))
        {
            pair = shown;
            continue;
        }
        let (formula, differs, leaves) = miter(circuit, &roots, &idle);
        let mut solver = Solver::new();
        formula.clauses_from(0).for_each(|clause| solver.add_clause(clause));
        let mut any = Vec::new();
        for [free, tied] in differs {
            let selector = Lit::of_var(formula.variables() + any.len());
            solver.add_clause(&[!selector, free, tied]);
            solver.add_clause(&[!selector, !free, !tied]);
            any.push(selector);
        }
        solver.add_clause(&any);
        // The more inputs are 1, the more show themselves at once.
        idle.iter().for_each(|&input| solver.prefer(leaves[1 + input]));
        match solver.solve(&[], MOST_CONFLICTS, control)? {
            // What the solver cannot show, simulation is not likely to need.
            None | Some(false) => break,
            Some(true) => pair = leaves.iter().map(|&leaf| solver.value(leaf)).collect(),
        }
        work += solver.work() + 8 * formula.variables() as u64;
    }
    Ok((0..circuit.inputs.len()).filter(|input| idle.binary_search(input).is_err()).collect())
}

/// One of 64 random pairs, by variable, in which some root sees some of the `idle` inputs.
fn telling_pair(
    circuit: &Circuit,
    roots: &[Node],
    idle: &[usize],
    random: &mut Rng,
) -> Option<Vec<bool>> {
    let mut words = Words(vec![0; circuit.size()]);
    // Most states that mean something have few latches set.
    let rarity = random.u8(1..=4);
    for var in 1..circuit.latch_vars().end {
        let rarity = if circuit.latch_vars().contains(&var) { rarity } else { 1 };
        words.0[var] = (0..rarity).fold(u64::MAX, |word, _| word & random.u64(..));
    }
    let mut tied = Words(words.0.clone());
    idle.iter().for_each(|&input| tied.0[1 + input] = 0);
    words.compute_gates(circuit, |_| None);
    tied.compute_gates(circuit, |_| None);
    let lanes = roots.iter().fold(0, |lanes, &root| lanes | words.of(root) ^ tied.of(root));
    let lane = lanes.checked_ilog2()?;
    Some(words.0[..circuit.latch_vars().end].iter().map(|word| word >> lane & 1 == 1).collect())
}

/// Two copies that share all but the `idle` inputs, which are 0 in the second. With it come the
/// roots that are not plainly equal, and the first copy's leaves by variable.
fn miter<'a>(
    circuit: &'a Circuit,
    roots: &[Node],
    idle: &[usize],
) -> (Formula<'a>, Vec<[Lit; 2]>, Vec<Lit>) {
    let mut formula = Formula::new(circuit);
    let [free, tied]: [Frame; 2] = [(); 2].map(|()| formula.add_frame(None));
    let nodes = Vec::from_iter((0..circuit.latch_vars().end).map(Node::of_var));
    let leaves = formula.lits(free, &nodes);
    nodes.iter().zip(&leaves).for_each(|(&node, &leaf)| formula.substitute(tied, node, leaf));
    idle.iter().for_each(|&input| formula.substitute(tied, circuit.inputs[input], Lit::FALSE));
    let both = roots.iter().map(|&root| [free, tied].map(|frame| formula.lit(frame, root)));
    let differs = both.filter(|[free, tied]| free != tied).collect();
    (formula, differs, leaves)
}

/// A snapshot among the `idle` inputs of one that some root sees, as they are set to 0 one by one.
fn first_seen(circuit: &Circuit, roots: &[Node], pair: &[bool], idle: &[usize]) -> Option<usize> {
    let mut words = Words(pair.iter().map(|&bit| u64::from(bit).wrapping_neg()).collect());
    words.0.resize(circuit.size(), 0);
    let mut suspects = 0..idle.len();
    while !suspects.is_empty() {
        // Lane n has n strides of the suspects set to 0, and all before them.
        let stride = suspects.len().div_ceil(63);
        for (snapshot, &input) in idle.iter().enumerate().take(suspects.end) {
            let lanes =
                snapshot.checked_sub(suspects.start).map_or(0, |offset| offset / stride + 1);
            words.0[1 + input] = if pair[1 + input] { (1 << lanes) - 1 } else { 0 };
        }
        words.compute_gates(circuit, |_| None);
        let changed = |&root: &Node| words.of(root) ^ (words.of(root) & 1).wrapping_neg();
        let lanes = roots.iter().map(changed).fold(0, |any, lanes| any | lanes);
        let first = suspects.start + (lanes.trailing_zeros() as usize - 1) * stride;
        if lanes == 0 || stride == 1 {
            return (lanes != 0).then_some(first);
        }
        for &input in &idle[suspects.clone()] {
            words.0[1 + input] = u64::from(pair[1 + input]).wrapping_neg();
        }
        suspects = first..suspects.end.min(first + stride);
    }
    None
}
