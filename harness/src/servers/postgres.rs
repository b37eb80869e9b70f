use std::os::unix::process::CommandExt;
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
    port: u16,
}

impl Postgres {
    pub async fn start() -> Self {
        let mut server = Self { process: None, folder: TempDir::new().unwrap(), port: free_port() };
        if geteuid().is_root() {
            std::os::unix::fs::chown(&server.folder, Some(NOBODY), Some(NOBODY)).unwrap();
        }
        let options = ["--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"];
        Process::spawn(server.command("initdb").args(options)).succeeds().await;
        server.restart().await;
        server
    }

    fn command(&self, name: &str) -> Command {
        let mut command = Command::new(program(name));
        command.current_dir(&self.folder).arg("-D").arg(self.folder.path().join("data"));
        if geteuid().is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    /// Stops it as a crash would, with no checkpoint.
    pub fn stop(&mut self) {
        if let Some(process) = self.process.take() {
            process.stop_with(Signal::QUIT);
        }
    }

    pub async fn restart(&mut self) {
        self.stop();
        let options = ["-h", "127.0.0.1", "-k", "", "-c", "fsync=off", "-p", &self.port.to_string()];
        self.process = Some(Process::spawn(self.command("postgres").args(options)));
        eventually("Postgres answers", async || try_query(&self.url("postgres"), "SELECT 1").await.is_ok())
            .await;
    }

    /// Creates a database, and returns its URL.
    pub async fn database(&self, name: &str) -> String {
        query(&self.url("postgres"), &format!("CREATE DATABASE {name}")).await;
        self.url(name)
    }

    fn url(&self, database: &str) -> String {
        format!("postgres://postgres@127.0.0.1:{}/{database}", self.port)
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.stop();
    }
}
