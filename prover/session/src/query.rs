//! `crr check`'s run: the assertions and the covers side by side, and then vacuity.
//!
//! Each result is written to its files and recorded as it comes, so the reports can be made at any time.

use std::{
    fs,
    num::NonZeroUsize,
    sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use crr_budget::{Limits, Monitor};
use crr_frontend::Design;
use crr_schedule::{Options, Proof, Series};
use crr_tunables::{session_diagnosis::*, session_query::*};

use crate::{
    Diagnosis, Findings, Goal, Inquiry, Results, Standing,
    diagnosis::inductions,
    evidence::{
        Export,
        files::{Aids, Files, WitnessFormat},
        folder::{Folder, ProbeFolder},
    },
    failures,
    farm::Farm,
    shortest::Shortening,
    vacuity::{self, VacuityOptions},
};

/// How the assertions are asked, and where their evidence goes.
#[derive(Clone, Copy)]
pub enum Query<'a> {
    /// All together, with the time for shortening a counterexample.
    Together(&'a Files, Option<Duration>),
    /// Each with numbered files of its own.
    Separate(&'a Files),
    Shared(&'a Folder),
}

pub struct Session<'a> {
    pub design: Arc<Design>,
    pub query: Query<'a>,
    pub options: Options,
    pub limits: &'a Limits,
    pub checks_covers: bool,
    /// Each run is to be a shortest, with a certificate of that.
    pub proves_shortest: bool,
    pub vacuity: VacuityOptions,
    pub probes: &'a ProbeFolder,
    /// With the number of its jobs.
    pub farm: Option<(Farm, Option<NonZeroUsize>)>,
    pub results: &'a Mutex<Results>,
}

impl Session<'_> {
    pub fn run(&self) -> Result<()> {
        let (started, Design { model, probes, covers, .. }) = (Instant::now(), &*self.design);
        let goal = match self.query {
            Query::Together(..) => Goal::Any { shortest: false },
            Query::Separate(_) => Goal::Each { apart: true },
            Query::Shared(_) => Goal::Each { apart: false },
        };
        let (properties, bound) = (self.options.asked(model)?, self.options.bound);
        let assertions = Inquiry { model: model.clone(), properties, bound, goal };
        let covers = self.checks_covers.then(|| {
            let model = probes.clone().filter(|_| !covers.is_empty());
            let model = model.context("--cover needs Verilog with a cover statement")?;
            let goal = Goal::Each { apart: covers.len() <= FEW_COVERS || self.proves_shortest };
            anyhow::Ok(Inquiry { model, properties: (0..covers.len()).collect(), bound, goal })
        });
        let covers = covers.transpose()?;
        {
            let results = &mut *self.results();
            (results.design, results.searched) = (Some(self.design.clone()), true);
            results.assertions = Findings::none(&assertions);
            results.covers = covers.as_ref().map(Findings::none).unwrap_or_default();
            results.question.take_if(|_| matches!(goal, Goal::Each { .. }));
        }
        // An error on one side must not leave the other to search for ever.
        let or_stop = &|done: Result<()>| done.inspect_err(|_| self.limits.monitor.interrupt());
        thread::scope(|scope| {
            let covers = covers.as_ref().map(|it| scope.spawn(move || or_stop(self.covers(it))));
            let assertions =
                or_stop(self.with_diagnosis(|limits| self.assertions(&assertions, limits)));
            covers.map_or(Ok(()), |it| it.join().expect("the search has panicked")).and(assertions)
        })?;
        self.results().searched = self.limits.monitor.has_searched();
        if self.design.top.is_some() || self.vacuity.is_asked_for() {
            let usual = vacuity::time_after(started.elapsed(), LEAST_VACUITY_TIME);
            let findings = self.results().assertions.clone();
            let audit = if let Query::Shared(folder) = self.query {
                &folder.audit
            } else {
                &ProbeFolder(None)
            };
            let remarks = self.vacuity.examine(
                &self.design,
                &findings,
                self.limits,
                usual,
                [self.probes, audit],
            )?;
            self.results().vacuity = remarks;
        }
        Ok(())
    }

    fn results(&self) -> MutexGuard<'_, Results> {
        self.results.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Near the time-out, looks beside the search for why properties are still open.
    fn with_diagnosis(&self, search: impl FnOnce(&Limits) -> Result<()>) -> Result<()> {
        let is_kept = matches!(self.query, Query::Shared(_))
            && self.design.probes.is_some()
            && !self.vacuity.is_off();
        let limits = match self.limits.time_left().filter(|_| is_kept) {
            Some(left) => self.limits.at_most(left - left / SHARE_OF_TRIGGERS),
            None => self.limits.clone(),
        };
        if self.design.top.is_none() || self.farm.is_some() {
            return search(&limits);
        }
        let (aig, started, (done, is_done)) =
            (self.design.model.aig(), Instant::now(), mpsc::channel::<()>());
        let left = limits.time_left().unwrap_or(Duration::MAX);
        let (window, aside) = (
            MOST_TIME.min(left / SHARE_OF_THE_RUN),
            &Limits { monitor: Monitor::default(), ..limits.clone() },
        );
        let mut inductions = thread::scope(|scope| {
            let diagnosis = scope.spawn(move || {
                _ = is_done.recv_timeout(left - window);
                let findings = self.results().assertions.clone();
                inductions(&self.design, &findings, &aside.at_most(window).most_of(), self.probes)
            });
            let searched = search(&limits);
            if searched.is_err() || limits.is_interrupted() || self.open().is_empty() {
                aside.monitor.interrupt();
            }
            drop(done);
            searched.and(diagnosis.join().expect("the diagnosis has panicked"))
        })?;
        let (spent, cores) = (started.elapsed(), limits.cores.count());
        let diagnosis = |it| (it, Diagnosis::of(aig, it, spent, cores, inductions.remove(&it)));
        let diagnoses = self.open().into_iter().take(MOST_PROPERTIES).map(diagnosis).collect();
        self.results().diagnoses = diagnoses;
        // These have been decided since.
        inductions
            .into_values()
            .filter_map(|it| it.waveform)
            .for_each(|file| _ = fs::remove_file(file));
        Ok(())
    }

    /// One failure answers the one question.
    fn open(&self) -> Vec<usize> {
        let Results { assertions, question, .. } = &*self.results();
        let is_answered = question.is_some() && assertions.failure().is_some();
        let open = if is_answered { Vec::new() } else { assertions.with(Standing::Open) };
        open.into_iter().filter(|&it| !self.design.model.aig().is_liveness(it)).collect()
    }

    fn assertions(&self, inquiry: &Inquiry, limits: &Limits) -> Result<()> {
        let Inquiry { model, properties, .. } = inquiry;
        let write_unknown = |files: &Files, asked: &[usize]| {
            let aids = Aids { format: WitnessFormat::of(&self.design), ..Aids::default() };
            files.drafts()?.commit(model, asked, None, &aids)
        };
        let take = |proof: &Proof| {
            let shorter = match self.query {
                Query::Together(_, Some(limit)) => {
                    Some(proof.clone().shortened(limit, &self.options.within(self.limits))?)
                }
                _ => None,
            };
            let (proof, first) = (shorter.as_ref().unwrap_or(proof), proof.verdicts()[0].0);
            let explained = self.results().failures.values().take(MOST_EXPLAINED).count();
            let wants_test_bench = matches!(self.query, Query::Together(files, _) | Query::Separate(files) if files.has(Export::TestBench));
            let (failures, aids) = failures::examine(
                &self.design,
                proof,
                MOST_EXPLAINED - explained,
                wants_test_bench,
            );
            let aids = Aids { format: WitnessFormat::of(&self.design), ..aids };
            let write =
                |files: &Files, asked| files.drafts()?.commit(model, asked, Some(proof), &aids);
            let evidence = match self.query {
                Query::Together(files, _) => write(files, properties)?,
                Query::Separate(files) => {
                    write(&files.numbered(first), std::slice::from_ref(&first))?
                }
                Query::Shared(folder) => folder.store(proof, &aids)?,
            };
            let results = &mut *self.results();
            results.assertions.record_stored(proof, &evidence);
            let is_best = |(it, _): &(usize, _)| {
                results
                    .assertions
                    .of(*it)
                    .is_some_and(|it| it.evidence.certificate == evidence.certificate)
            };
            results.failures.extend(failures.into_iter().filter(is_best));
            results.question.iter_mut().for_each(|known| known.clone_from(&evidence));
            Ok(())
        };
        // A wrong path must not cost a search.
        match self.query {
            Query::Together(files, _) => drop(files.drafts()?),
            Query::Separate(files) => drop(files.numbered(0).drafts()?),
            Query::Shared(_) => {}
        }
        match &self.farm {
            Some((farm, jobs)) => farm.search(inquiry, *jobs, limits, take)?,
            None => inquiry.search(&self.options, &self.for_first_runs(inquiry, limits), &take)?,
        }
        if self.proves_shortest {
            let (folder, found) = ((self.probes, "shortest"), self.results().assertions.clone());
            let bounds =
                Shortening { inquiry, on_run: &take, folder }.lower_bounds(&found, limits)?;
            self.results().assertions.record_lower_bounds(bounds);
        }
        // A witness can say "unknown" too.
        let Results { assertions, question, .. } = &mut *self.results();
        let mut unknown = properties.iter().copied().filter(|&it| assertions.of(it).is_none());
        match self.query {
            Query::Together(files, _) if assertions.best.is_empty() => {
                *question = Some(write_unknown(files, properties)?)
            }
            Query::Separate(files) if files.has(Export::Witness) => {
                unknown.try_for_each(|it| write_unknown(&files.numbered(it), &[it]).map(drop))?;
            }
            Query::Shared(folder)
                if assertions.with(Standing::Open).is_empty()
                    && properties.len() == model.aig().property_count() =>
            {
                folder.forget_earlier_run()
            }
            _ => {}
        }
        Ok(())
    }

    /// A named engine may find no runs, or prove nothing, so the covers always get all.
    fn covers(&self, inquiry: &Inquiry) -> Result<()> {
        let mut options = Options::default();
        options.verify = true;
        let take = |proof: &Proof| {
            let is_news = |&(cover, verdict): &_| self.results().covers.is_bettered(cover, verdict);
            let covers = proof.verdicts().into_iter().filter(is_news).map(|(cover, _)| cover);
            let Some(first) = covers.min() else { return Ok(()) };
            let name = match proof.series {
                Some(Series(0)) => "unreachable".into(),
                Some(Series(number)) => format!("unreachable-{number}"),
                None => first.to_string(),
            };
            let evidence = self.probes.store(&format!("cover-{name}"), proof)?;
            self.results().covers.record_stored(proof, &evidence);
            Ok(())
        };
        inquiry.search(&options, &self.for_first_runs(inquiry, self.limits), &take)?;
        if self.proves_shortest {
            let (folder, found) = ((self.probes, "shortest-cover"), self.results().covers.clone());
            let bounds =
                Shortening { inquiry, on_run: &take, folder }.lower_bounds(&found, self.limits)?;
            self.results().covers.record_lower_bounds(bounds);
        }
        Ok(())
    }

    /// A property that stays open must not take all the time for shortening the others' runs.
    fn for_first_runs(&self, inquiry: &Inquiry, limits: &Limits) -> Limits {
        let has_others = inquiry.properties.len() > 1 && matches!(inquiry.goal, Goal::Each { .. });
        if self.proves_shortest && has_others { limits.most_of() } else { limits.clone() }
    }
}
