//! What an earlier run has left where this one writes. It must not pass for this run's result.
//!
//! Only a file that looks like one of crr's is ever touched. It gets a hidden name, under which
//! `--reuse` still finds it, until a result that is as good has taken its place.

use std::{
    ffi::OsString,
    fs::{self, File},
    io::{self, Read},
    os::fd::AsRawFd,
    path::{Path, PathBuf},
};

use anyhow::{Context, bail};

const SUFFIX: &str = ".earlier";
/// Enough for the marks below.
const HEAD: u64 = 512;

/// How each kind of output begins, and what else its head holds.
const MARKS: [(&str, &str); 19] = [
    ("{\n  \"crr\":", ""),
    ("[*] crr\n", ""),
    ("# crr\n", ""),
    (crr_frontend::TEST_BENCH_MARK, ""),
    ("{\n\"claim\":{", ""),
    ("<?xml", "<testsuites name=\"crr\""),
    ("<!DOCTYPE html>", "content=\"default-src 'none'; style-src 'unsafe-inline'\""),
    ("$timescale", "$scope module crr $end"),
    ("0\nb", ""),
    ("1\nb", ""),
    ("2\nb", ""),
    ("0\nj", ""),
    ("1\nj", ""),
    ("2\nj", ""),
    ("sat\n", "\n#0\n"),
    ("unsat\n", "\n.\n"),
    ("unknown\n", "\n.\n"),
    ("aag ", ""),
    ("aig ", ""),
];

fn head(path: &Path) -> String {
    let mut bytes = Vec::new();
    // Opening a pipe would wait for its writer.
    if path.is_file() {
        _ = File::open(path).and_then(|file| file.take(HEAD).read_to_end(&mut bytes));
    }
    String::from_utf8_lossy(&bytes).replace('\r', "")
}

pub fn is_output(path: &Path) -> bool {
    let head = head(path);
    MARKS.iter().any(|(start, part)| head.starts_with(start) && head.contains(part))
}

fn is_bound(path: &Path) -> bool {
    head(path).starts_with("{\n\"claim\":{\"bounded\"")
}

/// Where the file that was at this path is kept.
pub fn hidden(path: &Path) -> PathBuf {
    let mut name = OsString::from(".");
    name.extend([path.file_name().unwrap_or_default(), SUFFIX.as_ref()]);
    path.with_file_name(name)
}

pub fn is_hidden_certificate(path: &Path) -> bool {
    path.to_string_lossy().strip_suffix(SUFFIX).is_some_and(|name| name.ends_with(".json"))
}

/// A link stays, and the file behind it goes. A redirected stream is not touched.
pub fn set_aside(path: &Path) -> anyhow::Result<()> {
    if !is_output(path) || path.starts_with("/dev") || path.starts_with("/proc") {
        return Ok(());
    }
    let (kept, real) = (hidden(path), fs::canonicalize(path).unwrap_or_else(|_| path.into()));
    let moved = File::options().write(true).open(&real).and_then(|_| match () {
        () if is_bound(&real) && is_output(&kept) && !is_bound(&kept) => fs::remove_file(&real),
        () if path.is_symlink() => fs::copy(&real, &kept).and_then(|_| fs::remove_file(&real)),
        () => fs::rename(&real, &kept),
    });
    match moved {
        // Runs side by side may share a certificate that nobody reads.
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
        moved => moved.with_context(|| format!("cannot write {}", path.display())),
    }
}

/// For when a new file is at the path. A mere bound does not replace a verdict.
pub fn forget(path: &Path) {
    let kept = hidden(path);
    if is_output(&kept) && (is_bound(&kept) || !is_bound(path)) {
        // What cannot be removed does no harm.
        _ = fs::remove_file(kept);
    }
}

/// The files in a folder whose names pass a test, in order.
pub fn files_in(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> io::Result<Vec<PathBuf>> {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = paths.collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| is_wanted(&path.file_name().unwrap_or_default().to_string_lossy()));
    paths.retain(|path| path.is_file());
    paths.sort();
    Ok(paths)
}

/// While it lives, no other run can have the folder. The system ends it with the process.
pub struct Lock {
    _folder: File,
}

impl Lock {
    /// Makes the folder if it is missing.
    pub fn on(folder: &Path) -> anyhow::Result<Self> {
        let opened = fs::create_dir_all(folder).and_then(|()| File::open(folder));
        let file = opened.with_context(|| format!("cannot write to {}", folder.display()))?;
        // SAFETY: the descriptor is open.
        let failed = unsafe { libc::flock(file.as_raw_fd(), libc::LOCK_EX | libc::LOCK_NB) } != 0;
        // Any other error says that the file system has no locks.
        if failed && io::Error::last_os_error().kind() == io::ErrorKind::WouldBlock {
            bail!("another run is using {}: wait for it, or name another folder", folder.display());
        }
        Ok(Self { _folder: file })
    }
}
