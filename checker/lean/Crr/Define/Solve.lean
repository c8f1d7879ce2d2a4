import Std.Data.HashMap
import Crr.Runs

/-! Gates and latches that nothing else reads can follow any run. -/

namespace Crr

deriving instance DecidableEq for Gate
deriving instance DecidableEq for Latch

private def solveBy (rank : Nat → Nat) (define : Frame → Nat → Bool) (v : Nat) : Bool :=
  define (fun u => if _ : rank u < rank v then solveBy rank define u else false) v
termination_by rank v

theorem exists_solution_by (rank : Nat → Nat) (define : Frame → Nat → Bool)
    (acyclic : ∀ v f g, (∀ u, rank u < rank v → f u = g u) → define f v = define g v) :
    ∃ f : Frame, ∀ v, f v = define f v :=
  ⟨solveBy rank define, fun v => by rw [solveBy]; exact acyclic _ _ _ (by simp +contextual)⟩

/-- Each has a variable of its own, which is not given, and the gates have no cycle. -/
def solvedBy (gateOf : Std.HashMap Nat (Gate × Nat)) (latchOf : Std.HashMap Nat Latch) (isGiven : Nat → Bool)
    (latches : List Latch) (gates : List Gate) : Bool :=
  let rank (v : Nat) := (gateOf[v]?.map (·.2)).getD 0
  (gates.all fun gate => !isGiven gate.var && gateOf[gate.var]?.map (·.1) = some gate &&
      rank (gate.left / 2) < rank gate.var && rank (gate.right / 2) < rank gate.var) &&
    latches.all fun latch => !isGiven latch.var && latchOf[latch.var]? = some latch

def solvable (isGiven : Nat → Bool) (latches : List Latch) (gates : List Gate) : Bool :=
  solvedBy (.ofList (gates.zipIdx.map fun (gate, k) => (gate.var, (gate, k + 1))))
    (.ofList (latches.map fun latch => (latch.var, latch))) isGiven latches gates

variable {isGiven : Nat → Bool} {latches : List Latch} {gates : List Gate}

/-- The latches must not be gates too. -/
def apart (latches : List Latch) (gates : List Gate) : Bool :=
  let vars := Std.HashSet.ofList (latches.map (·.var))
  gates.all fun gate => !vars.contains gate.var

theorem exists_frame_with (h : solvable isGiven latches gates) (distinct : apart latches gates)
    (given : Frame) (state : Latch → Bool) :
    ∃ f : Frame, (∀ v, isGiven v → f v = given v) ∧ (∀ gate ∈ gates, gate.Holds f) ∧
      ∀ latch ∈ latches, f latch.var = state latch := by
  obtain ⟨gateOf, latchOf, h⟩ : ∃ gateOf latchOf, solvedBy gateOf latchOf isGiven latches gates := ⟨_, _, h⟩
  simp only [solvedBy, Bool.and_eq_true, List.all_eq_true, decide_eq_true_eq, Bool.not_eq_true'] at h
  simp only [apart, List.all_eq_true, Std.HashSet.contains_ofList, Bool.not_eq_true', List.contains_eq_mem,
    decide_eq_false_iff_not] at distinct
  let rank (v : Nat) := (gateOf[v]?.map (·.2)).getD 0
  let read (f : Frame) (v lit : Nat) := if rank (lit / 2) < rank v then holds f lit else false
  obtain ⟨f, solves⟩ := exists_solution_by rank
    (fun f v => if isGiven v then given v else if v ∈ latches.map (·.var) then (latchOf[v]?.map state).getD false
      else ((gateOf[v]?.map (·.1)).map fun gate => read f v gate.left && read f v gate.right).getD false)
    (fun v f g same => by
      have : read f v = read g v := funext fun lit => by
        simp only [read]; split; exact holds_congr (same _ ‹_›); rfl
      simp only [this])
  refine ⟨f, fun v own => by rw [solves]; simp [own], fun gate member => ?_, fun latch member => ?_⟩
  · obtain ⟨⟨⟨own, found⟩, left⟩, right⟩ := h.1 gate member
    rw [Gate.Holds, solves, if_neg (by simp [own]), if_neg (distinct gate member), found]
    simp only [Option.map_some, Option.getD_some, read, rank, if_pos left, if_pos right]
  · obtain ⟨own, found⟩ := h.2 latch member
    rw [solves, if_neg (by simp [own]), if_pos (List.mem_map_of_mem member), found]; rfl

theorem exists_frames_with (h : solvable isGiven latches gates) (distinct : apart latches gates)
    (given : Nat → Frame) {start : Frame} (agrees : ∀ v, isGiven v → start v = given 0 v)
    (settled : ∀ gate ∈ gates, gate.Holds start) :
    ∃ frames : Nat → Frame, frames 0 = start ∧ (∀ t v, isGiven v → frames t v = given t v) ∧
      (∀ t, ∀ gate ∈ gates, gate.Holds (frames t)) ∧
      ∀ t, ∀ latch ∈ latches, frames (t + 1) latch.var = holds (frames t) latch.next := by
  have step (t : Nat) (f : Frame) := exists_frame_with h distinct (given (t + 1)) fun latch => holds f latch.next
  let frames (t : Nat) : Frame := Nat.rec start (fun t f => (step t f).choose) t
  refine ⟨frames, rfl, fun t => ?_, fun t => ?_, fun t => (step t (frames t)).choose_spec.2.2⟩
  · cases t; exact agrees; exact (step _ _).choose_spec.1
  · cases t; exact settled; exact (step _ _).choose_spec.2.1

end Crr
