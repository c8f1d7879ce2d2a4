import Crr.Certificate
import Crr.Formula.Finder
import Crr.Formula.GateTable
import Crr.Formula.Justification

/-! Work on one obligation, and the logic in which it is proved.

A formula only ever gains definitions. So a proof fixes one `World` that respects all that the
formula will have at its end, and never has to extend an assignment. -/

namespace Crr

def Node.readsOnly (variables : Nat) : Node → Bool
  | leaf .. => true
  | and left right => left / 2 ≤ variables && right / 2 ≤ variables

/-- What no proof speaks of. -/
structure Notes where
  scope : Scope := {}
  gates : GateTable := {}
  /-- Where the finder keeps each lemma. -/
  lemmas : Array Nat := #[]
  proof : Proof

structure Desk where
  nodes : Array Node := #[]
  ordered : ∀ (i : Nat) (node : Node), nodes[i]? = some node → node.readsOnly i := by simp
  kernel : Kernel := {}
  finder : Finder := {}
  notes : Notes

theorem Desk.exists_world (desk : Desk) (frames) :
    ∃ w : World, w.frames = frames ∧ w.Respects desk.nodes := by
  obtain ⟨values, solves⟩ := exists_solution
    (fun | _, 0 => false | values, i + 1 => desk.nodes[i]?.any (·.value frames values))
    (fun v f g same => by
      cases v with | zero => rfl | succ i
      match found : desk.nodes[i]? with
      | none | some (.leaf ..) => simp [found, Node.value]
      | some (.and left right) =>
        have := desk.ordered _ _ found
        simp only [Node.readsOnly, Bool.and_eq_true, decide_eq_true_eq] at this
        simp only [found, Option.any_some, Node.value]
        rw [holds_congr (same _ (by omega)), holds_congr (f := f) (same _ (by omega))])
  exact ⟨⟨frames, values, solves 0⟩, rfl, fun i node found => by simp [solves (i + 1), found]⟩

inductive Outcome (α : Type) where
  | ok (value : α) (desk : Desk)
  | error (cause : String)

structure Build (α : Type) where
  run : Desk → Outcome α
  grows : ∀ {desk a after}, run desk = .ok a after →
    ∀ {w : World}, w.Respects after.nodes → w.Respects desk.nodes

/-- If the work succeeds, the formula's clauses stay true in the world, and `result` holds. -/
def Ensures {α} (w : World) (work : Build α) (result : α → Prop) : Prop :=
  ∀ desk a after, work.run desk = .ok a after → w.Respects after.nodes → desk.kernel.Sound w →
    after.kernel.Sound w ∧ result a

namespace Build

variable {α β : Type}

@[always_inline] instance : Monad Build where
  pure a := ⟨.ok a, by grind⟩
  bind first rest :=
    { run desk := match first.run desk with
        | .ok a desk => (rest a).run desk
        | .error cause => .error cause
      grows h _ respects := by
        split at h
        · exact first.grows ‹_› ((rest _).grows h respects)
        · contradiction }

@[inline] def check (outcome : Check α) : Build α :=
  ⟨fun desk => match outcome with | .ok a => .ok a desk | .error cause => .error cause, by grind⟩

@[inline] def look (f : Desk → α) : Build α := ⟨fun desk => .ok (f desk) desk, by grind⟩

@[inline] def note (f : Array Node → Notes → Notes) : Build Unit :=
  ⟨fun desk => .ok () { desk with notes := f desk.nodes desk.notes }, by grind⟩

@[inline] def steer (f : Array Node → Finder → Finder) : Build Unit :=
  ⟨fun desk => .ok () { desk with finder := f desk.nodes desk.finder }, by grind⟩

@[inline] def fresh (node : Node) : Build Lit where
  run desk :=
    let size := desk.nodes.size
    if h : node.readsOnly size then
      .ok (2 * (size + 1))
        { desk with nodes := desk.nodes.push node, ordered := by have := desk.ordered; grind }
    else .error "a gate reads a later one"
  grows h w respects i other found := by
    dsimp only at h
    split at h <;> cases h
    exact respects i other (by grind)

