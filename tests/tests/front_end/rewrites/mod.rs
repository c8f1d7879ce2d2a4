//! Rewrites of a source that keep its meaning by IEEE 1800, within crr's conventions.

mod additions;
mod expressions;
mod outline;
mod signals;
mod tokens;

use std::{cmp::Reverse, ops::Range};

use outline::{Module, Outline, Site};
use tokens::Span;

use crate::choices::Choices;

/// A design, and how to read it.
#[derive(Clone)]
pub struct Source {
    pub text: String,
    pub flags: String,
}

/// It gives nothing if the source has no place for it.
pub type Rewrite = fn(&mut Editor) -> Option<()>;

pub const REWRITES: [(&str, Rewrite); 15] = [
    ("let", expressions::into_let),
    ("function", expressions::into_function),
    ("formal of a let", expressions::into_formal_of_let),
    ("formal of a sequence", expressions::into_formal_of_sequence),
    ("formal of a property", expressions::into_formal_of_property),
    ("checker", expressions::into_checker),
    ("port", signals::through_port),
    ("interface", signals::through_interface),
    ("struct", signals::through_struct),
    ("assumed input", signals::constant_into_input),
    ("bind", signals::instance_into_bind),
    ("bind in a wrapper", signals::instance_into_wrapper),
    ("display", additions::display),
    ("display on the falling edge", additions::display_on_falling_edge),
    ("unrelated logic", additions::unrelated_logic),
];

pub struct Editor<'a> {
    choices: &'a mut Choices,
    outline: &'a Outline<'a>,
    flags: String,
    /// A name that the source does not have, nor any that starts with it.
    name: String,
    edits: Vec<(Range<usize>, String)>,
}

impl Source {
    pub fn rewritten(&self, rewrite: Rewrite, choices: &mut Choices) -> Option<Self> {
        let outline = Outline::of(&self.text);
        let name = (0..).map(|at| format!("added{at}")).find(|it| !self.text.contains(it))?;
        let mut editor = Editor {
            choices,
            outline: &outline,
            flags: self.flags.clone(),
            name,
            edits: Vec::new(),
        };
        rewrite(&mut editor)?;
        let mut text = self.text.clone();
        editor.edits.sort_by_key(|(bytes, _)| Reverse((bytes.start, bytes.end)));
        editor.edits.into_iter().for_each(|(bytes, new)| text.replace_range(bytes, &new));
        Some(Self { text, flags: editor.flags })
    }
}

impl<'a> Editor<'a> {
    fn any<T>(&mut self, all: impl IntoIterator<Item = T>) -> Option<T> {
        let mut all = Vec::from_iter(all);
        (!all.is_empty()).then(|| all.swap_remove(self.choices.below(all.len())))
    }

    fn site(&mut self, suits: impl Fn(&Site) -> bool) -> Option<&'a Site<'a>> {
        self.any(self.outline.sites.iter().filter(|site| suits(site)))
    }

    /// The module that `--top` names, or else the one with the usual name.
    fn top(&self) -> Option<&'a Module<'a>> {
        let given = self.flags.split(' ').skip_while(|&it| it != "--top").nth(1);
        let is_top = |name| given.map_or(name == "top" || name == "t", |it| it == name);
        self.outline.modules.iter().find(|module| is_top(module.name))
    }

    fn replace(&mut self, span: &Span, text: String) {
        self.edits.push((self.outline.tokens.bytes(span), text));
    }

    /// Adds lines before a token.
    fn insert(&mut self, at: usize, text: String) {
        let start = self.outline.tokens.bytes(&(at..at + 1)).start;
        self.edits.push((start..start, text + "\n"));
    }

    /// Adds lines after the last module.
    fn append(&mut self, text: String) {
        let end = self.outline.tokens.source.len();
        self.edits.push((end..end, format!("\n{text}\n")));
    }
}
