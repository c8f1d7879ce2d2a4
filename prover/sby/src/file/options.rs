//! `[options]`, with SymbiYosys's defaults.

use std::time::Duration;

use anyhow::Context;
use crr_frontend::Encoding;

use super::Line;
use crate::Status;

const DEFAULT_DEPTH: u32 = 20;
/// `skip` and `append` cost a latch a cycle.
const MOST_EXTRA_CYCLES: u32 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Bmc,
    Prove,
    Cover,
    Live,
    /// Only Yosys runs, for a later job that reads its result.
    Prep,
}

impl Mode {
    pub(super) fn named(name: &str) -> Option<Self> {
        match name {
            "bmc" => Some(Self::Bmc),
            "prove" => Some(Self::Prove),
            "cover" => Some(Self::Cover),
            "live" => Some(Self::Live),
            "prep" => Some(Self::Prep),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Options {
    pub mode: Mode,
    /// How many cycles are looked at. At least 1.
    pub depth: u32,
    pub skip: u32,
    pub append: u32,
    pub expect: Vec<Status>,
    pub timeout: Option<Duration>,
    pub multiclock: bool,
    pub vcd: bool,
    pub cover_assert: bool,
    pub assume_early: bool,
    pub skip_prep: bool,
    /// Assumptions that end every run within `depth` are an error, as they are for `smtbmc`.
    pub presat: bool,
    /// The job names only k-induction, so its author counts on an answer even without a proof.
    pub may_give_up: bool,
    /// After a failure, look for those of the other assertions too.
    pub keeps_going: bool,
    pub encoding: Encoding,
}

impl Options {
    /// Without an engine, the question is that of `smtbmc`.
    pub(super) fn parse(lines: &[Line]) -> anyhow::Result<Self> {
        let mut options = Self {
            mode: Mode::Bmc,
            depth: DEFAULT_DEPTH,
            skip: 0,
            append: 0,
            expect: vec![Status::Pass],
            timeout: None,
            multiclock: false,
            vcd: true,
            cover_assert: false,
            assume_early: true,
            skip_prep: false,
            keeps_going: false,
            presat: true,
            may_give_up: true,
            encoding: Encoding::default(),
        };
        let entries: Vec<(&Line, (&str, &str))> = lines
            .iter()
            .map(|line| {
                (line, line.text.split_once(char::is_whitespace).unwrap_or((&line.text, "")))
            })
            .collect();
        for (index, &(line, (name, value))) in entries.iter().enumerate() {
            // Only the last value counts, so only it need be valid.
            if entries[index + 1..].iter().all(|(_, (later, _))| *later != name) {
                options.set(name, value.trim()).map_err(|cause| line.damage(cause))?;
            }
        }
        let mode = entries.iter().find(|(_, (name, _))| *name == "mode");
        mode.context("[options] has no mode: add `mode bmc`, `mode prove` or `mode cover`")?;
        Ok(options)
    }

    fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let wrong = |expected: &str| format!("the option `{name}` takes {expected}, not `{value}`");
        let number = |least: u32, most: u32| {
            let number = value.parse().ok().filter(|number| (least..=most).contains(number));
            number.ok_or_else(|| wrong(&format!("a whole number from {least} to {most}")))
        };
        let switch = || match value {
            "on" | "off" => Ok(value == "on"),
            _ => Err(wrong("on or off")),
        };
        match name {
            _ if value.is_empty() => return Err(format!("the option `{name}` has no value")),
            "mode" => {
                self.mode =
                    Mode::named(value).ok_or_else(|| wrong("bmc, prove, cover, live or prep"))?
            }
            "depth" => self.depth = number(1, i32::MAX as u32)?,
            "skip" => self.skip = number(0, MOST_EXTRA_CYCLES)?,
            "append" => self.append = number(0, MOST_EXTRA_CYCLES)?,
            "timeout" if value == "none" => self.timeout = None,
            "timeout" => self.timeout = Some(Duration::from_secs(number(0, u32::MAX)?.into())),
            "expect" => {
                let statuses = value.split(',').map(|word| Status::named(word.trim()));
                self.expect = statuses.collect::<Option<_>>().ok_or_else(|| {
                    wrong("a list of pass, fail, unknown, error, timeout and cancelled")
                })?;
            }
            "multiclock" => self.multiclock = switch()?,
            "vcd" => self.vcd = switch()?,
            "cover_assert" => self.cover_assert = switch()?,
            "assume_early" => self.assume_early = switch()?,
            "skip_prep" => self.skip_prep = switch()?,
            // These choose among SymbiYosys's ways to the same status and waveform.
            "wait" | "vcd_sim" | "append_assume" | "witrename" | "aigfolds" | "aigvmap"
            | "aigsyms" => drop(switch()?),
            "aigsmt" => {}
            "fst" if !switch()? => {}
            "fst" | "cycle_width" | "smtc" | "tbtop" | "make_model" => {
                return Err(format!("crr lacks the option `{name}`"));
            }
            _ => return Err(format!("there is no option `{name}`")),
        }
        Ok(())
    }
}
