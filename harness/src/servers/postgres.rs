use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use rustix::process::{Signal, geteuid};
use tempfile::TempDir;

use crate::{Process, eventually, free_port, program, query, try_query};

/// Postgres refuses to run as root.
const NOBODY: u32 = 65_534;

/// A Postgres server of its own, on loopback.
pub struct Postgres {
    process: Option<Process>,
    folder: TempDir,
    pub port: u16,
}

/// A folder that a server may write to.
pub(super) fn server_folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    give_to_server(folder.path());
    folder
}

fn give_to_server(path: &Path) {
    if geteuid().is_root() {
        std::os::unix::fs::chown(path, Some(NOBODY), Some(NOBODY)).unwrap();
    }
}

pub(super) fn as_server_user(name: &str, folder: &TempDir) -> Command {
    let mut command = Command::new(program(name));
    command.current_dir(folder);
    if geteuid().is_root() {
        command.uid(NOBODY).gid(NOBODY);
    }
    command
}

impl Postgres {
    pub async fn start() -> Self {
        let options = ["--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"];
        Self::made_by("initdb", &options).await
    }

    /// A standby that follows this server.
    pub async fn standby(&self) -> Self {
        let options =
            ["--write-recovery-conf", "--no-sync", "--checkpoint=fast", "--dbname", &self.url("postgres")];
        Self::made_by("pg_basebackup", &options).await
    }

    async fn made_by(name: &str, options: &[&str]) -> Self {
        let mut server = Self { process: None, folder: server_folder(), port: free_port() };
        Process::spawn(server.command(name).args(options)).succeeds().await;
        server.restart().await;
        server
    }

    fn command(&self, name: &str) -> Command {
        let mut command = as_server_user(name, &self.folder);
        command.arg("-D").arg(self.folder.path().join("data"));
        command
    }

    /// Puts a file among the server's data. It counts from the next restart.
    pub fn put(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.folder.path().join("data").join(name);
        std::fs::write(&path, content).unwrap();
        std::fs::set_permissions(&path, PermissionsExt::from_mode(0o600)).unwrap();
        give_to_server(&path);
    }

    /// Where its Unix socket is.
    pub fn socket_folder(&self) -> String {
        self.folder.path().display().to_string()
    }

    /// Stops it as a crash would, with no checkpoint.
    pub fn stop(&mut self) {
        if let Some(process) = self.process.take() {
            process.stop_with(Signal::QUIT);
        }
    }

    pub async fn restart(&mut self) {
        self.stop();
        let options =
            ["-h", "127.0.0.1", "-k", &self.socket_folder(), "-c", "fsync=off", "-p", &self.port.to_string()];
        self.process = Some(Process::spawn(self.command("postgres").args(options)));
        eventually("Postgres answers", async || {
            try_query(&(self.url("postgres") + "?sslmode=disable"), "SELECT 1").await.is_ok()
        })
        .await;
    }

    /// Creates a database, and returns its URL.
    pub async fn database(&self, name: &str) -> String {
        query(&self.url("postgres"), &format!("CREATE DATABASE {name}")).await;
        self.url(name)
    }

    pub fn url(&self, database: &str) -> String {
        format!("postgres://postgres@127.0.0.1:{}/{database}", self.port)
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.stop();
    }
}
