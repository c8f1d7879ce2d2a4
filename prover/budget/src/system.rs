//! What the operating system allows this process, and what it has taken. Only Linux is asked:
//! elsewhere no limit is known, and nothing counts as in use.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::{Mutex, OnceLock, PoisonError},
};

use super::Bytes;

#[derive(Clone, Copy, Default)]
pub struct Limits {
    /// The machine's free memory, the cgroup's, or what was asked for.
    resident: Option<Bytes>,
    /// `ulimit -v` and `ulimit -d`.
    address_space: Option<Bytes>,
    data: Option<Bytes>,
}

/// As they were when first asked for.
pub fn limits() -> Limits {
    static LIMITS: OnceLock<Limits> = OnceLock::new();
    *LIMITS.get_or_init(|| {
        let limits = Limits::under(Path::new("/"));
        heap::map_large_blocks();
        if limits.address_space.or(limits.data).is_some() {
            heap::save_address_space();
        }
        limits
    })
}

static CHILDREN: Mutex<Vec<u32>> = Mutex::new(Vec::new());

/// While it lives, a child's memory counts as this process's.
pub struct Counted(u32);

impl Counted {
    pub fn new(process: u32) -> Self {
        CHILDREN.lock().unwrap_or_else(PoisonError::into_inner).push(process);
        Self(process)
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        CHILDREN.lock().unwrap_or_else(PoisonError::into_inner).retain(|&other| other != self.0);
    }
}

fn page_counts(process: impl std::fmt::Display) -> Vec<u64> {
    let counts = text(format!("/proc/{process}/statm").into());
    counts.split(' ').map_while(|count| count.parse().ok()).collect()
}

/// A fork shares its parent's pages, so only what it has beyond those counts.
fn pages_of_children(own: u64) -> u64 {
    let children = CHILDREN.lock().unwrap_or_else(PoisonError::into_inner).clone();
    let resident = |child| Some(page_counts(child).get(1)?.saturating_sub(own));
    children.into_iter().filter_map(resident).sum()
}

/// A stack of this size, or of less where a ulimit leaves little room.
pub fn affordable_stack(Bytes(wanted): Bytes) -> Bytes {
    let Limits { address_space, data, .. } = limits();
    Bytes(
        [address_space, data]
            .into_iter()
            .flatten()
            .map(|Bytes(all)| all / 16)
            .fold(wanted, u64::min),
    )
}

fn text(path: PathBuf) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The number that follows `label` at the start of a line.
fn figure(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

impl Limits {
    fn under(root: &Path) -> Self {
        let ulimits = text(root.join("proc/self/limits"));
        let free = figure(&text(root.join("proc/meminfo")), "MemAvailable:").map(|kb| kb << 10);
        let own = figure(&text(root.join("proc/self/status")), "RssAnon:").map_or(0, |kb| kb << 10);
        let free = free.into_iter().chain(free_in_cgroups(root)).min();
        Self {
            resident: free.map(|free| Bytes(free + own)),
            address_space: figure(&ulimits, "Max address space").map(Bytes),
            data: figure(&ulimits, "Max data size").map(Bytes),
        }
    }

    /// More than is free may be asked for, since there may be swap. A ulimit holds in any case.
    pub fn with_resident(self, asked: Option<Bytes>) -> Self {
        Self { resident: asked.or(self.resident), ..self }
    }

    /// Of the limit that is nearest.
    pub fn share_in_use(&self) -> f64 {
        self.share_without(Bytes(0))
    }

    /// The same without what the allocator holds for later.
    pub fn share_in_use_after_tidying(&self) -> f64 {
        self.share_without(heap::tidy())
    }

    fn share_without(&self, Bytes(spare): Bytes) -> f64 {
        let [address_space, resident, _, _, _, data, ..] = page_counts("self")[..] else {
            return 0.0;
        };
        let share = |pages: u64, spare, limit: Option<Bytes>| {
            let used = (pages * heap::page_size()).saturating_sub(spare);
            limit.map_or(0.0, |Bytes(limit)| used as f64 / limit as f64)
        };
        share(resident + pages_of_children(resident), 0, self.resident)
            .max(share(address_space, spare, self.address_space))
            .max(share(data, spare, self.data))
    }
}

/// The least room in this process's cgroup and those above it. Cached files make way.
fn free_in_cgroups(root: &Path) -> Option<u64> {
    let memberships = text(root.join("proc/self/cgroup"));
    let free_along = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (mount, limit, used) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max", "anon "),
            "memory" => ("sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "),
            _ => return None,
        };
        let free = |group: &Path| {
            let folder = root.join(mount).join(group);
            let used = figure(&text(folder.join("memory.stat")), used).unwrap_or(0);
            Some(figure(&text(folder.join(limit)), "")?.saturating_sub(used))
        };
        Path::new(path.trim_start_matches('/')).ancestors().filter_map(free).min()
    };
    memberships.lines().filter_map(free_along).min()
}

