//! Why an assertion fails, or is open: in a terminal and on the page.

use std::{
    fmt,
    io::{self, Write},
};

use crr_frontend::{Cause, Explanation};
use crr_session::Diagnosis;

use crate::{
    names::{counted, printable},
    page::escaped,
};

/// In a terminal.
const ROWS: usize = 12;
const CAUSES: usize = 8;
const WIDTH: usize = 110;

fn cut_short(text: &str, width: usize) -> String {
    let text = printable(&text.replace('\t', " "));
    text.char_indices().nth(width).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

fn when(
    Explanation { cycle, attempt_began, .. }: &Explanation,
    loop_start: Option<usize>,
) -> String {
    if let Some(start) = loop_start {
        return format!(
            "The attempt that began in clock cycle {attempt_began} never ends: the frames from {start} on repeat."
        );
    }
    let began = (attempt_began < cycle)
        .then(|| format!(", in the attempt that began in cycle {attempt_began}"));
    format!("It fails in clock cycle {cycle}{}.", began.unwrap_or_default())
}

pub fn write_explanation(
    f: &mut fmt::Formatter,
    text: &str,
    explanation: &Explanation,
    loop_start: Option<usize>,
) -> fmt::Result {
    let Explanation { cycles, signals, why, starts_from, .. } = explanation;
    writeln!(f, "  {}\n  {}", cut_short(text, 3 * WIDTH), when(explanation, loop_start))?;
    let cycles = Vec::from_iter(cycles.iter().map(usize::to_string));
    let rows = signals.iter().take(ROWS).map(|row| (printable(&row.name), &row.values));
    let rows = Vec::from_iter([("cycle".into(), &cycles)].into_iter().chain(rows));
    let length = |text: &String| text.chars().count();
    // A structure gets a line of its own, in the last cycle.
    let (narrow, wide): (Vec<_>, Vec<_>) =
        rows.iter().partition(|(_, all)| all.iter().all(|it| length(it) <= WIDTH / 4));
    let label = narrow.iter().map(|(name, _)| length(name)).max().unwrap_or(0).min(WIDTH / 2);
    let width = narrow.iter().flat_map(|(_, values)| values.iter().map(length)).max().unwrap_or(0);
    let skipped = cycles.len().saturating_sub((WIDTH - label) / (width + 2));
    for (name, values) in narrow.iter().filter(|_| narrow.len() > 1) {
        let values = values.iter().skip(skipped).map(|it| format!("  {:>width$}", printable(it)));
        writeln!(f, "    {name:label$}{}", String::from_iter(values))?;
    }
    for (name, values) in wide {
        writeln!(
            f,
            "    {name} = {}",
            cut_short(values.last().map_or("", String::as_str), 3 * WIDTH)
        )?;
    }
    for Cause { cycle, place, effect, source } in why.iter().take(CAUSES) {
        writeln!(f, "  why: {}, cycle {cycle}: {}", printable(place), cut_short(effect, WIDTH))?;
        writeln!(f, "         {}", cut_short(source, WIDTH))?;
    }
    starts_from
        .iter()
        .take(CAUSES)
        .try_for_each(|start| writeln!(f, "  from: {}", cut_short(start, WIDTH)))
}

pub fn write_explanation_html(
    out: &mut impl Write,
    text: &str,
    explanation: &Explanation,
    loop_start: Option<usize>,
) -> io::Result<()> {
    let Explanation { cycles, signals, why, starts_from, attempt_began, .. } = explanation;
    writeln!(
        out,
        "<pre>{}</pre><p>{}</p><div class=\"values\"><table><tr><th>cycle",
        escaped(text),
        when(explanation, loop_start)
    )?;
    let class = |cycle: &usize| if cycle >= attempt_began { " class=\"attempt\"" } else { "" };
    cycles.iter().try_for_each(|cycle| write!(out, "<td{}>{cycle}", class(cycle)))?;
    for row in signals {
        write!(out, "\n<tr><th>{}", escaped(&row.name))?;
        row.values
            .iter()
            .zip(cycles)
            .try_for_each(|(it, cycle)| write!(out, "<td{}>{}", class(cycle), escaped(it)))?;
    }
    writeln!(out, "</table></div><ol class=\"why\">")?;
    for Cause { cycle, place, effect, source } in why {
        let [place, effect, source] =
            [place, effect, source].map(|it| escaped(&it.replace('\t', " ")));
        writeln!(out, "<li>{place}, cycle {cycle}: {effect}<pre>{source}</pre>")?;
    }
    writeln!(out, "</ol>")?;
    starts_from
        .iter()
        .try_for_each(|start| writeln!(out, "<p class=\"start\">From {}</p>", escaped(start)))
}

pub fn sentences(
    Diagnosis { latches, inputs, gates, seconds, cores, induction }: &Diagnosis,
) -> Vec<String> {
    let [latches, inputs, gates, cores] =
        [(latches, "latch"), (inputs, "input"), (gates, "gate"), (cores, "core")]
            .map(|(&count, noun)| counted(count, noun));
    let mut all =
        vec![format!("cone: {latches}, {inputs}, {gates}; searched for {seconds} s on {cores}")];
    if let Some(induction) = induction {
        let state = if induction.registers.is_empty() {
            "any state".into()
        } else {
            induction.registers.join(", ")
        };
        all.push(format!("induction fails from: {state}"));
        all.push(match &induction.unseen[..] {
            [] => {
                "each of those values was seen in some run, so a helper assertion must relate them"
                    .into()
            }
            unseen => format!("no run was seen to reach: {}", unseen.join(", ")),
        });
    }
    all
}

pub fn write_diagnosis(f: &mut fmt::Formatter, diagnosis: &Diagnosis) -> fmt::Result {
    let waveform = diagnosis.induction.as_ref().and_then(|it| it.waveform.as_ref());
    let waveform = waveform.map(|path| format!("counterexample to induction: {}", path.display()));
    sentences(diagnosis)
        .into_iter()
        .chain(waveform)
        .try_for_each(|it| writeln!(f, "  {}", cut_short(&it, 3 * WIDTH)))
}
