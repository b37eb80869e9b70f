//! The JSON that Archivolt writes for decoded values.
//!
//! | value | JSON |
//! |---|---|
//! | an integer of up to 32 bits | a number |
//! | an integer of 64 bits or wider | a decimal string |
//! | a float | a number, or `"NaN"`, `"Infinity"` or `"-Infinity"` |
//! | bytes, a hash | a lower-case hex string |
//! | a key | a base58 string |
//! | an option | `null`, or the value. An option in an option is `null`, `[null]` or `[value]` |
//! | a struct | an object with snake_case keys |
//! | a tuple, a tuple struct | an array, or the field itself if it is the only one |
//! | an enum | `"name"` for a variant without fields, else `{"name": fields}` |

pub use serde_json::Value;

use crate::{Hash, Pubkey, text};

/// A value with a JSON form. Deriving [`Describe`](crate::describe::Describe) implements it.
pub trait ToJson {
    /// Whether that form can be `null`.
    #[doc(hidden)]
    const IS_NULLABLE: bool = false;

    /// The JSON form.
    fn to_json(&self) -> Value;

    /// The form of a list of these, so that bytes can be hex.
    #[doc(hidden)]
    fn list_to_json(items: &[Self]) -> Value
    where
        Self: Sized,
    {
        items.iter().map(Self::to_json).collect()
    }
}

/// An object with these fields.
pub fn object<'a>(fields: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
    let mut object = serde_json::Map::new();
    for (name, value) in fields {
        object.insert(name.to_owned(), value);
    }
    Value::Object(object)
}

/// A variant of an enum. One without fields has the empty object as `fields`.
pub fn variant(name: &str, fields: Value) -> Value {
    match fields {
        Value::Object(fields) if fields.is_empty() => name.into(),
        fields => object([(name, fields)]),
    }
}

/// An integer of 256 bits, given in little-endian order.
#[doc(hidden)]
pub fn wide_integer(mut bytes: [u8; 32], is_signed: bool) -> Value {
    let is_negative = is_signed && bytes[31] >= 0x80;
    let mut carry = true;
    for byte in bytes.iter_mut().filter(|_| is_negative) {
        (*byte, carry) = (!*byte).overflowing_add(carry.into());
    }
    let mut text = Vec::new();
    while text.is_empty() || bytes != [0; 32] {
        let mut remainder = 0u16;
        for byte in bytes.iter_mut().rev() {
            let dividend = remainder << 8 | u16::from(*byte);
            (*byte, remainder) = ((dividend / 10) as u8, dividend % 10);
        }
        text.push(char::from(b'0' + remainder as u8));
    }
    text.extend(is_negative.then_some('-'));
    text.iter().rev().collect::<String>().into()
}

macro_rules! to_json {
    ($($kind:ty),+ => |$value:ident| $json:expr) => {$(
        impl ToJson for $kind {
            fn to_json(&self) -> Value {
                let $value = self;
                $json.into()
            }
        }
    )+};
}

to_json!(bool, i8, i16, u16, i32, u32 => |value| *value);
to_json!(i64, u64, i128, u128, str, String, Hash => |value| value.to_string());
to_json!(Pubkey => |key| text::base58(key));
// Through its shortest decimal form, so that 0.1 is not written as 0.10000000149011612.
to_json!(f32 => |value| value.to_string().parse().unwrap_or(f64::NAN).to_json());

impl ToJson for f64 {
    fn to_json(&self) -> Value {
        match *self {
            f64::INFINITY => "Infinity".into(),
            f64::NEG_INFINITY => "-Infinity".into(),
            value if value.is_nan() => "NaN".into(),
            value => value.into(),
        }
    }
}

impl ToJson for u8 {
    fn to_json(&self) -> Value {
        (*self).into()
    }

    fn list_to_json(bytes: &[u8]) -> Value {
        const_hex::encode(bytes).into()
    }
}

impl<T: ToJson> ToJson for [T] {
    fn to_json(&self) -> Value {
        T::list_to_json(self)
    }
}

impl<T: ToJson> ToJson for Vec<T> {
    fn to_json(&self) -> Value {
        T::list_to_json(self)
    }
}

impl<T: ToJson, const N: usize> ToJson for [T; N] {
    fn to_json(&self) -> Value {
        T::list_to_json(self)
    }
}

impl<T: ToJson> ToJson for Option<T> {
    const IS_NULLABLE: bool = true;

    fn to_json(&self) -> Value {
        match self {
            None => Value::Null,
            Some(value) if T::IS_NULLABLE => Value::Array(vec![value.to_json()]),
            Some(value) => value.to_json(),
        }
    }
}

impl<T: ToJson + ?Sized> ToJson for Box<T> {
    fn to_json(&self) -> Value {
        T::to_json(self)
    }
}

impl<A: ToJson, B: ToJson> ToJson for (A, B) {
    fn to_json(&self) -> Value {
        Value::Array(vec![self.0.to_json(), self.1.to_json()])
    }
}
