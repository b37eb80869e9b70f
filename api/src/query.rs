//! Reads a request's query, and refuses a name that the route would ignore to its caller's harm.

use archivolt_core::text::printable;
use axum::http::Uri;
use heck::ToSnakeCase;
use serde::de::DeserializeOwned;

use crate::error::{ApiError, Outcome};

/// A name with one of these words asks for other rows, or for another order. Any other name, such as a
/// cache's `_`, says nothing about the result.
const CHOOSING_WORDS: &str = "account address after amount asc at before begin block confirmed count cursor date day \
    decimal desc destination dir direction end exclude failed field filter first from hash height holder hour id \
    include key kind last limit max min mint name next offset only order owner page payer position program pubkey \
    q query range reverse search signature signer since size skip slot sort source start status symbol take \
    timeframe to token top txid type until";

pub(crate) fn read<T: DeserializeOwned>(uri: &Uri) -> Outcome<T> {
    let (question, others) = read_and_list_others(uri)?;
    match others.iter().find(|name| would_choose(name)) {
        Some(name) => Err(ApiError::wrong(format!(
            "this route doesn't take `{}`. /openapi.json lists what each takes",
            printable(name)
        ))),
        None => Ok(question),
    }
}

/// Also gives the names that `T` doesn't have.
pub(crate) fn read_and_list_others<T: DeserializeOwned>(uri: &Uri) -> Outcome<(T, Vec<String>)> {
    let pairs = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
    let mut others = Vec::new();
    let mut note = |name: serde_ignored::Path| others.push(name.to_string());
    let noting = serde_ignored::Deserializer::new(serde_urlencoded::Deserializer::new(pairs), &mut note);
    let question = serde_path_to_error::deserialize(noting);
    Ok((question.map_err(|error| ApiError::wrong(printable(&error.to_string())))?, others))
}

fn would_choose(name: &str) -> bool {
    let is_listed = |word: &str| CHOOSING_WORDS.split(' ').any(|listed| listed == word);
    let name = name.to_snake_case();
    let is_about_the_caller = name.starts_with("utm_") || name == "api_key";
    !is_about_the_caller
        && name.split('_').any(|word| is_listed(word) || word.strip_suffix('s').is_some_and(is_listed))
}
