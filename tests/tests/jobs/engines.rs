//! What an engine and its arguments say about the question.

use crr_tests::sandbox::assert_contains;

use crate::{counter_job, job, with_job};

/// The assertion fails in step 5.
fn counter(options: &str) -> String {
    counter_job(&format!("depth 5\n{options}"), "always @* assert (count != 5);")
}

#[track_caller]
fn expect(text: &str, engines: &str, code: i32, said: &str) {
    let Some(sandbox) = with_job(&text.replace("smtbmc", engines)) else { return };
    assert_contains(&sandbox.run(code, "crr run job.sby").stdout, said);
}

#[test]
fn an_argument_that_may_change_the_question_is_an_error_that_names_it() {
    for (mode, engine, argument) in [
        ("bmc", "smtbmc z3 -- --smtc=more.smtc", "--smtc=more.smtc"),
        ("bmc", "smtbmc -- -- --noinit", "--noinit"),
        ("bmc", "smtbmc z3 -- --noincr --noin", "--noin"),
        ("bmc", "smtbmc z3 -- -i", "-i"),
        ("bmc", "smtbmc z3 -- -m other", "-m"),
        ("bmc", "smtbmc z3 -- --assume-skipped 0", "--assume-skipped"),
        ("bmc", "smtbmc z3 -- -s dummy", "-s"),
        ("bmc", "smtbmc z3 rewriter.hi_div0=false", "rewriter.hi_div0=false"),
        ("bmc", "smtbmc z3 --nopresat", "--nopresat"),
        ("bmc", "smtbmc --nom z3", "--nom"),
        ("bmc", "smtbmc dummy", "dummy"),
        ("bmc", "smtbmc\n[engines bmc]\nsmtbmc z3 -- --noinit", "--noinit"),
        ("cover", "smtbmc --syn", "--syn"),
        ("prove", "smtbmc --basecase --induction", "--induction"),
        ("bmc", "abc bmc3 -S 2", "-S"),
        ("bmc", "abc bmc3 -vI 2", "-vI"),
        ("prove", "abc undc; pdr", "undc;"),
        ("prove", "abc pdr other.aig", "other.aig"),
        ("bmc", "btor btormc -kmax 9", "-kmax"),
        ("bmc", "aiger aigbmc 9", "9"),
        ("prove", "itp 9 2", "2"),
    ] {
        expect(&counter(&format!("mode {mode}")), engine, 16, &format!("cannot obey `{argument}`"));
    }
}

#[test]
fn an_engine_that_asks_something_else_is_an_error() {
    for (options, engine, cause) in [
        ("mode bmc", "abc sim3", "line 5: the engine `abc sim3`: `sim3` looks past `depth`"),
        ("mode bmc", "abc bmc3 -F 0", "`-F` needs a number of steps above 0"),
        ("mode bmc", "abc pdr", "it is not for this `mode`"),
        ("mode bmc", "abc", "it needs a command"),
        ("mode bmc", "btor", "it needs a solver"),
        ("mode bmc", "none", "the engine `none` checks nothing"),
        ("mode bmc", "magic", "crr knows smtbmc, abc"),
        ("mode bmc\nskip 1", "abc bmc3", "the option `skip` is only for"),
        ("mode cover", "smtbmc\nsmtbmc --nomem", "to all engines or to none"),
    ] {
        expect(&counter(options), engine, 16, cause);
    }
}

#[test]
fn tuning_is_taken() {
    for engine in [
        "smtbmc --keep-going --seed 3 --nounroll --seed=4 boolector -ack -- --noincr --logic QF_BV",
        "smtbmc --syn --nopresat z3 rewriter.cache_all=true opt.enable_sat=true",
        "smtbmc\nnone\n[engines prove]\nsmtbmc z3 -- --noinit",
        "abc scorr; bmc3 -vg -C 1000",
        "btor --seed 1 btormc\nbtor pono\naiger aigbmc\naiger rIC3",
    ] {
        expect(&counter("mode bmc"), engine, 0, "no assertion fails up to step 4");
    }
    for engine in ["abc --keep-going pdr -t -T 5", "aiger suprove\nitp 9", "smtbmc --basecase"] {
        expect(&counter("mode prove"), engine, 2, " step 5");
    }
}

