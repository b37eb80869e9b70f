//! Makes up the bytes of an IDL's calls and events.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use archivolt_core::Pubkey;
use archivolt_idl::compiled::{Entry, Id, Layouts, Node, Start};
use archivolt_idl::{DataKind, IdlDecoder};
use fastrand::Rng;

/// The IDL of the sample pool.
pub(crate) const AMM_IDL: &str = include_str!("demo/amm.json");
/// How many different keys a field or an account of one name has.
const KEYS_FOR_A_NAME: u8 = 4;
/// Below this depth, lists are empty and options are none. A value that goes twice as deep is given up.
const DEPTH: usize = 8;
const MAX_BYTES: usize = 16_000;

pub(crate) struct Samples {
    pub(crate) random: Rng,
}

impl Samples {
    pub(crate) fn new() -> Self {
        Self { random: Rng::with_seed(1) }
    }

    /// Bytes that decode as this entry.
    pub(crate) fn of(&mut self, idl: &IdlDecoder, kind: DataKind, entry: &Entry) -> Option<Vec<u8>> {
        let mut bytes = entry.discriminators.first()?.clone();
        if entry.start != Start::Unlisted {
            self.value(&idl.compiled().layouts, *entry.layout.as_ref().ok()?, ("", 0), &mut bytes)?;
        }
        idl.explain(kind, &bytes).ok().map(|_| bytes)
    }

    pub(crate) fn key(&mut self, name: &str) -> Pubkey {
        let seed =
            BuildHasherDefault::<DefaultHasher>::new().hash_one((name, self.random.u8(..KEYS_FOR_A_NAME)));
        let mut key = Pubkey::default();
        Rng::with_seed(seed).fill(&mut key.0);
        key
    }

    /// Appends a value for a field of this name.
    fn value(
        &mut self,
        layouts: &Layouts,
        id: Id,
        (name, depth): (&str, usize),
        out: &mut Vec<u8>,
    ) -> Option<()> {
        if depth > 2 * DEPTH || out.len() > MAX_BYTES {
            return None;
        }
        let (inner, count) = ((name, depth + 1), if depth < DEPTH { self.random.usize(1..=2) } else { 0 });
        match layouts.nodes[id] {
            Node::Bool => out.push(self.random.u8(..2)),
            Node::Integer { bytes: 1, .. } => out.push(self.random.u8(1..10)),
            Node::Integer { bytes, .. } => {
                number(self.random.u64(900..1_100) * if bytes > 4 { 1_000 } else { 1 }, bytes, out)
            }
            Node::Float { bytes: 4 } => out.extend((1.0 + self.random.f32()).to_le_bytes()),
            Node::Float { .. } => out.extend((1.0 + self.random.f64()).to_le_bytes()),
            Node::String => out.extend([1, 0, 0, 0, self.random.u8(b'a'..b'e')]),
            Node::Pubkey => out.extend(self.key(name).0),
            Node::PaddedOption { item, .. } => {
                number(1, 4, out);
                self.value(layouts, item, inner, out)?;
            }
            Node::Option(item) => {
                number(count.min(1) as u64, 1, out);
                (0..count.min(1)).try_for_each(|_| self.value(layouts, item, inner, out))?;
            }
            Node::Vec { length_bytes, item } => {
                number(count as u64, length_bytes, out);
                (0..count).try_for_each(|_| self.value(layouts, item, inner, out))?;
            }
            Node::Array { length: length @ ..=MAX_BYTES, item } => {
                (0..length).try_for_each(|_| self.value(layouts, item, inner, out))?
            }
            Node::Struct { ref fields, padding } => {
                for field in fields {
                    number(0, field.padding, out);
                    self.value(
                        layouts,
                        field.layout,
                        (field.name.as_deref().unwrap_or(name), depth + 1),
                        out,
                    )?;
                }
                number(0, padding, out);
            }
            Node::Enum { tag_bytes, ref variants } => {
                let variant = self.random.choice(variants)?;
                number(variant.tag, tag_bytes, out);
                self.value(layouts, variant.body, (name, depth), out)?;
            }
            Node::Named { body, unknown: None, .. } => self.value(layouts, body, inner, out)?,
            Node::Named { .. } | Node::Array { .. } => return None,
        }
        Some(())
    }
}

fn number(value: u64, bytes: usize, out: &mut Vec<u8>) {
    out.extend(value.to_le_bytes().into_iter().chain(std::iter::repeat(0)).take(bytes));
}
