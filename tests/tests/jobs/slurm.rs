//! `--slurm`, against a real Slurm.

use std::process::Stdio;

use crr_tests::sandbox::{Sandbox, assert_contains, wait_until};
use serde_json::Value;

use crate::{COUNTER, cluster::Cluster, counter_job, verdict, with_job};

fn on(cluster: &Cluster, script: &str) -> String {
    format!("export SLURM_CONF='{}'; {script}", cluster.configuration().display())
}

#[test]
fn ctrl_c_cancels_the_array_and_a_second_call_resumes() {
    let options = "mode bmc\nshort: depth 3\nreach: mode cover";
    let rest = counter_job(options, "always @* begin assert (count != 5); cover (count == 2); end");
    let text = format!("[tasks]\nshort\nlong\nreach\n{rest}");
    let Some((sandbox, cluster)) = with_job(&text).zip(Cluster::start()) else { return };

    let held = on(&cluster, "exec crr run job.sby --slurm --sbatch \"--hold -J 'my name'\"");
    let first = sandbox.start(&held);
    wait_until("the array is queued", || cluster.jobs("pending").len() == 3);
    assert_eq!(cluster.ask("squeue -h -o %j | sort -u"), "my name");
    cluster.ask(&format!("scontrol release {}", cluster.jobs("pending")[0]));
    wait_until("one job is done", || cluster.jobs("completed").len() == 1);
    first.signal("INT");
    let news = first.ends(Some(1)).stderr;
    assert_contains(&news, "the jobs are cancelled");
    assert_contains(&news, "JobHeldUser: `scontrol release ");
    assert_eq!(cluster.jobs("pending,running"), [""; 0]);

    let second = sandbox.run(2, &on(&cluster, "crr run job.sby --slurm"));
    assert_contains(&second.stderr, " of 2, with logs in ");
    assert_eq!(verdict(&sandbox, "job_short", "cert.json"), "bounded");
    assert_eq!(verdict(&sandbox, "job_long", "cert.json"), "unsafe");
    assert_contains(&second.stdout, "[job_reach] DONE (PASS");

    // A farm that answers nothing is an error, and no verdict.
    let broken = "crr run job.sby short --slurm --slurm-folder other --slurm-crr false";
    assert_contains(&sandbox.run(16, &on(&cluster, broken)).stdout, "have not answered");
    let refused = on(&cluster, "crr run job.sby --slurm --slurm-folder third --sbatch '-p none'");
    assert_contains(&sandbox.run(1, &refused).stderr, "invalid partition");
}

/// Stands for `crr` on the nodes. At first job 0 hangs, and job 1 lies: it calls a bug safe.
const UNRELIABLE_NODE: &str = r#"#!/bin/sh
if [ "$3" = 0 ] && mkdir ../../hung; then exec sleep 600; fi
if [ "$3" != 1 ] || ! mkdir ../../lied; then exec crr "$@"; fi
order=../$(cut -d'"' -f4 orders.json)
crr check ../*.model --property 1 --engine bmc --cert true.json
sed -e 's/"unsafe":.*/"safe":{"properties":[1]}},/' -e '/"counterexample"/d' true.json > false.json
mv false.json "$order/cert-forged.json" && touch "$order/done"
"#;

