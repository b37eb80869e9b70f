//! The query console and the API's docs. They are GraphiQL and Swagger UI, from the folder `vendor`.

use std::sync::Arc;

use axum::Router;
use axum::http::header;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use maud::{DOCTYPE, html};

use super::root;
use crate::app::App;

/// Both tools style their elements inline, and have their images and fonts in their style sheets.
const POLICY: &str = "default-src 'none'; style-src 'self' 'unsafe-inline'; script-src 'self'; img-src 'self' data:; \
                      font-src data:; connect-src 'self'; form-action 'none'; base-uri 'self'; frame-ancestors 'none'";
const VENDOR: [(&str, &str, &[u8]); 4] = [
    ("/assets/graphiql.js", "text/javascript; charset=utf-8", include_bytes!("vendor/graphiql.js.gz")),
    ("/assets/graphiql.css", "text/css; charset=utf-8", include_bytes!("vendor/graphiql.css.gz")),
    ("/assets/swagger-ui.js", "text/javascript; charset=utf-8", include_bytes!("vendor/swagger-ui.js.gz")),
    ("/assets/swagger-ui.css", "text/css; charset=utf-8", include_bytes!("vendor/swagger-ui.css.gz")),
];

pub(super) fn add(mut router: Router<Arc<App>>) -> Router<Arc<App>> {
    for (path, kind, bytes) in VENDOR {
        let headers = [
            (header::CONTENT_TYPE, kind),
            (header::CONTENT_ENCODING, "gzip"),
            (header::CACHE_CONTROL, "max-age=3600"),
        ];
        router = router.route(path, get((headers, bytes)));
    }
    router.route("/docs", get(async |request: Parts| page(request, "API", "swagger-ui").await))
}

pub(crate) async fn console(request: Parts) -> Response {
    page(request, "GraphQL", "graphiql").await
}

async fn page(mut request: Parts, title: &str, tool: &str) -> Response {
    let root = root(&mut request).await;
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · Archivolt" }
                base href=(root);
                link rel="icon" href="assets/icon.svg";
                link rel="stylesheet" href={ "assets/" (tool) ".css" };
                script src={ "assets/" (tool) ".js" } defer {}
                script src="assets/tools.js" defer {}
            }
            body style="margin: 0" { div id=(tool) style="height: 100vh" {} }
        }
    };
    (
        [(header::CONTENT_TYPE, "text/html; charset=utf-8"), (header::CONTENT_SECURITY_POLICY, POLICY)],
        page.into_string(),
    )
        .into_response()
}
