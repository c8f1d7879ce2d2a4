//! How crr's own front end follows a script, in Verific's place.

use crr_tests::sandbox::{Sandbox, assert_contains, recent_yosys};

const MACROS: [&str; 6] = ["FORMAL", "SYNTHESIS", "YOSYS", "VERIFIC", "A", "B"];

/// Yosys cannot parse it.
const TOP: &str = "module top #(parameter N = 0) (input clk);
    assert property (@(posedge clk) 1 |=> N == 0); endmodule";

/// A top module that holds if just these of [`MACROS`] are defined.
fn seeing(defined: &str) -> String {
    let bit = |name| format!("\n`ifdef\t{name}\n1'b1\n`else\n1'b0\n`endif\n");
    let wanted =
        MACROS.map(|name| if defined.split(' ').any(|one| one == name) { "1" } else { "0" });
    TOP.replace("N == 0", &format!("{{{}}} == 6'b{}", MACROS.map(bit).join(","), wanted.concat()))
}

#[track_caller]
fn expect(script: &str, files: &[(&str, &str)], code: i32, said: &str) {
    let Some(yosys) = recent_yosys() else { return };
    let files = files.iter().map(|(name, text)| format!("[file {name}]\n{text}\n"));
    let sandbox = Sandbox::with(&[]);
    let head = format!("[options]\nmode bmc\ndepth 3\n[script]\n{script}\n");
    sandbox.write("job.sby", head + &String::from_iter(files));
    let log = sandbox.run(code, &format!("YOSYS={yosys} crr run job.sby")).stdout;
    assert_contains(&log, "crr's own front end reads the design");
    assert_contains(&log, said);
}

#[test]
fn a_file_has_the_macros_of_its_line() {
    for (script, defined) in [
        ("read -sv top.sv", "SYNTHESIS YOSYS VERIFIC"),
        ("read -formal top.sv", "FORMAL YOSYS VERIFIC"),
        ("read -sv -formal top.sv", "FORMAL YOSYS"),
        ("verific -sv2012 -D A -DB=0 top.sv", "SYNTHESIS YOSYS VERIFIC A B"),
        ("read -formal -DA other.sv; read -sv top.sv", "SYNTHESIS YOSYS VERIFIC"),
        ("read -vlog2k other.sv; read_verilog -sv -formal -I. -DB top.sv", "FORMAL YOSYS B"),
        ("read -sv other.sv; read_verilog -sv -nosynthesis top.sv", "YOSYS"),
        ("read -sv top.sv; read -define A; read -sv other.sv", "SYNTHESIS YOSYS VERIFIC"),
        (
            "read -define A B; read -sv other.sv; read -undef A; read -formal top.sv",
            "FORMAL YOSYS VERIFIC B",
        ),
        (
            "verific -vlog-define A; verific -sv other.sv; read_verilog -sv top.sv",
            "SYNTHESIS YOSYS",
        ),
        ("read -formal *.sv", "FORMAL YOSYS VERIFIC"),
    ] {
        let files = [("top.sv", &*seeing(defined)), ("other.sv", "module other; endmodule")];
        expect(&format!("{script}; prep -top top"), &files, 0, "DONE (PASS");
    }
    expect("read -sv top.sv", &[("top.sv", &seeing("FORMAL"))], 2, "failed assertion");
}

#[test]
fn a_macro_has_the_value_that_yosys_gives_it() {
    let top = TOP.replace("N == 0", "(`A + 2) == 2");
    expect("read -sv -DA top.sv", &[("top.sv", &top)], 0, "DONE (PASS");
    expect("read -define A=1; read -sv -DA=0 top.sv", &[("top.sv", &top)], 2, "failed assertion");
}

#[test]
fn a_macro_that_would_reach_the_wrong_files_is_an_error() {
    let (both, top) = ("set the macro A", seeing("SYNTHESIS YOSYS VERIFIC A"));
    for (script, first, code, said) in [
        ("read -sv first.sv top.sv", "`define A", 0, "DONE (PASS"),
        ("read -define A; read -sv first.sv top.sv", "`ifndef A\n`define A\n`endif", 0, "PASS"),
        ("read -sv first.sv; read -undef A; read -sv top.sv", "`define A", 16, both),
        ("read -sv -DA first.sv; read -sv top.sv", "`include \"a.svh\"", 16, both),
        ("read -define A; read -sv first.sv top.sv", "`undef A", 16, both),
        ("read -sv first.sv top.sv", "`undefineall", 16, "cannot carry `undefineall"),
        ("verific -sv first.sv; verific -sv top.sv", "`define A", 16, "another compilation unit"),
        ("read -incdir sub; read -sv top.sv first.sv", "`include \"a.svh\"", 16, "cannot choose"),
    ] {
        let files =
            [("top.sv", &*top), ("first.sv", first), ("a.svh", "`define A"), ("sub/a.svh", "")];
        expect(script, &files, code, said);
    }
}

#[test]
fn the_top_module_and_its_parameters_are_the_scripts() {
    let outer = "module outer(input clk); top #(1) inner(clk); endmodule";
    for (script, code, said) in [
        ("read -sv top.sv; prep -auto-top", 0, "DONE (PASS"),
        ("read -sv top.sv outer.sv; hierarchy -auto-top", 2, "failed assertion"),
        ("read -sv top.sv; chparam -set N 1 top; prep -auto-top", 2, "failed assertion"),
        ("read -sv top.sv; hierarchy -chparam N 1 -top top", 2, "failed assertion"),
        ("verific -sv top.sv; verific -import -chparam N 1 top", 2, "failed assertion"),
        ("read -sv top.sv\nchparam -set N 1\nprep -top top", 16, "cannot do `chparam -set N 1`"),
        ("read -sv top.sv\nread_verilog -noassert outer.sv", 16, "cannot do `read_verilog"),
        ("read -sv top.sv marked.sv outer.sv; prep -auto-top", 16, "the attribute `top`"),
    ] {
        let marked = "(* top *) module marked; endmodule";
        let files = [("top.sv", TOP), ("outer.sv", outer), ("marked.sv", marked)];
        expect(script, &files, code, said);
    }
    let outer = outer.replace("outer(", "outer #(parameter N = 0) (");
    let script = "read -sv top.sv outer.sv; chparam -set N 0 top; prep -auto-top";
    expect(script, &[("top.sv", TOP), ("outer.sv", &outer)], 16, "cannot do");
}

#[test]
fn the_depth_counts_ticks_however_many_clocks_there_are() {
    for clock in ["posedge clk", "negedge clk", "posedge other", "posedge (clk & other)"] {
        // The depth is 3, so the counter gets to 2.
        for (value, code, said) in [(2, 2, "failed assertion"), (3, 0, "DONE (PASS")] {
            let top = format!(
                "module top(input clk, other); reg [1:0] count = 0; reg seen = 0;
                always @(posedge clk) count <= count + 1; always @({clock}) seen <= 1;
                assert property (@({clock}) seen |=> seen);
                assert property (@(posedge clk) count != {value}); endmodule"
            );
            expect("read -formal top.sv", &[("top.sv", &top)], code, said);
        }
    }
}
