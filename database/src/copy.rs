//! Postgres's binary `COPY`.

use sqlx::PgConnection;

use crate::{CellRef, Kind, Rows, Table};

/// The signature, no flags, and no extension.
const HEADER: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";
const JSONB_VERSION: u8 = 1;
/// The server starts on one piece while we encode the next.
const PIECE_BYTES: usize = 128 << 10;

pub(crate) async fn copy(connection: &mut PgConnection, table: &Table, group: &[Rows]) -> sqlx::Result<()> {
    let statement = format!("COPY {} ({}) FROM STDIN (FORMAT binary)", table.name, table.column_list());
    let mut copy = connection.copy_in_raw(&statement).await?;
    let mut piece = HEADER.to_vec();
    for rows in group {
        let mut cells = rows.cells.iter();
        for _ in 0..rows.len() {
            piece.extend((table.columns.len() as i16).to_be_bytes());
            for ((_, kind), cell) in table.columns.iter().zip(&mut cells) {
                encode(cell, *kind, &mut piece)?;
            }
            if piece.len() >= PIECE_BYTES {
                copy.send(piece.as_slice()).await?;
                piece.clear();
            }
        }
    }
    piece.extend((-1i16).to_be_bytes());
    copy.send(piece).await?;
    copy.finish().await.map(drop)
}

fn encode(cell: CellRef, kind: Kind, out: &mut Vec<u8>) -> sqlx::Result<()> {
    let (prefix, value): (&[u8], &[u8]) = match cell {
        CellRef::Null => {
            out.extend((-1i32).to_be_bytes());
            return Ok(());
        }
        CellRef::Integer(value) => (&[], &value.to_be_bytes()),
        CellRef::Boolean(value) => (&[], &[u8::from(value)]),
        CellRef::Text(text) if kind == Kind::Json => (&[JSONB_VERSION], text.as_bytes()),
        CellRef::Text(text) => (&[], text.as_bytes()),
        CellRef::Bytes(bytes) => (&[], bytes),
        CellRef::Amount(amount) => (&[], &numeric(amount)),
    };
    let length =
        i32::try_from(prefix.len() + value.len()).map_err(|error| sqlx::Error::Encode(error.into()))?;
    out.extend(length.to_be_bytes());
    out.extend_from_slice(prefix);
    out.extend_from_slice(value);
    Ok(())
}

/// Postgres's `numeric`: the count of digits, the weight of the first, the sign, the scale, and then
/// digits to the base 10,000. The server drops the zeros in front.
fn numeric(amount: u64) -> [u8; 18] {
    let digit = |power: u32| (amount / 10_000u64.pow(power) % 10_000) as u16;
    let words = [5, 4, 0, 0, digit(4), digit(3), digit(2), digit(1), digit(0)];
    std::array::from_fn(|index| words[index / 2].to_be_bytes()[index % 2])
}
