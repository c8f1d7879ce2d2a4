//! Safety properties of a model with memories. The engines know none, so they search abstractions,
//! several side by side: one that watches a few words, and others that are exact for some frames.

mod lifting;

use std::{
    collections::BTreeSet,
    sync::{
        Arc, Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
};

use crr_aig::with_true_reads;
use crr_budget::{Cancel, Control, Share, Worker};
use crr_checker::Verdict;
use crr_engines::simulator::{ExactRuns, frames_within};
use crr_formats::{
    Model,
    aiger::{AigerLit, write_ascii},
    bits::Run,
};
pub use crr_transform::{Abstraction, Strategy};
use crr_tunables::memories::*;

pub use self::lifting::Lifting;
use self::lifting::failures_on;
use crate::{
    Certificates, Engine, Error, Options, Proof, Series,
    certifier::{Certifier, checked},
    cone_of,
    each::prove_safety,
    recall::once_more,
};

const UNROLLING: [Engine; 2] = [Engine::Hunt, Engine::Bmc];
const WATCHING: [Engine; 9] = [
    Engine::Pdr,
    Engine::Kind,
    Engine::Crr,
    Engine::Sim,
    Engine::Local,
    Engine::Gates,
    Engine::Pba,
    Engine::Mine,
    Engine::Zones,
];

type Sink<'a, E> = &'a (dyn Fn(&Proof) -> Result<(), E> + Sync);

struct Searches<'a, E> {
    model: &'a Model,
    options: Options,
    control: Control,
    /// Nothing, if all properties are one question.
    certificates: Option<Certificates>,
    open: Mutex<BTreeSet<usize>>,
    /// Of the search that has all open properties, which starts again when another closes one.
    current: Mutex<Cancel>,
    series: AtomicUsize,
    on_proof: Sink<'a, E>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn prove(model: &Model, properties: &[usize], options: &Options) -> Result<Proof, Error> {
    let best = Mutex::new(Proof::undecided(model, options.chosen_engine()));
    let worth = |proof: &Proof| match proof.verdict {
        Some(Verdict::Bounded { bound }) => (proof.decided, Some(bound)),
        verdict => (verdict.is_some(), verdict.map(|_| usize::MAX)),
    };
    search(model, properties, None, options, &|proof| {
        let best = &mut *lock(&best);
        if worth(proof) > worth(best) {
            *best = proof.clone();
        }
        Ok::<(), Error>(())
    })?;
    Ok(lock(&best).clone())
}

pub fn search<E: From<Error> + Send>(
    model: &Model,
    properties: &[usize],
    certificates: Option<Certificates>,
    options: &Options,
    on_proof: Sink<E>,
) -> Result<(), E> {
    let options = options.sharing_cores();
    let (control, open) = (options.control(), Mutex::new(properties.iter().copied().collect()));
    let (current, series) = Default::default();
    let it = &Searches { model, options, control, certificates, open, current, series, on_proof };
    it.recall()?;
    let after_head_start =
        || _ = it.control.wait_while(|| it.control.budget().elapsed() < HEAD_START);
    let strands: [&(dyn Fn() -> Result<(), E> + Sync); 4] = [
        &|| it.induct(&[Engine::Kind]),
        &|| if certificates.is_none() { it.refine(Strategy::Unroll, &UNROLLING) } else { Ok(()) },
        &|| {
            after_head_start();
            it.refine(Strategy::Watch, if certificates.is_none() { &WATCHING } else { &[] })
        },
        &|| {
            after_head_start();
            it.simulate()
        },
    ];
    match it.options.chosen_engine() {
        Engine::Auto => thread::scope(|scope| {
            let or_stop = |done: Result<(), E>| done.inspect_err(|_| it.options.cancel.cancel());
            let running = strands.map(|strand| scope.spawn(move || or_stop(strand())));
            running.map(|it| it.join().expect("the search has panicked")).into_iter().collect()
        }),
        Engine::Kind => it.induct(&[]),
        Engine::Bmc | Engine::Hunt => it.refine(Strategy::Unroll, &[]),
        Engine::Sim => it.simulate(),
        _ => it.refine(Strategy::Watch, &[]),
    }
}

