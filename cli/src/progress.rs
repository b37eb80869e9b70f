//! Shows each chain's progress, as a bar on a terminal and as log lines elsewhere. It learns all
//! that it knows from the pipeline's gauges.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use archivolt_core::metrics::{Metrics, split_label};
use archivolt_core::prelude::*;
use indicatif::{HumanDuration, MultiProgress, ProgressBar, ProgressStyle};

use crate::terminal::Terminal;

pub(crate) struct Progress {
    bars: Option<MultiProgress>,
    /// The gauge that counts as done.
    done: &'static str,
    /// By datasource.
    chains: Mutex<BTreeMap<&'static str, Track>>,
}

#[derive(Default)]
struct Track {
    end: Option<u64>,
    tip: Option<u64>,
    height: Option<u64>,
    /// The time and height that the rate is measured from.
    start: Option<(Instant, u64)>,
    logged: Option<u64>,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub(crate) fn new(
        terminal: &Terminal,
        ends: impl IntoIterator<Item = (&'static str, Option<u64>)>,
    ) -> Self {
        let chains =
            Mutex::new(ends.into_iter().map(|(id, end)| (id, Track { end, ..Track::default() })).collect());
        Self { bars: terminal.bars.clone(), done: "committed_height", chains }
    }

    /// For a relay, which commits nothing.
    pub(crate) fn of_fetching(self) -> Self {
        Self { done: "fetched_height", ..self }
    }

    fn chains(&self) -> MutexGuard<'_, BTreeMap<&'static str, Track>> {
        self.chains.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Track {
    /// The height, the target, and both in words with the rate and the time left.
    fn state(&self) -> Option<(u64, u64, String)> {
        let height = self.height?;
        let target = self.end.unwrap_or(self.tip?).max(height);
        let mut words = format!("block {height} of {target}");
        if let Some((since, first)) = self.start.filter(|(_, first)| height > *first && height < target) {
            let rate = (height - first) as f64 / since.elapsed().as_secs_f64();
            let left = Duration::try_from_secs_f64((target - height) as f64 / rate).unwrap_or(Duration::MAX);
            words += &format!(
                ", {rate:.0} blocks/s, {} left",
                HumanDuration(left.min(Duration::from_secs(1 << 32)))
            );
        }
        Some((height, target, words))
    }

    fn draw(&mut self, id: &'static str, bars: &MultiProgress) {
        let Some((height, target, words)) = self.state().filter(|_| self.tip.is_some()) else { return };
        let bar = self.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{prefix:7} {bar:24} {wide_msg}");
            bars.add(
                ProgressBar::no_length()
                    .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
                    .with_prefix(id),
            )
        });
        bar.set_length(target);
        bar.set_position(height);
        bar.set_message(words);
    }
}

#[async_trait]
impl Metrics for Progress {
    async fn update_gauge(&self, name: &str, value: f64) -> IndexerResult<()> {
        let (gauge, Some((_, id))) = split_label(name) else { return Ok(()) };
        let mut chains = self.chains();
        let Some((id, track)) = chains.iter_mut().find(|(known, _)| **known == id) else { return Ok(()) };
        match gauge {
            "tip_height" => track.tip = Some(value as u64),
            _ if gauge == self.done => {
                track.height = Some(value as u64);
                track.start.get_or_insert((Instant::now(), value as u64));
            }
            _ => return Ok(()),
        }
        if let Some(bars) = &self.bars {
            track.draw(id, bars);
        }
        Ok(())
    }

    async fn flush(&self) -> IndexerResult<()> {
        for (id, track) in
            self.chains().iter_mut().filter(|(_, track)| self.bars.is_none() && track.tip.is_some())
        {
            if let Some((height, _, words)) =
                track.state().filter(|(height, ..)| track.logged != Some(*height))
            {
                tracing::info!("{id}: {words}");
                track.logged = Some(height);
            }
        }
        Ok(())
    }

    async fn shutdown(&self) -> IndexerResult<()> {
        for (id, track) in self.chains().iter_mut() {
            if let Some((bar, (.., words))) = track.bar.take().zip(track.state()) {
                bar.finish_and_clear();
                tracing::info!("{id}: {words}");
            }
        }
        Ok(())
    }

    async fn initialize(&self) -> IndexerResult<()> {
        Ok(())
    }

    async fn increment_counter(&self, _: &str, _: u64) -> IndexerResult<()> {
        Ok(())
    }

    async fn record_histogram(&self, _: &str, _: f64) -> IndexerResult<()> {
        Ok(())
    }
}
