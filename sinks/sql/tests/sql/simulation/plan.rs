//! Which projections a schedule's runs have, and how that changes from one to the next.

use std::time::Duration;

use archivolt_arch_rpc::ArchRpcClient;
use archivolt_core::Pubkey;
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_sql::{Database, Tables};
use archivolt_token::TokenDecoder;
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Plan {
    is_filtered: bool,
    has_decoder: bool,
    has_ledger: bool,
    has_addresses: bool,
    /// Whether it has accounts, and so can have their history.
    can_have_history: bool,
    /// Of the tracked table, once there is one.
    revision: Option<u32>,
    /// Whether this one run goes without it, and without the history of accounts.
    leaves_it_out: bool,
    pub(super) prunes: bool,
}

impl Plan {
    const WHOLE: Self = Self {
        is_filtered: false,
        has_decoder: true,
        has_ledger: true,
        has_addresses: true,
        can_have_history: false,
        revision: Some(0),
        leaves_it_out: false,
        prunes: false,
    };

    pub(super) fn first(changes: bool, can_have_history: bool, rng: &mut Rng) -> Self {
        let [is_filtered, has_decoder, has_ledger, has_addresses, is_tracked] = [(); 5].map(|()| rng.bool());
        let some = Self {
            is_filtered,
            has_decoder,
            has_ledger,
            has_addresses,
            revision: is_tracked.then_some(0),
            ..Self::WHOLE
        };
        Self { can_have_history, ..if changes { some } else { Self::WHOLE } }
    }

    /// What is added or rebuilt after a prune would lack the oldest blocks, so that comes last.
    pub(super) fn change(&mut self, rng: &mut Rng) {
        self.is_filtered &= rng.bool();
        self.has_decoder = rng.u8(..4) > 0;
        self.has_addresses |= rng.bool();
        self.has_ledger |= rng.bool();
        if !self.prunes && rng.bool() {
            self.revision = Some(self.revision.map_or(0, |revision| revision + 1));
        }
        self.prunes |= self.has_ledger && self.revision.is_some() && rng.u8(..3) == 0;
        self.leaves_it_out = !self.prunes && rng.u8(..4) == 0;
    }

    /// With everything on.
    pub(super) fn last(self) -> Self {
        Self {
            revision: self.revision.or(Some(0)),
            prunes: self.prunes,
            can_have_history: self.can_have_history,
            ..Self::WHOLE
        }
    }

    /// The program whose accounts have a history in this run.
    pub(super) fn history(self) -> Option<Pubkey> {
        (self.can_have_history && !self.leaves_it_out).then_some(super::model::PROGRAM)
    }

    pub(super) fn tables(self, database: Database) -> Tables {
        let mut tables = Tables::new(database).programs(self.is_filtered.then_some(crate::key(1)));
        tables = if self.has_decoder { tables.describer(TokenDecoder) } else { tables };
        tables = if self.has_ledger { tables.ledger(None) } else { tables };
        tables = if self.has_addresses { tables.addresses() } else { tables };
        tables = if self.history().is_some() { tables.account_history(self.history()) } else { tables };
        if self.prunes { tables.keep(Duration::ZERO) } else { tables }
    }

    pub(super) fn attach(
        self,
        url: &str,
        client: &ArchRpcClient,
        builder: PipelineBuilder,
    ) -> PipelineBuilder {
        let database = Database::new(url).unwrap();
        let builder = crate::refetching(self.tables(database.clone()), client.clone())
            .attach(builder.standby(true))
            .unwrap();
        match self.revision.filter(|_| !self.leaves_it_out) {
            Some(revision) => builder.pipe(super::tracked::pipe(database.into(), revision)),
            None => builder,
        }
    }
}
