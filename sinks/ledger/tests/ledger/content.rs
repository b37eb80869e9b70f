//! Content that a ledger must get right, and content that can't have happened.

use apl_token::instruction::TokenInstruction::{self, *};
use apl_token_metadata::instruction::MetadataInstruction;
use apl_token_metadata_legacy::instruction::MetadataInstruction as LegacyInstruction;
use archivolt_core::Pubkey;
use archivolt_core::text::base58;
use archivolt_harness::TestDb;
use archivolt_testkit::{Call, Chain, Node, transaction};
use archivolt_token::{LEGACY_TOKEN_PROGRAM_ID, METADATA_PROGRAM_ID, TOKEN_PROGRAM_ID};

use crate::index;

const GOLD: u8 = 1;
const SILVER: u8 = 2;
const OWNER: u8 = 9;
const ACCOUNTS: &str = "SELECT account, mint, amount, height FROM token_accounts ORDER BY height, amount";
const CONTRADICTIONS: &str = "SELECT height, account FROM token_contradictions ORDER BY height, account";

fn key(byte: u8) -> Pubkey {
    Pubkey([byte; 32])
}

fn token<const N: usize>(instruction: TokenInstruction, accounts: [u8; N]) -> Call {
    Call::new(TOKEN_PROGRAM_ID, accounts.map(key), instruction.pack())
}

fn new_mint(mint: u8) -> Call {
    token(InitializeMint2 { decimals: 2, mint_authority: key(OWNER), freeze_authority: None.into() }, [mint])
}

fn new_account(account: u8, mint: u8, amount: u64) -> [Call; 2] {
    [token(InitializeAccount, [account, mint, OWNER]), token(MintTo { amount }, [mint, account, OWNER])]
}

/// Each list of calls is one transaction, in a block of its own.
async fn indexed(blocks: impl IntoIterator<Item = Vec<Call>>) -> [TestDb; 2] {
    let mut chain = Chain::new(1);
    blocks.into_iter().for_each(|calls| _ = chain.push([transaction(key(OWNER), calls)]));
    let (node, dbs) = (Node::start(chain).await.unwrap(), TestDb::both().await);
    for db in &dbs {
        index(db, &node, 0).await;
    }
    dbs
}

/// With `#7` in place of the key whose bytes are 7.
async fn rows(db: &TestDb, sql: &str) -> Vec<String> {
    let short =
        |row: String| (1..20).fold(row, |row, byte| row.replace(&base58(&key(byte)), &format!("#{byte}")));
    db.query(sql).await.into_iter().map(short).collect()
}

#[tokio::test]
async fn the_largest_amount_a_transfer_to_oneself_and_an_account_that_comes_back_are_exact() {
    let amount = u64::MAX;
    let comes_back = vec![
        token(Transfer { amount }, [11, 12, OWNER]),
        token(CloseAccount, [11, OWNER, OWNER]),
        token(InitializeAccount3 { owner: key(8) }, [11, SILVER]),
        Call::new(LEGACY_TOKEN_PROGRAM_ID, [SILVER, 11, OWNER].map(key), MintTo { amount: 5 }.pack()),
    ];
    let set_up =
        [[new_mint(GOLD), new_mint(SILVER)], new_account(11, GOLD, amount), new_account(12, GOLD, 0)]
            .concat();
    let to_itself = |account| vec![token(Transfer { amount }, [account, account, OWNER])];
    for db in indexed([set_up, to_itself(11), comes_back, to_itself(12)]).await {
        assert_eq!(rows(&db, ACCOUNTS).await, ["#11|#2|5|3", "#12|#1|18446744073709551615|3"]);
        assert_eq!(
            rows(&db, "SELECT supply, height FROM token_mints ORDER BY 2").await,
            ["18446744073709551615|1", "5|3"]
        );
        let moved = "SELECT kind, mint, source, destination, source_owner, destination_owner, amount
                     FROM token_movements WHERE height IN (2, 3) ORDER BY height, ordinal";
        let expected = [
            "transfer|#1|#11|#11|#9|#9|18446744073709551615",
            "transfer|#1|#11|#12|#9|#9|18446744073709551615",
            "mint|#2|NULL|#11|NULL|#8|5",
        ];
        assert_eq!(rows(&db, moved).await, expected);
        assert!(rows(&db, CONTRADICTIONS).await.is_empty());
    }
}

