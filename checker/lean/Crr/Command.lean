import Crr.Read.Certificate
import Crr.Verify

/-! All that `crr-verify-lean` does between reading its files and printing. -/

namespace Crr

inductive Answer where
  | verified (model : Model) (claim : Claim) (hash : String)
  | rejected (cause : String)
  | unreadable (cause : String)

def answer (text : ByteArray) (modelFile : Option ByteArray) : Answer :=
  let modelFile := modelFile.map Aiger.canonical
  match Certificate.parse text, modelFile.mapM (Aiger.parse newestFormat) with
  | .error cause, _ | _, .error cause => .unreadable cause
  | .ok certificate, _ =>
    let hash := sha256 certificate.modelFile
    if hash.toUTF8 != certificate.statedHash then .rejected s!"the model's SHA-256 is {hash}"
    else if modelFile.any (· != certificate.modelFile) then .rejected "it is about another model"
    else match verify certificate.model certificate.claim certificate.steps with
      | .ok () => .verified certificate.model certificate.claim hash
      | .error cause => .rejected cause

/-- **The theorem.** Whatever the files hold, a claim that is verified is true of the model that was
read. -/
theorem answer_sound {text modelFile model claim hash}
    (h : answer text modelFile = .verified model claim hash) : claim.IsTrueOf model := by
  simp only [answer] at h
  repeat' split at h
  all_goals cases h
  exact verify_sound ‹_›

def Claim.words (model : Model) : Claim → List String
  | safe properties =>
    let parts := (if properties.any (· < model.properties.length) then ["no bad state can be reached"] else []) ++
      if properties.any (model.properties.length ≤ ·) then ["no fair run fails liveness"] else []
    ["safe: " ++ ", and ".intercalate parts, s!"properties: {properties}"]
  | bounded properties bound => [s!"safe up to depth {bound}", s!"properties: {properties}"]
  | fails _ first also => s!"unsafe: a bad state is reached at depth {first.depth}" ::
    (first :: also).map fun failure => s!"property {failure.property} fails at depth {failure.depth}"
  | lasso property depth loop =>
    [s!"unsafe: a fair run repeats the frames {loop} to {depth} for ever", s!"property {property} fails"]
  | range clause solution =>
    [s!"range: H ∧ ∃W[T] ≡ ∃W[C ∧ T], with |H| = {solution.length}", s!"C: {clause}"]

def Answer.exitCode : Answer → UInt32
  | verified .. => 0
  | rejected _ => 1
  | unreadable _ => 2

def Answer.text : Answer → String
  | verified model claim hash =>
    let facts := [s!"properties in the model: {model.properties.length + model.justice.length}", s!"model SHA-256: {hash}"]
    "verified: " ++ "\n".intercalate (claim.words model ++ facts)
  | rejected cause => s!"rejected: {cause}"
  | unreadable cause => s!"error: {cause}"

end Crr
