//! `--export-obligations`: an obligation as one DIMACS formula, which is unsatisfiable exactly if
//! every goal follows, and its DRAT refutation. No verdict depends on this file.
//!
//! Goal g gets two variables. `active` switches on the clauses that the formula had by then, and
//! `fails` says that those hold and the goal does not. Some goal must fail.

use std::{
    io::{self, Write},
    path::Path,
};

use crr_formats::whole_file::WholeFile;

use crate::formula::{Formula, Lit};

#[derive(Default)]
pub struct Transcript {
    goals: Vec<Goal>,
    /// The lemmas since the last goal.
    lemmas: Vec<Vec<Lit>>,
}

struct Goal {
    clauses_before: usize,
    lemmas: Vec<Vec<Lit>>,
    clause: Vec<Lit>,
}

impl Transcript {
    pub fn lemma(&mut self, lemma: &[Lit]) {
        self.lemmas.push(lemma.to_vec());
    }

    pub fn goal(&mut self, formula: &Formula, goal: &[Lit]) {
        let lemmas = std::mem::take(&mut self.lemmas);
        self.goals.push(Goal {
            clauses_before: formula.clause_count(),
            lemmas,
            clause: goal.to_vec(),
        });
    }

    /// Writes `STEM.cnf` and `STEM.drat`.
    pub fn write(&self, formula: &Formula, stem: &Path) -> io::Result<()> {
        let active = |goal: usize| Lit::of_var(formula.variables() + 2 * goal);
        let fails = |goal: usize| Lit::of_var(active(goal).var() + 1);
        let (mut cnf, mut drat) = (Vec::new(), Vec::new());
        let mut written = 0;
        for (index, goal) in self.goals.iter().enumerate() {
            let guarded = |clause: &[Lit]| [clause, &[!active(index)]].concat();
            let gained = formula.clauses_from(written).take(goal.clauses_before - written);
            cnf.extend(gained.map(guarded));
            written = goal.clauses_before;
            cnf.extend(index.checked_sub(1).map(|previous| guarded(&[active(previous)])));
            cnf.push(vec![!fails(index), active(index)]);
            cnf.extend(goal.clause.iter().map(|&lit| vec![!fails(index), !lit]));
            drat.extend(goal.lemmas.iter().map(|lemma| guarded(lemma)));
            drat.push(vec![!fails(index)]);
        }
        cnf.push((0..self.goals.len()).map(fails).collect());
        drat.push(Vec::new());
        let header = format!("p cnf {} {}\n", active(self.goals.len()).var(), cnf.len());
        write_clauses(&stem.with_extension("cnf"), &header, &cnf)?;
        write_clauses(&stem.with_extension("drat"), "", &drat)
    }
}

fn write_clauses(path: &Path, header: &str, clauses: &[Vec<Lit>]) -> io::Result<()> {
    let mut file = WholeFile::create(path)?;
    file.write_all(header.as_bytes())?;
    for clause in clauses {
        for lit in clause {
            write!(file, "{}{} ", if lit.is_negated() { "-" } else { "" }, lit.var() + 1)?;
        }
        file.write_all(b"0\n")?;
    }
    file.commit()
}
