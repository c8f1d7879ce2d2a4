import Crr.Basic

/-! The syntax of docs/certificate.md. -/

namespace Crr

inductive Level where
  | upTo (time : Nat)
  | forever
  deriving DecidableEq, Inhabited

def Level.covers : Level → Nat → Bool
  | upTo last, time => time ≤ last
  | forever, _ => true

/-- Whether `own` is at least `wanted` − `lag`. -/
def Level.reaches (own wanted : Level) (lag : Nat) : Bool :=
  match own, wanted with
  | forever, _ => true
  | upTo _, forever => false
  | upTo own, upTo wanted => wanted ≤ own + lag

theorem Level.covers_of_reaches {own wanted : Level} {lag time earlier}
    (h : own.reaches wanted lag) (covered : wanted.covers time) (gap : earlier + lag ≤ time) :
    own.covers earlier := by
  cases own <;> cases wanted <;> simp_all [reaches, covers]; omega

inductive Term where
  | constant (value : Bool)
  | node (copy : Nat) (lit : Lit)

inductive Start where
  | initial (terms : Array Term)
  | trace (time : Nat)
  | anchor (number : Nat)
  | window (time : Nat)

structure DSequent where
  start : Start
  inputs : List (Array Term)
  subspace : Option (Array Term)

/-- The text of a justification for each goal. -/
abbrev Proof := List ByteArray

structure Pqe where
  first : Nat
  last : Nat
  anchors : List (Start × Bits)
  dSequents : List DSequent
  excluded : Cubes
  proof : Proof

inductive Definition where
  /-- Each latch as its next state and its reset, and each gate as its fan-ins. -/
  | nodes (latches gates : List (Lit × Lit))
  | cut (lits : List Lit)
  | lookahead (signals : List Lit)
  | prophecy (signals : List Lit) (when : Lit)
  | recurrence (signals : List Lit)
  | watch (memory : Nat) (address : List Lit)
  | agree (memory one other : Nat)

inductive Step where
  | unroll (first : Nat) (frames : Array Clauses) (proof : Proof)
  | induction (depth : Nat) (levels : List (Level × Clauses)) (base step : Proof)
  | exclude (clauses : Clauses)
  | noBadState (first last : Nat) (proof : Proof)
  | pqe (step : Pqe)
  | close
  | abandon
  | collapse (state inputs : Bits) (proof : Proof)
  | loop (repeats : Nat)
  | abstract (latches : List Lit)
  | whole
  | counterexample (state : Bits) (inputs : List Bits)
  | range (dSequents : List DSequent) (proof converse : Proof)
  | define (definitions : List Definition)
  | lemma (bads : List Lit)
  | endLemma
  | justice (property : Nat)
  /-- Each stable signal, and for an unfair one the literal that it rules out. -/
  | stabilise (signals : List (Lit × Option Lit)) (proof : Proof)

def maxVariables : Nat := 2 ^ 24
def maxFrames : Nat := 4096
def maxObligationSize : Nat := 2 ^ 25

end Crr
