//! A circuit that knows only some words of the model's memories, and learns more from each
//! counterexample that reads what is not there. The checker's own definitions build it.

pub mod faults;
mod refine;

use std::collections::{BTreeMap, BTreeSet};

use crr_aig::{cone, with_true_reads};
use crr_checker::kernel::Extension;
use crr_formats::{
    aiger::{Aig, AigerLit, Section},
    bits::{Bits, Run},
    certificate::{Definition, Step},
};

#[derive(Clone, Copy, PartialEq)]
pub enum Strategy {
    /// Watch the words at a few addresses, for engines that need state to speak of.
    Watch,
    /// Follow each read back through the frames before it, for engines that unroll.
    Unroll,
}

/// A read port of the model, or one that a definition has added.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Port {
    memory: usize,
    index: usize,
}

#[derive(Clone)]
pub struct Abstraction {
    model: std::sync::Arc<Aig>,
    strategy: Strategy,
    /// The failure for which addresses are prophesied. None, for liveness.
    bads: Vec<AigerLit>,
    extension: Extension,
    definitions: Vec<Definition>,
    /// By the address of a watched word: its port, and the port of the word that it will be next.
    watches: BTreeMap<(usize, Vec<AigerLit>), [Port; 2]>,
    /// The watched words that all reads agree with.
    shared: Vec<Port>,
    /// For a port: the one that has, a frame earlier, the word that it reads.
    earlier: BTreeMap<Port, Port>,
    agreed: BTreeSet<[Port; 2]>,
    /// For a read port: over how many frames it is followed, and the reads that it meets there.
    followed: BTreeMap<Port, (usize, BTreeSet<Port>)>,
    /// By signal and delay.
    prophesied: BTreeMap<(AigerLit, usize), AigerLit>,
}

impl Abstraction {
    /// With every read a free input.
    pub fn new(model: &Aig, strategy: Strategy, bads: &[AigerLit]) -> Self {
        let (definitions, watches, shared, earlier, agreed, followed, prophesied) =
            Default::default();
        let (model, bads, extension) = (model.clone().into(), bads.into(), Extension::of(model));
        Self {
            model,
            strategy,
            bads,
            extension,
            definitions,
            watches,
            shared,
            earlier,
            agreed,
            followed,
            prophesied,
        }
    }

    pub fn aig(&self) -> &Aig {
        self.extension.aig()
    }

    /// For a search, to which the ports are no more than inputs.
    pub fn without_memories(&self) -> Aig {
        let mut aig = Aig { memories: Vec::new(), ..self.aig().clone() };
        aig.symbols.retain(|(section, _), _| *section != Section::Memory);
        aig
    }

    /// What makes this circuit of the model, unless it is the model's own.
    pub fn step(&self) -> Option<Step> {
        (!self.definitions.is_empty()).then(|| Step::Define(self.definitions.clone()))
    }

    /// Makes it exact for the roots on any so many transitions: this is efficient memory modelling
    /// (Ganai, Gupta and Ashar, CAV 2004). Returns whether it fits in a model.
    pub fn make_exact(&mut self, roots: &[AigerLit], depth: usize) -> bool {
        let ports = self.ports_behind(roots);
        let others = |port: Port| {
            Vec::from_iter(ports.iter().copied().filter(|it| it.memory == port.memory))
        };
        ports.iter().all(|&port| self.follow(port, depth, &others(port)).is_some())
    }

    /// The run of the model that has the same free inputs as this run of the abstraction.
    pub fn concrete(&self, run: &Run, roots: &[AigerLit]) -> Run {
        let part = |bits: &Bits, count| Bits::from_iter(bits.iter().copied().take(count));
        let (aig, is_needed) = (&*self.model, self.cone(roots));
        if aig.memories.is_empty() {
            return run.clone();
        }
        let inputs = run.inputs.iter().map(|it| part(it, aig.inputs.len())).collect();
        let run = Run { state: part(&run.state, aig.latches.len()), inputs };
        with_true_reads(aig, &run, |port| is_needed[port.data[0].var()])
    }

    fn cone(&self, roots: &[AigerLit]) -> Vec<bool> {
        cone(&self.model, roots.iter().chain(&self.model.constraints))
    }

    /// The model's own read ports that the roots depend on.
    fn ports_behind(&self, roots: &[AigerLit]) -> Vec<Port> {
        let is_needed = &self.cone(roots);
        let own = self.model.memories.iter().enumerate().flat_map(|(memory, it)| {
            let needed = (0..it.reads.len()).filter(|&at| is_needed[it.reads[at].data[0].var()]);
            needed.map(move |index| Port { memory, index })
        });
        own.collect()
    }

    fn address(&self, port: Port) -> Vec<AigerLit> {
        self.aig().memories[port.memory].reads[port.index].address.clone()
    }

    /// Nothing, past a limit of the format.
    fn define(&mut self, definition: Definition) -> Option<()> {
        self.extension.define(&definition).ok()?;
        self.definitions.push(definition);
        Some(())
    }

    fn latest_latches(&self, count: usize) -> Vec<AigerLit> {
        let latches = &self.aig().latches;
        latches[latches.len() - count..].iter().map(|latch| latch.lit).collect()
    }

    fn agree(&mut self, one: Port, other: Port) -> Option<()> {
        if one == other || !self.agreed.insert([one.min(other), one.max(other)]) {
            return Some(());
        }
        self.define(Definition::Agree { memory: one.memory, reads: [one.index, other.index] })
    }

    fn watch(&mut self, memory: usize, address: Vec<AigerLit>) -> Option<[Port; 2]> {
        if let Some(&known) = self.watches.get(&(memory, address.clone())) {
            return Some(known);
        }
        let coming: Vec<_> =
            address.iter().map(|&it| self.extension.next(it)).collect::<Option<_>>()?;
        let held = self.aig().memories[memory].reads.len();
        self.define(Definition::Watch { memory, address: address.clone() })?;
        let source =
            self.aig().memories[memory].reads.iter().rposition(|it| it.address == coming)?;
        let ports = [held, source].map(|index| Port { memory, index });
        self.watches.insert((memory, address), ports);
        Some(ports)
    }

    fn step_back(&mut self, port: Port) -> Option<Port> {
        if let Some(&known) = self.earlier.get(&port) {
            return Some(known);
        }
        let mut address = self.address(port);
        let mut unknown =
            Vec::from_iter(address.iter_mut().filter(|it| self.extension.next(**it).is_none()));
        if !unknown.is_empty() {
            self.define(Definition::Lookahead(unknown.iter().map(|it| **it).collect()))?;
            let latches = self.latest_latches(unknown.len());
            unknown.iter_mut().zip(latches).for_each(|(bit, latch)| **bit = latch);
        }
        let [held, source] = self.watch(port.memory, address)?;
        self.earlier.insert(port, source);
        self.agree(port, held).map(|()| source)
    }

    fn follow(&mut self, port: Port, depth: usize, others: &[Port]) -> Option<()> {
        let (known, met) = self.followed.entry(port).or_default();
        *known = depth.max(*known);
        met.extend(others);
        let (depth, met, mut at) = (*known, met.clone(), port);
        for level in 0..=depth {
            if level > 0 {
                at = self.step_back(at)?;
            }
            met.iter().try_for_each(|&other| self.agree(at, other))?;
        }
        Some(())
    }
}
