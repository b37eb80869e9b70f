//! The one place that decides whether an IDL fixes a type's layout. Every named type passes through
//! it, wherever it is used.
//!
//! | the type | among Borsh data | in a zero-copy account |
//! |---|---|---|
//! | has a custom serialization | unknown | unknown |
//! | is marked bytemuck | only if Borsh and memory agree on it | as in memory |
//! | any other | Borsh | as in memory |
//!
//! How a type lies in memory is known for a struct that is `repr(C)`, packed or transparent, and
//! whose fields are all known; and for a `repr(C)` enum without fields.

use std::collections::HashMap;

use super::json::{At, Checked};
use crate::layout::{Field, Id, Layouts, MAX_DEPTH, Node};

/// On the chain's virtual machine nothing is aligned to more than this, not even a u128.
const MAX_NATURAL_ALIGN: usize = 8;
/// Larger than any account.
const MAX_SIZE: usize = 1 << 30;
const C_ENUM_BYTES: usize = 4;

/// How the data around a type is written.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) enum Storage {
    #[default]
    Borsh,
    Memory,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Serialization {
    Borsh,
    Bytemuck,
    Custom,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Repr {
    Unstated,
    /// Anchor writes this for `repr(u8)`, `repr(u32)` and the like too.
    Rust,
    C,
}

/// What a definition says of its layout.
pub(super) struct Declared {
    pub(super) serialization: Serialization,
    repr: Repr,
    is_packed: bool,
    align: usize,
}

/// Why a layout is not fixed.
pub(super) enum Unfixed {
    Own(&'static str),
    /// It holds a type that is unknown, and that has had its warning.
    Inherited,
}

#[derive(Clone, Copy)]
struct Extent {
    size: usize,
    align: usize,
}

#[derive(Default)]
pub(super) struct Rules {
    /// Of the named types that are compiled just as they lie in memory.
    extents: HashMap<Id, Extent>,
    borsh_sizes: HashMap<Id, usize>,
}

impl Declared {
    pub(super) fn read(definition: &At) -> Checked<Self> {
        let serialization = match definition.optional("serialization")?.map(|at| at.value.as_str()) {
            None | Some(Some("borsh")) => Serialization::Borsh,
            Some(Some(name)) if name.starts_with("bytemuck") => Serialization::Bytemuck,
            Some(_) => Serialization::Custom,
        };
        let Some(modifiers) = definition.optional("repr")? else {
            return Ok(Self { serialization, repr: Repr::Unstated, is_packed: false, align: 1 });
        };
        let repr = match modifiers.value["kind"].as_str() {
            Some("c" | "C" | "transparent") => Repr::C,
            _ => Repr::Rust,
        };
        let align: usize = modifiers.optional("align")?.map_or(Ok(1), |align| align.number())?;
        if !align.is_power_of_two() || align > 4_096 {
            return Err(modifiers.complaint("`align` must be a power of two, up to 4096"));
        }
        Ok(Self { serialization, repr, is_packed: modifiers.flag("packed")?, align })
    }
}

impl Rules {
    /// Takes the body of the named type `id` as Borsh would write it, and returns it as it is written.
    pub(super) fn apply(
        &mut self,
        layouts: &Layouts,
        id: Id,
        borsh: &Node,
        declared: &Declared,
        storage: Storage,
    ) -> Result<Node, Unfixed> {
        if declared.serialization == Serialization::Custom {
            return Err(Unfixed::Own("has a custom serialization, which only its program can read"));
        }
        let must_be_as_in_memory =
            storage == Storage::Memory || declared.serialization == Serialization::Bytemuck;
        match self.in_memory(layouts, borsh, declared) {
            Ok((node, extent)) if storage == Storage::Memory || node == *borsh => {
                self.extents.insert(id, extent);
                Ok(node)
            }
            _ if !must_be_as_in_memory => Ok(borsh.clone()),
            Ok(_) => Err(Unfixed::Own(
                "is a zero-copy type among Borsh data, and the IDL doesn't say whether its padding is written",
            )),
            Err(unfixed) => Err(unfixed),
        }
    }

    fn in_memory(
        &self,
        layouts: &Layouts,
        borsh: &Node,
        declared: &Declared,
    ) -> Result<(Node, Extent), Unfixed> {
        match borsh {
            Node::Struct { fields, .. } => self.arrange(layouts, fields, declared),
            Node::Enum { variants, .. } => {
                let has_fields = variants.iter().any(|variant| !layouts.is_unit(variant.body));
                if has_fields || declared.repr != Repr::C || declared.align > C_ENUM_BYTES {
                    return Err(Unfixed::Own("is an enum, and the IDL doesn't say how wide it is in memory"));
                }
                let node = Node::Enum { tag_bytes: C_ENUM_BYTES, variants: variants.clone() };
                Ok((node, Extent { size: C_ENUM_BYTES, align: C_ENUM_BYTES }))
            }
            Node::Named { body: aliased, .. } => Ok((borsh.clone(), self.extent(layouts, *aliased)?)),
            _ => Err(Unfixed::Own("has no fixed place in memory")),
        }
    }

    /// Pads `fields` as `repr(C)` does, or not at all if the struct is packed.
    fn arrange(
        &self,
        layouts: &Layouts,
        fields: &[Field],
        declared: &Declared,
    ) -> Result<(Node, Extent), Unfixed> {
        let (mut fields, mut size, mut align) = (fields.to_vec(), 0usize, declared.align);
        for field in &mut fields {
            let extent = self.extent(layouts, field.layout)?;
            let field_align = if declared.is_packed { 1 } else { extent.align };
            field.padding = size.next_multiple_of(field_align) - size;
            size = within_limit(size + field.padding + extent.size)?;
            align = align.max(field_align);
        }
        let padding = size.next_multiple_of(align) - size;
        let is_padded = padding > 0 || fields.iter().any(|field| field.padding > 0);
        let keeps_its_order = match declared.repr {
            _ if declared.is_packed || fields.len() <= 1 => true,
            Repr::C => true,
            // bytemuck takes only `repr(C)` and packed structs, and without padding the two are one.
            Repr::Unstated => declared.serialization == Serialization::Bytemuck && !is_padded,
            Repr::Rust => false,
        };
        if !keeps_its_order {
            return Err(Unfixed::Own(
                "is neither `repr(C)` nor packed, so the IDL doesn't say how it lies in memory",
            ));
        }
        Ok((Node::Struct { fields, padding }, Extent { size: size + padding, align }))
    }

    fn extent(&self, layouts: &Layouts, id: Id) -> Result<Extent, Unfixed> {
        let (size, align) = match &layouts.nodes[id] {
            Node::Bool => (1, 1),
            Node::Pubkey => (32, 1),
            Node::Integer { bytes, .. } | Node::Float { bytes } => (*bytes, MAX_NATURAL_ALIGN.min(*bytes)),
            Node::Array { length, item } => {
                let item = self.extent(layouts, *item)?;
                (within_limit(item.size.saturating_mul(*length))?, item.align)
            }
            Node::Named { unknown: Some(_), .. } => return Err(Unfixed::Inherited),
            _ => {
                let unfixed = Unfixed::Own("has a field of which the IDL doesn't say how it lies in memory");
                return self.extents.get(&id).copied().ok_or(unfixed);
            }
        };
        Ok(Extent { size, align })
    }

    /// The bytes that Borsh writes for a type, if that is the same for all its values.
    pub(super) fn borsh_size(&mut self, layouts: &Layouts, id: Id, depth: usize) -> Option<usize> {
        if let Some(known) = self.borsh_sizes.get(&id) {
            return Some(*known);
        }
        let mut inner = |id: Id| (depth < 2 * MAX_DEPTH).then(|| self.borsh_size(layouts, id, depth + 1))?;
        let size = match &layouts.nodes[id] {
            Node::Bool => 1,
            Node::Pubkey => 32,
            Node::Integer { bytes, .. } | Node::Float { bytes } => *bytes,
            Node::PaddedOption { bytes, .. } => 4 + bytes,
            Node::Named { body, unknown: None, .. } => inner(*body)?,
            Node::Array { length, item } => inner(*item)?.checked_mul(*length)?,
            Node::Enum { tag_bytes, variants }
                if variants.iter().all(|variant| layouts.is_unit(variant.body)) =>
            {
                *tag_bytes
            }
            Node::Struct { fields, .. } => {
                let mut size = 0usize;
                for field in fields {
                    size = size.checked_add(inner(field.layout)?)?;
                }
                size
            }
            _ => return None,
        };
        self.borsh_sizes.insert(id, within_limit(size).ok()?);
        Some(size)
    }
}

fn within_limit(size: usize) -> Result<usize, Unfixed> {
    if size > MAX_SIZE { Err(Unfixed::Own("is larger than 1 GiB")) } else { Ok(size) }
}
