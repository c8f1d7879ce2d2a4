import Crr.Formula.Witness

/-! An obligation as a list of items, and what its acceptance means. The rules need know no more
of formulas than `pose_sound`. -/

namespace Crr

inductive Item where
  /-- A copy after the one before, with these literals of latches pinned. -/
  | frame (copy : Nat) (pins : List Lit)
  | given (copy : Nat) (clauses : Clauses)
  | within (copy : Nat) (cubes : Cubes)
  | goals (copy : Nat) (clauses : Clauses)
  /-- The clause of a literal of copy 0 and one of copy 1. -/
  | across (isGoal : Bool) (now next : Lit)
  | join (copy : Nat) (cubes : Cubes) (witnesses : List Witness)

def Item.Assumes (c : Circuit) (frames : Nat → Frame) : Item → Prop
  | frame i pins => c.Consistent (frames i) ∧ (i ≠ 0 → c.Follows (frames (i - 1)) (frames i)) ∧
      ∀ lit ∈ pins, holds (frames i) lit
  | given i clauses => Satisfies (frames i) clauses
  | within i cubes => InSome (frames i) cubes
  | goals .. => True
  | across isGoal now next => isGoal = false → holds (frames 0) now ∨ holds (frames 1) next
  | join i .. => c.Legal (frames i)

def Item.Shows (c : Circuit) (frames : Nat → Frame) : Item → Prop
  | goals i clauses => Satisfies (frames i) clauses
  | across _ now next => holds (frames 0) now ∨ holds (frames 1) next
  | join i cubes witnesses =>
    InSome (frames i) cubes ∨ ∃ witness ∈ witnesses, witness.Works c frames (frames i)
  | _ => True

