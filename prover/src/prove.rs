//! From a model to a certificate: search, then justification.

use crr_checker::{
    circuit::Circuit,
    formula::Formula,
    window::{Known, Root},
};
use crr_formats::{
    certificate::{Induction, LevelClauses, Step},
    time::{Level, Time},
};

use crate::{
    Engine, Error, Model, Options, Proof, bmc,
    certify::certify,
    control::Control,
    kind, mc_crr, pdr,
    race::race,
    sat::Solver,
    search::{Answer, Finding, Question},
};

/// Constraints that are harder to refute than this are left to the engines.
const VACUITY_CONFLICTS: u64 = 1000;

/// Decides whether a bad state can be reached, and certifies the answer.
pub fn prove(model: &Model, options: &Options) -> Result<Proof, Error> {
    let control = Control::new(&options.monitor, options.timeout);
    let all = model.aig().properties();
    let properties = match options.property {
        None => (0..all.len()).collect(),
        Some(index) if index < all.len() => vec![index],
        Some(index) => return Err(Error::NoSuchProperty { index, count: all.len() }),
    };
    let bads: Vec<_> = properties.iter().map(|&index| all[index]).collect();
    let question = Question {
        aig: model.aig(),
        circuit: &Circuit::cone(model.aig(), &bads),
        bound: options.bound.map(Time::from),
        trim: options.trim,
        exportable: options.exportable,
        exact: options.exact,
        racing: false,
        cores: options.cores(),
        credit: options.credit,
    };
    let engine = match options.engine {
        Engine::Auto if options.exact => Engine::Crr,
        engine => engine,
    };
    let answers = match (vacuous(question.circuit, &control), engine) {
        (Some(answer), Engine::Auto) => vec![(Engine::Kind, answer)],
        (Some(answer), named) => vec![(named, answer)],
        (None, Engine::Auto) => race(question, &control),
        (None, named) => vec![(named, named.search(question, &control))],
    };
    let control = control.for_justifying();
    for (engine, answer) in answers {
        let undecided = Proof::undecided(model, engine);
        if let Some(proof) = certify(undecided, question, &properties, answer, &control)? {
            return Ok(proof);
        }
    }
    Ok(Proof::undecided(model, engine))
}

impl Engine {
    pub(crate) fn search(self, question: Question, control: &Control) -> Answer {
        match self {
            Self::Crr | Self::Auto => mc_crr::check(question, control),
            Self::Pdr => pdr::check(question, control),
            Self::Bmc => bmc::check(question, control),
            Self::Kind => kind::check(question, control),
        }
    }
}

/// If the constraints allow no first frame, a proof that shows it, so that the checker can warn.
fn vacuous(circuit: &Circuit, control: &Control) -> Option<Answer> {
    if circuit.constraints.is_empty() {
        return None;
    }
    let (mut formula, mut solver) = (Formula::new(circuit), Solver::new());
    Known { root: Some(Root::Resets), ..Known::default() }.push(&mut formula);
    formula.clauses_from(0).for_each(|clause| solver.add_clause(clause));
    (solver.solve(&[], VACUITY_CONFLICTS, control) == Ok(Some(false))).then(|| {
        let levels = vec![LevelClauses { level: Level::Forever, clauses: vec![Vec::new()] }];
        let induction = Induction { depth: 1, levels, base: Vec::new(), step: Vec::new() };
        Answer::new(Finding::Safe, vec![Step::Induction(induction)])
    })
}
