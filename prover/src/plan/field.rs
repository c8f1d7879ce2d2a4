//! Which engines enter a race, and with what share of the cores.

use std::time::Duration;

use crr_checker::kernel::Circuit;

use super::{Engine, Options, race::Entrant};
use crate::engines::{
    bmc::{Bmc, Hunt},
    constrained::Constrained,
    deep::Simulation,
    kind::KInduction,
    mc_crr::McCrr,
    pdr::{Pdr, Style},
};

/// Most easy models are PDR's, so at first it keeps a core to itself.
const PDR_HEAD_START: Duration = Duration::from_millis(300);
/// The easy bugs are the hunt's, so it has most of another.
const HUNT_HEAD_START: Duration = Duration::from_millis(200);
/// In this time an engine for deep bugs sees whether it gets deeper.
const DEEP_HEAD_START: Duration = Duration::from_millis(20);
/// Naming gates doubles the circuit, so on a larger one it enters only if cores are spare.
const FEW_LATCHES: usize = 200;
const FEW_GATES: usize = 50_000;
const MANY_CORES: usize = 4;
/// The others enter a little later, or just loading the circuit would delay an easy answer.
const HANDICAP_PER_GATE: Duration = Duration::from_nanos(500);
const SMALL_HANDICAP: Duration = Duration::from_millis(5);
/// On a large circuit, the least shares would load it for seconds and hold the memory meanwhile.
const MANY_GATES: u32 = 100_000;
const HANDICAP_PER_FURTHER_GATE: Duration = Duration::from_micros(10);

impl Entrant {
    /// The engine that the options name, or else one of each kind. MC_CRR and simulation claim more
    /// of the cores while they get deeper.
    pub fn all_for(options: &Options) -> Vec<Self> {
        let chosen = options.chosen_engine();
        if chosen != Engine::Auto {
            let mut entrant = Self::named(chosen, options, 1);
            // Whoever names another engine than PDR may well be after its bound.
            if !matches!(chosen, Engine::Pdr | Engine::Local | Engine::Gates) {
                entrant.closing_share = 1.0;
            }
            let seeded = Self::seeded(options).filter(|_| chosen == Engine::Pdr);
            return vec![seeded.unwrap_or(entrant)];
        }
        let named = |name, weight| Self::named(name, options, weight);
        let mut entrants = Vec::new();
        if options.inductive {
            let deepest = deepest_induction(options);
            entrants.push(Self::new(Engine::Kind, KInduction { deepest, eager_base: true }, 36));
        }
        // Old clauses can lead astray, so the search that starts from nothing stays.
        entrants.extend(Self::seeded(options));
        entrants.push(Self { head_start: PDR_HEAD_START, ..named(Engine::Pdr, 7) });
        if !options.inductive {
            entrants.push(named(Engine::Bmc, if options.bound.is_some() { 8 } else { 1 }));
            entrants.push(named(Engine::Kind, 2));
        }
        let deep = |name| Self { head_start: DEEP_HEAD_START, ..named(name, 1) };
        entrants.extend([Engine::Crr, Engine::Sim].map(deep));
        entrants
    }

    /// The same, and under `auto` the variants that suit this circuit.
    pub fn field(options: &Options, circuit: &Circuit, cores: usize) -> Vec<Self> {
        let mut entrants = Self::all_for(options);
        if options.chosen_engine() != Engine::Auto {
            return entrants;
        }
        let named = |name, weight| Self::named(name, options, weight);
        entrants.push(named(Engine::Local, 5));
        let is_small = circuit.latches.len() <= FEW_LATCHES && circuit.gates.len() <= FEW_GATES;
        if is_small || cores >= MANY_CORES {
            entrants.push(named(Engine::Gates, 2));
        }
        if options.inductive {
            return entrants;
        }
        if options.bound.is_some() {
            entrants.insert(1, named(Engine::Hunt, 2));
            return entrants;
        }
        entrants.insert(1, Self { head_start: HUNT_HEAD_START, ..named(Engine::Hunt, 5) });
        for entrant in &mut entrants {
            entrant.handicap = handicap(entrant.name, circuit);
        }
        entrants
    }

    fn named(name: Engine, options: &Options, weight: u32) -> Self {
        let &Options { exact, trim, exportable, credit, .. } = options;
        // Beside the others, none need stand in for another.
        let alone = options.chosen_engine() != Engine::Auto;
        let pdr = |style| Self::new(name, Pdr { style, ..Pdr::default() }, weight);
        let entrant = match name {
            Engine::Auto | Engine::Pdr => pdr(Style::Plain),
            Engine::Local => pdr(Style::Localized),
            Engine::Gates => pdr(Style::OverGates),
            Engine::Bmc => Self::new(name, Bmc, weight),
            Engine::Hunt => {
                let stinted = credit.map(|credit| Hunt { first_conflicts: credit as u32 });
                Self::new(name, stinted.unwrap_or_default(), weight)
            }
            Engine::Sim => Self::new(name, Constrained(Simulation { is_racing: !alone }), weight),
            Engine::Kind => {
                let deepest = deepest_induction(options);
                Self::new(name, KInduction { deepest, eager_base: alone }, weight)
            }
            Engine::Crr => {
                let (trim, prop_back) = (trim || !alone, alone);
                Self::new(name, McCrr { exact, exportable, credit, trim, prop_back }, weight)
            }
        };
        Self { is_paced: !matches!(name, Engine::Sim | Engine::Kind | Engine::Crr), ..entrant }
    }

    /// PDR that starts from the clauses of an earlier proof, if there are any.
    fn seeded(options: &Options) -> Option<Self> {
        let hints = Some(options.hints.clauses()).filter(|hints| !hints.is_empty())?;
        Some(Self::new(Engine::Pdr, Pdr { hints, ..Pdr::default() }, 12))
    }
}

fn handicap(engine: Engine, circuit: &Circuit) -> Duration {
    let gates = circuit.gates.len() as u32;
    let small = SMALL_HANDICAP.min(HANDICAP_PER_GATE * gates);
    match engine {
        Engine::Pdr | Engine::Hunt => Duration::ZERO,
        Engine::Bmc | Engine::Crr => {
            small + HANDICAP_PER_FURTHER_GATE * gates.saturating_sub(MANY_GATES)
        }
        _ => small,
    }
}

fn deepest_induction(options: &Options) -> usize {
    if options.exportable { 1 } else { KInduction::default().deepest }
}
