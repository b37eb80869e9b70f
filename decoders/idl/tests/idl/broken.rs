use archivolt_core::describe::Describer;
use archivolt_harness::assert_fails;
use archivolt_idl::{DataKind, IdlDecoder};
use serde_json::json;

use crate::{KITCHEN, assert_warns, defined, idl, kitchen, read, structure, with_argument};

#[test]
fn a_file_that_is_no_idl_is_refused_with_its_name_and_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("kitchen.json");
    for (text, parts) in [
        (KITCHEN.replacen("\"address\"", "\"adress\"", 1), &["`address` is missing", "ADDRESS=FILE"][..]),
        (KITCHEN.replacen("4022dec7", "zz", 1), &["is not a key", "at address"]),
        (KITCHEN.replacen("\"errors\": [", "\"errors\" [", 1), &["not valid JSON", "line 26"]),
        (r#"{"name": "a-package", "version": "1.0.0"}"#.to_owned(), &["not an IDL"]),
        ("[]".to_owned(), &["not an IDL"]),
        (
            r#"{"kind": "rootNode", "standard": "codama", "program": {"instructions": []}}"#.to_owned(),
            &["Codama's format", "Anchor"],
        ),
        (r#"{"kind": "programNode", "name": "pool", "instructions": []}"#.to_owned(), &["Codama's format"]),
        (" ".repeat(17 << 20), &["larger than 16 MiB"]),
    ] {
        std::fs::write(&path, text).unwrap();
        assert_fails(IdlDecoder::from_file(&path), &[&["kitchen.json"], parts].concat());
    }
    assert_fails(IdlDecoder::from_file(folder.path().join("absent.json")), &["absent.json", "No such file"]);
}

#[test]
fn a_fault_in_one_entry_is_one_warning_that_names_it_and_spoils_nothing_else() {
    let account = |decoder: &IdlDecoder| decoder.describe_account(&[10; 100]).unwrap().fields;
    for (from, to, parts) in [
        ("\"f32\"", "\"f31\"", &["unknown type `f31`", "types[Meal].type.fields[single].type"][..]),
        (
            "\"name\": \"Price\", \"type\"",
            "\"name\": \"Cost\", \"type\"",
            &["unknown type `Price`", "fields[price]"],
        ),
        ("[2, 0, 0,", "[1, 0, 0,", &["`cook`", "`rest`", "clash"]),
        ("[7, 7]", "[7, 256]", &["events[Step].discriminator[1]"]),
        ("\"bytes\"", "{\"coption\": \"string\"}", &["no fixed size", "fields[blob]"]),
    ] {
        let decoder = IdlDecoder::from_json(&KITCHEN.replacen(from, to, 1)).unwrap();
        let new: Vec<_> =
            decoder.warnings().iter().filter(|new| !kitchen().warnings().contains(new)).collect();
        assert!(new.len() == 1 && parts.iter().all(|part| new[0].contains(part)), "{new:?}");
        assert_eq!(account(&decoder), account(&kitchen()));
    }
}

#[test]
fn a_missing_type_costs_only_the_data_that_holds_one() {
    let decoder = with_argument(json!({"option": defined("Gone")}), json!([])).unwrap();
    assert_warns(&decoder, &["`Gone`"]);
    assert_eq!(read(&decoder, &[0]).unwrap(), json!(null));
    assert_fails(read(&decoder, &[1, 0, 0]), &["`Gone`"]);
}

#[test]
fn a_type_that_is_defined_twice_is_read_only_if_the_two_agree() {
    let [narrow, wide] = ["u8", "u16"].map(|kind| structure("Twice", json!([{"name": "n", "type": kind}])));
    let unused = with_argument(json!("u8"), json!([narrow, wide])).unwrap();
    assert_warns(&unused, &["`Twice` is defined twice"]);
    assert_eq!(read(&unused, &[5]).unwrap(), 5);
    assert_fails(read(&with_argument(defined("Twice"), json!([narrow, wide])).unwrap(), &[5, 0]), &["twice"]);
    assert_eq!(
        read(&with_argument(defined("Twice"), json!([wide, wide])).unwrap(), &[5, 0]).unwrap()["n"],
        5
    );
}

#[test]
fn a_misspelt_list_of_fields_is_reported_and_not_read_as_empty() {
    for key in ["arg", "Args", "arguments", "params"] {
        let decoder = idl(
            json!({"instructions": [{"name": "go", "discriminator": [1], key: [{"name": "n", "type": "u8"}]}]}),
        );
        assert_warns(&decoder, &["`args` is missing", key, "instructions[go]"]);
        for data in [&[1][..], &[1, 5]] {
            assert!(
                decoder
                    .describe_instruction(data)
                    .or(decoder.describe_short(DataKind::Instruction, data))
                    .is_none()
            );
        }
    }
    let types =
        json!([{"name": "Pair", "type": {"kind": "struct", "feilds": [{"name": "n", "type": "u8"}]}}]);
    assert_fails(read(&with_argument(defined("Pair"), types).unwrap(), &[5]), &["feilds"]);
}

#[test]
fn two_fields_of_one_name_are_both_kept() {
    let fields = ["padding", "padding", "padding_2", "feeRate", "fee_rate"]
        .map(|name| json!({"name": name, "type": "u8"}));
    let decoder = with_argument(defined("Pool"), json!([structure("Pool", json!(fields))])).unwrap();
    assert_eq!(
        read(&decoder, &[1, 2, 3, 4, 5]).unwrap(),
        json!({"padding": 1, "padding_3": 2, "padding_2": 3, "fee_rate": 4, "fee_rate_2": 5})
    );
}

#[test]
fn a_zero_copy_account_whose_layout_is_unknown_is_not_guessed_at_and_spoils_nothing_else() {
    for (from, to) in
        [("\"x\", \"type\": \"u32\"", "\"x\", \"type\": {\"option\": \"u8\"}"), ("\"c\" }", "\"rust\" }")]
    {
        let decoder = IdlDecoder::from_json(&KITCHEN.replace(from, to)).unwrap();
        let account = |tag: u8| decoder.explain(DataKind::Account, &[tag; 100]).map(drop);
        assert_fails(account(9), &["lies in memory"]);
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
        let decoder = with_argument(defined("Loop"), json!([endless])).unwrap();
        assert_warns(&decoder, &["`Loop` is recursive"]);
        assert_fails(read(&decoder, &[0; 100]), &["`Loop` is recursive"]);
    }
    let of =
        |argument| json!({"defined": {"name": "Grow", "generics": [{"kind": "type", "type": argument}]}});
    let mut growing = structure("Grow", json!([{"option": of(json!({"vec": {"generic": "T"}}))}]));
    growing["generics"] = json!([{"kind": "type", "name": "T"}]);
    assert_warns(&with_argument(of(json!("u8")), json!([growing])).unwrap(), &["expand without end"]);

    let list = with_argument(
        defined("List"),
        json!([structure("List", json!([{"name": "next", "type": {"option": defined("List")}}]))]),
    )
    .unwrap();
    assert_eq!(read(&list, &[1, 0]).unwrap(), json!({"next": {"next": null}}));
    assert_fails(read(&list, &vec![1; 1_000_000]), &["deeper than 48"]);
}
