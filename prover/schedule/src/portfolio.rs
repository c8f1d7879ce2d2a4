//! The one table of engines: which of them work on a question, and with what share of the cores.

use std::time::Duration;

use crr_budget::Share;
use crr_checker::kernel::Circuit;
use crr_engines::{
    Search,
    bmc::{Bmc, Hunt},
    constrained::Constrained,
    cutting::Cutting,
    kind::KInduction,
    live::{KLiveness, LassoSimulation, Ranking, Rlive, ToSafety},
    mc_crr::McCrr,
    pdr::{Exchange, Pdr, Role, Style},
    sim::Simulation,
    zones::Zones,
};
use crr_tunables::schedule_portfolio::*;

use super::{Engine, Options};

/// What is asked, as far as it changes the shares.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Unbounded,
    Bounded,
    Inductive,
    Shallow,
}

/// An engine, its weight for each [`Kind`] of question, and its credit in milliseconds. The first
/// get the first turns, and one of weight 0 stays out. MC_CRR and simulation claim more of the
/// cores while they get deeper.
const TABLE: [(Engine, [u32; 4], u64); 11] = [
    // Most easy models are PDR's, so at first it keeps a core to itself.
    (Engine::Pdr, [7, 7, 7, 7], 300),
    // The easy bugs are the hunt's, so it has most of another.
    (Engine::Hunt, [5, 2, 0, 2], 200),
    (Engine::Bmc, [1, 8, 0, 100], 0),
    (Engine::Kind, [2, 2, 36, 2], 0),
    // In this time an engine for deep bugs sees whether it gets deeper.
    (Engine::Crr, [1, 1, 1, 1], 20),
    (Engine::Sim, [1, 1, 1, 0], 20),
    (Engine::Zones, [1, 1, 1, 0], 20),
    (Engine::Local, [6, 5, 5, 5], 50),
    (Engine::Gates, [2, 2, 2, 2], 0),
    (Engine::Pba, [2, 1, 2, 0], 0),
    // It claims more while many candidates hold.
    (Engine::Mine, [1, 1, 1, 0], 0),
];

/// The same for a justice property. The engines for safety work on it by liveness to safety.
const LIVENESS: [(Engine, u32, u64); 6] = [
    (Engine::Klive, 8, 200),
    (Engine::Hunt, 6, 200),
    (Engine::Rlive, 8, 50),
    (Engine::Rank, 4, 50),
    (Engine::Sim, 1, 20),
    (Engine::Local, 1, 0),
];

/// An engine, set up for a question.
pub struct Member {
    pub name: Engine,
    pub search: Box<dyn Search>,
    pub share: Share,
    /// It starts so long after the run.
    pub delay: Duration,
    /// The most of the time-out that may go to certifying its bound.
    pub closing_share: f64,
}

/// The engine that the options name, or else all that suit the question and the circuit.
pub fn members(options: &Options, circuit: &Circuit, cores: usize) -> Vec<Member> {
    let chosen = options.chosen_engine();
    if chosen != Engine::Auto {
        let chosen = if TABLE.iter().any(|row| row.0 == chosen) { chosen } else { Engine::Pdr };
        let seeded = Member::seeded(options).filter(|_| chosen == Engine::Pdr);
        return vec![seeded.unwrap_or_else(|| Member::alone(chosen, options))];
    }
    let is_small = circuit.latches.len() <= FEW_LATCHES && circuit.gates.len() <= FEW_GATES;
    let mut rows = rows(Kind::of(options), circuit.gates.len(), is_small || cores >= MANY_CORES);
    rows.retain(|(name, _)| options.only.is_empty() || options.only.contains(name));
    // An engine that has an abstraction of the memories to itself counts as much as the first.
    let first_share = Share { credit: CREDIT_OF_A_LONE_ENGINE, ..Share::of(TABLE[0].1[0]) };
    let is_only = options.only.len() == 1;
    let exchange = (options.only.is_empty() && cores >= MANY_CORES).then(Exchange::default);
    let member = |(name, share)| Member {
        delay: if name == Engine::Bmc || !options.only.is_empty() {
            Duration::ZERO
        } else {
            head_start_of_bmc(options)
        },
        ..Member::new(
            name,
            search(name, options, is_only, exchange.as_ref()),
            if is_only { first_share } else { share },
        )
    };
    let mut members = Vec::from_iter(rows.into_iter().map(member));
    members.extend(exchange.map(|exchange| {
        let taker = Pdr { exchange: Some((exchange, Role::Taker)), ..Pdr::default() };
        let member = Member::new(Engine::Pdr, Box::new(taker), Share::of(TAKER_WEIGHT));
        Member { delay: head_start_of_bmc(options), ..member }
    }));
    // Old clauses can lead astray, so the search that starts from nothing stays.
    members.splice(..0, Member::seeded(options));
    members
}

