//! Small designs, each with the answer that IEEE 1800 gives, through slang and through Yosys.

use std::fs;

use crr_tests::{
    designs::{self, Answer, Kind, ONLY_YOSYS, Row},
    sandbox::{Sandbox, assert_contains, installed},
};

use crate::verilog::design;

#[derive(Clone, Copy, PartialEq)]
enum Reader {
    Slang,
    Yosys,
}

struct Found {
    code: i32,
    printed: String,
}

impl Found {
    /// `file` gets a line that only Yosys takes, if that is the reader.
    fn of(sandbox: &Sandbox, reader: Reader, file: &str, flags: &str) -> Self {
        if reader == Reader::Yosys {
            let text = fs::read(sandbox.path(file)).unwrap();
            sandbox.write(file, [&text, ONLY_YOSYS.as_bytes()].concat());
        }
        let command = format!("crr check {file} {flags} --cert /dev/null --json 2>&1");
        let output = sandbox.command(&command).output().unwrap();
        let (code, printed) = (output.status.code().unwrap(), output.stdout);
        let found = Self { code, printed: String::from_utf8_lossy(&printed).into() };
        let is_dialect = found.printed.contains("own dialect");
        assert!(code == 1 || is_dialect == (reader == Reader::Yosys), "{}", found.printed);
        found
    }

    fn has(&self, json: &str) -> bool {
        self.printed.replace([' ', '\n'], "").contains(json)
    }
}

/// Returns how many of the designs that have a verdict were refused, and how many there are.
fn kinds(file: &str, reader: Reader) -> (usize, usize) {
    let (mut wrong, mut refused, mut all) = (Vec::new(), 0, 0);
    for Kind { head, mut flags, answer, source } in designs::kinds(file) {
        if let Answer::Depth(depth) = answer {
            flags += &format!(" --engine bmc --bound {depth}");
        }
        let sandbox = Sandbox::with(&[]);
        sandbox.write("design.sv", source);
        let found = Found::of(&sandbox, reader, "design.sv", &flags);
        let is_right = match &answer {
            Answer::Safe => found.code == 20,
            Answer::Depth(depth) => found.code == 10 && found.has(&format!("\"depth\":{depth},")),
            Answer::Refused(cause) => found.code == 1 && found.printed.contains(cause),
        };
        let has_verdict = !matches!(answer, Answer::Refused(_));
        all += usize::from(has_verdict);
        if !is_right && reader == Reader::Yosys && found.code == 1 {
            refused += usize::from(has_verdict);
        } else if !is_right {
            wrong.push(format!("{head}\nexit {}: {:.400}", found.code, found.printed));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
    (refused, all)
}

#[test]
fn each_kind_means_what_the_standard_says() {
    let folder = fs::read_dir(crr_tests::sandbox::project_file("tests/designs/kinds")).unwrap();
    // Each file reports its own failures.
    std::thread::scope(|scope| {
        for file in folder.map(|file| file.unwrap().file_name()) {
            scope.spawn(move || assert!(kinds(file.to_str().unwrap(), Reader::Slang).1 > 0));
        }
    });
}

#[test]
fn verilog_means_the_same_through_yosys() {
    if installed(&["yosys"]) {
        assert_eq!(kinds("verilog.txt", Reader::Yosys).0, 0);
    }
}

#[test]
fn through_yosys_systemverilog_is_right_or_refused() {
    if installed(&["yosys"]) {
        let (refused, all) = kinds("systemverilog.txt", Reader::Yosys);
        // Yosys's reader lacks most of what these designs use.
        assert!(refused + 2 <= all, "{refused} of {all} are refused");
    }
}

/// slang rejects these.
#[test]
fn a_part_whose_base_is_a_constant_x_is_all_x() {
    for base in ["4 / (Z * 2)", "X", "X[7]", "2'bx"].into_iter().filter(|_| installed(&["yosys"])) {
        let sandbox = design(&format!(
            "parameter Z = 0; parameter [1:0] X = 2'bx; wire [7:0] v = 0;
             wire [3:0] w = v[{base} +: 4]; always @* assert (w[3] == 0);"
        ));
        sandbox.run(10, "crr check design.sv");
        let found = Found::of(&sandbox, Reader::Yosys, "design.sv", "");
        assert_eq!(found.code, 10, "{base}: {}", found.printed);
    }
}

#[test]
fn through_yosys_an_index_in_a_package_is_read_unless_it_is_x() {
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
        Found::of(&sandbox, Reader::Yosys, "design.sv", "")
    });
    assert_eq!((sound.code, undefined.code), (20, 1), "{}", sound.printed);
    assert_contains(&undefined.printed, "cannot stand in for slang: design.sv:1: ERROR");
}

#[test]
fn yosys_accepts_no_name_that_is_not_declared() {
    let bodies = ["always @(posedge clk) sen <= 1;", "assign sen = a;", "wire w = sen;"];
    for body in bodies.into_iter().filter(|_| installed(&["yosys"])) {
        let sandbox = design(&format!("reg seen = 0; {body} always @* assert (!seen);"));
        let found = Found::of(&sandbox, Reader::Yosys, "design.sv", "");
        assert_eq!(found.code, 1, "{}", found.printed);
        assert_contains(&found.printed, "design.sv:2: ERROR: Identifier `\\sen' is implicitly");
    }
}

/// Returns the rows that were refused, though they have a verdict.
fn rows(reader: Reader) -> usize {
    let (sandbox, mut refused, mut wrong) = (designs::sandbox(), 0, Vec::new());
    for Row { file, flags, expected, why } in designs::rows() {
        let found = Found::of(&sandbox, reader, &file, &flags);
        let answer = match found.code {
            10 => "unsafe",
            20 if found.has("\"vacuous\":true") => "vacuous",
            20 => "safe",
            1 => "refused",
            _ => "",
        };
        if expected.iter().any(|one| one == answer) {
            assert!(found.code != 1 || found.printed.contains("error: "), "{}", found.printed);
        } else if reader == Reader::Yosys && found.code == 1 {
            refused += 1;
        } else {
            wrong.push(format!("{file} is {answer}: {why}\n{:.400}", found.printed));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
    refused
}

#[test]
fn designs_of_the_kinds_in_bug_reports_get_their_answers() {
    assert_eq!(rows(Reader::Slang), 0);
}

#[test]
fn through_yosys_they_get_them_or_are_refused() {
    if installed(&["yosys"]) {
        assert!(rows(Reader::Yosys) + 20 <= designs::rows().len());
    }
}
