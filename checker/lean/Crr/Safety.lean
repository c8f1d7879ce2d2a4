import Crr.Define.Memory
import Crr.Rules.Chain
import Crr.Rules.Collapse
import Crr.Rules.Lasso

/-! The steps about bad states: those of a claim, and those of a lemma. -/

namespace Crr

structure Progress where
  /-- With its definitions and lemmas. Its properties are the bad states. -/
  model : Model
  circuit : Circuit
  state : State := {}
  /-- A `counterexample` step has shown the claim. -/
  isShown : Bool := false

def Progress.afresh (model : Model) (isShown := false) (freed : List Nat := []) (isWhole := false) : Check Progress :=
  return { model, circuit := ← model.circuit model.properties freed isWhole, isShown }

def Step.mayBeInChain : Step → Bool
  | unroll .. | induction .. | noBadState .. | pqe _ | close | abandon => true
  | _ => false

def Step.onState (c : Circuit) (s : State) : Step → Check State
  | unroll first frames proof => s.unroll c first frames proof
  | induction depth levels base step => s.induction c depth levels base step
  | exclude clauses => s.exclude c clauses
  | noBadState first last proof => s.noBadState c first last proof
  | pqe step => s.pqe c step
  | close => s.close
  | abandon => s.abandon
  | collapse state inputs proof => s.collapse c state inputs proof
  | loop repeats => s.loop c repeats
  | _ => .error "this rule cannot serve this kind of claim"

def Step.take (original : Model) (claim : Claim) : Progress → Step → Check Progress
  | ⟨model, c, s, isShown⟩, step => do
    ensure (s.chain.isNone ∨ step.mayBeInChain) "a chain is open"
    match step, claim with
    | abstract freed, _ =>
      ensure (isSubset freed (model.latches.map (2 * ·.var)) ∧
        (Std.HashSet.ofList freed).size = freed.length) "a literal is no latch, or is repeated"
      Progress.afresh model isShown (freed.map (· / 2))
    | whole, _ => Progress.afresh model isShown (isWhole := true)
    | define definitions, _ =>
      ensure (!claim matches .fails ..) "this rule cannot serve this kind of claim"
      Progress.afresh (← definitions.foldlM Model.define model) isShown
    | counterexample state inputs, .fails _ first also =>
      ensure (inputs.length = first.depth + 1) "the run is not as long as the claim says"
      (if original.memories.isEmpty then original.counterexample original.size else original.withMemories)
        (first :: also) state inputs
      return ⟨model, c, s, true⟩
    | step, _ => return ⟨model, c, ← step.onState c s, isShown⟩

/-- Takes the steps in turn, and says which has failed. Each comes with its position. -/
@[inline] def inTurn {α β} (steps : List (β × Nat)) (start : α) (take : α → β → Check α) : Check α :=
  steps.foldlM (init := start) fun sofar step =>
    (take sofar step.1).mapError fun cause => s!"step {step.2 + 1}: {cause}"

def Progress.conclude (p : Progress) (claimed : Level) : Check Unit := do
  ensure p.state.chain.isNone "a chain is open at the end"
  p.state.conclude claimed

/-- The steps show that none of `bads` is ever true, so their negations are constraints. -/
def Model.lemma (model : Model) (bads : List Lit) (steps : List (Step × Nat)) : Check Model := do
  ensure (bads ≠ []) "a lemma needs a literal"
  model.has bads
  (← inTurn steps (← Progress.afresh { model with properties := bads }) (Step.take model (.safe []))).conclude .forever
  return { model with constraints := model.constraints ++ bads.map neg }

variable {original goal : Model} {claim : Claim} {p after : Progress}

structure Progress.Sound (original goal : Model) (claim : Claim) (p : Progress) : Prop where
  keeps : goal.Keeps p.model
  valid : p.circuit.Valid
  covers : p.circuit.Covers p.model p.model.properties
  state : ∀ δ f, p.circuit.NoneShorter δ → p.circuit.At δ f → p.circuit.Bad f →
    p.state.Invariant p.circuit δ
  shown : p.isShown → claim.IsTrueOf original

theorem Progress.afresh_sound {model freed isWhole isShown} (h : afresh model isShown freed isWhole = .ok p)
    (keeps : goal.Keeps model) (shown : isShown = true → claim.IsTrueOf original) : p.Sound original goal claim := by
  unfold afresh at h
  passed h
  obtain ⟨_, made, rfl⟩ := h
  have ⟨valid, covers⟩ := Model.circuit_sound made
  exact ⟨keeps, valid, covers, fun _ _ least run bad _ => State.sound_at_first least run bad, shown⟩

