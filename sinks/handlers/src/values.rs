//! Rust's values to and from SQL's.

use archivolt_core::text::{base58, parse_pubkey};
use archivolt_core::{Hash, Pubkey};
use archivolt_database::{Kind, Parameter, Value};

/// What a parameter can be: any integer, a float, a boolean, a key, a hash, text, bytes, or an `Option` of one.
pub trait ToValue {
    /// What it is in SQL, even when it is null.
    const KIND: Kind;

    /// A key is in base58, and a hash in hex, as in the standard tables.
    fn to_value(&self) -> Value;
}

/// What a column can be read as: the same types, and [`Value`].
pub trait FromValue: Sized {
    /// It is `None` if the value is of another kind, or doesn't fit. Nothing is ever rounded to an integer.
    fn from_value(value: &Value) -> Option<Self>;
}

/// A statement's parameters: `()`, one value, or a tuple of up to 16.
pub trait Parameters {
    /// In order.
    fn to_parameters(&self) -> Vec<Parameter>;
}

/// A row: one value, or a tuple of up to 16.
pub trait FromRow: Sized {
    /// It is `None` if there are more or fewer columns, or one doesn't fit.
    fn from_row(row: &[Value]) -> Option<Self>;
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl ToValue for $integer {
            const KIND: Kind = Kind::Amount;

            fn to_value(&self) -> Value {
                i64::try_from(*self).map_or_else(|_| Value::number(&self.to_string()).unwrap_or_default(), Value::Integer)
            }
        }

        impl FromValue for $integer {
            fn from_value(value: &Value) -> Option<Self> {
                match value {
                    Value::Integer(number) => Self::try_from(*number).ok(),
                    Value::Exact(_) | Value::Text(_) => value.to_text()?.parse().ok(),
                    _ => None,
                }
            }
        }
    )*};
}

integers!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128);

macro_rules! to_value {
    ($($own:ty: $kind:ident = $convert:expr;)*) => {$(
        impl ToValue for $own {
            const KIND: Kind = Kind::$kind;

            fn to_value(&self) -> Value {
                $convert(self)
            }
        }
    )*};
}

to_value! {
    bool: Boolean = |own: &bool| Value::Integer((*own).into());
    f32: Float = |own: &f32| Value::Float((*own).into());
    f64: Float = |own: &f64| Value::Float(*own);
    // Postgres can't hold a NUL.
    str: Text = |own: &str| Value::Text(own.replace('\0', "\u{fffd}").into());
    String: Text = str::to_value;
    Pubkey: Key = |own: &Pubkey| Value::Text(base58(own).into());
    Hash: Hash = |own: &Hash| Value::Text(own.to_string().into());
    [u8]: Bytes = |own: &[u8]| Value::Bytes(own.into());
    Vec<u8>: Bytes = <[u8]>::to_value;
}

impl<const N: usize> ToValue for [u8; N] {
    const KIND: Kind = Kind::Bytes;

    fn to_value(&self) -> Value {
        self[..].to_value()
    }
}

impl<T: ToValue + ?Sized> ToValue for &T {
    const KIND: Kind = T::KIND;

    fn to_value(&self) -> Value {
        T::to_value(self)
    }
}

impl<T: ToValue> ToValue for Option<T> {
    const KIND: Kind = T::KIND;

    fn to_value(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::to_value)
    }
}

macro_rules! from_value {
    ($($own:ty: $pattern:pat => $convert:expr;)*) => {$(
        impl FromValue for $own {
            fn from_value(value: &Value) -> Option<Self> {
                match value {
                    $pattern => $convert,
                    _ => None,
                }
            }
        }
    )*};
}

from_value! {
    bool: Value::Integer(number @ (0 | 1)) => Some(*number == 1);
    f64: own @ (Value::Integer(_) | Value::Exact(_) | Value::Float(_) | Value::Text(_)) => own.to_float().or_else(|| own.to_text()?.parse().ok());
    String: Value::Text(text) => Some(text.to_string());
    Pubkey: Value::Text(text) => parse_pubkey(text).ok();
    Hash: Value::Text(text) => const_hex::decode_to_array::<_, 32>(&**text).ok().map(Hash::from);
    Vec<u8>: Value::Bytes(bytes) => Some(bytes.to_vec());
}

impl FromValue for Value {
    fn from_value(value: &Value) -> Option<Self> {
        Some(value.clone())
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: &Value) -> Option<Self> {
        if value.is_null() { Some(None) } else { T::from_value(value).map(Some) }
    }
}

impl Parameters for () {
    fn to_parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }
}

impl<T: ToValue> Parameters for T {
    fn to_parameters(&self) -> Vec<Parameter> {
        vec![(T::KIND, self.to_value())]
    }
}

impl<T: FromValue> FromRow for T {
    fn from_row(row: &[Value]) -> Option<Self> {
        if let [only] = row { T::from_value(only) } else { None }
    }
}

/// For this tuple and each shorter one.
macro_rules! tuples {
    () => {};
    ($first:ident $first_value:ident $($rest:ident $value:ident)*) => {
        impl<$first: ToValue, $($rest: ToValue),*> Parameters for ($first, $($rest),*) {
            fn to_parameters(&self) -> Vec<Parameter> {
                let ($first_value, $($value),*) = self;
                vec![($first::KIND, $first_value.to_value()), $(($rest::KIND, $value.to_value())),*]
            }
        }

        impl<$first: FromValue, $($rest: FromValue),*> FromRow for ($first, $($rest),*) {
            fn from_row(row: &[Value]) -> Option<Self> {
                let [$first_value, $($value),*] = row else { return None };
                Some(($first::from_value($first_value)?, $($rest::from_value($value)?),*))
            }
        }

        tuples!($($rest $value)*);
    };
}

tuples!(A a B b C c D d E e F f G g H h I i J j K k L l M m N n O o P p);
