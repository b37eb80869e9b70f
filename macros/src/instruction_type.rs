use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Data, DeriveInput, Error};

use crate::Expansion;

pub(crate) fn expand(input: &DeriveInput, core: &TokenStream) -> Expansion {
    let DeriveInput { vis, ident: name, data: Data::Enum(data), .. } = input else {
        return Err(Error::new_spanned(
            &input.ident,
            "expected an enum with one variant for each instruction",
        ));
    };
    let kinds = format_ident!("{name}Type");
    let variants: Vec<_> = data.variants.iter().map(|variant| &variant.ident).collect();
    let doc = format!("The kinds of [`{name}`], as a transaction schema names them.");
    let variant_docs = variants.iter().map(|variant| format!("Any [`{name}::{variant}`]."));
    let growth = input.attrs.iter().filter(|attribute| attribute.path().is_ident("non_exhaustive"));
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    Ok(quote! {
        #[doc = #doc]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #(#growth)*
        #vis enum #kinds { #(#[doc = #variant_docs] #variants),* }

        #[automatically_derived]
        impl #generics #core::collection::InstructionType for #name #arguments #bounds {
            type Type = #kinds;

            fn get_type(&self) -> #kinds {
                match *self { #(Self::#variants { .. } => #kinds::#variants),* }
            }
        }
    })
}
