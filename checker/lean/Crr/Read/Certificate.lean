import Crr.Certificate
import Crr.Read.Aiger
import Crr.Read.Bytes
import Crr.Read.Inflate
import Crr.Read.Json

/-! From a certificate's file to its model, claim and steps. -/

namespace Crr
open Text

def newestFormat : Nat := 3

namespace Json

def toClauses : Json → Check Clauses := toList (toList toNat)

def toBits (json : Json) : Check Bits := do
  let text ← json.toBytes
  ensure (skip (fun byte => byte == 48 || byte == 49) text 0 = text.size) "bits must be 0 or 1"
  return text.foldl (fun bits byte => bits.push (byte == 49)) (.emptyWithCapacity text.size)

def toTerms (json : Json) : Check (Array Term) := do
  let text ← json.toBytes
  let word (terms : Array Term) (at_ : Nat) := do
    let copy := Text.number text at_
    if copy.value < 2 && copy.stop == at_ + 1 && !isAt text copy.stop ':' then
      return (terms.push (if copy.value == 1 then .constant true else .constant false), copy.stop)
    let lit := Text.number text (copy.stop + 1)
    ensure (isAt text copy.stop ':' ∧ max copy.value lit.value < tooLarge) "a term is not well formed"
    return (terms.push (.node copy.value lit.value), lit.stop)
  let (terms, stop) ← foldWords (text.push ';'.toUInt8) word #[] 0
  ensure (stop > text.size) "a term is not well formed"
  return terms

def toStart (json : Json) : Check Start := do
  match ← json.toVariant with
  | ("initial", terms) => .initial <$> terms.toTerms
  | ("trace", time) => .trace <$> time.toNat
  | ("anchor", index) => .anchor <$> index.toNat
  | ("window", time) => .window <$> time.toNat
  | (other, _) => throw s!"there is no start {other.quote}"

def toDSequent (json : Json) : Check DSequent := do
  let fields ← json.toFields ["from", "inputs", "subspace"]
  let subspace ← ((fields.find "subspace").filter (!· matches null)).mapM toTerms
  return { start := ← fields.get "from" toStart, inputs := ← fields.many "inputs" toTerms, subspace }

def toLevel (json : Json) : Check Level := do
  match json with
  | object #[("until", time)] => .upTo <$> time.toNat
  | _ => ensure ((← json.toBytes) == "forever".toUTF8) "expected a level"; return .forever

def toPair (json : Json) : Check (Nat × Nat) := do
  let [one, other] ← json.toList toNat | throw "expected two numbers"
  return (one, other)

def toPqe (json : Json) : Check Pqe := do
  let fields ← json.toFields ["window", "anchors", "d_sequents", "excluded", "proof"]
  let (first, last) ← fields.get "window" toPair
  let anchors ← fields.many "anchors" fun json => do
    let fields ← json.toFields ["from", "inputs"]
    return (← fields.get "from" toStart, ← fields.get "inputs" toBits)
  return { first, last, anchors, dSequents := ← fields.many "d_sequents" toDSequent
           excluded := ← fields.get "excluded" toClauses, proof := ← fields.many "proof" toBytes }

def toDefinition (json : Json) : Check Definition := do
  let (kind, json) ← json.toVariant
  match kind with
  | "nodes" =>
    let fields ← json.toFields ["latches", "gates"]
    return .nodes (← fields.get "latches" (toList toPair)) (← fields.get "gates" (toList toPair))
  | "cut" => .cut <$> json.toList toNat
  | "lookahead" => .lookahead <$> json.toList toNat
  | "prophecy" =>
    let fields ← json.toFields ["signals", "when"]
    return .prophecy (← fields.get "signals" (toList toNat)) (← fields.get "when" toNat)
  | "recurrence" => .recurrence <$> json.toList toNat
  | "watch" =>
    let fields ← json.toFields ["memory", "address"]
    return .watch (← fields.get "memory" toNat) (← fields.get "address" (toList toNat))
  | "agree" =>
    let fields ← json.toFields ["memory", "reads"]
    let (one, other) ← fields.get "reads" toPair
    return .agree (← fields.get "memory" toNat) one other
  | other => throw s!"there is no definition {other.quote}"

def toSignal (json : Json) : Check (Lit × Option Lit) := do
  match ← json.toVariant with
  | ("stable", lit) => return (← lit.toNat, none)
  | ("unfair", lits) => return (← lits.toPair).map id some
  | _ => throw "a signal is stable or unfair"

