//! `--slurm`, against a real Slurm.

use std::process::Stdio;

use crr_tests::sandbox::{Sandbox, assert_contains};
use serde_json::Value;

use crate::{
    COUNTER,
    cluster::{Cluster, wait_until},
    counter_job, verdict, with_job,
};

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
    let first =
        sandbox.command(&held).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    wait_until("the array is queued", || cluster.jobs("pending").len() == 3);
    assert_eq!(cluster.ask("squeue -h -o %j | sort -u"), "my name");
    cluster.ask(&format!("scontrol release {}", cluster.jobs("pending")[0]));
    wait_until("one job is done", || cluster.jobs("completed").len() == 1);
    sandbox.run(0, &format!("kill -INT {}", first.id()));
    let first = first.wait_with_output().unwrap();
    assert_eq!(first.status.code(), Some(1));
    assert_contains(&String::from_utf8_lossy(&first.stderr), "the jobs are cancelled");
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
tray=../$(cut -d'"' -f4 trays.json)
crr check ../*.model --property 1 --engine bmc --cert true.json
sed -e 's/"unsafe":.*/"safe":{"properties":[1]}},/' -e '/"counterexample"/d' true.json > false.json
mv false.json "$tray/cert-forged.json" && touch "$tray/done"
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
fn sbatch_options_that_would_break_the_array_are_refused() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("job.sby", "[options]\nmode bmc");
    sandbox.refuses(1, "crr run job.sby --slurm --sbatch=--array=1-2", "cannot have --array");
    sandbox.refuses(1, "crr run job.sby --slurm --sbatch \"-J 'a\"", "a quote is not closed");
}
