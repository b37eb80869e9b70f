#![doc = include_str!("../README.md")]

mod decode;
mod describe;
mod instruction_type;
mod matches;
mod shape;

use proc_macro::TokenStream;
use proc_macro_crate::{FoundCrate, crate_name};
use quote::{ToTokens, format_ident, quote};
use syn::{DeriveInput, parse_macro_input};

/// Implements `Decode`: Borsh fields behind a discriminator.
///
/// | attribute | on | meaning |
/// |---|---|---|
/// | `#[decode(discriminator = [1, 2])]` | a struct or a variant | the bytes that the data starts with. A struct has none by default, and a variant its index, as in Borsh |
/// | `#[decode(account)]` | a field | the instruction's next account: a `Pubkey`, an `Option<Pubkey>`, or a `Vec<Pubkey>` of all that remain |
/// | `#[decode(with = path)]` | a field | read by `fn(&mut &[u8]) -> Option<T>` in place of Borsh |
#[proc_macro_derive(Decode, attributes(decode))]
pub fn derive_decode(input: TokenStream) -> TokenStream {
    expand(input, decode::expand)
}

/// Implements `Describe` and `ToJson`, with names in snake_case.
///
/// Fields marked `#[decode(account)]` name the instruction's accounts and stay out of the JSON.
#[proc_macro_derive(Describe, attributes(decode))]
pub fn derive_describe(input: TokenStream) -> TokenStream {
    expand(input, describe::expand)
}

/// Implements `InstructionType` for an enum `Foo`, and declares `FooType`: its variants without fields.
#[proc_macro_derive(InstructionType)]
pub fn derive_instruction_type(input: TokenStream) -> TokenStream {
    expand(input, instruction_type::expand)
}

/// Implements `FromMatches` for a struct. Each field is a `DecodedInstruction`, and receives the
/// instruction that matched the schema node of the same name.
#[proc_macro_derive(FromMatches)]
pub fn derive_from_matches(input: TokenStream) -> TokenStream {
    expand(input, matches::expand)
}

type Expansion = syn::Result<proc_macro2::TokenStream>;

fn expand(
    input: TokenStream,
    derive: fn(&DeriveInput, &proc_macro2::TokenStream) -> Expansion,
) -> TokenStream {
    // A manifest may rename the crate, for instance to `atlas_arch`.
    let core = match (crate_name("archivolt-core"), crate_name("archivolt")) {
        (Ok(FoundCrate::Name(name)), _) => format_ident!("{name}").into_token_stream(),
        (Err(_), Ok(FoundCrate::Name(name))) => {
            let name = format_ident!("{name}");
            quote!(#name::archivolt_core)
        }
        _ => quote!(archivolt_core),
    };
    let input = parse_macro_input!(input as DeriveInput);
    derive(&input, &quote!(::#core)).unwrap_or_else(syn::Error::into_compile_error).into()
}
