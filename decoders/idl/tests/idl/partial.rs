use archivolt_core::describe::Describer;
use archivolt_core::event::EventDecoder;
use archivolt_core::prelude::*;
use archivolt_idl::DataKind;
use fastrand::Rng;
use serde_json::{Map, Value, json};

use crate::{defined, idl, structure};

/// A type, and a value of it as the `borsh` crate writes it and as JSON.
struct Sample {
    kind: Value,
    bytes: Vec<u8>,
    json: Value,
}

fn sample(kind: Value, value: impl borsh::BorshSerialize, json: impl Into<Value>) -> Sample {
    Sample { kind, bytes: borsh::to_vec(&value).unwrap(), json: json.into() }
}

fn random(rng: &mut Rng, depth: u32, types: &mut Vec<Value>) -> Sample {
    // Small numbers look like lengths and tags, so a reading from a wrong place would pass.
    let number = if rng.bool() { rng.u64(..3) } else { rng.u64(..) };
    let text: String = (0..rng.usize(..6)).map(|_| rng.choice(['a', '\u{1}', 'é', '語']).unwrap()).collect();
    match rng.u8(..if depth == 0 { 8 } else { 13 }) {
        0 => sample(json!("bool"), number == 1, number == 1),
        1 => sample(json!("u8"), number as u8, number as u8),
        2 => sample(json!("i32"), number as i32, number as i32),
        3 => sample(json!("u64"), number, number.to_string()),
        4 => sample(json!("i128"), -i128::from(number), (-i128::from(number)).to_string()),
        5 => sample(json!("pubkey"), [number as u8; 32], Pubkey([number as u8; 32]).to_string()),
        6 => sample(json!("string"), &text, text.as_str()),
        7 => sample(json!("bytes"), text.as_bytes(), const_hex::encode(&text)),
        shape => {
            let (inner, name) = (random(rng, depth - 1, types), format!("T{}", rng.u64(..)));
            let pair = json!([{"name": "first", "type": inner.kind}, {"name": "second", "type": "u16"}]);
            let (bytes, json) =
                ([&inner.bytes[..], &[5, 0]].concat(), json!({"first": inner.json, "second": 5}));
            let count = rng.usize(..3);
            if shape == 12 {
                let variants = json!([{"name": "Empty"}, {"name": "Full", "fields": pair}]);
                types.push(json!({"name": name, "type": {"kind": "enum", "variants": variants}}));
                return Sample {
                    kind: defined(&name),
                    bytes: [vec![1], bytes].concat(),
                    json: json!({"full": json}),
                };
            }
            types.push(structure(&name, pair));
            let (kind, list) = (defined(&name), json!(vec![&json; count]));
            match shape {
                8 => Sample { kind, bytes, json },
                9 if count == 0 => sample(json!({"option": kind}), None::<u8>, Value::Null),
                9 => Sample { kind: json!({"option": kind}), bytes: [vec![1], bytes].concat(), json },
                10 => {
                    Sample { kind: json!({"array": [kind, count]}), bytes: bytes.repeat(count), json: list }
                }
                _ => {
                    let bytes = [borsh::to_vec(&(count as u32)).unwrap(), bytes.repeat(count)].concat();
                    Sample { kind: json!({"vec": kind}), bytes, json: list }
                }
            }
        }
    }
}

#[test]
fn cut_at_any_byte_exactly_the_whole_fields_are_given_and_each_is_the_true_one() {
    let mut rng = Rng::with_seed(11);
    for _ in 0..400 {
        let (mut types, mut fields, mut data) = (Vec::new(), Vec::new(), vec![7; rng.usize(1..9)]);
        let discriminator = data.clone();
        // Each field's name and value, and the length of the data up to its end.
        let mut truth = Vec::new();
        for number in 0..rng.usize(1..7) {
            let field = random(&mut rng, 3, &mut types);
            data.extend(field.bytes);
            fields.push(json!({"name": format!("f{number}"), "type": field.kind}));
            truth.push((format!("f{number}"), field.json, data.len()));
        }
        types.push(structure("It", json!(fields)));
        let entry = json!([{"name": "It", "discriminator": discriminator, "args": fields}]);
        let decoder = idl(json!({"instructions": entry, "accounts": entry, "events": entry, "types": types}));

        for length in 0..=data.len() {
            let whole = truth.iter().filter(|(.., end)| *end <= length);
            let whole: Map<String, Value> =
                whole.map(|(name, value, _)| (name.clone(), value.clone())).collect();
            let expected = (length >= discriminator.len()).then_some(Value::Object(whole));
            let start = &data[..length];
            assert_eq!(decoder.describe_cut_event(start).map(|cut| cut.fields), expected);

            let is_between = length == discriminator.len() || truth.iter().any(|(.., end)| *end == length);
            let is_whole = length == data.len();
            for kind in [DataKind::Instruction, DataKind::Account, DataKind::Event] {
                let short = decoder.describe_short(kind, start).map(|short| short.fields);
                assert_eq!(short, expected.clone().filter(|_| is_between && !is_whole));
                let whole = decoder.explain(kind, start).ok().map(|whole| whole.fields);
                assert_eq!(whole, expected.clone().filter(|_| is_whole));
            }
        }
    }
}

#[test]
fn a_pipe_gets_partial_values_only_if_it_asks() {
    let fields = json!([{"name": "amount", "type": "u8"}, {"name": "limit", "type": "u8"}]);
    let entry = json!([{"name": "Swap", "discriminator": [1], "args": fields}]);
    let strict = idl(json!({"instructions": entry, "events": entry, "types": [structure("Swap", fields)]}));
    let (lenient, program_id) = (strict.clone().include_partial(), strict.program_id());
    let old_call = Instruction { program_id, accounts: Vec::new(), data: vec![1, 5] };

    assert!(strict.decode_instruction(&old_call).is_none());
    assert!(
        strict
            .decode_event(&program_id, &[1, 5])
            .or(strict.decode_cut_event(&program_id, &[1, 5, 6]))
            .is_none()
    );
    for decoded in [
        lenient.decode_instruction(&old_call).unwrap().data,
        lenient.decode_event(&program_id, &[1, 5]).unwrap(),
        lenient.decode_cut_event(&program_id, &[1, 5]).unwrap(),
    ] {
        assert_eq!((decoded.partial, decoded.fields), (true, json!({"amount": 5})));
    }
    assert!(!lenient.decode_event(&program_id, &[1, 5, 6]).unwrap().partial);
}
