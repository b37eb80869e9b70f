//! What surrounds every page.

use axum::http::StatusCode;
use maud::{DOCTYPE, Markup, html};

use super::parts::{link, number, plain, sentence};
use crate::error::ApiError;
use crate::view::View;

const LISTS: [(&str, &str); 5] = [
    ("blocks", "Blocks"),
    ("transactions", "Transactions"),
    ("tokens", "Tokens"),
    ("programs", "Programs"),
    ("tables", "Tables"),
];

pub(super) struct Page {
    title: String,
    body: Markup,
    /// Whether the script fetches it again and again.
    is_live: bool,
    /// What the search box has.
    query: Option<String>,
    /// The block that it is for, unless that is the newest.
    past: Option<u64>,
}

impl Page {
    pub(super) fn new(title: impl Into<String>, body: Markup) -> Self {
        Self { title: title.into(), body, is_live: false, query: None, past: None }
    }

    pub(super) fn for_block(self, height: u64) -> Self {
        Self { past: Some(height), ..self }
    }

    pub(super) fn asking(self, query: String) -> Self {
        Self { query: Some(query), ..self }
    }

    pub(super) fn live(self) -> Self {
        Self { is_live: true, ..self }
    }

    pub(super) fn of_error(error: &ApiError) -> Self {
        let title = match error.status {
            StatusCode::BAD_REQUEST => "That can't be read",
            StatusCode::NOT_FOUND => "Not found",
            StatusCode::NOT_IMPLEMENTED => "Not indexed",
            _ => "Not available just now",
        };
        let body = html! {
            section.message { h1 { (title) } p { (sentence(&error.error)) } a href="blocks" { "Back to the newest blocks" } }
        };
        Self { is_live: error.status == StatusCode::SERVICE_UNAVAILABLE, ..Self::new(title, body) }
    }

    /// `view` is the one that it was read from.
    pub(super) fn render(self, root: &str, view: Option<&View>) -> Markup {
        html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta name="color-scheme" content="light dark";
                    title { (plain(&self.title)) " · Archivolt" }
                    base href=(root);
                    link rel="icon" href="assets/icon.svg";
                    link rel="stylesheet" href="assets/style.css";
                    script src="assets/live.js" defer {}
                }
                body {
                    header {
                        a.brand href=(link_to(root, "")) { img src="assets/icon.svg" alt="" width="28" height="28"; "Archivolt" }
                        nav aria-label="Lists" { @for (path, name) in LISTS { a href=(path) { (name) } } }
                        form action="search" role="search" {
                            input type="search" name="q" value=[self.query] required maxlength="500" autocomplete="off" spellcheck="false"
                                aria-label="Search" placeholder="Height, txid, address or name";
                            button { "Search" }
                        }
                    }
                    div role="status" {
                        p.notice #offline hidden { "The server doesn't answer, so this page is out of date." }
                        p.unseen #said {}
                    }
                    main data-live[self.is_live] {
                        div.standing { @if let Some(view) = view { (standing(view, self.past)) } }
                        (self.body)
                    }
                    footer {
                        span { "Times are UTC." }
                        a href="graphql" { "GraphQL" }
                        a href="docs" { "API" }
                    }
                }
            }
        }
    }
}

/// Says which block a page is for, and what the index lacks.
fn standing(view: &View, past: Option<u64>) -> Markup {
    let Some(newest) = view.coverage.height() else { return html! {} };
    let runs = Vec::from_iter(
        view.coverage.runs().iter().map(|run| format!("{} to {}", number(run.first), number(run.last))),
    );
    html! {
        @match past.filter(|past| *past < newest) {
            Some(past) => p.faint { "As of block " (number(past)) ". The newest indexed block is " (number(newest)) "." },
            None => p.faint { "As of block " (number(newest)) "." },
        }
        @if !view.has_all_transactions() {
            p.notice {
                "This index is partial."
                @if !view.coverage.has_all_blocks() { " It has only blocks " (runs.join(", and ")) "." }
                @if let Some(programs) = view.coverage.only_programs() {
                    " It has only the transactions that call "
                    @if programs.is_empty() { "some programs." }
                    @for id in programs { (link("program", id)) " " }
                }
            }
        }
        @if let Some(height) = view.as_of_height {
            p.notice { "Some tables are still being filled, so some of this page is as of block " (number(height)) "." }
        }
    }
}

/// Below a path, axum serves the first page only without a slash at the end.
pub(super) fn link_to(root: &str, path: &str) -> String {
    if path.is_empty() && root != "/" {
        root.trim_end_matches('/').to_owned()
    } else {
        format!("{root}{path}")
    }
}
