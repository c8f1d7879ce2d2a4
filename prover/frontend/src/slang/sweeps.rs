//! A loop that gives every word of a memory the same value is one write port, and is not unrolled.
//!
//! Its body is run with a variable that has no particular value. If that value only ever picks the
//! word, and a second turn does just what the first did, then one turn stands for all.

use anyhow::Result;

use super::{
    memories::{Access, Index},
    model::{Expression, ExpressionKind, Loop, Part, Statement, SymbolId},
    reader::{Binding, Context, Reader},
    store::{Changes, Key},
};
use crate::{
    circuit::{MemoryWrite, Range},
    logic::{Bit, Dimension, Node, Operand, Word, constant, integer, resized},
};

/// A loop's variable, which may be any index of a dimension.
#[derive(Clone)]
pub struct Sweep {
    /// Those that are not 0.
    bits: Word,
    dimension: Dimension,
}

impl Sweep {
    fn value(&self, width: usize) -> Word {
        resized(Operand { bits: &self.bits, is_signed: false }, width)
    }
}

impl<'a> Reader<'a, '_, '_> {
    /// The first bit of the open sweep that this index is the variable of.
    pub fn sweep_over(&self, index: Operand, dimension: &Dimension) -> Option<Bit> {
        let width = index.bits.len().max(64) + 1;
        let is_it =
            |it: &&Sweep| it.dimension == *dimension && it.value(width) == resized(index, width);
        self.run.sweeps.iter().find(is_it).map(|sweep| sweep.bits[0])
    }

    pub fn is_being_swept(&self, access: &Access) -> bool {
        self.run.sweeps.iter().any(|sweep| access.indices.contains(&Index::Swept(sweep.bits[0])))
    }

    /// Whether the loop, whose initializers have run, has been taken as a whole.
    pub fn swept_loop(&mut self, general: &'a Loop) -> Result<bool> {
        let Loop { condition: Some(condition), tests_first: true, steps, body, .. } = general
        else {
            return Ok(false);
        };
        let ([step], true) = (&steps[..], self.may_sweep(body)) else { return Ok(false) };
        let (stepping, testing, own) =
            (self.effects.of(step), self.effects.of(condition), self.effects.of(body));
        let Some(&variable) = stepping.writes.first() else { return Ok(false) };
        let is_apart = stepping.writes.len() == 1
            && stepping.sites.is_empty()
            && !stepping.is_unbounded
            && testing.are_none()
            && [&stepping.writes, &stepping.reads, &testing.reads]
                .iter()
                .all(|it| it.is_disjoint(&own.writes));
        let (Some(Binding::Variable(_)), true) = (self.bindings.get(&variable), is_apart) else {
            return Ok(false);
        };
        let (Some(dimension), Some(of)) =
            (self.dimension_of(variable, body), self.type_of_symbol(variable))
        else {
            return Ok(false);
        };
        let (wires, is_signed) = (self.wires_of(variable)?, of.is_signed);
        let present = |reader: &mut Self| reader.present_value(variable).unwrap_or_default();
        let (low, high) = (*dimension.0.start(), *dimension.0.end());
        let fits = integer(Operand { bits: &constant(high, of.width), is_signed }) == Some(high);
        let (last, stride) = match integer(Operand { bits: &present(self), is_signed }) {
            Some(first) if fits && first == low => (high, 1),
            Some(first) if fits && first == high => (low, -1),
            _ => return Ok(false),
        };
        let Some(sweep) = self.new_sweep(dimension) else { return Ok(false) };
        let (any, last) = (sweep.value(of.width), constant(last, of.width));
        let set = |reader: &mut Self, value: &[Bit]| {
            wires
                .iter()
                .zip(value)
                .for_each(|(&wire, &bit)| reader.run.store.set(Key::Now(wire), bit));
        };
        self.try_sweeps(std::slice::from_ref(&sweep), |reader| {
            let begins = reader.truth(condition)? == Bit::TRUE;
            set(reader, &any);
            if !begins || !reader.turns_are_alike(body, std::slice::from_ref(&sweep))? {
                return Ok(false);
            }
            let goes_on = reader.truth(condition)?;
            reader.perform(step)?;
            let (next, logic) = (present(reader), &mut reader.circuit.logic);
            let (due, is_last) =
                (logic.add(&any, &constant(stride, any.len())), logic.equal(&any, &last));
            let is_due = logic.equal(&next, &due);
            let steps_on = logic.or(is_last, is_due);
            let (is_regular, is_inside) = (
                logic.and(goes_on, steps_on),
                logic.is_inside(Operand { bits: &any, is_signed }, &sweep.dimension),
            );
            if !logic.is_known(is_regular) || !logic.exclude_each_other(&[is_inside, !is_regular]) {
                return Ok(false);
            }
            set(reader, &last);
            reader.perform(step)?;
            Ok(reader.truth(condition)? == Bit::FALSE)
        })
    }

