//! Compares what the translation did with each check against slang's own count of them.
//!
//! The translation must have built a check, or have passed over it on purpose, wherever the
//! elaborated design has it. A site that the design does not have needs a reason in the syntax.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use anyhow::Result;
use foldhash::{HashMap, HashSet};
use serde::Deserialize;

use super::{
    model::{Part, SiteId},
    reader::Reader,
};
use crate::{
    circuit::{CheckKind, Circuit, Omission, Site, Title},
    text::{Sources, outline::Check, token::Place},
};

/// A site of the syntax tree, from `prover/frontend/slang/census.cpp`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Counted {
    kind: CheckKind,
    at: Place,
    label: String,
    /// The module, interface, program or checker around it, if any.
    unit: String,
    holder: Holder,
    is_report: bool,
    /// What a bind names, if that is one word.
    target: String,
    /// The procedures that have it, or the instances that a bind makes.
    count: usize,
    /// Whether it stands in a function or task that the design calls.
    is_called: bool,
}

/// The innermost thing around a site that may keep it out of the design.
#[derive(Clone, Copy, PartialEq, Deserialize)]
enum Holder {
    Module,
    Generate,
    Subroutine,
    Property,
    Covergroup,
    /// It is a task that slang runs as it elaborates.
    Elaboration,
}

pub struct Tally<'a> {
    sites: &'a [Counted],
    /// By site: the procedures that have built it or passed over it.
    counts: Vec<usize>,
    /// By site: whether it was built anywhere.
    is_built: Vec<bool>,
    /// Those of the present member.
    built: BTreeSet<SiteId>,
    passed: BTreeMap<SiteId, Omission>,
    /// Those in functions and tasks, as each scope that declares one names them.
    declared: Vec<Title>,
}

impl<'a> Tally<'a> {
    pub fn new(sites: &'a [Counted]) -> Self {
        let (built, passed, declared) = Default::default();
        let (counts, is_built) = (vec![0; sites.len()], vec![false; sites.len()]);
        Self { sites, counts, is_built, built, passed, declared }
    }

    pub fn is_in_subroutine(&self, site: SiteId) -> bool {
        self.sites[site.0].holder == Holder::Subroutine
    }
}

/// They come first among the circuit's, so the model's indices hold there.
pub fn add_sites(sites: &[Counted], sources: &Sources, circuit: &mut Circuit) {
    let mut written = HashMap::<_, VecDeque<&Site>>::default();
    for Check { site, .. } in &sources.outline.checks {
        written.entry((site.place, site.kind)).or_default().push_back(site);
    }
    let hidden = sources.outline.checks.iter().filter(|check| check.site.is_hidden);
    let hidden: HashSet<_> = hidden.map(|check| check.site.place).collect();
    for &Counted { kind, at: place, ref label, is_report, .. } in sites {
        let (is_hidden, twin) = (hidden.contains(&place), written.get_mut(&(place, kind)));
        let text = twin.and_then(VecDeque::pop_front).map(|it| it.text.clone()).unwrap_or_default();
        circuit.add_site(Site { kind, place, label: label.clone(), text, is_hidden, is_report });
    }
    // The bridge has taken these out of the syntax tree.
    for Check { site, position } in &sources.outline.checks {
        let unit = sources.outline.unit_at(*position).map(|unit| unit.name);
        let is_gone = || written[&(site.place, site.kind)].iter().any(|it| std::ptr::eq(*it, site));
        if let Some(unit) = unit.filter(|it| circuit.boxed_units.contains(*it) && is_gone()) {
            circuit.add_omitted(site.clone(), Omission::Boxed(unit.into()));
        }
    }
}

impl<'a> Reader<'a, '_, '_> {
    pub fn kind_of(&self, site: SiteId) -> CheckKind {
        self.tally.sites[site.0].kind
    }

    /// Notes that the site is being built, and names it.
    pub fn visit(&mut self, site: SiteId) -> Title {
        self.tally.built.insert(site);
        self.tally.is_built[site.0] = true;
        self.title(site)
    }

    fn title(&self, site: SiteId) -> Title {
        self.circuit.title(site, &self.scope.instance, &self.scope.blocks)
    }

    /// Notes that control never gets to a part.
    pub fn pass_over(&mut self, part: impl Into<Part<'a>>) {
        self.leave_out(part, Omission::Unreached);
    }

