//! Many properties in one run, each with its own verdict.
//!
//! Engines take turns on the cores and close targets on one board. Clerks take their turns too,
//! and certify what is closed, so whatever stops the run finds its results verified already.

mod board;
mod clerks;
mod ledger;
mod recall;
mod solo;

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use crr_checker::kernel::Node;

use self::{
    board::{Desk, Entry, Running},
    ledger::Ledger,
    solo::{Singles, joint},
};
use super::{Engine, Error, Options, Proof, cone_of, portfolio::{self, Entrant}, vacuous};
use crate::{
    Model,
    budget::{Control, Share, Stopped, Weight, Worker},
    engines::{
        Board, Sweep,
        bmc::SharedBmc,
        in_circuit,
        pdr::{Merging, OneByOne, Stock, Together},
        simulate::RandomRuns,
    },
    reduce::equal_latches,
};

/// A result that waits is worth more than any search.
const CERTIFYING: Share = Share::of(200);
/// For the portfolio on single targets.
const SINGLES: Weight = Weight(10);
/// For BMC where it certifies the bounds of many targets, and where those are all that is asked.
const BOUNDS: u32 = 2;
const BOUNDS_ASKED: u32 = 24;
/// Among many targets, the sweeps first close the easy ones.
const LATE_START_PER_GATE: Duration = Duration::from_micros(1);
/// So many separate certificates may each repeat a long list of merges.
const FEW_TARGETS: usize = 32;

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
    let (mut properties, count) = (properties.to_vec(), model.aig().properties().len());
    properties.sort_unstable();
    properties.dedup();
    if let Some(&index) = properties.last().filter(|&&index| index >= count) {
        return Err(Error::NoSuchProperty { index, count }.into());
    }
    let (control, circuit) = (Control::new(&options.budget()), cone_of(model, &properties));
    let first_error = Mutex::new(None);
    let deliver = |result: Result<Proof, Error>| {
        if let Err(error) = result.map_err(E::from).and_then(|proof| on_proof(&proof)) {
            first_error.lock().expect("storing does not panic").get_or_insert(error);
            control.cancel();
        }
    };
    let search = control.branch(None);
    let desk = Desk::new(model, &properties, &circuit, certificates, options, &search, &deliver);
    let mut ledger = Ledger::default();
    recall::recall(&desk, &mut ledger, &control);
    if let Some(answer) = vacuous(&circuit, &control) {
        let engine = options.chosen_engine().or(Engine::Kind);
        desk.enter(Entry::Steps { targets: desk.close(&desk.open()), engine, answer });
    }
    run(&desk, ledger, &control);
    desk.deliver_bounds();
    first_error.into_inner().expect("storing does not panic").map_or(Ok(()), Err)
}

fn run(desk: &Desk, ledger: Ledger, control: &Control) {
    let (cores, options) = (control.budget().cores(), desk.options);
    let hints = in_circuit(desk.circuit, &options.hints.clauses());
    let (entrants, open) = (portfolio::entrants(options, desk.circuit, cores), desk.open());
    let is_auto = options.chosen_engine() == Engine::Auto;
    // Sweeps do the work of plain PDR for each target, but certify no bound.
    let is_swept = |it: &&Entrant| it.name == Engine::Pdr && is_auto && options.bound.is_none();
    let singles = Singles::new(desk, entrants.iter().filter(|it| !is_swept(it)).collect());
    let bmc = Entrant::alone(Engine::Bmc, options);
    let (bounds, one_by_one) = (&Singles::new(desk, vec![&bmc]), OneByOne::new(&open));

    let mut searches = Searches { desk, workers: Vec::new(), running: desk.searches() };
    if !is_auto && !open.is_empty() {
        (0..cores).for_each(|_| searches.add(Share::of(1), false, |c| singles.run(Weight(1), c)));
    } else if open.len() > 1 && sweeps(&mut searches, &hints, &one_by_one).is_ok() {
        for _ in 0..cores.div_ceil(2) {
            searches.add(Share::of(SINGLES.0), false, |control| singles.run(SINGLES, control));
        }
        if desk.certificates == Certificates::Separate {
            let weight = Weight(if options.bound.is_some() { BOUNDS_ASKED } else { BOUNDS });
            searches.add(Share::of(weight.0), true, move |control| bounds.run(weight, control));
        }
    }
    for entrant in entrants.iter().filter(|_| is_auto && !open.is_empty()) {
        // These two serve thousands of targets as well as one.
        let is_boosted = matches!(entrant.name, Engine::Bmc | Engine::Kind)
            && desk.certificates == Certificates::Shared;
        let mut share = entrant.share;
        if entrant.name == Engine::Bmc && is_boosted && open.len() > 1 {
            share.weight = Weight(if options.bound.is_some() { BOUNDS_ASKED } else { BOUNDS });
        } else if open.len() > FEW_TARGETS {
            share.handicap += LATE_START_PER_GATE * desk.circuit.gates.len() as u32;
        }
        let singles = &singles;
        searches.add(share, is_boosted, move |control| joint(desk, entrant, singles, control));
    }
    let Searches { mut workers, running, .. } = searches;
    drop(running);
    if !workers.is_empty() {
        options.monitor.note_search();
    }
    let certifying = Worker::new(CERTIFYING, control, |control| ledger.keep(desk, control));
    let clerks = (0..cores).map(|_| Worker::new(CERTIFYING, control, |it| clerks::work(desk, it)));
    let boosted = |worker| Worker { boost: desk.boost.clone(), ..worker };
    workers.extend([certifying].into_iter().chain(clerks).map(boosted));
    control.share_cores(workers);
}

struct Searches<'a> {
    desk: &'a Desk<'a>,
    workers: Vec<Worker<'a>>,
    running: Arc<Running<'a>>,
}

impl<'a> Searches<'a> {
    /// A boosted search gets more of the cores, the more targets are open.
    fn add(
        &mut self,
        share: Share,
        is_boosted: bool,
        search: impl FnOnce(&Control) -> Result<(), Stopped> + Send + 'a,
    ) {
        let running = self.running.clone();
        let mut worker = Worker::new(share, self.desk.search, move |control| {
            let _running = running;
            _ = control.check().and_then(|()| search(control));
        });
        if is_boosted {
            worker.boost = self.desk.boost.clone();
        }
        self.workers.push(worker);
    }

    fn sweep(&mut self, weight: u32, engine: impl Sweep + Send + 'a) {
        let desk = self.desk;
        self.add(Share::of(weight), true, move |control| engine.sweep(desk, control));
    }
}

/// The engines that keep their state while targets close. The first get the first turns.
fn sweeps<'a>(
    searches: &mut Searches<'a>,
    hints: &'a [Vec<Node>],
    one_by_one: &'a OneByOne,
) -> Result<(), Stopped> {
    let desk = searches.desk;
    let reducing = desk.search.branch(None);
    let merges = equal_latches(desk.circuit, &reducing)?;
    desk.restock(Arc::new(Stock::new(desk.circuit, merges, &[], &reducing)?));
    let assertive = desk.certificates == Certificates::Shared || desk.open_count() <= FEW_TARGETS;
    searches.sweep(3, SharedBmc);
    searches.sweep(24, Merging { hints, assertive });
    searches.sweep(1, RandomRuns);
    searches.sweep(5, Together);
    for _ in 0..desk.search.budget().cores() {
        searches.add(Share::of(5), true, move |control| one_by_one.sweep(desk, control));
    }
    Ok(())
}
