//! Every limit of the server. docs/serving.md states them.

use std::time::Duration;

/// The database itself ends a query after this long.
pub(crate) const QUERY_TIME: Duration = Duration::from_secs(3);
/// How long a request waits for a connection to the database, and how many may wait.
pub(crate) const QUEUE_TIME: Duration = Duration::from_secs(2);
pub(crate) const QUEUED_REQUESTS: usize = 256;
/// For a whole request, if the database or the client has frozen.
pub(crate) const REQUEST_TIME: Duration = Duration::from_secs(8);

/// Connections for requests that go by an index, for those that may scan, and for each of three kinds of work for
/// streams and subscriptions: watching the tip, serving those at the tip, and serving those that catch up.
pub(crate) const QUICK_READERS: u16 = 4;
pub(crate) const SLOW_READERS: u16 = 3;
pub(crate) const STREAM_READERS: u16 = 2;

pub(crate) const URL_BYTES: usize = 8 << 10;
pub(crate) const HEAD_BYTES: usize = 64 << 10;
pub(crate) const BODY_BYTES: usize = 64 << 10;
/// A page of a table ends early past this, and a list of accounts is refused.
pub(crate) const REPLY_BYTES: usize = 16 << 20;

pub(crate) const DEFAULT_PAGE: u64 = 25;
pub(crate) const PAGE: u64 = 200;
pub(crate) const DEFAULT_LONG_PAGE: u64 = 100;
pub(crate) const LONG_PAGE: u64 = 1_000;
pub(crate) const PAGE_NUMBER: u64 = 1_000_000;
/// A page that starts further into its list than this counts as one that may scan.
pub(crate) const QUICK_OFFSET: u64 = 10_000;
pub(crate) const FILTERS: usize = 16;

/// The calls of one JSON-RPC request.
pub(crate) const BATCH: usize = 100;
/// For calls that go to a node: the size of a request and of a reply, the time for all of a request's, and how many may be under way.
pub(crate) const FORWARDED_BYTES: usize = 1 << 20;
pub(crate) const FORWARD_TIME: Duration = Duration::from_secs(6);
/// How many blocks below the node's tip the index may be, and still give its own hash as the best.
pub(crate) const BEST_HASH_LAG: u64 = 100;
pub(crate) const FORWARDED_CALLS: usize = 64;

/// Of a GraphQL document, with its fragments written out. Introspection alone needs a depth of 15.
pub(crate) const DEPTH: usize = 24;
pub(crate) const FIELDS: usize = 2_000;
pub(crate) const ALIASES: usize = 50;
pub(crate) const INTROSPECTION_FIELDS: usize = 700;
pub(crate) const VARIABLE_BYTES: usize = 256 << 10;
/// Of a GraphQL query: the links within each other, the tables and links in all, and the rows that it could get.
pub(crate) const LINK_DEPTH: usize = 5;
pub(crate) const SELECTIONS: usize = 50;
pub(crate) const ROWS: u64 = 50_000;
pub(crate) const DEFAULT_GRAPHQL_PAGE: u64 = 50;
/// The conditions of all its filters, and the values of all their lists.
pub(crate) const CONDITIONS: usize = 200;
pub(crate) const LISTED_VALUES: usize = 2_000;
/// On one WebSocket, and different ones on the server.
pub(crate) const SUBSCRIPTIONS: usize = 100;
pub(crate) const TOPICS: usize = 2_000;

const STREAMS: usize = 2_000;
const CONNECTIONS: usize = 4_000;
const REFUSALS: usize = 200;
/// Of the process's open files, this many or else half are left to the writer and to our own readers.
const FILES_KEPT_BACK: usize = 384;
/// A client that takes nothing of what we have for it, or sends no request, is dropped after this long.
pub(crate) const STALL_TIME: Duration = Duration::from_secs(15);

/// How many clients there is room for.
#[derive(Clone, Copy)]
pub(crate) struct Sockets {
    pub(crate) connections: usize,
    pub(crate) streams: usize,
    /// Past the limit, this many more connections are told so. Any further ones are closed.
    pub(crate) refusals: usize,
}

impl Sockets {
    pub(crate) fn now() -> Self {
        let files = open_files().and_then(|files| files.try_into().ok()).unwrap_or(usize::MAX);
        let ours = files - FILES_KEPT_BACK.min(files / 2);
        let refusals = REFUSALS.min(ours / 8);
        let connections = CONNECTIONS.min(ours - refusals);
        Self { connections, streams: STREAMS.min(connections * 3 / 4), refusals }
    }
}

#[cfg(unix)]
fn open_files() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::Nofile).current
}

#[cfg(not(unix))]
fn open_files() -> Option<u64> {
    None
}
