//! The code that turns a value back into its bytes, and into the JSON of the standard tables.
//!
//! Each piece works on `value`, which is a reference, and writes to `out`.

use archivolt_idl::compiled::{Field, Id, Node};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

use crate::names::Names;
use crate::types::{Types, with_fields};

/// One arm of a match on `self`.
pub(crate) struct Case {
    pub(crate) pattern: TokenStream,
    pub(crate) bytes: TokenStream,
    pub(crate) json: TokenStream,
}

/// `BorshSerialize`, `ToJson` and serde's `Serialize`.
pub(crate) fn impls(name: &impl ToTokens, cases: &[Case], core: &TokenStream) -> TokenStream {
    let patterns: Vec<_> = cases.iter().map(|case| &case.pattern).collect();
    let (bytes, json) = (cases.iter().map(|case| &case.bytes), cases.iter().map(|case| &case.json));
    let subject = if cases.is_empty() { quote!(*self) } else { quote!(self) };
    quote! {
        impl #core::borsh::BorshSerialize for #name {
            fn serialize<__W: ::std::io::Write>(&self, out: &mut __W) -> ::std::io::Result<()> {
                match #subject { #(#patterns => { #bytes })* }
                ::core::result::Result::Ok(())
            }
        }

        impl #core::json::ToJson for #name {
            fn to_json(&self) -> #core::json::Value {
                match #subject { #(#patterns => #json,)* }
            }
        }

        impl #core::serde::Serialize for #name {
            fn serialize<__S: #core::serde::Serializer>(&self, serializer: __S) -> ::core::result::Result<__S::Ok, __S::Error> {
                #core::serde::Serialize::serialize(&#core::json::ToJson::to_json(self), serializer)
            }
        }
    }
}

