//! True PQE solutions, for `--exact` and `crr range`: every witness is a public trace, and a state
//! joins D only once no allowed run can reach it at t + 1.

use crr_checker::kernel::{Lit, Node};
use crr_tunables::mc_crr_exact::*;
use fastrand::Rng;
use foldhash::HashSet;

use super::{
    Setting,
    cubes::{cube_of, shape_freeing},
    finder::{Finder, Sample},
    lanes::{Lanes, Leaf, lanes_of, satisfy, spread},
    lift::{Lifter, Pairing},
    query::{Halt, Query, having},
    repair::Repair,
    witness::{Origin, Source, Witness},
};

/// Which unreachable states a cube may take in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Noise {
    /// As many as can be, which makes H short.
    Welcome,
    /// As few as can be, since the next step would have to follow them.
    Avoided,
}

/// The cubes of the next D. The finder is left with the witnesses.
pub fn solve<'a>(
    finder: &mut Finder<'_, 'a>,
    helper: &mut Query<'a>,
    setting: Setting,
    noise: Noise,
    rng: &mut Rng,
) -> Result<Vec<Vec<Node>>, Halt> {
    let (origin, end, meter) = (Origin::root(setting), finder.end, helper.meter);
    let frames = end.since(setting.stage());
    let pairing = Pairing::new(setting, origin, frames, finder.window, end);
    let mut allowed = Repair::new(helper, setting, (origin, origin.state(setting)), frames, end);
    let mut cubes = Vec::new();
    let (mut repaired, mut repeats) = (HashSet::default(), 0);
    loop {
        finder.query.scatter(rng);
        let Some(sample) = finder.uncovered()? else { return Ok(cubes) };
        // A lifted witness covers only some of the ways to its successor. If successors come back,
        // there are fewer of them than of ways, and they are better covered one by one.
        let repeated = !repaired.insert(sample.successor.clone());
        repeats += usize::from(repeated);
        let lifting = !repeated && repeats * 4 <= repaired.len();
        let flipped =
            if frames == 1 && lifting { by_one_flip(finder, setting, &sample, rng)? } else { None };
        if let Some(witness) = flipped {
            finder.add_witness(setting, witness);
            continue;
        }
        let target = having(&allowed.arrival, &sample.successor);
        if allowed.query.solve(&target)? {
            if !lifting {
                finder
                    .add_witness(setting, Witness::unlifted(&allowed.detour(), &sample.successor));
                continue;
            }
            let (detour, alignment) = allowed.nearest(&pairing, &sample)?;
            let lifter = Lifter { setting, window: finder.window, end, sample: &sample, meter };
            finder.add_witness(setting, lifter.lift(&detour, alignment)?);
            continue;
        }
        let core = least_core(allowed.query, &target, &finder.successor, cubes.is_empty())?;
        let mut free: Vec<_> =
            (0..target.len()).filter(|latch| core.binary_search(latch).is_err()).collect();
        if noise == Noise::Avoided {
            let varying =
                finder.vary(&sample.successor, |latch| free.binary_search(&latch).is_ok(), rng)?;
            free = varying.into_iter().map(|(latch, _)| latch).collect();
        }
        let cube = cube_of(setting.circuit, &sample.successor, &shape_freeing(target.len(), free));
        finder.add_cube(&cube);
        cubes.push(cube);
    }
}

/// The positions of some of the refuted literals that are refuted without the others.
///
/// Only dropping a latch that varies among the `successors` makes the cube cover more of them, so
/// those are assumed last and dropped first. Dropping the others just shortens H.
fn least_core(
    query: &mut Query,
    refuted: &[Lit],
    successors: &[Lit],
    is_first: bool,
) -> Result<Vec<usize>, Halt> {
    let (mut core, varying): (Vec<_>, Vec<_>) =
        (0..refuted.len()).partition(|&latch| successors[latch].is_constant());
    let mut refute = |latches: &[usize], conflicts| -> Result<Option<Vec<usize>>, Halt> {
        let lits: Vec<_> = latches.iter().map(|&latch| refuted[latch]).collect();
        let is_refuted = query.try_solve(&lits, conflicts)? == Some(false);
        let needed = latches.iter().copied().filter(|&latch| query.failed(refuted[latch]));
        Ok(is_refuted.then(|| needed.collect()))
    };
    // If the constant latches suffice, this one cube is all of D.
    let alone = if is_first { refute(&core, CONFLICTS_TO_DROP_A_LITERAL)? } else { None };
    core.extend(varying);
    core = match alone {
        Some(core) => core,
        None => refute(&core, u64::MAX)?.expect("they have been refuted"),
    };
    let is_short = core.len() <= LONGEST_CORE_SHORTENED;
    let droppable =
        core.iter().rev().filter(|&&latch| is_short || !successors[latch].is_constant());
    for latch in droppable.copied().collect::<Vec<_>>() {
        let rest: Vec<_> = core.iter().copied().filter(|&other| other != latch).collect();
        if rest.len() < core.len()
            && let Some(smaller) = refute(&rest, CONFLICTS_TO_DROP_A_LITERAL)?
        {
            core = smaller;
        }
    }
    core.sort_unstable();
    Ok(core)
}

/// A witness that is the window's own pair with one literal of C made true. Of the flips that do
/// not show in the successor, it takes the one that shows least often in other samples.
fn by_one_flip(
    finder: &mut Finder,
    setting: Setting,
    sample: &Sample,
    rng: &mut Rng,
) -> Result<Option<Witness>, Halt> {
    let (circuit, origin) = (setting.circuit, Origin::root(setting));
    let free_at_root = |node: &&Node| match circuit.latch_index(**node) {
        Some(_) => origin == Origin::Initial,
        None => (1..=circuit.inputs.len()).contains(&node.var()),
    };
    let clauses = || setting.allowing.iter().flat_map(|list| list.iter());
    let literals = clauses().flatten().filter(free_at_root);
    let mut flips: Vec<_> = literals.map(|node| Leaf { frame: 0, node: node.plain() }).collect();
    let mut other = None;
    for round in 0..SAMPLES_FOR_A_FLIP {
        let tried: &Sample = other.as_ref().unwrap_or(sample);
        let mut unseen = Vec::new();
        for batch in flips.chunks(64) {
            finder.query.meter.charge(circuit.size() / 4)?;
            let lanes = Lanes::simulate(circuit, &tried.run, batch);
            let works = lanes.legal(circuit, origin == Origin::Initial)
                & satisfy(&lanes.frames[0], clauses())
                & lanes.agree(tried.successor.iter().copied().map(spread));
            unseen.extend(lanes_of(works).filter_map(|lane| batch.get(lane)));
        }
        if round == 0 || !unseen.is_empty() {
            flips = unseen;
        }
        if flips.len() <= 1 {
            break;
        }
        finder.query.scatter(rng);
        other = finder.uncovered()?;
    }
    Ok(flips.first().map(|flip| {
        let copy =
            |node: Node| Source::Window { back: 1, node: node.negated_if(node == flip.node) };
        let latches = circuit.latches.iter().filter(|_| origin == Origin::Initial);
        let inputs = vec![circuit.inputs.iter().copied().map(copy).collect()];
        Witness {
            origin,
            initial: latches.map(|latch| copy(latch.node)).collect(),
            inputs,
            only_arrival: None,
        }
    }))
}
