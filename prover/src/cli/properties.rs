//! `crr properties`, and how `--property` finds one.

use anyhow::bail;
use crr_formats::Model;
use crr_frontend::{Design, LIVENESS_OF, Pattern};
use crr_report::{names::printable, properties_json};
use serde_json::json;

use super::{Exit, input::Input, output::print};

const EXAMPLES: &str = "\
Examples:
  crr properties fifo.sv
  crr properties fifo.sv | cut -f1 | parallel crr check fifo.sv --property {} --cert cert-{}.json";

/// List a model's properties, one a line: its index, a tab, its name
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
}

impl Arguments {
    pub fn run(self) -> anyhow::Result<Exit> {
        let Design { model, inventory, .. } = self.input.load_now()?;
        let names = model.property_names();
        if self.json {
            let all: Vec<usize> = (0..names.len()).collect();
            let mut object = json!(inventory);
            object["properties"] = properties_json(&model, &all);
            print(format_args!("{object}\n"))?;
        } else {
            let lines =
                names.iter().zip(0..).map(|(name, at)| format!("{at}\t{}\n", printable(name)));
            print(lines.collect::<String>())?;
        }
        Ok(Exit::Done)
    }
}

/// The indices that these names and patterns stand for, ascending.
pub fn select(model: &Model, wanted: &[String]) -> anyhow::Result<Vec<usize>> {
    let (names, mut all) = (model.property_names(), std::collections::BTreeSet::new());
    for wanted in wanted {
        all.extend(select_by(&names, wanted)?);
    }
    Ok(Vec::from_iter(all))
}

fn select_by(names: &[String], wanted: &str) -> anyhow::Result<Vec<usize>> {
    let (mut found, pattern) = (find(names, wanted), Pattern::new(wanted));
    if found.is_empty() && Pattern::has_wildcards(wanted) {
        found.extend((0..names.len()).filter(|&at| pattern.matches_check(&names[at])));
        anyhow::ensure!(
            !found.is_empty(),
            "--property {wanted} matches no property: `crr properties` lists them"
        );
        return Ok(found);
    }
    match found[..] {
        [_] => Ok(found),
        // One assertion may be a safety property and a justice property.
        [_, last] if names[last].strip_prefix(LIVENESS_OF) == Some(&names[found[0]]) => Ok(found),
        [] => bail!(
            "there is no property {wanted:?}: give an index from 0 to {}, or a name such as {:?}. \
             `crr properties` lists them",
            names.len() - 1,
            names[0]
        ),
        ref several => {
            bail!("{wanted:?} names the properties {several:?}: give one of those indices")
        }
    }
}

/// An index goes before a name, and a name before a place in a witness, such as `b2`.
fn find(names: &[String], wanted: &str) -> Vec<usize> {
    let index = |digits: &str| digits.parse().ok().filter(|&index| index < names.len());
    if let Some(index) = index(wanted) {
        return vec![index];
    }
    let is_named = |&at: &usize| {
        names[at] == wanted
            || names[at].strip_prefix(LIVENESS_OF) == Some(wanted)
            || crr_frontend::property_matches(&names[at], wanted)
    };
    let named: Vec<usize> = (0..names.len()).filter(is_named).collect();
    if named.is_empty() {
        wanted.strip_prefix('b').and_then(index).into_iter().collect()
    } else {
        named
    }
}
