//! What the doctor has found.

use archivolt_core::Hash;

/// What a finding means for indexing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Verdict {
    /// It is as we expect, or makes no difference.
    Fine,
    /// The sample doesn't show it.
    Unknown,
    /// We cope with it, at some cost.
    Warning,
    /// We would misread or refuse something.
    Fault,
}

/// One answer. Its text has no URL and no secret, and is safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// What it means.
    pub verdict: Verdict,
    /// What it is about, in a word or two.
    pub topic: &'static str,
    /// What was seen, and what follows from that.
    pub text: String,
}

impl Finding {
    /// One with these parts.
    pub fn new(verdict: Verdict, topic: &'static str, text: impl Into<String>) -> Self {
        Self { verdict, topic, text: text.into() }
    }
}

/// All that one examination has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// In the order of the examination.
    pub findings: Vec<Finding>,
    /// The hash of the node's block 0, if it has that.
    pub network: Option<Hash>,
    /// The node's replies, if they were asked for. `archivolt_testkit::Node::replay` makes a node of them.
    pub recording: Option<String>,
}
