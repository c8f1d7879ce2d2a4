//! `mode live`.

use crr_tests::sandbox::assert_contains;

use crate::{COUNTER, job, verdict, with_job};

fn live_job(statements: &str) -> String {
    let source =
        COUNTER.replace("CHECKS", &format!("always @(posedge clk) begin {statements} end"));
    job("mode live", &source).replace("smtbmc", "aiger suprove")
}

#[test]
fn an_assumption_of_liveness_is_fairness() {
    let wraps = "assert property (s_eventually count == 0);";
    let Some(sandbox) = with_job(&live_job(wraps)) else { return };
    assert_contains(&sandbox.run(2, "crr run job.sby").stdout, "repeat for ever");
    assert_eq!(verdict(&sandbox, "job", "cert.json"), "unsafe");
    assert_contains(&sandbox.read("job/engine_0/trace.vcd"), " loop $end");

    sandbox.write("job.sby", live_job(&format!("{wraps} assume property (s_eventually up);")));
    assert_contains(&sandbox.run(0, "crr run -f job.sby").stdout, "no fair run fails");
    assert_eq!(verdict(&sandbox, "job", "cert.json"), "safe");
}

#[test]
fn every_liveness_assertion_counts() {
    let statements = "assume property (s_eventually up); assert property (s_eventually count == 9);
        assert property (s_eventually count == 10);";
    let Some(sandbox) = with_job(&live_job(statements)) else { return };
    assert_contains(&sandbox.run(2, "crr run job.sby").stdout, "failed liveness assertion");
}

#[test]
fn an_assertion_is_not_assumed_for_its_own_proof() {
    let until = |last| {
        live_job(&format!(
            "assume property (s_eventually up);
        assert property (count == 1 |-> count < {last} s_until count == 0); assert (count < 10);"
        ))
    };
    let Some(sandbox) = with_job(&until(9)) else { return };
    assert_contains(&sandbox.run(2, "crr run job.sby").stdout, "failed assertion");
    sandbox.write("job.sby", until(10));
    assert_contains(&sandbox.run(0, "crr run -f job.sby").stdout, "no fair run fails");
}
