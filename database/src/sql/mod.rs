//! SQL that a user has written: its tokens, and the form in which SQLite computes it exactly.

mod exact;
mod tokens;

pub use self::exact::make_exact;
pub use self::tokens::{Part, Token, statements, text_of, tokens};
