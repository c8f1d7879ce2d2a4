//! Many properties in one run, each with its own verdict.
//!
//! Engines take turns on the cores and close targets on one board. Other workers take their turns too,
//! and certify what is closed, so whatever stops the run finds its results verified already.

mod attempts;
mod certify_workers;
mod cumulative;
mod recall;
mod state;

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use crr_budget::{Control, Share, Stopped, Weight, Worker};
use crr_checker::kernel::Node;
use crr_engines::{
    Board, Sweep,
    bmc::{SharedBmc, ShortestRuns},
    in_circuit,
    pdr::{Lemmas, Merging, OneByOne, Together},
    simulator::RandomRuns,
};
use crr_formats::Model;
use crr_tunables::schedule_each::*;

use self::{
    attempts::{Singles, joint},
    cumulative::CumulativeCertificate,
    state::{Entry, Running, SharedState},
};
use super::{
    Engine, Error, Options, Proof,
    both::side_by_side,
    cone_of,
    liveness::Helpers,
    memories,
    portfolio::{self, Member},
    vacuous,
};

/// Which properties a certificate speaks of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Certificates {
    /// One for all that is safe, which grows, and one for each trace, whatever it fails.
    Shared,
    /// One for each property. Each holds a copy of the model.
    Separate,
}

/// Decides each of these properties, given by their positions, with the work shared among them.
///
/// `on_proof` gets each certified result as it comes, from any thread: see [`Proof::verdicts`].
/// A property that it never hears of is undecided. An error from it ends the run.
pub fn prove_each<E: From<Error> + Send>(
    model: &Model,
    properties: &[usize],
    certificates: Certificates,
    options: &Options,
    on_proof: impl Fn(&Proof) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let (mut properties, count) = (properties.to_vec(), model.aig().property_count());
    properties.sort_unstable();
    properties.dedup();
    if let Some(&index) = properties.last().filter(|&&index| index >= count) {
        return Err(Error::NoSuchProperty { index, count }.into());
    }
    if properties.iter().any(|&index| model.aig().is_liveness(index)) {
        let safety = |options: &Options, helpers: &Helpers| {
            let on_proof = |proof: &Proof| on_proof(proof).map(|()| helpers.offer(proof));
            prove_safety(model, &options.properties, certificates, options, &on_proof)
                .map(|()| true)
        };
        return side_by_side(model, &properties, options, false, safety, &on_proof);
    }
    prove_safety(model, &properties, certificates, options, &on_proof)
}

/// The properties ascend.
pub(crate) fn prove_safety<E: From<Error> + Send>(
    model: &Model,
    properties: &[usize],
    certificates: Certificates,
    options: &Options,
    on_proof: &(dyn Fn(&Proof) -> Result<(), E> + Sync),
) -> Result<(), E> {
    if !model.aig().memories.is_empty() {
        return memories::search(model, properties, Some(certificates), options, on_proof);
    }
    let (control, cone) = (options.control(), Arc::new(cone_of(model, properties)));
    let first_error = Mutex::new(None);
    let deliver = |result: Result<Proof, Error>| {
        if let Err(error) = result.map_err(E::from).and_then(|proof| on_proof(&proof)) {
            first_error.lock().expect("storing does not panic").get_or_insert(error);
            control.cancel();
        }
    };
    let search = control.branch(None);
    let state =
        SharedState::new(model, properties, &cone, certificates, options, &search, &deliver);
    let mut cumulative = CumulativeCertificate::default();
    recall::recall(&state, &mut cumulative, &control);
    if let Some(answer) = vacuous(cone.circuit(), &control) {
        let engine = options.chosen_engine().or(Engine::Kind);
        state.enter(Entry::Steps { targets: state.close(&state.open()), engine, answer });
    }
    run(&state, cumulative, &control);
    state.deliver_bounds();
    first_error.into_inner().expect("storing does not panic").map_or(Ok(()), Err)
}

