#![doc = include_str!("../README.md")]

mod names;
mod program;
mod types;

use std::path::PathBuf;

use archivolt_idl::IdlDecoder;
use proc_macro::TokenStream;
use proc_macro_crate::{FoundCrate, crate_name};
use quote::{format_ident, quote};
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Ident, LitStr, Token, Visibility, parse_macro_input};

struct Input {
    attributes: Vec<Attribute>,
    visibility: Visibility,
    module: Ident,
    path: LitStr,
}

impl Parse for Input {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let (attributes, visibility) = (input.call(Attribute::parse_outer)?, input.parse()?);
        let (_, module, _) = (input.parse::<Token![mod]>()?, input.parse()?, input.parse::<Token![=]>()?);
        Ok(Self { attributes, visibility, module, path: input.parse()? })
    }
}

/// Declares a module from an IDL file: `include_idl!(pub mod vault = "idl/vault.json");`.
///
/// A file that is no IDL is a compile error, and an entry that can't be used is a warning that names
/// it, which `#[allow(deprecated)]` before `mod` silences. A changed IDL causes a rebuild.
#[proc_macro]
pub fn include_idl(input: TokenStream) -> TokenStream {
    let Input { attributes, visibility, module, path } = parse_macro_input!(input as Input);
    let file = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join(path.value());
    let decoder = match IdlDecoder::from_file(&file) {
        Ok(decoder) => decoder,
        Err(error) => return syn::Error::new(path.span(), error).into_compile_error().into(),
    };
    let core = match crate_name("archivolt-core") {
        Ok(FoundCrate::Name(name)) => format_ident!("{name}"),
        Ok(FoundCrate::Itself) | Err(_) => format_ident!("archivolt_core"),
    };
    let (file, items) = (file.to_string_lossy(), program::generate(decoder.compiled(), &quote!(::#core)));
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