    /// Whether the loop has been taken as a whole.
    pub fn swept_foreach(
        &mut self,
        variables: &[(SymbolId, Range)],
        body: &'a Statement,
    ) -> Result<bool> {
        let assigns = |reader: &mut Self, id| reader.effects.of(body).writes.contains(id);
        if variables.is_empty()
            || !self.may_sweep(body)
            || variables.iter().any(|(id, _)| assigns(self, id))
        {
            return Ok(false);
        }
        let dimension = |(_, range): &(_, Range)| {
            Dimension(range.left.min(range.right)..=range.left.max(range.right))
        };
        let sweeps = variables.iter().map(|it| self.new_sweep(dimension(it)));
        let Some(sweeps) = sweeps.collect::<Option<Vec<_>>>() else { return Ok(false) };
        self.try_sweeps(&sweeps, |reader| {
            let locals = reader.locals.len();
            variables
                .iter()
                .zip(&sweeps)
                .for_each(|((id, _), sweep)| reader.declare_local(*id, &sweep.value(32)));
            let are_alike = reader.turns_are_alike(body, &sweeps)?;
            reader.end_locals(locals);
            Ok(are_alike)
        })
    }

    /// Whether the body assigns a memory, reads none that it assigns, and checks nothing.
    fn may_sweep(&mut self, body: &'a Statement) -> bool {
        if self.plan.kept.is_empty() || self.run.context == Context::Level {
            return false;
        }
        let effects = self.effects.of(body);
        let mut memories =
            effects.writes.iter().filter(|it| self.plan.kept.contains_key(it)).peekable();
        effects.sites.is_empty()
            && !effects.is_unbounded
            && memories.peek().is_some()
            && memories.all(|it| !effects.reads.contains(it))
    }

