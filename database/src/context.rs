use archivolt_core::error::Error;

#[derive(Debug, thiserror::Error)]
#[error("{context}: {source}")]
struct Failure {
    context: String,
    source: Error,
}

/// For `map_err`. The cause stays the error's source, so that a lost connection is still known for one.
pub fn with_context(context: String) -> impl FnOnce(Error) -> Error {
    move |source| Error::other(Failure { context, source })
}