pub fn liveness_members(options: &Options) -> Vec<Member> {
    let member = |(name, weight, credit)| {
        let search: Box<dyn Search> = match name {
            Engine::Klive => Box::new(KLiveness { stabilises: true }),
            Engine::Rlive => Box::new(Rlive),
            Engine::Rank => Box::new(Ranking),
            Engine::Sim => Box::new(LassoSimulation),
            _ => Box::new(ToSafety(search(name, options, true, None))),
        };
        Member::new(
            name,
            search,
            Share { credit: Duration::from_millis(credit), ..Share::of(weight) },
        )
    };
    match options.chosen_engine() {
        Engine::Auto => LIVENESS.map(member).into(),
        chosen => vec![member((chosen, 1, 0))],
    }
}

pub fn head_start_of_bmc(options: &Options) -> Duration {
    match Kind::of(options) {
        Kind::Shallow => BMC_ALONE,
        _ if options.shortest => BMC_ALONE_IF_DEEP,
        _ => Duration::ZERO,
    }
}

fn rows(kind: Kind, gates: usize, may_name_gates: bool) -> Vec<(Engine, Share)> {
    let row = |(name, weights, credit): (Engine, [u32; 4], u64)| {
        let mut share = Share::of(weights[kind as usize]);
        if kind == Kind::Unbounded || name != Engine::Hunt {
            share.credit = Duration::from_millis(credit);
        }
        if kind == Kind::Unbounded {
            share.handicap = handicap(name, gates as u32);
        }
        if let Engine::Pba | Engine::Mine = name {
            share.handicap += HANDICAP_OF_A_SPECIALIST;
        }
        (name, share)
    };
    let mut rows = Vec::from_iter(TABLE.map(row));
    rows.retain(|(name, share)| share.weight.0 > 0 && (*name != Engine::Gates || may_name_gates));
    rows.retain(|(name, _)| *name != Engine::Pba || gates <= FEW_GATES);
    rows.sort_by_key(|&(name, _)| Some(name) != kind.favourite());
    rows
}

impl Kind {
    fn of(options: &Options) -> Self {
        match options {
            Options { inductive: Some(_), .. } => Self::Inductive,
            Options { shortest: true, bound: Some(..=SHALLOW), .. } => Self::Shallow,
            Options { bound: Some(_), .. } => Self::Bounded,
            _ => Self::Unbounded,
        }
    }

    fn favourite(self) -> Option<Engine> {
        match self {
            Self::Inductive => Some(Engine::Kind),
            Self::Shallow => Some(Engine::Bmc),
            Self::Unbounded | Self::Bounded => None,
        }
    }
}

impl Member {
    fn new(name: Engine, search: Box<dyn Search>, share: Share) -> Self {
        Self { name, search, share, delay: Duration::ZERO, closing_share: CLOSING_SHARE }
    }

    /// Whoever names another engine than PDR may well be after its bound.
    pub fn alone(name: Engine, options: &Options) -> Self {
        let is_pdr = matches!(
            name,
            Engine::Pdr | Engine::Local | Engine::Gates | Engine::Mine | Engine::Pba
        );
        let closing_share = if is_pdr { CLOSING_SHARE } else { 1.0 };
        Self { closing_share, ..Self::new(name, search(name, options, true, None), Share::of(1)) }
    }

    fn seeded(options: &Options) -> Option<Self> {
        let hints = Some(options.hints.clauses()).filter(|hints| !hints.is_empty())?;
        Some(Self::new(
            Engine::Pdr,
            Box::new(Pdr { hints, ..Pdr::default() }),
            Share::of(SEEDED_WEIGHT),
        ))
    }

    /// Whether it clears one depth after another, so that its progress compares with the others'.
    pub fn is_paced(&self) -> bool {
        !matches!(self.name, Engine::Sim | Engine::Kind | Engine::Crr | Engine::Zones)
    }
}

