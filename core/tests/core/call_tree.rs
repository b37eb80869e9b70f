use archivolt_core::chain::MessageHeader;
use archivolt_core::prelude::*;
use archivolt_testkit::{Call, transaction};

use crate::{key, metadata};

fn random_call(rng: &mut fastrand::Rng, path: String, depth: u32, expected: &mut Vec<String>) -> Call {
    expected.push(path.clone());
    let calls: Vec<_> = (0..rng.usize(..=depth.min(2) as usize))
        .map(|step| random_call(rng, format!("{path}.{step}"), depth - 1, expected))
        .collect();
    Call::new(key(rng.u8(1..5)), [], path).calling(calls)
}

#[test]
fn every_call_at_any_depth_has_its_path_parent_and_calls() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let mut expected = Vec::new();
        let calls: Vec<_> = (0..rng.usize(..4))
            .map(|step| random_call(&mut rng, step.to_string(), 8, &mut expected))
            .collect();
        let transaction = metadata(transaction(key(0), calls));
        assert_eq!(transaction.instructions().map(|context| context.path()).collect::<Vec<_>>(), expected);
        for (context, ordinal) in transaction.instructions().zip(0..) {
            let path = context.path();
            assert_eq!(
                (context.ordinal(), context.instruction().unwrap().data.as_slice()),
                (ordinal, path.as_bytes())
            );
            assert_eq!(
                context.parent().map(|parent| parent.path()).as_deref(),
                path.rsplit_once('.').map(|(parent, _)| parent)
            );
            let children = expected
                .iter()
                .filter(|other| other.rsplit_once('.').is_some_and(|(parent, _)| parent == path));
            assert!(context.calls().map(|call| call.path()).eq(children.cloned()));
        }
    }
}

#[test]
fn odd_stack_heights_lose_no_call() {
    for (heights, paths) in [
        ([0, 1, 2], ["0.0", "0.1", "0.2"]),
        ([4, 4, 2], ["0.0", "0.1", "0.2"]),
        ([0, 255, 3], ["0.0", "0.0.0", "0.0.1"]),
    ] {
        let call = || Call::new(key(1), [], []);
        let mut made = transaction(key(0), [call().calling([call(), call(), call()]), call()]);
        made.inner_instructions_list[0]
            .iter_mut()
            .zip(heights)
            .for_each(|(call, height)| call.stack_height = height);
        made.inner_instructions_list.pop();
        let found: Vec<_> = metadata(made).instructions().map(|context| context.path()).collect();
        assert_eq!(found, [&["0"][..], &paths, &["1"]].concat());
    }
}

#[test]
fn an_index_out_of_range_spoils_only_its_own_instruction() {
    let mut made = transaction(key(0), [1, 2, 3].map(|program| Call::new(key(program), [key(9)], [])));
    made.runtime_transaction.message.instructions[0].accounts[0] = 200;
    made.runtime_transaction.message.instructions[1].program_id_index = 200;
    let found: Vec<_> =
        metadata(made).instructions().map(|call| (call.program_id(), call.instruction().is_some())).collect();
    assert_eq!(found, [(Some(key(1)), false), (None, false), (Some(key(3)), true)]);
}

#[test]
fn flags_follow_the_header_as_in_arch_program_and_any_header_is_safe() {
    let mut made = transaction(key(0), [Call::new(key(9), (0..5).map(key), [])]);
    let counts = || (0..8).chain([255]);
    for (signers, fixed_signers, fixed) in
        counts().flat_map(|a| counts().flat_map(move |b| counts().map(move |c| (a, b, c))))
    {
        made.runtime_transaction.message.header = MessageHeader {
            num_required_signatures: signers,
            num_readonly_signed_accounts: fixed_signers,
            num_readonly_unsigned_accounts: fixed,
        };
        let (context, message) =
            (metadata(made.clone()).instructions().next().unwrap(), &made.runtime_transaction.message);
        if fixed_signers <= signers && fixed <= 6 {
            let meta = |index| AccountMeta {
                pubkey: key(index as u8),
                is_signer: message.is_signer(index),
                is_writable: message.is_writable_index(index),
            };
            assert_eq!(context.instruction().unwrap().accounts, (0..5).map(meta).collect::<Vec<_>>());
        }
    }
}
