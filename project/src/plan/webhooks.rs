//! Makes a webhook.

use archivolt_database::quoted;
use archivolt_database::sql::text_of;
use archivolt_webhooks::{Receiver, Source, Webhook};

use super::examining::Footing;
use super::known::{Known, Planned, check_name};
use super::sources::{order_of, source};
use crate::file::{Section, Setting};
use crate::place::{Checked, Placed};

const WHEN: [&str; 2] = ["final", "seen"];

pub(super) async fn plan(known: &mut Known, section: &Section) -> Planned<Webhook> {
    check_name(&section.name)?;
    let (from, title) = (section.text("from"), format!("the webhook `{}`", section.name.text));
    let mut entry = known.relation(from)?.entry.clone();
    if !entry.table.is_on_bitcoin() {
        source(known, from, "sent")?;
    }
    let always = Placed { text: "true".to_owned(), place: from.place.clone() };
    let sql = section.get("where").unwrap_or(&always);
    let (part, mut footing) = (known.tokens(sql, "`where`")?, Footing::default());
    let whole = format!("SELECT 1 AS value FROM {} WHERE ({})", quoted(&from.text), text_of(&part));
    let query = known.tokens(&Placed { text: whole, place: sql.place.clone() }, &title)?;
    known.examine(&query, sql, &title, &mut footing).await?;
    // A block's rows are read again after a rollback, and those that no longer passed would be retracted.
    if let Some(reason) = footing.may_change.filter(|_| !entry.table.is_on_bitcoin()) {
        return Err(sql
            .mistake(format!("{title} might find other rows when it reads a block again: {reason}"))
            .into());
    }
    if let Some(when) = section.get("when").filter(|when| !WHEN.contains(&when.text.as_str())) {
        return Err(when.mistake("`when` takes \"final\" or \"seen\"").into());
    }

    entry.projections = footing.projections.into_iter().collect();
    let order =
        order_of(&entry.table).columns.into_iter().map(|(term, _)| term).filter(|term| term != "0").collect();
    let source = Source::new(entry, &known.exact(&part, &query), order);
    Ok(Webhook::new(&section.name.text, source, receiver(section)?)
        .waits_for_final(section.get("when").is_none_or(|when| when.text == WHEN[0]))
        .from_height(section.get("from-height").and_then(|height| height.text.parse().ok())))
}

fn receiver(section: &Section) -> Checked<Receiver> {
    let [url, secret] = ["url", "secret"].map(|key| Setting::within_section(key, section.text(key)));
    let (url_text, secret_text) = (url.values()?.concat(), secret.values()?.concat());
    Receiver::check_secret(&secret_text).map_err(|error| secret.mistake(error))?;
    Receiver::new(&url_text, &secret_text).map_err(|error| url.mistake(error))
}
