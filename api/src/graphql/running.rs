//! Takes a document through validation, its plan and a snapshot, and again if the tables change under it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use archivolt_core::error::Error;

use super::answer::answer;
use super::document::Document;
use super::failure::{Answered, Failure};
use super::plan::Plan;
use super::schema::{self, Schema};
use crate::app::{App, Lane};
use crate::error::ApiError;

/// The catalog is read no more often than this, unless a request doesn't fit the schema.
pub(super) const SCHEMA_AGE: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct Prepared {
    /// A document's plan, for as long as its schema lasts.
    pub(super) plan: Option<(Arc<Schema>, Plan)>,
    /// How long it last had a connection.
    pub(super) took: Duration,
    /// Whether it waits its turn for a connection, however long. A request is refused instead.
    pub(super) is_patient: bool,
}

impl Prepared {
    /// Gives the whole reply. `planned` is told of each new plan before that is run.
    pub(super) async fn run(
        &mut self,
        app: &App,
        document: &Document,
        lane: Lane,
        planned: &(dyn Fn(&Self) + Sync),
    ) -> Answered<String> {
        let mut max_age = if document.has_introspection { Duration::ZERO } else { SCHEMA_AGE };
        loop {
            let schema = schema::latest(app, max_age).await?;
            let is_fresh = std::mem::take(&mut max_age).is_zero();
            if self.plan.as_ref().is_none_or(|(old, _)| !Arc::ptr_eq(old, &schema)) {
                let validated = validate(&schema, document).await?;
                if validated.is_err() && is_fresh {
                    return Err(Failure::Wrong(validated.errors));
                } else if validated.is_err() {
                    continue;
                }
                let plan = Plan::new(&schema.entities, document, &validated.data)?;
                self.plan = Some((schema, plan));
                planned(self);
            }
            let Some((_, plan)) = &self.plan else { continue };
            let mut view =
                if self.is_patient { app.view_in_turn(lane).await? } else { app.view(lane).await? };
            let start = Instant::now();
            let outcome = answer(plan, &mut view).await;
            self.took = start.elapsed();
            match outcome {
                Err(Failure::Refused(error)) if error.is_of_a_change() && !is_fresh => {}
                outcome => return outcome,
            }
        }
    }
}

async fn validate(schema: &Schema, document: &Document) -> Answered<async_graphql::Response> {
    let (graphql, request) = (schema.graphql.clone(), document.to_validate());
    if !document.has_introspection {
        return Ok(graphql.execute(request).await);
    }
    let turn = Arc::clone(&schema.introspecting).acquire_owned().await;
    let runtime = tokio::runtime::Handle::current();
    let introspect = move || (runtime.block_on(graphql.execute(request)), turn).0;
    Ok(tokio::task::spawn_blocking(introspect).await.map_err(|error| ApiError::from(Error::other(error)))?)
}
