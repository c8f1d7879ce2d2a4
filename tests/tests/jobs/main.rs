//! `crr run`, covers, vacuity and Slurm, driven from a shell.
#![cfg(unix)]

mod cells;
mod clocks;
mod cluster;
mod engines;
mod faults;
mod files;
mod habits;
mod live;
mod modes;
mod probes;
mod scripts;
mod slurm;
mod stale;

use crr_tests::sandbox::{Sandbox, installed};

/// Counts up to 9 and starts again. `CHECKS` stands for a test's own statements.
const COUNTER: &str = "\
module top(input clk, input up);
  reg [3:0] count = 0;
  always @(posedge clk) if (up) count <= count == 9 ? 0 : count + 1;
  CHECKS
endmodule
";

/// A job about one module `top`.
fn job(options: &str, source: &str) -> String {
    format!(
        "[options]\n{options}\n[engines]\nsmtbmc\n[script]\nread -formal top.sv\nprep -top top\n\
         [file top.sv]\n{source}"
    )
}

fn counter_job(options: &str, checks: &str) -> String {
    job(options, &COUNTER.replace("CHECKS", checks))
}

/// A sandbox with this job.sby. Nothing, without Yosys.
fn with_job(text: &str) -> Option<Sandbox> {
    installed(&["yosys"]).then(|| {
        let sandbox = Sandbox::with(&[]);
        sandbox.write("job.sby", text);
        sandbox
    })
}

/// The verdict of a certificate in a work folder, which must be about that folder's model.
#[track_caller]
fn verdict(sandbox: &Sandbox, folder: &str, certificate: &str) -> String {
    let verify = format!("crr-verify {folder}/{certificate} --model {folder}/model/design.aig");
    sandbox.json(0, &verify)["verdict"].as_str().unwrap().into()
}
