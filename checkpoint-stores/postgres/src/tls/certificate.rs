//! Reads the certificates that OpenSSL accepts and the web's rules don't.
//!
//! Postgres's manual makes three such: one that is its own authority, one of version 1, and one
//! whose host is only in its common name.

use std::net::IpAddr;

use rustls::pki_types::CertificateDer;
use sha2::{Digest, Sha256, Sha384, Sha512};
use x509_parser::oid_registry as oid;
use x509_parser::prelude::{GeneralName, ParsedExtension, X509Certificate, X509Version};
use x509_parser::signature_algorithm::SignatureAlgorithm;

/// The most authorities between a certificate and its root.
const MAX_INTERMEDIATES: usize = 6;

pub(super) fn parse<'a>(der: &'a CertificateDer<'_>) -> Option<X509Certificate<'a>> {
    x509_parser::parse_x509_certificate(der).ok().map(|(_, certificate)| certificate)
}

/// Follows signatures from `leaf` up to one of `roots`. It refuses any constraint that it can't check.
pub(super) fn check_chain(
    leaf: &CertificateDer,
    sent: &[CertificateDer],
    roots: &[CertificateDer],
) -> Result<(), &'static str> {
    let (sent, trusted): (Vec<_>, Vec<_>) =
        (sent.iter().filter_map(parse).collect(), roots.iter().filter_map(parse).collect());
    let parsed = parse(leaf).ok_or("it can't be read")?;
    check_one(&parsed)?;
    if roots.iter().any(|root| root.as_ref() == leaf.as_ref()) {
        return Ok(());
    }
    let mut current = &parsed;
    for below in 0..=MAX_INTERMEDIATES {
        if [oid::OID_PKCS1_SHA1WITHRSA, oid::OID_SHA1_WITH_RSA]
            .contains(&current.signature_algorithm.algorithm)
        {
            return Err("it is signed with SHA-1");
        }
        let has_signed = |issuer: &&X509Certificate| {
            issuer.subject().as_raw() == current.issuer().as_raw()
                && current.verify_signature(Some(issuer.public_key())).is_ok()
        };
        if let Some(root) = trusted.iter().filter(has_signed).max_by_key(|root| root.validity().is_valid()) {
            // A root of version 1 has no way to say that it is an authority.
            let is_authority = root.version() == X509Version::V1 || may_sign(root, below);
            return check_one(root)
                .and(is_authority.then_some(()).ok_or("its root in `sslrootcert` is no authority"));
        }
        match sent.iter().filter(has_signed).find(|issuer| may_sign(issuer, below)) {
            Some(issuer) => current = check_one(issuer).map(|()| issuer)?,
            None => break,
        }
    }
    Err("no authority in `sslrootcert` has signed it")
}

fn check_one(certificate: &X509Certificate) -> Result<(), &'static str> {
    if !certificate.validity().is_valid() {
        return Err("it or its authority has expired, or is not valid yet");
    }
    for extension in certificate.extensions() {
        match extension.parsed_extension() {
            ParsedExtension::ExtendedKeyUsage(usage) if !usage.server_auth => {
                return Err("it is not meant for a server");
            }
            ParsedExtension::ExtendedKeyUsage(_)
            | ParsedExtension::BasicConstraints(_)
            | ParsedExtension::KeyUsage(_)
            | ParsedExtension::SubjectAlternativeName(_) => {}
            ParsedExtension::NameConstraints(_) | ParsedExtension::ParseError { .. } => {
                return Err("it or its authority has a constraint that it breaks, or that can't be checked");
            }
            _ if extension.critical => {
                return Err("it or its authority has a critical extension that is unknown");
            }
            _ => {}
        }
    }
    Ok(())
}

pub(super) fn is_fit_root(root: &CertificateDer) -> bool {
    parse(root).is_some_and(|root| {
        root.validity().is_valid() && (root.version() == X509Version::V1 || may_sign(&root, 0))
    })
}

/// Whether it is an authority that may have this many others below it.
fn may_sign(issuer: &X509Certificate, below: usize) -> bool {
    let Ok(Some(constraints)) = issuer.basic_constraints() else { return false };
    let has_room = constraints.value.path_len_constraint.is_none_or(|limit| below <= limit as usize);
    let has_usage =
        issuer.key_usage().is_ok_and(|usage| usage.is_none_or(|usage| usage.value.key_cert_sign()));
    constraints.value.ca && has_room && has_usage
}

/// Where a certificate names its host.
pub(super) enum Naming {
    Alternative,
    Common,
}

/// libpq's rule: the common name counts only if there is no alternative name of the host's kind.
pub(super) fn naming(leaf: &CertificateDer, host: &str) -> Option<Naming> {
    let leaf = parse(leaf)?;
    let alternatives = leaf.subject_alternative_name().ok()?;
    let address = host.parse::<IpAddr>().ok().map(|address| match address {
        IpAddr::V4(address) => address.octets().to_vec(),
        IpAddr::V6(address) => address.octets().to_vec(),
    });
    let mut has_hosts_kind = false;
    for name in alternatives.iter().flat_map(|names| &names.value.general_names) {
        match name {
            GeneralName::DNSName(pattern) if matches(pattern, host) => return Some(Naming::Alternative),
            GeneralName::IPAddress(octets) if address.as_deref() == Some(*octets) => {
                return Some(Naming::Alternative);
            }
            GeneralName::DNSName(_) => has_hosts_kind |= address.is_none(),
            GeneralName::IPAddress(_) => has_hosts_kind |= address.is_some(),
            _ => {}
        }
    }
    let common_name = leaf.subject().iter_common_name().next().and_then(|name| name.as_str().ok());
    (!has_hosts_kind && matches(common_name?, host)).then_some(Naming::Common)
}

/// A `*` stands for the whole first label.
fn matches(pattern: &str, host: &str) -> bool {
    match (pattern.strip_prefix("*."), host.split_once('.')) {
        (Some(domain), Some((label, rest))) => !label.is_empty() && domain.eq_ignore_ascii_case(rest),
        _ => pattern.eq_ignore_ascii_case(host),
    }
}

/// What channel binding proves to have seen: the certificate, hashed as its own signature is (RFC 5929).
pub(crate) fn end_point_hash(leaf: &CertificateDer) -> Option<Vec<u8>> {
    let signature = parse(leaf)?.signature_algorithm;
    let algorithm = match SignatureAlgorithm::try_from(&signature) {
        Ok(SignatureAlgorithm::RSASSA_PSS(parameters)) => parameters.hash_algorithm_oid().to_owned(),
        _ => signature.algorithm.to_owned(),
    };
    let sha1 = [oid::OID_PKCS1_SHA1WITHRSA, oid::OID_HASH_SHA1];
    let sha256 = [oid::OID_PKCS1_SHA256WITHRSA, oid::OID_SIG_ECDSA_WITH_SHA256, oid::OID_NIST_HASH_SHA256];
    let sha384 = [oid::OID_PKCS1_SHA384WITHRSA, oid::OID_SIG_ECDSA_WITH_SHA384, oid::OID_NIST_HASH_SHA384];
    let sha512 = [oid::OID_PKCS1_SHA512WITHRSA, oid::OID_SIG_ECDSA_WITH_SHA512, oid::OID_NIST_HASH_SHA512];
    if sha256.contains(&algorithm) || sha1.contains(&algorithm) {
        Some(Sha256::digest(leaf).to_vec())
    } else if sha384.contains(&algorithm) {
        Some(Sha384::digest(leaf).to_vec())
    } else if sha512.contains(&algorithm) {
        Some(Sha512::digest(leaf).to_vec())
    } else {
        None
    }
}
