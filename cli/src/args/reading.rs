//! Reads the command line, and takes from the project file what neither a flag nor a variable gives.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use archivolt_core::error::IndexerResult;
use archivolt_core::text::host_of;
use archivolt_project::{Mistake, Project, Setting};
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, CommandFactory, FromArgMatches};

use super::{Cli, FILE_NAME, IdlSource, file, options};

/// A command takes these options from the file only if it also has another.
const ONLY_WITH: [(&[&str], &[&str], &str); 2] = [
    (&["status"], &["idl"], "verify"),
    (&["index", "demo", "webhook"], &["allow-host", "base-path", "cors", "expose", "forward-rpc"], "serve"),
];
const DB: &str = "archivolt.db";
const MADE_UP_DB: &str = "archivolt-dev.db";
const SOURCES: [&str; 4] = ["rpc", "nats", "archive", "bitcoin-rpc"];

/// What the user has asked for.
pub(crate) struct Invocation {
    pub(crate) cli: Cli,
    /// It is `None` if there is no file.
    pub(crate) project: Option<Project>,
    /// Those of its options. Each such option has been left out.
    pub(crate) mistakes: Vec<Mistake>,
}

/// The command line, as far as it can be read without the file.
struct Given {
    words: Vec<OsString>,
    command: String,
    matches: ArgMatches,
    flags: Vec<(String, Arg)>,
}

impl Invocation {
    /// It exits if the flags are wrong, or ask for help.
    pub(crate) fn read() -> IndexerResult<Self> {
        let words = Vec::from_iter(std::env::args_os());
        let given = Given::read(&words);
        let path = given.as_ref().and_then(Given::path);
        let (project, mut mistakes) = (path.map(Project::read).transpose()?, Vec::new());
        let cli = match given {
            Some(given) => given.with_file(project.as_ref().unwrap_or(&Project::default()), &mut mistakes),
            None => Cli::command().try_get_matches_from(&words),
        };
        match cli.and_then(|matches| Cli::from_arg_matches(&matches)) {
            Ok(cli) => Ok(Self { cli, project, mistakes }),
            // An option that was left out may be what is missing.
            Err(error) => Mistake::refuse(&mistakes).map(|()| exit(error, &words)),
        }
    }

    /// The project, unless it has a mistake that can be seen without a database.
    pub(crate) fn sound_project(&self) -> IndexerResult<Project> {
        let project = self.project.clone().unwrap_or_default();
        let mut all = [&self.mistakes, project.mistakes()].concat();
        all.sort();
        Mistake::refuse(&all).map(|()| project)
    }

    /// The project file, whether it exists or not, and all that it names, as far as it can be read.
    pub(crate) fn files() -> Vec<PathBuf> {
        let path = Given::read(&Vec::from_iter(std::env::args_os()))
            .and_then(|given| given.path())
            .unwrap_or(FILE_NAME.into());
        let Ok(project) = Project::read(&path) else { return vec![path] };
        let idls = project
            .settings()
            .iter()
            .filter(|setting| setting.name() == "idl")
            .flat_map(Setting::values)
            .flatten();
        let file =
            |idl: String| IdlSource::within(project.folder(), Path::new(&idl)).file().map(Path::to_owned);
        project.files().iter().cloned().chain(idls.filter_map(file)).collect()
    }
}

impl Given {
    fn read(words: &[OsString]) -> Option<Self> {
        let cli = Cli::command();
        let (command, matches) =
            cli.clone().ignore_errors(true).try_get_matches_from(words).ok()?.remove_subcommand()?;
        let flags = options::flags(&cli, cli.find_subcommand(&command)?)
            .map(|(name, flag)| (name.to_owned(), flag.clone()))
            .collect();
        let wants_help = words.iter().any(|word| word == "--help" || word == "-h");
        Some(Self { words: words.to_vec(), command, matches, flags }).filter(|_| !wants_help)
    }

    fn path(&self) -> Option<PathBuf> {
        let usual = Some(PathBuf::from(FILE_NAME)).filter(|path| path.symlink_metadata().is_ok());
        self.matches
            .get_one("config")
            .cloned()
            .or(usual)
            .filter(|_| self.command != "init" && !self.has("schema"))
    }

    fn flag(&self, name: &str) -> Option<&Arg> {
        self.flags.iter().find(|(own, _)| own == name).map(|(_, flag)| flag)
    }

    /// Whether a flag or a variable gives this option.
    fn has(&self, name: &str) -> bool {
        self.flag(name).is_some_and(|flag| {
            self.matches.value_source(flag.get_id().as_str()) == Some(ValueSource::CommandLine)
                || flag.get_env().and_then(std::env::var_os).is_some()
        })
    }

