//! The decoder against instructions that `arch_program` builds, in both generations.

use arch_program_legacy::system_instruction as old;
use archivolt_core::arch_program::{nonce, system_instruction as new};
use archivolt_core::describe::Describer;
use archivolt_core::prelude::*;
use archivolt_system::SystemInstruction::*;
use archivolt_system::{
    Generation, LEGACY_PROGRAM_ID, PROGRAM_ID, SystemAccount, SystemDecoder, SystemInstruction,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn decode(decoder: SystemDecoder, instruction: &Instruction) -> Option<SystemInstruction> {
    decoder.decode_instruction(instruction).map(|decoded| decoded.data)
}

fn from_old(instruction: arch_program_legacy::instruction::Instruction) -> Instruction {
    let accounts =
        instruction.accounts.iter().map(|meta| AccountMeta::new(Pubkey(meta.pubkey.0), meta.is_signer));
    Instruction {
        program_id: Pubkey(instruction.program_id.0),
        accounts: accounts.collect(),
        data: instruction.data,
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_instruction_of_both_generations_decodes_to_what_was_put_in(
        keys: [[u8; 32]; 4], lamports: u64, space: u64, index: u32, txid: [u8; 32], seed in "\\PC{0,32}",
    ) {
        let [funder, account, base, owner] = keys.map(Pubkey);
        let base_account = Some(base);
        macro_rules! shared {
            ($program:ident, $keys:expr) => {{
                let [funder, account, base, owner] = &$keys;
                [
                    $program::create_account(funder, account, lamports, space, owner),
                    $program::assign(account, owner),
                    $program::sign_input(index, account),
                    $program::transfer(funder, account, lamports),
                    $program::allocate(account, space),
                    $program::create_account_with_seed(funder, account, base, &seed, lamports, space, owner),
                    $program::allocate_with_seed(account, base, &seed, space, owner),
                    $program::assign_with_seed(account, base, &seed, owner),
                    $program::transfer_with_seed(funder, base, seed.clone(), owner, account, lamports),
                ]
            }};
        }
        let both = [
            CreateAccount { funder, account, lamports, space, owner },
            Assign { account, owner },
            SignInput { signer: account, index },
            Transfer { source: funder, destination: account, lamports },
            Allocate { account, space },
            CreateAccountWithSeed { funder, account, base_account, base, seed: seed.clone(), lamports, space, owner },
            AllocateWithSeed { account, base_account, base, seed: seed.clone(), space, owner },
            AssignWithSeed { account, base_account, base, seed: seed.clone(), owner },
            TransferWithSeed { source: funder, base_account: base, destination: account, lamports, from_seed: seed.clone(), from_owner: owner },
        ];
        let (nonce, authority) = (account, Some(base));
        let newer = shared!(new, keys.map(Pubkey)).into_iter().zip(both.clone()).chain([
            (new::advance_nonce_account(&nonce, &base), AdvanceNonceAccount { nonce, authority }),
            (new::withdraw_nonce_account(&nonce, &base, &funder, lamports), WithdrawNonceAccount { nonce, destination: funder, authority, lamports }),
            (new::create_nonce_account(&funder, &nonce, &base, 1).remove(1), InitializeNonceAccount { nonce, authority: base }),
            (new::authorize_nonce_account(&nonce, &base, &owner), AuthorizeNonceAccount { nonce, authority, new_authority: owner }),
        ]);
        let old_keys = keys.map(arch_program_legacy::pubkey::Pubkey);
        let older = shared!(old, old_keys).into_iter().zip(both).chain([
            (old::anchor(&old_keys[1], txid, index), Anchor { account, txid, vout: index }),
            (
                old::create_account_with_anchor(&old_keys[0], &old_keys[1], lamports, space, &old_keys[3], txid, index),
                CreateAccountWithAnchor { funder, account, lamports, space, owner, txid, vout: index },
            ),
        ]);
        let older = older.map(|(built, expected)| (Generation::UpTo0_11, from_old(built), expected));
        for (generation, built, expected) in newer.map(|(built, expected)| (Generation::From0_12, built, expected)).chain(older) {
            for decoder in [SystemDecoder::new(), SystemDecoder::only(generation)] {
                prop_assert_eq!(decode(decoder, &built), Some(expected.clone()));
            }
        }
    }
}

#[test]
fn trailing_bytes_are_ignored_and_a_known_generation_settles_any_doubt() {
    let (source, destination) = (Pubkey([1; 32]), Pubkey([2; 32]));
    let mut padded = Instruction { program_id: LEGACY_PROGRAM_ID, ..new::transfer(&source, &destination, 5) };
    let transfer = Some(Transfer { source, destination, lamports: 5 });
    padded.data.push(0);
    assert_eq!(decode(SystemDecoder::new(), &padded), transfer);
    padded.data.resize(40, 0);
    assert!(matches!(decode(SystemDecoder::new(), &padded), Some(Anchor { .. })));
    assert_eq!(decode(SystemDecoder::only(Generation::From0_12), &padded), transfer);
}

#[test]
fn bytes_that_fit_no_layout_are_not_decoded() {
    let huge_seed = [&[7, 0, 0, 0][..], &[0; 32], &[0xff; 8], &[0; 32]].concat();
    for data in [
        &[][..],
        &[3, 0, 0],
        &[3, 0, 0, 0, 1],
        &[13, 0, 0, 0],
        &[3, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
        &huge_seed,
    ] {
        assert_eq!(SystemDecoder::new().describe_instruction(data), None);
    }
}

#[test]
fn accounts_decode_as_arch_program_writes_them() {
    let (authority, durable_nonce) = (Pubkey([1; 32]), [2; 32].into());
    let nonce =
        wincode::serialize(&nonce::State::Initialized(nonce::Data { authority, durable_nonce })).unwrap();
    let decode = |data| {
        SystemDecoder::new().decode_account(&AccountInfo { owner: PROGRAM_ID, data, ..Default::default() })
    };
    let expected = [
        Some(SystemAccount::Nonce { authority, durable_nonce }),
        Some(SystemAccount::UninitializedNonce),
        Some(SystemAccount::Wallet),
        None,
    ];
    assert_eq!(
        [nonce, vec![0; 68], vec![], vec![1]].map(|data| decode(data).map(|decoded| decoded.data)),
        expected
    );
}
