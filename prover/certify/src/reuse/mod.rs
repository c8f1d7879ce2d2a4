//! Earlier certificates, put into the literals of the present model. They are hints: whatever is
//! made of them is searched, justified and verified like anything else.

mod matching;
mod steps;

use std::{fmt, io::Read, sync::Arc};

use crr_formats::{
    Model,
    aiger::{Aig, AigerLit},
    bits::Run,
    certificate::{Claim, Clause, Header, ReadError, Reader, Step},
    time::{Level, Time},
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
    /// The same for justice properties: runs with the starts of their loops, and proofs by property.
    pub lassos: Vec<(Arc<Run>, Time)>,
    pub liveness: Vec<(usize, Arc<EarlierProof>)>,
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
                let run = Arc::new(run.ok_or(Useless::NoStep)?);
                match header.claim.loop_start() {
                    Some(start) if start.index() < run.inputs.len() => {
                        self.lassos.push((run, start))
                    }
                    _ => self.traces.push(run),
                }
                return Ok(());
            }
        };
        let bad = |&index: &usize| matching.of(*old.properties().get(index)?);
        let earlier = |mut steps: Vec<Step>, bads| {
            let is_on_whole_model = steps.first() == Some(&Step::Whole {});
            steps.drain(..usize::from(is_on_whole_model));
            let is_complete = matching.is_identity || steps::translate(&mut steps, &matching);
            let (engine, is_on_same_circuit) = (header.engine.clone(), matching.is_identity);
            let proof = EarlierProof {
                bads,
                level,
                engine,
                steps,
                is_on_whole_model,
                is_complete,
                is_on_same_circuit,
            };
            (!proof.steps.is_empty()).then(|| Arc::new(proof))
        };
        let known = self.proofs.len() + self.liveness.len();
        while let Some(at) = steps.iter().rposition(|step| matches!(step, Step::Justice { .. })) {
            let mut own = steps.split_off(at);
            if let Step::Justice { property } = &mut own[0]
                && let Some(successor) = successor(old, *property, new)
            {
                *property = successor;
                self.liveness.extend(earlier(own, HashSet::default()).map(|it| (successor, it)));
            }
        }
        self.proofs.extend(earlier(steps, properties.iter().filter_map(bad).collect()));
        if self.proofs.len() + self.liveness.len() > known { Ok(()) } else { Err(Useless::NoStep) }
    }

    /// What the earlier inductions showed, each clause once.
    pub fn clauses(&self) -> Vec<Clause> {
        let steps = self.proofs.iter().flat_map(|proof| &proof.steps);
        let levels = steps.flat_map(Step::levels);
        let mut seen = HashSet::default();
        levels.flat_map(|listed| &listed.clauses).filter(|&one| seen.insert(one)).cloned().collect()
    }
}

/// The justice property of the same name, or else in the same place.
fn successor(old: &Aig, property: usize, new: &Aig) -> Option<usize> {
    let (name, mut justice) =
        (old.property_name(property), new.properties().len()..new.property_count());
    let place = property.checked_sub(old.properties().len())?;
    justice.clone().find(|&index| new.property_name(index) == name).or(justice.nth(place))
}

impl fmt::Debug for Hints {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} traces and {} proofs", self.traces.len(), self.proofs.len())
    }
}
