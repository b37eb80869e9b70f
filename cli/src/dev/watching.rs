//! Notices that a file of the project has been saved.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use crate::args::Invocation;

/// Looking at a few files this often costs nothing, and works on any file system.
const LOOK_EVERY: Duration = Duration::from_millis(50);

/// Each file with its time and its length, if it exists.
#[derive(PartialEq)]
pub(super) struct Watched(Vec<(PathBuf, Option<(SystemTime, u64)>)>);

impl Watched {
    /// The project's files, and these others, as they are now.
    pub(super) fn now(others: &[PathBuf]) -> Self {
        Self::of(Invocation::files().into_iter().chain(others.iter().cloned()))
    }

    fn of(paths: impl Iterator<Item = PathBuf>) -> Self {
        let state = |path: &PathBuf| path.metadata().and_then(|file| Ok((file.modified()?, file.len()))).ok();
        Self(paths.map(|path| (path.clone(), state(&path))).collect())
    }

    fn again(&self) -> Self {
        Self::of(self.0.iter().map(|(path, _)| path.clone()))
    }

    /// Waits until one has changed, and all have then stood still for a moment. An editor may save in several steps.
    pub(super) async fn saved(&self) {
        let mut last = None;
        loop {
            tokio::time::sleep(LOOK_EVERY).await;
            let now = self.again();
            if now != *self && last.as_ref() == Some(&now) {
                return;
            }
            last = Some(now);
        }
    }

    /// Whether the project file was there when it was last looked at.
    pub(super) fn has_project_file(&self) -> bool {
        self.0.first().is_some_and(|(_, state)| state.is_some())
    }
}
