//! `--reuse`: earlier certificates. Whatever is wrong with one costs a warning, and no more.

use std::{
    fs::File,
    path::{Path, PathBuf},
};

use crr::Model;
use crr_certify::reuse::{Earlier, Hints};
use crr_session::evidence::{earlier, folder::certificates_in};

use super::{output::warn, watch::Watchdog};

const MOST_WARNINGS: usize = 5;

pub fn read(paths: &[PathBuf], model: &Model, watch: &Watchdog) -> Hints {
    let (mut hints, mut faults) = (Hints::default(), Vec::new());
    let mut note = |path: &Path, cause: &dyn std::fmt::Display| {
        faults.push(format!("{} is not reused: {cause}", path.display()));
    };
    for path in paths {
        match if path.is_dir() { certificates_in(path) } else { Ok(with_earlier(path)) } {
            Ok(files) if files.is_empty() => note(path, &"it holds no certificate"),
            Ok(files) => {
                for batch in
                    files.chunks(watch.limits.cores.count()).take_while(|_| !watch.must_stop())
                {
                    std::thread::scope(|scope| {
                        let read = |file| {
                            scope.spawn(move || anyhow::Ok(Earlier::read(File::open(file)?)?))
                        };
                        for (file, reading) in
                            batch.iter().zip(Vec::from_iter(batch.iter().map(read)))
                        {
                            let read = reading.join().expect("reading does not panic");
                            read.and_then(|it| Ok(hints.take(model, it)?))
                                .unwrap_or_else(|cause| note(file, &cause));
                        }
                    });
                }
            }
            Err(cause) => note(path, &cause),
        }
    }
    faults.iter().take(MOST_WARNINGS).for_each(warn);
    if let Some(more @ 1..) = faults.len().checked_sub(MOST_WARNINGS) {
        warn(format_args!("nor are {more} more"));
    }
    hints
}

/// The file may have been set aside, by this run or by one that ended without a verdict.
fn with_earlier(path: &Path) -> Vec<PathBuf> {
    let found = Vec::from_iter(
        [path.into(), earlier::hidden(path)].into_iter().filter(|it: &PathBuf| it.exists()),
    );
    if found.is_empty() { vec![path.into()] } else { found }
}
