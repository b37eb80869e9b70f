//! What surrounds every page.

use axum::http::StatusCode;
use maud::{DOCTYPE, Markup, html};

use super::parts::{nothing, number, plain, sentence};
use crate::error::ApiError;

pub(super) struct Page {
    title: String,
    body: Markup,
    /// Whether the script fetches it again and again.
    is_live: bool,
}

impl Page {
    pub(super) fn new(title: impl Into<String>, body: Markup) -> Self {
        Self { title: title.into(), body, is_live: false }
    }

    /// Says so if a table that it was read from lags.
    pub(super) fn whole_up_to(self, height: Option<u64>) -> Self {
        let note = height.map(|height| {
            nothing(&format!("Balances or histories on this page are as of block {}.", number(height)))
        });
        Self { body: html! { (note.unwrap_or_default()) (self.body) }, ..self }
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

    pub(super) fn render(self, root: &str) -> Markup {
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
                        form action="search" role="search" {
                            input type="search" name="q" required maxlength="200" autocomplete="off" spellcheck="false"
                                aria-label="Search" placeholder="Height, txid, address or token";
                            button { "Search" }
                        }
                    }
                    p.notice #offline role="status" hidden { "The server doesn't answer, so this page is out of date." }
                    main data-live[self.is_live] { (self.body) }
                    footer {
                        span { "Times are UTC." }
                        a href="api/tables" { "Tables" }
                        a href="graphql" { "GraphQL" }
                        a href="docs" { "API" }
                    }
                }
            }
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
