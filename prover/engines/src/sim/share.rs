//! What share of the cores simulation deserves in a race. It is large only where the circuit has
//! shown that it has waits, since the other engines cannot see past those. It is middling at
//! first too, while coverage grows: a queue that must be filled takes no longer.

use crr_budget::{Control, Stopped, Weight};
use crr_checker::kernel::Circuit;
use crr_tunables::sim_share::*;

use super::{analysis::Analysis, effort::Meter, explorer::Explorer, path::Path};

pub fn at_first(circuit: &Circuit) -> Weight {
    if circuit.gates.len() <= TRIAL_GATES { MIDDLING } else { SMALL }
}

pub fn deserved(analysis: &Analysis, explorer: &Explorer, meter: &Meter) -> Weight {
    let (size, late) = (analysis.program.size(), explorer.novelty.values_beyond(LONG_WAIT));
    let has_long_waits = late >= MANY_VALUES || late * LONG_ODDS >= size;
    let has_short_waits = explorer.novelty.values_beyond(SHORT_WAIT) * SHORT_ODDS >= size;
    let is_covering = explorer.age() < RECENT * explorer.last_value.0;
    let is_fresh = meter.frames() < meter.frames_for(GRACE) || is_covering;
    match (has_long_waits, is_fresh) {
        (true, true) => LARGE,
        (true, false) => MIDDLING,
        (false, true) if has_short_waits => MIDDLING,
        _ if is_covering && meter.control.busy() < FIRST_TIME => MIDDLING,
        _ if explorer.age() < TRIAL_FRAMES => at_first(analysis.circuit),
        _ => SMALL,
    }
}

/// Leaves a shallow bug to the other engines for a moment.
pub fn give_way(path: &Path, control: &Control) -> Result<(), Stopped> {
    let is_early = || path.script.frames() <= SHALLOW && control.budget().elapsed() < HEAD_START;
    // A run that has been found is worth having even after an interrupt.
    control
        .wait_while(is_early)
        .or_else(|stopped| if control.is_cancelled() { Err(stopped) } else { Ok(()) })
}
