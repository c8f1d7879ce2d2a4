import Crr.Basic

/-! The only inference: a clause follows if given steps of unit propagation refute its negation.
Whoever finds the steps need not be right. -/

namespace Crr

/-- The definition of a variable of a formula. The one at position `i` defines `i + 1`. -/
inductive Node where
  /-- An input or a latch of a copy of the circuit. -/
  | leaf (copy var : Nat)
  | and (left right : Lit)
  deriving DecidableEq

/-- The frames that an obligation speaks of, and values for its formula's variables. -/
structure World where
  frames : Nat → Frame
  values : Frame
  zero : values 0 = false

def Node.value (frames : Nat → Frame) (values : Frame) : Node → Bool
  | leaf copy var => frames copy var
  | and left right => holds values left && holds values right

def World.Respects (w : World) (nodes : Array Node) : Prop :=
  ∀ i node, nodes[i]? = some node → w.values (i + 1) = node.value w.frames w.values

abbrev World.Meets (w : World) (clause : Clause) : Prop := ∃ lit ∈ clause, holds w.values lit

/-- A step of propagation. Literal 0 stands for a conflict. -/
structure Inference where
  lit : Lit
  reason : Nat

namespace Reason

@[inline] def clause (number : Nat) : Nat := 8 * number
/-- One of the three clauses of the gate at this position. -/
@[inline] def gate (position which : Nat) : Nat := 8 * position + 1 + which
@[inline] def excludedMiddle (lit : Lit) : Nat := 8 * lit + 4
@[inline] def truth : Nat := 5

def toClause (nodes : Array Node) (clauses : Array Clause) (reason : Nat) : Clause :=
  let (index, kind) := (reason / 8, reason % 8)
  if kind = 0 then clauses.getD index [1]
  else if kind = 4 then [index, neg index]
  else if let some (.and left right) := nodes[index]? then
    let gate := 2 * (index + 1)
    if kind = 1 then [neg gate, left]
    else if kind = 2 then [neg gate, right]
    else if kind = 3 then [gate, neg left, neg right]
    else [1]
  else [1]

theorem sound {w : World} {nodes clauses} (respects : w.Respects nodes)
    (given : ∀ clause ∈ clauses, w.Meets clause) (reason) :
    w.Meets (toClause nodes clauses reason) := by
  have truth : w.Meets [1] := by simp [World.Meets, w.zero]
  simp only [toClause]
  split
  · unfold Array.getD; split; exact given _ (by simp); exact truth
  split
  · simp [World.Meets]
  split
  · have := respects _ _ ‹_›
    simp only [Node.value] at this
    repeat' split
    all_goals simp only [World.Meets, List.mem_cons, exists_eq_or_imp, holds_neg, holds_double]
    all_goals grind
  · exact truth

end Reason

/-- A literal is known while its stamp is above the epoch, so nothing need be undone. -/
structure Kernel where
  clauses : Array Clause := #[]
  stamps : Array Nat := #[]
  epoch : Nat := 0

namespace Kernel

@[inline] def isKnown (epoch : Nat) (stamps : Array Nat) (lit : Lit) : Bool :=
  epoch < stamps.getD lit 0

def mark (epoch stamp : Nat) (stamps : Array Nat) (lit : Lit) : Array Nat :=
  if isKnown epoch stamps lit then stamps
  else (if lit < stamps.size then stamps else stamps ++ .replicate (lit + 1) 0).setIfInBounds lit stamp

/-- A step that does not follow is passed over. -/
def infer (nodes : Array Node) (clauses : Array Clause) (epoch stamp : Nat) (stamps : Array Nat)
    (step : Inference) : Array Nat :=
  let isSettled lit := lit == step.lit || isKnown epoch stamps (neg lit)
  if (Reason.toClause nodes clauses step.reason).all isSettled then mark epoch stamp stamps step.lit
  else stamps

@[noinline] def lasting : Nat := 2 ^ 62

/-- Adds the clause if it follows. `settled` are steps without assumptions, which last. -/
def derive (nodes : Array Node) (clause : Clause) (settled steps : List Inference) :
    Kernel → Option Kernel
  | { clauses, stamps, epoch } =>
    let stamps := settled.foldl (infer nodes clauses epoch lasting) stamps
    let stamps := clause.foldl (fun stamps lit => mark epoch (epoch + 1) stamps (neg lit)) stamps
    let stamps := steps.foldl (infer nodes clauses epoch (epoch + 1)) stamps
    if isKnown epoch stamps 0 then some ⟨clauses.push clause, stamps, epoch + 1⟩ else none

def Knows (w : World) (epoch : Nat) (stamps : Array Nat) : Prop :=
  ∀ lit, isKnown epoch stamps lit → holds w.values lit

structure Sound (w : World) (kernel : Kernel) : Prop where
  clauses : ∀ clause ∈ kernel.clauses, w.Meets clause
  stamps : Knows w kernel.epoch kernel.stamps

variable {w : World} {nodes : Array Node}

theorem Knows.mark {level epoch stamp stamps lit} (h : Knows w level stamps)
    (right : level < stamp → holds w.values lit) : Knows w level (mark epoch stamp stamps lit) := by
  intro other
  have := h other
  simp only [Kernel.mark, isKnown, Array.getD_eq_getD_getElem?] at *
  grind

theorem Knows.infer {clauses epoch stamp stamps step} (h : Knows w epoch stamps)
    (reasons : ∀ reason, w.Meets (Reason.toClause nodes clauses reason)) :
    Knows w epoch (infer nodes clauses epoch stamp stamps step) := by
  simp only [Kernel.infer]
  split
  · obtain ⟨lit, member, right⟩ := reasons step.reason
    have := h (neg lit)
    exact h.mark fun _ => by simp_all; grind
  · exact h

theorem derive_sound {clause settled steps kernel after} (respects : w.Respects nodes)
    (sound : Sound w kernel) (h : derive nodes clause settled steps kernel = some after) :
    Sound w after ∧ w.Meets clause := by
  obtain ⟨clauses, stamps, epoch⟩ := kernel
  have reasons := Reason.sound respects sound.clauses
  have first : Knows w epoch (settled.foldl (infer nodes clauses epoch lasting) stamps) :=
    List.foldlRecOn _ _ sound.stamps fun _ h _ _ => h.infer reasons
  simp only [derive, Option.ite_none_right_eq_some, Option.some.injEq] at h
  obtain ⟨conflict, rfl⟩ := h
  have follows : w.Meets clause := Classical.byContradiction fun broken => by
    suffices holds w.values 0 by simp [w.zero] at this
    refine (?_ : Knows w epoch _) 0 conflict
    refine List.foldlRecOn _ _ ?_ fun _ h _ _ => h.infer reasons
    exact List.foldlRecOn _ _ first fun _ h lit _ => h.mark fun _ => by simp; grind
  refine ⟨⟨by have := sound.clauses; grind, ?_⟩, follows⟩
  refine List.foldlRecOn (motive := Knows w (epoch + 1)) _ _ ?_ fun _ h _ _ => ?_
  · refine List.foldlRecOn _ _ ?_ fun _ h _ _ => h.mark (by omega)
    exact fun lit known => first lit (by simp only [isKnown] at *; grind)
  · simp only [infer]; split; exact h.mark (by omega); exact h

end Crr.Kernel
