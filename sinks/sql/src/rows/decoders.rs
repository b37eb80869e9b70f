//! The decoded columns of instructions, events and accounts.

use std::collections::BTreeMap;
use std::sync::Arc;

use archivolt_core::Pubkey;
use archivolt_core::describe::{Describer, Description};
use archivolt_core::error::{Error, IndexerResult};
use serde::Serialize;

use super::Cell;

/// Instructions of known programs that could not be read, by the program's name.
pub(crate) type Undecoded = BTreeMap<String, u64>;

/// The describers, by program id.
#[derive(Default)]
pub(crate) struct Decoders(BTreeMap<Pubkey, Arc<dyn Describer>>);

#[derive(Serialize)]
struct NamedAccount<'a> {
    name: Option<&'a str>,
    pubkey: Option<&'a str>,
}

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

    /// `program`, `name`, `args`, `accounts` and `data`. An account whose index is out of range is
    /// `None`, and leaves the instruction undecoded.
    pub(crate) fn instruction(
        &self,
        program_id: Option<Pubkey>,
        accounts: &[Option<&str>],
        data: &[u8],
        undecoded: &mut Undecoded,
    ) -> [Cell; 5] {
        let describer = program_id.and_then(|id| self.0.get(&id));
        let is_whole = accounts.iter().all(Option::is_some);
        let description =
            describer.filter(|_| is_whole).and_then(|describer| describer.describe_instruction(data));
        if let (Some(describer), None) = (describer, &description) {
            *undecoded.entry(describer.program_name().to_owned()).or_default() += 1;
        }
        let name_of = |index| description.as_ref()?.account_name(index);
        let named: Vec<_> = accounts
            .iter()
            .enumerate()
            .map(|(index, &pubkey)| NamedAccount { name: name_of(index), pubkey })
            .collect();
        let [program, name, args] = columns(describer, description.as_ref());
        [program, name, args, Cell::json(&named), Cell::Bytes(data.to_vec())]
    }

    /// `program`, `name`, `fields` and `data`.
    pub(crate) fn event(&self, program_id: &Pubkey, data: &[u8]) -> [Cell; 4] {
        let describer = self.0.get(program_id);
        let [program, name, fields] =
            columns(describer, describer.and_then(|known| known.describe_event(data)).as_ref());
        [program, name, fields, Cell::Bytes(data.to_vec())]
    }

    /// `program`, `name` and `fields`.
    pub(crate) fn account(&self, owner: &Pubkey, data: &[u8]) -> [Cell; 3] {
        let describer = self.0.get(owner);
        columns(describer, describer.and_then(|known| known.describe_account(data)).as_ref())
    }
}

fn columns(describer: Option<&Arc<dyn Describer>>, description: Option<&Description>) -> [Cell; 3] {
    [
        describer.map(|describer| describer.program_name()).into(),
        description.map(|description| description.name).into(),
        description.map_or(Cell::Null, |description| Cell::json(&description.fields)),
    ]
}
