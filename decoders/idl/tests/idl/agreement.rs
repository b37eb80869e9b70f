use std::collections::BTreeMap;
use std::mem::offset_of;

use archivolt_core::describe::Describer;
use archivolt_core::event::EventDecoder;
use archivolt_core::json::ToJson;
use archivolt_core::prelude::*;
use archivolt_harness::assert_fails;
use archivolt_idl::BorshCodec;
use fastrand::Rng;
use serde_json::json;

use crate::meal::{self, Meal};
use crate::{kitchen, read, with_argument};

archivolt_idl_macro::include_idl!(#[allow(deprecated)] mod typed = "tests/idl/kitchen.json");

fn account(data: Vec<u8>) -> AccountInfo {
    AccountInfo { owner: typed::PROGRAM_ID, data, ..Default::default() }
}

#[test]
fn random_values_decode_as_borsh_wrote_them_and_encode_back() {
    let (decoder, codec, mut rng) =
        (kitchen(), BorshCodec::new(&borsh::schema_container_of::<Meal>()).unwrap(), Rng::with_seed(1));
    for _ in 0..1_000 {
        let meal = meal::random(&mut rng);
        let (bytes, json) = (borsh::to_vec(&meal).unwrap(), meal.to_json());
        assert_eq!(
            decoder.describe_instruction(&[&[1], &bytes[..], b"trailing"].concat()).unwrap().fields["meal"],
            json
        );
        assert_eq!(codec.to_json(&bytes).unwrap(), json);
        assert_eq!(codec.to_borsh(&serde_json::from_str(&json.to_string()).unwrap()).unwrap(), bytes);
        assert!(codec.to_json(&bytes[..rng.usize(..bytes.len())]).is_err());

        let stored = account([&[1, 2, 3, 4, 5, 6, 7, 8], &bytes[..]].concat());
        assert_eq!(decoder.decode_account(&stored).unwrap().data.fields, json);
        let whole = typed::Account::decode(&stored.data).unwrap();
        assert_eq!(borsh::to_vec(&whole).unwrap(), stored.data);
        assert_eq!(serde_json::to_value(&whole).unwrap(), json!({"name": "meal", "fields": json}));
        let typed::Account::Meal(ours) = typed::Decoder.decode_account(&stored).unwrap().data else {
            panic!("not a meal")
        };
        assert_eq!(
            (ours.unsigned.4, &ours.text, ours.grid, ours.next.is_some()),
            (meal.unsigned.4, &meal.text, meal.grid, meal.next.is_some())
        );
        assert_eq!(format!("{:?}", ours.steps), format!("{:?}", meal.steps));
    }
}

#[test]
fn the_macro_and_the_dynamic_decoder_accept_the_same_bytes() {
    let (decoder, mut rng) = (kitchen(), Rng::with_seed(2));
    for _ in 0..3_000 {
        let mut data =
            [vec![1, 2, 3, 4, 5, 6, 7, 8], borsh::to_vec(&meal::random(&mut rng)).unwrap()].concat();
        let place = rng.usize(..data.len());
        data[place] = rng.choice([0, 1, 2, 255]).unwrap();
        assert_eq!(typed::Account::decode(&data).is_some(), decoder.describe_account(&data).is_some());
    }
}

#[test]
fn zero_copy_accounts_lie_as_the_compiler_lays_them_out() {
    #[repr(C)]
    struct Inner(u32, u8);
    #[repr(C, packed)]
    struct Packed(u8, u64);
    #[repr(C)]
    struct Aligned(u8, u64, u8, [Inner; 2], Packed, u16);

    let mut rng = Rng::with_seed(3);
    let memory: Vec<u8> = (0..size_of::<Aligned>()).map(|_| rng.u8(..)).collect();
    let at = |offset: usize, size: usize| {
        memory[offset..offset + size].iter().rev().fold(0u64, |value, byte| value << 8 | u64::from(*byte))
    };
    let inner = |index: usize| offset_of!(Aligned, 3) + index * size_of::<Inner>();
    let expected = json!({
        "a": at(0, 1), "b": at(offset_of!(Aligned, 1), 8).to_string(), "c": at(offset_of!(Aligned, 2), 1),
        "inner": ([0, 1].map(|index| json!({"x": at(inner(index), 4), "y": at(inner(index) + offset_of!(Inner, 1), 1)}))),
        "packed": {"a": at(offset_of!(Aligned, 4), 1), "b": at(offset_of!(Aligned, 4) + offset_of!(Packed, 1), 8).to_string()},
        "d": at(offset_of!(Aligned, 5), 2),
    });
    let data = [&[9], &memory[..]].concat();
    assert_eq!(kitchen().describe_account(&data).unwrap().fields, expected);
    assert_eq!(kitchen().describe_account(&data[..data.len() - 1]), None);
    let Some(typed::Account::Aligned(ours)) = typed::Account::decode(&data) else { panic!("not decoded") };
    assert_eq!(
        (json!(ours.inner[1].y), json!(ours.d)),
        (expected["inner"][1]["y"].clone(), expected["d"].clone())
    );
    assert_eq!(ours.to_json(), expected);
    let written = borsh::to_vec(&typed::Account::Aligned(ours)).unwrap();
    assert_eq!((written.len(), kitchen().describe_account(&written).unwrap().fields), (data.len(), expected));
    assert_eq!(kitchen().describe_account(&[11]), None, "a custom serialization was guessed at");
}

#[test]
fn an_account_larger_than_the_stack_is_decoded() {
    let Some(typed::Account::Queue(queue)) = typed::Account::decode(&vec![12; 3_200_001]) else {
        panic!("not decoded")
    };
    assert_eq!(queue.0[24_999][7], u128::from_le_bytes([12; 16]));
}

#[test]
fn wide_integers_odd_floats_and_padded_options_have_their_json() {
    let value = |kind, data: &[u8]| read(&with_argument(kind, json!([])).unwrap(), data).unwrap();
    let least = [&[0; 31][..], &[0x80]].concat();
    assert_eq!(
        value(json!("u256"), &[0xff; 32]),
        "115792089237316195423570985008687907853269984665640564039457584007913129639935"
    );
    assert_eq!(
        value(json!("i256"), &least),
        "-57896044618658097711785492504343953926634992332820282019728792003956564819968"
    );
    assert_eq!(value(json!("i256"), &[0xff; 32]), "-1");
    let mut rng = Rng::with_seed(4);
    let random: Vec<[u8; 32]> =
        (0..50).map(|_| std::array::from_fn(|_| rng.choice([0, 0, 7, 128, 255]).unwrap())).collect();
    for bytes in random.into_iter().chain([[0; 32], least.try_into().unwrap()]) {
        for (kind, is_signed) in [("u256", false), ("i256", true)] {
            assert_eq!(archivolt_core::json::wide_integer(bytes, is_signed), value(json!(kind), &bytes));
        }
    }
    assert_eq!(
        value(json!({"array": ["f64", 2]}), &[f64::NAN, f64::NEG_INFINITY].map(f64::to_le_bytes).concat()),
        json!(["NaN", "-Infinity"])
    );
    assert_eq!(
        value(json!({"array": [{"coption": "u8"}, 2]}), &[0, 0, 0, 0, 9, 1, 0, 0, 0, 7]),
        json!([null, 7])
    );
}

#[test]
fn accounts_have_their_names_in_groups_and_optional_ones_may_be_left_out() {
    let [chef, shelf, kind] = [1, 2, 3].map(|byte| Pubkey([byte; 32]));
    let accounts =
        [chef, shelf, typed::PROGRAM_ID, kind, chef].map(|key| AccountMeta::new(key, false)).into();
    let data = [vec![1], borsh::to_vec(&meal::random(&mut Rng::with_seed(1))).unwrap()].concat();
    let cook = Instruction { program_id: typed::PROGRAM_ID, accounts, data };
    let named =
        [("chef", chef), ("pantry.shelf", shelf), ("type", kind)].map(|(name, key)| (name.to_owned(), key));
    assert_eq!(kitchen().decode_instruction(&cook).unwrap().data.accounts, named);
    let typed::Instruction::Cook { accounts, .. } = typed::Decoder.decode_instruction(&cook).unwrap().data
    else {
        panic!("not cook")
    };
    assert_eq!(
        accounts,
        typed::accounts::Cook { chef, pantry_shelf: shelf, pantry_cellar: None, r#type: kind }
    );
    assert_eq!(kitchen().decode_instruction(&Instruction { program_id: chef, ..cook }), None);
}

#[test]
fn events_errors_and_the_frameworks_own_instructions_are_known() {
    let (decoder, event) = (kitchen(), [7, 7, 1, 5, 0, 0, 0]);
    assert_eq!(decoder.decode_event(&typed::PROGRAM_ID, &event).unwrap().fields, json!({"wait_for": 5}));
    assert_eq!(
        typed::Decoder.decode_event(&typed::PROGRAM_ID, &event),
        Some(typed::Event::Step(typed::types::Step::WaitFor(5)))
    );
    assert_eq!(
        (decoder.errors()[0].name.as_str(), typed::error_name(6000)),
        ("out_of_salt", Some("out_of_salt"))
    );
    let name = |hex| decoder.describe_instruction(&const_hex::decode(hex).unwrap()).map(|found| found.name);
    assert_eq!(
        ["02000000000000000009", "020000000000000000", "40f4bc78a7e9690a03", ""].map(name),
        [Some("rest"), None, Some("manage_idl"), None]
    );
}

#[test]
fn json_that_does_not_fit_a_schema_is_refused_with_its_place() {
    type Table = BTreeMap<String, (i8, Option<()>, std::num::NonZeroU64)>;
    let codec = BorshCodec::new(&borsh::schema_container_of::<Table>()).unwrap();
    let table: Table = [("a".to_owned(), (-128, Some(()), 5.try_into().unwrap()))].into();
    assert_eq!(codec.to_borsh(&json!([["a", [-128, {}, 5]]])).unwrap(), borsh::to_vec(&table).unwrap());
    for wrong in
        [json!(128), json!(-129), json!(1.5), json!(""), json!("1_0"), json!(format!("-{}", "9".repeat(77)))]
    {
        assert_fails(codec.to_borsh(&json!([["a", [wrong, null, 5]]])), &["fits i8", "at `0.1.0`"]);
    }
    assert_fails(codec.to_borsh(&json!([["a", [0, null, -5]]])), &["fits u64"]);
    assert_fails(codec.to_json(&[0, 0, 0, 0, 1]), &["1 are left over"]);
}

archivolt_idl_macro::include_idl!(#[allow(deprecated)] mod moved = "tests/idl/kitchen.json", address = "11111111111111111111111111111111");

#[test]
fn the_testkit_makes_a_call_and_an_event_from_typed_values() {
    let (chef, event) = (Pubkey([1; 32]), typed::Event::Step(typed::types::Step::WaitFor(5)));
    let meal = typed::types::Meal { text: "soup".to_owned(), ..Default::default() };
    let cook = typed::Instruction::Cook {
        accounts: typed::accounts::Cook { chef, ..Default::default() },
        args: typed::args::Cook { meal },
    };
    let made =
        archivolt_testkit::transaction(chef, [archivolt_testkit::Call::of(&cook).emitting_event(&event)]);
    let update = archivolt_core::datasource::TransactionUpdate { transaction: made, ..Default::default() };
    let transaction = std::sync::Arc::new(TransactionMetadata::from(update));
    let (emitted, context) = transaction.events().next().unwrap();
    assert_eq!(typed::Event::decode(&emitted.data), Some(event));
    assert_eq!(typed::Decoder.decode_instruction(context.instruction().unwrap()).unwrap().data, cook);
    let json = serde_json::to_value(&cook).unwrap();
    assert_eq!(
        (&json["name"], &json["args"]["meal"]["text"], &json["accounts"]["pantry.cellar"]),
        (&json!("cook"), &json!("soup"), &json!(null))
    );
    assert_eq!(borsh::to_vec(&typed::Account::Queue(Default::default())).unwrap().len(), 3_200_001);
    assert_eq!(moved::PROGRAM_ID, Pubkey([0; 32]));
}
