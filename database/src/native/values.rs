//! Values of any kind to and from SQLite, and the functions that compute with them exactly.
//!
//! Beside the invariants of the module above:
//!
//! 5. An `sqlite3_value` is read only before the next call on its statement, and while the handle is locked.
//! 6. SQLite calls each function with as many arguments as it was registered with. Nothing in them panics.
//! 7. SQLite calls `finish` once for each group that `fold` was called for, even after an error. It frees the box.

use std::ffi::{CStr, c_int};
use std::ptr;

use archivolt_core::error::{Error, IndexerResult};
use libsqlite3_sys as ffi;
use sqlx::sqlite::LockedSqliteHandle;

use super::Statement;
use crate::{CellRef, Field, Kind, TakeRow, Value};

/// What `fold` has gathered so far, in memory that SQLite has zeroed.
type Gathered = *mut Value;

/// Runs the statement for each `width` of the parameters, or once if it has none.
pub(crate) fn values(
    handle: &mut LockedSqliteHandle,
    sql: &str,
    width: usize,
    parameters: &[Value],
    kinds: &[Kind],
) -> sqlx::Result<Vec<Value>> {
    if sql.contains("archivolt_") {
        define_functions(handle)?;
    }
    let (mut statement, mut values) = (Statement::prepare(handle, sql)?, Vec::new());
    for run in 0..parameters.len().checked_div(width).unwrap_or(1) {
        statement.start([].into_iter())?;
        for (number, value) in (1..).zip(&parameters[run * width..][..width]) {
            let code = statement.bind_value(number, value);
            statement.check(code)?;
        }
        while statement.step()? {
            for (column, kind) in (0..).zip(kinds) {
                values
                    .push(unsafe { read(ffi::sqlite3_column_value(statement.raw, column), kind.is_text()) });
            }
        }
    }
    Ok(values)
}

/// Hands over the first `width` columns of each row.
pub(crate) fn scan(
    handle: &mut LockedSqliteHandle,
    sql: &str,
    width: usize,
    take: TakeRow,
) -> IndexerResult<()> {
    define_functions(handle).map_err(Error::other)?;
    let mut statement = Statement::prepare(handle, sql).map_err(Error::other)?;
    while statement.step().map_err(Error::other)? {
        let field = |column| unsafe { borrow(ffi::sqlite3_column_value(statement.raw, column)) };
        take(&Vec::from_iter((0..width as c_int).map(field)))?;
    }
    Ok(())
}

impl<'a> Statement<'a, '_> {
    fn bind_value(&mut self, number: c_int, value: &'a Value) -> c_int {
        match value {
            Value::Null => self.bind(number, CellRef::Null),
            Value::Integer(value) => self.bind(number, CellRef::Integer(*value)),
            Value::Text(text) => self.bind(number, CellRef::Text(text)),
            Value::Bytes(bytes) => self.bind(number, CellRef::Bytes(bytes)),
            Value::Float(value) if !value.is_nan() => unsafe {
                ffi::sqlite3_bind_double(self.raw, number, *value)
            },
            _ => {
                let (text, utf8) = (value.to_text().unwrap_or_default(), ffi::SQLITE_UTF8 as u8);
                let (start, length) = (text.as_ptr().cast(), text.len() as u64);
                unsafe {
                    ffi::sqlite3_bind_text64(self.raw, number, start, length, ffi::SQLITE_TRANSIENT(), utf8)
                }
            }
        }
    }
}

/// The caller must drop it before the value goes.
unsafe fn borrow<'a>(value: *mut ffi::sqlite3_value) -> Field<'a> {
    // The length is asked for second, since it is that of the last conversion.
    let content = |start: *const u8| match usize::try_from(unsafe { ffi::sqlite3_value_bytes(value) }) {
        Ok(length) if !start.is_null() => unsafe { std::slice::from_raw_parts(start, length) },
        _ => &[],
    };
    match unsafe { ffi::sqlite3_value_type(value) } {
        ffi::SQLITE_INTEGER => Field::Integer(unsafe { ffi::sqlite3_value_int64(value) }),
        ffi::SQLITE_FLOAT => Field::Float(unsafe { ffi::sqlite3_value_double(value) }),
        ffi::SQLITE_BLOB => Field::Bytes(content(unsafe { ffi::sqlite3_value_blob(value) }.cast())),
        ffi::SQLITE_TEXT => {
            // The strict check is several times as fast.
            let bytes = content(unsafe { ffi::sqlite3_value_text(value) });
            Field::Text(str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Into::into))
        }
        _ => Field::Null,
    }
}

unsafe fn read(value: *mut ffi::sqlite3_value, is_text: bool) -> Value {
    match unsafe { borrow(value) } {
        Field::Null => Value::Null,
        Field::Integer(number) => Value::Integer(number),
        Field::Float(number) => Value::Float(number),
        Field::Bytes(bytes) => Value::Bytes(bytes.into()),
        Field::Text(text) if is_text => Value::Text(text.into()),
        Field::Text(text) => Value::from_sqlite_text(&text),
    }
}

