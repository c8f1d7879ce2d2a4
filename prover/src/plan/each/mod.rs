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
    thread,
};

use crr_checker::kernel::Node;

use self::{
    board::{Desk, Entry},
    ledger::Ledger,
    solo::{Joint, Singles},
};
use super::{Engine, Error, Options, Proof, cone_of, vacuous};
use crate::{
    Model,
    budget::{Control, Stopped, Turns, Weight},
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
const CLERK: Weight = Weight(200);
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

type Work<'a> = Box<dyn FnOnce(&Control) -> Result<(), Stopped> + Send + 'a>;

fn run(desk: &Desk, ledger: Ledger, control: &Control) {
    let cores = control.budget().cores();
    let hints = in_circuit(desk.circuit, &desk.options.hints.clauses());
    let (singles, one_by_one) = (Singles::new(desk, cores), OneByOne::new(&desk.open()));
    let searches = match desk.options.chosen_engine() {
        _ if desk.open().is_empty() => Vec::new(),
        Engine::Auto => all_engines(desk, &hints, &singles, &one_by_one).unwrap_or_default(),
        _ => (0..cores)
            .map(|_| (Weight(1), Box::new(|c: &Control| singles.run(c)) as Work))
            .collect(),
    };
    if !searches.is_empty() {
        desk.options.monitor.note_search();
    }
    let weights = searches.iter().map(|(weight, _)| *weight);
    let seats = Turns::seats(cores, weights.chain((0..=cores).map(|_| CLERK)));
    let (for_searches, for_clerks) = seats.split_at(searches.len());
    thread::scope(|scope| {
        scope.spawn(|| control.seated(&for_clerks[0], |control| ledger.keep(desk, control)));
        for seat in &for_clerks[1..] {
            scope.spawn(|| control.seated(seat, |control| clerks::work(desk, control)));
        }
        // Even if an engine panics, the clerks must learn that nothing more will come.
        let _last = desk.closing();
        thread::scope(|scope| {
            for ((_, work), seat) in searches.into_iter().zip(for_searches) {
                scope
                    .spawn(|| desk.search.seated(seat, |own| own.check().and_then(|()| work(own))));
            }
        });
    });
}

/// The first get the first turns.
fn all_engines<'a>(
    desk: &'a Desk,
    hints: &'a [Vec<Node>],
    singles: &'a Singles,
    one_by_one: &'a OneByOne,
) -> Result<Vec<(Weight, Work<'a>)>, Stopped> {
    let reducing = desk.search.branch(None);
    let merges = equal_latches(desk.circuit, &reducing)?;
    desk.restock(Arc::new(Stock::new(desk.circuit, merges, &[], &reducing)?));
    fn sweep<'a>(
        desk: &'a Desk,
        weight: Weight,
        engine: impl Sweep + Send + 'a,
    ) -> (Weight, Work<'a>) {
        (weight, Box::new(move |control| engine.sweep(desk, control)))
    }
    let is_shared = desk.certificates == Certificates::Shared;
    let assertive = is_shared || desk.open_count() <= FEW_TARGETS;
    let mut searches = vec![
        sweep(desk, Weight(3), SharedBmc),
        sweep(desk, Weight(24), Merging { hints, assertive }),
        sweep(desk, Weight(1), RandomRuns),
        sweep(desk, Weight(5), Together),
    ];
    let cores = desk.search.budget().cores();
    for _ in 0..cores {
        searches.push((Weight(5), Box::new(|control| one_by_one.sweep(desk, control))));
    }
    // Only these certify a bound, or try k-induction.
    let weight =
        Weight(if desk.options.bound.is_some() || desk.options.inductive { 24 } else { 1 });
    if is_shared {
        searches.push((weight, Box::new(|control| Joint(desk).run(control))));
    }
    for _ in 0..cores.div_ceil(4) {
        let weight = if is_shared { Weight(1) } else { Weight(weight.0.max(3)) };
        searches.push((weight, Box::new(|control| singles.run(control))));
    }
    Ok(searches)
}
