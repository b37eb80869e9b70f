use std::collections::{HashMap, HashSet};
use std::future::ready;
use std::sync::{Arc, Mutex};

use archivolt_core::bitcoin::{self, Network, constants::genesis_block};
use archivolt_core::datasource::*;
use archivolt_core::transaction::TransactionProcessorInputType;
use archivolt_core::{Hash, prelude::*};
use archivolt_harness::{Collect, Script, assert_fails};

use crate::{FirstByte, key, with};

#[derive(Default)]
struct KnowsOne(Mutex<Vec<Vec<Hash>>>);

#[async_trait]
impl BitcoinDatasource for KnowsOne {
    async fn get_transactions(&self, txids: &[Hash]) -> IndexerResult<HashMap<Hash, bitcoin::Transaction>> {
        self.0.lock().unwrap().push(txids.to_vec());
        Ok([(Hash::from([1; 32]), genesis_block(Network::Regtest).txdata.remove(0))].into())
    }
}

#[tokio::test]
async fn bitcoin_tx_is_filled_with_one_call_for_a_batch() {
    let updates = [Some(1), None, Some(2), Some(1)].map(|byte| {
        let mut update = TransactionUpdate::default();
        update.transaction.bitcoin_txid = byte.map(|byte| Hash::from([byte; 32]));
        update
    });
    let (provider, seen) =
        (Arc::new(KnowsOne::default()), Collect::<TransactionProcessorInputType<()>>::default());
    let builder = Pipeline::builder().datasource(Script::new([Updates::Transactions(updates.into())]));
    builder
        .bitcoin_datasource(provider.clone())
        .transaction(seen.clone(), None)
        .build()
        .unwrap()
        .run()
        .await
        .unwrap();
    assert_eq!(seen.map(|(transaction, ..)| transaction.bitcoin_tx.is_some()), [true, false, false, true]);
    assert_eq!(*provider.0.lock().unwrap(), [[1, 2].map(|byte| Hash::from([byte; 32]))]);
}

/// Account 1 is a funded wallet, 2 is a program's with no lamports, 3 is an empty wallet, and 4 is gone.
struct Accounts {
    fails: bool,
}

#[async_trait]
impl AccountDatasource for Accounts {
    async fn get_multiple_accounts(
        &self,
        _: &[Pubkey],
    ) -> IndexerResult<HashMap<Pubkey, Option<AccountInfo>>> {
        let account = |owner, lamports| {
            Some(AccountInfo { owner: key(owner), lamports, data: vec![0], ..Default::default() })
        };
        let accounts =
            [(key(1), account(0, 5)), (key(2), account(9, 0)), (key(3), account(0, 0)), (key(4), None)];
        if self.fails { Err(Error::Custom("down".to_owned())) } else { Ok(accounts.into()) }
    }
}

#[tokio::test]
async fn the_keys_that_rollback_and_reapply_processors_return_are_read_again() {
    let (updated, deleted) = (Collect::default(), Collect::default());
    let run = async |fails| {
        let script = Script::new([
            Updates::RolledbackTransactions(vec![RolledbackTransactionsEvent {
                height: 3,
                transactions: vec![],
            }]),
            Updates::ReappliedTransactions(vec![ReappliedTransactionsEvent {
                height: 4,
                transactions: vec![],
            }]),
        ]);
        let builder = Pipeline::builder()
            .datasource(script)
            .rolledback_transactions(with(|_| ready(Ok(HashSet::from([key(1), key(3)])))))
            .reapplied_transactions(with(|_| ready(Ok(HashSet::from([key(2), key(4)])))))
            .account(FirstByte, updated.clone())
            .account_deletions(deleted.clone());
        builder.account_datasource(Accounts { fails }).build().unwrap().run().await
    };
    run(false).await.unwrap();
    assert_eq!(updated.map(|(metadata, ..)| (metadata.pubkey, metadata.height)), [(key(1), 3), (key(2), 4)]);
    assert_eq!(deleted.map(|deletion| (deletion.pubkey, deletion.height)), [(key(3), 3), (key(4), 4)]);
    assert_fails(run(true).await, &["the account provider at block 3: down"]);
}
