//! What can be told from SQL's text, without a database. Each module uses only those above it in this list.

mod tokens;

mod scopes;

mod exact;

pub(crate) use self::exact::make_exact;
pub(crate) use self::scopes::{has_word, tables_named, why_it_may_change, without_where};
pub(crate) use self::tokens::{Token, text_of, tokens};
