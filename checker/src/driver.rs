//! Streams the steps through the rules, and shares their obligations among threads.
//!
//! Each thread in turn takes the lock, reads some steps, and then checks their obligations on its
//! own. Whatever was read is checked even after a fault, so the first fault is always found.

use std::{
    collections::VecDeque,
    io::Read,
    num::NonZeroUsize,
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    thread,
};

use crr_formats::certificate::{Proof, Reader};

use crate::{
    Error, Options, Rejection,
    circuit::Circuit,
    export::Transcript,
    formula::Formula,
    obligation::Obligation,
    propagator::Propagator,
    replay::{GivesUp, Share, replay},
    state::State,
};

/// A thread reads on until it has this much work, in units of formula size and proof bytes.
const BATCH: usize = 200_000;
/// Each share of a proof builds the formula. So it must have this many bytes, and one more for so
/// many units of the formula's size.
const SHARE_BYTES: usize = 20_000;
const SIZE_FOR_A_BYTE: usize = 8;
const MAX_SHARES: usize = 8;
const MAX_THREADS: usize = 256;
/// While the threads hold obligations of more than this size, none takes another. Otherwise a few
/// short steps could have every thread build the largest formula that there may be.
const MAX_IN_HAND: usize = 16_000_000;
/// A thread gives back the memory of a batch that was larger than this.
const MAX_KEPT: usize = 1_000_000;

#[derive(Clone)]
struct Task {
    /// The step, and the obligation within it.
    place: (usize, usize),
    rule: &'static str,
    posed: Arc<(Obligation, Proof)>,
    share: Share,
}

/// The step, the obligation, and the position in its proof.
type Place = ((usize, usize), usize);

/// A step that cannot be read or applied comes after all that has been read.
const AFTER_ALL: Place = ((usize::MAX, 0), 0);

struct Shared<'a, 'r, R> {
    reader: &'r mut Reader<R>,
    state: State<'a>,
    max_shares: usize,
    /// The size of the obligations that threads are working on.
    in_hand: usize,
    /// The other shares of long proofs.
    spare: VecDeque<Task>,
    first_fault: Option<(Place, Error)>,
}

/// Checks the steps to the end of the file, or as far as the first that changes the circuit.
pub fn check_steps<'a>(
    reader: &mut Reader<impl Read + Send>,
    state: State<'a>,
    options: &Options,
    gives_up: GivesUp,
) -> Result<State<'a>, Error> {
    let cores = || thread::available_parallelism().ok();
    let jobs = options.jobs.or_else(cores).map_or(1, NonZeroUsize::get).min(MAX_THREADS);
    if let Some(folder) = &options.export_obligations {
        std::fs::create_dir_all(folder).map_err(|error| cannot_export(&error))?;
    }
    let circuit = state.circuit;
    let (max_shares, spare) = (jobs.min(MAX_SHARES), VecDeque::new());
    let shared =
        Mutex::new(Shared { reader, state, max_shares, in_hand: 0, spare, first_fault: None });
    let room = Condvar::new();
    let work = || work(&shared, &room, circuit, options, gives_up);
    thread::scope(|scope| {
        for _ in 1..jobs {
            // If the system refuses a thread, the others do its work.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    let shared = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    shared.first_fault.map_or(Ok(shared.state), |(_, error)| Err(error))
}

fn cannot_export(error: &std::io::Error) -> Error {
    Error::unreadable(format!("cannot export the obligations: {error}"))
}

/// A thread that panics takes the whole scope with it, so poison needs no care here.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn work(
    shared: &Mutex<Shared<impl Read>>,
    room: &Condvar,
    circuit: &Circuit,
    options: &Options,
    gives_up: GivesUp,
) {
    let new_tools = || (Formula::new(circuit), Propagator::default());
    let mut tools = new_tools();
    loop {
        let (batch, size) = {
            let waited = room.wait_while(lock(shared), |shared| shared.in_hand > MAX_IN_HAND);
            let mut shared = waited.unwrap_or_else(PoisonError::into_inner);
            let batch = shared.next_batch();
            let size: usize = batch.iter().map(|task| task.posed.0.size).sum();
            shared.in_hand += size;
            (batch, size)
        };
        if batch.is_empty() {
            return;
        }
        let outcome =
            batch.into_iter().try_for_each(|task| task.run(&mut tools, options, gives_up));
        if size > MAX_KEPT {
            tools = new_tools();
        }
        let mut shared = lock(shared);
        if let Err((place, error)) = outcome {
            shared.note_fault(place, error);
        }
        shared.in_hand -= size;
        room.notify_all();
    }
}

impl Task {
    fn run(
        &self,
        tools: &mut (Formula, Propagator),
        options: &Options,
        gives_up: GivesUp,
    ) -> Result<(), (Place, Error)> {
        let ((obligation, proof), (step, _)) = (&*self.posed, self.place);
        let folder = options.export_obligations.as_ref().filter(|_| self.share.turn == 0);
        let mut transcript = folder.map(|_| Transcript::default());
        replay(obligation, proof, self.share, tools, transcript.as_mut(), gives_up).map_err(
            |(at, cause)| ((self.place, at), Rejection::new(Some(step), self.rule, cause).into()),
        )?;
        let Some((folder, transcript)) = folder.zip(transcript) else { return Ok(()) };
        let stem = folder.join(format!("step-{step:06}-{}", obligation.name.replace(' ', "-")));
        let written = transcript.write(&tools.0, &stem);
        written.map_err(|error| ((self.place, usize::MAX), cannot_export(&error)))
    }
}

impl<R: Read> Shared<'_, '_, R> {
    fn note_fault(&mut self, place: Place, error: Error) {
        if self.first_fault.as_ref().is_none_or(|(first, _)| place < *first) {
            self.first_fault = Some((place, error));
        }
    }

    fn next_batch(&mut self) -> Vec<Task> {
        let mut batch = Vec::new();
        let mut work = 0;
        while self.spare.is_empty() && self.first_fault.is_none() && work < BATCH {
            match self.read_step(&mut batch) {
                Ok(Some(more)) => work += more,
                Ok(None) => break,
                Err(error) => self.note_fault(AFTER_ALL, error),
            }
        }
        if batch.is_empty() {
            batch.extend(self.spare.pop_front());
        }
        batch
    }

    /// Applies the next step, if there is one, and says how much work it adds to the batch.
    fn read_step(&mut self, batch: &mut Vec<Task>) -> Result<Option<usize>, Error> {
        if self.state.next_circuit.is_some() {
            return Ok(None);
        }
        let Some(mut step) = self.reader.next_step()? else { return Ok(None) };
        let (number, rule) = (self.reader.steps_read(), step.rule());
        let applied = self.state.apply(&step);
        let mut obligations = applied.map_err(|cause| Rejection::new(Some(number), rule, cause))?;
        let mut proofs = step.proofs_mut().into_iter().map(std::mem::take);
        let mut work = 0;
        for (index, obligation) in obligations.drain(..).enumerate() {
            let proof = proofs.next().unwrap_or_default();
            let bytes: usize = proof.iter().map(|justification| justification.0.len()).sum();
            work += obligation.size + bytes;
            let least = SHARE_BYTES + obligation.size / SIZE_FOR_A_BYTE;
            let of = (bytes / least).clamp(1, self.max_shares);
            let posed = Arc::new((obligation, proof));
            let task = Task { place: (number, index), rule, posed, share: Share { turn: 0, of } };
            self.spare
                .extend((1..of).map(|turn| Task { share: Share { turn, of }, ..task.clone() }));
            batch.push(task);
        }
        Ok(Some(work))
    }
}
