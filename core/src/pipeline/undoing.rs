//! Finds the pipes whose writes nothing would take back after a fork or a rollback.

use super::dispatch::Dispatcher;
use super::sources::Source;
use crate::datasource::UpdateType::{self, BitcoinBlock, BlockDetails, Transaction};
use crate::pipe::Facts;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Event {
    Fork,
    Rollback,
    Reapply,
}

impl Event {
    /// The input of the pipe that handles it, the builder's method for that, and its name.
    fn handler(self) -> (Option<UpdateType>, &'static str, &'static str) {
        match self {
            Self::Fork => (None, "rewinds", "fork"),
            Self::Rollback => {
                (Some(UpdateType::RolledbackTransactions), "rolledback_transactions", "rollback")
            }
            Self::Reapply => (Some(UpdateType::ReappliedTransactions), "reapplied_transactions", "reapply"),
        }
    }
}

impl Dispatcher {
    /// The user's pipes that have one of these inputs, are not tracked, and have no pipe for `event` beside them.
    fn exposed_to(&self, event: Event, fed: &[UpdateType]) -> Vec<&'static str> {
        let own: Vec<&Facts> = self.pipes().collect();
        if own.iter().any(|facts| facts.input == event.handler().0) {
            return Vec::new();
        }
        let affected: &[UpdateType] =
            if event == Event::Fork { &[Transaction, BlockDetails, BitcoinBlock] } else { &[Transaction] };
        let is_affected = |input: UpdateType| affected.contains(&input) && fed.contains(&input);
        own.iter().filter(|facts| facts.input.is_some_and(is_affected)).map(|facts| facts.name).collect()
    }

    pub(super) fn warnings_of_undoing(&self, source: &Source) -> Vec<String> {
        let (id, sent) = (&source.id, source.datasource.update_types());
        let mut warnings = Vec::new();
        let exposed = self.exposed_to(Event::Fork, &sent);
        let has_nothing = self.turns.is_empty();
        if source.datasource.may_rewind() && (has_nothing || !exposed.is_empty()) {
            warnings.push(format!(
                "datasource `{id}` follows blocks that are not final, and there is no rewind pipe to undo a fork{}",
                self.consequence(Event::Fork, &exposed, "would be")
            ));
        }
        for event in [Event::Rollback, Event::Reapply] {
            let (exposed, (input, _, name)) = (self.exposed_to(event, &sent), event.handler());
            if self.store_lends && !exposed.is_empty() && input.is_some_and(|input| sent.contains(&input)) {
                let consequence = self.consequence(event, &exposed, "would be");
                warnings.push(format!(
                    "datasource `{id}` may send a {name}, and there is no pipe for that{consequence}"
                ));
                break;
            }
        }
        warnings
    }

    /// What to log when `event` happens, if it leaves anything wrong.
    pub(super) fn damage_of(&self, event: Event, fed: &[UpdateType]) -> Option<String> {
        let exposed = self.exposed_to(event, fed);
        let is_harmless = exposed.is_empty() || (!self.store_lends && event != Event::Fork);
        let opening = match event {
            Event::Fork => "No rewind pipe undoes what the orphaned blocks did".to_owned(),
            _ => format!("No pipe handles this {}", event.handler().2),
        };
        (!is_harmless).then(|| opening + &self.consequence(event, &exposed, "is now"))
    }

    fn consequence(&self, event: Event, exposed: &[&str], tense: &str) -> String {
        if !self.store_lends || exposed.is_empty() {
            return String::new();
        }
        format!(
            ". Whatever {} writes through the store {tense} wrong. Give its pipe tracked tables, with `tracking`, or \
             add a `{}` pipe",
            exposed.join(" or "),
            event.handler().1
        )
    }
}
