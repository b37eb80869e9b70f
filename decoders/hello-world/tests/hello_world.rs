//! The decoder against what `borsh` and `bitcoin` write.

use archivolt_core::bitcoin::{Network, consensus, constants::genesis_block};
use archivolt_core::describe::Describer;
use archivolt_core::{borsh, prelude::*};
use archivolt_hello_world::{Greeting, HelloWorldDecoder, error_name};

const PROGRAM: Pubkey = Pubkey([7; 32]);
const DECODER: HelloWorldDecoder = HelloWorldDecoder::new(PROGRAM);

#[test]
fn the_parameters_and_the_fee_transaction_are_decoded() {
    let fee = genesis_block(Network::Bitcoin).txdata.remove(0);
    let data = borsh::to_vec(&("Ada", consensus::serialize(&fee))).unwrap();
    let instruction =
        Instruction { program_id: PROGRAM, accounts: vec![AccountMeta::new(Pubkey([1; 32]), true)], data };
    let greet = DECODER.decode_instruction(&instruction).unwrap().data;
    assert_eq!(
        (greet.account, greet.name.as_str(), greet.fee_transaction()),
        (Pubkey([1; 32]), "Ada", Some(fee))
    );

    let described = &DECODER.describe_instruction(&instruction.data).unwrap().fields["fee_transaction"];
    assert_eq!(described["txid"], "4a5e1e4baab89f3a32518a88c31bc87f618f76673e2cc77ab2127b7afdeda33b");
    assert_eq!(described["outputs"][0]["value"], "5000000000");
}

#[test]
fn a_fee_that_is_no_transaction_leaves_the_name_readable() {
    let fields =
        DECODER.describe_instruction(&borsh::to_vec(&("Ada", vec![0xffu8; 20])).unwrap()).unwrap().fields;
    assert_eq!(
        fields,
        serde_json::json!({"name": "Ada", "tx_hex": "ff".repeat(20), "fee_transaction": null})
    );
    assert_eq!(DECODER.describe_instruction(&[0xff; 8]), None);
}

#[test]
fn both_forms_of_the_account_are_decoded() {
    let decode = |data| {
        DECODER
            .decode_account(&AccountInfo { owner: PROGRAM, data, ..Default::default() })
            .map(|found| found.data)
    };
    assert_eq!(decode(b"Hello Ada".to_vec()), Some(Greeting::Text { message: "Hello Ada".to_owned() }));
    let record = Greeting::Record {
        message: "Hello again".to_owned(),
        name: "Ada".to_owned(),
        created_at: 9,
        update_count: 2,
    };
    assert_eq!(decode(borsh::to_vec(&("Hello again", "Ada", 9u64, 2u32)).unwrap()), Some(record));
    assert_eq!(decode(Vec::new()), None);
}

#[test]
fn errors_have_their_names() {
    assert_eq!(
        [501, 1001, 1005, 7].map(error_name),
        [Some("wrong_account_count"), Some("name_too_long"), Some("insufficient_fees"), None]
    );
}
