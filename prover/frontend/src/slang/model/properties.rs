//! Sequences and properties.

use serde::Deserialize;

use super::{DeclarationId, Expression, SymbolId, Timing};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Property {
    pub is_parenthesized: bool,
    pub is: Box<PropertyKind>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub enum PropertyKind {
    Boolean {
        expression: Expression,
        repetition: Option<Repetition>,
    },
    Instance {
        instance: PropertyInstance,
        repetition: Option<Repetition>,
    },
    /// Each element after its delay.
    Concatenation(Vec<(Bounds, Property)>),
    WithMatch {
        sequence: Property,
        items: Vec<Expression>,
        repetition: Option<Repetition>,
    },
    FirstMatch {
        sequence: Property,
        items: Vec<Expression>,
    },
    Unary {
        operator: TemporalOperator,
        range: Option<Bounds>,
        operand: Property,
    },
    Binary {
        operator: Connective,
        left: Property,
        right: Property,
    },
    Clocked {
        clock: Timing,
        body: Property,
    },
    Strength {
        is_strong: bool,
        sequence: Property,
    },
    Abort {
        accepts: bool,
        is_synchronous: bool,
        condition: Expression,
        body: Property,
    },
    If {
        condition: Expression,
        then: Property,
        otherwise: Option<Property>,
    },
    Case {
        subject: Expression,
        items: Vec<(Vec<Expression>, Property)>,
        default: Option<Property>,
    },
    Disable {
        condition: Expression,
        body: Property,
    },
    Invalid,
}

/// A named sequence or property, or an argument that is one. The body has the actual arguments.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PropertyInstance {
    pub declaration: Option<DeclarationId>,
    pub is_property: bool,
    pub is_recursive: bool,
    pub has_local_arguments: bool,
    pub locals: Vec<(SymbolId, Option<Expression>)>,
    pub body: Property,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bounds {
    pub min: u32,
    pub max: Option<u32>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Repetition {
    pub kind: RepetitionKind,
    pub range: Bounds,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum RepetitionKind {
    Consecutive,
    Nonconsecutive,
    GoTo,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum TemporalOperator {
    Not,
    NextTime,
    SNextTime,
    Always,
    SAlways,
    Eventually,
    SEventually,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum Connective {
    And,
    Or,
    Intersect,
    Throughout,
    Within,
    Iff,
    Until,
    SUntil,
    UntilWith,
    SUntilWith,
    Implies,
    OverlappedImplication,
    NonOverlappedImplication,
    OverlappedFollowedBy,
    NonOverlappedFollowedBy,
}
