//! Earlier certificates, put into the literals of the present model. They are hints: whatever is
//! made of them is searched, justified and verified like anything else.

mod matching;
mod steps;

use std::{fmt, io::Read, sync::Arc};

use crr_formats::{
    Model,
    aiger::AigerLit,
    bits::Run,
    certificate::{Claim, Clause, Header, ReadError, Reader, Step},
    time::Level,
};
use foldhash::HashSet;

use self::matching::Matching;

/// Why a certificate gives no hint.
#[derive(Debug, thiserror::Error)]
pub enum Useless {
    #[error(transparent)]
    Unreadable(#[from] ReadError),
    #[error("its model has too little in common with this one")]
    OtherDesign,
    #[error("none of its steps carries over to this model")]
    NoStep,
}

/// For one model.
#[derive(Clone, Default)]
pub struct Hints {
    /// Over the whole model. They may break its resets or its constraints.
    pub traces: Vec<Arc<Run>>,
    pub proofs: Vec<Arc<EarlierProof>>,
    /// For the hash of the model that was read last, as a folder's files share theirs.
    matching: Option<(String, Arc<Matching>)>,
}

pub struct EarlierProof {
    /// What it claims of these bad states, as far as the model still has them.
    pub bads: HashSet<AigerLit>,
    pub level: Level,
    pub engine: String,
    /// Without a `whole` step at the start.
    pub steps: Vec<Step>,
    pub is_on_whole_model: bool,
    /// No literal was lost, so the steps may verify as they are.
    pub is_complete: bool,
    /// The circuit is the same, so they must.
    pub is_on_same_circuit: bool,
}

/// A certificate that has been read, which is most of the work.
pub struct Earlier(Header, Vec<Step>);

impl Earlier {
    pub fn read(certificate: impl Read) -> Result<Self, Useless> {
        let (header, mut reader) = Reader::open(certificate)?;
        let steps = std::iter::from_fn(|| reader.next_step().transpose());
        Ok(Self(header, steps.collect::<Result<_, _>>()?))
    }
}

impl Hints {
    pub fn add(&mut self, model: &Model, certificate: impl Read) -> Result<(), Useless> {
        self.take(model, Earlier::read(certificate)?)
    }

    pub fn take(
        &mut self,
        model: &Model,
        Earlier(header, mut steps): Earlier,
    ) -> Result<(), Useless> {
        let (old, new, hash) = (header.model.aig(), model.aig(), header.model.sha256());
        let known = self.matching.take().filter(|(known, _)| known == hash);
        let matching = known.unwrap_or_else(|| (hash.into(), Arc::new(Matching::new(old, new))));
        let matching = self.matching.insert(matching).1.clone();
        if !matching.is_plausible {
            return Err(Useless::OtherDesign);
        }
        let (properties, level) = match &header.claim {
            Claim::Safe { properties } => (properties, Level::Forever),
            Claim::Bounded { properties, bound } => (properties, Level::Until(*bound)),
            Claim::Unsafe { .. } | Claim::Lasso { .. } | Claim::Range { .. } => {
                let run = steps.iter().find_map(|step| steps::trace(step, old, new, &matching));
                self.traces.push(Arc::new(run.ok_or(Useless::NoStep)?));
                return Ok(());
            }
        };
        let is_on_whole_model = steps.first() == Some(&Step::Whole {});
        steps.drain(..usize::from(is_on_whole_model));
        let is_complete = matching.is_identity || steps::translate(&mut steps, &matching);
        if steps.is_empty() {
            return Err(Useless::NoStep);
        }
        let bad = |&index: &usize| matching.of(*old.properties().get(index)?);
        self.proofs.push(Arc::new(EarlierProof {
            bads: properties.iter().filter_map(bad).collect(),
            level,
            engine: header.engine,
            steps,
            is_on_whole_model,
            is_complete,
            is_on_same_circuit: matching.is_identity,
        }));
        Ok(())
    }

    /// What the earlier inductions showed, each clause once.
    pub fn clauses(&self) -> Vec<Clause> {
        let steps = self.proofs.iter().flat_map(|proof| &proof.steps);
        let levels = steps.flat_map(Step::levels);
        let mut seen = HashSet::default();
        levels.flat_map(|listed| &listed.clauses).filter(|&one| seen.insert(one)).cloned().collect()
    }
}

impl fmt::Debug for Hints {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} traces and {} proofs", self.traces.len(), self.proofs.len())
    }
}
