//! The one snapshot that a request is answered from, and what its tables can be relied on for.

use std::ops::RangeInclusive;
use std::sync::Arc;

use archivolt_core::error::IndexerResult;
use archivolt_core::text::printable;
use archivolt_database::Snapshot;
use archivolt_sql::read::{Coverage, Described, ProjectionState, ProjectionStatus, Turnover};

use crate::error::{ApiError, Outcome, if_indexed};
use crate::parameters::Key;

pub(crate) const LEDGER: &str = "tokens";
pub(crate) const ADDRESSES: &str = "addresses";
pub(crate) const ACCOUNT_HISTORY: &str = "account_history";
/// Our tables that have a projection of their own name, each with the flags that turn it on.
const FLAGS: [(&str, &str); 3] = [
    (ACCOUNT_HISTORY, "--account-history"),
    ("bitcoin_outputs", "--bitcoin-watch"),
    ("settlements", "both --rpc and --bitcoin-rpc"),
];

/// The database at one moment.
pub(crate) struct View {
    pub(crate) session: Snapshot,
    pub(crate) coverage: Coverage,
    pub(crate) exposed: Arc<[String]>,
    /// Once a route has asked for one.
    projections: Option<Vec<ProjectionStatus>>,
    /// The block that the reply is whole as of, if a table that it was read from lags.
    pub(crate) as_of_height: Option<u64>,
    /// What the paths of pages start with.
    pub(crate) root: String,
}

/// The blocks that the token ledger has had.
#[derive(Clone, Copy)]
pub(crate) struct Ledger {
    pub(crate) first: u64,
    pub(crate) height: u64,
    /// Its movements below this block have been deleted.
    pub(crate) history_from: u64,
}

impl View {
    pub(crate) async fn of(mut session: Snapshot, exposed: Arc<[String]>) -> IndexerResult<Self> {
        let coverage = Coverage::read(&mut session).await?;
        Ok(Self { session, coverage, exposed, projections: None, as_of_height: None, root: String::new() })
    }

    /// The highest stored block.
    pub(crate) fn height(&self) -> Outcome<u64> {
        self.coverage.height().ok_or_else(ApiError::no_blocks)
    }

    /// Whether every transaction up to that is stored.
    pub(crate) fn has_all_transactions(&self) -> bool {
        self.coverage.has_all_blocks() && self.coverage.only_programs().is_none()
    }

    /// Fails unless all stored blocks have this program's transactions.
    pub(crate) fn need_program(&self, program: &Key) -> Outcome<()> {
        match self.coverage.only_programs().filter(|only| !only.contains(&program.base58.as_str())) {
            Some(only) => Err(ApiError::off(format!(
                "the database has only the transactions of --program {}",
                only.join(", ")
            ))),
            None => Ok(()),
        }
    }

    pub(crate) async fn projections(&mut self) -> Outcome<&[ProjectionStatus]> {
        if self.projections.is_none() {
            self.projections = Some(self.coverage.projections(&mut self.session).await?);
        }
        Ok(self.projections.as_deref().unwrap_or_default())
    }

    /// It is `None` if it is off.
    pub(crate) async fn projection(&mut self, name: &str) -> Outcome<Option<ProjectionStatus>> {
        Ok(self.projections().await?.iter().find(|own| own.name == name).cloned())
    }

    /// Whether the pipeline with the highest blocks keeps `accounts` up.
    pub(crate) async fn has_accounts(&mut self) -> Outcome<bool> {
        Ok(self.coverage.height().is_some()
            && self.projection("accounts").await?.is_some_and(|own| !own.is_left_out))
    }

    /// Fails unless a projection's rows are whole as of some block, and notes that block if it lags. `title` is for messages.
    pub(crate) async fn rely_on(&mut self, own: &ProjectionStatus, title: &str) -> Outcome<()> {
        let reason = match (own.served_height, own.outdated_from) {
            (None, None) if own.target_height.is_none() && !own.is_rebuilding => return Ok(()),
            (Some(_), _) if !own.hold(&mut self.session).await? => return Err(ApiError::replaced()),
            (Some(height), _) => {
                self.note_lag(
                    Some(height).filter(|_| own.is_rebuilding || own.served_height < own.target_height),
                );
                return Ok(());
            }
            (None, Some(height)) => format!("is out of date from block {height} on"),
            (None, None) => "is not whole yet".to_owned(),
        };
        let next = match (own.state, own.height.zip(own.target_height)) {
            (ProjectionState::Stale, _) => {
                "It is stale until its pipeline is started with it again".to_owned()
            }
            (_, Some((height, target))) => {
                format!("It is at block {height} of {target}, and gets the rest while its pipeline runs")
            }
            _ => "It gets its blocks while its pipeline runs".to_owned(),
        };
        Err(ApiError::filling(printable(&format!("{title} {reason}. {next}")), own))
    }

