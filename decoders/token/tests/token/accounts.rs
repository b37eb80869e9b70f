use apl_token::state as apl;
use archivolt_core::arch_program::program_pack::Pack;
use archivolt_core::prelude::*;
use archivolt_token::{AccountState, TokenDecoder, TokenProgramAccount};
use proptest::prelude::*;

fn decode<T: Pack>(state: T) -> TokenProgramAccount {
    let mut data = vec![0; T::LEN];
    state.pack_into_slice(&mut data);
    TokenDecoder
        .decode_account(&AccountInfo { owner: apl_token::id(), data, ..Default::default() })
        .unwrap()
        .data
}

proptest! {
    #![proptest_config(crate::seeded(100))]

    #[test]
    fn every_kind_of_account_decodes_to_what_was_packed(
        keys: [[u8; 32]; 11], options: [Option<[u8; 32]>; 2], amounts: [u64; 2], is_native: Option<u64>, small: [u8; 2], flag: bool,
    ) {
        let (keys, [first, second]) = (keys.map(Pubkey), options.map(|key| key.map(Pubkey)));

        let mint = apl::Mint { mint_authority: first.into(), supply: amounts[0], decimals: small[0], is_initialized: flag, freeze_authority: second.into() };
        let TokenProgramAccount::Mint(mint) = decode(mint) else { panic!("not a mint") };
        prop_assert_eq!((mint.mint_authority, mint.supply, mint.decimals, mint.is_initialized, mint.freeze_authority), (first, amounts[0], small[0], flag, second));

        let (state, expected) = if flag { (apl::AccountState::Frozen, AccountState::Frozen) } else { (apl::AccountState::Initialized, AccountState::Initialized) };
        let account = apl::Account {
            mint: keys[0], owner: keys[1], amount: amounts[0], delegate: first.into(), state,
            is_native: is_native.into(), delegated_amount: amounts[1], close_authority: second.into(),
        };
        let TokenProgramAccount::Account(account) = decode(account) else { panic!("not an account") };
        prop_assert_eq!((account.mint, account.owner, account.amount, account.delegate), (keys[0], keys[1], amounts[0], first));
        prop_assert_eq!((account.state, account.is_native, account.delegated_amount, account.close_authority), (expected, is_native, amounts[1], second));

        let multisig = apl::Multisig { m: small[0], n: small[1], is_initialized: flag, signers: keys };
        let TokenProgramAccount::Multisig(multisig) = decode(multisig) else { panic!("not a multisig") };
        prop_assert_eq!((multisig.m, multisig.n, multisig.is_initialized, multisig.signers), (small[0], small[1], flag, keys));
    }
}
