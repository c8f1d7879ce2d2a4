import Crr.Rules.Facts

/-! `collapse` and `loop`. -/

namespace Crr

variable (c : Circuit)

def State.collapse (s : State) (state inputs : Bits) (proof : Proof) : Check State := do
  let pair ← c.simulate s.stage.time state inputs
  ensure (s.stage.time ≠ 0 → c.InState (bit pair) (bit s.stage.root)) "the pair is not at the root"
  ensure (Satisfies (bit pair) s.stage.equivalent) "the pair is excluded"
  let nexts := (List.range c.latches).map fun j => having (c.next j) (holds (bit pair) (c.next j))
  pose c (s.frame c s.stage.time 0 ++ [.goals 0 (c.notBad ++ units nexts)]) proof
  let ⟨⟨time, past, _, _⟩, facts, depths, horizon, anchors, _⟩ := s
  return { stage := { time := time + 1, past := past.push state, root := c.successor pair }
           facts := { facts with byLevel := facts.byLevel.filter (·.1.covers (time + 1)) }
           depths, horizon, anchors }

def State.loop (s : State) (repeats : Nat) : Check State := do
  let state ← s.stage.kept repeats
  ensure (repeats < s.stage.time) "the repeated time is not earlier"
  ensure (state = s.stage.root) "the state does not repeat"
  ensure (repeats = 0 → c.resetReadsInput = false) "time 0 repeats, and a reset reads an input"
  return { s with depths := s.depths.before 0 }

variable {c} {δ : Nat} {s after : State}

theorem State.collapse_sound [c.Valid] {state inputs proof}
    (h : s.collapse c state inputs proof = .ok after) (invariant : s.Invariant c δ) :
    after.Invariant c δ := by
  unfold collapse at h
  passed h
  obtain ⟨pair, simulated, rooted, obeys, _, posed, rfl⟩ := h
  intro covered
  have sound := invariant covered
  obtain ⟨legal, inState, resets⟩ := c.simulate_sound simulated
  have kept : c.Path s.stage.time (s.stage.Starts c) s.stage.time (bit pair) :=
    .start ⟨resets, rooted, obeys⟩ legal
  have run := sound.real.at kept
  -- Every target goes where the kept pair goes.
  obtain ⟨f, on⟩ := sound.target
  obtain ⟨frames, along, rfl⟩ := on.along (last := 0) (Nat.le_refl _)
  have shown := pose_last posed (frame_assumed sound along (Nat.le_refl _) (by simp)) trivial
  simp only [Item.Shows, satisfies_append, c.satisfies_notBad, satisfies_units,
    List.forall_mem_map, List.mem_range, holds_having] at shown
  obtain ⟨g, follows, next, ends⟩ := on.ends.next <|
    Nat.lt_of_le_of_ne on.ends.le fun last => shown.1 (last ▸ on.ends).last
  -- And the kept pair may stand before any of the next stage's targets.
  have facts := sound.facts.mono (fewer := Stage.On c δ ⟨s.stage.time + 1, s.stage.past.push state,
      c.successor pair, []⟩) fun _ _ on => ⟨on.path.after fun _ starts =>
    kept.step (c.inState_successor.1 (starts.2.1 (by simp))), on.ends⟩
  exact {
    least := sound.least
    real := ⟨by simp [sound.real.size],
      fun time _ _ => by
        have := sound.real.past time; have := sound.real.size
        have := Circuit.reached_of_at run inState
        grind,
      fun _ g legal follows _ => run.step (c.inState_successor.1 follows) legal⟩
    target := ⟨g, .start ⟨by simp, fun _ => c.inState_successor.2 fun j hj =>
      (follows j hj).trans (shown.2 j hj), by simp⟩ next, ends⟩
    facts := ⟨facts.byTime, fun _ _ on _ member => facts.byLevel _ _ on _ (List.mem_filter.1 member).1⟩
    depths := sound.depths
    anchors := fun anchor member =>
      have real := sound.anchors anchor member
      { real with earlier := Nat.le_succ_of_le real.earlier
                  rooted := fun same => absurd (same ▸ real.earlier) (Nat.not_succ_le_self _) }
    chain := by simp }

theorem State.loop_sound {repeats} (h : s.loop c repeats = .ok after)
    (invariant : s.Invariant c δ) : after.Invariant c δ := by
  unfold loop at h
  passed h
  obtain ⟨_, kept, earlier, rfl, ignores, rfl⟩ := h
  intro covered
  have sound := invariant covered
  obtain ⟨f, on⟩ := sound.target
  have := sound.least.no_shortcut on.ends <| (sound.real.kept kept).1 f on.path.legal
    (on.path.atFirst.2.1 (by omega)) (by simp +contextual [ignores])
  omega

end Crr
