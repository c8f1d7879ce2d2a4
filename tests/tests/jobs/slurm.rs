//! `--slurm`, against a real Slurm.

use std::process::Stdio;

use crr_tests::sandbox::{Sandbox, assert_contains};

use crate::{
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

#[test]
fn sbatch_options_that_would_break_the_array_are_refused() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("job.sby", "[options]\nmode bmc");
    sandbox.refuses(1, "crr run job.sby --slurm --sbatch=--array=1-2", "cannot have --array");
    sandbox.refuses(1, "crr run job.sby --slurm --sbatch \"-J 'a\"", "a quote is not closed");
}
