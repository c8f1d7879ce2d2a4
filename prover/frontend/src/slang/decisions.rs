//! `if`, `case` and immediate assertions. `unique` and `priority` are checked, never trusted.

use anyhow::Result;
use crr_aig::Gates;

use super::{
    model::{
        Case, Comparison, Expression, If, Part, Qualifier, QualifierKind, SiteId, Statement,
        StatementKind,
    },
    reader::{Binding, Context, Reader, Variable},
    store::Changes,
};
use crate::{
    circuit::{Check, CheckKind},
    logic::{Bit, Node, Word, number},
};

/// Labels of more bits than this are not counted to see if they cover all values.
const MAX_COUNTED_BITS: usize = 12;

/// What an assertion does when it passes, and when it fails.
pub type Actions<'a> = [Option<&'a Statement>; 2];

const LONGEST_CHAIN: usize = 32;

/// A statement, and whether its condition or one of its labels matches.
type Arm<'a> = (Bit, &'a Statement);

impl<'a> Reader<'a, '_, '_> {
    /// Adds a check, for where control has got here.
    pub fn check(&mut self, site: SiteId, fires: Bit) {
        let (kind, title, trigger) =
            (self.kind_of(site), self.visit(site), self.run.store.is_reached);
        let fires = self.circuit.logic.and(trigger, fires);
        let is_initial = self.run.context == Context::Initial;
        self.circuit.checks.push(Check { kind, title, fires, trigger, is_initial, endless: None });
    }

    pub fn immediate_assertion(
        &mut self,
        site: SiteId,
        condition: &'a Expression,
        [pass, fail]: Actions<'a>,
    ) -> Result<()> {
        let holds = self.condition(condition)?;
        self.check(site, holds.negated_if(self.kind_of(site) != CheckKind::Cover));
        if holds.is_constant() {
            (if holds == Bit::TRUE { fail } else { pass })
                .into_iter()
                .for_each(|it| self.pass_over(it));
        }
        self.branch(holds, |reader| reader.optional(pass), |reader| reader.reporting(fail))
    }

    pub fn reporting(&mut self, action: Option<&'a Statement>) -> Result<()> {
        let outer = std::mem::replace(&mut self.run.is_reporting, true);
        self.optional(action)?;
        self.run.is_reporting = outer;
        Ok(())
    }

    fn optional(&mut self, statement: Option<&'a Statement>) -> Result<()> {
        statement.map_or(Ok(()), |statement| self.statement(statement))
    }

    pub fn conditional(&mut self, first: &'a If) -> Result<()> {
        let If { qualifier, condition, then, otherwise } = first;
        let Some(qualifier) = *qualifier else {
            let holds = self.condition(condition)?;
            let dead = if holds == Bit::TRUE { otherwise.as_ref() } else { Some(then) };
            if let Some(dead) = dead.filter(|_| holds.is_constant()) {
                self.dead_branch(condition, dead)?;
            }
            return self.branch(
                holds,
                |it| it.statement(then),
                |it| it.optional(otherwise.as_ref()),
            );
        };
        let (mut arms, mut is_left, mut next) = (Vec::new(), Bit::TRUE, first);
        let default = loop {
            let condition = &next.condition;
            let holds =
                self.test(&mut is_left, Some(qualifier), condition, |it| it.condition(condition))?;
            arms.push((holds, &next.then));
            match next.otherwise.as_ref().map(|rest| &*rest.is) {
                Some(StatementKind::If(inner)) if inner.qualifier.is_none() => next = inner,
                _ => break next.otherwise.as_ref(),
            }
        };
        self.check_qualifier(qualifier, &arms, default.is_some());
        self.first_of(&arms, default)
    }

    /// The assertions of a branch that is never taken stay properties, unless its condition is a
    /// constant expression. Yosys's own reader does the same, and the indices must agree.
    fn dead_branch(&mut self, condition: &'a Expression, branch: &'a Statement) -> Result<()> {
        let is_signal = |part: Part| {
            let symbol = part.expression().and_then(Expression::symbol);
            let symbol = symbol.filter(|symbol| !self.run.loop_variables.contains(symbol));
            matches!(
                symbol.and_then(|it| self.bindings.get(&it)),
                Some(Binding::Variable(Variable { is_local: false, .. }) | Binding::Memory(_))
            )
        };
        let is_assertion = |part: Part| {
            part.site().is_some_and(|it| {
                !matches!(self.kind_of(it), CheckKind::Qualifier | CheckKind::Error)
            })
        };
        if Part::from(condition).holds(is_signal) && Part::from(branch).holds(is_assertion) {
            return self.changes(Bit::FALSE, |reader| reader.statement(branch)).map(drop);
        }
        self.pass_over(branch);
        Ok(())
    }

    /// One of several tests, whose effects happen only if no earlier one has matched (12.5).
    fn test(
        &mut self,
        is_left: &mut Bit,
        qualifier: Option<Qualifier>,
        tested: &'a Expression,
        matches: impl FnOnce(&mut Self) -> Result<Bit>,
    ) -> Result<Bit> {
        let mut found = Bit::FALSE;
        // `unique` goes on after a match, in no set order.
        let goes_on = qualifier.is_some_and(|it| it.kind != QualifierKind::Priority);
        if !self.effects.acts(tested) {
            found = matches(self)?;
        } else if goes_on {
            let effects = self.effects.of(tested);
            let assumes = effects.sites.iter().any(|&site| self.kind_of(site) == CheckKind::Assume);
            if assumes || !effects.writes.is_empty() {
                let cause =
                    "`unique` may evaluate this in any order, and it has effects: use `priority`";
                return Err(self.refusal(tested.at, cause));
            }
            found = matches(self)?;
        } else if *is_left == Bit::FALSE {
            self.pass_over(tested);
        } else {
            self.when(*is_left, |reader| matches(reader).map(|bit| found = bit))?;
        }
        *is_left = self.circuit.logic.and(*is_left, !found);
        Ok(found)
    }

