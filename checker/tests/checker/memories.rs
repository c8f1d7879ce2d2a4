//! Memories: `watch`, `agree`, and what a run may read.

use crr_checker::{Model, Options};
use crr_formats::{
    aiger::write_ascii,
    certificate::{Claim, Definition},
};

use crate::{
    prelude::*,
    support::{assert_unreadable, rejection, verify},
};

/// Both words are cleared in frame 0, and nothing else is written.
const CLEARED: &str = "input a; input d; latch on 0 1; latch at at at; gate set on d; \
                       memory 1 1; read d a; write 0 !on";
/// The word at `at` is cleared in frame 0, and a second port then sets the one at `a`.
const OVERWRITTEN: &str = "input a; input d; latch on 0 1; latch at at at; gate set on d; \
                           memory 1 1; read d at; write 0 1 at; write 1 1 a; bad set";

fn watch(draft: Draft, address: &str, names: &str) -> Draft {
    let address = draft.design.lists(address).remove(0);
    draft.define(Definition::Watch { memory: 0, address }, names)
}

fn agree(draft: Draft, reads: [usize; 2]) -> Draft {
    draft.define(Definition::Agree { memory: 0, reads }, "")
}

#[test]
fn without_a_definition_a_read_is_free() {
    let draft = Draft::safe(&format!("{CLEARED}; bad set")).induction(1, &[(Forever, "!set")]);
    draft.refused(1, "induction", false_goal("step", 0));
}

