import Crr.Basic

/-! The part of a model that the steps speak of, numbered without gaps: the constant, the inputs,
the latches, then the gates. -/

namespace Crr

structure Circuit where
  inputs : Nat
  latches : Nat
  nexts : Array Lit
  resets : Array Lit
  gates : Array (Lit × Lit)
  bads : List Lit
  constraints : List Lit
  resetReadsInput : Bool
  /-- The file's variable for each of these. -/
  inFile : Array Nat
  /-- The reverse, with 0 for one that is left out. -/
  ofFile : Array Nat

namespace Circuit

variable (c : Circuit)

@[inline] def latch (j : Nat) : Nat := 1 + c.inputs + j
@[inline] def firstGate : Nat := 1 + c.inputs + c.latches
@[inline] def size : Nat := c.firstGate + c.gates.size
@[inline] def next (j : Nat) : Lit := c.nexts.getD j 0
@[inline] def reset (j : Nat) : Lit := c.resets.getD j 0
@[inline] def gate (k : Nat) : Lit × Lit := c.gates.getD k (0, 0)
def isLatch (lit : Lit) : Bool := c.inputs < lit / 2 && lit / 2 < c.firstGate
def notBad : Clauses := units (c.bads.map neg)

structure Consistent (f : Frame) : Prop where
  zero : f 0 = false
  gate : ∀ k < c.gates.size, f (c.firstGate + k) = (holds f (c.gate k).1 && holds f (c.gate k).2)
  /-- So frames that agree on the circuit are equal. -/
  rest : ∀ v, c.size ≤ v → f v = false

structure Legal (f : Frame) : Prop where
  consistent : c.Consistent f
  constraints : ∀ lit ∈ c.constraints, holds f lit

def InState (f : Frame) (state : Nat → Bool) : Prop := ∀ j < c.latches, f (c.latch j) = state j
abbrev Follows (f g : Frame) : Prop := c.InState g fun j => holds f (c.next j)
abbrev Resets (f : Frame) : Prop := c.InState f fun j => holds f (c.reset j)
def Bad (f : Frame) : Prop := ∃ lit ∈ c.bads, holds f lit

@[inline] instance {f state} : Decidable (c.InState f state) :=
  decidable_of_iff ((List.range c.latches).all fun j => f (c.latch j) == state j)
    (by simp [InState])

@[simp] theorem satisfies_notBad {f} : Satisfies f c.notBad ↔ ¬ c.Bad f := by
  simp [notBad, Bad]

class Valid : Prop where
  ordered : ∀ k < c.gates.size,
    (c.gate k).1 / 2 < c.firstGate + k ∧ (c.gate k).2 / 2 < c.firstGate + k
  resets : c.resetReadsInput = false → ∀ {f g state}, c.Consistent f → c.Consistent g →
    c.InState f state → c.InState g state → c.Resets f → c.Resets g

/-- Any values of the inputs and the latches make a frame. -/
theorem exists_frame [valid : c.Valid] (leaves : Frame) (zero : leaves 0 = false) :
    ∃ f, c.Consistent f ∧ ∀ v < c.firstGate, f v = leaves v := by
  obtain ⟨f, solves⟩ := exists_solution
    (fun f v => if v < c.firstGate then leaves v else if v < c.size then
      holds f (c.gate (v - c.firstGate)).1 && holds f (c.gate (v - c.firstGate)).2 else false)
    (fun v f g same => by
      split; rfl
      split <;> try rfl
      have := valid.ordered (v - c.firstGate) (by unfold size at *; omega)
      rw [holds_congr (same _ (by omega)), holds_congr (f := f) (same _ (by omega))])
  refine ⟨f, ⟨?_, fun k _ => ?_, fun v _ => ?_⟩, fun v _ => ?_⟩ <;> rw [solves] <;>
    grind [size, firstGate]

