//! Rust names for whatever an IDL calls things.

use std::collections::HashSet;

use heck::ToUpperCamelCase;
use proc_macro2::{Ident, Span};

/// The names of one scope. A name that is taken gets a number.
#[derive(Default)]
pub(crate) struct Names(HashSet<String>);

impl Names {
    pub(crate) fn type_name(&mut self, name: &str) -> Ident {
        self.field_name(&name.rsplit("::").next().unwrap_or(name).to_upper_camel_case())
    }

    pub(crate) fn field_name(&mut self, name: &str) -> Ident {
        let mut base = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        if !base.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_') {
            base.insert(0, '_');
        }
        // These can't be raw identifiers.
        if ["_", "self", "Self", "super", "crate"].contains(&base.as_str()) {
            base.push('_');
        }
        let (mut free, mut number) = (base.clone(), 1);
        while !self.0.insert(free.clone()) {
            number += 1;
            free = format!("{base}{number}");
        }
        Ident::new_raw(&free, Span::call_site())
    }
}
