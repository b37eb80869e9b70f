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

/// Reads each transaction's events in one of the two ways.
struct Reader {
    takes_cut_ones: bool,
}

#[async_trait]
impl Processor for Reader {
    type InputType = archivolt_core::transaction::TransactionProcessorInputType<()>;
    type OutputType = ();

    async fn process(&mut self, batch: Vec<Self::InputType>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        let made = &batch[0].0;
        let count = if self.takes_cut_ones { made.all_events().count() } else { made.events().count() };
        assert_eq!(count, if self.takes_cut_ones { 3 } else { 1 });
        Ok(())
    }
}

#[tokio::test]
async fn events_that_a_pipe_misses_because_they_are_cut_are_counted_under_that_cause() {
    let mut made = transaction(
        key(0),
        [Call::new(key(1), [], []).emitting(&[0; 300]).emitting(&[0]).emitting(&[0; 200])],
    );
    made.logs.iter_mut().for_each(|line| line.truncate(255));
    for kind in ["event", "whole events", "all events"] {
        let (logs, metrics) = (Logs::capture(), Arc::new(Recorded::default()));
        let script = Script::new([Updates::Transactions(vec![update(made.clone())])]);
        let builder = Pipeline::builder().datasource(script).metrics(metrics.clone());
        let seen = Collect::<(DecodedEvent<Outdated>, InstructionContext)>::default();
        let builder = match kind {
            "event" => builder.event(BorshDecoder::<Outdated>::new(key(1)), seen),
            _ => builder.transaction(Reader { takes_cut_ones: kind == "all events" }, None),
        };
        builder.build().unwrap().run().await.unwrap();
        let count = |name: &str| metrics.get(&format!("{name}{{program=\"{}\"}}", key(1)));
        let misses = kind != "all events";
        assert_eq!([count("cut_events"), count("undecoded_events")], [misses.then_some(2.0), None], "{kind}");
        assert_eq!(["255 bytes", "include_partial"].map(|words| logs.text().contains(words)), [misses; 2]);
        assert!(!logs.text().contains("out of date"));
    }
}
