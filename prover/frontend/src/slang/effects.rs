//! What a piece of the design may read, assign and check, found without running it.
//!
//! This errs on the side of more. It tells what can be left out, and what is lost where something
//! cannot be modelled.

use std::{collections::BTreeSet, rc::Rc};

use foldhash::{HashMap, HashSet};

use super::{
    model::{
        BlockId, Direction, Expression, ExpressionKind, Model, OtherExpression, OtherStatement,
        Part, SiteId, Statement, StatementKind, Subroutine, SubroutineId, SymbolId, SymbolKind,
        SystemCall,
    },
    system_names::{Class, class_of},
    types::Types,
};

#[derive(Default)]
pub struct Effects {
    pub reads: BTreeSet<SymbolId>,
    /// Only those that are bits, since no others can be read.
    pub writes: BTreeSet<SymbolId>,
    pub sites: BTreeSet<SiteId>,
    /// Whether it may change anything at all.
    pub is_unbounded: bool,
    /// Whether slang's value of it may differ from a simulator's. slang starts each call afresh,
    /// and skips system tasks.
    pub defies_folding: bool,
}

impl Effects {
    pub fn are_none(&self) -> bool {
        self.writes.is_empty() && self.sites.is_empty() && !self.is_unbounded
    }

    pub fn add(&mut self, other: &Self) {
        self.reads.extend(&other.reads);
        self.writes.extend(&other.writes);
        self.sites.extend(&other.sites);
        self.is_unbounded |= other.is_unbounded;
        self.defies_folding |= other.defies_folding;
    }
}

pub struct Analysis<'a> {
    model: &'a Model,
    types: &'a Types,
    /// By the kind and the address of a part.
    known: HashMap<(u8, usize), Rc<Effects>>,
    /// Each without its own variables.
    subroutines: HashMap<SubroutineId, Effects>,
}

/// One pass through a part, or through a subroutine and all that it calls.
struct Survey<'a> {
    model: &'a Model,
    types: &'a Types,
    found: Effects,
    callees: Vec<SubroutineId>,
    /// The blocks that the pass is in.
    blocks: Vec<BlockId>,
}

impl<'a> Analysis<'a> {
    pub fn new(model: &'a Model, types: &'a Types) -> Self {
        Self { model, types, known: HashMap::default(), subroutines: HashMap::default() }
    }

    pub fn of(&mut self, part: impl Into<Part<'a>>) -> Rc<Effects> {
        let part = part.into();
        let key = match part {
            Part::Expression(it) => (0, std::ptr::from_ref(it).addr()),
            Part::Statement(it) => (1, std::ptr::from_ref(it).addr()),
            Part::Property(it) => (2, std::ptr::from_ref(it).addr()),
            Part::Timing(it) => (3, std::ptr::from_ref(it).addr()),
        };
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let found = Rc::new(self.survey(|survey| survey.part(part)));
        self.known.entry(key).or_insert(found).clone()
    }

    /// Of assigning to an expression.
    pub fn of_target(&mut self, target: &'a Expression) -> Effects {
        self.survey(|survey| survey.target(target))
    }

    pub fn acts(&mut self, expression: &'a Expression) -> bool {
        expression.acts && !self.of(expression).are_none()
    }

    fn survey(&mut self, pass: impl FnOnce(&mut Survey<'a>)) -> Effects {
        let (model, types) = (self.model, self.types);
        let mut survey = Survey::new(model, types);
        pass(&mut survey);
        survey.callees.sort();
        survey.callees.dedup();
        for callee in survey.callees {
            let summary = || Survey::new(model, types).summary(callee);
            survey.found.add(self.subroutines.entry(callee).or_insert_with(summary));
        }
        survey.found
    }
}

impl<'a> Survey<'a> {
    fn new(model: &'a Model, types: &'a Types) -> Self {
        Self { model, types, found: Effects::default(), callees: Vec::new(), blocks: Vec::new() }
    }

