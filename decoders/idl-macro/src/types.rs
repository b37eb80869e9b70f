//! A Rust type for each layout, and the code that reads it.
//!
//! All of it lands one module below the program's, and reads from `data` at `depth`. Depth is
//! counted as the run-time decoder counts it, so both refuse the same values.

use std::collections::{HashMap, HashSet};

use archivolt_idl::compiled::{Field, Id, Layouts, MAX_DEPTH, Node};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

use crate::defaults::Defaults;
use crate::names::Names;

/// A zero-copy account can hold megabytes in one array, which would overflow a thread's stack.
pub(crate) const LONGEST_INLINE_ARRAY: usize = 64;

pub(crate) struct Types<'a> {
    pub(crate) layouts: &'a Layouts,
    pub(crate) core: &'a TokenStream,
    pub(crate) names: HashMap<Id, Ident>,
    pub(crate) defaults: Defaults,
}

impl<'a> Types<'a> {
    pub(crate) fn new(layouts: &'a Layouts, core: &'a TokenStream) -> Self {
        let mut taken = Names::default();
        let names = layouts.nodes.iter().enumerate().filter_map(|(id, node)| match node {
            Node::Named { name, .. } => Some((id, taken.type_name(name))),
            _ => None,
        });
        Self { layouts, core, names: names.collect(), defaults: Defaults::find(layouts) }
    }

    /// The definitions of all named types.
    pub(crate) fn definitions(&self) -> TokenStream {
        let definition = |(id, node): (Id, &Node)| match node {
            Node::Named { body, .. } => Some(self.definition(&self.names[&id], id, *body)),
            _ => None,
        };
        self.layouts.nodes.iter().enumerate().filter_map(definition).collect()
    }

