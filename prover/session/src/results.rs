//! All that a run has found, and the only input of every report.

use std::{collections::BTreeMap, sync::Arc};

use crr_frontend::{Design, Unchecked};
use crr_schedule::Engine;

use crate::{
    Diagnosis, ENDLESS_RUN, Failure, Findings, Standing, Waiver,
    evidence::Evidence,
    exclusions::Exclusions,
    vacuity::{Remark, Topic},
};

#[derive(Default)]
pub struct Results {
    /// Nothing, until it is read. It holds the front end's warnings, and what is unchecked.
    pub design: Option<Arc<Design>>,
    /// The engine that was asked for.
    pub engine: Engine,
    pub assertions: Findings,
    /// The files of the one question about all assertions, unless each is asked on its own.
    pub question: Option<Evidence>,
    /// By assertion.
    pub failures: BTreeMap<usize, Failure>,
    pub diagnoses: BTreeMap<usize, Diagnosis>,
    pub waivers: Vec<Waiver>,
    pub covers: Findings,
    /// Nothing, if that check was not made.
    pub vacuity: Option<Vec<Remark>>,
    /// Nothing, unless the assumptions were examined.
    pub exclusions: Option<Vec<Exclusions>>,
    /// A vacuous proof is a failure.
    pub is_strict: bool,
    /// The user has named the properties to check.
    pub is_selection: bool,
    /// Whether any engine ran.
    pub searched: bool,
    /// The command line, with what `crr.toml` has added.
    pub command: Option<String>,
    /// Of the run itself.
    pub warnings: Vec<String>,
}

/// In the order in which a person wants to hear of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Fails,
    Undecided,
    /// Also up to the bound that was asked for.
    Holds,
}

impl Standing {
    pub fn of_assertion(self) -> Status {
        match self {
            Self::Reached => Status::Fails,
            Self::Open => Status::Undecided,
            Self::Unreached => Status::Holds,
        }
    }

    pub fn of_cover(self) -> Status {
        match self {
            Self::Unreached => Status::Fails,
            Self::Open => Status::Undecided,
            Self::Reached => Status::Holds,
        }
    }
}

impl Results {
    /// One bug makes the design unsafe, and it is safe only if every assertion is.
    pub fn status(&self) -> Status {
        let Self { assertions, covers, .. } = self;
        let own = assertions.properties.iter().map(|&it| match self.waiver(it) {
            Some(_) => Status::Holds,
            None if self.is_left_open(it) => Status::Holds,
            None => assertions.standing(it).of_assertion(),
        });
        let covers = covers.properties.iter().map(|&it| covers.standing(it).of_cover());
        let vacuous =
            self.signs_of_vacuity().filter(|it| self.counts_as_failure(it)).map(|_| Status::Fails);
        own.chain(covers).chain(vacuous).min().unwrap_or(Status::Undecided)
    }

    /// Whether this is an open justice property that the verdict leaves out. The safety properties keep
    /// their verdict, unless the user has asked for it by name or with `--strict`.
    pub fn is_left_open(&self, property: usize) -> bool {
        let (Some(design), Some(&first)) = (&self.design, self.assertions.properties.first())
        else {
            return false;
        };
        let (aig, is_insisted_on) = (design.model.aig(), self.is_strict || self.is_selection);
        aig.is_liveness(property)
            && !aig.is_liveness(first)
            && !is_insisted_on
            && self.assertions.standing(property) == Standing::Open
    }

    /// What the verdict does not speak of.
    pub fn unchecked(&self) -> Vec<Unchecked> {
        let Some(design) = &self.design else { return Vec::new() };
        // One failure answers the one question.
        let is_answered = self.question.is_some() && self.assertions.failure().is_some();
        let open =
            self.assertions.properties.iter().filter(|&&it| !is_answered && self.is_left_open(it));
        let open = open.map(|&it| Unchecked::open_liveness(design.model.aig().property_name(it)));
        design.inventory.unchecked.iter().cloned().chain(open).collect()
    }

    /// Of an open assertion. No waiver accepts a failure.
    pub fn waiver(&self, property: usize) -> Option<&Waiver> {
        self.waiver_for(property).filter(|_| self.assertions.standing(property) == Standing::Open)
    }

    fn waiver_for(&self, property: usize) -> Option<&Waiver> {
        let design = self.design.as_ref().filter(|_| !self.waivers.is_empty())?;
        Waiver::find(&self.waivers, &design.model.aig().property_name(property))
    }

    pub fn counts_as_failure(&self, sign: &Remark) -> bool {
        let waiver = match sign.topic {
            Topic::NeverTriggered { property } => self.waiver_for(property),
            _ => Waiver::find(&self.waivers, ENDLESS_RUN),
        };
        self.is_strict && waiver.is_none()
    }

    pub fn signs_of_vacuity(&self) -> impl Iterator<Item = &Remark> {
        self.vacuity.iter().flatten().filter(|remark| remark.topic.is_vacuity())
    }

    pub fn all_warnings(&self) -> impl Iterator<Item = &String> {
        self.design.iter().flat_map(|design| &design.warnings).chain(&self.warnings)
    }
}