impl Types<'_> {
    pub(crate) fn writer_impls(&self, name: &Ident, body: Id) -> TokenStream {
        let core = self.core;
        let cases = match &self.layouts.nodes[body] {
            Node::Struct { fields, padding } => vec![self.case(quote!(Self), fields, *padding)],
            Node::Enum { tag_bytes, variants } => {
                let (mut taken, mut cases) = (Names::default(), Vec::new());
                for variant in variants {
                    let (path, label) = (taken.type_name(&variant.name), &variant.name);
                    let tag = Literal::byte_string(&variant.tag.to_le_bytes()[..*tag_bytes]);
                    let Case { pattern, bytes, json } =
                        self.case(quote!(Self::#path), self.fields_of(variant.body), 0);
                    let (bytes, json) =
                        (quote!(out.write_all(#tag)?; #bytes), quote!(#core::json::variant(#label, #json)));
                    cases.push(Case { pattern, bytes, json });
                }
                cases
            }
            _ => vec![Case {
                pattern: quote!(Self(value)),
                bytes: self.bytes_of(body),
                json: self.json_of(body),
            }],
        };
        impls(name, &cases, core)
    }

    fn case(&self, path: TokenStream, fields: &[Field], padding: usize) -> Case {
        let parts: Vec<_> =
            (0..fields.len()).map(|index| format_ident!("part{index}").into_token_stream()).collect();
        let (bytes, end) = (self.bytes_of_fields(fields, &parts), zeros(padding));
        Case {
            pattern: with_fields(path, fields, &parts),
            bytes: quote!(#bytes #end),
            json: self.json_of_fields(fields, &parts),
        }
    }

    fn bytes_of_fields(&self, fields: &[Field], parts: &[TokenStream]) -> TokenStream {
        let write = |(field, part): (&Field, &TokenStream)| {
            let (padding, bytes) = (zeros(field.padding), self.bytes_of(field.layout));
            quote!({ #padding let value = #part; #bytes })
        };
        fields.iter().zip(parts).map(write).collect()
    }

    pub(crate) fn bytes_of(&self, id: Id) -> TokenStream {
        let borsh = {
            let core = self.core;
            quote!(#core::borsh::BorshSerialize)
        };
        let each = |item: Id| {
            let bytes = self.bytes_of(item);
            quote!(for value in value.iter() { #bytes })
        };
        let optional = |item: Id, tag_bytes: usize, room: usize| {
            let (bytes, rest_of_tag, none) =
                (self.bytes_of(item), zeros(tag_bytes - 1), zeros(tag_bytes + room));
            quote!(if let ::core::option::Option::Some(value) = value { out.write_all(&[1])?; #rest_of_tag #bytes } else { #none })
        };
        match &self.layouts.nodes[id] {
            Node::Bool | Node::String | Node::Integer { .. } => quote!(#borsh::serialize(value, out)?;),
            // Borsh itself refuses a NaN, which an account may well hold.
            Node::Float { .. } => quote!(out.write_all(&value.to_le_bytes())?;),
            Node::Pubkey => quote!(out.write_all(&value.0)?;),
            Node::Option(item) => optional(*item, 1, 0),
            Node::PaddedOption { item, bytes } => optional(*item, 4, *bytes),
            Node::Vec { item, .. } => {
                let items = each(*item);
                let length = quote!(
                    <u32 as ::core::convert::TryFrom<usize>>::try_from(value.len())
                        .map_err(::std::io::Error::other)?
                );
                quote!(out.write_all(&#length.to_le_bytes())?; #items)
            }
            Node::Array { item, .. } => each(*item),
            Node::Struct { fields, .. } => self.bytes_of_fields(fields, &tuple_parts(fields)),
            Node::Enum { .. } => quote!(),
            Node::Named { unknown: Some(reason), .. } => {
                quote!(return ::core::result::Result::Err(::std::io::Error::other(#reason));)
            }
            Node::Named { body, .. } if self.is_declared(id, *body) => {
                let name = &self.names[&id];
                quote!(<super::types::#name as #borsh>::serialize(value, out)?;)
            }
            Node::Named { body, .. } => self.bytes_of(*body),
        }
    }

    fn json_of_fields(&self, fields: &[Field], parts: &[TokenStream]) -> TokenStream {
        let core = self.core;
        let value = |(field, part): (&Field, &TokenStream)| {
            let json = self.json_of(field.layout);
            quote!({ let value = #part; #json })
        };
        let (names, values) = (fields.iter().map(|field| &field.name), fields.iter().zip(parts).map(value));
        match fields {
            [Field { name: None, .. }] => values.collect(),
            [Field { name: None, .. }, ..] => quote!(#core::json::Value::Array(::std::vec![#(#values),*])),
            _ => quote!(#core::json::object([#((#names, #values)),*])),
        }
    }

    pub(crate) fn json_of(&self, id: Id) -> TokenStream {
        let json = {
            let core = self.core;
            quote!(#core::json)
        };
        match &self.layouts.nodes[id] {
            Node::Integer { bytes: 32, signed } => quote!(#json::wide_integer(*value, #signed)),
            Node::Option(item) | Node::PaddedOption { item, .. } => {
                let some = self.json_of(*item);
                let some = if self.layouts.is_nullable(*item) {
                    quote!(#json::Value::Array(::std::vec![#some]))
                } else {
                    some
                };
                quote!(value.as_ref().map_or(#json::Value::Null, |value| #some))
            }
            Node::Vec { item, .. } | Node::Array { item, .. } if self.layouts.is_byte(*item) => {
                quote!(#json::ToJson::to_json(&value[..]))
            }
            Node::Vec { item, .. } | Node::Array { item, .. } => {
                let item = self.json_of(*item);
                quote!(#json::Value::Array(value.iter().map(|value| #item).collect()))
            }
            Node::Struct { fields, .. } => self.json_of_fields(fields, &tuple_parts(fields)),
            Node::Named { body, .. } if !self.is_declared(id, *body) => self.json_of(*body),
            _ => quote!(#json::ToJson::to_json(value)),
        }
    }
}

fn tuple_parts(fields: &[Field]) -> Vec<TokenStream> {
    (0..fields.len()).map(Literal::usize_unsuffixed).map(|index| quote!(&value.#index)).collect()
}

fn zeros(count: usize) -> Option<TokenStream> {
    (count > 0).then(|| quote!(out.write_all(&::std::vec![0; #count])?;))
}
