//! Builds the gates that the properties and constraints depend on.

use anyhow::{Result, anyhow, ensure};
use crr_aig::{AigBuilder, Gates, Word, constant, inverted, resized};
use crr_formats::aiger::{Aig, AigerLit, MAX_VARIABLES, Section, WritePort};
use foldhash::{HashMap, HashSet};

use super::{
    arrays::Arrays,
    operators,
    syntax::{Kind, Node, NodeId, Operand, Program, Root, Shape, Sort, Unary},
    witness::{Choice, Frames, Source},
};
use crate::{Stopped, logic::deeply, memories::Threshold};

/// The most bits of all values together. Slices and copies take room, but no gates.
const MAX_BITS: usize = 1 << 27;

pub struct Lowering<'a> {
    pub program: &'a Program,
    threshold: Threshold,
    /// The large arrays that get a latch for each bit all the same.
    flat: &'a HashSet<Shape>,
    must_stop: &'a dyn Fn() -> bool,
    pub builder: AigBuilder,
    /// By node. An array of latches is one long word.
    values: Vec<Option<Word>>,
    /// The states whose `init` is being built.
    starting: HashSet<NodeId>,
    /// The states that lack their `next`, each with its first latch.
    unfinished: Vec<(Operand, usize)>,
    pub arrays: Arrays,
    pub choices: Vec<Choice>,
    /// For waveforms.
    pub outputs: Vec<(String, AigerLit)>,
    first_frame: Option<AigerLit>,
    bits: usize,
}

impl Node {
    /// Its symbol, or else its kind and number, as in `state12`.
    pub fn title(&self) -> String {
        let kind = if matches!(self.kind, Kind::Input { .. }) { "input" } else { "state" };
        self.name.clone().unwrap_or_else(|| format!("{kind}{}", self.id))
    }

    fn bit_names(&self, name: &str) -> impl Iterator<Item = String> {
        let sort = self.sort;
        (0..sort.bits()).map(move |at| match sort {
            Sort::Bits(1) => name.into(),
            Sort::Bits(_) => format!("{name}[{at}]"),
            Sort::Array(Shape { word_bits, .. }) => {
                format!("{name}[{}][{}]", at / word_bits, at % word_bits)
            }
        })
    }
}

impl<'a> Lowering<'a> {
    pub fn new(
        program: &'a Program,
        flat: &'a HashSet<Shape>,
        must_stop: &'a dyn Fn() -> bool,
    ) -> Self {
        let size = |node: &Node| {
            if let Sort::Array(shape) = node.sort { Some(shape.size()) } else { None }
        };
        Self {
            program,
            threshold: Threshold::among(program.nodes.iter().filter_map(size)),
            flat,
            must_stop,
            builder: AigBuilder::default(),
            values: vec![None; program.nodes.len()],
            starting: HashSet::default(),
            unfinished: Vec::new(),
            arrays: Arrays::default(),
            choices: Vec::new(),
            outputs: Vec::new(),
            first_frame: None,
            bits: 0,
        }
    }

    pub fn circuit(mut self, has_wires: bool) -> Result<(Aig, Vec<Choice>)> {
        let Program { bads, constraints, justice, fairness, .. } = self.program;
        self.builder.aig.bads = self.roots(Section::Bad, bads)?.concat();
        self.builder.aig.constraints = self.roots(Section::Constraint, constraints)?.concat();
        self.builder.aig.justice = self.roots(Section::Justice, justice)?;
        self.builder.aig.fairness = self.roots(Section::Fairness, fairness)?.concat();
        loop {
            if let Some((next, first_latch)) = self.unfinished.pop() {
                let next = self.value(next)?;
                (first_latch..).zip(next).for_each(|(latch, next)| self.builder.drive(latch, next));
            } else if !self.write_an_array()? {
                break;
            }
        }
        self.close_arrays();
        if has_wires {
            self.add_outputs();
        }
        let mut aig = self.builder.aig;
        let places = (0..aig.inputs.len()).map(|at| (Section::Input, at));
        let places = places.chain((0..aig.latches.len()).map(|at| (Section::Latch, at)));
        let nameless = Vec::from_iter(places.filter(|place| !aig.symbols.contains_key(place)));
        aig.symbols.extend(nameless.into_iter().zip((0..).map(|at| format!("$internal[{at}]"))));
        Ok((aig, self.choices))
    }

