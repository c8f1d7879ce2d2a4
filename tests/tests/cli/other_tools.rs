//! The calls that SymbiYosys and the competition make.

use crr_tests::sandbox::Sandbox;

#[test]
fn ric3_is_called_in_bmc_mode_as_symbiyosys_does() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("toggle.aag", "aag 1 0 1 0 0 1\n2 3\n2\n");
    for (last_frame, status) in [(0, "2"), (1, "1")] {
        let call = format!("crr sby --bmc-max-k {last_frame} -e bmc -v 0 --witness toggle.aag");
        let printed = sandbox.run(0, &call).stdout;
        assert_eq!(printed.lines().find(|line| !line.starts_with("crr:")), Some(status));
    }
}

#[test]
fn the_competition_gets_an_answer_about_justice() {
    for (model, code, answer) in [
        ("aag 1 0 1 1 0 0 0 1\n2 3\n2\n1\n0\n", 20, "unsat\n"), // An output that rises.
        ("aag 1 0 1 1 0 0 0 1\n2 3\n0\n1\n2\n", 10, "sat\n"),   // One that never does.
        ("aag 1 0 1 0 0 0 0 1\n2 3\n1\n2\n", 10, "sat\n"),      // No output.
        ("aag 1 0 1 0 0 1 0 1\n2 3\n0\n1\n2\n", 10, "sat\n"),   // Safe, but not live.
        ("aag 1 0 1 0 0 1 0 1\n2 3\n2\n1\n2\n", 10, "sat\n"),   // A bad state is reached.
        ("aag 1 0 1 0 0 1 0 0 1\n2 3\n0\n2\n", 20, "unsat\n"),  // Fairness alone asks nothing.
    ] {
        let sandbox = Sandbox::with(&[]);
        sandbox.write("model.aag", model);
        assert_eq!(sandbox.run(code, "crr hwmcc model.aag sat unsat").stdout, answer, "{model}");
        assert_eq!(sandbox.path("sat").exists(), code == 10, "{model}");
    }
}
