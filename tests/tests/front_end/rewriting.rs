//! A rewrite that keeps the meaning must not change which properties fail, nor at which depths.

use std::collections::{BTreeMap, HashMap};

use crr_tests::{
    designs::{self, Answer},
    sandbox::{Sandbox, project_file},
};

use crate::{
    choices::{Choices, seeds},
    designs::{Style, TYPES, design},
    rewrites::{REWRITES, Source},
    runs::{Circuit, Stimulus},
    simulation::stimulus,
};

const CASES: u64 = 300;
/// How many frames of a test design are searched, on all inputs.
const FRAMES: usize = 12;

struct Case {
    original: Source,
    rewritten: Source,
    applied: Vec<&'static str>,
}

/// For each stimulus, the depths at which properties fail.
type Depths = Vec<Vec<usize>>;

#[test]
fn rewritten_test_designs_fail_at_the_same_depths() {
    let sources = test_designs();
    let stimuli = [vec![HashMap::new(); FRAMES]];
    compare_all(&designs::sandbox(), &stimuli, |choices| choices.pick(&sources));
}

#[test]
fn so_do_rewritten_random_designs() {
    // On free inputs most of their properties fail at once, so fixed inputs tell more.
    let style = Style { is_modern: true, has_several_clocks: false, simulator: None };
    let mut stimuli = Vec::from_iter((0..3).map(|seed| stimulus(seed, style)));
    stimuli.push(vec![HashMap::new(); 2]);
    compare_all(&Sandbox::with(&[]), &stimuli, |choices| {
        let style = Style { has_several_clocks: choices.one_in(4), ..style };
        Source {
            text: format!("{TYPES}{}", design(choices, style).text),
            flags: "--top top".into(),
        }
    });
}

/// Those that must be read.
fn test_designs() -> Vec<Source> {
    let rows = designs::rows().into_iter().filter(|row| !row.expected.contains(&"refused".into()));
    let mut all = Vec::from_iter(rows.map(|row| (designs::text(&row.file), row.flags)));
    let folder = project_file("tests/designs/kinds").read_dir().unwrap();
    let mut files = Vec::from_iter(folder.map(|it| it.unwrap().file_name().into_string().unwrap()));
    files.sort();
    let kinds = files.iter().flat_map(|file| designs::kinds(file));
    all.extend(
        kinds.filter(|it| !matches!(it.answer, Answer::Refused(_))).map(|it| (it.source, it.flags)),
    );
    let source = |(text, flags): (String, String)| {
        // Each flag has a value. These are not for `crr aiger`.
        let words = Vec::from_iter(flags.split_whitespace());
        let kept = words.chunks(2).filter(|it| !["--bound", "--property"].contains(&it[0]));
        Source { text, flags: Vec::from_iter(kept.map(|it| it.join(" "))).join(" ") }
    };
    all.into_iter().map(source).collect()
}

fn case(choices: &mut Choices, source: impl Fn(&mut Choices) -> Source) -> Case {
    // These come first, so that they stay while the design shrinks.
    let steps = Vec::from_iter((0..1 + choices.below(4)).map(|_| choices.below(1 << 30)));
    let original = source(choices);
    let (mut rewritten, mut applied) = (original.clone(), Vec::new());
    for step in steps {
        let mut choices = Choices::seeded(step as u64);
        let found = (0..20).find_map(|_| {
            let (name, rewrite) = choices.pick(&REWRITES);
            Some((name, rewritten.rewritten(rewrite, &mut choices)?))
        });
        if let Some((name, source)) = found {
            assert_ne!(source.text, rewritten.text, "{name}");
            applied.push(name);
            rewritten = source;
        }
    }
    Case { original, rewritten, applied }
}

fn compare_all(sandbox: &Sandbox, stimuli: &[Stimulus], source: impl Fn(&mut Choices) -> Source) {
    let depths = |source: &Source| -> Result<Depths, String> {
        let circuit = Circuit::read(sandbox, &source.text, &source.flags, false)?;
        Ok(stimuli.iter().map(|stimulus| circuit.runs(stimulus).depths()).collect())
    };
    let compare = |before: &Result<Depths, String>, case: &Case| {
        let before = before.clone().map_err(|cause| format!("the original is {cause}"))?;
        match depths(&case.rewritten)? {
            after if after == before => Ok(before),
            after => Err(format!("the depths {before:?} become {after:?}")),
        }
    };
    let (mut known, mut wrong, mut agreed, mut failing) = (HashMap::new(), Vec::new(), 0, 0);
    let mut counts = BTreeMap::from(REWRITES.map(|(name, _)| (name, 0)));
    for seed in seeds(CASES) {
        let mut choices = Choices::seeded(seed);
        let whole = case(&mut choices, &source);
        if whole.applied.is_empty() {
            continue;
        }
        let key = (whole.original.text.clone(), whole.original.flags.clone());
        let cause =
            match compare(known.entry(key).or_insert_with(|| depths(&whole.original)), &whole) {
                Ok(depths) => {
                    whole.applied.iter().for_each(|name| *counts.entry(name).or_default() += 1);
                    (agreed, failing) =
                        (agreed + 1, failing + u64::from(!depths.concat().is_empty()));
                    continue;
                }
                Err(cause) => cause,
            };
        let report = |Case { rewritten, applied, .. }: &Case, cause: &str| {
            format!("{applied:?} {}: {cause}\n{}", rewritten.flags, rewritten.text)
        };
        println!("seed {seed}: {}", report(&whole, &cause));
        wrong.push(seed);
        if wrong.len() == 1 {
            let fault = |case: &Case| compare(&depths(&case.original), case).err();
            let is_alike = |case: &Case| fault(case).is_some_and(|it| it[..8] == cause[..8]);
            let small = choices.shrunk(|choices| case(choices, &source), is_alike);
            println!("seed {seed}, shrunk: {}", report(&small, &fault(&small).unwrap_or_default()));
        }
    }
    println!("{agreed} rewritten designs agree, {failing} of them unsafe, after {counts:?}");
    assert!(wrong.is_empty(), "these seeds disagree: {wrong:?}");
    if seeds(CASES).count() as u64 >= CASES {
        assert!(10 * agreed >= 9 * CASES && 4 * failing >= agreed, "too few cases tell anything");
        assert!(counts.values().all(|&count| count > 0), "a rewrite found no place");
    }
}
