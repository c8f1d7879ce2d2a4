import Crr.Rules.Window

/-! `unroll`, `induction`, and the conclusion. -/

namespace Crr

variable (c : Circuit)

def hasNotBad (clauses : Clauses) : Bool :=
  isSubset c.notBad (clauses.filter (· matches [_]))

def Depths.before (depths : Depths) (time : Nat) : Depths :=
  { depths with below := min time (depths.below.getD time) }

def State.addAt (s : State) (time : Nat) (clauses : Clauses) : State :=
  if clauses.isEmpty then s else
  { s with
    facts.byTime := s.facts.byTime.insert time (clauses :: s.facts.byTime.getD time [])
    depths :=
      if [] ∈ clauses then s.depths.before time
      else if hasNotBad c clauses then { s.depths with good := s.depths.good.insert time }
      else s.depths }

def State.addUpTo (s : State) (fact : Level × Clauses) : State :=
  { s with
    facts.byLevel := fact :: s.facts.byLevel
    depths :=
      if [] ∈ fact.2 ∧ fact.1.covers s.stage.time then s.depths.before 0
      else if hasNotBad c fact.2 then match fact.1 with
        | .forever => s.depths.before 0
        | .upTo time => { s.depths with least := max s.depths.least (time + 1) }
      else s.depths }

/-- Each frame's goals are judged on the window that ends there. -/
def State.unrolling (s : State) (first count : Nat) (goals : Nat → List Clauses) (proof : Proof) :
    Check Unit := do
  ensure (s.stage.time ≤ first) "the window starts before the stage"
  ensure (0 < count) "the window has no frames"
  pose c ([] ++ rounds count fun i => s.frame c first i ++ (goals i).map (.goals i)) proof

def State.unroll (s : State) (first : Nat) (frames : Array Clauses) (proof : Proof) : Check State := do
  let frames ← frames.mapM c.nodes
  s.unrolling c first frames.size (fun i => [frames.getD i []]) proof
  return (List.range frames.size).foldl (fun s i => s.addAt c (first + i) (frames.getD i [])) s

/-- What the step of an induction gains for `level`, after the level `above`, and then its goals. -/
def State.inductionRound (s : State) (depth : Nat) (levels : List (Level × Clauses))
    (above : Option Level) (level : Level) (goals : Clauses) : List Item :=
  let gained (facts : List (Level × Clauses)) (lag : Nat) :=
    facts.filter fun fact => fact.1.reaches level lag && !above.any (fact.1.reaches · lag)
  rounds depth (fun i => (gained levels 1).map (.given i ·.2)) ++
    rounds (depth + 1) (fun i => (gained s.facts.byLevel (depth - i)).map (.given i ·.2)) ++
    rounds (depth + 1) (fun i => if level = .upTo (s.stage.time + depth) then
      (s.facts.byTime.getD (s.stage.time + i) []).map (.given i) else []) ++
    [.goals depth goals]

def State.induction (s : State) (depth : Nat) (levels : List (Level × Clauses)) (base step : Proof) :
    Check State := do
  let levels ← levels.mapM fun listed => return (listed.1, ← c.nodes listed.2)
  ensure (depth ≤ maxFrames) "the depth is past the limit"
  ensure (levels.Pairwise fun a b => a.1.reaches b.1 0 ∧ a.1 ≠ b.1) "the levels do not descend"
  ensure (levels.all (·.1.covers s.stage.time)) "a level is before the stage"
  s.unrolling c s.stage.time depth
    (fun i => (levels.filter (·.1.covers (s.stage.time + i))).map (·.2)) base
  let high := (levels.filter (·.1.covers (s.stage.time + depth))).toArray
  pose c (rounds (depth + 1) (bareFrame c ·) ++ rounds high.size fun n =>
    s.inductionRound depth levels (if n = 0 then none else high[n - 1]!.1) high[n]!.1 high[n]!.2) step
  return levels.foldl (State.addUpTo c) s

def firstNotGood (good : Std.HashSet Nat) : Nat → Nat → Nat
  | fuel + 1, time => if time ∈ good then firstNotGood good fuel (time + 1) else time
  | 0, time => time

/-- No counterexample has a depth that `claimed` covers. -/
def State.conclude (s : State) (claimed : Level) : Check Unit := do
  ensure (s.horizon.reaches claimed 0) "the claim is beyond the horizon"
  let time := firstNotGood s.depths.good s.depths.good.size (max s.stage.time s.depths.least)
  ensure (!claimed.covers time ∨ s.depths.below.any (· ≤ time)) s!"time {time} is not shown good"

variable {c} {δ : Nat} {s after : State}

