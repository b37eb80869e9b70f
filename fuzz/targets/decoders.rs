//! Any bytes as an instruction, account or event of every decoder, and as Borsh behind a schema.

#![no_main]

use std::collections::BTreeMap;
use std::sync::LazyLock;

use archivolt_core::decode::Decode;
use archivolt_core::describe::Describer;
use archivolt_hello_world::HelloWorldDecoder;
use archivolt_idl::{BorshCodec, IdlDecoder, unpack_idl_account};
use archivolt_system::{ComputeBudgetDecoder, LoaderDecoder, StakeDecoder, SystemDecoder};
use archivolt_token::{AssociatedTokenDecoder, MetadataDecoder, TokenDecoder};

archivolt_idl_macro::include_idl!(#[allow(deprecated)] mod typed = "../decoders/idl/tests/idl/kitchen.json");

#[derive(borsh::BorshSchema)]
#[allow(dead_code)]
enum Tree {
    Leaf(Option<Option<i128>>, [u8; 3], String),
    Branch { parts: Vec<Tree>, table: BTreeMap<u16, (bool, i8)> },
}

static KITCHEN: LazyLock<IdlDecoder> = LazyLock::new(|| {
    IdlDecoder::from_json(include_str!("../../decoders/idl/tests/idl/kitchen.json")).unwrap()
});
static CODEC: LazyLock<BorshCodec> =
    LazyLock::new(|| BorshCodec::new(&borsh::schema_container_of::<Tree>()).unwrap());

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (system, hello) = (SystemDecoder::new(), HelloWorldDecoder::new(typed::PROGRAM_ID));
    let all: [&dyn Describer; 9] = [
        &system,
        &ComputeBudgetDecoder,
        &LoaderDecoder,
        &StakeDecoder,
        &TokenDecoder,
        &AssociatedTokenDecoder,
        &MetadataDecoder,
        &hello,
        &*KITCHEN,
    ];
    for describer in all {
        let _ = (
            describer.describe_instruction(data),
            describer.describe_account(data),
            describer.describe_event(data),
        );
    }
    // The account that holds a program's IDL is named, though it is in no IDL and so has no type.
    let listed = KITCHEN.describe_account(data).filter(|account| account.name != "idl_account");
    assert!(listed.is_none() || typed::Account::decode(data).is_some());
    assert_eq!(KITCHEN.describe_event(data).is_some(), typed::Event::decode(data).is_some());
    if let Ok(json) = CODEC.to_json(data) {
        assert_eq!(CODEC.to_borsh(&json).unwrap(), data);
    }
    let _ = unpack_idl_account(data);
});
