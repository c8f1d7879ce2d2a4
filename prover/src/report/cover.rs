//! The result of one cover statement.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::{Aside, Status};
use crate::Verdict;

#[derive(Clone, Default)]
pub struct Cover {
    pub name: String,
    /// "Unsafe" says that it is reached.
    pub verdict: Option<Verdict>,
    pub is_decided: bool,
    pub certificate: Option<PathBuf>,
    pub waveform: Option<PathBuf>,
}

impl Cover {
    pub(super) fn aside(&self) -> Aside {
        Aside {
            name: format!("cover {}", self.name),
            headline: self.finding(),
            status: Some(self.status()),
            certificate: self.certificate.clone(),
            waveform: self.waveform.clone(),
        }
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

    pub(super) fn line(&self) -> String {
        let files = self.waveform.iter().chain(&self.certificate);
        let files = String::from_iter(files.map(|path| format!(" [{}]", path.display())));
        format!("cover {}: {}{files}", self.name, self.finding())
    }

    pub(super) fn to_json(&self) -> Value {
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

