//! The `Default` of each type: zeros, empty lists, `None`, and an enum's first variant.

use std::collections::HashMap;

use archivolt_idl::compiled::{Field, Id, Layouts, Node};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::names::Names;
use crate::types::{LONGEST_INLINE_ARRAY, Types, with_fields};

/// The layouts that have a value of finite size. For an enum, the first variant that was found to have one.
pub(crate) struct Defaults(HashMap<Id, usize>);

impl Defaults {
    pub(crate) fn find(layouts: &Layouts) -> Self {
        let mut found = HashMap::new();
        loop {
            let before = found.len();
            for (id, node) in layouts.nodes.iter().enumerate() {
                let has = |id: &Id| found.contains_key(id);
                let choice = match node {
                    Node::Array { item: part, .. } | Node::Named { body: part, .. } => has(part).then_some(0),
                    Node::Struct { fields, .. } => fields.iter().all(|field| has(&field.layout)).then_some(0),
                    Node::Enum { variants, .. } => variants.iter().position(|variant| has(&variant.body)),
                    _ => Some(0),
                };
                if let Some(choice) = choice {
                    found.entry(id).or_insert(choice);
                }
            }
            if found.len() == before {
                return Self(found);
            }
        }
    }

    pub(crate) fn has(&self, id: Id) -> bool {
        self.0.contains_key(&id)
    }
}

impl Types<'_> {
    pub(crate) fn default_impl(&self, name: &Ident, id: Id, body: Id) -> Option<TokenStream> {
        let choice = *self.defaults.0.get(&body)?;
        let make = |path, fields: &[Field]| {
            let values: Vec<_> = fields.iter().map(|field| self.default_of(field.layout)).collect();
            with_fields(path, fields, &values)
        };
        let value = match &self.layouts.nodes[body] {
            Node::Struct { fields, .. } => make(quote!(Self), fields),
            Node::Enum { variants, .. } => {
                let is_first_safe =
                    self.defaults.has(variants[0].body) && !self.contains(variants[0].body, id, false);
                let (choice, mut taken) = (if is_first_safe { 0 } else { choice }, Names::default());
                let names: Vec<Ident> =
                    variants.iter().map(|variant| taken.type_name(&variant.name)).collect();
                let variant = &names[choice];
                make(quote!(Self::#variant), self.fields_of(variants[choice].body))
            }
            _ => {
                let inner = self.default_of(body);
                quote!(Self(#inner))
            }
        };
        Some(quote!(impl ::core::default::Default for #name { fn default() -> Self { #value } }))
    }

    fn default_of(&self, id: Id) -> TokenStream {
        match &self.layouts.nodes[id] {
            Node::Array { length, item } if *length > LONGEST_INLINE_ARRAY => {
                let item = self.default_of(*item);
                let items = quote!((0..#length).map(|_| #item).collect::<::std::vec::Vec<_>>());
                quote!(::core::convert::TryFrom::try_from(#items).ok().unwrap())
            }
            Node::Array { item, .. } => {
                let item = self.default_of(*item);
                quote!(::core::array::from_fn(|_| #item))
            }
            Node::Struct { fields, .. } => {
                let parts = fields.iter().map(|field| self.default_of(field.layout));
                quote!((#(#parts,)*))
            }
            Node::Named { body, .. } if !self.is_declared(id, *body) => self.default_of(*body),
            _ => quote!(::core::default::Default::default()),
        }
    }
}
