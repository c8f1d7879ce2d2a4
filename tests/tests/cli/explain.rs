//! `crr explain`: its text, and its page in a real browser.

use crr_tests::sandbox::{Sandbox, assert_contains, installed};

/// The page as the browser holds it once it has been drawn.
pub fn in_browser(sandbox: &Sandbox, file: &str) -> String {
    // Chromium does not start as root with its sandbox on.
    let browser = "chromium --headless --disable-gpu --no-first-run --disable-background-networking \
                   --disable-component-update --disable-sync --disable-quic --user-data-dir=profile \
                   $([ $(id -u) = 0 ] && echo --no-sandbox) --screenshot=page.png --dump-dom \
                   ";
    sandbox
        .run(0, &format!("timeout 120 {browser} \"file://$PWD/{file}\" && test -s page.png"))
        .stdout
}

/// Explains cert.json.
fn page_in_browser(sandbox: &Sandbox) -> String {
    sandbox.run(0, "crr explain cert.json --html report.html");
    let page = in_browser(sandbox, "report.html");
    assert_contains(&page, sandbox.json(0, "crr-verify cert.json")["sha256"].as_str().unwrap());
    assert_contains(&page, "\">verified");
    assert_contains(&page, "</footer>");
    page
}

#[test]
fn a_bug_is_shown_with_its_signals_on_one_screen() {
    let sandbox = Sandbox::with(&["certs/fifo-buggy.aag"]);
    sandbox.run(10, "crr check fifo-buggy.aag --bound 5 --vcd first.vcd");
    let text = sandbox.run(0, "cat cert.json | crr explain /dev/stdin --vcd again.vcd").stdout;
    assert_contains(&text, "Unsafe: no_overflow (fifo-buggy.sv:32) fails at depth 5.");
    let count = text.lines().find(|line| line.starts_with("count ")).unwrap();
    assert!(count.split_whitespace().eq(["count", "0", "1", "2", "3", "4", "5"]), "{text}");
    assert!(text.lines().count() <= 40 && text.lines().all(|line| line.chars().count() <= 100));
    assert_eq!(sandbox.read("first.vcd"), sandbox.read("again.vcd"));
}

#[test]
fn a_proof_is_shown_with_its_invariant() {
    let sandbox = Sandbox::with(&["certs/arbiter.aag"]);
    sandbox.run(20, "crr check arbiter.aag --engine pdr");
    let text = sandbox.run(0, "crr explain cert.json").stdout;
    assert_contains(&text, "Safe at every depth: one_grant");
    assert_contains(text.split_once("Invariant").unwrap().1, "first=");
    sandbox.run(20, "crr check arbiter.aag --property 0");
    assert_contains(&sandbox.run(0, "crr explain cert.json").stdout, "only 1 of the model's 2");
    sandbox.refuses(1, "crr explain cert.json --vcd bug.vcd", "there is no counterexample");
}

#[test]
fn a_false_certificate_is_explained_as_rejected() {
    let sandbox = Sandbox::with(&["certs/counter.aag"]);
    sandbox.run(10, "crr check counter.aag --engine bmc --trim");
    let honest = sandbox.read("cert.json");
    for (part, forged) in [("\"depth\":5", "\"depth\":4"), ("\"state\":\"000\"", "\"state\":\"0\"")]
    {
        assert_contains(&honest, part);
        sandbox.write("cert.json", honest.replace(part, forged));
        let text = sandbox.run(1, "crr explain cert.json --html report.html").stdout;
        assert_contains(&text, "REJECTED, so the claim is not shown: step 1, rule counterexample");
        assert_contains(&sandbox.read("report.html"), "<p class=\"badge rejected\">");
    }
    sandbox.refuses(1, "crr explain counter.aag", "this is not a certificate");
    sandbox.refuses(1, "crr explain cert.json --html cert.json", "is an input");
}

#[test]
fn a_browser_shows_a_bug_and_awkward_names_as_text() {
    if installed(&["chromium"]) {
        let sandbox = Sandbox::with(&["tests/models/edge/awkward-names.aag"]);
        sandbox.run(10, "crr check awkward-names.aag --engine crr");
        let page = page_in_browser(&sandbox);
        assert_contains(&page, "<th>&lt;b&gt;go &amp; stop&lt;/b&gt;</th>");
        assert_contains(&page, "<h1>Unsafe: größe \"x\" $end fails at depth 2.</h1>");
        assert_eq!(page.matches("<th>top.q[0]</th>").count(), 2);
        assert!(!page.contains("<b>go"));
    }
}

#[test]
fn a_browser_shows_a_proof() {
    if installed(&["chromium"]) {
        let sandbox = Sandbox::with(&["certs/arbiter.aag"]);
        sandbox.run(20, "crr check arbiter.aag --engine pdr");
        let page = page_in_browser(&sandbox);
        assert_contains(page.split_once("<h2>Invariant").unwrap().1, "<li>first=");
    }
}

#[test]
fn a_browser_shows_a_chain_of_20000_steps() {
    if installed(&["chromium"]) {
        let sandbox = Sandbox::with(&["certs/counter-20000.aag"]);
        sandbox.run(20, "crr check counter-20000.aag --engine crr --bound 19999 --timeout 120");
        let page = page_in_browser(&sandbox);
        assert_contains(&page, "aria-label=\"Cubes in D over time\"");
        assert_contains(&page, "D_19999 has no bad state");
        assert!(page.matches("<b>pqe</b>").count() >= 19_999);
        assert!(page.len() < 8 << 20, "{} bytes", page.len());
    }
}
