//! The state of reading slang's model into a circuit.

use std::{fmt::Display, rc::Rc};

use anyhow::{Result, anyhow};
use foldhash::{HashMap, HashSet};

use super::{
    census::{Counted, Tally},
    effects::Analysis,
    memories::Access,
    model::{BlockId, DeclarationId, Expression, Model, Statement, Subroutine, SymbolId, Timing},
    plan::Plan,
    store::Store,
    sweeps::Sweep,
    targets::Location,
    types::{Type, Types},
};
use crate::{
    circuit::{Check, Circuit, ConditionId},
    logic::{Bit, MemoryId, Node, Word},
    text::token::Place,
};

/// An instance, or a generate block in one.
#[derive(Clone, Default)]
pub struct Scope<'a> {
    /// The path of the instance.
    pub instance: String,
    /// The generate blocks from there, as the names of properties have them.
    pub blocks: String,
    /// What the names of its signals start with.
    pub prefix: String,
    pub defaults: Defaults<'a>,
    /// If it is a black box: its index among the freed, and its inputs.
    pub boxed: Option<(usize, Vec<SymbolId>)>,
    /// Each checker that it lies in, with the defaults of the place where that is instantiated.
    pub checkers: Vec<(DeclarationId, Defaults<'a>)>,
}

#[derive(Clone, Copy, Default)]
pub struct Defaults<'a> {
    pub clock: Option<&'a Timing>,
    pub disable: Option<&'a Expression>,
}

/// A net or a variable: its first wire, which the others follow.
#[derive(Clone, Copy)]
pub struct Variable {
    pub first: Bit,
    /// Whether it lives only in a call, a block or an assertion.
    pub is_local: bool,
}

/// What a name stands for.
#[derive(Clone)]
pub enum Binding<'a> {
    Variable(Variable),
    Memory(MemoryId),
    Constant(Rc<Word>),
    /// A `ref` argument.
    Reference(Rc<Location>),
    /// A `ref` port, with its connection.
    Port(&'a Expression),
}

/// Which value of a signal its name stands for.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Reading {
    /// The latest that the procedure assigned.
    #[default]
    Current,
    /// The signal's own, whatever the procedure assigned.
    Signals,
    /// The one from before the time step.
    Sampled,
    /// The sampled one of so many ticks ago.
    Past { tick: Bit, distance: usize },
    /// The one that it has before any procedure has run.
    Declared,
    /// Any value, as the action of a concurrent assertion runs after the registers have changed.
    Arbitrary,
}

/// What kind of procedure is being run.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Context {
    Initial,
    #[default]
    Level,
    Clocked(Bit),
}

/// A construct that `break`, `continue`, `return` or `disable` can leave.
#[derive(Clone, Copy, PartialEq)]
pub enum Exit {
    Loop,
    Turn,
    Subroutine(BlockId),
    Block(BlockId),
}

/// Where a signal is read, which decides what kinds of procedure wait for it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Within {
    Procedure,
    Function,
    Task,
}

/// The state of running one procedure or continuous assignment.
#[derive(Default)]
pub struct Run<'a> {
    pub context: Context,
    pub reading: Reading,
    /// The clock of `$past` and its kin.
    pub clock: Option<Bit>,
    pub store: Store,
    /// Its index among the triggers, and the innermost open branch, if assignments are recorded.
    pub procedure: Option<usize>,
    pub condition: Option<ConditionId>,
    pub exits: Vec<Exit>,
    pub loop_variables: Vec<SymbolId>,
    pub calls: Vec<&'a Subroutine>,
    /// The stretches of wires that were read.
    pub reads: Vec<(Bit, usize, Within)>,
    /// What an assignment's target holds, or a port or argument gives out.
    pub implied: Word,
    /// In the action of a failed assertion, `$error` is no further failure.
    pub is_reporting: bool,
    /// By wire: the longest delay with which `<=` has assigned it.
    pub delays: HashMap<Bit, f64>,
    /// Whether it has come by an `assume #0` or an `assume final`.
    pub defers_assumption: bool,
    /// The turns of its loops, and its calls.
    pub steps: usize,
    /// The wires through which it hands values to its concurrent assertions.
    pub handed: Vec<(Bit, Bit)>,
    /// What the `const'` casts of the present assertion have captured.
    pub captured: Vec<(&'a Expression, Word)>,
    /// The open instances of sequences and properties, each with the clock that flows into it.
    pub instances: Vec<(DeclarationId, Option<Bit>)>,
    /// The open iterators of `with`, each with its index.
    pub iterators: Vec<(SymbolId, i64)>,
    /// The words of memories that it may assign, in order, and the bits of them all.
    pub accesses: Vec<Access>,
    pub accessed_bits: usize,
    pub sweeps: Vec<Sweep>,
}

