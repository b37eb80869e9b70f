//! The bytes that datasources keep in a cursor: one plain slot, and any number of tagged entries.
//!
//! Both are stored in the one field that the cursor has always had. Without entries it holds the
//! plain bytes as they are. With any, it holds a mark with a version, and then both as Borsh.

use std::collections::BTreeMap;
use std::io;

use borsh::{BorshDeserialize, BorshSerialize};

const MARK: &[u8] = b"archivolt entries";
const VERSION: u8 = 1;

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Entries {
    pub(super) plain: Vec<u8>,
    pub(super) tagged: BTreeMap<String, Vec<u8>>,
}

impl BorshSerialize for Entries {
    fn serialize<W: io::Write>(&self, writer: &mut W) -> io::Result<()> {
        if self.tagged.is_empty() && !self.plain.starts_with(MARK) {
            return self.plain.serialize(writer);
        }
        let both = borsh::to_vec(&(&self.plain, &self.tagged))?;
        [MARK, &[VERSION], &both].concat().serialize(writer)
    }
}

impl BorshDeserialize for Entries {
    fn deserialize_reader<R: io::Read>(reader: &mut R) -> io::Result<Self> {
        let field = Vec::<u8>::deserialize_reader(reader)?;
        match field.strip_prefix(MARK) {
            None => Ok(Self { plain: field, tagged: BTreeMap::new() }),
            Some([VERSION, both @ ..]) => {
                borsh::from_slice(both).map(|(plain, tagged)| Self { plain, tagged })
            }
            Some(_) => Err(io::Error::other("its entries are of a later version. Upgrade Archivolt")),
        }
    }
}
