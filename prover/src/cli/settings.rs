//! `crr.toml`. Each key is an option of `crr check`, so the file becomes arguments before the user's.

use std::{
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use clap::{Arg, ArgAction, ArgMatches, Command, parser::ValueSource};
use toml::{Table, Value};

pub const FILE: &str = "crr.toml";
const SOURCES: &str = "sources";
const VARIANTS: &str = "variants";
/// The names of the values that are paths. They start at the file's folder.
const PATHS: [&str; 5] = ["MODEL", "FILE", "DIR", "FOLDER", "CERT|DIR"];

/// The arguments with those of the file, and the file. Nothing, if none is to be read.
pub fn expanded(
    root: &Command,
    arguments: &[OsString],
) -> Result<Option<(Vec<OsString>, PathBuf)>> {
    let Ok(matches) = root.clone().ignore_errors(true).try_get_matches_from(arguments) else {
        return Ok(None);
    };
    let Some((name, given)) = matches.subcommand() else { return Ok(None) };
    let (Ok(named), Ok(variant)) =
        (given.try_get_one::<PathBuf>("config"), given.try_get_one::<String>("variant"))
    else {
        return Ok(None);
    };
    let command = root.find_subcommand(name).expect("it has been parsed");
    let is_given =
        |id: &str| command.get_arguments().any(|it| it.get_id() == id) && is_typed(given, id);
    let has_sources = ["files", "file_lists", "relative_file_lists"].into_iter().any(is_given);
    let takes_settings = command.get_arguments().any(|it| it.get_id() == "config");
    let wants_help = arguments.iter().any(|it| it == "-h" || it == "--help");
    let is_implied = variant.is_some() || !has_sources && Path::new(FILE).exists();
    let path = named.cloned().or(is_implied.then(|| FILE.into()));
    let Some(path) = path.filter(|_| takes_settings && !wants_help) else { return Ok(None) };
    let check = root.find_subcommand("check").expect("it is a command");
    let own = read(&path, variant.map(String::as_str), |key| option(check, key).is_some())
        .and_then(|table| as_arguments(&table, &path, [command, check], given));
    let own = own.with_context(|| path.display().to_string())?;
    Ok(Some(([&arguments[..2], &own, &arguments[2..]].concat(), path)))
}

/// What the file names today. A wildcard may match more than it did.
pub fn sources_of(path: &Path, variant: Option<&str>) -> Result<Vec<PathBuf>> {
    let named = read(path, variant, |_| true)?.get(SOURCES).and_then(texts).unwrap_or_default();
    let found = named.iter().map(|text| sources(&path.with_file_name(""), text));
    Ok(found.collect::<Result<Vec<_>>>()?.concat())
}

fn is_typed(given: &ArgMatches, id: &str) -> bool {
    given.value_source(id) == Some(ValueSource::CommandLine)
}

fn option<'a>(command: &'a Command, key: &str) -> Option<&'a Arg> {
    let is_meant = |it: &&Arg| match key {
        SOURCES => it.get_id() == "files",
        "config" | "variant" | "help" => false,
        _ => it.get_long() == Some(&key.replace('_', "-")),
    };
    command.get_arguments().find(is_meant)
}

/// A variant's lists and tables come after the file's own, and its other values replace those.
fn read(path: &Path, variant: Option<&str>, is_key: impl Fn(&str) -> bool) -> Result<Table> {
    let text = crr_formats::text::unix_text(&fs::read(path).context("it cannot be read")?)?;
    let mut table: Table = String::from_utf8(text)?.parse()?;
    let variants = match table.remove(VARIANTS).unwrap_or(Table::new().into()) {
        Value::Table(all) if all.values().all(Value::is_table) => all,
        _ => bail!("each variant must be a table, as in [{VARIANTS}.small]"),
    };
    for key in variants.values().filter_map(Value::as_table).chain([&table]).flat_map(Table::keys) {
        ensure!(
            is_key(key),
            "the key `{key}` is unknown: a key is `{SOURCES}`, or a long option of `crr check --help` without its `--`"
        );
    }
    let Some(name) = variant else { return Ok(table) };
    let Some(Value::Table(own)) = variants.get(name) else {
        bail!(
            "there is no variant `{name}`. It has: {}",
            Vec::from_iter(variants.keys().cloned()).join(", ")
        );
    };
    for (key, value) in own.clone() {
        let key = table
            .keys()
            .find(|it| it.replace('_', "-") == key.replace('_', "-"))
            .cloned()
            .unwrap_or(key);
        match (table.get_mut(&key), value) {
            (Some(Value::Array(all)), Value::Array(more)) => all.extend(more),
            (Some(Value::Array(all)), one) if !one.is_table() => all.push(one),
            (Some(Value::Table(all)), Value::Table(more)) => all.extend(more),
            (_, value) => _ = table.insert(key, value),
        }
    }
    Ok(table)
}

