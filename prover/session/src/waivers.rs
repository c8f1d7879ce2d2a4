//! What the user accepts, on the record, without a proof.

use std::str::FromStr;

use anyhow::{Result, ensure};
use crr_frontend::{Design, Pattern};
use serde::{Deserialize, Serialize};

/// The name under which the evidence that the assumptions let a run go on for ever can be waived.
pub const ENDLESS_RUN: &str = "endless-run";

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Waiver {
    pub pattern: String,
    pub reason: String,
}

impl FromStr for Waiver {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('=').map(|(pattern, reason)| (pattern.trim(), reason.trim()));
        let parts = parts.filter(|(pattern, reason)| !pattern.is_empty() && !reason.is_empty());
        let (pattern, reason) =
            parts.ok_or("a waiver needs a pattern and a reason: PATTERN=REASON")?;
        Ok(Self { pattern: pattern.into(), reason: reason.into() })
    }
}

impl Waiver {
    pub fn find<'a>(all: &'a [Self], name: &str) -> Option<&'a Self> {
        let is_meant = |it: &&Self| match name {
            ENDLESS_RUN => it.pattern == name,
            _ => Pattern::new(&it.pattern).matches_check(name),
        };
        all.iter().find(is_meant)
    }

    pub fn refuse_unless_it_matches(&self, design: &Design) -> Result<()> {
        let (pattern, unchecked) = (Pattern::new(&self.pattern), &design.inventory.unchecked);
        let mut names = design
            .model
            .property_names()
            .into_iter()
            .chain(unchecked.iter().map(|it| it.name.clone()));
        ensure!(
            self.pattern == ENDLESS_RUN || names.any(|name| pattern.matches_check(&name)),
            "--waive {} matches no assertion: `crr properties --json` lists them",
            self.pattern
        );
        Ok(())
    }
}
