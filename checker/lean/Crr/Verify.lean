import Crr.Rules.Range
import Crr.Rules.Stabilise
import Crr.Safety

/-! The checker, and the theorem about it. -/

namespace Crr

/-- A step, or a whole lemma. -/
inductive Part where
  | step (step : Step)
  | lemma (bads : List Lit) (steps : List (Step × Nat))

abbrev Parts := List (Part × Nat)

/-- The parts before any `justice` step, and then those after each. No proof rests on this. -/
def sections (steps : List Step) : Check (Parts × List (Nat × Parts)) := do
  let mut (parts, later, inner) : Parts × List (Nat × Parts) × Option (List (Step × Nat)) := ([], [], none)
  for (step, at_) in steps.zipIdx.reverse do
    match step, inner with
    | .lemma bads, some own => (parts, inner) := ((.lemma bads own, at_) :: parts, none)
    | _, some own => inner := some ((step, at_) :: own)
    | .endLemma, none => inner := some []
    | .justice property, none => (parts, later) := ([], (property, parts) :: later)
    | _, none => parts := (.step step, at_) :: parts
  ensure inner.isNone "no lemma is open"
  return (parts, later)

def Part.take (original : Model) (claim : Claim) (p : Progress) : Part → Check Progress
  | .step own => own.take original claim p
  | .lemma bads steps => do
    ensure (p.state.chain.isNone ∧ !claim matches .fails ..) "a lemma cannot stand here"
    Progress.afresh (← p.model.lemma bads steps) p.isShown

/-- The flag says that the model has no fair run. -/
def Part.takeForJustice (sofar : Model × Bool) : Part → Check (Model × Bool)
  | .step (.define definitions) => return (← definitions.foldlM Model.define sofar.1, false)
  | .lemma bads steps => return (← sofar.1.lemma bads steps, false)
  | .step (.stabilise signals proof) => do sofar.1.stabilise signals proof; return (sofar.1, true)
  | .step _ => .error "this rule cannot serve a justice property"

/-- Its fair runs are those that fail the justice property. -/
def Model.forJustice (model : Model) (property : Nat) : Check Model := do
  let lits ← expect (model.justiceAt property) "there is no such justice property"
  return { model with properties := [], fairness := lits ++ model.fairness }

def Model.isLive (model : Model) (property : Nat) (parts : Parts) : Check Unit := do
  ensure (← inTurn parts (← model.forJustice property, false) Part.takeForJustice).2 "no step shows the claim"

def ascends (numbers : List Nat) : Bool := (numbers.zip numbers.tail).all fun (a, b) => a < b

def Model.about (model : Model) (properties : List Nat) : Model :=
  let all := model.properties.toArray
  { model with properties := properties.filterMap (all[·]?) }

def takeAll (model : Model) (claim : Claim) (properties : List Nat) (parts : Parts) : Check Progress := do
  let count := model.properties.length
  ensure (properties ≠ [] ∧ ascends properties ∧ properties.all (· < count))
    "the properties must be some of the model's, ascending"
  inTurn parts (← Progress.afresh (model.about properties)) (Part.take model claim)

/-- For the claims that have no justice property. -/
def onlySection (steps : List Step) : Check Parts := do
  let (parts, []) ← sections steps | throw "this rule cannot serve this kind of claim"
  return parts

def verify (model : Model) (claim : Claim) (steps : List Step) : Check Unit :=
  match claim with
  | .safe properties => do
    let (count, parts) := (model.properties.length, ← sections steps)
    let safety := properties.filter (· < count)
    ensure (properties ≠ [] ∧ ascends properties ∧ parts.2.map (·.1) = properties.filter (count ≤ ·))
      "the properties must ascend, and each justice property needs its steps"
    (if safety = [] then ensure parts.1.isEmpty "this rule cannot serve a justice property"
      else do (← takeAll model claim safety parts.1).conclude .forever)
    parts.2.forM fun own => model.isLive own.1 own.2
  | .bounded properties bound => do
    (← takeAll model claim properties (← onlySection steps)).conclude (.upTo bound)
  | .fails properties first also => do
    let others := also.map (·.property)
    ensure (isSubset (first.property :: others) properties ∧ ascends others ∧ first.property ∉ others)
      "the failing properties must be among those listed, each once"
    let done ← takeAll model claim properties (← onlySection steps)
    ensure (done.state.chain.isNone ∧ done.isShown) "a chain is open, or there is no counterexample"
  | .lasso property depth loop => do
    let goal ← model.forJustice property
    let isShown ← inTurn steps.zipIdx false fun
      | _, .counterexample state inputs => do
        ensure (inputs.length = depth + 1) "the run is not as long as the claim says"
        goal.lasso loop state inputs
        return true
      | _, _ => .error "this rule cannot serve this kind of claim"
    ensure isShown "there is no counterexample"
  | .range clause solution => do
    let isShown ← inTurn steps.zipIdx false fun
      | _, .range dSequents proof converse => do
        model.bare.range model clause solution dSequents proof converse
        return true
      | _, _ => .error "this rule cannot serve this kind of claim"
    ensure isShown "there is no range step"

variable {model : Model} {claim : Claim}

