//! Arch's own `ExplorerClient` reads from the server.

use std::collections::BTreeMap;
use std::process::Command;

use apl_token::instruction::TokenInstruction;
use archivolt_api::Api;
use archivolt_core::chain::ProcessedTransaction;
use archivolt_core::prelude::*;
use archivolt_harness::{Process, TestDb};
use archivolt_testkit::{Call, Chain, transaction};
use serde_json::{Value, json};

use crate::truth::{self, ROUTER};
use crate::{all_tables, database, hex, index_with_accounts, key, serve_api, token_node};

const KEY: &str = "a key";
const OWNER: Pubkey = Pubkey([0x77; 32]);

/// Builds harness/explorer-client, and returns its path.
fn build_client() -> String {
    let target = concat!(env!("CARGO_TARGET_TMPDIR"), "/explorer-client");
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/../harness/explorer-client/Cargo.toml");
    let arguments = ["build", "--locked", "--manifest-path", manifest, "--target-dir", target];
    let built = Command::new(env!("CARGO")).args(arguments).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    format!("{target}/debug/explorer-client")
}

type FlatCall = (u8, String, Pubkey, Vec<Pubkey>, Vec<u8>);

/// Each call at any depth, with its depth and its place in the flat list below its top-level instruction.
fn flat_calls(made: &ProcessedTransaction) -> Vec<FlatCall> {
    let (message, mut flat) = (&made.runtime_transaction.message, Vec::new());
    for (outer, (call, below)) in message.instructions.iter().zip(&made.inner_instructions_list).enumerate() {
        let below = below.iter().enumerate();
        let below =
            below.map(|(n, inner)| (inner.stack_height - 1, format!("{outer}.{n}"), &inner.instruction));
        for (depth, place, call) in [(0, outer.to_string(), call)].into_iter().chain(below) {
            let key = |index: &u8| message.account_keys[usize::from(*index)];
            let accounts = call.accounts.iter().map(key).collect();
            flat.push((depth, place, key(&call.program_id_index), accounts, call.data.clone()));
        }
    }
    flat
}

/// The place, source, destination and amount of each transfer, mint and burn that took effect.
fn movements(made: &truth::Made) -> Vec<Value> {
    use TokenInstruction::*;
    let calls =
        flat_calls(&made.transaction).into_iter().filter(|call| made.is_applied() && call.2 != ROUTER);
    let moved = calls.filter_map(|(_, place, _, keys, data)| {
        let (source, destination, amount) = match TokenInstruction::unpack(&data).ok()? {
            Transfer { amount } => (Some(0), Some(1), amount),
            TransferChecked { amount, .. } => (Some(0), Some(2), amount),
            MintTo { amount } | MintToChecked { amount, .. } => (None, Some(1), amount),
            Burn { amount } | BurnChecked { amount, .. } => (Some(0), None, amount),
            _ => return None,
        };
        let key = |index: Option<usize>| index.map(|index| hex(keys[index]));
        Some(json!([place, key(source), key(destination), amount.to_string()]))
    });
    moved.collect()
}

fn check_export(read: &Value, chain: &Chain) {
    let mut expected = truth::transactions(chain);
    expected.retain(|made| made.names(ROUTER));
    assert_eq!(read["complete"], chain.tip());
    assert_eq!(read["transactions"].as_array().unwrap().len(), expected.len());
    for (read, made) in read["transactions"].as_array().unwrap().iter().zip(&expected) {
        assert_eq!(read["txid"], made.txid.to_string());
        assert_eq!(read["block"], json!([made.height, made.timestamp_us]));
        assert_eq!(read["applied"], made.is_applied());
        assert_eq!(read["logs"], json!(made.transaction.logs));
        let calls = flat_calls(&made.transaction).into_iter().map(|(depth, place, program, keys, data)| {
            // These calls each make one call, so a path has a zero for each level.
            let path = place.split('.').next().unwrap().to_owned() + &".0".repeat(depth.into());
            let keys: Vec<String> = keys.into_iter().map(hex).collect();
            json!([depth, path, hex(program), keys, const_hex::encode(data)])
        });
        assert_eq!(read["calls"], calls.collect::<Value>());
        let transfers = read["transfers"].as_array().unwrap().iter();
        let transfers: Vec<Value> = transfers.map(|one| one.as_array().unwrap()[1..].into()).collect();
        assert_eq!(transfers, movements(made));
    }
    assert!(expected.iter().any(|made| !made.is_applied()) && expected.len() > 100);
}

