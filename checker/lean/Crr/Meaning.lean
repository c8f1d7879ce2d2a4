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

structure Read where
  address : List Lit
  data : List Lit

/-- With no address, it writes every word. -/
structure Write where
  address : List Lit
  enables : List Lit
  data : List Lit

structure Memory where
  addressBits : Nat
  wordBits : Nat
  reads : List Read
  writes : List Write

/-- By address, and by position in the word. -/
abbrev Contents := List Bool → Nat → Bool

def Write.apply (frame : Frame) (old : Contents) (port : Write) : Contents := fun address i =>
  if (port.address.map (holds frame)).isPrefixOf address && holds frame (port.enables.getD i 0)
  then holds frame (port.data.getD i 0) else old address i

/-- At each time. Of two writes in one frame, the later port's stays. -/
def contents (writes : List Write) (frames : Nat → Frame) (first : Contents) : Nat → Contents
  | 0 => first
  | time + 1 => writes.foldl (Write.apply (frames time)) (contents writes frames first time)

/-- The literals have these values, by position. -/
def Shows (frame : Frame) (lits : List Lit) (values : Nat → Bool) : Prop :=
  ∀ (i : Nat) (lit : Lit), lits[i]? = some lit → holds frame lit = values i

/-- It is true infinitely often. -/
def Recurs (frames : Nat → Frame) (lit : Lit) : Prop := ∀ time, ∃ later ≥ time, holds (frames later) lit

/-- An AIGER model. An input has any value in any cycle, unless a memory is read into it. -/
structure Model where
  inputs : List Nat
  latches : List Latch
  gates : List Gate
  constraints : List Lit
  /-- The bad states, or the outputs if nothing else is asked. -/
  properties : List Lit
  justice : List (List Lit) := []
  fairness : List Lit := []
  memories : List Memory := []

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

/-- Each port reads what is at its address. `first` has the first contents of each memory. -/
def Reads (model : Model) (first : Nat → Contents) (frames : Nat → Frame) (time : Nat) : Prop :=
  ∀ (index : Nat) (memory : Memory), model.memories[index]? = some memory → ∀ port ∈ memory.reads,
    Shows (frames time) port.data
      (contents memory.writes frames (first index) time (port.address.map (holds (frames time))))

def Lasts (model : Model) (first : Nat → Contents) (frames : Nat → Frame) (last : Nat) : Prop :=
  model.Run frames last ∧ ∀ time ≤ last, model.Reads first frames time

/-- Some run of `depth` transitions makes the property at this position true in its last frame. -/
def Fails (model : Model) (property depth : Nat) : Prop :=
  ∃ first frames lit,
    model.Lasts first frames depth ∧ model.properties[property]? = some lit ∧ holds (frames depth) lit

/-- The justice properties are counted after the others. -/
def justiceAt (model : Model) (property : Nat) : Option (List Lit) :=
  if property < model.properties.length then none else model.justice[property - model.properties.length]?

/-- On some endless run, this justice property's literals and those of fairness all recur. -/
def FailsForEver (model : Model) (property : Nat) : Prop :=
  ∃ first frames lits, (∀ last, model.Lasts first frames last) ∧ model.justiceAt property = some lits ∧
    ∀ lit ∈ lits ++ model.fairness, Recurs frames lit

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
  | lasso (property depth loop : Nat)
  | range (clause : Clause) (solution : Clauses)

def Claim.IsTrueOf (model : Model) : Claim → Prop
  | safe properties =>
    ∀ property ∈ properties, (∀ depth, ¬ model.Fails property depth) ∧ ¬ model.FailsForEver property
  | bounded properties bound =>
    ∀ property ∈ properties, ∀ depth ≤ bound, ¬ model.Fails property depth
  | fails _ first also => ∀ failure ∈ first :: also, model.Fails failure.property failure.depth
  | lasso property .. => model.FailsForEver property
  | range clause solution =>
    ∀ later, model.Consistent later →
      (Satisfies later solution ∧ model.InRange [] later ↔ model.InRange [clause] later)

end Crr
