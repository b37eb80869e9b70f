//! Makes any metric name one that Prometheus accepts and `promtool` approves.

use heck::ToSnakeCase;

const MAX_LENGTH: usize = 120;
const TIME_UNITS: [(&str, f64); 4] =
    [("_milliseconds", 1e-3), ("_ms", 1e-3), ("_microseconds", 1e-6), ("_nanoseconds", 1e-9)];
/// Endings that Prometheus reads as the mark of a counter or a histogram.
const RESERVED: [&str; 4] = ["_total", "_count", "_sum", "_bucket"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Counter,
    Gauge,
    Histogram,
}

pub(crate) struct Name {
    pub(crate) family: String,
    /// Its key and value.
    pub(crate) label: Option<(String, String)>,
    /// What values are multiplied by.
    pub(crate) scale: f64,
}

impl Name {
    pub(crate) fn new(kind: Kind, given: &str) -> Self {
        let (base, label) = archivolt_core::metrics::split_label(given);
        let mut family = format!("archivolt_{}", word(base).trim_start_matches("archivolt_"));
        let mut scale = 1.0;
        if let Some((stem, factor)) =
            TIME_UNITS.iter().find_map(|(unit, factor)| Some((family.strip_suffix(unit)?, factor)))
        {
            (family, scale) = (format!("{stem}_seconds"), *factor);
        }
        match kind {
            Kind::Counter if !family.ends_with("_total") => family.push_str("_total"),
            Kind::Gauge | Kind::Histogram if RESERVED.iter().any(|end| family.ends_with(end)) => {
                family.push_str("_value")
            }
            _ => {}
        }
        let label = label.map(|(key, value)| {
            let key = word(key);
            let is_valid = key.starts_with(|letter: char| letter.is_ascii_alphabetic())
                && key != "le"
                && key != "quantile";
            (if is_valid { key } else { format!("label_{key}") }, value.chars().take(MAX_LENGTH).collect())
        });
        Self { family, label, scale }
    }
}

fn word(text: &str) -> String {
    let ascii: String =
        text.chars().take(MAX_LENGTH).map(|letter| if letter.is_ascii() { letter } else { ' ' }).collect();
    Some(ascii.to_snake_case()).filter(|word| !word.is_empty()).unwrap_or_else(|| "unnamed".to_owned())
}

pub(crate) fn help(family: &str) -> &'static str {
    match family.trim_start_matches("archivolt_").trim_end_matches("_total") {
        "tip_height" => "The highest block that the datasource could deliver.",
        "fetched_height" => "The last block that the datasource has sent.",
        "committed_height" => "The last block that is committed.",
        "lag_blocks" => "The tip less the committed height.",
        "datasource_running" => "1 from the datasource's start until it ends by itself.",
        "stalled" => "1 while the run has been waiting too long for something. The log says what.",
        "incomplete_blocks" => "Blocks that were taken although the node never sent them whole.",
        "node_up" => "1 while the node answers and is on our network.",
        "node_in_use" => "1 for the node whose chain is followed.",
        "node_tip_height" => "The last block that the node offers.",
        "node_requests" => "HTTP requests that were made to the node.",
        "node_failures" => "Requests to which the node gave no usable answer.",
        "retries" => "Requests that failed and were made again.",
        "rewinds" => "Forks that were undone.",
        "undecoded_instructions" => "Instructions of a known program that fit none of its layouts.",
        "cut_events" => "Events that a pipe did not get, because the node had cut them.",
        "undecoded_events" => "Events of a known program that fit none of its layouts.",
        "undecoded_accounts" => "Accounts of a known program that fit none of its layouts.",
        "without_decoder" => "Instructions, events and accounts of programs that have no decoder.",
        "pipe_time_seconds" => "The time that a pipe took for one batch.",
        "commit_time_seconds" => "The time that a commit took.",
        "updates_queued" => "Messages that wait for the pipes.",
        "series_dropped" => "Values that were dropped because there were too many series.",
        _ => "Recorded by the pipeline or by one of its parts.",
    }
}
