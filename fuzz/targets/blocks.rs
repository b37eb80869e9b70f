//! Any bytes as a block. The tuned parser and the skimmer must do as the plain one does, and what parses must
//! parse the same once serde_json has rewritten it.

#![no_main]

use archivolt_wire::{parse_block, shortcuts_agree};

libfuzzer_sys::fuzz_target!(|json: &[u8]| {
    assert!(shortcuts_agree(json));
    // serde_json keeps only the last of two equal keys, and turns a number beyond u64 into a float.
    if let Ok(ours) = parse_block(json)
        && ours.0.timestamp_us < u64::MAX
        && let Ok(value) = serde_json::from_slice::<serde_json::Value>(json)
    {
        assert_eq!(parse_block(format!("{value:#}").as_bytes()).unwrap(), ours);
    }
});
