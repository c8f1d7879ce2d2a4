import Crr.Runs

/-! The gates that definitions are made of. -/

namespace Crr

structure Wiring where
  /-- The next gate's variable. -/
  next : Nat
  /-- The latest first. -/
  gates : List Gate := []

/-- So many literals of consecutive variables. -/
def freshWord (first count : Nat) : List Lit := (List.range count).map fun i => 2 * (first + i)

/-- Uninitialised latches with these next states. -/
def freeLatches (first : Nat) (nexts : List Lit) : List Latch :=
  nexts.zipIdx.map fun next => ⟨first + next.2, next.1, 2 * (first + next.2)⟩

theorem mem_freeLatches {first nexts i next} (h : nexts[i]? = some next) :
    (⟨first + i, next, 2 * (first + i)⟩ : Latch) ∈ freeLatches first nexts :=
  List.mem_map.2 ⟨(next, i), List.mem_zipIdx_iff_getElem?.2 h, rfl⟩

theorem freshWord_at {first count i} (h : i < count) : (freshWord first count)[i]? = some (2 * (first + i)) := by
  simp [freshWord, h]

theorem shows_freshWord {f : Frame} {first count values} (h : ∀ i < count, f (first + i) = values i) :
    Shows f (freshWord first count) values := by
  intro i lit found
  have inside : i < count := by simpa [freshWord] using (List.getElem?_eq_some_iff.1 found).1
  rw [freshWord_at inside] at found
  cases found; simpa using h i inside

theorem Shows.map_eq {f : Frame} {one other values} (h : Shows f one values) (too : Shows f other values)
    (alike : one.length = other.length) : one.map (holds f) = other.map (holds f) :=
  List.ext_getElem (by simpa) fun i _ _ => by
    simp only [List.getElem_map]
    rw [h i _ (List.getElem?_eq_getElem _), too i _ (List.getElem?_eq_getElem _)]

theorem freshWord_eq {f : Frame} {first} {signals : List Lit}
    (h : ∀ i lit, signals[i]? = some lit → f (first + i) = holds f lit) :
    (freshWord first signals.length).map (holds f) = signals.map (holds f) :=
  Shows.map_eq (values := fun i => f (first + i)) (shows_freshWord fun _ _ => rfl)
    (fun i lit found => (h i lit found).symm) (by simp [freshWord])

namespace Wiring

def Holds (w : Wiring) (f : Frame) : Prop := ∀ gate ∈ w.gates, gate.Holds f

/-- The gate's literal is `w.lit`. -/
def and (w : Wiring) (left right : Lit) : Wiring := ⟨w.next + 1, ⟨w.next, left, right⟩ :: w.gates⟩

def lit (w : Wiring) : Lit := 2 * w.next

@[simp] theorem holds_and {w : Wiring} {left right f} :
    (w.and left right).Holds f ↔ w.Holds f ∧ holds f w.lit = (holds f left && holds f right) := by
  simp [Holds, and, lit, Gate.Holds, And.comm]

def equal (w : Wiring) (sofar : Lit) : List Lit → List Lit → Wiring × Lit
  | [], _ => (w, sofar)
  | _ :: _, [] => (w, 0)
  | a :: as, b :: bs =>
    let w₁ := w.and a (neg b)
    let w₂ := w₁.and (neg a) b
    let w₃ := w₂.and (neg w.lit) (neg w₁.lit)
    (w₃.and sofar w₂.lit).equal w₃.lit as bs

theorem equal_sound {f : Frame} (zero : f 0 = false) : ∀ {as bs w sofar}, (equal w sofar as bs).1.Holds f →
    w.Holds f ∧ holds f (equal w sofar as bs).2 =
      (holds f sofar && (as.map (holds f)).isPrefixOf (bs.map (holds f)))
  | [], _, _, _, h => by simpa [equal] using h
  | _ :: _, [], _, _, h => by simpa [equal, zero] using h
  | a :: as, b :: bs, w, sofar, h => by
    obtain ⟨all, result⟩ := equal_sound zero (as := as) (bs := bs) h
    simp only [holds_and] at all
    obtain ⟨⟨⟨⟨before, h₀⟩, h₁⟩, h₂⟩, h₃⟩ := all
    refine ⟨before, ?_⟩
    simp only [equal, result, h₃, h₂, holds_neg, h₁, h₀, List.map_cons, List.isPrefixOf]
    cases holds f a <;> cases holds f b <;> simp

theorem equal_of_eq {f : Frame} {as bs w} (zero : f 0 = false) (h : (equal w 1 as bs).1.Holds f)
    (same : as.map (holds f) = bs.map (holds f)) : holds f (equal w 1 as bs).2 := by
  rw [(equal_sound zero h).2, same]; simp [zero]

/-- A word after one write, which `hits` its address or not. -/
def written (w : Wiring) (hits : Lit) (enables data : List Lit) : List Lit → Wiring × List Lit
  | [] => (w, [])
  | bit :: word =>
    let w₁ := w.and hits (enables.getD 0 0)
    let w₂ := w₁.and w.lit (data.getD 0 0)
    let w₃ := w₂.and (neg w.lit) bit
    let rest := (w₃.and (neg w₁.lit) (neg w₂.lit)).written hits enables.tail data.tail word
    (rest.1, neg w₃.lit :: rest.2)

theorem written_sound {f : Frame} {hits} : ∀ {word w enables data},
    (written w hits enables data word).1.Holds f → w.Holds f ∧ ∀ values, Shows f word values →
      Shows f (written w hits enables data word).2 fun i =>
        if holds f hits && holds f (enables.getD i 0) then holds f (data.getD i 0) else values i
  | [], _, _, _, h => ⟨h, by simp [written, Shows]⟩
  | bit :: word, w, enables, data, h => by
    obtain ⟨all, rest⟩ := written_sound (word := word) h
    simp only [holds_and] at all
    obtain ⟨⟨⟨⟨before, h₀⟩, h₁⟩, h₂⟩, h₃⟩ := all
    refine ⟨before, fun values shows i lit found => ?_⟩
    cases i with
    | zero =>
      simp only [written, List.getElem?_cons_zero, Option.some.injEq] at found
      simp only [← found, holds_neg, h₃, h₂, h₁, h₀, ← shows 0 bit rfl]
      cases holds f hits <;> cases holds f (enables.getD 0 0) <;> simp
    | succ i =>
      simpa using rest (values <| · + 1) (fun i lit h => shows (i + 1) lit h) i lit found

def afterWrites (w : Wiring) (address word : List Lit) : List Write → Wiring × List Lit
  | [] => (w, word)
  | port :: ports =>
    let hits := w.equal 1 port.address address
    let after := hits.1.written hits.2 port.enables port.data word
    after.1.afterWrites address after.2 ports

theorem afterWrites_sound {f : Frame} {address} (zero : f 0 = false) : ∀ {ports w word},
    (afterWrites w address word ports).1.Holds f → w.Holds f ∧ ∀ now : Contents,
      Shows f word (now (address.map (holds f))) →
      Shows f (afterWrites w address word ports).2 (ports.foldl (Write.apply f) now (address.map (holds f)))
  | [], _, _, h => ⟨h, fun _ => id⟩
  | port :: ports, w, word, h => by
    obtain ⟨h, rest⟩ := afterWrites_sound zero (ports := ports) h
    obtain ⟨h, own⟩ := written_sound h
    obtain ⟨before, hits⟩ := equal_sound zero h
    refine ⟨before, fun now shows => rest _ fun i lit found => ?_⟩
    rw [own _ shows i lit found, hits]
    simp [Write.apply, zero]

end Crr.Wiring
