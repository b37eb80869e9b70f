use archivolt_arch_rpc::parse_block;
use archivolt_core::chain::{ArchMessage, MessageHeader, RollbackStatus, SanitizedInstruction};
use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::{Hash, prelude::*};
use archivolt_harness::assert_fails;
use archivolt_wire::shortcuts_agree;
use fastrand::Rng;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

fn instruction() -> impl Strategy<Value = SanitizedInstruction> {
    (any::<u8>(), vec(any::<u8>(), 0..4), prop_oneof![vec(any::<u8>(), 0..12), vec(any::<u8>(), 250..520)])
        .prop_map(|(program_id_index, accounts, data)| SanitizedInstruction {
            program_id_index,
            accounts,
            data,
        })
}

prop_compose! {
    fn transaction()(
        (version, counts, keys, recent) in (any::<u32>(), any::<[u8; 3]>(), vec(any::<[u8; 32]>(), 0..3), any::<[u8; 32]>()),
        signatures in vec(any::<[u8; 64]>(), 0..3),
        instructions in vec(instruction(), 0..3),
        inner in vec(vec((instruction(), any::<u8>()), 0..2), 0..3),
        (status, error, bitcoin_txid) in (0..3usize, "(?s).{0,12}", any::<Option<[u8; 32]>>()),
        logs in vec("(?s).{0,12}", 0..3),
    ) -> arch_sdk::ProcessedTransaction {
        let header = MessageHeader { num_required_signatures: counts[0], num_readonly_signed_accounts: counts[1], num_readonly_unsigned_accounts: counts[2] };
        let message = ArchMessage { header, account_keys: keys.into_iter().map(Pubkey).collect(), recent_blockhash: recent.into(), instructions };
        let call = |(instruction, stack_height)| arch_sdk::InnerInstruction { instruction, stack_height };
        arch_sdk::ProcessedTransaction {
            runtime_transaction: arch_sdk::RuntimeTransaction { version, signatures: signatures.into_iter().map(arch_sdk::Signature).collect(), message },
            status: [arch_sdk::Status::Queued, arch_sdk::Status::Processed, arch_sdk::Status::Failed(error)][status].clone(),
            bitcoin_txid: bitcoin_txid.map(Hash::from),
            logs,
            inner_instructions_list: inner.into_iter().map(|calls| calls.into_iter().map(call).collect()).collect(),
        }
    }
}

prop_compose! {
    fn block()(transactions in vec(transaction(), 0..3), previous: [u8; 32], timestamp: u64, block_height: u64, bitcoin_block_height: u64) -> arch_sdk::FullBlock {
        arch_sdk::FullBlock { transactions, previous_block_hash: previous.into(), timestamp: timestamp.into(), block_height, bitcoin_block_height }
    }
}

fn assert_same((details, updates): (BlockDetails, Vec<TransactionUpdate>), theirs: &arch_sdk::FullBlock) {
    let expected = BlockDetails {
        height: theirs.block_height,
        block_hash: theirs.hash(),
        previous_block_hash: theirs.previous_block_hash,
        timestamp_us: theirs.timestamp.try_into().unwrap_or(u64::MAX),
        bitcoin_block_height: theirs.bitcoin_block_height,
        transaction_count: theirs.transactions.len() as u32,
    };
    assert_eq!((&details, updates.len()), (&expected, theirs.transactions.len()));
    for ((update, theirs), position) in updates.iter().zip(&theirs.transactions).zip(0..) {
        let (ours, signed) = (&update.transaction, &theirs.runtime_transaction);
        assert_eq!(
            (update.txid, update.height, update.position, update.timestamp_us),
            (theirs.txid(), details.height, position, details.timestamp_us)
        );
        assert_eq!(
            (ours.runtime_transaction.version, &ours.runtime_transaction.message),
            (signed.version, &signed.message)
        );
        assert!(
            ours.runtime_transaction
                .signatures
                .iter()
                .eq(signed.signatures.iter().map(|signature| &signature.0))
        );
        assert_eq!((&ours.logs, ours.bitcoin_txid), (&theirs.logs, theirs.bitcoin_txid));
        assert_eq!(
            format!("{:?}", (&ours.status, &ours.inner_instructions_list)),
            format!("{:?}", (&theirs.status, &theirs.inner_instructions_list))
        );
    }
}

