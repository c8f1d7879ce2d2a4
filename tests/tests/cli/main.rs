//! The command line, driven from a shell, alone and with the tools around it.
#![cfg(unix)]

mod audit;
mod certs;
mod check;
mod debugging;
mod deep;
mod edge_models;
mod exclusions;
mod explain;
mod export;
mod faults;
mod growth;
mod liveness;
mod many;
mod modes;
mod other_tools;
mod range;
mod recipes;
mod released;
mod settings;
mod setup;
mod stale;
mod verdicts;
mod verilog;
mod waits;
mod wide_operators;

/// Not proved in any time that a test waits: it takes 2^60 cycles to fail.
fn endless_counter() -> String {
    let bits = 60;
    let mut text = format!("aag {} 1 {bits} 0 {} 1\n2\n", 1 + 4 * bits, 3 * bits);
    let (mut gates, mut carry) = (String::new(), 2);
    for bit in 0..bits {
        let (latch, both) = (2 * (2 + bit), 2 * (2 + bits + 3 * bit));
        let (neither, sum) = (both + 2, both + 4);
        text += &format!("{latch} {sum}\n");
        gates += &format!("{both} {latch} {carry}\n{neither} {} {}\n", latch + 1, carry + 1);
        gates += &format!("{sum} {} {}\n", both + 1, neither + 1);
        carry = both;
    }
    format!("{text}{carry}\n{gates}")
}
