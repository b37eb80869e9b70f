use std::sync::Arc;

use archivolt_core::error::{Error, IndexerResult};
use rustls::{ClientConfig, RootCertStore};

/// Trusts the system's certificates, or those that `SSL_CERT_FILE` names. Reading them takes longer
/// than a small backfill, so a client that has no use for them goes without.
pub(crate) fn tls_config(needs_roots: bool) -> IndexerResult<ClientConfig> {
    let mut roots = RootCertStore::empty();
    if needs_roots {
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        if roots.is_empty() {
            let advice = "found no root certificates. Install ca-certificates, or set SSL_CERT_FILE";
            return Err(Error::Custom(advice.to_owned()));
        }
    }
    // sqlx and async-nats use ring too, and one cryptography library is enough to build.
    #[allow(deprecated)]
    let builder = ClientConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()));
    let builder = builder.with_safe_default_protocol_versions().map_err(Error::other)?;
    Ok(builder.with_root_certificates(roots).with_no_client_auth())
}