/// Writes the same data with other key order, spaces, escapes and unknown fields.
fn respell(value: &Value, rng: &mut Rng) -> String {
    let text = match value {
        Value::Array(items) => {
            format!("[{} ]", items.iter().map(|item| respell(item, rng)).collect::<Vec<_>>().join(","))
        }
        Value::Object(fields) => {
            let unknown = ("unknown".to_owned(), json!([{"a": [-1.5e300, null, true, false, "\"}\\"]}, []]));
            let mut fields: Vec<_> =
                fields.clone().into_iter().chain(rng.bool().then_some(unknown)).collect();
            rng.shuffle(&mut fields);
            let fields = fields
                .into_iter()
                .map(|(key, value)| format!("{}:{}", respell(&key.into(), rng), respell(&value, rng)));
            format!("{{{}}}", fields.collect::<Vec<_>>().join(","))
        }
        Value::String(text) if rng.bool() => {
            format!("\"{}\"", text.encode_utf16().map(|unit| format!("\\u{unit:04X}")).collect::<String>())
        }
        plain => plain.to_string().replace('/', "\\/"),
    };
    let spaces = ["", "", "", "", " ", "\r\n\t"];
    format!("{}{text}{}", rng.choice(spaces).unwrap(), rng.choice(spaces).unwrap())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn blocks_from_the_sdk_parse_to_the_same_fields_txids_and_hashes(block in block(), timestamp: u128) {
        for block in [block.clone(), arch_sdk::FullBlock { timestamp, ..block }] {
            assert_same(parse_block(&serde_json::to_vec(&block).unwrap()).unwrap(), &block);
        }
    }

    #[test]
    fn any_spelling_of_the_json_parses_as_serde_json_parses_it(block in block(), seed: u64) {
        let json = respell(&serde_json::to_value(&block).unwrap(), &mut Rng::with_seed(seed));
        assert_same(parse_block(json.as_bytes()).unwrap(), &serde_json::from_str(&json).unwrap());
    }

    #[test]
    fn the_shortcuts_accept_and_refuse_what_the_plain_parser_does(block in block(), seed: u64) {
        let (whole, mut rng) = (serde_json::to_vec(&block).unwrap(), Rng::with_seed(seed));
        prop_assert!(shortcuts_agree(&whole));
        for _ in 0..30 {
            let (mut json, at) = (whole.clone(), rng.usize(..whole.len()));
            let added = rng.choice(*b"0012569,,[]{}\":-.e \xff");
            json.splice(at..(at + rng.usize(..3)).min(whole.len()), added.filter(|_| rng.u8(..4) > 0));
            prop_assert!(shortcuts_agree(&json), "{}", String::from_utf8_lossy(&json));
        }
    }

    #[test]
    fn skimming_finds_the_rollback_statuses_whatever_is_around_them(block in block(), seed: u64) {
        let (mut value, mut rng) = (serde_json::to_value(&block).unwrap(), Rng::with_seed(seed));
        let statuses = [json!(null), json!("Finalized"), json!({"type": "notRolledback"}), json!({"Rolledback": "]"})];
        let decoy = json!([1, [2, {}], [{"rollback_status": "Rolledback"}], [3, "]}\"[", {"a": []}], []]);
        for transaction in value["transactions"].as_array_mut().unwrap() {
            transaction["rollback_status"] = rng.choice(&statuses).unwrap().clone();
            transaction["new_field"] = decoy.clone();
        }
        for json in [value.to_string(), respell(&value, &mut rng)] {
            prop_assert!(parse_block(json.as_bytes()).is_ok() && shortcuts_agree(json.as_bytes()), "{json}");
        }
    }

    #[test]
    fn damage_is_refused_unless_serde_json_reads_the_same_from_it(block in block(), seed: u64) {
        let (whole, mut rng) = (serde_json::to_vec(&arch_sdk::FullBlock { transactions: vec![], ..block }).unwrap(), Rng::with_seed(seed));
        for _ in 0..100 {
            prop_assert!(parse_block(&whole[..rng.usize(..whole.len())]).is_err());
            let mut json = whole.clone();
            json[rng.usize(..whole.len())] = rng.choice(*b"0123456789,[]{}\":-.e x\xff").unwrap();
            match (parse_block(&json), serde_json::from_slice(&json)) {
                (Ok(ours), Ok(theirs)) => assert_same(ours, &theirs),
                (ours, theirs) => prop_assert!(ours.is_err() && theirs.is_err(), "{}", String::from_utf8_lossy(&json)),
            }
        }
    }
}

