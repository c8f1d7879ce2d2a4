//! The stage that all engines on one circuit share, so that each reduction runs once.

use std::sync::{Arc, Mutex, OnceLock};

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Circuit;

use crate::{
    Keep, Merges, System, correspondence::Correspondence, once::Once, structural::equal_latches,
};

/// No thread of its own works on it. Each engine that wants the merges gives some of its time.
pub struct Reduction {
    circuit: Arc<Circuit>,
    evident: Once<Merges>,
    /// Whoever holds it works for all. It may lose its turn meanwhile, so nobody waits for the lock.
    worker: Mutex<Option<Correspondence>>,
    proved: OnceLock<Merges>,
    /// The cone of influence, by stage.
    systems: [Once<System>; 2],
}

/// Whose merges are meant.
#[derive(Clone, Copy)]
pub enum Stage {
    Evident,
    Proved,
}

impl Reduction {
    pub fn new(circuit: Circuit) -> Self {
        let (evident, worker, proved, systems) = Default::default();
        Self { circuit: circuit.into(), evident, worker, proved, systems }
    }

    pub fn circuit(&self) -> &Circuit {
        &self.circuit
    }

    /// The latches that are equal by their structure.
    pub fn evident(&self, control: &Control) -> Result<&Merges, Stopped> {
        self.evident.get_or_make(|| equal_latches(&self.circuit, control), control)
    }

    /// The cone of influence is made once, as several engines search it.
    pub fn system(&self, stage: Stage, keep: Keep, control: &Control) -> Result<System, Stopped> {
        let merges = match stage {
            Stage::Evident => self.evident(control)?,
            Stage::Proved => self.finish(control)?,
        };
        let make = || System::new(&self.circuit, merges, keep, control);
        match keep {
            Keep::ConeOfInfluence => {
                self.systems[stage as usize].get_or_make(make, control).cloned()
            }
            _ => make(),
        }
    }

    /// The merges of signal correspondence, once it has ended.
    pub fn proved(&self) -> Option<&Merges> {
        self.proved.get()
    }

    /// Goes on with signal correspondence until its total work reaches `budget`, unless another
    /// engine is doing that.
    pub fn advance(&self, budget: u64, control: &Control) -> Result<Option<&Merges>, Stopped> {
        if let Ok(mut worker) = self.worker.try_lock()
            && self.proved().is_none()
        {
            let correspondence = match &mut *worker {
                Some(correspondence) => correspondence,
                unmade => unmade.insert(Correspondence::new(&self.circuit, control)?),
            };
            if let Some(merges) = correspondence.advance(budget, control)? {
                (*worker, _) = (None, self.proved.set(merges));
            }
        }
        Ok(self.proved())
    }

    pub fn finish(&self, control: &Control) -> Result<&Merges, Stopped> {
        loop {
            if let Some(merges) = self.advance(u64::MAX, control)? {
                return Ok(merges);
            }
            control.wait_while(|| self.is_busy())?;
        }
    }

    fn is_busy(&self) -> bool {
        self.worker.try_lock().is_err()
    }
}
