import Crr.Formula.Obligation
import Crr.Rules.State

/-! Windows, and that a target satisfies them. -/

namespace Crr

variable (c : Circuit)

/-- A copy with its transition and constraints, and ¬bad on the one before. -/
def bareFrame (i : Nat) (pins : List Lit := []) : List Item :=
  [.frame i pins, .given (i - 1) (if i = 0 then [] else c.notBad), .given i (units c.constraints)]

def Circuit.resetClauses : Clauses :=
  (List.range c.latches).flatMap fun j =>
    if c.reset j = 2 * c.latch j then []
    else [[neg (2 * c.latch j), c.reset j], [2 * c.latch j, neg (c.reset j)]]

def Stage.pins (stage : Stage) : List Lit :=
  (List.range c.latches).filterMap fun j =>
    if stage.time ≠ 0 then having (2 * c.latch j) (bit stage.root j)
    else if c.reset j < 2 then having (2 * c.latch j) (c.reset j == 1) else none

def onlyCube : Option Cubes → List Lit
  | some [cube] => cube
  | _ => []

/-- Frame `i` of the window from time `first`. -/
def State.frame (s : State) (first i : Nat) (excluded : Option Cubes := none) : List Item :=
  let isRoot := first + i = s.stage.time
  bareFrame c i ((if isRoot then s.stage.pins c else []) ++ onlyCube excluded) ++
    [.given i (if isRoot ∧ s.stage.time = 0 then c.resetClauses else []),
      .given i (if isRoot then s.stage.equivalent else [])] ++
    (s.facts.at (first + i)).map (.given i) ++ excluded.toList.map (.within i)

/-- The frames 0 … `last` are those of a target, from time `first` on. -/
structure Stage.Along (δ : Nat) (stage : Stage) (frames : Nat → Frame) (first last : Nat) : Prop where
  on : ∀ i ≤ last, stage.On c δ (first + i) (frames i)
  follows : ∀ i < last, c.Follows (frames i) (frames (i + 1))

variable {c} {δ first last i : Nat} {s : State} {frames : Nat → Frame}

theorem Stage.On.along {stage : Stage} (late : stage.time ≤ first) :
    ∀ {last g}, stage.On c δ (first + last) g →
      ∃ frames, stage.Along c δ frames first last ∧ frames last = g
  | 0, g, on => ⟨fun _ => g, ⟨by simpa, by simp⟩, rfl⟩
  | last + 1, g, on => by
    obtain ⟨f, path, follows⟩ := on.path.before (t := first + last) (by omega)
    obtain ⟨frames, along, rfl⟩ := along late ⟨path, .step follows on.path.legal on.ends⟩
    refine ⟨fun i => if i ≤ last then frames i else g, ⟨fun i _ => ?_, fun i _ => ?_⟩,
      if_neg (by omega)⟩
    · have := along.on i; grind
    · if i = last then simp [*, Nat.not_succ_le_self]
      else simpa [show i ≤ last by omega, show i + 1 ≤ last by omega] using
        along.follows i (by omega)

theorem bareFrame_assumed {pins} (sound : s.Sound c δ) (along : s.stage.Along c δ frames first last)
    (inside : i ≤ last) (pinned : ∀ lit ∈ pins, holds (frames i) lit) :
    ∀ item ∈ bareFrame c i pins, item.Assumes c frames := by
  have on := along.on i inside
  simp only [bareFrame, List.forall_mem_cons, Item.Assumes, satisfies_units]
  refine ⟨⟨on.path.legal.consistent, fun _ => ?_, pinned⟩, ?_, on.path.legal.constraints, by simp⟩
  · simpa [show i - 1 + 1 = i by omega] using along.follows (i - 1) (by omega)
  · split; simp
    refine c.satisfies_notBad.2 fun bad => ?_
    have := sound.least _ _ (sound.real.at (along.on (i - 1) (by omega)).path) bad
    have := on.ends.le
    omega

theorem Stage.Starts.pins {stage : Stage} {f} (starts : stage.Starts c f) (zero : f 0 = false) :
    ∀ lit ∈ stage.pins c, holds f lit := by
  simp only [Stage.pins, List.forall_mem_filterMap, List.mem_range]
  intro j hj lit pinned
  split at pinned
  · cases pinned; simpa using starts.2.1 ‹_› j hj
  · split at pinned <;> cases pinned
    have := starts.1 (by omega) j hj
    obtain h | h : c.reset j = 0 ∨ c.reset j = 1 := by omega
    all_goals simp_all

theorem satisfies_resetClauses {f} (resets : c.Resets f) : Satisfies f c.resetClauses := by
  simp only [Satisfies, Circuit.resetClauses, List.forall_mem_flatMap, List.mem_range]
  intro j hj
  split <;> simp [resets j hj]

theorem State.frame_assumed {excluded : Option Cubes} (sound : s.Sound c δ)
    (along : s.stage.Along c δ frames first last) (inside : i ≤ last)
    (trapped : ∀ cubes ∈ excluded, InSome (frames i) cubes) :
    ∀ item ∈ s.frame c first i excluded, item.Assumes c frames := by
  have on := along.on i inside
  have starts (root : first + i = s.stage.time) := (root ▸ on.path).atFirst
  simp only [State.frame, Facts.at, List.forall_mem_append, List.forall_mem_cons,
    List.forall_mem_map, Item.Assumes]
  refine ⟨⟨⟨bareFrame_assumed sound along inside (List.forall_mem_append.2 ⟨?_, ?_⟩), ?_, ?_,
    by simp⟩, ?_, sound.facts.byTime _ _ on⟩, by simpa using trapped⟩
  · split; exact (starts ‹_›).pins on.path.legal.consistent.zero; simp
  · unfold onlyCube; split; simpa [InSome] using trapped; simp
  · split; exact satisfies_resetClauses ((starts ‹_ ∧ _›.1).1 ‹_ ∧ _›.2); simp
  · split; exact (starts ‹_›).2.2; simp
  · have := sound.facts.byLevel _ _ on; grind

end Crr