theorem not_bad_of {clauses f} (h : hasNotBad c clauses) (sat : Satisfies f clauses) : ¬ c.Bad f :=
  c.satisfies_notBad.1 fun _ member => sat _ (List.mem_filter.1 (isSubset_iff.1 h _ member)).1

theorem Depths.Allow.before {depths : Depths} {time} (h : depths.Allow δ) (early : δ < time) :
    (depths.before time).Allow δ :=
  { h with below := by have := h.below; cases _ : depths.below <;> grind [Depths.before] }

/-- The same stage and horizon, and still sound. -/
structure State.Refines (c : Circuit) (δ : Nat) (s after : State) : Prop where
  stage : after.stage = s.stage
  sound : after.Sound c δ

theorem State.addAt_sound {time clauses} (h : s.Refines c δ after) (late : s.stage.time ≤ time)
    (fact : ∀ f, s.stage.On c δ time f → Satisfies f clauses) :
    s.Refines c δ (after.addAt c time clauses) := by
  obtain ⟨same, sound⟩ := h
  unfold addAt
  split; exact ⟨same, sound⟩
  rw [← same] at fact late
  refine ⟨same, { sound with facts := { sound.facts with byTime := fun t f on => ?_ }, depths := ?_ }⟩
  · have := sound.facts.byTime t f on
    simp only [Std.HashMap.getD_insert]; grind
  · dsimp only
    split
    · refine sound.depths.before (Nat.not_le.1 fun early => ?_)
      obtain ⟨f, on⟩ := sound.target_at late early
      simpa using fact f on [] ‹_›
    split
    · have := sound.ne_of_good fun f on => not_bad_of ‹_› (fact f on)
      exact { sound.depths with good := by have := sound.depths.good; grind }
    · exact sound.depths

theorem State.addUpTo_sound {fact : Level × Clauses} (h : s.Refines c δ after)
    (right : ∀ time f, s.stage.On c δ time f → fact.1.covers time → Satisfies f fact.2) :
    s.Refines c δ (after.addUpTo c fact) := by
  obtain ⟨same, sound⟩ := h
  rw [← same] at right
  refine ⟨same, { sound with
    facts := ⟨sound.facts.byTime, fun t f on =>
      List.forall_mem_cons.2 ⟨right t f on, sound.facts.byLevel t f on⟩⟩
    depths := ?_ }⟩
  simp only [addUpTo]
  split
  · obtain ⟨f, on⟩ := sound.target
    simpa using right _ f on ‹_ ∧ _›.2 [] ‹_ ∧ _›.1
  split <;> try exact sound.depths
  have beyond : ¬ fact.1.covers δ := fun covered =>
    sound.ne_of_good (fun f on => not_bad_of ‹_› (right δ f on covered)) rfl
  split <;> rw [‹fact.1 = _›] at beyond
  · simp [Level.covers] at beyond
  · exact { sound.depths with least := by have := sound.depths.least; grind [Level.covers] }

theorem State.unrolling_sound [c.Valid] {first count goals proof u} (sound : s.Sound c δ)
    (h : s.unrolling c first count goals proof = .ok u) : s.stage.time ≤ first ∧
      ∀ i < count, ∀ f, s.stage.On c δ (first + i) f → ∀ clauses ∈ goals i, Satisfies f clauses := by
  unfold unrolling at h
  passed h
  obtain ⟨late, -, posed⟩ := h
  refine ⟨late, fun i inside f on clauses member => ?_⟩
  obtain ⟨frames, along, rfl⟩ := on.along late
  exact pose_round (frames := frames) posed inside (by simp) (fun j earlier =>
    List.forall_mem_append.2 ⟨frame_assumed sound along earlier (by simp), by simp [Item.Assumes]⟩)
    (.goals i clauses) (by simp [member])

theorem State.unroll_sound [c.Valid] {first frames proof}
    (h : s.unroll c first frames proof = .ok after) (invariant : s.Invariant c δ) :
    after.Invariant c δ := by
  unfold unroll at h
  passed h
  obtain ⟨frames, -, _, posed, rfl⟩ := h
  intro covered
  have sound := invariant <| by
    revert covered
    refine List.foldlRecOn (motive := fun t : State => t.horizon.covers δ → _) _ _ id ?_
    intro t h _ _; unfold addAt; split <;> exact h
  obtain ⟨late, shown⟩ := unrolling_sound sound posed
  refine (List.foldlRecOn (motive := s.Refines c δ) _ _ ⟨rfl, sound⟩ fun _ h i member => ?_).sound
  exact addAt_sound h (by omega) fun f on => shown i (List.mem_range.1 member) f on _ (by simp)