theorem Step.onState_sound {c : Circuit} [c.Valid] {δ s after} {step : Step}
    (h : step.onState c s = .ok after) : s.Invariant c δ → after.Invariant c δ := by
  cases step with
  | unroll => exact State.unroll_sound h
  | induction => exact State.induction_sound h
  | exclude => exact State.exclude_sound h
  | noBadState => exact State.noBadState_sound h
  | pqe => exact State.pqe_sound h
  | close => exact State.close_sound h
  | abandon => exact State.abandon_sound h
  | collapse => exact State.collapse_sound h
  | loop => exact State.loop_sound h
  | _ => cases h

theorem Step.take_sound {step} (sound : p.Sound original goal claim)
    (h : Step.take original claim p step = .ok after) : after.Sound original goal claim := by
  unfold take at h
  passed h
  obtain ⟨-, h⟩ := h
  split at h <;> try passed h
  · exact Progress.afresh_sound h.2 sound.keeps sound.shown
  · exact Progress.afresh_sound h sound.keeps sound.shown
  · obtain ⟨-, _, defined, made⟩ := h
    exact Progress.afresh_sound made (sound.keeps.trans (Model.define_sound defined)) sound.shown
  · obtain ⟨-, _, replayed, rfl⟩ := h
    refine { sound with shown := fun _ => ?_ }
    split at replayed
    · exact Model.counterexample_sound (by simp_all) replayed
    · exact Model.withMemories_sound replayed
  · obtain ⟨_, taken, rfl⟩ := h
    have := sound.valid
    exact { sound with
      state := fun δ f least run bad => onState_sound taken (sound.state δ f least run bad) }

theorem inTurn_keeps {α β} {steps : List (β × Nat)} {start take} {done : α} (P : α → Prop)
    (h : inTurn steps start take = .ok done) (first : P start)
    (keeps : ∀ a step b, P a → take a step = .ok b → P b) : P done :=
  foldlM_keeps P (fun a step b before h => keeps a step.1 b before (by
    cases taken : take a step.1 <;> simp_all [Except.mapError])) h first

theorem Progress.conclude_sound {claimed u depth} (sound : p.Sound original goal claim)
    (h : p.conclude claimed = .ok u) (covered : claimed.covers depth) : ¬ goal.Reaches depth := by
  intro reaches
  unfold conclude at h
  passed h
  obtain ⟨_, frames, lasts, lit, member, bad⟩ := sound.keeps.1 _ reaches
  obtain ⟨_, run, bad⟩ := sound.covers frames depth lasts.1 lit member bad
  obtain ⟨δ, _, least, f, run, bad⟩ := Circuit.exists_shortest run bad
  refine State.conclude_sound h.2 (sound.state δ f least run bad) ?_
  cases claimed <;> grind [Level.covers]

theorem Model.Lasts.asking {model : Model} {first frames last} (h : model.Lasts first frames last) (properties fairness) :
    ({ model with properties, fairness } : Model).Lasts first frames last :=
  ⟨⟨h.1.resets, h.1.consistent, h.1.constrained, h.1.follows⟩, h.2⟩

theorem Model.lemma_sound {model after : Model} {bads steps} (h : model.lemma bads steps = .ok after) :
    model.Keeps after := by
  unfold Model.lemma at h
  passed h
  obtain ⟨-, _, -, _, made, _, taken, _, concluded, rfl⟩ := h
  have sound := inTurn_keeps (Progress.Sound model _ (.safe [])) taken
    (Progress.afresh_sound made .refl (by simp)) fun _ _ _ => Step.take_sound
  have stronger {first frames last} (lasts : model.Lasts first frames last) :
      ({ model with constraints := model.constraints ++ bads.map neg } : Model).Lasts first frames last := by
    refine ⟨⟨lasts.1.resets, lasts.1.consistent, fun t ht => List.forall_mem_append.2
      ⟨lasts.1.constrained t ht, List.forall_mem_map.2 fun lit member => ?_⟩, lasts.1.follows⟩, lasts.2⟩
    cases bad : holds (frames t) lit; simp [bad]
    exact absurd ⟨first, frames, (lasts.earlier ht).asking _ _, lit, member, bad⟩ (Progress.conclude_sound sound concluded rfl)
  exact ⟨fun _ ⟨first, frames, lasts, bad⟩ => ⟨first, frames, stronger lasts, bad⟩,
    fun ⟨first, frames, lasts, fair⟩ => ⟨first, frames, fun last => stronger (lasts last), fair⟩⟩

end Crr
