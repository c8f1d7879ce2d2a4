//! The patterns of the options. `*` stands for any text, and `?` for one character.

use wildmatch::WildMatch;

use crate::circuit::label_and_place;

pub struct Pattern(WildMatch);

impl Pattern {
    pub fn new(text: &str) -> Self {
        Self(WildMatch::new(text))
    }

    pub fn has_wildcards(text: &str) -> bool {
        text.contains(['*', '?'])
    }

    pub fn matches(&self, name: &str) -> bool {
        self.0.matches(name)
    }

    /// By its whole name, its label or its place, as in `dut.full (fifo.sv:23) #2`.
    pub fn matches_check(&self, name: &str) -> bool {
        let repeated = name.rsplit_once(" #").filter(|(_, count)| count.parse::<usize>().is_ok());
        let statement = repeated.map_or(name, |(statement, _)| statement);
        let parts = label_and_place(statement).into_iter().flatten();
        parts.chain([name, statement]).any(|part| self.matches(part))
    }

    /// By its own name, or by that of the array that it is a word of.
    pub fn matches_signal(&self, name: &str) -> bool {
        let array = |name: &&'_ str| name.strip_suffix(']')?.rfind('[');
        let mut names = std::iter::successors(Some(name), |it| Some(&it[..array(it)?]));
        names.any(|name| self.matches(name))
    }

    /// Whether it may name any word of this array. It errs on the side of yes.
    pub fn may_match_words_of(&self, array: &str) -> bool {
        let text = self.0.pattern();
        let (start, end) = (text.split(['*', '?']).next(), text.chars().last());
        let start = start.unwrap_or_default();
        let may_end_so = matches!(end, Some(']' | '*' | '?'));
        self.matches_signal(array)
            || may_end_so && (array.starts_with(start) || start.starts_with(&format!("{array}[")))
    }
}

#[test]
fn a_pattern_names_a_part_as_a_whole() {
    let name = "dut.lane[2].full (fifo.sv:23) #2";
    for pattern in ["dut.lane[2].full", "*full", "fifo.sv:2?", "dut.*", name] {
        assert!(Pattern::new(pattern).matches_check(name), "{pattern}");
    }
    for pattern in ["full", "dut", "fifo.sv:2", "dut.lane[0-9].full"] {
        assert!(!Pattern::new(pattern).matches_check(name), "{pattern}");
    }
    assert!(Pattern::new("u.words").matches_signal("u.words[1][0]"));
    assert!(!Pattern::new("lane").matches_signal("lane[1].full"));
}
