//! The signals that a waveform viewer should open with.

use std::path::Path;

use crr_formats::{aiger::Aig, vcd};

/// A command file for Surfer if the name ends in `.sucl`, and else a save file for GTKWave.
pub fn text(file: &Path, aig: &Aig, names: &[String]) -> String {
    let signals = [("crr.frame".into(), None)].into_iter().chain(vcd::paths(aig, names));
    if file.extension().is_some_and(|ending| ending == "sucl") {
        // These would end the command.
        let signals = signals.filter(|(path, _)| !path.contains([';', '#']));
        return String::from_iter(
            ["# crr\n".into()]
                .into_iter()
                .chain(signals.map(|(path, _)| format!("variable_add {path}\n"))),
        );
    }
    // The flags align a signal to the right, in hexadecimal or binary.
    let entry = |(path, range)| match range {
        Some((first, last)) if first != last => format!("@22\n{path}[{first}:{last}]\n"),
        Some((_, last)) => format!("@28\n{path}[{last}]\n"),
        None if path == "crr.frame" => format!("@24\n{path}\n"),
        None => format!("@28\n{path}\n"),
    };
    String::from_iter(["[*] crr\n".into()].into_iter().chain(signals.map(entry)))
}
