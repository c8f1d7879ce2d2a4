import Crr.Formula.Copy
import Crr.Paths

/-! The literal "works" of a D-sequent. -/

namespace Crr

def Term.value (frames : Nat → Frame) : Term → Bool
  | constant value => value
  | node copy lit => holds (frames copy) lit

/-- A D-sequent in the circuit's numbering, with its start looked up. -/
structure Witness where
  time : Nat
  state : Nat → Term
  inputs : List (Array Term)
  /-- What its first frame must satisfy. -/
  allowing : Clauses
  subspace : Option (Array Term)

def Witness.Starts (c : Circuit) (frames : Nat → Frame) (witness : Witness) (f : Frame) : Prop :=
  c.InState f (fun j => (witness.state j).value frames) ∧ (witness.time = 0 → c.Resets f) ∧
    Satisfies f witness.allowing

/-- Legal frames lead from the witness's start to `last`. -/
def Witness.Works (c : Circuit) (frames : Nat → Frame) (last : Frame) (witness : Witness) : Prop :=
  c.Path witness.time (witness.Starts c frames) (witness.time + witness.inputs.length) last

namespace Build

variable (c : Circuit) (copies : Array Copy) (number : Nat)

def term : Term → Build Lit
  | .constant value => pure (if value then 1 else 0)
  | .node copy lit => do pure (litIn (← copyAt copies copy) lit)

def witnessCopy (input latch : Nat → Build Lit) : Build Copy := do
  complete c (← leaves c input latch)

def inputsOf (terms : Array Term) (i : Nat) : Build Lit := term copies (terms.getD i (.constant false))

def nextOf (copy : Copy) (j : Nat) : Build Lit := pure (litIn copy (c.next j))

/-- Literals that together say that the copy is in this state. -/
def sameState (letter : Char) (copy : Copy) (state : Nat → Build Lit) : Build (List Lit) :=
  collect (List.range c.latches) fun j => do
    let own ← state j
    pure (neg (← named letter number (2 * c.fileVar (c.latch j))
      (xor (litIn copy (2 * c.latch j)) own)))

def obeysResets (copy : Copy) : Build (List Lit) :=
  sameState c number 'r' copy fun j => pure (litIn copy (c.reset j))

def withoutFrames (last : Copy) (witness : Witness) : Build (List Lit) := do
  check (ensure (witness.allowing = [] ∧ (witness.time = 0 → c.resetReadsInput = false))
    "a witness arrives at time 0, and a reset reads an input")
  let start j := term copies (witness.state j)
  let arrives ← sameState c number 'x' last start
  if witness.time = 0 then
    let first ← witnessCopy c (fun i => fresh (.leaf 0 i)) start
    pure ((← obeysResets c number first) ++ arrives)
  else pure arrives

def withFrames (last : Copy) (witness : Witness) (inputs : Array Term) (later : List (Array Term)) :
    Build (List Lit) := do
  let first ← witnessCopy c (inputsOf copies inputs) fun j => term copies (witness.state j)
  let resets ← (if witness.time = 0 then obeysResets c number first else pure [])
  let broken ← selectors 'c' number first (negations witness.allowing)
  let conditions := c.constraints.map (litIn first) ++ resets ++ broken.map neg
  let sofar ← fold later (first, conditions) fun sofar inputs => do
    let copy ← witnessCopy c (inputsOf copies inputs) (nextOf c sofar.1)
    pure (copy, c.constraints.map (litIn copy) ++ sofar.2)
  pure ((← sameState c number 'x' last (nextOf c sofar.1)) ++ sofar.2)

/-- The D-sequent's literal in the join. -/
def dSequent (last : Copy) (witness : Witness) : Build Lit := do
  let conditions ← (match witness.inputs with
    | [] => withoutFrames c copies number last witness
    | inputs :: later => withFrames c copies number last witness inputs later)
  let works ← named 'w' number 0 (all conditions)
  match witness.subspace with
  | none => pure works
  | some cube =>
    let inside ← named 'u' number 0 (all (← collect cube.toList (term copies)))
    goal c [neg inside, works]
    pure inside

end Build

namespace Ensures
open Build

variable {w : World} {c : Circuit} {copies : Array Copy} {number : Nat} {last : Copy}
  {witness : Witness}

theorem term {t} (shows : w.Shows copies) :
    Ensures w (term copies t) (holds w.values · = t.value w.frames) := by
  cases t with
  | constant value => exact pure (by cases value <;> simp [w.zero, Term.value])
  | node => exact bind (copyAt shows) fun _ h => pure (by simp [h, Term.value])

theorem nextOf {copy j} :
    Ensures w (nextOf c copy j) (holds w.values · = holds (w.view copy) (c.next j)) :=
  pure holds_litIn

