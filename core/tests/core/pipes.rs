use std::sync::Arc;

use archivolt_core::bitcoin::{Network, constants::genesis_block};
use archivolt_core::chain::RollbackStatus;
use archivolt_core::datasource::*;
use archivolt_core::event::{EventPipe, EventProcessorInputType};
use archivolt_core::filter::{AccountFilter, DatasourceFilter, Filter, Filters, ProgramFilter};
use archivolt_core::instruction::InstructionPipe;
use archivolt_core::prelude::*;
use archivolt_core::transaction::TransactionProcessorInputType;
use archivolt_harness::{Collect, Script, block, cursor};
use archivolt_testkit::{Call, transaction};

use crate::{FirstByte, key, update};

#[derive(Decode)]
struct AnyEvent;

/// Program 1 calls program 2, which lists account 5 and emits an event.
fn nested() -> TransactionUpdate {
    update(transaction(
        key(0),
        [Call::new(key(1), [], [10]).calling([Call::new(key(2), [key(5)], [20]).emitting(b"x")])],
    ))
}

fn one_of_each_kind() -> Script {
    let other = update(transaction(key(0), [Call::new(key(3), [key(6)], [30])]));
    let account = |pubkey, owner| AccountUpdate {
        pubkey,
        height: 7,
        account: AccountInfo { owner, data: vec![1], ..Default::default() },
    };
    let genesis = Arc::new(genesis_block(Network::Regtest));
    Script::new([
        block(7),
        Updates::Transactions(vec![nested(), other.clone()]),
        Updates::Accounts(vec![account(key(5), key(2)), account(key(6), key(3))]),
        Updates::AccountDeletions([5, 6].map(|byte| AccountDeletion { pubkey: key(byte), height: 7 }).into()),
        Updates::BitcoinBlocks(vec![BitcoinBlock {
            block_height: 0,
            block_hash: genesis.block_hash(),
            block: genesis,
        }]),
        Updates::RolledbackTransactions(
            [nested(), other.clone()]
                .map(|one| RolledbackTransactionsEvent { height: 7, transactions: vec![one] })
                .into(),
        ),
        Updates::ReappliedTransactions(
            [nested(), other]
                .map(|one| ReappliedTransactionsEvent { height: 7, transactions: vec![one] })
                .into(),
        ),
        Updates::Checkpoint(cursor(7)),
        Updates::Rewind(Chain::Arch, cursor(6)),
    ])
}

/// How much reaches each kind of pipe from two datasources, `a` and `b`: blocks, transactions,
/// instructions, events, accounts, deletions, Bitcoin blocks, rollbacks, reapplies and rewinds.
async fn counts(filters: impl Fn() -> Filters) -> [usize; 10] {
    let (blocks, transactions) =
        (Collect::default(), Collect::<TransactionProcessorInputType<()>>::default());
    let (instructions, events) =
        (Collect::<(_, Instruction)>::default(), Collect::<EventProcessorInputType<AnyEvent>>::default());
    let (accounts, deletions, bitcoin) = (Collect::default(), Collect::default(), Collect::default());
    let (rollbacks, reapplies, rewinds) = (Collect::default(), Collect::default(), Collect::default());
    Pipeline::builder()
        .datasource_with_id(DatasourceId::new_named("a"), one_of_each_kind())
        .datasource_with_id(DatasourceId::new_named("b"), one_of_each_kind())
        .block_details_with_filters(blocks.clone(), filters())
        .transaction_with_filters(transactions.clone(), None, filters())
        .instruction_with_filters(FirstByte, instructions.clone(), filters())
        .event_with_filters(BorshDecoder::new(key(2)), events.clone(), filters())
        .account_with_filters(FirstByte, accounts.clone(), filters())
        .account_deletions_with_filters(deletions.clone(), filters())
        .bitcoin_blocks_with_filters(bitcoin.clone(), filters())
        .rolledback_transactions_with_filters(rollbacks.clone(), filters())
        .reapplied_transactions_with_filters(reapplies.clone(), filters())
        .rewinds_with_filters(rewinds.clone(), filters())
        .build()
        .unwrap()
        .run()
        .await
        .unwrap();
    macro_rules! lengths {
        ($($pipe:ident),+) => { [$($pipe.items().len()),+] };
    }
    lengths!(
        blocks,
        transactions,
        instructions,
        events,
        accounts,
        deletions,
        bitcoin,
        rollbacks,
        reapplies,
        rewinds
    )
}

