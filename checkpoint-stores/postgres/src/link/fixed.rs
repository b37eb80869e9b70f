//! The server's settings that a result depends on. Each connection sets them, whatever the defaults of
//! the server, the database or the role. docs/postgres.md gives the list.

use super::wire::{Fault, Wire};

/// How values are written and read, and what a statement means.
const FIXED: [(&str, &str); 14] = [
    ("array_nulls", "on"),
    ("bytea_output", "hex"),
    ("client_min_messages", "notice"),
    ("DateStyle", "ISO, MDY"),
    ("default_transaction_isolation", "read committed"),
    ("exit_on_error", "off"),
    ("extra_float_digits", "1"),
    ("gin_fuzzy_search_limit", "0"),
    ("IntervalStyle", "postgres"),
    ("quote_all_identifiers", "off"),
    ("row_security", "on"),
    ("standard_conforming_strings", "on"),
    ("TimeZone", "UTC"),
    ("transform_null_equals", "off"),
];

/// The URL's `options` may choose others. If our machine vanishes, the last four have the server free a
/// writer's lock after about half a minute.
const LIMITS: [(&str, &str); 9] = [
    ("idle_in_transaction_session_timeout", "0"),
    ("idle_session_timeout", "0"),
    ("lock_timeout", "0"),
    ("statement_timeout", "0"),
    ("transaction_timeout", "0"),
    ("tcp_keepalives_count", "3"),
    ("tcp_keepalives_idle", "15"),
    ("tcp_keepalives_interval", "5"),
    ("tcp_user_timeout", "30000"),
];

/// As a replica, a session fires no ordinary trigger.
const TRIGGERS_ON: &str = "SET session_replication_role = origin";
const IS_REPLICA: &str = "SELECT 1 WHERE current_setting('session_replication_role') = 'replica'";
const NO_PRIVILEGE: &str = "42501";

/// A setting that this version of the server lacks is passed over. `options` are the URL's.
pub(super) async fn set_all(wire: &mut Wire, options: &str) -> Result<(), Fault> {
    let options = options.to_lowercase().replace('-', "_");
    let is_chosen = |name: &str| options.contains(&format!("{name}="));
    let wanted = FIXED.into_iter().chain(LIMITS.into_iter().filter(|(name, _)| !is_chosen(name)));
    let wanted: Vec<String> = wanted.map(|(name, value)| format!("('{name}', '{value}')")).collect();
    // A short default would end this very statement.
    let patience = if is_chosen("statement_timeout") { "" } else { "SET statement_timeout = 0;" };
    wire.query(&format!(
        "{patience} SELECT set_config(name, value, false) FROM (VALUES {}) AS wanted (name, value) JOIN pg_settings USING (name)",
        wanted.join(", ")
    ))
    .await?;
    if wire.query(IS_REPLICA).await?.is_empty() {
        return Ok(());
    }
    // Few roles may change it. The triggers of tracked tables are then made to fire in any case.
    match wire.query(TRIGGERS_ON).await {
        Err(Fault::Server { code, .. }) if code == NO_PRIVILEGE => wire.skip_to_ready().await,
        outcome => outcome.map(drop),
    }
}
