//! The order of whole numbers of any size in SQLite.

/// Two terms that together put values in their numeric order, where some may be beyond 64 bits, and so text.
///
/// The first is the nearest number that SQLite has, and the second tells those apart that share it. They use only
/// SQLite's own functions, so any program can keep up an index of them.
pub fn wide_order(value: &str) -> [String; 2] {
    let is_wide =
        format!("typeof({value}) = 'text' AND {value} GLOB '[-0-9]*' AND {value} NOT GLOB '?*[^0-9]*'");
    let reversed = ('0'..='9')
        .zip(('a'..='j').rev())
        .fold(value.to_owned(), |text, (digit, letter)| format!("replace({text}, '{digit}', '{letter}')"));
    [
        format!("(CASE WHEN {is_wide} THEN CAST({value} AS REAL) ELSE {value} END)"),
        format!(
            "(CASE WHEN NOT ({is_wide}) THEN '1' WHEN {value} GLOB '-*' THEN '0' || (1999 - length({value})) || {reversed} \
             ELSE '2' || (1000 + length({value})) || {value} END)"
        ),
    ]
}
