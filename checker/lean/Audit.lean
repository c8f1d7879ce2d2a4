import Crr

/-! The build fails if a theorem rests on anything but Lean's three standard axioms. -/

/-- info: 'Crr.answer_sound' depends on axioms: [propext, Classical.choice, Quot.sound] -/
#guard_msgs in #print axioms Crr.answer_sound

/-- info: 'Crr.Examples.toggle_is_not_safe' depends on axioms: [propext, Classical.choice, Quot.sound] -/
#guard_msgs in #print axioms Crr.Examples.toggle_is_not_safe

/-- info: 'Crr.Examples.keeper_is_safe' depends on axioms: [propext, Classical.choice, Quot.sound] -/
#guard_msgs in #print axioms Crr.Examples.keeper_is_safe

/-- info: 'Crr.Examples.waiter_is_not_live' depends on axioms: [propext, Quot.sound] -/
#guard_msgs in #print axioms Crr.Examples.waiter_is_not_live
