//! The commands of the releases 9bbbf26 and 426c67f: every flag, exit code and JSON key. More may come, and none may go.

use crr_tests::sandbox::{Sandbox, assert_contains, installed};
use serde_json::{Value, json};

const VERILOG: &str = "--top -P --param -D --define -I --include --no-wires -U --undefine -f \
                       --file-list -F --relative-file-list -y --library --reset --reset-cycles";
const FARM: &str = "--strict --vacuity-time --slurm --sbatch --slurm-folder --slurm-crr";
const BUDGET: &str = "--timeout -j --jobs --no-verify --memory";
const CHECK_KEYS: &str = "verdict decided property properties engine steps verified vacuous certificate sha256 top \
     waveform unchecked";
const STEP_KEYS: &str = "pqe d_sequents equivalent_clauses unreachability_clauses collapses";
const VERIFIED_KEYS: &str = "verified verdict properties model_properties sha256 vacuous steps";

fn sandbox() -> Sandbox {
    Sandbox::with(&["certs/fifo.aag", "certs/fifo-buggy.aag", "certs/counter.aag", "certs/fifo.sv"])
}

#[track_caller]
fn assert_keys(object: &Value, keys: &str) {
    for key in keys.split(' ') {
        assert!(object.get(key).is_some(), "{key} is not in {object}");
    }
}

#[test]
fn every_flag_is_in_its_help() {
    let check = "--bound --engine --exact --property --each-property --trim --json --cert \
                 --witness --vcd --certifaiger --reuse --shorten[=<SECONDS>] --out --junit --html \
                 --cover --slurm-jobs";
    for (command, flags) in [
        (
            "crr",
            &["check run explain properties aiger range sby hwmcc completions -V --version"][..],
        ),
        ("crr check", &[check, BUDGET, VERILOG, FARM]),
        ("crr run", &["-f -d --prefix -j --jobs --dumptasks --dumpcfg", FARM]),
        ("crr explain", &["--html --vcd"]),
        ("crr properties", &["--json", VERILOG]),
        ("crr aiger", &["-o --output", VERILOG]),
        ("crr range", &["--clause --random --seed --no-expansion --cert --json", BUDGET, VERILOG]),
        ("crr sby", &["--end --engine --cert", BUDGET]),
        ("crr hwmcc", &["--cert", BUDGET]),
        ("crr-verify", &["--model --witness --jobs --json --export-obligations -V --version"]),
    ] {
        let help = sandbox().run(0, &format!("{command} --help")).stdout;
        let words: Vec<&str> = help.split([' ', ',', '\n']).collect();
        for flag in flags.iter().flat_map(|flags| flags.split(' ')) {
            assert!(words.contains(&flag), "{command} has lost {flag}");
        }
    }
}

#[test]
fn every_command_keeps_its_exit_codes() {
    let sandbox = sandbox();
    sandbox.write("endless.aag", crate::endless_counter());
    for (code, command) in [
        (10, "crr check fifo-buggy.aag --engine bmc --witness w.aiw --vcd w.vcd --cert bug.json"),
        (20, "crr check fifo.aag --engine pdr --certifaiger proof.aig --trim -j 1"),
        (20, "crr check fifo-buggy.aag --engine kind --property 1 --bound 3 --no-verify"),
        (20, "crr check counter.aag --engine crr --exact --bound 2 --jobs 2 --timeout 600"),
        (30, "crr check endless.aag --engine auto --timeout 0.3 --cert endless.json --timings"),
        (10, "crr check fifo-buggy.aag --each-property"),
        (20, "crr check fifo.aag --each-property --engine crr --bound 3"),
        (30, "crr check endless.aag --each-property --timeout 0.3"),
        (10, "crr check fifo-buggy.aag --each-property --out proofs --junit j.xml --html p.html"),
        (10, "crr check fifo-buggy.aag --reuse proofs --shorten=1 --memory 1G --engine sim"),
        (10, "crr check fifo-buggy.aag --engine hunt --strict --vacuity-time 0"),
        (20, "crr check fifo.aag --engine local; crr check fifo.aag --engine gates"),
        (
            20,
            "echo fifo.sv > list; crr check -f list -U FORMAL -y . --top fifo -D UNUSED=1 -I . --no-wires",
        ),
        (20, "crr check -F list --reset '!clk' --reset-cycles 2 +define+UNUSED"),
        (0, "crr-verify proofs && crr-verify cert.json cert.json"),
        (1, "crr check missing.aag"),
        (2, "crr check fifo.aag --property 0 --each-property"),
        (0, "crr explain bug.json --html page.html --vcd again.vcd"),
        (1, "crr explain fifo.aag"),
        (0, "crr properties fifo.aag"),
        (0, "crr aiger fifo.aag -o fifo.aig && crr aiger fifo.aig --output again.aag"),
        (20, "crr range counter.aag --random 0.5 --seed 1 --no-expansion --cert range.json"),
        (0, "crr sby 3 fifo.aag && crr sby -e bmc --end 3 --witness fifo.aag --engine pdr"),
        (30, "crr sby endless.aag --timeout 0.3 --cert endless.json"),
        (10, "crr hwmcc fifo-buggy.aag sat unsat"),
        (20, "crr hwmcc fifo.aag sat unsat --cert kept.json"),
        (30, "crr hwmcc endless.aag sat unsat --timeout 0.3"),
        (0, "crr completions bash"),
        (0, "crr-verify kept.json --model fifo.aag --jobs 1 --export-obligations cnf"),
        (0, "crr-verify --witness w.aiw --model fifo-buggy.aag"),
        (1, "crr-verify bug.json --model fifo.aag"),
        (2, "crr-verify fifo.aag"),
        (2, "crr-verify"),
    ] {
        sandbox.run(code, command);
    }
    if installed(&["yosys"]) {
        let script = "[script]\nread -formal fifo.sv\nprep -top fifo\n[files]\nfifo.sv";
        for (code, options) in
            [(0, "mode prove"), (1, "mode bmc\nexpect fail"), (16, "mode bmc\n[engines]\nnonsense")]
        {
            sandbox.write("job.sby", format!("[options]\n{options}\n{script}"));
            sandbox.run(code, "crr run -f job.sby -j 1 --prefix work");
            sandbox.run(0, "cd work && ls status logfile.txt job.xml config.sby src");
        }
    }
}

