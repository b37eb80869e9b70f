use std::sync::Arc;
use std::time::Duration;

use archivolt_core::bitcoin::{Network, ScriptBuf};
use archivolt_core::datasource::{Chain, Resumable};
use archivolt_core::describe::Describer;
use archivolt_core::generation::Generation;
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_ledger::TokenLedger;
use archivolt_projection::{Follower, Projection};
use tokio::sync::Mutex;

use crate::chain::board::Board;
use crate::choices::Choices;
use crate::database::{Database, Session, version};
use crate::decoders::Decoders;
use crate::projections::outputs::{self, Scripts};
use crate::projections::{self, LEDGER, addresses, cut_events, decoding, history, settlements};
use crate::read::{Coverage, Described, Entry, Index, Link, Origin};
use crate::standard::StandardTables;
use crate::store::TablesStore;
use crate::verify::{self, Verification};

/// Adds the standard tables to a pipeline.
///
/// Your own processors can write in the same transaction, through a clone of the same store. The
/// standard rows are written in the background, and are complete only at the commit.
#[must_use]
pub struct Tables {
    database: Database,
    describers: Vec<Arc<dyn Describer>>,
    choices: Choices,
    /// The network's generation, if the ledger is asked for.
    ledger: Option<Option<Generation>>,
    projections: Mutex<Vec<Box<dyn Projection>>>,
    followers: Vec<Box<dyn Follower>>,
}

impl Tables {
    /// Tables that store everything and decode nothing. They are created when the pipeline runs.
    pub fn new(database: impl Into<Database>) -> Self {
        let (describers, choices, projections, followers) = Default::default();
        Self { database: database.into(), describers, choices, ledger: None, projections, followers }
    }

    /// Decodes a program. If the describer is new or has changed, the program's earlier rows are
    /// decoded again from their stored bytes, in the background. An IDL also gets typed views.
    pub fn describer(mut self, describer: impl Describer + 'static) -> Self {
        self.describers.push(Arc::new(describer));
        self
    }

    /// Stores only the transactions that call one of these programs, at any depth, each one whole.
    /// Every block is still stored. A later run may choose more programs, or all, if it has [`refetch`](Self::refetch).
    /// One that leaves a program out is refused.
    pub fn programs(mut self, programs: impl IntoIterator<Item = Pubkey>) -> Self {
        self.choices.scope.programs.0.extend(programs);
        self
    }

    /// Keeps the token ledger, whatever programs are chosen. Stored blocks that it lacks are folded in
    /// while the tip moves, those of lower pipelines too. `generation` is the network's, if it is known.
    ///
    /// The ledger belongs to the first pipeline that asks for it. A run of that pipeline without it is
    /// refused, and so is a run of another with it: see [`Database::ledger_status`].
    pub fn ledger(mut self, generation: Option<Generation>) -> Self {
        self.ledger = Some(generation);
        self
    }

    /// Turns on `address_transactions`, and fills it in for the stored blocks. Each pipeline keeps it up from then on.
    pub fn addresses(mut self) -> Self {
        self.choices.asked_for.push(addresses::NAME);
        self
    }

    /// Keeps each changed reading of these programs' accounts in `account_history`. The datasource must be a `WithAccounts`
    /// that lists the same programs, and the pipeline needs an account provider that can name its tip.
    pub fn account_history(mut self, programs: impl IntoIterator<Item = Pubkey>) -> Self {
        self.choices.programs.extend(programs);
        self.choices.asked_for.push(history::NAME);
        self
    }

    /// Keeps the outputs that pay these scripts in `bitcoin_outputs`, with their addresses on this network. Later runs keep
    /// watching them, and may add more, which are filled in from the first block. It needs [`refetch_bitcoin`](Self::refetch_bitcoin).
    pub fn watch_bitcoin(mut self, network: Network, scripts: impl IntoIterator<Item = ScriptBuf>) -> Self {
        let earlier = self.choices.scripts.take().unwrap_or_default().all;
        self.choices.scripts =
            Some(Scripts { network, all: Arc::new(earlier.iter().cloned().chain(scripts).collect()) });
        self.choices.asked_for.push(outputs::NAME);
        self
    }

    /// Turns on `settlements`. Each pipeline keeps it up from then on. Its Bitcoin heights come from the first that has
    /// Bitcoin's blocks and [`refetch_bitcoin`](Self::refetch_bitcoin).
    pub fn settlements(mut self) -> Self {
        self.choices.asked_for.push(settlements::NAME);
        self
    }

    /// Adds a projection of your own. It is filled from the stored blocks, and then commits with the new ones.
    pub fn projection(mut self, projection: impl Projection + 'static) -> Self {
        self.projections.get_mut().push(Box::new(projection));
        self
    }

    /// Adds something that reads the committed rows and passes them on, such as a webhook.
    pub fn follower(mut self, follower: impl Follower + 'static) -> Self {
        self.followers.push(Box::new(follower));
        self
    }

    /// Adds views, tables of projections, and links to the catalog. Each entry comes after those that it reads.
    /// One that an earlier run of the pipeline declared, and this one doesn't, is left in the database.
    pub fn declare(mut self, entries: Vec<Entry>, links: Vec<Link>) -> Self {
        self.choices.declared.entries.extend(entries);
        self.choices.declared.links.extend(links);
        self
    }

