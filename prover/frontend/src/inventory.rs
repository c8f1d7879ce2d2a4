//! Accounts for every check in the sources: it is in the circuit, or is listed with the reason.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::circuit::{CheckKind, Circuit, SiteId, named};

/// What the verdict does not speak of.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Unchecked {
    pub name: String,
    pub kind: CheckKind,
    pub reason: String,
}

impl Unchecked {
    pub fn open_liveness(name: String) -> Self {
        let reason =
            "it is a liveness property that was not decided in time: give a longer --timeout";
        Self { name, kind: CheckKind::Assert, reason: reason.into() }
    }

    /// Leaving out an assumption or a cover hides no failure.
    pub fn may_hide_a_failure(&self) -> bool {
        self.kind.is_property()
    }
}

/// One statement of the sources.
#[derive(Clone, Serialize)]
pub struct Listed {
    pub name: String,
    pub kind: CheckKind,
    /// How often the circuit has it.
    pub count: usize,
    /// Why it is left out, wholly or in part.
    pub reason: Option<String>,
}

#[derive(Clone, Default, Serialize)]
pub struct Inventory {
    /// One for each instance, where there are any.
    pub unchecked: Vec<Unchecked>,
    #[serde(rename = "inventory")]
    pub sites: Vec<Listed>,
}

impl Inventory {
    pub fn of(circuit: &Circuit, checks_covers: bool) -> Result<Self> {
        let (mut counts, mut reasons) =
            (vec![0; circuit.sites.len()], vec![None; circuit.sites.len()]);
        let built = circuit.checks.iter().filter(|check| !check.title.is_skipped);
        let built = built.filter_map(|check| check.title.site);
        for SiteId(site) in built.chain(circuit.bound.iter().copied()) {
            if circuit.sites[site].kind == CheckKind::Cover && !checks_covers {
                reasons[site] = Some("covers were not asked for".to_owned());
            } else {
                counts[site] += 1;
            }
        }
        let mut unchecked = Vec::new();
        for (title, reason) in &circuit.omitted {
            let Some(SiteId(site)) = title.site else { continue };
            reasons[site].get_or_insert_with(|| reason.to_string());
            if reason.leaves_unchecked(&circuit.sites[site]) {
                unchecked.push((title, (circuit.sites[site].kind, reason.to_string())));
            }
        }
        let titles: Vec<_> =
            (0..counts.len()).map(|site| circuit.title(SiteId(site), "", "")).collect();
        let listed = |(name, index): (String, usize)| {
            let (site, count, reason) =
                (&circuit.sites[index], counts[index], reasons[index].take());
            if count == 0 && reason.is_none() {
                let cause = format!("this {} has been lost: write it in a plainer way", site.kind);
                return Err(circuit.files.refusal(site.place, cause));
            }
            Ok(Listed { name, kind: site.kind, count, reason })
        };
        let sites = named(titles.iter().zip(0..).collect())
            .into_iter()
            .map(listed)
            .collect::<Result<_>>()?;
        let unchecked = named(unchecked).into_iter();
        let unchecked = unchecked.map(|(name, (kind, reason))| Unchecked { name, kind, reason });
        Ok(Self { unchecked: unchecked.collect(), sites })
    }
}
