//! The database as files on a disk, which others may delete, replace, or not let us write.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::SystemTime;

const ADVICE: &str =
    "while it was in use, so nothing more is written. To restore a backup, stop the writer first";

/// What tells a file from another that has taken its name. It holds for as long as the file is open.
type Identity = (u64, u64);

/// The database's file and its log, as a writer found them.
pub(crate) struct Opened {
    files: [(PathBuf, Option<Identity>); 2],
    /// The bytes of the file that were in use at the last commit, and whether it has had fewer since.
    in_use: AtomicU64,
    has_shrunk: AtomicBool,
}

impl Opened {
    /// Call it once a connection has read, since that opens the log.
    pub(crate) fn now(database: &Path) -> Self {
        let files =
            [beside(database, ""), beside(database, "-wal")].map(|path| (path.clone(), identity(&path)));
        Self { files, in_use: AtomicU64::new(0), has_shrunk: AtomicBool::new(false) }
    }

    /// SQLite goes on writing to a file that has lost its name, and nobody would ever see those rows.
    pub(crate) fn check(&self) -> Result<(), String> {
        self.has_shrunk.fetch_or(self.length() < self.in_use.load(Relaxed), Relaxed);
        match self.files.iter().find(|(path, opened)| opened.is_some() && identity(path) != *opened) {
            Some((path, _)) => Err(format!("{} was deleted, moved or replaced {ADVICE}", path.display())),
            None => Ok(()),
        }
    }

    /// A backup that is copied over the file keeps its identity, and makes it shorter. So does `VACUUM`, but
    /// then SQLite knows: `size` is what it takes the database to have.
    pub(crate) fn check_size(&self, size: u64) -> Result<(), String> {
        let before = self.in_use.swap(size.min(self.length()), Relaxed);
        match self.has_shrunk.swap(false, Relaxed) && size >= before {
            true => Err(format!("{} was overwritten {ADVICE}", self.files[0].0.display())),
            false => Ok(()),
        }
    }

    fn length(&self) -> u64 {
        fs::metadata(&self.files[0].0).map_or(0, |file| file.len())
    }
}

/// Whether reading would take recovering a log, with a new file that the database's owner could not use.
pub(crate) fn needs_its_owner(database: &Path) -> bool {
    is_guest(database) && has_log(database) && !beside(database, "-shm").exists()
}

fn has_log(database: &Path) -> bool {
    fs::metadata(beside(database, "-wal")).is_ok_and(|log| log.len() > 0)
}

/// It changes when a reader's connection may no longer be trusted.
#[derive(Clone, Debug, Hash)]
pub(crate) struct Stamp {
    identity: Option<Identity>,
    /// For a guest's database that no writer has open: when it was last written.
    pub(crate) at_rest_since: Option<SystemTime>,
}

impl Stamp {
    pub(crate) fn now(database: &Path) -> Self {
        let is_at_rest = is_guest(database) && !has_log(database) && !beside(database, "-shm").exists();
        let written = || fs::metadata(database).ok()?.modified().ok();
        Self { identity: identity(database), at_rest_since: is_at_rest.then(written).flatten() }
    }
}

/// A path that SQLite derives from the database's, which it first resolves.
pub(crate) fn beside(database: &Path, suffix: &str) -> PathBuf {
    let resolved = fs::canonicalize(database).unwrap_or_else(|_| database.to_owned());
    OsString::from_iter([resolved.as_os_str(), suffix.as_ref()]).into()
}

/// Whether we can't make the files that SQLite keeps beside the database, or would make them under
/// another owner, so that the writer could not use them. As root, SQLite gives them to the right owner.
#[cfg(unix)]
fn is_guest(database: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    use rustix::fs::{Access, access};

    let (path, us) = (beside(database, ""), rustix::process::geteuid());
    let is_ours = us.is_root() || fs::metadata(&path).is_ok_and(|file| file.uid() == us.as_raw());
    !is_ours || path.ancestors().take(2).any(|path| access(path, Access::WRITE_OK).is_err())
}

#[cfg(unix)]
fn identity(path: &Path) -> Option<Identity> {
    use std::os::unix::fs::MetadataExt;

    fs::metadata(path).ok().map(|file| (file.dev(), file.ino()))
}

#[cfg(not(unix))]
fn is_guest(_: &Path) -> bool {
    false
}

/// Elsewhere an open file can't lose its name.
#[cfg(not(unix))]
fn identity(path: &Path) -> Option<Identity> {
    path.exists().then_some((0, 0))
}
