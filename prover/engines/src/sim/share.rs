//! What share of the cores simulation deserves in a race. It is large only where the circuit has
//! shown that it has waits, since the other engines cannot see past those.

use std::{thread, time::Duration};

use crr_budget::{Control, Stopped, Weight};
use crr_checker::kernel::Circuit;
use crr_formats::time::Time;

use super::{effort::Meter, explorer::Explorer, path::Path, terrain::Terrain};

const LARGE: Weight = Weight(48);
const MIDDLING: Weight = Weight(8);
const SMALL: Weight = Weight(1);

/// A circuit of up to so many gates gets a trial of so many frames, which is soon over.
const TRIAL_GATES: usize = 12_000;
const TRIAL_FRAMES: u64 = 4096;
/// A circuit has long waits if so many of its values, or one in so many, take so long to show.
const LONG_WAIT: Time = Time::at(1024);
const MANY_VALUES: usize = 32;
const LONG_ODDS: usize = 40;
/// It has short ones if one in so many takes so long.
const SHORT_WAIT: Time = Time::at(256);
const SHORT_ODDS: usize = 6;
/// The share shrinks after so many operations, unless a new value came in the last such part.
const GRACE: u64 = 5_000_000_000;
const RECENT: u64 = 8;

/// BMC soon finds a bug this shallow, and by a shortest run.
const SHALLOW: usize = 100;
const HEAD_START: Duration = Duration::from_millis(100);

pub fn at_first(circuit: &Circuit) -> Weight {
    if circuit.gates.len() <= TRIAL_GATES { MIDDLING } else { SMALL }
}

pub fn deserved(terrain: &Terrain, explorer: &Explorer, meter: &Meter) -> Weight {
    let (size, late) = (terrain.program.size(), explorer.novelty.values_beyond(LONG_WAIT));
    let has_long_waits = late >= MANY_VALUES || late * LONG_ODDS >= size;
    let has_short_waits = explorer.novelty.values_beyond(SHORT_WAIT) * SHORT_ODDS >= size;
    let is_fresh =
        meter.frames() < meter.frames_for(GRACE) || explorer.age() < RECENT * explorer.last_value.0;
    match (has_long_waits, is_fresh) {
        (true, true) => LARGE,
        (true, false) => MIDDLING,
        (false, true) if has_short_waits => MIDDLING,
        _ if explorer.age() < TRIAL_FRAMES => at_first(terrain.circuit),
        _ => SMALL,
    }
}

/// Leaves a shallow bug to the other engines for a moment.
pub fn give_way(path: &Path, control: &Control) -> Result<(), Stopped> {
    while path.script.frames() <= SHALLOW && control.budget().elapsed() < HEAD_START {
        control.aside(|| thread::sleep(Duration::from_millis(1)));
        if control.is_cancelled() {
            return Err(Stopped);
        }
    }
    Ok(())
}
