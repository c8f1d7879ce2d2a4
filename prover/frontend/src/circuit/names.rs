//! The names and order of properties. Neither depends on where the sources lie, so the model's
//! hash does not.

use foldhash::HashMap;

use super::{Check, CheckKind, Circuit, SiteId};
use crate::text::given::is_given;

/// What a check is called.
#[derive(Clone)]
pub struct Title {
    /// Nothing, for the assumptions of `--reset` and `--reset-once`.
    pub site: Option<SiteId>,
    group: Group,
    file: String,
    line: u32,
    /// The label without the generate blocks around the statement.
    plain_label: String,
    label: String,
    /// `--skip` leaves it out. It still counts, so that the others keep their names.
    pub is_skipped: bool,
}

/// Later groups come after the earlier ones, so that adding them moved no index.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    Plain,
    HiddenFromSynthesis,
    Implied,
    /// By `--assume` or `--assert`.
    Given,
}

impl Circuit<'_> {
    /// `blocks` are the generate blocks between the instance and the statement.
    pub fn title(&self, id: SiteId, instance: &str, blocks: &str) -> Title {
        self.labelled(id, instance, blocks, &self.sites[id.0].label)
    }

    pub fn labelled(&self, id: SiteId, instance: &str, blocks: &str, label: &str) -> Title {
        let site = &self.sites[id.0];
        let dotted = |parts: &[&str]| {
            let parts: Vec<_> = parts.iter().copied().filter(|part| !part.is_empty()).collect();
            parts.join(".")
        };
        let group = match site.kind {
            CheckKind::Qualifier | CheckKind::Error => Group::Implied,
            _ if is_given(self.files.path(site.place.file)) => Group::Given,
            _ if site.is_hidden => Group::HiddenFromSynthesis,
            _ => Group::Plain,
        };
        Title {
            site: Some(id),
            group,
            file: self.files.short_name(site.place.file),
            line: site.place.line,
            plain_label: dotted(&[instance, label]),
            label: dotted(&[instance, blocks, label]),
            is_skipped: false,
        }
    }
}

impl Title {
    pub(super) fn of_option(option: &str) -> Self {
        let (file, plain_label, label) = (String::new(), String::new(), option.into());
        Self {
            site: None,
            group: Group::Implied,
            file,
            line: 0,
            plain_label,
            label,
            is_skipped: false,
        }
    }

    /// `dut.no_overflow (fifo.sv:23)`, or without a label `dut (fifo.sv:23)` or `fifo.sv:23`.
    pub fn name(&self) -> String {
        match (&*self.label, self.line) {
            (label, 0) => label.into(),
            ("", line) => format!("{}:{line}", self.file),
            (label, line) => format!("{label} ({}:{line})", self.file),
        }
    }
}

/// The items in order, each with a name of its own.
pub fn named<T>(mut items: Vec<(&Title, T)>) -> Vec<(String, T)> {
    // The turns of a loop stay in the order of elaboration.
    items.sort_by_key(|&(title, _)| (title.group, &title.file, title.line, &title.plain_label));
    let mut repeats = HashMap::<String, usize>::default();
    let name = |(title, item): (&Title, T)| {
        let name = title.name();
        let count = repeats.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        (if *count == 1 { name } else { format!("{name} #{count}") }, item)
    };
    items.into_iter().map(name).collect()
}

impl Circuit<'_> {
    /// The checks of some kinds that are not skipped, in order, each with its name.
    pub fn named_checks(&self, is_wanted: fn(CheckKind) -> bool) -> Vec<(String, &Check)> {
        self.named_where(|check| {
            is_wanted(check.kind) && (check.can_fire() || !check.kind.is_property())
        })
    }

    pub fn named_where(&self, is_wanted: impl Fn(&Check) -> bool) -> Vec<(String, &Check)> {
        let checks = self.checks.iter().filter(|check| is_wanted(check));
        let mut all = named(checks.map(|check| (&check.title, check)).collect());
        all.retain(|(_, check)| !check.title.is_skipped);
        all
    }
}

/// Before the name of a justice property, if a safety property is the rest of its assertion.
pub const LIVENESS_OF: &str = "liveness of ";

/// Whether `wanted` is the label or the source line in the name of a statement.
pub fn property_matches(name: &str, wanted: &str) -> bool {
    label_and_place(name).is_some_and(|parts| parts.contains(&wanted))
}

/// Of a name such as `dut.full (fifo.sv:23)`.
pub fn label_and_place(name: &str) -> Option<[&str; 2]> {
    name.strip_prefix(LIVENESS_OF)
        .unwrap_or(name)
        .strip_suffix(')')?
        .split_once(" (")
        .map(Into::into)
}