fn only_a() -> Box<DatasourceFilter> {
    Box::new(DatasourceFilter::new(DatasourceId::new_named("a")))
}

#[tokio::test]
async fn each_kind_of_update_reaches_its_own_pipe_from_every_datasource() {
    assert_eq!(counts(Vec::new).await, [2, 4, 6, 2, 4, 4, 2, 4, 4, 2]);
}

#[tokio::test]
async fn a_datasource_filter_applies_to_every_kind() {
    assert_eq!(counts(|| vec![only_a()]).await, [1, 2, 3, 1, 2, 2, 1, 2, 2, 1]);
}

#[tokio::test]
async fn a_program_filter_sees_calls_at_any_depth_and_all_filters_must_pass() {
    assert_eq!(
        counts(|| vec![only_a(), Box::new(ProgramFilter::new([key(2)]))]).await,
        [1, 1, 1, 1, 1, 2, 1, 1, 1, 1]
    );
}

#[tokio::test]
async fn an_account_filter_passes_what_lists_the_account() {
    assert_eq!(
        counts(|| vec![only_a(), Box::new(AccountFilter::new([key(6)]))]).await,
        [1, 1, 1, 0, 1, 1, 1, 1, 1, 1]
    );
}

#[tokio::test]
async fn a_filter_of_ones_own_overrides_only_what_it_needs() {
    struct TopLevel;

    impl Filter for TopLevel {
        fn filter_instruction(&self, _: &DatasourceId, instruction: &InstructionContext) -> bool {
            instruction.parent().is_none()
        }
    }

    assert_eq!(counts(|| vec![Box::new(TopLevel)]).await, [2, 4, 4, 0, 4, 4, 2, 4, 4, 2]);
}

#[tokio::test]
async fn unapplied_transactions_reach_instruction_and_event_pipes_only_on_request() {
    let mut all = [(); 4].map(|()| nested());
    all[1].transaction.status = Status::Failed("no".to_owned());
    all[2].transaction.status = Status::Queued;
    all[3].transaction.rollback_status = RollbackStatus::Rolledback(String::new());
    let [applied, every] = [(); 2].map(|()| Collect::<(_, InstructionContext)>::default());
    let [applied_events, every_event] =
        [(); 2].map(|()| Collect::<EventProcessorInputType<AnyEvent>>::default());
    let transactions = Collect::<TransactionProcessorInputType<()>>::default();
    let builder = Pipeline::builder()
        .datasource(Script::new([Updates::Transactions(all.into())]))
        .instruction(FirstByte, applied.clone())
        .pipe(InstructionPipe::new(FirstByte, every.clone()).include_unapplied())
        .event(BorshDecoder::new(key(2)), applied_events.clone())
        .pipe(EventPipe::new(BorshDecoder::new(key(2)), every_event.clone()).include_unapplied());
    builder.transaction(transactions.clone(), None).build().unwrap().run().await.unwrap();

    let seen = applied
        .map(|(decoded, context)| (decoded.data, context.path(), context.height(), context.timestamp_us()));
    assert_eq!(seen, [(10, "0".to_owned(), 7, 99), (20, "0.0".to_owned(), 7, 99)]);
    assert_eq!((every.items().len(), applied_events.items().len(), every_event.items().len()), (8, 1, 4));
    assert_eq!(transactions.map(|(transaction, ..)| transaction.is_applied()), [true, false, false, false]);
}
