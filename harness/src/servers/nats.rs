use serde_json::Value;
use tempfile::TempDir;

use crate::{Process, eventually, free_port, http, program};

struct Server {
    process: Option<Process>,
    port: u16,
    monitor_port: u16,
}

/// One JetStream server, or a cluster, on loopback.
pub struct Nats {
    servers: Vec<Server>,
    _folder: TempDir,
}

impl Nats {
    /// `settings` are added to each server's configuration file.
    pub async fn start(count: usize, settings: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let cluster_ports: Vec<u16> = (0..count).map(|_| free_port()).collect();
        let routes: Vec<String> =
            cluster_ports.iter().map(|port| format!("\"nats://127.0.0.1:{port}\"")).collect();
        let start = |(index, cluster_port): (usize, &u16)| {
            let (port, monitor_port, store) =
                (free_port(), free_port(), folder.path().join(format!("n{index}")));
            let mut config = format!(
                "server_name: n{index}\nlisten: 127.0.0.1:{port}\nhttp: 127.0.0.1:{monitor_port}\n\
                 jetstream {{ store_dir: {store:?} }}\n{settings}\n"
            );
            if count > 1 {
                config += &format!(
                    "cluster {{ name: test, listen: 127.0.0.1:{cluster_port}, routes: [{}] }}\n",
                    routes.join(",")
                );
            }
            let file = store.with_extension("conf");
            std::fs::write(&file, config).unwrap();
            Server {
                process: Some(Process::start(program("nats-server"), &["-c", file.to_str().unwrap()])),
                port,
                monitor_port,
            }
        };
        let servers: Vec<Server> = cluster_ports.iter().enumerate().map(start).collect();
        for server in &servers {
            let is_healthy = async || {
                http(server.monitor_port, "/healthz", "", "").await.is_some_and(|(status, _)| status == 200)
            };
            eventually("NATS is healthy", is_healthy).await;
        }
        Self { servers, _folder: folder }
    }

    pub fn url(&self) -> String {
        self.servers
            .iter()
            .map(|server| format!("nats://127.0.0.1:{}", server.port))
            .collect::<Vec<_>>()
            .join(",")
    }

    /// What a running server reports of the first stream, or null if there is none.
    pub async fn stream(&self) -> Value {
        let server = self.servers.iter().find(|server| server.process.is_some()).unwrap();
        let (_, body) = http(server.monitor_port, "/jsz?streams=true&config=true", "", "").await.unwrap();
        serde_json::from_str::<Value>(&body).unwrap()["account_details"][0]["stream_detail"][0].take()
    }

    /// Kills the server that leads the stream.
    pub async fn kill_leader(&mut self) {
        let stream = self.stream().await;
        let index: usize = stream["cluster"]["leader"].as_str().unwrap()[1..].parse().unwrap();
        self.servers[index].process = None;
    }
}
