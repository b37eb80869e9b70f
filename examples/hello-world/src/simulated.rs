//! A node with a few greetings, so that the example runs with nothing else set up.

use archivolt_core::bitcoin::{Transaction, TxIn, absolute::LockTime, consensus, transaction::Version};
use archivolt_core::{borsh, prelude::*};
use archivolt_testkit::{Call, Chain, Node, transaction};

pub const PROGRAM: Pubkey = Pubkey([7; 32]);

pub async fn node(program: Pubkey) -> IndexerResult<Node> {
    let mut chain = Chain::new(1);
    for (name, number) in ["world", "Arch", "Bitcoin"].into_iter().zip(1..) {
        let lock_time = LockTime::from_consensus(number.into());
        let fee = Transaction {
            version: Version::TWO,
            lock_time,
            input: vec![TxIn::default()],
            output: Vec::new(),
        };
        let data = borsh::to_vec(&(name, consensus::serialize(&fee))).map_err(Error::other)?;
        let account = Pubkey([number; 32]);
        chain.push([transaction(account, [Call::new(program, [account], data)])]);
    }
    Node::start(chain).await.map_err(Error::other)
}
