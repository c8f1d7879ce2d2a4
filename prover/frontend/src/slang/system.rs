//! System functions and tasks, and the methods of enumerations and arrays.

use anyhow::{Context as _, Result, bail};
use crr_aig::Gates;

use super::{
    model::{Comparison, Expression, ExpressionKind, SystemCall},
    reader::{Context, Reader, Reading},
    system_names::{Class, class_of},
    types::Shape,
};
use crate::{
    circuit::Omission,
    logic::{Bit, Logic, Node, Operand, Start, Word, constant, number, resized},
};

impl<'a> Reader<'a, '_, '_> {
    pub fn system_call(
        &mut self,
        whole: &'a Expression,
        call: &'a SystemCall,
        width: usize,
    ) -> Result<Word> {
        let (name, arguments) = (&*call.name, &call.arguments[..]);
        let are_bits = arguments.iter().all(|it| self.lack_of_bits(it.connected()).is_none());
        let word = match (name, arguments) {
            ("$past" | "$rose" | "$fell" | "$stable" | "$changed" | "$sampled", [subject, ..])
                if self.lack_of_bits(subject).is_none() =>
            {
                self.sampled_function(name, arguments)?
            }
            ("triggered", [Expression { is: ExpressionKind::Instance(instance), .. }]) => {
                vec![self.triggered(&arguments[0], instance)?]
            }
            ("$error" | "$fatal", _) => {
                self.failure(call)?;
                Word::new()
            }
            ("$readmemh" | "$readmemb", [file, memory, bounds @ ..]) => {
                self.read_memory(
                    file,
                    memory.connected(),
                    bounds,
                    if name == "$readmemh" { 4 } else { 1 },
                )?;
                Word::new()
            }
            ("$anyconst" | "$test$plusargs", _) if !self.effects.acts(whole) => {
                (0..width).map(|_| self.circuit.logic.new_register(Start::Any)).collect()
            }
            ("$anyseq" | "$random" | "$urandom", []) => {
                self.circuit.logic.fresh_word(Node::Input, width)
            }
            ("$initstate", []) => vec![self.is_first_state()],
            ("$signed" | "$unsigned", [operand]) if are_bits => self.self_determined(operand)?,
            ("$countones" | "$onehot" | "$onehot0" | "$isunknown" | "$clog2", [operand])
                if are_bits =>
            {
                let bits = self.self_determined(operand)?;
                counting(&mut self.circuit.logic, name, &bits)
            }
            ("$countbits", [operand, controls @ ..]) if are_bits => {
                self.refuse_open_order(arguments)?;
                self.count_bits(operand, controls)?
            }
            ("$cast", [target, source]) if are_bits => vec![self.cast(target.connected(), source)?],
            ("next" | "prev", [value, steps @ ..]) if are_bits => {
                self.neighbour(value, steps.first(), name == "next")?
            }
            ("and" | "or" | "xor" | "sum" | "product", [array])
                if are_bits && self.types.get(whole.of).is_ok() =>
            {
                self.reduction(call, array)?
            }
            ("index", [iterator]) => {
                let open =
                    self.run.iterators.iter().rfind(|(own, _)| Some(*own) == iterator.symbol());
                constant(open.context("`index` needs the iterator of a `with`")?.1, width)
            }
            _ if class_of(name) == Class::LaterMessage => {
                bail!("an argument of {name} has effects, and is evaluated later: assign it first")
            }
            _ => {
                let cause =
                    format!("{name} cannot be modelled: remove it, or use an input in its place");
                self.unmodelled_word(whole, width, cause)?
            }
        };
        Ok(resized(Operand { bits: &word, is_signed: false }, width))
    }

    fn is_first_state(&mut self) -> Bit {
        let is_clocked =
            matches!(self.run.context, Context::Clocked(tick) if !self.is_global(tick));
        let first = self.circuit.logic.shared(Node::FirstFrame);
        let samples = is_clocked || self.run.reading == Reading::Sampled;
        if samples { self.circuit.logic.sampled(first) } else { first }
    }

    fn failure(&mut self, call: &'a SystemCall) -> Result<()> {
        let site =
            call.site.with_context(|| format!("this {} has no place in the sources", call.name))?;
        self.refuse_open_order(&call.arguments)?;
        call.arguments.iter().try_for_each(|argument| self.perform(argument))?;
        match self.run.is_reporting {
            true => self.leave_out_site(site, Omission::Report),
            false => self.check(site, Bit::TRUE),
        }
        Ok(())
    }

    /// Only the lowest bit of each control counts (IEEE 1800, 20.9).
    fn count_bits(&mut self, operand: &'a Expression, controls: &'a [Expression]) -> Result<Word> {
        let bits = self.value(operand)?;
        let wanted: Word =
            controls.iter().map(|it| Ok(self.value(it)?[0])).collect::<Result<_>>()?;
        let logic = &mut self.circuit.logic;
        let is_wanted = |&bit: &Bit| {
            let same: Word =
                wanted.iter().map(|&wanted| logic.identical(&[bit], &[wanted])).collect();
            logic.any(&same)
        };
        let counted: Word = bits.iter().map(is_wanted).collect();
        Ok(logic.count(&counted, 32))
    }

