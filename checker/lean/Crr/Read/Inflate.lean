import Crr.Basic

/-! zlib data (RFC 1950 and 1951), for packed steps. What a step unpacks to does not matter to the
theorem, as any step is checked. -/

namespace Crr.Inflate

/-- So many bits, at most 16, from this position in bits on. -/
@[inline] def bits (data : ByteArray) (at_ count : Nat) : Nat :=
  let byte (i : Nat) := (data.get! (at_ / 8 + i)).toUInt32
  let word := byte 0 ||| byte 1 <<< 8 ||| byte 2 <<< 16
  (word >>> (at_ % 8).toUInt32 &&& ((1 : UInt32) <<< count.toUInt32 - 1)).toNat

/-- A canonical Huffman code: for each length, its symbols in order. -/
abbrev Code := Array (Array Nat)

def Code.of (lengths : Array Nat) : Code :=
  lengths.zipIdx.foldl (fun code (length, symbol) => code.modify length (·.push symbol))
    (.replicate 16 #[])

/-- The next symbol, and the position after it. -/
def Code.read (code : Code) (data : ByteArray) (at_ : Nat) (length := 1) (rank := 0) :
    Check (Nat × Nat) :=
  if h : length < code.size then
    let rank := 2 * rank + bits data at_ 1
    if found : rank < code[length].size then .ok (code[length][rank], at_ + 1)
    else code.read data (at_ + 1) (length + 1) (rank - code[length].size)
  else .error "a packed step is damaged"
termination_by code.size - length

def fixedCodes : Code × Code :=
  (.of (.replicate 144 8 ++ .replicate 112 9 ++ .replicate 24 7 ++ .replicate 8 8),
    .of (.replicate 30 5))

def dynamicCodes (data : ByteArray) (at_ : Nat) : Check ((Code × Code) × Nat) := do
  let (symbols, distances) := (257 + bits data at_ 5, 1 + bits data (at_ + 5) 5)
  let given := 4 + bits data (at_ + 10) 4
  let order := [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]
  let code := Code.of <| (Array.range 19).map fun symbol =>
    if order.idxOf symbol < given then bits data (at_ + 14 + 3 * order.idxOf symbol) 3 else 0
  let mut (lengths, at_) := ((#[] : Array Nat), at_ + 14 + 3 * given)
  while lengths.size < symbols + distances do
    let (symbol, next) ← code.read data at_
    let (length, least, extra) := match symbol with
      | 16 => (lengths.back?.getD 0, 3, 2) | 17 => (0, 3, 3) | 18 => (0, 11, 7) | _ => (symbol, 1, 0)
    (lengths, at_) := (lengths ++ Array.replicate (least + bits data next extra) length, next + extra)
  return ((.of (lengths.extract 0 symbols), .of (lengths.extract symbols)), at_)

/-- A length or a distance above its least. Each `group` of symbols has one extra bit more. -/
@[inline] def amount (data : ByteArray) (group symbol at_ : Nat) : Nat × Nat :=
  if symbol < group then (symbol, at_) else
  let extra := symbol / group - 1
  ((group + symbol % group) * 2 ^ extra + bits data at_ extra, at_ + extra)

partial def block (data : ByteArray) (codes : Code × Code) (most : Nat) (out : ByteArray) (at_ : Nat) :
    Check (ByteArray × Nat) := do
  ensure (out.size ≤ most) "a packed step unpacks to too much"
  let (symbol, at_) ← codes.1.read data at_
  if symbol < 256 then block data codes most (out.push (.ofNat symbol)) at_
  else if symbol = 256 then return (out, at_)
  else
    let (length, at_) := if symbol = 285 then (255, at_) else amount data 4 (symbol - 257) at_
    let (symbol, at_) ← codes.2.read data at_
    let (distance, at_) := amount data 2 symbol at_
    ensure (distance < out.size) "a packed step is damaged"
    let out := Nat.fold (length + 3) (fun _ _ out => out.push (out.get! (out.size - 1 - distance))) out
    block data codes most out at_

def adler32 (bytes : ByteArray) : Nat :=
  bytes.foldl (init := 1) fun sums byte =>
    let low := (sums % 65536 + byte.toNat) % 65521
    (sums / 65536 + low) % 65521 * 65536 + low

def zlib (data : ByteArray) (most : Nat) : Check ByteArray := do
  let bigEndian (start count : Nat) := (data.extract start (start + count)).foldl (256 * · + ·.toNat) 0
  ensure (bits data 0 4 = 8 ∧ bigEndian 0 2 % 31 = 0 ∧ bits data 13 1 = 0)
    "a packed step is not zlib data"
  let mut (out, at_) := (ByteArray.empty, 16)
  repeat
    let (isLast, kind) := (bits data at_ 1 == 1, bits data (at_ + 1) 2)
    ensure (kind < 3 ∧ at_ < 8 * data.size) "a packed step is damaged"
    if kind = 0 then
      let start := (at_ + 10) / 8 + 4
      let length := bits data (8 * (start - 4)) 16
      (out, at_) := (out ++ data.extract start (start + length), 8 * (start + length))
    else
      let (codes, next) ← if kind = 1 then pure (fixedCodes, at_ + 3) else dynamicCodes data (at_ + 3)
      (out, at_) ← block data codes most out next
    if isLast then break
  ensure (out.size ≤ most ∧ bigEndian ((at_ + 7) / 8) 4 = adler32 out) "a packed step is damaged"
  return out

end Crr.Inflate
