#![doc = include_str!("../README.md")]

mod defaults;
mod entries;
mod names;
mod program;
mod types;
mod writers;

use std::path::PathBuf;

use archivolt_core::describe::Describer;
use archivolt_core::text::parse_pubkey;
use archivolt_idl::IdlDecoder;
use proc_macro::TokenStream;
use proc_macro_crate::{FoundCrate, crate_name};
use quote::{ToTokens, format_ident, quote};
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Ident, LitStr, Token, Visibility, parse_macro_input};

struct Input {
    attributes: Vec<Attribute>,
    visibility: Visibility,
    module: Ident,
    path: LitStr,
    address: Option<LitStr>,
}

impl Parse for Input {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let (attributes, visibility) = (input.call(Attribute::parse_outer)?, input.parse()?);
        let (_, module, _) = (input.parse::<Token![mod]>()?, input.parse()?, input.parse::<Token![=]>()?);
        let (path, mut address) = (input.parse()?, None);
        if input.parse::<Option<Token![,]>>()?.is_some() && !input.is_empty() {
            let option: Ident = input.parse()?;
            if option != "address" {
                return Err(syn::Error::new(option.span(), "the only option is `address = \"…\"`"));
            }
            input.parse::<Token![=]>()?;
            address = Some(input.parse()?);
            input.parse::<Option<Token![,]>>()?;
        }
        Ok(Self { attributes, visibility, module, path, address })
    }
}

/// Declares a module from an IDL file: `include_idl!(pub mod vault = "idl/vault.json");`. Add
/// `, address = "…"` for an IDL that has no address, or another network's.
///
/// A file that is no IDL is a compile error, and an entry that can't be used is a warning that names
/// it, which `#[allow(deprecated)]` before `mod` silences. A changed IDL causes a rebuild.
#[proc_macro]
pub fn include_idl(input: TokenStream) -> TokenStream {
    let Input { attributes, visibility, module, path, address } = parse_macro_input!(input as Input);
    let file = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join(path.value());
    let loaded = match address {
        Some(address) => {
            parse_pubkey(&address.value()).and_then(|address| IdlDecoder::from_file_for(address, &file))
        }
        None => IdlDecoder::from_file(&file),
    };
    let decoder = match loaded {
        Ok(decoder) => decoder,
        Err(error) => return syn::Error::new(path.span(), error).into_compile_error().into(),
    };
    let core = match (crate_name("archivolt-core"), crate_name("archivolt")) {
        (Ok(FoundCrate::Name(name)), _) => format_ident!("{name}").into_token_stream(),
        (Err(_), Ok(FoundCrate::Name(name))) => {
            let name = format_ident!("{name}");
            quote!(#name::archivolt_core)
        }
        _ => quote!(archivolt_core),
    };
    let (file, items) = (
        file.to_string_lossy(),
        program::generate(decoder.compiled(), &decoder.revision(), &quote!(::#core)),
    );
    quote! {
        #(#attributes)*
        #[allow(missing_docs, unreachable_pub, unused, non_camel_case_types, non_snake_case, clippy::all, clippy::pedantic)]
        #visibility mod #module {
            const _: &[u8] = ::core::include_bytes!(#file);
            #items
        }
    }
    .into()
}
