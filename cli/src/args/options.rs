//! The options that a project file may give: the flags that have a variable. Both come from one definition.

use std::collections::BTreeMap;

use archivolt_project::Project;
use clap::{Arg, ArgAction, Command, CommandFactory};
use serde_json::{Value, json};

use super::Cli;

/// Each by its name, with the first command that has it. `index` comes before all.
pub(super) fn all() -> BTreeMap<String, (String, Arg)> {
    let (cli, mut all) = (Cli::command(), BTreeMap::new());
    for command in cli.find_subcommand("index").into_iter().chain(cli.get_subcommands()) {
        for (name, flag) in
            flags(&cli, command).filter(|(name, flag)| flag.get_env().is_some() && *name != "config")
        {
            all.entry(name.to_owned()).or_insert_with(|| (command.get_name().to_owned(), flag.clone()));
        }
    }
    all
}

/// A command's own and the global ones, with their names.
pub(super) fn flags<'a>(cli: &'a Command, command: &'a Command) -> impl Iterator<Item = (&'a str, &'a Arg)> {
    command.get_arguments().chain(cli.get_arguments()).filter_map(|flag| Some((flag.get_long()?, flag)))
}

/// The JSON Schema of a project file.
pub(crate) fn schema() -> String {
    let options = all().into_iter().map(|(name, (_, flag))| (name, schema_of(&flag)));
    format!("{:#}", Project::schema(options.collect()))
}

fn schema_of(flag: &Arg) -> Value {
    let choices =
        Vec::from_iter(flag.get_possible_values().iter().map(|choice| choice.get_name().to_owned()));
    let variable = json!({ "type": "string", "pattern": r"\$\{" });
    let mut schema = match flag.get_action() {
        ArgAction::SetTrue => json!({ "anyOf": [{ "type": "boolean" }, variable] }),
        ArgAction::Append => json!({ "type": ["array", "string"], "items": { "type": "string" } }),
        _ if !choices.is_empty() => json!({ "anyOf": [{ "enum": choices }, variable] }),
        _ if flag.get_value_names().is_some_and(|names| ["N", "SECONDS"].contains(&names[0].as_str())) => {
            json!({ "anyOf": [{ "type": "integer", "minimum": 0 }, variable] })
        }
        _ => json!({ "type": "string" }),
    };
    schema["description"] = flag.get_help().map(ToString::to_string).into();
    schema
}
