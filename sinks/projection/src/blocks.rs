//! What a projection is given.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use archivolt_core::datasource::BitcoinBlock;
use archivolt_core::prelude::*;

use crate::span::Span;

pub(crate) type Shared = Arc<OnceLock<Arc<dyn Any + Send + Sync>>>;

/// Blocks for a projection, with as much of them as its [`Input`](crate::Input) asks for.
#[non_exhaustive]
pub struct Blocks {
    /// Which they are.
    pub span: Span,
    /// Where they come from.
    pub origin: Origin,
    /// Whether no fork or rollback will touch any of them. Otherwise any of them may be undone.
    pub are_settled: bool,
    /// Their transactions in order, applied or not.
    pub transactions: Vec<Arc<TransactionMetadata>>,
    /// Their headers.
    pub headers: Vec<BlockDetails>,
    /// The blocks themselves, on Bitcoin.
    pub bitcoin: Vec<BitcoinBlock>,
    pub(crate) shared: Shared,
}

/// Where a projection's blocks come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// The datasource has just sent them.
    New,
    /// The pipeline has had them before.
    Stored,
    /// The projection has had them too, and these are transactions of a program that has been added since, or it has asked for the last again.
    Added,
}

impl Blocks {
    pub(crate) fn new(span: Span, origin: Origin) -> Self {
        let (transactions, headers, bitcoin, shared) = Default::default();
        Self { span, origin, are_settled: false, transactions, headers, bitcoin, shared }
    }

    /// A value that the projection's [team](crate::Outline::team) has in common while these blocks stay as they are.
    /// Other blocks of the same step have it too.
    pub fn shared<T: Default + Send + Sync + 'static>(&self) -> Arc<T> {
        Arc::clone(self.shared.get_or_init(|| Arc::new(T::default()))).downcast().unwrap_or_default()
    }

    pub(crate) fn has_items(&self) -> bool {
        !(self.transactions.is_empty() && self.headers.is_empty() && self.bitcoin.is_empty())
    }

    /// Its parts: those below `settled_below`, and the rest together or a block with transactions at a time.
    pub(crate) fn into_parts(mut self, settled_below: u64, are_single: bool) -> Vec<Self> {
        let mut parts =
            Vec::from_iter(self.take_below(settled_below).map(|part| Self { are_settled: true, ..part }));
        while let Some(next) = self.transactions.first().filter(|_| are_single).map(|first| first.height + 1)
        {
            let Some(part) = self.take_below(next) else { break };
            parts.push(part);
        }
        parts.extend(Some(self).filter(|rest| rest.span.first <= rest.span.last));
        parts
    }

    /// Takes out those below `height`, if there are any.
    fn take_below(&mut self, height: u64) -> Option<Self> {
        fn take<T>(items: &mut Vec<T>, is_below: impl Fn(&T) -> bool) -> Vec<T> {
            items.drain(..items.partition_point(is_below)).collect()
        }
        let last = height.checked_sub(1).filter(|last| *last >= self.span.first)?.min(self.span.last);
        let taken = Self {
            span: Span { last, ..self.span.clone() },
            origin: self.origin,
            are_settled: false,
            transactions: take(&mut self.transactions, |item| item.height <= last),
            headers: take(&mut self.headers, |item| item.height <= last),
            bitcoin: take(&mut self.bitcoin, |item| item.block_height <= last),
            shared: Arc::clone(&self.shared),
        };
        self.span.first = last + 1;
        Some(taken)
    }
}
