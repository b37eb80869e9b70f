//! Statements that go straight to SQLite's C interface. sqlx copies each value twice and hands each
//! statement and row to another thread, which costs more than SQLite's own work on them.
//!
//! The `unsafe` calls here are sound because:
//!
//! 1. A `Statement` borrows the locked handle, so nothing else uses or closes the connection while it lives.
//! 2. Its pointer is valid from `prepare` to `drop`.
//! 3. Text and bytes are bound without a copy, and outlive the statement: they have its lifetime `'a`.
//! 4. A column's text or bytes are copied before the next call on the statement.
//!
//! The tests compare `write` and `read` with their twins that go through sqlx.
#![allow(unsafe_code)]

mod values;

use std::ffi::c_int;
use std::ptr;

use libsqlite3_sys as ffi;
use sqlx::sqlite::LockedSqliteHandle;

pub(crate) use self::values::{define_functions, scan, values};
use crate::{Cell, CellRef, Cells, Kind, Rows, insert};

/// A longer statement is no faster for each row, and takes longer to prepare.
const ROWS_AT_ONCE: usize = 32;

/// All are for one table.
pub(crate) fn write(handle: &mut LockedSqliteHandle, group: &[Rows]) -> sqlx::Result<()> {
    let Some(Rows { table, .. }) = group.first() else { return Ok(()) };
    let (width, rows) = (table.columns.len(), group.iter().map(Rows::len).sum::<usize>());
    let mut cells = group.iter().flat_map(|rows| rows.cells.iter());
    for (length, count) in [(ROWS_AT_ONCE, rows / ROWS_AT_ONCE), (rows % ROWS_AT_ONCE, 1)] {
        if length * count == 0 {
            continue;
        }
        let mut statement = Statement::prepare(handle, &insert::sql(table, length, false))?;
        for _ in 0..count {
            statement.start(cells.by_ref().take(length * width))?;
            while statement.step()? {}
        }
    }
    Ok(())
}

/// Each switch makes SQLite prepare the connection's other statements again.
pub(crate) fn switch_triggers(handle: &mut LockedSqliteHandle, are_on: bool) -> sqlx::Result<()> {
    let (connection, option) = (handle.as_raw_handle().as_ptr(), ffi::SQLITE_DBCONFIG_ENABLE_TRIGGER);
    // This option takes an `int`, and a place for the outcome that may be null.
    match unsafe { ffi::sqlite3_db_config(connection, option, c_int::from(are_on), ptr::null_mut::<c_int>()) }
    {
        ffi::SQLITE_OK => Ok(()),
        code => Err(sqlx::Error::Protocol(format!("SQLite can't switch its triggers: code {code}"))),
    }
}

/// The parameters must first appear in `sql` in the order of their numbers.
pub(crate) fn read(
    handle: &mut LockedSqliteHandle,
    sql: &str,
    parameters: &[Cell],
    kinds: &[Kind],
) -> sqlx::Result<Cells> {
    let (mut statement, mut cells) = (Statement::prepare(handle, sql)?, Cells::default());
    statement.start(parameters.iter().map(CellRef::from))?;
    while statement.step()? {
        for (column, kind) in (0..).zip(kinds) {
            cells.push_as_it_is(statement.column(column, *kind)?);
        }
    }
    Ok(cells)
}

struct Statement<'a, 'connection> {
    handle: &'a mut LockedSqliteHandle<'connection>,
    raw: *mut ffi::sqlite3_stmt,
}

impl<'a, 'connection> Statement<'a, 'connection> {
    fn prepare(handle: &'a mut LockedSqliteHandle<'connection>, sql: &str) -> sqlx::Result<Self> {
        let length = c_int::try_from(sql.len()).map_err(|error| sqlx::Error::Encode(error.into()))?;
        let (connection, mut raw) = (handle.as_raw_handle().as_ptr(), ptr::null_mut());
        let code = unsafe {
            ffi::sqlite3_prepare_v2(connection, sql.as_ptr().cast(), length, &mut raw, ptr::null_mut())
        };
        let mut statement = Self { handle, raw };
        statement.check(code).map(|()| statement)
    }

    fn start<'cell: 'a>(&mut self, parameters: impl Iterator<Item = CellRef<'cell>>) -> sqlx::Result<()> {
        let code = unsafe { ffi::sqlite3_reset(self.raw) };
        self.check(code)?;
        for (number, cell) in (1..).zip(parameters) {
            let code = self.bind(number, cell);
            self.check(code)?;
        }
        Ok(())
    }

