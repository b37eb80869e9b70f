//! The one way to read the tables, for APIs, exports and your own programs.
//!
//! Take a snapshot, and read its [`Coverage`]. That tells which blocks it has, and leads to the catalog, to how far
//! each derived table has got, and to the feed of changes.
//!
//! ```no_run
//! # async fn example() -> archivolt_core::error::IndexerResult<()> {
//! use archivolt_database::AnyStore;
//! use archivolt_sql::{Database, read::Coverage};
//!
//! let mut session = AnyStore::from(Database::new("sqlite://arch.db")?).snapshot().await?;
//! let coverage = Coverage::read(&mut session).await?;
//! for table in coverage.catalog(&mut session).await? {
//!     println!("{} is ordered by {:?}", table.name, table.key);
//! }
//! # Ok(())
//! # }
//! ```

// Each module uses only those above it in this list.

mod coverage;

mod described;

mod rows;

pub(crate) mod declared;

mod projections;

mod catalog;

mod changes;

mod counts;

mod statistics;

mod webhooks;

mod whole;

pub(crate) mod export;

pub use archivolt_ledger::{NATIVE_MINT, PastHolder, PastHolders};

pub use self::changes::Change;
pub use self::coverage::{Coverage, LogEnd, Mark, Run};
pub use self::declared::{Entry, LeftOver};
pub use self::described::{Column, Described, Index, Link, Origin};
pub use self::export::WholeFile;
pub use self::projections::{LedgerStatus, ProjectionState, ProjectionStatus};
pub use self::statistics::{Day, ProgramCount};
pub use self::webhooks::WebhookStatus;
pub use crate::counting::Counted;
pub use crate::failure::Failure;
pub use crate::projections::history::watches::Watch;
pub use crate::projections::statistics::{BLOCK_STATISTICS, PROGRAM_STATISTICS};
pub use crate::projections::token_tallies::Turnover;
