use std::io::Write;

use archivolt_core::describe::Describer;
use archivolt_core::text::parse_pubkey;
use archivolt_harness::assert_fails;
use archivolt_idl::{IdlDecoder, idl_address, unpack_idl_account};
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::{KITCHEN, idl, kitchen, structure};

#[test]
fn a_file_with_a_bom_in_utf16_or_with_crlf_reads_like_the_clean_one() {
    let (file, marked) =
        (tempfile::NamedTempFile::new().unwrap(), format!("\u{feff}{}", KITCHEN.replace('\n', "\r\n")));
    let utf16 =
        [u16::to_le_bytes, u16::to_be_bytes].map(|order| marked.encode_utf16().flat_map(order).collect());
    for bytes in utf16.into_iter().chain([marked.clone().into_bytes()]) {
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(IdlDecoder::from_file(&file).unwrap().revision(), kitchen().revision());
    }
}

#[test]
fn anchors_old_format_is_read_and_its_discriminators_derived() {
    let old = json!({
        "version": "0.1.0", "name": "counter", "metadata": {"address": "TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk"},
        "instructions": [
            {"name": "initialize", "accounts": [], "args": []},
            {"name": "setData", "accounts": [{"name": "myAccount", "isMut": true, "isSigner": false}], "args": [{"name": "newMode", "type": {"defined": "Mode"}}]},
        ],
        "accounts": [{"name": "Counter", "type": {"kind": "struct", "fields": [{"name": "ownerKey", "type": "publicKey"}]}}],
        "events": [{"name": "MyEvent", "fields": [{"name": "data", "type": "u8", "index": false}]}],
        "types": [{"name": "Mode", "type": {"kind": "enum", "variants": [{"name": "Slow"}, {"name": "VeryFast"}]}}],
    });
    let decoder = IdlDecoder::from_json(&old.to_string()).unwrap();
    assert_eq!(
        decoder.describe_instruction(&[175, 175, 109, 31, 13, 152, 155, 237]).unwrap().name,
        "initialize"
    );
    let set = decoder.describe_instruction(&[223, 114, 91, 136, 197, 78, 153, 153, 1]).unwrap();
    assert_eq!(
        (set.name, set.account_name(0), &set.fields),
        ("set_data", Some("my_account"), &json!({"new_mode": "very_fast"}))
    );
    let counter = [&[255, 176, 4, 245, 188, 253, 124, 25][..], &[0; 32]].concat();
    assert_eq!(decoder.describe_account(&counter).unwrap().fields, json!({"owner_key": "1".repeat(32)}));
    assert_eq!(
        decoder.describe_event(&[96, 184, 197, 243, 139, 2, 90, 148, 5]).unwrap().fields,
        json!({"data": 5})
    );
}

#[test]
fn a_name_of_the_old_format_is_found_however_the_source_spelt_it() {
    let data = |hashed: &str| [&Sha256::digest(hashed)[..8], &[5]].concat();
    let fields = json!([{"name": "n", "type": "u8"}]);
    for (listed, hashed) in [("binArray", "BinArray"), ("positionV2", "PositionV2"), ("lbPair", "LBPair")] {
        let decoder = idl(json!({"accounts": [structure(listed, fields.clone())]}));
        assert_eq!(decoder.describe_account(&data(&format!("account:{hashed}"))).unwrap().fields["n"], 5);
    }
    for (listed, hashed) in [
        ("claimFee2", "claim_fee2"),
        ("claimFee2", "claim_fee_2"),
        ("swapV2", "swap_v2"),
        ("swapAToB", "swap_a_to_b"),
    ] {
        let decoder = idl(json!({"instructions": [{"name": listed, "args": fields}]}));
        assert_eq!(decoder.describe_instruction(&data(&format!("global:{hashed}"))).unwrap().fields["n"], 5);
    }
}

#[test]
fn shanks_discriminant_is_read() {
    let args = json!([{"name": "newFee", "type": "u8"}]);
    let decoder = idl(json!({
        "metadata": {"origin": "shank"},
        "instructions": [{"name": "SetFee", "args": args, "discriminant": {"type": "u8", "value": 3}}],
    }));
    let set = decoder.describe_instruction(&[3, 9]).unwrap();
    assert_eq!((set.name, set.fields), ("set_fee", json!({"new_fee": 9})));
}

#[test]
fn decomposed_accents_and_numbers_with_a_fraction_read_like_plain_ones() {
    let decoder = idl(json!({"instructions": [{"name": "cafe\u{301}", "args": [], "discriminator": [3.0]}]}));
    assert_eq!(decoder.describe_instruction(&[3]).unwrap().name, "caf\u{e9}");
    let half = idl(json!({"instructions": [{"name": "half", "args": [], "discriminator": [3.5]}]}));
    assert!(half.describe_instruction(&[3]).is_none());
}

#[test]
fn a_discriminator_that_is_repeated_as_the_first_field_is_read_once() {
    let fields =
        json!([{"name": "discriminator", "type": {"array": ["u8", 2]}}, {"name": "label", "type": "string"}]);
    let decoder = idl(
        json!({"accounts": [{"name": "Name", "discriminator": [8, 9]}], "types": [structure("Name", fields)]}),
    );
    let (once, expected) = ([8, 9, 1, 0, 0, 0, b'a'], json!({"discriminator": "0809", "label": "a"}));
    for data in [once.to_vec(), [&once[..], &[0; 40]].concat(), [&[8, 9], &once[..]].concat()] {
        assert_eq!(decoder.describe_account(&data).unwrap().fields, expected);
    }
}

#[test]
fn an_idl_serves_the_address_that_it_is_given() {
    let other = archivolt_core::Pubkey([9; 32]);
    for text in [KITCHEN.to_owned(), KITCHEN.replacen("\"address\"", "\"was\"", 1)] {
        assert_eq!(IdlDecoder::from_json_for(other, &text).unwrap().program_ids(), [other]);
    }
}

#[test]
fn the_idl_addresses_of_two_mainnet_programs_are_derived() {
    for (program, address) in [
        (
            "4022dec7e57f757682712b45ddf13a8f324710f4637cefc0ebacc6343caab24c",
            "c90520a685fcf5e553f266d9505cf9f6c307b897d4022d63e6444ceb93ada91f",
        ),
        (
            "d14535a471647c7246c9ff0d79097ebef3f914b9dce2bf6cee428893b2b5c98b",
            "504db03c87e465287a33e869d86e62701d47d56fa279bcab4644f22a94258a08",
        ),
    ] {
        assert_eq!(idl_address(&parse_pubkey(program).unwrap()).unwrap(), parse_pubkey(address).unwrap());
    }
}

#[test]
fn a_published_idl_is_unpacked_and_a_bomb_is_refused() {
    let account = |content: &[u8]| {
        let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(content).unwrap();
        let packed = packer.finish().unwrap();
        [
            const_hex::decode("184662bf3a907b9e").unwrap(),
            vec![1; 32],
            (packed.len() as u32).to_le_bytes().into(),
            packed,
            vec![0; 9],
        ]
        .concat()
    };
    let whole = account(KITCHEN.as_bytes());
    assert_eq!(unpack_idl_account(&whole).unwrap(), KITCHEN);
    assert!((0..whole.len() - 9).all(|length| unpack_idl_account(&whole[..length]).is_err()));
    assert_fails(unpack_idl_account(&account(&vec![b' '; 17 << 20])), &["more than 16 MiB"]);
}
