//! Any call tree with any log. The first line of the input is the tree, and each other line a log line.

#![no_main]

use std::sync::Arc;

use archivolt_core::chain::{InnerInstruction, SanitizedInstruction};
use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::prelude::*;

const SELF_CALL: [u8; 8] = [0xe4, 0x45, 0xa5, 0x2e, 0x51, 0xcb, 0x9a, 0x1d];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (mut update, mut lines) = (TransactionUpdate::default(), input.split(|byte| *byte == b'\n'));
    let (made, keys) = (&mut update.transaction, [0, 1, 2].map(|byte| Pubkey([byte; 32])));
    made.runtime_transaction.message.account_keys = keys.into();
    let tree = lines.next().unwrap_or_default();
    for byte in tree {
        let data = if byte & 4 == 0 { Vec::new() } else { SELF_CALL.into() };
        let (instruction, stack_height) =
            (SanitizedInstruction { program_id_index: byte & 3, accounts: vec![], data }, byte >> 5);
        match made.inner_instructions_list.last_mut().filter(|_| stack_height != 1) {
            Some(calls) => calls.push(InnerInstruction { instruction, stack_height }),
            None => {
                made.runtime_transaction.message.instructions.push(instruction);
                made.inner_instructions_list.push(Vec::new());
            }
        }
    }
    // A line's first byte can stand for a prefix that the fuzzer would take long to find.
    let prefixes = |key: &Pubkey| ["invoke [", "success", ""].map(|rest| format!("Program {key:x} {rest}"));
    let prefixes: Vec<String> =
        keys.iter().flat_map(prefixes).chain(["Program data: ", "Program ", ""].map(String::from)).collect();
    let line = |(first, rest): (&u8, &[u8])| {
        // Half of the lines are repeated until a node would cut them.
        let rest = String::from_utf8_lossy(rest).repeat(if *first >= 128 { 255 } else { 1 });
        let line = format!("{}{rest}", prefixes[usize::from(*first) % prefixes.len()]);
        line[..line.floor_char_boundary(255)].to_owned()
    };
    made.logs = lines.filter_map(<[u8]>::split_first).map(line).collect();

    let transaction = Arc::new(TransactionMetadata::from(update));
    assert_eq!(transaction.instructions().len(), tree.len());
    for ((event, emitter), ordinal) in transaction.all_events().zip(0..) {
        assert_eq!((event.ordinal, Some(event.program_id)), (ordinal, emitter.program_id()));
    }
    assert!(transaction.all_events().count() <= tree.len() + transaction.logs.len());
});
