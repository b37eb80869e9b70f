//! Types compiled to a form that can be walked over bytes, in either direction.

mod read;
mod write;

use std::collections::HashMap;

/// How deep a value may nest. It keeps a recursive type off the end of the stack, and its JSON
/// within what parsers take.
pub const MAX_DEPTH: usize = 48;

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
    },
}

impl Node {
    /// A type that no bytes fit.
    pub(crate) const UNREADABLE: Self = Self::Enum { tag_bytes: 1, variants: Vec::new() };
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
        self.nodes.push(Node::Named { name: name.to_owned(), body: id });
        id
    }

    pub(crate) fn define(&mut self, id: Id, definition: Id) {
        if let Node::Named { body, .. } = &mut self.nodes[id] {
            *body = definition;
        }
    }

    /// The name of a type that contains itself with no option, vector or enum between, so that
    /// none of its values is finite.
    pub(crate) fn endless(&self) -> Option<&str> {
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
            for (id, node) in self.nodes.iter().enumerate() {
                finite[id] = finite[id] || is_finite(node, &finite);
            }
        }
        self.nodes.iter().zip(finite).rev().find_map(|(node, finite)| match node {
            Node::Named { name, .. } if !finite => Some(name.as_str()),
            _ => None,
        })
    }

    /// `id` with any names taken off.
    pub fn resolve(&self, id: Id) -> &Node {
        let mut node = &self.nodes[id];
        while let Node::Named { body, .. } = node {
            node = &self.nodes[*body];
        }
        node
    }

    fn is_byte(&self, id: Id) -> bool {
        *self.resolve(id) == Node::Integer { bytes: 1, signed: false }
    }

    /// Whether a value can be JSON's null. `Some` of such a value is written as `[value]`.
    fn is_nullable(&self, mut id: Id) -> bool {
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
pub(crate) fn snake_case(name: &str) -> String {
    if name.contains(char::is_uppercase) { heck::AsSnakeCase(name).to_string() } else { name.to_owned() }
}

/// Where in a value something went wrong, and what.
#[derive(Debug)]
pub(crate) struct Misfit {
    /// Innermost first.
    path: Vec<String>,
    reason: String,
}

impl Misfit {
    fn new(reason: impl Into<String>) -> Self {
        Self { path: Vec::new(), reason: reason.into() }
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
