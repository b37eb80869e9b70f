//! The pages. They are whole HTML from the server, and one small script keeps the first one moving.

mod address;
mod block;
mod calls;
mod home;
mod layout;
mod lists;
mod parts;
mod program;
mod readings;
mod search;
mod token;
mod tools;
mod transaction;

use std::sync::Arc;

use archivolt_database::Place;
use axum::Router;
use axum::extract::{FromRequestParts, NestedPath, State};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use schemars::JsonSchema;
use serde::Deserialize;

use self::layout::Page;
pub(crate) use self::tools::console;
use crate::app::App;
use crate::error::{ApiError, Outcome};
use crate::parameters::{Cursor, Parameter, Question};
use crate::routes::{Answer, ask, get_boxed};

const FILES: [(&str, &str, &str); 4] = [
    ("/assets/tools.js", "text/javascript; charset=utf-8", include_str!("tools.js")),
    ("/assets/style.css", "text/css; charset=utf-8", include_str!("style.css")),
    ("/assets/live.js", "text/javascript; charset=utf-8", include_str!("live.js")),
    ("/assets/icon.svg", "image/svg+xml", include_str!("icon.svg")),
];

pub(crate) fn router() -> Router<Arc<App>> {
    let mut router = Router::new().route("/search", get(search));
    router = add(router, "/", home::page);
    router = add(router, "/blocks", block::list);
    router = add(router, "/block/{height}", block::page);
    router = add(router, "/tx/{txid}", transaction::page);
    router = add(router, "/address/{key}", address::page);
    router = add(router, "/token/{mint}", token::page);
    router = add(router, "/program/{id}", program::page);
    for (path, kind, text) in FILES {
        router = router
            .route(path, get(([(header::CONTENT_TYPE, kind), (header::CACHE_CONTROL, "max-age=300")], text)));
    }
    tools::add(router)
}

/// Where a page's list of transactions starts.
#[derive(Deserialize, JsonSchema)]
struct Onward {
    cursor: Option<Cursor<2>>,
}

impl Question for Onward {}

impl Onward {
    fn start(&self) -> Option<Place> {
        self.cursor.map(|Cursor([height, position])| Place { height, position })
    }
}

fn add<P: Parameter, Q: Question>(
    router: Router<Arc<App>>,
    path: &'static str,
    answer: impl for<'a> Answer<'a, P, Q, Page>,
) -> Router<Arc<App>> {
    let handler = get_boxed(Arc::new(move |app, mut request| {
        Box::pin(async move {
            let root = root(&mut request).await;
            respond(
                &root,
                ask(&app, path, request, answer).await.map(|(page, height)| page.whole_up_to(height)),
            )
        })
    }));
    router.route(path, handler)
}

async fn search(State(app): State<Arc<App>>, mut request: Parts) -> Response {
    let root = root(&mut request).await;
    match ask(&app, "/search", request, search::find).await.map(|(found, _)| found) {
        Ok(search::Found::One(path)) => Redirect::to(&layout::link_to(&root, &path)).into_response(),
        Ok(search::Found::Several(page)) => respond(&root, Ok(page)),
        Err(error) => respond(&root, Err(error)),
    }
}

pub(crate) async fn not_found() -> Response {
    respond("/", Err(ApiError::absent("there is no such page")))
}

/// What all links are relative to. It is not `/` if a user's program has mounted us below a path.
async fn root(request: &mut Parts) -> String {
    let nested = NestedPath::from_request_parts(request, &()).await;
    format!("{}/", nested.as_ref().map_or("", |path| path.as_str().trim_end_matches('/')))
}

fn respond(root: &str, outcome: Outcome<Page>) -> Response {
    let (status, page) =
        outcome.map_or_else(|error| (error.status, Page::of_error(&error)), |page| (StatusCode::OK, page));
    (status, [(header::CONTENT_TYPE, "text/html; charset=utf-8")], page.render(root).into_string())
        .into_response()
}