impl Run<'_> {
    pub fn within(&self) -> Within {
        match self.calls.first() {
            None => Within::Procedure,
            Some(outermost) if outermost.is_task => Within::Task,
            Some(_) => Within::Function,
        }
    }
}

pub struct Reader<'a, 'c, 'f> {
    pub circuit: &'c mut Circuit<'f>,
    pub model: &'a Model,
    pub plan: &'a Plan<'a>,
    pub types: &'a Types,
    pub effects: Analysis<'a>,
    pub tally: Tally<'a>,
    /// Whether covers and triggers are wanted.
    pub probes: bool,
    pub bindings: HashMap<SymbolId, Binding<'a>>,
    /// The open declarations of local variables: symbol, what it hid, and its width.
    pub locals: Vec<(SymbolId, Option<Binding<'a>>, usize)>,
    /// How many members of the design may assign each signal.
    pub writers: HashMap<SymbolId, usize>,
    /// What each `final` block may assign.
    pub final_writes: Vec<(&'a Statement, SymbolId)>,
    /// The variables whose declarations give them values that have not been read yet.
    pub uninitialised: HashSet<SymbolId>,
    /// The addresses at which each memory is read.
    pub read_ports: HashMap<MemoryId, HashSet<Bit>>,
    /// Concurrent checks, which no procedure's timing applies to.
    pub concurrent: Vec<Check>,
    pub scope: Rc<Scope<'a>>,
    /// Where a refusal or a warning points.
    pub place: Place,
    pub run: Run<'a>,
}

impl<'a, 'c, 'f> Reader<'a, 'c, 'f> {
    pub fn new(
        model: &'a Model,
        plan: &'a Plan<'a>,
        types: &'a Types,
        sites: &'a [Counted],
        circuit: &'c mut Circuit<'f>,
        probes: bool,
    ) -> Self {
        Self {
            circuit,
            model,
            plan,
            types,
            effects: Analysis::new(model, types),
            tally: Tally::new(sites),
            probes,
            bindings: HashMap::default(),
            locals: Vec::new(),
            writers: HashMap::default(),
            final_writes: Vec::new(),
            uninitialised: HashSet::default(),
            read_ports: HashMap::default(),
            concurrent: Vec::new(),
            scope: Rc::default(),
            place: Place::default(),
            run: Run::default(),
        }
    }

    pub fn refusal(&mut self, place: Place, cause: impl Display) -> anyhow::Error {
        self.place = if place.line > 0 { place } else { self.place };
        anyhow!("{cause}")
    }

    pub fn warn(&mut self, text: impl Display) {
        self.circuit.warn(self.place, text);
    }

    pub fn type_of(&mut self, expression: &Expression) -> Result<&'a Type> {
        self.types.get(expression.of).map_err(|cause| self.refusal(expression.at, cause))
    }

    /// Nothing, if it is no bits.
    pub fn type_of_symbol(&self, symbol: SymbolId) -> Option<&'a Type> {
        self.types.get(self.model.symbol(symbol).of).ok()
    }

    /// Runs `action` with names standing for other values, under another clock.
    pub fn reading<T>(
        &mut self,
        reading: Reading,
        clock: Option<Bit>,
        action: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = (self.run.reading, self.run.clock);
        (self.run.reading, self.run.clock) = (reading, clock);
        let result = action(self);
        (self.run.reading, self.run.clock) = outer;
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
