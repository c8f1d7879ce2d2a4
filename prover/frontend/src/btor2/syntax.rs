//! A BTOR2 file whose sorts fit.

use super::number::Number;
use crate::memories::Size;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Shape {
    pub address_bits: usize,
    pub word_bits: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Bits(usize),
    Array(Shape),
}

/// A position among the nodes. Operands come before what reads them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub usize);

/// No array is negated.
#[derive(Clone, Copy, PartialEq)]
pub struct Operand {
    pub node: NodeId,
    pub is_negated: bool,
}

pub struct Node {
    pub line: usize,
    /// The number that the file gives it.
    pub id: u64,
    pub sort: Sort,
    pub name: Option<String>,
    pub kind: Kind,
}

pub enum Kind {
    /// Witnesses number the inputs, and the states, by their positions.
    Input {
        position: usize,
    },
    State {
        position: usize,
        init: Option<Operand>,
        next: Option<Operand>,
    },
    Constant(Number),
    Extend {
        of: Operand,
        is_signed: bool,
    },
    Slice {
        of: Operand,
        lowest: usize,
    },
    Unary(Unary, Operand),
    Binary(Binary, Operand, Operand),
    Ite(Operand, Operand, Operand),
    Read {
        array: NodeId,
        address: Operand,
    },
    Write {
        array: NodeId,
        address: Operand,
        data: Operand,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Unary {
    Not,
    Increment,
    Decrement,
    Negate,
    All,
    Any,
    Parity,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sign {
    Unsigned,
    Signed,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Binary {
    Iff,
    Implies,
    Equal,
    Unequal,
    Greater(Sign),
    AtLeast(Sign),
    Less(Sign),
    AtMost(Sign),
    And,
    Nand,
    Or,
    Nor,
    Xor,
    Xnor,
    RotateLeft,
    RotateRight,
    ShiftLeft,
    ShiftRight(Sign),
    Add,
    Subtract,
    Multiply,
    Divide(Sign),
    Remainder(Sign),
    Modulo,
    AddOverflows(Sign),
    SubtractOverflows(Sign),
    MultiplyOverflows(Sign),
    DivideOverflows,
    Concatenate,
}

/// A line such as `bad`. Only `justice` may have several operands.
pub struct Root {
    pub operands: Vec<Operand>,
    pub name: Option<String>,
}

#[derive(Default)]
pub struct Program {
    pub nodes: Vec<Node>,
    pub bads: Vec<Root>,
    pub constraints: Vec<Root>,
    pub justice: Vec<Root>,
    pub fairness: Vec<Root>,
    pub outputs: Vec<Root>,
}

impl Program {
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}

impl Shape {
    /// It saturates.
    pub fn size(self) -> Size {
        let words = 1_usize.checked_shl(self.address_bits as u32).unwrap_or(usize::MAX);
        Size { words, bits: words.saturating_mul(self.word_bits) }
    }
}

impl Sort {
    pub fn bits(self) -> usize {
        match self {
            Self::Bits(width) => width,
            Self::Array(shape) => shape.size().bits,
        }
    }
}

impl std::fmt::Display for Sort {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Bits(width) => write!(f, "bitvec {width}"),
            Self::Array(Shape { address_bits, word_bits }) => {
                write!(f, "an array from bitvec {address_bits} to bitvec {word_bits}")
            }
        }
    }
}

impl Unary {
    pub fn named(keyword: &str) -> Option<Self> {
        Some(match keyword {
            "not" => Self::Not,
            "inc" => Self::Increment,
            "dec" => Self::Decrement,
            "neg" => Self::Negate,
            "redand" => Self::All,
            "redor" => Self::Any,
            "redxor" => Self::Parity,
            _ => return None,
        })
    }
}

impl Binary {
    pub fn named(keyword: &str) -> Option<Self> {
        let sign = if keyword.starts_with('s') { Sign::Signed } else { Sign::Unsigned };
        Some(match keyword {
            "iff" => Self::Iff,
            "implies" => Self::Implies,
            "eq" => Self::Equal,
            "neq" => Self::Unequal,
            "ugt" | "sgt" => Self::Greater(sign),
            "ugte" | "sgte" => Self::AtLeast(sign),
            "ult" | "slt" => Self::Less(sign),
            "ulte" | "slte" => Self::AtMost(sign),
            "and" => Self::And,
            "nand" => Self::Nand,
            "or" => Self::Or,
            "nor" => Self::Nor,
            "xor" => Self::Xor,
            "xnor" => Self::Xnor,
            "rol" => Self::RotateLeft,
            "ror" => Self::RotateRight,
            "sll" => Self::ShiftLeft,
            "srl" => Self::ShiftRight(Sign::Unsigned),
            "sra" => Self::ShiftRight(Sign::Signed),
            "add" => Self::Add,
            "sub" => Self::Subtract,
            "mul" => Self::Multiply,
            "udiv" | "sdiv" => Self::Divide(sign),
            "urem" | "srem" => Self::Remainder(sign),
            "smod" => Self::Modulo,
            "uaddo" | "saddo" => Self::AddOverflows(sign),
            "usubo" | "ssubo" => Self::SubtractOverflows(sign),
            "umulo" | "smulo" => Self::MultiplyOverflows(sign),
            "sdivo" => Self::DivideOverflows,
            "concat" => Self::Concatenate,
            _ => return None,
        })
    }

    pub fn gives_one_bit(self) -> bool {
        use Binary::*;
        matches!(self, Iff | Implies | Equal | Unequal | DivideOverflows)
            || matches!(self, Greater(_) | AtLeast(_) | Less(_) | AtMost(_))
            || matches!(self, AddOverflows(_) | SubtractOverflows(_) | MultiplyOverflows(_))
    }
}
