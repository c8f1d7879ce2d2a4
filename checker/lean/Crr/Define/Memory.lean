import Crr.Certificate
import Crr.Define.Signals

/-! `watch` and `agree`, and any definition. -/

namespace Crr.Model

variable (model : Model)

def maxReadPorts : Nat := 2 ^ 16

/-- Of a latch's literal, or of a constant. -/
def nextOf (lit : Lit) : Check Lit :=
  if lit < 2 then .ok lit
  else expect ((model.latches.find? (·.var = lit / 2)).map fun latch => having latch.next (lit % 2 = 0)) "a literal is no latch"

/-- `word` holds what is now at the address `coming`. With `inputs`, it is new too. -/
def watching (index : Nat) (memory : Memory) (address coming word : List Lit) (inputs : Nat) : Check Model := do
  let (size, width) := (model.size, memory.wordBits)
  let next := Wiring.afterWrites ⟨size + inputs + width, []⟩ coming word memory.writes
  ensure (next.2.length = width) "a word has the wrong width"
  let ports := ⟨address, freshWord (size + inputs) width⟩ :: if inputs = 0 then [] else [⟨coming, freshWord size inputs⟩]
  model.add { inputs, latches := freeLatches (size + inputs) next.2, gates := next.1.gates.reverse
              memories := model.memories.set index { memory with reads := memory.reads ++ ports } }

def watch (index : Nat) (address : List Lit) : Check Model := do
  let memory ← expect model.memories[index]? "there is no such memory"
  ensure (address.length = memory.addressBits ∧ memory.reads.length + 2 ≤ maxReadPorts)
    "the address has the wrong width, or the memory too many ports"
  let coming ← address.mapM model.nextOf
  model.has (address ++ coming)
  if coming = address then model.watching index memory address coming (freshWord model.size memory.wordBits) 0
  else match memory.reads.reverse.find? (·.address = coming) with
    | some port => model.watching index memory address coming port.data 0
    | none => model.watching index memory address coming (freshWord model.size memory.wordBits) memory.wordBits

def agree (index one other : Nat) : Check Model := do
  let memory ← expect model.memories[index]? "there is no such memory"
  let one ← expect memory.reads[one]? "there is no such port"
  let other ← expect memory.reads[other]? "there is no such port"
  ensure (one.address.length = other.address.length ∧ one.data.length = other.data.length) "the ports differ in width"
  let address := Wiring.equal ⟨model.size, []⟩ 1 one.address other.address
  let data := address.1.equal 1 one.data other.data
  model.add { gates := (data.1.and address.2 (neg data.2)).gates.reverse, constraints := [neg data.1.lit]
              memories := model.memories }

def define : Definition → Check Model
  | .nodes latches gates => model.nodes latches gates
  | .cut lits => model.cut lits
  | .lookahead signals => model.lookahead signals
  | .prophecy signals when => model.prophecy signals when
  | .recurrence signals => model.recurrence signals
  | .watch memory address => model.watch memory address
  | .agree memory one other => model.agree memory one other

variable {model} {after : Model}

theorem agree_sound {index one other} (h : model.agree index one other = .ok after) : model.Keeps after := by
  unfold agree at h
  passed h
  obtain ⟨memory, found, one, first, other, second, ⟨addresses, words⟩, added⟩ := h
  refine add_sound added fun _ frames => ⟨frames, fun new solved => ⟨fun last lasts => ?_, by simp⟩⟩
  have reads := lasts.2 _ (Nat.le_refl _)
  refine ⟨List.forall_mem_singleton.2 ?_, reads⟩
  obtain ⟨wired, broken⟩ := Wiring.holds_and.1 fun gate member => solved.gates last gate (List.mem_reverse.2 member)
  have address := (Wiring.equal_sound lasts.zero (Wiring.equal_sound lasts.zero wired).1).2
  rw [holds_neg, broken, address]
  cases same : (one.address.map (holds (new last))).isPrefixOf (other.address.map (holds (new last)))
  · simp
  have same := (List.isPrefixOf_iff_prefix.1 same).eq_of_length (by simpa)
  have first := reads index memory found one (List.mem_of_getElem? first)
  have second := reads index memory found other (List.mem_of_getElem? second)
  simp [Wiring.equal_of_eq lasts.zero wired ((same ▸ first).map_eq second words)]

theorem nextOf_sound {first frames last} (lasts : model.Lasts first frames (last + 1)) :
    ∀ {address coming : List Lit}, address.mapM model.nextOf = .ok coming →
      address.map (holds (frames (last + 1))) = coming.map (holds (frames last))
  | [], _, h => by simp_all
  | lit :: rest, _, h => by
    rw [List.mapM_cons] at h
    passed h
    obtain ⟨next, own, _, others, rfl⟩ := h
    simp only [List.map_cons, nextOf_sound lasts others, List.cons.injEq, and_true]
    unfold nextOf at own
    split at own
    · cases own
      exact holds_congr (by rw [show lit / 2 = 0 by omega, lasts.zero, (lasts.earlier (Nat.le_succ _)).zero])
    · obtain ⟨latch, found, rfl⟩ := Option.map_eq_some_iff.1 (expect_ok.1 own)
      have var : latch.var = lit / 2 := by simpa using List.find?_some found
      have := lasts.1.follows last (by omega) latch (List.mem_of_find?_eq_some found)
      by_cases even : lit % 2 = 0 <;> simp [having, even, ← this, var] <;> simp [holds, even]