fn as_arguments(
    table: &Table,
    path: &Path,
    [command, check]: [&Command; 2],
    given: &ArgMatches,
) -> Result<Vec<OsString>> {
    let (folder, mut arguments) = (path.with_file_name(""), Vec::new());
    let typed =
        Vec::from_iter(command.get_arguments().filter(|it| is_typed(given, it.get_id().as_str())));
    let is_check = command.get_name() == check.get_name();
    let implied = (table.contains_key("out") && !table.keys().any(|it| it.starts_with("each")))
        .then_some(("each-property", &Value::Boolean(true)));
    for (key, value) in table.iter().map(|(key, value)| (&**key, value)).chain(implied) {
        // Other commands only read the design.
        let reads_design = |it: &&Arg| {
            is_check
                || key == SOURCES
                || matches!(it.get_help_heading(), Some("Verilog" | "Set-up"))
        };
        let Some(option) = option(command, key).filter(reads_design) else { continue };
        let conflict =
            |one: &Arg, other: &Arg| command.get_arg_conflicts_with(one).contains(&other);
        let adds =
            matches!(option.get_action(), ArgAction::Append) && key != "property" && key != "top";
        if typed
            .iter()
            .any(|&it| it == option && !adds || conflict(it, option) || conflict(option, it))
        {
            continue;
        }
        let flag = option.get_long().map(|name| format!("--{name}="));
        if !option.get_action().takes_values() {
            let is_on =
                value.as_bool().with_context(|| format!("`{key}` must be true or false"))?;
            arguments.extend(flag.filter(|_| is_on).map(|it| it.trim_end_matches('=').into()));
            continue;
        }
        let is_path =
            option.get_value_names().is_some_and(|names| PATHS.contains(&names[0].as_str()));
        for text in texts(value).with_context(|| {
            format!("`{key}` must be a text, a number, or a list or table of those")
        })? {
            let values = match is_path {
                true if key == SOURCES => sources(&folder, &text)?,
                true => vec![folder.join(text)],
                false => vec![text.into()],
            };
            for value in values {
                let mut argument = OsString::from(flag.as_deref().unwrap_or_default());
                argument.push(value);
                // A wildcard may match a source that has been named already.
                arguments
                    .extend((key != SOURCES || !arguments.contains(&argument)).then_some(argument));
            }
        }
    }
    Ok(arguments)
}

/// A table has a `NAME=VALUE` for each entry.
fn texts(value: &Value) -> Option<Vec<String>> {
    let text = |value: &Value| match value {
        Value::String(text) => Some(text.clone()),
        Value::Integer(_) | Value::Float(_) => Some(value.to_string()),
        _ => None,
    };
    match value {
        Value::Array(all) => all.iter().map(text).collect(),
        Value::Table(all) => {
            all.iter().map(|(name, value)| Some(format!("{name}={}", text(value)?))).collect()
        }
        one => Some(vec![text(one)?]),
    }
}

/// None may pass for an option.
fn sources(folder: &Path, text: &str) -> Result<Vec<PathBuf>> {
    let guarded = |path: PathBuf| {
        if path.to_string_lossy().starts_with('-') { Path::new(".").join(path) } else { path }
    };
    if !text.contains('*') {
        return Ok(vec![guarded(folder.join(text))]);
    }
    let pattern = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(text);
    let found = glob::glob(&pattern.to_string_lossy())?.collect::<Result<Vec<_>, _>>()?;
    ensure!(!found.is_empty(), "the source `{text}` matches no file");
    Ok(found.into_iter().map(guarded).collect())
}