#[test]
fn a_killed_job_and_a_forged_certificate_change_no_verdict() {
    let checks = "always @* begin
        assert (count != 12);
        assert (count != 5);
        assert (count < 10);
        assert (count != 2);
        end";
    let Some((sandbox, cluster)) = with_job("").zip(Cluster::start()) else { return };
    sandbox.write("top.sv", COUNTER.replace("CHECKS", checks));
    sandbox.write("node", UNRELIABLE_NODE);
    let check = "crr check top.sv --each-property --json --slurm --slurm-crr ./node";
    let mut run = sandbox.command(&on(&cluster, &format!("chmod +x node; exec {check}")));
    let run = run.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    wait_until("a job hangs", || sandbox.path("hung").exists());
    let hung = cluster.jobs("running").into_iter().find(|job| job.ends_with("_0")).unwrap();
    cluster.ask(&format!("scancel {hung}"));

    let output = run.wait_with_output().unwrap();
    let news = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(10), "{news}");
    assert_contains(&news, " of 4, with logs in ");
    assert_contains(&news, "time 0");
    assert_eq!(news.matches("it is run again").count(), 2, "{news}");
    let results: Value = serde_json::from_slice(&output.stdout).unwrap();
    sandbox.run(0, "crr aiger top.sv -o top.aag");
    for (index, expected) in ["safe", "unsafe", "safe", "unsafe"].into_iter().enumerate() {
        assert_eq!(results["results"][index]["verdict"], expected);
        let verified = sandbox.json(0, &format!("crr-verify cert-{index}.json --model top.aag"));
        assert_eq!(verified["verdict"], expected);
    }

    let shared = "crr check top.aag --each-property --out proofs --slurm --slurm-jobs 2";
    assert_contains(&sandbox.run(10, &on(&cluster, shared)).stdout, "2 unsafe, 2 safe");
    sandbox.run(0, "crr-verify proofs --model top.aag && ls proofs/*.vcd");
}

#[test]
fn the_nodes_decide_liveness_and_memories_too() {
    let Some((sandbox, cluster)) = with_job("").zip(Cluster::start()) else { return };
    let checks = "reg [3:0] m [1 << 20]; default clocking @(posedge clk); endclocking
        always @(posedge clk) m[count] <= count;
        assert property (1 |=> m[$past(count)] < 10);
        assume property (s_eventually up);
        assert property (s_eventually count == 9);
        assert property (s_eventually count == 10);";
    sandbox.write("top.sv", COUNTER.replace("CHECKS", checks));
    let all =
        sandbox.json(10, &on(&cluster, "crr check top.sv --each-property --out proofs --slurm"));
    assert_eq!([0, 1, 2].map(|it| &all["results"][it]["verdict"]), ["safe", "safe", "unsafe"]);
    assert!(all["results"][2]["loop"].is_u64(), "{all}");
    sandbox.run(0, "crr-verify proofs");
}

#[test]
fn sbatch_options_that_would_break_the_array_are_refused() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("job.sby", "[options]\nmode bmc");
    sandbox.refuses(1, "crr run job.sby --slurm --sbatch=--array=1-2", "cannot have --array");
    for quiet in ["-Q", "-HQ", "--quiet", "--qui"] {
        let name = if quiet.starts_with("--") { "--quiet" } else { "-Q" };
        sandbox.refuses(
            1,
            &format!("crr run job.sby --slurm --sbatch={quiet}"),
            &format!("cannot have {name}"),
        );
    }
    sandbox.refuses(1, "crr run job.sby --slurm --sbatch \"-J 'a\"", "a quote is not closed");
}

/// Stands before one of Slurm's commands, and at first fails as it does when the controller is busy.
const BUSY_AT_FIRST: &str = r#"#!/bin/sh
name=$(basename "$0")
echo "$@" >> "$0.calls"
if mkdir "$0.busy" 2>/dev/null; then echo "$name: error: Socket timed out on send/recv operation" >&2; exit 1; fi
PATH=${PATH#*:} exec "$name" "$@"
"#;

#[test]
fn arrays_fit_the_site_and_a_busy_controller_is_asked_again() {
    let Some((sandbox, cluster)) = with_job("").zip(Cluster::start()) else { return };
    let checks =
        String::from_iter((10..16).map(|it| format!("always @* assert (count != {it});\n")));
    sandbox.write("top.sv", COUNTER.replace("CHECKS", &checks));
    ["bin/sbatch", "bin/squeue"].iter().for_each(|name| sandbox.write(name, BUSY_AT_FIRST));
    let check = "chmod +x bin/*; PATH=$PWD/bin:$PATH crr check top.sv --each-property --slurm --slurm-throttle 2";
    let printed = sandbox.run(20, &on(&cluster, check));
    assert_contains(&printed.stdout, "6 properties: 6 safe");
    assert_eq!(printed.stderr.matches("It is tried again").count(), 2, "{}", printed.stderr);
    // The site takes arrays of at most five.
    assert_eq!(sandbox.read("bin/sbatch.calls").matches("--array=0-2%2").count(), 2);
}
