use archivolt_core::Pubkey;
use archivolt_core::chain::Status;
use archivolt_harness::Process;
use archivolt_testkit::{Call, Chain, Node, transaction};
use archivolt_token::TOKEN_PROGRAM_ID;

#[tokio::test]
async fn it_sums_the_transfers_that_took_effect_at_any_depth() {
    let key = Pubkey([1; 32]);
    let transfer = || Call::new(TOKEN_PROGRAM_ID, [key; 3], [3, 255, 255, 255, 255, 255, 255, 255, 255]);
    let deep = transaction(
        key,
        [transfer(), (0..4).fold(transfer(), |inner, _| Call::new(key, [], []).calling([inner]))],
    );
    let (mut chain, mut failed) = (Chain::new(1), deep.clone());
    failed.status = Status::Failed("no".to_owned());
    chain.push([deep, failed]);
    let node = Node::start(chain).await.unwrap();
    let printed = Process::start(env!("CARGO_BIN_EXE_token-volume"), &["--rpc", &node.url(), "--to", "1"])
        .succeeds()
        .await;
    assert_eq!(printed.trim(), r#"{"blocks": 2, "transfers": 2, "volume": 36893488147419103230}"#);
}

#[tokio::test]
async fn an_archive_gives_the_same_totals_with_the_node_and_without() {
    let (mut chain, folder) = (Chain::new(1), tempfile::TempDir::new().unwrap());
    archivolt_testkit::Traffic::new(1).grow(&mut chain, 9, 9);
    let node = Node::start(chain).await.unwrap();
    let run = async |flags: &[&str]| {
        Process::start(env!("CARGO_BIN_EXE_token-volume"), &[flags, &["--to", "9"]].concat()).succeeds().await
    };
    let url = node.url();
    let (rpc, archive) = (["--rpc", &url], ["--archive", folder.path().to_str().unwrap()]);
    let totals = run(&rpc).await;
    assert_eq!(run(&[rpc, archive].concat()).await, totals);
    assert_eq!(run(&archive).await, totals);
}
