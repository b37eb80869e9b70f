//! Turns one option of the project file into the words of its flag. No mistake shows a secret.

use std::path::Path;

use archivolt_arch_rpc::{ArchRpcClient, ArchRpcDatasource, RpcOptions};
use archivolt_bitcoind::BitcoindClient;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_idl::IdlDecoder;
use archivolt_project::{Mistake, Setting};
use archivolt_sql::Database;
use clap::builder::ValueParser;
use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgAction, CommandFactory};

use super::sources::split_urls;
use super::{Cli, IdlSource, Nats, Served, watchlist};
use crate::optional::Stream;

pub(crate) const FILE_NAME: &str = "archivolt.toml";

/// `command` is one that has the flag, and `folder` is the file's.
pub(super) fn words(
    setting: &Setting,
    (command, flag): (&str, &Arg),
    folder: &Path,
) -> Result<Vec<String>, Mistake> {
    let (name, values) = (flag.get_long().unwrap_or_default(), setting.values()?);
    match (flag.get_action(), values.as_slice()) {
        (ArgAction::SetTrue, [value]) => match value.to_lowercase().as_str() {
            "true" | "yes" | "on" | "1" => return Ok(vec![format!("--{name}")]),
            "false" | "no" | "off" | "0" => return Ok(Vec::new()),
            _ => return Err(setting.mistake("it takes true or false")),
        },
        (ArgAction::Append, _) | (_, [_]) => {}
        _ => return Err(setting.mistake("it takes one value, and no list")),
    }
    let word = |value: String| {
        if value.is_empty() {
            return Err(setting.mistake("it is empty. Leave it out instead"));
        }
        let value = within(folder, name, flag, value);
        check(name, &value).map_err(|error| setting.mistake(error))?;
        let word = format!("--{name}={value}");
        refusal(command, name, &word).map_or(Ok(word), |reason| Err(setting.mistake(reason)))
    };
    values.into_iter().map(word).collect()
}

/// Makes a path relative to the file.
pub(super) fn within(folder: &Path, name: &str, flag: &Arg, value: String) -> String {
    let is_path = flag.get_value_parser().type_id() == ValueParser::path_buf().type_id();
    match (name, value.strip_prefix("sqlite:").map(|path| path.trim_start_matches("//"))) {
        ("db", Some(path)) if !path.is_empty() => {
            let folder = folder.to_string_lossy().replace('%', "%25").replace('?', "%3F");
            format!("sqlite://{}", Path::new(&folder).join(path).display())
        }
        ("idl", _) => IdlSource::within(folder, Path::new(&value)).text(),
        ("bitcoin-watch", _) if value.starts_with('@') => format!("@{}", folder.join(&value[1..]).display()),
        _ if is_path => folder.join(value).display().to_string(),
        _ => value,
    }
}

/// What the flag's own parser has against it.
fn refusal(command: &str, name: &str, word: &str) -> Option<String> {
    let error = whole_values(Cli::command(), command, &[name])
        .try_get_matches_from(["archivolt", command, word])
        .err()?;
    let is_its = error.get(ContextKind::InvalidArg)?.to_string().split([' ', '=']).next()
        == Some(&format!("--{name}"));
    match error.kind() {
        ErrorKind::ValueValidation if is_its => std::error::Error::source(&error).map(ToString::to_string),
        ErrorKind::InvalidValue if is_its => {
            Some(format!("it takes one of {}", error.get(ContextKind::ValidValue)?))
        }
        _ => None,
    }
}

/// The file has lists of its own, so a comma in these options' values is no separator.
pub(super) fn whole_values(cli: clap::Command, command: &str, names: &[&str]) -> clap::Command {
    let keep_whole = |flag: Arg| match flag.get_long().is_some_and(|name| names.contains(&name)) {
        true => flag.value_delimiter(None),
        false => flag,
    };
    cli.mut_subcommand(command, |command| command.mut_args(keep_whole))
}

/// The values that are checked only when they are used, where their line is no longer known.
fn check(name: &str, value: &str) -> IndexerResult<()> {
    let (one, list) = (Some(value.to_owned()), vec![value.to_owned()]);
    let serve = |served: Served| served.api(&Database::new("sqlite://unused")?).router().map(drop);
    match name {
        "db" => Database::new(value).map(drop),
        "rpc" => ArchRpcClient::with_nodes(split_urls(value), RpcOptions::default()).map(drop),
        "rpc-header" => RpcOptions::default().add_header(value),
        "ws" => ArchRpcDatasource::new("http://127.0.0.1")?.websocket(value).map(drop),
        "bitcoin-rpc" => BitcoindClient::new(value).map(drop),
        "bitcoin-watch" => watchlist::scripts(&list, None).map(drop),
        "nats" => Stream::of(&Nats { nats: one, nats_stream: "any".to_owned(), ..Nats::default() }).map(drop),
        "api-key" => serve(Served { api_key: one, ..Served::default() }),
        "base-path" => serve(Served { base_path: one, ..Served::default() }),
        "forward-rpc" => serve(Served { forward_rpc: one, ..Served::default() }),
        "cors" => serve(Served { cors: list, ..Served::default() }),
        "allow-host" => serve(Served { allow_host: list, ..Served::default() }),
        "expose" => serve(Served { expose: list, ..Served::default() }),
        "serve" | "listen" | "metrics" => match value.rsplit_once(':').map(|(_, port)| port.parse::<u16>()) {
            Some(Ok(_)) => Ok(()),
            _ => Err(Error::Config("it takes an address with a port, such as 127.0.0.1:8080".to_owned())),
        },
        "idl" => match IdlSource::within(Path::new(""), Path::new(value)) {
            IdlSource::File(path) => IdlDecoder::from_file(path).map(drop),
            IdlSource::FileFor(program, path) => IdlDecoder::from_file_for(program, path).map(drop),
            IdlSource::Chain(_) => Ok(()),
        },
        _ => Ok(()),
    }
}
