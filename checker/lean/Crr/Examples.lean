import Crr.Meaning

/-! The meaning is not empty: it tells an unsafe model from a safe one, without the checker. -/

namespace Crr.Examples

/-- `aag 1 0 1 0 0 1`, `2 3`, `2`: a latch that starts at 0 and toggles is bad. -/
def toggle : Model :=
  { inputs := [], latches := [⟨1, 3, 0⟩], gates := [], constraints := [], properties := [2] }

theorem toggle_fails : toggle.Fails 0 1 := by
  refine ⟨fun _ _ _ => false, fun time var => var == 1 && time == 1, 2, ⟨⟨?_, ?_, ?_, ?_⟩, ?_⟩, rfl, rfl⟩ <;>
    simp [toggle, Model.Reads, Model.Resets, Model.Consistent, Model.Constrained, Model.Follows, holds]

theorem toggle_is_not_safe : ¬ (Claim.safe [0]).IsTrueOf toggle :=
  fun safe => (safe 0 (by simp)).1 1 toggle_fails

/-- The example of docs/certificate.md: the bad latch can only keep a 1 that it never gets. -/
def keeper : Model :=
  { inputs := [1], latches := [⟨2, 2, 0⟩, ⟨3, 8, 0⟩], gates := [⟨4, 4, 6⟩], constraints := []
    properties := [6] }

theorem keeper_is_safe : (Claim.safe [0]).IsTrueOf keeper := by
  refine fun property member => ⟨?_, by simp [Model.FailsForEver, Model.justiceAt, keeper]⟩
  intro depth ⟨_, frames, lit, ⟨⟨resets, consistent, _, follows⟩, _⟩, found, bad⟩
  simp [keeper, Model.Resets, Model.Consistent, Model.Follows, holds] at resets consistent follows
  have low : ∀ time ≤ depth, frames time 3 = false := by
    intro time; induction time <;> grind
  obtain rfl : 6 = lit := by simp_all [keeper]
  simp [holds, low depth] at bad

/-- It is not safe for lack of runs: it has one of every length. -/
theorem keeper_runs (last : Nat) : keeper.Run (fun _ _ => false) last := by
  constructor <;>
    simp [keeper, Model.Resets, Model.Consistent, Model.Constrained, Model.Follows, holds]

/-- An input may stay true for ever. -/
def waiter : Model := { inputs := [1], latches := [], gates := [], constraints := [], properties := [], justice := [[2]] }

theorem waiter_is_not_live : ¬ (Claim.safe [0]).IsTrueOf waiter := by
  refine fun safe => (safe 0 (by simp)).2 ⟨fun _ _ _ => false, fun _ var => var == 1, [2], fun _ => ⟨?_, ?_⟩, rfl, ?_⟩
  · constructor <;> simp [waiter, Model.Resets, Model.Consistent, Model.Constrained, Model.Follows]
  · simp [waiter, Model.Reads]
  · simpa [waiter, Recurs, holds] using fun time => ⟨time, Nat.le_refl _⟩

end Crr.Examples
