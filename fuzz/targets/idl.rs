//! Any text as an IDL. What follows its first NUL is decoded with it.

#![no_main]

use archivolt_core::describe::Describer;
use archivolt_core::text::decode_file;
use archivolt_idl::compiled::Start;
use archivolt_idl::{DataKind, IdlDecoder};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let _ = decode_file(input);
    let (text, data) = input.split_at(input.iter().position(|byte| *byte == 0).unwrap_or(input.len()));
    let Ok(decoder) = decode_file(text).and_then(|text| IdlDecoder::from_json(&text)) else { return };
    let program = decoder.compiled();
    let entries = [&program.instructions, &program.accounts, &program.events];
    for entry in entries.into_iter().flat_map(|entries| entries.list.iter().take(7)) {
        let start = [&entry.discriminators[0][..], data].concat();
        let padded = [&start[..], &[0; 300]].concat();
        for kind in [DataKind::Instruction, DataKind::Account, DataKind::Event] {
            let _ = (decoder.explain(kind, &padded), decoder.describe_short(kind, &start));
        }
        // What a cut event gives must be what the whole one does.
        if let Some((cut, whole)) = decoder.describe_cut_event(&start).zip(decoder.describe_event(&padded)) {
            assert_eq!(cut.name, whole.name);
            let has_one_reading = program.events.list.iter().all(|event| event.start == Start::After);
            for (name, value) in cut.fields.as_object().into_iter().flatten().filter(|_| has_one_reading) {
                assert_eq!(Some(value), whole.fields.get(name));
            }
        }
    }
});
