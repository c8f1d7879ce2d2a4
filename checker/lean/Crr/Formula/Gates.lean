import Crr.Formula.Build

/-! AND, ALL and XOR, and the judging of a goal. ALL and XOR are made of ANDs that nothing shares,
on which propagation does just what it does on the clauses of docs/certificate.md. -/

namespace Crr.Build

@[inline] def sharedGate (low high : Lit) : Build Lit := do
  let known ← look fun desk =>
    let var := desk.notes.gates.find desk.nodes low high
    let position := if var = 0 then desk.nodes.size else var - 1
    match desk.nodes[position]? with
    | some (.and left right) => if left = low ∧ right = high then some (2 * (position + 1)) else none
    | _ => none
  orElse known do
    let gate ← fresh (.and low high)
    note fun nodes notes => { notes with gates := notes.gates.insert nodes (gate / 2) }
    pure gate

@[inline] def folded (a b : Lit) : Option Lit :=
  if a = 0 ∨ b = 0 ∨ a = neg b then some 0
  else if a = 1 ∨ a = b then some b
  else if b = 1 then some a
  else none

@[inline] def and (a b : Lit) : Build Lit := orElse (folded a b) (sharedGate (min a b) (max a b))

def distinct (lits : List Lit) : List Lit :=
  lits.mergeSort.foldl (fun kept lit => if kept.head? = some lit then kept else lit :: kept) []

theorem mem_distinct {lit lits} : lit ∈ distinct lits ↔ lit ∈ lits := by
  suffices ∀ sorted kept : List Lit, lit ∈ sorted.foldl
      (fun kept lit => if kept.head? = some lit then kept else lit :: kept) kept ↔
        lit ∈ sorted ∨ lit ∈ kept by simp [distinct, this]
  intro sorted
  induction sorted with
  | nil => simp
  | cons first _ ih =>
    intro kept
    have := @List.mem_of_head? _ kept first
    rw [List.foldl_cons, ih]; grind

def all (lits : List Lit) : Build Lit :=
  if 0 ∈ lits then pure 0
  else fold (distinct (lits.filter (· != 1))) 1 fun sum lit =>
    if sum = 1 then pure lit else fresh (.and sum lit)

def xor (a b : Lit) : Build Lit :=
  if a = 0 then pure b else if b = 0 then pure a
  else if a = 1 then pure (neg b) else if b = 1 then pure (neg a)
  else if a = b then pure 0 else if a = neg b then pure 1
  else do
    let both ← fresh (.and a b)
    let neither ← fresh (.and (neg a) (neg b))
    fresh (.and (neg both) (neg neither))

/-- Lets lemmas name the literal, if any are to come. -/
@[inline] def named (letter : Char) (owner item : Nat) (work : Build Lit) : Build Lit := do
  let lit ← work
  note fun _ notes => if lit < 2 || notes.proof.isEmpty then notes else
    { notes with scope.names := notes.scope.names.insert ⟨letter, owner, item⟩ lit }
  pure lit

/-- One literal for each element, the last first. -/
@[inline] def collect {β} (xs : List β) (f : β → Build Lit) : Build (List Lit) :=
  fold xs [] fun lits x => do pure ((← f x) :: lits)

def replay : Line → Build Unit
  | .lemma clause => do
    derive clause "a lemma does not follow"
    let place ← look (·.finder.latest)
    note fun _ notes => { notes with lemmas := notes.lemmas.push place }
  | .delete numbers => do
    let places ← look fun desk => numbers.mapM (desk.notes.lemmas[·]?)
    let places ← check (expect places "a lemma is deleted before it is given")
    steer fun _ finder => places.foldl Finder.delete finder
  | .hint lits => steer fun nodes finder => finder.setHint nodes lits

def goal (c : Circuit) (clause : Clause) : Build Unit := do
  let lines ← look fun desk => match desk.notes.proof with
    | [] => .ok []
    | text :: _ => desk.notes.scope.lines c text
  note fun _ notes => { notes with proof := notes.proof.tail }
  each (← check lines) replay
  derive clause "a goal does not follow"

