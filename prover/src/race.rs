//! `--engine auto`: every engine on a thread of its own, until one decides.

use std::{sync::Mutex, thread};

use crate::{
    Engine,
    control::Control,
    search::{Answer, Question},
    turns::Turns,
};

/// Shares of the cores. On two, PDR keeps one. MC_CRR claims more while it follows a long chain.
const ENTRANTS: [(Engine, u32); 4] =
    [(Engine::Pdr, 12), (Engine::Bmc, 6), (Engine::Crr, 1), (Engine::Kind, 2)];

/// The answers, best first: the first to decide, then the bounds of those that were stopped.
pub fn race(question: Question, control: &Control) -> Vec<(Engine, Answer)> {
    let question = Question { trim: true, racing: true, ..question };
    let seats = Turns::seats(question.cores, &ENTRANTS.map(|(_, weight)| weight));
    let answers = Mutex::new(Vec::new());
    thread::scope(|scope| {
        for ((engine, _), seat) in ENTRANTS.into_iter().zip(seats) {
            let (answers, control) = (&answers, control.seated(seat.clone()));
            scope.spawn(move || {
                let _playing = seat.play();
                if control.is_overtaken() {
                    return;
                }
                let answer = engine.search(question, &control);
                let decides = answer.finding.decides(question.bound);
                answers.lock().expect("pushing does not panic").push((engine, answer));
                if decides {
                    control.overtake();
                }
            });
        }
    });
    let mut answers = answers.into_inner().expect("pushing does not panic");
    answers.sort_by_key(|(_, answer)| {
        let decides = answer.finding.decides(question.bound);
        std::cmp::Reverse((decides, answer.finding.bound().filter(|_| !decides)))
    });
    answers
}
