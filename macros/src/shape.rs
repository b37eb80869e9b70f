//! A struct or an enum, read as a list of cases with their `#[decode]` attributes.

use heck::ToSnakeCase;
use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{Attribute, Data, DeriveInput, Error, Expr, Fields, Ident, Member, Path, Result, Type};

/// A struct, or one variant of an enum.
pub(crate) struct Case {
    /// `Self` or `Self::Variant`.
    pub(crate) path: TokenStream,
    pub(crate) name: String,
    pub(crate) discriminator: TokenStream,
    pub(crate) fields: Vec<Field>,
}

pub(crate) struct Field {
    pub(crate) member: Member,
    pub(crate) ty: Type,
    pub(crate) is_account: bool,
    pub(crate) reader: Option<Path>,
}

pub(crate) fn cases(input: &DeriveInput) -> Result<Vec<Case>> {
    match &input.data {
        Data::Struct(data) => Ok(vec![Case {
            path: quote!(Self),
            name: snake_case(&input.ident),
            discriminator: discriminator(&input.attrs)?.unwrap_or_else(|| quote!([0u8; 0])),
            fields: fields(&data.fields)?,
        }]),
        Data::Enum(data) => {
            if discriminator(&input.attrs)?.is_some() {
                return Err(Error::new_spanned(&input.ident, "put the discriminator on each variant"));
            }
            data.variants.iter().enumerate().map(|(index, variant)| variant_case(index, variant)).collect()
        }
        Data::Union(_) => Err(Error::new_spanned(&input.ident, "expected a struct or an enum")),
    }
}

fn variant_case(index: usize, variant: &syn::Variant) -> Result<Case> {
    let ident = &variant.ident;
    let discriminator = match (discriminator(&variant.attrs)?, u8::try_from(index)) {
        (Some(bytes), _) => bytes,
        (None, Ok(index)) if variant.discriminant.is_none() => quote!([#index]),
        (None, _) => {
            return Err(Error::new_spanned(ident, "this variant needs #[decode(discriminator = […])]"));
        }
    };
    Ok(Case {
        path: quote!(Self::#ident),
        name: snake_case(ident),
        discriminator,
        fields: fields(&variant.fields)?,
    })
}

pub(crate) fn snake_case(ident: &Ident) -> String {
    let name = ident.unraw().to_string();
    if name.contains(char::is_uppercase) { name.to_snake_case() } else { name }
}

fn discriminator(attributes: &[Attribute]) -> Result<Option<TokenStream>> {
    let mut bytes = None;
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("decode")) {
        attribute.parse_nested_meta(|meta| {
            if !meta.path.is_ident("discriminator") {
                return Err(meta.error("expected `discriminator = [bytes]`"));
            }
            let value: Expr = meta.value()?.parse()?;
            bytes = Some(quote!(#value));
            Ok(())
        })?;
    }
    Ok(bytes)
}

fn fields(fields: &Fields) -> Result<Vec<Field>> {
    let read = |(field, member): (&syn::Field, Member)| {
        let mut parsed = Field { member, ty: field.ty.clone(), is_account: false, reader: None };
        for attribute in field.attrs.iter().filter(|attribute| attribute.path().is_ident("decode")) {
            attribute.parse_nested_meta(|meta| {
                if meta.path.is_ident("account") && field.ident.is_some() {
                    parsed.is_account = true;
                } else if meta.path.is_ident("with") {
                    parsed.reader = Some(meta.value()?.parse()?);
                } else {
                    return Err(meta.error("expected `with = function`, or `account` on a named field"));
                }
                Ok(())
            })?;
        }
        Ok(parsed)
    };
    fields.iter().zip(fields.members()).map(read).collect()
}
