import Crr.Formula.Kernel

/-! Finds the steps that the kernel checks, by unit propagation with two watched literals.
Nothing here is proved: a fault could only make a certificate fail. -/

namespace Crr

structure Finder where
  /-- By literal: 1 if it is true. -/
  value : ByteArray := ⟨#[0, 1]⟩
  /-- By literal, the clauses to visit when it becomes false. Each takes two entries: another of
  its literals, and twice its reason if it is binary, or else twice its place in the arena plus 1. -/
  watches : Array (Array Nat) := #[#[], #[]]
  /-- By variable: why it has its value, and whether a conflict rests on that. -/
  reasons : Array Nat := #[Reason.truth]
  isNeeded : ByteArray := ⟨#[0]⟩
  /-- By variable. A gate is loaded only once a clause reads it. -/
  isLoaded : ByteArray := ⟨#[1]⟩
  /-- By variable, the number of the latest hint that named it. -/
  hinted : Array Nat := #[0]
  hint : Nat := 0
  /-- For each long clause its length, which is 0 once it is deleted, its reason and its literals. -/
  arena : Array Nat := #[0]
  trail : Array Lit := #[1]
  /-- How much of the trail the kernel has been given. -/
  told : Nat := 0
  conflict : Option Nat := none
  /-- Where the latest clause lies in the arena, or 0. -/
  latest : Nat := 0

instance : Inhabited Finder := ⟨{}⟩

namespace Finder

@[inline] def flip (lit : Lit) : Lit := lit ^^^ 1
@[inline] def isSet (flags : ByteArray) (index : Nat) : Bool := flags.get! index == 1

@[inline] def assign (f : Finder) (lit : Lit) (reason : Nat) : Finder :=
  { f with value := f.value.set! lit 1, reasons := f.reasons.set! (lit / 2) reason,
           trail := f.trail.push lit }

@[inline] def watch (f : Finder) (lit other : Lit) (tag : Nat) : Finder :=
  { f with watches := f.watches.modify lit fun list => (list.push other).push tag }

/-- The next watch whose other literal is not true, and lies within the hint if there is one. -/
partial def nextDue (value : @& ByteArray) (hinted list : @& Array Nat) (hint at_ : Nat) : Nat :=
  if h : at_ < list.size then
    let other := list[at_]
    if (hint == 0 || hinted[other / 2]! == hint) && !isSet value other then at_
    else nextDue value hinted list hint (at_ + 2)
  else at_

partial def firstNotFalse (value : @& ByteArray) (arena : @& Array Nat) (at_ stop : Nat) : Nat :=
  if at_ < stop && isSet value (flip arena[at_]!) then firstNotFalse value arena (at_ + 1) stop
  else at_

@[inline] def dropWatch (list : Array Nat) (at_ : Nat) : Array Nat :=
  let (other, tag) := (list[list.size - 2]!, list[list.size - 1]!)
  ((list.set! at_ other).set! (at_ + 1) tag).pop.pop

/-- Visits the watches of a literal that has become false, and then puts them back. -/
partial def visit (f : Finder) (hint : Nat) (falsified : Lit) (list : Array Nat) (at_ : Nat) :
    Finder :=
  let at_ := nextDue f.value f.hinted list hint at_
  if at_ ≥ list.size then { f with watches := f.watches.set! falsified list } else
  let tag := list[at_ + 1]!
  let place := tag / 2
  if tag % 2 == 0 then
    let other := list[at_]!
    if isSet f.value (flip other) then visit { f with conflict := place } hint falsified list list.size
    else visit (f.assign other place) hint falsified list (at_ + 2)
  else
    let length := f.arena[place]!
    if length == 0 then visit f hint falsified (dropWatch list at_) at_ else
    let first := f.arena[place + 2]!
    let other := if first == falsified then f.arena[place + 3]! else first
    if isSet f.value other then visit f hint falsified (list.set! at_ other) (at_ + 2) else
    let stop := place + 2 + length
    let free := firstNotFalse f.value f.arena (place + 4) stop
    if free < stop then
      let lit := f.arena[free]!
      let f := { f with
        arena := ((f.arena.set! (place + 2) other).set! (place + 3) lit).set! free falsified }
      visit (f.watch lit other tag) hint falsified (dropWatch list at_) at_
    else
      let reason := f.arena[place + 1]!
      if isSet f.value (flip other) then
        visit { f with conflict := reason } hint falsified list list.size
      else visit (f.assign other reason) hint falsified (list.set! at_ other) (at_ + 2)

