use archivolt::Handled;
use archivolt::testing::{Call, TestChain};

use crate::MODULES;

/// A call of each program, with its event. Put your own values in place of the defaults.
fn calls() -> Vec<Call> {
    vec![
// CALLS
    ]
}

#[tokio::test]
async fn a_fork_takes_its_calls_and_events_back() -> Handled {
    let mut chain = TestChain::start(crate::app()).await?;
    let counts = "SELECT times, last_height FROM counts";
    for _ in 1..=3 {
        chain.block(calls());
    }
    assert_eq!(chain.rows(counts).await?, ["3 | 3"; COUNT]);

    chain.fork(1);
    chain.block([]);
    chain.block([]);
    chain.block(calls());
    assert_eq!(chain.rows(counts).await?, ["2 | 4"; COUNT]);
    Ok(())
}
