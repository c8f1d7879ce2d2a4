//! The names by which a certificate speaks of a formula's variables.

use crr_checker::kernel::{Formula, Frame, Lit, Node};
use crr_formats::certificate::{Name, Place, Term};

/// By variable, the name of its plain literal.
pub struct Names(Vec<Option<Name>>);

impl Names {
    /// A variable with several names gets the one in the earliest copy, which is sure to exist by
    /// the time of any lemma that has the variable.
    pub fn of(formula: &Formula) -> Self {
        let mut names = vec![None; formula.variables()];
        names[0] = Some(Name::Term(Term::Constant(false)));
        for frame in 0..formula.frames() {
            for node in (1..formula.circuit.size()).map(Node::of_var) {
                if let Some(lit) = formula.built(Frame(frame), node) {
                    names[lit.var()].get_or_insert_with(|| {
                        let lit = formula.circuit.file_lit(node.negated_if(lit.is_negated()));
                        Name::Term(Term::Node { copy: frame as u32, lit })
                    });
                }
            }
        }
        let mut auxiliaries: Vec<_> = formula.auxiliaries().collect();
        auxiliaries.sort_unstable_by_key(|(name, _)| (name.owner, name.kind as u8, name.item));
        for (variable, lit) in auxiliaries {
            names[lit.var()].get_or_insert(Name::Auxiliary { variable, negated: lit.is_negated() });
        }
        Self(names)
    }

    /// Where a variable is in the circuit, unless it is an auxiliary or the constant.
    pub fn place(&self, lit: Lit) -> Option<Place> {
        let Name::Term(Term::Node { copy, lit }) = self.name(lit) else { return None };
        Some((copy, lit.plain()))
    }

    pub fn name(&self, lit: Lit) -> Name {
        let negate = lit.is_negated();
        match self.0[lit.var()].expect("the format names every variable") {
            Name::Term(Term::Constant(value)) => Name::Term(Term::Constant(value != negate)),
            Name::Term(Term::Node { copy, lit }) => {
                Name::Term(Term::Node { copy, lit: lit.negated_if(negate) })
            }
            Name::Auxiliary { variable, negated } => {
                Name::Auxiliary { variable, negated: negated != negate }
            }
        }
    }
}