open Build in
def Item.build (c : Circuit) (copies : Array Copy) : Item → Build (Array Copy)
  | frame i pins => do
    check (ensure (i = copies.size) "the copies are out of order")
    pure (copies.push (← windowCopy c i (copies.getD (i - 1) #[]) pins))
  | given i clauses => do
    let copy ← copyAt copies i
    each clauses fun clause => state (clause.map (litIn copy))
    pure copies
  | within i cubes => do
    state (← selectors 's' i (← copyAt copies i) cubes)
    pure copies
  | goals i clauses => do
    let copy ← copyAt copies i
    each clauses fun clause => goal c (clause.map (litIn copy))
    pure copies
  | across isGoal now next => do
    let first ← copyAt copies 0
    let second ← copyAt copies 1
    (if isGoal then goal c else state) [litIn first now, litIn second next]
    pure copies
  | join i cubes witnesses => do
    let last ← copyAt copies i
    let covered ← fold witnesses.zipIdx (← selectors 's' i last cubes) fun covered witness => do
      pure ((← dSequent c copies witness.2 last witness.1) :: covered)
    goal c covered
    pure copies

theorem meets_map {w : World} {copy} {clause : Clause} :
    w.Meets (clause.map (litIn copy)) ↔ ∃ lit ∈ clause, holds (w.view copy) lit := by
  simp only [World.Meets, exists_mem_map, holds_litIn]

open Ensures in
theorem Item.build_sound {w : World} {c : Circuit} [c.Valid] {copies} {item : Item}
    (shows : w.Shows copies) (assumed : item.Assumes c w.frames) :
    Ensures w (item.build c copies) fun copies => w.Shows copies ∧ item.Shows c w.frames := by
  cases item with
  | frame i pins =>
    refine .bind check fun _ next => ?_
    obtain rfl := ensure_ok.1 next
    refine .bind (windowCopy assumed.1 (fun later => ?_) assumed.2.2) fun copy h =>
      .pure ⟨fun j _ _ => by have := shows j; grind, trivial⟩
    rw [shows (copies.size - 1) (copies.getD (copies.size - 1) #[])
      (by simp [show copies.size - 1 < copies.size by omega])]
    exact assumed.2.1 later
  | given i clauses =>
    exact .bind (copyAt shows) fun _ h => .bind (each (Q := fun _ => True) fun _ member =>
      state (meets_map.2 (h ▸ assumed _ member))) fun _ _ => .pure ⟨shows, trivial⟩
  | within i cubes =>
    exact .bind (copyAt shows) fun _ h => .bind selectors fun _ some =>
      .bind (state (some.2 (h ▸ assumed))) fun _ _ => .pure ⟨shows, trivial⟩
  | goals i clauses =>
    exact .bind (copyAt shows) fun _ h => .bind (each fun _ _ => goal) fun _ all =>
      .pure ⟨shows, fun _ member => h ▸ meets_map.1 (all _ member)⟩
  | across isGoal now next =>
    refine .bind (copyAt shows) fun first h₀ => .bind (copyAt shows) fun second h₁ => ?_
    have meets : w.Meets [litIn first now, litIn second next] ↔ (across isGoal now next).Shows c w.frames := by
      simp [World.Meets, Item.Shows, holds_litIn, h₀, h₁]
    cases isGoal
    · exact .bind (state (meets.2 (assumed rfl))) fun _ _ => .pure ⟨shows, assumed rfl⟩
    · exact .bind goal fun _ met => .pure ⟨shows, meets.1 met⟩
  | join i cubes witnesses =>
    refine .bind (copyAt shows) fun last h => .bind selectors fun _ some =>
      .bind (fold (fun _ covered => w.Meets covered → (join i cubes witnesses).Shows c w.frames)
        (fun met => .inl (h ▸ some.1 met)) fun _ witness _ _ split known => ?_) fun _ enough =>
      .bind goal fun _ met => .pure ⟨shows, enough met⟩
    refine .bind (dSequent shows (h ▸ assumed)) fun _ works => .pure fun ⟨lit, member, right⟩ => ?_
    cases member with
    | head => exact .inr ⟨_, List.fst_mem_of_mem_zipIdx (x := witness) (k := 0) (by simp [split]),
        h ▸ works right⟩
    | tail _ member => exact known ⟨lit, member, right⟩

def pose (c : Circuit) (items : List Item) (proof : Proof) : Check Unit :=
  match (Build.fold items #[] (Item.build c)).run { notes := { proof } } with
  | .ok _ desk => ensure desk.notes.proof.isEmpty "there are more justifications than goals"
  | .error cause => .error cause

/-- Each goal holds of any frames that are as the items before it assume. -/
theorem pose_sound {c : Circuit} [c.Valid] {items early late proof u frames}
    (h : pose c items proof = .ok u) (split : items = early ++ late)
    (assumed : ∀ item ∈ early, item.Assumes c frames) : ∀ item ∈ early, item.Shows c frames := by
  unfold pose at h
  split at h <;> try contradiction
  subst split
  obtain ⟨_, desk, run⟩ := Build.fold_prefix ‹_›
  obtain ⟨w, rfl, respects⟩ := desk.exists_world frames
  refine (Ensures.fold (fun done copies => w.Shows copies ∧ ∀ item ∈ done, item.Shows c w.frames)
    (by simp [World.Shows]) (fun _ item _ _ split known => ?_) _ _ _ run respects
    ⟨by simp, by simp [Kernel.Knows, Kernel.isKnown]⟩).2.2
  exact (Item.build_sound known.1 (assumed item (by simp [split]))).mono (by grind)

def rounds (count : Nat) (round : Nat → List Item) : List Item := (List.range count).flatMap round

@[simp] theorem forall_rounds {count round} {P : Item → Prop} :
    (∀ item ∈ rounds count round, P item) ↔ ∀ i < count, ∀ item ∈ round i, P item := by
  simp [rounds, List.forall_mem_flatMap, -List.mem_flatMap]

theorem pose_round {c : Circuit} [c.Valid] {first count round proof u frames n}
    (h : pose c (first ++ rounds count round) proof = .ok u) (inside : n < count)
    (start : ∀ item ∈ first, item.Assumes c frames)
    (assumed : ∀ i ≤ n, ∀ item ∈ round i, item.Assumes c frames) :
    ∀ item ∈ round n, item.Shows c frames := by
  obtain ⟨more, rfl⟩ : ∃ more, count = n + 1 + more := ⟨count - (n + 1), by omega⟩
  have shown := pose_sound (early := first ++ rounds (n + 1) round) (frames := frames) h
    (by rw [rounds, List.range_add, List.flatMap_append, ← List.append_assoc]; rfl)
    (List.forall_mem_append.2 ⟨start, forall_rounds.2 fun i _ => assumed i (by omega)⟩)
  exact forall_rounds.1 (List.forall_mem_append.1 shown).2 n (by omega)

/-- For a goal that comes last. -/
theorem pose_last {c : Circuit} [c.Valid] {first last proof u frames}
    (h : pose c (first ++ [last]) proof = .ok u) (start : ∀ item ∈ first, item.Assumes c frames)
    (assumed : last.Assumes c frames) : last.Shows c frames :=
  pose_sound h (List.append_nil _).symm (by grind) last (by simp)

end Crr
