//! `if`, `case` and immediate assertions. `unique` and `priority` are checked, never trusted.

use anyhow::{Context as _, Result, ensure};

use super::{reader::Reader, store::Changes, tree::Ref};
use crate::design::{
    circuit::Check,
    logic::{Bit, Node, Word, number},
    text::outline::CheckKind,
};

/// Labels of more bits than this are not counted to see if they cover all values.
const MAX_COUNTED_BITS: usize = 12;

impl<'a> Reader<'a, '_> {
    /// Adds a check of the statement at a token, for where control has got here.
    pub fn check(&mut self, position: usize, label: &str, fires: Bit) -> Result<()> {
        let site = self.site(position).context("this check has no place in the sources")?;
        self.visited.insert(position);
        self.called.insert(position);
        let trigger = self.store.is_reached;
        let fires = self.circuit.logic.and(trigger, fires);
        self.circuit.checks.push(Check {
            kind: site.kind,
            title: self.title(site, label),
            fires,
            trigger,
        });
        Ok(())
    }

    pub fn immediate_assertion(&mut self, assertion: Ref<'a>, label: &str) -> Result<()> {
        self.assertion_of(assertion, &assertion["cond"], label)
    }

    pub fn assertion_of(
        &mut self,
        assertion: Ref<'a>,
        condition: Ref<'a>,
        label: &str,
    ) -> Result<()> {
        let (position, holds) = (self.position, self.condition(condition)?);
        let is_cover = self.site(position).is_some_and(|site| site.kind == CheckKind::Cover);
        self.check(position, label, holds.negated_if(!is_cover))?;
        self.actions(assertion, holds)
    }

    pub fn actions(&mut self, assertion: Ref<'a>, holds: Bit) -> Result<()> {
        self.branch(
            holds,
            |reader| reader.statement(&assertion["ifTrue"]),
            |reader| {
                let outer = std::mem::replace(&mut reader.is_reporting, true);
                reader.statement(&assertion["ifFalse"])?;
                reader.is_reporting = outer;
                Ok(())
            },
        )
    }

    /// The condition of an `if` or of `?:`.
    pub fn only_condition(&mut self, holder: Ref<'a>) -> Result<Ref<'a>> {
        let conditions = &holder["conditions"];
        ensure!(
            conditions.list().len() == 1 && !conditions.at(0)["pattern"].exists(),
            "`matches` and `&&&` are not supported: use `==` and `&&`"
        );
        Ok(&conditions.at(0)["expr"])
    }

    pub fn conditional(&mut self, statement: Ref<'a>, label: &str) -> Result<()> {
        let qualifier = statement["check"].text();
        if matches!(qualifier, "" | "None") {
            let condition = self.only_condition(statement)?;
            let holds = self.condition(condition)?;
            if holds.is_constant() {
                self.pass_over(
                    condition,
                    &statement[if holds == Bit::TRUE { "ifFalse" } else { "ifTrue" }],
                )?;
            }
            return self.branch(
                holds,
                |it| it.statement(&statement["ifTrue"]),
                |it| it.statement(&statement["ifFalse"]),
            );
        }
        let (position, mut arms, mut rest) = (self.position, Vec::new(), statement);
        while rest.kind() == "Conditional" && (arms.is_empty() || self.mark(rest).is_none()) {
            let condition = self.only_condition(rest)?;
            arms.push((self.condition(condition)?, &rest["ifTrue"]));
            rest = &rest["ifFalse"];
        }
        self.check_qualifier(position, label, qualifier, &arms, rest)?;
        self.first_of(&arms, rest)
    }

    /// The assertions of a branch that is never taken stay properties, unless its condition is a
    /// constant expression. Yosys's own reader does the same, and the indices must agree.
    fn pass_over(&mut self, condition: Ref<'a>, branch: Ref<'a>) -> Result<()> {
        let is_signal = |name: Ref<'a>| {
            let address = name["symbol"].link().map(|(address, _)| address);
            let address = address.filter(|address| !self.loop_variables.contains(address));
            address.and_then(|address| self.variables.get(&address)).is_some_and(|it| !it.is_local)
        };
        if condition.holds(is_signal) && branch.holds(|it| it.kind().ends_with("Assertion")) {
            let dead = self.store.open(&mut self.circuit.logic, Bit::FALSE);
            self.statement(branch)?;
            self.store.close(dead);
        }
        Ok(())
    }

    fn check_qualifier(
        &mut self,
        position: usize,
        label: &str,
        qualifier: &str,
        arms: &[(Bit, Ref<'a>)],
        default: Ref<'a>,
    ) -> Result<()> {
        let matches: Word = arms.iter().map(|&(matches, _)| matches).collect();
        let (some, several) = self.circuit.logic.some_and_several(&matches);
        let none = if qualifier == "Unique0" || default.exists() { Bit::FALSE } else { !some };
        let fires =
            self.circuit.logic.or(none, if qualifier == "Priority" { Bit::FALSE } else { several });
        self.check(position, label, fires)
    }

    fn first_of(&mut self, arms: &[(Bit, Ref<'a>)], default: Ref<'a>) -> Result<()> {
        let (mut is_left, mut taken) = (Bit::TRUE, Vec::new());
        for &(matches, statement) in arms {
            let is_taken = self.circuit.logic.and(is_left, matches);
            if is_taken != Bit::FALSE {
                taken
                    .push((matches, self.changes(is_taken, |reader| reader.statement(statement))?));
            }
            is_left = self.circuit.logic.and(is_left, !matches);
        }
        let mut all: Changes = self.changes(is_left, |reader| reader.statement(default))?;
        for (matches, changes) in taken.into_iter().rev() {
            all = self.store.either(&mut self.circuit.logic, matches, changes, all);
        }
        self.store.apply(all);
        Ok(())
    }

    pub fn case(&mut self, statement: Ref<'a>, label: &str) -> Result<()> {
        let (position, default) = (self.position, &statement["defaultCase"]);
        let (flavour, subject) = (statement["condition"].text(), self.value(&statement["expr"])?);
        let is_signed = self.type_of(&statement["expr"])?.is_signed;
        let (mut arms, mut labels) = (Vec::new(), Vec::new());
        for item in statement["items"].list() {
            let mut matches = Bit::FALSE;
            for expression in item["expressions"].list() {
                let one = if flavour == "Inside" {
                    let is_inside = self.is_inside(&subject, is_signed, expression)?;
                    self.circuit.logic.decided(is_inside)
                } else {
                    labels.push(self.value(expression)?);
                    self.case_matches(&subject, &labels[labels.len() - 1], flavour)
                };
                matches = self.circuit.logic.or(matches, one);
            }
            arms.push((matches, &item["stmt"]));
        }
        let qualifier = statement["check"].text();
        if !matches!(qualifier, "" | "None") {
            self.check_qualifier(position, label, qualifier, &arms, default)?;
        }
        // This spares a latch where no default is needed.
        if let Some((last, _)) =
            arms.last_mut().filter(|_| !default.exists() && covers(&subject, &labels))
        {
            let cause = self.circuit.logic.cause(&[&subject]);
            let is_undefined = self.circuit.logic.is_undefined(cause);
            *last = self.circuit.logic.or(*last, !is_undefined);
        }
        self.first_of(&arms, default)
    }

    /// Where the subject is undefined, a label that its other bits fit may match or not.
    pub fn case_matches(&mut self, subject: &[Bit], label: &[Bit], flavour: &str) -> Bit {
        let logic = &mut self.circuit.logic;
        let (mut same, mut exact) = (Word::new(), Word::new());
        for (&one, &other) in subject.iter().zip(label).rev() {
            match (logic.node(one), logic.node(other), flavour) {
                (Node::Z, _, "WildcardJustZ" | "WildcardXOrZ")
                | (_, Node::Z, "WildcardJustZ" | "WildcardXOrZ") => {}
                (Node::X, _, "WildcardXOrZ") | (_, Node::X, "WildcardXOrZ") => {}
                (Node::X | Node::Z, ..) | (_, Node::X | Node::Z, _)
                    if flavour != "WildcardJustZ" =>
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
