//! Serving below a proxy's sub-path. The proxy may pass that path on, or take it off.

use std::sync::Arc;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use axum::Router;
use axum::extract::{FromRequestParts, NestedPath, Request, State};
use axum::http::Uri;
use axum::http::request::Parts;
use axum::middleware::map_request_with_state;

/// Such as `/arch`, without a slash at the end.
#[derive(Clone)]
struct BasePath(Arc<str>);

pub(crate) fn serve_below(given: &str, router: Router) -> IndexerResult<Router> {
    let path = given.trim().trim_matches('/');
    let is_plain = |part: &str| {
        !["", ".", ".."].contains(&part)
            && part.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._~-".contains(&byte))
    };
    if path.is_empty() {
        return Ok(router);
    }
    if !path.split('/').all(is_plain) {
        return Err(Error::Config(format!("`{}` is not a base path such as /arch", printable(given))));
    }
    let base = BasePath(format!("/{path}").into());
    Ok(Router::new().fallback_service(router).layer(map_request_with_state(base, take_off)))
}

async fn take_off(State(base): State<BasePath>, mut request: Request) -> Request {
    let rest = request.uri().path_and_query().and_then(|whole| whole.as_str().strip_prefix(&*base.0));
    let own = rest.and_then(|rest| match rest.chars().next() {
        Some('/') => rest.parse::<Uri>().ok(),
        None | Some('?') => format!("/{rest}").parse().ok(),
        Some(_) => None,
    });
    if let Some(own) = own {
        *request.uri_mut() = own;
    }
    request.extensions_mut().insert(base);
    request
}

/// What all links are relative to: the base path, and then any at which a user's program has mounted us.
pub(crate) async fn root(request: &mut Parts) -> String {
    let nested = NestedPath::from_request_parts(request, &()).await;
    let base = request.extensions.get::<BasePath>().map_or("", |base| &base.0);
    format!("{base}{}/", nested.as_ref().map_or("", |path| path.as_str().trim_end_matches('/')))
}
