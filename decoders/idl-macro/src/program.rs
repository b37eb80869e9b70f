//! The items of a program's module.

use archivolt_idl::compiled::{Entries, Entry, Id, Program, Start};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use crate::entries::{self, usable};
use crate::names::Names;
use crate::types::{Types, readers};
use crate::writers::{self, Case};

pub(crate) fn generate(program: &Program, revision: &str, core: &TokenStream) -> TokenStream {
    let types = Types::new(&program.layouts, core);
    let (address, definitions, readers) = (program.address.0, types.definitions(), readers());
    let instructions = instructions(&program.instructions, &types, core);
    let accounts = stored(quote!(Account), &program.accounts, &types, core);
    let events = stored(quote!(Event), &program.events, &types, core);
    let (codes, names): (Vec<_>, Vec<_>) =
        program.errors.iter().map(|error| (error.code, &error.name)).unzip();
    let is_for = quote!(fn is_for(&self, program_id: &#core::Pubkey) -> bool { *program_id == PROGRAM_ID });
    let (warnings, entries) = (&program.warnings, entries::modules(program, revision, &types));
    quote! {
        // Using what is deprecated is the only way for a macro to warn.
        #(const _: () = {
            #[deprecated(note = #warnings)]
            const IDL_ENTRY: () = ();
            IDL_ENTRY
        };)*

        pub const PROGRAM_ID: #core::Pubkey = #core::Pubkey([#(#address),*]);

        pub fn error_name(code: u32) -> Option<&'static str> {
            match code { #(#codes => Some(#names),)* _ => None }
        }

        pub mod types { #definitions }

        #instructions

        pub use self::stored::{Account, Event};
        mod stored { #accounts #events }

        #[derive(Clone, Copy, Debug, Default)]
        pub struct Decoder;

        impl<'a> #core::instruction::InstructionDecoder<'a> for Decoder {
            type InstructionType = Instruction;

            fn decode_instruction(&self, raw: &#core::Instruction) -> Option<#core::instruction::DecodedInstruction<Instruction>> {
                #core::instruction::InstructionDecoder::decode_instruction(&#core::decode::BorshDecoder::new(PROGRAM_ID), raw)
            }

            #is_for
        }

        impl<'a> #core::account::AccountDecoder<'a> for Decoder {
            type AccountType = Account;

            fn decode_account(&self, raw: &#core::chain::AccountInfo) -> Option<#core::account::DecodedAccount<Account>> {
                #core::account::AccountDecoder::decode_account(&#core::decode::BorshDecoder::new(PROGRAM_ID), raw)
            }

            #is_for
        }

        impl #core::event::EventDecoder for Decoder {
            type EventType = Event;

            fn decode_event(&self, program_id: &#core::Pubkey, data: &[u8]) -> Option<Event> {
                #core::event::EventDecoder::decode_event(&#core::decode::BorshDecoder::new(PROGRAM_ID), program_id, data)
            }

            #is_for
        }

        #entries
        #readers
    }
}

fn instructions(entries: &Entries, types: &Types, core: &TokenStream) -> TokenStream {
    let mut taken = Names::default();
    let names: Vec<_> = usable(entries).map(|(entry, _)| taken.type_name(&entry.name)).collect();
    let (mut arguments, mut accounts, mut values) = (Vec::new(), Vec::new(), Vec::new());
    let (mut cases, mut key_lists) = (Vec::new(), Vec::new());
    for ((entry, layout), name) in usable(entries).zip(&names) {
        let (mut taken, mut declared, mut reads) = (Names::default(), Vec::new(), Vec::new());
        let (mut keys, mut fields) = (Vec::new(), Vec::new());
        for (index, (account, optional)) in entry.accounts.iter().enumerate() {
            let (field, key) = (taken.field_name(account), quote!(metas.get(#index).map(|meta| meta.pubkey)));
            let (kind, read) = match optional {
                true => (
                    quote!(::core::option::Option<#core::Pubkey>),
                    quote!(#key.filter(|key| *key != PROGRAM_ID)),
                ),
                false => (quote!(#core::Pubkey), quote!(#key?)),
            };
            keys.push(if *optional {
                quote!(accounts.#field.unwrap_or(PROGRAM_ID))
            } else {
                quote!(accounts.#field)
            });
            fields.push(field.clone());
            declared.push(quote!(pub #field: #kind));
            reads.push(quote!(#field: #read));
        }
        arguments.push(types.definition(name, layout, layout));
        accounts.push(
            quote!(#[derive(Clone, Debug, Default, PartialEq, Eq)] pub struct #name { #(#declared),* }),
        );
        cases.push(instruction_case(entry, name, &fields, core));
        key_lists.push(quote!(::std::vec![#(#keys),*]));
        values.push(quote!(Self::#name { accounts: accounts::#name { #(#reads),* }, args: args::#name::read(data, 0)? }));
    }
    let decode = decode(quote!(Instruction), entries, values, core);
    let writers = writers::impls(&quote!(Instruction), &cases, core);
    let (labels, subject) = (
        usable(entries).map(|(entry, _)| &entry.name),
        if names.is_empty() { quote!(*self) } else { quote!(self) },
    );
    let default = usable(entries).zip(&names).find(|((_, layout), _)| types.defaults.has(*layout)).map(|(_, name)| {
        quote!(impl Default for Instruction {
            fn default() -> Self { Self::#name { accounts: Default::default(), args: Default::default() } }
        })
    });
    quote! {
        #default
        #writers

        impl #core::decode::TypedInstruction for Instruction {
            fn program_id(&self) -> #core::Pubkey { PROGRAM_ID }

            fn name(&self) -> &'static str {
                match #subject { #(Self::#names { .. } => #labels,)* }
            }

            fn account_keys(&self) -> Vec<#core::Pubkey> {
                match #subject { #(Self::#names { accounts, .. } => #key_lists,)* }
            }
        }

        pub mod args { #(#arguments)* }
        pub mod accounts { #(#accounts)* }

        #[derive(Clone, Debug, PartialEq, #core::collection::InstructionType)]
        pub enum Instruction { #(#names { accounts: accounts::#names, args: args::#names }),* }

        #decode
    }
}

fn instruction_case(entry: &Entry, variant: &Ident, accounts: &[Ident], core: &TokenStream) -> Case {
    let (discriminator, name, to_json) =
        (discriminator(entry), &entry.name, quote!(#core::json::ToJson::to_json));
    let labels = entry.accounts.iter().map(|(label, _)| label);
    let accounts = quote!(#core::json::object([#((#labels, #to_json(&accounts.#accounts))),*]));
    Case {
        pattern: quote!(Self::#variant { accounts, args }),
        bytes: quote!(out.write_all(#discriminator)?; #core::borsh::BorshSerialize::serialize(args, out)?;),
        json: quote!(#core::json::object([("name", #to_json(#name)), ("accounts", #accounts), ("args", #to_json(args))])),
    }
}

fn stored_case(entry: &Entry, variant: &Ident, layout: Id, types: &Types, core: &TokenStream) -> Case {
    let (discriminator, name) = (discriminator(entry), &entry.name);
    let (body, fields) = (types.bytes_of(layout), types.json_of(layout));
    let bytes = match entry.start {
        // If its first field holds the discriminator, that is not written twice.
        Start::Either { likely_repeated: true } => quote! {
            let mut whole = ::std::vec::Vec::new();
            { use ::std::io::Write as _; let out = &mut whole; #body }
            if !whole.starts_with(#discriminator) { out.write_all(#discriminator)?; }
            out.write_all(&whole)?;
        },
        _ => quote!(out.write_all(#discriminator)?; #body),
    };
    let json =
        quote!(#core::json::object([("name", #core::json::ToJson::to_json(#name)), ("fields", #fields)]));
    Case { pattern: quote!(Self::#variant(value)), bytes, json }
}

fn discriminator(entry: &Entry) -> Literal {
    Literal::byte_string(entry.discriminators.first().map_or(&[], Vec::as_slice))
}

/// The enum of accounts, or of events.
fn stored(name: TokenStream, entries: &Entries, types: &Types, core: &TokenStream) -> TokenStream {
    let (mut taken, mut variants, mut values) = (Names::default(), Vec::new(), Vec::new());
    let mut cases = Vec::new();
    for (entry, layout) in usable(entries) {
        let (variant, (kind, read)) = (taken.type_name(&entry.name), types.value(layout, None));
        cases.push(stored_case(entry, &variant, layout, types, core));
        variants.push(quote!(#variant(#kind)));
        values.push(quote!({ let depth = 0usize; Self::#variant(#read) }));
    }
    let decode = decode(name.clone(), entries, values, core);
    let writers = writers::impls(&name, &cases, core);
    quote! {
        #[derive(Clone, Debug, PartialEq)]
        pub enum #name { #(#variants),* }

        #writers
        #decode
    }
}

fn decode(name: TokenStream, entries: &Entries, values: Vec<TokenStream>, core: &TokenStream) -> TokenStream {
    let clashes = entries.clashes.iter().map(|clash| Literal::byte_string(clash));
    let attempts = usable(entries).zip(values).map(|((entry, _), value)| attempt(entry, &value));
    quote! {
        impl #core::decode::Decode for #name {
            fn read(data: &mut &[u8], metas: &[#core::AccountMeta]) -> Option<Self> {
                #(if data.starts_with(#clashes) { return None })*
                #(#attempts)*
                None
            }
        }
    }
}

/// Returns `value` if the data is this entry's. It finds the fields as the run-time decoder does.
fn attempt(entry: &Entry, value: &TokenStream) -> TokenStream {
    let discriminators = entry.discriminators.iter().map(|bytes| Literal::byte_string(bytes));
    let length = entry.discriminators.first().map_or(0, Vec::len);
    let read = match entry.start {
        Start::After => quote!(*data = rest; return Some(#value);),
        Start::Unlisted => quote!(*data = rest; return if rest.is_empty() { Some(#value) } else { None };),
        Start::Either { likely_repeated } => quote! {
            let read = |mut bytes: &[u8]| {
                let data = &mut bytes;
                Some((#value, data.len()))
            };
            let is_repeated = #likely_repeated && !rest.starts_with(discriminator);
            let (likely, other) = if is_repeated { (*data, rest) } else { (rest, *data) };
            let (value, left) = match read(likely) {
                Some((value, 0)) => (value, 0),
                loose => read(other).filter(|(_, left)| *left == 0).or(loose)?,
            };
            *data = &data[data.len() - left..];
            return Some(value);
        },
    };
    quote! {
        if #(data.starts_with(#discriminators))||* {
            let (discriminator, rest) = data.split_at(#length);
            #read
        }
    }
}