/// Beside the others, none need stand in for another.
fn search(
    name: Engine,
    options: &Options,
    alone: bool,
    exchange: Option<&Exchange>,
) -> Box<dyn Search> {
    let &Options { exact, trim, exportable, credit, inductive, .. } = options;
    let pdr = |style| {
        // The taker is a plain PDR, which finds those clauses itself.
        let exchange = exchange.filter(|_| style != Style::Plain);
        Box::new(Pdr {
            style,
            exchange: exchange.map(|it| (it.clone(), Role::Giver)),
            ..Pdr::default()
        })
    };
    match name {
        Engine::Auto | Engine::Pdr | Engine::Klive | Engine::Rlive | Engine::Rank => {
            pdr(Style::Plain)
        }
        // A witness circuit has no cuts.
        Engine::Local if exportable => pdr(Style::Localized),
        Engine::Local => Box::new(Cutting(*pdr(Style::Localized))),
        Engine::Gates => pdr(Style::OverGates),
        Engine::Pba => pdr(Style::ProofBased),
        Engine::Mine => pdr(Style::Mining),
        Engine::Bmc => Box::new(Bmc),
        Engine::Hunt => Box::new(Hunt {
            first_conflicts: credit.map_or(Hunt::default().first_conflicts, |credit| credit as u32),
            later_weight: (!alone && Kind::of(options) == Kind::Unbounded)
                .then_some(HUNT_ONCE_HARD),
        }),
        Engine::Sim => Box::new(Constrained(Simulation { is_racing: !alone })),
        Engine::Zones => Box::new(Zones { is_racing: !alone, may_prove: !exportable }),
        Engine::Kind => {
            let deepest = if exportable { 1 } else { KInduction::default().deepest };
            let favour = inductive.map(|depth| (depth as usize, KIND_BEYOND_ITS_DEPTH));
            Box::new(KInduction { deepest, eager_base: alone || favour.is_some(), favour })
        }
        Engine::Crr => {
            Box::new(McCrr { exact, exportable, credit, trim: trim || !alone, prop_back: alone })
        }
    }
}

fn handicap(engine: Engine, gates: u32) -> Duration {
    let small = SMALL_HANDICAP.min(HANDICAP_PER_GATE * gates);
    let further = |many| small + HANDICAP_PER_FURTHER_GATE * gates.saturating_sub(many);
    match engine {
        Engine::Pdr | Engine::Hunt => Duration::ZERO,
        Engine::Bmc => further(MANY_GATES),
        Engine::Crr | Engine::Mine => further(MANY_GATES_FOR_A_SPECIALIST),
        _ => small,
    }
}

#[cfg(test)]
mod tests {
    use clap::ValueEnum;

    use super::*;

    fn names(kind: Kind, may_name_gates: bool) -> Vec<Engine> {
        rows(kind, 1000, may_name_gates).into_iter().map(|(name, _)| name).collect()
    }

    #[test]
    fn every_engine_works_on_a_plain_question() {
        for &engine in Engine::value_variants().iter().filter(|&&engine| engine != Engine::Auto) {
            if let Engine::Klive | Engine::Rlive | Engine::Rank = engine {
                assert!(LIVENESS.iter().any(|row| row.0 == engine), "{engine}");
                continue;
            }
            assert!(names(Kind::Unbounded, true).contains(&engine), "{engine}");
            assert!(names(Kind::Bounded, true).contains(&engine), "{engine}");
            assert_eq!(names(Kind::Unbounded, false).contains(&engine), engine != Engine::Gates);
        }
    }

    #[test]
    fn spare_cores_get_one_more_pdr() {
        let circuit = Circuit::cone(&Default::default(), &[]);
        let pdrs = |cores| {
            let members = members(&Options::default(), &circuit, cores);
            members.iter().filter(|member| member.name == Engine::Pdr).count()
        };
        assert_eq!([MANY_CORES - 1, MANY_CORES].map(pdrs), [1, 2]);
    }

    #[test]
    fn the_engine_that_a_question_is_meant_for_comes_first() {
        assert_eq!(names(Kind::Unbounded, true)[0], Engine::Pdr);
        assert_eq!(names(Kind::Inductive, true)[0], Engine::Kind);
        assert_eq!(names(Kind::Shallow, true)[0], Engine::Bmc);
    }
}
