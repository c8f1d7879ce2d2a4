//! With `CRR_LEAN` set to checker/lean's program `batch`, every certificate that a test verifies
//! goes to the proved checker too.

use std::{
    env,
    io::{BufRead, BufReader, Write},
    process::{Child, Command, Stdio},
    sync::{LazyLock, Mutex, PoisonError},
};

use crr_checker::{Error, Verified};

/// It ends when its input does.
static BATCH: LazyLock<Option<Mutex<Child>>> = LazyLock::new(|| {
    let program = env::var_os("CRR_LEAN");
    assert!(program.is_some() || env::var_os("CRR_REQUIRE_TOOLS").is_none(), "CRR_LEAN is not set");
    let start =
        |program| Command::new(program).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    program.map(|program| start(program).unwrap().into())
});

fn ask(batch: &mut Child, certificate: &[u8]) -> String {
    let request = [format!("{}\n", certificate.len()).as_bytes(), certificate].concat();
    batch.stdin.as_mut().unwrap().write_all(&request).unwrap();
    let mut answer = String::new();
    BufReader::new(batch.stdout.as_mut().unwrap()).read_line(&mut answer).unwrap();
    answer
}

#[track_caller]
pub fn assert_agrees(certificate: &[u8], outcome: &Result<Verified, Error>) {
    let Some(batch) = &*BATCH else { return };
    let answer = ask(&mut batch.lock().unwrap_or_else(PoisonError::into_inner), certificate);
    let agrees = match outcome {
        Ok(verified @ Verified { sha256, .. }) => {
            answer.starts_with(&format!("0 verified: {};", verified.headline()))
                && answer.contains(sha256)
        }
        // It reads the whole file first, so it may meet damage that lies after a wrong step.
        Err(Error::Rejected(_)) => answer.starts_with(['1', '2']),
        Err(_) => answer.starts_with('2'),
    };
    let text = String::from_utf8_lossy(certificate);
    assert!(agrees, "Lean says {answer}but Rust says {outcome:?}, of\n{text:.3000}");
}
