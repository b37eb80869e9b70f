//! Matches a list of nodes against a range of calls.
//!
//! Calls are in execution order, so a place in the tree is one index. `any` moves it forward by any
//! amount, and an instruction node moves it past the subtree that it matched.

use std::collections::HashMap;
use std::ops::Range;

use super::{InstructionSchemaNode, SchemaNode};
use crate::collection::InstructionDecoderCollection;
use crate::instruction::tree::Call;

pub(super) struct Matcher<'a, T: InstructionDecoderCollection> {
    calls: &'a [Call],
    kinds: Vec<Option<T::InstructionType>>,
    /// Whether a node matches a call. Without this, nested lists would cost exponential time.
    known: HashMap<(*const InstructionSchemaNode<T>, usize), bool>,
}

impl<'a, T: InstructionDecoderCollection> Matcher<'a, T> {
    pub(super) fn new(calls: &'a [Call], kinds: Vec<Option<T::InstructionType>>) -> Self {
        Self { calls, kinds, known: HashMap::new() }
    }

    /// The call that each named node matches.
    pub(super) fn find<'s>(&mut self, nodes: &'s [SchemaNode<T>]) -> Option<Vec<(&'s str, usize)>> {
        let mut named = Vec::new();
        self.capture(nodes, 0..self.calls.len(), &mut named).then_some(named)
    }

    fn capture<'s>(
        &mut self,
        nodes: &'s [SchemaNode<T>],
        range: Range<usize>,
        named: &mut Vec<(&'s str, usize)>,
    ) -> bool {
        if nodes.is_empty() {
            return true;
        }
        let fits = self.table(nodes, range.clone());
        if !fits[0][0] {
            return false;
        }
        let mut call = range.start;
        for (node, rest_fits) in nodes.iter().zip(&fits[1..]) {
            match node {
                SchemaNode::Any => {
                    call += rest_fits[call - range.start..].iter().take_while(|fits| !**fits).count()
                }
                SchemaNode::Instruction(node) => {
                    if !node.name.is_empty() {
                        named.push((&node.name, call));
                    }
                    self.capture(&node.inner_instructions, call + 1..self.calls[call].end, named);
                    call = self.calls[call].end;
                }
            }
        }
        true
    }

    /// `table[n][c]` says whether `nodes[n..]` matches the calls from `range.start + c` to the end.
    fn table(&mut self, nodes: &[SchemaNode<T>], range: Range<usize>) -> Vec<Vec<bool>> {
        let width = range.len();
        let mut fits = vec![vec![false; width + 1]; nodes.len() + 1];
        fits[nodes.len()][width] = true;
        for (row, node) in nodes.iter().enumerate().rev() {
            for column in (0..=width).rev() {
                let call = range.start + column;
                fits[row][column] = match node {
                    SchemaNode::Any => fits[row + 1][column] || (column < width && fits[row][column + 1]),
                    SchemaNode::Instruction(node) => {
                        column < width
                            && fits[row + 1][self.calls[call].end - range.start]
                            && self.accepts(node, call)
                    }
                };
            }
        }
        fits
    }

    fn accepts(&mut self, node: &InstructionSchemaNode<T>, call: usize) -> bool {
        let same_kind = self.kinds[call].as_ref() == Some(&node.ix_type);
        if !same_kind || node.inner_instructions.is_empty() {
            return same_kind;
        }
        let key = (std::ptr::from_ref(node), call);
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let accepted = self.table(&node.inner_instructions, call + 1..self.calls[call].end)[0][0];
        self.known.insert(key, accepted);
        accepted
    }
}