#[derive(Clone, Copy)]
pub struct PageFaults {
    process: u64,
    thread: u64,
}

impl PageFaults {
    pub fn now() -> Self {
        let minor = |path: &str| {
            // The eighth field after the program's name, which may hold anything.
            text(path.into()).rsplit_once(") ")?.1.split(' ').nth(7)?.parse().ok()
        };
        let [process, thread] = ["/proc/self/stat", "/proc/thread-self/stat"].map(minor);
        Self { process: process.unwrap_or(0), thread: thread.unwrap_or(0) }
    }

    pub fn share_of_this_thread_since(self, earlier: Self) -> f64 {
        let all = self.process.saturating_sub(earlier.process).max(1);
        self.thread.saturating_sub(earlier.thread).min(all) as f64 / all as f64
    }
}

/// Runs `install`, which sets handlers, and ignores SIGHUP again if it was ignored before.
pub fn keeping_nohup<T>(install: impl FnOnce() -> T) -> T {
    // SAFETY: ignoring a signal runs no code of ours.
    #[cfg(unix)]
    let ignore = || unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) } == libc::SIG_IGN;
    #[cfg(not(unix))]
    let ignore = || false;
    let was_ignored = ignore();
    let installed = install();
    if was_ignored {
        ignore();
    }
    installed
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap {
    use super::Bytes;

    const OWN_MAPPING_FROM: i32 = 1 << 20;
    const FREE_AT_THE_TOP: i32 = 16 << 20;

    /// Otherwise glibc keeps each place that a growing vector has left, which adds an eighth to a run.
    pub fn map_large_blocks() {
        // SAFETY: these only change where later blocks are taken from.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, OWN_MAPPING_FROM);
            libc::mallopt(libc::M_TRIM_THRESHOLD, FREE_AT_THE_TOP);
        }
    }

    /// glibc sets aside 64 MB of addresses for each thread.
    pub fn save_address_space() {
        // SAFETY: as above.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 2) };
    }

    /// Gives free pages back to the system. Returns how much is free, yet still has addresses.
    pub fn tidy() -> Bytes {
        // SAFETY: both may be called at any time. The older `mallinfo` is in every glibc.
        let free = unsafe {
            libc::malloc_trim(0);
            libc::mallinfo().fordblks
        };
        Bytes(free.cast_unsigned().into())
    }

    pub fn page_size() -> u64 {
        // SAFETY: it only reads a constant.
        unsafe { libc::sysconf(libc::_SC_PAGESIZE) as u64 }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod heap {
    use super::Bytes;

    pub fn map_large_blocks() {}

    pub fn save_address_space() {}

    pub fn tidy() -> Bytes {
        Bytes(0)
    }

    pub fn page_size() -> u64 {
        4096
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limits_with(files: &[(&str, &str)]) -> Limits {
        let root = tempfile::tempdir().unwrap();
        for (name, contents) in [("proc/meminfo", "MemAvailable:  8 kB\n")].iter().chain(files) {
            fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            fs::write(root.path().join(name), contents).unwrap();
        }
        Limits::under(root.path())
    }

    #[test]
    fn the_least_of_the_machine_and_the_cgroups_is_the_limit() {
        assert_eq!(limits_with(&[]).resident, Some(Bytes(8192)));
        let second_version = limits_with(&[
            ("proc/self/cgroup", "0::/job/step\n"),
            ("sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("sys/fs/cgroup/job/memory.max", "5000\n"),
            ("sys/fs/cgroup/job/memory.stat", "anon 1000\nfile 3000\n"),
        ]);
        assert_eq!(second_version.resident, Some(Bytes(4000)));
        let first_version = limits_with(&[
            ("proc/self/cgroup", "3:cpu:/job\n2:memory:/job\n"),
            ("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "3000\n"),
        ]);
        assert_eq!(first_version.resident, Some(Bytes(3000)));
    }

    #[test]
    fn the_soft_ulimits_are_read() {
        let table =
            "Max data size  unlimited  unlimited  bytes\nMax address space  700  900  bytes\n";
        let limits = limits_with(&[("proc/self/limits", table)]);
        assert_eq!((limits.address_space, limits.data), (Some(Bytes(700)), None));
    }
}