    fn summary(mut self, id: SubroutineId) -> Effects {
        let mut seen = HashSet::default();
        self.callees.push(id);
        while let Some(callee) = self.callees.pop() {
            if seen.insert(callee) {
                self.subroutine(self.model.subroutine(callee));
            }
        }
        for symbols in [&mut self.found.reads, &mut self.found.writes] {
            symbols.retain(|&symbol| !self.model.symbol(symbol).is_local());
        }
        self.found
    }

    fn subroutine(&mut self, subroutine: &'a Subroutine) {
        let Some(body) = &subroutine.body else {
            self.found.is_unbounded |= self.model.has_exports;
            return;
        };
        self.blocks = vec![subroutine.block];
        self.part(body.into());
        let keeps_result = subroutine.result.is_some_and(|it| self.found.reads.contains(&it));
        let may_leave = Part::from(body).holds(
            |it| matches!(it, Part::Statement(it) if matches!(*it.is, StatementKind::Disable(_))),
        );
        let only_takes = subroutine.formals.iter().all(|it| it.direction == Direction::In);
        self.found.defies_folding |= !subroutine.statics.is_empty()
            || !subroutine.is_automatic
                && (keeps_result || may_leave || !only_takes || !returns(subroutine, body));
    }

    fn part(&mut self, part: Part<'a>) {
        match part {
            Part::Expression(expression) => self.expression(expression),
            Part::Statement(statement) => self.statement(statement),
            Part::Property(_) | Part::Timing(_) => self.children(part),
        }
    }

    fn children(&mut self, part: impl Into<Part<'a>>) {
        part.into().for_children(&mut |child| self.part(child));
    }

    fn statement(&mut self, statement: &'a Statement) {
        use StatementKind as Kind;
        let outer = self.blocks.len();
        self.found.sites.extend(Part::from(statement).site());
        match &*statement.is {
            Kind::Block { name, .. } => self.blocks.extend(name),
            Kind::Disable(block) => self.found.is_unbounded |= !self.blocks.contains(block),
            Kind::Other { kind, expressions, .. } => {
                use OtherStatement::*;
                match kind {
                    Force => expressions.iter().for_each(|it| self.target(it.connected())),
                    RandomSequence | Checker | Invalid => self.found.is_unbounded = true,
                    Fork | Wait | Trigger | Matches | DynamicForeach | RandomCase | Expect => {}
                }
            }
            Kind::Empty | Kind::List(_) | Kind::Expression(_) | Kind::Declaration { .. } => {}
            Kind::Return(_) | Kind::Continue | Kind::Break | Kind::Timed { .. } => {}
            Kind::If(_) | Kind::Case(_) | Kind::Immediate { .. } | Kind::Concurrent { .. } => {}
            Kind::Loop(_) | Kind::Repeat { .. } | Kind::Foreach { .. } => {}
        }
        self.children(statement);
        self.blocks.truncate(outer);
    }

    fn expression(&mut self, expression: &'a Expression) {
        use ExpressionKind::*;
        match &expression.is {
            Name { symbol, .. } => {
                self.found.reads.insert(*symbol);
                self.found.defies_folding |= self.model.symbol(*symbol).freedom.is_some();
            }
            Assignment(assignment) => {
                self.target(&assignment.target);
                if !assignment.is_compound {
                    assignment.timing.iter().for_each(|timing| self.part(timing.into()));
                    return self.expression(&assignment.value);
                }
            }
            Unary { operator, operand } if operator.assigns() => self.target(operand),
            Call { subroutine, arguments } => {
                self.callees.push(*subroutine);
                for (formal, actual) in
                    self.model.subroutine(*subroutine).formals.iter().zip(arguments)
                {
                    match formal.direction {
                        Direction::Ref if !formal.is_const => self.target(actual),
                        Direction::InOut => self.expression(actual.connected()),
                        Direction::In | Direction::Out | Direction::Ref => {}
                    }
                }
            }
            SystemCall(call) => self.system_call(call),
            // slang takes a large index without a sign for a negative one.
            Select { whole, .. } => {
                let range = self.types.get(whole.of).map(|of| of.dimension().0);
                self.found.defies_folding |= range.is_ok_and(|it| it.left.min(it.right) < 0);
            }
            Other { kind, .. } => {
                use OtherExpression::*;
                self.found.is_unbounded |= match kind {
                    Object | Invalid => true,
                    NoBits | Matches | Tolerance | DefaultWeight | StreamWith => false,
                };
            }
            Constant(_) | Text(_) | Folded { .. } | Unary { .. } | Binary { .. } => {}
            Conditional { .. } | Inside { .. } | Range { .. } | Concatenation(_) | Pattern(_) => {}
            Replication(_) | Stream { .. } | Conversion { .. } | Selected(_) | Implied => {}
            InferredDisable(_) | Clock(_) | Instance(_) => {}
        }
        self.children(expression);
    }

