//! Blocks that link well, and yet are not whole.

use archivolt_core::chain::{ProcessedTransaction, Status};
use archivolt_core::prelude::*;
use archivolt_harness::{Logs, eventually};
use archivolt_testkit::{Call, Chain, Node, transaction};

use crate::{Index, source};

type Spoil = fn(&mut ProcessedTransaction);

fn chain(spoil: Spoil) -> Chain {
    let call = |byte| Call::new(Pubkey([byte; 32]), [], []);
    let mut made =
        transaction(Pubkey([1; 32]), [call(2).calling([call(3)]).logging("Program x failed: invoke [2]")]);
    spoil(&mut made);
    let mut chain = Chain::new(1);
    for transactions in [vec![], vec![made], vec![]] {
        chain.push(transactions);
    }
    chain
}

fn queued(made: &mut ProcessedTransaction) {
    (made.status, made.logs, made.inner_instructions_list) = (Status::Queued, vec![], vec![]);
}

#[tokio::test]
async fn a_block_that_is_not_whole_is_held_back_until_it_is() {
    let flaws: [(Spoil, &str); 4] = [
        (queued, "is still queued"),
        (|made| made.inner_instructions_list.clear(), "lacks inner calls"),
        (|made| made.inner_instructions_list.insert(0, vec![]), "under an instruction that it lacks"),
        (|made| made.logs[4] = made.logs[4].replace("success", "failed: no"), "says that it failed"),
    ];
    for (spoil, words) in flaws {
        let (node, index, logs) =
            (Node::start(chain(spoil)).await.unwrap(), Index::default(), Logs::capture());
        index.follow(source(&node));
        eventually("it is asked for again", async || logs.text().matches(words).count() > 2).await;
        index.assert_holds(&node, 0..=1);
        node.update(|served| *served = chain(|_| {}));
        index.reaches_tip(&node).await;
        let stored = index.transactions.map(|(seen, ..)| (seen.is_applied(), seen.instructions().count()));
        assert_eq!(
            (stored, index.metrics.get("incomplete_blocks{datasource=\"arch\"}")),
            (vec![(true, 2)], None)
        );
    }
}

#[tokio::test]
async fn a_block_that_never_becomes_whole_is_taken_as_it_is_and_counted() {
    let (node, index, logs) = (Node::start(chain(queued)).await.unwrap(), Index::default(), Logs::capture());
    index.run(source(&node).to_height(3)).await.unwrap();
    assert_eq!(index.transactions.map(|(seen, ..)| seen.status.clone()), [Status::Queued]);
    assert_eq!(index.metrics.get("incomplete_blocks{datasource=\"arch\"}"), Some(1.0));
    assert!(logs.text().contains("block 2 from") && logs.text().contains("stays incomplete"));
}
