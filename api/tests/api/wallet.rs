//! What a wallet reads to label a row and to show a transaction, and the lists.

use apl_token::error::TokenError;
use apl_token::instruction::TokenInstruction::{self, *};
use archivolt_core::chain::ProcessedTransaction;
use archivolt_core::prelude::*;
use archivolt_core::text::base58;
use archivolt_harness::TestDb;
use archivolt_system::SystemDecoder;
use archivolt_testkit::{Call, Chain, Node, transaction};
use heck::ToSnakeCase;
use serde_json::{Value, json};

use crate::truth::ROUTER;
use crate::{all_tables, hex, index, key, serve};

fn token(keys: &[u8], instruction: TokenInstruction) -> Call {
    Call::new(apl_token::id(), keys.iter().copied().map(key), instruction.pack())
}

fn failing(mut made: ProcessedTransaction, error: TokenError) -> ProcessedTransaction {
    let words = format!("custom program error: {:#x}", error as u32);
    made.logs[1] = made.logs[1].replace("success", &format!("failed: {words}"));
    made.status = Status::Failed(words);
    made
}

/// Wallet 40 has account 20, and pays wallet 41's account 21: directly, in a swap, and in vain. It also pays it lamports.
async fn node() -> (Node, Vec<String>) {
    let (mut chain, pay) = (Chain::new(1), |amount| token(&[20, 21, 40], Transfer { amount }));
    let opening = [
        token(&[10], InitializeMint2 { decimals: 2, mint_authority: key(1), freeze_authority: None.into() }),
        token(&[20, 10], InitializeAccount3 { owner: key(40) }),
        token(&[21, 10], InitializeAccount3 { owner: key(41) }),
        token(&[10, 20, 1], MintTo { amount: 900 }),
    ];
    let lamports = Call::new(
        Pubkey([0; 32]),
        [key(40), key(41)],
        [&3u32.to_le_bytes()[..], &7u64.to_le_bytes()].concat(),
    );
    let all = [
        transaction(key(1), opening),
        transaction(key(40), [pay(150)]),
        transaction(
            key(40),
            [
                lamports,
                Call::new(ROUTER, [key(40)], [9])
                    .calling([Call::new(key(3), [], []).calling([pay(5)]), pay(6)]),
            ],
        ),
        failing(transaction(key(40), [pay(5_000)]), TokenError::InsufficientFunds),
    ];
    let txids = all.iter().map(|made| made.runtime_transaction.txid().to_string()).collect();
    all.into_iter().for_each(|made| _ = chain.push([made]));
    (Node::start(chain).await.unwrap(), txids)
}

