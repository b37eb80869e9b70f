//! Looks at the database for all subscriptions at once, and wakes those whose tables have changed.
//!
//! New blocks change a history only if it has rows in them, and a rollup or a view only if what it reads has changed.
//! So one look by the key at each history tells for all. Anything else, such as a fork or a rebuild, wakes everyone.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use archivolt_database::quoted;
use tokio::sync::Notify;
use tokio::time::{Instant, sleep, timeout};

use super::model::Entity;
use super::plan::Plan;
use super::running::SCHEMA_AGE;
use super::schema;
use crate::app::{App, Lane};
use crate::error::Outcome;
use crate::limits;
use crate::tables::{Origin, Table};
use crate::view::View;

const LOOK_EVERY: Duration = Duration::from_millis(20);
/// What can change without a block is read again this often.
const TICK: Duration = Duration::from_secs(1);

/// The signs that a plan's reply may have changed.
#[derive(Clone, Default)]
pub(super) struct Signs {
    /// New rows in any of these.
    histories: BTreeSet<String>,
    /// Any new block, and each tick.
    pub(super) is_untold: bool,
}

impl Signs {
    pub(super) fn of(plan: &Plan, entities: &[Entity]) -> Self {
        let (mut signs, mut seen) = (Self { is_untold: plan.has_meta, ..Self::default() }, BTreeSet::new());
        let mut waiting: Vec<&Table> = plan.steps.iter().map(|step| &*step.selection.table).collect();
        while let Some(Table { name, kind, key, described, .. }) = waiting.pop() {
            let is_by_height = described.is_history && key.first().is_some_and(|first| first == "height");
            let source = |name: &String| entities.iter().map(|own| &*own.table).find(|own| own.name == *name);
            let sources = described.reads.iter().map(source).collect::<Option<Vec<_>>>();
            match (kind, sources) {
                _ if !seen.insert(name) => {}
                _ if is_by_height && !described.is_on_bitcoin() => signs.histories.extend([name.clone()]),
                (Origin::Ledger | Origin::Addresses | Origin::Handlers, _) => {
                    signs.histories.extend(["transactions".to_owned()])
                }
                (Origin::Rollup | Origin::View, Some(sources)) if !sources.is_empty() => {
                    waiting.extend(sources)
                }
                _ => signs.is_untold = true,
            }
        }
        signs
    }
}

/// What one subscription's task shares with the watcher.
#[derive(Default)]
pub(super) struct Alarm {
    signs: Mutex<Signs>,
    pub(super) bell: Notify,
}

impl Alarm {
    pub(super) fn signs(&self) -> MutexGuard<'_, Signs> {
        self.signs.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// It has a list while its task runs.
#[derive(Default)]
pub(super) struct Watcher(Mutex<Option<Vec<Weak<Alarm>>>>);

impl Watcher {
    fn list(&self) -> MutexGuard<'_, Option<Vec<Weak<Alarm>>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn alarms(&self) -> Vec<Arc<Alarm>> {
        self.list().iter().flatten().filter_map(Weak::upgrade).collect()
    }

    /// Says whether anyone still listens. If not, the next listener starts a new task.
    fn goes_on(&self) -> bool {
        let mut list = self.list();
        list.iter_mut().for_each(|all| all.retain(|alarm| alarm.strong_count() > 0));
        list.take_if(|all| all.is_empty()).is_none()
    }
}

pub(super) fn listen(app: &Arc<App>) -> Arc<Alarm> {
    let (alarm, mut list) = (Arc::default(), app.graphql.watcher.list());
    let start = || {
        tokio::spawn(watch(Arc::clone(app)));
        Vec::new()
    };
    list.get_or_insert_with(start).push(Arc::downgrade(&alarm));
    alarm
}

/// What a look has found: the highest block, and a text that changes with anything but new blocks.
struct Seen {
    height: Option<u64>,
    rest: String,
}

async fn watch(app: Arc<App>) {
    let (watcher, mut seen, mut schema, mut due) = (&app.graphql.watcher, None, None, Instant::now());
    while watcher.goes_on() {
        let is_tick = Instant::now() >= due;
        if is_tick {
            due = Instant::now() + TICK;
            let latest = timeout(limits::REQUEST_TIME, schema::latest(&app, SCHEMA_AGE))
                .await
                .ok()
                .and_then(Result::ok);
            if latest.as_ref().map(Arc::as_ptr) != schema.as_ref().map(Arc::as_ptr) {
                (seen, schema) = (None, latest);
            }
        }
        seen = timeout(limits::REQUEST_TIME, look(&app, seen, is_tick)).await.ok().and_then(Result::ok);
        if seen.is_none() {
            // Each then finds out for itself, and tells its clients.
            watcher.alarms().iter().for_each(|alarm| alarm.bell.notify_one());
        }
        sleep(if seen.is_some() { LOOK_EVERY } else { TICK }).await;
    }
}

async fn look(app: &App, before: Option<Seen>, is_tick: bool) -> Outcome<Seen> {
    let mut view = app.view_in_turn(Lane::Hub).await?;
    let now = Seen { height: view.coverage.height(), rest: all_but_new_blocks(&mut view).await? };
    let before =
        before.filter(|before| before.rest == now.rest && before.height.is_some() == now.height.is_some());
    let (has_grown, mut touched) =
        (before.as_ref().is_some_and(|before| before.height != now.height), HashMap::new());
    // One that sets its signs after this also takes its snapshot after ours.
    for alarm in app.graphql.watcher.alarms().into_iter().filter(|_| before.is_none() || has_grown || is_tick)
    {
        let Signs { histories, is_untold } = alarm.signs().clone();
        let mut has_changed = before.is_none() || is_untold;
        for name in histories.into_iter().filter(|_| has_grown) {
            if !has_changed && !touched.contains_key(&name) {
                let sql = format!("SELECT 1 FROM {} WHERE height > $1", quoted(&name));
                let last = before.as_ref().and_then(|before| before.height);
                touched.insert(name.clone(), view.session.exists(&sql, [last.into()]).await?);
            }
            has_changed |= touched.get(&name) == Some(&true);
        }
        if has_changed {
            alarm.bell.notify_one();
        }
    }
    Ok(now)
}

async fn all_but_new_blocks(view: &mut View) -> Outcome<String> {
    let top = view.coverage.height();
    let unless_top = |height: Option<u64>| (height != top).then_some(height);
    let runs =
        Vec::from_iter(view.coverage.runs().into_iter().map(|run| (run.first, unless_top(Some(run.last)))));
    let mut text = format!("{:?} {runs:?} {:?}", view.coverage.log, view.coverage.only_programs());
    for own in view.projections().await? {
        let heights = (unless_top(own.served_height), own.history_from, own.outdated_from);
        text += &format!("{:?}", (&own.name, &own.revision, own.state, own.is_rebuilding, heights));
    }
    Ok(text)
}