#[tokio::test]
async fn metadata_of_each_generation_stays_text() {
    let (name, symbol) = ("a\0<script>'); DROP TABLE token_mints; --".to_owned(), "$1\\".to_owned());
    let (image, description) = ("javascript:1".to_owned(), String::new());
    let create =
        |mint, data| Call::new(METADATA_PROGRAM_ID, [OWNER, 0, mint, mint + 10, OWNER].map(key), data);
    let update = |mint: u8, data| Call::new(METADATA_PROGRAM_ID, [mint + 10, OWNER].map(key), data);
    let current = MetadataInstruction::CreateMetadata { name, symbol, image, description, immutable: false };
    let legacy = LegacyInstruction::CreateMetadataWithAnchor {
        name: "Silver".to_owned(),
        symbol: "S".to_owned(),
        image: String::new(),
        description: String::new(),
        immutable: false,
        txid: [1; 32],
        vout: 0,
    };
    let new = |text: &str| Some(text.to_owned());
    let updates = vec![
        update(
            GOLD,
            MetadataInstruction::UpdateMetadata {
                name: None,
                symbol: None,
                image: new("é.png"),
                description: None,
            }
            .pack(),
        ),
        update(
            SILVER,
            LegacyInstruction::UpdateMetadata {
                name: None,
                symbol: new("AG"),
                image: None,
                description: None,
            }
            .pack(),
        ),
    ];
    // The third mint was made before our first block.
    let created =
        vec![create(GOLD, current.pack()), create(SILVER, legacy.pack()), create(3, current.pack())];
    for db in indexed([vec![new_mint(GOLD), new_mint(SILVER)], created, updates]).await {
        assert_eq!(
            rows(&db, "SELECT mint, name, symbol, image, height FROM token_mints ORDER BY mint").await,
            ["#1|a\u{fffd}<script>'); DROP TABLE token_mints; --|$1\\|é.png|3", "#2|Silver|AG||3"]
        );
    }
}

#[tokio::test]
async fn a_contradiction_makes_only_that_account_unknown_and_is_counted() {
    let mut set_up = vec![new_mint(GOLD), new_mint(SILVER)];
    set_up.extend((11..=17).flat_map(|account| new_account(account, GOLD, 10)));
    set_up.extend(new_account(18, SILVER, 1));
    let blocks = [
        set_up,
        vec![token(Transfer { amount: 11 }, [11, 12, OWNER])],
        vec![token(Transfer { amount: 1 }, [12, 11, OWNER])],
        vec![token(TransferChecked { amount: 1, decimals: 2 }, [13, SILVER, 18, OWNER])],
        vec![token(FreezeAccount, [14, GOLD, OWNER]), token(Burn { amount: 1 }, [14, GOLD, OWNER])],
        vec![token(CloseAccount, [15, OWNER, OWNER])],
        vec![Call::new(TOKEN_PROGRAM_ID, [16, OWNER].map(key), [99])],
        vec![token(InitializeAccount, [17, SILVER, OWNER])],
        vec![token(MintTo { amount: u64::MAX }, [SILVER, 19, OWNER])],
    ];
    for db in indexed(blocks).await {
        let accounts = ["#11|#1|NULL|3", "#12|#1|20|3", "#18|#2|2|4", "#14|#1|NULL|5", "#17|#2|0|8"];
        let sorted = "SELECT account, mint, amount, height FROM token_accounts ORDER BY height, account";
        assert_eq!(rows(&db, sorted).await, accounts);
        assert_eq!(
            rows(&db, CONTRADICTIONS).await,
            ["2|#11", "4|#13", "5|#14", "6|#15", "7|#16", "8|#17", "9|#2"]
        );
        assert_eq!(
            rows(&db, "SELECT mint, supply FROM token_mints ORDER BY mint").await,
            ["#1|69", "#2|NULL"]
        );
    }
}

#[tokio::test]
async fn a_synced_account_is_wrapped_lamports_and_an_approval_is_not_undecoded() {
    let logs = archivolt_harness::Logs::capture();
    let approve = token(Approve { amount: 1 }, [12, 8, OWNER]);
    let set_up = [new_account(11, GOLD, 0), new_account(12, SILVER, 4)].concat();
    for db in indexed([set_up, vec![token(SyncNative, [11]), approve]]).await {
        assert_eq!(rows(&db, ACCOUNTS).await, ["#12|#2|4|1", "#11|#1|NULL|2"]);
    }
    assert!(!logs.text().contains("can't decode"), "{}", logs.text());
}