/// A block of one transaction, which has these fields beside what it signed.
fn parse(fields: &[u8]) -> IndexerResult<TransactionUpdate> {
    let signed = json!({"version": 0, "signatures": [], "message": ArchMessage::default()});
    let start = format!(
        r#"{{"previous_block_hash":{:?},"timestamp":0,"block_height":0,"bitcoin_block_height":0,"#,
        [0; 32]
    );
    let json =
        [format!(r#"{start}"transactions":[{{"runtime_transaction":{signed},"#).as_bytes(), fields, b"}]}"]
            .concat();
    Ok(parse_block(&json)?.1.remove(0))
}

#[test]
fn every_old_form_of_a_status_is_read_and_an_unknown_one_is_an_error() {
    let status =
        |json: &str| parse(format!(r#""status":{json}"#).as_bytes()).map(|update| update.transaction.status);
    assert_eq!(status(r#""Processed""#).unwrap(), Status::Processed);
    assert_eq!(status(r#"{"Failed":"no"}"#).unwrap(), Status::Failed("no".to_owned()));
    assert_eq!(
        [r#""processing""#, r#"{"type":"processing"}"#].map(|json| status(json).unwrap()),
        [Status::Queued, Status::Queued]
    );
    for unknown in [r#""Vetoed""#, r#"{"type":"vetoed"}"#, r#"{"Vetoed":"x"}"#, "{}", "null", "1"] {
        assert_fails(status(unknown), &["not in a known format"]);
    }
    let rollback = |json: &str| parse(format!(r#""status":"Processed","rollback_status":{json}"#).as_bytes());
    let rolled_back = rollback(r#"{"type":"rolledback","message":"reorg"}"#).unwrap();
    assert_eq!(rolled_back.transaction.rollback_status, RollbackStatus::Rolledback("reorg".to_owned()));
    assert_fails(rollback(r#"{"type":"undone"}"#), &["unknown rollback status `undone`"]);
}

#[test]
fn text_that_is_not_unicode_is_kept_with_replacement_characters() {
    let update = parse(b"\"status\":\"Processed\",\"logs\":[\"a\\ud800b\",\"\\udc00\\ud800\\ud83d\\ude00\",\"\\ud800\\u0041\",\"\xff\\u0000\"]").unwrap();
    assert_eq!(update.transaction.logs, ["a\u{fffd}b", "\u{fffd}\u{fffd}😀", "\u{fffd}A", "\u{fffd}\0"]);
}

#[test]
fn endless_nesting_is_refused() {
    assert_fails(
        parse(format!(r#""status":"Processed","x":{}"#, "[".repeat(1_000_000)).as_bytes()),
        &["128 levels"],
    );
}

#[tokio::test]
async fn the_sdks_client_reads_the_testkits_node_and_computes_the_same_hashes() {
    let node = crate::node(3, 20).await;
    let client = arch_sdk::ArchRpcClient::new(&arch_sdk::Config {
        arch_node_url: node.url(),
        ..arch_sdk::Config::localnet()
    });
    for (block, height) in node.chain().blocks().zip(0..) {
        assert_eq!(client.get_full_block_by_height(height).await.unwrap().unwrap().hash(), block.hash);
        assert_eq!(client.get_block_by_height(height).await.unwrap().unwrap().hash(), block.hash);
        assert_eq!(client.get_block_hash(height).await.unwrap(), block.hash.to_string());
    }
}