theorem watching_sound {index memory address coming word inputs}
    (h : model.watching index memory address coming word inputs = .ok after)
    (found : model.memories[index]? = some memory) (nexts : address.mapM model.nextOf = .ok coming)
    (old : ∀ lit ∈ address ++ coming, lit / 2 < model.size)
    (source : coming = address ∧ word = freshWord (model.size + inputs) memory.wordBits ∨
      ⟨coming, word⟩ ∈ memory.reads ∨ word = freshWord model.size inputs) : model.Keeps after := by
  simp only [watching] at h
  passed h
  obtain ⟨width, added⟩ := h
  refine add_sound added fun first frames => ?_
  let wordAt (frames : Nat → Frame) (lits : List Lit) (t : Nat) :=
    contents memory.writes frames (first index) t (lits.map (holds (frames t)))
  refine ⟨fun t v => if v < model.size + inputs then wordAt frames coming t (v - model.size)
    else wordAt frames address 0 (v - (model.size + inputs)), fun new solved => ⟨fun last lasts => ⟨by simp, ?_⟩, by simp⟩⟩
  have same (lits : List Lit) (own : ∀ lit ∈ lits, lit ∈ address ++ coming) (t) : wordAt new lits t = wordAt frames lits t := by
    simp only [wordAt]
    rw [contents_congr fun t lit h => solved.own t lit (memory_lits found h),
      map_holds_congr fun lit h => solved.old t lit (old lit (own lit h))]
  have fresh (t) : Shows (new t) (freshWord model.size inputs) (wordAt new coming t) :=
    shows_freshWord fun i inside => by
      rw [solved.inputs t i inside, same coming (by simp +contextual)]; simp [inside]
  have held : ∀ t, model.Lasts first new t →
      Shows (new t) (freshWord (model.size + inputs) memory.wordBits) (wordAt new address t) := by
    intro t
    induction t with
    | zero =>
      refine fun _ => shows_freshWord fun i inside => ?_
      rw [solved.free _ (mem_freeLatches (List.getElem?_eq_getElem (Nat.lt_of_lt_of_eq inside width.symm))) rfl,
        same address (by simp +contextual)]
      simp [Nat.not_lt.2 (Nat.le_add_right _ i)]
    | succ t ih =>
      refine fun lasts => shows_freshWord fun i inside => ?_
      have before := lasts.earlier (Nat.le_succ t)
      have now : Shows (new t) word (wordAt new coming t) := by
        obtain ⟨rfl, rfl⟩ | member | rfl := source
        · exact ih before
        · exact before.2 t (Nat.le_refl _) index memory found _ member
        · exact fresh t
      have at_ := List.getElem?_eq_getElem (Nat.lt_of_lt_of_eq inside width.symm)
      rw [solved.follows t _ (mem_freeLatches at_), (Wiring.afterWrites_sound before.zero
        fun gate member => solved.gates t gate (List.mem_reverse.2 member)).2 _ now i _ at_]
      simp only [wordAt, contents, nextOf_sound lasts nexts]
  have reads := lasts.2 _ (Nat.le_refl _)
  intro other own at_
  simp only [List.getElem?_set] at at_
  split at at_
  · subst other
    split at at_ <;> cases at_
    refine List.forall_mem_append.2 ⟨reads index memory found, List.forall_mem_cons.2 ⟨held last lasts, ?_⟩⟩
    split; simp; exact List.forall_mem_singleton.2 (fresh last)
  · exact reads other own at_

theorem watch_sound {index address} (h : model.watch index address = .ok after) : model.Keeps after := by
  unfold watch at h
  passed h
  obtain ⟨memory, found, -, coming, nexts, _, has, h⟩ := h
  split at h
  · exact watching_sound h found nexts (has_sound has) (.inl ⟨‹_›, rfl⟩)
  split at h
  · rename_i port known
    have own : port.address = coming := by simpa using List.find?_some known
    exact watching_sound h found nexts (has_sound has)
      (.inr (.inl (own ▸ List.mem_reverse.1 (List.mem_of_find?_eq_some known))))
  · exact watching_sound h found nexts (has_sound has) (.inr (.inr rfl))

theorem define_sound {definitions : List Definition} (h : definitions.foldlM define model = .ok after) :
    model.Keeps after := by
  refine foldlM_keeps model.Keeps (fun _ definition _ sofar h => sofar.trans ?_) h .refl
  cases definition with
  | nodes => exact nodes_sound h
  | cut => exact cut_sound h
  | lookahead => exact lookahead_sound h
  | prophecy => exact prophecy_sound h
  | recurrence => exact recurrence_sound h
  | watch => exact watch_sound h
  | agree => exact agree_sound h

end Crr.Model