theorem takeAll_sound {properties parts done} (h : takeAll model claim properties parts = .ok done) :
    done.Sound model (model.about properties) claim := by
  unfold takeAll at h
  passed h
  obtain ⟨-, _, made, taken⟩ := h
  refine inTurn_keeps _ taken (Progress.afresh_sound made .refl (by simp)) fun _ part _ sound h => ?_
  cases part with
  | step => exact Step.take_sound sound h
  | «lemma» =>
    simp only [Part.take] at h
    passed h
    obtain ⟨-, _, proved, made⟩ := h
    exact Progress.afresh_sound made (sound.keeps.trans (Model.lemma_sound proved)) sound.shown

theorem no_failure {properties parts done claimed u property depth}
    (taken : takeAll model claim properties parts = .ok done) (h : done.conclude claimed = .ok u)
    (member : property ∈ properties) (covered : claimed.covers depth) : ¬ model.Fails property depth :=
  fun ⟨first, frames, lit, lasts, found, bad⟩ => Progress.conclude_sound (takeAll_sound taken) h covered
    ⟨first, frames, lasts.asking _ _, lit, List.mem_filterMap.2 ⟨property, member, by simpa⟩, bad⟩

theorem Model.forJustice_sound {property goal} (h : model.forJustice property = .ok goal) :
    goal.HasFairRun ↔ model.FailsForEver property := by
  unfold forJustice at h
  passed h
  obtain ⟨lits, found, rfl⟩ := h
  refine ⟨fun ⟨first, frames, lasts, fair⟩ => ⟨first, frames, lits, fun last => ?_, found, fair⟩,
    fun ⟨first, frames, _, lasts, own, fair⟩ => ?_⟩
  · exact (lasts last).asking model.properties model.fairness
  · cases found.symm.trans own
    exact ⟨first, frames, fun last => (lasts last).asking _ _, fair⟩

theorem Model.isLive_sound {property parts u} (h : model.isLive property parts = .ok u) :
    ¬ model.FailsForEver property := by
  unfold isLive at h
  passed h
  obtain ⟨goal, made, done, taken, isShown⟩ := h
  have := inTurn_keeps (fun sofar : Model × Bool => goal.Keeps sofar.1 ∧ (sofar.2 → ¬ sofar.1.HasFairRun)) taken
    ⟨.refl, by simp⟩ fun _ part _ before h => by
      unfold Part.takeForJustice at h
      split at h <;> first | contradiction | (passed h; obtain ⟨_, h, rfl⟩ := h)
      · exact ⟨before.1.trans (define_sound h), by simp⟩
      · exact ⟨before.1.trans (lemma_sound h), by simp⟩
      · exact ⟨before.1, fun _ => stabilise_sound h⟩
  exact fun fails => this.2 isShown (this.1.2 ((forJustice_sound made).2 fails))

theorem forM_each {α} {test : α → Check Unit} : ∀ {xs : List α} {u}, xs.forM test = .ok u → ∀ x ∈ xs, test x = .ok ()
  | [], _, _ => by simp
  | _ :: _, _, h =>
    let ⟨_, first, rest⟩ := bind_ok.1 h
    List.forall_mem_cons.2 ⟨first, forM_each rest⟩

/-- If the checker accepts, the claim is true of the model. -/
theorem verify_sound {model claim steps} (h : verify model claim steps = .ok ()) :
    claim.IsTrueOf model := by
  cases claim <;> simp only [verify] at h <;> passed h
  · obtain ⟨parts, -, ⟨-, -, listed⟩, _, safety, live⟩ := h
    refine fun property member => ⟨fun depth fails => ?_, fun fails => ?_⟩
    · have own : property < model.properties.length :=
        let ⟨_, _, _, _, found, _⟩ := fails; (List.getElem?_eq_some_iff.1 found).1
      have member := List.mem_filter (p := (· < model.properties.length)) |>.2 ⟨member, decide_eq_true own⟩
      rw [if_neg (List.ne_nil_of_mem member)] at safety
      obtain ⟨_, taken, h⟩ := bind_ok.1 safety
      exact no_failure taken h member rfl fails
    · have own : model.properties.length ≤ property := Nat.not_lt.1 fun early => by
        simp [Model.FailsForEver, Model.justiceAt, early] at fails
      have late := List.mem_filter (p := (model.properties.length ≤ ·)) |>.2 ⟨member, decide_eq_true own⟩
      obtain ⟨part, isPart, rfl⟩ := List.mem_map.1 (listed ▸ late)
      exact Model.isLive_sound (forM_each live part isPart) fails
  · obtain ⟨_, -, _, taken, h⟩ := h
    exact fun _ member _ early => no_failure taken h member (decide_eq_true early)
  · obtain ⟨-, _, -, _, taken, -, isShown⟩ := h
    exact (takeAll_sound taken).shown isShown
  · obtain ⟨_, made, _, taken, isShown⟩ := h
    refine inTurn_keeps (· = true → _) taken (by simp) (fun _ step _ _ h _ => ?_) isShown
    split at h <;> try contradiction
    passed h
    obtain ⟨-, _, closed, -⟩ := h
    exact (Model.forJustice_sound made).1 (Model.lasso_sound closed)
  · obtain ⟨_, taken, isShown⟩ := h
    refine inTurn_keeps (· = true → _) taken (by simp) (fun _ step _ _ h _ => ?_) isShown
    split at h <;> try contradiction
    passed h
    obtain ⟨_, solved, -⟩ := h
    exact Circuit.range_sound solved

end Crr
