import Crr.Rules.DSequent

/-! `exclude`, `no_bad_state`, `pqe`, `close` and `abandon`. -/

namespace Crr

variable (c : Circuit)

def State.exclude (s : State) (clauses : Clauses) : Check State := do
  let clauses ← c.nodes clauses
  return { s with chain := some { clauses, time := s.stage.time, excluded := [negations clauses] } }

def State.openChain (s : State) : Check Chain := expect s.chain "no chain is open"

def State.chainWindow (s : State) (chain : Chain) (first last : Nat) : Check (List Item) := do
  ensure (s.stage.time ≤ first ∧ first ≤ last) "the window starts before the stage, or is empty"
  ensure (last - first < maxFrames) "the window is past the limit"
  return rounds (last - first + 1) fun i => s.frame c first i
    (if first + i ≤ chain.time then chain.excluded[chain.time - (first + i)]? else none)

def State.noBadState (s : State) (first last : Nat) (proof : Proof) : Check State := do
  let chain ← s.openChain
  ensure (last = chain.time) "the window ends at the wrong time"
  let window ← s.chainWindow c chain first last
  pose c (window ++ [.goals (last - first) c.notBad]) proof
  return { s with chain := some { chain with isGood := true } }

/-- C joins G. -/
def State.admit (s : State) (clauses : Clauses) : State :=
  { s with stage.equivalent := s.stage.equivalent ++ clauses, chain := none }

def State.join (s : State) (chain : Chain) (step : Pqe) : Check State := do
  ensure chain.isGood "bad states have not been ruled out"
  ensure (step.last = chain.time + 1) "the window ends at the wrong time"
  let window ← s.chainWindow c chain step.first step.last
  let excluded ← c.overLatches step.excluded
  let witnesses ← step.dSequents.mapM (s.witness c chain.clauses step.first step.last)
  pose c (window ++ [.join (step.last - step.first) excluded witnesses]) step.proof
  return if excluded = [] then s.admit chain.clauses
    else { s with chain := some ⟨chain.clauses, step.last, excluded :: chain.excluded, false⟩ }

def State.pqe : State → Pqe → Check State
  | ⟨stage, facts, depths, horizon, anchors, chain⟩, step => do
    let anchors ← addAnchors c stage anchors step.anchors
    let s : State := ⟨stage, facts, depths, horizon, anchors, chain⟩
    s.join c (← s.openChain) step

def State.close (s : State) : Check State := do
  let chain ← s.openChain
  ensure chain.isGood "bad states have not been ruled out"
  let horizon := if s.horizon.covers chain.time then .upTo chain.time else s.horizon
  return { s.admit chain.clauses with horizon }

def State.abandon (s : State) : Check State := do
  let _ ← s.openChain
  return { s with chain := none }

variable {c} {δ : Nat} {s after : State}

theorem State.exclude_sound {clauses} (h : s.exclude c clauses = .ok after)
    (invariant : s.Invariant c δ) : after.Invariant c δ := by
  unfold exclude at h
  passed h
  obtain ⟨clauses, -, rfl⟩ := h
  refine fun covered => have sound := invariant covered; { sound with chain := ?_ }
  rintro _ ⟨⟩ stuck
  refine ⟨sound.stage_le, by simp, fun time early cubes found f on => ?_⟩
  obtain rfl : time = s.stage.time := Nat.le_antisymm early on.path.le
  obtain rfl : negations clauses = cubes := by simpa using found
  exact inSome_negations.2 fun obeys => stuck ⟨f, on, obeys⟩

theorem State.chainWindow_sound {chain : Chain} {first last window} (sound : s.Sound c δ)
    (traps : chain.Traps c δ s.stage) (h : s.chainWindow c chain first last = .ok window) :
    s.stage.time ≤ last ∧ first + (last - first) = last ∧ ∀ f, s.stage.On c δ last f →
      ∃ frames, s.stage.Along c δ frames first (last - first) ∧ frames (last - first) = f ∧
        ∀ item ∈ window, item.Assumes c frames := by
  unfold chainWindow at h
  passed h
  obtain ⟨⟨late, _⟩, -, rfl⟩ := h
  have span : first + (last - first) = last := by omega
  refine ⟨by omega, span, fun f on => ?_⟩
  obtain ⟨frames, along, ends⟩ := Stage.On.along late (last := last - first) (span.symm ▸ on)
  refine ⟨frames, along, ends, forall_rounds.2 fun i _ => frame_assumed sound along (by omega) ?_⟩
  split <;> try simp; done
  exact fun cubes found => traps.inside _ ‹_› cubes found _ (along.on i (by omega))

