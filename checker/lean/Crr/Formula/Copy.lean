import Crr.Formula.Gates

/-! Copies of the circuit. In a world, each is a frame. -/

namespace Crr

def World.view (w : World) (copy : Copy) : Frame := fun v => holds w.values (copy.getD v 0)

@[simp] theorem holds_litIn {w : World} {copy lit} :
    holds w.values (litIn copy lit) = holds (w.view copy) lit := by
  rw [litIn, holds.eq_1 (w.view copy)]; split <;> simp [World.view]

/-- The copy has so many variables, and `P` holds of each and its value. -/
def Filled (w : World) (P : Nat → Bool → Prop) (size : Nat) (copy : Copy) : Prop :=
  copy.size = size ∧ ∀ v < size, P v (w.view copy v)

namespace Build

variable (c : Circuit)

@[inline] def extend (copy : Copy) (count : Nat) (f : Copy → Nat → Build Lit) : Build Copy :=
  Build.count count copy fun copy i => do pure (copy.push (← f copy i))

@[inline] def leaves (input latch : Nat → Build Lit) : Build Copy := do
  let copy ← extend ((Array.emptyWithCapacity c.size).push 0) c.inputs fun _ i => input i
  extend copy c.latches fun _ j => latch j

/-- Adds the gates, and lets lemmas name the copy. -/
def complete (leaves : Copy) : Build Copy := do
  let count ← look (·.notes.scope.copies.size)
  check (ensure (count * c.size ≤ maxObligationSize) "the obligation is past the limit")
  let copy ← extend leaves c.gates.size fun copy k =>
    and (litIn copy (c.gate k).1) (litIn copy (c.gate k).2)
  note fun _ notes => { notes with scope.copies := notes.scope.copies.push copy }
  pure copy

/-- Makes a latch's literal the constant 1, and states that of what it stood for. -/
def pin (copy : Copy) (lit : Lit) : Build Copy :=
  if c.isLatch lit then do
    state [litIn copy lit]
    pure (copy.setIfInBounds (lit / 2) (if lit % 2 = 0 then 1 else 0))
  else pure copy

def windowCopy (index : Nat) (before : Copy) (pins : List Lit) : Build Copy := do
  let copy ← leaves c (fun i => fresh (.leaf index (1 + i))) fun j =>
    if index = 0 then fresh (.leaf index (c.latch j)) else pure (litIn before (c.next j))
  complete c (← fold pins copy (pin c))

/-- For each cube, the literal that says that the copy lies in it. -/
def selectors (letter : Char) (owner : Nat) (copy : Copy) (cubes : Cubes) : Build (List Lit) :=
  collect cubes.zipIdx fun cube => named letter owner cube.2 (all (cube.1.map (litIn copy)))

def copyAt (copies : Array Copy) (index : Nat) : Build Copy :=
  check (expect copies[index]? "a copy is not in the window")

end Build

/-- The copies of a window are the world's frames. -/
def World.Shows (w : World) (copies : Array Copy) : Prop :=
  ∀ i copy, copies[i]? = some copy → w.view copy = w.frames i

namespace Ensures
open Build

variable {w : World} {c : Circuit} {P : Nat → Bool → Prop}

theorem extend {copy size count f} (start : Filled w P size copy)
    (step : ∀ i < count, ∀ copy, Filled w P (size + i) copy →
      Ensures w (f copy i) fun lit => P (size + i) (holds w.values lit)) :
    Ensures w (extend copy count f) (Filled w P (size + count)) := by
  rw [Build.extend, count_eq]
  refine (fold (fun done => Filled w P (size + done.length)) start
    fun done i rest copy split filled => ?_).mono (by simp)
  have found : (List.range count)[done.length]? = some i := by simp [split]
  obtain ⟨rfl, inside⟩ : i = done.length ∧ done.length < count := by grind
  refine bind (step _ inside _ filled) fun lit new => pure ⟨by simp [filled.1]; omega, fun v _ => ?_⟩
  have := filled.2 v
  have := filled.1
  simp only [World.view, Array.getD_eq_getD_getElem?] at *
  grind

