//! The decoded columns of instructions, events and accounts.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use archivolt_core::describe::{DataKind, Describer, Description};
use archivolt_core::metrics::labelled;
use archivolt_core::prelude::*;
use archivolt_core::text::base58;
use archivolt_database::{CellRef, Cells, json};

/// Rows without a `name`: a program's name and its number of rows, by table and program id.
#[derive(Default)]
pub(crate) struct Counts(pub(crate) BTreeMap<(String, String), (Option<String>, i64)>);

impl Counts {
    pub(crate) fn add(&mut self, table: &str, program_id: Option<String>, program: Option<&str>, rows: i64) {
        let (name, count) = self.0.entry((table.to_owned(), program_id.unwrap_or_default())).or_default();
        (*name, *count) = (name.take().or(program.map(str::to_owned)), *count + rows);
    }
}

/// The describers, by program id.
#[derive(Clone, Default)]
pub(crate) struct Decoders(BTreeMap<Pubkey, Arc<dyn Describer>>);

impl Decoders {
    pub(crate) fn new(describers: Vec<Arc<dyn Describer>>) -> IndexerResult<Self> {
        let mut by_id = BTreeMap::new();
        for describer in describers {
            for id in describer.program_ids() {
                if let Some(other) = by_id.insert(id, Arc::clone(&describer)) {
                    let (first, second) = (other.program_name(), describer.program_name());
                    return Err(Error::Config(format!(
                        "program {id} has two decoders, `{first}` and `{second}`"
                    )));
                }
            }
        }
        Ok(Self(by_id))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&Pubkey, &Arc<dyn Describer>)> {
        self.0.iter()
    }

    /// Starts a batch.
    pub(crate) fn decoding(&self) -> Decoding<'_> {
        Decoding { decoders: self, undecoded: HashMap::new() }
    }

    pub(crate) fn knows(&self, program_id: &Pubkey) -> bool {
        self.0.contains_key(program_id)
    }
}

/// Decodes a batch, and counts what it can't.
pub(crate) struct Decoding<'a> {
    decoders: &'a Decoders,
    /// By kind, program id, and the program's name if it has a decoder.
    undecoded: HashMap<(DataKind, Option<Pubkey>, Option<&'a str>), u64>,
}

/// What a describer made of some bytes.
struct Reading<'a> {
    program: Option<&'a str>,
    description: Option<Description<'a>>,
    is_partial: bool,
}

impl<'a> Decoding<'a> {
    /// Adds `program`, `name`, `args`, `partial` and `accounts`. `keys` has the accounts in base58, and
    /// `None` for one whose index is out of range. Then `accounts` is `None`, and nothing is decoded.
    /// It returns the `name`.
    pub(crate) fn instruction<'k>(
        &mut self,
        cells: &mut Cells,
        program_id: Option<&Pubkey>,
        accounts: Option<&[AccountMeta]>,
        keys: impl Iterator<Item = Option<&'k str>>,
        data: &[u8],
    ) -> Option<&'a str> {
        let reading = self.read(DataKind::Instruction, program_id, |describer| {
            let whole = describer.describe_call(data, accounts?);
            whole_or(whole, || describer.describe_short(DataKind::Instruction, data))
        });
        let name_of = |index| reading.description.as_ref()?.account_name(index);
        reading.add_to(cells);
        cells.push_json(|out| {
            json::array(out, keys.enumerate(), |out, (index, key)| {
                out.push_str(r#"{"name":"#);
                json::string_or_null(out, name_of(index));
                out.push_str(r#","pubkey":"#);
                match key {
                    // Base58 needs no escapes.
                    Some(key) => ["\"", key, "\""].iter().for_each(|part| out.push_str(part)),
                    None => out.push_str("null"),
                }
                out.push('}');
            });
        });
        reading.description.map(|description| description.name)
    }

    /// Adds `program`, `name`, `fields` and `partial`.
    pub(crate) fn event(&mut self, cells: &mut Cells, program_id: &Pubkey, data: &[u8], is_cut: bool) {
        let mut reading = self.read(DataKind::Event, Some(program_id), |describer| match is_cut {
            true => whole_or(None, || describer.describe_cut_event(data)),
            false => {
                whole_or(describer.describe_event(data), || describer.describe_short(DataKind::Event, data))
            }
        });
        reading.is_partial |= is_cut;
        reading.add_to(cells);
    }

    /// Adds `program`, `name`, `fields` and `partial`.
    pub(crate) fn account(&mut self, cells: &mut Cells, owner: &Pubkey, data: &[u8]) {
        let reading = self.read(DataKind::Account, Some(owner), |describer| {
            whole_or(describer.describe_account(data), || describer.describe_short(DataKind::Account, data))
        });
        reading.add_to(cells);
    }

    fn read(
        &mut self,
        kind: DataKind,
        program_id: Option<&Pubkey>,
        describe: impl FnOnce(&'a dyn Describer) -> Option<(Description<'a>, bool)>,
    ) -> Reading<'a> {
        let describer = program_id.and_then(|id| self.decoders.0.get(id)).map(Arc::as_ref);
        let program = describer.map(Describer::program_name);
        let (description, is_partial) = describer.and_then(describe).unzip();
        if description.is_none() {
            *self.undecoded.entry((kind, program_id.copied(), program)).or_default() += 1;
        }
        Reading { program, description, is_partial: is_partial == Some(true) }
    }

    /// The instructions and events that could not be decoded.
    pub(crate) fn counts(&self) -> Counts {
        let mut counts = Counts::default();
        for (&(kind, program_id, program), &count) in &self.undecoded {
            counts.add(&format!("{kind}s"), program_id.as_ref().map(base58), program, count as i64);
        }
        counts
    }

    /// Adds what could not be decoded to the metrics.
    pub(crate) async fn report(self, metrics: &MetricsCollection) -> IndexerResult<()> {
        for ((kind, _, program), count) in self.undecoded {
            match program {
                Some(program) => metrics.report_undecoded(kind, program, count).await?,
                // Not by program, since the chain would then decide how many series there are.
                None => {
                    metrics
                        .increment_counter(&labelled("without_decoder", "kind", &kind.to_string()), count)
                        .await?
                }
            }
        }
        Ok(())
    }
}

/// A description, and whether it is the partial one.
fn whole_or<'a>(
    whole: Option<Description<'a>>,
    partial: impl FnOnce() -> Option<Description<'a>>,
) -> Option<(Description<'a>, bool)> {
    match whole {
        Some(whole) => Some((whole, false)),
        None => Some((partial()?, true)),
    }
}

impl Reading<'_> {
    fn add_to(&self, cells: &mut Cells) {
        cells.push(self.program);
        cells.push(self.description.as_ref().map(|description| description.name));
        match &self.description {
            Some(description) => cells.push_json(|out| json::value(out, &description.fields)),
            None => cells.push(CellRef::Null),
        }
        cells.push(self.is_partial);
    }
}
