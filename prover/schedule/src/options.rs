//! What a caller can ask of [`prove`](crate::prove).

use std::{fmt, num::NonZeroUsize, sync::Arc, time::Duration};

use crr_budget::{Bytes, Cancel, Control, Cores, Limits, Monitor};
use crr_certify::reuse::Hints;
use crr_formats::Model;

use super::{Error, memories::Lifting};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// All the others, sharing the cores, until one decides
    #[default]
    Auto,
    /// MC_CRR: model checking by computing range reduction, for deep bugs
    Crr,
    /// Property directed reachability (IC3)
    Pdr,
    /// Bounded model checking. It finds a shortest counterexample, and proves only bounds
    Bmc,
    /// k-induction
    Kind,
    /// Guided simulation, for bugs behind long waits. It proves nothing
    Sim,
    /// PDR that hides latches and constraints until a counterexample needs them
    Local,
    /// PDR with clauses over gates as well as latches
    Gates,
    /// BMC that passes over hard depths. It proves nothing
    Hunt,
    /// k-liveness with stabilising constraints. Safety properties get PDR
    Klive,
    /// rlive, for long lassos. Safety properties get PDR
    Rlive,
    /// k-liveness with the design's counters as a ranking. Safety properties get PDR
    Rank,
    /// Zones over the design's counters, for proofs and shortest runs across long waits
    Zones,
    /// PDR that starts from the constant and equal latches that simulation suggests
    Mine,
    /// PDR that hides latches and constraints until a refutation by BMC needs them
    Pba,
}

impl Engine {
    /// This one, if it is named.
    pub(super) fn or(self, other: Self) -> Self {
        if self == Self::Auto { other } else { self }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Crr => "crr",
            Self::Pdr => "pdr",
            Self::Bmc => "bmc",
            Self::Kind => "kind",
            Self::Sim => "sim",
            Self::Zones => "zones",
            Self::Mine => "mine",
            Self::Pba => "pba",
            Self::Local => "local",
            Self::Gates => "gates",
            Self::Hunt => "hunt",
            Self::Klive => "klive",
            Self::Rlive => "rlive",
            Self::Rank => "rank",
        })
    }
}

/// Start from `Options::default()` and set what you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    pub engine: Engine,
    /// Look no deeper than so many transitions. Without it the question is unbounded.
    pub bound: Option<u32>,
    /// The one property to check, by its position. Without it the claim is about all of them.
    pub property: Option<usize>,
    /// MC_CRR takes true PQE solutions only. With [`Engine::Auto`] this chooses MC_CRR.
    pub exact: bool,
    /// Keep only the steps that the verdict rests on. [`Engine::Auto`] always does.
    pub trim: bool,
    /// Covers the search and the justification.
    pub timeout: Option<Duration>,
    /// The number of cores to use. The default is all.
    pub jobs: Option<NonZeroUsize>,
    /// The bytes that the whole process may take. The default is what the machine, the cgroup and
    /// the ulimit allow. Near the limit, the hungriest engine is stopped. Only Linux is watched.
    pub memory: Option<u64>,
    /// Conclude "safe" only from an inductive invariant, which Certifaiger can check.
    pub exportable: bool,
    pub monitor: Monitor,
    /// The justice properties get so long, or as long as the safety properties take. The default is
    /// the time-out, and without one ten seconds, or a minute if no safety property is asked.
    pub liveness_time: Option<Duration>,
    /// In the place of `property`: several, ascending.
    #[doc(hidden)]
    pub properties: Vec<usize>,
    /// From earlier certificates, for this model.
    #[doc(hidden)]
    pub hints: Hints,
    /// Give only what the checker has accepted, within the same time-out.
    #[doc(hidden)]
    pub verify: bool,
    /// The properties were written to be proved by k-induction of this depth, so that engine comes first.
    #[doc(hidden)]
    pub inductive: Option<u32>,
    /// Shortest counterexamples are wanted, so BMC comes first.
    #[doc(hidden)]
    pub shortest: bool,
    /// In the place of `jobs`: cores that other searches take turns on too.
    #[doc(hidden)]
    pub cores: Option<Cores>,
    /// All the effort that MC_CRR may spend before it widens, or the hunt before it passes over a
    /// depth. It lets tests get there on small models.
    #[doc(hidden)]
    pub credit: Option<u64>,
    pub(crate) cancel: Cancel,
    /// Under `Auto`, only these engines, unless there are none.
    pub(crate) only: Vec<Engine>,
    /// The model that is searched stands for another, which has memories.
    pub(crate) lifting: Option<Arc<Lifting>>,
}

impl Options {
    /// With the time that the limits leave now, and on their cores.
    #[doc(hidden)]
    pub fn within(&self, limits: &Limits) -> Self {
        let Limits { memory, cores, monitor, .. } = limits.clone();
        let (timeout, memory) = (limits.time_left(), memory.map(|Bytes(most)| most));
        Self { timeout, memory, cores: Some(cores), monitor, ..self.clone() }
    }

    pub(super) fn control(&self) -> Control {
        let own = Limits::new(self.timeout, self.jobs);
        let (cores, monitor) = (self.cores.clone().unwrap_or(own.cores), self.monitor.clone());
        monitor.set_justifying(false);
        Control::new(&Limits { memory: self.memory.map(Bytes), cores, monitor, ..own })
            .under(&self.cancel)
    }

    /// For searches side by side: they take turns on the same cores, and can be cancelled together.
    pub(super) fn sharing_cores(&self) -> Self {
        let cores = self.cores.clone().or_else(|| Some(Cores::new(self.jobs)));
        Self { cores, cancel: self.cancel.branch(), ..self.clone() }
    }

    pub(super) fn chosen_engine(&self) -> Engine {
        if self.exact { self.engine.or(Engine::Crr) } else { self.engine }
    }

    /// Those that are named, or else all.
    #[doc(hidden)]
    pub fn asked(&self, model: &Model) -> Result<Vec<usize>, Error> {
        let count = model.aig().property_count();
        match self.property {
            None if !self.properties.is_empty() => Ok(self.properties.clone()),
            None => Ok((0..count).collect()),
            Some(index) if index < count => Ok(vec![index]),
            Some(index) => Err(Error::NoSuchProperty { index, count }),
        }
    }
}
