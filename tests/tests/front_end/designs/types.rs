//! The structures, enumerations and arrays of a random design.

use super::{Construct, Maker, Signal};

/// The last item of a pattern. Verilator would shift zeros into it.
fn default(value: &str) -> String {
    format!("default: {}", value.replace(">>>", ">>"))
}

impl Maker<'_> {
    /// An integral type, and a signal of that type.
    pub fn data_type(&mut self, name: &str) -> (String, Signal) {
        let named = |kind: &str, left| (kind.into(), Signal { name: name.into(), left, right: 0 });
        match self.choices.below(8) {
            5 => named("narrow_t", 2),
            6 => named("wide_t", 7),
            7 if self.may_have_two_states() => {
                named(self.choices.pick(&["byte", "byte unsigned"]), 7)
            }
            choice => {
                let (signal, sign) =
                    (self.range(name, 6, &[0, 0, 1]), self.choices.pick(&["", " signed"]));
                let kind = if choice == 4 && self.may_have_two_states() { "bit" } else { "logic" };
                (format!("{kind}{sign} [{}:{}]", signal.left, signal.right), signal)
            }
        }
    }

    fn may_have_two_states(&mut self) -> bool {
        self.is_clean || self.uses(Construct::UndefinedIntoTwoStates)
    }

    /// A wire that shows the width and sign of an operand which takes no select.
    fn operand(&mut self, name: &str, value: String) {
        self.scope.text += &format!("wire [11:0] {name} = {value};\n");
        self.scope.readable.push(Signal { name: name.into(), left: 11, right: 0 });
        self.scope.values.push(value);
    }

    /// An index below `count` that depends on an input.
    fn element(&mut self, count: usize) -> String {
        let input = self.choices.below(3);
        match self.may_be_undefined(3) {
            true => format!("d{input}[1:0]"),
            false => format!("d{input}[2:0] % {count}"),
        }
    }

    /// Makes the parts of a variable readable, and gives a statement that changes one.
    fn change(&mut self, parts: &[Signal], may_select: bool, operator: &str) -> String {
        let part = self.choices.pick(parts);
        if may_select {
            self.scope.readable.extend_from_slice(parts);
            return self.statement(&part, operator, 1);
        }
        let statement = format!("{} {operator} {};", part.name, self.expression(2));
        for part in parts {
            self.operand(&part.name.replace(['.', '[', ']'], "_"), part.name.clone());
        }
        statement
    }

    /// A procedure that gives a variable a value, and then changes one of its parts.
    fn fill(&mut self, whole: &str, parts: &[Signal], may_select: bool) {
        let change = self.change(parts, may_select, "=");
        // It reads an input, so that the simulator runs it at all.
        self.scope.text += &format!("always @* begin {whole} if (d0 != 9) {change} end\n");
    }

    fn struct_pattern(&mut self, count: usize, value: fn(&mut Self) -> String) -> String {
        let items: Vec<_> = match self.choices.below(4) {
            0 => (0..count).map(|_| value(self)).collect(),
            1 => (0..count).rev().map(|at| format!("f{at}: {}", value(self))).collect(),
            2 => vec![format!("f1: {}", value(self)), default(&value(self))],
            _ => vec![default(&value(self))],
        };
        format!("'{{{}}}", items.join(", "))
    }

    pub fn structure(&mut self, name: &str) {
        let is_packed = !self.may_use(Construct::UnpackedStruct, 2);
        let is_register = self.choices.one_in(2);
        let has_defaults = !is_packed && is_register && self.may_use(Construct::MemberDefault, 2);
        let (mut fields, mut members) = (String::new(), Vec::new());
        for at in 0..2 + self.choices.below(2) {
            let (kind, member) = self.data_type(&format!("{name}.f{at}"));
            let default =
                if has_defaults { format!(" = {}", self.constant("")) } else { "".into() };
            fields += &format!("{kind} f{at}{default}; ");
            members.push(member);
        }
        let packing = if is_packed { self.choices.pick(&["packed", "packed signed"]) } else { "" };
        self.scope.text += &format!("typedef struct {packing} {{ {fields}}} {name}_t;\n");
        let value: fn(&mut Self) -> String =
            if is_register { |maker| maker.constant("") } else { |maker| maker.expression(1) };
        let first =
            match (!is_packed || self.choices.one_in(2)) && self.uses(Construct::StructPattern) {
                true => self.struct_pattern(members.len(), value),
                false => value(self),
            };
        let may_select = self.uses(Construct::PartOfPart);
        if is_register {
            let start = if has_defaults { String::new() } else { format!(" = {first}") };
            self.scope.text += &format!("{name}_t {name}{start};\n");
            let (change, edge) = (self.change(&members, may_select, "<="), self.edge());
            self.scope.text += &format!("always @({edge}) if (go) {change}\n");
        } else {
            self.scope.text += &format!("{name}_t {name};\n");
            self.fill(&format!("{name} = {first};"), &members, may_select);
        }
        if is_packed {
            self.operand(&format!("{name}_whole"), name.into());
        }
    }

    pub fn enumeration(&mut self, name: &str) {
        let bases =
            [("logic [3:0]", 0), ("logic signed [3:0]", -4), ("bit [3:0]", 3), ("byte", -2)];
        let count = if self.may_have_two_states() { 4 } else { 2 };
        let (base, mut value) = self.choices.pick(&bases[..count]);
        let labels: Vec<_> = (0..3).map(|at| format!("{}_{at}", name.to_uppercase())).collect();
        let mut items = Vec::new();
        for (at, label) in labels.iter().enumerate() {
            let step = self.choices.below(3) as i32;
            value += 1 + step;
            items.push(if at > 0 && step == 0 && value != 0 {
                label.clone()
            } else {
                format!("{label} = {value}")
            });
        }
        let (start, label) = (self.choices.pick(&labels), self.choices.pick(&labels));
        let next = match self.may_use(Construct::EnumMethod, 2) {
            true => {
                format!("{name}.{}", self.choices.pick(&["next()", "prev()", "next(2)", "last()"]))
            }
            // Icarus refuses the cast of a constant.
            false => format!("{name}_t'({} + {})", self.name().name, self.expression(1)),
        };
        let (condition, edge) = (self.expression(1), self.edge());
        self.scope.text += &format!(
            "typedef enum {base} {{{}}} {name}_t;\n{name}_t {name} = {start};\n\
             always @({edge}) if (go) begin if ({condition}) {name} <= {next}; else {name} <= {label}; end\n",
            items.join(", ")
        );
        self.operand(&format!("{name}_whole"), name.into());
        self.scope.values.push(label);
    }

    pub fn packed_array(&mut self, name: &str) {
        let count = 2 + self.choices.below(2);
        let range =
            self.choices.pick(&[format!("[{}:0]", count - 1), format!("[0:{}]", count - 1)]);
        let kind = match self.may_use(Construct::SignedElements, 2) {
            true => format!("narrow_t {range}"),
            false if self.may_use(Construct::SignedArray, 2) => {
                format!("logic signed {range}[2:0]")
            }
            false => format!("logic {range}[2:0]"),
        };
        self.scope.text += &format!("{kind} {name};\n");
        let first = match self.may_use(Construct::KeyedPattern, 3) {
            true => self.array_pattern(count),
            false => self.expression(2),
        };
        let (written, read, value) = (self.element(count), self.element(count), self.expression(1));
        let whole = format!("{name} = {first}; {name}[{written}] = {value};");
        let part = |at| Signal { name: format!("{name}[{at}]"), left: 2, right: 0 };
        let may_select = self.uses(Construct::PartOfPart);
        self.fill(&whole, &Vec::from_iter((0..count).map(part)), may_select);
        let operand = match self.choices.below(3) {
            1 => format!("{name}[{read}]"),
            2 if kind.contains("signed") && !self.uses(Construct::SliceOfSignedArray) => {
                name.into()
            }
            2 if kind.contains("narrow_t") && !self.uses(Construct::SliceOfSignedElements) => {
                name.into()
            }
            2 => format!("{name}{range}"),
            _ => name.into(),
        };
        self.operand(&format!("{name}_read"), operand);
    }

    fn array_pattern(&mut self, count: usize) -> String {
        let [one, other, third] = [(); 3].map(|()| self.expression(1));
        match self.choices.below(5) {
            2 if self.uses(Construct::KeyedPattern) => format!("'{{{}}}", default(&one)),
            3 if self.uses(Construct::KeyedPattern) => {
                format!("'{{1: {one}, {}}}", default(&other))
            }
            4 if self.uses(Construct::KeyedPattern) => format!("'{{{count}{{{one}}}}}"),
            _ => format!("'{{{}}}", [one, other, third][..count].join(", ")),
        }
    }

    pub fn unpacked_array(&mut self, name: &str) {
        let (count, (kind, word)) = (2 + self.choices.below(2), self.data_type(name));
        let range = self.choices.pick(&[format!("[{count}]"), format!("[{}:0]", count - 1)]);
        self.scope.text += &format!("{kind} {name} {range};\n");
        let whole = format!("{name} = {};", self.array_pattern(count));
        let part = |at| Signal { name: format!("{name}[{at}]"), ..word.clone() };
        self.fill(&whole, &Vec::from_iter((0..count).map(part)), true);
        let read = self.element(count);
        self.operand(&format!("{name}_read"), format!("{name}[{read}]"));
    }
}
