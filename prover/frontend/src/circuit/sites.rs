//! The places in the sources that check something, and why one may not be in the circuit.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::text::token::Place;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
pub struct SiteId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CheckKind {
    Assert,
    Assume,
    Cover,
    /// `unique`, `unique0` or `priority`.
    Qualifier,
    /// `$error`, `$fatal` or `illegal_bins`.
    Error,
    Bind,
    /// In text that was left out, the use of a module, macro, function or file that may check.
    Use,
}

#[derive(Clone)]
pub struct Site {
    pub kind: CheckKind,
    /// An assertion's last line, not counting its action block.
    pub place: Place,
    pub label: String,
    /// From its keyword to the end of its condition, with macros expanded.
    pub text: String,
    /// Whether `translate_off` hides it from synthesis.
    pub is_hidden: bool,
    /// Whether it stands in the `else` of an assertion.
    pub is_report: bool,
}

/// Why a site, in some instance or in all, is not in the circuit.
#[derive(Clone, PartialEq)]
pub enum Omission {
    NoInstance {
        top: String,
        unit: String,
    },
    NotGenerated,
    Unreached,
    Uncalled,
    Unused,
    InCovergroup,
    Liveness,
    PartlyLiveness,
    Action,
    Report,
    /// With the macros that the branch asks for.
    Untaken(Vec<String>),
    /// The same, where a taken branch has checks in its place.
    Replaced(Vec<String>),
    /// It is an argument of this macro.
    Dropped(String),
    NeedsYosysMacro,
    DroppedByYosys,
    Skipped,
    /// It stands in this module, which is a black box.
    Boxed(String),
}

impl Omission {
    /// Whether the verdict says less for it. An `$error` that constants rule out has passed.
    pub fn leaves_unchecked(&self, site: &Site) -> bool {
        match (self, site.kind) {
            (Self::Report | Self::Replaced(_), _) => false,
            (_, CheckKind::Error) if site.is_report => false,
            (Self::NotGenerated | Self::Unreached, CheckKind::Error) => false,
            (reason, kind) => kind != CheckKind::Qualifier || *reason == Self::Action,
        }
    }
}

impl fmt::Display for Omission {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let text = match self {
            Self::NoInstance { top, unit } => &format!("{top} has no instance of {unit}"),
            Self::NotGenerated => "with these parameters its generate block is not chosen",
            Self::Unreached => "with these parameters it is never reached",
            Self::Uncalled => "nothing calls it",
            Self::Unused => "no assertion uses its sequence or property",
            Self::InCovergroup => "covergroups are not checked",
            Self::Liveness => "it is a liveness property of a kind that is not checked",
            Self::PartlyLiveness => {
                "it is a liveness property of which only failures in finite time are checked"
            }
            Self::Action => "it is the action of a concurrent assertion",
            Self::Report => "it only reports the failure of an assertion",
            Self::Untaken(macros) => {
                &format!("its branch of `ifdef {} is not taken", macros.join(", "))
            }
            Self::Replaced(macros) => {
                &format!("another branch of `ifdef {} checks in its place", macros.join(", "))
            }
            Self::Dropped(name) => &format!("the macro {name} drops it"),
            Self::NeedsYosysMacro => {
                "it needs the macro YOSYS, which would hide others: define it with -D YOSYS"
            }
            Self::Skipped => "--skip leaves it out",
            Self::Boxed(unit) => &format!("{unit} is a black box"),
            Self::DroppedByYosys => "Yosys's own reader has made nothing of it",
        };
        out.write_str(text)
    }
}

impl CheckKind {
    /// Whether it is a bad state of the model.
    pub fn is_property(self) -> bool {
        !matches!(self, Self::Assume | Self::Cover)
    }
}

impl fmt::Display for CheckKind {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Assert => "assertion",
            Self::Assume => "assumption",
            Self::Cover => "cover",
            Self::Qualifier => "unique or priority",
            Self::Error => "$error or $fatal",
            Self::Bind => "bind",
            Self::Use => "use",
        })
    }
}