fn run(state: &SharedState, cumulative: CumulativeCertificate, control: &Control) {
    let (cores, options) = (control.budget().cores(), state.options);
    let hints = in_circuit(state.circuit, &options.hints.clauses());
    let (members, open) = (portfolio::members(options, state.circuit, cores), state.open());
    let is_auto = options.chosen_engine() == Engine::Auto;
    // Sweeps do the work of plain PDR for each target, but certify no bound.
    let is_swept = |it: &&Member| it.name == Engine::Pdr && is_auto && options.bound.is_none();
    let singles = Singles::new(state, members.iter().filter(|it| !is_swept(it)).collect());
    let bmc = Member::alone(Engine::Bmc, options);
    let (bounds, one_by_one) = (&Singles::new(state, vec![&bmc]), OneByOne::new(&open));

    let (head_start, has_swept) = (portfolio::head_start_of_bmc(options), AtomicBool::new(false));
    let is_early = || control.budget().elapsed() < head_start && !has_swept.load(Relaxed);
    let mut searches =
        Searches { state, workers: Vec::new(), running: state.searches(), is_early: &|| false };
    if options.shortest && !open.is_empty() {
        let has_swept = &has_swept;
        searches.add(Share::of(SHORTEST), true, move |control| {
            ShortestRuns.sweep(state, control).map(|()| has_swept.store(true, Relaxed))
        });
        searches.is_early = &is_early;
    }
    if !is_auto && !open.is_empty() {
        (0..cores).for_each(|_| searches.add(Share::of(1), false, |c| singles.run(Weight(1), c)));
    } else if open.len() > 1 && sweeps(&mut searches, &hints, &one_by_one).is_ok() {
        for _ in 0..cores.div_ceil(2) {
            searches.add(Share::of(SINGLES.0), false, |control| singles.run(SINGLES, control));
        }
        if state.certificates == Certificates::Separate {
            let weight = Weight(if options.bound.is_some() { BOUNDS_ASKED } else { BOUNDS });
            searches.add(Share::of(weight.0), true, move |control| bounds.run(weight, control));
        }
    }
    let has_sweep = |member: &Member| member.name == Engine::Mine && open.len() > 1;
    for member in members.iter().filter(|it| is_auto && !open.is_empty() && !has_sweep(it)) {
        // These two serve thousands of targets as well as one.
        let is_boosted = matches!(member.name, Engine::Bmc | Engine::Kind)
            && state.certificates == Certificates::Shared;
        let mut share = member.share;
        if member.name == Engine::Bmc && is_boosted && open.len() > 1 {
            share.weight = Weight(if options.bound.is_some() { BOUNDS_ASKED } else { BOUNDS });
        } else if open.len() > FEW_TARGETS {
            share.handicap += LATE_START_PER_GATE * state.circuit.gates.len() as u32;
        }
        let singles = &singles;
        searches.add(share, is_boosted, move |control| joint(state, member, singles, control));
    }
    let Searches { mut workers, running, .. } = searches;
    drop(running);
    if !workers.is_empty() {
        options.monitor.note_search();
    }
    let certifying =
        Worker::new(Share::of(CERTIFYING), control, |control| cumulative.keep(state, control));
    let certify_workers = (0..cores).map(|_| {
        Worker::new(Share::of(CERTIFYING), control, |it| certify_workers::work(state, it))
    });
    let boosted = |worker| Worker { boost: state.boost.clone(), ..worker };
    workers.extend([certifying].into_iter().chain(certify_workers).map(boosted));
    control.share_cores(workers);
}

struct Searches<'a> {
    state: &'a SharedState<'a>,
    workers: Vec<Worker<'a>>,
    running: Arc<Running<'a>>,
    /// The searches that are added wait while this holds.
    is_early: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Searches<'a> {
    /// A boosted search gets more of the cores, the more targets are open.
    fn add(
        &mut self,
        share: Share,
        is_boosted: bool,
        search: impl FnOnce(&Control) -> Result<(), Stopped> + Send + 'a,
    ) {
        let (running, is_early) = (self.running.clone(), self.is_early);
        let mut worker = Worker::new(share, self.state.search, move |control| {
            let _running = running;
            _ = control.wait_while(is_early).and_then(|()| search(control));
        });
        if is_boosted {
            worker.boost = self.state.boost.clone();
        }
        self.workers.push(worker);
    }

    fn sweep(&mut self, weight: u32, engine: impl Sweep + Send + 'a) {
        let state = self.state;
        self.add(Share::of(weight), true, move |control| engine.sweep(state, control));
    }
}

/// The engines that keep their state while targets close. The first get the first turns.
fn sweeps<'a>(
    searches: &mut Searches<'a>,
    hints: &'a [Vec<Node>],
    one_by_one: &'a OneByOne,
) -> Result<(), Stopped> {
    let state = searches.state;
    let reducing = state.search.branch(None);
    let merges = state.reduction().evident(&reducing)?.clone();
    state.replace_lemmas(Arc::new(Lemmas::new(state.circuit, merges, &[], &reducing)?));
    let assertive = state.certificates == Certificates::Shared || state.open_count() <= FEW_TARGETS;
    searches.sweep(3, SharedBmc);
    searches.sweep(24, Merging { hints, assertive });
    searches.sweep(1, RandomRuns);
    searches.sweep(5, Together { mines: false });
    searches.sweep(5, Together { mines: true });
    for _ in 0..state.search.budget().cores() {
        searches.add(Share::of(5), true, move |control| one_by_one.sweep(state, control));
    }
    Ok(())
}
