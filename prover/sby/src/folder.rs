//! A task's work folder.

use std::{
    env, fs, io,
    path::{Path, PathBuf},
};

use anyhow::{Context, bail, ensure};
use crr_session::evidence::earlier::{self, Lock};

use super::{
    Status,
    file::{Config, Contents, Source},
};

/// Where SymbiYosys keeps the waveforms of its first engine.
pub const TRACES: &str = "engine_0";
const CONFIG: &str = "config.sby";

/// What to do about a folder that an earlier run has left.
#[derive(Clone, Copy, PartialEq)]
pub enum Leftovers {
    Refuse,
    Replace,
    /// Replace it only if it is a work folder.
    Resume,
    /// Rename it to `FOLDER.bak000`, or the next number that is free.
    BackUp,
}

fn is_work_folder(folder: &Path) -> bool {
    folder.join(CONFIG).is_file()
}

/// Whether crr or SymbiYosys gives this name to something that tells a task's result.
fn is_result(name: &str) -> bool {
    let is_certificate = |name: &str| {
        name == "cert.json"
            || (name.starts_with("cert-") || name.starts_with("vacuity-"))
                && name.ends_with(".json")
    };
    let hidden = name.strip_prefix('.').and_then(|name| name.strip_suffix(".earlier"));
    let engine = name.strip_prefix("engine_").is_some_and(|number| number.parse::<u32>().is_ok());
    ["status", "status.path", "status.sqlite", "logfile.txt"].contains(&name)
        || Status::ALL.iter().any(|status| status.to_string() == name)
        || is_certificate(hidden.unwrap_or(name))
        || engine
}

/// The name of the job whose JUnit file this is.
fn job_of(path: &Path) -> Option<String> {
    let is_xml = path.extension().is_some_and(|ending| ending == "xml") && path.is_file();
    let text = is_xml.then(|| fs::read_to_string(path))?.ok()?;
    let name = text.split_once("<testsuite ")?.1.split_once(" package=\"")?.1.split_once('"')?.0;
    Some(quick_xml::escape::unescape(name).ok()?.into())
}

/// What a run has made in a folder: its results, and perhaps its inputs. The rest is the user's.
fn own_entries(folder: &Path, with_inputs: bool) -> io::Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir(folder)?.map(|it| Ok(it?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        is_result(&name)
            || job_of(path).is_some()
            || with_inputs && [CONFIG, "src", "model"].contains(&&*name)
    });
    // The status goes first, so that no script finds it beside half a folder.
    paths.sort_by_key(|path| (!path.ends_with("status"), path.ends_with(CONFIG)));
    Ok(paths)
}

fn remove(path: &Path) -> io::Result<()> {
    if path.is_dir() && !path.is_symlink() {
        fs::remove_dir_all(path)
    } else {
        fs::remove_file(path)
    }
}

/// Takes a work folder that an earlier run has left, and withdraws its results. Only its
/// certificates stay, under hidden names. Nothing, if there is no such folder or it must stay.
pub fn take_over(folder: &Path, leftovers: Leftovers) -> anyhow::Result<Option<Lock>> {
    if !is_work_folder(folder) {
        return Ok(None);
    }
    let lock = Lock::on(folder)?;
    let cannot = || format!("cannot replace the work folder {}", folder.display());
    match leftovers {
        Leftovers::Refuse => Ok(None),
        Leftovers::BackUp => back_up(folder).with_context(cannot).map(|()| None),
        Leftovers::Replace | Leftovers::Resume => {
            for path in own_entries(folder, false).with_context(cannot)? {
                if path.extension().is_some_and(|ending| ending == "json") {
                    earlier::set_aside(&path)?;
                } else if !earlier::is_hidden_certificate(&path) {
                    remove(&path).with_context(cannot)?;
                }
            }
            Ok(Some(lock))
        }
    }
}

/// The work folders that a job has filled under this prefix, found without reading the job.
pub fn earlier_of(job: &str, prefix: &Path) -> Vec<PathBuf> {
    let (parent, stem) =
        (prefix.parent().unwrap_or(prefix), prefix.file_name().unwrap_or_default());
    let is_named = |name: &str| {
        let rest = name.strip_prefix(&*stem.to_string_lossy());
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('_') && !rest.contains(".bak"))
    };
    let is_its_own = |folder: &PathBuf| {
        own_entries(folder, false)
            .unwrap_or_default()
            .iter()
            .any(|it| job_of(it).as_deref() == Some(job))
    };
    let entries = fs::read_dir(Path::new(".").join(parent)).into_iter().flatten().flatten();
    let named = entries.filter(|entry| is_named(&entry.file_name().to_string_lossy()));
    named.map(|entry| parent.join(entry.file_name())).filter(is_its_own).collect()
}

fn back_up(folder: &Path) -> io::Result<()> {
    let name = |number| {
        let mut name = folder.components().as_path().as_os_str().to_owned();
        name.push(format!(".bak{number:03}"));
        PathBuf::from(name)
    };
    let free = (0..u32::MAX).map(name).find(|name| name.symlink_metadata().is_err());
    fs::rename(folder, free.ok_or(io::ErrorKind::AlreadyExists)?)
}

