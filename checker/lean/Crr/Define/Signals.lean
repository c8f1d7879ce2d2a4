import Crr.Define.Addition
import Crr.Define.Wiring

/-! The definitions that know nothing of memories. -/

namespace Crr.Model

variable (model : Model)

def nodes (latches gates : List (Lit × Lit)) : Check Model := do
  let size := model.size
  let first := size + latches.length
  let latches := latches.zipIdx.map fun (latch, j) => Latch.mk (size + j) latch.1 latch.2
  let gates := gates.zipIdx.map fun (gate, k) => Gate.mk (first + k) gate.1 gate.2
  ensure (gates.all fun gate => max gate.left gate.right / 2 < gate.var) "a node reads a later one"
  let after ← model.add { latches, gates, memories := model.memories }
  after.has (latches.flatMap (fun it => [it.next, it.reset]) ++ gates.flatMap fun it => [it.left, it.right])
  return after

def cut (lits : List Lit) : Check Model := do
  let vars := Std.HashSet.ofList (lits.map (· / 2))
  let latches := model.latches.filter (!vars.contains ·.var)
  let gates := model.gates.filter (!vars.contains ·.var)
  ensure (lits.all (· % 2 = 0) ∧
    lits.length + latches.length + gates.length = model.latches.length + model.gates.length)
    "a literal is neither a gate nor a latch, or is repeated"
  return { model with inputs := model.inputs ++ lits.map (· / 2), latches, gates }

def lookahead (signals : List Lit) : Check Model := do
  model.has signals
  let (size, n) := (model.size, signals.length)
  let isRight := Wiring.equal ⟨size + 2 * n, []⟩ 1 (freshWord (size + n) n) signals
  model.add { inputs := n, latches := freeLatches (size + n) (freshWord size n), gates := isRight.1.gates.reverse
              constraints := [isRight.2], memories := model.memories }

def prophecy (signals : List Lit) (when : Lit) : Check Model := do
  model.has (when :: signals)
  let (size, n) := (model.size, signals.length)
  let hasHeld := 2 * (size + n)
  let w₀ : Wiring := ⟨size + n + 1, []⟩
  let w₁ := w₀.and (neg hasHeld) (neg when)
  let isRight := (w₁.and (neg hasHeld) when).equal 1 (freshWord size n) signals
  model.add { latches := freeLatches size (freshWord size n) ++ [⟨size + n, neg w₀.lit, 0⟩]
              gates := (isRight.1.and w₁.lit (neg isRight.2)).gates.reverse
              constraints := [neg isRight.1.lit], memories := model.memories }

def recurrence (signals : List Lit) : Check Model := do
  model.has signals
  let (size, n) := (model.size, signals.length)
  let isBack := Wiring.equal ⟨size + n, []⟩ 1 (freshWord size n) signals
  model.add { latches := freeLatches size (freshWord size n), gates := isBack.1.gates.reverse
              fairness := [isBack.2], memories := model.memories }

variable {model} {after : Model} {signals : List Lit}

theorem nodes_sound {latches gates} (h : model.nodes latches gates = .ok after) : model.Keeps after := by
  unfold nodes at h
  passed h
  obtain ⟨-, _, added, _, -, rfl⟩ := h
  exact add_sound added fun _ frames => ⟨frames, fun _ _ => ⟨fun _ lasts => ⟨by simp, lasts.2 _ (Nat.le_refl _)⟩, by simp⟩⟩

theorem cut_sound (h : model.cut signals = .ok after) : model.Keeps after := by
  unfold cut at h
  passed h
  obtain ⟨-, rfl⟩ := h
  refine ⟨fun _ ⟨first, frames, lasts, bad⟩ => ⟨first, frames, ?_, bad⟩,
    fun ⟨first, frames, all, fair⟩ => ⟨first, frames, fun last => have lasts := all last; ?_, fair⟩⟩ <;>
  exact ⟨⟨fun _ h => lasts.1.resets _ (List.mem_filter.1 h).1,
    fun t ht => ⟨(lasts.1.consistent t ht).1, fun _ h => (lasts.1.consistent t ht).2 _ (List.mem_filter.1 h).1⟩,
    lasts.1.constrained, fun t ht _ h => lasts.1.follows t ht _ (List.mem_filter.1 h).1⟩, lasts.2⟩

theorem lookahead_sound (h : model.lookahead signals = .ok after) : model.Keeps after := by
  simp only [lookahead] at h
  passed h
  obtain ⟨_, has, added⟩ := h
  refine add_sound added fun _ frames => ⟨fun t v =>
    if v < model.size + signals.length then holds (frames (t + 1)) (signals.getD (v - model.size) 0)
    else holds (frames 0) (signals.getD (v - (model.size + signals.length)) 0), fun new solved =>
    ⟨fun last lasts => ⟨?_, lasts.2 _ (Nat.le_refl _)⟩, by simp⟩⟩
  refine List.forall_mem_singleton.2 <| Wiring.equal_of_eq lasts.zero
    (fun gate member => solved.gates last gate (List.mem_reverse.2 member)) (freshWord_eq fun i lit found => ?_)
  have inside := (List.getElem?_eq_some_iff.1 found).1
  have member := mem_freeLatches (first := model.size + signals.length) (freshWord_at (first := model.size) inside)
  rw [solved.old _ _ (has_sound has lit (List.mem_of_getElem? found))]
  cases last with
  | zero => rw [solved.free _ member rfl]; simp [found, Nat.not_lt.2 (Nat.le_add_right _ i)]
  | succ last => rw [solved.follows last _ member, holds_double, solved.inputs last i inside, if_pos (by omega)]; simp [found]

