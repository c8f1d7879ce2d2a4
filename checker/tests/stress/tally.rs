//! Puts certificates to the checker, and every claim that it accepts to the oracle.

use std::{collections::BTreeMap, fmt};

use crr_checker::Error;
use crr_formats::certificate::Reader;

use crate::support::{oracle, verify};

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub accepted: u64,
    pub rejected: u64,
}

#[derive(Default)]
pub struct Tally {
    pub certificates: u64,
    pub unreadable: u64,
    pub rules: BTreeMap<&'static str, Counts>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Verified,
    /// Every step is accepted, but not the claim.
    Unconcluded,
    Refused,
}

impl Tally {
    /// The first `known` steps have been accepted and counted before.
    pub fn judge(&mut self, certificate: &[u8], known: usize) -> Outcome {
        self.certificates += 1;
        let rejection = match verify(certificate) {
            Ok(_) => None,
            Err(Error::Rejected(rejection)) => Some(rejection),
            Err(_) => {
                self.unreadable += 1;
                return Outcome::Refused;
            }
        };
        let Some(rejection) = rejection else {
            let (header, _) = Reader::open(certificate).unwrap();
            let true_claim = oracle::is_true(header.model.aig(), &header.claim);
            assert!(
                true_claim,
                "a false claim is accepted, in certificate {}:\n{}",
                self.certificates,
                String::from_utf8_lossy(certificate)
            );
            self.rules.entry("conclude").or_default().accepted += 1;
            return Outcome::Verified;
        };
        assert!(rejection.step.is_none_or(|step| step > known), "{rejection}");
        self.rules.entry(rejection.rule).or_default().rejected += 1;
        if rejection.rule == "conclude" { Outcome::Unconcluded } else { Outcome::Refused }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{} certificates, {} unreadable", self.certificates, self.unreadable)?;
        writeln!(f, "{:<16}{:>10}{:>10}", "rule", "accepted", "rejected")?;
        for (rule, Counts { accepted, rejected }) in &self.rules {
            writeln!(f, "{rule:<16}{accepted:>10}{rejected:>10}")?;
        }
        Ok(())
    }
}
