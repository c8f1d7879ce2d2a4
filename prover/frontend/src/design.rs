//! What every reader makes, and every mode checks.

use std::sync::Arc;

use crr_formats::Model;

use crate::{Btor2Witnesses, Inventory, Origins, Ports, Provenance};

#[derive(Clone)]
pub struct Design {
    /// Its bad states are the assertions, and its constraints the assumptions.
    pub model: Model,
    /// The same runs, with the things to reach as bad states: the covers, and then the trigger of
    /// each assertion. They stand apart so that asking for them changes no assertion's certificate.
    pub probes: Option<Model>,
    pub assertions: Vec<Check>,
    pub covers: Vec<Check>,
    /// The top module, if it comes from Verilog.
    pub top: Option<String>,
    pub inventory: Inventory,
    pub warnings: Vec<String>,
    pub provenance: Provenance,
    pub ports: Ports,
    /// Only if they were asked for, and slang has read the design.
    pub origins: Option<Arc<Origins>>,
    /// Only if it comes from BTOR2.
    pub btor2: Option<Arc<Btor2Witnesses>>,
}

/// An assertion or a cover, in one instance.
#[derive(Clone, Default)]
pub struct Check {
    /// The instance's path below the top module, unless the label has it.
    pub scope: String,
    pub label: Option<String>,
    /// As in `fifo.sv:12.5-12.30`, unless the label has it.
    pub location: String,
    /// The statement, if it is known.
    pub text: String,
}

impl From<Model> for Design {
    fn from(model: Model) -> Self {
        let assertions = model.property_names().into_iter().map(Check::named).collect();
        let (probes, covers, top, inventory, warnings) = Default::default();
        let (provenance, ports, origins, btor2) = Default::default();
        Self {
            model,
            probes,
            assertions,
            covers,
            top,
            inventory,
            warnings,
            provenance,
            ports,
            origins,
            btor2,
        }
    }
}

impl Check {
    pub(crate) fn named(label: String) -> Self {
        Self { label: Some(label), ..Self::default() }
    }

    /// As in `dut.no_overflow at fifo.sv:12.5-12.30`.
    pub fn name(&self) -> String {
        let parts = [&*self.scope, self.label.as_deref().unwrap_or_default()];
        let path = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(".");
        match (&*path, &*self.location) {
            ("", "") => "(unnamed)".into(),
            (only, "") | ("", only) => only.into(),
            (path, location) => format!("{path} at {location}"),
        }
    }
}
