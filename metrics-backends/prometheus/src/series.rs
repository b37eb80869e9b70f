//! Registers each metric when it is first used.

use std::collections::HashMap;

use prometheus::{
    Counter, Gauge, Histogram, HistogramOpts, Opts, Registry, TextEncoder, exponential_buckets,
};

use crate::names::{Kind, Name, help};

const MAX_SERIES: usize = 2_000;
/// For each family, so that one with runaway labels can't crowd out the pipeline's own.
const MAX_LABELS: usize = 200;
const DROPPED: &str = "series_dropped";

enum Metric {
    Counter(Counter),
    Gauge(Gauge),
    Histogram(Histogram),
}

struct Family {
    kind: Kind,
    label_key: Option<String>,
    series: HashMap<Option<String>, Metric>,
}

#[derive(Default)]
pub(crate) struct Series {
    registry: Registry,
    families: HashMap<String, Family>,
    count: usize,
}

impl Series {
    pub(crate) fn record(&mut self, kind: Kind, given: &str, value: f64) {
        let name = Name::new(kind, given);
        let value = value * name.scale;
        match self.find(kind, name, given == DROPPED) {
            Some(Metric::Counter(counter)) => counter.inc_by(value),
            Some(Metric::Gauge(gauge)) => gauge.set(value),
            Some(Metric::Histogram(histogram)) => histogram.observe(value),
            None if given != DROPPED => self.record(Kind::Counter, DROPPED, 1.0),
            None => {}
        }
    }

    pub(crate) fn render(&self) -> prometheus::Result<String> {
        TextEncoder::new().encode_to_string(&self.registry.gather())
    }

    fn find(&mut self, kind: Kind, Name { mut family, label, .. }: Name, is_exempt: bool) -> Option<&Metric> {
        let (label_key, label_value) = label.unzip();
        // All series of a family must agree on their kind and their labels.
        while self
            .families
            .get(&family)
            .is_some_and(|known| known.kind != kind || known.label_key != label_key)
        {
            family.insert_str("archivolt".len(), "_other");
        }
        let known = self.families.get(&family);
        if !known.is_some_and(|known| known.series.contains_key(&label_value)) {
            if !is_exempt
                && (self.count >= MAX_SERIES || known.is_some_and(|known| known.series.len() >= MAX_LABELS))
            {
                return None;
            }
            let labels = label_key.clone().zip(label_value.clone()).into_iter().collect();
            let metric = self.register(kind, Opts::new(&family, help(&family)).const_labels(labels)).ok()?;
            let new = Family { kind, label_key, series: HashMap::new() };
            self.families.entry(family.clone()).or_insert(new).series.insert(label_value.clone(), metric);
            self.count += 1;
        }
        self.families.get(&family)?.series.get(&label_value)
    }

    fn register(&self, kind: Kind, options: Opts) -> prometheus::Result<Metric> {
        let (collector, metric): (Box<dyn prometheus::core::Collector>, _) = match kind {
            Kind::Counter => Counter::with_opts(options)
                .map(|made| (Box::new(made.clone()) as _, Metric::Counter(made)))?,
            Kind::Gauge => {
                Gauge::with_opts(options).map(|made| (Box::new(made.clone()) as _, Metric::Gauge(made)))?
            }
            Kind::Histogram => {
                let least = if options.name.ends_with("_seconds") { 1e-4 } else { 1.0 };
                let options = HistogramOpts::from(options).buckets(exponential_buckets(least, 4.0, 12)?);
                Histogram::with_opts(options)
                    .map(|made| (Box::new(made.clone()) as _, Metric::Histogram(made)))?
            }
        };
        self.registry.register(collector).map(|()| metric)
    }
}