/-- Adds a clause that the obligation states. -/
@[inline] def state (clause : Clause) : Build Unit where
  run := fun ⟨nodes, ordered, kernel, finder, notes⟩ =>
    let finder := finder.add nodes clause kernel.clauses.size
    .ok () ⟨nodes, ordered, { kernel with clauses := kernel.clauses.push clause }, finder, notes⟩
  grows h _ respects := by cases h; exact respects

/-- Adds a clause that must follow. -/
@[inline] def derive (clause : Clause) (cause : String) : Build Unit where
  run := fun ⟨nodes, ordered, kernel, finder, notes⟩ =>
    let found := finder.refute nodes kernel.clauses clause
    match kernel.derive nodes clause found.2.1 found.2.2 with
    | some kernel =>
      .ok () ⟨nodes, ordered, kernel, found.1.add nodes clause (kernel.clauses.size - 1), notes⟩
    | none => .error cause
  grows h _ respects := by
    dsimp only at h
    split at h <;> cases h
    exact respects

@[specialize] def runFold (f : α → β → Desk → Outcome α) : List β → α → Desk → Outcome α
  | [], a, desk => .ok a desk
  | x :: xs, a, desk => match f a x desk with
    | .ok a desk => runFold f xs a desk
    | .error cause => .error cause

@[inline] def fold (xs : List β) (start : α) (f : α → β → Build α) : Build α where
  run := runFold (fun a x desk => (f a x).run desk) xs start
  grows {desk _ _} h _ respects := by
    induction xs generalizing start desk with
    | nil => cases h; exact respects
    | cons x xs ih =>
      unfold runFold at h
      split at h
      · exact (f _ _).grows ‹_› (ih _ h)
      · contradiction

@[inline] def each (xs : List β) (f : β → Build Unit) : Build Unit := fold xs () fun _ x => f x

@[specialize] def runCount (f : α → Nat → Desk → Outcome α) (i : Nat) : Nat → α → Desk → Outcome α
  | 0, a, desk => .ok a desk
  | left + 1, a, desk => match f a i desk with
    | .ok a desk => runCount f (i + 1) left a desk
    | .error cause => .error cause

