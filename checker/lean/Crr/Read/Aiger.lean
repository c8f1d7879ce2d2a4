import Crr.Certificate
import Crr.Formula.Justification

/-! AIGER 1.9, ASCII or binary. -/

namespace Crr.Aiger
open Text

def startsWith (bytes : ByteArray) (text : String) : Bool :=
  bytes.extract 0 text.utf8ByteSize == text.toUTF8

/-- What is hashed: ASCII AIGER has Unix line ends and no byte-order mark. -/
def canonical (bytes : ByteArray) : ByteArray := Id.run do
  if startsWith bytes "aig" then return bytes
  let mut (bytes, text) := (bytes, ByteArray.empty)
  while startsWith bytes "\uFEFF" do bytes := bytes.extract 3 bytes.size
  for i in [0:bytes.size] do
    if !isAt bytes i '\r' then text := text.push (bytes.get! i)
    else if !isAt bytes (i + 1) '\n' then text := text.push 10
  return text

/-- The state is the position in the file. -/
abbrev Reader := ReaderT ByteArray (StateT Nat Check)

/-- The words of the next line that has any. -/
def line : Reader (Array ByteArray) := fun bytes at_ => do
  let mut (words, at_) := (#[], skip isSpace bytes at_)
  let stop := skip (· != 10) bytes at_
  while at_ < stop do
    let next := skip (!isSpace ·) bytes at_
    (words, at_) := (words.push (bytes.extract at_ next), skip isSpace bytes next)
  return (words, stop + 1)

def toNumber (word : ByteArray) : Check Nat := do
  let digits := number word 0
  ensure (digits.stop = word.size ∧ digits.value < tooLarge) "expected a number"
  return digits.value

def numbers (least most : Nat) : Reader (Array Nat) := do
  let words ← line
  ensure (least ≤ words.size ∧ words.size ≤ most) "a line has the wrong number of words"
  words.mapM (toNumber ·)

def many {α} (count : Nat) (one : Nat → Reader α) : Reader (List α) := do
  let mut all := #[]
  for i in [0:count] do all := all.push (← one i)
  return all.toList

def literals (count : Nat) : Reader (List Lit) := many count fun _ => return (← numbers 1 1)[0]!

def variableOf (lit : Lit) : Check Nat := do
  ensure (lit % 2 = 0 ∧ lit ≠ 0) s!"literal {lit} cannot be defined"
  return lit / 2

/-- The literal that lies the next encoded distance below this one. -/
def below (lit : Lit) : Reader Lit := fun bytes at_ => do
  let last := skip (· ≥ 0x80) bytes at_
  ensure (last < bytes.size ∧ last < at_ + 5) "the gates are broken"
  let distance :=
    Nat.fold (last + 1 - at_) (fun i _ sum => 128 * sum + (bytes.get! (last - i)).toNat % 128) 0
  ensure (distance ≤ lit) "a gate reads a literal below 0"
  return (lit - distance, last + 1)

/-- No claim rests on a name, but anything else here would be a part that the header leaves out. -/
def symbols (counts : List (Char × Nat)) : Reader Unit := do
  let mut named : Std.HashSet (Char × Nat) := {}
  repeat
    let words ← line
    let some word := words[0]? | break
    let (letter, isPlace) := (Char.ofUInt8 (word.get! 0), isDigit (word.get! 1))
    if letter == 'c' && !isPlace then break
    if isPlace && (letter == 'j' || letter == 'f') then continue
    let index ← toNumber (word.extract 1 word.size)
    ensure (index < (counts.lookup letter).getD 0 ∧ (letter, index) ∉ named) "a symbol is wrong"
    if words.size > 1 then named := named.insert (letter, index)

def memory : Reader Memory := do
  let head ← numbers 4 4
  let (addressBits, wordBits) := (head[0]!, head[1]!)
  ensure (1 ≤ addressBits ∧ addressBits ≤ 4096 ∧ 1 ≤ wordBits ∧ wordBits ≤ 2 ^ 20) "a memory's width is past the limit"
  let reads ← many head[2]! fun _ => do
    let lits := (← numbers (wordBits + addressBits) (wordBits + addressBits)).toList
    return { data := lits.take wordBits, address := lits.drop wordBits }
  let writes ← many head[3]! fun _ => do
    let lits := (← numbers (2 * wordBits) (2 * wordBits + addressBits)).toList
    ensure (lits.length = 2 * wordBits ∨ lits.length = 2 * wordBits + addressBits) "a line has the wrong number of words"
    return { data := lits.take wordBits, enables := (lits.drop wordBits).take wordBits, address := lits.drop (2 * wordBits) }
  return { addressBits, wordBits, reads, writes }

/-- Each after those that it reads. -/
def sorted (size : Nat) (gates : List Gate) : Check (List Gate) := do
  let ascend := (gates.zip gates.tail).all fun (one, next) => one.var < next.var
  if ascend && gates.all fun gate => max gate.left gate.right < 2 * gate.var then return gates
  let mut waiting := gates.foldl (fun all gate => all.set! gate.var gate) (Array.replicate size none)
  let mut (isOpen, order, pending) := (Array.replicate size false, #[], gates.map (·.var))
  repeat
    let var :: rest := pending | break
    let some (gate : Gate) := waiting[var]! | pending := rest; continue
    match [gate.left / 2, gate.right / 2].find? (waiting[·]!.isSome) with
    | none => (waiting, order) := (waiting.set! var none, order.push gate)
    | some read =>
      isOpen := isOpen.set! var true
      ensure (!isOpen[read]!) s!"literal {2 * var} depends on itself"
      pending := read :: pending
  return order.toList

/-- Each bit that is read is an input of its own, and no address depends on what it reads. -/
def soundReads (model : Model) (size : Nat) (resets : List Gate) : Check Unit := do
  let mut (unused, size, gates) := (Std.HashSet.ofList (model.inputs.map (2 * ·)), size, resets ++ model.gates)
  for port in model.memories.flatMap (·.reads) do
    let mut address := 1
    for lit in port.address do
      (gates, address, size) := (⟨size, address, lit⟩ :: gates, 2 * size, size + 1)
    for lit in port.data do
      ensure (unused.contains lit) "a memory is read into something that is no input of its own"
      (unused, gates) := (unused.erase lit, ⟨lit / 2, address, address⟩ :: gates)
  discard (sorted size gates)

/-- Each variable that is used is defined once, and neither gates nor resets have a cycle. -/
def wellFormed (model : Model) (maxVar : Nat) (used : List Lit) : Check Model := do
  let defined := model.inputs ++ model.latches.map (·.var) ++ model.gates.map (·.var)
  let size := 1 + defined.foldl max 0
  ensure (size ≤ maxVar + 1) "a literal is too large for the header"
  let isDefined ← (0 :: defined).foldlM (init := Array.replicate size false) fun known var => do
    ensure (!bit known var) s!"literal {2 * var} is defined twice"
    return known.set! var true
  let isKnown lit := bit isDefined (lit / 2)
  ensure (used.all isKnown ∧ model.latches.all (fun l => isKnown l.next && isKnown l.reset) ∧
    model.gates.all fun gate => isKnown gate.left && isKnown gate.right) "a literal is not defined"
  ensure (model.properties ≠ [] ∨ model.justice ≠ []) "there is no property"
  let functions := model.latches.filter fun latch => latch.reset ≥ 2 && latch.reset != 2 * latch.var
  if !functions.isEmpty || !model.memories.isEmpty then
    soundReads model size (functions.map fun l => ⟨l.var, l.reset, l.reset⟩)
  return { model with gates := ← sorted size model.gates }

def sections (format : Nat) : Reader Model := do
  let header ← line
  let isBinary := startsWith (← read) "aig"
  ensure (header[0]? == (if isBinary then "aig" else "aag").toUTF8) "this is not AIGER in UTF-8"
  ensure (!isBinary ∨ !isAt (← read) ((← get) - 2) '\r') "a binary file has been copied as text"
  let counts : Array Nat ← (header.extract 1).mapM (toNumber ·)
  ensure (5 ≤ counts.size ∧ counts.size ≤ 10 ∧ counts.all (· ≤ maxVariables)) "the header is wrong"
  let count (i : Nat) := counts.getD i 0
  let (inputCount, latchCount, gateCount) := (count 1, count 2, count 4)
  ensure (isBinary → count 0 = inputCount + latchCount + gateCount) "M is not I + L + A"
  let inputs ← many inputCount fun i => do
    if isBinary then return 1 + i else variableOf (← numbers 1 1)[0]!
  let latches ← many latchCount fun j => do
    let own ← if isBinary then (#[2 * (1 + inputCount + j)] ++ ·) <$> numbers 1 2 else numbers 2 3
    return Latch.mk (← variableOf own[0]!) own[1]! (own.getD 2 0)
  let (outputs, bads, constraints) := (← literals (count 3), ← literals (count 5), ← literals (count 6))
  let justice ← (← literals (count 7)).mapM literals
  let (fairness, memories) := (← literals (count 8), ← many (count 9) fun _ => memory)
  let gates ← many gateCount fun k => do
    if isBinary then
      let var := 1 + inputCount + latchCount + k
      let left ← below (2 * var)
      return Gate.mk var left (← below left)
    let own ← numbers 3 3
    return Gate.mk (← variableOf own[0]!) own[1]! own[2]!
  symbols [('i', inputCount), ('l', latchCount), ('o', count 3), ('b', count 5), ('c', count 6), ('m', count 9)]
  ensure (3 ≤ format ∨ memories.isEmpty) "memories need format 3"
  -- Before format 3, outputs were properties even beside a justice section.
  let isAboutOutputs := bads.isEmpty && (justice.isEmpty || format < 3)
  let ports := memories.flatMap fun memory => memory.reads.flatMap (fun port => port.address ++ port.data) ++
    memory.writes.flatMap fun port => port.address ++ port.enables ++ port.data
  wellFormed { inputs, latches, gates, constraints, fairness, memories
               properties := if isAboutOutputs then outputs else bads, justice := if isAboutOutputs then [] else justice }
    (count 0) (outputs ++ bads ++ constraints ++ justice.flatten ++ fairness ++ ports)

/-- The bytes must be canonical. -/
def parse (format : Nat) (bytes : ByteArray) : Check Model := (·.1) <$> sections format bytes 0

end Crr.Aiger
