//! Types compiled to a form that can be walked over bytes, in either direction.

mod read;
mod write;

use std::collections::{HashMap, HashSet};

/// How deep a value may nest. It keeps a recursive type off the end of the stack, and its JSON
/// within what parsers take.
pub const MAX_DEPTH: usize = 48;

const BYTE: Node = Node::Integer { bytes: 1, signed: false };

/// A place in [`Layouts`].
pub type Id = usize;

/// How one type is laid out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Node {
    Bool,
    Integer {
        bytes: usize,
        signed: bool,
    },
    Float {
        bytes: usize,
    },
    String,
    Pubkey,
    /// A tag of one byte, and the value if there is one.
    Option(Id),
    /// A tag of four bytes, and room for the value either way.
    PaddedOption {
        item: Id,
        bytes: usize,
    },
    Vec {
        length_bytes: usize,
        item: Id,
    },
    Array {
        length: usize,
        item: Id,
    },
    /// Either all of its fields have names, or none has.
    Struct {
        fields: Vec<Field>,
        padding: usize,
    },
    Enum {
        tag_bytes: usize,
        variants: Vec<Variant>,
    },
    /// A type with a name. Only these can be recursive.
    Named {
        name: String,
        body: Id,
        /// Why its layout is not known, so that no bytes fit it. `body` then gives only its shape.
        unknown: Option<String>,
    },
}

/// A part of a struct, after `padding` unused bytes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub struct Field {
    pub name: Option<String>,
    pub padding: usize,
    pub layout: Id,
}

/// A case of an enum. `body` is a struct.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub struct Variant {
    pub name: String,
    pub tag: u64,
    pub body: Id,
}

/// The layouts of a set of types. Equal layouts share an id.
#[derive(Debug, Default)]
pub struct Layouts {
    /// By id.
    pub nodes: Vec<Node>,
    ids: HashMap<Node, Id>,
}

impl Layouts {
    pub(crate) fn add(&mut self, node: Node) -> Id {
        *self.ids.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        })
    }

    /// Reserves an id for a named type, so that its body can refer to it.
    pub(crate) fn declare(&mut self, name: &str) -> Id {
        let id = self.nodes.len();
        self.nodes.push(Node::Named { name: name.to_owned(), body: id, unknown: None });
        id
    }

    pub(crate) fn define(&mut self, id: Id, definition: Id) {
        if let Node::Named { body, .. } = &mut self.nodes[id] {
            *body = definition;
        }
    }

    /// Makes a named type one that no bytes fit. Without a shape it is an enum without variants.
    pub(crate) fn define_unknown(&mut self, id: Id, shape: Option<Id>, reason: String) {
        let shape = shape.unwrap_or_else(|| self.add(Node::Enum { tag_bytes: 1, variants: Vec::new() }));
        if let Node::Named { body, unknown, .. } = &mut self.nodes[id] {
            (*body, *unknown) = (shape, Some(reason));
        }
    }

    /// The named types of which no value is finite, because they hold one that contains itself with
    /// no option, vector or enum between. That one comes after those that hold it.
    pub(crate) fn endless(&self) -> Vec<(Id, String)> {
        let mut finite = vec![false; self.nodes.len()];
        let is_finite = |node: &Node, finite: &[bool]| match node {
            Node::Named { body, .. } | Node::Array { length: 1.., item: body } => finite[*body],
            Node::Struct { fields, .. } => fields.iter().all(|field| finite[field.layout]),
            Node::Enum { variants, .. } => {
                variants.is_empty() || variants.iter().any(|variant| finite[variant.body])
            }
            _ => true,
        };
        // Each pass settles one more level of names, and deeper values could not be read anyway.
        for _ in 0..4 * MAX_DEPTH {
            let mut has_changed = false;
            for (id, node) in self.nodes.iter().enumerate() {
                if !finite[id] && is_finite(node, &finite) {
                    (finite[id], has_changed) = (true, true);
                }
            }
            if !has_changed {
                break;
            }
        }
        let endless = self.nodes.iter().enumerate().filter_map(|(id, node)| match node {
            Node::Named { name, .. } if !finite[id] => Some((id, name.clone())),
            _ => None,
        });
        endless.collect()
    }

    /// The name and size of the bytes or the integer that a value starts with, in structs of any depth.
    pub(crate) fn first_bytes(&self, mut id: Id) -> Option<(&str, usize)> {
        let mut name = None;
        // It is asked before the endless types are known, so `resolve` might not return.
        for _ in 0..2 * MAX_DEPTH {
            match &self.nodes[id] {
                Node::Named { body, .. } => id = *body,
                Node::Struct { fields, .. } => {
                    let first = fields.first()?;
                    (id, name) = (first.layout, first.name.as_deref().or(name));
                }
                Node::Array { length, item } if self.nodes[*item] == BYTE => return Some((name?, *length)),
                Node::Integer { bytes, .. } => return Some((name?, *bytes)),
                _ => return None,
            }
        }
        None
    }

    /// Whether this is the body of a variant without fields.
    pub(crate) fn is_unit(&self, id: Id) -> bool {
        matches!(&self.nodes[id], Node::Struct { fields, .. } if fields.is_empty())
    }

    /// `id` with any names taken off, but for that of an unknown type.
    pub fn resolve(&self, id: Id) -> &Node {
        let mut node = &self.nodes[id];
        while let Node::Named { body, unknown: None, .. } = node {
            node = &self.nodes[*body];
        }
        node
    }

    /// Whether a list of it is hex in JSON.
    pub fn is_byte(&self, id: Id) -> bool {
        *self.resolve(id) == BYTE
    }

    /// Whether a value can be JSON's null. `Some` of such a value is written as `[value]`.
    pub fn is_nullable(&self, mut id: Id) -> bool {
        loop {
            match self.resolve(id) {
                Node::Option(_) | Node::PaddedOption { .. } => return true,
                Node::Struct { fields, .. } if fields.len() == 1 && fields[0].name.is_none() => {
                    id = fields[0].layout
                }
                _ => return false,
            }
        }
    }
}

