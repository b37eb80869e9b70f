//! TLS as libpq sets it up.

mod certificate;
mod verifier;

use std::path::PathBuf;
use std::sync::Arc;

use archivolt_core::text::{decode_file, printable};
use rustls::ClientConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::{TLS12, TLS13};

pub(crate) use self::certificate::end_point_hash;
use self::verifier::{Trust, Verifier};
use crate::settings::{Settings, Target, home_file};

/// Reads the files afresh, so that certificates can be renewed during a run.
pub(crate) fn config(settings: &Settings, target: &Target) -> Result<ClientConfig, String> {
    #[allow(deprecated)]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let mut versions = vec![&TLS12, &TLS13];
    versions.retain(|version| match version.version == TLS12.version {
        true => !settings.is("ssl_min_protocol_version", "tlsv1.3"),
        false => !settings.is("ssl_max_protocol_version", "tlsv1.2"),
    });
    let trust = trust(settings)?;
    // Anyone can get a certificate from a public authority, so with those the name must fit too.
    let checks_name = settings.ssl_mode() == "verify-full" || matches!(trust, Trust::System(_));
    let verifier = Verifier {
        trust,
        name: checks_name.then(|| target.name()),
        algorithms: provider.signature_verification_algorithms,
    };
    let builder =
        ClientConfig::builder_with_provider(Arc::clone(&provider)).with_protocol_versions(&versions);
    let builder = builder
        .map_err(|error| error.to_string())?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier));

    let mut config = match client_certificate(settings)? {
        None => builder.with_no_client_auth(),
        // Not `with_client_auth_cert`, which refuses the version 1 certificates of Postgres's manual.
        Some((chain, key)) => {
            let key = provider
                .key_provider
                .load_private_key(key)
                .map_err(|error| format!("`sslkey` can't be used: {error}"))?;
            builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(CertifiedKey::new(chain, key))))
        }
    };
    config.enable_sni = !settings.is("sslsni", "0");
    Ok(config)
}

/// With a file of roots, libpq checks the certificate in every mode.
fn trust(settings: &Settings) -> Result<Trust, String> {
    let file =
        if settings.is("sslrootcert", "system") { None } else { pem(settings, "sslrootcert", "root.crt")? };
    if file.is_some() && home_file(".postgresql/root.crl").is_some() {
        return Err("`sslcrl` is not supported, and its default, ~/.postgresql/root.crl, exists".to_owned());
    }
    Ok(match file {
        Some(text) => Trust::File(certificates(&text, "sslrootcert")?),
        None if settings.ssl_mode().starts_with("verify") => {
            Trust::System(rustls_native_certs::load_native_certs().certs)
        }
        None => Trust::Anyone,
    })
}

type Identity = (Vec<CertificateDer<'static>>, PrivateKeyDer<'static>);

fn client_certificate(settings: &Settings) -> Result<Option<Identity>, String> {
    if settings.is("sslcertmode", "disable") {
        return Ok(None);
    }
    let Some(chain) = pem(settings, "sslcert", "postgresql.crt")? else { return Ok(None) };
    let key = pem(settings, "sslkey", "postgresql.key")?.ok_or("`sslcert` needs an `sslkey`")?;
    if key.contains("ENCRYPTED") {
        return Err(
            "`sslkey` is encrypted, which is not supported. Decrypt it with `openssl pkey`".to_owned()
        );
    }
    let key =
        PrivateKeyDer::from_pem_slice(key.as_bytes()).map_err(|_| "`sslkey` holds no private key in PEM")?;
    Ok(Some((certificates(&chain, "sslcert")?, key)))
}

fn certificates(text: &str, keyword: &str) -> Result<Vec<CertificateDer<'static>>, String> {
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(text.as_bytes()).collect();
    found
        .ok()
        .filter(|found| !found.is_empty())
        .ok_or_else(|| format!("`{keyword}` holds no certificate in PEM"))
}

/// The text of the file that a parameter names, or of its default if that exists. libpq passes over
/// a named file that is missing, and so would turn off a check that was asked for.
fn pem(settings: &Settings, keyword: &str, default: &str) -> Result<Option<String>, String> {
    let path = match settings.get(keyword) {
        // sqlx takes the text itself in a variable.
        Some(text) if text.trim_start().starts_with("-----BEGIN") => return Ok(Some(text.to_owned())),
        Some(path) => Some(PathBuf::from(path)),
        None => home_file(&format!(".postgresql/{default}")),
    };
    let Some(path) = path else { return Ok(None) };
    let unreadable = |reason: String| {
        format!("`{keyword}` {} can't be read: {reason}", printable(&path.to_string_lossy()))
    };
    let bytes = std::fs::read(&path).map_err(|error| unreadable(error.to_string()))?;
    decode_file(&bytes).map(Some).map_err(|error| unreadable(error.to_string()))
}
