//! The second opinion: varisat refutes each exported formula, and plain unit propagation checks
//! each exported refutation.

use std::{fs, path::Path};

use crr_checker::{Error, Verified, formula::Lit};
use varisat::{ExtendFormula, Solver, dimacs::DimacsParser};

use crate::{
    prelude::*,
    support::{assert_unreadable, dpll::follows_by_propagation, with_jobs},
};

fn export(text: &str, folder: &Path, jobs: usize) -> Result<Verified, Error> {
    let mut options = with_jobs(jobs);
    options.export_obligations = Some(folder.into());
    crr_checker::verify(text.as_bytes(), &options)
}

fn satisfiable(clauses: &[Vec<Lit>]) -> bool {
    let mut solver = Solver::new();
    let theirs = |lit: &Lit| varisat::Lit::from_index(lit.var(), !lit.is_negated());
    for clause in clauses {
        solver.add_clause(&clause.iter().map(theirs).collect::<Vec<_>>());
    }
    solver.solve().unwrap()
}

/// The number of variables, and the clauses. The parser checks the header, if there is one.
fn read(path: &Path) -> (usize, Vec<Vec<Lit>>) {
    let formula = DimacsParser::parse(&fs::read(path).unwrap()[..]).unwrap();
    let ours = |lit: &varisat::Lit| Lit::of_var(lit.index()).negated_if(lit.is_negative());
    (formula.var_count(), formula.iter().map(|clause| clause.iter().map(ours).collect()).collect())
}

/// The names of the obligations, once each is confirmed.
fn confirmed(text: &str, jobs: usize) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let inner = folder.path().join("new");
    export(text, &inner, jobs).unwrap();
    let mut names = Vec::new();
    for path in fs::read_dir(inner).unwrap().map(|entry| entry.unwrap().path()) {
        if path.extension().unwrap() != "cnf" {
            continue;
        }
        let (variables, mut clauses) = read(&path);
        assert!(!satisfiable(&clauses), "{path:?}");
        let (_, lemmas) = read(&path.with_extension("drat"));
        assert_eq!(lemmas.last(), Some(&Vec::new()), "{path:?}");
        for lemma in lemmas {
            let known: Vec<_> = clauses.iter().map(Vec::as_slice).collect();
            assert!(follows_by_propagation(&known, variables, &lemma), "{path:?}: {lemma:?}");
            clauses.push(lemma);
        }
        names.push(path.file_stem().unwrap().to_string_lossy().into_owned());
    }
    names.sort();
    names
}

#[test]
fn every_obligation_is_exported_and_confirmed() {
    let names = confirmed(&full_proof().text(), 1);
    assert_eq!(names.len(), 11);
    assert_eq!(names[4..6], ["step-000007-base", "step-000007-step"]);
    let range = Draft::solves(TRAP, "go", "hit").range();
    assert_eq!(confirmed(&range.text(), 1), ["step-000001-converse", "step-000001-join"]);
}

#[test]
fn lemmas_are_exported_even_from_a_shared_proof() {
    let text = Draft::bounded(PUZZLE, 2).unroll(0, &["!never"; 3]).text();
    let long = text.replace("\"proof\":[\"", &format!("\"proof\":[\"{}", " ".repeat(40_000)));
    assert_eq!(confirmed(&long, 2), ["step-000001-unrolling"]);
}

#[test]
fn each_goal_is_asked_of_the_formula_as_it_was_then() {
    let source = "input x; latch late 0 1; gate stop late x; constraint !stop; constraint x; bad 0";
    let folder = tempfile::tempdir().unwrap();
    let text = Draft::safe(source).unroll(0, &["x, 1", "()"]).text();
    export(&text, folder.path(), 1).unwrap();
    // Variable 1 is the constant, 2 and 3 are `x` in each frame, and each goal has two more.
    let expected = "p cnf 9 13\n\
        -1 -4 0\n2 -4 0\n-5 4 0\n-5 -2 0\n\
        2 -6 0\n4 -6 0\n-7 6 0\n-7 1 0\n\
        -3 -8 0\n3 -8 0\n6 -8 0\n-9 8 0\n\
        5 7 9 0\n";
    let written = fs::read_to_string(folder.path().join("step-000001-unrolling.cnf")).unwrap();
    assert_eq!(written, expected);
}

#[test]
fn there_is_no_verdict_without_the_files_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    let (text, file) = (full_proof().text(), folder.path().join("file"));
    fs::write(&file, "").unwrap();
    assert_unreadable(export(&text, &file, 1), "cannot export");
    fs::create_dir(folder.path().join("step-000007-step.drat")).unwrap();
    assert_unreadable(export(&text, folder.path(), 1), "cannot export");
}
