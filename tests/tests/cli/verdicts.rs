//! Small designs, each with the answer that IEEE 1800 gives, through each Yosys.
//!
//! In `designs/kinds`, a line `== ANSWER [FLAGS]: TITLE` or `== refused CAUSE` comes before the
//! body of a module. An answer is `safe`, or `depth N` of the shortest failure.

use std::fs;

use crr_tests::sandbox::{Sandbox, installed, project_file, slang_yosys};

use crate::verilog::design;

/// The exit code and what was printed.
fn check(sandbox: &Sandbox, yosys: &str, arguments: &str) -> (i32, String) {
    let output = sandbox
        .command(&format!("YOSYS={yosys} crr check {arguments} --cert /dev/null --json 2>&1"))
        .output()
        .unwrap();
    (output.status.code().unwrap(), String::from_utf8_lossy(&output.stdout).into())
}

fn asks_for_slang((code, printed): &(i32, String)) -> bool {
    *code == 1 && printed.contains("micromamba create")
}

fn kinds(file: &str, yosys: &str, may_refuse: bool) {
    let text = fs::read_to_string(project_file(&format!("tests/designs/kinds/{file}"))).unwrap();
    let mut wrong = Vec::new();
    for case in format!("\n{text}").split("\n== ").skip(1) {
        let (head, body) = case.split_once('\n').unwrap();
        let words: Vec<_> = head.split(':').next().unwrap().split(' ').collect();
        let (code, flags, part) = match words[..] {
            ["safe", ref flags @ ..] => (20, flags.join(" "), String::new()),
            ["depth", depth, ref flags @ ..] => (
                10,
                format!("{} --engine bmc --bound {depth}", flags.join(" ")),
                format!("\"depth\":{depth},"),
            ),
            _ => (1, String::new(), head.strip_prefix("refused ").unwrap().into()),
        };
        let found = check(&design(body), yosys, &format!("design.sv {flags}"));
        let printed = if code == 10 { found.1.replace([' ', '\n'], "") } else { found.1.clone() };
        let is_dialect = printed.contains("dialect");
        if !(found.0 == code && printed.contains(&part) && !is_dialect
            || may_refuse && asks_for_slang(&found))
        {
            wrong.push(format!("{head}\nexit {}: {:.400}", found.0, found.1));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
fn verilog_means_the_same_through_slang() {
    slang_yosys().into_iter().for_each(|yosys| kinds("verilog.txt", yosys, false));
}

#[test]
fn verilog_means_the_same_without_it() {
    if installed(&["yosys"]) {
        kinds("verilog.txt", "yosys", false);
    }
}

#[test]
fn systemverilog_means_what_the_standard_says() {
    slang_yosys().into_iter().for_each(|yosys| kinds("systemverilog.txt", yosys, false));
}

#[test]
fn without_slang_systemverilog_is_right_or_refused() {
    if installed(&["yosys"]) {
        kinds("systemverilog.txt", "yosys", true);
    }
}

/// slang rejects these, so each Yosys reads them in its own dialect.
#[test]
fn a_part_whose_base_is_a_constant_x_is_all_x() {
    let Some(slang) = slang_yosys().filter(|_| installed(&["yosys"])) else { return };
    for base in ["4 / (Z * 2)", "X", "X[7]", "2'bx"] {
        let sandbox = design(&format!(
            "parameter Z = 0; parameter [1:0] X = 2'bx; wire [7:0] v = 0;
             wire [3:0] w = v[{base} +: 4]; always @* assert (w[3] == 0);"
        ));
        for yosys in [slang, "yosys"] {
            let (code, printed) = check(&sandbox, yosys, "design.sv");
            assert_eq!(code, 10, "{yosys} {base}: {printed}");
        }
    }
}

#[test]
fn without_slang_an_index_in_a_package_is_read_unless_it_is_x() {
    if !installed(&["yosys"]) {
        return;
    }
    let source = |divisor: u32| {
        format!(
            "package p; localparam [3:0] T = 2; localparam N = 1; localparam U = T[1 / {divisor}];
             function automatic f(input [3:0] v, input [1:0] i); f = v[i]; endfunction endpackage
             module top(input [1:0] b); reg m [p::N:0]; initial m[1] = 1;
             always @* assert (p::U && p::f(2, b) == (b == 1) && m[1]); endmodule"
        )
    };
    let [sound, undefined] = [1, 0].map(|divisor| {
        let sandbox = Sandbox::with(&[]);
        sandbox.write("design.sv", source(divisor));
        check(&sandbox, "yosys", "design.sv")
    });
    assert_eq!(sound.0, 20, "{}", sound.1);
    assert!(
        asks_for_slang(&undefined) && undefined.1.contains("U does not evaluate to constant"),
        "{}",
        undefined.1
    );
}

#[test]
fn designs_of_the_kinds_in_bug_reports_get_their_answers() {
    let Some(slang) = slang_yosys().filter(|_| installed(&["yosys"])) else { return };
    let sandbox = Sandbox::with(&[]);
    sandbox.run(0, &format!("cp '{}'/*.sv* .", project_file("tests/designs").display()));
    let table = fs::read_to_string(project_file("tests/designs/expected.tsv")).unwrap();
    for row in table.lines().skip(1) {
        let [file, flags, expected, why] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        for yosys in [slang, "yosys"] {
            let found = check(&sandbox, yosys, &format!("{file} {flags}"));
            let answers: &[&str] = match found.0 {
                10 => &["unsafe"],
                20 => &["safe", "vacuous"],
                1 => &["refused"],
                _ => &[],
            };
            let is_right = expected.split('|').any(|one| answers.contains(&one));
            assert!(
                is_right || (yosys != slang && asks_for_slang(&found)),
                "{yosys} {file}: {why}\n{}",
                found.1
            );
        }
    }
}
