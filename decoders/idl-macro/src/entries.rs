//! The modules `calls`, `events` and `partial`, which have a type for each entry, for handlers to take.

use std::collections::HashSet;

use archivolt_idl::compiled::{Entries, Entry, Field, Id, Node, Program, Start};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, quote};

use crate::names::Names;
use crate::types::Types;

/// The entries that have a layout.
pub(crate) fn usable(entries: &Entries) -> impl Iterator<Item = (&Entry, Id)> {
    entries.list.iter().filter_map(|entry| Some((entry, *entry.layout.as_ref().ok()?)))
}

/// Those, each with the name of its variant.
fn named(entries: &Entries) -> impl Iterator<Item = (&Entry, Id, Ident)> {
    let mut taken = Names::default();
    usable(entries).map(move |(entry, layout)| (entry, layout, taken.type_name(&entry.name)))
}

pub(crate) fn modules(program: &Program, revision: &str, types: &Types) -> TokenStream {
    let core = types.core;
    let typed_entry = |entry: &Entry,
                       name: &Ident,
                       (kind, entries): (TokenStream, &Entries),
                       read: TokenStream| {
        let [starts, clashes] = [&entry.discriminators, &entries.clashes]
            .map(|all| all.iter().map(|bytes| Literal::byte_string(bytes)));
        quote! {
            impl #core::decode::TypedEntry for #name {
                const PROGRAM_ID: #core::Pubkey = super::PROGRAM_ID;
                const KIND: #core::describe::DataKind = #core::describe::DataKind::#kind;
                const REVISION: &'static str = #revision;

                fn is_it(data: &[u8]) -> bool {
                    (#(data.starts_with(#starts))||*) #(&& !data.starts_with(#clashes))*
                }

                fn read_entry(mut data: &[u8], accounts: &[#core::AccountMeta], is_cut: bool) -> ::core::option::Option<Self> { #read }
            }
        }
    };
    let decode = quote!(#core::decode::Decode::read(&mut data, accounts)?);
    let (mut calls, mut events, mut partial) = (Vec::new(), Vec::new(), Vec::new());
    for (entry, _, name) in named(&program.instructions) {
        let read = quote!(match #decode { super::Instruction::#name { accounts, args } => Some(Self { accounts, args }), _ => None });
        calls.push(quote! {
            #[derive(Clone, Debug, PartialEq)]
            pub struct #name { pub accounts: super::accounts::#name, pub args: super::args::#name }
        });
        calls.push(typed_entry(entry, &name, (quote!(Instruction), &program.instructions), read));
    }
    let mut taken = HashSet::new();
    for (entry, layout, name) in named(&program.events) {
        let kind = types.value(layout, None).0;
        let is_its_own = matches!(types.layouts.nodes[layout], Node::Named { body, .. } if types.is_declared(layout, body));
        // A type can stand for only one event.
        let (declaration, value) = match is_its_own && taken.insert(layout) {
            true => (quote!(pub use #kind as #name;), quote!(value)),
            false => {
                (quote!(#[derive(Clone, Debug, PartialEq)] pub struct #name(pub #kind);), quote!(Self(value)))
            }
        };
        let read = quote!(match #decode { super::Event::#name(value) => Some(#value), _ => None });
        events.extend([declaration, typed_entry(entry, &name, (quote!(Event), &program.events), read)]);
        let (declaration, read) = partial_form(entry, &name, layout, types);
        partial.extend([declaration, typed_entry(entry, &name, (quote!(Event), &program.events), read)]);
    }
    quote! {
        pub mod calls { #(#calls)* }
        pub mod events { #(#events)* }
        pub mod partial { #(#partial)* }

        /// The inner `None` is for a field that the data has ended before. It must end between two, unless it is cut.
        fn partly<T>(
            (data, has_ended, is_cut): (&mut &[u8], &mut bool, bool),
            padding: usize,
            read: impl FnOnce(&mut &[u8]) -> Option<T>,
        ) -> Option<Option<T>> {
            let may_end = *has_ended || is_cut || [0, padding].contains(&data.len());
            let value = if *has_ended { None } else { take(data, padding).and_then(|_| read(data)) };
            *has_ended = value.is_none();
            (may_end || !*has_ended).then_some(value)
        }
    }
}

/// A struct in which each field is optional, and the code that reads it.
fn partial_form(entry: &Entry, name: &Ident, layout: Id, types: &Types) -> (TokenStream, TokenStream) {
    let whole = [Field { name: None, padding: 0, layout }];
    let fields = match types.layouts.resolve(layout) {
        Node::Struct { fields, .. } => &fields[..],
        _ => &whole,
    };
    let (mut taken, mut declared, mut reads) = (Names::default(), Vec::new(), Vec::new());
    for (index, Field { name, padding, layout }) in fields.iter().enumerate() {
        let (label, (kind, read)) =
            (name.as_ref().map(|name| taken.field_name(name)), types.value(*layout, None));
        let place = label
            .as_ref()
            .map_or_else(|| Literal::usize_unsuffixed(index).into_token_stream(), ToTokens::to_token_stream);
        let label = label.map(|label| quote!(#label:));
        declared.push(quote!(pub #label ::core::option::Option<#kind>));
        reads.push(quote!(#place: super::partly((&mut data, &mut has_ended, is_cut), #padding, |data| { let depth = 1usize; Some(#read) })?));
    }
    let shape = match fields.first().is_some_and(|field| field.name.is_none()) {
        true => quote!((#(#declared),*);),
        false => quote!({ #(#declared),* }),
    };
    let (length, may_repeat) = (
        entry.discriminators.first().map_or(0, Vec::len),
        entry.start == Start::Either { likely_repeated: true },
    );
    let read = quote! {
        let (start, rest) = data.split_at_checked(#length).filter(|_| <Self as TypedEntry>::is_it(data))?;
        let (mut data, mut has_ended) = (if #may_repeat && !rest.starts_with(start) { data } else { rest }, false);
        Some(Self { #(#reads),* })
    };
    let core = types.core;
    (
        quote!(#[derive(Clone, Debug, Default, PartialEq)] pub struct #name #shape),
        quote!(use #core::decode::TypedEntry; #read),
    )
}
