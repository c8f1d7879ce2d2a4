//! System functions and tasks, and the methods of enumerations and arrays.

use std::fs;

use anyhow::{Context as _, Result, bail, ensure};

use super::{
    constants,
    reader::{Context, Reader, Reading},
    store::Key,
    tree::Ref,
    types::Shape,
};
use crate::design::{
    circuit::Range,
    logic::{Bit, Logic, Node, Operand, Start, Word, constant, integer, resized},
    sva::MAX_BOUND,
};

/// They change nothing that the design can read. Ending the run early would only hide failures.
const PASSIVE: &[&str] = &[
    "$display",
    "$write",
    "$strobe",
    "$monitor",
    "$fdisplay",
    "$fwrite",
    "$fstrobe",
    "$fmonitor",
    "$fflush",
    "$fclose",
    "$dump",
    "$info",
    "$warning",
    "$finish",
    "$stop",
    "$timeformat",
    "$printtimescale",
    "$writemem",
];

impl<'a> Reader<'a, '_> {
    pub fn system_call(&mut self, call: Ref<'a>, width: usize) -> Result<Word> {
        let (name, arguments) = (call["subroutine"].text(), &call["arguments"]);
        let is_clocked = matches!(self.context, Context::Clocked(tick) if !self.is_global(tick));
        let word = match name {
            "$signed" | "$unsigned" => self.value(arguments.at(0))?,
            "$past" | "$rose" | "$fell" | "$stable" | "$changed" | "$sampled" => {
                self.sampled_function(name, arguments)?
            }
            "triggered" => vec![self.triggered(arguments.at(0))?],
            "$countones" | "$countbits" | "$onehot" | "$onehot0" | "$isunknown" | "$clog2" => {
                self.counting(name, arguments)?
            }
            "$anyseq" => self.circuit.logic.fresh_word(Node::Input, width),
            "$anyconst" | "$test$plusargs" => {
                (0..width).map(|_| self.circuit.logic.new_register(Start::Any)).collect()
            }
            "$random" | "$urandom" if !arguments.at(0).exists() => {
                self.circuit.logic.fresh_word(Node::Input, width)
            }
            "$initstate" => {
                let first = self.circuit.logic.shared(Node::FirstFrame);
                vec![if is_clocked || self.reading == Reading::Sampled {
                    self.circuit.logic.sampled(first)
                } else {
                    first
                }]
            }
            "$inferred_disable" => {
                let disable = self.inferred().disable;
                vec![if disable.exists() { self.truth(disable)? } else { Bit::FALSE }]
            }
            "$error" | "$fatal" => {
                self.failure(name)?;
                Word::new()
            }
            "$readmemh" | "$readmemb" => {
                self.read_memory(arguments, if name == "$readmemh" { 4 } else { 1 })?;
                Word::new()
            }
            "next" | "prev" => self.neighbour(arguments, name == "next")?,
            "and" | "or" | "xor" | "sum" | "product" if !call["iterExpr"].exists() => {
                self.reduction(name, arguments.at(0), width)?
            }
            _ if PASSIVE.iter().any(|passive| name.starts_with(passive)) => {
                let acts = arguments
                    .holds(|it| it.kind() == "Assignment" || it["op"].text().ends_with("crement"));
                ensure!(
                    !acts,
                    "an argument of {name} assigns a variable: do that in a statement of its own"
                );
                Word::new()
            }
            _ => {
                return Err(self.refusal(
                    name,
                    format!("{name} cannot be modelled: remove it, or use an input in its place"),
                ));
            }
        };
        Ok(resized(Operand { bits: &word, is_signed: false }, width))
    }

    fn failure(&mut self, name: &str) -> Result<()> {
        let is_marked =
            self.sources.text.tokens.get(self.position).is_some_and(|token| token.is(name));
        if !is_marked {
            return Err(self.refusal(name, format!("{name} is supported only as a statement")));
        }
        if self.is_reporting { Ok(()) } else { self.check(self.position, "", Bit::TRUE) }
    }

    fn sampled_function(&mut self, name: &str, arguments: Ref<'a>) -> Result<Word> {
        let (subject, event) = (arguments.at(0), arguments.at(if name == "$past" { 3 } else { 1 }));
        let given = |argument: Ref<'a>| argument.exists() && argument.kind() != "EmptyArgument";
        let tick = match self.clock {
            _ if given(event) => self.tick(&event["timingControl"])?,
            Some(tick) => tick,
            None if name == "$sampled" => {
                return self.reading(Reading::Signals, None, |reader| reader.value(subject));
            }
            None => {
                self.tick(self.scope.defaults.clock).map_err(|cause| self.refusal(name, cause))?
            }
        };
        let is_sampling = self.reading == Reading::Sampled
            || (self.context == Context::Clocked(tick) && self.reading == Reading::Current);
        let reading = if is_sampling { self.reading_at(tick) } else { Reading::Signals };
        let now = if name == "$past" {
            Word::new()
        } else {
            self.reading(reading, Some(tick), |reader| reader.value(subject))?
        };
        if name == "$sampled" {
            return Ok(now);
        }
        let (mut distance, mut step) = (1, tick);
        if name == "$past" && given(arguments.at(1)) {
            distance = self.count(arguments.at(1))?;
            ensure!(
                distance <= MAX_BOUND as usize,
                "$past looks back more than {MAX_BOUND} ticks: use a counter"
            );
        }
        if name == "$past" && given(arguments.at(2)) {
            let gate = self.reading(Reading::Sampled, Some(tick), |reader| {
                reader.condition(arguments.at(2))
            })?;
            step = self.circuit.logic.and(tick, gate);
        }
        let sampled = self.reading(Reading::Sampled, Some(tick), |reader| reader.value(subject))?;
        self.circuit.make_room(2 * distance * sampled.len())?;
        let mut past: Word =
            sampled.iter().map(|&bit| self.circuit.history(step, bit, distance)).collect();
        let logic = &mut self.circuit.logic;
        if self.reading == Reading::Sampled {
            past = logic.each(&past, Logic::sampled);
        }
        let holds = match name {
            "$past" => return Ok(past),
            "$rose" => logic.and(!past[0], now[0]),
            "$fell" => logic.and(past[0], !now[0]),
            _ => logic.equal(&past, &now),
        };
        Ok(vec![logic.decided(holds).negated_if(name == "$changed")])
    }

    /// An undefined bit counts as a simulator has it, or as either value.
    fn counting(&mut self, name: &str, arguments: Ref<'a>) -> Result<Word> {
        let bits = self.value(arguments.at(0))?;
        let wanted = self.concatenation(arguments.list().iter().skip(1))?;
        let logic = &mut self.circuit.logic;
        Ok(match name {
            "$isunknown" => {
                let unknown = logic.each(&bits, Logic::is_unknown);
                vec![logic.any(&unknown)]
            }
            "$countbits" => {
                let is_wanted = |&bit: &Bit| {
                    let same: Word =
                        wanted.iter().map(|&wanted| logic.identical(&[bit], &[wanted])).collect();
                    logic.any(&same)
                };
                let counted: Word = bits.iter().map(is_wanted).collect();
                logic.count(&counted, 32)
            }
            "$clog2" => {
                let (is_some, less) =
                    (logic.any(&bits), logic.subtract(&bits, &constant(1, bits.len())));
                let zero = constant(0, 32);
                let length = less.iter().zip(1..).fold(zero.clone(), |low, (&bit, at)| {
                    logic.choose(bit, &constant(at, 32), &low)
                });
                logic.choose(is_some, &length, &zero)
            }
            _ => {
                let ones = logic.each(&bits, Logic::decided);
                let (some, several) = logic.some_and_several(&ones);
                match name {
                    "$countones" => logic.count(&ones, 32),
                    "$onehot" => vec![logic.and(some, !several)],
                    _ => vec![!several],
                }
            }
        })
    }

    fn neighbour(&mut self, arguments: Ref<'a>, is_next: bool) -> Result<Word> {
        let (value, of) = (self.value(arguments.at(0))?, self.type_of(arguments.at(0))?);
        let members = of
            .enumeration
            .and_then(|it| self.symbols.get(it))
            .context("next and prev need an enumeration")?;
        let members = members["members"]
            .list()
            .iter()
            .map(|it| constants::parse(&mut self.circuit.logic, it["value"].text(), &of));
        let members: Vec<_> = members
            .collect::<Option<_>>()
            .context("the values of an enumeration are not understood")?;
        let steps =
            if arguments.at(1).exists() { self.count(arguments.at(1))? % members.len() } else { 1 };
        let steps = if is_next { steps } else { members.len() - steps };
        let mut result = self.default_value(&of);
        for (at, member) in members.iter().enumerate() {
            let is_this = self.case_matches(&value, member, "Normal");
            result =
                self.circuit.logic.choose(is_this, &members[(at + steps) % members.len()], &result);
        }
        Ok(result)
    }

    fn reduction(&mut self, name: &str, array: Ref<'a>, width: usize) -> Result<Word> {
        let (bits, logic) = (self.value(array)?, &mut self.circuit.logic);
        let combine = |all: Word, element: Word| match name {
            "and" => logic.bitwise(&all, &element, Logic::and),
            "or" => logic.bitwise(&all, &element, Logic::or),
            "xor" => logic.bitwise(&all, &element, Logic::xor),
            "sum" => logic.add(&all, &element),
            _ => logic.multiply(&all, &element),
        };
        Ok(bits.chunks(width).map(<[Bit]>::to_vec).reduce(combine).unwrap_or_default())
    }

    fn read_memory(&mut self, arguments: Ref<'a>, digit_size: u32) -> Result<()> {
        let name = match arguments.at(0)["constant"].text().strip_prefix('"') {
            Some(quoted) => quoted.trim_end_matches('"').to_owned(),
            None => {
                let bits = self.value(arguments.at(0))?;
                let bytes: Option<Vec<_>> =
                    bits.chunks(8).rev().map(crate::design::logic::number).collect();
                let bytes = bytes.context("the name of a memory's file must be constant")?;
                String::from_utf8_lossy(
                    &bytes.into_iter().filter(|&it| it != 0).map(|it| it as u8).collect::<Vec<_>>(),
                )
                .into()
            }
        };
        let path = self.circuit.files.data_file(self.place(), &name)?;
        let text = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let memory = if arguments.at(1).kind() == "Assignment" {
            &arguments.at(1)["left"]
        } else {
            arguments.at(1)
        };
        let of = self.type_of(memory)?;
        let Shape::Array(range, word) = &of.shape else {
            bail!("only a memory can be read from a file")
        };
        ensure!(word.is_packed, "a file can fill only a memory of one dimension");
        let mut bounds = [range.left.min(range.right), range.left.max(range.right)];
        for (bound, argument) in bounds.iter_mut().zip(arguments.list().iter().skip(2)) {
            let (bits, is_signed) = (self.value(argument)?, self.type_of(argument)?.is_signed);
            *bound = integer(Operand { bits: &bits, is_signed })
                .context("the addresses to read must be constant")?;
        }
        let addresses = Range { left: bounds[0], right: bounds[1] };
        let words = constants::memory_file(
            &mut self.circuit.logic,
            &String::from_utf8_lossy(&text),
            digit_size,
            word.width,
            addresses,
        );
        let wires = self.fixed_wires(memory)?;
        for (address, value) in words.with_context(|| format!("cannot read {}", path.display()))? {
            let own = usize::try_from(range.position(address))
                .ok()
                .and_then(|at| wires.chunks(word.width).nth(at));
            let value = self.with_states_of(value, word);
            own.into_iter()
                .flatten()
                .zip(value)
                .for_each(|(&wire, bit)| self.store.set(Key::Now(wire), bit));
        }
        Ok(())
    }
}
