import Crr.Paths

/-! From a model to a circuit. The circuit is made, and then tested: all that it says must be
something that the model says. So a cone and an abstraction are sound for one reason. -/

namespace Crr

/-- Which variables the roots read, through gates and through these latches. -/
def Model.reads (model : Model) (latches : List Latch) (roots : List Lit) (size : Nat) : Bits :=
  Id.run do
    let mut fanIns : Array (List Lit) := .replicate size []
    for gate in model.gates do fanIns := fanIns.set! gate.var [gate.left, gate.right]
    for latch in latches do fanIns := fanIns.set! latch.var [latch.next, latch.reset]
    let mut (isRead, pending) := (Array.replicate size false, roots)
    repeat
      let lit :: rest := pending | break
      pending := if isRead.getD (lit / 2) true then rest else fanIns[lit / 2]! ++ rest
      isRead := isRead.setIfInBounds (lit / 2) true
    return isRead

def Model.size (model : Model) : Nat :=
  1 + (model.inputs ++ model.latches.map (·.var) ++ model.gates.map (·.var)).foldl max 0

/-- The cone of `bads` or the whole model, with the latches `freed` as inputs. -/
def Model.layOut (model : Model) (bads : List Lit) (freed : List Nat) (isWhole : Bool) : Circuit :=
  let isFreed := Std.HashSet.ofList freed
  let (latches, size) := (model.latches.filter (!isFreed.contains ·.var), model.size)
  let isRead := model.reads latches (bads ++ model.constraints) size
  let isKept var := isWhole || bit isRead var
  let inputs := (model.inputs ++ freed).filter isKept
  let (latches, gates) := (latches.filter (isKept ·.var), model.gates.filter (isKept ·.var))
  let inFile := (0 :: inputs ++ latches.map (·.var) ++ gates.map (·.var)).toArray
  let ofFile := inFile.zipIdx.foldl (fun all (var, own) => all.set! var own) (Array.replicate size 0)
  let node (lit : Lit) := 2 * ofFile.getD (lit / 2) 0 + lit % 2
  let c : Circuit := {
    inputs := inputs.length, latches := latches.length, inFile, ofFile, resetReadsInput := false
    nexts := (latches.map (node ·.next)).toArray, resets := (latches.map (node ·.reset)).toArray
    gates := (gates.map fun gate => (node gate.left, node gate.right)).toArray
    bads := bads.map node, constraints := model.constraints.map node }
  let withoutInputs := c.withoutInputs
  { c with resetReadsInput := c.resets.any fun lit => !bit withoutInputs (lit / 2) }

namespace Circuit

variable (c : Circuit) (model : Model)

/-- A frame of the model as one of the circuit. -/
def ofModel (f : Frame) : Frame := fun v => f (c.fileVar v)

def testTransition : Check Unit := do
  c.validate
  ensure (c.fileVar 0 = 0 ∧
      isAmong ((List.range c.gates.size).map fun k =>
          (c.fileVar (c.firstGate + k), c.fileLit (c.gate k).1, c.fileLit (c.gate k).2))
        (model.gates.map fun gate => (gate.var, gate.left, gate.right)) ∧
      isAmong ((List.range c.latches).map fun j => (c.fileVar (c.latch j), c.fileLit (c.next j)))
        (model.latches.map fun latch => (latch.var, latch.next)))
    "the circuit is not the model's"

/-- Each counterexample of the model is one of the circuit. -/
def Covers (bads : List Lit) : Prop :=
  ∀ frames depth, model.Run frames depth → ∀ lit ∈ bads, holds (frames depth) lit →
    ∃ f, c.At depth f ∧ c.Bad f

variable {c model}

@[simp] theorem holds_ofModel {f lit} : holds (c.ofModel f) lit = holds f (c.fileLit lit) := by
  unfold holds ofModel fileLit; grind

