//! The sizes and padding of types as they lie in a program's memory.

use std::collections::HashMap;

use super::json::Checked;
use crate::layout::{Field, Id, Layouts, MAX_DEPTH, Node};

/// On the chain's virtual machine nothing is aligned to more than this, not even a u128.
const MAX_NATURAL_ALIGN: usize = 8;
/// Larger than any account.
const MAX_SIZE: usize = 1 << 30;

#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) size: usize,
    align: usize,
}

#[derive(Default)]
pub(super) struct Sizes(HashMap<Id, Extent>);

impl Sizes {
    pub(super) fn of(&mut self, layouts: &Layouts, id: Id) -> Checked<Extent> {
        self.measure(layouts, id, 0)
    }

    fn measure(&mut self, layouts: &Layouts, id: Id, depth: usize) -> Checked<Extent> {
        if let Some(known) = self.0.get(&id) {
            return Ok(*known);
        }
        if depth > 2 * MAX_DEPTH {
            return Err("a type of fixed size can't be recursive".to_owned());
        }
        let mut inner = |id: Id| self.measure(layouts, id, depth + 1);
        let is_empty =
            |id: Id| matches!(&layouts.nodes[id], Node::Struct { fields, .. } if fields.is_empty());
        let (size, align) = match &layouts.nodes[id] {
            Node::Bool => (1, 1),
            Node::Pubkey => (32, 1),
            Node::Integer { bytes, .. } | Node::Float { bytes } => (*bytes, MAX_NATURAL_ALIGN.min(*bytes)),
            Node::PaddedOption { bytes, .. } => (4 + bytes, 1),
            Node::Named { body, .. } => return inner(*body),
            Node::Array { length, item } => {
                inner(*item).map(|item| (item.size.saturating_mul(*length), item.align))?
            }
            Node::Enum { tag_bytes, variants } if variants.iter().all(|variant| is_empty(variant.body)) => {
                (*tag_bytes, *tag_bytes)
            }
            Node::Struct { fields, .. } => (
                fields.iter().try_fold(0, |size: usize, field| {
                    inner(field.layout).map(|field| size.saturating_add(field.size))
                })?,
                1,
            ),
            _ => return Err("a string, vector, option or enum with fields has no fixed size".to_owned()),
        };
        self.record(id, size, align)
    }

    fn record(&mut self, id: Id, size: usize, align: usize) -> Checked<Extent> {
        if size > MAX_SIZE {
            return Err("the type is larger than 1 GiB".to_owned());
        }
        Ok(*self.0.entry(id).insert_entry(Extent { size, align }).get())
    }

    /// Pads `fields` as `repr(C)` does, or not at all if `packed`, and adds the struct.
    pub(super) fn arrange(
        &mut self,
        layouts: &mut Layouts,
        mut fields: Vec<Field>,
        packed: bool,
        least_align: usize,
    ) -> Checked<Id> {
        if !least_align.is_power_of_two() || least_align > 4_096 {
            return Err("`align` must be a power of two, up to 4096".to_owned());
        }
        let (mut size, mut align) = (0usize, least_align);
        for field in &mut fields {
            let extent = self.of(layouts, field.layout)?;
            let field_align = if packed { 1 } else { extent.align };
            field.padding = size.next_multiple_of(field_align) - size;
            (size, align) = ((size + field.padding + extent.size).min(MAX_SIZE + 1), align.max(field_align));
        }
        let padding = size.next_multiple_of(align) - size;
        // Two structs with the same padding can differ in alignment, so this one gets its own id.
        layouts.nodes.push(Node::Struct { fields, padding });
        let id = layouts.nodes.len() - 1;
        self.record(id, size + padding, align).map(|_| id)
    }
}
