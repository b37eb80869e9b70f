//! The macros that write a [`TransactionSchema`](crate::schema::TransactionSchema).

#[doc(no_inline)]
pub use crate::{schema, schema_inner};

/// Writes a [`TransactionSchema`](crate::schema::TransactionSchema) as a list of nodes, with or
/// without commas between them.
///
/// | node | matches |
/// |---|---|
/// | `any` | zero or more instructions |
/// | `[kind, "name"]` | one instruction of that kind, whatever it calls |
/// | `[kind, "name", [nodes…]]` | one instruction of that kind whose calls match the inner list |
///
/// The [`schema`](mod@crate::schema) module gives the rules.
#[macro_export]
macro_rules! schema {
    ($($nodes:tt)*) => {{
        #[allow(unused_mut)]
        let mut root = ::std::vec::Vec::new();
        $crate::schema_inner!(&mut root, $($nodes)*);
        $crate::schema::TransactionSchema { root }
    }};
}

/// Appends nodes, written as for [`schema!`], to a `&mut Vec<SchemaNode<_>>`.
#[macro_export]
macro_rules! schema_inner {
    ($list:expr, ) => {};
    ($list:expr, , $($more:tt)*) => {
        $crate::schema_inner!($list, $($more)*)
    };
    ($list:expr, any $($more:tt)*) => {{
        $list.push($crate::schema::SchemaNode::Any);
        $crate::schema_inner!($list, $($more)*);
    }};
    ($list:expr, [$kind:expr, $name:expr $(, $([$($calls:tt)*] $(,)?)?)?] $($more:tt)*) => {{
        $list.push($crate::schema::SchemaNode::Instruction($crate::schema::InstructionSchemaNode {
            ix_type: $kind,
            name: ::std::string::ToString::to_string(&$name),
            inner_instructions: $crate::schema![$($($($calls)*)?)?].root,
        }));
        $crate::schema_inner!($list, $($more)*);
    }};
}
