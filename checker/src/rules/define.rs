//! `define`: the model gains nodes and constraints, and each of its runs extends to one of the result.

use crr_formats::{
    aiger::{Aig, AigerLit, Latch, MAX_VARIABLES},
    certificate::Definition,
};

use crate::{
    cause::{Cause, ensure},
    limits::within,
};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Undefined,
    Input,
    Latch { next: AigerLit },
    Gate,
}

/// A model that grows. Nothing is folded or shared, so the numbers of its nodes are plain to see.
#[derive(Clone)]
pub struct Extension {
    pub(super) aig: Aig,
    /// By variable. The constant is its own next state.
    kinds: Vec<Kind>,
}

impl Extension {
    pub fn of(aig: &Aig) -> Self {
        let mut kinds = vec![Kind::Undefined; aig.max_var + 1];
        kinds[0] = Kind::Latch { next: AigerLit::FALSE };
        aig.inputs.iter().for_each(|input| kinds[input.var()] = Kind::Input);
        aig.latches.iter().for_each(|it| kinds[it.lit.var()] = Kind::Latch { next: it.next });
        aig.gates.iter().for_each(|gate| kinds[gate.lit.var()] = Kind::Gate);
        Self { aig: aig.clone(), kinds }
    }

    pub fn aig(&self) -> &Aig {
        &self.aig
    }

    pub fn into_aig(self) -> Aig {
        self.aig
    }

    pub fn define(&mut self, definition: &Definition) -> Result<(), Cause> {
        match definition {
            Definition::Nodes { latches, gates } => self.nodes(latches, gates),
            Definition::Cut(nodes) => self.cut(nodes),
            Definition::Lookahead(signals) => self.lookahead(signals),
            Definition::Prophecy { signals, when } => self.prophecy(signals, *when),
            Definition::Recurrence(signals) => self.recurrence(signals),
            Definition::Watch { memory, address } => self.watch(*memory, address),
            Definition::Agree { memory, reads } => self.agree(*memory, *reads),
        }
    }

    fn nodes(&mut self, latches: &[[AigerLit; 2]], gates: &[[AigerLit; 2]]) -> Result<(), Cause> {
        self.make_room(latches.len() + gates.len())?;
        let (first, own) = (self.aig.latches.len(), self.aig.max_var + 1);
        for (&[_, reset], var) in latches.iter().zip(own..) {
            if reset != AigerLit::of_var(var) {
                self.has(&[reset])?;
            }
        }
        for (lit, &[_, reset]) in self.latches(latches.len()).into_iter().zip(latches) {
            self.aig.latches[first + lit.var() - own].reset = reset;
        }
        for &[left, right] in gates {
            self.has(&[left, right])?;
            self.and(left, right);
        }
        let nexts = Vec::from_iter(latches.iter().map(|&[next, _]| next));
        self.has(&nexts).map(|()| self.drive(&nexts))
    }

    fn cut(&mut self, nodes: &[AigerLit]) -> Result<(), Cause> {
        for &lit in nodes {
            let is_driven = matches!(self.kind(lit), Kind::Gate | Kind::Latch { .. });
            ensure(is_driven && !lit.is_negated() && !lit.is_constant(), Cause::CannotCut(lit))?;
            self.kinds[lit.var()] = Kind::Input;
        }
        self.aig.gates.retain(|gate| self.kinds[gate.lit.var()] != Kind::Input);
        self.aig.latches.retain(|latch| self.kinds[latch.lit.var()] != Kind::Input);
        self.aig.inputs.extend(nodes);
        Ok(())
    }

    fn lookahead(&mut self, signals: &[AigerLit]) -> Result<(), Cause> {
        self.has(signals)?;
        self.make_room(6 * signals.len())?;
        let (coming, present) = (self.inputs(signals.len()), self.latches(signals.len()));
        self.drive(&coming);
        let is_right = self.equal(&present, signals);
        self.aig.constraints.push(is_right);
        Ok(())
    }

    fn prophecy(&mut self, signals: &[AigerLit], when: AigerLit) -> Result<(), Cause> {
        self.has(&[signals, &[when]].concat())?;
        self.make_room(5 * signals.len() + 4)?;
        let (values, has_held) = (self.latches(signals.len()), self.latches(1)[0]);
        self.aig.latches.last_mut().into_iter().for_each(|latch| latch.reset = AigerLit::FALSE);
        let by_now = !self.and(!has_held, !when);
        self.drive(&[by_now]);
        let (is_first, is_right) = (self.and(!has_held, when), self.equal(&values, signals));
        self.require(is_first, is_right);
        Ok(())
    }

    fn recurrence(&mut self, signals: &[AigerLit]) -> Result<(), Cause> {
        self.has(signals)?;
        self.make_room(5 * signals.len())?;
        let values = self.latches(signals.len());
        let is_back = self.equal(&values, signals);
        self.aig.fairness.push(is_back);
        Ok(())
    }

    /// The next state of a latch's literal, or of a constant.
    pub fn next(&self, lit: AigerLit) -> Option<AigerLit> {
        let Kind::Latch { next } = self.kind(lit) else { return None };
        Some(next.negated_if(lit.is_negated()))
    }

    fn kind(&self, lit: AigerLit) -> Kind {
        self.kinds.get(lit.var()).copied().unwrap_or(Kind::Undefined)
    }

    pub(crate) fn has(&self, lits: &[AigerLit]) -> Result<(), Cause> {
        let undefined = lits.iter().find(|&&lit| self.kind(lit) == Kind::Undefined);
        undefined.map_or(Ok(()), |&lit| Err(Cause::Undefined(lit)))
    }

    pub(super) fn make_room(&self, nodes: usize) -> Result<(), Cause> {
        within(self.aig.max_var.saturating_add(nodes), MAX_VARIABLES, "the model's variables")
    }

    pub(super) fn inputs(&mut self, count: usize) -> Vec<AigerLit> {
        let inputs = Vec::from_iter((0..count).map(|_| self.aig.fresh()));
        self.kinds.resize(self.aig.max_var + 1, Kind::Input);
        self.aig.inputs.extend(&inputs);
        inputs
    }

    /// They are uninitialised, and keep their values until they are driven.
    pub(super) fn latches(&mut self, count: usize) -> Vec<AigerLit> {
        let lits = Vec::from_iter((0..count).map(|_| self.aig.fresh()));
        self.kinds.extend(lits.iter().map(|&next| Kind::Latch { next }));
        self.aig.latches.extend(lits.iter().map(|&lit| Latch { lit, next: lit, reset: lit }));
        lits
    }

    /// Gives the latest latches their next states.
    pub(super) fn drive(&mut self, nexts: &[AigerLit]) {
        for (latch, &next) in self.aig.latches.iter_mut().rev().zip(nexts.iter().rev()) {
            (latch.next, self.kinds[latch.lit.var()]) = (next, Kind::Latch { next });
        }
    }

    pub(super) fn and(&mut self, left: AigerLit, right: AigerLit) -> AigerLit {
        self.kinds.push(Kind::Gate);
        self.aig.add_gate([left, right])
    }

    pub(super) fn equal(&mut self, one: &[AigerLit], other: &[AigerLit]) -> AigerLit {
        one.iter().zip(other).fold(AigerLit::TRUE, |so_far, (&one, &other)| {
            let (more, less) = (self.and(one, !other), self.and(!one, other));
            let same = self.and(!more, !less);
            self.and(so_far, same)
        })
    }

    pub(super) fn require(&mut self, condition: AigerLit, consequence: AigerLit) {
        let is_broken = self.and(condition, !consequence);
        self.aig.constraints.push(!is_broken);
    }
}
