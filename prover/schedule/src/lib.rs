//! From properties to certified results: which engine has a core, and what is decided so far.

mod both;
mod bounds;
mod certifier;
mod each;
mod liveness;
mod memories;
mod options;
mod portfolio;
mod proof;
mod race;
mod range;
mod recall;
mod shorten;

use crr_budget::Control;
use crr_checker::kernel::{Circuit, Formula, Known, Root};
use crr_engines::{Answer, Finding, forever};
use crr_formats::Model;
use crr_sat::Solver;
use crr_transform::Reduction;
use crr_tunables::schedule::*;

use self::{certifier::Certifier, race::Bounds};
pub use self::{
    each::{Certificates, prove_each},
    options::{Engine, Options},
    proof::{Error, Proof, Series},
    range::{random_clause, range},
};

/// Decides whether a property can fail, and certifies the answer.
///
/// If the safety properties hold and a justice property stays open, the proof is not `decided`, and
/// its verdict speaks only of those in [`Proof::verdicts`].
pub fn prove(model: &Model, options: &Options) -> Result<Proof, Error> {
    let (control, properties) = (options.control(), options.asked(model)?);
    if properties.iter().any(|&index| model.aig().is_liveness(index)) {
        return both::prove(model, &properties, options);
    } else if !model.aig().memories.is_empty() {
        return memories::prove(model, &properties, options);
    }
    let cone = cone_of(model, &properties);
    let (circuit, certifier) = (cone.circuit(), Certifier::new(model, &properties, &cone, options));
    if let Some(proof) = recall::answer(&certifier, options, &control)? {
        return Ok(proof);
    }
    options.monitor.note_search();
    let engine = options.chosen_engine();
    let outcome = match vacuous(circuit, &control) {
        Some(answer) => race::Outcome::of(engine.or(Engine::Kind), answer),
        None => {
            let members = portfolio::members(options, circuit, control.budget().cores());
            race::run(&members, &certifier, Bounds::Any, &control)?
        }
    };
    options.monitor.set_justifying(true);
    Ok(outcome.certified(&certifier, &control)?.unwrap_or_else(|| Proof::undecided(model, engine)))
}

fn cone_of(model: &Model, properties: &[usize]) -> Reduction {
    let bads = properties.iter().map(|&index| model.aig().properties()[index]);
    Reduction::new(Circuit::cone(model.aig(), &Vec::from_iter(bads)))
}

/// If the constraints allow no first frame, a proof that shows it, so that the checker can warn.
fn vacuous(circuit: &Circuit, control: &Control) -> Option<Answer> {
    if circuit.constraints.is_empty() {
        return None;
    }
    let (mut formula, mut solver) = (Formula::new(circuit), Solver::new());
    Known { root: Some(Root::Resets), ..Known::default() }.push(&mut formula);
    formula.clauses_from(0).for_each(|clause| solver.add_clause(clause));
    (solver.solve(&[], VACUITY_CONFLICTS, &control.branch(None)) == Ok(Some(false)))
        .then(|| Answer::new(Finding::Safe, vec![forever(vec![Vec::new()])]))
}
