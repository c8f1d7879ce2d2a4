//! Writes a run as a value change dump, for waveform viewers.

use std::{
    collections::HashMap,
    io::{self, Write},
};

use vcd::{IdCode, ReferenceIndex, SimulationCommand, TimescaleUnit, Value, VarType, Writer};

use crate::{
    aiger::{Aig, AigerLit, Section},
    bits::Run,
    time::Time,
    touched::Touched,
    waveform::{Note, Replay, Signal, signals},
};

const NANOSECONDS_A_FRAME: u64 = 10;
const FRAME_BITS: u32 = 32;
const MOST_WORDS_OF_A_MEMORY: usize = 1024;

/// The scope `design` holds the model's signals. The scope `crr` holds a clock, the frame's number,
/// and the properties and constraints. The run must be over all latches and inputs.
pub fn write(aig: &Aig, run: &Run, out: impl Write) -> io::Result<()> {
    write_under("design", aig, run, None, out)
}

/// The frames of a lasso that repeat for ever.
#[derive(Clone, Copy)]
pub struct Loop<'a> {
    pub start: Time,
    /// What never happens in them.
    pub remark: &'a str,
}

/// The same, with another name for the scope `design`. A lasso also gets the signal `crr.loop`.
#[doc(hidden)]
pub fn write_under(
    top: &str,
    aig: &Aig,
    run: &Run,
    lasso: Option<Loop>,
    out: impl Write,
) -> io::Result<()> {
    let (mut memories, own) = (Touched::all(aig, run), signals(aig));
    let words = memories.iter_mut().flat_map(|memory| memory.signals(MOST_WORDS_OF_A_MEMORY));
    let (first_word, mut signals) = (own.len(), Vec::from_iter(own.into_iter().chain(words)));
    // The only clock is no part of the model. Here its bit is its level as a frame begins.
    let first_clock = signals.len();
    for (note, level) in [(Note::Rises, AigerLit::TRUE), (Note::Falls, AigerLit::FALSE)] {
        let clock = |name: &str| Signal {
            section: Section::Input,
            name: name.into(),
            lowest_index: None,
            bits: vec![level],
        };
        signals.extend(note.signals(aig).map(clock));
    }
    let mut vcd = Writer::new(out);
    vcd.timescale(1, TimescaleUnit::NS)?;
    vcd.add_module("crr")?;
    let clock = vcd.add_wire(1, "clock")?;
    let frame = vcd.add_var(VarType::Integer, FRAME_BITS, "frame", None)?;
    let in_loop = lasso.map(|_| vcd.add_wire(1, "loop")).transpose()?;
    if let Some(Loop { start, remark }) = lasso {
        // No word of a name may end the comment.
        let remark = remark.replace("$end", "$ end").replace(char::is_control, " ");
        vcd.comment(&format!("The frames from {start} on repeat for ever. {remark}"))?;
    }
    let mut traces = declare(&mut vcd, top, &signals)?;
    vcd.enddefinitions()?;
    let is_clock = |trace: &&Trace| signals[first_clock..].contains(trace.signal);
    let clocks: Vec<_> = traces
        .iter()
        .filter(is_clock)
        .map(|it| (it.code, it.signal.bits[0] == AigerLit::TRUE))
        .chain([(clock, true)])
        .collect();
    traces.retain(|trace| !is_clock(&trace));
    let words = Vec::from_iter(traces.extract_if(.., |trace| trace.position >= first_word));
    let mut shown_words = Vec::new();

    let mut replay = Replay::new(aig, run);
    let mut time = 0;
    while replay.advance() {
        vcd.timestamp(time * NANOSECONDS_A_FRAME)?;
        if time == 0 {
            vcd.begin(SimulationCommand::Dumpvars)?;
        }
        clocks.iter().try_for_each(|&(clock, level)| vcd.change_scalar(clock, level))?;
        for (code, Loop { start, .. }) in in_loop.into_iter().zip(lasso) {
            if time == 0 || Time::at(time as usize) == start {
                vcd.change_scalar(code, Time::at(time as usize) == start)?;
            }
        }
        let digits = (0..=time.max(1).ilog2()).rev();
        vcd.change_vector(frame, digits.map(|digit| Value::from(time >> digit & 1 == 1)))?;
        for Trace { signal, code, shown, .. } in &mut traces {
            match (replay.update(signal, shown), &**shown) {
                (false, _) => {}
                (true, &[bit]) => vcd.change_scalar(*code, bit)?,
                (true, bits) => vcd.change_vector(*code, bits.iter().copied().map(Value::from))?,
            }
        }
        let now = Vec::from_iter(memories.iter_mut().flat_map(|memory| memory.advance(&replay)));
        for (code, at) in words.iter().map(|word| (word.code, word.position - first_word)) {
            if shown_words.get(at) != Some(&now[at]) {
                let digit = |bit: &Option<bool>| bit.map_or(Value::X, Value::from);
                vcd.change_vector(code, now[at].iter().rev().map(digit))?;
            }
        }
        shown_words = now;
        if time == 0 {
            vcd.end()?;
        }
        vcd.timestamp(time * NANOSECONDS_A_FRAME + NANOSECONDS_A_FRAME / 2)?;
        clocks.iter().try_for_each(|&(clock, level)| vcd.change_scalar(clock, !level))?;
        time += 1;
    }
    // Viewers stop at the last time stamp, and the failing frame must be as wide as the others.
    vcd.timestamp(time * NANOSECONDS_A_FRAME)?;
    vcd.flush()
}

