import Crr.Formula.Kernel

/-! Finds a gate by its fan-ins. Unlike `Std.HashMap` it allocates nothing for an entry. It need not
be right, as what it finds is tested. -/

namespace Crr

/-- Open addressing. A slot holds a gate's variable, or 0. -/
structure GateTable where
  slots : Array Nat := .replicate 64 0
  count : Nat := 0

namespace GateTable

/-- The slot of this gate, or the empty one where it would be. -/
partial def probe (slots : @& Array Nat) (nodes : @& Array Node) (low high at_ : Nat) : Nat :=
  let at_ := at_ &&& (slots.size - 1)
  if slots[at_]! = 0 then at_ else
  match nodes[slots[at_]! - 1]? with
  | some (.and left right) =>
    if left = low ∧ right = high then at_ else probe slots nodes low high (at_ + 1)
  | _ => at_

@[inline] def slot (slots : Array Nat) (nodes : Array Node) (low high : Lit) : Nat :=
  probe slots nodes low high (((low.toUInt64 <<< 32 + high.toUInt64) * 0x9e3779b97f4a7c15) >>> 34).toNat

@[inline] def find (table : GateTable) (nodes : Array Node) (low high : Lit) : Nat :=
  table.slots[slot table.slots nodes low high]!

def place (nodes : @& Array Node) (slots : Array Nat) (var : Nat) : Array Nat :=
  match nodes[var - 1]? with
  | some (.and low high) => if var = 0 then slots else slots.set! (slot slots nodes low high) var
  | _ => slots

def insert (nodes : @& Array Node) (var : Nat) : GateTable → GateTable
  | { slots, count } =>
    let slots :=
      if 2 * count < slots.size then slots else slots.foldl (place nodes) (.replicate (4 * slots.size) 0)
    ⟨place nodes slots var, count + 1⟩

end Crr.GateTable
