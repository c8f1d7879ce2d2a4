//! Where each assignment stands in the sources, and when it happens. It only serves to explain a run.

use crate::{
    logic::{Bit, MemoryId, Word},
    text::token::Place,
};

#[derive(Default)]
pub struct Assignments {
    /// In the order of their statements.
    pub all: Vec<Assignment>,
    pub conditions: Vec<Condition>,
    /// In the order of their wires.
    pub words: Vec<AssignedWord>,
    /// By procedure.
    pub triggers: Vec<Trigger>,
    /// The places of the instances, whose ports are assignments too.
    pub instances: foldhash::HashSet<Place>,
}

/// Of one bit.
pub struct Assignment {
    pub wire: Bit,
    pub value: Bit,
    pub place: Place,
    /// Whether control gets here, and whether the target's index means this wire.
    pub guards: [Bit; 2],
    /// The innermost around it.
    pub condition: Option<ConditionId>,
    /// Nothing, for a continuous assignment.
    pub procedure: Option<usize>,
    pub is_blocking: bool,
}

/// The wires that stand for a word of a memory in one assignment.
pub struct AssignedWord {
    pub memory: MemoryId,
    /// Empty, if it is every word.
    pub address: Word,
    pub first: Bit,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ConditionId(pub usize);

/// A branch of an `if` or a `case`.
pub struct Condition {
    pub is_taken: Bit,
    pub place: Place,
    pub outer: Option<ConditionId>,
}

pub enum Trigger {
    Start,
    Level,
    Edges { tick: Bit, resets: Vec<Bit> },
}

impl Assignments {
    pub fn add_condition(&mut self, condition: Condition) -> ConditionId {
        self.conditions.push(condition);
        ConditionId(self.conditions.len() - 1)
    }

    /// From the innermost.
    pub fn conditions_of(&self, assignment: &Assignment) -> impl Iterator<Item = ConditionId> {
        std::iter::successors(assignment.condition, |id| self.conditions[id.0].outer)
    }
}

impl super::Circuit<'_> {
    /// Gives a wire a continuous assignment.
    pub fn assign(&mut self, wire: Bit, value: Bit, place: Place) {
        self.add_driver(wire, value);
        if let Some(Assignments { all, .. }) = &mut self.assignments {
            let (guards, condition, procedure) = ([Bit::TRUE; 2], None, None);
            all.push(Assignment {
                wire,
                value,
                place,
                guards,
                condition,
                procedure,
                is_blocking: false,
            });
        }
    }
}
