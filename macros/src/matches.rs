use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{Data, DataStruct, DeriveInput, Error, Fields};

use crate::Expansion;

pub(crate) fn expand(input: &DeriveInput, core: &TokenStream) -> Expansion {
    let name = &input.ident;
    let Data::Struct(DataStruct { fields: Fields::Named(fields), .. }) = &input.data else {
        return Err(Error::new_spanned(name, "expected a struct with one named field for each match"));
    };
    let idents: Vec<_> = fields.named.iter().filter_map(|field| field.ident.as_ref()).collect();
    let names: Vec<_> = idents.iter().map(|ident| ident.unraw().to_string()).collect();
    let types = fields.named.iter().map(|field| &field.ty);
    Ok(quote! {
        #[automatically_derived]
        impl<Collection> #core::schema::FromMatches<Collection> for #name
        where #(#types: ::core::convert::From<#core::instruction::DecodedInstruction<Collection>>),*
        {
            const NAMES: &'static [&'static str] = &[#(#names),*];

            fn from_matches(mut matches: #core::schema::Matches<Collection>) -> ::core::option::Option<Self> {
                ::core::option::Option::Some(Self { #(#idents: matches.remove(#names)?.into()),* })
            }
        }
    })
}
