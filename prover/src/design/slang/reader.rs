//! The state of reading slang's tree into a circuit.

use std::{fmt::Display, rc::Rc};

use anyhow::{Result, anyhow};
use foldhash::{HashMap, HashSet};

use super::{
    store::Store,
    tree::{Address, MISSING, Ref},
    types::{Symbols, Type},
};
use crate::design::{
    circuit::{Check, Circuit, Title},
    logic::{Bit, Node, Word},
    marks::MARK,
    text::{Sources, outline, token::Place},
};

/// An instance, or a generate block in one.
#[derive(Clone)]
pub struct Scope<'a> {
    /// The path of the instance.
    pub instance: String,
    /// The generate blocks from there, as the names of properties have them.
    pub blocks: String,
    /// What the names of its signals start with.
    pub prefix: String,
    pub unit: &'a str,
    pub defaults: Defaults<'a>,
    /// Those of the place where a checker is instantiated.
    pub inferred: Defaults<'a>,
}

#[derive(Clone, Copy)]
pub struct Defaults<'a> {
    pub clock: Ref<'a>,
    pub disable: Ref<'a>,
}

impl Defaults<'_> {
    pub const NONE: Self = Self { clock: MISSING, disable: MISSING };
}

/// A net or a variable: its first wire, which the others follow.
#[derive(Clone, Copy)]
pub struct Variable {
    pub first: Bit,
    /// Whether it lives only in a call, a block or an assertion.
    pub is_local: bool,
}

/// Which value a name stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    /// The latest that the procedure assigned.
    Current,
    /// The signal's own, whatever the procedure assigned.
    Signals,
    /// The one from before the time step.
    Sampled,
}

/// What kind of procedure is being run.
#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    Initial,
    Level,
    Clocked(Bit),
}

/// A construct that `break`, `continue`, `return` or `disable` can leave.
#[derive(Clone, Copy, PartialEq)]
pub enum Exit {
    Loop,
    Turn,
    Subroutine(Option<Address>),
    Block(Address),
}

pub struct Reader<'a, 'c> {
    pub circuit: &'c mut Circuit<'a>,
    pub sources: &'a Sources<'a>,
    pub symbols: Symbols<'a>,
    /// Whether covers and triggers are wanted.
    pub probes: bool,
    pub variables: HashMap<Address, Variable>,
    pub parameters: HashMap<Address, Rc<Word>>,
    pub global_clocking: Ref<'a>,
    /// The top module has an interface for a port, which the tree lacks.
    pub has_open_interface: bool,
    pub scope: Rc<Scope<'a>>,
    /// The token at which the innermost marked construct starts.
    pub position: usize,
    /// The assertions that the scope has come to, by their tokens.
    pub visited: HashSet<usize>,
    /// Those that any scope has come to.
    pub called: HashSet<usize>,
    /// Those in functions and tasks that their own scope did not call.
    pub uncalled: Vec<(usize, Title)>,
    /// Concurrent checks, which no procedure's timing applies to.
    pub concurrent: Vec<Check>,

    pub context: Context,
    pub reading: Reading,
    /// The clock of `$past` and its kin.
    pub clock: Option<Bit>,
    pub store: Store,
    pub exits: Vec<Exit>,
    /// The open declarations of local variables: symbol, what it hid, and its width.
    pub locals: Vec<(Address, Option<Variable>, usize)>,
    pub loop_variables: Vec<Address>,
    /// The variables that hold what the open calls return.
    pub results: Vec<Option<Address>>,
    /// The stretches of wires that were read, with whether inside a call.
    pub reads: Vec<(Bit, usize, bool)>,
    /// What an assignment's target holds, or a port or argument gives out.
    pub implied: Word,
    /// In the action of a failed assertion, `$error` is no further failure.
    pub is_reporting: bool,
    /// The turns of loops and the calls of this procedure.
    pub steps: usize,
}

impl<'a> Reader<'a, '_> {
    pub fn place(&self) -> Place {
        self.sources.place(self.position)
    }

    /// The token that a construct was marked with.
    pub fn mark(&self, object: Ref<'a>) -> Option<usize> {
        object.attribute(MARK)?.parse().ok()
    }

    /// Moves to a construct's token, if it was marked.
    pub fn move_to(&mut self, object: Ref<'a>) {
        self.position = self.mark(object).unwrap_or(self.position);
    }

    /// A refusal at the next mention of a word.
    pub fn refusal(&mut self, word: &str, cause: impl Display) -> anyhow::Error {
        let unit = self.sources.outline.unit_at(self.position).map(|unit| unit.tokens.end);
        let tokens = &self.sources.text.tokens;
        let mut later = self.position..unit.unwrap_or(tokens.len());
        self.position = later.find(|&at| tokens[at].name() == word).unwrap_or(self.position);
        anyhow!("{cause}")
    }

    pub fn warn(&mut self, text: impl Display) {
        self.circuit.warn(self.place(), text);
    }

    pub fn site(&self, position: usize) -> Option<&'a outline::Check<'a>> {
        let checks = &self.sources.outline.checks;
        checks.binary_search_by_key(&position, |check| check.position).ok().map(|at| &checks[at])
    }

    pub fn title(&self, site: &outline::Check, label: &str) -> Title {
        Title::new(self.circuit.files, site, &self.scope.instance, &self.scope.blocks, label)
    }

    pub fn type_of(&mut self, object: Ref<'a>) -> Result<Rc<Type>> {
        self.symbols.type_of(object)
    }

    /// Runs `action` with names standing for other values, under another clock.
    pub fn reading<T>(
        &mut self,
        reading: Reading,
        clock: Option<Bit>,
        action: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = (self.reading, self.clock);
        (self.reading, self.clock) = (reading, clock);
        let result = action(self);
        (self.reading, self.clock) = outer;
        result
    }

    /// How a clock reads signals. The global one takes each frame as it ends.
    pub fn reading_at(&self, tick: Bit) -> Reading {
        if self.is_global(tick) { Reading::Signals } else { Reading::Sampled }
    }

    pub fn is_global(&self, tick: Bit) -> bool {
        self.circuit.logic.node(tick) == Node::Opening
    }
}

pub fn wires(first: Bit, width: usize) -> impl DoubleEndedIterator<Item = Bit> {
    (first.var()..first.var() + width).map(Bit::of_var)
}
