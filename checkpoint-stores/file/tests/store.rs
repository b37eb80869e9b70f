//! The file store.

use std::fs;

use archivolt_core::checkpoint::{CheckpointStore, Cursors};
use archivolt_core::datasource::DatasourceId;
use archivolt_file::FileStore;
use archivolt_harness::{assert_fails, conformance, cursor};
use tempfile::TempDir;

const VERSION_1: &str = include_str!("version-1.json");

fn at(height: u64) -> Cursors {
    [(DatasourceId::new_named("arch"), cursor(height))].into()
}

async fn open(content: impl AsRef<[u8]>) -> archivolt_core::error::IndexerResult<Cursors> {
    let file = TempDir::new().unwrap();
    let path = file.path().join("checkpoint");
    fs::write(&path, &content).unwrap();
    let opened = FileStore::new(&path).open("default").await;
    assert_eq!(fs::read(&path).unwrap(), content.as_ref());
    opened
}

#[tokio::test]
async fn conforms() {
    let folder = TempDir::new().unwrap();
    conformance::any_store(|| FileStore::new(folder.path().join("checkpoint"))).await;
}

#[tokio::test]
async fn a_version_1_file_opens_however_it_was_saved() {
    let utf16: Vec<u8> = format!("\u{feff}{VERSION_1}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for content in
        [VERSION_1.into(), format!("\u{feff}{}", VERSION_1.replace('\n', "\r\n")).into_bytes(), utf16]
    {
        assert_eq!(open(content).await.unwrap(), at(2));
    }
}

#[tokio::test]
async fn a_file_that_cannot_be_trusted_is_refused_and_kept() {
    assert_fails(open("").await, &["checkpoint file", "damaged"]);
    assert_fails(open(&VERSION_1[..200]).await, &["damaged"]);
    assert_fails(open(VERSION_1.replace("\"height\": 2", "\"height\": 1")).await, &["height"]);
    assert_fails(open(VERSION_1.replacen("0200", "0300", 1)).await, &["checksum"]);
    assert_fails(open(r#"{"version": 2}"#).await, &["version 2", "Upgrade"]);
    assert_fails(open(VERSION_1.replace("default", "other")).await, &["belongs to pipeline `other`"]);
}

#[tokio::test]
async fn a_writer_that_lost_its_lock_cannot_commit_over_its_successor() {
    let folder = TempDir::new().unwrap();
    let [old, new] = [(); 2].map(|()| FileStore::new(folder.path().join("checkpoint")));
    old.open("default").await.unwrap();
    fs::remove_file(folder.path().join("checkpoint.lock")).unwrap();
    new.open("default").await.unwrap();
    new.commit(&at(7)).await.unwrap();
    assert_fails(old.commit(&at(2)).await, &["another writer"]);
}
