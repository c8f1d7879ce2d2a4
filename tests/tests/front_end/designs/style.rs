//! What a random design may hold, which depends on the tools that must read it.

#[derive(Clone, Copy)]
pub struct Style {
    /// Whether it may use what only slang reads.
    pub is_modern: bool,
    pub has_several_clocks: bool,
    /// Without one, the design has assertions.
    pub simulator: Option<Simulator>,
}

#[derive(Clone, Copy, Debug)]
pub enum Simulator {
    /// With its major version.
    Icarus(u32),
    /// With its version in thousandths.
    Verilator(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Construct {
    /// An index that mixes signs and may overflow.
    ComputedIndex,
    /// A `case` with signed and unsigned expressions, which makes them all unsigned.
    SignedCase,
    SizeCast,
    TypeCast,
    SignCast,
    /// An `x` that is assigned to a `bit` or a `byte`.
    UndefinedIntoTwoStates,
    /// A select of a member, or of an element of a packed array.
    PartOfPart,
    /// A nonblocking assignment to a part of a memory's word.
    PartOfWord,
    PackedStruct,
    UnpackedStruct,
    MemberDefault,
    StructPattern,
    Enum,
    EnumMethod,
    PackedArray,
    SignedArray,
    SignedElements,
    SliceOfSignedElements,
    SliceOfSignedArray,
    ArrayPattern,
    KeyedPattern,
    Task,
    FunctionOutput,
    /// An output or inout whose formal and actual differ in type.
    ConvertedOutput,
    SignedOutput,
    RefArgument,
    StaticVariable,
    Let,
    Ports,
    /// A signed expression, other than a name, that is connected to a wider input.
    SignedConnection,
    RefPort,
    SharedNet,
    PulledPort,
    Initial,
}

const NEVER: u32 = u32::MAX;

/// Each with the oldest Icarus and Verilator that are known to have it right.
const CONSTRUCTS: &[(Construct, u32, u32)] = &[
    (Construct::ComputedIndex, 12, NEVER),
    (Construct::SignedCase, 0, NEVER),
    (Construct::SizeCast, 0, 0),
    (Construct::TypeCast, 12, 0),
    (Construct::SignCast, 12, 0),
    (Construct::UndefinedIntoTwoStates, NEVER, NEVER),
    (Construct::PartOfPart, NEVER, 0),
    (Construct::PartOfWord, 12, 0),
    (Construct::PackedStruct, 12, 0),
    (Construct::UnpackedStruct, NEVER, 5052),
    (Construct::MemberDefault, NEVER, 5052),
    (Construct::StructPattern, NEVER, 0),
    (Construct::Enum, 12, 0),
    (Construct::EnumMethod, 12, 0),
    (Construct::PackedArray, 12, 0),
    (Construct::SignedArray, 12, 5052),
    (Construct::SignedElements, 13, 0),
    (Construct::SliceOfSignedArray, 12, NEVER),
    (Construct::SliceOfSignedElements, NEVER, 0),
    (Construct::ArrayPattern, 13, 0),
    (Construct::KeyedPattern, NEVER, 0),
    (Construct::Task, 0, 0),
    (Construct::FunctionOutput, NEVER, 0),
    (Construct::ConvertedOutput, 0, 5052),
    (Construct::SignedOutput, 0, NEVER),
    (Construct::RefArgument, NEVER, 5052),
    (Construct::StaticVariable, 0, 5052),
    (Construct::Let, 12, 0),
    (Construct::Ports, 0, 0),
    (Construct::SignedConnection, NEVER, 0),
    (Construct::RefPort, NEVER, 0),
    (Construct::SharedNet, 0, 0),
    (Construct::PulledPort, 0, NEVER),
    (Construct::Initial, 0, 0),
];

/// Those that Yosys's own reader takes.
const THROUGH_YOSYS: [Construct; 3] =
    [Construct::ComputedIndex, Construct::SignedCase, Construct::SizeCast];

impl Style {
    /// Whether the simulator needs designs that are free of `x` and of races.
    pub fn is_two_state(self) -> bool {
        matches!(self.simulator, Some(Simulator::Verilator(_)))
    }

    pub fn constructs(self) -> impl Iterator<Item = Construct> {
        let is_supported = move |&(construct, icarus, verilator): &(Construct, u32, u32)| {
            let is_simulated = match self.simulator {
                Some(Simulator::Icarus(version)) => version >= icarus,
                Some(Simulator::Verilator(version)) => version >= verilator,
                None => true,
            };
            is_simulated && (self.is_modern || THROUGH_YOSYS.contains(&construct))
        };
        CONSTRUCTS.iter().copied().filter(is_supported).map(|(construct, ..)| construct)
    }

    pub fn supports(self, construct: Construct) -> bool {
        self.constructs().any(|it| it == construct)
    }
}
