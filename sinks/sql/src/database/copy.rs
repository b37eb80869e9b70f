//! Postgres's binary `COPY`.

use sqlx::PgConnection;

use crate::rows::{Cell, Kind, Rows};

/// The signature, no flags, and no extension.
const HEADER: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";
const JSONB_VERSION: u8 = 1;
/// The server starts on one piece while we encode the next.
const PIECE_BYTES: usize = 128 << 10;

pub(super) async fn copy(connection: &mut PgConnection, rows: &Rows) -> sqlx::Result<()> {
    let table = rows.table;
    let statement = format!("COPY {} ({}) FROM STDIN (FORMAT binary)", table.name, table.column_list());
    let mut copy = connection.copy_in_raw(&statement).await?;
    let mut piece = HEADER.to_vec();
    for row in rows.cells.chunks(table.columns.len()) {
        piece.extend((row.len() as i16).to_be_bytes());
        for (cell, (_, kind)) in row.iter().zip(table.columns) {
            encode(cell, *kind, &mut piece)?;
        }
        if piece.len() >= PIECE_BYTES {
            copy.send(piece.as_slice()).await?;
            piece.clear();
        }
    }
    piece.extend((-1i16).to_be_bytes());
    copy.send(piece).await?;
    copy.finish().await.map(drop)
}

fn encode(cell: &Cell, kind: Kind, out: &mut Vec<u8>) -> sqlx::Result<()> {
    let (prefix, value): (&[u8], &[u8]) = match cell {
        Cell::Null => {
            out.extend((-1i32).to_be_bytes());
            return Ok(());
        }
        Cell::Integer(value) => (&[], &value.to_be_bytes()),
        Cell::Boolean(value) => (&[], &[u8::from(*value)]),
        Cell::Text(text) if kind == Kind::Json => (&[JSONB_VERSION], text.as_bytes()),
        Cell::Text(text) => (&[], text.as_bytes()),
        Cell::Bytes(bytes) => (&[], bytes),
        Cell::Amount(_) => return Err(sqlx::Error::Encode("amounts are written by INSERT, not COPY".into())),
    };
    let length =
        i32::try_from(prefix.len() + value.len()).map_err(|error| sqlx::Error::Encode(error.into()))?;
    out.extend(length.to_be_bytes());
    out.extend_from_slice(prefix);
    out.extend_from_slice(value);
    Ok(())
}