    /// Whether the value fits, which only an enumeration can deny. If not, nothing is assigned.
    fn cast(&mut self, target: &'a Expression, source: &'a Expression) -> Result<Bit> {
        let (to, from) = (self.type_of(target)?, self.type_of(source)?);
        if !to.is_packed
            || !from.is_packed
            || source.takes_width_from_context() && from.width < to.width
        {
            bail!("this $cast is not supported: use a static cast");
        }
        self.refuse_open_order([target, source])?;
        let (bits, width) = (self.value(source)?, to.width.max(from.width));
        let wide = resized(Operand { bits: &bits, is_signed: from.is_signed }, width);
        let mut fits = Bit::constant(to.values.is_empty());
        for digits in &to.values {
            let member = self.circuit.logic.digits(digits);
            let member = resized(Operand { bits: &member, is_signed: to.is_signed }, width);
            let is_this = self.case_matches(&wide, &member, Comparison::Normal);
            fits = self.circuit.logic.or(fits, is_this);
        }
        let (target, value) =
            (self.target(target)?, self.with_states_of(wide[..to.width].to_vec(), to));
        self.when(fits, |reader| reader.assign(&target, value, false))?;
        Ok(fits)
    }

    fn neighbour(
        &mut self,
        subject: &'a Expression,
        steps: Option<&'a Expression>,
        is_next: bool,
    ) -> Result<Word> {
        let (value, of) = (self.value(subject)?, self.type_of(subject)?);
        let members: Vec<_> = of.values.iter().map(|it| self.circuit.logic.digits(it)).collect();
        let steps = steps.map_or_else(|| Ok(constant(1, 32)), |steps| self.value(steps))?;
        let count = members.len();
        self.circuit.make_room(if number(&steps).is_some() {
            0
        } else {
            count * count * of.width
        })?;
        let [_, steps] =
            self.circuit.logic.divide(&steps, &constant(count as i64, steps.len()), false);
        let mut result = self.default_value(of);
        for distance in 0..count {
            let is_so_far = self
                .circuit
                .logic
                .has_value(Operand { bits: &steps, is_signed: false }, distance as i64);
            for (at, member) in members.iter().enumerate().filter(|_| is_so_far != Bit::FALSE) {
                let is_this = self.case_matches(&value, member, Comparison::Normal);
                let is_this = self.circuit.logic.and(is_so_far, is_this);
                let other =
                    &members[(at + if is_next { distance } else { count - distance }) % count];
                result = self.circuit.logic.choose(is_this, other, &result);
            }
        }
        Ok(result)
    }

    fn reduction(&mut self, call: &'a SystemCall, array: &'a Expression) -> Result<Word> {
        let (bits, of) = (self.value(array)?, self.type_of(array)?);
        let Shape::Array(range, element) = &of.shape else {
            bail!("`{}` needs an array", call.name)
        };
        let mut terms: Vec<_> = bits.chunks(element.width).map(<[Bit]>::to_vec).collect();
        if let Some((iterator, body)) = &call.with {
            if self.effects.acts(body) {
                bail!("the expression after `with` has effects, in no set order: use a loop");
            }
            for (at, term) in terms.iter_mut().enumerate() {
                let locals = self.locals.len();
                self.declare_local(*iterator, term);
                self.run.iterators.push((*iterator, range.index(at)));
                *term = self.value(body)?;
                self.run.iterators.pop();
                self.end_locals(locals);
            }
        }
        let logic = &mut self.circuit.logic;
        let combine = |all: Word, element: Word| match &*call.name {
            "and" => logic.bitwise(&all, &element, Logic::and),
            "or" => logic.bitwise(&all, &element, Logic::or),
            "xor" => logic.bitwise(&all, &element, Logic::xor),
            "sum" => logic.add(&all, &element),
            _ => logic.multiply(&all, &element),
        };
        Ok(terms.into_iter().reduce(combine).unwrap_or_default())
    }
}

/// An undefined bit counts as a simulator has it, or as either value.
fn counting(logic: &mut Logic, name: &str, bits: &[Bit]) -> Word {
    match name {
        "$isunknown" => {
            let unknown = logic.each(bits, Logic::is_unknown);
            vec![logic.any(&unknown)]
        }
        "$clog2" => {
            let (is_some, less) = (logic.any(bits), logic.subtract(bits, &constant(1, bits.len())));
            let zero = constant(0, 32);
            let length = less
                .iter()
                .zip(1..)
                .fold(zero.clone(), |low, (&bit, at)| logic.choose(bit, &constant(at, 32), &low));
            logic.choose(is_some, &length, &zero)
        }
        _ => {
            let ones = logic.each(bits, Logic::decided);
            let (some, several) = logic.some_and_several(&ones);
            match name {
                "$countones" => logic.count(&ones, 32),
                "$onehot" => vec![logic.and(some, !several)],
                _ => vec![!several],
            }
        }
    }
}
