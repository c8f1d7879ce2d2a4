//! Statements, and what they wait for.

use serde::Deserialize;

use super::{BlockId, DeclarationId, Expression, Property, SiteId, SymbolId};
use crate::{circuit::Range, text::token::Place};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Statement {
    pub at: Place,
    pub is: Box<StatementKind>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub enum StatementKind {
    Empty,
    List(Vec<Statement>),
    Block {
        name: Option<BlockId>,
        body: Statement,
    },
    Expression(Expression),
    /// Of an automatic variable.
    Declaration {
        symbol: SymbolId,
        initializer: Option<Expression>,
    },
    Return(Option<Expression>),
    Continue,
    Break,
    Disable(BlockId),
    If(If),
    Case(Case),
    Loop(Loop),
    Repeat {
        count: Expression,
        body: Statement,
    },
    Foreach {
        dimensions: Vec<(SymbolId, Range)>,
        body: Statement,
    },
    Timed {
        timing: Timing,
        body: Statement,
    },
    Immediate {
        site: SiteId,
        /// Such a one reports the same failures or fewer, since no glitch is modelled.
        is_deferred: bool,
        condition: Expression,
        pass: Action,
        fail: Action,
    },
    Concurrent {
        site: SiteId,
        property: Property,
        pass: Action,
        fail: Action,
    },
    Other {
        kind: OtherStatement,
        site: Option<SiteId>,
        expressions: Vec<Expression>,
        statements: Vec<Statement>,
    },
}

type Action = Option<Statement>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct If {
    pub qualifier: Option<Qualifier>,
    pub condition: Expression,
    pub then: Statement,
    pub otherwise: Option<Statement>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    pub qualifier: Option<Qualifier>,
    pub comparison: Comparison,
    pub subject: Expression,
    pub items: Vec<(Vec<Expression>, Statement)>,
    pub default: Option<Statement>,
}

/// `for`, `while`, `do` or `forever`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Loop {
    pub initializers: Vec<Expression>,
    pub condition: Option<Expression>,
    pub tests_first: bool,
    pub steps: Vec<Expression>,
    pub body: Statement,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Qualifier {
    pub kind: QualifierKind,
    pub site: SiteId,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum QualifierKind {
    Unique,
    Unique0,
    Priority,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum Comparison {
    Normal,
    WildcardXOrZ,
    WildcardJustZ,
    Inside,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum OtherStatement {
    Fork,
    Wait,
    Trigger,
    Force,
    Matches,
    DynamicForeach,
    RandomCase,
    RandomSequence,
    Expect,
    Checker,
    Invalid,
}

#[derive(Deserialize)]
pub enum Timing {
    Events(Vec<Event>),
    /// `@*`
    Implicit,
    /// In the module's unit of time.
    Delay(f64),
    Other(Vec<Expression>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Event {
    pub source: EventSource,
    pub iff: Option<Expression>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub enum EventSource {
    Signal {
        edge: Edge,
        signal: Expression,
    },
    /// An argument's event, or that of the global clocking.
    Named(Timing),
    /// A clocking block, whose event comes after the registers have changed.
    Clocking(Timing),
    /// Each frame.
    Global,
    Inferred(DeclarationId),
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum Edge {
    #[serde(rename = "None")]
    Change,
    #[serde(rename = "PosEdge")]
    Rising,
    #[serde(rename = "NegEdge")]
    Falling,
    #[serde(rename = "BothEdges")]
    Both,
}
