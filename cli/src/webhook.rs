//! `archivolt webhook`.

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use archivolt_handlers::Handlers;
use archivolt_project::Project;

use crate::args::{Webhook, WebhookAction};
use crate::index::Job;
use crate::terminal::print;

pub(crate) async fn run(
    Webhook { action, webhook: name, index }: Webhook,
    project: &Project,
    handlers: &[Handlers],
) -> IndexerResult<()> {
    let database = index.db.open()?;
    if database.is_missing() {
        return Err(Error::Custom(format!("{database} doesn't exist. Index into it first")));
    }
    if action == WebhookAction::Skip {
        return print(&match archivolt_webhooks::skip(&database, &name).await? {
            Some(body) => format!("This message will not be sent:\n{}", whole(&body)),
            None => format!("Nothing was skipped: no message of webhook `{}` has failed.", printable(&name)),
        });
    }
    let mut job = Job::new(index, handlers).await?;
    job.consult_database().await?;
    let plan = project.plan(&job.tables()?).await?;
    let Some(webhook) = plan.webhooks().iter().find(|own| own.name() == name) else {
        let known = plan
            .webhooks()
            .iter()
            .map(|own| own.name().to_owned())
            .reduce(|all, next| format!("{all}, {next}"));
        return Err(Error::Config(format!(
            "the project file has no webhook `{}`. It has: {}",
            printable(&name),
            known.as_deref().unwrap_or("none")
        )));
    };
    print(&format!("The receiver has taken this message:\n{}", whole(&webhook.test(&database).await?)))
}

/// JSON in which the chain's text can't steer a terminal.
fn whole(json: &str) -> String {
    let escape = |letter: char| {
        if archivolt_core::text::is_control(letter) {
            format!("\\u{:04x}", u32::from(letter))
        } else {
            letter.into()
        }
    };
    json.chars().map(escape).collect()
}
