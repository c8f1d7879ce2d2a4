import Std.Data.HashMap
import Crr.Certificate
import Crr.Paths

/-! The checker's state, and the invariant that every rule keeps.

δ is the least depth of a counterexample. A *target* is one of that depth which has the root and
obeys G at the stage. What it did before the stage does not matter, so old stages' G are forgotten. -/

namespace Crr

variable (c : Circuit) (δ : Nat)

structure Stage where
  time : Nat := 0
  /-- The kept states before the stage, and the one at it. Stage 0 has none. -/
  past : Array Bits := #[]
  root : Bits := #[]
  /-- G, the oldest first. -/
  equivalent : Clauses := []

namespace Stage

def kept (stage : Stage) (time : Nat) : Check Bits :=
  expect (if time = stage.time ∧ time ≠ 0 then stage.root else stage.past[time]?)
    s!"there is no kept state for time {time}"

def Starts (stage : Stage) (f : Frame) : Prop :=
  (stage.time = 0 → c.Resets f) ∧ (stage.time ≠ 0 → c.InState f (bit stage.root)) ∧
    Satisfies f stage.equivalent

/-- A target has this frame at this time. -/
structure On (stage : Stage) (time : Nat) (f : Frame) : Prop where
  path : c.Path stage.time (stage.Starts c) time f
  ends : c.Ends δ time f

/-- The kept states lie on runs. -/
structure Real (stage : Stage) : Prop where
  size : stage.past.size = stage.time
  past : ∀ time state, stage.past[time]? = some state → c.Reached time (bit state)
  root : stage.time ≠ 0 → c.Reached stage.time (bit stage.root)

variable {c δ} {stage : Stage}

theorem Real.kept {time state} (real : stage.Real c) (h : stage.kept time = .ok state) :
    c.Reached time (bit state) ∧ time ≤ stage.time ∧ (time = stage.time → state = stage.root) := by
  have := real.size; have := real.past time state; have := real.root
  simp only [Stage.kept, expect_ok] at h
  grind

theorem Real.at {time f} (real : stage.Real c) (path : c.Path stage.time (stage.Starts c) time f) :
    c.At time f :=
  path.after fun f starts legal =>
    if zero : stage.time = 0 then zero ▸ .start (starts.1 zero) legal
    else real.root zero f legal (starts.2.1 zero) (by omega)

end Stage

structure Facts where
  byTime : Std.HashMap Nat (List Clauses) := {}
  byLevel : List (Level × Clauses) := []

def Facts.at (facts : Facts) (time : Nat) : List Clauses :=
  (facts.byLevel.filter (·.1.covers time)).map (·.2) ++ facts.byTime.getD time []

structure Facts.Hold (facts : Facts) (on : Nat → Frame → Prop) : Prop where
  byTime : ∀ time f, on time f → ∀ clauses ∈ facts.byTime.getD time [], Satisfies f clauses
  byLevel : ∀ time f, on time f → ∀ fact ∈ facts.byLevel, fact.1.covers time → Satisfies f fact.2

theorem Facts.Hold.mono {facts : Facts} {on fewer} (h : facts.Hold on)
    (within : ∀ time f, fewer time f → on time f) : facts.Hold fewer :=
  ⟨fun _ _ on => h.byTime _ _ (within _ _ on), fun _ _ on => h.byLevel _ _ (within _ _ on)⟩

/-- What is left for δ. -/
structure Depths where
  least : Nat := 0
  below : Option Nat := none
  good : Std.HashSet Nat := {}

structure Depths.Allow (depths : Depths) : Prop where
  least : depths.least ≤ δ
  below : ∀ limit ∈ depths.below, δ < limit
  good : δ ∉ depths.good

structure Anchor where
  time : Nat
  state : Bits
  /-- The root pair: its stage, and all its values. -/
  stage : Nat
  pair : Bits

structure Anchor.Real (anchor : Anchor) (stage : Nat) (root : Bits) : Prop where
  run : c.At anchor.stage (bit anchor.pair)
  earlier : anchor.stage ≤ stage
  rooted : anchor.stage = stage → stage ≠ 0 → c.InState (bit anchor.pair) (bit root)
  leads : ∀ g, c.Legal g → c.InState g (bit anchor.state) →
    c.Path anchor.stage (· = bit anchor.pair) anchor.time g

structure Chain where
  /-- C. -/
  clauses : Clauses
  time : Nat
  /-- D, the latest first. -/
  excluded : List Cubes
  isGood : Bool := false

/-- What a chain sets out to show: that C may join G. -/
def Stage.Admits (stage : Stage) (clauses : Clauses) : Prop :=
  ∃ f, stage.On c δ stage.time f ∧ Satisfies f clauses

/-- What holds as long as that is false: every target is in D. -/
structure Chain.Traps (chain : Chain) (stage : Stage) : Prop where
  early : chain.time ≤ δ
  good : chain.isGood → chain.time < δ
  inside : ∀ time ≤ chain.time, ∀ cubes ∈ chain.excluded[chain.time - time]?,
    ∀ f, stage.On c δ time f → InSome f cubes

structure State where
  stage : Stage := {}
  facts : Facts := {}
  depths : Depths := {}
  horizon : Level := .forever
  anchors : Array Anchor := #[]
  chain : Option Chain := none

structure State.Sound (s : State) : Prop where
  least : c.NoneShorter δ
  real : s.stage.Real c
  target : ∃ f, s.stage.On c δ s.stage.time f
  facts : s.facts.Hold (s.stage.On c δ)
  depths : s.depths.Allow δ
  anchors : ∀ anchor ∈ s.anchors, anchor.Real c s.stage.time s.stage.root
  chain : ∀ chain ∈ s.chain, ¬ s.stage.Admits c δ chain.clauses → chain.Traps c δ s.stage

def State.Invariant (s : State) : Prop := s.horizon.covers δ → s.Sound c δ

variable {c δ} {s : State}

theorem State.sound_at_first {f} (least : c.NoneShorter δ) (run : c.At δ f) (bad : c.Bad f) :
    State.Sound c δ {} := by
  obtain ⟨f, resets, legal, ends⟩ := run.source (.bad bad)
  exact ⟨least, ⟨rfl, by simp, by simp⟩, ⟨f, .start ⟨fun _ => resets, by simp⟩ legal, ends⟩,
    ⟨by simp, by simp⟩, ⟨by simp, by simp, by simp⟩, by simp, by simp⟩

theorem State.Sound.target_at (sound : s.Sound c δ) {time} (after : s.stage.time ≤ time)
    (before : time ≤ δ) : ∃ f, s.stage.On c δ time f := by
  induction after with
  | refl => exact sound.target
  | step _ ih =>
    obtain ⟨f, on⟩ := ih (by omega)
    obtain ⟨g, follows, legal, ends⟩ := on.ends.next before
    exact ⟨g, on.path.step follows legal, ends⟩

theorem State.Sound.stage_le (sound : s.Sound c δ) : s.stage.time ≤ δ :=
  let ⟨_, on⟩ := sound.target; on.ends.le

theorem State.Sound.ne_of_good (sound : s.Sound c δ) {time}
    (good : ∀ f, s.stage.On c δ time f → ¬ c.Bad f) : δ ≠ time := by
  rintro rfl
  obtain ⟨f, on⟩ := sound.target_at sound.stage_le (Nat.le_refl _)
  exact good f on on.ends.last

end Crr
