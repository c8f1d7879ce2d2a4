//! Setting a design up without editing it.

use crr_tests::sandbox::{Sandbox, assert_contains};
use serde_json::{Value, json};

use crate::verilog::design;

fn names(list: &Value, key: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|it| it[key].as_str().unwrap().into()).collect()
}

#[test]
fn given_properties_stand_in_the_top_module_and_come_after_its_own() {
    let sandbox = design(
        "bit q; always @(posedge clk) q <= a; own: assert property (@(posedge clk) q |-> b != 3);",
    );
    sandbox.run(10, "crr check design.sv");
    // It has no clock, and so gets the only one.
    let found = sandbox.json(
        10,
        "crr check design.sv --assume 'calm: a |=> !b[0];' --assert '!q' --each-property",
    );
    assert_eq!(names(&found["results"], "property"), ["own (design.sv:2)", "--assert:1"]);
    assert_eq!(names(&found["results"], "verdict"), ["safe", "unsafe"]);
    let text = "calm: assume property (@(posedge clk) a |=> !b[0])";
    assert_eq!(found["assumptions"], json!([{"name": "calm (--assume:1)", "text": text}]));
    sandbox.run(10, "crr check design.sv --assume 'a |=> !b[0]' --clock 'posedge other'");
    sandbox.refuses(
        1,
        "crr check design.sv --assume a --assume nothing",
        "--assume:2: use of undeclared identifier 'nothing'",
    );
    sandbox.refuses(
        1,
        "crr check design.sv --assert 'a); assume property (0'",
        "brackets or quotes do not match",
    );
    let two = design("bit q, r; always @(posedge clk) q <= a; always @(posedge other) r <= q;");
    two.refuses(1, "crr check design.sv --assert 'q |=> r'", "or give --clock");
}

#[test]
fn a_cut_frees_a_signal_for_all_that_read_it() {
    let sandbox = design(
        "int index; bit [3:0] one = 1; logic first, second; bit words [2];
         always_comb begin first = 0; second = first; end sub u(one[1]);
         indexed: assert final (one[index[1:0]]); copied: assert final (!second); word: assert final (!words[1]);
         outer: assert final (!one[1]); endmodule module sub(input i); inner: assert final (!i);",
    );
    let failing = |cut: &str| {
        let found = sandbox.json(10, &format!("crr check design.sv --each-property --cut '{cut}'"));
        let results =
            found["results"].as_array().unwrap().iter().filter(|it| it["verdict"] == "unsafe");
        let label =
            |it: &Value| it["property"].as_str().unwrap().split(' ').next().unwrap().to_owned();
        Vec::from_iter(
            results.map(|it| format!("{} {}", label(it), it["rests_on"][0].as_str().unwrap())),
        )
    };
    sandbox.run(20, "crr check design.sv");
    assert_eq!(failing("index"), ["indexed the cut index"]);
    assert_eq!(failing("fir*"), ["copied the cut first"]);
    assert_eq!(failing("words"), ["word the cut words[1]"]);
    assert_eq!(failing("u.i"), ["u.inner the cut u.i"]);
    sandbox.refuses(1, "crr check design.sv --cut indx", "--cut indx matches no signal");
}

#[test]
fn a_failure_that_needs_no_cut_does_not_rest_on_one() {
    let sandbox = design("wire w = b[0]; always_comb assume (a); always_comb assert (!a && w);");
    assert_eq!(sandbox.json(10, "crr check design.sv --cut w")["rests_on"], json!([]));
}

#[test]
fn a_black_box_frees_its_outputs_with_a_source_or_without() {
    let top = "bit q; wire w, kept = 1; ram u(.clk, .i(kept), .q(q), .w);
               low: assert final (!q); same: assert final (kept);";
    let source = "endmodule module ram(input clk, i, output bit q, output w); assign w = 0; hidden: assert final (i);";
    for (body, unchecked) in [(top.into(), 0), (format!("{top}{source} missing m(w);"), 1)] {
        let sandbox = design(&body);
        sandbox.refuses(1, "crr check design.sv", "or name it with --blackbox");
        let found = sandbox.json(10, "crr check design.sv --blackbox 'r?m' --each-property");
        assert_eq!(names(&found["results"], "verdict"), ["unsafe", "safe"]);
        assert_eq!(found["results"][0]["rests_on"], json!(["the black box u"]));
        assert_eq!(found["black_boxes"], json!(["u (ram)"]));
        assert_eq!(names(&found["unchecked"], "reason"), vec!["ram is a black box"; unchecked]);
        sandbox.refuses(
            1,
            "crr check design.sv --blackbox ram --blackbox rom",
            "--blackbox rom matches no module",
        );
    }
}

#[test]
fn what_a_black_box_may_drive_unseen_is_free_or_refused() {
    let shared = design(
        "tri0 line; wand both = 1; ram u(line, both); assert final (!line); assert final (both);",
    );
    let found = shared.json(10, "crr check design.sv --blackbox ram --each-property");
    assert_eq!(found["summary"]["unsafe"], 2);
    let bus = "endmodule interface bus; bit v; endinterface module spare; wire w;";
    for rest in
        ["ram u(.*);", "ram u(i);", "ram u(i); endmodule module ram(bus p); assign p.v = 1;"]
    {
        let sandbox = design(&format!("bus i(); assert final (!i.v); {rest} {bus}"));
        sandbox.refuses(
            1,
            "crr check design.sv --blackbox ram",
            "a black box may have no interface",
        );
    }
}

