//! Stored transactions, just as the node gave them.

use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::prelude::*;
use archivolt_database::Place;

use super::coverage::Coverage;
use crate::chain::stored::{self, Among};
use crate::database::{PROJECTIONS_VERSION, Session};

impl Coverage {
    /// The transactions at these places, in chain order. It leaves out those of which an earlier release stored only a part.
    pub async fn whole_transactions(
        &self,
        session: &mut Session,
        places: &[Place],
    ) -> IndexerResult<Vec<TransactionUpdate>> {
        if self.version < PROJECTIONS_VERSION {
            return Ok(Vec::new());
        }
        let sql = format!(
            "SELECT height, position FROM {} WHERE rest IS NOT NULL",
            session.at_places("transactions")
        );
        let rows = session.query(&sql, [Place::list(places)]).await?;
        let mut whole = rows.iter().map(|row| row.place()).collect::<IndexerResult<Vec<_>>>()?;
        whole.sort_unstable();
        whole.dedup();
        stored::transactions(session, Among::Places(&whole)).await
    }
}
