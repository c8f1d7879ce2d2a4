//! Files that appear whole or not at all.
//!
//! The contents go to a draft, which replaces the target in one rename. On Linux the draft has no
//! name until then, so even a killed process leaves nothing behind. A device or a pipe cannot be
//! replaced, and is sent a copy of the finished draft instead.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, BufWriter, ErrorKind, Seek, Write},
    path::{Path, PathBuf},
};

use tempfile::TempPath;

/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

/// Dropping it without [`commit`](Self::commit) leaves the target as it was.
pub struct WholeFile {
    draft: BufWriter<File>,
    name: DraftName,
    target: Target,
}

enum DraftName {
    /// The path of this process's descriptor of a file without a name.
    #[cfg(target_os = "linux")]
    Descriptor(PathBuf),
    Hidden(TempPath),
}

enum Target {
    Replace(PathBuf),
    Stream(PathBuf),
    /// Opening it again would lose its position, where it is redirected to a file.
    Stdout,
}

impl WholeFile {
    /// Fails at once if the target could not be written, before any work is spent on it.
    pub fn create(path: impl AsRef<Path>) -> io::Result<Self> {
        let target = Target::of(path.as_ref())?;
        let (draft, name) = match &target {
            Target::Replace(path) => open_draft(folder_of(path))?,
            Target::Stream(_) | Target::Stdout => {
                let folder = std::env::temp_dir();
                open_draft(&folder).map_err(|cause| {
                    let text = format!("the temporary folder {}: {cause}", folder.display());
                    io::Error::new(cause.kind(), text)
                })?
            }
        };
        Ok(Self { draft: BufWriter::with_capacity(1 << 16, draft), name, target })
    }

    /// Where this process can read what it has written and flushed.
    pub fn temporary_path(&self) -> &Path {
        match &self.name {
            #[cfg(target_os = "linux")]
            DraftName::Descriptor(path) => path,
            DraftName::Hidden(path) => path,
        }
    }

    pub fn commit(self) -> io::Result<()> {
        let mut draft = self.draft.into_inner()?;
        draft.rewind()?;
        match self.target {
            Target::Replace(path) => {
                if let Ok(earlier) = fs::metadata(&path) {
                    draft.set_permissions(earlier.permissions())?;
                }
                // Some file systems report a full disk only now.
                draft.sync_data()?;
                Ok(self.name.into_hidden(folder_of(&path))?.persist(path)?)
            }
            Target::Stream(path) if path == Path::new("/dev/null") => Ok(()),
            Target::Stream(path) => send(draft, OpenOptions::new().append(true).open(path)?),
            Target::Stdout => unless_unread(send(draft, io::stdout().lock())),
        }
    }
}

impl Write for WholeFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.draft.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.draft.flush()
    }
}

impl Target {
    /// Follows symbolic links, so that the file behind them is replaced and they stay.
    fn of(path: &Path) -> io::Result<Self> {
        let mut path = path.to_owned();
        for _ in 0..MAX_LINKS {
            if ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].map(Path::new).contains(&&*path) {
                return Ok(Self::Stdout);
            } else if path.starts_with("/dev/fd") || path.starts_with("/proc/self/fd") {
                return Ok(Self::Stream(path));
            }
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_symlink() => {
                    path = folder_of(&path).join(fs::read_link(&path)?);
                }
                Ok(found) if found.is_dir() => return Err(ErrorKind::IsADirectory.into()),
                Ok(found) if found.is_file() => {
                    // A rename would ignore that the file is read-only.
                    OpenOptions::new().write(true).open(&path)?;
                    return Ok(Self::Replace(path));
                }
                Ok(_) => return Ok(Self::Stream(path)),
                Err(error) if error.kind() == ErrorKind::NotFound && names_a_file(&path) => {
                    return Ok(Self::Replace(path));
                }
                Err(error) => return Err(error),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }
}

impl DraftName {
    #[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
    fn into_hidden(self, folder: &Path) -> io::Result<TempPath> {
        match self {
            #[cfg(target_os = "linux")]
            Self::Descriptor(path) => {
                use rustix::fs::{AtFlags, CWD, linkat};
                let link =
                    |name: &Path| Ok(linkat(CWD, &path, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
                Ok(hidden_names().make_in(folder, link)?.into_temp_path())
            }
            Self::Hidden(path) => Ok(path),
        }
    }
}

fn open_draft(folder: &Path) -> io::Result<(File, DraftName)> {
    #[cfg(target_os = "linux")]
    if let Some(draft) = open_nameless(folder) {
        return Ok(draft);
    }
    let open = |name: &Path| OpenOptions::new().read(true).write(true).create_new(true).open(name);
    let (file, name) = hidden_names().make_in(folder, open)?.into_parts();
    Ok((file, DraftName::Hidden(name)))
}

/// Not every file system can do this, and /proc may be missing.
#[cfg(target_os = "linux")]
fn open_nameless(folder: &Path) -> Option<(File, DraftName)> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{Mode, OFlags, open};
    let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
    let file = File::from(open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
    let path = PathBuf::from(format!("/proc/self/fd/{}", file.as_raw_fd()));
    File::open(&path).ok().map(|_| (file, DraftName::Descriptor(path)))
}

fn hidden_names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    names.prefix(".crr-").suffix(".tmp");
    names
}

fn names_a_file(path: &Path) -> bool {
    path.file_name().is_some() && !path.to_string_lossy().ends_with(std::path::is_separator)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A reader such as `head` may close its pipe early, which is no failure of the writer.
pub fn unless_unread(written: io::Result<()>) -> io::Result<()> {
    written.or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}

fn send(mut draft: File, mut stream: impl Write) -> io::Result<()> {
    io::copy(&mut draft, &mut stream)?;
    stream.flush()
}
