//! Asks the node, and notes each fault on the way.

use std::collections::BTreeMap;
use std::time::Duration;

use archivolt_core::Hash;
use tokio::time::{Instant, sleep};

use super::report::{Finding, Verdict};
use crate::node::{Fault, Node};

const ATTEMPTS: u32 = 4;
const PAUSE: Duration = Duration::from_millis(100);
/// A limit on the rate is most often counted by the second.
const PAUSE_WHEN_LIMITED: Duration = Duration::from_secs(1);
/// More kinds of passing faults than this are only counted.
const NAMED_FAULTS: usize = 8;

pub(super) struct Visit<'a> {
    pub(super) node: &'a Node,
    pub(super) findings: Vec<Finding>,
    /// What it is doing, in case the time runs out.
    pub(super) doing: String,
    pub(super) started: Instant,
    /// The hash of block 0.
    pub(super) network: Option<Hash>,
    /// Those that another attempt got past, each with how often it came.
    passing: BTreeMap<String, u32>,
}

impl<'a> Visit<'a> {
    pub(super) fn new(node: &'a Node) -> Self {
        Self {
            node,
            findings: Vec::new(),
            doing: String::new(),
            started: Instant::now(),
            network: None,
            passing: BTreeMap::new(),
        }
    }

    pub(super) fn say(&mut self, verdict: Verdict, topic: &'static str, text: impl Into<String>) {
        self.findings.push(Finding::new(verdict, topic, text));
    }

    pub(super) fn note(&mut self, fault: &impl ToString) {
        *self.passing.entry(fault.to_string()).or_default() += 1;
    }

    /// Tries a few times. A fault that `is_an_answer` is returned at once, and isn't noted.
    pub(super) async fn ask<T, F: Future<Output = Result<T, Fault>>>(
        &mut self,
        what: &str,
        is_an_answer: fn(&Fault) -> bool,
        call: impl Fn(&'a Node) -> F,
    ) -> Result<T, Fault> {
        self.doing = format!("asking for {what}");
        for attempt in 1..ATTEMPTS {
            let fault = match call(self.node).await {
                Err(fault) if !is_an_answer(&fault) => fault,
                outcome => return outcome,
            };
            self.note(&fault);
            let is_limited = matches!(fault, Fault::Http { status: 429, .. });
            sleep(if is_limited { PAUSE_WHEN_LIMITED } else { PAUSE } * attempt).await;
        }
        call(self.node).await
    }

    /// For what indexing can't do without. If the fault lasts, that is a finding.
    pub(super) async fn need<T, F: Future<Output = Result<T, Fault>>>(
        &mut self,
        topic: &'static str,
        what: &str,
        call: impl Fn(&'a Node) -> F,
    ) -> Option<T> {
        let outcome = self.ask(what, |_| false, call).await;
        self.insist(topic, what, outcome)
    }

    /// Makes a finding of a fault that has lasted.
    pub(super) fn insist<T>(
        &mut self,
        topic: &'static str,
        what: &str,
        outcome: Result<T, Fault>,
    ) -> Option<T> {
        outcome.map_err(|fault| self.say(Verdict::Fault, topic, format!("{what} can't be had: {fault}"))).ok()
    }

    pub(super) fn finish(mut self) -> Vec<Finding> {
        let mut passing = std::mem::take(&mut self.passing);
        passing.retain(|fault, _| !self.findings.iter().any(|own| own.text.contains(fault)));
        for (fault, count) in passing.iter().take(NAMED_FAULTS) {
            let times = if *count == 1 { "once".to_owned() } else { format!("{count} times") };
            self.say(
                Verdict::Warning,
                "passing fault",
                format!("{fault} ({times}). The indexer copes with that"),
            );
        }
        if passing.len() > NAMED_FAULTS {
            self.say(
                Verdict::Warning,
                "passing fault",
                format!("and {} of other kinds", passing.len() - NAMED_FAULTS),
            );
        }
        self.findings
    }
}