    /// Declares `name` with the layout `body`, and gives it a `read` function.
    pub(crate) fn definition(&self, name: &Ident, id: Id, body: Id) -> TokenStream {
        let (declaration, read) = match &self.layouts.nodes[body] {
            Node::Struct { fields, padding } => {
                let (shape, read) = self.fields(quote!(Self), fields, id, quote!(pub));
                let end = fields.first().is_some_and(|field| field.name.is_none()).then(|| quote!(;));
                (quote!(pub struct #name #shape #end), quote!((#read, super::take(data, #padding)?).0))
            }
            Node::Enum { tag_bytes, variants } => {
                let (mut taken, mut shapes, mut arms) = (Names::default(), Vec::new(), Vec::new());
                for variant in variants {
                    let (name, tag) = (taken.type_name(&variant.name), variant.tag);
                    let (shape, read) = match self.layouts.resolve(variant.body) {
                        Node::Struct { fields, .. } if !fields.is_empty() => {
                            self.fields(quote!(Self::#name), fields, id, quote!())
                        }
                        _ => (quote!(), quote!(Self::#name)),
                    };
                    shapes.push(quote!(#name #shape));
                    arms.push(quote!(#tag => #read));
                }
                let read = quote!({
                    let depth = depth + 1;
                    match super::unsigned(data, #tag_bytes)? { #(#arms,)* _ => return None }
                });
                (quote!(pub enum #name { #(#shapes),* }), read)
            }
            // An alias of Rust's own can't be recursive.
            _ if self.is_recursive(id) => {
                let (inner, read) = self.value(body, Some(id));
                (quote!(pub struct #name(pub #inner);), quote!(Self(#read)))
            }
            _ => {
                let inner = self.value(body, None).0;
                return quote!(pub type #name = #inner;);
            }
        };
        let (default, writers) = (self.default_impl(name, id, body), self.writer_impls(name, body));
        quote! {
            #[derive(Clone, Debug, PartialEq)]
            #declaration
            #default
            #writers

            impl #name {
                pub(super) fn read(data: &mut &[u8], depth: usize) -> ::core::option::Option<Self> {
                    if depth > #MAX_DEPTH { return None }
                    Some(#read)
                }
            }
        }
    }

    /// The fields' declaration, and an expression that makes `path` from them.
    fn fields(
        &self,
        path: TokenStream,
        fields: &[Field],
        owner: Id,
        visibility: TokenStream,
    ) -> (TokenStream, TokenStream) {
        let (mut taken, mut declared, mut reads) = (Names::default(), Vec::new(), Vec::new());
        for Field { name, padding, layout } in fields {
            let label = name.as_ref().map(|name| taken.field_name(name)).map(|name| quote!(#name:));
            let (kind, read) = self.value(*layout, Some(owner));
            declared.push(quote!(#visibility #label #kind));
            reads.push(quote!(#label { let depth = depth + 1; super::take(data, #padding)?; #read }));
        }
        match fields.first().is_some_and(|field| field.name.is_none()) {
            true => (quote!((#(#declared),*)), quote!(#path(#(#reads),*))),
            false => (quote!({ #(#declared),* }), quote!(#path { #(#reads),* })),
        }
    }

    /// A layout's type and the expression that reads it. `owner` is the type that it lies within
    /// with no vector between, which it must not contain without a box.
    pub(crate) fn value(&self, id: Id, owner: Option<Id>) -> (TokenStream, TokenStream) {
        let core = self.core;
        let number = |kind: Ident| (quote!(#kind), quote!(#kind::from_le_bytes(super::array(data)?)));
        let item = |item: Id, owner| {
            let (kind, read) = self.value(item, owner);
            (kind, quote!({ let depth = depth + 1; #read }))
        };
        match &self.layouts.nodes[id] {
            Node::Bool => (quote!(bool), quote!(super::flag(data, 1)?)),
            Node::Integer { bytes: 32, .. } => (quote!([u8; 32]), quote!(super::array::<32>(data)?)),
            Node::Integer { bytes, signed } => {
                number(format_ident!("{}{}", if *signed { "i" } else { "u" }, bytes * 8))
            }
            Node::Float { bytes } => number(format_ident!("f{}", bytes * 8)),
            Node::Pubkey => (quote!(#core::Pubkey), quote!(#core::Pubkey(super::array(data)?))),
            Node::String => (quote!(::std::string::String), quote!(super::string(data)?)),
            Node::Option(inner) => {
                let (kind, read) = item(*inner, owner);
                (
                    quote!(::core::option::Option<#kind>),
                    quote!(if super::flag(data, 1)? { Some(#read) } else { None }),
                )
            }
            Node::PaddedOption { item: inner, bytes } => {
                let (kind, read) = item(*inner, owner);
                let read = quote!(if super::flag(data, 4)? { Some(#read) } else { super::take(data, #bytes)?; None });
                (quote!(::core::option::Option<#kind>), read)
            }
            Node::Vec { item: inner, .. } => {
                let (kind, read) = item(*inner, None);
                (quote!(::std::vec::Vec<#kind>), quote!(super::vector(data, |data| Some(#read))?))
            }
            Node::Array { length, item: inner } => {
                let is_boxed = *length > LONGEST_INLINE_ARRAY;
                let ((kind, read), length) = (item(*inner, owner), Literal::usize_unsuffixed(*length));
                let array = if is_boxed {
                    quote!(::std::boxed::Box<[#kind; #length]>)
                } else {
                    quote!([#kind; #length])
                };
                let items = quote!((0..#length).map(|_| Some(#read)).collect::<::core::option::Option<::std::vec::Vec<_>>>()?);
                (array.clone(), quote!(<#array as ::core::convert::TryFrom<_>>::try_from(#items).ok()?))
            }
            Node::Struct { fields, .. } => {
                let (kinds, reads): (Vec<_>, Vec<_>) =
                    fields.iter().map(|field| item(field.layout, owner)).unzip();
                (quote!((#(#kinds,)*)), quote!((#(#reads,)*)))
            }
            Node::Enum { .. } => (quote!(::core::compile_error!("an enum needs a name")), quote!(())),
            Node::Named { body, unknown, .. } => {
                let name = &self.names[&id];
                let kind = quote!(super::types::#name);
                let (kind, read) = match self.layouts.nodes[*body] {
                    _ if owner.is_some_and(|owner| self.contains(id, owner, false)) => (
                        quote!(::std::boxed::Box<#kind>),
                        quote!(::std::boxed::Box::new(#kind::read(data, depth)?)),
                    ),
                    Node::Struct { .. } | Node::Enum { .. } => {
                        (kind.clone(), quote!(#kind::read(data, depth)?))
                    }
                    _ if self.is_recursive(id) => (kind.clone(), quote!(#kind::read(data, depth)?)),
                    _ => (kind, self.value(*body, None).1),
                };
                let refusal = quote!(::core::option::Option::<#kind>::None?);
                (kind, if unknown.is_some() { refusal } else { read })
            }
        }
    }

    /// Whether a named type has a Rust type of its own, and is no mere alias.
    pub(crate) fn is_declared(&self, id: Id, body: Id) -> bool {
        matches!(self.layouts.nodes[body], Node::Struct { .. } | Node::Enum { .. }) || self.is_recursive(id)
    }

    /// A variant's fields.
    pub(crate) fn fields_of(&self, body: Id) -> &'a [Field] {
        match self.layouts.resolve(body) {
            Node::Struct { fields, .. } => fields,
            _ => &[],
        }
    }

    fn is_recursive(&self, id: Id) -> bool {
        self.contains(id, id, true)
    }

    /// Whether `target` lies anywhere within `outer`.
    pub(crate) fn contains(&self, outer: Id, target: Id, through_vectors: bool) -> bool {
        let (mut seen, mut stack) = (HashSet::new(), vec![outer]);
        while let Some(id) = stack.pop() {
            let parts = match &self.layouts.nodes[id] {
                Node::Vec { item, .. } if through_vectors => vec![*item],
                Node::Option(item) | Node::Array { item, .. } | Node::Named { body: item, .. } => vec![*item],
                Node::Struct { fields, .. } => fields.iter().map(|field| field.layout).collect(),
                Node::Enum { variants, .. } => variants.iter().map(|variant| variant.body).collect(),
                _ => Vec::new(),
            };
            stack.extend(parts.into_iter().filter(|part| seen.insert(*part)));
        }
        seen.contains(&target)
    }
}

/// The functions that generated code reads with.
pub(crate) fn readers() -> TokenStream {
    quote! {
        fn take<'a>(data: &mut &'a [u8], count: usize) -> Option<&'a [u8]> {
            data.split_off(..count)
        }

        fn array<const N: usize>(data: &mut &[u8]) -> Option<[u8; N]> {
            ::core::convert::TryInto::try_into(take(data, N)?).ok()
        }

        fn unsigned(data: &mut &[u8], bytes: usize) -> Option<u64> {
            Some(take(data, bytes)?.iter().rev().fold(0, |value, byte| value << 8 | u64::from(*byte)))
        }

        fn flag(data: &mut &[u8], bytes: usize) -> Option<bool> {
            unsigned(data, bytes).filter(|tag| *tag <= 1).map(|tag| tag == 1)
        }

        fn string(data: &mut &[u8]) -> Option<String> {
            let length = unsigned(data, 4)? as usize;
            String::from_utf8(take(data, length)?.to_vec()).ok()
        }

        /// Each item must take a byte at least, so a huge length fails when the bytes run out.
        fn vector<T>(data: &mut &[u8], read: impl Fn(&mut &[u8]) -> Option<T>) -> Option<Vec<T>> {
            (0..unsigned(data, 4)?)
                .map(|_| {
                    let before = data.len();
                    read(data).filter(|_| data.len() < before)
                })
                .collect()
        }
    }
}

/// `path` with one part for each field, as a value or a pattern. The names are those of the declaration.
pub(crate) fn with_fields(path: TokenStream, fields: &[Field], parts: &[TokenStream]) -> TokenStream {
    let mut taken = Names::default();
    let labels = fields.iter().enumerate().map(|(index, field)| match &field.name {
        Some(name) => taken.field_name(name).into_token_stream(),
        None => Literal::usize_unsuffixed(index).into_token_stream(),
    });
    quote!(#path { #(#labels: #parts),* })
}
