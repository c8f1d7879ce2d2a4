import Crr.Command

/-! For the tests, which compare the two checkers on more certificates than there is time to start
programs. Each comes on standard input after a line with its length, and gets one line back. -/

def main : IO Unit := do
  let (input, output) := (← IO.getStdin, ← IO.getStdout)
  repeat
    let some length := (← input.getLine).trimAscii.toNat? | break
    let answer := Crr.answer (← input.read length.toUSize) none
    output.putStrLn s!"{answer.exitCode} {answer.text.replace "\n" "; "}"
    output.flush
