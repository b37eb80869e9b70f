use std::sync::Arc;

use archivolt_core::datasource::AccountUpdate;
use archivolt_core::event::DecodedEvent;
use archivolt_core::prelude::*;
use archivolt_harness::{Collect, Logs, Recorded, Script};
use archivolt_testkit::{Call, transaction};

use crate::{FirstByte, key, update};

/// Types from before the program gained its tag 1.
#[derive(Clone, Debug, Decode)]
enum Outdated {
    Deposit,
}

fn calls(calls: impl IntoIterator<Item = Call>) -> Updates {
    Updates::Transactions(vec![update(transaction(key(0), calls))])
}

#[tokio::test]
async fn a_typed_pipe_counts_what_it_cannot_read_of_its_own_program_and_warns_once() {
    let (logs, metrics, decoder) =
        (Logs::capture(), Arc::new(Recorded::default()), || BorshDecoder::<Outdated>::new(key(1)));
    let (ours, foreign) =
        (Call::new(key(1), [], [1]).emitting(&[1]), Call::new(key(2), [], [1]).emitting(&[1]));
    let account = AccountInfo { owner: key(1), data: vec![1], ..Default::default() };
    let accounts = Updates::Accounts(vec![AccountUpdate { account, ..Default::default() }]);
    let script = Script::new([calls([ours.clone(), foreign]), calls([ours.clone(), ours]), accounts]);
    let pipeline = Pipeline::builder()
        .datasource(script)
        .metrics(metrics.clone())
        .instruction(decoder(), Collect::<(DecodedInstruction<Outdated>, Instruction)>::default())
        .event(decoder(), Collect::<(DecodedEvent<Outdated>, InstructionContext)>::default())
        .pipe(archivolt_core::account::AccountPipe::new(decoder(), Collect::default()).optional());
    pipeline.build().unwrap().run().await.unwrap();

    let count =
        |kind: &str, program: u8| metrics.get(&format!("undecoded_{kind}{{program=\"{}\"}}", key(program)));
    assert_eq!(
        ["instructions", "events", "accounts"].map(|kind| count(kind, 1)),
        [Some(3.0), Some(3.0), Some(1.0)]
    );
    assert_eq!(count("instructions", 2), None);
    assert_eq!(logs.text().matches(&key(1).to_string()).count(), 1, "{}", logs.text());
}

#[tokio::test]
async fn a_decoder_that_does_not_name_its_program_is_counted_once_it_has_read_from_it() {
    let metrics = Arc::new(Recorded::default());
    let script = Script::new([calls([
        Call::new(key(1), [], [0]),
        Call::new(key(1), [], []),
        Call::new(key(2), [], []),
    ])]);
    let seen = Collect::<(DecodedInstruction<u8>, Instruction)>::default();
    let pipeline =
        Pipeline::builder().datasource(script).metrics(metrics.clone()).instruction(FirstByte, seen);
    pipeline.build().unwrap().run().await.unwrap();
    let count = |program| metrics.get(&format!("undecoded_instructions{{program=\"{}\"}}", key(program)));
    assert_eq!([1, 2].map(count), [Some(1.0), None]);
}
