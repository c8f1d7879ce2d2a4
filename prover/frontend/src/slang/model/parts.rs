//! Walks through expressions, statements and properties alike.

use super::{
    Assignment, Case, Event, EventSource, Expression, ExpressionKind, If, Loop, Property,
    PropertyInstance, PropertyKind, SiteId, Statement, StatementKind, SystemCall, Timing,
};
use crate::logic::deeply;

#[derive(Clone, Copy)]
pub enum Part<'a> {
    Expression(&'a Expression),
    Statement(&'a Statement),
    Property(&'a Property),
    Timing(&'a Timing),
}

macro_rules! parts {
    ($($kind:ident),*) => {$(
        impl<'a> From<&'a $kind> for Part<'a> {
            fn from(part: &'a $kind) -> Self {
                Self::$kind(part)
            }
        }
    )*};
}

parts!(Expression, Statement, Property, Timing);

struct Visitor<'v, 'a>(&'v mut dyn FnMut(Part<'a>));

impl<'a> Visitor<'_, 'a> {
    fn one(&mut self, part: impl Into<Part<'a>>) -> &mut Self {
        (self.0)(part.into());
        self
    }

    fn all<T: Into<Part<'a>>>(&mut self, parts: impl IntoIterator<Item = T>) -> &mut Self {
        parts.into_iter().for_each(|part| (self.0)(part.into()));
        self
    }

    fn expression(&mut self, expression: &'a Expression) -> &mut Self {
        use ExpressionKind::*;
        match &expression.is {
            Constant(_) | Text(_) | Name { .. } | Implied | InferredDisable(_) => self,
            Folded { original: operand, value: _ }
            | Unary { operand, operator: _ }
            | Replication(operand)
            | Conversion { operand, kind: _, is_const: _ }
            | Selected(operand) => self.one(&**operand),
            Select { whole, selector } => self.one(&**whole).all(selector.index()),
            Binary { left, right, operator: _ } => self.all([&**left, right]),
            Conditional { condition, then, otherwise } => self.all([&**condition, then, otherwise]),
            Inside { subject, set } => self.one(&**subject).all(set),
            Range { low, high } => self.all(low.as_deref()).all(high.as_deref()),
            Concatenation(operands)
            | Pattern(operands)
            | Stream { operands, slice: _ }
            | Call { arguments: operands, subroutine: _ }
            | Other { operands, kind: _ } => self.all(operands),
            Assignment(assignment) => {
                let self::Assignment { target, value, timing, is_compound: _, is_nonblocking: _ } =
                    &**assignment;
                self.all([target, value]).all(timing)
            }
            SystemCall(call) => {
                let self::SystemCall { arguments, with, name: _, site: _ } = &**call;
                self.all(arguments).all(with.as_ref().map(|(_, body)| body))
            }
            Clock(timing) => self.one(&**timing),
            Instance(instance) => self.instance(instance),
        }
    }

    fn statement(&mut self, statement: &'a Statement) -> &mut Self {
        use StatementKind as Kind;
        match &*statement.is {
            Kind::Empty | Kind::Continue | Kind::Break | Kind::Disable(_) => self,
            Kind::List(statements) => self.all(statements),
            Kind::Block { body, name: _ } | Kind::Foreach { body, dimensions: _ } => self.one(body),
            Kind::Expression(expression) => self.one(expression),
            Kind::Declaration { initializer: value, symbol: _ } | Kind::Return(value) => {
                self.all(value)
            }
            Kind::If(If { condition, then, otherwise, qualifier: _ }) => {
                self.one(condition).one(then).all(otherwise)
            }
            Kind::Case(Case { subject, items, default, qualifier: _, comparison: _ }) => {
                self.one(subject);
                items
                    .iter()
                    .fold(self, |all, (labels, body)| all.all(labels).one(body))
                    .all(default)
            }
            Kind::Loop(Loop { initializers, condition, steps, body, tests_first: _ }) => {
                self.all(initializers).all(condition).all(steps).one(body)
            }
            Kind::Repeat { count, body } => self.one(count).one(body),
            Kind::Timed { timing, body } => self.one(timing).one(body),
            Kind::Immediate { condition, pass, fail, site: _, is_deferred: _ } => {
                self.one(condition).all(pass).all(fail)
            }
            Kind::Concurrent { property, pass, fail, site: _ } => {
                self.one(property).all(pass).all(fail)
            }
            Kind::Other { expressions, statements, kind: _, site: _ } => {
                self.all(expressions).all(statements)
            }
        }
    }

    fn property(&mut self, property: &'a Property) -> &mut Self {
        use PropertyKind::*;
        match &*property.is {
            Boolean { expression, repetition: _ } => self.one(expression),
            Instance { instance, repetition: _ } => self.instance(instance),
            Concatenation(elements) => self.all(elements.iter().map(|(_, element)| element)),
            WithMatch { sequence, items, repetition: _ } | FirstMatch { sequence, items } => {
                self.one(sequence).all(items)
            }
            Unary { operand, operator: _, range: _ }
            | Strength { sequence: operand, is_strong: _ } => self.one(operand),
            Binary { left, right, operator: _ } => self.all([left, right]),
            Clocked { clock, body } => self.one(clock).one(body),
            Abort { condition, body, accepts: _, is_synchronous: _ }
            | Disable { condition, body } => self.one(condition).one(body),
            If { condition, then, otherwise } => self.one(condition).one(then).all(otherwise),
            Case { subject, items, default } => {
                self.one(subject);
                items
                    .iter()
                    .fold(self, |all, (labels, body)| all.all(labels).one(body))
                    .all(default)
            }
            Invalid => self,
        }
    }

    fn instance(&mut self, instance: &'a PropertyInstance) -> &mut Self {
        self.all(instance.locals.iter().flat_map(|(_, initializer)| initializer))
            .one(&instance.body)
    }

    fn timing(&mut self, timing: &'a Timing) -> &mut Self {
        match timing {
            Timing::Events(events) => events.iter().fold(self, |all, Event { source, iff }| {
                match source {
                    EventSource::Signal { signal, edge: _ } => all.one(signal),
                    EventSource::Named(inner) | EventSource::Clocking(inner) => all.one(inner),
                    EventSource::Global | EventSource::Inferred(_) => all,
                }
                .all(iff)
            }),
            Timing::Implicit | Timing::Delay(_) => self,
            Timing::Other(operands) => self.all(operands),
        }
    }
}