#[test]
fn watched_words_show_what_a_read_gives() {
    let draft =
        watch(watch(Draft::safe(&format!("{CLEARED}; bad set")), "0", "low _ _ _ _"), "1", "high");
    let draft =
        agree(agree(draft, [0, 1]), [0, 2]).induction(1, &[(Forever, "!on !low, !on !high, !set")]);
    draft.accepted();
    let old = draft.text().replace(r#""format":3"#, r#""format":2"#);
    assert_unreadable(verify(old), "needs format version 3");
}

#[test]
fn ports_agree_only_at_equal_addresses() {
    let source =
        "input a; input d; latch on 0 1; gate set on d; memory 1 1; read d a; write 0 1 0; bad set";
    let draft = agree(watch(Draft::safe(source), "0", "low"), [0, 1]);
    draft.induction(1, &[(Forever, "!on !low, !set")]).forged(
        3,
        "induction",
        false_goal("step", 1),
    );
}

#[test]
fn the_later_write_stays_and_first_contents_are_free() {
    let draft = agree(watch(Draft::safe(OVERWRITTEN), "at", "word"), [0, 1]);
    draft.induction(1, &[(Forever, "!on !word, !set")]).forged(
        3,
        "induction",
        false_goal("step", 0),
    );
    let draft =
        agree(watch(Draft::bounded("input d; memory 1 1; read d 0; bad d", 0), "0", ""), [0, 1]);
    draft.unroll(0, &["!d"]).forged(3, "unroll", false_goal("unrolling", 0));
}

#[test]
fn a_word_at_a_moving_address_is_not_the_word_before() {
    let source =
        "input d; latch t 0 !t; latch was 0 d; gate fell was !d; memory 1 1; read d t; bad fell";
    let draft = agree(watch(Draft::bounded(source, 1), "t", ""), [0, 1]);
    draft.unroll(0, &["!fell", "!fell"]).forged(3, "unroll", false_goal("unrolling", 1));
}

#[test]
fn a_watched_address_is_made_of_latches() {
    let draft = Draft::safe(OVERWRITTEN);
    watch(draft.clone(), "a", "").forged(1, "define", NotALatch(draft.design.lit("a")));
    watch(draft.clone(), "set", "").forged(1, "define", NotALatch(draft.design.lit("set")));
    // With no bits, it would meet every address.
    watch(draft.clone(), "()", "").forged(
        1,
        "define",
        WrongWidth { what: "address bits", found: 0, expected: 1 },
    );
    agree(draft.clone(), [0, 1]).forged(1, "define", NoSuchPort(1));
    draft.define(Definition::Agree { memory: 1, reads: [0, 0] }, "").forged(
        1,
        "define",
        NoSuchMemory(1),
    );
}

#[test]
fn a_run_reads_what_was_written_or_read_there_before() {
    let wrong = |port| WrongRead { memory: 0, port, time: at(1 - port) };
    Draft::fails(OVERWRITTEN, 0, 1).run("01", &["10", "01"]).accepted();
    Draft::fails(OVERWRITTEN, 0, 1).run("01", &["00", "01"]).refused(1, "counterexample", wrong(0));
    Draft::fails(&format!("{CLEARED}; bad set"), 0, 1).run("00", &["00", "11"]).forged(
        1,
        "counterexample",
        wrong(0),
    );
    let unwritten = "input d; latch was 0 d; gate fell was !d; memory 1 1; read d 0; bad fell";
    Draft::fails(unwritten, 0, 1).run("0", &["1", "0"]).forged(1, "counterexample", wrong(0));
    let twice = "input d; input e; gate differ d !e; memory 1 1; read d 0; read e 0; bad differ";
    Draft::fails(twice, 0, 0).run("", &["10"]).forged(1, "counterexample", wrong(1));
}

#[test]
fn a_loop_must_read_the_same_in_every_round() {
    let lasso = |source| {
        Draft::safe(source).claiming(Claim::Lasso { property: 0, depth: at(0), r#loop: at(0) })
    };
    let cause = WrongRead { memory: 0, port: 0, time: at(0) };
    lasso("input d; memory 1 1; read d 0; write 0 1 0; justice d").run("", &["1"]).forged(
        1,
        "counterexample",
        cause,
    );
    lasso("input d; memory 1 1; read d 0; write 0 1 1; justice d").run("", &["1"]).accepted();
    // The write comes only in the next round, so the latch that enables it must come back too.
    let late = "input d; latch on 0 1; memory 1 1; read d 0; write 0 on 0; justice d";
    lasso(late).run("0", &["1"]).forged(1, "counterexample", NoLoop);
}

#[test]
fn a_model_with_memories_stands_for_its_expansion_and_no_other() {
    let draft = Draft::fails(OVERWRITTEN, 0, 1).run("01", &["10", "01"]);
    let against = |source: &str| {
        let (plain, mut options) =
            (Draft::safe(source).design.model.aig().expanded().unwrap(), Options::default());
        options.model = Some(Model::from_bytes(write_ascii(&plain).as_bytes()).unwrap());
        crr_checker::verify(draft.text().as_bytes(), &options)
    };
    against(OVERWRITTEN).unwrap();
    assert!(matches!(
        rejection(against(&OVERWRITTEN.replace("write 1 1", "write 0 1"))).cause,
        OtherModel { .. }
    ));
}

#[test]
fn a_damaged_memory_is_refused_with_its_cause() {
    let faults = [
        ("aag 1 1 0 0 0 1 0 0 0 1\n2\n2\n1 1 1 0\n2 2\n", "depends on what it reads"),
        ("aag 1 1 0 0 0 1 0 0 0 1\n2\n2\n1 1 2 0\n2 0\n2 1\n", "no input of its own"),
        ("aag 1 0 1 0 0 1 0 0 0 1\n2 2\n2\n1 1 1 0\n2 0\n", "no input of its own"),
        ("aag 1 1 0 0 0 1 0 0 0 1\n2\n2\n1 1 1 0\n2\n", "line 5: a read port needs 2 literals"),
        ("aag 1 1 0 0 0 1 0 0 0 1\n2\n2\n0 1 0 0\n", "line 4: an address has 1 to 4096 bits"),
        ("aag 1 1 0 0 0 1 0 0 0 1\n2\n2\n1 1 0 1\n", "before a write port"),
    ];
    for (model, cause) in faults {
        let header = r#""claim":{"safe":{"properties":[0]}},"engine":"","format":3,"sha256":"""#;
        assert_unreadable(
            verify(format!(r#"{{{header},"model":{{"text":{model:?}}},"steps":[]}}"#)),
            cause,
        );
    }
}
