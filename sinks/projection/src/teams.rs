//! The blocks that each team of projections got last, with what its members share of them.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::blocks::Shared;
use crate::span::Span;

#[derive(Default)]
pub(crate) struct Teams(Mutex<HashMap<String, (Span, Shared)>>);

impl Teams {
    fn all(&self) -> MutexGuard<'_, HashMap<String, (Span, Shared)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn last_span(&self, team: Option<&String>) -> Option<Span> {
        self.all().get(team?).map(|(span, _)| span.clone())
    }

    /// What the team has of these blocks. What it had of others is dropped.
    pub(crate) fn share(&self, team: &str, span: &Span) -> Shared {
        let mut all = self.all();
        all.retain(|name, (last, _)| name != team || last == span);
        all.entry(team.to_owned()).or_insert_with(|| (span.clone(), Shared::default())).1.clone()
    }

    /// Call it when stored blocks change.
    pub(crate) fn forget(&self) {
        self.all().clear();
    }
}
