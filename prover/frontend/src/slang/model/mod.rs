//! slang's elaborated design, as `prover/frontend/slang/` writes it.
//!
//! No field or variant may be unknown, and whoever reads these types matches them in full.

mod expressions;
mod parts;
mod properties;
mod statements;

use serde::Deserialize;

pub use self::{expressions::*, parts::Part, properties::*, statements::*};
pub use crate::circuit::SiteId;
use crate::{circuit::Range, text::token::Place};

macro_rules! indices {
    ($($(#[$comment:meta])* $name:ident),*) => {$(
        $(#[$comment])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
        pub struct $name(pub usize);
    )*};
}

indices!(
    TypeId,
    SymbolId,
    SubroutineId,
    /// What `disable` can name.
    BlockId,
    /// A sequence, property or checker.
    DeclarationId
);

/// A constant from the left, in 0, 1, x and z.
pub type Digits = String;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Model {
    /// What stands outside of all modules.
    pub units: Vec<Scope>,
    pub tops: Vec<Instance>,
    /// The expression of `--reset`.
    pub reset: Option<Expression>,
    /// The calls and assignments that may run at some time, though no member has them.
    pub unscheduled: Vec<Expression>,
    /// Whether C code can call back into the design.
    pub has_exports: bool,
    pub subroutines: Vec<Subroutine>,
    pub symbols: Vec<Symbol>,
    /// Each comes after those of its parts.
    pub types: Vec<TypeEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub enum TypeEntry {
    Bits {
        is_signed: bool,
        is_two_state: bool,
        is_packed: bool,
        shape: ShapeEntry,
    },
    Enumeration {
        base: TypeId,
        values: Vec<Digits>,
        names: Vec<String>,
    },
    Void,
    /// With its name.
    Other(String),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub enum ShapeEntry {
    Bit,
    Array { range: Range, element: TypeId },
    Structure(Vec<Field>),
    Union(Vec<Field>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Field {
    pub name: String,
    pub of: TypeId,
    pub default: Option<Digits>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Symbol {
    pub name: String,
    pub at: Place,
    pub of: TypeId,
    pub freedom: Option<Freedom>,
    pub is: SymbolKind,
}

/// What `rand` or an attribute such as `anyconst` says.
#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum Freedom {
    Constant,
    Sequence,
    Universal,
}

#[derive(PartialEq, Deserialize)]
pub enum SymbolKind {
    Net(NetKind),
    /// A static variable of a module, a package or a procedure.
    Variable,
    /// A static variable or argument of a function or task.
    OfSubroutine,
    Automatic,
    Constant(Digits),
    ClockingSignal,
    /// A class's variable, or a constant that is no bits.
    Unmodelled,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum NetKind {
    Plain,
    WiredAnd,
    WiredOr,
    PulledDown,
    PulledUp,
    Ground,
    Supply,
    Other,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Subroutine {
    pub name: String,
    pub block: BlockId,
    pub is_task: bool,
    pub is_automatic: bool,
    pub formals: Vec<Formal>,
    pub result: Option<SymbolId>,
    /// Its other static variables, each with its first value.
    pub statics: Vec<(SymbolId, Option<Expression>)>,
    /// Nothing, if it is written in C.
    pub body: Option<Statement>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Formal {
    pub symbol: SymbolId,
    pub direction: Direction,
    pub is_const: bool,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum Direction {
    In,
    Out,
    InOut,
    Ref,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scope {
    /// The default clocking that holds here, wherever it is declared.
    pub clock: Option<Timing>,
    pub disable: Option<Expression>,
    pub members: Vec<Member>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Member {
    Net {
        symbol: SymbolId,
        is_implicit: bool,
        value: Option<Expression>,
        delay: Option<Timing>,
        has_strength: bool,
    },
    Variable(SymbolId),
    Initializer {
        symbol: SymbolId,
        value: Expression,
    },
    /// A signal of the interface behind a port of a top module.
    OpenSignal {
        name: String,
        /// Whether the interface may assign it too.
        has_logic: bool,
        symbol: SymbolId,
    },
    /// The static variables of a block in a procedure.
    Locals {
        name: String,
        members: Vec<Member>,
    },
    Procedure {
        at: Place,
        kind: ProcedureKind,
        body: Statement,
    },
    Assign {
        assignment: Expression,
        delay: Option<Timing>,
        has_strength: bool,
    },
    Alias(Vec<Expression>),
    Gate(Gate),
    Instance(Instance),
    /// An instance of a black box that has no source.
    BlackBox {
        name: String,
        unit: String,
        at: Place,
        connections: Vec<Expression>,
    },
    Generate {
        name: String,
        is_named: bool,
        scope: Scope,
    },
    Package {
        name: String,
        scope: Scope,
    },
    Subroutine(SubroutineId),
    Specify(Place),
    Unsupported {
        at: Place,
        kind: UnsupportedMember,
    },
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum ProcedureKind {
    Initial,
    Final,
    Always,
    AlwaysComb,
    AlwaysLatch,
    AlwaysFF,
}

#[derive(Clone, Copy, Deserialize)]
pub enum UnsupportedMember {
    Checker,
    JoinedPorts,
    UnconnectedDrive,
    DelayedSignal,
    BlackBox,
    Invalid,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Gate {
    pub at: Place,
    pub primitive: String,
    pub is_built_in: bool,
    /// An output is an assignment.
    pub terminals: Vec<Expression>,
    pub delay: Option<Timing>,
    pub has_strength: bool,
    pub bind: Option<SiteId>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Instance {
    pub name: String,
    pub at: Place,
    pub unit: String,
    pub checker: Option<DeclarationId>,
    pub bind: Option<SiteId>,
    pub ports: Vec<Port>,
    pub scope: Scope,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Port {
    pub direction: Direction,
    pub inner: Expression,
    /// For an output or an `inout`, an assignment.
    pub outer: Option<Expression>,
}

impl Model {
    pub fn symbol(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.0]
    }

    pub fn subroutine(&self, id: SubroutineId) -> &Subroutine {
        &self.subroutines[id.0]
    }
}

impl Symbol {
    /// Whether it is gone once its call or block has ended, or has any value by the next call.
    pub fn is_local(&self) -> bool {
        matches!(self.is, SymbolKind::Automatic | SymbolKind::OfSubroutine)
    }
}

#[test]
#[cfg(feature = "slang")]
fn every_operator_of_slang_is_known() {
    use crate::bridge::{Request, Task};
    type All = (
        Vec<UnaryOperator>,
        Vec<BinaryOperator>,
        Vec<ConversionKind>,
        Vec<TemporalOperator>,
        Vec<Connective>,
        Vec<Edge>,
        Vec<Comparison>,
        Vec<ProcedureKind>,
        Vec<Direction>,
    );
    let request = Request { task: Task::ListOperators, ..Request::default() };
    let all: All = request.answer(&mut Default::default(), &|| false).unwrap();
    assert!(all.1.contains(&BinaryOperator::Power));
}
