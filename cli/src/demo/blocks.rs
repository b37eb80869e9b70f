//! Puts the economy's transactions into blocks. The same heights and times always give the same blocks.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use archivolt_testkit::{Chain, Node};

use super::economy::Economy;

const BLOCK_TIME: Duration = Duration::from_secs(1);
const MEAN_SIZE: i64 = 25;
/// The node keeps the transactions of this many blocks.
const KEPT: u64 = 1_000;

pub(super) struct Blocks(Economy);

impl Blocks {
    /// A chain up to `tip`. `stored` has the times of blocks 1 and on, as an earlier run made them.
    /// The others have fixed times, unless the chain `is_live`.
    pub(super) fn start(tip: u64, stored: &[u64], is_live: bool) -> (Self, Chain) {
        let (mut blocks, mut chain, now) = (Self(Economy::new()), Chain::new(1), SystemTime::now());
        for height in 1..=tip {
            let recent = is_live.then(|| micros(now - BLOCK_TIME * (tip - height) as u32));
            blocks.push(&mut chain, stored.get(height as usize - 1).map(|&time| time.into()).or(recent));
        }
        blocks.set_accounts(&mut chain);
        (blocks, chain)
    }

    pub(super) async fn keep_making(mut self, node: Node) {
        loop {
            tokio::time::sleep(BLOCK_TIME).await;
            node.update(|chain| {
                self.push(chain, Some(micros(SystemTime::now())));
                self.set_accounts(chain);
            });
        }
    }

    fn set_accounts(&self, chain: &mut Chain) {
        self.0.states().into_iter().for_each(|(key, state)| chain.set_account(key, state));
    }

    fn push(&mut self, chain: &mut Chain, time: Option<u128>) {
        let transactions = (0..size(chain.tip())).map(|_| self.0.transaction());
        let height = match time {
            Some(time) => chain.push_at(time, transactions),
            None => chain.push(transactions),
        };
        if let Some(old) = height.checked_sub(KEPT) {
            chain.forget_transactions(old);
        }
    }
}

/// A wave with some noise. Each hundred blocks mirror the hundred before, so the mean is exact.
fn size(index: u64) -> i64 {
    let wave = ((index % 100) as i64 % 40 - 20).abs() - 10;
    let swing = wave + fastrand::Rng::with_seed(index % 100).i64(-9..=9);
    if index % 200 < 100 { MEAN_SIZE + swing } else { MEAN_SIZE - swing }
}

fn micros(moment: SystemTime) -> u128 {
    moment.duration_since(UNIX_EPOCH).unwrap_or_default().as_micros()
}
