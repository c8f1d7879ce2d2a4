//! Other programs, which end with the run however it ends.

use std::{
    io,
    os::unix::process::CommandExt,
    process::{self, Command, ExitStatus, Stdio},
    thread,
};

use super::{control::POLL, system::Counted};

/// A program in a process group of its own. Dropping it ends the group.
pub struct Child {
    pub process: process::Child,
    /// The group's leader. It kills the group when its input closes, as it does if crr is killed.
    leader: process::Child,
    _counted: Counted,
}

impl Child {
    /// The terminal's signals do not reach the program, so it never fails by the user's Ctrl-C.
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        let mut leader = Command::new("/bin/sh")
            .args(["-c", "read _; kill -KILL 0"])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()?;
        match command.process_group(leader.id().cast_signed()).spawn() {
            Ok(process) => Ok(Self { _counted: Counted::new(process.id()), process, leader }),
            Err(cause) => leader.kill().and_then(|()| leader.wait()).and(Err(cause)),
        }
    }

    /// Nothing, if it had to stop first.
    pub fn wait(mut self, must_stop: impl Fn() -> bool) -> io::Result<Option<ExitStatus>> {
        while !must_stop() {
            if let Some(status) = self.process.try_wait()? {
                return Ok(Some(status));
            }
            thread::sleep(POLL);
        }
        Ok(None)
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        // SAFETY: the leader has not been waited for, so the group is still its own.
        unsafe { libc::killpg(self.leader.id().cast_signed(), libc::SIGKILL) };
        // The program may have left the group, or have ended by itself.
        _ = self.process.kill();
        _ = (self.process.wait(), self.leader.wait());
    }
}
