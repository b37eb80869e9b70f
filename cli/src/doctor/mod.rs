//! `archivolt doctor`.

mod database;

use std::fs::File;
use std::io::{self, Write};

use archivolt_arch_rpc::RpcOptions;
use archivolt_arch_rpc::doctor::{Doctor, Finding, Verdict};
use archivolt_core::error::{Error, IndexerResult};
use archivolt_sql::Database;

use crate::args;
use crate::terminal::print;

pub(crate) async fn run(args::Doctor { nodes, ws, db, record }: args::Doctor) -> IndexerResult<()> {
    let (options, database) =
        (nodes.with_headers(RpcOptions::default())?, db.as_deref().map(Database::new).transpose()?);
    let mut doctors = Vec::new();
    for (number, url) in nodes.urls().into_iter().enumerate() {
        let doctor = Doctor::new(url, ws.as_deref().filter(|_| number == 0), options.clone())?;
        doctors.push(if number == 0 && record.is_some() { doctor.recording() } else { doctor });
    }
    let unwritable = |error: io::Error| {
        let path = record.clone().unwrap_or_default();
        Error::Custom(format!("can't write {} as a new file: {error}", path.display()))
    };
    let mut file = record.as_ref().map(File::create_new).transpose().map_err(unwritable)?;

    tracing::info!("examining. This takes less than a minute");
    let visits = Vec::from_iter(doctors.into_iter().map(|doctor| tokio::spawn(doctor.run())));
    let of_database = match &database {
        Some(database) => Some(database::examine(database).await),
        None => None,
    };
    let (mut faults, count) = (0, visits.len());
    let mut expected =
        of_database.as_ref().and_then(|own| Some(("the database".to_owned(), own.network.clone()?)));
    for (visit, number) in visits.into_iter().zip(1..) {
        let mut report = visit.await.map_err(Error::other)?;
        let network = report.network.map(|hash| hash.to_string());
        report
            .findings
            .extend(expected.as_ref().map(|(whose, hash)| compare(network.as_deref(), whose, hash)));
        expected = expected.or(network.map(|hash| (format!("node {number}"), hash)));
        faults += show(
            &if count == 1 { "The node".to_owned() } else { format!("Node {number}") },
            &report.findings,
        )?;
        if let Some((file, text)) = file.as_mut().zip(report.recording) {
            file.write_all(text.as_bytes()).map_err(unwritable)?;
        }
    }
    faults += of_database.map_or(Ok(0), |own| show("The database", &own.findings))?;
    match faults {
        0 => print("Nothing stands in the way of indexing."),
        _ => Err(Error::Custom("indexing would fail or go wrong: see what is marked FAULT".to_owned())),
    }
}

/// A network is known by the hash of its block 0.
fn compare(network: Option<&str>, whose: &str, expected: &str) -> Finding {
    let (verdict, text) = match network {
        Some(hash) if hash == expected => (Verdict::Fine, format!("it is on the same network as {whose}")),
        Some(_) => (Verdict::Fault, format!("it is on another network than {whose}. Check its URL")),
        None => (Verdict::Unknown, format!("without its block 0, it can't be compared with {whose}")),
    };
    Finding::new(verdict, "network", text)
}

/// Returns how many are faults.
fn show(title: &str, findings: &[Finding]) -> IndexerResult<usize> {
    print(title)?;
    for Finding { verdict, topic, text, .. } in findings {
        let mark = match verdict {
            Verdict::Fine => "ok",
            Verdict::Unknown => "unknown",
            Verdict::Warning => "warning",
            _ => "FAULT",
        };
        print(&format!("  {mark:8} {topic:16} {text}"))?;
    }
    print("").map(|()| findings.iter().filter(|own| own.verdict == Verdict::Fault).count())
}
