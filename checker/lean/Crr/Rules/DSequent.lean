import Crr.Rules.Window

/-! Anchors and D-sequents: where a witness may start, and when it may arrive. -/

namespace Crr

variable (c : Circuit)

def leaveRoot (time : Nat) (state inputs : Bits) : Check Anchor := do
  let pair ← c.simulate time state inputs
  return { time := time + 1, state := c.successor pair, stage := time, pair }

def anchorAt (anchors : Array Anchor) (number : Nat) : Check Anchor :=
  expect anchors[number]? s!"there is no anchor {number}"

def newAnchor (stage : Stage) (anchors : Array Anchor) (inputs : Bits) : Start → Check Anchor
  | .initial terms => do
    let state := terms.mapM fun | .constant value => some value | .node .. => none
    leaveRoot c 0 (← expect state "an anchor's start is not concrete") inputs
  | .trace time => do leaveRoot c time (← stage.kept time) inputs
  | .anchor number => do
    let anchor ← anchorAt anchors number
    let values ← c.simulate anchor.time anchor.state inputs
    return { anchor with time := anchor.time + 1, state := c.successor values }
  | .window _ => .error "an anchor's start is not concrete"

def addAnchors (stage : Stage) (anchors : Array Anchor) (listed : List (Start × Bits)) :
    Check (Array Anchor) :=
  listed.foldlM (init := anchors) fun anchors new =>
    return anchors.push (← newAnchor c stage anchors new.2 new.1)

def Circuit.terms (terms : Array Term) : Check (Array Term) :=
  terms.mapM fun
    | .node copy lit => return .node copy (← c.node lit)
    | constant => return constant

/-- The time and the state of a start, for the window `first` … `last`. -/
def State.origin (s : State) (first last : Nat) : Start → Check (Nat × (Nat → Term))
  | .initial terms => do
    let terms ← c.terms terms
    ensure (terms.size = c.latches) "a start has the wrong width"
    return (0, (terms.getD · (.constant false)))
  | .trace time => do
    let state ← s.stage.kept time
    return (time, fun j => .constant (bit state j))
  | .anchor number => do
    let anchor ← anchorAt s.anchors number
    return (anchor.time, fun j => .constant (bit anchor.state j))
  | .window time => do
    ensure (first ≤ time ∧ time ≤ last) "a start is not in the window"
    return (time, fun j => .node (time - first) (2 * c.latch j))

/-- A witness that is on time must leave this stage's root, by a pair that obeys G ∧ C. This gives
the clauses that the formula has still to see to. -/
def State.onTime (s : State) (clauses : Clauses) : Start → Check Clauses
  | .initial _ => do
    ensure (s.stage.time = 0) "a witness is on time, but not from the root"
    return s.stage.equivalent ++ clauses
  | .trace time => do
    ensure (time = s.stage.time) "a witness is on time, but not from the root"
    return s.stage.equivalent ++ clauses
  | .anchor number => do
    let anchor ← anchorAt s.anchors number
    ensure (anchor.stage = s.stage.time) "a witness is on time, but not from the root"
    ensure (Satisfies (bit anchor.pair) s.stage.equivalent ∧ Satisfies (bit anchor.pair) clauses)
      "a witness's root pair is excluded"
    return []
  | .window _ => .error "a witness is on time, but not from the root"

def State.witness (s : State) (clauses : Clauses) (first last : Nat) (listed : DSequent) :
    Check Witness := do
  let origin ← s.origin c first last listed.start
  let inputs ← listed.inputs.mapM c.terms
  let subspace ← listed.subspace.mapM c.terms
  ensure (inputs.length ≤ maxFrames ∧ inputs.all (·.size = c.inputs)) "a witness has the wrong size"
  ensure (origin.1 + inputs.length ≤ last) "a witness arrives late"
  let allowing ← (if origin.1 + inputs.length = last then s.onTime clauses listed.start else pure [])
  return { time := origin.1, state := origin.2, inputs, allowing, subspace }

variable {c} {δ : Nat} {s : State} {stage : Stage}

theorem leaveRoot_sound {time state inputs anchor} (h : leaveRoot c time state inputs = .ok anchor)
    (reached : time ≠ 0 → c.Reached time (bit state)) (earlier : time ≤ stage.time)
    (rooted : time = stage.time → time ≠ 0 → state = stage.root) :
    anchor.Real c stage.time stage.root := by
  unfold leaveRoot at h
  passed h
  obtain ⟨pair, simulated, rfl⟩ := h
  obtain ⟨legal, inState, resets⟩ := c.simulate_sound simulated
  refine ⟨?_, earlier, by grind, fun g next follows =>
    .step (.start rfl legal) (c.inState_successor.1 follows) next⟩
  if zero : time = 0 then exact zero ▸ .start (resets zero) legal
  else exact reached zero _ legal inState (by simp [zero])

