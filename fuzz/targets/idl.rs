//! Any text as an IDL. What follows its first NUL is decoded with it.

#![no_main]

use archivolt_core::describe::Describer;
use archivolt_core::text::decode_file;
use archivolt_idl::IdlDecoder;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let _ = decode_file(input);
    let (text, data) = input.split_at(input.iter().position(|byte| *byte == 0).unwrap_or(input.len()));
    let Ok(decoder) = decode_file(text).and_then(|text| IdlDecoder::from_json(&text)) else { return };
    let program = decoder.compiled();
    for entry in program.instructions.iter().chain(&program.accounts).chain(&program.events).take(20) {
        let data = [&entry.discriminator[..], data, &[0; 300]].concat();
        let _ = (
            decoder.describe_instruction(&data),
            decoder.describe_account(&data),
            decoder.describe_event(&data),
        );
    }
});
