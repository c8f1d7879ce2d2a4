//! The designs of `tests/designs/memories`, at a million words.

use crr_tests::sandbox::{Sandbox, assert_contains, recent_yosys};

const DESIGNS: [&str; 5] = ["unread_memory", "watched_word", "read_back", "fifo", "cache"];

fn sandbox(design: &str) -> Sandbox {
    let [source, job] = ["sv", "sby"].map(|it| format!("tests/designs/memories/{design}.{it}"));
    Sandbox::with(&[&source, &job])
}

#[test]
fn each_is_proved_and_its_bug_is_found() {
    for design in DESIGNS {
        let check =
            format!("crr check {design}.sv -P ADDRESS_BITS=20 --vacuity-time 0 --timeout 100");
        let sandbox = sandbox(design);
        assert_eq!(sandbox.json(20, &check)["verdict"], "safe");
        sandbox.run(0, "crr-verify cert.json");
        assert_eq!(sandbox.json(10, &format!("{check} -P BUG=1"))["verified"], true);
    }
}

#[test]
fn so_it_is_as_a_job() {
    let Some(yosys) = recent_yosys() else { return };
    for design in DESIGNS {
        let run = format!("crr run {design}.sby large bug --yosys {yosys} --vacuity-time 0");
        let sandbox = sandbox(design);
        sandbox.run(0, &run);
        assert_contains(&sandbox.read(&format!("{design}_large/status")), "PASS");
        assert_contains(&sandbox.read(&format!("{design}_bug/status")), "FAIL");
    }
}
