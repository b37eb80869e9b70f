//! What is to become of a projection's tables in a run.

use crate::progress::Progress;

pub(crate) struct Plan {
    pub(super) action: Action,
    /// The rows of the tables that readers get.
    pub(super) old: Vec<Progress>,
    /// The first block that new tables would get, and the last that there is for them so far.
    pub(super) blocks: (Option<u64>, Option<u64>),
}

#[derive(PartialEq)]
pub(super) enum Action {
    GoOn,
    GoOnBuilding(Vec<Progress>),
    Create,
    Adopt,
    /// With the reason, and whether the old tables are of any use to readers meanwhile.
    Rebuild(String, bool),
}

impl Plan {
    /// The reason why its tables get all blocks anew, if they do.
    pub(crate) fn needs_all_blocks(&self) -> Option<&str> {
        match &self.action {
            Action::Create => Some("they don't exist"),
            Action::Rebuild(reason, _) => Some(reason),
            _ => None,
        }
    }

    /// The pipeline starts over, so these tables must too.
    pub(crate) fn start_over(&mut self) {
        self.blocks = (None, None);
        if self.needs_all_blocks().is_none() {
            self.action = Action::Rebuild("its pipeline starts over".to_owned(), true);
        }
    }
}
