//! The tokens of a user's SQL, and the forms in which SQLite computes and orders whole numbers exactly.

mod exact;
mod order;
mod tokens;

pub use self::exact::make_exact;
pub use self::order::wide_order;
pub use self::tokens::{Part, Token, statements, text_of, tokens};
