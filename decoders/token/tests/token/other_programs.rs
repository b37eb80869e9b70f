use apl_associated_token_account::{
    create_associated_token_account, create_associated_token_account_idempotent,
};
use apl_token_metadata::instruction::MetadataInstruction as Theirs;
use apl_token_metadata::state::{TokenMetadata, TokenMetadataAttributes};
use archivolt_core::arch_program::program_pack::Pack;
use archivolt_core::prelude::*;
use archivolt_token::AssociatedTokenInstruction::{Create, CreateIdempotent};
use archivolt_token::MetadataInstruction::*;
use archivolt_token::{AssociatedTokenDecoder, MetadataAccount, MetadataDecoder, Utxo};
use proptest::prelude::*;

fn decode_metadata<T: Pack>(state: T) -> MetadataAccount {
    let mut data = vec![0; T::LEN];
    state.pack_into_slice(&mut data);
    MetadataDecoder
        .decode_account(&AccountInfo { owner: apl_token_metadata::id(), data, ..Default::default() })
        .unwrap()
        .data
}

proptest! {
    #![proptest_config(crate::seeded(50))]

    #[test]
    fn associated_token_instructions_decode_to_what_was_put_in(keys: [[u8; 32]; 6], txid: [u8; 32], vout: u32) {
        let [funder, account, wallet, mint, token_program, system_program] = keys.map(Pubkey);
        let create = create_associated_token_account(&funder, &account, &wallet, &mint, &token_program, &system_program);
        let again = create_associated_token_account_idempotent(&funder, &account, &wallet, &mint, &token_program, &system_program);
        let decode = |data: &[u8]| AssociatedTokenDecoder.decode_instruction(&Instruction { data: data.to_vec(), ..create.clone() }).map(|found| found.data);
        let utxo = [&txid[..], &vout.to_le_bytes()].concat();
        for (plain, idempotent, anchor) in [(create.data.clone(), again.data, None), (utxo.clone(), [vec![2], utxo].concat(), Some(Utxo { txid, vout }))] {
            prop_assert_eq!(decode(&plain), Some(Create { funder, account, wallet, mint, system_program, token_program, anchor }));
            prop_assert_eq!(decode(&idempotent), Some(CreateIdempotent { funder, account, wallet, mint, system_program, token_program, anchor }));
        }
        prop_assert_eq!(decode(&[0]), None);
    }

    #[test]
    fn metadata_decodes_to_what_was_put_in(
        keys: [[u8; 32]; 6], texts in [".{0,4}", ".{0,4}", ".{0,40}", ".{0,40}"], immutable: bool, input_index: u32,
    ) {
        let [a, b, c, d, e, f] = keys.map(Pubkey);
        let data = vec![(texts[0].clone(), texts[1].clone())];
        macro_rules! pair {
            ($variant:ident { $($account:ident: $key:expr),* } $($field:ident: $value:expr),*) => {
                (Theirs::$variant { $($field: $value),* }, $variant { $($account: $key,)* $($field: $value),* })
            };
        }
        let text = |index: usize| texts[index].clone();
        let pairs = [
            pair!(CreateMetadata { payer: a, system_program: b, mint: c, metadata: d, mint_authority: e } name: text(0), symbol: text(1), image: text(2), description: text(3), immutable: immutable),
            pair!(UpdateMetadata { metadata: a, update_authority: b } name: Some(text(0)), symbol: None, image: Some(text(2)), description: None),
            pair!(CreateAttributes { payer: a, system_program: b, mint: c, attributes: d, update_authority: e, metadata: f } data: data.clone()),
            pair!(ReplaceAttributes { attributes: a, update_authority: b, metadata: c } data: data.clone()),
            pair!(TransferAuthority { metadata: a, update_authority: b } new_authority: f),
            pair!(MakeImmutable { metadata: a, update_authority: b }),
            pair!(Anchor { metadata: a, update_authority: b } input_index: input_index, input_signer: f),
        ];
        for (theirs, ours) in pairs {
            let accounts = keys.map(|key| AccountMeta::new(Pubkey(key), false)).into();
            let built = Instruction { program_id: apl_token_metadata::id(), accounts, data: theirs.pack() };
            prop_assert_eq!(MetadataDecoder.decode_instruction(&built).unwrap().data, ours);
        }

        let (is_initialized, mint, update_authority) = (true, a, immutable.then_some(b));
        prop_assert_eq!(
            decode_metadata(TokenMetadata { is_initialized, mint, name: text(0), symbol: text(1), image: text(2), description: text(3), update_authority }),
            MetadataAccount::Metadata { is_initialized, mint, name: text(0), symbol: text(1), image: text(2), description: text(3), update_authority }
        );
        prop_assert_eq!(
            decode_metadata(TokenMetadataAttributes { is_initialized, mint, data: data.clone() }),
            MetadataAccount::Attributes { is_initialized, mint, data }
        );
    }
}
