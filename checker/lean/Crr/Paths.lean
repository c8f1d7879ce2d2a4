import Crr.Circuit

/-! Runs of a circuit, as what lies before a frame and what lies after it. Any past of a frame may
be joined to any future, which is what MC_CRR's rules do. -/

namespace Crr.Circuit

variable (c : Circuit)

/-- Legal frames lead from one that is in `starts`, at time `first`, to this one at this time. -/
inductive Path (first : Nat) (starts : Frame → Prop) : Nat → Frame → Prop
  | start {f} : starts f → c.Legal f → Path first starts first f
  | step {t f g} : Path first starts t f → c.Follows f g → c.Legal g → Path first starts (t + 1) g

/-- A run has this frame at this time. -/
abbrev At : Nat → Frame → Prop := c.Path 0 c.Resets

/-- From this frame at this time, legal frames lead to a bad one at time δ. -/
inductive Ends (δ : Nat) : Nat → Frame → Prop
  | bad {f} : c.Bad f → Ends δ δ f
  | step {t f g} : c.Follows f g → c.Legal g → Ends δ (t + 1) g → Ends δ t f

def NoneShorter (δ : Nat) : Prop := ∀ t f, c.At t f → c.Bad f → δ ≤ t

/-- A run is in this state at this time, and may go on with any legal inputs. -/
def Reached (time : Nat) (state : Nat → Bool) : Prop :=
  ∀ g, c.Legal g → c.InState g state → (time = 0 → c.resetReadsInput → c.Resets g) → c.At time g

variable {c} {first t δ : Nat} {starts : Frame → Prop} {f g : Frame}

theorem Path.legal (h : c.Path first starts t f) : c.Legal f := by cases h <;> assumption

theorem Path.le (h : c.Path first starts t f) : first ≤ t := by induction h <;> omega

theorem Path.atFirst (h : c.Path first starts first f) : starts f := by
  cases h with
  | start h => exact h
  | step h => have := h.le; omega

theorem Path.before (h : c.Path first starts (t + 1) g) (later : first ≤ t) :
    ∃ f, c.Path first starts t f ∧ c.Follows f g := by
  cases h with
  | start => omega
  | step h follows => exact ⟨_, h, follows⟩

theorem Path.after {earlier others} (h : c.Path first starts t g)
    (reach : ∀ f, starts f → c.Legal f → c.Path earlier others first f) :
    c.Path earlier others t g := by
  induction h with
  | start start legal => exact reach _ start legal
  | step _ follows legal ih => exact ih.step follows legal

theorem Path.source (h : c.Path first starts t g) (ends : c.Ends δ t g) :
    ∃ f, starts f ∧ c.Legal f ∧ c.Ends δ first f := by
  induction h with
  | start start legal => exact ⟨_, start, legal, ends⟩
  | step _ follows legal ih => exact ih (.step follows legal ends)

theorem Ends.le (h : c.Ends δ t f) : t ≤ δ := by induction h <;> omega

theorem Ends.last (h : c.Ends δ δ f) : c.Bad f := by
  cases h with
  | bad h => exact h
  | step _ _ h => have := h.le; omega

theorem Ends.next (h : c.Ends δ t f) (early : t < δ) :
    ∃ g, c.Follows f g ∧ c.Legal g ∧ c.Ends δ (t + 1) g := by
  cases h with
  | bad => omega
  | step follows legal h => exact ⟨_, follows, legal, h⟩

/-- No run arrives early on a shortest counterexample. -/
theorem NoneShorter.no_shortcut (least : c.NoneShorter δ) (ends : c.Ends δ t f) :
    ∀ {arrival}, c.At arrival f → t ≤ arrival := by
  induction ends with
  | bad bad => exact fun run => least _ _ run bad
  | step follows legal _ ih => intro _ run; have := ih (run.step follows legal); omega

theorem reached_of_at [valid : c.Valid] {state} (run : c.At t f) (own : c.InState f state) :
    c.Reached t state := by
  intro g legal inState resets
  cases run with
  | start start first =>
    refine .start ?_ legal
    cases reads : c.resetReadsInput
    · exact valid.resets reads first.consistent legal.consistent own inState start
    · exact resets rfl reads
  | step run follows =>
    exact run.step (fun j hj => by rw [inState j hj, ← own j hj, follows j hj]) legal

theorem exists_shortest (run : c.At t f) (bad : c.Bad f) :
    ∃ δ ≤ t, c.NoneShorter δ ∧ ∃ g, c.At δ g ∧ c.Bad g := by
  induction t using Nat.strongRecOn generalizing f with | _ t ih
  by_cases least : c.NoneShorter t
  · exact ⟨t, Nat.le_refl _, least, f, run, bad⟩
  · simp only [NoneShorter, Classical.not_forall] at least
    obtain ⟨u, g, run, bad, shorter⟩ := least
    obtain ⟨δ, le, rest⟩ := ih u (by omega) run bad
    exact ⟨δ, by omega, rest⟩

end Crr.Circuit
