//! `archivolt check`.

use archivolt_core::error::{Error, IndexerResult};
use archivolt_handlers::Handlers;
use archivolt_project::{Mistake, Project};

use crate::args::{self, Check, FILE_NAME};
use crate::index::Job;
use crate::terminal::{Terminal, print};

/// `mistakes` are those of the file's options.
pub(crate) async fn run(
    args: Check,
    (project, mut mistakes): (Option<Project>, Vec<Mistake>),
    handlers: &[Handlers],
    terminal: &Terminal,
) -> IndexerResult<()> {
    if args.schema {
        return print(&args::schema());
    }
    let no_file = || {
        Error::Config(format!(
            "there is no {FILE_NAME} here. Give --config, or write one with `archivolt init`"
        ))
    };
    let project = project.ok_or_else(no_file)?;
    // Without the right database, IDLs and tables, the SQL would seem to have mistakes that it hasn't.
    let can_try_sql = !mistakes.iter().any(|mistake| {
        ["db", "idl", "tokens", "addresses", "account-history", "bitcoin-watch", "bitcoin-rpc"]
            .iter()
            .any(|name| mistake.to_string().contains(&format!("`{name}`")))
    });
    let tried = match can_try_sql {
        true => {
            try_in_database(Job::new(args.index, handlers).await?, &project, mistakes.is_empty(), terminal)
                .await
        }
        false => Ok(project.mistakes().to_vec()),
    };
    mistakes.extend_from_slice(tried.as_deref().unwrap_or(project.mistakes()));
    mistakes.sort();
    mistakes.iter().for_each(|mistake| terminal.fail(&mistake.clone().into()));
    let file = project.files().first().map(|path| path.display().to_string()).unwrap_or_default();
    let unchecked = match tried {
        Err(error) if mistakes.is_empty() => return Err(error),
        Err(error) => format!(". Its SQL has not been tried: {error}"),
        Ok(_) if !can_try_sql => ". Its SQL is tried once its options are right".to_owned(),
        Ok(_) => String::new(),
    };
    match mistakes.len() {
        0 => print(&format!("{file} has no mistakes.")),
        1 => Err(Error::Config(format!("{file} has a mistake{unchecked}"))),
        count => Err(Error::Config(format!("{file} has {count} mistakes{unchecked}"))),
    }
}

async fn try_in_database(
    mut job: Job,
    project: &Project,
    has_all_options: bool,
    terminal: &Terminal,
) -> IndexerResult<Vec<Mistake>> {
    // A project without a source is whole: `dev` makes one up, and `index` may get one as a flag.
    if has_all_options && job.args.has_source() {
        job.check_options(terminal)?;
    }
    job.consult_database().await?;
    project.check(&job.tables()?).await
}