    fn roots(&mut self, section: Section, roots: &[Root]) -> Result<Vec<Word>> {
        let root = |(index, Root { operands, name }): (usize, &Root)| {
            self.builder.aig.symbols.extend(name.clone().map(|name| ((section, index), name)));
            operands.iter().map(|&operand| Ok(self.value(operand)?[0])).collect()
        };
        roots.iter().enumerate().map(root).collect()
    }

    /// Each named node that is built, or that only renames bits of one.
    fn add_outputs(&mut self) {
        let (program, mut outputs) = (self.program, std::mem::take(&mut self.outputs));
        let mut named: HashMap<_, Vec<_>> = HashMap::default();
        for Root { operands, name } in &program.outputs {
            named.entry(operands[0].node).or_default().extend(name.iter().zip(operands));
        }
        for (node, id) in program.nodes.iter().zip((0..).map(NodeId)) {
            let own = Operand { node: id, is_negated: false };
            let (source, name) = match node.kind {
                Kind::Input { .. } | Kind::State { .. } => (id, None),
                Kind::Extend { of, .. } | Kind::Slice { of, .. } | Kind::Unary(Unary::Not, of) => {
                    (of.node, node.name.as_ref())
                }
                _ => (id, node.name.as_ref()),
            };
            if self.values[source.0].is_none() || matches!(node.sort, Sort::Array(_)) {
                continue;
            }
            let names = name.map(|name| (name, &own)).into_iter();
            for (name, &operand) in names.chain(named.remove(&id).unwrap_or_default()) {
                if outputs.len() + node.sort.bits() <= MAX_VARIABLES / 16 {
                    outputs
                        .extend(node.bit_names(name).zip(self.value(operand).unwrap_or_default()));
                }
            }
        }
        let aig = &mut self.builder.aig;
        for (name, lit) in outputs {
            aig.symbols.insert((Section::Output, aig.outputs.len()), name);
            aig.outputs.push(lit);
        }
    }

    /// Refuses to go on with so many more gates or bits, if that is too many.
    pub fn make_room(&mut self, node: &Node, gates: usize, bits: usize) -> Result<()> {
        ensure!(!(self.must_stop)(), Stopped);
        self.bits = self.bits.saturating_add(bits);
        ensure!(
            self.builder.aig.max_var.saturating_add(gates) <= MAX_VARIABLES,
            "line {}: the circuit is past the limit of {MAX_VARIABLES} gates",
            node.line
        );
        ensure!(
            self.bits <= MAX_BITS,
            "line {}: the values are past the limit of {MAX_BITS} bits in all",
            node.line
        );
        Ok(())
    }

    /// The shape, if this is an array that stays a memory.
    pub fn memory_shape(&self, id: NodeId) -> Option<Shape> {
        let Sort::Array(shape) = self.program.node(id).sort else { return None };
        (self.threshold.keeps(shape.size()) && !self.flat.contains(&shape)).then_some(shape)
    }

    pub fn first_frame(&mut self) -> AigerLit {
        *self.first_frame.get_or_insert_with(|| !self.builder.delayed(AigerLit::TRUE, 1))
    }

    pub fn value(&mut self, Operand { node: id, is_negated }: Operand) -> Result<Word> {
        if self.values[id.0].is_none() {
            let node = self.program.node(id);
            if let Some(shape) = self.memory_shape(id) {
                return Err(super::arrays::unsupported(node, shape, "is compared as a whole"));
            }
            self.make_room(node, 0, node.sort.bits())?;
            self.values[id.0] = Some(deeply(|| self.build(id, node))?);
            self.make_room(node, 0, 0)?;
        }
        let word = self.values[id.0].as_deref().unwrap_or_default();
        Ok(if is_negated { inverted(word) } else { word.into() })
    }