/-- For each variable, whether it reads no input through gates. -/
def withoutInputs : Bits :=
  c.gates.foldl (fun known (l, r) => known.push (bit known (l / 2) && bit known (r / 2)))
    (#[true] ++ .replicate c.inputs false ++ .replicate c.latches true)

def validate : Check Unit := do
  let pure := c.withoutInputs
  let gates := List.range c.gates.size
  ensure (gates.all fun k => max (c.gate k).1 (c.gate k).2 / 2 < c.firstGate + k)
    "the gates have a cycle"
  ensure (c.resetReadsInput ∨
      (List.range c.inputs).all (fun i => !bit pure (1 + i)) ∧
      gates.all (fun k => !bit pure (c.firstGate + k) ||
        bit pure ((c.gate k).1 / 2) && bit pure ((c.gate k).2 / 2)) ∧
      (List.range c.latches).all fun j => bit pure (c.reset j / 2))
    "a reset reads an input"

theorem validate_sound {u} (h : c.validate = .ok u) : c.Valid := by
  unfold validate at h
  passed h
  obtain ⟨ordered, resets⟩ := h
  simp only [List.all_eq_true, List.mem_range, decide_eq_true_eq] at ordered resets
  refine ⟨fun k hk => by have := ordered k hk; omega, fun no f g state cf cg sf sg rf j hj => ?_⟩
  obtain ⟨inputs, gates, resets⟩ := resets.resolve_left (by simp [no])
  have same : ∀ v, bit c.withoutInputs v → f v = g v := by
    intro v
    induction v using Nat.strongRecOn with | _ v ih
    intro pure
    if v = 0 then simp [*, cf.zero, cg.zero]
    else if v ≤ c.inputs then have := inputs (v - 1); grind
    else if v < c.firstGate then
      have := sf (v - 1 - c.inputs); have := sg (v - 1 - c.inputs); grind [firstGate, latch]
    else if v < c.size then
      obtain ⟨k, rfl⟩ : ∃ k, v = c.firstGate + k := ⟨v - c.firstGate, by omega⟩
      have hk : k < c.gates.size := by unfold size at *; omega
      have := ordered k hk
      have reads := gates k hk
      simp [pure] at reads
      rw [cf.gate k hk, cg.gate k hk, holds_congr (ih _ (by omega) reads.1),
        holds_congr (ih _ (by omega) reads.2)]
    else rw [cf.rest v (by omega), cg.rest v (by omega)]
  rw [sg j hj, ← sf j hj, rf j hj]
  exact holds_congr (same _ (resets j hj))

@[inline] def ofFileLit (lit : Lit) : Lit := 2 * c.ofFile.getD (lit / 2) 0 + lit % 2
@[inline] def fileVar (v : Nat) : Nat := if v < c.size then c.inFile.getD v 0 else 0
@[inline] def fileLit (lit : Lit) : Lit := 2 * c.fileVar (lit / 2) + lit % 2

/-- A literal of a step. Whatever it is taken for, the rules are sound. -/
def node (lit : Lit) : Check Lit :=
  if lit < 2 ∨ 2 ≤ c.ofFileLit lit then .ok (c.ofFileLit lit)
  else .error s!"literal {lit} is not in the circuit"

def nodes (lists : Clauses) : Check Clauses := lists.mapM (·.mapM c.node)

def overLatches (lists : Clauses) : Check Clauses := do
  let lists ← c.nodes lists
  ensure (lists.all (·.all c.isLatch)) "a literal is no latch"
  return lists

/-- The values of a pair of a run. They are computed, and then tested. -/
def simulate (time : Nat) (state inputs : Bits) : Check Bits := do
  ensure (state.size = c.latches ∧ inputs.size = c.inputs) "a vector has the wrong width"
  let values := c.gates.foldl (init := #[false] ++ inputs ++ state) fun values (left, right) =>
    values.push (holds (bit values) left && holds (bit values) right)
  ensure (values.size = c.size ∧ bit values 0 = false ∧ c.InState (bit values) (bit state) ∧
      (List.range c.gates.size).all fun k => bit values (c.firstGate + k) ==
        (holds (bit values) (c.gate k).1 && holds (bit values) (c.gate k).2))
    "the simulation is wrong"
  ensure (time = 0 → c.Resets (bit values)) "the pair breaks a reset"
  ensure (c.constraints.all (holds (bit values))) "the pair breaks a constraint"
  return values

theorem simulate_sound {time state inputs values} (h : c.simulate time state inputs = .ok values) :
    c.Legal (bit values) ∧ c.InState (bit values) (bit state) ∧
      (time = 0 → c.Resets (bit values)) := by
  unfold simulate at h
  generalize Array.foldl _ _ c.gates = computed at h
  passed h
  obtain ⟨-, ⟨size, zero, inState, gates⟩, resets, constraints, rfl⟩ := h
  exact ⟨⟨⟨zero, by simpa using gates, fun v _ => by grind [bit]⟩, by simpa using constraints⟩,
    inState, resets⟩

def successor (values : Bits) : Bits :=
  .ofFn fun j : Fin c.latches => holds (bit values) (c.next j)

theorem inState_successor {values g} :
    c.InState g (bit (c.successor values)) ↔ c.Follows (bit values) g := by
  refine forall_congr' fun j => forall_congr' fun h => ?_
  rw [show bit (c.successor values) j = holds (bit values) (c.next j) by simp [bit, successor, h]]

end Crr.Circuit
