use archivolt_harness::assert_fails;
use archivolt_idl::IdlDecoder;
use serde_json::{Value, json};

use crate::{KITCHEN, read, with_argument};

fn defined(name: &str) -> Value {
    json!({"defined": {"name": name}})
}

fn structure(name: &str, fields: Value) -> Value {
    json!({"name": name, "type": {"kind": "struct", "fields": fields}})
}

#[test]
fn a_broken_idl_gets_the_file_and_the_place() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("kitchen.json");
    for (from, to, parts) in [
        ("\"f32\"", "\"f31\"", &["unknown type `f31`", "types[Meal].type.fields[single].type"][..]),
        (
            "\"name\": \"Price\", \"type\"",
            "\"name\": \"Cost\", \"type\"",
            &["unknown type `Price`", "fields[price]"],
        ),
        ("[2, 0, 0,", "[1, 0, 0,", &["`cook`", "`rest`", "clash"]),
        ("[7, 7]", "[7, 256]", &["events[Step].discriminator[1]"]),
        ("\"address\"", "\"adress\"", &["`address` is missing"]),
        ("4022dec7", "zz", &["is not a key", "at address"]),
        ("\"bytes\"", "{\"coption\": \"string\"}", &["no fixed size", "fields[blob]"]),
        ("\"errors\": [", "\"errors\" [", &["not valid JSON", "line 26"]),
    ] {
        std::fs::write(&path, KITCHEN.replacen(from, to, 1)).unwrap();
        assert_fails(IdlDecoder::from_file(&path), &[&["kitchen.json"], parts].concat());
    }
    std::fs::write(&path, " ".repeat(17 << 20)).unwrap();
    assert_fails(IdlDecoder::from_file(&path), &["larger than 16 MiB"]);
    assert_fails(IdlDecoder::from_file(folder.path().join("absent.json")), &["absent.json", "No such file"]);
}

#[test]
fn a_zero_copy_account_whose_layout_is_unknown_is_not_guessed_at_and_spoils_nothing_else() {
    for (from, to) in
        [("\"x\", \"type\": \"u32\"", "\"x\", \"type\": {\"option\": \"u8\"}"), ("\"c\" }", "\"rust\" }")]
    {
        let decoder = IdlDecoder::from_json(&KITCHEN.replace(from, to)).unwrap();
        let account = |tag: u8| decoder.explain(archivolt_idl::DataKind::Account, &[tag; 100]).map(drop);
        assert_fails(account(9), &["how it lies in memory"]);
        account(10).unwrap();
    }
}

#[test]
fn a_huge_length_and_items_without_size_are_refused() {
    let types = json!([structure("Nothing", json!([]))]);
    let decoder = |kind| with_argument(kind, types.clone()).unwrap();
    for kind in [json!("string"), json!("bytes"), json!({"vec": "u64"}), json!({"vec": defined("Nothing")})] {
        assert_fails(read(&decoder(kind), &[0xff; 64]), &["length of 4294967295"]);
    }
    assert_fails(read(&decoder(json!({"vec": defined("Nothing")})), &[1, 0, 0, 0, 0]), &["no size"]);
    assert_fails(read(&decoder(json!({"array": [defined("Nothing"), u64::MAX]})), &[]), &["without size"]);

    // Each level doubles the one below: 2^40 values from no bytes.
    let level =
        |number: u32| structure(&format!("L{number}"), json!(vec![defined(&format!("L{}", number + 1)); 2]));
    let doubling: Vec<_> = (0..40).map(level).chain([structure("L40", json!([]))]).collect();
    assert_fails(read(&with_argument(defined("L0"), doubling.into()).unwrap(), &[]), &["without size"]);
}

#[test]
fn recursion_is_refused_where_it_has_no_end_and_bounded_where_it_has() {
    let alias = json!({"name": "Loop", "type": {"kind": "type", "alias": defined("Loop")}});
    for endless in [structure("Loop", json!(["u8", defined("Loop")])), alias] {
        assert_fails(with_argument(defined("Loop"), json!([endless])), &["`Loop` is recursive"]);
    }
    let of =
        |argument| json!({"defined": {"name": "Grow", "generics": [{"kind": "type", "type": argument}]}});
    let mut growing = structure("Grow", json!([{"option": of(json!({"vec": {"generic": "T"}}))}]));
    growing["generics"] = json!([{"kind": "type", "name": "T"}]);
    assert_fails(with_argument(of(json!("u8")), json!([growing])), &["expand without end"]);

    let list = with_argument(
        defined("List"),
        json!([structure("List", json!([{"name": "next", "type": {"option": defined("List")}}]))]),
    )
    .unwrap();
    assert_eq!(read(&list, &[1, 0]).unwrap(), json!({"next": {"next": null}}));
    assert_fails(read(&list, &vec![1; 1_000_000]), &["deeper than 48"]);
}
