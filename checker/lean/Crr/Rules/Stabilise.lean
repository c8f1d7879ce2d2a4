import Crr.Rules.Cone
import Crr.Rules.Window
import Crr.Runs

/-! `stabilise`: what would hold on a fair run from some time on is contradictory. -/

namespace Crr

/-- A signal that never falls, and perhaps a literal that must recur though the signal rules it out. -/
def signalItems (signal : Lit × Option Lit) : List Item :=
  [.across true (neg signal.1) signal.1, .across false signal.1 (neg signal.1)] ++
    match signal.2 with
    | none => []
    | some fair => [.goals 0 [[neg signal.1, neg fair]], .given 0 [[neg signal.1]]]

def Model.signal (model : Model) (c : Circuit) (signal : Lit × Option Lit) : Check (Lit × Option Lit) := do
  let own ← c.node signal.1
  let some fair := signal.2 | return (own, none)
  let fair ← c.node fair
  ensure (c.fileLit fair ∈ 1 :: model.fairness) "a literal need not recur"
  return (own, fair)

def Model.stabilise (model : Model) (signals : List (Lit × Option Lit)) (proof : Proof) : Check Unit := do
  let c ← model.circuit [] (isWhole := true)
  let signals ← signals.mapM (model.signal c)
  let window := [.frame 0 [], .given 0 (units c.constraints), .frame 1 [], .given 1 (units c.constraints)]
  pose c (window ++ (signals.flatMap signalItems ++ [.goals 0 [[]]])) proof

def Eventually (P : Nat → Prop) : Prop := ∃ start, ∀ t ≥ start, P t

theorem Eventually.both {P Q R : Nat → Prop} (p : Eventually P) (q : Eventually Q) (h : ∀ t, P t → Q t → R t) :
    Eventually R :=
  let ⟨a, p⟩ := p; let ⟨b, q⟩ := q; ⟨a + b, fun t _ => h t (p t (by omega)) (q t (by omega))⟩

/-- A bit that only rises changes at most once. -/
theorem Eventually.constant {w : Nat → Bool} (h : Eventually fun t => w t → w (t + 1)) :
    Eventually (w · = true) ∨ Eventually (w · = false) := by
  obtain ⟨start, rises⟩ := h
  by_cases high : ∃ u ≥ start, w u
  · obtain ⟨u, later, high⟩ := high
    refine .inl ⟨u, fun t after => ?_⟩
    induction after with
    | refl => exact high
    | step after ih => exact rises _ (Nat.le_trans later after) ih
  · exact .inr ⟨start, fun t later => by simpa using fun now => high ⟨t, later, now⟩⟩

variable {c : Circuit} [c.Valid] {frames : Nat → Frame} {proof : Proof} {u : Unit}

def AssumedLate (c : Circuit) (frames : Nat → Frame) (items : List Item) : Prop :=
  Eventually fun t => ∀ item ∈ items, item.Assumes c fun i => frames (t + i)

omit [c.Valid] in
theorem AssumedLate.snoc {early} {item : Item} (h : AssumedLate c frames early)
    (own : Eventually fun t => item.Assumes c fun i => frames (t + i)) : AssumedLate c frames (early ++ [item]) :=
  h.both own fun _ early own => List.forall_mem_append.2 ⟨early, List.forall_mem_singleton.2 own⟩

theorem AssumedLate.goal {early late} {item : Item} (h : AssumedLate c frames early)
    (posed : pose c (early ++ item :: late) proof = .ok u) (isGoal : ∀ frames, item.Assumes c frames) :
    AssumedLate c frames (early ++ [item]) ∧ Eventually fun t => item.Shows c fun i => frames (t + i) :=
  have all := h.snoc ⟨0, fun _ _ => isGoal _⟩
  ⟨all, all.both all fun _ assumed _ =>
    pose_sound (early := early ++ [item]) (late := late) posed (by simp) assumed item (by simp)⟩

