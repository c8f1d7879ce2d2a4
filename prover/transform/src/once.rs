//! A value that the first worker to want it computes for all.

use std::sync::{Mutex, OnceLock};

use crr_budget::{Control, Stopped};

/// Whoever computes it may lose its turn meanwhile, so the others wait off the cores. If it is
/// stopped, the next one starts again.
pub struct Once<Value> {
    value: OnceLock<Value>,
    worker: Mutex<()>,
}

impl<Value> Default for Once<Value> {
    fn default() -> Self {
        Self { value: OnceLock::new(), worker: Mutex::default() }
    }
}

impl<Value> Once<Value> {
    pub fn get_or_make(
        &self,
        make: impl FnOnce() -> Result<Value, Stopped>,
        control: &Control,
    ) -> Result<&Value, Stopped> {
        loop {
            let working = self.worker.try_lock();
            if let Some(value) = self.value.get() {
                return Ok(value);
            } else if working.is_ok() {
                let value = make()?;
                return Ok(self.value.get_or_init(|| value));
            }
            control.wait_while(|| self.value.get().is_none() && self.worker.try_lock().is_err())?;
        }
    }
}
