//! The engine's answers, each with the inductions that it rests on: the merges, then PDR's own.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Node};
use crr_formats::{
    certificate::Step,
    time::{Level, Time},
};
use crr_transform::{Merges, Side, System, needed_facts};

use super::{claims::Claims, cube::Cube, engine::Engine, obligations::Path, shrink::needed_cubes};
use crate::{Answer, Finding};

fn answer<'a>(finding: Finding, claims: impl IntoIterator<Item = Claims<'a>>) -> Answer {
    let steps = claims.into_iter().filter_map(Claims::into_induction).map(Step::Induction);
    Answer::new(finding, steps.collect())
}

pub fn unsafe_along(
    circuit: &Circuit,
    engine: &mut Engine,
    path: &Path,
    control: &Control,
) -> Result<Answer, Stopped> {
    Ok(answer(Finding::Unsafe(engine.run_along(circuit, path, control)?), []))
}

pub fn safe(
    circuit: &Circuit,
    bads: &[Node],
    merges: &Merges,
    engine: &Engine,
    control: &Control,
) -> Result<Answer, Stopped> {
    let invariant = engine.frames.with_level(Level::Forever).to_vec();
    let cubes = needed_cubes(&engine.system, &[engine.bad], &[], invariant, control)?;
    let mut claims = Claims::new(circuit);
    cubes.iter().for_each(|cube| claims.blocked(Level::Forever, &engine.system, cube));
    bads.iter().for_each(|&bad| claims.clause(Level::Forever, [!bad]));
    Ok(answer(
        Finding::Safe,
        [merges_behind(circuit, merges, &engine.system, bads, cubes.iter()), claims],
    ))
}

/// `bound` must have been cleared.
pub fn bounded(circuit: &Circuit, merges: &Merges, engine: &Engine, bound: Time) -> Answer {
    let mut claims = Claims::new(circuit);
    let blocked = || engine.frames.at(Time::at(1)).filter(|_| bound > Time::ZERO);
    if blocked().next().is_some() {
        claims.resets();
    }
    for (level, cube) in blocked() {
        claims.blocked(level.min(Level::Until(bound)), &engine.system, cube);
    }
    claims.not_bad(Level::Until(bound));
    let merges = merges_behind(
        circuit,
        merges,
        &engine.system,
        &circuit.bads,
        blocked().map(|(_, cube)| cube),
    );
    answer(Finding::Bounded(bound), [merges, claims])
}

pub fn merges_behind<'a, 'b>(
    circuit: &'a Circuit,
    merges: &Merges,
    system: &System,
    bads: &[Node],
    cubes: impl Iterator<Item = &'b Cube>,
) -> Claims<'a> {
    let latches = cubes.flat_map(|cube| cube.iter()).map(|&lit| (system.origin(lit), Side::Proved));
    let latches = latches.chain(system.excuses.iter().map(|&node| (node, Side::Proved)));
    let checked = bads.iter().chain(&circuit.constraints).map(|&node| (node, Side::Assumed));
    let mut claims = Claims::new(circuit);
    for clause in needed_facts(circuit, merges, latches.chain(checked).collect()) {
        claims.clause(Level::Forever, clause);
    }
    claims
}
