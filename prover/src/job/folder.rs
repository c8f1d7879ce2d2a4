//! A task's work folder.

use std::{
    env, fs, io,
    path::{Path, PathBuf},
};

use anyhow::{Context, bail, ensure};

use super::file::{Config, Contents, Source};

/// Where SymbiYosys keeps the waveforms of its first engine.
pub const TRACES: &str = "engine_0";

/// What to do about a folder that an earlier run has left.
#[derive(Clone, Copy, PartialEq)]
pub enum Leftovers {
    Refuse,
    Replace,
    /// Replace it only if it is a work folder.
    Resume,
}

/// Finds what would go wrong, before any task's folder is touched.
pub fn inspect(
    folder: &Path,
    job: &Path,
    config: &Config,
    leftovers: Leftovers,
) -> anyhow::Result<()> {
    let mut precious = vec![job.to_owned(), env::current_dir()?];
    for source in &config.sources {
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
    ensure!(
        leftovers == Leftovers::Replace
            || leftovers == Leftovers::Resume && real.join("config.sby").is_file(),
        "the folder {} already exists: use -f to replace it",
        folder.display()
    );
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
        if folder.exists() {
            // It is emptied and not removed, as it may be a link to another disk.
            for entry in fs::read_dir(folder)? {
                let (is_folder, path) =
                    entry.and_then(|one| Ok((one.file_type()?.is_dir(), one.path())))?;
                if is_folder { fs::remove_dir_all(path)? } else { fs::remove_file(path)? }
            }
        }
        ["src", "model", TRACES]
            .iter()
            .try_for_each(|part| fs::create_dir_all(folder.join(part)))?;
        if env::var_os("SBY_WORKDIR_GITIGNORE").is_some_and(|value| !value.is_empty()) {
            fs::write(folder.join(".gitignore"), "*\n")?;
        }
        let lines: String = config.lines.iter().map(|line| format!("{}\n", line.text)).collect();
        fs::write(folder.join("config.sby"), lines)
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
