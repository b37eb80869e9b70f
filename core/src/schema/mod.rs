//! Patterns over a transaction's call tree.
//!
//! - A list matches siblings in order, and must account for all of them. The outer list matches the
//!   top-level instructions, and an inner list matches the calls of its instruction. An empty or
//!   absent list places no constraint.
//! - `any` matches zero or more instructions. It may also descend, so the node after it can match
//!   at any depth below. Matching goes on from the next instruction to run after that one returns.
//! - An instruction that no decoder of the collection can read is matched only by `any`. Adding a
//!   decoder therefore never changes what a schema matches.
//! - Of several ways to match, the one whose nodes match earliest is taken.
//!
//! Matching takes time in proportion to nodes × instructions × call depth.

mod matcher;
mod tree;

use std::collections::{HashMap, HashSet};

pub use archivolt_macros::FromMatches;

pub(crate) use self::tree::DecodedTree;
use crate::Pubkey;
use crate::collection::InstructionDecoderCollection;
use crate::instruction::DecodedInstruction;

/// A pattern for a whole transaction. Write it with [`schema!`](crate::schema!).
#[derive(Clone, Debug)]
pub struct TransactionSchema<T: InstructionDecoderCollection> {
    /// The list that the top-level instructions must match.
    pub root: Vec<SchemaNode<T>>,
}

/// One element of a list.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum SchemaNode<T: InstructionDecoderCollection> {
    /// One instruction.
    Instruction(InstructionSchemaNode<T>),
    /// Zero or more instructions.
    Any,
}

/// A pattern for one instruction.
#[derive(Clone, Debug)]
pub struct InstructionSchemaNode<T: InstructionDecoderCollection> {
    /// The kind that it must be.
    pub ix_type: T::InstructionType,
    /// What to call the match. Names must differ, except that an empty one keeps no match.
    pub name: String,
    /// The list that its calls must match.
    pub inner_instructions: Vec<SchemaNode<T>>,
}

/// A decoded instruction and the decoded instructions below it.
///
/// An instruction that the collection can't read is left out, and its calls take its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParsedInstruction<T> {
    /// The program that was called.
    pub program_id: Pubkey,
    /// The instruction.
    pub instruction: DecodedInstruction<T>,
    /// Its calls.
    pub inner_instructions: Vec<ParsedInstruction<T>>,
}

/// The instructions that matched a schema, by the names of its nodes.
pub type Matches<T> = HashMap<String, DecodedInstruction<T>>;

/// A type that a schema's matches arrive as. Derive it for a struct, or use [`Matches`] or `()`.
pub trait FromMatches<T>: Sized {
    /// The names that it needs. The pipeline is not built if its schema lacks one.
    const NAMES: &'static [&'static str] = &[];

    /// Makes one. `None` counts as no match.
    fn from_matches(matches: Matches<T>) -> Option<Self>;
}

impl<T> FromMatches<T> for () {
    fn from_matches(_: Matches<T>) -> Option<()> {
        Some(())
    }
}

impl<T> FromMatches<T> for Matches<T> {
    fn from_matches(matches: Self) -> Option<Self> {
        Some(matches)
    }
}

impl<T: InstructionDecoderCollection> TransactionSchema<T> {
    /// Matches a transaction outside a pipe, such as one that a rollback carries.
    pub fn match_transaction<U: FromMatches<T>>(
        &self,
        transaction: &crate::transaction::TransactionMetadata,
    ) -> Option<U> {
        DecodedTree::new(transaction, &crate::undecoded::Undecoded::default())
            .matches(self)
            .and_then(U::from_matches)
    }

    pub(crate) fn check_names(&self, needed: &[&str]) -> Result<(), String> {
        let mut names = HashSet::new();
        let mut nodes: Vec<_> = self.root.iter().collect();
        while let Some(node) = nodes.pop() {
            let SchemaNode::Instruction(node) = node else { continue };
            if !node.name.is_empty() && !names.insert(node.name.as_str()) {
                return Err(format!("its schema has two nodes named `{}`", node.name));
            }
            nodes.extend(&node.inner_instructions);
        }
        match needed.iter().find(|name| !names.contains(**name)) {
            Some(name) => Err(format!("it takes a match named `{name}`, and its schema has no such node")),
            None => Ok(()),
        }
    }
}
