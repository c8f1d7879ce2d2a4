//! What a verified certificate says.

use std::{collections::HashSet, fmt};

use crr_formats::{Model, certificate::Claim};

/// A verified claim. Its `Display` gives it in words.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verified {
    pub verdict: Verdict,
    /// Those that the run fails, with the one of the verdict's depth first, or all that are safe.
    pub properties: Vec<Property>,
    /// How many properties the model has in all.
    pub model_properties: usize,
    /// The SHA-256 of the model's file, in hexadecimal.
    pub sha256: String,
    pub steps: StepCounts,
    /// The certificate shows that the constraints allow no first frame.
    pub vacuous: bool,
    /// For a justice property that fails: the frames from this one to the last repeat for ever.
    pub loop_start: Option<usize>,
    /// The properties are the model's outputs.
    #[doc(hidden)]
    pub is_about_outputs: bool,
    /// The model's properties of which the claim says nothing.
    #[doc(hidden)]
    pub left_out: Vec<Property>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// A run of `depth` transitions ends in a bad state. There may be a shorter one. For a justice
    /// property, the run is a lasso: see [`Verified::loop_start`].
    Unsafe { depth: usize },
    /// No run of `bound` transitions or fewer ends in a bad state.
    Bounded { bound: usize },
    /// No run ends in a bad state, and no endless run fails a justice property.
    Safe,
    /// The certificate's H, of so many clauses, solves its range reduction problem.
    Range { clauses: usize },
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Property {
    /// Its position among the model's bad states, or among the outputs if there are none.
    /// The justice properties are counted after those.
    pub index: usize,
    pub name: String,
    /// Where one run fails several properties: the depth at which it fails this one.
    pub depth: Option<usize>,
    /// It is a justice property.
    pub is_liveness: bool,
}

/// How much of each kind a certificate holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct StepCounts {
    pub pqe: usize,
    pub d_sequents: usize,
    /// Clauses that joined G. Those of an abandoned chain are not counted.
    pub equivalent_clauses: usize,
    pub unreachability_clauses: usize,
    pub collapses: usize,
}

impl Verified {
    pub(crate) fn new(model: &Model, claim: &Claim, steps: StepCounts, vacuous: bool) -> Self {
        let (verdict, holding) = match claim {
            Claim::Unsafe { depth, .. } | Claim::Lasso { depth, .. } => {
                (Verdict::Unsafe { depth: depth.index() }, &[][..])
            }
            Claim::Bounded { properties, bound } => {
                (Verdict::Bounded { bound: bound.index() }, &properties[..])
            }
            Claim::Safe { properties } => (Verdict::Safe, &properties[..]),
            Claim::Range { solution, .. } => (Verdict::Range { clauses: solution.len() }, &[][..]),
        };
        let aig = model.aig();
        let property = |index, depth| {
            let (name, is_liveness) = (aig.property_name(index), aig.is_liveness(index));
            Property { index, name, depth, is_liveness }
        };
        let failures = claim.failures();
        let failing = failures
            .iter()
            .map(|one| property(one.property, (failures.len() > 1).then_some(one.depth.index())));
        let properties: Vec<_> =
            failing.chain(holding.iter().map(|&index| property(index, None))).collect();
        let model_properties = aig.property_count();
        let claimed: HashSet<_> = properties.iter().map(|property| property.index).collect();
        let left_out = (0..model_properties).filter(|index| !claimed.contains(index));
        Self {
            left_out: left_out.map(|index| property(index, None)).collect(),
            loop_start: claim.loop_start().map(|time| time.index()),
            is_about_outputs: aig.asks_about_outputs(),
            verdict,
            properties,
            model_properties,
            sha256: model.sha256().into(),
            steps,
            vacuous,
        }
    }
}

impl Verified {
    /// The verdict in words, which for liveness depend on more than the verdict.
    #[doc(hidden)]
    pub fn headline(&self) -> String {
        let count = self.properties.iter().filter(|property| property.is_liveness).count();
        match (self.verdict, self.loop_start) {
            (Verdict::Unsafe { depth }, Some(start)) => {
                format!("unsafe: a fair run repeats the frames {start} to {depth} for ever")
            }
            (verdict, _) if count == 0 => verdict.to_string(),
            _ if count == self.properties.len() => "safe: no fair run fails liveness".into(),
            (verdict, _) => format!("{verdict}, and no fair run fails liveness"),
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unsafe { depth } => write!(f, "unsafe: a bad state is reached at depth {depth}"),
            Self::Bounded { bound } => write!(f, "safe up to depth {bound}"),
            Self::Safe => write!(f, "safe: no bad state can be reached"),
            Self::Range { clauses } => {
                write!(f, "range: H ∧ ∃W[T] ≡ ∃W[C ∧ T], with |H| = {clauses}")
            }
        }
    }
}

impl fmt::Display for Verified {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}", self.headline())?;
        if self.vacuous {
            writeln!(f, "warning: the proof is vacuous, as the constraints allow no first frame")?;
        }
        if matches!(self.verdict, Verdict::Safe | Verdict::Bounded { .. })
            && self.properties.len() < self.model_properties
        {
            writeln!(f, "warning: the claim leaves out some of the model's properties")?;
        }
        for Property { index, name, depth, .. } in &self.properties {
            let depth = depth.map(|depth| format!(" fails at depth {depth}")).unwrap_or_default();
            // Quoted and escaped, so that a name cannot pose as a line of this report.
            writeln!(
                f,
                "property {index} (the model has {}): {name:?}{depth}",
                self.model_properties
            )?;
        }
        write!(f, "model SHA-256: {}", self.sha256)
    }
}
