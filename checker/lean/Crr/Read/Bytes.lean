import Crr.Basic

/-! Base64 (RFC 4648) and SHA-256 (FIPS 180-4), which Lean's library lacks. -/

namespace Crr

def fromBase64 (text : ByteArray) : Check ByteArray := do
  let padding := (text.extract (text.size - 2) text.size).toList.count 61
  let mut (bytes, bits, count) := (ByteArray.empty, (0 : UInt32), (0 : UInt32))
  for byte in text.extract 0 (text.size - padding) do
    let digit ←
      if 65 ≤ byte && byte ≤ 90 then pure (byte - 65)
      else if 97 ≤ byte && byte ≤ 122 then pure (byte - 71)
      else if 48 ≤ byte && byte ≤ 57 then pure (byte + 4)
      else if byte == 43 then pure 62 else if byte == 47 then pure 63
      else throw "a string is not valid base64"
    (bits, count) := (bits <<< 6 ||| digit.toUInt32, count + 6)
    if count ≥ 8 then
      count := count - 8
      (bytes, bits) := (bytes.push (bits >>> count).toUInt8, bits % (1 <<< count))
  ensure (text.size % 4 = 0 ∧ bits = 0) "a string is not valid base64"
  return bytes

namespace Sha256

/-- The first 32 bits of the fractional parts of the roots of the first primes. -/
def roots (degree count : Nat) : Array UInt32 :=
  let primes := (List.range' 2 310).filter fun n => (List.range' 2 (n - 2)).all (n % · != 0)
  (primes.take count).toArray.map fun prime => .ofNat <|
    (List.range 40).foldr (init := 0) fun place root =>
      if (root + 2 ^ place) ^ degree ≤ prime * 2 ^ (32 * degree) then root + 2 ^ place else root

def first : Array UInt32 := roots 2 8
def constants : Array UInt32 := roots 3 64

@[inline] def rotate (word count : UInt32) : UInt32 := word >>> count ||| word <<< (32 - count)

def schedule (bytes : ByteArray) (start : Nat) : Array UInt32 :=
  Nat.fold 64 (init := .emptyWithCapacity 64) fun t _ words => words.push <|
    if t < 16 then
      Nat.fold 4 (fun i _ word => word <<< 8 ||| (bytes.get! (start + 4 * t + i)).toUInt32) 0
    else
      let (far, near) := (words[t - 15]!, words[t - 2]!)
      words[t - 16]! + (rotate far 7 ^^^ rotate far 18 ^^^ far >>> 3) + words[t - 7]! +
        (rotate near 17 ^^^ rotate near 19 ^^^ near >>> 10)

def rounds (words : Array UInt32) (t : Nat) (a b c d e f g h : UInt32) : Array UInt32 :=
  if t < 64 then
    let one := h + (rotate e 6 ^^^ rotate e 11 ^^^ rotate e 25) + (e &&& f ^^^ ~~~e &&& g) +
      constants[t]! + words[t]!
    let two := (rotate a 2 ^^^ rotate a 13 ^^^ rotate a 22) + (a &&& b ^^^ a &&& c ^^^ b &&& c)
    rounds words (t + 1) (one + two) a b c (d + one) e f g
  else #[a, b, c, d, e, f, g, h]

end Sha256

open Sha256 in
/-- In lower-case hex. -/
def sha256 (bytes : ByteArray) : String :=
  let zeros := Array.replicate ((119 - bytes.size % 64) % 64) 0
  let length := Array.ofFn fun i : Fin 8 => UInt8.ofNat ((8 * bytes.size) >>> (56 - 8 * i.val))
  let padded := bytes ++ ⟨#[0x80] ++ zeros ++ length⟩
  let hash := Nat.fold (padded.size / 64) (init := first) fun block _ h =>
    h.zipWith (· + ·)
      (rounds (schedule padded (64 * block)) 0 h[0]! h[1]! h[2]! h[3]! h[4]! h[5]! h[6]! h[7]!)
  String.join (hash.toList.map (·.toBitVec.toHex))

end Crr