fn fields(list: &Value, names: &[&str]) -> Value {
    list.as_array()
        .unwrap()
        .iter()
        .map(|item| Value::from_iter(names.iter().map(|name| item[name].clone())))
        .collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_row_has_its_labels_and_its_payment_and_a_tree_has_the_wallets_words() {
    let (node, txids) = node().await;
    for db in TestDb::both().await {
        index(all_tables(&db).describer(SystemDecoder::new()), &node).await;
        let (web, _server) = serve(&db).await;
        let get = async |path: String| web.get(&format!("/api/v1/mainnet/{path}")).await;

        let rows = get(format!("accounts/{}/transactions/v2", base58(&key(41)))).await["transactions"].take();
        let [source_account, destination_account, source_owner, destination_owner, mint] =
            [20, 21, 40, 41, 10].map(|byte| base58(&key(byte)));
        let payment = json!({
            "source_account": source_account, "destination_account": destination_account, "source_owner": source_owner,
            "destination_owner": destination_owner, "mint": mint, "amount": "150", "decimals": 2,
        });
        assert_eq!(
            fields(&rows, &["txid", "instructions", "token_transfer"]),
            json!([[txids[2], ["Transfer", "Custom Instruction"], null], [txids[1], ["Transfer"], payment]])
        );
        assert_eq!(
            rows[0]["data"]["message"]["instructions"][1],
            json!({"program_id": hex(ROUTER), "data": "09"})
        );

        let tree = get(format!("transactions/{}/tree", txids[2])).await;
        let paid = json!({"source": hex(key(40)), "destination": hex(key(41)), "lamports": "7"});
        assert_eq!(fields(&tree, &["action", "decoded"]), json!([["System: Transfer", paid], [null, null]]));
        let (below, deepest) = (&tree[1]["children"], &tree[1]["children"][0]["children"][0]);
        assert_eq!(
            fields(below, &["index", "inner_index", "depth", "action"]),
            json!([[1, 0, 1, null], [1, 2, 1, "Token: Transfer"]])
        );
        assert_eq!(
            deepest["decoded"],
            json!({"source": hex(key(20)), "destination": hex(key(21)), "authority": hex(key(40)), "amount": "5", "decimals": 2})
        );
        assert_eq!(
            fields(&get(format!("transactions/{}/instructions", txids[2])).await, &["data_len", "children"]),
            json!([[12, []], [1, []]])
        );
        let execution = get(format!("transactions/{}/execution", txids[2])).await;
        assert_eq!(json!([execution["has_cpi"], execution["cpi_count"]]), json!([true, 3]));
        let keys = fields(
            &get(format!("transactions/{}/participants", txids[1])).await,
            &["address_hex", "is_signer", "is_writable"],
        );
        assert_eq!(
            [&keys[0], &keys[3]],
            [&json!([hex(key(40)), true, true]), &json!([hex(apl_token::id()), false, false])]
        );

        let failed = get(format!("transactions/{}", txids[3])).await;
        assert_eq!(
            [&failed["error_name"], &failed["error_message"]],
            ["insufficient_funds", "insufficient funds"]
        );
        assert!(failed.get("instructions").is_none() && failed["data"]["signatures"].is_array());
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_token_programs_errors_have_its_own_names() {
    use TokenError::*;
    let (errors, mut chain, db) = (
        [NotRentExempt, FixedSupply, Overflow, AccountFrozen, NonNativeNotSupported],
        Chain::new(1),
        TestDb::sqlite(),
    );
    let all = Vec::from_iter(errors.iter().zip(0..).map(|(error, amount)| {
        failing(transaction(key(1), [token(&[20, 21, 1], Transfer { amount })]), error.clone())
    }));
    chain.push(all.clone());
    index(all_tables(&db), &Node::start(chain).await.unwrap()).await;
    let (web, _server) = serve(&db).await;
    for (made, error) in all.iter().zip(errors) {
        let found = web.get(&format!("/api/v1/transactions/{}", made.runtime_transaction.txid())).await;
        assert_eq!(found["error_name"], format!("{error:?}").to_snake_case());
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn lists_page_count_and_choose_by_time() {
    let (node, txids) = node().await;
    for db in TestDb::both().await {
        index(all_tables(&db), &node).await;
        let (web, _server) = serve(&db).await;
        let get = async |path: &str| web.get(&format!("/api/v1/{path}")).await;
        let (second, fourth) = (get("blocks/height/2").await, get("blocks/height/4").await);
        let block = get(&format!("blocks/{}", second["hash"].as_str().unwrap())).await;
        assert_eq!(fields(&block["transactions"], &["txid"]), json!([[txids[1]]]));

        let during = format!(
            "confirmed_after={}&confirmed_before={}",
            second["timestamp"].as_str().unwrap(),
            fourth["timestamp"].as_str().unwrap()
        );
        let address = format!("address={}", hex(key(41)));
        for (query, expected) in [
            ("", &[3, 2, 1, 0][..]),
            (&during, &[2, 1]),
            (&address, &[2, 1]),
            (&format!("{address}&{during}"), &[2, 1]),
            ("confirmed_before=2001-01-01", &[]),
        ] {
            let all = web.all(&format!("/api/v1/transactions?limit=1&{query}"), "transactions").await;
            assert_eq!(
                fields(&all.into(), &["txid"]),
                Value::from_iter(expected.iter().map(|own| [txids[*own].clone()])),
                "{query}"
            );
            assert_eq!(
                get(&format!("transactions?include_total=true&{query}")).await["total_count"],
                expected.len(),
                "{query}"
            );
        }
        assert_eq!(get("transactions?offset=3").await["transactions"][0]["txid"], txids[0]);
        let tokens = get("tokens/leaderboard?sort=supply:asc").await;
        assert_eq!(
            json!([tokens["total"], fields(&tokens["results"], &["supply", "holders"])]),
            json!([1, [["900", 2]]])
        );
        web.refuses("/api/v1/transactions?confirmed_after=yesterday", 400, "not a date").await;
        web.refuses("/api/v1/network/stats/historical?timeframe=1y", 400, "such as 90m").await;
        web.refuses("/api/v1/blocks/height/5", 404, "block 5").await;
    }
}
