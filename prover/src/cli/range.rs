//! `crr range`.

use std::path::PathBuf;

use anyhow::{Context, ensure};
use crr_formats::{
    aiger::{Aig, AigerLit, Section},
    certificate::{Claim, Clause},
};
use crr_frontend::Design;
use crr_report::names::{Names, counted};
use serde_json::json;

use super::{
    Exit,
    exclusions::Question,
    input::Input,
    limits::Budget,
    output::{Draft, claim, print},
};

const EXAMPLES: &str = "\
Examples:
  crr range model.aig --clause '!full count[2]'
  crr range model.aig --random 0.7 --seed 1 --json
  crr range fifo.sv --assumptions
  crr range fifo.sv --unreachable --timeout 60

Exit codes: 20 solved, 30 not solved in time, 1 bad input or a failure, 2 bad usage.";

/// Find the states that are lost: to a clause on the present state, or to each assumption
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The clause C: AIGER literals, or names of latches and inputs. A leading ! or - negates
    #[arg(long, value_name = "LIT ...", allow_hyphen_values = true)]
    #[arg(required_unless_present_any = ["random", "of_assumptions", "unreachable"])]
    #[arg(conflicts_with_all = ["random", "seed"])]
    clause: Option<String>,
    /// Take a random clause over this fraction of the latches
    #[arg(long, value_name = "FRACTION", value_parser = fraction)]
    random: Option<f64>,
    /// Chooses the random clause
    #[arg(long, value_name = "S", default_value_t)]
    seed: u64,
    /// Do not expand the clause with the literals that it decides
    #[arg(long)]
    no_expansion: bool,
    /// The certificate
    #[arg(long, value_name = "FILE", default_value = "cert.json")]
    cert: PathBuf,
    #[command(flatten)]
    question: Question,
    #[command(flatten)]
    budget: Budget,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|&number| 0.0 < number && number <= 1.0);
    number.ok_or("expected a number above 0 and at most 1")
}

impl Arguments {
    pub fn run(self) -> anyhow::Result<Exit> {
        if self.question.is_asked() {
            return self.question.answer(&self.input, &self.budget, self.json);
        }
        claim(&self.input.files, [&*self.cert])?;
        let watch = self.budget.watch()?;
        let certificate = Draft::create(&self.cert)?;
        let Some(Design { model, .. }) = self.input.load(&watch)? else { return self.unsolved() };
        let clause = match self.random {
            Some(fraction) => crr::random_clause(&model, fraction, self.seed),
            None => parse_clause(model.aig(), self.clause.as_deref().unwrap_or_default())?,
        };
        ensure!(!clause.is_empty(), "the clause is empty: it needs at least one latch or input");
        let solve = |options| crr::range(&model, &clause, !self.no_expansion, &options);
        let Some(proof) = self.budget.search(&watch, solve)? else { return self.unsolved() };
        let (Some(Claim::Range { solution, .. }), Some(verdict)) = (&proof.claim, proof.verdict)
        else {
            return self.unsolved();
        };
        certificate.filled(|file| proof.write_certificate(file))?.commit()?;

        let (d_sequents, is_verified) = (proof.steps.d_sequents, !self.budget.no_verify);
        if self.json {
            let object = json!({
                "solved": true, "clauses": solution.len(), "d_sequents": d_sequents,
                "clause": clause, "solution": solution, "verified": is_verified,
            });
            print(format_args!("{object}\n"))?;
        } else {
            let names = Names::of(model.aig());
            let lines = solution.iter().map(|clause| format!("\n  {}", names.clause(clause)));
            let lines =
                if solution.is_empty() { " true".into() } else { lines.collect::<String>() };
            print(format_args!(
                "{verdict}, by {}\nC: {}\nH:{lines}\ncertificate: {} ({})\n",
                counted(d_sequents, "D-sequent"),
                names.clause(&clause),
                self.cert.display(),
                if is_verified { "verified" } else { "not verified" }
            ))?;
        }
        Ok(Exit::Safe)
    }

    fn unsolved(&self) -> anyhow::Result<Exit> {
        let object =
            json!({"solved": false, "clauses": null, "d_sequents": null, "verified": false});
        print(if self.json { format!("{object}\n") } else { "not solved in time\n".into() })?;
        Ok(Exit::Undecided)
    }
}

/// It also reads a clause as it is printed, with bars between the literals.
fn parse_clause(aig: &Aig, text: &str) -> anyhow::Result<Clause> {
    let latches = aig.latches.iter().enumerate().map(|(at, one)| (Section::Latch, at, one.lit));
    let inputs = aig.inputs.iter().enumerate().map(|(at, &lit)| (Section::Input, at, lit));
    let named: Vec<_> =
        latches.chain(inputs).map(|(section, at, lit)| (aig.name(section, at), lit)).collect();
    let literal = |word: &str| {
        let name = word.strip_prefix(['!', '-']).unwrap_or(word);
        let by_name = || named.iter().find(|(known, _)| known == name).map(|&(_, lit)| lit);
        let lit = name.parse().ok().map(AigerLit::from_code).or_else(by_name);
        let lit = lit.with_context(|| format!("the model has no latch or input {name:?}"))?;
        Ok(lit.negated_if(name != word))
    };
    text.split_whitespace().filter(|&word| word != "|").map(literal).collect()
}
