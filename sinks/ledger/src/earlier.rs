//! What each unsettled block has changed, as rows of the journals.

use archivolt_core::Pubkey;
use archivolt_core::text::base58;
use archivolt_database::{CellRef, Cells, Rows};
use foldhash::HashMap;

use crate::book::Book;
use crate::rows::{add_account, add_mint};
use crate::schema::{EARLIER_ACCOUNTS, EARLIER_MINTS};

pub(crate) struct Earlier {
    /// As it was before the block that is being folded.
    book: Book,
    mints: Rows,
    accounts: Rows,
}

impl Earlier {
    pub(crate) fn new(book: Book) -> Self {
        Self { book, mints: Rows::new(&EARLIER_MINTS), accounts: Rows::new(&EARLIER_ACCOUNTS) }
    }

    /// Takes the book as block `height` has left it, and the accounts that the block may have changed.
    pub(crate) fn note(&mut self, height: u64, now: &Book, accounts: impl Iterator<Item = Pubkey>) {
        for key in accounts {
            note(&mut self.accounts, height, key, &mut self.book.accounts, &now.accounts, add_account);
        }
        let differs = |key: &&Pubkey| self.book.mints.get(key) != now.mints.get(key);
        for key in Vec::from_iter(self.book.mints.keys().chain(now.mints.keys()).filter(differs).copied()) {
            note(&mut self.mints, height, key, &mut self.book.mints, &now.mints, add_mint);
        }
    }

    pub(crate) fn into_rows(self) -> Vec<Rows> {
        vec![self.mints, self.accounts]
    }
}

fn note<T: Clone + PartialEq>(
    journal: &mut Rows,
    height: u64,
    key: Pubkey,
    before: &mut HashMap<Pubkey, T>,
    now: &HashMap<Pubkey, T>,
    add: fn(&mut Cells, &Pubkey, &T),
) {
    let earlier = match now.get(&key) {
        same if same == before.get(&key) => return,
        Some(value) => before.insert(key, value.clone()),
        None => before.remove(&key),
    };
    journal.cells.push(height);
    journal.cells.push(earlier.is_some());
    match earlier {
        Some(value) => add(&mut journal.cells, &key, &value),
        None => {
            journal.cells.push(base58(&key).as_str());
            (3..journal.table.columns.len()).for_each(|_| journal.cells.push(CellRef::Null));
        }
    }
}
