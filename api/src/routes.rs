//! Turns a function from a path and a query to a reply into a route, and into its entry in OpenAPI.

use std::collections::BTreeMap;
use std::sync::Arc;

use archivolt_core::text::printable;
use axum::Router;
use axum::extract::{FromRequestParts, RawPathParams, State};
use axum::http::header;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, any, get};
use futures_util::future::BoxFuture;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};

use crate::access::PROBES;
use crate::app::{App, Lane};
use crate::error::{ApiError, NO_TABLES, Outcome};
use crate::openapi::Document;
use crate::parameters::{Parameter, Question};
use crate::view::View;
use crate::{base_path, forms, tables};

/// An `async fn(&mut View, P, Q) -> Outcome<R>`, for the value in a path, the query and the reply.
pub(crate) trait Answer<'a, P, Q, R>:
    Fn(&'a mut View, P, Q) -> Self::Future + Copy + Send + Sync + 'static
{
    type Future: Future<Output = Outcome<R>> + Send + 'a;
}

impl<'a, P, Q, R, F, T> Answer<'a, P, Q, R> for F
where
    F: Fn(&'a mut View, P, Q) -> T + Copy + Send + Sync + 'static,
    T: Future<Output = Outcome<R>> + Send + 'a,
{
    type Future = T;
}

pub(crate) struct Routes {
    router: Router<Arc<App>>,
    pub(crate) document: Document,
}

impl Routes {
    pub(crate) fn new() -> Self {
        Self { router: Router::new(), document: Document::new() }
    }

    pub(crate) fn get<P: Parameter, Q: Question, R: Serialize + JsonSchema + 'static>(
        &mut self,
        path: &'static str,
        summary: &str,
        answer: impl for<'a> Answer<'a, P, Q, R>,
    ) {
        let reply = self.document.json::<R>();
        self.document.add::<P, Q>("get", path, summary, reply);
        let handler = get_boxed(Arc::new(move |app, request| {
            Box::pin(async move {
                let asked = ask(&app, path, request, answer).await;
                match asked.and_then(|(reply, view)| Ok((reply?, view.as_of_height))) {
                    Ok((reply, None)) => forms::json(&reply),
                    Ok((reply, Some(height))) => lagging(serde_json::to_string(&reply), height),
                    Err(error) => error.into_response(),
                }
            })
        }));
        self.add(path, handler);
    }

    /// The explorer's routes are also served below the name of any network.
    #[inline(never)]
    pub(crate) fn add(&mut self, path: &str, handler: MethodRouter<Arc<App>>) {
        let mut router = std::mem::take(&mut self.router);
        if let Some(rest) = path.strip_prefix("/api/v1/") {
            router = router.route(&format!("/api/v1/{{network}}/{rest}"), handler.clone());
        }
        self.router = router.route(path, handler);
    }

    pub(crate) fn finish(mut self) -> Router<Arc<App>> {
        let [health, readiness] = PROBES;
        self.document.add_probe(health, "Whether the server runs");
        self.document.add_probe(readiness, "Whether it can read the tables, and none has failed");
        let document = self.document.finish();
        let describe =
            move |State(app): State<Arc<App>>, request: Parts| with_tables(app, request, document.clone());
        let unknown = ApiError::absent("there is no such route. /openapi.json lists them");
        self.router
            .route(health, get(async || forms::json(&json!({"status": "ok"}))))
            .route(readiness, get(is_ready))
            .route("/openapi.json", get(describe))
            .route("/api/{*rest}", any(unknown))
    }
}

/// Without a database, it has all but the tables' own paths, and says so.
async fn with_tables(app: Arc<App>, mut request: Parts, mut document: Value) -> impl IntoResponse {
    if let Some(path) = base_path::root(&mut request).await.strip_suffix('/').filter(|path| !path.is_empty())
    {
        document["servers"] = json!([{"url": path}]);
    }
    match async { tables::all(&mut app.view(Lane::Quick).await?).await }.await {
        Ok(all) => tables::add_operations(&mut document, &all),
        Err(error) => {
            document["info"]["summary"] = format!("The tables are not listed, since {}", error.error).into()
        }
    }
    forms::json(&document)
}

type BoxedHandler = Arc<dyn Fn(Arc<App>, Parts) -> BoxFuture<'static, Response> + Send + Sync>;

/// With one type for all handlers, axum's layers are compiled once and not for each route.
#[inline(never)]
pub(crate) fn get_boxed(handler: BoxedHandler) -> MethodRouter<Arc<App>> {
    get(move |State(app): State<Arc<App>>, request: Parts| handler(app, request))
}

/// A reply from a table that lags says so.
#[inline(never)]
fn lagging(reply: serde_json::Result<String>, height: u64) -> Response {
    // Its other values stay as they were written, since an amount may be too large for a float.
    let text = reply.unwrap_or_default();
    let Ok(mut fields) = serde_json::from_str::<BTreeMap<String, Box<RawValue>>>(&text) else {
        return ([(header::CONTENT_TYPE, "application/json")], text).into_response();
    };
    for (name, value) in [("complete", json!(false)), ("as_of_height", json!(height))] {
        fields.extend(to_raw_value(&value).ok().map(|value| (name.to_owned(), value)));
    }
    forms::json(&fields)
}

async fn is_ready(State(app): State<Arc<App>>) -> Outcome<impl IntoResponse> {
    let mut view = app.view(Lane::Quick).await?;
    if !view.coverage.is_in_use(&mut view.session).await? {
        return Err(ApiError::unavailable(NO_TABLES));
    }
    if view.coverage.height().is_none() && !view.session.exists("SELECT 1 FROM archivolt_cursors", []).await?
    {
        return Err(ApiError::unavailable("no block has been committed yet"));
    }
    match view.projections().await?.iter().find(|own| own.failure.is_some()) {
        Some(own) => Err(ApiError::filling(
            format!("`{}` is stale. `archivolt status` has the cause", printable(&own.name)),
            own,
        )),
        None => Ok(forms::json(&json!({"status": "ok"}))),
    }
}

/// The name between the braces of a route's path.
pub(crate) fn parameter_name(path: &str) -> Option<&str> {
    Some(path.split_once('{')?.1.split_once('}')?.0)
}

/// A wrong request is refused before it takes a connection. The answer comes with the view that it is from.
pub(crate) async fn ask<P: Parameter, Q: Question, R>(
    app: &App,
    path: &str,
    mut request: Parts,
    answer: impl for<'a> Answer<'a, P, Q, R>,
) -> Outcome<(Outcome<R>, View)> {
    let (text, mut is_first_try) = (last_value(path, &mut request).await?, true);
    loop {
        let value = P::read(&text).map_err(|reason| wrong_value(path, &reason))?;
        let question = Q::read(&request.uri)?;
        let mut view = app.view(if question.may_scan() { Lane::Slow } else { Lane::Quick }).await?;
        view.root = base_path::root(&mut request).await;
        match answer(&mut view, value, question).await {
            Err(error) if error.is_replaced() && std::mem::take(&mut is_first_try) => {}
            outcome => return Ok((outcome, view)),
        }
    }
}

/// What the request has in place of the name between the braces.
async fn last_value(path: &str, request: &mut Parts) -> Outcome<String> {
    let name = parameter_name(path).unwrap_or_default();
    let values = RawPathParams::from_request_parts(request, &()).await;
    let values = values.map_err(|rejection| ApiError::wrong(printable(&rejection.body_text())))?;
    Ok(values.iter().filter(|(key, _)| *key == name).last().map_or("", |(_, text)| text).to_owned())
}

fn wrong_value(path: &str, reason: &str) -> ApiError {
    ApiError::wrong(format!("{}: {reason}", parameter_name(path).unwrap_or_default()))
}