theorem leaves {input latch} (zero : P 0 false)
    (inputs : ∀ i < c.inputs, Ensures w (input i) fun lit => P (1 + i) (holds w.values lit))
    (latches : ∀ j < c.latches, Ensures w (latch j) fun lit => P (c.latch j) (holds w.values lit)) :
    Ensures w (leaves c input latch) (Filled w P c.firstGate) :=
  bind (extend (size := 1) ⟨rfl, by simpa [World.view, w.zero]⟩ fun i h _ _ => inputs i h)
    fun _ filled => extend filled fun j h _ _ => latches j h

theorem complete [valid : c.Valid] {copy f} (consistent : c.Consistent f)
    (start : Filled w (fun v value => value = f v) c.firstGate copy) :
    Ensures w (complete c copy) (w.view · = f) := by
  refine bind peek fun _ _ => bind check fun _ _ =>
    bind (extend start fun k hk copy filled => and.mono fun _ h => ?_) fun copy filled =>
    bind note fun _ _ => pure (funext fun v => ?_)
  · have ⟨left, right⟩ := valid.ordered k hk
    rw [h, consistent.gate k hk, holds_litIn, holds_litIn, holds_congr (filled.2 _ left),
      holds_congr (filled.2 _ right)]
  · if inside : v < c.size then exact filled.2 v inside else
    have : copy.size ≤ v := by rw [filled.1]; exact Nat.not_lt.1 inside
    simp [consistent.rest v (by omega), World.view, this, w.zero]

theorem pin {copy lit f} (right : holds f lit)
    (start : Filled w (fun v value => value = f v) c.firstGate copy) :
    Ensures w (pin c copy lit) (Filled w (fun v value => value = f v) c.firstGate) := by
  unfold Build.pin
  split <;> try exact pure start
  have inside : lit / 2 < c.firstGate := by simp_all [Circuit.isLatch]
  refine bind (state ?_) fun _ _ => pure ⟨by simp [start.1], fun v hv => ?_⟩
  · simpa [World.Meets, holds_congr (start.2 _ inside)]
  · if same : lit / 2 = v then
      unfold holds at right
      split at right <;> simp_all [World.view, start.1, w.zero]
    else simpa [World.view, same] using start.2 v hv

theorem windowCopy [c.Valid] {index before pins} (consistent : c.Consistent (w.frames index))
    (follows : index ≠ 0 → c.Follows (w.view before) (w.frames index))
    (pinned : ∀ lit ∈ pins, holds (w.frames index) lit) :
    Ensures w (windowCopy c index before pins) (w.view · = w.frames index) := by
  refine bind (leaves (P := fun v value => value = w.frames index v) consistent.zero.symm
    (fun _ _ => fresh) fun j hj => ?_) fun _ filled =>
    bind (fold (fun _ => _) filled fun _ lit _ _ split => pin (pinned lit (by simp [split])))
      fun _ => complete consistent
  split
  · exact fresh
  · exact pure (by simp [follows ‹_› j hj])

theorem selectors {letter owner copy cubes} :
    Ensures w (selectors letter owner copy cubes) (w.Meets · ↔ InSome (w.view copy) cubes) := by
  refine (collect (fun cube => ∀ lit ∈ cube.1, holds (w.view copy) lit) fun _ _ =>
    named (all.mono fun _ h => by simp [h])).mono fun _ h => h.2.trans ?_
  simp [InSome, List.mem_zipIdx_iff_getElem?, List.mem_iff_getElem? (l := cubes)]

theorem copyAt {copies index} (shows : w.Shows copies) :
    Ensures w (copyAt copies index) (w.view · = w.frames index) :=
  check.mono fun _ h => shows _ _ (expect_ok.1 h)

end Crr.Ensures
