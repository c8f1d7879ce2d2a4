//! Chooses the top modules, and refuses black boxes under them.

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail};
use foldhash::HashSet;

use super::{
    Sources,
    outline::{Unit, instantiates},
    syntax::attributes,
    token::{text_at, text_before},
};
use crate::{Pattern, circuit::CheckKind};

impl<'a> Sources<'a> {
    /// The named modules or else the only likely one, and then each that only reaches into those. The
    /// first is the design proper.
    pub fn tops(&self, named: &[String]) -> Result<Vec<&'a str>> {
        let (outline, all, mut tops) = (&self.outline, &self.text.tokens, Vec::new());
        for name in named {
            let unit = outline
                .unit(name)
                .with_context(|| format!("there is no module {name} in the sources"))?;
            tops.extend((!tops.contains(&unit.name)).then_some(unit.name));
        }
        if tops.is_empty() {
            let top = self.likely_top()?;
            let names_top = |root: &&'a str| {
                let mut own = outline.unit(root).map_or(0..0, |unit| unit.tokens.clone());
                let is_path = |at: usize| {
                    all[at].name() == top
                        && text_at(all, at + 1) == "."
                        && text_before(all, at, 1) != "bind"
                };
                !outline.below(root).contains(top) && own.any(is_path)
            };
            // Such a module may set parameters, or assign signals.
            tops = [top]
                .into_iter()
                .chain(self.roots(self.library).into_iter().filter(names_top))
                .collect();
        }
        let binds_outward = |top: &&'a str| {
            let below = outline.below(top);
            outline
                .binds
                .iter()
                .any(|bind| below.contains(bind.holder) && !below.contains(bind.target))
        };
        tops.sort_by_cached_key(binds_outward);
        let mut design: HashSet<_> = tops.iter().flat_map(|top| outline.below(top)).collect();
        let roots = self.roots(usize::MAX);
        loop {
            let mut binds = outline.binds.iter().filter(|bind| !design.contains(bind.holder));
            let wrapped = binds.find_map(|bind| {
                let root = roots.iter().find(|root| outline.below(root).contains(bind.holder))?;
                design.contains(bind.target).then_some((bind, *root))
            });
            let Some((bind, root)) = wrapped else { return Ok(tops) };
            let below = outline.below(root);
            if below.contains(bind.target) || below.contains(tops[0]) {
                let cause = format!(
                    "this binds into {}, from the test bench {root}, which is no part of the design: \
                     check it with --top {root}, or move the bind out of it",
                    bind.target
                );
                return Err(self.text.files.refusal(self.place(bind.position), cause));
            }
            tops.push(root);
            design.extend(below);
        }
    }

    /// The modules that no other instantiates, and that start before a position.
    fn roots(&self, end: usize) -> Vec<&'a str> {
        let (outline, used) = (&self.outline, self.outline.instantiated());
        let modules = outline.units.iter().filter(|unit| unit.keyword.ends_with("module"));
        // One that is declared in another is no top.
        let is_outer = |unit: &&Unit| {
            let around =
                unit.tokens.start.checked_sub(1).and_then(|before| outline.unit_at(before));
            unit.tokens.start < end && around.is_none_or(|it| it.tokens.end < unit.tokens.end)
        };
        let mut roots: Vec<_> = modules
            .filter(is_outer)
            .map(|unit| unit.name)
            .filter(|it| !used.contains(it))
            .collect();
        roots.dedup();
        roots
    }

    /// The root with assertions under it. Those of libraries are never chosen.
    fn likely_top(&self) -> Result<&'a str> {
        let (outline, mut roots) = (&self.outline, self.roots(self.library));
        roots.sort_by_cached_key(|root| std::cmp::Reverse(outline.below(root).len()));
        for kinds in
            [&[CheckKind::Assert][..], &[CheckKind::Error, CheckKind::Qualifier, CheckKind::Cover]]
        {
            let checks = outline.checks.iter().filter(|check| kinds.contains(&check.site.kind));
            let holders: HashSet<_> =
                checks.filter_map(|it| Some(outline.unit_at(it.position)?.name)).collect();
            let mut checked = roots.clone();
            checked.retain(|root| !outline.below(root).is_disjoint(&holders));
            match *checked {
                [] => {}
                [top] => return Ok(top),
                _ => bail!(
                    "several modules have assertions and could be the top ({}): choose one with \
                     --top NAME",
                    checked.join(", ")
                ),
            }
        }
        roots
            .first()
            .copied()
            .context("the sources have no module that could be the top: name one with --top")
    }

    /// The modules that the patterns of `--blackbox` name, with a source or without.
    pub fn black_boxes(&self, patterns: &[String], tops: &[&str]) -> Vec<&'a str> {
        let (all, patterns) =
            (&self.text.tokens, Vec::from_iter(patterns.iter().map(|it| Pattern::new(it))));
        let is_module = |name| self.outline.unit(name).is_none_or(|it| it.keyword == "module");
        let is_named = |&at: &usize| patterns.iter().any(|it| it.matches(all[at].name()));
        let uses = (0..all.len()).filter(is_named).filter(|&at| instantiates(all, at));
        let names =
            uses.map(|at| all[at].name()).filter(|&it| is_module(it) && !tops.contains(&it));
        Vec::from_iter(BTreeSet::from_iter(names))
    }

    /// A module that holds nothing may stand in for one with assertions.
    pub fn refuse_black_boxes(&self, used: &HashSet<&str>, tops: &[&str]) -> Result<()> {
        let mut units = self
            .outline
            .units
            .iter()
            .filter(|it| !tops.contains(&it.name) && used.contains(it.name));
        units.try_for_each(|unit| self.refuse_black_box(unit))
    }

    fn refuse_black_box(&self, unit: &Unit) -> Result<()> {
        let (all, start) = (&self.text.tokens, unit.tokens.start);
        let mut members = unit.tokens.clone().filter(|&at| at > start && all[at - 1].is(";"));
        let is_empty = members.all(|at| {
            ["input", "output", "inout", "parameter", "localparam", "endmodule"]
                .contains(&all[at].text)
        });
        let earlier = all[..start].iter().rposition(|it| it.is(";") || it.text.starts_with("end"));
        let before = &all[earlier.map_or(0, |at| at + 1)..start];
        let is_marked =
            attributes(before).any(|range| before[range].iter().any(|it| it.is("blackbox")));
        if unit.keyword.ends_with("module") && (is_empty || is_marked) {
            let cause = format!(
                "the module `{}` is a black box, and may hide assertions: give its source, or \
                 name it with --blackbox",
                unit.name
            );
            return Err(self.text.files.refusal(all[start].place, cause));
        }
        Ok(())
    }
}