    fn system_call(&mut self, call: &'a SystemCall) {
        self.found.sites.extend(call.site);
        let is_method =
            |it: &Expression| !call.name.starts_with('$') && self.types.get(it.of).is_err();
        // `first` and `next` are methods of associative arrays too, where they assign.
        let steps = ["first", "last", "next", "prev"].contains(&&*call.name);
        let class = if steps && call.arguments.first().is_some_and(is_method) {
            Class::Unknown
        } else {
            class_of(&call.name)
        };
        self.found.defies_folding |=
            class != Class::Function || call.arguments.iter().any(|it| it.assignment().is_some());
        match class {
            Class::Message | Class::LaterMessage | Class::Function => {}
            Class::Control => self.found.is_unbounded = true,
            Class::Unknown => call.arguments.iter().for_each(|it| self.write_all_in(it)),
        }
    }

    fn target(&mut self, target: &'a Expression) {
        use ExpressionKind::*;
        match &target.is {
            Name { symbol, is_hierarchical } => {
                // No call would find what is assigned to its variable from outside.
                self.found.is_unbounded |=
                    *is_hierarchical && self.model.symbol(*symbol).is_local();
                self.write(*symbol);
            }
            Select { whole, selector } => {
                self.target(whole);
                selector.index().into_iter().for_each(|index| self.expression(index));
            }
            Concatenation(parts) | Pattern(parts) | Stream { operands: parts, .. } => {
                parts.iter().for_each(|part| self.target(part.connected()));
            }
            _ => {
                self.write_all_in(target);
                self.expression(target);
            }
        }
    }

    fn write_all_in(&mut self, expression: &'a Expression) {
        Part::from(expression).walk(&mut |part| {
            part.expression()
                .and_then(Expression::symbol)
                .into_iter()
                .for_each(|it| self.write(it));
            true
        });
    }

    fn write(&mut self, id: SymbolId) {
        let symbol = self.model.symbol(id);
        match symbol.is {
            // It drives a signal that the model does not name.
            SymbolKind::ClockingSignal => self.found.is_unbounded = true,
            SymbolKind::Constant(_) | SymbolKind::Unmodelled => {}
            SymbolKind::Net(_)
            | SymbolKind::Variable
            | SymbolKind::OfSubroutine
            | SymbolKind::Automatic => {
                self.found.writes.extend(self.types.get(symbol.of).is_ok().then_some(id));
            }
        }
    }
}

/// Whether the last thing that a function does is to give its whole result.
fn returns(subroutine: &Subroutine, statement: &Statement) -> bool {
    match &*statement.is {
        StatementKind::Return(_) => true,
        StatementKind::Expression(it) => {
            it.assignment().is_some_and(|it| it.target.symbol() == subroutine.result)
        }
        StatementKind::Block { body, .. } => returns(subroutine, body),
        StatementKind::List(all) => all.last().is_some_and(|last| returns(subroutine, last)),
        _ => false,
    }
}
