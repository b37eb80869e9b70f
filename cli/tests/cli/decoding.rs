use std::io::Write;
use std::process::{Command, Stdio};

use archivolt_core::prelude::*;
use archivolt_harness::TestDb;
use archivolt_testkit::{Call, Node, Traffic, transaction};
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use crate::{BINARY, archivolt, index, json_of, node};

fn publish(node: &Node, program: Pubkey, idl: &str) {
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
    packer.write_all(idl.as_bytes()).unwrap();
    let packed = packer.finish().unwrap();
    let discriminator = const_hex::decode("184662bf3a907b9e").unwrap();
    let data = [discriminator, vec![0; 32], (packed.len() as u32).to_le_bytes().into(), packed].concat();
    let account = AccountInfo { owner: program, data, ..Default::default() };
    node.update(|chain| chain.set_account(archivolt_idl::idl_address(&program).unwrap(), account));
}

fn file(text: &str) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

#[tokio::test]
async fn a_published_idl_is_fetched_and_decodes_bytes() {
    let (node, idl) = (node(0, 0).await, Traffic::POOL_IDL.replace("too far", "too far\u{9b}2J"));
    publish(&node, Traffic::POOL, &idl);
    let fetched = archivolt(&format!("idl --rpc {} {}", node.url(), Traffic::POOL)).succeeds().await;
    assert_eq!(fetched, idl.replace('\u{9b}', "\\u009b"));
    let file = file(&fetched);
    let decode = format!("decode --idl {}", file.path().display());
    assert_eq!(
        json_of(&format!("{decode} instruction 0x000500000000000000")).await,
        json!({"program": "pool", "name": "swap", "args": {"amount": "5"}})
    );
    assert_eq!(
        json_of(&format!("decode --rpc {} --idl {} instruction 00", node.url(), Traffic::POOL)).await,
        json!({"program": "pool", "name": "swap", "args": {}, "partial": true})
    );
    assert_eq!(json_of(&format!("{decode} event 000600000000000000")).await["fields"]["amount"], "6");
    for (rest, code, cause) in [
        ("event 0006", 1, "8 bytes are needed"),
        ("account 00", 1, "no account of `pool`"),
        ("event xyz", 2, "not hex"),
    ] {
        let output = archivolt(&format!("{decode} {rest}")).wait().await;
        assert!(output.code == Some(code) && output.stderr.contains(cause), "{output:?}");
    }
}

#[test]
fn hex_that_no_argument_could_hold_is_read_from_stdin_with_an_idl_that_has_no_address() {
    let idl = file(&Traffic::POOL_IDL.replace("\"address\"", "\"was\""));
    let hex = file(&format!("\u{feff}0007{}", "00000000\r\n".repeat(500_000)));
    let mut command = Command::new(BINARY);
    command
        .args(["decode", "instruction", "-", "--idl"])
        .arg(idl.path())
        .stdin(Stdio::from(hex.reopen().unwrap()));
    let decoded: Value = serde_json::from_slice(&command.output().unwrap().stdout).unwrap();
    assert_eq!(decoded["args"]["amount"], "7");
}

#[tokio::test]
async fn an_idl_comes_from_the_chain_or_serves_another_address() {
    let (node, idl, [published, given]) =
        (node(0, 0).await, file(Traffic::POOL_IDL), [1, 2].map(|byte| Pubkey([byte; 32])));
    publish(&node, published, Traffic::POOL_IDL);
    let calls = [published, given, Traffic::POOL].map(|program| Call::new(program, [], [0; 9]));
    node.update(|chain| chain.push([transaction(Pubkey([9; 32]), calls)]));
    let db = TestDb::sqlite();
    index(&node, &db, &format!("--to 1 --idl {published} --idl {given:x}={}", idl.path().display()))
        .succeeds()
        .await;
    assert_eq!(db.query("SELECT name FROM instructions ORDER BY ordinal").await, ["swap", "swap", "NULL"]);

    for (line, code, cause) in [
        (format!("--rpc {} --idl {given}", node.url()), 1, "has published no IDL"),
        (format!("--nats nats://127.0.0.1:1 --idl {given}"), 2, "needs --rpc"),
        (format!("--rpc {} --idl 0OIl={}", node.url(), idl.path().display()), 2, "is not a key"),
        (format!("--rpc {} --generation 12", node.url()), 2, "no version of Arch"),
    ] {
        let output = archivolt(&format!("index --db {} {line}", db.url)).wait().await;
        assert!(output.code == Some(code) && output.stderr.contains(cause), "{output:?}");
    }
}

#[tokio::test]
async fn a_generation_reads_a_padded_transfer_as_a_transfer() {
    let (node, db, [from, to]) = (node(0, 0).await, TestDb::sqlite(), [1, 2].map(|byte| Pubkey([byte; 32])));
    let mut padded = archivolt_core::arch_program::system_instruction::transfer(&from, &to, 5);
    padded.data.resize(40, 0);
    node.update(|chain| chain.push([transaction(from, [padded.into()])]));
    for (flag, name) in [("", "anchor"), ("--generation 0.12", "transfer")] {
        index(&node, &db, &format!("--to 1 {flag}")).succeeds().await;
        assert_eq!(db.query("SELECT name FROM instructions").await, [name]);
    }
}

#[tokio::test]
async fn what_cannot_be_decoded_is_in_status_by_program_and_kind_with_one_warning() {
    let (node, db, idl, other) =
        (node(0, 0).await, TestDb::sqlite(), file(Traffic::POOL_IDL), Pubkey([1; 32]));
    node.update(|chain| {
        chain.set_account(
            Pubkey([2; 32]),
            AccountInfo { owner: Traffic::POOL, data: vec![9], ..Default::default() },
        );
        for _ in 0..3 {
            let unknown = Call::new(Traffic::POOL, [], [9]).emitting(&[9]).emitting(&[0, 1]);
            chain.push([transaction(Pubkey([9; 32]), [unknown, Call::new(other, [], [])])]);
        }
    });
    let output = index(&node, &db, &format!("--to 3 --accounts --idl {}", idl.path().display())).wait().await;
    assert_eq!((output.code, output.stderr.matches("of program `pool`").count()), (Some(0), 1), "{output:?}");
    assert_eq!(
        json_of(&format!("status --json --db {}", db.url)).await["undecoded"],
        json!([
            {"program_id": Traffic::POOL.to_string(), "program": "pool", "instructions": 3, "events": 6, "accounts": 1},
            {"program_id": other.to_string(), "program": null, "instructions": 3, "events": 0, "accounts": 0},
        ])
    );
}