fn number(value: &Value) -> i128 {
    value.to_string().trim_matches('"').parse().unwrap()
}

/// The sum of the second item by the first, without zeros.
fn sums(pairs: impl Iterator<Item = (String, i128)>) -> BTreeMap<String, i128> {
    let mut sums = BTreeMap::new();
    pairs.for_each(|(name, amount)| *sums.entry(name).or_default() += amount);
    sums.retain(|_, sum| *sum != 0);
    sums
}

fn pairs(list: &Value) -> impl Iterator<Item = (String, i128)> {
    list.as_array().unwrap().iter().map(|item| (item[0].as_str().unwrap().to_owned(), number(&item[1])))
}

#[tokio::test(flavor = "multi_thread")]
async fn each_call_of_archs_own_client_reads_what_the_chain_has() {
    let program = tokio::task::spawn_blocking(build_client).await.unwrap();
    let node = token_node(1, 120).await;
    node.update(|chain| {
        for (byte, data) in [(1, vec![1, 2, 3]), (2, vec![1, 2]), (3, vec![1, 3, 2])] {
            chain.set_account(key(byte), AccountInfo { owner: OWNER, data, ..Default::default() });
        }
        chain.push([transaction(key(40), [Call::new(ROUTER, [1, 2, 3].map(key), [])])])
    });
    let chain = node.chain();
    let (accounts, all) = (truth::accounts(&chain, chain.tip()), truth::transactions(&chain));

    for db in TestDb::both().await {
        index_with_accounts(all_tables(&db), &node, 0).await;
        let (web, _server) = serve_api(Api::new(database(&db)).api_key(KEY)).await;
        let call = async |name: &str, argument: String| {
            let arguments = [&web.url, KEY, &json!([[name, argument]]).to_string()];
            let printed = Process::start(&program, &arguments).succeeds().await;
            serde_json::from_str::<Value>(&printed).unwrap()[0].take()
        };

        check_export(&call("export_page", hex(ROUTER)).await, &chain);
        assert_eq!(call("transaction_logs", all[9].txid.to_string()).await, json!(all[9].transaction.logs));
        for (highest, height) in [("", chain.tip()), ("20", 20)] {
            let time = chain.block(height).unwrap().header.timestamp as u64;
            assert_eq!(call("latest_block", highest.to_owned()).await, json!([height, time]));
        }
        assert_eq!(call("read_account_data", hex(key(3))).await, json!([1, 3, 2]));
        let with_prefix = json!([[hex(key(1)), [1, 2, 3]], [hex(key(2)), [1, 2]]]);
        assert_eq!(call("program_accounts_by_prefix", hex(OWNER)).await, with_prefix);

        for mint in truth::mints() {
            let holders: Vec<_> = truth::holders(&accounts, mint).collect();
            let expected = holders.iter().map(|one| json!([hex(one.key), hex(one.owner), one.amount]));
            assert_eq!(call("token_holders", hex(mint)).await, expected.collect::<Value>());
            for holder in holders.iter().take(2) {
                assert_eq!(
                    number(&call("token_account_balance", hex(holder.key)).await),
                    holder.amount.unwrap().into()
                );
            }
            // A token's transfers add up to the balance of each of its accounts.
            let transfers = call("token_transfers", hex(mint)).await;
            let sides = transfers.as_array().unwrap().iter().flat_map(|one| {
                let side = |index: usize, sign: i128| {
                    Some((one[index].as_str()?.to_owned(), sign * number(&one[4])))
                };
                [side(2, -1), side(3, 1)]
            });
            assert_eq!(
                sums(sides.flatten()),
                sums(holders.iter().map(|one| (hex(one.key), one.amount.unwrap().into())))
            );
        }
        for owner in truth::wallets() {
            let owned = accounts.iter().filter(|account| account.owner == owner);
            let held = sums(owned.filter_map(|account| Some((hex(account.mint), account.amount?.into()))));
            assert_eq!(sums(pairs(&call("owner_token_balances", hex(owner)).await[0])), held);
            assert_eq!(sums(pairs(&call("token_deltas_page", hex(owner)).await)), held);
        }
    }
    assert!(accounts.iter().filter(|account| account.amount > Some(0)).count() > 3);
}
