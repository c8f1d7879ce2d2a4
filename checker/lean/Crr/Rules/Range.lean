import Crr.Rules.Cone
import Crr.Rules.DSequent

/-! `range`, on the bare transition relation. -/

namespace Crr

def Model.bare (model : Model) : Circuit :=
  let c := model.layOut [] [] true
  { c with resets := .ofFn fun j : Fin c.latches => 2 * c.latch j, constraints := []
           resetReadsInput := false }

namespace Circuit

variable (c : Circuit) (model : Model)

/-- A frame of the circuit as one of the model. -/
def toModel (f : Frame) : Frame := fun v => f (c.ofFile.getD v 0)

/-- The reverse of `testTransition`: a witness must be a transition of the model. -/
def testWhole : Check Unit :=
  ensure (c.constraints = [] ∧ c.ofFile.getD 0 0 = 0 ∧
      isAmong (model.gates.map fun gate =>
          (c.ofFile.getD gate.var 0, c.ofFileLit gate.left, c.ofFileLit gate.right))
        ((List.range c.gates.size).map fun k => (c.firstGate + k, (c.gate k).1, (c.gate k).2)) ∧
      isAmong (model.latches.map fun latch => (latch.var, c.ofFileLit latch.next))
        ((List.range c.latches).map fun j => (c.fileVar (c.latch j), c.next j)))
    "the circuit is not the model's"

def range (clause : Clause) (solution : Clauses) (dSequents : List DSequent) (proof converse : Proof) :
    Check Unit := do
  c.testTransition model
  c.testWhole model
  let own ← clause.mapM c.node
  let solved ← c.overLatches solution
  ensure (own.map c.fileLit = clause ∧ clause.map c.ofFileLit = own ∧
    solved.map (·.map c.fileLit) = solution) "the claim is not about the model"
  let witnesses ← dSequents.mapM (State.witness c {} [own] 0 1)
  ensure (∀ witness ∈ witnesses, witness.inputs.length = 1 ∧ witness.allowing = [own])
    "a witness is not on time"
  pose c ([.frame 0 (own.map neg), .within 0 (negations [own]), .frame 1 []] ++
    [.join 1 (negations solved) witnesses]) proof
  pose c ([.frame 0 [], .given 0 [own], .frame 1 []] ++ [.goals 1 solved]) converse

variable {c model}

@[simp] theorem holds_toModel {f lit} : holds (c.toModel f) lit = holds f (c.ofFileLit lit) := by
  unfold holds toModel ofFileLit; grind

theorem testWhole_sound {u f g} (h : c.testWhole model = .ok u) (consistent : c.Consistent f)
    (follows : c.Follows f (c.ofModel g)) :
    model.Consistent (c.toModel f) ∧ model.Follows (c.toModel f) g := by
  obtain ⟨-, zero, gates, latches⟩ := ensure_ok.1 h
  have gates := List.forall_mem_map.1 (mem_of_isAmong gates)
  have latches := List.forall_mem_map.1 (mem_of_isAmong latches)
  simp only [List.mem_range, List.mem_map, Prod.mk.injEq] at gates latches
  refine ⟨⟨by rw [toModel, zero, consistent.zero], fun gate member => ?_⟩, fun latch member => ?_⟩
  · obtain ⟨k, hk, var, left, right⟩ := gates gate member
    rw [holds_toModel, holds_toModel, ← left, ← right, ← consistent.gate k hk, var]; rfl
  · obtain ⟨j, hj, var, next⟩ := latches latch member
    rw [holds_toModel, ← next, ← var]; exact follows j hj

theorem satisfies_ofModel {f clauses} :
    Satisfies (c.ofModel f) clauses ↔ Satisfies f (clauses.map (·.map c.fileLit)) := by
  simp only [Satisfies, List.forall_mem_map, holds_ofModel]
  simp only [exists_mem_map]

theorem range_sound {clause solution dSequents proof converse u}
    (h : c.range model clause solution dSequents proof converse = .ok u) :
    (Claim.range clause solution).IsTrueOf model := by
  unfold range at h
  passed h
  obtain ⟨_, tested, _, whole, own, -, solved, -, ⟨rfl, back, rfl⟩, witnesses, -, onTime, _, joined,
    converse⟩ := h
  obtain ⟨valid, consistent, follows⟩ := testTransition_sound tested
  intro g second
  let frames (f : Frame) (i : Nat) := c.ofModel (if i = 0 then f else g)
  refine ⟨fun ⟨solves, f, first, _, step⟩ => ?_,
    fun ⟨f, first, obeys, step⟩ => ⟨?_, f, first, by simp, step⟩⟩
  · if obeys : Satisfies (c.ofModel f) [own] then
      exact ⟨f, first, satisfies_ofModel.1 obeys, step⟩
    else
    have pinned : ∀ lit ∈ own.map neg, holds (c.ofModel f) lit := by
      simpa [Satisfies, -holds_ofModel] using obeys
    have shown := pose_last (frames := frames f) joined
      (by
        simp only [List.forall_mem_cons]
        exact ⟨⟨consistent f first, by simp, pinned⟩, inSome_negations.2 obeys,
          ⟨consistent g second, fun _ => follows f g step, by simp⟩, by simp⟩)
      ⟨consistent g second, by simp [(ensure_ok.1 whole).1]⟩
    obtain ⟨witness, member, works⟩ :=
      shown.resolve_left fun outside => inSome_negations.1 outside (satisfies_ofModel.2 solves)
    obtain ⟨one, allowing⟩ := onTime witness member
    rw [Witness.Works, one] at works
    obtain ⟨other, path, step⟩ := works.before (Nat.le_refl _)
    obtain ⟨first, step⟩ := testWhole_sound whole path.legal.consistent step
    refine ⟨_, first, List.forall_mem_singleton.2 ?_, step⟩
    simp only [holds_toModel]
    exact (exists_mem_map (P := (holds other ·))).1 (path.atFirst.2.2 _ (by simp [allowing, back]))
  · refine satisfies_ofModel.1 (pose_last (frames := frames f) converse ?_ trivial)
    simp only [List.forall_mem_cons]
    exact ⟨⟨consistent f first, by simp, by simp⟩, satisfies_ofModel.2 obeys,
      ⟨consistent g second, fun _ => follows f g step, by simp⟩, by simp⟩

end Crr.Circuit
