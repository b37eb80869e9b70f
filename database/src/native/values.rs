//! Values of any kind to and from SQLite, and the function that computes with them exactly.
//!
//! Beside the invariants of the module above:
//!
//! 5. An `sqlite3_value` is read only before the next call on its statement, and while the handle is locked.
//! 6. SQLite calls `exact` with the three arguments that it was registered with. Nothing in it panics.

use std::ffi::c_int;
use std::ptr;

use libsqlite3_sys as ffi;
use sqlx::sqlite::LockedSqliteHandle;

use super::Statement;
use crate::{CellRef, Kind, Value};

const EXACT: &std::ffi::CStr = c"archivolt_exact";

/// Runs the statement for each `width` of the parameters, or once if it has none.
pub(crate) fn values(
    handle: &mut LockedSqliteHandle,
    sql: &str,
    width: usize,
    parameters: &[Value],
    kinds: &[Kind],
) -> sqlx::Result<Vec<Value>> {
    if sql.contains("archivolt_exact(")
        && Statement::prepare(handle, "SELECT archivolt_exact(0, 0, 0)").is_err()
    {
        define_exact(handle)?;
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

unsafe fn read(value: *mut ffi::sqlite3_value, is_text: bool) -> Value {
    // The length is asked for second, since it is that of the last conversion.
    let content = |start: *const u8| match usize::try_from(unsafe { ffi::sqlite3_value_bytes(value) }) {
        Ok(length) if !start.is_null() => unsafe { std::slice::from_raw_parts(start, length) },
        _ => &[],
    };
    match unsafe { ffi::sqlite3_value_type(value) } {
        ffi::SQLITE_INTEGER => Value::Integer(unsafe { ffi::sqlite3_value_int64(value) }),
        ffi::SQLITE_FLOAT => Value::Float(unsafe { ffi::sqlite3_value_double(value) }),
        ffi::SQLITE_BLOB => Value::Bytes(content(unsafe { ffi::sqlite3_value_blob(value) }.cast()).into()),
        ffi::SQLITE_TEXT => match String::from_utf8_lossy(content(unsafe { ffi::sqlite3_value_text(value) }))
        {
            text if is_text => Value::Text(text.into()),
            text => Value::from_sqlite_text(&text),
        },
        _ => Value::Null,
    }
}

fn define_exact(handle: &mut LockedSqliteHandle) -> sqlx::Result<()> {
    let (connection, flags) = (handle.as_raw_handle().as_ptr(), ffi::SQLITE_UTF8 | ffi::SQLITE_DETERMINISTIC);
    let (name, no_data) = (EXACT.as_ptr(), ptr::null_mut());
    match unsafe {
        ffi::sqlite3_create_function_v2(connection, name, 3, flags, no_data, Some(exact), None, None, None)
    } {
        ffi::SQLITE_OK => Ok(()),
        code => Err(sqlx::Error::Protocol(format!("SQLite can't be given a function: code {code}"))),
    }
}

unsafe extern "C" fn exact(
    context: *mut ffi::sqlite3_context,
    _: c_int,
    arguments: *mut *mut ffi::sqlite3_value,
) {
    let [operator, one, other] = [0, 1, 2].map(|index| unsafe { read(*arguments.add(index), false) });
    let Value::Text(operator) = operator else { return };
    let [one, other] = [one, other].map(|value| if &*operator == "<=>" { value } else { as_number(value) });
    match compute(&operator, &one, &other) {
        Value::Integer(number) => unsafe { ffi::sqlite3_result_int64(context, number) },
        Value::Float(number) => unsafe { ffi::sqlite3_result_double(context, number) },
        wide => {
            let Some(text) = wide.to_text() else { return };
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

fn compute(operator: &str, one: &Value, other: &Value) -> Value {
    let negated = |value: &Value| value.times(&Value::Integer(-1));
    match operator {
        _ if one.is_null() || other.is_null() => Value::Null,
        "+" => one.plus(other),
        "-" => one.plus(&negated(other)),
        "*" => one.times(other),
        "<=>" => Value::Integer(one.cmp(other) as i64),
        "abs" => negated(one).max(one.clone()),
        _ => one.divided(other, operator == "%").unwrap_or_else(|| {
            match one.to_float().zip(other.to_float()) {
                Some((one, other)) if operator == "%" => Value::Float(one.trunc() % other.trunc()),
                Some((one, other)) if other != 0.0 => Value::Float(one / other),
                _ => Value::Null,
            }
        }),
    }
}
