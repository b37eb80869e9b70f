//! The small pieces that pages are made of. `maud` escapes every value that goes into one.

use archivolt_core::text::is_control;
use axum::http::StatusCode;
use heck::ToKebabCase;
use maud::{Markup, Render, html};

use crate::error::Outcome;
use crate::forms;
use crate::lookup::tokens::Token;

/// With its point. A longer one starts with zeros, since an amount has at most 20 digits.
const LONGEST_FRACTION: usize = 21;

/// With control characters and direction overrides spelled out.
pub(super) fn plain(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if is_control(letter) { shown.extend(letter.escape_default()) } else { shown.push(letter) }
    }
    shown
}

/// Text from the chain, which can't change the direction of what is around it.
pub(super) fn text(text: &str) -> Markup {
    html! { bdi { (plain(text)) } }
}

/// An error's words as a sentence.
pub(super) fn sentence(words: &str) -> String {
    let (first, rest) = words.split_at(words.ceil_char_boundary(1));
    format!("{}{rest}.", first.to_uppercase())
}

/// With commas between the thousands.
pub(super) fn number(digits: impl ToString) -> String {
    let digits = digits.to_string();
    let mut grouped = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// The two ends of a key or a hash.
pub(super) fn short(key: &str) -> String {
    match key.get(..6).zip(key.get(key.len().saturating_sub(5)..)) {
        Some((start, end)) if key.len() > 12 => format!("{start}…{end}"),
        _ => key.to_owned(),
    }
}

fn copy_button(key: &str) -> Markup {
    html! { button.copy type="button" data-copy=(key) title="Copy" aria-label={ "Copy " (short(key)) } {} }
}

/// To the page of a `tx`, an `address`, a `token` or a `program`.
pub(super) fn link(page: &str, key: &str) -> Markup {
    html! { span.tight { a.key href={ (page) "/" (key) } title=(key) { (short(key)) } (copy_button(key)) } }
}

pub(super) fn full_link(page: &str, key: &str) -> Markup {
    html! { a.key.whole href={ (page) "/" (key) } { (key) } (copy_button(key)) }
}

/// A key or a hash that leads nowhere.
pub(super) fn full_key(key: &str) -> Markup {
    html! { span.key.whole { (key) } (copy_button(key)) }
}

pub(super) fn short_key(key: &str) -> Markup {
    html! { span.tight { span.key title=(key) { (short(key)) } (copy_button(key)) } }
}

/// A relative URL. What is `None` is left out of its query.
pub(super) fn url<'a>(path: &str, query: impl IntoIterator<Item = (&'a str, Option<String>)>) -> String {
    let pairs = query.into_iter().filter_map(|(name, value)| Some((name, value?)));
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
    if query.is_empty() { path.to_owned() } else { format!("{path}?{query}") }
}

pub(super) fn block_link(height: u64) -> Markup {
    html! { a.height href={ "block/" (height) } { (number(height)) } }
}

pub(super) fn or_dash(value: Option<impl Render>) -> Markup {
    html! { @if let Some(value) = value { (value) } @else { span.faint { "–" } } }
}

pub(super) fn unknown() -> Markup {
    html! { span.faint { "not known" } }
}

/// A time in RFC 3339, to the second.
pub(super) fn time(moment: Option<&str>) -> Markup {
    or_dash(moment.and_then(|moment| {
        Some(html! { time.tight datetime=(moment) title=(moment) { (moment.get(..10)?) " " (moment.get(11..19)?) } })
    }))
}

/// Anyone can give a token any symbol, so its mint always stands beside that.
pub(super) fn token_link(mint: &str, token: Option<&Token>) -> Markup {
    let symbol = token.and_then(|token| token.symbol.as_deref()).filter(|symbol| !symbol.trim().is_empty());
    html! { @if let Some(symbol) = symbol { span.symbol { (text(symbol)) } " " } (link("token", mint)) }
}

/// In whole tokens, if the token's decimals are known. It always fits one line of a phone.
pub(super) fn amount(sign: &str, digits: Option<&str>, token: Option<&Token>) -> Markup {
    let Some(digits) = digits else { return unknown() };
    let Some(token) = token else {
        return html! { span.amount { (sign) (number(digits)) } span.faint { " base units" } };
    };
    let tokens = forms::in_tokens(digits, token.decimals);
    let (whole, fraction) = tokens.split_at(tokens.find('.').unwrap_or(tokens.len()));
    if fraction.len() <= LONGEST_FRACTION {
        return html! { span.amount { (sign) (number(whole)) span.faint { (fraction) } } };
    }
    let significant = forms::in_tokens(digits, digits.len() as u64 - 1);
    html! { span.amount title=(tokens) { (sign) (significant) span.faint { "e-" (token.decimals + 1 - digits.len() as u64) } } }
}

pub(super) fn heading(kind: &str, title: impl Render, below: impl Render) -> Markup {
    html! { div.heading { p.kind { (kind) } h1 { (title) } div.below { (below) } } }
}

pub(super) fn card(label: &str, value: impl Render, note: impl Render) -> Markup {
    html! { div.card { p.label { (label) } p.value { (value) } div.note { (note) } } }
}

/// `aside` goes beside the title. Its id is its title, in lower case and with dashes.
pub(super) fn panel(title: &str, aside: impl Render, content: Markup) -> Markup {
    html! { section.panel id=(title.to_kebab_case()) { div.title { h2 { (title) } span { (aside) } } (content) } }
}

/// The classes of a column.
pub(super) const LEFT: &str = "";
pub(super) const RIGHT: &str = "right";
/// It takes the room that is left, and may have several lines.
pub(super) const FILL: &str = "fill";

/// Where there is little room, the style sheet makes a paragraph of each row, and keeps all of its cells.
pub(super) fn table<const N: usize>(
    columns: [(&str, &str); N],
    rows: impl IntoIterator<Item = [Markup; N]>,
) -> Markup {
    html! {
        table.rows.broad[N > 4] {
            thead { tr { @for (name, class) in columns { th class=(class) scope="col" { (name) } } } }
            tbody {
                @for row in rows {
                    tr { @for ((name, class), cell) in columns.into_iter().zip(row) { td class=(class) data-label=(name) { (cell) } } }
                }
            }
        }
    }
}

pub(super) fn facts(facts: impl IntoIterator<Item = (&'static str, Option<Markup>)>) -> Markup {
    html! { dl.facts { @for (name, value) in facts { @if let Some(value) = value { dt { (name) } dd { (value) } } } } }
}

pub(super) fn nothing(words: &str) -> Markup {
    html! { p.nothing { (words) } }
}

/// For a part of a page. If its tables are off, or don't have it, the part says so and the rest is shown.
pub(super) fn or_reason(outcome: Outcome<Markup>) -> Outcome<Markup> {
    match outcome {
        Err(error) if error.is_about_coverage() || error.status == StatusCode::NOT_FOUND => {
            Ok(nothing(&sentence(&error.error)))
        }
        outcome => outcome,
    }
}
