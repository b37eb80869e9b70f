//! What a user has chosen, and which of our projections a run then has.

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_core::stage::Run;
use archivolt_core::text::printable;
use archivolt_projection::{Progress, Projection};

use crate::chain::board::Board;
use crate::chain::ranges::Scope;
use crate::chain::stream::Refetch;
use crate::database::Session;
use crate::declaring::Declared;
use crate::decoders::Decoders;
use crate::projections::outputs::{self, Scripts};
use crate::projections::{self, LEDGER, Makings, When, addresses, history, settlements, token_tallies};
use crate::read::LedgerStatus;

#[derive(Default)]
pub(crate) struct Choices {
    pub(crate) scope: Scope,
    /// Names and values for the database to remember.
    pub(crate) settings: Vec<(String, String)>,
    /// The names of our projections that are asked for.
    pub(crate) asked_for: Vec<&'static str>,
    /// Those whose accounts are to have a history.
    pub(crate) programs: BTreeSet<Pubkey>,
    pub(crate) scripts: Option<Scripts>,
    pub(crate) declared: Declared,
    pub(crate) keep: Option<Duration>,
    pub(crate) refetch: HashMap<Chain, Refetch>,
}

impl Choices {
    /// `given` has the names of the projections that were attached to the run.
    pub(crate) async fn projections(
        &self,
        session: &mut Session,
        (run, given): (&Run, &[String]),
        (decoders, board): (&Decoders, &Board),
    ) -> IndexerResult<Vec<Box<dyn Projection>>> {
        let on = projections::progress(session).await?;
        check_ledger(&on, run, given)?;
        token_tallies::forget_without_ledger(session, &on).await?;
        board.notes().has_account_history = on.iter().any(|row| row.name == history::NAME);
        let mut makings = Makings {
            decoders: decoders.clone(),
            board: board.clone(),
            programs: self.programs.clone(),
            ..Makings::default()
        };
        let mut asked_for = self.asked_for.clone();
        if asked_for.contains(&settlements::NAME) && is_users(session, settlements::NAME).await? {
            tracing::warn!(
                "the database has a `settlements` of your own, so ours is not made. Rename yours to get it"
            );
            asked_for.retain(|name| *name != settlements::NAME);
        }
        self.add_those_of_bitcoin(&mut asked_for, &on, run)?;
        if asked_for.contains(&outputs::NAME) {
            makings.scripts = outputs::begin_run(session, self.scripts.as_ref(), &on).await?;
            asked_for.extend((!makings.scripts[1].all.is_empty()).then_some(outputs::ADDED));
        }
        let has_it = |when: When, name: &str| match when {
            When::Always => true,
            When::WithAccounts => !run.sources_of(UpdateType::AccountUpdate).is_empty(),
            When::WithLedger => given.iter().any(|name| name == LEDGER),
            When::OnceAskedFor => asked_for.contains(&name) || on.iter().any(|row| row.name == name),
            When::AskedFor => asked_for.contains(&name),
            When::Attached => false,
        };
        makings.has_addresses = has_it(When::OnceAskedFor, addresses::NAME);
        let all = projections::list(&makings).into_iter();
        Ok(all
            .filter(|ours| has_it(ours.when, &ours.projection.outline().name))
            .map(|ours| ours.projection)
            .collect())
    }

    /// They need the blocks in order, so only the first pipeline that has had them keeps them up.
    fn add_those_of_bitcoin(
        &self,
        asked_for: &mut Vec<&str>,
        on: &[Progress],
        run: &Run,
    ) -> IndexerResult<()> {
        if !self.refetch.contains_key(&Chain::Bitcoin) || run.sources_of(UpdateType::BitcoinBlock).is_empty()
        {
            let mistake = "watching Bitcoin needs a datasource of its blocks, and `Tables::refetch_bitcoin`";
            return if self.scripts.is_some() { Err(Error::Config(mistake.to_owned())) } else { Ok(()) };
        }
        let is_on = |name: &str| on.iter().any(|row| row.name == name);
        let has_settlements = is_on(settlements::NAME) || asked_for.contains(&settlements::NAME);
        for (name, is_wanted) in
            [(outputs::NAME, is_on(outputs::NAME)), (settlements::MINED, has_settlements)]
        {
            match on
                .iter()
                .find(|row| row.name == name && row.pipeline != run.pipeline() && row.height.is_some())
            {
                Some(Progress { pipeline, .. }) if is_wanted => {
                    tracing::warn!(
                        "`{name}` belongs to pipeline `{}`, and gets none of this one's Bitcoin blocks",
                        printable(pipeline)
                    );
                }
                _ => asked_for.extend(is_wanted.then_some(name)),
            }
        }
        Ok(())
    }
}

/// Whether the database has something of this name that no projection of that name has made.
async fn is_users(session: &mut Session, name: &str) -> IndexerResult<bool> {
    Ok(session.has_table(name).await? && Progress::all(session).await?.iter().all(|row| row.name != name))
}

fn check_ledger(on: &[Progress], run: &Run, given: &[String]) -> IndexerResult<()> {
    let is_left_out =
        |ledger: &LedgerStatus| ledger.height.is_some() && !given.iter().any(|name| name == LEDGER);
    let Some(ledger) = LedgerStatus::among(on).filter(is_left_out) else { return Ok(()) };
    let (owner, sources) = (printable(&ledger.pipeline), run.sources_of(UpdateType::BlockDetails));
    if ledger.pipeline == run.pipeline() {
        return Err(Error::Config(format!(
            "pipeline `{owner}` keeps the token ledger, which would go stale without it. Call `Tables::ledger`"
        )));
    }
    if sources.iter().any(|(_, source)| source.first_height() > ledger.height) {
        tracing::warn!("the token ledger belongs to pipeline `{owner}`, and gets no blocks above that one's");
    }
    Ok(())
}