/// Gives the connection `archivolt_exact` and `archivolt_fold`, unless it has them.
pub(crate) fn define_functions(handle: &mut LockedSqliteHandle) -> sqlx::Result<()> {
    if Statement::prepare(handle, "SELECT archivolt_fold(0, 0)").is_ok() {
        return Ok(());
    }
    let (connection, flags) = (handle.as_raw_handle().as_ptr(), ffi::SQLITE_UTF8 | ffi::SQLITE_DETERMINISTIC);
    let define = |name: &CStr, count, each, step, end| unsafe {
        ffi::sqlite3_create_function_v2(
            connection,
            name.as_ptr(),
            count,
            flags,
            ptr::null_mut(),
            each,
            step,
            end,
            None,
        )
    };
    match (
        define(c"archivolt_exact", 3, Some(exact), None, None),
        define(c"archivolt_fold", 2, None, Some(fold), Some(finish)),
    ) {
        (ffi::SQLITE_OK, ffi::SQLITE_OK) => Ok(()),
        codes => Err(sqlx::Error::Protocol(format!("SQLite can't be given our functions: codes {codes:?}"))),
    }
}

unsafe extern "C" fn exact(
    context: *mut ffi::sqlite3_context,
    _: c_int,
    arguments: *mut *mut ffi::sqlite3_value,
) {
    if let [Value::Text(operator), one, other] =
        [0, 1, 2].map(|index| unsafe { read(*arguments.add(index), false) })
    {
        unsafe { give(context, &compute(&operator, one, other)) }
    }
}

unsafe extern "C" fn fold(
    context: *mut ffi::sqlite3_context,
    _: c_int,
    arguments: *mut *mut ffi::sqlite3_value,
) {
    let [Value::Text(name), next] = [0, 1].map(|index| unsafe { read(*arguments.add(index), false) }) else {
        return;
    };
    let place = unsafe { ffi::sqlite3_aggregate_context(context, size_of::<Gathered>() as c_int) };
    let Some(gathered) = unsafe { place.cast::<Gathered>().as_mut() }.filter(|_| !next.is_null()) else {
        return;
    };
    match unsafe { gathered.as_mut() } {
        Some(so_far) => {
            *so_far = compute(if &*name == "sum" { "+" } else { &name }, std::mem::take(so_far), next)
        }
        None => {
            *gathered = Box::into_raw(Box::new(if &*name == "sum" {
                compute("+", next, Value::Integer(0))
            } else {
                next
            }))
        }
    }
}

unsafe extern "C" fn finish(context: *mut ffi::sqlite3_context) {
    let place = unsafe { ffi::sqlite3_aggregate_context(context, 0).cast::<Gathered>().as_ref() };
    if let Some(gathered) = place.filter(|gathered| !gathered.is_null()) {
        unsafe { give(context, &Box::from_raw(*gathered)) }
    }
}

/// Without a call of SQLite's, the result is null.
unsafe fn give(context: *mut ffi::sqlite3_context, result: &Value) {
    match result {
        Value::Integer(number) => unsafe { ffi::sqlite3_result_int64(context, *number) },
        Value::Float(number) => unsafe { ffi::sqlite3_result_double(context, *number) },
        Value::Bytes(bytes) => unsafe {
            ffi::sqlite3_result_blob64(
                context,
                bytes.as_ptr().cast(),
                bytes.len() as u64,
                ffi::SQLITE_TRANSIENT(),
            )
        },
        other => {
            let Some(text) = other.to_text() else { return };
            let (start, length, utf8) = (text.as_ptr().cast(), text.len() as u64, ffi::SQLITE_UTF8 as u8);
            unsafe { ffi::sqlite3_result_text64(context, start, length, ffi::SQLITE_TRANSIENT(), utf8) }
        }
    }
}

/// SQLite's operators take text that spells a number too.
fn as_number(value: Value) -> Value {
    let Value::Text(text) = &value else { return value };
    text.parse().map(Value::Integer).or_else(|_| text.parse().map(Value::Float)).unwrap_or(value)
}

fn compute(operator: &str, one: Value, other: Value) -> Value {
    let are_texts = matches!((&one, &other), (Value::Text(_), Value::Text(_)));
    let compares = matches!(operator, "<=>" | "min" | "max" | "least" | "greatest");
    let [one, other] = [one, other].map(|value| if are_texts && compares { value } else { as_number(value) });
    let negated = |value: &Value| value.times(&Value::Integer(-1));
    match operator {
        // As in Postgres, these two pass over a null.
        "least" | "greatest" if one.is_null() || other.is_null() => one.max(other),
        _ if one.is_null() || other.is_null() => Value::Null,
        "+" => one.plus(&other),
        "-" => one.plus(&negated(&other)),
        "*" => one.times(&other),
        "<=>" => Value::Integer(one.cmp(&other) as i64),
        "min" | "least" => one.min(other),
        "max" | "greatest" => one.max(other),
        "abs" => negated(&one).max(one),
        _ => one.divided(&other, operator == "%").unwrap_or_else(|| {
            match one.to_float().zip(other.to_float()) {
                Some((one, other)) if operator == "%" => Value::Float(one.trunc() % other.trunc()),
                Some((one, other)) if other != 0.0 => Value::Float(one / other),
                _ => Value::Null,
            }
        }),
    }
}
