import Crr.Certificate
import Crr.Define.Solve
import Crr.Rules.Cone

/-! What a definition adds to a model, and the one argument that every definition is sound by: each
run has an extension, whatever an oracle chooses for the new inputs and the uninitialised latches. -/

namespace Crr

structure Addition where
  /-- They are numbered from the model's size on. -/
  inputs : Nat := 0
  latches : List Latch := []
  gates : List Gate := []
  constraints : List Lit := []
  fairness : List Lit := []
  /-- In place of the model's. -/
  memories : List Memory

namespace Model

/-- These literals are the model's. -/
def has (model : Model) (lits : List Lit) : Check Unit := do
  let size := model.size
  let defined := 0 :: model.inputs ++ model.latches.map (·.var) ++ model.gates.map (·.var)
  let isDefined := defined.foldl (·.set! · true) (Array.replicate size false)
  ensure (lits.all (bit isDefined <| · / 2)) "a literal is not defined"
  ensure (lits.all (· / 2 < size)) "a literal is not defined"

def joined (model : Model) (a : Addition) : Model :=
  { model with
    inputs := model.inputs ++ List.range' model.size a.inputs, latches := model.latches ++ a.latches
    gates := model.gates ++ a.gates, constraints := model.constraints ++ a.constraints
    fairness := model.fairness ++ a.fairness, memories := a.memories }

def add (model : Model) (a : Addition) : Check Model := do
  let size := model.size
  ensure (size + a.inputs + a.latches.length + a.gates.length ≤ maxVariables + 1) "the model is past the limit"
  ensure (model.lits.all (· / 2 < size)) "a literal is not defined"
  ensure (solvable (· < size + a.inputs) a.latches a.gates ∧ apart a.latches a.gates ∧
    a.latches.all fun latch => latch.reset = 2 * latch.var ∨ latch.reset / 2 < size) "a node reads a later one"
  return model.joined a

end Model

/-- `new` extends `frames` as the oracle says. -/
structure Addition.Solved (a : Addition) (model : Model) (frames oracle new : Nat → Frame) : Prop where
  old : ∀ t lit, lit / 2 < model.size → holds (new t) lit = holds (frames t) lit
  own : ∀ t, ∀ lit ∈ model.lits, holds (new t) lit = holds (frames t) lit
  inputs : ∀ t, ∀ i < a.inputs, new t (model.size + i) = oracle t (model.size + i)
  free : ∀ latch ∈ a.latches, latch.reset = 2 * latch.var → new 0 latch.var = oracle 0 latch.var
  gates : ∀ t, ∀ gate ∈ a.gates, gate.Holds (new t)
  follows : ∀ t, ∀ latch ∈ a.latches, new (t + 1) latch.var = holds (new t) latch.next

/-- What is left to show of one kind of definition. -/
def Addition.Fits (a : Addition) (model : Model) (first : Nat → Contents) (new : Nat → Frame) : Prop :=
  (∀ last, model.Lasts first new last → (∀ lit ∈ a.constraints, holds (new last) lit) ∧
    ({ model with memories := a.memories } : Model).Reads first new last) ∧
  ((∀ last, model.Lasts first new last) → ∀ lit ∈ a.fairness, Recurs new lit)

theorem Model.has_sound {model : Model} {lits u} (h : model.has lits = .ok u) :
    ∀ lit ∈ lits, lit / 2 < model.size := by
  unfold has at h
  passed h
  simpa using h.2

theorem Model.add_sound {model after : Model} {a : Addition} (h : model.add a = .ok after)
    (fits : ∀ first frames, ∃ oracle, ∀ new, a.Solved model frames oracle new → a.Fits model first new) :
    model.Keeps after := by
  unfold add at h
  passed h
  obtain ⟨-, within, ⟨solves, distinct, resets⟩, rfl⟩ := h
  simp only [List.all_eq_true, decide_eq_true_eq] at within resets
  have extension (first frames) : ∃ new : Nat → Frame,
      (∀ t, ∀ lit ∈ model.lits, holds (new t) lit = holds (frames t) lit) ∧ a.Fits model first new ∧
      ∀ last, model.Lasts first frames last → (model.joined a).Lasts first new last := by
    obtain ⟨oracle, fits⟩ := fits first frames
    let given (t v : Nat) := if v < model.size then frames t v else oracle t v
    obtain ⟨start, agrees, settled, state⟩ := exists_frame_with solves distinct (given 0)
      fun latch => if latch.reset = 2 * latch.var then oracle 0 latch.var else holds (frames 0) latch.reset
    obtain ⟨new, rfl, agrees, gates, follows⟩ := exists_frames_with solves distinct given agrees settled
    simp only [decide_eq_true_eq] at agrees
    have old (t lit) (h : lit / 2 < model.size) : holds (new t) lit = holds (frames t) lit :=
      holds_congr (by rw [agrees t _ (by omega)]; exact if_pos h)
    have own (t lit) (h : lit ∈ model.lits) := old t lit (within lit h)
    have fits := fits new ⟨old, own, fun t i _ => by rw [agrees t _ (by omega)]; exact if_neg (by omega),
      fun latch member free => by rw [state latch member, if_pos free], gates, follows⟩
    refine ⟨new, own, fits, fun last lasts => ?_⟩
    have lasts := lasts.congr own
    refine ⟨⟨List.forall_mem_append.2 ⟨lasts.1.resets, fun latch member => ?_⟩,
      fun t ht => ⟨(lasts.1.consistent t ht).1, List.forall_mem_append.2 ⟨(lasts.1.consistent t ht).2, gates t⟩⟩,
      fun t ht => List.forall_mem_append.2 ⟨lasts.1.constrained t ht, (fits.1 t (lasts.earlier ht)).1⟩,
      fun t ht => List.forall_mem_append.2 ⟨lasts.1.follows t ht, follows t⟩⟩,
      fun t ht => (fits.1 t (lasts.earlier ht)).2⟩
    if free : latch.reset = 2 * latch.var then rw [free, holds_double]
    else rw [state latch member, if_neg free, old 0 _ ((resets latch member).resolve_left free)]
  refine ⟨fun depth ⟨first, frames, lasts, lit, member, bad⟩ => ?_, fun ⟨first, frames, lasts, fair⟩ => ?_⟩ <;>
    obtain ⟨new, own, fits, goes⟩ := extension first frames
  · exact ⟨first, new, goes _ lasts, lit, member, by rwa [own _ _ (by simp [lits, member])]⟩
  · exact ⟨first, new, fun last => goes _ (lasts last), List.forall_mem_append.2
      ⟨fun lit member => (fair lit member).congr fun t => own t _ (by simp [lits, member]),
        fits.2 fun last => (lasts last).congr own⟩⟩

end Crr