def toStep (format : Nat) (json : Json) : Check Step := do
  let (rule, json) ← json.toVariant
  ensure (3 ≤ format ∨ rule ∉ ["define", "lemma", "end_lemma", "justice", "stabilise"]) s!"{rule.quote} needs format 3"
  match rule with
  | "unroll" =>
    let fields ← json.toFields ["from", "frames", "proof"]
    return .unroll (← fields.get "from" toNat) (← fields.get "frames" (toList toClauses)).toArray
      (← fields.many "proof" toBytes)
  | "induction" =>
    let fields ← json.toFields ["depth", "levels", "base", "step"]
    let levels ← fields.get "levels" <| toList fun json => do
      let fields ← json.toFields ["level", "clauses"]
      return (← fields.get "level" toLevel, ← fields.get "clauses" toClauses)
    return .induction (← fields.get "depth" toNat) levels (← fields.many "base" toBytes)
      (← fields.many "step" toBytes)
  | "exclude" => return .exclude (← (← json.toFields ["clauses"]).get "clauses" toClauses)
  | "no_bad_state" =>
    let fields ← json.toFields ["window", "proof"]
    let (first, last) ← fields.get "window" toPair
    return .noBadState first last (← fields.many "proof" toBytes)
  | "pqe" => .pqe <$> json.toPqe
  | "close" => json.toFields [] *> pure .close
  | "abandon" => json.toFields [] *> pure .abandon
  | "collapse" =>
    let fields ← json.toFields ["state", "inputs", "proof"]
    return .collapse (← fields.get "state" toBits) (← fields.get "inputs" toBits)
      (← fields.many "proof" toBytes)
  | "loop" => return .loop (← (← json.toFields ["repeats"]).get "repeats" toNat)
  | "abstract" => return .abstract (← (← json.toFields ["latches"]).get "latches" (toList toNat))
  | "whole" => ensure (2 ≤ format) "`whole` needs format 2" *> json.toFields [] *> pure .whole
  | "counterexample" =>
    let fields ← json.toFields ["state", "inputs"]
    return .counterexample (← fields.get "state" toBits) (← fields.get "inputs" (toList toBits))
  | "range" =>
    let fields ← json.toFields ["d_sequents", "proof", "converse"]
    return .range (← fields.many "d_sequents" toDSequent) (← fields.many "proof" toBytes)
      (← fields.many "converse" toBytes)
  | "define" => .define <$> json.toList toDefinition
  | "lemma" => return .lemma (← (← json.toFields ["bads"]).get "bads" (toList toNat))
  | "end_lemma" => json.toFields [] *> pure .endLemma
  | "justice" => return .justice (← (← json.toFields ["property"]).get "property" toNat)
  | "stabilise" =>
    let fields ← json.toFields ["signals", "proof"]
    return .stabilise (← fields.get "signals" (toList toSignal)) (← fields.many "proof" toBytes)
  | other => throw s!"there is no rule {other.quote}"

def unpacked (format : Nat) : Json → Check Json
  | object #[("packed", string text)] => do
    ensure (2 ≤ format) "a packed step needs format 2"
    let text ← Inflate.zlib (← fromBase64 text) (min (32 * text.size) (2 ^ 28))
    let (json, stop) ← read text 0
    ensure (blank text stop = text.size) "something follows a packed step"
    return json
  | json => .ok json

def toClaim (format : Nat) (json : Json) : Check Claim := do
  let (kind, json) ← json.toVariant
  let properties (fields : Fields) := fields.get "properties" (toList toNat)
  match kind with
  | "safe" => return .safe (← properties (← json.toFields ["properties"]))
  | "bounded" =>
    let fields ← json.toFields ["properties", "bound"]
    return .bounded (← properties fields) (← fields.get "bound" toNat)
  | "unsafe" =>
    let fields ← json.toFields ["properties", "failing", "depth", "also"]
    let also ← fields.many "also" fun json => do
      let fields ← json.toFields ["property", "depth"]
      return Failure.mk (← fields.get "property" toNat) (← fields.get "depth" toNat)
    ensure (also = [] ∨ 2 ≤ format) "`also` needs format 2"
    return .fails (← properties fields) ⟨← fields.get "failing" toNat, ← fields.get "depth" toNat⟩ also
  | "lasso" =>
    let fields ← json.toFields ["property", "depth", "loop"]
    ensure (3 ≤ format) "`lasso` needs format 3"
    return .lasso (← fields.get "property" toNat) (← fields.get "depth" toNat) (← fields.get "loop" toNat)
  | "range" =>
    let fields ← json.toFields ["clause", "solution"]
    return .range (← fields.get "clause" (toList toNat)) (← fields.get "solution" toClauses)
  | other => throw s!"there is no claim {other.quote}"

def toModelFile (json : Json) : Check ByteArray := do
  match ← json.toVariant with
  | ("text", text) => text.toBytes
  | ("base64", text) => fromBase64 (← text.toBytes)
  | _ => throw "a model is text or base64"

end Json

structure Certificate where
  /-- Canonical. -/
  modelFile : ByteArray
  model : Model
  statedHash : ByteArray
  claim : Claim
  steps : List Step

open Json in
def Certificate.parse (text : ByteArray) : Check Certificate := do
  let mut (header, at_) := (#[], ← past text '{' (if Aiger.startsWith text "\uFEFF" then 3 else 0))
  repeat
    let (key, next) ← readKey text at_
    at_ := next
    if key == "steps" then break
    let (value, next) ← read text at_
    (header, at_) := (header.push (key, value), ← past text ',' next)
  let format ← Fields.get ⟨header⟩ "format" toNat
  ensure (1 ≤ format ∧ format ≤ newestFormat) s!"this checker does not know format {format}"
  let fields ← (object header).toFields ["claim", "engine", "format", "model", "sha256"]
  discard (fields.get "engine" toBytes)
  let modelFile := Aiger.canonical (← fields.get "model" toModelFile)
  let step at_ := do
    let (json, at_) ← read text at_
    return (← (← json.unpacked format).toStep format, at_)
  let (steps, stop) ← members text ']' step #[] (← past text '[' at_)
  ensure (blank text (← past text '}' stop) = text.size) "something follows the steps"
  return { modelFile, model := ← Aiger.parse format modelFile, statedHash := ← fields.get "sha256" toBytes
           claim := ← fields.get "claim" (toClaim format), steps := steps.toList }

end Crr
