//! The job file's syntax, and the work folders.

use crr_tests::sandbox::{Sandbox, assert_contains, installed};

use crate::{counter_job, with_job};

const TAGGED: &str = "\
[tasks]
one odd
two
three odd
one t.* : low
one two : default
[options]
odd: depth 1
~odd: depth 2
low: skip 3 # a comment
two:
append 4
three:
append 5
--
mode bmc
";

fn seen_by(text: &str, task: &str) -> String {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("job.sby", text);
    sandbox.run(0, &format!("crr run job.sby --dumpcfg {task}")).stdout.replace('\n', ";")
}

#[test]
fn a_task_sees_the_lines_of_its_tags() {
    let around = |lines: &str| format!("[options];{lines};mode bmc;");
    assert_eq!(seen_by(TAGGED, "one"), around("depth 1;skip 3 # a comment"));
    assert_eq!(seen_by(TAGGED, "two"), around("depth 2;skip 3 # a comment;append 4"));
    let windows = format!("\u{feff}{}", TAGGED.replace('\n', "\r\n"));
    assert_eq!(seen_by(&windows, "three"), around("depth 1;skip 3 # a comment;append 5"));
}

#[test]
fn python_writes_lines_for_a_task() {
    if !installed(&["python3"]) {
        return;
    }
    let text = "[tasks]\n--pycode-begin--\nfor n in (1, 2):\n  output(f'deep{n} tag{n}')\n\
        --pycode-end--\n[options]\n--pycode-begin--\nprint('aside')\n\
        output(f'depth {task[-1]}\\ntag2: skip {len(tags)}')\n--pycode-end--\n";
    assert_eq!(seen_by(text, "deep1"), "[options];depth 1;");
    assert_eq!(seen_by(text, "deep2"), "[options];depth 2;skip 2;");

    let sandbox = Sandbox::with(&[]);
    sandbox.write("job.sby", "[options]\n--pycode-begin--\nn = 0\n1 / n\n--pycode-end--\n");
    sandbox.refuses(1, "crr run job.sby", "line 4: Python: ZeroDivisionError");
    sandbox.refuses(1, "PYTHON=./none crr run job.sby", "line 2: this section needs Python");
}

#[test]
fn python_sees_the_command_line() {
    if !installed(&["python3"]) {
        return;
    }
    let text = "[tasks]\none\n--pycode-begin--\noutput('[script]')\n\
        def name(): return os.path.basename(sbyfile)\n\
        output_lines.append(f'{name()} {tasknames} {workdir} {dump_cfg} {opt_force} \
        {sbydata[1]}')\n\
        --pycode-end--\n";
    assert_eq!(seen_by(text, "one"), "[script];job.sby ['one'] None True False one;");
}

#[test]
fn a_tag_holds_for_all_of_a_text_from_python() {
    if !installed(&["python3"]) {
        return;
    }
    let text =
        "[tasks]\none\ntwo\n[script]\n--pycode-begin--\noutput('one: a\\nb')\n--pycode-end--\n";
    assert_eq!(seen_by(text, "one"), "[script];a;b;");
    assert_eq!(seen_by(text, "two"), "[script];");
}

#[test]
fn a_damaged_job_gets_its_line_and_cause_and_no_folder() {
    for (text, cause) in [
        ("mode bmc", "line 1: this line is in no section"),
        ("[options\nmode bmc", "line 1: this header lacks its `]`"),
        ("[option]", "line 1: there is no section [option]"),
        ("[options]\ndepth 3", "[options] has no mode"),
        ("[options]\nmode alive", "bmc, prove, cover, live or prep"),
        ("[options]\nmode bmc\nsmtc x.smtc", "line 3: crr lacks the option `smtc`"),
        ("[options]\nmode bmc\ndeep 3", "line 3: there is no option `deep`"),
        ("[options]\nmode bmc\ndepth 0", "line 3: the option `depth` takes a whole number"),
        ("[options]\nmode bmc\ndepth", "line 3: the option `depth` has no value"),
        ("[options]\nmode bmc\nexpect luck", "line 3: the option `expect` takes a list"),
        ("[options]\nmode bmc\nmulticlock 1", "line 3: the option `multiclock` takes on or off"),
        ("[options]\nmode bmc\n[options]", "line 3: this is a second [options]"),
        ("[tasks]\na\n[options]\nb: mode bmc", "line 4: `b:` names no task or tag"),
        ("[tasks]\na : b : c", "line 2: a line of [tasks] has at most one `:`"),
        ("[tasks]\na\na( : b", "line 3: `a(` is no regular expression"),
        ("[tasks]\n/a\n[options]\nmode bmc", "a task's name must have no `/`"),
        ("[options]\n--pycode-begin--", "line 2: no --pycode-end-- follows"),
        ("[options]\nmode\0 bmc", "line 2: a NUL byte"),
        ("[options]\nmode bmc\n[files]\nnone.sv", "line 4: cannot read none.sv"),
        ("[options]\nmode bmc\n[files]\na b c", "line 4: a line of [files] is"),
        ("[options]\nmode bmc\n[file ../out.sv]", "line 3: `../out.sv` would lie outside"),
        ("[options]\nmode bmc\n[file a]\n[file a]", "line 4: this is a second [file a]"),
    ] {
        let sandbox = Sandbox::with(&[]);
        sandbox.write("job.sby", text);
        sandbox.refuses(1, "crr run job.sby", cause);
        assert_eq!(sandbox.files(), ["job.sby"]);
    }
}