theorem witnessCopy [c.Valid] {input latch} {state : Nat → Bool}
    (inputs : ∀ i, Ensures w (input i) fun _ => True)
    (latches : ∀ j, Ensures w (latch j) (holds w.values · = state j)) :
    Ensures w (witnessCopy c input latch) fun copy =>
      c.Consistent (w.view copy) ∧ c.InState (w.view copy) state := by
  refine bind (leaves
    (P := fun v value => (v = 0 → value = false) ∧ ∀ j, v = c.latch j → value = state j)
    (by grind [Circuit.latch]) (fun i _ => (inputs i).mono (by grind [Circuit.latch]))
    fun j _ => (latches j).mono (by grind [Circuit.latch])) fun copy filled => ?_
  obtain ⟨f, consistent, same⟩ :=
    c.exists_frame (w.view copy) ((filled.2 0 (by grind [Circuit.firstGate])).1 rfl)
  refine (complete consistent ⟨filled.1, fun v h => (same v h).symm⟩).mono ?_
  rintro _ rfl
  refine ⟨consistent, fun j _ => ?_⟩
  have inside : c.latch j < c.firstGate := by grind [Circuit.latch, Circuit.firstGate]
  rw [same _ inside, (filled.2 _ inside).2 j rfl]

theorem sameState {letter copy latch} {state : Nat → Bool}
    (latches : ∀ j, Ensures w (latch j) (holds w.values · = state j)) :
    Ensures w (sameState c number letter copy latch) fun lits =>
      (∀ l ∈ lits, holds w.values l) → c.InState (w.view copy) state :=
  (collect (fun j => w.view copy (c.latch j) = state j) fun j _ =>
    bind (latches j) fun _ own => bind (named xor) fun _ h => pure (by simp [h, own])).mono
    fun _ h all j hj => h.1.1 all j (List.mem_range.2 hj)

theorem obeysResets {copy} : Ensures w (obeysResets c number copy) fun lits =>
    (∀ l ∈ lits, holds w.values l) → c.Resets (w.view copy) :=
  sameState fun _ => pure holds_litIn

theorem withoutFrames [valid : c.Valid] (shows : w.Shows copies) (legal : c.Legal (w.view last)) :
    Ensures w (withoutFrames c copies number last witness) fun lits =>
      (∀ l ∈ lits, holds w.values l) → witness.Starts c w.frames (w.view last) := by
  refine bind check fun _ tested => bind (sameState fun _ => term shows) fun _ arrives => ?_
  obtain ⟨none, ignores⟩ := ensure_ok.1 tested
  split
  · refine bind (witnessCopy (fun _ => fresh.forget) fun _ => term shows) fun _ first =>
      bind obeysResets fun _ resets => pure fun all => ?_
    rw [List.forall_mem_append] at all
    exact ⟨arrives all.2, fun zero => valid.resets (ignores zero) first.1 legal.consistent first.2
      (arrives all.2) (resets all.1), by simp [none]⟩
  · exact pure fun all => ⟨arrives all, fun _ => by contradiction, by simp [none]⟩

theorem withFrames [c.Valid] {inputs later} (shows : w.Shows copies)
    (legal : c.Legal (w.view last)) :
    Ensures w (withFrames c copies number last witness inputs later) fun lits =>
      (∀ l ∈ lits, holds w.values l) →
        c.Path witness.time (witness.Starts c w.frames) (witness.time + later.length + 1)
          (w.view last) := by
  refine bind (witnessCopy (fun _ => (term shows).forget) fun _ => term shows) fun first start =>
    bind (P := fun lits => (∀ l ∈ lits, holds w.values l) → witness.time = 0 →
      c.Resets (w.view first)) ?_ fun _ resets =>
    bind selectors fun _ broken =>
    bind (fold (fun done sofar => (∀ l ∈ sofar.2, holds w.values l) →
      c.Path witness.time (witness.Starts c w.frames) (witness.time + done.length) (w.view sofar.1))
      (fun all => ?_) fun _ _ _ _ _ path => ?_) fun _ path =>
    bind (sameState fun _ => nextOf) fun _ arrives => pure fun all => ?_
  · split
    · exact obeysResets.mono fun _ h all _ => h all
    · exact pure fun _ _ => by contradiction
  · simp only [List.forall_mem_append, List.forall_mem_map, holds_litIn, holds_neg] at all
    refine .start ⟨start.2, resets all.1.2, ?_⟩ ⟨start.1, all.1.1⟩
    simp only [inSome_negations, World.Meets] at broken
    grind
  · refine bind (witnessCopy (fun _ => (term shows).forget) fun _ => nextOf) fun _ next =>
      pure fun all => ?_
    simp only [List.forall_mem_append, List.forall_mem_map, holds_litIn] at all
    simpa [Nat.add_assoc] using (path all.2).step next.2 ⟨next.1, all.1⟩
  · rw [List.forall_mem_append] at all
    exact (path all.2).step (arrives all.1) legal

theorem dSequent [c.Valid] (shows : w.Shows copies) (legal : c.Legal (w.view last)) :
    Ensures w (dSequent c copies number last witness) fun lit =>
      holds w.values lit → witness.Works c w.frames (w.view last) := by
  refine bind (P := fun lits => (∀ l ∈ lits, holds w.values l) →
    witness.Works c w.frames (w.view last)) ?_ fun _ enough => bind (named all) fun _ works => ?_
  · unfold Witness.Works
    split <;> rw [‹witness.inputs = _›]
    · exact (withoutFrames shows legal).mono fun _ h all => .start (h all) legal
    · exact withFrames shows legal
  · split
    · exact pure fun h => enough (works.1 h)
    · refine bind (collect (fun t => t.value w.frames) fun _ _ =>
        (term shows).mono fun _ h => by rw [h]) fun _ _ =>
        bind (named all) fun _ _ => bind goal fun _ implied => pure fun inside => ?_
      exact enough (works.1 (by simpa [World.Meets, inside] using implied))

end Crr.Ensures
