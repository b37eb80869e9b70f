use std::time::Duration;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Feed, Resumable};
use archivolt_core::prelude::*;

use crate::NatsStream;
use crate::connection::Connection;
use crate::reader::Reader;

/// What a relay published: blocks, rewinds and rollbacks, at that relay's finality.
///
/// Its default id is `arch`, like that of `archivolt-arch-rpc`, and each can resume from the other's
/// cursor.
#[derive(Clone)]
#[must_use]
pub struct NatsDatasource {
    stream: NatsStream,
    from: Option<u64>,
    to: Option<u64>,
    stall_after: Duration,
}

impl NatsDatasource {
    /// Reads from block 0 and without end. It waits for a stream that doesn't exist yet.
    pub fn new(stream: NatsStream) -> Self {
        Self { stream, from: None, to: None, stall_after: Duration::from_secs(60) }
    }

    /// The first block of a new pipeline. A pipeline with a cursor resumes after it, and refuses a
    /// start that would leave a gap.
    pub fn from_height(self, height: impl Into<Option<u64>>) -> Self {
        Self { from: height.into(), ..self }
    }

    /// The last block. The datasource ends when it has sent that, and every later rewind and
    /// rollback that the stream holds by then.
    pub fn to_height(self, height: impl Into<Option<u64>>) -> Self {
        Self { to: height.into(), ..self }
    }

    /// How long the stream may go without a new block before that is logged and the pipeline is not
    /// ready: 60 s unless set.
    pub fn stall_after(self, stall_after: Duration) -> Self {
        Self { stall_after, ..self }
    }
}

#[async_trait]
impl Resumable for NatsDatasource {
    async fn stream(&self, cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        Cursor::check_range(cursor.as_ref(), self.from, self.to)?;
        let (from, to) = (self.from.unwrap_or(0), self.to.unwrap_or(u64::MAX));
        feed.report_start(from);
        feed.stall_after(self.stall_after);
        let connection = Connection::open(&self.stream, &feed).await?;
        Reader::new(&connection, &feed, cursor, from..=to).run().await
    }

    fn id(&self) -> DatasourceId {
        DatasourceId::new_named("arch")
    }

    /// A reader can't know how closely its relay follows the tip.
    fn is_final(&self) -> bool {
        false
    }

    fn bounds(&self) -> (Option<u64>, Option<u64>) {
        (self.from, self.to)
    }

    fn sends(&self) -> Vec<UpdateType> {
        use UpdateType::{BlockDetails, ReappliedTransactions, RolledbackTransactions, Transaction};
        vec![BlockDetails, Transaction, RolledbackTransactions, ReappliedTransactions]
    }
}
