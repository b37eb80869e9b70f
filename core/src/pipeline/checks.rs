//! The mistakes that `build` refuses, and those that it warns of.

use std::collections::HashSet;
use std::sync::Arc;

use super::Settings;
use super::dispatch::Dispatcher;
use super::sources::Source;
use crate::datasource::{Datasource, DatasourceId, UpdateType};

/// The most that tokio's channel allows on every platform.
const MAX_BUFFER: usize = 1 << 28;

/// Gives each datasource its id. Those of one type that keep no cursor are numbered.
pub(super) fn identify(
    datasources: Vec<(Option<DatasourceId>, Arc<dyn Datasource>)>,
) -> Result<Vec<Source>, String> {
    if datasources.is_empty() {
        return Err("the pipeline has no datasource. Add one with `datasource`".to_owned());
    }
    let mut taken = HashSet::new();
    let mut sources = Vec::new();
    for (index, (given, datasource)) in datasources.into_iter().enumerate() {
        let id = given.unwrap_or_else(|| match datasource.default_id() {
            id if taken.contains(&id) && !datasource.checkpoints() => {
                DatasourceId::new_named(&format!("{id}-{index}"))
            }
            id => id,
        });
        if !taken.insert(id.clone()) {
            return Err(format!(
                "two datasources have the id `{id}`. Give each its own with `datasource_with_id`"
            ));
        }
        sources.push(Source { id, datasource });
    }
    Ok(sources)
}

pub(super) fn mistake(settings: &Settings, stores: usize) -> Option<String> {
    let rules = [
        (settings.buffer == 0, "`channel_buffer_size` is 0. It must be at least 1"),
        (settings.buffer > MAX_BUFFER, "`channel_buffer_size` is above the limit of 2^28"),
        (settings.flush_seconds == 0, "`metrics_flush_interval` is 0. It must be at least 1 second"),
        (settings.max_group == 0, "`max_group_size` is 0. It must be at least 1"),
        (settings.name.is_empty(), "the pipeline's name is empty"),
        (stores > 1, "the pipeline has two checkpoint stores, and could not commit to both at once"),
        (settings.standby && stores == 0, "a standby needs a checkpoint store to wait on"),
    ];
    rules.into_iter().find(|(broken, _)| *broken).map(|(_, mistake)| mistake.to_owned())
}

pub(super) fn warnings(sources: &[Source], dispatcher: &Dispatcher) -> Vec<String> {
    let mut fed: HashSet<UpdateType> =
        sources.iter().flat_map(|source| source.datasource.update_types()).collect();
    if dispatcher.accounts.is_some() {
        fed.extend([UpdateType::AccountUpdate, UpdateType::AccountDeletion]);
    }
    // A datasource that listens for no rollback may still find one.
    if fed.contains(&UpdateType::Transaction) && sources.iter().any(|source| source.datasource.checkpoints())
    {
        fed.extend([UpdateType::RolledbackTransactions, UpdateType::ReappliedTransactions]);
    }
    let mut warnings = Vec::new();
    for facts in dispatcher.pipes() {
        if let Some(input) = facts.input.filter(|input| !facts.is_optional && !fed.contains(input)) {
            warnings
                .push(format!("{} will receive nothing: no datasource sends {input:?} updates", facts.name));
        }
    }
    warnings.extend(sources.iter().flat_map(|source| dispatcher.warnings_of_undoing(source)));
    warnings
}
