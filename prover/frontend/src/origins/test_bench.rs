//! A run as a test bench around the user's own top module.
//!
//! Frame k begins at time 10 k. The clocks change first, and the other inputs by `<=`, together with
//! the registers. So no combinational check sees the new state beside the old inputs.

use std::fmt::{self, Write};

use crr_formats::{aiger::Section, touched::Touched, waveform::Replay};
use foldhash::HashSet;

use super::{Origins, Playback};
use crate::{
    circuit::{Kind, Signal},
    logic::{Bit, Node, Start},
    options::identifier,
};

pub const TEST_BENCH_MARK: &str = "// A test bench by crr.";
const FRAME: usize = 10;

/// A signal that the bench drives.
struct Stimulus<'a> {
    signal: &'a Signal,
    /// The bench's own variable.
    name: String,
    is_clock: bool,
    /// The digits that it was last given.
    value: String,
}

/// As in `u.lane[2].\odd+name `. No name has a space, so none can end its escape.
fn path(name: &str) -> String {
    let part = |part: &str| {
        let is_index =
            |rest: &str| rest.chars().all(|it| it.is_ascii_digit() || "[]-".contains(it));
        let start = part.find('[').filter(|&at| is_index(&part[at..])).unwrap_or(part.len());
        let (stem, indices) = part.split_at(start);
        identifier(stem)
            .unwrap_or_else(|_| format!("\\{} ", stem.replace(char::is_whitespace, "_")))
            + indices
    };
    Vec::from_iter(name.split('.').map(part)).join(".")
}

impl Origins {
    /// Whether nothing in the design decides its value, though it is no input.
    fn is_free(&self, signal: &Signal) -> bool {
        let floats = |wire| {
            let driver = self.driver(wire);
            let source =
                if let Node::Buffer(source) = self.logic.node(driver) { source } else { driver };
            self.net_of(wire) == wire && self.logic.node(source) == Node::Floating
        };
        matches!(signal.kind, Kind::Cut | Kind::AnyConstant | Kind::AnySequence)
            || signal.kind == Kind::Inout && !signal.is_port
            || signal.wires().all(floats)
    }
}