    fn build(&mut self, id: NodeId, node: &Node) -> Result<Word> {
        let (width, whole) = (node.sort.bits(), |node| Operand { node, is_negated: false });
        Ok(match node.kind {
            Kind::Input { .. } | Kind::State { init: None, next: None, .. } => {
                self.inputs(id, Frames::All)
            }
            Kind::State { init, next, .. } => self.state(id, init, next)?,
            Kind::Constant(ref number) => number.word(width),
            Kind::Extend { of, is_signed } => resized(&self.value(of)?, width, is_signed),
            Kind::Slice { of, lowest } => self.value(of)?[lowest..][..width].into(),
            Kind::Unary(operator, of) => {
                let of = self.value(of)?;
                operators::unary(&mut self.builder, operator, &of)
            }
            Kind::Binary(operator, left, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                self.make_room(node, operators::cost(operator, &left, &right), left.len())?;
                operators::binary(&mut self.builder, operator, &left, &right)
            }
            Kind::Ite(condition, one, zero) => {
                let (by, one, zero) = (self.value(condition)?, self.value(one)?, self.value(zero)?);
                self.builder.choose(by[0], &one, &zero)
            }
            Kind::Read { array, address } => {
                let address = self.value(address)?;
                if self.memory_shape(array).is_some() {
                    return self.read(array, &address);
                }
                let contents = self.value(whole(array))?;
                self.builder.word_at(&contents, &address)
            }
            Kind::Write { array, address, data } => {
                let (mut contents, write) =
                    (self.value(whole(array))?, self.write_port(array, address, data)?);
                self.builder.overwrite(&mut contents, &write);
                contents
            }
        })
    }

    /// Yosys writes some bits of a word as `new & mask | old & ~mask`. That needs no read.
    pub fn write_port(
        &mut self,
        array: NodeId,
        address: Operand,
        data: Operand,
    ) -> Result<WritePort> {
        let (data, enables) = match self.program.masked_write(array, address, data) {
            Some((new, mask)) => (self.value(new)?, self.value(mask)?),
            None => (self.value(data)?, constant(-1, self.program.node(data.node).sort.bits())),
        };
        Ok(WritePort { address: self.value(address)?, enables, data })
    }

    fn inputs(&mut self, id: NodeId, frames: Frames) -> Word {
        let node = self.program.node(id);
        let title =
            if frames == Frames::All { node.title() } else { format!("$next.{}", node.title()) };
        let input = |name| {
            let aig = &mut self.builder.aig;
            aig.symbols.insert((Section::Input, aig.inputs.len()), name);
            self.builder.input()
        };
        let word = Word::from_iter(node.bit_names(&title).map(input));
        self.choices.push(Choice::of(node, frames, Source::Bits(word.clone())));
        word
    }

    /// Runs what builds a state's `init`.
    pub fn starting<T>(
        &mut self,
        id: NodeId,
        build: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if !self.starting.insert(id) {
            let Node { line, id, .. } = self.program.node(id);
            return Err(anyhow!("line {line}: the init of the state {id} depends on that state"));
        }
        let built = deeply(|| build(self));
        self.starting.remove(&id);
        built
    }

    fn state(&mut self, id: NodeId, init: Option<Operand>, next: Option<Operand>) -> Result<Word> {
        let node = self.program.node(id);
        let init =
            init.map(|init| self.starting(id, |lowering| lowering.value(init))).transpose()?;
        let init = init.map(|word| word.repeat(node.sort.bits() / word.len()));
        let Some(next) = next else {
            let (first_frame, later) = (self.first_frame(), self.inputs(id, Frames::Later));
            return Ok(self.builder.choose(first_frame, &init.unwrap_or_default(), &later));
        };
        self.unfinished.push((next, self.builder.aig.latches.len()));
        let latch = |(at, name)| {
            let (lit, latch) = self.builder.latch(None);
            self.builder.aig.symbols.insert((Section::Latch, latch), name);
            self.builder.aig.latches[latch].reset = init.as_ref().map_or(lit, |word| word[at]);
            lit
        };
        let word = Word::from_iter(node.bit_names(&node.title()).enumerate().map(latch));
        if init.is_none() {
            self.choices.push(Choice::of(node, Frames::First, Source::Bits(word.clone())));
        }
        Ok(word)
    }
}
