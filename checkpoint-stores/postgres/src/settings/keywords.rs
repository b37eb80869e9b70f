//! Every parameter that libpq has, up to Postgres 18, and what we do with it.

/// What a parameter's value may be.
pub(super) enum Rule {
    Any,
    Integer,
    /// The values that we honour, and those of libpq's that we don't.
    OneOf(&'static [&'static str], &'static [&'static str]),
    /// We honour no value. The text says what to do.
    Refused(&'static str),
}

use Rule::{Any, Integer, OneOf, Refused};

const FLAG: Rule = OneOf(&["0", "1"], &[]);
const TLS_VERSIONS: &[&str] = &["tlsv1", "tlsv1.1", "tlsv1.2", "tlsv1.3"];
const NO_CRL: Rule = Refused("Lists of revoked certificates can't be checked");
const NO_OAUTH: Rule = Refused("Log in with a password or a certificate");

/// Each with its environment variable, if it has one.
pub(super) const KEYWORDS: &[(&str, &str, Rule)] = &[
    ("application_name", "PGAPPNAME", Any),
    ("channel_binding", "PGCHANNELBINDING", OneOf(&["disable", "prefer", "require"], &[])),
    ("client_encoding", "", OneOf(&["utf8", "utf-8", "unicode", "auto"], &[])),
    ("connect_timeout", "PGCONNECT_TIMEOUT", Integer),
    ("dbname", "PGDATABASE", Any),
    ("fallback_application_name", "", Any),
    ("gssdelegation", "", FLAG),
    ("gssencmode", "PGGSSENCMODE", OneOf(&["disable", "prefer"], &["require"])),
    ("gsslib", "", Any),
    ("host", "PGHOST", Any),
    ("hostaddr", "PGHOSTADDR", Any),
    ("keepalives", "", Integer),
    ("keepalives_count", "", Integer),
    ("keepalives_idle", "", Integer),
    ("keepalives_interval", "", Integer),
    ("krbsrvname", "", Any),
    ("load_balance_hosts", "PGLOADBALANCEHOSTS", OneOf(&["disable", "random"], &[])),
    ("max_protocol_version", "", OneOf(&["3.0", "3.2", "latest"], &[])),
    ("min_protocol_version", "PGMINPROTOCOLVERSION", OneOf(&["3.0"], &["3.2", "latest"])),
    ("oauth_client_id", "", NO_OAUTH),
    ("oauth_client_secret", "", NO_OAUTH),
    ("oauth_issuer", "", NO_OAUTH),
    ("oauth_scope", "", NO_OAUTH),
    ("options", "PGOPTIONS", Any),
    ("passfile", "PGPASSFILE", Any),
    ("password", "PGPASSWORD", Any),
    ("port", "PGPORT", Any),
    ("replication", "", OneOf(&["0", "false", "off", "no"], &["1", "true", "on", "yes", "database"])),
    ("require_auth", "PGREQUIREAUTH", Any),
    ("requirepeer", "PGREQUIREPEER", Refused("Protect the socket's folder instead")),
    ("requiressl", "PGREQUIRESSL", FLAG),
    ("scram_client_key", "", Refused("Give the password")),
    ("scram_server_key", "", Refused("Give the password")),
    ("service", "PGSERVICE", Refused("Put the service's parameters in the URL")),
    (
        "ssl_max_protocol_version",
        "PGSSLMAXPROTOCOLVERSION",
        OneOf(&["tlsv1.2", "tlsv1.3"], &["tlsv1", "tlsv1.1"]),
    ),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", OneOf(TLS_VERSIONS, &[])),
    ("sslcert", "PGSSLCERT", Any),
    ("sslcertmode", "PGSSLCERTMODE", OneOf(&["disable", "allow"], &["require"])),
    ("sslcompression", "", FLAG),
    ("sslcrl", "PGSSLCRL", NO_CRL),
    ("sslcrldir", "PGSSLCRLDIR", NO_CRL),
    ("sslkey", "PGSSLKEY", Any),
    ("sslkeylogfile", "", Refused("Remove it")),
    (
        "sslmode",
        "PGSSLMODE",
        OneOf(&["disable", "allow", "prefer", "require", "verify-ca", "verify-full"], &[]),
    ),
    ("sslnegotiation", "PGSSLNEGOTIATION", OneOf(&["postgres"], &["direct"])),
    ("sslpassword", "", Refused("Decrypt the key with `openssl pkey`")),
    ("sslrootcert", "PGSSLROOTCERT", Any),
    ("sslsni", "PGSSLSNI", FLAG),
    (
        "target_session_attrs",
        "PGTARGETSESSIONATTRS",
        OneOf(&["any", "read-write", "read-only", "primary", "standby", "prefer-standby"], &[]),
    ),
    ("tcp_user_timeout", "", Integer),
    ("user", "PGUSER", Any),
    // This one is sqlx's.
    ("statement-cache-capacity", "", Integer),
];

/// sqlx's other spellings, which the first release took.
pub(super) const ALIASES: [(&str, &str); 5] = [
    ("ssl-mode", "sslmode"),
    ("ssl-root-cert", "sslrootcert"),
    ("ssl-ca", "sslrootcert"),
    ("ssl-cert", "sslcert"),
    ("ssl-key", "sslkey"),
];

impl Rule {
    /// The value as we keep it, or what is wrong with it. A wrong value is not repeated.
    pub(super) fn check(&self, value: String) -> Result<String, String> {
        let word = value.to_lowercase();
        match self {
            Any => Ok(value),
            Integer if value.trim().parse::<i32>().is_ok() => Ok(value.trim().to_owned()),
            Integer => Err("must be a whole number".to_owned()),
            OneOf(honoured, _) if honoured.contains(&word.as_str()) => Ok(word),
            OneOf(honoured, refused) if refused.contains(&word.as_str()) => {
                Err(format!("is not supported with the value `{word}`. It may be: {}", honoured.join(", ")))
            }
            OneOf(honoured, _) => Err(format!("must be one of: {}", honoured.join(", "))),
            Refused(advice) => Err(format!("is not supported. {advice}")),
        }
    }
}
