//! What `crr check` asks beside the assertions: covers, and whether a proof is vacuous.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Mutex,
    time::Duration,
};

use anyhow::Context;
use crr_formats::{aiger::Section, vcd};
use serde_json::{Value, json};

use crate::{
    Certificates, Model, Options, Proof, Verdict,
    design::Probes,
    inquiry::Limits,
    prove_each,
    report::{Aside, Draft, Status, names::printable},
    vacuity::{self, Remark, Scrutiny, Subject, Topic, Trigger},
};

/// Less would often end before the first answer, on a busy machine.
const LEAST_VACUITY_TIME: Duration = Duration::from_millis(300);

/// What is added to a report.
#[derive(Default)]
pub struct Postscript {
    covers: Vec<Cover>,
    /// Nothing, if the check was not made.
    remarks: Option<Vec<Remark>>,
    is_strict: bool,
}

struct Cover {
    name: String,
    verdict: Option<Verdict>,
    is_decided: bool,
    certificate: Option<PathBuf>,
    waveform: Option<PathBuf>,
}

/// Where evidence about other circuits than the model goes. It is made when it is first needed.
pub struct Annex(Option<PathBuf>);

impl Annex {
    pub fn inside(folder: &Path) -> Self {
        Self(Some(folder.join("probes")))
    }

    /// There is none beside a device or a pipe.
    pub fn beside(certificate: &Path) -> Self {
        let is_file = !certificate.exists() || certificate.is_file() && !certificate.is_symlink();
        Self(is_file.then(|| certificate.with_extension("probes")))
    }

    fn file(&self, name: &str) -> anyhow::Result<Option<PathBuf>> {
        let Some(folder) = &self.0 else { return Ok(None) };
        fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(Some(folder.join(name)))
    }

    fn write(
        &self,
        name: &str,
        fill: impl FnOnce(Draft) -> anyhow::Result<Draft>,
    ) -> anyhow::Result<Option<PathBuf>> {
        self.file(name)?.map(|path| fill(Draft::create(&path)?)?.commit()).transpose()
    }
}

impl Cover {
    fn record(&mut self, proof: &Proof, index: usize, annex: &Annex) -> anyhow::Result<()> {
        if self.is_decided && !proof.decided {
            return Ok(());
        }
        (self.verdict, self.is_decided) = (proof.verdict, proof.decided);
        self.certificate = annex.write(&format!("cover-{index}.json"), |draft| {
            draft.filled(|file| proof.write_certificate(file))
        })?;
        if let Some(run) = &proof.counterexample {
            self.waveform = annex.write(&format!("cover-{index}.vcd"), |draft| {
                draft.filled(|file| vcd::write(proof.model.aig(), run, file))
            })?;
        }
        Ok(())
    }

    fn status(&self) -> Status {
        match self.verdict {
            Some(Verdict::Unsafe { .. }) => Status::Holds,
            _ if self.is_decided => Status::Fails,
            _ => Status::Undecided,
        }
    }

    fn finding(&self) -> String {
        match self.verdict {
            Some(Verdict::Unsafe { depth }) => format!("reached at depth {depth}"),
            Some(Verdict::Safe) => "unreachable: it can never be reached".into(),
            Some(Verdict::Bounded { bound }) => format!("not reached up to depth {bound}"),
            _ => "not decided in time".into(),
        }
    }

    fn line(&self) -> String {
        let files = self.waveform.iter().chain(&self.certificate);
        let files = String::from_iter(files.map(|path| format!(" [{}]", path.display())));
        format!("cover {}: {}{files}", self.name, self.finding())
    }

    fn to_json(&self) -> Value {
        let mut object = match self.verdict {
            Some(Verdict::Unsafe { depth }) => json!({"verdict": "reached", "depth": depth}),
            Some(Verdict::Safe) => json!({"verdict": "unreachable"}),
            Some(Verdict::Bounded { bound }) => json!({"verdict": "bounded", "bound": bound}),
            _ => json!({"verdict": "unknown"}),
        };
        object["name"] = json!(self.name);
        (object["certificate"], object["waveform"]) =
            (path(&self.certificate), path(&self.waveform));
        object
    }
}

fn path(file: &Option<PathBuf>) -> Value {
    json!(file.as_ref().map(|path| path.to_string_lossy()))
}