#[test]
fn a_black_box_that_acts_past_its_ports_is_refused() {
    let with = |body: &str| {
        let sandbox = Sandbox::with(&[]);
        let source = format!(
            "package p; bit shared; function void set(); shared = 1; endfunction endpackage
             module top #(P = 0) (input clk); bit z; ram u(clk); task flip; z = 1; endtask
               assert final (!z && !p::shared && P == 0); endmodule
             module inner(output o); assign top.z = 1; endmodule
             module ram(input clk); import p::*; wire w; {body} endmodule"
        );
        sandbox.write("design.sv", source);
        sandbox
    };
    let command = "crr check design.sv --top top --blackbox ram";
    for (body, name) in [
        ("always @(posedge clk) top.z <= 1;", "top"),
        ("initial {w, $root.top.z} = 1;", "$root"),
        ("defparam top.P = 1;", "top"),
        ("parameter Q = 0; defparam Q = 1;", "Q"),
        ("initial genblk1.z = 1;", "genblk1"),
        ("inner i(w);", "top"),
        ("missing m(.o(top.z));", "top"),
        ("initial shared++;", "shared"),
        ("bit shared; initial p::shared = 1;", "shared"),
        ("initial set();", "shared"),
        ("initial flip;", "flip"),
    ] {
        with(body).refuses(1, command, &format!("the black box ram may act on `{name}`"));
    }
    with("assign w = top.z ^ shared; initial $display(top.z);").run(20, command);
}

#[test]
fn a_name_that_is_bound_into_a_black_box_never_finds_a_namesake_above_it() {
    let sandbox = design(
        "leaf #(0) l(); ram u(); bind ram monitor m(); endmodule
         module leaf #(P = 0); bit x = P; endmodule module ram; leaf #(1) l(); endmodule
         module monitor; assert final (!l.x);",
    );
    sandbox.run(10, "crr check design.sv");
    sandbox.refuses(1, "crr check design.sv --blackbox ram", "leaves out `l`, which a bind names");
}

#[test]
fn one_option_cannot_hide_another() {
    let command = "crr check design.sv --assert '1 `ifdef X' --assert a --assert '`endif'";
    design("").refuses(1, command, "may use macros, but no `ifdef");
}

#[test]
fn a_reset_may_come_only_once() {
    let sandbox = design("assert property (@(posedge clk) !a);");
    sandbox.run(10, "crr check design.sv --reset a");
    let found = sandbox.json(20, "crr check design.sv --reset a --reset-once");
    assert_eq!(names(&found["assumptions"], "name"), ["--reset", "--reset-once"]);
}

#[test]
fn patterns_choose_and_skip() {
    let sandbox = design(
        "low: assume final (!a); first_a: assert final (!a); second_a: assert final (!a || b[0]);
         always_comb for (int i = 0; i < 2; i++) each_b: assert (b[i]);",
    );
    let asked = |options: &str, code| {
        names(&sandbox.json(code, &format!("crr check design.sv {options}"))["properties"], "name")
    };
    let both = ["first_a (design.sv:2)", "second_a (design.sv:2)"];
    assert_eq!(asked("--property '*_a'", 20), both);
    assert_eq!(sandbox.json(0, "crr-verify cert.json")["undecided"].as_array().unwrap().len(), 2);
    assert_eq!(asked("--property 1 --property first_a", 20), both);
    assert_eq!(asked("--skip each_b", 20), both);
    assert_eq!(asked("--skip low --property 0", 10), both[..1]);
    let skipped = sandbox.json(20, "crr check design.sv --skip each_b --each-property");
    assert_eq!(names(&skipped["unchecked"], "reason"), ["--skip leaves it out"; 2]);
    for option in ["--property 'z*'", "--skip 'z*'", "--waive 'z*=why'"] {
        sandbox.refuses(1, &format!("crr check design.sv {option}"), "z* matches no");
    }
}

#[test]
fn a_waiver_accepts_an_open_assertion_and_no_failure() {
    let sandbox = design(
        "bit [63:0] n; always @(posedge clk) n <= n + a; deep: assert final (n != '1); never: assert final (!a);",
    );
    let command = "crr check design.sv --timeout 2 --junit report.xml --waive '*=too <deep>'";
    let found = sandbox.json(20, &format!("{command} --property deep"));
    assert_eq!(
        (&found["results"][0]["waived"], &found["results"][0]["decided"]),
        (&json!("too <deep>"), &json!(false))
    );
    assert_contains(&sandbox.read("report.xml"), "<skipped message=\"waived (too &lt;deep&gt;)");
    sandbox.run(10, &format!("{command} --property never"));
    sandbox.refuses(2, "crr check design.sv --waive deep", "PATTERN=REASON");
}
