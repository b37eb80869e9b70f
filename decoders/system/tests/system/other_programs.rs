use archivolt_core::arch_program::bpf_loader::{self, LoaderState};
use archivolt_core::arch_program::stake::instruction as stake_builders;
use archivolt_core::arch_program::stake::state::{Authorized, Delegation, StakeAuthorize, StakeState};
use archivolt_core::arch_program::{compute_budget, loader_instruction as loader_builders};
use archivolt_core::prelude::*;
use archivolt_system::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn compute_budget_instructions_decode_to_what_was_put_in(number: u32) {
        use compute_budget::ComputeBudgetInstruction as Theirs;
        for (built, ours) in [
            (Theirs::request_heap_frame(number), ComputeBudgetInstruction::RequestHeapFrame { bytes: number }),
            (Theirs::set_compute_unit_limit(number), ComputeBudgetInstruction::SetComputeUnitLimit { units: number }),
        ] {
            prop_assert_eq!(ComputeBudgetDecoder.decode_instruction(&built).unwrap().data, ours);
        }
    }

    #[test]
    fn the_loaders_instructions_and_accounts_decode_to_what_was_put_in(keys: [[u8; 32]; 3], number: u32, bytes: Vec<u8>) {
        use archivolt_system::LoaderInstruction::*;
        use loader_builders::*;
        let [program, authority, other] = keys.map(Pubkey);
        for (built, ours) in [
            (write(program, authority, number, bytes.clone()), Write { program, authority, offset: number, bytes: bytes.clone() }),
            (truncate(program, authority, number), Truncate { program, authority, recipient: None, new_size: number }),
            (deploy(program, authority), Deploy { program, authority, source: None }),
            (retract(program, authority), Retract { program, authority }),
            (transfer_authority(program, authority, other), TransferAuthority { program, authority, new_authority: other }),
            (finalize(program, authority, other), Finalize { program, authority, next_version: other }),
        ] {
            prop_assert_eq!(LoaderDecoder.decode_instruction(&built).unwrap().data, ours);
        }

        let mut data = vec![0; LoaderState::program_data_offset()];
        data[std::mem::offset_of!(LoaderState, authority_address_or_next_version)..][..32].copy_from_slice(&authority.0);
        data[std::mem::offset_of!(LoaderState, status)] = bpf_loader::LoaderStatus::Finalized as u8;
        let account = AccountInfo { owner: bpf_loader::ID, data: [data, bytes].concat(), ..Default::default() };
        let ours = LoaderAccount::Program { authority_or_next_version: authority, status: LoaderStatus::Finalized };
        prop_assert_eq!(LoaderDecoder.decode_account(&account).unwrap().data, ours);
    }

    #[test]
    fn stake_instructions_and_accounts_decode_to_what_was_put_in(keys: [[u8; 32]; 4], numbers: [u64; 3]) {
        use archivolt_system::StakeInstruction::*;
        use stake_builders::*;
        let [stake, staker, withdrawer, other] = keys.map(Pubkey);
        let (authorized, authority, lamports) = (Authorized { staker, withdrawer }, staker, numbers[0]);
        for (built, ours) in [
            (initialize(&stake, &authorized), Initialize { stake, staker, withdrawer }),
            (authorize(&stake, &authority, &other, StakeAuthorize::Staker), Authorize { stake, authority, new_authority: other, role: StakeRole::Staker }),
            (authorize(&stake, &authority, &other, StakeAuthorize::Withdrawer), Authorize { stake, authority, new_authority: other, role: StakeRole::Withdrawer }),
            (delegate_stake(&stake, &authority, &other), DelegateStake { stake, vote: other, authority }),
            (withdraw(&stake, &authority, &other, lamports), Withdraw { stake, destination: other, authority, lamports }),
            (deactivate_stake(&stake, &authority), Deactivate { stake, authority }),
        ] {
            prop_assert_eq!(StakeDecoder.decode_instruction(&built).unwrap().data, ours);
        }

        let [stake, activation_epoch, deactivation_epoch] = numbers;
        let delegation = Delegation { voter_pubkey: other, stake, activation_epoch, deactivation_epoch };
        for (state, ours) in [
            (StakeState::Uninitialized, StakeAccount::Uninitialized),
            (StakeState::Initialized(authorized), StakeAccount::Initialized { staker, withdrawer }),
            (StakeState::Stake(authorized, delegation), StakeAccount::Stake { staker, withdrawer, vote: other, stake, activation_epoch, deactivation_epoch }),
        ] {
            let mut data = wincode::serialize(&state).unwrap();
            data.resize(StakeState::size_of(), 0);
            let account = AccountInfo { owner: STAKE_PROGRAM_ID, data, ..Default::default() };
            prop_assert_eq!(StakeDecoder.decode_account(&account).unwrap().data, ours);
        }
    }
}