    pub fn leave_out(&mut self, part: impl Into<Part<'a>>, reason: Omission) {
        let part = part.into();
        if part.expression().is_none_or(|expression| expression.acts) {
            for &site in &self.effects.of(part).sites {
                self.leave_out_site(site, reason.clone());
            }
        }
    }

    pub fn leave_out_site(&mut self, site: SiteId, reason: Omission) {
        self.tally.passed.entry(site).or_insert(reason);
    }

    /// This reason counts, whatever was said of the site before.
    pub fn replace_omission(&mut self, site: SiteId, reason: Omission) {
        self.tally.passed.insert(site, reason);
    }

    pub fn note_bind(&mut self, bind: Option<SiteId>) {
        if let Some(site) = bind {
            self.tally.counts[site.0] += 1;
            self.circuit.bound.push(site);
        }
    }

    pub fn note_subroutine(&mut self, body: Part<'a>) {
        for &site in &self.effects.of(body).sites {
            // Those of its callees are named where these are declared.
            if body.holds(|part| part.site() == Some(site)) {
                self.tally.declared.push(self.title(site));
            }
        }
    }

    /// Counts what one member of a module has done.
    pub fn close_member(&mut self) {
        let built = std::mem::take(&mut self.tally.built);
        let mut passed = std::mem::take(&mut self.tally.passed);
        passed.retain(|site, _| !built.contains(site));
        built.iter().chain(passed.keys()).for_each(|site| self.tally.counts[site.0] += 1);
        for (site, reason) in passed {
            // Another call may still reach it.
            if !self.tally.is_in_subroutine(site) || reason != Omission::Unreached {
                self.circuit.omitted.push((self.title(site), reason));
            }
        }
    }

    /// Gives each site that is not in the circuit its reason.
    pub fn reconcile(&mut self, units: &HashSet<&str>) -> Result<()> {
        let mut listed: HashSet<_> = self.circuit.omitted.iter().map(|it| it.0.site).collect();
        let (named, declared) = (listed.clone(), std::mem::take(&mut self.tally.declared));
        for title in declared {
            let Some(SiteId(site)) = title.site.filter(|_| !named.contains(&title.site)) else {
                continue;
            };
            if !self.tally.is_built[site] {
                let is_called = self.tally.counts[site] > 0;
                listed.insert(title.site);
                let reason = if is_called { Omission::Unreached } else { Omission::Uncalled };
                self.circuit.omitted.push((title, reason));
            }
        }
        for (index, site) in self.tally.sites.iter().enumerate() {
            let (count, id) = (self.tally.counts[index], SiteId(index));
            let agrees = match site.holder {
                Holder::Subroutine | Holder::Property => count > 0 || !site.is_called,
                _ => count == site.count,
            };
            let is_settled = listed.contains(&Some(id))
                || self.tally.is_built[index]
                || site.kind == CheckKind::Bind && count > 0;
            match reason(site, units, &self.model.tops[0].unit) {
                _ if agrees && is_settled => {}
                Some(reason) if agrees => {
                    self.circuit.omitted.push((self.circuit.title(id, "", ""), reason));
                }
                _ => {
                    let cause = format!(
                        "slang finds this {} {} times in the design, and crr {count} times, so it \
                         might be lost: write it in a plainer way",
                        site.kind,
                        site.count.max(site.is_called.into())
                    );
                    return Err(self.refusal(site.at, cause));
                }
            }
        }
        Ok(())
    }
}

/// Why the elaborated design may lack a site.
fn reason(site: &Counted, units: &HashSet<&str>, top: &str) -> Option<Omission> {
    let absent = [&site.unit, &site.target].map(|it| (!it.is_empty()).then_some(it));
    let mut absent = absent.into_iter().flatten().filter(|unit| !units.contains(unit.as_str()));
    if let Some(unit) = absent.next() {
        return Some(Omission::NoInstance { top: top.into(), unit: unit.clone() });
    }
    match site.holder {
        Holder::Module => None,
        Holder::Generate => Some(Omission::NotGenerated),
        Holder::Subroutine => Some(Omission::Uncalled),
        Holder::Property => Some(Omission::Unused),
        Holder::Covergroup => Some(Omission::InCovergroup),
        Holder::Elaboration => Some(Omission::Unreached),
    }
}