theorem State.noBadState_sound [c.Valid] {first last proof}
    (h : s.noBadState c first last proof = .ok after) (invariant : s.Invariant c δ) :
    after.Invariant c δ := by
  unfold noBadState openChain at h
  passed h
  obtain ⟨chain, isOpen, rfl, window, built, _, posed, rfl⟩ := h
  refine fun covered => have sound := invariant covered; { sound with chain := ?_ }
  rintro _ ⟨⟩ stuck
  have traps := sound.chain chain isOpen stuck
  refine { traps with good := fun _ => Nat.lt_of_le_of_ne traps.early (sound.ne_of_good ?_).symm }
  intro f on
  obtain ⟨frames, -, rfl, assumed⟩ := (chainWindow_sound sound traps built).2.2 f on
  exact c.satisfies_notBad.1 (pose_last posed assumed trivial)

theorem State.admit_sound {clauses} (sound : s.Sound c δ) (admits : s.stage.Admits c δ clauses) :
    (s.admit clauses).Sound c δ := by
  obtain ⟨f, on, obeys⟩ := admits
  have starts := on.path.atFirst
  exact { sound with
    real := { sound.real with }
    target := ⟨f, .start ⟨starts.1, starts.2.1, satisfies_append.2 ⟨starts.2.2, obeys⟩⟩
      on.path.legal, on.ends⟩
    facts := sound.facts.mono fun _ _ on => ⟨on.path.after fun _ starts =>
      .start ⟨starts.1, starts.2.1, (satisfies_append.1 starts.2.2).1⟩, on.ends⟩
    chain := by simp [admit] }

theorem State.join_sound [c.Valid] {chain step} (h : s.join c chain step = .ok after)
    (isOpen : s.chain = some chain) (invariant : s.Invariant c δ) : after.Invariant c δ := by
  unfold join at h
  passed h
  obtain ⟨isGood, next, window, built, excluded, -, witnesses, listed, _, posed, rfl⟩ := h
  intro covered
  have sound := invariant (by split at covered <;> exact covered)
  have moved (stuck : ¬ s.stage.Admits c δ chain.clauses) :
      s.stage.time ≤ step.last ∧ step.last ≤ δ ∧
        ∀ f, s.stage.On c δ step.last f → InSome f excluded := by
    have traps := sound.chain chain isOpen stuck
    obtain ⟨late, span, lay⟩ := chainWindow_sound sound traps built
    refine ⟨late, next ▸ traps.good isGood, fun f on => ?_⟩
    obtain ⟨frames, along, rfl, assumed⟩ := lay f on
    refine (pose_last posed assumed on.path.legal).resolve_right fun ⟨witness, member, works⟩ => ?_
    obtain ⟨_, made⟩ := mapM_source listed witness member
    exact stuck (witness_sound sound along (span.symm ▸ made) works)
  split
  · refine admit_sound sound (Classical.byContradiction fun stuck => ?_)
    obtain ⟨late, early, inside⟩ := moved stuck
    obtain ⟨f, on⟩ := sound.target_at late early
    simpa [InSome, ‹excluded = []›] using inside f on
  · refine { sound with chain := ?_ }
    rintro _ ⟨⟩ stuck
    obtain ⟨-, early, inside⟩ := moved stuck
    refine ⟨early, by simp, fun time (_ : time ≤ step.last) cubes found => ?_⟩
    if time = step.last then simp_all else
    refine (sound.chain chain isOpen stuck).inside time (by omega) cubes ?_
    simpa [show step.last - time = chain.time - time + 1 by omega] using found

theorem State.pqe_sound [c.Valid] {step} (h : s.pqe c step = .ok after)
    (invariant : s.Invariant c δ) : after.Invariant c δ := by
  unfold pqe openChain at h
  passed h
  obtain ⟨anchors, added, chain, isOpen, h⟩ := h
  refine join_sound h isOpen fun covered => ?_
  have sound := invariant covered
  exact { sound with anchors := addAnchors_sound sound.real added sound.anchors }

theorem State.close_sound (h : s.close = .ok after) (invariant : s.Invariant c δ) :
    after.Invariant c δ := by
  unfold close openChain at h
  passed h
  obtain ⟨chain, isOpen, isGood, rfl⟩ := h
  intro covered
  obtain ⟨covered, early⟩ : s.horizon.covers δ ∧ δ ≤ chain.time := by
    dsimp only at covered
    cases _ : s.horizon <;> grind [Level.covers]
  have sound := invariant covered
  have admits := Classical.byContradiction fun stuck =>
    Nat.not_lt.2 early ((sound.chain chain isOpen stuck).good isGood)
  exact { admit_sound sound admits with }

theorem State.abandon_sound (h : s.abandon = .ok after) (invariant : s.Invariant c δ) :
    after.Invariant c δ := by
  unfold abandon at h
  passed h
  obtain ⟨_, -, rfl⟩ := h
  exact fun covered => { invariant covered with chain := by simp }

end Crr
