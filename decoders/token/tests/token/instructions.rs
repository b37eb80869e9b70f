use apl_token::instruction as apl;
use archivolt_core::arch_program::input_to_sign::InputToSign;
use archivolt_core::describe::Describer;
use archivolt_core::prelude::*;
use archivolt_token::TokenInstruction::*;
use archivolt_token::{AuthorityType, LEGACY_TOKEN_PROGRAM_ID, TokenDecoder};
use proptest::collection::vec;
use proptest::prelude::*;

proptest! {
    #![proptest_config(crate::seeded(100))]

    #[test]
    fn every_instruction_decodes_to_what_was_put_in(
        keys: [[u8; 32]; 4], signers in vec(any::<[u8; 32]>().prop_map(Pubkey), 0..4), optional: Option<[u8; 32]>,
        amount: u64, decimals: u8, input_index: u32, ui_amount in "\\PC{0,20}", kind in 0..4usize,
    ) {
        let (id, [account, mint, other, authority], optional) = (&apl_token::id(), keys.map(Pubkey), optional.map(Pubkey));
        let (source, destination, delegate, owner, mint_authority) = (account, other, other, authority, authority);
        let (refs, all): (Vec<&Pubkey>, _) = (signers.iter().collect(), || signers.clone());
        let (theirs, authority_type) = [
            (apl::AuthorityType::MintTokens, AuthorityType::MintTokens),
            (apl::AuthorityType::FreezeAccount, AuthorityType::FreezeAccount),
            (apl::AuthorityType::AccountOwner, AuthorityType::AccountOwner),
            (apl::AuthorityType::CloseAccount, AuthorityType::CloseAccount),
        ][kind].clone();
        let by_tag = [
            (apl::initialize_mint(id, &mint, &authority, optional.as_ref(), decimals), InitializeMint { mint, decimals, mint_authority, freeze_authority: optional }),
            (apl::initialize_account(id, &account, &mint, &owner), InitializeAccount { account, mint, owner }),
            (apl::initialize_multisig(id, &account, &[&mint, &other], 2), InitializeMultisig { multisig: account, signers: vec![mint, other], m: 2 }),
            (apl::transfer(id, &source, &other, &authority, &refs, amount), Transfer { source, destination, authority, signers: all(), amount }),
            (apl::approve(id, &source, &other, &owner, &refs, amount), Approve { source, delegate, owner, signers: all(), amount }),
            (apl::revoke(id, &source, &owner, &refs), Revoke { source, owner, signers: all() }),
            (apl::set_authority(id, &account, optional.as_ref(), theirs, &authority, &refs), SetAuthority { account, authority, signers: all(), authority_type, new_authority: optional }),
            (apl::mint_to(id, &mint, &account, &authority, &refs, amount), MintTo { mint, account, authority, signers: all(), amount }),
            (apl::burn(id, &account, &mint, &authority, &refs, amount), Burn { account, mint, authority, signers: all(), amount }),
            (apl::close_account(id, &account, &other, &authority, &refs), CloseAccount { account, destination, authority, signers: all() }),
            (apl::freeze_account(id, &account, &mint, &authority, &refs), FreezeAccount { account, mint, authority, signers: all() }),
            (apl::thaw_account(id, &account, &mint, &authority, &refs), ThawAccount { account, mint, authority, signers: all() }),
            (apl::transfer_checked(id, &source, &mint, &other, &authority, &refs, amount, decimals), TransferChecked { source, mint, destination, authority, signers: all(), amount, decimals }),
            (apl::approve_checked(id, &source, &mint, &other, &owner, &refs, amount, decimals), ApproveChecked { source, mint, delegate, owner, signers: all(), amount, decimals }),
            (apl::mint_to_checked(id, &mint, &account, &authority, &refs, amount, decimals), MintToChecked { mint, account, authority, signers: all(), amount, decimals }),
            (apl::burn_checked(id, &account, &mint, &authority, &refs, amount, decimals), BurnChecked { account, mint, authority, signers: all(), amount, decimals }),
            (apl::initialize_account2(id, &account, &mint, &owner), InitializeAccount2 { account, mint, owner }),
            (apl::sync_native(id, &account), SyncNative { account }),
            (apl::initialize_account3(id, &account, &mint, &owner), InitializeAccount3 { account, mint, owner }),
            (apl::initialize_mint2(id, &mint, &authority, optional.as_ref(), decimals), InitializeMint2 { mint, decimals, mint_authority, freeze_authority: optional }),
            (apl::get_account_data_size(id, &mint), GetAccountDataSize { mint }),
            (apl::initialize_immutable_owner(id, &account), InitializeImmutableOwner { account }),
            (apl::amount_to_ui_amount(id, &mint, amount), AmountToUiAmount { mint, amount }),
            (apl::ui_amount_to_amount(id, &mint, &ui_amount), UiAmountToAmount { mint, ui_amount }),
            (apl::anchor(id, &account, &authority, InputToSign { index: input_index, signer: other }), Anchor { account, authority, txid: None, input_index, input_signer: other }),
        ];
        for ((built, expected), tag) in by_tag.into_iter().zip(0..) {
            let built = built.unwrap();
            prop_assert_eq!((built.data[0], TokenDecoder.decode_instruction(&built).unwrap().data), (tag, expected));
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(10_000))]

    #[test]
    fn the_same_bytes_are_valid_as_for_the_program(tag in 0..27u8, rest in vec(prop_oneof![0..3u8, any::<u8>()], 0..80)) {
        let data = [vec![tag], rest].concat();
        prop_assert_eq!(TokenDecoder.describe_instruction(&data).is_some(), apl::TokenInstruction::unpack(&data).is_ok());
    }
}

#[test]
fn a_description_names_the_arguments_and_accounts() {
    let description =
        TokenDecoder.describe_instruction(&[[12].as_slice(), &[0xff; 8], &[6]].concat()).unwrap();
    assert_eq!(
        (description.name, &description.fields),
        ("transfer_checked", &serde_json::json!({"amount": u64::MAX.to_string(), "decimals": 6}))
    );
    assert_eq!(
        [0, 1, 2, 3, 5].map(|index| description.account_name(index).unwrap()),
        ["source", "mint", "destination", "authority", "signers"]
    );
}

#[test]
fn the_program_is_known_under_its_old_id_and_no_other() {
    let key = Pubkey([1; 32]);
    let data = [&[24][..], &[7; 32], &[2, 0, 0, 0], &key.0].concat();
    let anchor = Instruction {
        program_id: LEGACY_TOKEN_PROGRAM_ID,
        accounts: vec![AccountMeta::new(key, true); 2],
        data,
    };
    let expected =
        Anchor { account: key, authority: key, txid: Some([7; 32]), input_index: 2, input_signer: key };
    assert_eq!(TokenDecoder.decode_instruction(&anchor).unwrap().data, expected);
    assert_eq!(TokenDecoder.decode_instruction(&Instruction { program_id: key, ..anchor }), None);
}
