//! The last check of a plan: nothing is deleted, or begun, unless all its blocks can be had.

use archivolt_core::prelude::*;
use archivolt_core::text::printable;

use super::plan::{Action, Plan};
use super::state::{Context, Slot};
use crate::outline::Input;
use crate::progress::Progress;

impl Slot {
    pub(super) fn check_supply(&self, plan: &mut Plan, context: &Context) -> IndexerResult<()> {
        let is_outdated = plan.old.iter().any(|row| {
            row.outdated_from.is_some()
                && row.revision == self.outline.revision
                && !row.is_beyond(plan.blocks.1)
        });
        let has_chain = self.chain(context).is_some();
        if plan.needs_all_blocks().is_none() || (!has_chain && !is_outdated) {
            return Ok(());
        }
        let (stock, (first, top)) = (self.stock(context), plan.blocks);
        // Block 0 holds no transactions.
        let is_pruned = |row: &Progress| {
            let own = stock.stretches.iter().find(|stretch| stretch.pipeline == row.pipeline);
            let lowest = if self.outline.in_order { first } else { own.map(|stretch| stretch.first) };
            lowest.filter(|lowest| {
                row.height.is_some()
                    && !row.is_void()
                    && row.first_height.is_some_and(|its| its.max(1) < *lowest)
            })
        };
        let obstacle = match plan.old.iter().find_map(is_pruned) {
            _ if !has_chain => Some(String::new()),
            Some(lowest) => Some(format!(
                "the blocks below {lowest} have been deleted. Index into a new database. Or, to go without all that \
                 they did, drop the tables {}",
                self.outline.tables.join(", ")
            )),
            None => stock.obstacle(first.unwrap_or(0), top).filter(|_| self.outline.in_order),
        };
        match (obstacle, &plan.action) {
            (None, _) => {}
            (Some(_), _) if self.outline.may_start_late && self.outline.input == Input::Rows => {
                plan.blocks.0 =
                    stock.stretches.iter().find(|own| own.pipeline == stock.pipeline).map(|own| own.first);
            }
            // It stays as it is, and its first step says why it is stale.
            (Some(_), Action::Rebuild(_, true)) if is_outdated && self.outline.in_order => {
                plan.action = Action::GoOn
            }
            (Some(_), _) if !has_chain => {}
            (Some(obstacle), action) => {
                let why = if let Action::Rebuild(reason, _) = action {
                    format!("{reason}, and ")
                } else {
                    String::new()
                };
                return Err(Error::Config(printable(&format!(
                    "{} can't be made from the stored rows: {why}{obstacle}. Nothing was changed",
                    self.outline.title
                ))));
            }
        }
        Ok(())
    }
}