theorem no_stable_run : ∀ {signals : List (Lit × Option Lit)} {early}, AssumedLate c frames early →
    (∀ signal ∈ signals, ∀ fair ∈ signal.2, Recurs frames fair) →
    pose c (early ++ (signals.flatMap signalItems ++ [.goals 0 [[]]])) proof ≠ .ok u
  | [], _, assumed, _, posed => by
    obtain ⟨start, shown⟩ := (assumed.goal posed fun _ => trivial).2
    simpa [Item.Shows, Satisfies] using shown start (Nat.le_refl _)
  | (w, fair) :: signals, early, assumed, recurs, posed => by
    obtain ⟨own, others⟩ := List.forall_mem_cons.1 recurs
    simp only [List.flatMap_cons, signalItems, List.cons_append, List.nil_append] at posed
    obtain ⟨assumed, rises⟩ := assumed.goal posed (by simp [Item.Assumes])
    have settles := Eventually.constant (w := fun t => holds (frames t) w)
      (rises.both rises fun t h _ now => by simpa [Item.Shows, now] using h)
    have assumed := assumed.snoc (item := .across false w (neg w)) <| by
      obtain ⟨start, h⟩ | ⟨start, h⟩ := settles <;> refine ⟨start, fun t later => ?_⟩
      · simp [Item.Assumes, h t later]
      · simp [Item.Assumes, h (t + 1) (by omega)]
    cases fair with
    | none => exact no_stable_run (signals := signals) assumed others (by simpa using posed)
    | some fair =>
      obtain ⟨assumed, excludes⟩ := assumed.goal (item := .goals 0 [[neg w, neg fair]]) (proof := proof) (u := u)
        (late := .given 0 [[neg w]] :: (signals.flatMap signalItems ++ [.goals 0 [[]]]))
        (by simpa using posed) fun _ => trivial
      have low := settles.resolve_left fun high => by
        obtain ⟨start, never⟩ := high.both (R := fun t => holds (frames t) fair = false) excludes
          fun t now h => by simpa [Item.Shows, Satisfies, now] using h
        obtain ⟨t, later, again⟩ := own fair rfl start
        simp [never t later] at again
      have assumed := assumed.snoc (item := .given 0 [[neg w]])
        (low.both low fun t h _ => by simpa [Item.Assumes, Satisfies] using h)
      exact no_stable_run (signals := signals) assumed others (by simpa using posed)

theorem Model.stabilise_sound {model : Model} {signals} (h : model.stabilise signals proof = .ok u) :
    ¬ model.HasFairRun := by
  intro ⟨_, frames, lasts, fair⟩
  unfold stabilise at h
  passed h
  obtain ⟨c, made, signals, listed, posed⟩ := h
  have := (circuit_sound made).1
  have step (t) := circuit_steps made (lasts (t + 1)).1
  refine no_stable_run (frames := fun t => c.ofModel (frames t)) ⟨0, fun t _ => ?_⟩ (fun signal member lit own => ?_) posed
  · have := (step t).1.consistent; have := (step t).1.constraints; have := (step t).2
    have := (step (t + 1)).1.consistent; have := (step (t + 1)).1.constraints
    simp only [List.forall_mem_cons, Item.Assumes, satisfies_units]
    exact ⟨⟨‹_›, by simp, by simp⟩, ‹_›, ⟨‹_›, fun _ => ‹_›, by simp⟩, ‹_›, by simp⟩
  · obtain ⟨given, h⟩ := mapM_source listed signal member
    unfold Model.signal at h
    passed h
    obtain ⟨_, -, h⟩ := h
    split at h <;> passed h
    · obtain ⟨_, -, listed, rfl⟩ := h
      cases own
      simp only [Recurs, Circuit.holds_ofModel]
      obtain always | listed := List.mem_cons.1 listed
      · exact fun t => ⟨t, Nat.le_refl _, by simp [always, (lasts t).zero]⟩
      · exact fair _ listed
    · subst h; cases own

end Crr
