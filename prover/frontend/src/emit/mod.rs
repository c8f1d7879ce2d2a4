//! From a circuit to AIGER.

mod liveness;
mod memories;
mod relevance;
mod symbols;
mod timing;
mod unfold;
mod unfolded;

use anyhow::anyhow;
use crr_formats::aiger::{Aig, MAX_VARIABLES, Section};
use foldhash::{HashMap, HashSet};
pub use liveness::clock_name;
use symbols::Symbols;
pub use symbols::source;
use timing::{Source, Timing, clock_of, roots};
use unfold::{Refusal, Unfolder};
pub use unfolded::Unfolded;

use super::{
    circuit::{CheckKind, Circuit, Contest, NeedsLatches},
    logic::{Bit, Node},
};

pub struct Clocks {
    /// What each edge that counts is an edge of.
    sources: HashMap<Bit, Source>,
    /// The edges that no check depends on.
    idle: HashSet<Bit>,
    /// By node: whether some check depends on it.
    is_needed: Vec<bool>,
    /// The inputs that liveness takes to tick for ever.
    pub ticking: Vec<Bit>,
    /// Liveness is asked, and a clock that is an input may stop.
    needs_time_steps: bool,
}

pub struct Emitted {
    pub aig: Aig,
    pub unfolded: Unfolded,
    pub warnings: Vec<String>,
}

impl Clocks {
    /// Takes the idle edges out of a finished circuit.
    pub fn of(circuit: &mut Circuit) -> anyhow::Result<Self> {
        let (mut sources, is_needed) = (timing::sources(circuit), relevance::needed(circuit));
        let idle = relevance::idle_edges(circuit, &is_needed, |edge| sources[&edge]);
        circuit.edges.retain(|(edge, _)| !idle.contains(edge));
        sources.retain(|edge, _| !idle.contains(edge));
        for &(tick, place) in &circuit.checked_ticks {
            if sources.get(&tick) == Some(&Source::Constant) {
                let cause = "this is checked at the ticks of a constant clock, and so never: \
                             connect the clock to an input";
                return Err(circuit.files.refusal(place, cause));
            }
        }
        let mut clocks =
            Self { sources, idle, is_needed, ticking: Vec::new(), needs_time_steps: false };
        clocks.ticking = clocks.find_ticking(circuit);
        clocks.needs_time_steps = !clocks.justice(circuit, &[]).is_empty() && !clocks.do_all_tick();
        Ok(clocks)
    }

    /// The ticks that measure the length of a reset.
    pub fn for_reset(&self, circuit: &mut Circuit, condition: Bit) -> Vec<Bit> {
        let (resets, _) = roots(&circuit.logic, condition, false);
        let mut clocks = Vec::new();
        let mut ticks: Vec<_> = circuit.edges.iter().map(|&(edge, _)| edge).collect();
        ticks.retain(|edge| match self.sources[edge] {
            Source::Input(clock)
                if !resets.contains(&clock.plain()) && !clocks.contains(&clock) =>
            {
                clocks.push(clock);
                true
            }
            _ => false,
        });
        if ticks.is_empty() {
            ticks.push(circuit.logic.shared(Node::Opening));
        }
        ticks
    }

    /// A model with these bad states and justice properties, and the circuit's assumptions.
    pub fn emit(
        &self,
        circuit: &Circuit,
        goals: [&[(String, Bit)]; 2],
        wires: bool,
    ) -> anyhow::Result<Emitted> {
        let attempt = |only_cone| self.attempt(circuit, goals, wires, only_cone);
        attempt(false).or_else(|cause| {
            let warning =
                format!("{cause}. No property reads it, so waveforms show only what one does read");
            let mut emitted = attempt(true)?;
            emitted.warnings.push(warning);
            Ok(emitted)
        })
    }

