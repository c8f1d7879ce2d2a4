//! `crr.toml` and `crr init`.

use crr_tests::sandbox::{Sandbox, assert_contains};

const SETTINGS: &str = r#"
sources = ["rtl/*.sv"]
reset = "!reset_n"
reset_once = true
param = { BUG = 0 }
out = "proofs"

[variants.buggy]
param = { BUG = 1 }

[variants.stalled]
param = { BUG = 1 }
assume = ["valid |-> !push"]
"#;

fn project() -> Sandbox {
    let sandbox = Sandbox::with(&["certs/handshake.sv"]);
    sandbox.run(0, "mkdir rtl elsewhere && mv handshake.sv rtl");
    sandbox.write("crr.toml", SETTINGS);
    sandbox
}

#[test]
fn the_file_holds_the_options_and_variants_add_to_them() {
    let sandbox = project();
    sandbox.run(20, "crr check");
    sandbox.run(0, "crr audit proofs");
    sandbox.run(10, "crr check --variant buggy");
    sandbox.run(20, "cd elsewhere && crr check --config ../crr.toml --variant stalled");
    assert_contains(&sandbox.run(0, "crr audit proofs").stdout, "valid |-> !push");
    sandbox
        .run(0, "crr aiger --variant stalled -o model.aag && crr-verify proofs --model model.aag");
    // What is typed wins, and named sources leave the file unread.
    sandbox.run(10, "crr check -P BUG=1 --vcd bug.vcd && test -s bug-0.vcd || exit $?");
    assert_eq!(sandbox.json(20, "crr check rtl/handshake.sv")["assumptions"].to_string(), "[]");
}

#[test]
fn a_fault_in_the_file_is_named() {
    let sandbox = project();
    sandbox.refuses(1, "crr check --variant big", "no variant `big`. It has: buggy, stalled");
    let faults = [
        ("reset_once", "reset_onec", "the key `reset_onec` is unknown"),
        ("assume", "asume", "the key `asume` is unknown"),
        ("true", "\"yes\"", "`reset_once` must be true or false"),
        ("rtl/*", "src/*", "`src/*.sv` matches no file"),
        ("\"proofs\"", "proofs", "line 6"),
    ];
    for (good, bad, cause) in faults {
        sandbox.write("crr.toml", SETTINGS.replace(good, bad));
        sandbox.refuses(1, "crr check", cause);
    }
    sandbox.write("crr.toml", format!("\u{feff}{}", SETTINGS.replace('\n', "\r\n")));
    sandbox.run(20, "crr check");
}

#[test]
fn init_finds_the_top_its_clock_and_its_reset() {
    let sandbox = project();
    sandbox.refuses(1, "crr init", "crr.toml exists already");
    sandbox.run(0, "rm crr.toml && crr init");
    for line in [
        "sources = [\"rtl/handshake.sv\"]",
        "top = [\"handshake\"]",
        "clock = \"posedge clk\"",
        "reset = \"!reset_n\"",
    ] {
        assert_contains(&sandbox.read("crr.toml"), line);
    }
    sandbox.write(
        "plain.sv",
        "module m(input k, rst_ni, first); bit q; always @(negedge k) q <= rst_ni; endmodule",
    );
    sandbox.run(0, "rm crr.toml && crr init plain.sv");
    assert_contains(&sandbox.read("crr.toml"), "clock = \"negedge k\"\nreset = \"!rst_ni\"");
}