#[test]
fn tasks_get_folders_of_their_own_and_one_exit_code() {
    let options = "mode bmc\nshort: depth 3\nodd: expect fail\nodd: depth 3";
    let rest = counter_job(options, "always @* assert (count != 5);");
    let text = format!("[tasks]\nshort default\nlong default\nodd\n{rest}");
    let Some(sandbox) = with_job(&text) else { return };
    let log = sandbox.run(2, "crr run job.sby -j 2").stdout;
    assert!(log.ends_with("The following tasks failed: ['long']\n"), "{log}");
    assert_eq!(sandbox.files(), ["job.sby", "job_long", "job_short"]);
    assert_contains(&sandbox.read("job_short/job_short.xml"), "name=\"status\" value=\"PASS\"");
    sandbox.run(3, "crr run -f job.sby long odd");
    sandbox.run(0, "crr run job.sby short -d elsewhere && test -f elsewhere/PASS");
    sandbox.refuses(1, "crr run job.sby -d two", "-d is for one task");
    sandbox.refuses(1, "crr run job.sby none", "no task `none`: [tasks] has short, long, odd");
}

#[test]
fn a_folder_is_replaced_only_on_request_and_never_with_the_sources() {
    let text = "[options]\nmode bmc\n[script]\nread -formal sub/top.sv\nprep -top top\n\
        [files]\nsub/top.sv $RTL/design.sv\n";
    let Some(sandbox) = with_job(text) else { return };
    sandbox.write("rtl/design.sv", "module top(input a); always @* assert (a || !a); endmodule");
    sandbox.write("job/notes.txt", "mine");
    sandbox.refuses(1, "RTL=rtl crr run job.sby", "the folder job already exists: use -f");
    sandbox.refuses(1, "RTL=rtl crr run -f job.sby -d rtl", "as it holds rtl/design.sv");
    sandbox.refuses(1, "RTL=rtl crr run -f job.sby -d .", "as it holds job.sby");
    assert_eq!(sandbox.read("job/notes.txt"), "mine");
    sandbox.run(0, "RTL=rtl crr run -f job.sby && test -e job/PASS && test -e job/notes.txt");
}

#[test]
fn names_stay_text() {
    let task = "<a&\"b\">;`touch${IFS}made`";
    let rest = counter_job("mode bmc", "always @* assert (count != 1);");
    let rest = rest.replace("top.sv", "<b>&amp.sv");
    let Some(sandbox) = with_job("").filter(|_| installed(&["python3"])) else { return };
    sandbox.write("my 'job'.sby", format!("[tasks]\n{task}\n{rest}"));
    sandbox.run(2, "crr run my*.sby");
    assert_eq!(sandbox.run(0, "find . -name made").stdout, "");
    let names = "import sys, xml.etree.ElementTree as xml; suite = xml.parse(sys.argv[1]).find('*')
print(suite.get('package'), suite.get('name'), suite.findall('testcase')[1].get('id')[:10])";
    sandbox.write("names.py", names);
    let read = sandbox.run(0, "python3 names.py my*/*.xml").stdout;
    assert_eq!(read, format!("my 'job' {task} <b>&amp.sv\n"));
}
