//! What a wallet or a dashboard asks of `/api/v1`.

use archivolt_core::prelude::*;
use archivolt_core::text::base58;
use archivolt_harness::{TestDb, Web};
use archivolt_sql::ResetScope;
use archivolt_testkit::{Call, Chain, Node, transaction};
use archivolt_token_processor::TokenProgram;
use fastrand::Rng;
use serde_json::{Value, json};

use crate::truth::{self, ROUTER};
use crate::{
    all_tables, busy_node, database, follow, hex, index, index_range, index_with_accounts, key, plain_tables,
    reaches_tip, serve, token_node,
};

const HOUR_MICROS: u128 = 3_600_000_000;

/// The items of all numbered pages. `path` has a query.
async fn pages(web: &Web, path: &str, list: &str) -> Vec<Value> {
    let mut items = Vec::new();
    for page in 1.. {
        let mut reply = web.get(&format!("{path}&page={page}")).await;
        items.append(reply[list].as_array_mut().unwrap());
        if reply["has_more"] == false {
            break;
        }
    }
    items
}

#[tokio::test(flavor = "multi_thread")]
async fn holders_and_balances_are_the_token_programs_at_any_height() {
    let node = token_node(1, 120).await;
    let chain = node.chain();
    for db in TestDb::both().await {
        index(all_tables(&db), &node).await;
        let (web, _server) = serve(&db).await;
        for height in [0, 7, 30, 31, 64, 90, 119, 120] {
            let accounts = truth::accounts(&chain, height);
            for mint in truth::mints() {
                let path = format!("/api/v1/tokens/{}/holders?limit=2&height={height}", hex(mint));
                let expected = truth::holders(&accounts, mint).map(|one| {
                    let balance = one.amount.unwrap().to_string();
                    json!({"account_address": base58(&one.key), "owner_address": base58(&one.owner), "balance": balance})
                });
                assert_eq!(pages(&web, &path, "results").await, expected.collect::<Vec<_>>(), "{path}");
            }
            for one in accounts.iter().filter(|one| one.amount > Some(0)) {
                let own = web
                    .get(&format!("/api/v1/accounts/{}/token-balances?height={height}", hex(one.key)))
                    .await;
                assert_eq!(own["balances"][0]["balance"], one.amount.unwrap().to_string());
            }
            for owner in truth::wallets() {
                let path =
                    format!("/api/v1/regtest/accounts/{}/tokens?limit=3&height={height}", base58(&owner));
                let read = |one: &Value| {
                    json!([one["token_account_address"], one["mint_address"], one["amount"]]).to_string()
                };
                let mut found: Vec<String> = pages(&web, &path, "tokens").await.iter().map(read).collect();
                // At a past height, only accounts with a balance are listed.
                let owned = accounts
                    .iter()
                    .filter(|one| one.owner == owner && (height == 120 || one.amount > Some(0)));
                let known = owned.filter_map(|one| {
                    Some(json!([base58(&one.key), base58(&one.mint), one.amount?.to_string()]).to_string())
                });
                let mut expected: Vec<String> = known.collect();
                found.sort();
                expected.sort();
                assert_eq!(found, expected, "{path}");
            }
        }
        let accounts = truth::accounts(&chain, 120);
        for mint in truth::mints() {
            let (token, (decimals, supply)) =
                (web.get(&format!("/api/v1/tokens/{}", hex(mint))).await, truth::mint(&chain, mint));
            let holders = truth::holders(&accounts, mint).count();
            assert_eq!(
                json!([token["decimals"], token["supply"], token["holders"]]),
                json!([decimals, supply, holders])
            );
        }
        web.refuses(&format!("/api/v1/tokens/{}/holders?height=121", hex(key(10))), 404, "blocks 0 to 120")
            .await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_balance_that_is_not_known_is_named_and_not_guessed() {
    let (node, db, wrapped) = (busy_node(0, 0).await, TestDb::sqlite(), apl_token::native_mint::id());
    let opening = Call::new(apl_token::id(), [key(20), wrapped, key(40)], [1]);
    let payment = Call::new(apl_token::id(), [key(20), key(21), key(40)], [3, 5, 0, 0, 0, 0, 0, 0, 0]);
    node.update(|chain| [chain.push([transaction(key(40), [opening, payment])]), chain.push([])]);
    index(all_tables(&db), &node).await;
    let (web, _server) = serve(&db).await;
    let reply = web.get(&format!("/api/v1/accounts/{}/token-balances", hex(key(40)))).await;
    let found = json!([reply["balances"], reply["unknown_accounts"], reply["complete"]]);
    assert_eq!(found, json!([[], [base58(&key(20))], false]));
    let past = web.get(&format!("/api/v1/accounts/{}/token-balances?height=1", hex(key(40)))).await;
    assert_eq!(past["unknown_accounts"], reply["unknown_accounts"]);
    web.refuses(&format!("/api/v1/tokens/{}/holders", hex(wrapped)), 404, "not all known").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_pages_of_a_ledger_that_starts_late_say_what_it_cannot_know() {
    let node = token_node(1, 8).await;
    for from in [0, 4] {
        let db = TestDb::sqlite();
        index_range(all_tables(&db), &node, "ledger", from, 8).await;
        let (web, _server) = serve(&db).await;
        for (path, words) in [
            (format!("/address/{}", base58(&key(40))), "so it doesn't know the owners of older accounts"),
            ("/tokens".to_owned(), "Tokens that were made before block"),
        ] {
            let (status, page) = web.text(&path).await;
            assert_eq!((status, page.contains(words)), (200, from > 0), "{page}");
        }
    }
}

async fn assert_counts(web: &Web, chain: &Chain, from: u64) {
    let mut all = truth::transactions(chain);
    all.retain(|made| made.height >= from);
    let stats = web.get("/api/v1/network/stats").await;
    let found = json!([stats["total_transactions"], stats["latest_block_height"], stats["complete"]]);
    assert_eq!(found, json!([all.len(), chain.tip(), from == 0]));
    for address in [key(40), key(41), key(20), ROUTER, key(99)] {
        let paid =
            web.all(&format!("/api/tables/token_movements?destination_owner={}", hex(address)), "rows").await;
        let pays = |made: &truth::Made| {
            paid.iter().any(|own| own["height"] == made.height && own["txid"] == made.txid.to_string())
        };
        let naming = all.iter().rev().filter(|made| made.names(address) || pays(made));
        let expected: Vec<String> = naming.map(|made| made.txid.to_string()).collect();
        let path = format!("/api/v1/accounts/{}", hex(address));
        let by_cursor = web.all(&format!("{path}/transactions/v2?limit=60"), "transactions").await;
        assert_eq!(by_cursor.iter().map(|one| one["txid"].as_str().unwrap()).collect::<Vec<_>>(), expected);
        let (account, time) =
            (web.get(&path).await, |one: Option<&Value>| one.map(|one| one["created_at"].clone()));
        assert_eq!(
            json!([account["transaction_count"], account["first_seen_at"], account["last_active_at"]]),
            json!([expected.len(), time(by_cursor.last()), time(by_cursor.first())])
        );
        assert_eq!(pages(web, &format!("{path}/transactions?limit=77"), "transactions").await, by_cursor);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn counts_and_histories_follow_forks_and_pruning() {
    for db in TestDb::both().await {
        let (node, mut rng) = (token_node(2, 300).await, Rng::with_seed(2));
        let (writer, (web, _server)) = (follow(all_tables(&db), &node).await, serve(&db).await);
        for depth in [0, 1, 40, 5] {
            node.update(|chain| {
                chain.truncate(chain.tip() - depth);
                TokenProgram::grow(chain, &mut rng, depth + 3);
            });
            reaches_tip(&db, &node).await;
            assert_counts(&web, &node.chain(), 0).await;
        }
        drop(writer);
        let mut scope = ResetScope::default();
        scope.below = Some(111);
        archivolt_harness::eventually("it prunes", async || database(&db).reset(&scope).await.is_ok()).await;
        assert_counts(&web, &node.chain(), 111).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_last_day_is_counted_to_the_block() {
    let (mut chain, mut rng) = (Chain::new(1), Rng::with_seed(4));
    let mut time = chain.block(0).unwrap().header.timestamp;
    for block in 0..400u32 {
        time += rng.u128(..HOUR_MICROS / 3);
        let made = (0..rng.u8(..4))
            .map(|payer| transaction(key(payer), [Call::new(ROUTER, [], block.to_le_bytes())]));
        chain.push_at(time, made);
    }
    let all = truth::transactions(&chain);
    let of_the_day = all.iter().filter(|made| made.timestamp_us as u128 > time - 24 * HOUR_MICROS).count();
    let node = Node::start(chain).await.unwrap();
    for db in TestDb::both().await {
        index(plain_tables(&db), &node).await;
        let (web, _server) = serve(&db).await;
        assert_eq!(web.get("/api/v1/network/stats").await["tx_24h"], of_the_day);
        let blocks = web.get("/api/v1/blocks?limit=2&before=9").await;
        assert_eq!([&blocks["blocks"][0]["height"], &blocks["blocks"][1]["height"]], [8, 7]);
    }
    assert!(of_the_day > 50 && of_the_day < all.len() / 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_route_whose_tables_are_off_names_the_flag() {
    let (node, db, id) = (busy_node(3, 3).await, TestDb::sqlite(), hex(key(1)));
    let (web, _server) = serve(&db).await;
    assert_eq!(
        [web.text("/healthz").await.0, web.text("/readyz").await.0, web.text("/").await.0],
        [200, 503, 503]
    );
    assert!(!db.folder.path().join("test.db").exists());
    index(plain_tables(&db), &node).await;
    web.get("/readyz").await;
    for (path, flag) in [
        (format!("/api/v1/accounts/{id}"), "--addresses"),
        (format!("/api/v1/accounts/{id}/transactions"), "--addresses"),
        (format!("/api/v1/accounts/{id}/tokens"), "--tokens"),
        (format!("/api/v1/tokens/{id}/holders"), "--tokens"),
        (format!("/api/v1/programs/{id}/transactions/export"), "--tokens"),
        ("/api/tables/token_accounts".to_owned(), "--tokens"),
    ] {
        web.refuses(&path, 501, flag).await;
    }
    let reply = web.post("/api/v1/rpc", json!({"method": "read_account_info", "params": [id]})).await;
    assert!(reply["error"].as_str().unwrap().contains("--accounts"));
    web.refuses(&format!("/api/v1/transactions/{id}"), 404, &id).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_list_of_accounts_is_whole_or_an_error() {
    let mut chain = Chain::new(1);
    for byte in 1..4 {
        chain.set_account(
            key(byte),
            AccountInfo {
                owner: ROUTER,
                lamports: u64::MAX,
                data: vec![7; byte.into()],
                ..Default::default()
            },
        );
        chain.push([transaction(key(40), [Call::new(ROUTER, [key(byte)], [])])]);
    }
    let node = Node::start(chain).await.unwrap();
    let list = |params: Value| json!({"jsonrpc": "2.0", "id": 5, "method": "get_program_accounts", "params": params});
    for db in TestDb::both().await {
        index_with_accounts(plain_tables(&db), &node, 0).await;
        let (web, _server) = serve(&db).await;
        for (filters, expected) in [
            (json!(null), vec![1, 2, 3]),
            (json!([{"DataSize": 2}]), vec![2]),
            (json!([{"DataContent": {"offset": 1, "bytes": [7]}}]), vec![2, 3]),
            (json!([{"DataContent": {"offset": u32::MAX, "bytes": [7]}}]), vec![]),
        ] {
            let reply = web.post("/api/v1/rpc", list(json!([ROUTER.0, filters]))).await;
            let found =
                reply["result"].as_array().unwrap().iter().map(|one| one["pubkey"][0].as_u64().unwrap());
            assert_eq!(found.collect::<Vec<_>>(), expected);
        }
        for (name, found) in [("encoding", Some(3)), ("limit", None)] {
            let reply = web.post("/api/v1/rpc", list(json!({"program_id": ROUTER.0, name: 1}))).await;
            assert_eq!(reply["result"].as_array().map(Vec::len), found, "{reply}");
        }
        let one = web
            .post("/api/v1/rpc", json!({"id": 1, "method": "read_account_info", "params": base58(&key(2))}))
            .await;
        assert_eq!(
            one["result"],
            json!({"lamports": u64::MAX, "owner": ROUTER.0, "data": [7, 7], "is_executable": false})
        );
        assert_eq!(web.post("/api/v1/rpc", list(json!(["wrong"]))).await["error"]["code"], -32602);
    }
    let late = TestDb::sqlite();
    index_with_accounts(plain_tables(&late), &node, 2).await;
    let (web, _server) = serve(&late).await;
    let reply = web.post("/api/v1/rpc", list(json!([hex(ROUTER)]))).await;
    assert!(
        reply["result"].is_null()
            && reply["error"]["message"].as_str().unwrap().contains("may be incomplete")
    );
}
