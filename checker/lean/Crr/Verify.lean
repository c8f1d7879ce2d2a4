import Crr.Rules.Chain
import Crr.Rules.Collapse
import Crr.Rules.Counterexample
import Crr.Rules.Range

/-! The checker, and the theorem about it. -/

namespace Crr

structure Progress where
  circuit : Circuit
  state : State := {}
  /-- A `counterexample` step has shown the claim. -/
  isShown : Bool := false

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

def Step.take (model : Model) (claim : Claim) (bads : List Lit) : Progress → Step → Check Progress
  | ⟨c, s, isShown⟩, step => do
    ensure (s.chain.isNone ∨ step.mayBeInChain) "a chain is open"
    match step, claim with
    | abstract freed, _ =>
      ensure (isSubset freed (model.latches.map (2 * ·.var)) ∧
        (Std.HashSet.ofList freed).size = freed.length) "a literal is no latch, or is repeated"
      return { circuit := ← model.circuit bads (freed.map (· / 2)), isShown }
    | whole, _ => return { circuit := ← model.circuit bads (isWhole := true), isShown }
    | counterexample state inputs, .fails _ first also =>
      ensure (inputs.length = first.depth + 1) "the run is not as long as the claim says"
      model.counterexample model.size (first :: also) state inputs
      return ⟨c, s, true⟩
    | step, _ => return ⟨c, ← step.onState c s, isShown⟩

/-- Takes the steps in turn, and says which has failed. -/
@[inline] def inTurn {α} (steps : List Step) (start : α) (take : α → Step → Check α) : Check α :=
  steps.zipIdx.foldlM (init := start) fun sofar step =>
    (take sofar step.1).mapError fun cause => s!"step {step.2 + 1}: {cause}"

def ascends (numbers : List Nat) : Bool := (numbers.zip numbers.tail).all fun (a, b) => a < b

def takeAll (model : Model) (claim : Claim) (properties : List Nat) (steps : List Step) :
    Check Progress := do
  let all := model.properties.toArray
  ensure (properties ≠ [] ∧ ascends properties ∧ properties.all (· < all.size))
    "the properties must be some of the model's, ascending"
  let bads := properties.filterMap (all[·]?)
  let done ← inTurn steps { circuit := ← model.circuit bads } (Step.take model claim bads)
  ensure done.state.chain.isNone "a chain is open at the end"
  return done

def verify (model : Model) (claim : Claim) (steps : List Step) : Check Unit :=
  match claim with
  | .safe properties => do (← takeAll model claim properties steps).state.conclude .forever
  | .bounded properties bound => do
    (← takeAll model claim properties steps).state.conclude (.upTo bound)
  | .fails properties first also => do
    let others := also.map (·.property)
    ensure (isSubset (first.property :: others) properties ∧ ascends others ∧ first.property ∉ others)
      "the failing properties must be among those listed, each once"
    ensure (← takeAll model claim properties steps).isShown "there is no counterexample"
  | .range clause solution => do
    let isShown ← inTurn steps false fun
      | _, .range dSequents proof converse => do
        model.bare.range model clause solution dSequents proof converse
        return true
      | _, _ => .error "this rule cannot serve this kind of claim"
    ensure isShown "there is no range step"

variable {model : Model} {claim : Claim} {bads : List Lit}

structure Progress.Sound (model : Model) (claim : Claim) (bads : List Lit) (p : Progress) : Prop where
  valid : p.circuit.Valid
  covers : p.circuit.Covers model bads
  state : ∀ δ f, p.circuit.NoneShorter δ → p.circuit.At δ f → p.circuit.Bad f →
    p.state.Invariant p.circuit δ
  shown : p.isShown → claim.IsTrueOf model

theorem Progress.sound_afresh {freed isWhole circuit isShown}
    (h : model.circuit bads freed isWhole = .ok circuit)
    (shown : isShown = true → claim.IsTrueOf model) :
    Progress.Sound model claim bads { circuit, isShown } :=
  have ⟨valid, covers⟩ := Model.circuit_sound h
  ⟨valid, covers, fun _ _ least run bad _ => State.sound_at_first least run bad, shown⟩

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

theorem Step.take_sound {p step after} (sound : p.Sound model claim bads)
    (h : Step.take model claim bads p step = .ok after) : after.Sound model claim bads := by
  unfold take at h
  passed h
  obtain ⟨-, h⟩ := h
  split at h <;> passed h
  · obtain ⟨-, _, made, rfl⟩ := h
    exact Progress.sound_afresh made sound.shown
  · obtain ⟨_, made, rfl⟩ := h
    exact Progress.sound_afresh made sound.shown
  · obtain ⟨-, _, replayed, rfl⟩ := h
    exact { sound with shown := fun _ => Model.counterexample_sound replayed }
  · obtain ⟨_, taken, rfl⟩ := h
    have := sound.valid
    exact { sound with
      state := fun δ f least run bad => onState_sound taken (sound.state δ f least run bad) }

theorem inTurn_keeps {α} {steps start take} {done : α} (P : α → Prop)
    (h : inTurn steps start take = .ok done) (first : P start)
    (keeps : ∀ a step b, P a → take a step = .ok b → P b) : P done :=
  foldlM_keeps P (fun a step b before h => keeps a step.1 b before (by
    cases taken : take a step.1 <;> simp_all [Except.mapError])) h first

theorem takeAll_sound {properties steps done} (h : takeAll model claim properties steps = .ok done) :
    done.Sound model claim (properties.filterMap (model.properties.toArray[·]?)) := by
  unfold takeAll at h
  passed h
  obtain ⟨-, _, made, _, taken, -, rfl⟩ := h
  exact inTurn_keeps _ taken (Progress.sound_afresh made (by simp)) fun _ _ _ => Step.take_sound

theorem no_failure {properties steps done claimed u property depth}
    (taken : takeAll model claim properties steps = .ok done) (h : done.state.conclude claimed = .ok u)
    (member : property ∈ properties) (covered : claimed.covers depth) :
    ¬ model.Fails property depth := by
  intro ⟨frames, lit, run, found, bad⟩
  have sound := takeAll_sound taken
  obtain ⟨_, run, bad⟩ :=
    sound.covers frames depth run lit (List.mem_filterMap.2 ⟨property, member, by simpa⟩) bad
  obtain ⟨δ, _, least, f, run, bad⟩ := Circuit.exists_shortest run bad
  refine State.conclude_sound h (sound.state δ f least run bad) ?_
  cases claimed <;> grind [Level.covers]

/-- If the checker accepts, the claim is true of the model. -/
theorem verify_sound {model claim steps} (h : verify model claim steps = .ok ()) :
    claim.IsTrueOf model := by
  cases claim <;> simp only [verify] at h <;> passed h
  · obtain ⟨_, taken, h⟩ := h
    exact fun _ member _ => no_failure taken h member rfl
  · obtain ⟨_, taken, h⟩ := h
    exact fun _ member _ early => no_failure taken h member (decide_eq_true early)
  · obtain ⟨-, _, taken, isShown⟩ := h
    exact (takeAll_sound taken).shown isShown
  · obtain ⟨_, taken, isShown⟩ := h
    refine inTurn_keeps (· = true → _) taken (by simp) (fun _ step _ _ h _ => ?_) isShown
    split at h <;> try contradiction
    passed h
    obtain ⟨_, solved, -⟩ := h
    exact Circuit.range_sound solved

end Crr