/// A name in snake_case. One without capitals stays as it is, so `_padding` keeps its underscore.
/// Accents are composed first, as Rust does with a name, whichever way the file spells them.
pub(crate) fn snake_case(name: &str) -> String {
    let name: String = unicode_normalization::UnicodeNormalization::nfc(name).collect();
    if name.contains(char::is_uppercase) { heck::AsSnakeCase(name).to_string() } else { name }
}

/// Renames the second `x` to `x_2`, the third to `x_3`, and so on, passing over names that are taken.
pub(crate) fn make_distinct(names: Vec<&mut String>) {
    let mut taken: HashSet<String> = names.iter().map(|name| name.to_string()).collect();
    let mut uses: HashMap<String, usize> = HashMap::new();
    for name in names {
        let number = uses.entry(name.clone()).or_default();
        *number += 1;
        if *number > 1 {
            while !taken.insert(format!("{name}_{number}")) {
                *number += 1;
            }
            *name = format!("{name}_{number}");
        }
    }
}

/// Where in a value something went wrong, and what.
#[derive(Debug)]
pub(crate) struct Misfit {
    /// Innermost first.
    path: Vec<String>,
    reason: String,
    /// Whether more bytes might have made it fit.
    is_short: bool,
}

impl Misfit {
    fn new(reason: impl Into<String>) -> Self {
        Self { path: Vec::new(), reason: reason.into(), is_short: false }
    }

    fn short(reason: String) -> Self {
        Self { is_short: true, ..Self::new(reason) }
    }

    fn within(mut self, step: impl ToString) -> Self {
        self.path.push(step.to_string());
        self
    }
}

impl std::fmt::Display for Misfit {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let path: Vec<&str> = self.path.iter().rev().map(String::as_str).collect();
        let place = if path.is_empty() { String::new() } else { format!(" (at `{}`)", path.join(".")) };
        formatter.write_str(&archivolt_core::text::printable(&format!("{}{place}", self.reason)))
    }
}
