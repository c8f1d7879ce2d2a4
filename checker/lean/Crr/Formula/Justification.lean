import Std.Data.HashMap
import Crr.Circuit

/-! Reads a justification. What a lemma is taken for does not matter, as it must follow. -/

namespace Crr

/-- For each variable of the circuit, the formula's literal. -/
abbrev Copy := Array Lit

@[inline] def litIn (copy : Copy) (lit : Lit) : Lit :=
  if lit % 2 = 0 then copy.getD (lit / 2) 0 else neg (copy.getD (lit / 2) 0)

/-- As in `w3.0`. -/
structure Name where
  letter : Char
  owner : Nat
  item : Nat
  deriving BEq, Hashable

/-- What a lemma may name. -/
structure Scope where
  copies : Array Copy := #[]
  names : Std.HashMap Name Lit := {}

inductive Line where
  | lemma (clause : Clause)
  | delete (numbers : Array Nat)
  | hint (lits : Array Lit)

namespace Text

@[inline] def isAt (text : ByteArray) (at_ : Nat) (letter : Char) : Bool :=
  text.get! at_ == letter.toUInt8

@[inline] def isDigit (byte : UInt8) : Bool := 48 ≤ byte && byte ≤ 57
@[inline] def isSpace (byte : UInt8) : Bool :=
  byte == 32 || byte == 10 || byte == 9 || byte == 13 || byte == 12

@[specialize] def skip (test : UInt8 → Bool) (text : ByteArray) (at_ : Nat) : Nat :=
  if h : at_ < text.size then if test text[at_] then skip test text (at_ + 1) else at_ else at_

/-- The digits from here on, and where they end. The value is `tooLarge` if there are none, or too many. -/
structure Number where
  value : Nat
  stop : Nat

@[noinline] def tooLarge : Nat := 2 ^ 32

def decimal (text : @& ByteArray) (at_ stop sum : Nat) : Nat :=
  if at_ < stop then
    decimal text (at_ + 1) stop (min tooLarge (10 * sum + (text.get! at_).toNat - 48))
  else sum

@[inline] def number (text : ByteArray) (at_ : Nat) : Number :=
  let stop := skip isDigit text at_
  ⟨if stop == at_ then tooLarge else decimal text at_ stop 0, stop⟩

end Text

open Text

def malformed {α} : Check α := .error "a justification is not well formed"

/-- Folds over the words of a line. `word` says where each ends. -/
@[specialize] partial def foldWords {α} (text : ByteArray) (word : α → Nat → Check (α × Nat))
    (sum : α) (at_ : Nat) : Check (α × Nat) := do
  let at_ := skip isSpace text at_
  if isAt text at_ ';' then return (sum, at_ + 1)
  let (sum, stop) ← word sum at_
  if isSpace (text.get! stop) || isAt text stop ';' then foldWords text word sum stop else malformed

namespace Scope

variable (scope : Scope) (c : Circuit) (text : ByteArray)

@[inline] def place (copy : Nat) (lit : Lit) : Option Lit :=
  if h : copy < scope.copies.size then
    let node := c.ofFileLit lit
    if lit < 2 || node ≥ 2 then litIn scope.copies[copy] node else none
  else none

@[inline] def lemmaWord (clause : Clause) (at_ : Nat) : Check (Clause × Nat) := do
  let unknown := "a lemma names what the formula lacks"
  if isDigit (text.get! at_) then
    let copy := number text at_
    if !isAt text copy.stop ':' then
      if copy.value < 2 && copy.stop == at_ + 1 then return (copy.value :: clause, copy.stop)
      malformed
    let lit := number text (copy.stop + 1)
    return ((← expect (scope.place c copy.value lit.value) unknown) :: clause, lit.stop)
  let isNegated := isAt text at_ '-'
  let at_ := if isNegated then at_ + 1 else at_
  let owner := number text (at_ + 1)
  let item := number text (owner.stop + 1)
  if !isAt text owner.stop '.' then malformed
  let lit ← expect scope.names[Name.mk (.ofUInt8 (text.get! at_)) owner.value item.value]? unknown
  return (having lit (!isNegated) :: clause, item.stop)

structure Hint where
  lits : Array Lit := #[]
  copy : Nat := tooLarge
  lit : Lit := 0

@[inline] def hintWord (hint : Hint) (at_ : Nat) : Check (Hint × Nat) :=
  let first := number text at_
  let isPlace := isAt text first.stop ':'
  let last := if isPlace then number text (first.stop + 1) else first
  let copy := if isPlace then first.value else hint.copy
  let lit := if isPlace then last.value else hint.lit + last.value
  if copy ≥ tooLarge || lit ≥ tooLarge then malformed
  else .ok (⟨hint.lits.push ((scope.place c copy lit).getD 0), copy, lit⟩, last.stop)

def line (at_ : Nat) : Check (Line × Nat) := do
  if isAt text at_ 'd' && isAt text (at_ + 1) ' ' then
    let word numbers at_ := .ok (numbers.push (number text at_).value, (number text at_).stop)
    let word numbers at_ := if isDigit (text.get! at_) then word numbers at_ else malformed
    let (numbers, stop) ← foldWords text word (#[] : Array Nat) (at_ + 2)
    return (.delete numbers, stop)
  else if isAt text at_ 'h' && isAt text (at_ + 1) ' ' then
    let (hint, stop) ← foldWords text (scope.hintWord c text) {} (at_ + 2)
    return (.hint hint.lits, stop)
  else
    let (clause, stop) ← foldWords text (scope.lemmaWord c text) [] at_
    return (.lemma clause.reverse, stop)

def lines : Check (List Line) := do
  let mut (lines, at_) := ([], 0)
  while at_ < text.size do
    let (line, stop) ← scope.line c text at_
    (lines, at_) := (line :: lines, stop)
  return lines.reverse

end Crr.Scope
