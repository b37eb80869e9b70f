use proc_macro2::TokenStream;
use quote::quote;
use syn::DeriveInput;

use crate::Expansion;
use crate::shape::{Case, Field, cases};

pub(crate) fn expand(input: &DeriveInput, core: &TokenStream) -> Expansion {
    let attempts = cases(input)?.into_iter().map(|Case { path, discriminator, fields, .. }| {
        let fields = fields.iter().map(|Field { member, is_account, reader, .. }| match reader {
            _ if *is_account => quote!(#member: #core::decode::AccountField::take(&mut accounts)?),
            Some(reader) => quote!(#member: #reader(data)?),
            None => quote!(#member: #core::borsh::BorshDeserialize::deserialize(data).ok()?),
        });
        quote! {
            if let ::core::option::Option::Some(rest) = data.strip_prefix(&(#discriminator)[..]) {
                *data = rest;
                return ::core::option::Option::Some(#path { #(#fields),* });
            }
        }
    });
    let name = &input.ident;
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    Ok(quote! {
        #[automatically_derived]
        impl #generics #core::decode::Decode for #name #arguments #bounds {
            #[allow(unused_mut, unused_variables)]
            fn read(data: &mut &[u8], mut accounts: &[#core::AccountMeta]) -> ::core::option::Option<Self> {
                #(#attempts)*
                ::core::option::Option::None
            }
        }
    })
}
