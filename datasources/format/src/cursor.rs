//! What Arch's datasources keep in a cursor's entries, for one another and for the standard tables.

use archivolt_core::Pubkey;
use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::Chain;

const FINALIZED_TAG: &str = "finalized";
const LISTED_TAG: &str = "listed-programs";
const LACKS_ACCOUNTS_TAG: &str = "lacks-accounts";

pub trait ArchEntries {
    /// The highest of its blocks that a node has called final, if the datasource has recorded that.
    fn finalized(&self) -> Option<u64>;

    /// Records a node's finalized height, as far as this cursor has come, or forgets it.
    fn set_finalized(&mut self, height: Option<u64>);

    /// The programs whose accounts this run has all read.
    fn listed_programs(&self) -> Vec<Pubkey>;

    /// Whether an account that a transaction wrote to could ever not be read.
    fn lacks_accounts(&self) -> bool;

    /// Records both. Accounts that were lacking once stay so.
    fn set_accounts_read(&mut self, listed: &[Pubkey], lacks_some: bool);

    /// Gives tags to what the first release of the node's and the stream's datasources kept in `data`.
    fn tag_arch_data(&mut self);
}

impl ArchEntries for Cursor {
    fn finalized(&self) -> Option<u64> {
        let height = u64::from_le_bytes(self.entry(FINALIZED_TAG)?.try_into().ok()?);
        Some(height.min(self.height()))
    }

    fn set_finalized(&mut self, height: Option<u64>) {
        let bytes = height.map(|height| height.min(self.height()).to_le_bytes().to_vec());
        self.set_entry(FINALIZED_TAG, bytes);
    }

    fn listed_programs(&self) -> Vec<Pubkey> {
        self.entry(LISTED_TAG).unwrap_or_default().as_chunks().0.iter().copied().map(Pubkey).collect()
    }

    fn lacks_accounts(&self) -> bool {
        self.entry(LACKS_ACCOUNTS_TAG).is_some()
    }

    fn set_accounts_read(&mut self, listed: &[Pubkey], lacks_some: bool) {
        let keys: Vec<u8> = listed.iter().flat_map(|program| program.0).collect();
        self.set_entry(LISTED_TAG, Some(keys).filter(|keys| !keys.is_empty()));
        if lacks_some {
            self.set_entry(LACKS_ACCOUNTS_TAG, Vec::new());
        }
    }

    fn tag_arch_data(&mut self) {
        let plain = self.data().to_vec();
        self.set_data(Vec::new());
        if let Ok(genesis) = <[u8; 32]>::try_from(plain.as_slice()) {
            self.set_genesis(Chain::Arch, genesis.into());
        } else if plain.len() == 21 && plain.starts_with(b"nats") {
            self.set_entry("nats", plain);
        }
        if self.first().height == 0 {
            self.set_genesis(Chain::Arch, self.first().hash);
        }
    }
}