/-- Latches that keep their values, which the oracle takes from the signals at this time. -/
theorem frozen_eq {a : Addition} {frames new : Nat → Frame} {time t : Nat}
    (solved : a.Solved model frames (fun _ v => holds (frames time) (signals.getD (v - model.size) 0)) new)
    (own : ∀ latch ∈ freeLatches model.size (freshWord model.size signals.length), latch ∈ a.latches)
    (old : ∀ lit ∈ signals, lit / 2 < model.size)
    (alike : ∀ lit ∈ signals, holds (frames t) lit = holds (frames time) lit) :
    (freshWord model.size signals.length).map (holds (new t)) = signals.map (holds (new t)) := by
  refine freshWord_eq fun i lit found => ?_
  have member := own _ (mem_freeLatches (freshWord_at (first := model.size) (List.getElem?_eq_some_iff.1 found).1))
  rw [solved.old _ _ (old lit (List.mem_of_getElem? found)), alike lit (List.mem_of_getElem? found)]
  clear alike
  induction t with
  | zero => rw [solved.free _ member rfl]; simp [found]
  | succ t ih => rw [solved.follows t _ member, holds_double, ih]

theorem prophecy_sound {when} (h : model.prophecy signals when = .ok after) : model.Keeps after := by
  simp only [prophecy] at h
  passed h
  obtain ⟨_, has, added⟩ := h
  obtain ⟨own, old⟩ := List.forall_mem_cons.1 (has_sound has)
  refine add_sound added fun _ frames => ?_
  obtain ⟨time, only⟩ : ∃ time, ∀ t, holds (frames t) when → (∀ u < t, holds (frames u) when = false) → t = time := by
    by_cases some : ∃ t, holds (frames t) when ∧ ∀ u < t, holds (frames u) when = false
    · obtain ⟨time, now, never⟩ := some
      exact ⟨time, fun t h before => by have := never t; have := before time; grind⟩
    · exact ⟨0, fun t h before => absurd ⟨t, h, before⟩ some⟩
  refine ⟨fun _ v => holds (frames time) (signals.getD (v - model.size) 0), fun new solved =>
    ⟨fun last lasts => ⟨List.forall_mem_singleton.2 ?_, lasts.2 _ (Nat.le_refl _)⟩, by simp⟩⟩
  have wired (t) := Wiring.holds_and.1 fun gate member => solved.gates t gate (List.mem_reverse.2 member)
  have early (t) (ht : t ≤ last) := (Wiring.equal_sound (lasts.earlier ht).zero (wired t).1).1
  simp only [Wiring.holds_and] at early
  have never : ∀ t ≤ last, new t (model.size + signals.length) = false → ∀ u < t, holds (frames u) when = false := by
    intro t
    induction t with
    | zero => simp
    | succ t ih =>
      intro ht low u before
      rw [solved.follows t _ (List.mem_append_right _ (List.mem_singleton.2 rfl)), holds_neg,
        (early t (by omega)).1.2] at low
      simp [solved.old t when own] at low
      if u = t then simp [*] else exact ih (by omega) low.1 u (by omega)
  rw [holds_neg, (wired last).2, (early last (Nat.le_refl _)).2]
  simp only [holds_neg, holds_double, solved.old last when own]
  cases low : new last (model.size + signals.length) <;> cases now : holds (frames last) when <;> try rfl
  have := only last now (never last (Nat.le_refl _) low)
  simp [Wiring.equal_of_eq lasts.zero (wired last).1
    (frozen_eq solved (fun _ => List.mem_append_left _) old (by simp [this]))]

/-- There are only so many values. -/
theorem exists_recurring (frames : Nat → Frame) : ∀ signals : List Lit,
    ∃ values : List Bool, ∀ t, ∃ u ≥ t, signals.map (holds (frames u)) = values
  | [] => ⟨[], fun t => ⟨t, Nat.le_refl _, rfl⟩⟩
  | lit :: rest => by
    obtain ⟨values, recurs⟩ := exists_recurring frames rest
    by_cases high : ∀ t, ∃ u ≥ t, (lit :: rest).map (holds (frames u)) = true :: values
    · exact ⟨_, high⟩
    · obtain ⟨last, never⟩ := Classical.not_forall.1 high
      refine ⟨false :: values, fun t => ?_⟩
      obtain ⟨u, later, same⟩ := recurs (t + last)
      refine ⟨u, by omega, ?_⟩
      cases now : holds (frames u) lit
      · simp [now, same]
      · exact absurd ⟨u, by omega, by simp [now, same]⟩ never

theorem recurrence_sound (h : model.recurrence signals = .ok after) : model.Keeps after := by
  simp only [recurrence] at h
  passed h
  obtain ⟨_, has, added⟩ := h
  refine add_sound added fun _ frames => ?_
  obtain ⟨values, recurs⟩ := exists_recurring frames signals
  obtain ⟨time, -, rfl⟩ := recurs 0
  refine ⟨fun _ v => holds (frames time) (signals.getD (v - model.size) 0), fun new solved =>
    ⟨fun _ lasts => ⟨by simp, lasts.2 _ (Nat.le_refl _)⟩, fun lasts => List.forall_mem_singleton.2 fun t => ?_⟩⟩
  obtain ⟨u, later, same⟩ := recurs t
  exact ⟨u, later, Wiring.equal_of_eq (lasts u).zero (fun gate member => solved.gates u gate (List.mem_reverse.2 member))
    (frozen_eq solved (fun _ => id) (has_sound has) (List.map_inj_left.1 same))⟩

end Crr.Model
