//! The stage that all engines on one circuit share, so that each reduction runs once.

use std::sync::{Arc, Mutex, OnceLock};

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Circuit;

use crate::{Merges, correspondence::Correspondence, structural::equal_latches};

/// No thread of its own works on it. Each engine that wants the merges gives some of its time.
pub struct Reduction {
    circuit: Arc<Circuit>,
    evident: OnceLock<Merges>,
    /// Whoever holds it works for all. It may lose its turn meanwhile, so nobody waits for the lock.
    worker: Mutex<Option<Correspondence>>,
    proved: OnceLock<Merges>,
}

impl Reduction {
    pub fn new(circuit: Circuit) -> Self {
        let (evident, worker, proved) = Default::default();
        Self { circuit: circuit.into(), evident, worker, proved }
    }

    pub fn circuit(&self) -> &Circuit {
        &self.circuit
    }

    /// The latches that are equal by their structure.
    pub fn evident(&self, control: &Control) -> Result<&Merges, Stopped> {
        loop {
            if let Some(merges) = self.evident.get() {
                return Ok(merges);
            } else if let Ok(_working) = self.worker.try_lock() {
                let merges = equal_latches(&self.circuit, control)?;
                return Ok(self.evident.get_or_init(|| merges));
            }
            control.wait_while(|| self.evident.get().is_none() && self.is_busy())?;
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
