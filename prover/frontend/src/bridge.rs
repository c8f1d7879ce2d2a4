//! Runs slang, which is linked in, through the C++ in `prover/frontend/slang/`.
//!
//! Each request is served by a fork of this process. So slang can be stopped at any time, its
//! memory is given back, and a design that crashes it gets an error.

use std::{
    ffi::{OsString, c_void},
    fs,
    io::{self, PipeReader, PipeWriter, Read, Write},
    marker::PhantomData,
    os::fd::AsRawFd,
    slice,
};

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, de::DeserializeOwned};

use super::{
    Stopped,
    text::{
        Files,
        token::{FileId, Place},
    },
};

/// What slang may allocate. A macro that doubles itself at each level ends here.
const MAX_MEMORY: u64 = 4 << 30;
const POLL_MILLISECONDS: i32 = 10;
const MAX_MESSAGES_SHOWN: usize = 10;

#[derive(Clone, Copy, Default)]
#[repr(u32)]
pub enum Task {
    #[default]
    Preprocess,
    Compile,
    #[cfg(test)]
    ListOperators,
}

/// A file's text, or directives that stand before or after it.
pub struct Buffer {
    pub file: FileId,
    pub text: String,
}

#[derive(Default)]
pub struct Request<'a> {
    pub task: Task,
    pub buffers: &'a [Buffer],
    /// The first has the parameters and the reset.
    pub tops: &'a [&'a str],
    pub parameters: &'a [(&'a str, &'a str)],
    pub reset: &'a str,
    /// The modules of `--blackbox`.
    pub boxes: &'a [&'a str],
}

/// One of slang's diagnostics.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Message {
    pub at: Place,
    pub code: String,
    pub text: String,
}

impl Message {
    pub fn describe(&self, files: &Files) -> String {
        match self.at.line {
            0 => self.text.clone(),
            _ => format!("{}: {}", files.describe(self.at), self.text),
        }
    }

    /// The first few, a line each.
    pub fn describe_all(messages: &[Self], files: &Files) -> String {
        let shown = messages.iter().take(MAX_MESSAGES_SHOWN);
        let mut lines: Vec<_> = shown.map(|message| message.describe(files)).collect();
        lines.dedup();
        lines.join("\n")
    }
}

// These mirror prover/frontend/slang/request.h.

#[repr(C)]
struct Slice<'a, T>(*const T, usize, PhantomData<&'a T>);

type Text<'a> = Slice<'a, u8>;

#[repr(C)]
struct Source<'a> {
    file: u32,
    name: Text<'a>,
    text: Text<'a>,
}

#[repr(C)]
struct RawRequest<'a> {
    task: Task,
    sources: Slice<'a, Source<'a>>,
    tops: Slice<'a, Text<'a>>,
    parameters: Slice<'a, [Text<'a>; 2]>,
    reset: Text<'a>,
    boxes: Slice<'a, Text<'a>>,
    context: *mut c_void,
    include: unsafe extern "C" fn(*mut c_void, u32, Text, *mut Source) -> bool,
    reply: unsafe extern "C" fn(*mut c_void, bool, Text),
}

impl<'a, T> Slice<'a, T> {
    fn of(items: &'a [T]) -> Self {
        Self(items.as_ptr(), items.len(), PhantomData)
    }

    fn items(&self) -> &'a [T] {
        // SAFETY: C++ passes a view of what lives for the call, and only an empty one may be null.
        if self.1 == 0 { &[] } else { unsafe { slice::from_raw_parts(self.0, self.1) } }
    }
}

#[cfg(feature = "slang")]
use sv_lang_sys as _;

#[cfg(feature = "slang")]
unsafe extern "C" {
    fn crr_slang_serve(request: *const RawRequest);
}

#[cfg(not(feature = "slang"))]
unsafe fn crr_slang_serve(request: &RawRequest) {
    let cause =
        b"this crr was built without slang, which reads Verilog: build it with its defaults";
    // SAFETY: the context is the one that this callback expects.
    unsafe { (request.reply)(request.context, false, Slice::of(cause)) }
}

/// What the child's callbacks work on.
struct Server<'a> {
    files: &'a mut Files,
    pipe: PipeWriter,
}

unsafe extern "C" fn include(
    context: *mut c_void,
    from: u32,
    name: Text,
    found: *mut Source,
) -> bool {
    // SAFETY: `serve` made the context, and C++ passes a source to fill.
    let (server, found) = unsafe { (&mut *context.cast::<Server>(), &mut *found) };
    let included = server.files.include(FileId(from), &String::from_utf8_lossy(name.items()));
    // The child ends soon, and C++ reads these after the call.
    let leaked = |text: String| Slice::of(text.leak().as_bytes());
    match included {
        Ok(Buffer { file, text }) => {
            let name = leaked(server.files.short_name(file));
            *found = Source { file: file.0, name, text: leaked(text) };
            true
        }
        Err(cause) => {
            found.text = leaked(format!("{cause:#}"));
            false
        }
    }
}

