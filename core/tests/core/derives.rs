use archivolt_core::borsh::{self, BorshDeserialize};
use archivolt_core::describe::{Describe, Description};
use archivolt_core::event::EventDecoder;
use archivolt_core::json::ToJson;
use archivolt_core::prelude::*;
use serde_json::json;

use crate::key;

#[derive(Debug, PartialEq, BorshDeserialize, Describe)]
enum Side {
    Bid,
    Ask(u32),
    Spread(i8, i64),
}

#[derive(Debug, PartialEq, Decode, Describe)]
#[decode(discriminator = *b"order")]
struct PlaceOrder {
    #[decode(account)]
    owner: Pubkey,
    #[decode(account)]
    signers: Vec<Pubkey>,
    sides: Vec<Side>,
    r#type: Option<u128>,
    memo: Vec<u8>,
}

#[test]
fn a_derived_type_decodes_behind_its_discriminator_and_describes_itself() {
    let data = borsh::to_vec(&(
        *b"order",
        3u32,
        0u8,
        (1u8, 7u32),
        (2u8, -1i8, -2i64),
        Some(u128::MAX),
        vec![0xabu8],
        "trailing",
    ))
    .unwrap();
    let instruction = Instruction {
        program_id: key(9),
        accounts: [1, 2, 3].map(|byte| AccountMeta::new(key(byte), true)).into(),
        data,
    };
    let order = BorshDecoder::<PlaceOrder>::new(key(9)).decode_instruction(&instruction).unwrap().data;
    assert_eq!((order.owner, &order.signers[..]), (key(1), &[key(2), key(3)][..]));

    let description = Description::of::<PlaceOrder>(&instruction.data).unwrap();
    let fields = json!({"sides": ["bid", {"ask": 7}, {"spread": [-1, "-2"]}], "type": u128::MAX.to_string(), "memo": "ab"});
    assert_eq!((description.name, &description.fields), ("place_order", &fields));
    assert_eq!(
        [0, 1, 2].map(|index| description.account_name(index).unwrap()),
        ["owner", "signers", "signers"]
    );

    assert_eq!(BorshDecoder::<PlaceOrder>::new(key(8)).decode_instruction(&instruction), None);
    assert_eq!(PlaceOrder::decode(&instruction.data), None, "it needs an account");
    assert_eq!(Description::of::<PlaceOrder>(b"other"), None);
    assert_eq!(Description::of::<PlaceOrder>(b"order\xff\xff\xff\xff"), None);
}

#[test]
fn a_borsh_decoder_takes_only_its_own_programs_accounts_and_events() {
    #[derive(Debug, PartialEq, Decode)]
    struct Count(u8);

    let decoder = BorshDecoder::<Count>::new(key(9));
    let account = |owner| AccountInfo { owner: key(owner), data: vec![4], ..Default::default() };
    assert_eq!(
        [9, 8].map(|owner| decoder.decode_account(&account(owner)).map(|found| found.data)),
        [Some(Count(4)), None]
    );
    assert_eq!([9, 8].map(|program| decoder.decode_event(&key(program), &[4])), [Some(Count(4)), None]);
}

#[test]
fn every_float_is_valid_json() {
    assert_eq!(
        [0.1f32, f32::NAN, f32::INFINITY, f32::NEG_INFINITY].to_json(),
        json!([0.1, "NaN", "Infinity", "-Infinity"])
    );
}