impl Postscript {
    /// Decides each cover, with the work shared among them.
    pub fn cover(
        &mut self,
        probes: &Probes,
        options: &Options,
        annex: &Annex,
    ) -> anyhow::Result<()> {
        let open = |index| Cover {
            name: probes.model.aig().name(Section::Bad, index),
            verdict: None,
            is_decided: false,
            certificate: None,
            waveform: None,
        };
        let all = Vec::from_iter(0..probes.covers);
        let covers = Mutex::new(Vec::from_iter(all.iter().copied().map(open)));
        let options = Options { verify: true, ..options.clone() };
        prove_each(&probes.model, &all, Certificates::Separate, &options, |proof| {
            let index = proof.verdicts()[0].0;
            covers.lock().expect("recording does not panic")[index].record(proof, index, annex)
        })?;
        self.covers = covers.into_inner().expect("recording does not panic");
        Ok(())
    }

    /// `proved` are the properties that hold, up to the options' bound, and `took` that proof's time.
    pub fn scrutinise(
        &mut self,
        scrutiny: Scrutiny,
        (model, probes): (&Model, Option<&Probes>),
        (proved, took): (&[usize], Duration),
        options: &Options,
        annex: &Annex,
    ) -> anyhow::Result<()> {
        let subject = Subject {
            model,
            properties: proved,
            bound: options.bound,
            probes: probes.map_or(model, |probes| &probes.model).aig(),
            triggers: &probes.map(Trigger::all_of).unwrap_or_default(),
        };
        let limits = Limits::new(options.timeout, options.jobs, &options.monitor);
        let usual = vacuity::time_after(took, LEAST_VACUITY_TIME);
        let vacuity = scrutiny.examine(&subject, &limits, usual)?;
        let place = |name: &str| annex.file(&format!("vacuity-{name}.json"));
        self.remarks = vacuity.map(|vacuity| vacuity.remarks(model, place)).transpose()?;
        self.is_strict = scrutiny.strict;
        Ok(())
    }

    fn remarks(&self) -> impl Iterator<Item = &Remark> {
        self.remarks.iter().flatten()
    }

    /// Of one property, or of any.
    fn is_vacuous(&self, asked: Option<usize>) -> bool {
        self.remarks().any(|remark| match remark.topic {
            Topic::RunsEnd => true,
            Topic::NeverTriggered { property } => asked.is_none_or(|asked| asked == property),
            Topic::Unneeded | Topic::Undecided => false,
        })
    }

    /// Each cover, and each sign of vacuity.
    pub fn asides(&self) -> Vec<Aside> {
        let cover = |cover: &Cover| Aside {
            name: format!("cover {}", cover.name),
            headline: cover.finding(),
            status: Some(cover.status()),
            certificate: cover.certificate.clone(),
            waveform: cover.waveform.clone(),
        };
        let vacuity = |remark: &Remark| Aside {
            name: remark.text.clone(),
            headline: "vacuous".into(),
            status: self.is_strict.then_some(Status::Fails),
            certificate: remark.certificate.clone(),
            waveform: None,
        };
        let is_sign =
            |it: &&Remark| matches!(it.topic, Topic::RunsEnd | Topic::NeverTriggered { .. });
        self.covers.iter().map(cover).chain(self.remarks().filter(is_sign).map(vacuity)).collect()
    }

    pub fn text(&self) -> String {
        let remarks = self.remarks().map(|remark| remark.line(Path::new("")));
        remarks
            .chain(self.covers.iter().map(Cover::line))
            .map(|line| printable(&line) + "\n")
            .collect()
    }

    /// Adds to the JSON of a report or of a summary.
    pub fn amend(&self, object: &mut Value) {
        if !self.covers.is_empty() {
            object["covers"] = self.covers.iter().map(Cover::to_json).collect();
        }
        if self.remarks.is_none() {
            return;
        }
        object["vacuity"] = self.remarks().map(Remark::to_json).collect();
        object["vacuous"] = json!(object["vacuous"] == true || self.is_vacuous(None));
        let results = object.get_mut("results").and_then(Value::as_array_mut);
        for (index, result) in results.into_iter().flatten().enumerate() {
            if result["decided"] == true
                && result["verdict"] != "unsafe"
                && self.is_vacuous(Some(index))
            {
                result["vacuous"] = json!(true);
            }
        }
    }
}
