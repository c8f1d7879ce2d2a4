//! Variable elimination that keeps a circuit a circuit.
//!
//! Each gate is defined by clauses of its own. A gate is resolved into the definitions of those
//! that read it if that makes no more clauses. What is left is still a function of its fan-ins, so
//! a query can keep to a cone, and there are about a third as many variables to assign.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_tunables::transform_eliminate::*;

/// Sorted clauses. The gate's own literal is the last of each.
pub type Definition = Vec<Vec<Lit>>;

pub fn and_gate(gate: Lit, [low, high]: [Lit; 2]) -> Definition {
    vec![vec![low, !gate], vec![high, !gate], vec![!low, !high, gate]]
}

/// The variables that a definition reads.
pub fn fan_ins(definition: &Definition) -> Vec<Lit> {
    let read = definition.iter().flat_map(|clause| &clause[..clause.len() - 1]);
    let mut read: Vec<_> = read.map(|lit| lit.plain()).collect();
    read.sort_unstable();
    read.dedup();
    read
}

/// `definitions` are by variable, and read only lower ones. An eliminated gate's becomes empty.
pub fn eliminate(
    definitions: &mut [Definition],
    frozen: &[bool],
    control: &Control,
) -> Result<(), Stopped> {
    let mut readers = vec![Vec::new(); definitions.len()];
    for (gate, definition) in definitions.iter().enumerate() {
        fan_ins(definition).iter().for_each(|lit| readers[lit.var()].push(gate));
    }
    let mut rewritten = Vec::new();
    // Gates with one reader go first: they make up the multiplexers and the wide gates.
    for most_readers in [1, MOST_READERS] {
        for gate in 0..definitions.len() {
            if gate % 256 == 0 {
                control.check()?;
            }
            if frozen[gate] || definitions[gate].is_empty() || readers[gate].len() > most_readers {
                continue;
            }
            let mut allowance = definitions[gate].len();
            allowance +=
                readers[gate].iter().map(|&reader| definitions[reader].len()).sum::<usize>();
            rewritten.clear();
            for &reader in &readers[gate] {
                match substitute(&definitions[gate], &definitions[reader]) {
                    Some(definition) if definition.len() <= allowance => {
                        allowance -= definition.len();
                        rewritten.push(definition);
                    }
                    _ => break,
                }
            }
            if rewritten.len() < readers[gate].len() {
                continue;
            }
            let heirs = std::mem::take(&mut readers[gate]);
            for fan_in in fan_ins(&std::mem::take(&mut definitions[gate])) {
                let readers = &mut readers[fan_in.var()];
                // A long list only has to stay too long, and searching it would be quadratic.
                if readers.len() <= 8 * MOST_READERS {
                    readers.retain(|reader| *reader != gate && !heirs.contains(reader));
                    readers.extend(&heirs);
                }
            }
            for (heir, definition) in heirs.into_iter().zip(rewritten.drain(..)) {
                definitions[heir] = definition;
            }
        }
    }
    Ok(())
}

/// The definition `reader` without the variable that `gate` defines, unless it grows too large.
fn substitute(gate: &Definition, reader: &Definition) -> Option<Definition> {
    let var = gate[0][gate[0].len() - 1].var();
    let mut result = Definition::new();
    let mut resolvent: Vec<Lit> = Vec::new();
    for clause in reader {
        let Some(&pivot) = clause.iter().find(|lit| lit.var() == var) else {
            add_unless_subsumed(&mut result, clause);
            continue;
        };
        for other in gate.iter().filter(|other| other.last() == Some(&!pivot)) {
            resolvent.clear();
            resolvent.extend(clause.iter().chain(other).filter(|lit| lit.var() != var));
            resolvent.sort_unstable();
            resolvent.dedup();
            if !resolvent.windows(2).any(|pair| pair[0] == !pair[1]) {
                add_unless_subsumed(&mut result, &resolvent);
            }
            if resolvent.len() > LONGEST_CLAUSE || result.len() > MOST_CLAUSES {
                return None;
            }
        }
    }
    Some(result)
}

fn add_unless_subsumed(clauses: &mut Definition, clause: &[Lit]) {
    if !clauses.iter().any(|other| is_subset(other, clause)) {
        clauses.retain(|other| !is_subset(clause, other));
        clauses.push(clause.to_vec());
    }
}

/// Both must be sorted.
pub fn is_subset(small: &[Lit], large: &[Lit]) -> bool {
    let mut rest = large.iter();
    small.len() <= large.len()
        && small.iter().all(|lit| rest.find(|&other| other >= lit) == Some(lit))
}