    fn attempt(
        &self,
        circuit: &Circuit,
        [bads, justice]: [&[(String, Bit)]; 2],
        wires: bool,
        only_cone: bool,
    ) -> anyhow::Result<Emitted> {
        let build = |timing: Timing| {
            let mut unfolder = Unfolder::new(circuit, &timing);
            build_checks(circuit, &mut unfolder, bads)?;
            self.build_liveness(circuit, &mut unfolder, justice)?;
            unfolder.close()?;
            let is_blocked = relevance::blocked(circuit, &self.idle, timing.only_clock);
            let must_be_built = |wire: Bit| only_cone || is_blocked[wire.var()];
            let is_costly = relevance::behind_further_ports(circuit, &unfolder);
            let symbols =
                Symbols::of(circuit, &mut unfolder, timing.only_clock, must_be_built, &is_costly)?;
            unfolder.close()?;
            let lack = symbols.lacking.as_ref().filter(|_| !only_cone).map(|name| {
                format!("waveforms lack `{name}` and others that no check depends on, and that need another clock or cannot be modelled")
            });
            let contests = refuse_contests(circuit, &timing, &self.is_needed);
            Ok(contests.map(|contest| {
                let (aig, unfolded) = symbols.apply(circuit, unfolder, wires);
                Emitted { aig, unfolded, warnings: contest.into_iter().chain(lack).collect() }
            }))
        };
        let by_tick =
            Timing::of_one_clock(circuit, &self.sources).filter(|_| !self.needs_time_steps);
        let built = match by_tick.map(build) {
            Some(Err(Refusal::ReadsClock)) | None => {
                if let Some(place) = circuit.needs_one_clock {
                    let cause = "accept_on and reject_on need a design with one plain clock: use \
                                 sync_accept_on or sync_reject_on";
                    return Err(circuit.files.refusal(place, cause));
                }
                build(Timing::of_time_steps(circuit, self.sources.clone()))
            }
            Some(built) => built,
        };
        built.unwrap_or_else(|refusal| Err(explain(circuit, refusal)))
    }
}

fn build_checks(
    circuit: &Circuit,
    unfolder: &mut Unfolder,
    bads: &[(String, Bit)],
) -> Result<(), Refusal> {
    for (index, (name, fires)) in bads.iter().enumerate() {
        let bad = unfolder.ever(*fires)?;
        unfolder.builder.aig.bads.push(bad);
        unfolder.builder.aig.symbols.insert((Section::Bad, index), name.clone());
    }
    let assumptions = circuit.named_checks(|kind| kind == CheckKind::Assume);
    for (index, (name, check)) in assumptions.into_iter().filter(|it| it.1.can_fire()).enumerate() {
        let violated = unfolder.ever(check.fires)?;
        unfolder.builder.aig.constraints.push(!violated);
        unfolder.builder.aig.symbols.insert((Section::Constraint, index), name);
    }
    unfolder.close()
}

/// Two different drivers that never let go are a mistake, though `x` would model them. Where ports
/// join them, each instance may be right by itself, so that is only a warning.
fn refuse_contests(
    circuit: &Circuit,
    timing: &Timing,
    is_needed: &[bool],
) -> anyhow::Result<Option<String>> {
    let (mut trial, mut warning) = (Unfolder::new(circuit, timing), None);
    for Contest { wire, drivers, is_joined } in
        circuit.contests.iter().filter(|it| is_needed[it.wire.var()])
    {
        let firm: Vec<_> = drivers.iter().filter(|&&driver| !trial.may_be_z(driver)).collect();
        let values: Vec<_> = firm.into_iter().map(|&driver| trial.settled(driver).ok()).collect();
        if values.iter().any(|&value| value != values[0]) {
            let cause =
                about(circuit, *wire, |name| format!("{name} has conflicting drivers: leave one"));
            anyhow::ensure!(is_joined, cause);
            warning.get_or_insert_with(|| format!("{cause}. It is `x` where they differ"));
        }
    }
    Ok(warning)
}

fn explain(circuit: &Circuit, refusal: Refusal) -> anyhow::Error {
    match refusal {
        Refusal::Loop(wire) => about(circuit, wire, |name| {
            format!("there is a combinational loop through {name}: break it with a register")
        }),
        Refusal::UndrivenClock(edge) => about(circuit, clock_of(&circuit.logic, edge), |name| {
            format!("nothing drives the clock {name}: connect it to an input of the top module")
        }),
        Refusal::Unmodelled(cause) => anyhow!("{}", circuit.causes[cause as usize]),
        Refusal::UndefinedAddress(memory) => {
            let reason = "an index that it is written at may be `x`";
            NeedsLatches([(circuit.memories[&memory].key, reason)].into()).into()
        }
        Refusal::TooLarge | Refusal::ReadsClock => {
            anyhow!("the circuit needs more than {MAX_VARIABLES} gates: make its memories smaller")
        }
    }
}

/// A refusal that names the wire, or the nearest one behind it that has a name.
fn about(circuit: &Circuit, wire: Bit, cause: impl Fn(&str) -> String) -> anyhow::Error {
    let mut open = std::collections::VecDeque::from([wire]);
    for _ in 0..10_000 {
        let Some(bit) = open.pop_front().map(Bit::plain) else { break };
        match (
            circuit.signal_of(bit).filter(|signal| !signal.name.is_empty()),
            circuit.logic.node(bit),
        ) {
            (Some(signal), _) => {
                return circuit
                    .files
                    .refusal(signal.place, cause(&format!("`{}`", signal.bit_name(bit))));
            }
            (None, Node::Wire(driver)) => open.push_back(driver),
            (None, node) => open.extend(node.operands()),
        }
    }
    anyhow!(cause("a signal without a name"))
}
