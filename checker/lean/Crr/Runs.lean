import Crr.Basic

/-! Runs of a model with its memories, and what a change of the model must keep of them. -/

namespace Crr

def Memory.lits (memory : Memory) : List Lit :=
  memory.reads.flatMap (fun port => port.address ++ port.data) ++
    memory.writes.flatMap fun port => port.address ++ port.enables ++ port.data

def Gate.Holds (gate : Gate) (f : Frame) : Prop :=
  f gate.var = (holds f gate.left && holds f gate.right)

theorem map_holds_congr {f g : Frame} {lits : List Lit} (h : ∀ lit ∈ lits, holds g lit = holds f lit) :
    lits.map (holds g) = lits.map (holds f) := List.map_congr_left h

theorem holds_getD_congr {f g : Frame} {lits : List Lit} {i} (zero : holds g 0 = holds f 0)
    (h : ∀ lit ∈ lits, holds g lit = holds f lit) : holds g (lits.getD i 0) = holds f (lits.getD i 0) := by
  rw [List.getD_eq_getElem?_getD]
  cases found : lits[i]? with
  | none => exact zero
  | some lit => exact h lit (List.mem_of_getElem? found)

theorem contents_congr {memory : Memory} {frames others : Nat → Frame} {first}
    (same : ∀ t, ∀ lit ∈ 0 :: memory.lits, holds (others t) lit = holds (frames t) lit) (time : Nat) :
    contents memory.writes others first time = contents memory.writes frames first time := by
  induction time with
  | zero => rfl
  | succ time ih =>
    simp only [contents, ih]
    have own : ∀ port ∈ memory.writes, ∀ now, Write.apply (others time) now port = Write.apply (frames time) now port := by
      intro port member now
      have all (lit) (h : lit ∈ port.address ++ port.enables ++ port.data) :=
        same time lit (List.mem_cons_of_mem _ (List.mem_append_right _ (List.mem_flatMap.2 ⟨port, member, h⟩)))
      have zero := same time 0 (by simp)
      funext address i
      simp only [Write.apply]
      rw [map_holds_congr (fun lit h => all lit (by simp [h])),
        holds_getD_congr zero (fun lit h => all lit (by simp [h])),
        holds_getD_congr (lits := port.data) zero (fun lit h => all lit (by simp [h]))]
    generalize contents memory.writes frames first time = now
    generalize memory.writes = ports at own
    induction ports generalizing now with
    | nil => rfl
    | cons port rest ih =>
      simp only [List.foldl_cons, own port (by simp)]
      exact ih _ fun other h => own other (by simp [h])

namespace Model

variable (model : Model)

/-- All that its runs and its questions depend on. -/
def lits : List Lit :=
  0 :: (model.gates.flatMap (fun gate => [2 * gate.var, gate.left, gate.right]) ++
    (model.latches.flatMap (fun latch => [2 * latch.var, latch.next, latch.reset]) ++
    (model.memories.flatMap Memory.lits ++ (model.constraints ++ (model.properties ++ model.fairness)))))

/-- Some property is true at the end of a run of this depth. -/
def Reaches (depth : Nat) : Prop :=
  ∃ first frames, model.Lasts first frames depth ∧ ∃ lit ∈ model.properties, holds (frames depth) lit

def HasFairRun : Prop :=
  ∃ first frames, (∀ last, model.Lasts first frames last) ∧ ∀ lit ∈ model.fairness, Recurs frames lit

/-- So it is enough to show that the other model has neither. -/
def Keeps (other : Model) : Prop :=
  (∀ depth, model.Reaches depth → other.Reaches depth) ∧ (model.HasFairRun → other.HasFairRun)

variable {model} {first : Nat → Contents} {frames others : Nat → Frame} {last : Nat}

theorem Keeps.refl : model.Keeps model := ⟨fun _ => id, id⟩

theorem Keeps.trans {second third : Model} (h : model.Keeps second) (more : second.Keeps third) :
    model.Keeps third := ⟨fun _ reaches => more.1 _ (h.1 _ reaches), more.2 ∘ h.2⟩

theorem Lasts.earlier (h : model.Lasts first frames last) {time} (before : time ≤ last) :
    model.Lasts first frames time :=
  ⟨⟨h.1.resets, fun t _ => h.1.consistent t (by omega), fun t _ => h.1.constrained t (by omega),
    fun t _ => h.1.follows t (by omega)⟩, fun t _ => h.2 t (by omega)⟩

theorem Lasts.zero (h : model.Lasts first frames last) : frames last 0 = false :=
  (h.1.consistent last (Nat.le_refl _)).1

theorem memory_lits {index : Nat} {memory lit} (found : model.memories[index]? = some memory)
    (h : lit ∈ 0 :: memory.lits) : lit ∈ model.lits := by
  have := List.mem_of_getElem? found
  simp only [lits, List.mem_cons, List.mem_append, List.mem_flatMap] at h ⊢
  grind

theorem Lasts.congr (h : model.Lasts first frames last)
    (same : ∀ t, ∀ lit ∈ model.lits, holds (others t) lit = holds (frames t) lit) :
    model.Lasts first others last := by
  have parts (t) := same t
  simp only [lits, List.forall_mem_cons, List.forall_mem_append, List.forall_mem_flatMap, holds_double,
    holds_zero] at parts
  obtain ⟨⟨resets, consistent, constrained, follows⟩, reads⟩ := h
  refine ⟨⟨fun latch member => ?_, fun t ht => ⟨?_, fun gate member => ?_⟩, fun t ht lit member => ?_,
    fun t ht latch member => ?_⟩, fun t ht index memory found port member i lit at_ => ?_⟩
  · obtain ⟨var, -, reset, -⟩ := (parts 0).2.2.1 latch member
    rw [var, reset, resets latch member]
  · rw [(parts t).1, (consistent t ht).1]
  · obtain ⟨var, left, right, -⟩ := (parts t).2.1 gate member
    rw [var, left, right, (consistent t ht).2 gate member]
  · rw [(parts t).2.2.2.2.1 lit member, constrained t ht lit member]
  · rw [((parts (t + 1)).2.2.1 latch member).1, ((parts t).2.2.1 latch member).2.1, follows t ht latch member]
  · have own (t lit h) := same t lit (memory_lits found h)
    have all (lit) (h : lit ∈ port.address ++ port.data) :=
      own t lit (List.mem_cons_of_mem _ (List.mem_append_left _ (List.mem_flatMap.2 ⟨port, member, h⟩)))
    rw [contents_congr own, map_holds_congr (fun lit h => all lit (by simp [h])),
      all lit (by simp [List.mem_of_getElem? at_])]
    exact reads t ht index memory found port member i lit at_

theorem _root_.Crr.Recurs.congr {lit} (h : Recurs frames lit)
    (same : ∀ t, holds (others t) lit = holds (frames t) lit) : Recurs others lit :=
  fun t => let ⟨u, later, true_⟩ := h t; ⟨u, later, same u ▸ true_⟩

end Crr.Model
