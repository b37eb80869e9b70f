//! One handler, whatever it takes.

use std::any::type_name;
use std::sync::Arc;

use archivolt_core::decode::TypedEntry;
use archivolt_core::describe::DataKind;
use archivolt_core::event::Event;
use archivolt_core::prelude::*;
use futures_util::future::LocalBoxFuture;

use crate::context::Context;
use crate::db::Db;

/// What a handler returns. Any error will do, and so will `Err("text".into())`.
pub type Handled<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Clone, Copy)]
pub(crate) enum Item<'a> {
    Call(&'a Instruction),
    Event(&'a Event),
}

/// It gives `None` for an item that starts as the handler's own do, and doesn't fit.
type Take =
    dyn for<'a> Fn(Item, &'a Context, &'a mut Db) -> Option<LocalBoxFuture<'a, Handled>> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Handler {
    pub(crate) name: &'static str,
    /// It is `None` if only its decoder knows.
    pub(crate) program: Option<Pubkey>,
    pub(crate) revision: String,
    pub(crate) is_for: Arc<dyn Fn(Item) -> bool + Send + Sync>,
    pub(crate) take: Arc<Take>,
}

impl Handler {
    pub(crate) fn typed<T: TypedEntry + 'static, F>(handle: F) -> Self
    where
        F: AsyncFn(T, &Context, &mut Db) -> Handled + Send + Sync + 'static,
    {
        let is_for = |item: Item| match item {
            Item::Call(call) => {
                T::KIND == DataKind::Instruction && call.program_id == T::PROGRAM_ID && T::is_it(&call.data)
            }
            Item::Event(event) => {
                T::KIND == DataKind::Event && event.program_id == T::PROGRAM_ID && T::is_it(&event.data)
            }
        };
        let read = |item: Item| match item {
            Item::Call(call) => T::read_entry(&call.data, &call.accounts, false),
            Item::Event(event) => T::read_entry(&event.data, &[], event.is_cut),
        };
        let revision = format!("{} {}", T::PROGRAM_ID, T::REVISION);
        Self { program: Some(T::PROGRAM_ID), revision, ..Self::new(is_for, read, handle) }
    }

    pub(crate) fn decoded<T: 'static, D, F>(decoder: D, handle: F) -> Self
    where
        D: for<'a> InstructionDecoder<'a, InstructionType = T> + Send + Sync + 'static,
        F: AsyncFn(DecodedInstruction<T>, &Context, &mut Db) -> Handled + Send + Sync + 'static,
    {
        let decoder = Arc::new(decoder);
        let same = Arc::clone(&decoder);
        let is_for = move |item: Item| matches!(item, Item::Call(call) if same.is_for(&call.program_id) || same.decode_instruction(call).is_some());
        Self::new(
            is_for,
            move |item| if let Item::Call(call) = item { decoder.decode_instruction(call) } else { None },
            handle,
        )
    }

    fn new<T: 'static, F>(
        is_for: impl Fn(Item) -> bool + Send + Sync + 'static,
        read: impl Fn(Item) -> Option<T> + Send + Sync + 'static,
        handle: F,
    ) -> Self
    where
        F: AsyncFn(T, &Context, &mut Db) -> Handled + Send + Sync + 'static,
    {
        let handle = Arc::new(handle);
        let take: Arc<Take> = Arc::new(move |item, context, db| {
            let (value, handle) = (read(item)?, Arc::clone(&handle));
            Some(Box::pin(async move { handle(value, context, db).await }))
        });
        let name = type_name::<F>().trim_end_matches("::{{closure}}").rsplit("::").next().unwrap_or_default();
        Self { name, program: None, revision: String::new(), is_for: Arc::new(is_for), take }
    }
}
