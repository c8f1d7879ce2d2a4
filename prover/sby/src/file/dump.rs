//! What SymbiYosys's options `--dumpfiles` and `--dumptaskinfo` print of a job.

use std::collections::BTreeSet;

use anyhow::Context;
use serde_json::{Map, Value, json};

use super::{JobFile, sections::Sections};

impl JobFile {
    /// The files that these tasks copy. Without any, those of the lines that need no tag.
    pub fn files(&mut self, tasks: &[String]) -> anyhow::Result<BTreeSet<String>> {
        let mut files = BTreeSet::new();
        let whole = tasks.is_empty().then_some(None);
        for task in tasks.iter().map(|task| Some(&**task)).chain(whole) {
            let lines = self.lines_for(task)?;
            let is_header = |text: &str| text.trim().starts_with('[');
            let mut is_in_files = false;
            // The other sections of several tasks may contradict each other.
            let listed = lines.into_iter().filter(|line| {
                is_in_files =
                    line.text.trim() == "[files]" || is_in_files && !is_header(&line.text);
                is_in_files
            });
            let sections =
                Sections::of(&Vec::from_iter(listed)).with_context(|| self.name.clone())?;
            files.extend(sections.origins().map(|path| path.display().to_string()));
        }
        Ok(files)
    }

    /// For each default task: its mode, engines and script, and the tasks that cancel it.
    pub fn task_info(&mut self) -> anyhow::Result<Value> {
        let (names, mut info) = (self.task_names()?.default, Map::new());
        let whole = names.is_empty().then_some(None);
        for task in names.iter().map(|task| Some(&**task)).chain(whole) {
            let sections =
                Sections::of(&self.lines_for(task)?).with_context(|| self.name.clone())?;
            let mut engines = Map::new();
            for (mode, line) in sections.engines_by_mode() {
                let of_mode = engines.entry(mode.unwrap_or("null")).or_insert(json!([]));
                let words = Value::from_iter(line.text.split_whitespace());
                of_mode.as_array_mut().expect("it is made as one").push(words);
            }
            let mode = sections
                .options
                .iter()
                .filter_map(|line| line.text.split_once(char::is_whitespace));
            let mode =
                mode.filter(|(name, _)| *name == "mode").map(|(_, mode)| mode.trim()).next_back();
            let script = Value::from_iter(sections.script.iter().map(|line| &*line.text));
            let own = json!({
                "mode": mode, "engines": engines, "script": script, "cancelledby": sections.cancelled_by,
            });
            info.insert(task.unwrap_or_default().into(), own);
        }
        Ok(info.into())
    }
}