    /// The first dimension of a memory in which the variable picks a word to assign.
    fn dimension_of(&mut self, variable: SymbolId, body: &'a Statement) -> Option<Dimension> {
        let mut targets = Vec::new();
        Part::from(body).walk(&mut |part| {
            targets.extend(part.expression().and_then(|it| it.assignment()).map(|it| &it.target));
            true
        });
        let words = targets.into_iter().filter_map(|target| {
            let whole = |it: &&'a Expression| match &it.is {
                ExpressionKind::Select { whole, .. } => Some(&**whole),
                _ => None,
            };
            std::iter::successors(Some(target), whole).find_map(|it| self.memory_word(it))
        });
        Vec::from_iter(words).into_iter().find_map(|word| {
            let at = word
                .indices
                .iter()
                .position(|&it| self.effects.of(it).reads.contains(&variable))?;
            Some(self.circuit.logic.memory(word.memory).dimensions[at].clone())
        })
    }

    fn new_sweep(&mut self, dimension: Dimension) -> Option<Sweep> {
        let digits = dimension.0.end().checked_ilog2().filter(|_| *dimension.0.start() >= 0)? + 1;
        Some(Sweep {
            bits: self.circuit.logic.fresh_word(Node::Choice, digits as usize),
            dimension,
        })
    }

    /// Keeps what the trial does if it succeeds and leaves nothing that depends on the variables.
    fn try_sweeps(
        &mut self,
        sweeps: &[Sweep],
        trial: impl FnOnce(&mut Self) -> Result<bool>,
    ) -> Result<bool> {
        let (open, accesses, accessed) =
            (self.run.sweeps.len(), self.run.accesses.len(), self.run.accessed_bits);
        let (recorded, place) = (self.recorded(), self.place);
        self.run.sweeps.extend_from_slice(sweeps);
        let branch = self.run.store.open(&mut self.circuit.logic, Bit::TRUE);
        let (succeeds, changes) = (trial(self)?, self.run.store.close(branch));
        self.place = place;
        self.run.sweeps.truncate(open);
        let is_swept = succeeds && !self.depend_on(&changes, sweeps);
        if is_swept {
            self.run.store.apply(changes);
        } else {
            self.run.accesses.truncate(accesses);
            self.run.accessed_bits = accessed;
            self.circuit.assignments.iter_mut().for_each(|it| it.all.truncate(recorded));
        }
        Ok(is_swept)
    }

    fn recorded(&self) -> usize {
        self.circuit.assignments.as_ref().map_or(0, |it| it.all.len())
    }

    fn depend_on(&self, changes: &Changes, sweeps: &[Sweep]) -> bool {
        let cone =
            self.circuit.logic.cone(changes.values().flat_map(|it| [it.value, it.is_written]));
        changes.keys().any(|key| matches!(key, Key::Exit(_)))
            || sweeps.iter().flat_map(|sweep| &sweep.bits).any(|bit| cone.contains(bit))
    }

    /// Runs a turn, and says whether another would change nothing more than other words.
    fn turns_are_alike(&mut self, body: &'a Statement, sweeps: &[Sweep]) -> Result<bool> {
        let before = self.run.accesses.len();
        self.turn(body)?;
        let between = self.run.accesses.len();
        let is_every_word = |access: &Access| {
            let turns = |sweep: &Sweep| {
                access.indices.iter().filter(|it| **it == Index::Swept(sweep.bits[0])).count()
            };
            access.indices.iter().all(|index| matches!(index, Index::Swept(_)))
                && sweeps.iter().all(|sweep| turns(sweep) == 1)
        };
        if !self.run.accesses[before..].iter().all(is_every_word) {
            return Ok(false);
        }
        let branch = self.run.store.open(&mut self.circuit.logic, Bit::TRUE);
        self.turn(body)?;
        let are_alike =
            self.writes_in(before..between) == self.writes_in(between..self.run.accesses.len());
        let changes = self.run.store.close(branch);
        let is_word = |key: &Key| matches!(*key, Key::Now(wire) | Key::Later(wire) if self.access_of(wire).is_some());
        let only_writes = changes.keys().all(is_word);
        self.run.accesses.truncate(between);
        Ok(are_alike && only_writes)
    }

    /// One first value of `x` is as good as another.
    fn writes_in(&self, accesses: std::ops::Range<usize>) -> Vec<(MemoryWrite, Vec<bool>)> {
        let writes =
            self.run.accesses[accesses].iter().flat_map(|it| self.writes_through(&self.run, it));
        let plain = |mut write: MemoryWrite| {
            let is_unset = |bit: &mut Bit| {
                let is_unset = self.run.context == Context::Initial
                    && self.circuit.logic.node(*bit) == Node::X;
                *bit = if is_unset { Bit::FALSE } else { *bit };
                is_unset
            };
            let unset = write.port.data.iter_mut().map(is_unset).collect();
            (write, unset)
        };
        writes.map(plain).collect()
    }
}
