/-!
# What a claim says

This file is all that must be read to know what `Crr.answer_sound` means. It imports nothing.
-/

namespace Crr

/-- As in AIGER: twice a variable, plus 1 if it is negated. Variable 0 is false. -/
scoped notation "Lit" => Nat

abbrev Clause := List Lit
abbrev Clauses := List Clause

/-- The value of every variable in one cycle. -/
abbrev Frame := Nat → Bool

@[inline] def holds (frame : Frame) (lit : Lit) : Bool :=
  if lit % 2 = 0 then frame (lit / 2) else !frame (lit / 2)

def Satisfies (frame : Frame) (clauses : Clauses) : Prop :=
  ∀ clause ∈ clauses, ∃ lit ∈ clause, holds frame lit

structure Gate where
  var : Nat
  left : Lit
  right : Lit

/-- An uninitialised latch has itself as its reset. -/
structure Latch where
  var : Nat
  next : Lit
  reset : Lit

/-- An AIGER model. Nothing below restricts an input, so it has any value in any cycle. -/
structure Model where
  inputs : List Nat
  latches : List Latch
  gates : List Gate
  constraints : List Lit
  /-- The bad states, or the outputs if there are none. -/
  properties : List Lit

namespace Model

/-- Each gate is the AND of its fan-ins. -/
def Consistent (model : Model) (frame : Frame) : Prop :=
  frame 0 = false ∧
    ∀ gate ∈ model.gates, frame gate.var = (holds frame gate.left && holds frame gate.right)

def Constrained (model : Model) (frame : Frame) : Prop :=
  ∀ lit ∈ model.constraints, holds frame lit

def Resets (model : Model) (frame : Frame) : Prop :=
  ∀ latch ∈ model.latches, frame latch.var = holds frame latch.reset

/-- The state of `later` is the successor of `frame`. -/
def Follows (model : Model) (frame later : Frame) : Prop :=
  ∀ latch ∈ model.latches, later latch.var = holds frame latch.next

/-- The frames for the times 0 … `last` are a run. Nothing is asked of later ones. -/
structure Run (model : Model) (frames : Nat → Frame) (last : Nat) : Prop where
  resets : model.Resets (frames 0)
  consistent : ∀ time ≤ last, model.Consistent (frames time)
  constrained : ∀ time ≤ last, model.Constrained (frames time)
  follows : ∀ time < last, model.Follows (frames time) (frames (time + 1))

/-- Some run of `depth` transitions makes the property at this position true in its last frame. -/
def Fails (model : Model) (property depth : Nat) : Prop :=
  ∃ frames lit,
    model.Run frames depth ∧ model.properties[property]? = some lit ∧ holds (frames depth) lit

/-- The state of `later` follows a frame that satisfies the clauses, reachable or not. -/
def InRange (model : Model) (clauses : Clauses) (later : Frame) : Prop :=
  ∃ frame, model.Consistent frame ∧ Satisfies frame clauses ∧ model.Follows frame later

end Model

structure Failure where
  property : Nat
  depth : Nat

inductive Claim where
  | safe (properties : List Nat)
  | bounded (properties : List Nat) (bound : Nat)
  /-- A certificate calls it `unsafe`. -/
  | fails (properties : List Nat) (first : Failure) (also : List Failure)
  | range (clause : Clause) (solution : Clauses)

def Claim.IsTrueOf (model : Model) : Claim → Prop
  | safe properties => ∀ property ∈ properties, ∀ depth, ¬ model.Fails property depth
  | bounded properties bound =>
    ∀ property ∈ properties, ∀ depth ≤ bound, ¬ model.Fails property depth
  | fails _ first also => ∀ failure ∈ first :: also, model.Fails failure.property failure.depth
  | range clause solution =>
    ∀ later, model.Consistent later →
      (Satisfies later solution ∧ model.InRange [] later ↔ model.InRange [clause] later)

end Crr
