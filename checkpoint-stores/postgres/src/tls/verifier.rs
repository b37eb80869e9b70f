//! Decides whether a server's certificate is to be trusted.

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::verify_server_cert_signed_by_trust_anchor;
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

use super::certificate::{self, Naming};

#[derive(Debug)]
pub(super) enum Trust {
    Anyone,
    File(Vec<CertificateDer<'static>>),
    System(Vec<CertificateDer<'static>>),
}

#[derive(Debug)]
pub(super) struct Verifier {
    pub(super) trust: Trust,
    /// The host that the certificate must be for.
    pub(super) name: Option<String>,
    pub(super) algorithms: WebPkiSupportedAlgorithms,
}

impl Verifier {
    /// By the web's rules.
    fn check_strictly(
        &self,
        leaf: &CertificateDer,
        sent: &[CertificateDer],
        roots: &[CertificateDer<'static>],
        now: UnixTime,
    ) -> Result<(), Error> {
        let mut store = RootCertStore::empty();
        // The web's rules take a root as it is, but OpenSSL checks that one too.
        store.add_parsable_certificates(roots.iter().filter(|root| certificate::is_fit_root(root)).cloned());
        verify_server_cert_signed_by_trust_anchor(
            &ParsedCertificate::try_from(leaf)?,
            &store,
            sent,
            now,
            self.algorithms.all,
        )
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        leaf: &CertificateDer<'_>,
        sent: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let outcome = match &self.trust {
            Trust::Anyone => Ok(()),
            Trust::System(roots) => self.check_strictly(leaf, sent, roots, now).map_err(|error| {
                format!("the system's authorities don't vouch for it ({error}). Name its authority in `sslrootcert`")
            }),
            Trust::File(roots) if self.check_strictly(leaf, sent, roots, now).is_ok() => Ok(()),
            Trust::File(roots) => certificate::check_chain(leaf, sent, roots).map_err(str::to_owned),
        };
        let refusal =
            |reason: String| Error::General(format!("the server's certificate is refused: {reason}"));
        outcome.map_err(refusal)?;
        let Some(name) = &self.name else { return Ok(ServerCertVerified::assertion()) };
        match (certificate::naming(leaf, name), &self.trust) {
            (None, _) => return Err(refusal(format!("it is not for the host `{name}`"))),
            // The web's rules hold only alternative names against an authority's constraints.
            (Some(Naming::Common), Trust::File(roots) | Trust::System(roots)) => {
                certificate::check_chain(leaf, sent, roots).map_err(|reason| refusal(reason.to_owned()))?;
            }
            _ => {}
        }
        Ok(ServerCertVerified::assertion())
    }

    // rustls's own functions for these two read the certificate, and refuse one of version 1.
    fn verify_tls12_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let leaf = certificate::parse(leaf).ok_or(CertificateError::BadEncoding)?;
        let key = &leaf.public_key().subject_public_key.data;
        let of_scheme = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme);
        let mut algorithms = of_scheme.flat_map(|(_, algorithms)| *algorithms);
        match algorithms.any(|algorithm| algorithm.verify_signature(key, message, signed.signature()).is_ok())
        {
            true => Ok(HandshakeSignatureValid::assertion()),
            false => Err(CertificateError::BadSignature.into()),
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let leaf = certificate::parse(leaf).ok_or(CertificateError::BadEncoding)?;
        verify_tls13_signature_with_raw_key(message, &leaf.public_key().raw.into(), signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
