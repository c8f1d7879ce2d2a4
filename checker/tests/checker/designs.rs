//! Designs that several topics share. δ is the depth of the shortest counterexample.

use crate::prelude::*;

/// δ = 0, and there is no state at all.
pub const WIRE: &str = "input x; bad x";

/// δ = 1.
pub const TRAP: &str = "input go; latch hit 0 go; bad hit";

/// δ = 1, by either input.
pub const EITHER: &str = "input x; input y; gate idle !x !y; latch hit 0 !idle; bad hit";

/// δ = 2. The input does nothing at time 0.
pub const ARMED: &str = "input go; latch armed 0 1; gate fire armed go; latch hit 0 fire; bad hit";

/// δ = 3.
pub const SHIFT: &str = "input go; latch a 0 go; latch b 0 a; latch c 0 b; bad c";

/// δ = 0, and the constraint allows no second frame.
pub const DEAD_END: &str = "latch late 0 1; constraint !late; bad !late";

/// Safe. One latch follows the input, and the other never rises.
pub const STUCK: &str = "input x; latch a 0 x; gate both a b; latch b 0 both; bad b";

/// Safe, but unit propagation alone does not see it.
pub const PUZZLE: &str = "input x; input y; input z; \
    gate p x y; gate q x !y; gate r !x y; gate s !x !y; \
    gate pq !p !q; gate rs !r !s; gate none pq rs; gate never none z; bad never";

/// A proof of [`STUCK`] with every kind of step that a proof of safety can have.
pub fn full_proof() -> Draft {
    let first_chain = Draft::safe(STUCK).open(0, "x").pqe(0, 1, "!a").no_bad_state(0, 1).abandon();
    first_chain
        .unroll(0, &["!b"])
        .induction(1, &[(Forever, "!b, !both")])
        .open(0, "!x")
        .pqe(0, 1, "a")
        .no_bad_state(1, 1)
        .pqe(1, 2, "")
        .anchor(Initial("0 0"), "1")
        .witness(Anchor(0), &[])
        .within("1:a")
        .witness(Initial("0 0"), &["0", "0"])
        .collapse("00", "0")
        .repeats(0)
}
