//! Kills a program at random moments while its chain grows and forks.

use std::time::Duration;

use archivolt_testkit::{Chain, Node, Traffic};

use crate::{Process, eventually};

const KILLS: u64 = 50;

/// Starts a program 50 times, and ends it with SIGKILL each time. `start` must follow the tip.
///
/// The clock starts when the program first asks the node for anything. The time that it is given
/// adapts, so that about as many kills fall before the commit of a round's work as after.
pub async fn kill_at_random_moments(
    node: &Node,
    start: impl Fn() -> Process,
    is_done: impl AsyncFn(u64) -> bool,
) {
    let mut traffic = Traffic::new(99);
    kill_among(node, |chain| traffic.grow(chain, 20, 3), start, is_done).await;
}

/// The same, with the blocks that `grow` adds before each start.
pub async fn kill_among(
    node: &Node,
    mut grow: impl FnMut(&mut Chain),
    start: impl Fn() -> Process,
    is_done: impl AsyncFn(u64) -> bool,
) {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut allowed, mut interrupted) = (Duration::from_millis(50), 0);
    for round in 0..KILLS {
        node.update(|chain| {
            chain.truncate(chain.tip().saturating_sub(if round % 3 == 0 { rng.u64(..20) } else { 0 }));
            grow(chain);
        });
        let (greetings, tip, mut process) = (node.calls("get_block_count"), node.chain().tip(), start());
        eventually("the program has started", async || {
            !process.is_running() || node.calls("get_block_count") > greetings
        })
        .await;
        tokio::time::sleep(allowed.mul_f64(rng.f64())).await;
        assert!(process.is_running(), "{}", process.stderr());
        drop(process);
        let was_early = !is_done(tip).await;
        interrupted += u64::from(was_early);
        allowed = allowed.mul_f64(if was_early { 1.4 } else { 0.7 }).min(Duration::from_secs(5));
    }
    assert!((1..KILLS).contains(&interrupted), "{interrupted} kills came before the commit");
    println!("{interrupted} of {KILLS} kills came before the round's work was committed");
}