end Crr.Build

namespace Crr.Ensures
open Build

variable {w : World}

theorem sharedGate {a b} : Ensures w (sharedGate a b)
    (holds w.values · = (holds w.values a && holds w.values b)) := by
  refine bind (P := fun known => ∀ gate ∈ known, holds w.values gate =
    (holds w.values a && holds w.values b)) (look fun desk respects => ?_) fun known h => ?_
  · dsimp only
    split
    · have := respects _ _ ‹_›
      simp +contextual
      rintro rfl rfl; exact this
    · simp
  · exact orElse h (bind fresh fun _ h => bind note fun _ _ => pure h)

theorem and {a b} :
    Ensures w (and a b) (holds w.values · = (holds w.values a && holds w.values b)) := by
  have zero := w.zero
  refine orElse ?_ (sharedGate.mono fun _ _ => by grind)
  unfold folded
  split; rcases ‹_ ∨ _› with rfl | rfl | rfl <;> simp [zero]
  split; rcases ‹_ ∨ _› with rfl | rfl <;> simp [zero]
  split <;> simp [*]

theorem all {lits} : Ensures w (all lits) (holds w.values · ↔ ∀ l ∈ lits, holds w.values l) := by
  have zero : holds w.values 0 = false := by simp [w.zero]
  have one : holds w.values 1 := by simp [w.zero]
  unfold Build.all
  split; exact pure (by grind)
  refine (fold (fun done sum => holds w.values sum ↔ ∀ l ∈ done, holds w.values l)
    (by simp [w.zero]) fun _ _ _ _ _ _ => ?_).mono fun _ h => ?_
  · split; exact pure (by grind)
    exact fresh.mono fun _ h => by simp only [Node.value] at h; grind
  · simp only [mem_distinct] at h; grind

theorem xor {a b} :
    Ensures w (xor a b) (holds w.values · = (holds w.values a != holds w.values b)) := by
  have zero := w.zero
  unfold Build.xor
  iterate 6 (split; exact pure (by subst_vars; simp [zero]))
  refine bind fresh fun _ both => bind fresh fun _ neither => fresh.mono fun _ h => ?_
  simp only [Node.value, holds_neg] at both neither h; grind

theorem named {letter owner item work P} (h : Ensures w work P) :
    Ensures w (named letter owner item work) P :=
  bind h fun _ h => bind note fun _ _ => pure h

theorem collect {β} {xs : List β} {f} (P : β → Prop)
    (h : ∀ x ∈ xs, Ensures w (f x) (holds w.values · ↔ P x)) :
    Ensures w (collect xs f) fun lits =>
      ((∀ l ∈ lits, holds w.values l) ↔ ∀ x ∈ xs, P x) ∧ (w.Meets lits ↔ ∃ x ∈ xs, P x) :=
  fold (fun done lits =>
      ((∀ l ∈ lits, holds w.values l) ↔ ∀ x ∈ done, P x) ∧ (w.Meets lits ↔ ∃ x ∈ done, P x))
    (by simp [World.Meets]) fun _ x _ _ split known =>
    bind (h x (by simp [split])) fun _ new => pure <| by
      simp only [World.Meets] at known
      simp only [World.Meets, List.mem_append, List.mem_cons, or_imp, forall_and, forall_eq,
        or_and_right, exists_or, exists_eq_left, known, new]
      simp [and_comm, or_comm]

theorem goal {c clause} : Ensures w (goal c clause) fun _ => w.Meets clause := by
  refine bind peek fun _ _ => bind note fun _ _ => bind check fun _ _ =>
    bind (each (Q := fun _ => True) fun line _ => ?_) fun _ _ => derive
  cases line <;> simp only [replay]
  · exact bind derive fun _ _ => bind peek fun _ _ => note
  · exact bind peek fun _ _ => bind check fun _ _ => steer
  · exact steer

end Crr.Ensures