partial def propagate (f : Finder) (hint next : Nat) : Finder :=
  if next ≥ f.trail.size || f.conflict.isSome then f else
  let falsified := flip f.trail[next]!
  let list := f.watches[falsified]!
  if list.isEmpty then propagate f hint (next + 1) else
  let f := { f with watches := f.watches.set! falsified #[] }
  propagate (visit f hint falsified list 0) hint (next + 1)

/-- Copies the literals that are not false to the arena, each once. -/
def gather (f : Finder) (clause : Clause) : Finder :=
  let f := clause.foldl (init := f) fun f lit =>
    if f.value.get! lit != 0 || isSet f.value (flip lit) then f
    else { f with value := f.value.set! lit 2, arena := f.arena.push lit }
  clause.foldl (fun f lit => { f with value := f.value.set! lit 0 }) f

def insert (f : Finder) (clause : Clause) (reason : Nat) : Finder :=
  let f := { f with latest := 0 }
  if f.conflict.isSome || clause.any (isSet f.value) then f else
  let place := f.arena.size
  let f := gather { f with arena := (f.arena.push 0).push reason } clause
  let length := f.arena.size - place - 2
  let (first, second) := (f.arena.getD (place + 2) 0, f.arena.getD (place + 3) 0)
  if length > 2 then
    let f := { f with arena := f.arena.set! place length, latest := place }
    (f.watch first second (2 * place + 1)).watch second first (2 * place + 1)
  else
    let f := { f with arena := f.arena.shrink place }
    if length == 2 then (f.watch first second (2 * reason)).watch second first (2 * reason)
    else if length == 1 then
      let f := f.assign first reason
      f.propagate 0 (f.trail.size - 1)
    else { f with conflict := reason }

partial def makeRoom (f : Finder) (variables : Nat) : Finder :=
  if f.reasons.size ≥ variables then f else
  makeRoom (variables := variables) { f with
    value := (f.value.push 0).push 0, watches := (f.watches.push #[]).push #[],
    reasons := f.reasons.push 0, isNeeded := f.isNeeded.push 0, isLoaded := f.isLoaded.push 0,
    hinted := f.hinted.push 0 }

/-- Loads the gates that the literals read. -/
partial def load (f : Finder) (nodes : Array Node) : List Lit → Finder
  | [] => f
  | lit :: rest =>
    let var := lit / 2
    let f := f.makeRoom (nodes.size + 1)
    if isSet f.isLoaded var then load f nodes rest else
    let f := { f with isLoaded := f.isLoaded.set! var 1 }
    if let some (.and left right) := nodes[var - 1]? then
      let f := f.insert [2 * var + 1, left] (Reason.gate (var - 1) 0)
      let f := f.insert [2 * var + 1, right] (Reason.gate (var - 1) 1)
      let f := f.insert [2 * var, flip left, flip right] (Reason.gate (var - 1) 2)
      load f nodes (left :: right :: rest)
    else load f nodes rest

def add (f : Finder) (nodes : Array Node) (clause : Clause) (number : Nat) : Finder :=
  (f.load nodes clause).insert clause (Reason.clause number)

def delete (f : Finder) (place : Nat) : Finder := { f with arena := f.arena.set! place 0 }

def setHint (f : Finder) (nodes : Array Node) (lits : Array Lit) : Finder :=
  let f := { f.makeRoom (nodes.size + 1) with hint := f.hint + 1 }
  lits.foldl (fun f lit => { f with hinted := f.hinted.set! (lit / 2) f.hint }) f

def need (f : Finder) (clause : Clause) : Finder :=
  clause.foldl (fun f lit => { f with isNeeded := f.isNeeded.set! (lit / 2) 1 }) f

/-- Takes back the trail from `settled` on, and keeps the steps that the conflict rests on. -/
partial def unwind (f : Finder) (explain : Nat → Clause) (settled : Nat) (steps : List Inference) :
    Finder × List Inference :=
  if f.trail.size ≤ settled then (f, steps) else
  let lit := f.trail.back!
  let f := { f with trail := f.trail.pop, value := f.value.set! lit 0 }
  if !isSet f.isNeeded (lit / 2) then unwind f explain settled steps else
  let reason := f.reasons[lit / 2]!
  let f := f.need (explain reason)
  unwind { f with isNeeded := f.isNeeded.set! (lit / 2) 0 } explain settled (⟨lit, reason⟩ :: steps)

/-- The steps from the clause's negation to a conflict. There are none if it does not follow. -/
def attempt (f : Finder) (explain : Nat → Clause) (clause : Clause) (hint : Nat) :
    Finder × List Inference :=
  if let some reason := f.conflict then (f, [⟨0, reason⟩]) else
  let settled := f.trail.size
  let f := clause.foldl (init := f) fun f lit =>
    if isSet f.value lit then { f with conflict := Reason.excludedMiddle lit }
    else if isSet f.value (flip lit) then f
    else f.assign (flip lit) Reason.truth
  let f := f.propagate hint settled
  match f.conflict with
  | none => f.unwind explain settled []
  | some reason =>
    ({ f with conflict := none }.need (explain reason)).unwind explain settled [⟨0, reason⟩]

/-- The new steps without assumptions, and those that refute the clause's negation. -/
def refute (f : Finder) (nodes : Array Node) (clauses : Array Clause) (clause : Clause) :
    Finder × List Inference × List Inference :=
  let (f, explain) := (f.load nodes clause, Reason.toClause nodes clauses)
  let settled := f.trail.foldr (fun lit steps => ⟨lit, f.reasons[lit / 2]!⟩ :: steps) []
    f.trail.size f.told
  let hint := f.hint
  let (f, steps) := attempt { f with told := f.trail.size } explain clause hint
  let (f, steps) := if steps.isEmpty && hint > 0 then f.attempt explain clause 0 else (f, steps)
  (f, settled, steps)

end Crr.Finder
