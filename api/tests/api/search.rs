//! Search takes what people paste.

use archivolt_core::borsh::to_vec;
use archivolt_core::prelude::*;
use archivolt_core::text::base58;
use archivolt_harness::TestDb;
use archivolt_testkit::{Call, Chain, Node, Traffic, transaction};
use archivolt_token::{METADATA_PROGRAM_ID, TOKEN_PROGRAM_ID};
use serde_json::json;

use crate::{all_tables, hex, index, key, serve};

#[tokio::test(flavor = "multi_thread")]
async fn one_thing_is_found_by_any_of_its_names_and_several_are_listed() {
    let (mut chain, bitcoin_txid) =
        (Chain::new(1), archivolt_core::Hash::from(std::array::from_fn(|index| 200 + index as u8)));
    chain.push([(10, "Écu d'or", "ÉCU"), (11, "Dollar", "DUSD"), (12, "Not DUSD", "DUSD2")].map(
        |(mint, name, symbol)| {
            let made = Call::new(TOKEN_PROGRAM_ID, [key(mint)], to_vec(&(19u8, 2u8, key(1).0, 0u8)).unwrap());
            let accounts = [key(1), Pubkey([0; 32]), key(mint), key(mint + 100), key(1)];
            transaction(
                key(1),
                [
                    made,
                    Call::new(
                        METADATA_PROGRAM_ID,
                        accounts,
                        to_vec(&(0u8, name, symbol, "", "", false)).unwrap(),
                    ),
                ],
            )
        },
    ));
    // Its txid starts with digits that are a height too.
    let swap = |amount: u64| {
        transaction(key(40), [Call::new(Traffic::POOL, [key(40)], to_vec(&(0u8, amount)).unwrap())])
    };
    let mut made =
        (0..).map(swap).find(|own| own.runtime_transaction.txid().to_string().starts_with("0002")).unwrap();
    made.bitcoin_txid = Some(bitcoin_txid);
    let txid = made.runtime_transaction.txid().to_string();
    chain.push([made]);
    let (hash, address, node) =
        (chain.block(1).unwrap().hash.to_string(), base58(&key(40)), Node::start(chain).await.unwrap());
    let token = |mint: u8| format!("/token/{}", base58(&key(mint)));
    let cases = [
        (
            format!("/tx/{txid}"),
            vec![
                txid[..10].to_uppercase(),
                format!("{}…{}", &txid[..6], &txid[59..]),
                format!("\u{200b}“{txid}”,"),
                format!("0x{txid}"),
                format!("https://explorer.example/tx/{txid}/?tab=log"),
                bitcoin_txid.to_string(),
                format!("{bitcoin_txid}:0"),
                format!("Txid: {txid}"),
            ],
        ),
        ("/block/1".to_owned(), vec![hash, "#1".to_owned(), "block 1".to_owned()]),
        (
            format!("/address/{address}"),
            vec![hex(key(40)), format!("{}...{}", &address[..6], &address[address.len() - 4..])],
        ),
        (format!("/program/{}", Traffic::POOL), vec!["Pool".to_owned(), "pool program".to_owned()]),
        (token(10), vec!["écu".to_owned(), "e\u{301}cu D'OR".to_owned()]),
        (token(11), vec!["$dusd".to_owned(), hex(key(11)), "http://host/search?q=%24DUSD".to_owned()]),
        (token(12), vec![format!("DUSD {}…{}", &base58(&key(12))[..6], &base58(&key(12))[39..])]),
    ];
    for db in TestDb::both().await {
        index(all_tables(&db), &node).await;
        let (web, _server) = serve(&db).await;
        let query =
            |words: &str| form_urlencoded::Serializer::new(String::new()).append_pair("q", words).finish();
        let search = async |words: &str| web.get(&format!("/api/v1/search?{}", query(words))).await;
        for (url, spellings) in &cases {
            for words in spellings {
                assert_eq!(
                    search(words).await["bestGuess"],
                    json!({"redirect": true, "url": url}),
                    "{words}"
                );
            }
        }
        for path in ["/tokens", "/table/blocks"] {
            let pasted = query(&format!("https://explorer.example{path}?page=2"));
            let reply = web.request(reqwest::Method::GET, &format!("/search?{pasted}")).send().await.unwrap();
            assert_eq!(reply.url().path(), path);
        }
        let both = search("0002").await;
        assert_eq!(
            json!([
                both["bestGuess"]["redirect"],
                both["blocks"][0]["height"],
                both["results"]["transactions"][0]["txid"]
            ]),
            json!([false, 2, txid])
        );
        assert_eq!(search("DUSD").await["tokens"][1]["symbol"], "DUSD2");
        for words in ["nothing <like> it", "%", "\0", &"f".repeat(64)] {
            assert_eq!(search(words).await["bestGuess"]["redirect"], false, "{words}");
        }
        let (status, page) = web.text(&format!("/search?{}", query("nothing <like> it"))).await;
        assert!(
            status == 404
                && page.contains(r#"value="nothing &lt;like&gt; it""#)
                && page.contains("blocks 0 to 2"),
            "{page}"
        );
    }
}