impl<E: From<Error> + Send> Searches<'_, E> {
    fn open(&self) -> Vec<usize> {
        if self.control.is_over() { Vec::new() } else { lock(&self.open).iter().copied().collect() }
    }

    fn bads(&self, properties: &[usize]) -> Vec<AigerLit> {
        properties.iter().map(|&index| self.model.aig().properties()[index]).collect()
    }

    /// Returns whether it has closed a property.
    fn deliver(&self, proof: &Proof) -> Result<bool, E> {
        let decided = match proof.verdict {
            Some(Verdict::Bounded { bound }) => {
                self.options.bound.is_some_and(|it| bound >= it as usize)
            }
            Some(_) => true,
            None => return Ok(false),
        };
        (self.on_proof)(&Proof { decided, ..proof.clone() })?;
        if decided {
            let open = &mut *lock(&self.open);
            proof.verdicts().iter().for_each(|(property, _)| _ = open.remove(property));
            if open.is_empty() || self.certificates.is_none() {
                self.options.cancel.cancel();
            }
        }
        Ok(decided)
    }

    /// From another search than the one that has all open properties.
    fn deliver_aside(&self, proof: &Proof) -> Result<(), E> {
        self.deliver(proof).map(|has_closed| {
            if has_closed {
                lock(&self.current).cancel()
            }
        })
    }

    /// The abstraction as a model, and the options under which its proofs become the model's.
    fn subject(
        &self,
        abstraction: Abstraction,
        only: &[Engine],
        series: Series,
    ) -> Option<(Model, Options, Arc<Lifting>)> {
        let derived =
            Model::from_bytes(write_ascii(&abstraction.without_memories()).as_bytes()).ok()?;
        let (model, cancel) = (self.model.clone(), self.options.cancel.branch());
        let lifting = Arc::new(Lifting {
            model,
            abstraction,
            series,
            cancel: cancel.clone(),
            spurious: OnceLock::new(),
        });
        let options = Options {
            timeout: self.control.time_left(),
            cancel,
            only: only.into(),
            lifting: Some(lifting.clone()),
            hints: Default::default(),
            property: None,
            ..self.options.clone()
        };
        Some((derived, options, lifting))
    }

    fn refine(&self, strategy: Strategy, only: &[Engine]) -> Result<(), E> {
        let mut abstraction =
            Abstraction::new(self.model.aig(), strategy, &self.bads(&self.open()));
        loop {
            let series = Series(self.series.load(Relaxed));
            let Some((derived, options, lifting)) = self.subject(abstraction.clone(), only, series)
            else {
                return Ok(());
            };
            *lock(&self.current) = lifting.cancel.clone();
            let properties = self.open();
            match self.certificates {
                _ if properties.is_empty() => return Ok(()),
                None => {
                    _ = self.deliver(&crate::prove(
                        &derived,
                        &Options { properties, ..options.clone() },
                    )?)?
                }
                Some(kind) => prove_safety(&derived, &properties, kind, &options, &|proof| {
                    self.series.fetch_max(proof.series.map_or(0, |Series(it)| it + 1), Relaxed);
                    self.deliver(proof).map(drop)
                })?,
            }
            let goes_on = match lifting.spurious.get() {
                Some((run, bads)) => abstraction.refine(run, bads),
                None => options.control().is_cancelled(),
            };
            if !goes_on {
                return Ok(());
            }
        }
    }

    /// A spurious counterexample to induction would never show, so k-induction gets a circuit that is
    /// exact as far as it looks.
    fn induct(&self, only: &[Engine]) -> Result<(), E> {
        let mut depth = FIRST_DEPTH;
        // Another search may close the last property at any moment, so each round looks only once.
        while let Some(open) = Some(self.open()).filter(|open| !open.is_empty()) {
            let bound = self.options.bound.map_or(depth, |asked| asked.min(depth));
            let is_apart = self.certificates == Some(Certificates::Separate);
            let singles = open
                .chunks(1)
                .filter(|_| is_apart || self.certificates.is_some() && open.len() > 1);
            let mut has_closed = false;
            for properties in [&open[..]].into_iter().filter(|_| !is_apart).chain(singles) {
                if has_closed && !is_apart || !self.open().contains(&properties[0]) {
                    continue;
                }
                let mut abstraction = Abstraction::new(self.model.aig(), Strategy::Unroll, &[]);
                let fits = abstraction.make_exact(&self.bads(properties), bound as usize);
                let Some((derived, options, _)) =
                    fits.then(|| self.subject(abstraction, only, Series(0))).flatten()
                else {
                    return Ok(());
                };
                let options =
                    Options { properties: properties.into(), bound: Some(bound), ..options };
                let proof = crate::prove(&derived, &options)?;
                let is_bound = matches!(proof.verdict, None | Some(Verdict::Bounded { .. }));
                has_closed |= !is_bound;
                self.deliver_aside(&proof)?;
            }
            if !has_closed && Some(bound) == self.options.bound {
                break;
            } else if !has_closed {
                depth = depth.saturating_mul(2);
            }
        }
        Ok(())
    }

    fn simulate(&self) -> Result<(), E> {
        let (aig, failure) = (self.model.aig(), Mutex::new(Ok(())));
        let deepest = self.options.bound.map_or(crr_formats::time::Level::Forever, |it| {
            crr_formats::time::Level::Until(it.into())
        });
        let work = |control: &Control| {
            self.options.monitor.note_search();
            let mut runs = ExactRuns::new(aig, frames_within(deepest, usize::MAX));
            while let Ok(run) = runs.next(&self.bads(&self.open()), control) {
                if let Err(error) = run.map_or(Ok(()), |run| self.fail_on(&run)) {
                    return *lock(&failure) = Err(error);
                }
            }
        };
        self.control.share_cores(vec![Worker::new(Share::of(1), &self.control, work)]);
        failure.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    fn fail_on(&self, run: &Run) -> Result<(), E> {
        let mut failures = failures_on(self.model.aig(), run, &self.open());
        failures.retain(|it| self.options.bound.is_none_or(|bound| it.depth <= bound.into()));
        failures.truncate(if self.certificates.is_none() { 1 } else { usize::MAX });
        let size = if self.certificates == Some(Certificates::Shared) { usize::MAX } else { 1 };
        failures.chunks(size).try_for_each(|failures| {
            let proof = Proof::undecided(self.model, self.options.chosen_engine().or(Engine::Sim));
            let proof = checked(
                proof.failing(run.clone(), failures.into()),
                &self.options,
                1,
                &self.control.for_verdict(),
            )?;
            proof.iter().try_for_each(|proof| self.deliver_aside(proof))
        })
    }

    fn recall(&self) -> Result<(), E> {
        let (aig, hints) = (self.model.aig(), &self.options.hints);
        hints
            .traces
            .iter()
            .try_for_each(|run| self.fail_on(&with_true_reads(aig, run, |_| true)))?;
        for earlier in &hints.proofs {
            let (open, bad) = (self.open(), |index: usize| aig.properties()[index]);
            let properties =
                Vec::from_iter(open.iter().copied().filter(|&it| earlier.bads.contains(&bad(it))));
            let suits = match self.certificates {
                None => properties == open,
                Some(Certificates::Separate) => properties.len() == 1,
                Some(Certificates::Shared) => true,
            };
            if suits && !properties.is_empty() {
                let cone = cone_of(self.model, &properties);
                let proof = once_more(earlier, &self.options, |engine, answer, options| {
                    let certifier = Certifier::new(self.model, &properties, &cone, options);
                    certifier.certify(
                        engine,
                        answer,
                        self.control.budget().cores(),
                        &self.control.for_bound(),
                    )
                });
                proof.iter().try_for_each(|proof| self.deliver_aside(proof))?;
            }
        }
        Ok(())
    }
}
