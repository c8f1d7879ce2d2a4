import Std.Data.HashSet
import Crr.Meaning

/-! Literals, cubes, and checks that fail with a cause. -/

namespace Crr

abbrev Check := Except String

@[macro_inline] def ensure (condition : Prop) [Decidable condition] (cause : String) : Check Unit :=
  if condition then .ok () else .error cause

@[macro_inline] def expect {α} (value : Option α) (cause : String) : Check α :=
  match value with
  | some value => .ok value
  | none => .error cause

@[simp] theorem ensure_ok {p} [Decidable p] {cause u} : ensure p cause = .ok u ↔ p := by
  unfold ensure; split <;> simp [*]

@[simp] theorem expect_ok {α} {value : Option α} {cause a} :
    expect value cause = .ok a ↔ value = some a := by
  cases value <;> simp [expect]

@[simp] theorem bind_ok {ε α β} {x : Except ε α} {f : α → Except ε β} {b} :
    (x >>= f) = .ok b ↔ ∃ a, x = .ok a ∧ f a = .ok b := by
  cases x <;> simp [bind, Except.bind]

@[simp] theorem pure_ok {ε α} {a b : α} : (pure a : Except ε α) = .ok b ↔ a = b := by
  simp [pure, Except.pure]

/-- Turns "this check has passed" into the conditions that it has tested. -/
macro "passed " h:ident : tactic =>
  `(tactic| simp only [bind_ok, pure_ok, ensure_ok, expect_ok, exists_const] at $h:ident)

theorem foldlM_keeps {ε α β} {f : α → β → Except ε α} (P : α → Prop)
    (step : ∀ a x b, P a → f a x = .ok b → P b) :
    ∀ {xs : List β} {a b}, xs.foldlM f a = .ok b → P a → P b
  | [], _, _, h, start => by simp_all
  | x :: xs, a, b, h, start => by
    rw [List.foldlM_cons, bind_ok] at h
    obtain ⟨c, first, rest⟩ := h
    exact foldlM_keeps P step rest (step _ _ _ start first)

theorem mapM_source {ε α β} {f : α → Except ε β} :
    ∀ {xs : List α} {ys}, xs.mapM f = .ok ys → ∀ y ∈ ys, ∃ x, f x = .ok y
  | [], _, h => by simp_all
  | x :: xs, ys, h => by
    rw [List.mapM_cons] at h
    passed h
    obtain ⟨y, first, others, rest, rfl⟩ := h
    exact List.forall_mem_cons.2 ⟨⟨x, first⟩, mapM_source rest⟩

theorem exists_mem_map {α β} {f : α → β} {xs : List α} {P : β → Prop} :
    (∃ y ∈ xs.map f, P y) ↔ ∃ x ∈ xs, P (f x) := by
  induction xs <;> simp_all [-List.mem_map]

def isSubset {α} [BEq α] [Hashable α] (xs ys : List α) : Bool :=
  let set := Std.HashSet.ofList ys
  xs.all set.contains

@[simp] theorem isSubset_iff {α} [BEq α] [Hashable α] [LawfulBEq α] {xs ys : List α} :
    isSubset xs ys ↔ ∀ x ∈ xs, x ∈ ys := by
  simp [isSubset]

/-- In the same order, which saves the hashing. -/
@[inline] def isAmong {α} [BEq α] (xs ys : List α) : Bool := xs.isSublist ys

theorem mem_of_isAmong {α} [BEq α] [LawfulBEq α] {xs ys : List α} (h : isAmong xs ys) :
    ∀ x ∈ xs, x ∈ ys :=
  (List.isSublist_iff_sublist.1 h).subset

@[inline] def neg (lit : Lit) : Lit := if lit % 2 = 0 then lit + 1 else lit - 1

/-- The literal that is true where `lit` has this value. -/
@[inline] def having (lit : Lit) (value : Bool) : Lit := if value then lit else neg lit

@[simp] theorem holds_neg {f lit} : holds f (neg lit) = !holds f lit := by
  unfold neg holds; grind

@[simp] theorem holds_having {f lit value} : holds f (having lit value) ↔ holds f lit = value := by
  cases value <;> simp [having]

@[simp] theorem holds_double {f v} : holds f (2 * v) = f v := by simp [holds]
@[simp] theorem holds_zero {f} : holds f 0 = f 0 := by simp [holds]
@[simp] theorem holds_one {f} : holds f 1 = !f 0 := by simp [holds]

theorem holds_congr {f g : Frame} {lit} (h : f (lit / 2) = g (lit / 2)) :
    holds f lit = holds g lit := by
  simp [holds, h]

abbrev Cubes := List (List Lit)

def InSome (f : Frame) (cubes : Cubes) : Prop := ∃ cube ∈ cubes, ∀ lit ∈ cube, holds f lit

def negations (clauses : Clauses) : Cubes := clauses.map (·.map neg)

theorem inSome_negations {f clauses} : InSome f (negations clauses) ↔ ¬ Satisfies f clauses := by
  simp only [InSome, negations, exists_mem_map]
  simp [Satisfies]

def units (lits : List Lit) : Clauses := lits.map ([·])

@[simp] theorem satisfies_units {f lits} : Satisfies f (units lits) ↔ ∀ l ∈ lits, holds f l := by
  simp [Satisfies, units]

@[simp] theorem satisfies_nil {f} : Satisfies f [] := by simp [Satisfies]

@[simp] theorem satisfies_append {f a b} : Satisfies f (a ++ b) ↔ Satisfies f a ∧ Satisfies f b :=
  List.forall_mem_append

@[inline] instance {f clauses} : Decidable (Satisfies f clauses) :=
  decidable_of_iff (clauses.all (·.any (holds f))) (by simp [Satisfies])

abbrev Bits := Array Bool

@[inline] def bit (bits : Bits) (index : Nat) : Bool := bits.getD index false

private def solve (define : Frame → Nat → Bool) (v : Nat) : Bool :=
  define (fun u => if _ : u < v then solve define u else false) v

/-- Definitions that read only earlier variables have a solution. -/
theorem exists_solution (define : Frame → Nat → Bool)
    (acyclic : ∀ v f g, (∀ u < v, f u = g u) → define f v = define g v) :
    ∃ f : Frame, ∀ v, f v = define f v :=
  ⟨solve define, fun v => by rw [solve]; exact acyclic _ _ _ (by simp +contextual)⟩

end Crr
