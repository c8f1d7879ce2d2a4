import Crr.Basic

/-! `counterexample`: each frame is computed, and then tested against the meaning itself. -/

namespace Crr.Model

variable (model : Model)

@[inline] instance {f} : Decidable (model.Consistent f) :=
  decidable_of_iff (f 0 = false ∧ model.gates.all fun gate =>
    f gate.var == (holds f gate.left && holds f gate.right)) (by simp [Consistent])

instance {f} : Decidable (model.Constrained f) := by unfold Constrained; infer_instance
instance {f} : Decidable (model.Resets f) := by unfold Resets; infer_instance
instance {f g} : Decidable (model.Follows f g) := by unfold Follows; infer_instance

def evaluate (size : Nat) (state : List Bool) (inputs : Bits) : Bits :=
  let given := model.inputs.zip inputs.toList ++ (model.latches.map (·.var)).zip state
  let values := given.foldl (fun all (var, value) => all.set! var value) (Array.replicate size false)
  model.gates.foldl (init := values) fun values gate =>
    values.set! gate.var (holds (bit values) gate.left && holds (bit values) gate.right)

structure Replay where
  /-- How many frames there are so far, and the last of them. -/
  count : Nat := 0
  last : Bits := #[]
  unseen : List Failure

def advance (size : Nat) (first : Bits) (sofar : Replay) (inputs : Bits) : Check Replay := do
  ensure (inputs.size = model.inputs.length) "a vector has the wrong width"
  let state :=
    if sofar.count = 0 then first.toList else model.latches.map (holds (bit sofar.last) ·.next)
  let values := model.evaluate size state inputs
  ensure (model.Consistent (bit values) ∧
      (sofar.count ≠ 0 → model.Follows (bit sofar.last) (bit values)))
    "the simulation is wrong"
  ensure (sofar.count = 0 → model.Resets (bit values)) "the run breaks a reset"
  ensure (model.Constrained (bit values)) s!"the run breaks a constraint at time {sofar.count}"
  let isSeen (failure : Failure) :=
    failure.depth = sofar.count && model.properties[failure.property]?.any (holds (bit values))
  return ⟨sofar.count + 1, values, sofar.unseen.filter (!isSeen ·)⟩

def counterexample (size : Nat) (failures : List Failure) (state : Bits) (inputs : List Bits) :
    Check Unit := do
  ensure (state.size = model.latches.length) "a vector has the wrong width"
  let replay ← inputs.foldlM (model.advance size state) { unseen := failures }
  ensure (replay.unseen = []) "the run does not fail a property when the claim says"

variable {model}

theorem Run.extend {frames last g} (run : model.Run frames last) (follows : model.Follows (frames last) g)
    (consistent : model.Consistent g) (constrained : model.Constrained g) :
    model.Run (fun time => if time ≤ last then frames time else g) (last + 1) := by
  obtain ⟨_, _, _, _⟩ := run
  constructor <;> grind

theorem counterexample_sound {size failures state inputs u} (plain : model.memories = [])
    (h : model.counterexample size failures state inputs = .ok u) :
    ∀ failure ∈ failures, model.Fails failure.property failure.depth := by
  unfold counterexample at h
  passed h
  obtain ⟨-, replay, replayed, none⟩ := h
  have := foldlM_keeps (fun sofar : Replay =>
    (∀ last, sofar.count = last + 1 → ∃ frames, model.Run frames last ∧ frames last = bit sofar.last) ∧
    ∀ failure ∈ failures, failure ∈ sofar.unseen ∨ model.Fails failure.property failure.depth)
    ?_ replayed (by simp +contextual)
  · simpa [none] using this.2
  intro sofar inputs _ ⟨earlier, seen⟩ h
  simp only [advance] at h
  generalize model.evaluate _ _ _ = values at h
  passed h
  obtain ⟨-, ⟨consistent, follows⟩, resets, constrained, rfl⟩ := h
  obtain ⟨frames, run, ends⟩ :
      ∃ frames, model.Run frames sofar.count ∧ frames sofar.count = bit values := by
    cases count : sofar.count with
    | zero => exact ⟨fun _ => bit values, ⟨resets count, by simpa, by simpa, by simp⟩, rfl⟩
    | succ last =>
      obtain ⟨frames, run, ends⟩ := earlier last count
      exact ⟨_, run.extend (ends ▸ follows (by omega)) consistent constrained, if_neg (by omega)⟩
  refine ⟨by grind, fun failure member => (seen failure member).elim (fun unseen => ?_) .inr⟩
  rw [Classical.or_iff_not_imp_left]
  simp only [List.mem_filter, unseen, true_and, Bool.not_eq_true', Bool.not_eq_false,
    Bool.and_eq_true, decide_eq_true_eq, Option.any_eq_true]
  rintro ⟨depth, lit, found, bad⟩
  exact depth ▸ ⟨fun _ _ _ => false, frames, lit, ⟨run, by simp [Reads, plain]⟩, found, ends ▸ bad⟩

end Crr.Model