    fn with_file(&self, project: &Project, mistakes: &mut Vec<Mistake>) -> Result<ArgMatches, clap::Error> {
        let has =
            |name: &str| self.has(name) || project.settings().iter().any(|setting| setting.name() == name);
        let mut taken = self.take(project, &has, mistakes);
        // The doctor examines a database only if one is named.
        let default_db = self.flag("db").filter(|_| !has("db") && self.command != "doctor").map(|flag| {
            let is_there = |name: &str| project.folder().join(name).exists();
            // Made-up blocks must not get in the way of real ones, and can be read while there are no others.
            let is_made_up = match self.command.as_str() {
                "dev" => !SOURCES.into_iter().any(has),
                "status" | "export" | "serve" | "schema" | "reset" | "webhook" => {
                    !is_there(DB) && is_there(MADE_UP_DB)
                }
                _ => false,
            };
            format!(
                "--db={}",
                file::within(
                    project.folder(),
                    "db",
                    flag,
                    format!("sqlite://{}", if is_made_up { MADE_UP_DB } else { DB })
                )
            )
        });
        loop {
            let outcome = self.parse(&taken, default_db.as_ref());
            let Some(lacking) = outcome.as_ref().err().and_then(what_is_missing) else { return outcome };
            let is_the_cause = |index: &usize| {
                let without = self.parse(&[&taken[..*index], &taken[index + 1..]].concat(), None);
                without.err().as_ref().and_then(what_is_missing).is_none_or(|now| now.len() < lacking.len())
            };
            let Some(index) = (0..taken.len()).find(is_the_cause) else { return outcome };
            mistakes
                .push(taken.remove(index).0.mistake(format!("it needs `{}` too", lacking.join("` and `"))));
        }
    }

    /// The file's options for this command, with their words. `check` looks at those of the other commands too.
    fn take<'a>(
        &self,
        project: &'a Project,
        has: &dyn Fn(&str) -> bool,
        mistakes: &mut Vec<Mistake>,
    ) -> Vec<(&'a Setting, Vec<String>)> {
        let (options, mut taken) = (options::all(), Vec::new());
        for setting in project.settings() {
            let name = setting.name();
            let Some((any_command, any_flag)) = options.get(name) else {
                mistakes.push(setting.unknown(options.keys().map(String::as_str)));
                continue;
            };
            let is_idle = ONLY_WITH.iter().any(|(commands, names, other)| {
                commands.contains(&self.command.as_str()) && names.contains(&name) && !has(other)
            });
            // A command that takes one IDL can't choose among a project's.
            let takes_all = |flag: &&Arg| {
                name != "idl"
                    || matches!(flag.get_action(), ArgAction::Append)
                    || setting.values().is_ok_and(|all| all.len() == 1)
            };
            // The command `serve` has another name for its address.
            let stands_in = name == "serve" && self.command == "serve" && !has("listen");
            let outcome = match self.flag(if stands_in { "listen" } else { name }).filter(takes_all) {
                Some(_) if self.has(name) || is_idle => Ok(()),
                Some(flag) => file::words(setting, (&self.command, flag), project.folder())
                    .map(|words| taken.push((setting, words))),
                None if self.command == "check" => {
                    file::words(setting, (any_command, any_flag), project.folder()).map(drop)
                }
                None => Ok(()),
            };
            mistakes.extend(outcome.err());
        }
        taken
    }

    fn parse(
        &self,
        taken: &[(&Setting, Vec<String>)],
        further: Option<&String>,
    ) -> Result<ArgMatches, clap::Error> {
        let mut words = self.words.clone();
        let after = words
            .iter()
            .skip(1)
            .position(|word| *word == *self.command)
            .map_or(words.len(), |index| index + 2);
        words.splice(
            after..after,
            taken.iter().flat_map(|(_, words)| words).chain(further).map(OsString::from),
        );
        let names = Vec::from_iter(taken.iter().map(|(setting, _)| setting.name()));
        file::whole_values(Cli::command(), &self.command, &names).try_get_matches_from(words)
    }
}

/// The names of the options whose lack an error is about.
fn what_is_missing(error: &clap::Error) -> Option<Vec<String>> {
    let ContextValue::Strings(all) =
        error.get(ContextKind::InvalidArg).filter(|_| error.kind() == ErrorKind::MissingRequiredArgument)?
    else {
        return None;
    };
    Some(
        all.iter()
            .filter_map(|usage| usage.trim_start_matches('-').split(' ').next())
            .map(str::to_owned)
            .collect(),
    )
}

/// A complaint about a misplaced URL shows only its host.
fn exit(mut error: clap::Error, words: &[OsString]) -> ! {
    // A header without quotes leaves its secret as a stray argument.
    let is_shown = |word: &str| !word.starts_with("--") && error.to_string().contains(&format!("'{word}'"));
    if words.windows(3).any(|words| words[0] == "--rpc-header" && is_shown(&words[2].to_string_lossy())) {
        let advice = "put each header in quotes: --rpc-header 'Name: value'";
        Cli::command().error(ErrorKind::InvalidValue, advice).exit();
    }
    for kind in [ContextKind::InvalidArg, ContextKind::InvalidValue, ContextKind::InvalidSubcommand] {
        if let Some(ContextValue::String(url)) =
            error.get(kind).filter(|given| given.to_string().contains("://"))
        {
            error.insert(kind, ContextValue::String(format!("…{}…", host_of(url))));
        }
    }
    error.exit()
}