impl Playback<'_> {
    /// Replays the run up to that frame. What the run leaves open is 0.
    pub fn test_bench(&self, last_frame: usize) -> String {
        let mut text = String::new();
        self.write_bench(&mut text, last_frame).expect("a string takes any text");
        text
    }

    fn write_bench(&self, out: &mut String, last_frame: usize) -> fmt::Result {
        let (origins, unfolded) = (self.origins, &self.origins.unfolded);
        let is_input = |it: &Signal| it.is_port && matches!(it.kind, Kind::Input | Kind::Inout);
        let is_used = |it: &Signal| {
            it.wires().any(|wire| unfolded.value(wire, unfolded.instants - 1).is_some())
        };
        let named =
            || origins.signals.iter().filter(|it| !it.name.is_empty() && !it.name.starts_with('$'));
        let driven = named().filter(|it| is_input(it) || origins.is_free(it) && is_used(it));
        let mut stimuli = Vec::from_iter(driven.enumerate().map(|(index, signal)| {
            let is_early = |wire| unfolded.early.contains(&origins.driver(wire));
            let (name, is_clock) = (format!("drive{index}"), signal.wires().any(is_early));
            Stimulus { signal, name, is_clock, value: String::new() }
        }));
        let mut replay = Replay::new(self.aig, self.run);
        replay.advance();
        // The only clock rests at the level before its edge.
        let digits = |replay: &Replay, signal: &Signal| {
            let digit =
                |wire| match unfolded.only_clock.filter(|it| it.plain() == origins.driver(wire)) {
                    Some(clock) => clock.is_negated(),
                    None => unfolded
                        .value(wire, unfolded.instants - 1)
                        .is_some_and(|lit| replay.value(lit)),
                };
            let bits =
                Vec::from_iter(signal.wires().map(|wire| if digit(wire) { '1' } else { '0' }));
            format!("{}'b{}", bits.len(), String::from_iter(bits.iter().rev()))
        };

        writeln!(out, "{TEST_BENCH_MARK} Frame k lasts from time {FRAME} k to the next.")?;
        writeln!(
            out,
            "// An assertion fails in frame {last_frame}, or at the clock edge that ends it."
        )?;
        writeln!(out, "module crr_test_bench;\n  reg unused;")?;
        let is_only_clock =
            |wire| unfolded.only_clock.map(Bit::plain) == Some(origins.driver(wire));
        for Stimulus { signal, name, value, is_clock } in &mut stimuli {
            *value = digits(&replay, signal);
            // A change at time 0 wakes `always @*`, but a clock must have none.
            let start = if *is_clock || signal.wires().any(is_only_clock) {
                String::new()
            } else {
                format!("; initial {name}")
            };
            writeln!(
                out,
                "  reg [{}:0] {name}{start} = {value}; // {}",
                signal.range.length() - 1,
                path(&signal.name)
            )?;
            if signal.kind == Kind::Inout && signal.is_port {
                writeln!(
                    out,
                    "  wire [{}:0] {name}_net;\n  assign (weak0, weak1) {name}_net = {name};",
                    signal.range.length() - 1
                )?;
            }
        }
        self.write_instance(out, &stimuli)?;
        let is_unset = |bit: Bit| match origins.logic.node(bit) {
            Node::Register(id) if unfolded.value(bit, 0).is_some() => {
                Some(origins.logic.register(id)).filter(|it| it.start == Start::Uninitialised)
            }
            _ => None,
        };
        let unset = HashSet::from_iter(
            (0..origins.logic.size()).filter_map(|var| is_unset(Bit::of_var(var))?.wire),
        );
        for signal in named().filter(|it| !origins.is_free(it)) {
            // A word that nothing assigns is a register too.
            let is_kept =
                |wire| signal.kind == Kind::Memory && is_unset(origins.driver(wire)).is_some();
            if signal.wires().any(|wire| unset.contains(&wire) || is_kept(wire)) {
                // In a concatenation, an enumeration takes a number without a cast.
                let (name, value) = (path(&signal.name), digits(&replay, signal));
                writeln!(out, "  initial {{dut.{name}, unused}} = {{{value}, 1'b0}};")?;
            }
        }
        self.write_first_words(out)?;
        for Stimulus { signal, name, .. } in stimuli.iter().filter(|it| !is_input(it.signal)) {
            writeln!(out, "  initial force dut.{} = {name};", path(&signal.name))?;
        }

        let (mut clocks, mut inputs, mut last_change) = (String::new(), String::new(), 0);
        for frame in 1..=last_frame {
            replay.advance();
            let (mut early, mut late) = (String::new(), String::new());
            for Stimulus { signal, name, is_clock, value } in &mut stimuli {
                let new = digits(&replay, signal);
                match (new != *value, is_clock) {
                    (false, _) => {}
                    (true, true) => write!(early, " {name} = {new};")?,
                    (true, false) => write!(late, " {name} <= {new};")?,
                }
                *value = new;
            }
            if !early.is_empty() {
                writeln!(
                    clocks,
                    "    #{}{early}",
                    FRAME * (frame - std::mem::replace(&mut last_change, frame))
                )?;
            }
            if !late.is_empty() {
                writeln!(inputs, "    {frame}: begin{late} end")?;
            }
        }
        writeln!(out, "  integer frame0 = 0;\n  always #{FRAME} frame0 = frame0 + 1;")?;
        // The registers of derived clocks take further turns of `<=`.
        let turns = unfolded.instants.saturating_sub(3);
        for turn in 1..=turns {
            writeln!(
                out,
                "  integer frame{turn} = 0;\n  always @(frame{0}) frame{turn} <= frame{0};",
                turn - 1
            )?;
        }
        writeln!(
            out,
            "  always @(frame{turns}) case (frame{turns})\n{inputs}    default: ;\n  endcase"
        )?;
        writeln!(out, "  initial begin\n{clocks}  end")?;
        for Stimulus { signal, name, .. } in &stimuli {
            if let Some(bit) = signal.wires().position(is_only_clock) {
                let (toggle, half) = (format!("{name}[{bit}] = !{name}[{bit}];"), FRAME / 2);
                writeln!(
                    out,
                    "  initial #{half} forever begin #{half} {toggle} #{half} {toggle} end"
                )?;
            }
        }
        writeln!(out, "  initial #{} $finish;\nendmodule", FRAME * (last_frame + 1) + 1)
    }

    /// The words of memories that the run reads before it writes them.
    fn write_first_words(&self, out: &mut String) -> fmt::Result {
        for (index, touched) in Touched::all(self.aig, self.run).iter().enumerate() {
            let name = self.aig.name(Section::Memory, index);
            let own = self.origins.logic.memories().iter().find(|memory| memory.name == name);
            let Some(memory) = own.filter(|it| (0..it.width).any(|bit| it.first.has_free(bit)))
            else {
                continue;
            };
            for word in touched.words.iter().filter(|word| word.first.iter().any(Option::is_some)) {
                let Some(indices) = memory.indices(&word.address) else { continue };
                let digits =
                    word.first.iter().rev().map(|&bit| if bit == Some(true) { '1' } else { '0' });
                let (name, value) =
                    (path(&name), format!("{}'b{}", memory.width, String::from_iter(digits)));
                writeln!(out, "  initial {{dut.{name}{indices}, unused}} = {{{value}, 1'b0}};")?;
            }
        }
        Ok(())
    }

    fn write_instance(&self, out: &mut String, stimuli: &[Stimulus]) -> fmt::Result {
        let setting = |it: &crate::Setting| {
            format!(".{}({})", it.name, it.value.as_deref().unwrap_or_default())
        };
        let parameters = Vec::from_iter(self.origins.parameters.iter().map(setting)).join(", ");
        let parameters =
            if parameters.is_empty() { parameters } else { format!(" #({parameters})") };
        let inputs = Vec::from_iter(
            stimuli.iter().filter(|it| it.signal.is_port && it.signal.kind != Kind::Cut),
        );
        // An unpacked port has a signal for each word or member, from the last.
        let port =
            |it: &Stimulus| it.signal.name.split(['[', '.']).next().unwrap_or_default().to_owned();
        let connection = |parts: &[&Stimulus]| match parts {
            [only] if port(only) == only.signal.name => {
                let suffix = if only.signal.kind == Kind::Inout { "_net" } else { "" };
                format!(".{}({}{suffix})", path(&port(only)), only.name)
            }
            _ => {
                let names = Vec::from_iter(parts.iter().rev().map(|it| &*it.name));
                format!(".{}('{{{}}})", path(&port(parts[0])), names.join(", "))
            }
        };
        let connections = inputs.chunk_by(|one, other| port(one) == port(other)).map(connection);
        writeln!(
            out,
            "  {}{parameters} dut ({});",
            path(&self.origins.top),
            Vec::from_iter(connections).join(", ")
        )
    }
}
