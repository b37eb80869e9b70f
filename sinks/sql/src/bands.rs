//! Holds back the rows of a large `transactions` table, so that they reach the index of txids a part at a time.
//!
//! Txids are random. Once their index has outgrown the database's cache, a row in the chain's order
//! costs a page's read and a page's write. A *band* is the rows whose txids begin with one digit, and
//! it touches a sixteenth of the index. Within a band the rows keep the chain's order, so a block's
//! rows still lie in a few places, which they would not if they were sorted.

use archivolt_database::CellRef;

use crate::rows::{Rows, TRANSACTIONS};

/// A table with fewer rows is written in the chain's order. Its index fits in any cache.
pub(crate) const LARGE_TABLE: u64 = 200_000;
/// For all bands together.
const HELD_BYTES: usize = 32 << 20;
const TXID_COLUMN: usize = 2;

pub(crate) struct Bands([Rows; 16]);

impl Default for Bands {
    fn default() -> Self {
        Self(std::array::from_fn(|_| Rows::new(&TRANSACTIONS)))
    }
}

impl Bands {
    /// Takes rows of `transactions`, and gives the bands that there is no more room for.
    pub(crate) fn hold(&mut self, rows: &Rows) -> Vec<Rows> {
        let cells = Vec::from_iter(rows.cells.iter());
        for row in cells.chunks(TRANSACTIONS.columns.len()) {
            let band = &mut self.0[band_of(row[TXID_COLUMN])];
            row.iter().for_each(|cell| band.cells.push_as_it_is(*cell));
        }
        std::iter::from_fn(|| self.take_excess()).collect()
    }

    pub(crate) fn take_all(&mut self) -> impl Iterator<Item = Rows> + use<> {
        std::mem::take(self).0.into_iter().filter(|band| !band.is_empty())
    }

    /// The fullest goes first. So the bands take turns, and the database gets its work evenly.
    fn take_excess(&mut self) -> Option<Rows> {
        let held: usize = self.0.iter().map(|band| band.cells.size()).sum();
        let fullest = self.0.iter_mut().max_by_key(|band| band.cells.size())?;
        (held > HELD_BYTES).then(|| std::mem::replace(fullest, Rows::new(&TRANSACTIONS)))
    }
}

fn band_of(txid: CellRef) -> usize {
    let CellRef::Text(txid) = txid else { return 0 };
    txid.chars().next().and_then(|first| first.to_digit(16)).unwrap_or(0) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Transactions with random txids and 10 kB of logs, as the block `height`.
    fn block(height: u64, random: &mut fastrand::Rng) -> Rows {
        let (mut rows, logs) = (Rows::new(&TRANSACTIONS), "x".repeat(10_000));
        for position in 0..100u32 {
            rows.cells.push(height);
            rows.cells.push(position);
            rows.cells.push(format!("{:064x}", random.u128(..)).chars().rev().collect::<String>().as_str());
            (0..5).for_each(|_| rows.cells.push(CellRef::Null));
            rows.cells.push(logs.as_str());
        }
        rows
    }

    /// The height, the position and the txid of each.
    fn keys(rows: &Rows) -> Vec<(i64, i64, String)> {
        let key = |row: &[CellRef]| match row[..3] {
            [CellRef::Integer(height), CellRef::Integer(position), CellRef::Text(txid)] => {
                (height, position, txid.to_owned())
            }
            _ => panic!("{row:?}"),
        };
        Vec::from_iter(rows.cells.iter()).chunks(TRANSACTIONS.columns.len()).map(key).collect()
    }

    #[test]
    fn every_row_comes_out_once_with_its_band_and_memory_is_bounded() {
        let (mut bands, mut random) = (Bands::default(), fastrand::Rng::with_seed(1));
        let (mut given, mut written) = (Vec::new(), Vec::new());
        for height in 0..100 {
            let rows = block(height, &mut random);
            given.extend(keys(&rows));
            written.extend(bands.hold(&rows).iter().map(keys));
            assert!(bands.0.iter().map(|band| band.cells.size()).sum::<usize>() <= HELD_BYTES);
        }
        // 100 MB leave in turns of more than a sixteenth of the limit each.
        assert!((16..=32).contains(&written.len()), "{}", written.len());
        written.extend(bands.take_all().map(|band| keys(&band)));
        assert_eq!(bands.take_all().count(), 0);

        for band in &written {
            assert!(band.is_sorted() && band.iter().all(|(.., txid)| txid[..1] == band[0].2[..1]));
        }
        let mut written = written.concat();
        written.sort();
        assert_eq!(written, given);
    }
}