#[test]
fn the_deepest_engine_sets_the_depth() {
    expect(&counter("mode bmc"), "abc bmc3 -F 3", 0, "up to step 2");
    expect(&counter("mode bmc"), "smtbmc\nabc bmc3 -F 3", 0, "up to step 4");
    expect(&counter("mode bmc"), "smtbmc\nabc bmc3 -F 6", 2, " step 5");
}

#[test]
fn only_the_engines_of_the_mode_ask_for_runs_that_last() {
    let text = counter_job("mode bmc", "always @* begin assume (0); assert (up); end");
    expect(&text, "smtbmc --nopresat\n[engines prove]\nsmtbmc", 0, "DONE (PASS");
    expect(&text, "smtbmc --nopresat z3 -- --presat", 16, "the assumptions allow no first cycle");
}

#[test]
fn a_missing_word_is_what_the_engine_makes_of_it() {
    let text = |mode: &str, statement: &str| {
        let source = format!(
            "module top(input clk, input [2:0] at, input [1:0] data);
            reg [1:0] words [2:6], last; reg [2:0] place; reg started = 0;
            always @(posedge clk) begin
                words[at] <= data; {{last, place, started}} <= {{data, at, 1'b1}};
            end
            wire [1:0] read = words[place];
            always @* if (started) {statement}; endmodule"
        );
        job(&format!("mode {mode}\ndepth 4"), &source)
    };
    for (engines, is_kept, is_zero) in [
        ("smtbmc", true, false),
        ("btor btormc", true, false),
        ("smtbmc --stbv", false, true),
        ("smtbmc --nomem", false, false),
        ("abc bmc3", false, false),
        ("smtbmc\naiger aigbmc", false, false),
    ] {
        for (claim, holds) in [
            ("assert (read == last)", is_kept),
            ("assert (place != 7 || read == 0)", is_zero),
            ("assert (place < 2 || place > 6 || read == last)", true),
        ] {
            let (code, said) = if holds { (0, "DONE (PASS") } else { (2, "failed assertion") };
            expect(&text("bmc", claim), engines, code, said);
        }
    }
    expect(&text("cover", "cover (place == 7 && read != 0)"), "smtbmc --stbv", 2, "unreached");
}

#[test]
fn a_write_past_the_end_wraps_around_only_in_an_array() {
    let source = "module top(input clk, input [2:0] at, input [1:0] place);
        reg [1:0] words [0:3]; integer i; initial for (i = 0; i < 4; i = i + 1) words[i] = 0;
        always @(posedge clk) if (at > 3) words[at] <= 1;
        always @* assert (words[place] == 0); endmodule";
    let text = job("mode bmc", source).replace("prep -top top", "hierarchy -top top; proc");
    expect(&text, "smtbmc", 2, "failed assertion");
    expect(&text, "smtbmc --nomem", 0, "DONE (PASS");
    expect(&text, "abc bmc3\nsmtbmc", 2, "failed assertion");
}

#[test]
fn an_engine_that_gets_gates_proves_nothing_of_an_undefined_value() {
    let cases = "reg chosen; always @* begin chosen = 0;
        (* parallel_case *) case (1'b1) b[0]: chosen = a[0]; b[1]: chosen = a[1]; endcase
        end";
    for (is_undefined, claim) in [
        ("b == 0", "a % b == (b == 0 ? a : a - a / b * b)"),
        ("b == 3", "a[b] == (a >> b & 1)"),
        ("b == 3", "chosen == (b[0] ? a[0] : b[1] && a[1])"),
    ] {
        let text = |condition: &str| {
            let ports = "input [2:0] a, input [1:0] b";
            let check = format!("always @* if ({condition}) assert ({claim});");
            job("mode bmc\ndepth 1", &format!("module top({ports}); {cases} {check} endmodule"))
        };
        expect(&text(is_undefined), "smtbmc", 0, "DONE (PASS");
        expect(&text(is_undefined), "smtbmc --syn", 2, "failed assertion");
        expect(&text(&format!("!({is_undefined})")), "abc bmc3", 0, "DONE (PASS");
    }
}
