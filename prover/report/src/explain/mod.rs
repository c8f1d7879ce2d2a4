//! What a certificate claims and why, for a person: as a screen of text, or as one HTML page.
//!
//! A rejected certificate is explained too, so nothing here trusts the certificate's numbers.

mod digest;
mod events;
mod html;
mod plot;
mod reasons;
mod steps;
mod text;
mod trace;

use std::io::Read;

use crr_checker::{Rejection, Verified};
use crr_formats::{
    bits::Run,
    certificate::{Header, ReadError, Reader},
};

use self::digest::Digest;
use crate::names::Names;

pub struct Explanation {
    pub header: Header,
    /// What the checker said.
    pub outcome: Result<Verified, Rejection>,
    names: Names,
    digest: Digest,
}

impl Explanation {
    /// Only a page lists the steps, so they are put in words only `for_page`.
    pub fn read(
        certificate: impl Read,
        outcome: Result<Verified, Rejection>,
        for_page: bool,
    ) -> Result<Self, ReadError> {
        let (header, mut reader) = Reader::open(certificate)?;
        let names = Names::of(header.model.aig());
        let mut digest = Digest::default();
        while let Some(step) = reader.next_step()? {
            if for_page {
                digest.listed.push(steps::describe(&step, &digest, &names));
            }
            digest.add(step);
        }
        Ok(Self { header, outcome, names, digest })
    }

    /// The counterexample, if there is one that fits the model.
    pub fn counterexample(&self) -> Option<&Run> {
        let aig = self.header.model.aig();
        self.digest.counterexample.as_ref().filter(|run| {
            let fit = run.inputs.iter().all(|inputs| inputs.len() == aig.inputs.len());
            fit && !run.inputs.is_empty() && run.state.len() == aig.latches.len()
        })
    }
}