    fn bind(&mut self, number: c_int, cell: CellRef<'a>) -> c_int {
        let raw = self.raw;
        let integer = |value: i64| unsafe { ffi::sqlite3_bind_int64(raw, number, value) };
        let text = |text: &str, keeping| unsafe {
            let utf8 = ffi::SQLITE_UTF8 as u8;
            ffi::sqlite3_bind_text64(raw, number, text.as_ptr().cast(), text.len() as u64, keeping, utf8)
        };
        match cell {
            CellRef::Null => unsafe { ffi::sqlite3_bind_null(raw, number) },
            CellRef::Integer(value) => integer(value),
            CellRef::Boolean(value) => integer(value.into()),
            CellRef::Amount(amount) => match i64::try_from(amount) {
                Ok(amount) => integer(amount),
                Err(_) => text(&amount.to_string(), ffi::SQLITE_TRANSIENT()),
            },
            // An empty slice's pointer leads nowhere, so SQLite gets one that does.
            CellRef::Text("") => text(&"\0"[..0], ffi::SQLITE_STATIC()),
            CellRef::Text(value) => text(value, ffi::SQLITE_STATIC()),
            CellRef::Bytes([]) => unsafe { ffi::sqlite3_bind_zeroblob(raw, number, 0) },
            CellRef::Bytes(bytes) => unsafe {
                ffi::sqlite3_bind_blob64(
                    raw,
                    number,
                    bytes.as_ptr().cast(),
                    bytes.len() as u64,
                    ffi::SQLITE_STATIC(),
                )
            },
        }
    }

    /// Whether there is a row.
    fn step(&mut self) -> sqlx::Result<bool> {
        match unsafe { ffi::sqlite3_step(self.raw) } {
            ffi::SQLITE_ROW => Ok(true),
            ffi::SQLITE_DONE => Ok(false),
            code => Err(self.error(code)),
        }
    }

    /// The borrow of the statement keeps the cell from outliving its row.
    fn column(&mut self, column: c_int, kind: Kind) -> sqlx::Result<CellRef<'_>> {
        let raw = self.raw;
        let integer = || unsafe { ffi::sqlite3_column_int64(raw, column) };
        let wrong =
            |reason: String| sqlx::Error::ColumnDecode { index: column.to_string(), source: reason.into() };
        Ok(match (unsafe { ffi::sqlite3_column_type(raw, column) }, kind) {
            (ffi::SQLITE_NULL, _) => CellRef::Null,
            (ffi::SQLITE_INTEGER, Kind::Integer) => CellRef::Integer(integer()),
            (ffi::SQLITE_INTEGER, Kind::Boolean) => CellRef::Boolean(integer() != 0),
            (ffi::SQLITE_BLOB | ffi::SQLITE_TEXT, Kind::Bytes) => {
                CellRef::Bytes(self.content(column, false)?)
            }
            (ffi::SQLITE_TEXT, Kind::Text | Kind::Key | Kind::Hash | Kind::Json) => CellRef::Text(
                str::from_utf8(self.content(column, true)?).map_err(|error| wrong(error.to_string()))?,
            ),
            _ => return Err(wrong(format!("its value is not of the kind {kind:?}"))),
        })
    }

    fn content(&mut self, column: c_int, is_text: bool) -> sqlx::Result<&[u8]> {
        // The length is asked for second, since it is that of the last conversion.
        let start: *const u8 = match is_text {
            true => unsafe { ffi::sqlite3_column_text(self.raw, column) },
            false => unsafe { ffi::sqlite3_column_blob(self.raw, column).cast() },
        };
        match usize::try_from(unsafe { ffi::sqlite3_column_bytes(self.raw, column) }).unwrap_or(0) {
            0 if !is_text => Ok(&[]),
            _ if start.is_null() => Err(self.error(ffi::SQLITE_NOMEM)),
            length => Ok(unsafe { std::slice::from_raw_parts(start, length) }),
        }
    }

    #[inline]
    fn check(&mut self, code: c_int) -> sqlx::Result<()> {
        if code == ffi::SQLITE_OK { Ok(()) } else { Err(self.error(code)) }
    }

    #[cold]
    fn error(&mut self, code: c_int) -> sqlx::Error {
        let unexplained = || sqlx::Error::Protocol(format!("SQLite failed with code {code}"));
        self.handle.last_error().map_or_else(unexplained, Into::into)
    }
}

impl Drop for Statement<'_, '_> {
    fn drop(&mut self) {
        // It takes a null pointer too, and its result is only that of the last step.
        unsafe { ffi::sqlite3_finalize(self.raw) };
    }
}