theorem State.inductionRound_assumed {depth levels above level goals frames first}
    (sound : s.Sound c δ) (along : s.stage.Along c δ frames first depth)
    (late : s.stage.time ≤ first) (covered : level.covers (first + depth))
    (earlier : ∀ i < depth, ∀ fact ∈ levels, fact.1.covers (first + i) → Satisfies (frames i) fact.2) :
    ∀ item ∈ s.inductionRound depth levels above level goals, item.Assumes c frames := by
  simp only [inductionRound, List.forall_mem_append, forall_rounds, List.forall_mem_map,
    List.mem_filter, Bool.and_eq_true, and_imp]
  refine ⟨⟨⟨fun i inside fact member reaches _ => ?_, fun i _ fact member reaches _ => ?_⟩,
    fun i _ => ?_⟩, by simp [Item.Assumes]⟩
  · exact earlier i inside fact member (Level.covers_of_reaches reaches covered (by omega))
  · exact sound.facts.byLevel _ _ (along.on i (by omega)) fact member
      (Level.covers_of_reaches reaches covered (by omega))
  · split <;> try simp; done
    obtain rfl : first = s.stage.time := by grind [Level.covers]
    exact List.forall_mem_map.2 (sound.facts.byTime _ _ (along.on i (by omega)))

theorem State.induction_sound [c.Valid] {depth levels base step}
    (h : s.induction c depth levels base step = .ok after) (invariant : s.Invariant c δ) :
    after.Invariant c δ := by
  unfold induction at h
  passed h
  obtain ⟨levels, -, -, descending, -, _, based, _, stepped, rfl⟩ := h
  intro covered
  have sound := invariant <| by
    revert covered
    exact List.foldlRecOn (motive := fun t : State => t.horizon.covers δ → _) _ _ id fun _ h _ _ => h
  suffices ∀ time f, s.stage.On c δ time f → ∀ fact ∈ levels, fact.1.covers time → Satisfies f fact.2 from
    (List.foldlRecOn (motive := s.Refines c δ) _ _ ⟨rfl, sound⟩ fun _ h fact member =>
      addUpTo_sound h fun time f on => this time f on fact member).sound
  intro time
  induction time using Nat.strongRecOn with | _ time ih
  intro f on fact member covered
  have := on.path.le
  if time < s.stage.time + depth then
    obtain ⟨i, rfl⟩ : ∃ i, time = s.stage.time + i := ⟨time - s.stage.time, by omega⟩
    exact (unrolling_sound sound based).2 i (by omega) f on _
      (List.mem_map_of_mem (List.mem_filter.2 ⟨member, covered⟩))
  else
    obtain ⟨first, rfl, late⟩ : ∃ first, time = first + depth ∧ s.stage.time ≤ first :=
      ⟨time - depth, by omega⟩
    obtain ⟨frames, along, rfl⟩ := on.along late
    have descending := descending.filter (·.1.covers (s.stage.time + depth))
    have high : fact ∈ levels.filter (·.1.covers (s.stage.time + depth)) :=
      List.mem_filter.2 ⟨member, by cases _ : fact.1 <;> grind [Level.covers]⟩
    generalize levels.filter (·.1.covers (s.stage.time + depth)) = listed at stepped high descending
    obtain ⟨n, inside, rfl⟩ := List.getElem_of_mem high
    refine pose_round (frames := frames) stepped inside
      (forall_rounds.2 fun i _ => bareFrame_assumed sound along (by omega) (by simp))
      (fun m higher => inductionRound_assumed sound along late ?_
        fun i _ => ih _ (by omega) _ (along.on i (by omega)))
      (.goals depth listed[n].2) (by simp [inductionRound, inside])
    rw [show listed.toArray[m]! = listed[m] by simp [show m < listed.length by omega]]
    if m = n then simp [*] else
    exact Level.covers_of_reaches
      (List.pairwise_iff_getElem.1 descending m n _ inside (by omega)).1 covered (by omega)

theorem State.conclude_sound {claimed u} (h : s.conclude claimed = .ok u)
    (invariant : s.Invariant c δ) : ¬ claimed.covers δ := by
  unfold conclude at h
  passed h
  intro covered
  have sound := invariant (Level.covers_of_reaches h.1 covered (by omega))
  have scan : ∀ fuel time, time ≤ δ → firstNotGood s.depths.good fuel time ≤ δ := by
    have := sound.depths.good
    intro fuel; induction fuel <;> grind [firstNotGood]
  have := scan s.depths.good.size _ (Nat.max_le.2 ⟨sound.stage_le, sound.depths.least⟩)
  have (limit) (h : s.depths.below = some limit) := sound.depths.below limit h
  rw [Option.any_eq_true] at h
  cases claimed <;> grind [Level.covers]

end Crr
