//! Makes up transactions from IDLs.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use archivolt_core::Pubkey;
use archivolt_core::chain::ProcessedTransaction;
use archivolt_idl::compiled::{Entries, Entry, Id, Layouts, Node, Start};
use archivolt_idl::{DataKind, IdlDecoder};
use archivolt_testkit::{Call, Traffic, transaction};
use fastrand::Rng;

/// How many different keys a field or an account of one name has.
const KEYS_FOR_A_NAME: u8 = 4;
/// Below this depth, lists are empty and options are none. A value that goes twice as deep is given up.
const DEPTH: usize = 8;
const MAX_BYTES: usize = 16_000;

pub(super) struct MadeUp {
    pub(super) idls: Vec<IdlDecoder>,
    random: Rng,
    /// Token transfers, for a project without an IDL.
    plain: Traffic,
    /// Each instruction and each event gets its turn.
    turn: usize,
}

impl MadeUp {
    pub(super) fn new() -> Self {
        Self { idls: Vec::new(), random: Rng::with_seed(1), plain: Traffic::new(1), turn: 0 }
    }

    pub(super) fn block(&mut self) -> Vec<ProcessedTransaction> {
        (0..self.random.usize(2..=8) * self.idls.len().max(1)).map(|_| self.transaction()).collect()
    }

    fn transaction(&mut self) -> ProcessedTransaction {
        self.turn += 1;
        let Some(idl) = self.turn.checked_rem(self.idls.len()).map(|index| self.idls[index].clone()) else {
            return self.plain.transaction();
        };
        let (program, turn) = (idl.compiled(), self.turn / self.idls.len());
        let (instruction, data) =
            self.sample(&idl, DataKind::Instruction, &program.instructions, turn).unzip();
        let names = instruction.iter().flat_map(|entry| &entry.accounts);
        let mut call = Call::new(
            idl.program_id(),
            Vec::from_iter(names.map(|(name, _)| self.key(name))),
            data.unwrap_or_default(),
        );
        if let Some((_, event)) = self.sample(&idl, DataKind::Event, &program.events, turn) {
            call = call.emitting(&event);
        }
        transaction(self.key("payer"), [call])
    }

    /// The entry whose turn it is, with bytes that decode as one.
    fn sample<'a>(
        &mut self,
        idl: &IdlDecoder,
        kind: DataKind,
        entries: &'a Entries,
        turn: usize,
    ) -> Option<(&'a Entry, Vec<u8>)> {
        let entry = &entries.list[turn.checked_rem(entries.list.len())?];
        let mut bytes = entry.discriminators.first()?.clone();
        if entry.start != Start::Unlisted {
            self.value(&idl.compiled().layouts, *entry.layout.as_ref().ok()?, ("", 0), &mut bytes)?;
        }
        idl.explain(kind, &bytes).ok().map(|_| (entry, bytes))
    }

    fn key(&mut self, name: &str) -> Pubkey {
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
