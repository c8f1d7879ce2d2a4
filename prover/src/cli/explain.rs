//! `crr explain`.

use std::{
    fs::File,
    io::{self, Seek},
    path::{Path, PathBuf},
};

use anyhow::Context;
use crr_checker::Error;
use crr_formats::vcd;
use crr_report::{Record, explain::Explanation};
use crr_session::manifest::Manifest;

use super::{
    Exit,
    output::{Draft, claim, print},
    watch::progress_line,
};

const EXAMPLES: &str = "\
Examples:
  crr explain cert.json
  crr explain cert.json --html report.html
  crr explain proofs

Exit codes: 0 the certificate is verified, 1 it is rejected or cannot be read, 2 bad usage.";

/// Verify a certificate, and say what it claims and why
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The certificate, or a folder of results for its record
    #[arg(value_name = "CERT|DIR")]
    certificate: PathBuf,
    /// Also write one self-contained page, with every step
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write the certificate's counterexample as a waveform
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self) -> anyhow::Result<Exit> {
        let (html, vcd) = (self.html.as_deref(), self.vcd.as_deref());
        if self.certificate.is_dir() {
            anyhow::ensure!(
                html.or(vcd).is_none(),
                "a folder has its page and waveforms already: name a certificate"
            );
            return print(Record(&Manifest::read(&self.certificate)?)).map(|()| Exit::Done);
        }
        claim(std::slice::from_ref(&self.certificate), html.into_iter().chain(vcd))?;
        let (html, vcd) = (Draft::create_if_asked(html)?, Draft::create_if_asked(vcd)?);
        let explanation = explain(&self.certificate, html.is_some())
            .with_context(|| self.certificate.display().to_string())?;

        let mut drafts = Vec::new();
        if let Some(vcd) = vcd {
            let run =
                explanation.counterexample().context("there is no counterexample for --vcd")?;
            let aig = explanation.header.model.aig();
            let remark = &explanation.never();
            let lasso =
                explanation.header.claim.loop_start().map(|start| vcd::Loop { start, remark });
            drafts.push(vcd.filled(|file| vcd::write_under("design", aig, run, lasso, file))?);
        }
        if let Some(html) = html {
            drafts.push(html.filled(|file| explanation.write_html(file))?);
        }
        drafts.into_iter().try_for_each(|draft| draft.commit().map(drop))?;
        print(&explanation)?;
        let manifest = Manifest::read(&self.certificate.with_file_name("")).ok();
        if let Some(mut manifest) =
            manifest.filter(|it| it.sha256 == explanation.header.model.sha256())
        {
            let own = self.certificate.file_name().map(PathBuf::from);
            manifest.assertions.retain(|entry| entry.certificate == own);
            manifest.covers.clear();
            print(format_args!("\n{}", Record(&manifest)))?;
        }
        Ok(if explanation.outcome.is_ok() { Exit::Done } else { Exit::Failure })
    }
}

fn explain(path: &Path, for_page: bool) -> anyhow::Result<Explanation> {
    let _progress = progress_line("verifying");
    let mut file = File::open(path)?;
    // It is read twice, which a pipe cannot be.
    if file.rewind().is_err() {
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut file, &mut copy)?;
        copy.rewind()?;
        file = copy;
    }
    let outcome = match crr_checker::verify(&file, &Default::default()) {
        Ok(verified) => Ok(verified),
        Err(Error::Rejected(rejection)) => Err(rejection),
        Err(unreadable) => return Err(unreadable.into()),
    };
    file.rewind()?;
    Ok(Explanation::read(&file, outcome, for_page)?)
}