theorem addAnchors_sound {anchors listed more} (real : stage.Real c)
    (h : addAnchors c stage anchors listed = .ok more) :
    (∀ a ∈ anchors, a.Real c stage.time stage.root) → ∀ a ∈ more, a.Real c stage.time stage.root := by
  refine foldlM_keeps (fun anchors => ∀ a ∈ anchors, Anchor.Real c a stage.time stage.root) ?_ h
  intro anchors ⟨start, inputs⟩ _ old h
  passed h
  obtain ⟨anchor, h, rfl⟩ := h
  suffices anchor.Real c stage.time stage.root by grind
  cases start <;> simp only [newAnchor, anchorAt, reduceCtorEq] at h <;> passed h
  · obtain ⟨_, -, h⟩ := h
    exact leaveRoot_sound h (by simp) (by simp) (by simp)
  · obtain ⟨_, kept, h⟩ := h
    obtain ⟨reached, earlier, rooted⟩ := real.kept kept
    exact leaveRoot_sound h (fun _ => reached) earlier fun h _ => rooted h
  · obtain ⟨before, found, values, simulated, rfl⟩ := h
    have old := old before (Array.mem_of_getElem? found)
    obtain ⟨legal, inState, -⟩ := c.simulate_sound simulated
    exact { old with
      leads := fun g next follows =>
        (old.leads _ legal inState).step (c.inState_successor.1 follows) next }

theorem State.origin_sound [c.Valid] {first count start time state frames f} (sound : s.Sound c δ)
    (along : s.stage.Along c δ frames first count)
    (h : s.origin c first (first + count) start = .ok (time, state)) (legal : c.Legal f)
    (inState : c.InState f fun j => (state j).value frames) (resets : time = 0 → c.Resets f) :
    c.At time f := by
  cases start <;> simp only [origin, anchorAt] at h <;> passed h
  · obtain ⟨_, -, -, ⟨⟩⟩ := h
    exact .start (resets rfl) legal
  · obtain ⟨_, kept, ⟨⟩⟩ := h
    exact (sound.real.kept kept).1 f legal inState fun zero _ => resets zero
  · obtain ⟨anchor, found, ⟨⟩⟩ := h
    have real := sound.anchors anchor (Array.mem_of_getElem? found)
    exact (real.leads f legal inState).after fun _ same _ => same ▸ real.run
  · obtain ⟨inside, ⟨⟩⟩ := h
    have run := sound.real.at (along.on (time - first) (by omega)).path
    rw [show first + (time - first) = time by omega] at run
    exact Circuit.reached_of_at run (by simp [Circuit.InState, Term.value]) f legal inState
      fun zero _ => resets zero

theorem State.onTime_sound {first last start time state frames clauses allowing f}
    (sound : s.Sound c δ) (found : s.origin c first last start = .ok (time, state))
    (h : s.onTime clauses start = .ok allowing) (legal : c.Legal f)
    (inState : c.InState f fun j => (state j).value frames) (resets : time = 0 → c.Resets f)
    (allowed : Satisfies f allowing) :
    c.Path s.stage.time (fun f => s.stage.Starts c f ∧ Satisfies f clauses) time f := by
  cases start <;> simp only [origin, onTime, anchorAt, reduceCtorEq] at h found <;> passed h <;>
    passed found
  · obtain ⟨⟨_, -, -, ⟨⟩⟩, zero, rfl⟩ := And.intro found h
    rw [satisfies_append] at allowed
    rw [zero]
    exact .start ⟨⟨fun _ => resets rfl, by simp [zero], allowed.1⟩, allowed.2⟩ legal
  · obtain ⟨⟨_, kept, ⟨⟩⟩, rfl, rfl⟩ := And.intro found h
    rw [satisfies_append] at allowed
    obtain rfl := (sound.real.kept kept).2.2 rfl
    exact .start ⟨⟨resets, fun _ => inState, allowed.1⟩, allowed.2⟩ legal
  · obtain ⟨⟨anchor, once, ⟨⟩⟩, _, again, same, obeys, -⟩ := And.intro found h
    cases once.symm.trans again
    have real := sound.anchors anchor (Array.mem_of_getElem? once)
    refine (real.leads f legal inState).after ?_
    rintro _ rfl legal
    rw [same]
    refine .start ⟨⟨fun zero => ?_, real.rooted same, obeys.1⟩, obeys.2⟩ legal
    exact Circuit.Path.atFirst (by simpa [same, zero] using real.run)

/-- An early witness would give a shorter counterexample, and one on time gives a target that
obeys C. -/
theorem State.witness_sound [c.Valid] {clauses first count listed witness frames}
    (sound : s.Sound c δ) (along : s.stage.Along c δ frames first count)
    (h : s.witness c clauses first (first + count) listed = .ok witness)
    (works : witness.Works c frames (frames count)) : s.stage.Admits c δ clauses := by
  unfold State.witness at h
  passed h
  obtain ⟨⟨time, state⟩, found, inputs, -, _, -, -, inTime, allowing, allowed, rfl⟩ := h
  have ends := (along.on count (Nat.le_refl _)).ends
  have := sound.least.no_shortcut ends <| Circuit.Path.after works fun f starts legal =>
    origin_sound sound along found legal starts.1 starts.2.1
  have onTime : time + inputs.length = first + count := Nat.le_antisymm inTime this
  rw [if_pos onTime] at allowed
  have path := Circuit.Path.after works fun f starts legal =>
    onTime_sound sound found allowed legal starts.1 starts.2.1 starts.2.2
  obtain ⟨f, starts, legal, ends⟩ := path.source (onTime ▸ ends)
  exact ⟨f, ⟨.start starts.1 legal, ends⟩, starts.2⟩

end Crr
