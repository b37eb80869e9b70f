use archivolt_core::describe::Describer;
use archivolt_idl::{DataKind, IdlDecoder};
use serde_json::{Value, json};

use crate::{assert_warns, defined, idl, structure};

/// Stands for an instruction, an event and an account alike, which each hold a `Holder`.
const TAG: u8 = 1;

fn with(mut definition: Value, modifiers: Value) -> Value {
    definition.as_object_mut().unwrap().extend(modifiers.as_object().unwrap().clone());
    definition
}

fn holding(kind: Value, modifiers: Value, inner: Value) -> IdlDecoder {
    let fields = json!([{"name": "before", "type": "u8"}, {"name": "inner", "type": kind}, {"name": "after", "type": "u8"}]);
    let entry = json!([{"name": "Holder", "discriminator": [TAG]}]);
    idl(json!({
        "instructions": [{"name": "go", "discriminator": [TAG], "args": [{"name": "holder", "type": defined("Holder")}]}],
        "accounts": entry, "events": entry, "types": [with(structure("Holder", fields), modifiers), inner],
    }))
}

fn packed() -> Value {
    json!({"serialization": "bytemuckunsafe", "repr": {"kind": "c", "packed": true}})
}

fn side(modifiers: Value) -> Value {
    with(
        json!({"name": "Inner", "type": {"kind": "enum", "variants": [{"name": "Bid"}, {"name": "Ask"}]}}),
        modifiers,
    )
}

#[test]
fn a_custom_serialization_is_read_nowhere_and_at_no_depth() {
    let custom = with(
        structure("Inner", json!([{"name": "n", "type": "u8"}])),
        json!({"serialization": {"custom": "varint"}}),
    );
    let data = [TAG, 1, 1, 0, 0, 0, 1, 1, 1, 1, 1];
    let inner = defined("Inner");
    for kind in [
        inner.clone(),
        json!({"option": inner}),
        json!({"vec": {"array": [inner, 1]}}),
        json!({"tuple": ["u8", inner]}),
    ] {
        let decoder = holding(kind, json!({}), custom.clone());
        assert_warns(&decoder, &["`Inner` has a custom serialization"]);
        for kind in [DataKind::Instruction, DataKind::Account, DataKind::Event] {
            assert!(decoder.explain(kind, &data).is_err() && decoder.describe_short(kind, &data).is_none());
        }
        assert!(decoder.describe_cut_event(&data).is_none_or(|cut| cut.fields == json!({"before": 1})));
    }
}

#[test]
fn an_enum_in_a_zero_copy_account_is_read_only_where_its_width_is_fixed() {
    let data = [TAG, 7, 1, 0, 0, 0, 9];
    for unknown in [json!({}), json!({"repr": {"kind": "rust"}})] {
        for kind in [defined("Inner"), json!({"array": [defined("Inner"), 1]})] {
            assert!(holding(kind, packed(), side(unknown.clone())).describe_account(&data).is_none());
        }
    }
    #[repr(C)]
    enum Side {
        _Bid,
        _Ask,
    }
    assert_eq!(size_of::<Side>(), 4);
    let decoder = holding(defined("Inner"), packed(), side(json!({"repr": {"kind": "c"}})));
    assert_eq!(
        decoder.describe_account(&data).unwrap().fields,
        json!({"before": 7, "inner": "ask", "after": 9})
    );
}

#[test]
fn a_zero_copy_type_among_borsh_data_is_read_only_if_both_layouts_agree() {
    let zero_copy = |first: &str| {
        let fields = json!([{"name": "a", "type": first}, {"name": "b", "type": "u16"}]);
        with(structure("Inner", fields), json!({"serialization": "bytemuck", "repr": {"kind": "c"}}))
    };
    let data = [TAG, 1, 2, 0, 3, 0, 4];
    let unpadded = holding(defined("Inner"), json!({}), zero_copy("u16"));
    assert_eq!(
        unpadded.describe_event(&data).unwrap().fields,
        json!({"before": 1, "inner": {"a": 2, "b": 3}, "after": 4})
    );
    let padded = holding(defined("Inner"), json!({}), zero_copy("u8"));
    assert_warns(&padded, &["`Inner`", "padding"]);
    assert!(padded.describe_event(&data).or(padded.describe_instruction(&data)).is_none());
}