    /// Asks for indexes. One that an earlier run of the pipeline asked for, and this one doesn't, is dropped.
    pub fn indexes(mut self, indexes: Vec<Index>) -> Self {
        self.choices.declared.indexes.extend(indexes);
        self
    }

    /// Their database.
    pub fn database(&self) -> &Database {
        &self.database
    }

    /// Our tables and views and those declared so far, each with whether a run of these would keep it up. `session` is any of their database.
    pub async fn entries(&self, session: &mut Session) -> IndexerResult<Vec<(Entry, bool)>> {
        let decoders = Decoders::new(self.describers.clone())?;
        let mut on = Vec::from_iter(decoders.iter().map(|(id, _)| decoding::outline(&id.to_string()).name));
        let all_decoding = on.clone();
        on.extend(self.ledger.map(|_| LEDGER.to_owned()));
        on.extend(self.choices.asked_for.iter().map(ToString::to_string));
        if version(session).await? > 0 {
            let stay_on = [addresses::NAME, outputs::NAME, settlements::NAME];
            on.extend(
                projections::progress(session)
                    .await?
                    .into_iter()
                    .map(|row| row.name)
                    .filter(|name| stay_on.contains(&name.as_str())),
            );
        }

        let chosen = Vec::from_iter(self.choices.scope.programs.0.iter().map(ToString::to_string));
        let has_all_rows = |name: &String| {
            [LEDGER, history::NAME].contains(&name.as_str())
                || chosen.iter().any(|id| decoding::outline(id).name == *name)
        };
        let entry = |table: Described| {
            let mut entry = Entry::new(table);
            entry
                .projections
                .extend(entry.table.also_needs.iter().filter(|name| *name == history::NAME).cloned());
            let is_on = entry.projections.iter().all(|name| on.contains(name));
            if !entry.projections.iter().any(has_all_rows) && entry.table.name != "blocks" {
                entry.revision = chosen.join(" ");
            }
            if ["instructions", "events", "accounts", history::NAME].contains(&entry.table.name.as_str()) {
                entry.projections.extend_from_slice(&all_decoding);
            }
            if entry.table.name == "events" || entry.table.origin == Origin::TypedView {
                entry.projections.push(cut_events::NAME.to_owned());
            }
            (entry, is_on)
        };
        let declared = self.choices.declared.entries.iter().map(|entry| (entry.clone(), true));
        Ok(Coverage::to_come(session, &decoders).await?.into_iter().map(entry).chain(declared).collect())
    }

    /// Deletes the histories that are this much older than the newest block, in small steps while the pipeline runs.
    /// An unsettled block stays, and so does one that a projection has yet to read. Balances and your own tables stay.
    pub fn keep(mut self, age: Duration) -> Self {
        self.choices.keep = Some(age);
        self
    }

    /// Says how to fetch stored blocks again: `source` makes a datasource of the blocks from one height to another.
    /// With it a program can be added, and a projection can be filled where the stored rows are not enough for it.
    pub fn refetch(
        mut self,
        source: impl Fn(u64, u64) -> IndexerResult<Box<dyn Resumable>> + Send + Sync + 'static,
    ) -> Self {
        self.choices.refetch.insert(Chain::Arch, Arc::new(source));
        self
    }

    /// The same for Bitcoin's blocks, of which only the headers are stored.
    pub fn refetch_bitcoin(
        mut self,
        source: impl Fn(u64, u64) -> IndexerResult<Box<dyn Resumable>> + Send + Sync + 'static,
    ) -> Self {
        self.choices.refetch.insert(Chain::Bitcoin, Arc::new(source));
        self
    }

    /// Says where this pipeline's datasource for `chain` ends, so that another pipeline may write
    /// the heights above into the same tables.
    pub fn to_height(mut self, chain: Chain, height: impl Into<Option<u64>>) -> Self {
        self.choices.scope.ends.extend(height.into().map(|height| (chain, height)));
        self
    }

    /// Has the database keep a setting, for a later run that isn't given it: see [`Database::remembered`].
    pub fn remember(mut self, name: &str, value: &str) -> Self {
        self.choices.settings.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Like [`Database::verify`], and also decodes again the rows that were made with one of these describers.
    /// A note names each program that was decoded with another.
    pub async fn verify(&self) -> IndexerResult<Verification> {
        let decoders = Decoders::new(self.describers.clone())?;
        let mut own = self.projections.lock().await;
        let given = own.iter_mut().map(|projection| projection.as_mut()).collect();
        self.database.store().undisturbed(verify::run(&self.database, Some(&decoders), given)).await
    }

    /// Adds the tables, and makes the database the pipeline's checkpoint store.
    pub fn attach(self, builder: PipelineBuilder) -> IndexerResult<PipelineBuilder> {
        let (store, decoders, board) =
            (self.database.store(), Decoders::new(self.describers)?, Board::default());
        let builder = builder.checkpoint_store(TablesStore::new(self.database, board.clone()));
        let tables =
            StandardTables { store: store.clone(), choices: self.choices, decoders, board, running: None };
        let builder =
            archivolt_projection::attach_chain(builder, store.clone(), Box::new(tables), self.followers);
        let ledger =
            self.ledger.map(|generation| Box::new(TokenLedger::new(generation)) as Box<dyn Projection>);
        let all = ledger.into_iter().chain(self.projections.into_inner());
        Ok(all.fold(builder, |builder, projection| {
            archivolt_projection::attach(builder, store.clone(), projection)
        }))
    }
}
