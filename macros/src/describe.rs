use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Data, DeriveInput, Member};

use crate::Expansion;
use crate::shape::{Case, Field, cases, snake_case};

pub(crate) fn expand(input: &DeriveInput, core: &TokenStream) -> Expansion {
    let cases = cases(input)?;
    let arms = cases.iter().map(|case| arm(case, core));
    let to_json = match input.data {
        Data::Enum(_) => quote!(#core::json::variant(description.name, description.fields)),
        _ => quote!(description.fields),
    };
    let name = &input.ident;
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    Ok(quote! {
        #[automatically_derived]
        impl #generics #core::describe::Describe for #name #arguments #bounds {
            fn describe(&self) -> #core::describe::Description<'static> {
                match *self { #(#arms)* }
            }
        }

        #[automatically_derived]
        impl #generics #core::json::ToJson for #name #arguments #bounds {
            fn to_json(&self) -> #core::json::Value {
                let description = #core::describe::Describe::describe(self);
                #to_json
            }
        }
    })
}

fn arm(Case { path, name, fields, .. }: &Case, core: &TokenStream) -> TokenStream {
    let (accounts, data): (Vec<&Field>, Vec<&Field>) = fields.iter().partition(|field| field.is_account);
    let members = data.iter().map(|field| &field.member);
    let bindings: Vec<_> = (0..data.len()).map(|index| format_ident!("field{index}")).collect();
    let values: Vec<_> =
        bindings.iter().map(|binding| quote!(#core::json::ToJson::to_json(#binding))).collect();
    let keys: Vec<String> = data.iter().filter_map(|field| key(field)).collect();
    let json = match values.as_slice() {
        _ if keys.len() == values.len() => quote!(#core::json::object([#((#keys, #values)),*])),
        [only] => only.clone(),
        _ => quote!(#core::json::Value::Array(::std::vec![#(#values),*])),
    };
    let names = accounts.iter().filter_map(|field| key(field));
    let repeats = accounts
        .last()
        .map_or(quote!(false), |Field { ty, .. }| quote!(<#ty as #core::decode::AccountField>::REPEATS));
    quote! {
        #path { #(#members: ref #bindings,)* .. } =>
            #core::describe::Description::new(#name, #json).with_accounts(::std::vec![#(#names),*], #repeats),
    }
}

fn key(field: &Field) -> Option<String> {
    match &field.member {
        Member::Named(ident) => Some(snake_case(ident)),
        Member::Unnamed(_) => None,
    }
}