#[test]
fn check_keeps_its_json() {
    let sandbox = sandbox();
    let failed = sandbox.json(10, "crr check fifo-buggy.aag --engine bmc");
    assert_keys(&failed, &format!("{CHECK_KEYS} depth"));
    assert_keys(&failed["steps"], &format!("{STEP_KEYS} widened"));
    assert_keys(&failed["properties"][0], "index name");
    assert_eq!((&failed["certificate"], &failed["top"]), (&json!("cert.json"), &Value::Null));
    let bounded = sandbox.json(20, "crr check counter.aag --engine bmc --bound 2");
    assert_keys(&bounded, &format!("{CHECK_KEYS} bound"));

    let each = sandbox.json(10, "crr check fifo-buggy.aag --each-property");
    assert_eq!(each["verdict"], "unsafe");
    assert_keys(&each["summary"], "unsafe safe bounded unknown");
    for (index, verdict) in ["unsafe", "safe"].into_iter().enumerate() {
        let result = &each["results"][index];
        assert_keys(result, CHECK_KEYS);
        assert_keys(&result["steps"], &format!("{STEP_KEYS} widened"));
        assert_eq!((&result["verdict"], &result["verified"]), (&json!(verdict), &json!(true)));
        assert_eq!(result["certificate"], format!("cert-{index}.json"));
        let verified = sandbox.json(0, &format!("crr-verify cert-{index}.json"));
        assert_eq!(verified["properties"], result["properties"]);
        assert_contains(&sandbox.read(&format!("cert-{index}.json")), "\"format\":1,");
    }
}

#[test]
fn the_other_commands_keep_their_json() {
    let sandbox = sandbox();
    assert_keys(&sandbox.json(0, "crr properties fifo.aag")["properties"][1], "index name");
    let range = sandbox.json(20, "crr range counter.aag --clause 4");
    assert_keys(&range, "solved clauses d_sequents clause solution verified");
    assert_keys(&sandbox.json(0, "crr-verify cert.json"), &format!("{VERIFIED_KEYS} clauses"));
    for (code, arguments, key) in
        [(10, "fifo-buggy.aag", "depth"), (20, "counter.aag --engine bmc --bound 2", "bound")]
    {
        sandbox.run(code, &format!("crr check {arguments}"));
        let verified = sandbox.json(0, "crr-verify cert.json");
        assert_keys(&verified, &format!("{VERIFIED_KEYS} {key}"));
        assert_keys(&verified["steps"], STEP_KEYS);
        assert_keys(&verified["properties"][0], "index name");
    }
    let rejected = sandbox.json(1, "crr-verify cert.json --model fifo.aag");
    assert_keys(&rejected, "verified step rule cause");
    assert_keys(&sandbox.json(2, "crr-verify fifo.aag"), "verified error");
}

#[test]
fn covers_vacuity_and_folders_keep_their_json() {
    let sandbox = crate::verilog::design(
        "bit q; always @(posedge clk) q <= a; default clocking @(posedge clk); endclocking
         assert property (a && !a |-> q);
         assert property (!q);
         cover property (q);
         cover property (q && !q);
         always @* if (0) assert (q);",
    );
    let found =
        sandbox.json(10, "crr check design.sv --each-property --out proofs --cover --strict");
    assert_keys(&found, "verdict summary results searched covers vacuity vacuous");
    assert_keys(&found["covers"][0], "name verdict depth certificate waveform");
    assert_eq!(
        [&found["covers"][0]["verdict"], &found["covers"][1]["verdict"]],
        ["reached", "unreachable"]
    );
    assert_eq!(found["covers"][0]["certificate"], "proofs/probes/cover-0.json");
    assert_keys(&found["vacuity"][0], "finding index text certificate");
    assert_eq!(
        (&found["vacuity"][0]["finding"], &found["results"][0]["vacuous"]),
        (&json!("never_triggered"), &json!(true))
    );
    assert_keys(&found["results"][0]["unchecked"][0], "name reason");
    assert_eq!(
        [&found["results"][0]["certificate"], &found["results"][1]["waveform"]],
        ["proofs/safe.json", "proofs/unsafe-1.vcd"]
    );
    assert_keys(&sandbox.json(10, "crr check design.sv"), "searched");
    assert_keys(&sandbox.json(0, "crr properties design.sv"), "properties unchecked");

    let folder = sandbox.json(0, "crr-verify proofs");
    assert_keys(&folder, "verified verdict summary failing undecided vacuous sha256 certificates");
    assert_keys(&folder["certificates"][0], &format!("{VERIFIED_KEYS} file"));
}
