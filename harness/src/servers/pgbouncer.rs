use tempfile::TempDir;

use super::postgres::{as_server_user, server_folder};
use crate::{Postgres, Process, eventually, free_port};

/// A PgBouncer before one server, with its default settings but for the mode.
pub struct PgBouncer {
    _process: Process,
    _folder: TempDir,
    port: u16,
}

impl PgBouncer {
    pub async fn start(server: &Postgres, settings: &str) -> Self {
        Self::start_on(free_port(), server, settings).await
    }

    /// Starts it again on the same port, with other settings.
    pub async fn restart(self, server: &Postgres, settings: &str) -> Self {
        let port = self.port;
        drop(self);
        eventually("PgBouncer is gone", async || std::net::TcpStream::connect(("127.0.0.1", port)).is_err())
            .await;
        Self::start_on(port, server, settings).await
    }

    async fn start_on(port: u16, server: &Postgres, settings: &str) -> Self {
        let folder = server_folder();
        let config = format!(
            "[databases]\n* = host=127.0.0.1 port={}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n\
             unix_socket_dir =\nauth_type = trust\nauth_file = users\n{settings}\n",
            server.port
        );
        std::fs::write(folder.path().join("config.ini"), config).unwrap();
        std::fs::write(folder.path().join("users"), "\"postgres\" \"\"\n").unwrap();
        let process = Process::spawn(as_server_user("pgbouncer", &folder).arg("config.ini"));
        eventually("PgBouncer listens", async || std::net::TcpStream::connect(("127.0.0.1", port)).is_ok())
            .await;
        Self { _process: process, _folder: folder, port }
    }

    pub fn url(&self, database: &str) -> String {
        format!("postgres://postgres@127.0.0.1:{}/{database}", self.port)
    }
}