/// A reply is whether it is an answer, the paths of the files, and then the answer or the cause.
unsafe extern "C" fn reply(context: *mut c_void, is_answer: bool, text: Text) {
    // SAFETY: `serve` made the context.
    let server = unsafe { &mut *context.cast::<Server>() };
    let paths: Vec<_> = server.files.paths.iter().map(|path| path.as_os_str()).collect();
    let head = serde_json::to_vec(&(is_answer, paths)).unwrap_or_default();
    for part in [&head[..], text.items()] {
        // If the parent has gone, nobody is left to tell.
        let _ = server.pipe.write_all(&part.len().to_ne_bytes());
        let _ = server.pipe.write_all(part);
    }
}

impl Request<'_> {
    /// Adds the files that were included.
    pub fn answer<T: DeserializeOwned>(
        &self,
        files: &mut Files,
        must_stop: &dyn Fn() -> bool,
    ) -> Result<T> {
        let (mut reader, pipe) = io::pipe().context("cannot start slang")?;
        // SAFETY: the child only allocates, reads files and writes to the pipe. It takes no lock
        // that another thread might hold, but for the allocator's, which `fork` looks after.
        let child = match unsafe { libc::fork() } {
            -1 => return Err(io::Error::last_os_error()).context("cannot start slang"),
            0 => {
                drop(reader);
                self.serve(Server { files, pipe })
            }
            child => child,
        };
        drop(pipe);
        let _counted = crr_budget::Counted::new(child.cast_unsigned());
        let mut part = || receive(&mut reader, must_stop);
        let received = part().and_then(|head| Ok((head, part()?)));
        let mut status = 0;
        // SAFETY: the child has not been waited for, so the number is still its own.
        unsafe {
            libc::kill(child, libc::SIGKILL);
            while libc::waitpid(child, &mut status, 0) == -1
                && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
            {}
        }
        let (head, body) = match received {
            Err(cause) if !cause.is::<Stopped>() => bail!(
                "slang has ended by signal {}: the design may be too large, or nest too deeply",
                libc::WTERMSIG(status)
            ),
            received => received?,
        };
        let (is_answer, paths): (bool, Vec<OsString>) = serde_json::from_slice(&head)?;
        files.paths = paths.into_iter().map(Into::into).collect();
        let text = String::from_utf8_lossy(&body);
        ensure!(is_answer, "{text}");
        let mut json = serde_json::Deserializer::from_str(&text);
        json.disable_recursion_limit();
        T::deserialize(&mut json).context("slang has given something that crr does not know")
    }

    fn serve(&self, mut server: Server) -> ! {
        confine();
        let names: Vec<_> =
            self.buffers.iter().map(|it| server.files.short_name(it.file)).collect();
        fn text(text: &str) -> Text<'_> {
            Slice::of(text.as_bytes())
        }
        let sources = self.buffers.iter().zip(&names).map(|(buffer, name)| Source {
            file: buffer.file.0,
            name: text(name),
            text: text(&buffer.text),
        });
        let sources: Vec<_> = sources.collect();
        let [tops, boxes] =
            [self.tops, self.boxes].map(|all| Vec::from_iter(all.iter().copied().map(text)));
        let parameters: Vec<_> = self.parameters.iter().map(|it| [it.0, it.1].map(text)).collect();
        let request = RawRequest {
            task: self.task,
            sources: Slice::of(&sources),
            tops: Slice::of(&tops),
            parameters: Slice::of(&parameters),
            reset: text(self.reset),
            boxes: Slice::of(&boxes),
            context: (&raw mut server).cast(),
            include,
            reply,
        };
        // SAFETY: the request has the layout of request.h, and all that it points to lives on.
        unsafe {
            crr_slang_serve(&request);
            libc::_exit(0)
        }
    }
}

/// Makes the child end with its parent and by no other signal of the terminal, and caps its memory.
fn confine() {
    let pages = fs::read_to_string("/proc/self/statm").ok();
    let pages = pages.and_then(|sizes| sizes.split(' ').next()?.parse::<u64>().ok());
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: plain system calls, with pointers to what lives for them.
    unsafe {
        #[cfg(target_os = "linux")]
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
            libc::signal(signal, libc::SIG_IGN);
        }
        if let (Some(pages), 0) = (pages, libc::getrlimit(libc::RLIMIT_AS, &mut limit)) {
            let inherited = pages * libc::sysconf(libc::_SC_PAGESIZE) as u64;
            limit.rlim_cur = limit.rlim_cur.min(inherited + MAX_MEMORY);
            libc::setrlimit(libc::RLIMIT_AS, &limit);
        }
    }
}

/// A length, and then so many bytes. Other children may hold the pipe open, so its end tells little.
fn receive(pipe: &mut PipeReader, must_stop: &dyn Fn() -> bool) -> Result<Vec<u8>> {
    let mut fill = |mut rest: &mut [u8]| {
        while !rest.is_empty() {
            ensure!(!must_stop(), Stopped);
            let mut waiting =
                libc::pollfd { fd: pipe.as_raw_fd(), events: libc::POLLIN, revents: 0 };
            // SAFETY: one entry, which lives for the call.
            if unsafe { libc::poll(&mut waiting, 1, POLL_MILLISECONDS) } > 0 {
                let length = pipe.read(rest)?;
                ensure!(length > 0, "the reply is cut short");
                rest = &mut rest[length..];
            }
        }
        Ok(())
    };
    let mut length = [0; size_of::<usize>()];
    fill(&mut length)?;
    let mut bytes = vec![0; usize::from_ne_bytes(length)];
    fill(&mut bytes).map(|()| bytes)
}