theorem testTransition_sound {u} (h : c.testTransition model = .ok u) :
    c.Valid ∧ (∀ f, model.Consistent f → c.Consistent (c.ofModel f)) ∧
      ∀ f g, model.Follows f g → c.Follows (c.ofModel f) (c.ofModel g) := by
  unfold testTransition at h
  passed h
  obtain ⟨_, valid, zero, gates, latches⟩ := h
  have gates := List.forall_mem_map.1 (mem_of_isAmong gates)
  have latches := List.forall_mem_map.1 (mem_of_isAmong latches)
  simp only [List.mem_range, List.mem_map, Prod.mk.injEq] at gates latches
  refine ⟨c.validate_sound valid, fun f consistent => ⟨?_, fun k hk => ?_, fun v outside => ?_⟩,
    fun f g follows j hj => ?_⟩
  · simp [ofModel, zero, consistent.1]
  · obtain ⟨gate, member, var, left, right⟩ := gates k hk
    rw [holds_ofModel, holds_ofModel, ← left, ← right, ← consistent.2 gate member, var]; rfl
  · simp [ofModel, fileVar, Nat.not_lt.2 outside, consistent.1]
  · obtain ⟨latch, member, var, next⟩ := latches j hj
    simp only [holds_ofModel]
    rw [← next, ← follows latch member, var]; rfl

end Circuit

def Model.circuit (model : Model) (bads : List Lit) (freed : List Nat := []) (isWhole := false) :
    Check Circuit := do
  let c := model.layOut bads freed isWhole
  c.testTransition model
  ensure (c.bads.map c.fileLit = bads ∧ c.constraints.map c.fileLit = model.constraints ∧
      isAmong ((List.range c.latches).map fun j => (c.fileVar (c.latch j), c.fileLit (c.reset j)))
        (model.latches.map fun latch => (latch.var, latch.reset)))
    "the circuit is not the model's"
  return c

theorem Model.circuit_sound {model : Model} {bads freed isWhole c}
    (h : model.circuit bads freed isWhole = .ok c) : c.Valid ∧ c.Covers model bads := by
  unfold circuit at h
  generalize model.layOut bads freed isWhole = made at h
  passed h
  obtain ⟨_, tested, ⟨rfl, constraints, resets⟩, rfl⟩ := h
  obtain ⟨valid, consistent, follows⟩ := Circuit.testTransition_sound tested
  have resets := List.forall_mem_map.1 (mem_of_isAmong resets)
  simp only [List.mem_range, List.mem_map, Prod.mk.injEq] at resets
  refine ⟨valid, fun frames depth run _ member bad => ⟨made.ofModel (frames depth), ?_, ?_⟩⟩
  · have legal time (h : time ≤ depth) : made.Legal (made.ofModel (frames time)) :=
      ⟨consistent _ (run.consistent time h), fun lit member => by
        simpa using run.constrained time h _ (constraints ▸ List.mem_map_of_mem member)⟩
    suffices ∀ time ≤ depth, made.At time (made.ofModel (frames time)) from this _ (Nat.le_refl _)
    intro time h
    induction time with
    | succ time ih => exact (ih (by omega)).step (follows _ _ (run.follows time h)) (legal _ h)
    | zero =>
      refine .start (fun j hj => ?_) (legal _ h)
      obtain ⟨latch, member, var, reset⟩ := resets j hj
      simp only [Circuit.holds_ofModel]
      rw [← reset, ← run.resets latch member, var]; rfl
  · obtain ⟨lit, own, rfl⟩ := List.mem_map.1 member
    exact ⟨lit, own, by simpa⟩

theorem Model.circuit_steps {model : Model} {bads freed isWhole c frames t}
    (h : model.circuit bads freed isWhole = .ok c) (run : model.Run frames (t + 1)) :
    c.Legal (c.ofModel (frames t)) ∧ c.Follows (c.ofModel (frames t)) (c.ofModel (frames (t + 1))) := by
  unfold circuit at h
  generalize model.layOut bads freed isWhole = made at h
  passed h
  obtain ⟨_, tested, ⟨-, constraints, -⟩, rfl⟩ := h
  obtain ⟨-, consistent, follows⟩ := Circuit.testTransition_sound tested
  refine ⟨⟨consistent _ (run.consistent t (by omega)), fun lit member => ?_⟩, follows _ _ (run.follows t (by omega))⟩
  simpa using run.constrained t (by omega) _ (constraints ▸ List.mem_map_of_mem member)

end Crr
