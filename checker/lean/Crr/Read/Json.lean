import Crr.Formula.Justification

/-! The JSON that a certificate needs: no signs, fractions or truth values. Lean's own reader
would take a repeated key, and would link its whole compiler. -/

namespace Crr
open Text

inductive Json where
  | null
  | number (value : Nat)
  | string (bytes : ByteArray)
  | list (items : Array Json)
  | object (fields : Array (String × Json))
  deriving Inhabited

namespace Json

def maxNesting : Nat := 16

def blank (text : ByteArray) (at_ : Nat) : Nat := skip (fun byte => isSpace byte && byte != 12) text at_

/-- The position after `letter`, which must come next. -/
def past (text : ByteArray) (letter : Char) (at_ : Nat) : Check Nat :=
  let at_ := blank text at_
  if isAt text at_ letter then .ok (at_ + 1) else .error s!"byte {at_}: expected `{letter}`"

def codeUnit (text : ByteArray) (at_ : Nat) : Option Nat :=
  (List.range 4).foldlM (init := 0) fun sum i =>
    ("0123456789abcdef".toList.idxOf? (Char.ofUInt8 (text.get! (at_ + i))).toLower).map (16 * sum + ·)

/-- The escape whose backslash is here, and the position after it. -/
def escape (text : ByteArray) (at_ : Nat) : Option (Char × Nat) := do
  if !isAt text (at_ + 1) 'u' then
    let meant := "\"\\/bfnrt".toList.zip "\"\\/\x08\x0c\n\r\t".toList
    return (← meant.lookup (.ofUInt8 (text.get! (at_ + 1))), at_ + 2)
  let high ← codeUnit text (at_ + 2)
  if high.isValidChar then return (.ofNat high, at_ + 6)
  let low ← codeUnit text (at_ + 8)
  guard (isAt text (at_ + 6) '\\' && isAt text (at_ + 7) 'u' && high < 0xdc00 && low / 0x400 == 0x37)
  return (.ofNat (0x10000 + high % 0x400 * 0x400 + low % 0x400), at_ + 12)

partial def restOfString (text bytes : ByteArray) (at_ : Nat) : Check (ByteArray × Nat) :=
  let stop := skip (fun byte => byte != 34 && byte != 92 && byte ≥ 32) text at_
  let bytes := text.copySlice at_ bytes bytes.size (stop - at_) false
  if isAt text stop '"' then .ok (bytes, stop + 1)
  else match guard (isAt text stop '\\') *> escape text stop with
    | some (letter, next) => restOfString text (bytes ++ letter.toString.toUTF8) next
    | none => .error s!"byte {stop}: a string is broken"

def readKey (text : ByteArray) (at_ : Nat) : Check (String × Nat) := do
  let (key, at_) ← restOfString text .empty (← past text '"' at_)
  return (← expect (String.fromUTF8? key) "a key is not UTF-8", ← past text ':' at_)

/-- What stands between commas, up to `closing`. -/
@[specialize] partial def members {α} (text : ByteArray) (closing : Char)
    (member : Nat → Check (α × Nat)) (sofar : Array α) (at_ : Nat) : Check (Array α × Nat) := do
  let at_ := blank text at_
  if isAt text at_ closing then return (sofar, at_ + 1)
  let (value, at_) ← member (← if sofar.isEmpty then pure at_ else past text ',' at_)
  members text closing member (sofar.push value) at_

partial def read (text : ByteArray) (at_ : Nat) (depth := 0) : Check (Json × Nat) := do
  ensure (depth ≤ maxNesting) "a value is nested too deep"
  let at_ := blank text at_
  if isDigit (text.get! at_) then
    let digits := Text.number text at_
    ensure (digits.value < tooLarge ∧ (digits.stop = at_ + 1 ∨ !isAt text at_ '0'))
      s!"byte {at_}: a number is too large, or starts with 0"
    return (number digits.value, digits.stop)
  else if isAt text at_ '"' then
    let (bytes, at_) ← restOfString text .empty (at_ + 1)
    return (string bytes, at_)
  else if isAt text at_ '[' then
    let (items, at_) ← members text ']' (read text · (depth + 1)) #[] (at_ + 1)
    return (list items, at_)
  else if isAt text at_ '{' then
    let field at_ := do
      let (key, at_) ← readKey text at_
      let (value, at_) ← read text at_ (depth + 1)
      return ((key, value), at_)
    let (fields, at_) ← members text '}' field #[] (at_ + 1)
    return (object fields, at_)
  else if text.extract at_ (at_ + 4) == "null".toUTF8 then return (null, at_ + 4)
  else throw s!"byte {at_}: expected a value"

def toNat : Json → Check Nat
  | number value => .ok value
  | _ => .error "expected a number"

def toBytes : Json → Check ByteArray
  | string bytes => if bytes.validateUTF8 then .ok bytes else .error "a string is not UTF-8"
  | _ => .error "expected a string"

@[specialize] def toList {α} (item : Json → Check α) : Json → Check (List α)
  | list items => items.foldrM (fun json rest => return (← item json) :: rest) []
  | _ => .error "expected a list"

/-- An object with one key. -/
def toVariant : Json → Check (String × Json)
  | object #[only] => .ok only
  | _ => .error "expected an object with one key"

structure Fields where
  all : Array (String × Json)

/-- An object with no other keys than these, and none twice. -/
def toFields (known : List String) : Json → Check Fields
  | object fields => do
    for (key, _) in fields do
      ensure (key ∈ known) s!"unknown key {key.quote}"
      ensure (fields.countP (·.1 == key) = 1) s!"repeated key {key.quote}"
    return ⟨fields⟩
  | _ => .error "expected an object"

def Fields.find (fields : Fields) (key : String) : Option Json :=
  (fields.all.find? (·.1 == key)).map (·.2)

def Fields.get {α} (fields : Fields) (key : String) (value : Json → Check α) : Check α := do
  value (← expect (fields.find key) s!"the key {key.quote} is missing")

/-- A list that may be left out. -/
def Fields.many {α} (fields : Fields) (key : String) (item : Json → Check α) : Check (List α) :=
  ((fields.find key).map (toList item)).getD (.ok [])

end Crr.Json