impl<'a> Part<'a> {
    pub fn for_children(self, visit: &mut dyn FnMut(Self)) {
        let mut visitor = Visitor(visit);
        deeply(|| match self {
            Self::Expression(expression) => _ = visitor.expression(expression),
            Self::Statement(statement) => _ = visitor.statement(statement),
            Self::Property(property) => _ = visitor.property(property),
            Self::Timing(timing) => _ = visitor.timing(timing),
        });
    }

    /// Shows `visit` each part in here, and goes into those for which it says so. It enters no call.
    pub fn walk(self, visit: &mut dyn FnMut(Self) -> bool) {
        if visit(self) {
            self.for_children(&mut |child| child.walk(visit));
        }
    }

    pub fn holds(self, is_wanted: impl Fn(Self) -> bool) -> bool {
        let mut is_found = false;
        self.walk(&mut |part| {
            is_found |= is_wanted(part);
            !is_found
        });
        is_found
    }

    /// The check that this very part is.
    pub fn site(self) -> Option<SiteId> {
        use StatementKind as Kind;
        match self {
            Self::Statement(statement) => match &*statement.is {
                Kind::If(If { qualifier, .. }) | Kind::Case(Case { qualifier, .. }) => {
                    qualifier.map(|it| it.site)
                }
                Kind::Immediate { site, .. } | Kind::Concurrent { site, .. } => Some(*site),
                Kind::Other { site, .. } => *site,
                _ => None,
            },
            Self::Expression(Expression { is: ExpressionKind::SystemCall(call), .. }) => call.site,
            _ => None,
        }
    }

    pub fn expression(self) -> Option<&'a Expression> {
        if let Self::Expression(expression) = self { Some(expression) } else { None }
    }
}
