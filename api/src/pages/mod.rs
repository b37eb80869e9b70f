//! The pages. They are whole HTML from the server, and one small script keeps the first one moving and copies keys.

mod address;
mod block;
mod calls;
mod charts;
mod home;
mod layout;
mod lists;
mod movements;
mod paging;
mod parts;
mod program;
mod readings;
mod search;
mod table;
mod token;
mod tools;
mod transaction;

use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;

use self::layout::Page;
pub(crate) use self::tools::console;
use crate::app::App;
use crate::base_path::root;
use crate::error::{ApiError, Outcome};
use crate::parameters::{Parameter, Question};
use crate::routes::{Answer, ask, get_boxed};
use crate::view::View;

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
    router = add(router, "/transactions", transaction::list);
    router = add(router, "/tokens", token::list);
    router = add(router, "/programs", program::list);
    router = add(router, "/tables", table::list);
    router = add(router, "/table/{name}", table::page);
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

fn add<P: Parameter, Q: Question>(
    router: Router<Arc<App>>,
    path: &'static str,
    answer: impl for<'a> Answer<'a, P, Q, Page>,
) -> Router<Arc<App>> {
    let handler = get_boxed(Arc::new(move |app, mut request| {
        Box::pin(async move {
            let root = root(&mut request).await;
            match ask(&app, path, request, answer).await {
                Ok((page, view)) => respond(&root, page, Some(&view)),
                Err(error) => respond(&root, Err(error), None),
            }
        })
    }));
    router.route(path, handler)
}

async fn search(State(app): State<Arc<App>>, mut request: Parts) -> Response {
    let root = root(&mut request).await;
    let (found, view) = match ask(&app, "/search", request, search::find).await {
        Ok(answered) => answered,
        Err(error) => return respond(&root, Err(error), None),
    };
    let show = |page| respond(&root, page, Some(&view));
    match found {
        Ok(search::Found::One(path)) => Redirect::to(&layout::link_to(&root, &path)).into_response(),
        Ok(search::Found::Several(page)) => show(Ok(page)),
        Ok(search::Found::None(page)) => (StatusCode::NOT_FOUND, show(Ok(page))).into_response(),
        Err(error) => show(Err(error)),
    }
}

pub(crate) async fn not_found(mut request: Parts) -> Response {
    respond(&root(&mut request).await, Err(ApiError::absent("there is no such page")), None)
}

fn respond(root: &str, outcome: Outcome<Page>, view: Option<&View>) -> Response {
    let (status, page) =
        outcome.map_or_else(|error| (error.status, Page::of_error(&error)), |page| (StatusCode::OK, page));
    (status, [(header::CONTENT_TYPE, "text/html; charset=utf-8")], page.render(root, view).into_string())
        .into_response()
}
