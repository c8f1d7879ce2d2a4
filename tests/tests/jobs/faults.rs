//! The jobs of tests/job-faults, each of which once got a wrong status.

use std::fs;

use crr_tests::sandbox::{Sandbox, assert_contains, installed, project_file, recent_yosys};

/// The jobs that are an ERROR, and why. No other may be.
const CAUSES: [(&str, &str); 3] = [
    ("gated-clock-and.sby", "the clock `gated` is gated"),
    ("engine-smtc.sby", "crr cannot obey `--smtc`"),
    ("engine-noinit.sby", "crr cannot obey `--noinit`"),
];

#[test]
fn each_job_gets_its_status() {
    let Some(yosys) = recent_yosys().filter(|_| installed(&["python3"])) else { return };
    let table = fs::read_to_string(project_file("tests/job-faults/expected.tsv")).unwrap();
    let mut wrong = Vec::new();
    for row in table.lines().skip(1) {
        let [job, expected, why] = *Vec::from_iter(row.split('\t')) else { panic!("{row}") };
        let sandbox = Sandbox::with(&[&format!("tests/job-faults/{job}")]);
        let log = sandbox.run(0, &format!("YOSYS={yosys} crr run {job} -d out || true")).stdout;
        let status = sandbox.read("out/status");
        let status = status.split(' ').next().unwrap();
        let cause = CAUSES.iter().find(|(name, _)| *name == job);
        cause.inspect(|(_, cause)| assert_contains(&log, cause));
        if !expected.split('|').any(|one| one == status) || (status == "ERROR") != cause.is_some() {
            wrong.push(format!("{job}: {why}\n{log}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    let files = fs::read_dir(project_file("tests/job-faults")).unwrap().count();
    assert_eq!(files, table.lines().count(), "each job needs a row");
}