    fn check_qualifier(&mut self, qualifier: Qualifier, arms: &[Arm], has_default: bool) {
        let matches: Word = arms.iter().map(|&(matches, _)| matches).collect();
        let (some, several) = self.circuit.logic.some_and_several(&matches);
        let none = if has_default { Bit::FALSE } else { !some };
        let fires = match qualifier.kind {
            QualifierKind::Unique => self.circuit.logic.or(none, several),
            QualifierKind::Unique0 => several,
            QualifierKind::Priority => none,
        };
        self.check(qualifier.site, fires);
    }

    fn first_of(&mut self, arms: &[Arm<'a>], default: Option<&'a Statement>) -> Result<()> {
        let (mut is_left, mut taken) = (Bit::TRUE, Vec::new());
        for &(matches, statement) in arms {
            match self.circuit.logic.and(is_left, matches) {
                Bit::FALSE => self.pass_over(statement),
                is_taken => {
                    taken.push((matches, self.changes(is_taken, |it| it.statement(statement))?))
                }
            }
            is_left = self.circuit.logic.and(is_left, !matches);
        }
        let mut all = Changes::new();
        match (default, is_left) {
            (None, _) => {}
            (Some(default), Bit::FALSE) => self.pass_over(default),
            (Some(default), _) => {
                all = self.changes(is_left, |reader| reader.statement(default))?
            }
        }
        let all = self.merged(taken, all);
        self.run.store.apply(all);
        Ok(())
    }

    /// In a chain, what each arm assigns would meet every arm before it. So many arms make a tree.
    fn merged(&mut self, mut arms: Vec<(Bit, Changes)>, mut otherwise: Changes) -> Changes {
        if arms.len() > LONGEST_CHAIN {
            let later = arms.split_off(arms.len() / 2);
            let is_early = self.circuit.logic.any(&Word::from_iter(arms.iter().map(|arm| arm.0)));
            let last = arms.pop().expect("half are left").1;
            (arms, otherwise) =
                (vec![(is_early, self.merged(arms, last))], self.merged(later, otherwise));
        }
        arms.into_iter().rfold(otherwise, |rest, (matches, changes)| {
            self.run.store.either(&mut self.circuit.logic, matches, changes, rest)
        })
    }

    pub fn case(&mut self, case: &'a Case) -> Result<()> {
        let &Case { qualifier, comparison, ref subject, ref items, ref default } = case;
        let (is_signed, subject) = (self.type_of(subject)?.is_signed, self.value(subject)?);
        let (mut arms, mut values, mut is_left) = (Vec::new(), Vec::new(), Bit::TRUE);
        for (labels, statement) in items {
            let mut matches = Bit::FALSE;
            for label in labels {
                let one = self.test(&mut is_left, qualifier, label, |reader| {
                    if comparison == Comparison::Inside {
                        let is_inside = reader.is_inside(&subject, is_signed, label)?;
                        return Ok(reader.circuit.logic.decided(is_inside));
                    }
                    values.push(reader.value(label)?);
                    Ok(reader.case_matches(&subject, &values[values.len() - 1], comparison))
                })?;
                matches = self.circuit.logic.or(matches, one);
            }
            arms.push((matches, statement));
        }
        if let Some(qualifier) = qualifier {
            self.check_qualifier(qualifier, &arms, default.is_some());
        }
        // This spares a latch where no default is needed.
        if let Some((last, _)) =
            arms.last_mut().filter(|_| default.is_none() && covers(&subject, &values))
        {
            let cause = self.circuit.logic.cause(&[&subject]);
            let is_undefined = self.circuit.logic.is_undefined(cause);
            *last = self.circuit.logic.or(*last, !is_undefined);
        }
        self.first_of(&arms, default.as_ref())
    }

    /// Where the subject is undefined, a label that its other bits fit may match or not.
    pub fn case_matches(&mut self, subject: &[Bit], label: &[Bit], comparison: Comparison) -> Bit {
        use Comparison::{WildcardJustZ, WildcardXOrZ};
        let logic = &mut self.circuit.logic;
        let (mut same, mut exact) = (Word::new(), Word::new());
        for (&one, &other) in subject.iter().zip(label).rev() {
            match (logic.node(one), logic.node(other), comparison) {
                (Node::Z, _, WildcardJustZ | WildcardXOrZ)
                | (_, Node::Z, WildcardJustZ | WildcardXOrZ) => {}
                (Node::X, _, WildcardXOrZ) | (_, Node::X, WildcardXOrZ) => {}
                (Node::X | Node::Z, ..) | (_, Node::X | Node::Z, _)
                    if comparison != WildcardJustZ =>
                {
                    exact.push(logic.identical(&[one], &[other]));
                }
                (_, Node::X, _) => exact.push(logic.is_unknown(one)),
                _ => same.push(!logic.xor(one, other)),
            }
        }
        let all = logic.all(&[same, exact].concat());
        logic.decided(all)
    }
}

/// Whether constant labels list every value that the subject can have.
fn covers(subject: &[Bit], labels: &[Word]) -> bool {
    let digits = subject.iter().rposition(|&bit| bit != Bit::FALSE).map_or(0, |at| at + 1);
    let values: foldhash::HashSet<_> = labels.iter().filter_map(|label| number(label)).collect();
    digits <= MAX_COUNTED_BITS && (0..1 << digits).all(|value| values.contains(&value))
}