/// Refuses a folder that holds the job, a source or the current folder.
pub fn refuse_precious(
    folder: &Path,
    job: Option<&Path>,
    sources: &[Source],
) -> anyhow::Result<()> {
    let mut precious =
        Vec::from_iter(job.map(PathBuf::from).into_iter().chain([env::current_dir()?]));
    for source in sources {
        if let Contents::Copy(origin) = &source.contents {
            precious.push(origin.clone());
        }
    }
    let Some(real) = fs::canonicalize(folder).ok().filter(|real| has_files(real)) else {
        return Ok(());
    };
    ensure!(real.is_dir(), "{} is no folder", folder.display());
    let lies_inside =
        |path: &&PathBuf| fs::canonicalize(path).is_ok_and(|path| path.starts_with(&real));
    if let Some(lost) = precious.iter().find(lies_inside) {
        bail!("{} cannot be the work folder, as it holds {}", folder.display(), lost.display());
    }
    Ok(())
}

/// Refuses a folder with files in it, unless it may be replaced and none of the user's would be lost.
pub fn refuse_occupied(folder: &Path, leftovers: Leftovers) -> anyhow::Result<()> {
    if !folder.is_dir() || !has_files(folder) {
        return Ok(());
    }
    let is_work_folder = is_work_folder(folder);
    ensure!(
        matches!(leftovers, Leftovers::Replace | Leftovers::BackUp)
            || leftovers == Leftovers::Resume && is_work_folder,
        "the folder {} already exists: use -f to replace it",
        folder.display()
    );
    let own = own_entries(folder, true)?.into_iter().find(|path| has_files(path));
    if let Some(path) = own.filter(|_| !is_work_folder) {
        bail!(
            "{} is no work folder, and {} would be lost: name another",
            folder.display(),
            path.display()
        );
    }
    Ok(())
}

/// Fails if a file that the task copies is not there.
pub fn find_sources(config: &Config) -> anyhow::Result<()> {
    for Source { contents, line, .. } in &config.sources {
        if let Contents::Copy(origin) = contents
            && let Err(cause) = fs::metadata(origin)
        {
            let hint =
                if origin.is_relative() { ". Paths start at the current folder" } else { "" };
            bail!(line.damage(format!("cannot read {}: {cause}{hint}", origin.display())));
        }
    }
    Ok(())
}

/// Makes the folder anew, with the task's `config.sby` and its sources.
pub fn create(folder: &Path, config: &Config) -> anyhow::Result<()> {
    let make = || {
        // The folder itself stays: it may be a link to another disk, or hold the user's notes.
        let own = own_entries(folder, true)?;
        own.iter()
            .filter(|it| !earlier::is_hidden_certificate(it))
            .try_for_each(|it| remove(it))?;
        let lines: String = config.lines.iter().map(|line| format!("{}\n", line.text)).collect();
        fs::write(folder.join(CONFIG), lines)?;
        ["src", "model", TRACES]
            .iter()
            .try_for_each(|part| fs::create_dir_all(folder.join(part)))?;
        if env::var_os("SBY_WORKDIR_GITIGNORE").is_some_and(|value| !value.is_empty()) {
            fs::write(folder.join(".gitignore"), "*\n")?;
        }
        io::Result::Ok(())
    };
    make().with_context(|| format!("cannot make the work folder {}", folder.display()))?;
    let real = fs::canonicalize(folder)?;
    for Source { name, contents, line } in &config.sources {
        let target = folder.join("src").join(name);
        let parent = target.parent().map_or(Ok(()), fs::create_dir_all);
        let written = parent.and_then(|()| match contents {
            Contents::Text(text) => fs::write(&target, text),
            Contents::Copy(origin) => copy(origin, &target, &real),
        });
        written
            .map_err(|cause| line.damage(format!("cannot make {}: {cause}", target.display())))?;
    }
    Ok(())
}

pub fn remove_own(folder: &Path) -> anyhow::Result<()> {
    let removed =
        own_entries(folder, true).and_then(|own| own.iter().try_for_each(|it| remove(it)));
    _ = fs::remove_dir(folder);
    removed.with_context(|| format!("cannot remove the work folder {}", folder.display()))
}

/// A source folder may hold the work folder, which must not be copied into itself.
fn copy(origin: &Path, target: &Path, work_folder: &Path) -> io::Result<()> {
    if !origin.is_dir() {
        // Not `fs::copy`, whose read-only copies no later line of [files] could replace.
        return io::copy(&mut fs::File::open(origin)?, &mut fs::File::create(target)?).map(drop);
    } else if fs::canonicalize(origin)? == work_folder {
        return Ok(());
    }
    fs::create_dir_all(target)?;
    fs::read_dir(origin)?.try_for_each(|entry| {
        let name = entry?.file_name();
        copy(&origin.join(&name), &target.join(&name), work_folder)
    })
}

fn has_files(path: &Path) -> bool {
    let Ok(mut entries) = fs::read_dir(path) else { return true };
    entries.any(|entry| entry.map_or(true, |one| one.path().is_symlink() || has_files(&one.path())))
}
