import Crr.Define.Solve
import Crr.Rules.Cone
import Crr.Rules.Counterexample

/-! The counterexamples for which all frames are kept: those with memories, and lassos. -/

namespace Crr.Model

variable (model : Model)

def framesOf (state : Bits) (inputs : List Bits) : Check (Array Bits) := do
  ensure (state.size = model.latches.length ∧ inputs.all (·.size = model.inputs.length)) "a vector has the wrong width"
  let size := model.size
  return inputs.foldl (init := #[]) fun all inputs =>
    let own := all.back?.elim state.toList fun last => model.latches.map (holds (bit last) ·.next)
    all.push (model.evaluate size own inputs)

/-- A word's first contents are what is first read there. -/
def firstReads (all : Array Bits) : Std.HashMap (Nat × List Bool) (List Bool) := Id.run do
  let mut words := {}
  for values in all do
    for (memory, index) in model.memories.zipIdx do
      for port in memory.reads do
        words := words.insertIfNew (index, port.address.map (holds (bit values))) (port.data.map (holds (bit values)))
  return words

def firstContents (words : Std.HashMap (Nat × List Bool) (List Bool)) (index : Nat) : Contents :=
  fun address i => (words.getD (index, address) []).getD i false

instance {first frames time} : Decidable (model.Reads first frames time) :=
  decidable_of_iff (model.memories.zipIdx.all fun memory => memory.1.reads.all fun port =>
      let word := contents memory.1.writes frames (first memory.2) time (port.address.map (holds (frames time)))
      port.data.zipIdx.all fun lit => holds (frames time) lit.1 == word lit.2) <| by
    simp only [Reads, Shows, List.all_eq_true, List.mem_zipIdx_iff_getElem?, Prod.forall, beq_iff_eq]
    exact ⟨fun h _ _ found _ member _ _ => h _ _ found _ member _ _, fun h _ _ found _ member _ _ => h _ _ found _ member _ _⟩

/-- One step of a run. -/
def Goes (first : Nat → Contents) (frames : Nat → Frame) (t : Nat) : Prop :=
  model.Consistent (frames t) ∧ model.Constrained (frames t) ∧ model.Reads first frames t

instance {first frames t} : Decidable (model.Goes first frames t) := by unfold Goes; infer_instance

def withMemories (failures : List Failure) (state : Bits) (inputs : List Bits) : Check Unit := do
  let all ← model.framesOf state inputs
  let frames (t : Nat) := bit (all.getD t #[])
  let words := model.firstReads all
  ensure (model.Resets (frames 0) ∧ (List.range all.size).all fun t =>
    model.Goes (firstContents words) frames t ∧ (t + 1 < all.size → model.Follows (frames t) (frames (t + 1))))
    "the run breaks a reset or a constraint, or reads what is not there"
  ensure (failures.all fun failure => failure.depth < all.size ∧
    model.properties[failure.property]?.any (holds (frames failure.depth))) "the run does not fail a property when the claim says"

/-- The gates and latches that are kept. Only those latches need come back. -/
def part (isKept : Nat → Bool) : Model :=
  { model with latches := model.latches.filter (isKept ·.var), gates := model.gates.filter (isKept ·.var), properties := [] }

def closes (isKept : Nat → Bool) (first : Nat → Contents) (frames : Nat → Frame) (start period : Nat) : Check Unit := do
  let part := model.part isKept
  let latches := model.latches.filter (!isKept ·.var)
  let gates := model.gates.filter (!isKept ·.var)
  ensure (part.lits.all (isKept <| · / 2) ∧ solvable isKept latches gates ∧ apart latches gates) "the cone is wrong"
  ensure (model.Resets (frames 0) ∧ model.Consistent (frames 0) ∧ (List.range (start + 2 * period)).all fun t =>
    part.Goes first frames t ∧ part.Follows (frames t) (frames (t + 1)))
    "the run breaks a reset or a constraint, reads what is not there, or does not come back"
  ensure (model.fairness.all fun lit => (List.range period).any fun t => holds (frames (start + t)) lit)
    "a literal that must recur is never true in the loop"

def lasso (start : Nat) (state : Bits) (inputs : List Bits) : Check Unit := do
  let all ← model.framesOf state inputs
  ensure (start < all.size) "the loop starts after the run"
  let isKept := model.reads model.latches (0 :: model.fairness ++ model.constraints ++ model.memories.flatMap Memory.lits) model.size
  let period := all.size - start
  let frames (t : Nat) := bit (all.getD (if t < start then t else start + (t - start) % period) #[])
  model.closes (bit isKept) (firstContents (model.firstReads all)) frames start period

variable {model} {frames : Nat → Frame} {start period : Nat}

theorem withMemories_sound {failures state inputs u} (h : model.withMemories failures state inputs = .ok u) :
    ∀ failure ∈ failures, model.Fails failure.property failure.depth := by
  unfold withMemories at h
  passed h
  obtain ⟨all, -, ⟨resets, goes⟩, fails⟩ := h
  simp only [List.all_eq_true, List.mem_range, decide_eq_true_eq, Option.any_eq_true] at goes fails
  intro failure member
  obtain ⟨inside, lit, found, bad⟩ := fails failure member
  exact ⟨_, fun t => bit (all.getD t #[]), lit, ⟨⟨resets, fun t _ => (goes t (by omega)).1.1,
    fun t _ => (goes t (by omega)).1.2.1, fun t _ => (goes t (by omega)).2 (by omega)⟩,
    fun t _ => (goes t (by omega)).1.2.2⟩, found, bad⟩

/-- Some frames leave a bit as it was, or give it a value of their own. -/
theorem contents_effect (writes : List Write) (frames : Nat → Frame) (address i) : ∀ time,
    ∃ effect : Option Bool, ∀ first, contents writes frames first time address i = effect.getD (first address i)
  | 0 => ⟨none, fun _ => rfl⟩
  | time + 1 => by
    obtain ⟨effect, h⟩ := contents_effect writes frames address i time
    simp only [contents]
    generalize (fun first => contents writes frames first time) = before at h
    suffices ∀ (ports : List Write) (now : Contents → Contents) (effect : Option Bool),
        (∀ first, now first address i = effect.getD (first address i)) → ∃ effect : Option Bool,
        ∀ first, ports.foldl (Write.apply (frames time)) (now first) address i = effect.getD (first address i) from
      this writes _ effect h
    intro ports
    induction ports with
    | nil => exact fun _ effect h => ⟨effect, h⟩
    | cons port rest ih =>
      intro now effect h
      refine ih (fun first => Write.apply (frames time) (now first) port)
        (if (port.address.map (holds (frames time))).isPrefixOf address && holds (frames time) (port.enables.getD i 0)
          then some (holds (frames time) (port.data.getD i 0)) else effect) fun first => ?_
      simp only [Write.apply, h]; split <;> rfl

theorem contents_shift {writes first} (start : Nat) : ∀ time, contents writes frames first (start + time) =
    contents writes (fun t => frames (start + t)) (contents writes frames first start) time
  | 0 => rfl
  | time + 1 => by rw [← Nat.add_assoc]; simp only [contents, contents_shift start time]

/-- The second round leaves a memory as the first did. -/
theorem contents_periodic {writes first} (periodic : ∀ t ≥ start, frames (t + period) = frames t) :
    ∀ t ≥ start + period, contents writes frames first (t + period) = contents writes frames first t := by
  intro t later
  induction later with
  | refl =>
    have same : (fun t => frames (start + period + t)) = fun t => frames (start + t) :=
      funext fun t => by rw [← periodic (start + t) (by omega), Nat.add_right_comm]
    rw [contents_shift (start + period), same, contents_shift start]
    funext address i
    obtain ⟨effect, h⟩ := contents_effect writes (fun t => frames (start + t)) address i period
    rw [h, h]; cases effect <;> rfl
  | @step t later ih =>
    rw [Nat.succ_add]
    simp only [contents, ih, periodic t (Nat.le_trans (Nat.le_add_right _ _) later)]

theorem closes_sound {isKept first u} (h : model.closes isKept first frames start period = .ok u)
    (positive : 0 < period) (periodic : ∀ t ≥ start, frames (t + period) = frames t) : model.HasFairRun := by
  unfold closes at h
  passed h
  obtain ⟨⟨within, solves, distinct⟩, ⟨resets, settled, early⟩, fair⟩ := h
  simp only [List.all_eq_true, List.any_eq_true, List.mem_range, decide_eq_true_eq] at within early fair
  have goes (t) : (model.part isKept).Goes first frames t ∧ (model.part isKept).Follows (frames t) (frames (t + 1)) := by
    induction t using Nat.strongRecOn with | _ t ih
    if soon : t < start + 2 * period then exact early t soon else
    obtain ⟨t, rfl⟩ : ∃ before, t = before + period := ⟨t - period, by omega⟩
    have := ih t (by omega)
    simp only [Goes, Reads, Nat.add_right_comm t period 1, periodic t (by omega), periodic (t + 1) (by omega),
      contents_periodic periodic t (by omega)] at this ⊢
    exact this
  obtain ⟨new, same, agrees, gates, follows⟩ := exists_frames_with solves distinct frames (start := frames 0)
    (fun _ _ => rfl) fun gate member => settled.2 gate (List.mem_filter.1 member).1
  have own (t lit) (h : lit ∈ (model.part isKept).lits) : holds (new t) lit = holds (frames t) lit :=
    holds_congr (agrees t _ (within lit h))
  refine ⟨first, new, fun last => ?_, fun lit member => ?_⟩
  · have lasts : (model.part isKept).Lasts first new last := Lasts.congr
      ⟨⟨fun _ h => resets _ (List.mem_filter.1 h).1, fun t _ => (goes t).1.1, fun t _ => (goes t).1.2.1,
        fun t _ => (goes t).2⟩, fun t _ => (goes t).1.2.2⟩ own
    refine ⟨⟨same ▸ resets, fun t ht => ⟨(lasts.1.consistent t ht).1, fun gate member => ?_⟩, lasts.1.constrained,
      fun t ht latch member => ?_⟩, lasts.2⟩
    · cases kept : isKept gate.var
      · exact gates t gate (by simp [member, kept])
      · exact (lasts.1.consistent t ht).2 gate (by simp [part, member, kept])
    · cases kept : isKept latch.var
      · exact follows t latch (by simp [member, kept])
      · exact lasts.1.follows t ht latch (by simp [part, member, kept])
  · obtain ⟨offset, -, true_⟩ := fair lit member
    have again (t) : ∃ u ≥ start + t, holds (frames u) lit := by
      induction t with
      | zero => exact ⟨_, by omega, true_⟩
      | succ t ih => obtain ⟨u, later, h⟩ := ih; exact ⟨u + period, by omega, by rwa [periodic u (by omega)]⟩
    exact Recurs.congr (fun t => let ⟨u, later, h⟩ := again t; ⟨u, by omega, h⟩)
      fun t => own t lit (by simp [lits, part, member])

theorem lasso_sound {state inputs u} (h : model.lasso start state inputs = .ok u) : model.HasFairRun := by
  unfold lasso at h
  passed h
  obtain ⟨all, -, inside, closed⟩ := h
  refine closes_sound closed (by omega) fun t later => ?_
  rw [if_neg (by omega), if_neg (by omega), show t + (all.size - start) - start = t - start + (all.size - start) by omega,
    Nat.add_mod_right]

end Crr.Model
