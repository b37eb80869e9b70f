use apl_token_metadata::instruction::MetadataInstruction as Current;
use apl_token_metadata_legacy::instruction::MetadataInstruction as Old;
use archivolt_core::describe::Describer;
use archivolt_core::generation::Generation;
use archivolt_core::prelude::*;
use archivolt_token::MetadataInstruction::*;
use archivolt_token::{METADATA_PROGRAM_ID, MetadataDecoder};
use proptest::prelude::*;

fn call(keys: &[Pubkey], data: Vec<u8>) -> Instruction {
    let accounts = keys.iter().map(|key| AccountMeta::new(*key, false)).collect();
    Instruction { program_id: METADATA_PROGRAM_ID, accounts, data }
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn the_tags_from_0_6_8_to_0_11_decode_to_what_was_put_in(keys: [[u8; 32]; 6], text in ".{0,24}", number: u32) {
        let [a, b, c, d, e, f] = keys.map(Pubkey);
        let (system, data, text) = (Pubkey([0; 32]), vec![("key".to_owned(), text.clone())], || text.clone());
        macro_rules! pair {
            ($variant:ident { $($account:ident: $key:expr),* } $($field:ident: $value:expr),*) => {
                (call(&[$($key),*], Old::$variant { $($field: $value),* }.pack()), $variant { $($account: $key,)* $($field: $value),* })
            };
        }
        let with_key = |start: &[u8]| call(&[a, b], [start, &f.0].concat());
        let pairs = [
            pair!(CreateMetadata { payer: a, system_program: system, mint: c, metadata: d, mint_authority: e } name: text(), symbol: text(), image: text(), description: text(), immutable: true),
            pair!(CreateMetadataWithAnchor { payer: a, system_program: system, mint: c, metadata: d, mint_authority: e } name: text(), symbol: text(), image: text(), description: text(), immutable: false, txid: keys[5], vout: number),
            pair!(UpdateMetadata { metadata: a, update_authority: b } name: Some(text()), symbol: None, image: None, description: None),
            pair!(CreateAttributes { payer: a, system_program: system, mint: c, attributes: d, update_authority: e, metadata: f } data: data.clone()),
            pair!(ReplaceAttributes { attributes: a, update_authority: b, metadata: c } data: data.clone()),
            pair!(MakeImmutable { metadata: a, update_authority: b }),
            (with_key(&Old::TransferAuthority { new_authority: Default::default() }.pack()[..1]), TransferAuthority { metadata: a, update_authority: b, new_authority: f }),
            (with_key(&Old::Anchor { input_index: number, input_signer: Default::default() }.pack()[..5]), Anchor { metadata: a, update_authority: b, input_index: number, input_signer: f }),
        ];
        for (built, ours) in pairs {
            prop_assert_eq!(&MetadataDecoder.decode_instruction(&built).unwrap().data, &ours);
            prop_assert_eq!(MetadataDecoder::only(Generation::UpTo0_11).decode_instruction(&built).unwrap().data, ours);
        }
    }
}

#[test]
fn a_generation_decides_what_the_bytes_cannot() {
    let data = Current::ReplaceAttributes { data: Vec::new() }.pack();
    assert_eq!(data, Old::CreateAttributes { data: Vec::new() }.pack());
    for (version, name) in [
        ("0.6.7", "replace_attributes"),
        ("0.6.8", "create_attributes"),
        ("0.11", "create_attributes"),
        ("0.12", "replace_attributes"),
    ] {
        assert_eq!(
            MetadataDecoder::only(version.parse().unwrap()).describe_instruction(&data).unwrap().name,
            name
        );
    }
    assert!(["0.6", "12", "0.4", "", "0.x"].iter().all(|version| version.parse::<Generation>().is_err()));
}
