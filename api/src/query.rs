//! Reads a request's query, and refuses a name that the route would ignore to its caller's harm.

use archivolt_core::text::printable;
use axum::http::Uri;
use heck::ToSnakeCase;
use serde::de::DeserializeOwned;

use crate::error::{ApiError, Outcome};

/// A name with one of these words asks for other rows, or for another order. Any other name, such as a
/// cache's `_`, says nothing about the result.
const CHOOSING_WORDS: &str = "account address after amount asc ascending before begin block by confirmed count cursor \
    date day desc descending destination dir direction end exclude failed field filter finalized first from hash height \
    holder hour include kind last limit max min mint name next offset only order owner page payer position program \
    pubkey q query range reverse search signature signer since size skip slot sort source start status symbol take \
    time timeframe to token top txid type until";
const ABOUT_THE_CALLER: [&str; 3] = ["utm_", "access_token", "auth_token"];

pub(crate) fn read<T: DeserializeOwned>(uri: &Uri) -> Outcome<T> {
    let (question, others) = read_and_list_others(uri)?;
    // It asks for the first page, which is the one that it gets.
    let skips_nothing = |name: &str| {
        let values = || pairs(uri).filter(|(own, _)| own == name);
        ["offset", "skip"].contains(&name) && values().all(|(_, value)| value == "0")
    };
    match others.iter().find(|name| would_choose(name) && !skips_nothing(name)) {
        Some(name) => Err(ApiError::wrong(format!(
            "this route doesn't take `{}`. /openapi.json lists what each takes",
            printable(name)
        ))),
        None => Ok(question),
    }
}

/// Also gives the names that `T` doesn't have.
pub(crate) fn read_and_list_others<T: DeserializeOwned>(uri: &Uri) -> Outcome<(T, Vec<String>)> {
    let mut others = Vec::new();
    let mut note = |name: serde_ignored::Path| others.push(name.to_string());
    let noting = serde_ignored::Deserializer::new(serde_urlencoded::Deserializer::new(pairs(uri)), &mut note);
    let question = serde_path_to_error::deserialize(noting);
    Ok((question.map_err(|error| ApiError::wrong(printable(&error.to_string())))?, others))
}

fn pairs(uri: &Uri) -> form_urlencoded::Parse<'_> {
    form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes())
}

pub(crate) fn would_choose(name: &str) -> bool {
    let words = || CHOOSING_WORDS.split(' ');
    let is_listed = |word: &str| {
        words().any(|listed| word.strip_prefix(listed).is_some_and(|rest| ["", "s"].contains(&rest)))
    };
    let is_two_joined = |word: &str| words().filter_map(|listed| word.strip_prefix(listed)).any(is_listed);
    let name = name.to_snake_case();
    !ABOUT_THE_CALLER.iter().any(|start| name.starts_with(start))
        && name.split('_').any(|word| is_listed(word) || is_two_joined(word))
}