/// The path under which a viewer shows each signal that has one of these names, and its indices.
#[doc(hidden)]
pub fn paths(aig: &Aig, names: &[String]) -> Vec<(String, Option<(i32, i32)>)> {
    let all = signals(aig);
    let path = |signal: &Signal| {
        let (scope, name) = place("design", signal);
        (format!("{}.{name}", scope.join(".")), signal.declared().1)
    };
    let named = |name| all.iter().filter(move |it: &&Signal| it.declared().0 == name);
    names.iter().flat_map(|name| named(name.as_str())).map(path).collect()
}

struct Trace<'a> {
    signal: &'a Signal,
    /// Among the signals.
    position: usize,
    code: IdCode,
    shown: Vec<bool>,
}

/// Declares each signal in its scope. It starts inside the scope `crr`, and closes every scope.
fn declare<'a>(
    vcd: &mut Writer<impl Write>,
    top: &str,
    signals: &'a [Signal],
) -> io::Result<Vec<Trace<'a>>> {
    let mut placed: Vec<_> = signals.iter().map(|signal| place(top, signal)).zip(0..).collect();
    placed.sort_by(|((left, _), _), ((right, _), _)| left.cmp(right));
    let mut open: &[String] = &["crr".into()];
    let mut uses = HashMap::new();
    let mut traces = Vec::new();
    for &((ref scope, ref name), position) in &placed {
        let signal: &Signal = &signals[position];
        let shared = open.iter().zip(scope).take_while(|(open, wanted)| open == wanted).count();
        (shared..open.len()).try_for_each(|_| vcd.upscope())?;
        scope[shared..].iter().try_for_each(|module| vcd.add_module(module))?;
        open = scope;

        let (_, range) = signal.declared();
        // Viewers drop a signal whose name they have seen.
        let count = uses.entry((scope, name, range)).or_insert(0);
        *count += 1;
        let name = if *count == 1 { name.clone() } else { format!("{name}#{count}") };
        let index = range.map(|(first, last)| match first == last {
            true => ReferenceIndex::BitSelect(last),
            false => ReferenceIndex::Range(first, last),
        });
        let is_stored = matches!(signal.section, Section::Latch | Section::Memory);
        let kind = if is_stored { VarType::Reg } else { VarType::Wire };
        let code = vcd.add_var(kind, signal.bits.len() as u32, &name, index)?;
        traces.push(Trace { signal, position, code, shown: Vec::new() });
    }
    open.iter().try_for_each(|_| vcd.upscope())?;
    Ok(traces)
}

/// A signal's scope, and its name there.
fn place(top: &str, signal: &Signal) -> (Vec<String>, String) {
    let (name, _) = signal.declared();
    let parts: Vec<&str> = match signal.section {
        Section::Bad => vec!["crr", "failed", name],
        Section::Justice => vec!["crr", "pending", name],
        Section::Constraint => vec!["crr", "assumed", name],
        Section::Fairness => vec!["crr", "fair", name],
        _ if name.split('.').any(str::is_empty) => vec![top, name],
        _ => [top].into_iter().chain(name.split('.')).collect(),
    };
    let (name, scope) = (parts[parts.len() - 1], &parts[..parts.len() - 1]);
    (scope.iter().map(|part| identifier(part)).collect(), identifier(name))
}

/// One word that is no keyword. Anything unusual becomes an escaped identifier, as in Verilog.
fn identifier(name: &str) -> String {
    let word = name.replace(|letter: char| letter.is_whitespace() || letter.is_control(), "_");
    if word.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_') {
        word
    } else {
        format!("\\{word}")
    }
}
