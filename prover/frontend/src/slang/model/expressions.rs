//! Expressions. slang has made each conversion of width and sign explicit.

use serde::Deserialize;

use super::{
    DeclarationId, Digits, PropertyInstance, SiteId, SubroutineId, SymbolId, Timing, TypeId,
};
use crate::text::token::Place;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Expression {
    pub of: TypeId,
    pub at: Place,
    pub is: ExpressionKind,
    /// Without this, it has no call and no assignment in it, and so no effect.
    pub acts: bool,
}

type Operand = Box<Expression>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub enum ExpressionKind {
    /// slang's value of an expression that has no variable, and calls no function of the design.
    Constant(Digits),
    /// The same, for a string.
    Text(String),
    /// slang's value of an expression that calls functions, which may have effects.
    Folded {
        value: Digits,
        original: Operand,
    },
    Name {
        symbol: SymbolId,
        is_hierarchical: bool,
    },
    Select {
        whole: Operand,
        selector: Selector,
    },
    Unary {
        operator: UnaryOperator,
        operand: Operand,
    },
    Binary {
        operator: BinaryOperator,
        left: Operand,
        right: Operand,
    },
    Conditional {
        condition: Operand,
        then: Operand,
        otherwise: Operand,
    },
    Inside {
        subject: Operand,
        set: Vec<Expression>,
    },
    /// A member of a set. `$` is no bound.
    Range {
        low: Option<Operand>,
        high: Option<Operand>,
    },
    Concatenation(Vec<Expression>),
    /// The elements from the left. They repeat until the type is full.
    Pattern(Vec<Expression>),
    Replication(Operand),
    /// A slice of 0 keeps the order.
    Stream {
        slice: usize,
        operands: Vec<Expression>,
    },
    Conversion {
        kind: ConversionKind,
        is_const: bool,
        operand: Operand,
    },
    /// The typical one of `min:typ:max`.
    Selected(Operand),
    Assignment(Box<Assignment>),
    /// What a compound assignment's target holds, or a port or argument gives out.
    Implied,
    Call {
        subroutine: SubroutineId,
        arguments: Vec<Expression>,
    },
    SystemCall(Box<SystemCall>),
    InferredDisable(DeclarationId),
    Clock(Box<Timing>),
    Instance(Box<PropertyInstance>),
    Other {
        kind: OtherExpression,
        operands: Vec<Expression>,
    },
}

/// A slice has its width from its type.
#[derive(Deserialize)]
pub enum Selector {
    Element(Operand),
    /// The right bound of `[left:right]`.
    Through(Operand),
    Up(Operand),
    Down(Operand),
    Member(usize),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Assignment {
    pub target: Expression,
    pub value: Expression,
    pub is_compound: bool,
    pub is_nonblocking: bool,
    pub timing: Option<Timing>,
}

/// Also the method of an array or an enumeration, which is its first argument.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SystemCall {
    pub name: String,
    pub arguments: Vec<Expression>,
    /// The iterator, and the expression after `with`.
    pub with: Option<(SymbolId, Expression)>,
    pub site: Option<SiteId>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum OtherExpression {
    NoBits,
    Object,
    Matches,
    Tolerance,
    DefaultWeight,
    StreamWith,
    Invalid,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum ConversionKind {
    Implicit,
    /// From the operator around it, whose sign counts.
    Propagated,
    StreamingConcat,
    Explicit,
    BitstreamCast,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum UnaryOperator {
    Plus,
    Minus,
    BitwiseNot,
    BitwiseAnd,
    BitwiseOr,
    BitwiseXor,
    BitwiseNand,
    BitwiseNor,
    BitwiseXnor,
    LogicalNot,
    Preincrement,
    Predecrement,
    Postincrement,
    Postdecrement,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
pub enum BinaryOperator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Mod,
    BinaryAnd,
    BinaryOr,
    BinaryXor,
    BinaryXnor,
    Equality,
    Inequality,
    CaseEquality,
    CaseInequality,
    GreaterThanEqual,
    GreaterThan,
    LessThanEqual,
    LessThan,
    WildcardEquality,
    WildcardInequality,
    LogicalAnd,
    LogicalOr,
    LogicalImplication,
    LogicalEquivalence,
    LogicalShiftLeft,
    LogicalShiftRight,
    ArithmeticShiftLeft,
    ArithmeticShiftRight,
    Power,
}

impl UnaryOperator {
    pub fn assigns(self) -> bool {
        use UnaryOperator::*;
        matches!(self, Preincrement | Predecrement | Postincrement | Postdecrement)
    }
}

impl Selector {
    pub fn index(&self) -> Option<&Expression> {
        match self {
            Self::Element(index) | Self::Through(index) | Self::Up(index) | Self::Down(index) => {
                Some(index)
            }
            Self::Member(_) => None,
        }
    }
}

impl Expression {
    pub fn symbol(&self) -> Option<SymbolId> {
        if let ExpressionKind::Name { symbol, .. } = self.is { Some(symbol) } else { None }
    }

    pub fn assignment(&self) -> Option<&Assignment> {
        if let ExpressionKind::Assignment(assignment) = &self.is { Some(assignment) } else { None }
    }

    /// What an argument or a terminal is connected to, whichever its direction.
    pub fn connected(&self) -> &Self {
        self.assignment().map_or(self, |assignment| &assignment.target)
    }

    /// Whether its value might differ in a wider context, by more than an extension.
    pub fn takes_width_from_context(&self) -> bool {
        use ExpressionKind::{Binary, Conditional, Selected, Unary};
        matches!(self.is, Unary { .. } | Binary { .. } | Conditional { .. } | Selected(_))
    }

    pub fn unconverted(&self) -> &Self {
        match &self.is {
            ExpressionKind::Conversion { operand, .. } => operand.unconverted(),
            _ => self,
        }
    }
}
