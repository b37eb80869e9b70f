use archivolt_arch_rpc::{ArchRpcClient, WithAccounts};
use archivolt_core::datasource::AccountDatasource;
use archivolt_core::prelude::*;
use archivolt_harness::Collect;
use archivolt_testkit::{Call, Fault, transaction};

use crate::{Index, impatient, node, source};

const PROGRAM: Pubkey = Pubkey([255; 32]);

#[derive(Decode)]
struct Anything;

fn account(byte: u8) -> AccountInfo {
    AccountInfo {
        lamports: u64::MAX,
        owner: PROGRAM,
        data: vec![byte],
        utxo: Some(format!("ab:{byte}")),
        is_executable: true,
    }
}

#[tokio::test]
async fn accounts_are_not_read_from_a_node_that_lacks_their_block() {
    let (ahead, behind, index) = (node(1, 1).await, node(1, 1).await, Index::default());
    behind.configure(|node| node.lag = 1);
    let client = ArchRpcClient::with_options(&behind.url(), impatient()).unwrap();
    let mut pipeline = index.builder(WithAccounts::new(source(&ahead).to_height(1), client)).build().unwrap();
    let catch_up = async {
        crate::more_polls(&behind).await;
        assert_eq!(behind.calls("get_multiple_accounts"), 0);
        behind.configure(|node| node.lag = 0);
        Ok(())
    };
    tokio::try_join!(pipeline.run(), catch_up).unwrap();
}

#[tokio::test]
async fn the_provider_reads_in_chunks_of_100_through_faults() {
    let node = node(0, 0).await;
    node.configure(|node| node.legacy = true);
    node.update(|chain| {
        (0..250).step_by(2).for_each(|byte| chain.set_account(Pubkey([byte; 32]), account(byte)))
    });
    let client = ArchRpcClient::with_options(&node.url(), impatient()).unwrap();
    assert_eq!(client.tip_height().await.unwrap(), Some(0));
    node.inject(Fault::CutBody, 1);
    let found = client
        .get_multiple_accounts(&(0..250).map(|byte| Pubkey([byte; 32])).collect::<Vec<_>>())
        .await
        .unwrap();
    assert!((0..250).all(|byte| found[&Pubkey([byte; 32])] == (byte % 2 == 0).then(|| account(byte))));
    assert_eq!(node.calls("get_multiple_accounts"), 3 + 1);
}

#[tokio::test]
async fn accounts_are_read_only_on_request_once_for_a_batch_and_at_the_nodes_tip() {
    let (node, [payer, touched, gone, idle]) =
        (node(0, 0).await, [1, 2, 3, 4].map(|byte| Pubkey([byte; 32])));
    node.update(|chain| {
        [payer, touched, idle].into_iter().for_each(|key| chain.set_account(key, account(0)));
        chain.push([1, 2].map(|data| transaction(payer, [Call::new(PROGRAM, [touched, gone], [data])])));
        chain.push([]);
    });
    Index::default().run(source(&node).to_height(1)).await.unwrap();
    assert_eq!(node.calls("get_multiple_accounts"), 0);

    for (programs, expected) in
        [(vec![], vec![payer, touched]), (vec![PROGRAM], vec![payer, payer, touched, touched, idle])]
    {
        let (updates, deletions) = (Collect::default(), Collect::default());
        let source = WithAccounts::new(source(&node).to_height(1), ArchRpcClient::new(&node.url()).unwrap())
            .programs(programs);
        let builder =
            Index::default().builder(source).account(BorshDecoder::<Anything>::new(PROGRAM), updates.clone());
        builder.account_deletions(deletions.clone()).build().unwrap().run().await.unwrap();
        let mut read = updates.map(|(metadata, ..)| (metadata.pubkey, metadata.height));
        read.sort();
        assert_eq!(read, expected.into_iter().map(|key| (key, 2)).collect::<Vec<_>>());
        assert_eq!(deletions.map(|deletion| (deletion.pubkey, deletion.height)), [(gone, 2)]);
    }
}
