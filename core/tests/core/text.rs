use archivolt_core::Pubkey;
use archivolt_core::metrics::{labelled, split_label};
use archivolt_core::text::{base58, decode_file, host_of, parse_pubkey, printable};
use archivolt_harness::assert_fails;

#[test]
fn keys_read_and_write_as_in_arch_program() {
    let mut rng = fastrand::Rng::with_seed(1);
    for zeros in (0..=32).cycle().take(2_000) {
        let key = Pubkey(std::array::from_fn(|index| if index < zeros { 0 } else { rng.u8(..) }));
        assert_eq!(base58(&key), key.to_string());
        for text in
            [key.to_string(), format!("{key:x}"), format!(" 0x{}\r\n", format!("{key:x}").to_uppercase())]
        {
            assert_eq!(parse_pubkey(&text).unwrap(), key);
        }
    }
}

#[test]
fn any_other_text_is_not_a_key() {
    for length in 0..70 {
        for letter in ["z", "0", "é", "\0", "~"]
            .into_iter()
            .filter(|letter| !matches!((*letter, length), ("z", 43) | ("0", 64)))
        {
            assert_fails(parse_pubkey(&letter.repeat(length)), &["is not a key"]);
        }
    }
}

#[test]
fn secrets_and_control_characters_do_not_reach_a_log() {
    assert_eq!(host_of("https://user:p@ss@node.example:9002/key?token=1"), "node.example:9002");
    assert_eq!(host_of("https://user:pa/ss@node.example"), "(host withheld)");
    assert_eq!(printable("a\x1b[2J\n\u{202e}é"), r"a\u{1b}[2J\n\u{202e}é");
    assert_eq!(printable(&"x".repeat(1_000)).chars().count(), 301);
}

#[test]
fn a_file_reads_the_same_in_each_unicode_encoding() {
    for text in ["{é😀}", "\u{feff}{é😀}"] {
        let [little, big] = [u16::to_le_bytes, u16::to_be_bytes]
            .map(|order| text.encode_utf16().flat_map(order).collect::<Vec<_>>());
        assert!([text.as_bytes(), &little, &big].iter().all(|bytes| decode_file(bytes).unwrap() == "{é😀}"));
    }
    assert_fails(decode_file(b"{\n caf\xe9"), &["line 2", "UTF-8"]);
}

#[test]
fn any_label_survives_the_trip_through_a_name() {
    let value = "a\"b\\n\n}{=\\";
    assert_eq!(split_label(&labelled("name", "key", value)), ("name", Some(("key", value.to_owned()))));
    assert_eq!(split_label("bare{"), ("bare{", None));
}