theorem runCount_eq {f : α → Nat → Desk → Outcome α} {i count} :
    runCount f i count = runFold f (List.range' i count) := by
  induction count generalizing i <;> funext a desk <;> simp [runCount, runFold, List.range', *]

/-- A fold over `List.range`, without the list. -/
@[inline] def count (n : Nat) (start : α) (f : α → Nat → Build α) : Build α where
  run desk := runCount (fun a i desk => (f a i).run desk) 0 n start desk
  grows h := (fold (List.range' 0 n) start f).grows (by rwa [runCount_eq] at h)

theorem count_eq {n} {start : α} {f} : count n start f = fold (List.range n) start f := by
  simp only [count, fold, runCount_eq, List.range_eq_range']

/-- Unlike a `match`, this makes no closure where the value is at hand. -/
@[macro_inline] def orElse (value : Option α) (work : Build α) : Build α where
  run desk := match value with | some a => .ok a desk | none => work.run desk
  grows h := by cases value; exact work.grows h; cases h; exact id

theorem fold_prefix {xs ys : List β} {f : α → β → Build α} {start desk a after}
    (h : (fold (xs ++ ys) start f).run desk = .ok a after) :
    ∃ b middle, (fold xs start f).run desk = .ok b middle := by
  induction xs generalizing start desk with
  | nil => exact ⟨_, _, rfl⟩
  | cons x xs ih =>
    simp only [fold, List.cons_append, runFold] at h ⊢
    split at h
    · exact ih h
    · contradiction

end Build

namespace Ensures
open Build

variable {α β : Type} {w : World} {P : α → Prop} {Q : β → Prop}

theorem pure {a : α} (h : P a) : Ensures w (pure a) P := by
  rintro _ _ _ ⟨⟩ _ sound; exact ⟨sound, h⟩

theorem bind {first : Build α} {rest : α → Build β} (h : Ensures w first P)
    (then_ : ∀ a, P a → Ensures w (rest a) Q) : Ensures w (first >>= rest) Q := by
  intro desk b after run respects sound
  simp only [Bind.bind] at run
  split at run
  · obtain ⟨sound, result⟩ := h _ _ _ ‹_› ((rest _).grows run respects) sound
    exact then_ _ result _ _ _ run respects sound
  · contradiction

theorem mono {work : Build α} {P'} (h : Ensures w work P) (weaker : ∀ a, P a → P' a) :
    Ensures w work P' :=
  fun _ _ _ run respects sound => (h _ _ _ run respects sound).imp_right (weaker _)

theorem forget {work : Build α} (h : Ensures w work P) : Ensures w work fun _ => True :=
  h.mono fun _ _ => trivial

theorem orElse {value : Option α} {work} (known : ∀ a ∈ value, P a) (h : Ensures w work P) :
    Ensures w (orElse value work) P := by
  cases value; exact h; exact pure (known _ rfl)

theorem check {outcome : Check α} : Ensures w (check outcome) (outcome = .ok ·) := by
  cases outcome <;> rintro _ _ _ ⟨⟩ _ sound; exact ⟨sound, rfl⟩

theorem look {f : Desk → α} (h : ∀ desk : Desk, w.Respects desk.nodes → P (f desk)) :
    Ensures w (look f) P := by
  rintro _ _ _ ⟨⟩ respects sound; exact ⟨sound, h _ respects⟩

theorem peek {f : Desk → α} : Ensures w (Build.look f) fun _ => True := look fun _ _ => trivial

theorem note {f} : Ensures w (note f) fun _ => True := by
  rintro _ _ _ ⟨⟩ _ sound; exact ⟨sound, trivial⟩

theorem steer {f} : Ensures w (steer f) fun _ => True := by
  rintro _ _ _ ⟨⟩ _ sound; exact ⟨sound, trivial⟩

theorem fresh {node} :
    Ensures w (fresh node) (holds w.values · = node.value w.frames w.values) := by
  intro desk _ _ run respects sound
  simp only [Build.fresh] at run
  split at run <;> cases run
  exact ⟨sound, by simpa using respects desk.nodes.size node (by simp)⟩

theorem state {clause} (h : w.Meets clause) : Ensures w (state clause) fun _ => True := by
  rintro _ _ _ ⟨⟩ _ sound
  exact ⟨⟨by have := sound.clauses; grind, sound.stamps⟩, trivial⟩

theorem derive {clause cause} : Ensures w (derive clause cause) fun _ => w.Meets clause := by
  intro _ _ _ run respects sound
  simp only [Build.derive] at run
  split at run <;> cases run
  exact Kernel.derive_sound respects sound ‹_›

/-- The invariant speaks of the elements that are done. -/
theorem fold {xs : List β} {start : α} {f} (I : List β → α → Prop) (first : I [] start)
    (step : ∀ done x rest a, xs = done ++ x :: rest → I done a →
      Ensures w (f a x) (I (done ++ [x]))) : Ensures w (fold xs start f) (I xs) := by
  induction xs generalizing I start with
  | nil => exact pure first
  | cons x xs ih =>
    refine fun desk a after run => bind (step [] x xs start rfl first) (fun a next =>
      ih (fun done => I (x :: done)) next fun done y rest a split =>
        step (x :: done) y rest a (by simp [split])) desk a after ?_
    simp only [Build.fold, runFold, Bind.bind] at run ⊢
    exact run

theorem each {xs : List β} {f} (h : ∀ x ∈ xs, Ensures w (f x) fun _ => Q x) :
    Ensures w (each xs f) fun _ => ∀ x ∈ xs, Q x :=
  fold (fun done _ => ∀ x ∈ done, Q x) (by simp) fun _ x _ _ split _ =>
    (h x (by simp [split])).mono fun _ _ => by grind

end Crr.Ensures