    pub(crate) fn note_lag(&mut self, height: Option<u64>) {
        self.as_of_height = self.as_of_height.into_iter().chain(height).min();
    }

    pub(crate) async fn ledger(&mut self) -> Outcome<Ledger> {
        let is_on = |own: &ProjectionStatus| own.height.is_some() || own.is_rebuilding || !own.is_left_out;
        let Some(own) = self.projection(LEDGER).await?.filter(is_on) else {
            return Err(ApiError::off("this needs the token ledger. Run `archivolt index` with --tokens"));
        };
        self.rely_on(&own, "the token ledger").await?;
        let height = own.served_height.ok_or_else(ApiError::no_blocks)?;
        Ok(Ledger { first: own.first_height.unwrap_or(0), height, history_from: own.history_from })
    }

    /// Whether it is on, and whole as of some block.
    pub(crate) async fn has_ledger(&mut self) -> Outcome<bool> {
        Ok(if_indexed(self.ledger().await)?.is_some())
    }

    /// Fails if it is one of ours that is off, and notes if another projection has yet to add to it.
    pub(crate) async fn need_helpers(&mut self, table: &Described) -> Outcome<()> {
        if let Some((name, flags)) = FLAGS.iter().find(|(name, _)| table.projection.as_deref() == Some(name))
            && self.projection(name).await?.is_none()
        {
            return Err(ApiError::off(format!("this needs `{name}`. Run `archivolt index` with {flags}")));
        }
        for name in &table.also_needs {
            let lagging = self.projection(name).await?.filter(|own| own.state != ProjectionState::Live);
            self.note_lag(lagging.map(|own| own.height.unwrap_or(0)));
        }
        Ok(())
    }

    /// Fails unless the statistics of this name are whole as of some block.
    pub(crate) async fn need_statistics(&mut self, name: &str) -> Outcome<()> {
        self.height()?;
        match self.projection(name).await? {
            Some(own) => self.rely_on(&own, &format!("the table of {name}")).await,
            None => Err(ApiError::off(format!(
                "this needs the {name}, which the next run of `archivolt index` makes"
            ))),
        }
    }

    /// A mint's transfers in these blocks of the ledger.
    pub(crate) async fn transfers_of(
        &mut self,
        mint: &Key,
        heights: RangeInclusive<u64>,
    ) -> Outcome<Turnover> {
        self.projections().await?;
        let all = self.projections.as_deref().unwrap_or_default();
        Ok(self.coverage.transfers_of(&mut self.session, all, &mint.base58, heights).await?)
    }

    /// It needs the ledger and the addresses.
    pub(crate) async fn count_payments_to(&mut self, owner: &Key) -> Outcome<u64> {
        self.projections().await?;
        let all = self.projections.as_deref().unwrap_or_default();
        Ok(self.coverage.count_payments_to(&mut self.session, all, &owner.base58).await?)
    }

    pub(crate) async fn need_addresses(&mut self) -> Outcome<()> {
        match self.projection(ADDRESSES).await? {
            Some(own) => self.rely_on(&own, "the history of addresses").await,
            None => Err(ApiError::off(
                "this needs the history of addresses. Run `archivolt index` with --addresses",
            )),
        }
    }
}

impl Ledger {
    /// Block 0 holds no transactions.
    pub(crate) fn is_from_the_start(self) -> bool {
        self.first <= 1
    }

    pub(crate) fn has_movements_of(self, height: u64) -> bool {
        (self.first.max(self.history_from)..=self.height).contains(&height)
    }

    /// The height that a request asks for, or else the ledger's own.
    pub(crate) fn at(self, height: Option<u64>) -> Outcome<u64> {
        // A balance before the first movement that is left follows from today's.
        let (first, last) = (self.first.max(self.history_from.saturating_sub(1)), self.height);
        match height {
            Some(height)
                if height > last
                    || (height < first && (self.history_from > 0 || !self.is_from_the_start())) =>
            {
                Err(ApiError::absent(format!(
                    "`height` is {height}, and the token ledger has blocks {first} to {last}"
                )))
            }
            _ => Ok(height.unwrap_or(last)),
        }
    }
}
