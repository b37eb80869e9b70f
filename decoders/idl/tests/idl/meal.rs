//! The types of `kitchen.json`, written by hand.

use archivolt_core::describe::Describe;
use archivolt_core::json::{ToJson, Value};
use borsh::{BorshSchema, BorshSerialize};
use fastrand::Rng;

#[derive(BorshSerialize, BorshSchema, Describe)]
pub(crate) struct Meal {
    flag: bool,
    pub(crate) unsigned: Unsigned,
    signed: Signed,
    single: f32,
    double: f64,
    pub(crate) text: String,
    blob: Vec<u8>,
    key: Pubkey,
    maybe: Maybe,
    pub(crate) steps: Vec<Step>,
    pub(crate) grid: [[i16; 2]; 3],
    price: u64,
    pair: Pair,
    pub(crate) next: Option<Box<Meal>>,
}

#[derive(BorshSerialize, BorshSchema, Describe)]
pub(crate) struct Unsigned(u8, u16, u32, u64, pub(crate) u128);

#[derive(BorshSerialize, BorshSchema, Describe)]
struct Signed(i8, i16, i32, i64, i128);

#[derive(BorshSerialize, BorshSchema, Describe)]
struct Pair {
    one: u64,
    many: [u64; 3],
}

#[derive(Debug, BorshSerialize, BorshSchema, Describe)]
pub(crate) enum Step {
    Stir,
    WaitFor(u32),
    Mix(u8, String),
    Heat { degrees: i64 },
}

/// `arch_program`'s has no schema.
#[derive(BorshSerialize, BorshSchema)]
struct Pubkey([u8; 32]);

impl ToJson for Pubkey {
    fn to_json(&self) -> Value {
        archivolt_core::Pubkey(self.0).to_string().into()
    }
}

type Maybe = Option<Option<u16>>;

pub(crate) fn random(rng: &mut Rng) -> Meal {
    let text = |rng: &mut Rng| (0..rng.u8(..6)).map(|_| rng.char(..)).collect::<String>();
    let step = |rng: &mut Rng| match rng.u8(..4) {
        0 => Step::Stir,
        1 => Step::WaitFor(rng.u32(..)),
        2 => Step::Mix(rng.u8(..), text(rng)),
        _ => Step::Heat { degrees: rng.i64(..) },
    };
    let (single, double) = (f32::from_bits(rng.u32(..)), f64::from_bits(rng.u64(..)));
    Meal {
        flag: rng.bool(),
        unsigned: Unsigned(rng.u8(..), rng.u16(..), rng.u32(..), rng.u64(..), rng.u128(..)),
        signed: Signed(rng.i8(..), rng.i16(..), rng.i32(..), rng.i64(..), rng.i128(..)),
        single: if single.is_nan() { f32::INFINITY } else { single },
        double: if double.is_nan() { -0.0 } else { double },
        text: text(rng),
        blob: (0..rng.u8(..9)).map(|_| rng.u8(..)).collect(),
        key: Pubkey(std::array::from_fn(|_| rng.u8(..))),
        maybe: rng.bool().then(|| rng.bool().then(|| rng.u16(..))),
        steps: (0..rng.u8(..4)).map(|_| step(rng)).collect(),
        grid: [(); 3].map(|()| [rng.i16(..), rng.i16(..)]),
        price: rng.u64(..),
        pair: Pair { one: rng.u64(..), many: [(); 3].map(|()| rng.u64(..)) },
        next: (rng.u8(..3) == 0).then(|| Box::new(random(rng))),
    }
}
