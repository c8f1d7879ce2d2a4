import Crr.Command

open Crr

def usage : String := "usage: crr-verify-lean CERT [--model FILE]
Exit codes: 0 verified, 1 rejected, 2 could not be read, or bad usage."

def run (certificate : String) (model : Option String) : IO UInt32 := do
  let read (path : String) := do (← IO.FS.Handle.mk path .read).readBinToEnd
  let answer := answer (← read certificate) (← model.mapM read)
  let stream ← if answer.exitCode == 0 then IO.getStdout else IO.getStderr
  stream.putStrLn answer.text
  stream.flush
  return answer.exitCode

/-- Exit code 0 means "verified", and nothing else does. -/
def main (arguments : List String) : IO UInt32 := do
  try
    match arguments with
    | [certificate, "--model", model] | ["--model", model, certificate] => run certificate model
    | [certificate] =>
      if certificate.startsWith "-" then throw (.userError usage) else run certificate none
    | _ => throw (.userError usage)
  catch error =>
    discard (IO.eprintln error).toBaseIO
    return 2
