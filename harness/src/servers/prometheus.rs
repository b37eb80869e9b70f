use std::io::{Seek, Write};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::{Process, free_port, http, program};

/// Asserts that `promtool` finds no fault with a page of metrics.
pub async fn promtool_check_metrics(page: &str) {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(page.as_bytes()).and_then(|()| file.rewind()).unwrap();
    let output = Command::new(program("promtool")).args(["check", "metrics"]).stdin(file).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// A Prometheus server that scrapes one port on loopback.
pub struct Prometheus {
    _process: Process,
    _folder: TempDir,
    port: u16,
}

impl Prometheus {
    pub fn scraping(target: u16) -> Self {
        let (folder, port) = (TempDir::new().unwrap(), free_port());
        let config = format!(
            "scrape_configs: [{{job_name: archivolt, scrape_interval: 1s, static_configs: [{{targets: ['127.0.0.1:{target}']}}]}}]"
        );
        std::fs::write(folder.path().join("config.yml"), config).unwrap();
        let arguments = [
            "--config.file=config.yml",
            "--storage.tsdb.path=data",
            &format!("--web.listen-address=127.0.0.1:{port}"),
        ];
        Self {
            _process: Process::spawn(
                Command::new(program("prometheus")).current_dir(&folder).args(arguments),
            ),
            _folder: folder,
            port,
        }
    }

    /// The value of the first series that `expression` gives.
    pub async fn query(&self, expression: &str) -> Option<String> {
        let (_, body) = http(self.port, &format!("/api/v1/query?query={expression}"), "", "").await?;
        Some(serde_json::from_str::<Value>(&body).ok()?["data"]["result"][0]["value"][1].as_str()?.to_owned())
    }
}
