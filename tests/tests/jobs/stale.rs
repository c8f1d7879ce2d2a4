//! No status of an earlier run outlasts the start of the next, however that ends.

use crr_tests::sandbox::{Sandbox, assert_contains, wait_until};

use crate::{job, with_job};

const JOB: &str =
    "[options]\nmode prove\n[script]\nread -formal top.sv\nprep -top top\n[files]\ntop.sv\n";
const ENDLESS: &str = "module top(input clk); reg [59:0] n = 0; always @(posedge clk) n <= n + 1;
always @* assert (!(&n)); endmodule";
/// Never ends, and leaves the number of a child of its own.
const SLOW_YOSYS: &str =
    "#!/bin/sh\nsleep 600 & echo $! > ../../child.part; mv ../../child.part ../../child; wait\n";

fn passed() -> Option<Sandbox> {
    let sandbox = with_job(JOB)?;
    sandbox.write("top.sv", "module top(input a); always @* assert (a || !a); endmodule");
    sandbox.write("slow-yosys", SLOW_YOSYS);
    sandbox.run(0, "chmod +x slow-yosys; crr run job.sby && echo mine > job/notes.xml && ls job/PASS job/job.xml");
    Some(sandbox)
}

#[track_caller]
fn assert_withdrawn(sandbox: &Sandbox) {
    assert!(!sandbox.path("job/PASS").exists());
    sandbox.run(1, "grep -qs -e '^PASS' -e '\"status\" value=\"PASS\"' -e 'DONE (PASS' -e '^\"claim\":{\"safe' -r job --exclude='.*'");
    assert_eq!(sandbox.read("job/notes.xml"), "mine\n");
}

#[test]
fn an_error_or_a_time_out_leaves_no_earlier_status() {
    for (code, change) in [
        (1, "rm top.sv"),
        (1, "echo '[nonsense]' >> job.sby"),
        (16, "echo nonsense >> top.sv"),
        (16, "export YOSYS=./none"),
        (8, "export YOSYS=./slow-yosys; sed -i.old 's/^mode prove/&\\ntimeout 1/' job.sby"),
    ] {
        let Some(sandbox) = passed() else { return };
        sandbox.run(code, &format!("{change}; crr run -f job.sby"));
        assert_withdrawn(&sandbox);
    }
}

#[test]
fn a_signal_to_a_job_that_waits_for_yosys_ends_all_its_children() {
    for (signal, code) in [("INT", Some(1)), ("TERM", Some(1)), ("KILL", None)] {
        let Some(sandbox) = passed() else { return };
        let run = sandbox.start("YOSYS=./slow-yosys exec crr run -f job.sby");
        sandbox.wait_for("child");
        sandbox.refuses(1, "crr run -f job.sby", "another run is using job");
        run.signal(signal);
        run.ends(code);
        assert_withdrawn(&sandbox);
        // Nothing may reap it, so it may stay as a zombie.
        let is_alive = "ps -o state= -p $(cat child) | grep -q '[RS]'";
        wait_until("the child has ended", || {
            !sandbox.command(is_alive).status().unwrap().success()
        });
    }
}

#[test]
fn a_job_shows_its_progress_and_after_a_signal_what_it_has() {
    let Some(sandbox) = with_job(&job("mode prove", ENDLESS)) else { return };
    let run = sandbox.start("exec crr run job.sby");
    sandbox.wait_for("job/logfile.txt");
    wait_until("the log has news", || {
        sandbox.read("job/logfile.txt").contains("searching for 3 s, now at step")
    });
    run.signal("INT");
    assert_contains(&run.ends(Some(1)).stdout, "not decided, but safe up to depth");
    assert_eq!(crate::verdict(&sandbox, "job", "cert.json"), "bounded");
    assert!(!sandbox.path("job/status").exists());
}
